import Detecting.Counting
import Detecting.Slices

/-! Lower bounds on the rows of an array, and on those that serve a condition.

The checker works them out for itself, from counting, slices and the sizes refuted so far. So a
certificate states no bound that would have to be justified. -/

open List

/-- Problems, each with a number of rows that it needs. -/
abbrev Facts := List (Problem × Nat)

def Facts.Hold (facts : Facts) : Prop := ∀ fact ∈ facts, fact.1.Needs fact.2

namespace Problem

variable {p : Problem} {A : List Row} {facts : Facts} {least : Problem → Nat}

/-- A factor for each of these widths, if there are enough. `IsSlice` tests the choice. -/
def factorsFor (p : Problem) (widths : List Nat) : List Nat :=
  widths.foldl (init := []) fun taken v =>
    taken ++ ((range p.k).find? fun j => p.width j == v && !taken.contains j).toList

/-- The rows that serve c, by counting if c holds t pairs, and otherwise as a slice. -/
def directly (least : Problem → Nat) (p : Problem) (c : Condition) : Nat :=
  if p.Asks c then
    max p.δ (maxOver ((range p.k).filter fun j => c.held.all (·.1 ≠ j)) (p.byCounting c))
  else
    let factors := (range p.k).filter fun j => (c.held ++ c.avoided).all (·.1 ≠ j)
    let q : Problem := ⟨factors.map p.width, p.d - c.avoided.length, p.t - c.held.length, p.δ⟩
    if p.IsSlice q c factors then least q else 0

theorem directly_le (sound : ∀ q, Needs q (least q)) (h : p.Escapes A) (c : Condition) :
    directly least p c ≤ A.countP (serves c) := by
  simp only [directly]
  split
  case isTrue asked =>
    refine Nat.max_le.2 ⟨h.enough c asked.1 asked.2.1 asked.2.2, maxOver_le fun j hj => ?_⟩
    exact h.counting asked (by grind) (by grind)
  split
  case isTrue slice => exact (sound _).of_slice slice h
  exact Nat.zero_le _

/-- To hold a pair is also to avoid the other levels of its factor, which may say more. -/
def eitherWay (least : Problem → Nat) (p : Problem) (c : Condition) : Nat :=
  max (directly least p c) <|
    maxOver (c.held.filter fun x => p.IsPair x ∧ p.width x.1 ≤ p.d + 1) fun x =>
      directly least p ⟨c.held.filter (· ≠ x), (p.pairsOf x.1).filter (· ≠ x) ++ c.avoided⟩

theorem eitherWay_le (sound : ∀ q, Needs q (least q)) (h : p.Escapes A) (c : Condition) :
    eitherWay least p c ≤ A.countP (serves c) := by
  refine Nat.max_le.2 ⟨directly_le sound h c, maxOver_le fun x hx => ?_⟩
  refine Nat.le_trans (directly_le sound h _) (countP_mono_left fun row hr served => ?_)
  have isPair : p.IsPair x := by grind
  have own := (h.rows row hr).lt isPair.lt
  obtain ⟨held, avoided⟩ := serves_iff.1 served
  have := avoided (x.1, cell row x.1)
  simp only [mem_append, mem_filter, mem_pairsOf] at this
  have : has row x := by simp only [has] at *; grind
  exact serves_iff.2 (by grind)

/-- The best bound that slices of slices give, down to this depth. -/
def leastRows (facts : Facts) : Nat → Problem → Nat
  | 0, _ => 0
  | depth + 1, p =>
    let refuted := maxOver facts fun (q, n) =>
      if p.IsSlice q {} (p.factorsFor q.levels) then n else 0
    let oneOfEachWidth := (range p.k).filter fun j => p.levels.idxOf (p.width j) == j
    max refuted <| maxOver oneOfEachWidth fun j =>
      sumOver (range (p.width j)) fun s => eitherWay (leastRows facts depth) p ⟨[(j, s)], []⟩

theorem needs_leastRows (hold : facts.Hold) (depth : Nat) (p : Problem) :
    p.Needs (leastRows facts depth p) := by
  induction depth generalizing p with
  | zero => exact fun _ _ => Nat.zero_le _
  | succ depth ih =>
    refine fun A h => Nat.max_le.2 ⟨maxOver_le fun ⟨q, n⟩ fact => ?_, maxOver_le fun j hj => ?_⟩
    · simp only
      split
      case isTrue slice => exact Nat.le_trans ((hold _ fact).of_slice slice h) countP_le_length
      exact Nat.zero_le _
    · rw [← countP_true, ← sumOver_levels (j := j) h.rows (by grind)]
      exact sumOver_le fun s _ =>
        Nat.le_trans (eitherWay_le ih h _) (countP_mono_left (by simp [serves]))

/-- How many rows serve the condition in every array. A covering slice adds one to the depth. -/
def rowsFor (p : Problem) (facts : Facts) (c : Condition) : Nat :=
  eitherWay (leastRows facts (p.t + 2)) p c

theorem Escapes.rowsFor_le (h : p.Escapes A) (hold : facts.Hold) (c : Condition) :
    p.rowsFor facts c ≤ A.countP (serves c) :=
  eitherWay_le (needs_leastRows hold _) h c

end Problem
