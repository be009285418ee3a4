import Detecting.Bounds
import Detecting.Orderings

/-! Lemmas 10 to 12: the least array of a case satisfies each clause of its formula.

No encoder is written here. The certificate says what each variable stands for, and names a reason
for each clause. The checker supposes that the clause is false, and has to reach a contradiction in
the way that the reason names. So the gates, the counters, the form for d = δ = 1 and the implied
at-most-one constraint all come down to one question: which rows can still serve a condition? -/

open List

/-- What a variable stands for. -/
inductive Statement
  /-- Row r serves the condition. -/
  | row (r : Nat) (c : Condition)
  /-- At least n of the first rows do. -/
  | count (n : Nat) (c : Condition) (rows : Nat)
  /-- The first comparisons of an ordering find no difference. -/
  | equal (ordering comparisons : Nat)
  deriving DecidableEq, Inhabited

inductive Reason
  /-- Row r cannot be as supposed. -/
  | row (r : Nat)
  /-- Fewer rows can serve the condition than a counter says. -/
  | counter (c : Condition)
  /-- Fewer can than every array of the case has. -/
  | demand (c : Condition)
  /-- The array would be greater than its image, or equal at one more comparison. -/
  | ordering (ordering comparison : Nat)
  deriving Inhabited

/-- Statements, each with its truth value. -/
abbrev Supposed := List (Statement × Bool)

def servingAmong (A : List Row) (c : Condition) (rows : Nat) : Nat :=
  (range rows).countP fun r => serves c (A.getD r [])

/-- What the clauses of one case are about. -/
structure Setting where
  p : Problem
  facts : Facts
  case : Case
  orderings : List (List (Place × Place))

def Setting.truth (s : Setting) (A : List Row) : Statement → Bool
  | .row r c => serves c (A.getD r [])
  | .count n c rows => n ≤ servingAmong A c rows
  | .equal o i => agreeBefore A (s.orderings.getD o []) i

/-! ## One row -/

