import Detecting.Characterisation

/-! Lemma 3: an array stays detecting if levels, or equally wide factors, are permuted.

A `Relabelling` carries its own inverse, so that a certificate's can be tested. -/

open List

/-- Factor j of the image is factor `factor j` of the array, with level s renamed `level j s`. -/
structure Relabelling where
  factor : Nat → Nat
  factorInv : Nat → Nat
  level : Nat → Nat → Nat
  levelInv : Nat → Nat → Nat

namespace Relabelling

def identity : Relabelling := ⟨id, id, fun _ => id, fun _ => id⟩

instance : Inhabited Relabelling := ⟨identity⟩

def IsValid (g : Relabelling) (p : Problem) : Prop :=
  ∀ j < p.k, (g.factor j < p.k ∧ g.factorInv j < p.k ∧ p.width (g.factor j) = p.width j) ∧
    (g.factorInv (g.factor j) = j ∧ g.factor (g.factorInv j) = j) ∧
    ∀ s < p.width j, (g.level j s < p.width j ∧ g.levelInv j s < p.width j) ∧
      g.levelInv j (g.level j s) = s ∧ g.level j (g.levelInv j s) = s

instance {g : Relabelling} {p : Problem} : Decidable (g.IsValid p) := Nat.decidableBallLT ..

def apply (g : Relabelling) (p : Problem) (row : Row) : Row :=
  (range p.k).map fun j => g.level j (cell row (g.factor j))

/-- The pair that becomes x. -/
def source (g : Relabelling) (x : Pair) : Pair := (g.factor x.1, g.levelInv x.1 x.2)

/-- First h, and then g. -/
def after (g h : Relabelling) : Relabelling where
  factor j := h.factor (g.factor j)
  factorInv j := g.factorInv (h.factorInv j)
  level j s := g.level j (h.level (g.factor j) s)
  levelInv j s := h.levelInv (g.factor j) (g.levelInv j s)

variable {p : Problem} {g h : Relabelling} {row : Row} {A : List Row} {x y : Pair} {j : Nat}

theorem cell_apply (hj : j < p.k) : cell (g.apply p row) j = g.level j (cell row (g.factor j)) := by
  simp [apply, cell, hj]

theorem IsValid.isRow (valid : g.IsValid p) (hr : p.IsRow row) : p.IsRow (g.apply p row) := by
  refine ⟨by simp [apply], fun j hj => ?_⟩
  obtain ⟨⟨inside, _, width⟩, _, levels⟩ := valid j hj
  exact show cell _ j < _ from cell_apply hj ▸ (levels _ (width ▸ hr.lt inside)).1.1

theorem IsValid.isPair (valid : g.IsValid p) (hx : p.IsPair x) : p.IsPair (g.source x) := by
  obtain ⟨⟨_, _, width⟩, _, levels⟩ := valid x.1 hx.lt
  exact show _ < p.width (g.factor x.1) from width ▸ (levels _ hx).1.2

theorem IsValid.has (valid : g.IsValid p) (hr : p.IsRow row) (hx : p.IsPair x) :
    has (g.apply p row) x = has row (g.source x) := by
  obtain ⟨⟨inside, _, width⟩, _, levels⟩ := valid x.1 hx.lt
  have := levels _ hx
  have := levels _ (width ▸ hr.lt inside)
  simp only [_root_.has, source, cell_apply hx.lt]
  grind

theorem IsValid.factor_injective (valid : g.IsValid p) {i j : Nat} (hi : i < p.k) (hj : j < p.k)
    (same : g.factor i = g.factor j) : i = j := by
  rw [← (valid i hi).2.1.1, same, (valid j hj).2.1.1]

theorem IsValid.source_injective (valid : g.IsValid p) (hx : p.IsPair x) (hy : p.IsPair y)
    (same : g.source x = g.source y) : x = y := by
  simp only [source, Prod.mk.injEq] at same
  have := valid.factor_injective hx.lt hy.lt same.1
  have := ((valid _ hx.lt).2.2 _ hx).2.2
  have := ((valid _ hy.lt).2.2 _ hy).2.2
  grind

theorem IsValid.countP_has (valid : g.IsValid p) (rows : ∀ row ∈ A, p.IsRow row) (hx : p.IsPair x) :
    (A.map (g.apply p)).countP (_root_.has · x) = A.countP (_root_.has · (g.source x)) := by
  rw [countP_map]
  exact countP_congr fun row hr => by simp [valid.has (rows row hr) hx]

