import Detecting.Characterisation

/-! Lemmas 2, 5, 6 and 21: the rows that serve a condition are an array on the other factors.

Each pair that is held lowers t by one, and each that is avoided lowers d. Deleting factors is the
case of no condition, and a covering slice that of avoiding all but one level. -/

open List

namespace Problem

variable {p q : Problem} {A : List Row} {c : Condition} {factors : List Nat}

/-- Every array has so many rows at least. -/
def Needs (p : Problem) (n : Nat) : Prop := ∀ A, p.Escapes A → n ≤ A.length

/-- q is what the rows that serve c must be, on these factors. -/
def IsSlice (p q : Problem) (c : Condition) (factors : List Nat) : Prop :=
  (q.levels = factors.map p.width ∧ c.held.length + q.t = p.t ∧ c.avoided.length + q.d ≤ p.d ∧
    q.δ = p.δ) ∧
  (c.held.map Prod.fst ++ factors).Nodup ∧ (∀ j ∈ factors, j < p.k) ∧ (∀ x ∈ c.held, p.IsPair x) ∧
  ∀ x ∈ c.avoided, p.IsPair x ∧ x ∉ c.held ∧ x.1 ∉ factors

instance : Decidable (p.IsSlice q c factors) := inferInstanceAs (Decidable (_ ∧ _))

theorem Escapes.slice (h : p.Escapes A) (slice : p.IsSlice q c factors) :
    q.Escapes ((A.filter (serves c)).map fun row => factors.map (cell row)) := by
  obtain ⟨⟨levels, t, d, δ⟩, distinct, inRange, held, avoided⟩ := slice
  obtain ⟨heldDistinct, factorsDistinct, apart⟩ := nodup_append.1 distinct
  have k : q.k = factors.length := by simp [Problem.k, levels]
  let old (i : Nat) : Nat := factors.getD i 0
  have facts : ∀ i < q.k, old i ∈ factors ∧ q.width i = p.width (old i) ∧
      ∀ row, cell (factors.map (cell row)) i = cell row (old i) := fun i hi => by
    have : i < factors.length := k ▸ hi
    simp [old, width, cell, levels, this]
  have injective : ∀ i < q.k, ∀ j < q.k, old i = old j → i = j := fun i hi j hj same =>
    (getElem?_inj (k ▸ hi) factorsDistinct).1 (by grind)
  let lift (x : Pair) : Pair := (old x.1, x.2)
  have lifted : ∀ x, q.IsPair x → p.IsPair (lift x) ∧ (lift x).1 ∈ factors ∧ lift x ∉ c.held ∧
      ∀ row, has (factors.map (cell row)) x = has row (lift x) := fun x hx => by
    obtain ⟨inside, width, cells⟩ := facts _ hx.lt
    exact ⟨show _ < p.width (old x.1) from width ▸ hx, inside,
      fun h => apart _ (mem_map_of_mem h) _ inside rfl, by simp [has, cells, lift]⟩
  constructor
  · refine forall_mem_map.2 fun row hr => ⟨by simp [levels], fun i hi => ?_⟩
    obtain ⟨inside, width, cells⟩ := facts i hi
    exact show cell _ i < _ from
      width ▸ cells row ▸ (h.rows row (mem_filter.1 hr).1).lt (inRange _ inside)
  intro ⟨T, others⟩ ⟨length, distinctT, pairs⟩ few outside
  have lt : ∀ x ∈ T, x.1 < q.k := fun x hx => IsPair.lt (pairs x hx)
  refine δ ▸ Nat.le_trans (h.enough ⟨c.held ++ T.map lift, c.avoided ++ others.map lift⟩
    ⟨by grind, ?_, ?_⟩ (by grind) ?_) ?_
  · rw [map_append]
    refine nodup_append.2 ⟨heldDistinct, ?_, fun a ha => ?_⟩
    · have := nodup_map_on (f := old) distinctT (by simp only [forall_mem_map]; grind)
      simpa [Function.comp_def] using this
    · exact forall_mem_map.2 (forall_mem_map.2 fun x hx => apart a ha _ (lifted x (pairs x hx)).2.1)
  · exact forall_mem_append.2 ⟨held, forall_mem_map.2 fun x hx => (lifted x (pairs x hx)).1⟩
  · simp only [forall_mem_append, forall_mem_map]
    simp only [mem_append, mem_map, not_or, not_exists, not_and]
    refine ⟨fun x hx => ⟨(avoided x hx).1, (avoided x hx).2.1, fun y hy same => ?_⟩, fun x hx => ?_⟩
    · exact (avoided x hx).2.2 (same ▸ (lifted y (pairs y hy)).2.1)
    · obtain ⟨isPair, foreign⟩ := outside x hx
      refine ⟨(lifted x isPair).1, (lifted x isPair).2.2.1, fun y hy same => foreign ?_⟩
      have := injective _ (lt y hy) _ isPair.lt (congrArg Prod.fst same)
      exact Prod.ext this (congrArg Prod.snd same :) ▸ hy
  · rw [countP_map, countP_filter]
    refine countP_mono_left fun row _ => ?_
    simp only [Function.comp, Bool.and_eq_true, serves_iff, forall_mem_append, forall_mem_map]
    exact fun ⟨⟨h₁, h₂⟩, h₃, h₄⟩ => ⟨⟨fun x hx => (lifted x (pairs x hx)).2.2.2 row ▸ h₂ x hx,
      fun x hx => (lifted x (outside x hx).1).2.2.2 row ▸ h₄ x hx⟩, h₁, h₃⟩

theorem Needs.of_slice {n : Nat} (needs : q.Needs n) (slice : p.IsSlice q c factors)
    (h : p.Escapes A) : n ≤ A.countP (serves c) := by
  simpa [countP_eq_length_filter] using needs _ (h.slice slice)

/-- A row may be added, so a size that has no array rules out the smaller ones. -/
theorem needs_of_none {n : Nat} (positive : ∀ j < p.k, 0 < p.width j)
    (none : ∀ A, p.Escapes A → A.length ≠ n) : p.Needs (n + 1) := fun A h =>
  Nat.lt_of_not_le fun short => by
    have zero : p.IsRow (replicate p.k 0) :=
      ⟨by simp, fun j hj => by simpa [hj] using positive j hj⟩
    refine none (A ++ replicate (n - A.length) (replicate p.k 0)) ⟨?_, fun c a b e => ?_⟩ (by grind)
    · exact forall_mem_append.2 ⟨h.rows, fun row hr => eq_of_mem_replicate hr ▸ zero⟩
    · exact countP_append ▸ Nat.le_add_right_of_le (h.enough c a b e)

end Problem