def Condition.and (c c' : Condition) : Condition := ⟨c.held ++ c'.held, c.avoided ++ c'.avoided⟩

theorem serves_and {c c' : Condition} {row : Row} (h : serves c row) (h' : serves c' row) :
    serves (c.and c') row := by
  simp only [serves_iff, Condition.and, forall_mem_append] at *
  grind

def Condition.leavesNoLevel (c : Condition) (p : Problem) (j : Nat) : Bool :=
  j < p.k && (p.width j).all fun s _ =>
    c.avoided.contains (j, s) || c.held.any fun x => x.1 == j && x.2 != s

theorem not_leavesNoLevel {c : Condition} {p : Problem} {row : Row} (isRow : p.IsRow row)
    (served : serves c row) (j : Nat) : c.leavesNoLevel p j = false := by
  refine Bool.eq_false_iff.2 fun none => ?_
  simp only [Condition.leavesNoLevel, Bool.and_eq_true, decide_eq_true_eq, Nat.all_eq_finRange_all,
    all_eq_true] at none
  have := none.2 ⟨cell row j, isRow.lt none.1⟩ (mem_finRange _)
  simp only [serves_iff, has] at served
  grind

/-- A row that serves c serves one of the others. This tries each way in which it might not. -/
def Condition.impliesOneOf (p : Problem) (c : Condition) : List Condition → Bool
  | [] => false
  | other :: others =>
    let isRefuted (c : Condition) (x : Pair) := c.leavesNoLevel p x.1 || impliesOneOf p c others
    other.held.all (fun x => isRefuted (.and ⟨[], [x]⟩ c) x) &&
      other.avoided.all fun x => isRefuted (.and ⟨[x], []⟩ c) x

theorem not_impliesOneOf {p : Problem} {row : Row} (isRow : p.IsRow row) {others : List Condition}
    {c : Condition} (served : serves c row) (fails : ∀ other ∈ others, serves other row = false) :
    c.impliesOneOf p others = false := by
  induction others generalizing c with
  | nil => rfl
  | cons other others ih =>
    have stands (more : Condition) (j : Nat) (h : serves more row) :
        ((more.and c).leavesNoLevel p j || (more.and c).impliesOneOf p others) = false := by
      rw [not_leavesNoLevel isRow (serves_and h served), ih (serves_and h served) (by grind)]; rfl
    refine Bool.eq_false_iff.2 fun implied => Bool.eq_false_iff.1 (fails other (by simp)) ?_
    simp only [Condition.impliesOneOf, Bool.and_eq_true, all_eq_true] at implied
    refine serves_iff.2 ⟨fun x hx => ?_, fun x hx => ?_⟩
    · have := stands ⟨[], [x]⟩ x.1
      simpa [implied.1 x hx, serves] using this
    · have := stands ⟨[x], []⟩ x.1
      simpa [implied.2 x hx, serves] using this

def Supposed.served (supposed : Supposed) (r : Nat) (c : Condition) : Condition :=
  supposed.foldr (init := c) fun
    | (.row r' c', true), c => if r' = r then c'.and c else c
    | _, c => c

def Supposed.unserved (supposed : Supposed) (r : Nat) : List Condition :=
  supposed.filterMap fun
    | (.row r' c, false) => if r' = r then some c else none
    | (.count 1 c rows, false) => if r < rows then some c else none
    | _ => none

namespace Setting

def cannotServe (s : Setting) (supposed : Supposed) (r : Nat) (c : Condition) : Bool :=
  let stated := supposed.served r c
  let all := stated.and (s.case.rows.getD r {})
  r < s.case.rows.length &&
    ((stated.held ++ stated.avoided).any (all.leavesNoLevel s.p ·.1) ||
      all.impliesOneOf s.p (supposed.unserved r))

/-- An array of the case, of which all that is supposed is true. -/
structure Witness (s : Setting) (supposed : Supposed) (A : List Row) : Prop where
  inCase : s.case.Has s.p A
  agrees : ∀ each ∈ supposed, s.truth A each.1 = each.2

variable {s : Setting} {supposed : Supposed} {A : List Row} {c : Condition} {r : Nat}

theorem Witness.canServe (w : s.Witness supposed A) (served : serves c (A.getD r [])) :
    s.cannotServe supposed r c = false := by
  by_cases hr : r < s.case.rows.length
  case neg => simp [cannotServe, hr]
  rw [← w.inCase.rows.1] at hr
  have isRow : s.p.IsRow (A.getD r []) := w.inCase.escapes.rows _ (by simp [hr])
  have stated : serves (supposed.served r c) (A.getD r []) := by
    refine foldrRecOn (motive := fun c => serves c (A.getD r []) = true) _ _ served
      fun c h each listed => ?_
    have := w.agrees each listed
    split
    · split
      · exact serves_and (by simp_all [truth]) h
      · exact h
    · exact h
  have all := serves_and stated (w.inCase.rows.2 r hr)
  have fails : ∀ other ∈ supposed.unserved r, serves other (A.getD r []) = false := by
    intro other listed
    obtain ⟨each, listed, found⟩ := mem_filterMap.1 listed
    have := w.agrees each listed
    split at found
    · grind [truth]
    · simp only [truth, servingAmong, decide_eq_false_iff_not, one_le_countP_iff] at this
      grind
    · grind
  simp only [cannotServe, not_leavesNoLevel isRow all, not_impliesOneOf isRow all fails]
  simp

/-! ## Counting rows -/

/-- Fewer than `needed` of the first rows can serve c. A false counter may bound the earliest. -/
def tooFew (s : Setting) (supposed : Supposed) (c : Condition) (needed rows : Nat) : Bool :=
  ((.count 1 c 0, false) :: supposed).any fun
    | (.count n c' earliest, false) =>
      c' = c && earliest ≤ rows &&
        n + (range' earliest (rows - earliest)).countP (!s.cannotServe supposed · c) ≤ needed
    | _ => false

theorem Witness.enough (w : s.Witness supposed A) {needed rows : Nat}
    (enough : needed ≤ servingAmong A c rows) : s.tooFew supposed c needed rows = false := by
  refine any_eq_false.2 fun each listed => ?_
  have known : s.truth A each.1 = each.2 := by
    rcases mem_cons.1 listed with rfl | listed
    · simp [truth, servingAmong]
    · exact w.agrees each listed
  split
  case h_2 => simp
  rename_i n c' earliest
  simp only [Bool.and_eq_true, decide_eq_true_eq]
  rintro ⟨⟨rfl, within⟩, few⟩
  obtain ⟨later, rfl⟩ := Nat.exists_eq_add_of_le within
  have := countP_mono_left (l := range' earliest later) (p := fun r => serves c' (A.getD r []))
    (q := (!s.cannotServe supposed · c')) fun r _ served => by simp [w.canServe served]
  simp only [truth, servingAmong, decide_eq_false_iff_not, range_eq_range'] at known enough
  rw [← range'_append_1, countP_append] at enough
  simp only [Nat.add_sub_cancel_left, Nat.zero_add] at few enough
  omega

def demanded (s : Setting) : Condition → Nat
  | ⟨[x], []⟩ =>
    max (if s.p.IsPair x then s.case.leastRows x else 0) (s.p.rowsFor s.facts ⟨[x], []⟩)
  | c => s.p.rowsFor s.facts c

theorem demanded_le (hold : s.facts.Hold) (h : s.case.Has s.p A) :
    s.demanded c ≤ servingAmong A c s.case.rows.length := by
  have : (range A.length).map (A.getD · []) = A := ext_getElem (by simp) fun r _ hr => by simp [hr]
  have : servingAmong A c A.length = A.countP (serves c) := by
    conv => rhs; rw [← this, countP_map]
    rfl
  rw [← h.rows.1, this]
  unfold demanded
  split
  case h_2 => exact h.escapes.rowsFor_le hold _
  refine Nat.max_le.2 ⟨?_, h.escapes.rowsFor_le hold _⟩
  split
  case isTrue isPair =>
    exact Nat.le_trans (h.leastRows _ isPair) (countP_mono_left (by simp [serves]))
  exact Nat.zero_le _

/-! ## A clause -/

def isAbsurd (s : Setting) (supposed : Supposed) : Reason → Bool
  | .row r => s.cannotServe supposed r {}
  | .counter c => supposed.any fun
    | (.count n c' rows, true) => c' = c && s.tooFew supposed c n rows
    | _ => false
  | .demand c => s.tooFew supposed c (s.demanded c) s.case.rows.length
  | .ordering o i => (s.orderings.getD o [])[i]?.any fun (ours, theirs) =>
    (i = 0 ∨ (.equal o i, true) ∈ supposed) &&
    [(true, true), (true, false), (false, false)].all fun (a, b) =>
      let more := (.row ours.1 ⟨[ours.2], []⟩, a) :: (.row theirs.1 ⟨[theirs.2], []⟩, b) :: supposed
      (a = b ∧ (.equal o (i + 1), false) ∈ supposed) ||
        s.cannotServe more ours.1 {} || s.cannotServe more theirs.1 {}

theorem Witness.not_absurd (w : s.Witness supposed A) (hold : s.facts.Hold)
    (inOrder : ∀ compared ∈ s.orderings, InOrder A compared) (reason : Reason) :
    s.isAbsurd supposed reason = false := by
  cases reason with
  | row r => exact w.canServe rfl
  | demand c => exact w.enough (demanded_le hold w.inCase)
  | counter c =>
    refine any_eq_false.2 fun each listed => ?_
    have := w.agrees each listed
    have := @Witness.enough _ _ _ c w
    split <;> grind [truth]
  | ordering o i =>
    refine Bool.eq_false_iff.2 fun absurd => ?_
    obtain ⟨⟨ours, theirs⟩, found, absurd⟩ := (Option.any_eq_true ..).1 absurd
    simp only [Bool.and_eq_true, decide_eq_true_eq] at absurd
    have before : agreeBefore A (s.orderings.getD o []) i := by
      rcases absurd.1 with rfl | listed
      · rfl
      · exact w.agrees _ listed
    have order := inOrder _ (by grind) i ours theirs found before
    have more : s.Witness ((.row ours.1 ⟨[ours.2], []⟩, isAt A ours) ::
        (.row theirs.1 ⟨[theirs.2], []⟩, isAt A theirs) :: supposed) A :=
      ⟨w.inCase, by simpa [truth, serves, isAt, -Prod.forall] using w.agrees⟩
    have := all_eq_true.1 absurd.2 (isAt A ours, isAt A theirs)
      (by revert order; cases isAt A ours <;> cases isAt A theirs <;> simp)
    simp only [more.canServe (c := {}) rfl, Bool.or_false, decide_eq_true_eq] at this
    have after := w.agrees _ this.2
    simp only [truth, agreeBefore, take_add_one, found, all_append] at after before
    rw [before] at after
    simp [this.1] at after

end Setting
