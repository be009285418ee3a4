import Std.Tactic.BVDecide.LRAT
import Detecting.Formulas

/-! Lemma 12: a case is empty if each cube of its formula has an LRAT refutation.

The proofs go to the verified checker of Lean's standard library, just as the solver wrote them. -/

open List Std.Sat Std.Tactic.BVDecide

/-- A tree that branches on both values of a variable. -/
inductive Cubes
  | refuted (lrat : ByteArray)
  | split (on : Nat) (ifTrue ifFalse : Cubes)
  deriving Inhabited

structure CaseProof where
  case : Case
  /-- Of the factors, for comparing two rows. -/
  order : List Nat
  orderings : List Symmetry
  meanings : Array Statement
  clauses : List (CNF.Clause Nat × Reason)
  /-- This variable is the last clause, and implies each literal of a cube. -/
  last : Nat
  cubes : Cubes

def Cubes.areRefuted (clauses : Array (CNF.Clause Nat)) (last : Nat) : Cubes → Bool
  | .refuted lrat => match LRAT.parseLRATProof lrat with
    | .ok proof => LRAT.check proof ⟨clauses.push [(last, true)]⟩
    | .error _ => false
  | .split on ifTrue ifFalse =>
    ifTrue.areRefuted (clauses.push [(last, false), (on, true)]) last &&
      ifFalse.areRefuted (clauses.push [(last, false), (on, false)]) last

theorem Cubes.not_refuted {value : Nat → Bool} {last : Nat} (isTrue : value last) (cubes : Cubes)
    {clauses : Array (CNF.Clause Nat)} (satisfied : clauses.all (CNF.Clause.eval value)) :
    ¬cubes.areRefuted clauses last := by
  induction cubes generalizing clauses with
  | refuted lrat =>
    simp only [areRefuted]
    split
    case h_2 => simp
    intro checked
    have := LRAT.check_sound _ _ checked value
    simp only [CNF.eval, Array.all_push, satisfied] at this
    simp [isTrue] at this
  | split on ifTrue ifFalse notTrue notFalse =>
    simp only [areRefuted, Bool.and_eq_true]
    intro ⟨first, second⟩
    cases chosen : value on
    · exact notFalse (by rw [Array.all_push, satisfied]; simp [chosen]) second
    · exact notTrue (by rw [Array.all_push, satisfied]; simp [chosen]) first

def CaseProof.check (proof : CaseProof) (p : Problem) (facts : Facts) : Bool :=
  let c := proof.case
  let compared := places p c.rows.length proof.order
  let s : Setting := ⟨p, facts, c, proof.orderings.map (comparisons c · [] compared)⟩
  proof.orderings.all (·.Maps p c c) &&
  (([(proof.last, true)], .row 0) :: proof.clauses).all (fun (clause, reason) =>
    s.isAbsurd (clause.map fun (x, sign) => (proof.meanings[x]!, !sign)) reason) &&
  proof.cubes.areRefuted (proof.clauses.map (·.1)).toArray proof.last

theorem CaseProof.isEmpty {proof : CaseProof} {p : Problem} {facts : Facts} (hold : facts.Hold)
    (checked : proof.check p facts) : proof.case.IsEmpty p := by
  intro _ some
  obtain ⟨A, inCase, inOrder⟩ := Case.exists_inOrder proof.order ⟨_, some⟩
  simp only [check, Bool.and_eq_true, all_eq_true, decide_eq_true_eq] at checked
  obtain ⟨⟨symmetries, reasons⟩, refuted⟩ := checked
  let s : Setting := ⟨p, facts, proof.case, proof.orderings.map
    (comparisons proof.case · [] (places p proof.case.rows.length proof.order))⟩
  let value (x : Nat) : Bool := s.truth A proof.meanings[x]!
  have satisfied : ∀ each ∈ ([(proof.last, true)], Reason.row 0) :: proof.clauses,
      CNF.Clause.eval value each.1 := by
    refine fun each listed => Classical.byContradiction fun isFalse => ?_
    refine Bool.eq_false_iff.1 (Setting.Witness.not_absurd (s := s) (A := A) ⟨inCase, ?_⟩ hold ?_ _)
      (reasons each listed)
    · simp only [CNF.Clause.eval, any_eq_true, value] at isFalse
      exact forall_mem_map.2 (by grind)
    · exact forall_mem_map.2 fun o ho => inOrder o (symmetries o ho)
  obtain ⟨last, others⟩ := forall_mem_cons.1 satisfied
  refine Cubes.not_refuted (value := value) (by simpa using last) _ ?_ refuted
  simpa [-Prod.forall] using others