theorem IsValid.escapes (valid : g.IsValid p) (h : p.Escapes A) :
    p.Escapes (A.map (g.apply p)) := by
  refine ⟨forall_mem_map.2 fun row hr => valid.isRow (h.rows row hr), ?_⟩
  intro ⟨T, avoided⟩ ⟨length, distinct, pairs⟩ few outside
  refine Nat.le_trans (h.enough ⟨T.map g.source, avoided.map g.source⟩ ⟨by simpa, ?_, ?_⟩
    (by simpa) ?_) ?_
  · have := nodup_map_on (f := g.factor) distinct (forall_mem_map.2 fun x hx => forall_mem_map.2
      fun y hy => valid.factor_injective (Problem.IsPair.lt (pairs x hx))
        (Problem.IsPair.lt (pairs y hy)))
    simpa [Function.comp_def, source] using this
  · exact forall_mem_map.2 fun x hx => valid.isPair (pairs x hx)
  · refine forall_mem_map.2 fun x hx => ⟨valid.isPair (outside x hx).1, fun inside => ?_⟩
    obtain ⟨y, hy, same⟩ := mem_map.1 inside
    exact (outside x hx).2 (valid.source_injective (pairs y hy) (outside x hx).1 same ▸ hy)
  · rw [countP_map]
    refine countP_mono_left fun row hr => ?_
    have := @valid.has (row := row) (hr := h.rows row hr)
    simp only [Function.comp, serves_iff, forall_mem_map]
    grind

theorem IsValid.after (hg : g.IsValid p) (hh : h.IsValid p) : (g.after h).IsValid p := by
  intro j hj
  obtain ⟨⟨inside, _, width⟩, _, outer⟩ := hg j hj
  obtain ⟨_, _, inner⟩ := hh _ inside
  obtain ⟨⟨_, insideInv, _⟩, _, _⟩ := hh j hj
  obtain ⟨_, _, _⟩ := hg _ insideInv
  simp only [Relabelling.after]
  refine ⟨by grind, by grind, fun s hs => ?_⟩
  have := outer s hs
  have := inner s (width ▸ hs)
  have := outer (h.level (g.factor j) s) (by grind)
  have := inner (g.levelInv j s) (by grind)
  grind

theorem IsValid.apply_after (hg : g.IsValid p) : (g.after h).apply p = g.apply p ∘ h.apply p :=
  funext fun _ => map_congr_left fun j hj => by
    simp [Relabelling.after, cell_apply (hg j (mem_range.1 hj)).1.1]

theorem source_after : (g.after h).source x = h.source (g.source x) := rfl

/-- It moves only these factors, and only their levels. -/
def IsWithin (g : Relabelling) (p : Problem) (factors : List Nat) : Prop :=
  ∀ j < p.k, j ∉ factors → g.factor j = j ∧ ∀ s < p.width j, g.level j s = s

instance {factors : List Nat} : Decidable (g.IsWithin p factors) := Nat.decidableBallLT ..

theorem IsWithin.factor_mem {factors : List Nat} (within : g.IsWithin p factors)
    (valid : g.IsValid p) (hj : j < p.k) (inside : j ∈ factors) : g.factor j ∈ factors :=
  Classical.byContradiction fun outside => outside <|
    (valid.factor_injective (valid j hj).1.1 hj (within _ (valid j hj).1.1 outside).1).symm ▸ inside

theorem IsWithin.source {factors : List Nat} (within : g.IsWithin p factors) (valid : g.IsValid p)
    (hx : p.IsPair x) (outside : x.1 ∉ factors) : g.source x = x := by
  have ⟨same, levels⟩ := within _ hx.lt outside
  have := levels _ hx ▸ ((valid _ hx.lt).2.2 _ hx).2.1
  simp [Relabelling.source, same, this]

def swap (a b n : Nat) : Nat := if n = a then b else if n = b then a else n

/-- Takes each of two pairs to the other, and moves no further factor. -/
def exchange (x y : Pair) : Relabelling :=
  let level j s := if j = x.1 ∨ j = y.1 then swap x.2 y.2 s else s
  ⟨swap x.1 y.1, swap x.1 y.1, level, level⟩

theorem exchange_isValid (hx : p.IsPair x) (hy : p.IsPair y) (alike : p.width x.1 = p.width y.1) :
    (exchange x y).IsValid p := by
  have := hx.lt
  have := hy.lt
  intro j hj
  simp only [exchange, swap]
  exact ⟨by grind, by grind, fun s hs => by grind⟩

theorem exchange_source : (exchange x y).source x = y := by simp [exchange, source, swap]

theorem exchange_isWithin : (exchange x y).IsWithin p [x.1, y.1] := by
  intro j _ outside
  simp only [exchange, swap]
  grind

end Relabelling

theorem Problem.IsRow.eq_map {p : Problem} {row : Row} (h : p.IsRow row) :
    (range p.k).map (cell row) = row :=
  ext_getElem (by simp [h.1]) fun j _ hj => by simp [cell, hj]
