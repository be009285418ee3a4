import Detecting.Characterisation

/-! Lemma 4: an interaction's rows outlast the commonest levels of any other factor. -/

open List

/-- If any n of these numbers add up to δ, each further one can be taken to be ⌈δ / n⌉ or more. -/
private theorem sum_of_commonest {f : Nat → Nat} {δ n : Nat} (positive : 0 < n) (further : Nat)
    (values : List Nat) (length : values.length = n + further)
    (any : ∀ part, part <+ values → part.length = n → δ ≤ sumOver part f) :
    δ + further * ((δ + n - 1) / n) ≤ sumOver values f := by
  induction further generalizing values with
  | zero => simpa using any values (.refl _) length
  | succ further ih =>
    have ⟨s, hs, large⟩ : ∃ s ∈ values, (δ + n - 1) / n ≤ f s := by
      refine Classical.byContradiction fun none => ?_
      have size : (values.take n).length = n := by simp [length]
      have atLeast := any _ (take_sublist ..) size
      have atMost := sumOver_le (xs := values.take n) (f := f) (g := fun _ => (δ + n - 1) / n - 1)
        fun s hs => by have := mem_of_mem_take hs; grind
      obtain ⟨s, hs⟩ := exists_mem_of_length_pos (l := values) (by omega)
      have : 1 ≤ (δ + n - 1) / n := by grind
      have := Nat.mul_le_mul_left n this
      have := Nat.mul_div_le (δ + n - 1) n
      rw [sumOver_const, size, Nat.mul_sub] at atMost
      omega
    have := ih (values.erase s) (by grind) fun part h => any part (h.trans erase_sublist)
    rw [(perm_cons_erase hs).sumOver_eq, sumOver_cons, Nat.succ_mul]
    omega

namespace Problem

variable {p : Problem} {A : List Row} {j : Nat} {c : Condition}

theorem sumOver_levels (rows : ∀ row ∈ A, p.IsRow row) (hj : j < p.k) (P : Row → Bool) :
    sumOver (range (p.width j)) (fun s => A.countP fun row => has row (j, s) && P row)
      = A.countP P :=
  (sumOver_countP A P (cell · j) nodup_range).trans <|
    countP_congr fun row hr => by simp [(rows row hr).lt hj]

/-- The rows of an interaction that avoid some pairs, by the levels of a factor outside it. -/
def byCounting (p : Problem) (c : Condition) (j : Nat) : Nat :=
  let d := p.d - c.avoided.length
  if d < p.width j then p.δ + d * ((p.δ + (p.width j - d) - 1) / (p.width j - d)) else p.δ

/-- The condition is one of (D). -/
abbrev Asks (p : Problem) (c : Condition) : Prop :=
  p.IsInteraction c.held ∧ c.avoided.length ≤ p.d ∧ ∀ x ∈ c.avoided, p.IsPair x ∧ x ∉ c.held

/-- As many rows as there are further pairs to avoid, and those of factor j. -/
theorem Escapes.avoiding_levels (h : p.Escapes A) (asked : p.Asks c)
    (outside : ∀ x ∈ c.held, x.1 ≠ j)
    {levels : List Nat} (few : c.avoided.length + levels.length ≤ p.d)
    (inRange : ∀ s ∈ levels, s < p.width j) :
    p.δ ≤ A.countP fun row => decide (cell row j ∉ levels) && serves c row := by
  obtain ⟨hT, _, pairs⟩ := asked
  refine Nat.le_trans (h.enough ⟨c.held, c.avoided ++ levels.map (j, ·)⟩ hT (by simpa) (by grind))
    (countP_mono_left fun row _ => ?_)
  simp only [Bool.and_eq_true, serves_iff, forall_mem_append, forall_mem_map, has]
  grind

theorem Escapes.counting (h : p.Escapes A) (asked : p.Asks c) (hj : j < p.k)
    (outside : ∀ x ∈ c.held, x.1 ≠ j) : p.byCounting c j ≤ A.countP (serves c) := by
  simp only [byCounting]
  split
  case isFalse => exact h.enough c asked.1 asked.2.1 asked.2.2
  rw [← sumOver_levels h.rows hj]
  refine sum_of_commonest (by omega) _ _ (by simp; omega) fun part sublist size => ?_
  have distinct := nodup_range.sublist sublist
  let others := (range (p.width j)).filter (· ∉ part)
  have few : part.length + others.length ≤ p.width j := by
    simpa using length_le_of_subset (xs := part ++ others) (ys := range (p.width j))
      (nodup_append.2 ⟨distinct, nodup_range.filter _, by grind⟩)
      (append_subset.2 ⟨sublist.subset, filter_sublist.subset⟩)
  refine Nat.le_trans (h.avoiding_levels (levels := others) asked outside (by omega) (by grind)) ?_
  refine Nat.le_trans (countP_mono_left fun row hr => ?_)
    (Nat.le_of_eq (sumOver_countP A (serves c) (cell · j) distinct).symm)
  have := (h.rows row hr).lt hj
  grind

/-- d pairs can take every level of a factor that lies outside some interaction. -/
def isBlocked (p : Problem) : Bool :=
  (range p.k).any fun j =>
    let T := (((range p.k).filter (· ≠ j)).take p.t).map (·, 0)
    p.Asks ⟨T, []⟩ ∧ (∀ x ∈ T, x.1 ≠ j) ∧ p.width j ≤ p.d ∧ 0 < p.δ

theorem not_escapes_of_isBlocked (blocked : p.isBlocked) : ¬p.Escapes A := fun h => by
  simp only [isBlocked, any_eq_true, decide_eq_true_eq, mem_range] at blocked
  obtain ⟨j, hj, asked, outside, narrow, positive⟩ := blocked
  have := h.avoiding_levels (levels := range (p.width j)) asked outside (by simpa) (by simp)
  obtain ⟨row, hr, avoids⟩ := countP_pos_iff.1 (Nat.lt_of_lt_of_le positive this)
  simp [(h.rows row hr).lt hj] at avoids

end Problem
