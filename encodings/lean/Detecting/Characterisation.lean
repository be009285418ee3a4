import Detecting.Claims
import Detecting.Lists

/-! Lemma 1: an array is detecting exactly if each interaction escapes any d other pairs.

All later files work with that form, `Problem.Escapes`. It also gives a test for an array. -/

open List

def cell (row : Row) (j : Nat) : Nat := row.getD j 0

def has (row : Row) (x : Pair) : Bool := cell row x.1 == x.2

/-- Some pairs to hold and some to avoid. A row that does both *serves* the condition. -/
structure Condition where
  held : List Pair := []
  avoided : List Pair := []
  deriving Inhabited, DecidableEq

def serves (c : Condition) (row : Row) : Bool := c.held.all (has row) && !c.avoided.any (has row)

theorem serves_iff {c : Condition} {row : Row} :
    serves c row ↔ (∀ x ∈ c.held, has row x) ∧ ∀ x ∈ c.avoided, has row x = false := by
  simp [serves, -Prod.forall]

theorem holds_iff {row : Row} {T : List Pair} : holds row T ↔ ∀ x ∈ T, has row x := by
  simp [holds, has, cell, -Prod.forall]

namespace Problem

abbrev k (p : Problem) : Nat := p.levels.length

abbrev IsPair (p : Problem) (x : Pair) : Prop := x.2 < p.width x.1

def pairsOf (p : Problem) (j : Nat) : List Pair := (range (p.width j)).map (j, ·)

def pairs (p : Problem) : List Pair := (range p.k).flatMap p.pairsOf

variable {p : Problem} {A B : List Row} {row : Row} {x : Pair} {j : Nat}

theorem IsPair.lt (h : p.IsPair x) : x.1 < p.k := by
  unfold IsPair width at h; grind

theorem IsRow.lt (h : p.IsRow row) (hj : j < p.k) : cell row j < p.width j := h.2 j hj

@[simp] theorem mem_pairsOf : x ∈ p.pairsOf j ↔ x.1 = j ∧ p.IsPair x := by
  unfold pairsOf; grind

@[simp] theorem mem_pairs : x ∈ p.pairs ↔ p.IsPair x := by
  simp only [pairs, mem_flatMap, mem_range, mem_pairsOf]
  exact ⟨fun ⟨_, _, _, h⟩ => h, fun h => ⟨_, h.lt, rfl, h⟩⟩

theorem nodup_pairs : p.pairs.Nodup := by
  simp only [pairs, Nodup, pairwise_flatMap]
  exact ⟨fun j _ => nodup_map_on nodup_range (by simp), nodup_range.imp (by simp; grind)⟩

/-- Condition (D). -/
structure Escapes (p : Problem) (A : List Row) : Prop where
  rows : ∀ row ∈ A, p.IsRow row
  enough : ∀ c : Condition, p.IsInteraction c.held → c.avoided.length ≤ p.d →
    (∀ x ∈ c.avoided, p.IsPair x ∧ x ∉ c.held) → p.δ ≤ A.countP (serves c)

theorem Escapes.perm (h : p.Escapes A) (perm : A ~ B) : p.Escapes B :=
  ⟨fun row hr => h.rows row (perm.mem_iff.2 hr), fun c => perm.countP_eq _ ▸ h.enough c⟩

/-- Each other interaction has a pair that T lacks. -/
theorem Escapes.detecting (h : p.Escapes A) : p.Detecting A := by
  refine ⟨h.rows, fun T hT faults few others => ?_⟩
  have foreign : ∀ F ∈ faults, (F.find? (· ∉ T)).isSome := fun F hF => by
    obtain ⟨⟨length, distinct, _⟩, differs⟩ := others F hF
    refine Classical.byContradiction fun none => differs ?_
    exact perm_of_subset (nodup_of_map distinct) (by grind) (by simp [length, hT.1])
  refine Nat.le_trans (h.enough ⟨T, faults.filterMap (·.find? (· ∉ T))⟩ hT ?_ ?_) ?_
  · exact Nat.le_trans (length_filterMap_le ..) few
  · intro x hx
    obtain ⟨F, hF, found⟩ := mem_filterMap.1 hx
    exact ⟨(others F hF).1.2.2 x (mem_of_find?_eq_some found), by simpa using find?_some found⟩
  · refine countP_mono_left fun row _ served => ?_
    obtain ⟨held, avoided⟩ := serves_iff.1 served
    simp only [Bool.and_eq_true, holds_iff, Bool.not_eq_true', any_eq_false]
    refine ⟨held, fun F hF all => ?_⟩
    obtain ⟨x, found⟩ := Option.isSome_iff_exists.1 (foreign F hF)
    have := avoided x (mem_filterMap.2 ⟨F, hF, found⟩)
    simp [all x (mem_of_find?_eq_some found)] at this

/-- T with one of its pairs exchanged for x. -/
private theorem exists_exchange {T : List Pair} (ht : 0 < p.t) (hT : p.IsInteraction T)
    (hx : p.IsPair x) : ∃ F, p.IsInteraction F ∧ x ∈ F ∧ F ⊆ x :: T := by
  obtain ⟨length, distinct, pairs⟩ := hT
  have : ∃ y ∈ T, ∀ z ∈ T, z.1 = x.1 → z = y := by
    by_cases inside : ∃ y ∈ T, y.1 = x.1
    · obtain ⟨y, hy, same⟩ := inside
      exact ⟨y, hy, fun z hz _ => eq_of_nodup_map distinct hz hy (by grind)⟩
    · obtain ⟨y, hy⟩ := exists_mem_of_length_pos (length ▸ ht)
      exact ⟨y, hy, by grind⟩
  obtain ⟨y, hy, only⟩ := this
  have := (nodup_of_map distinct).not_mem_erase (a := y)
  have := distinct.sublist ((erase_sublist (a := y)).map Prod.fst)
  have := @mem_of_mem_erase _ _ (b := y) (l := T)
  exact ⟨x :: T.erase y, ⟨by grind, by grind, by grind⟩, by simp, by grind⟩

theorem Detecting.escapes (ht : 0 < p.t) (h : p.Detecting A) : p.Escapes A := by
  refine ⟨h.1, fun ⟨T, avoided⟩ hT few outside => ?_⟩
  have : ∀ x, ∃ F, p.IsPair x → p.IsInteraction F ∧ x ∈ F ∧ F ⊆ x :: T := fun x =>
    if hx : p.IsPair x then (exists_exchange ht hT hx).imp fun _ h _ => h else ⟨[], (absurd · hx)⟩
  obtain ⟨fault, exchanged⟩ := Classical.axiomOfChoice this
  refine Nat.le_trans (h.2 T hT (avoided.map fault) (by simpa using few) ?_) ?_
  · simp only [mem_map, forall_exists_index, and_imp, forall_apply_eq_imp_iff₂]
    intro x hx
    have ⟨isInteraction, inside, _⟩ := exchanged x (outside x hx).1
    exact ⟨isInteraction, fun perm => (outside x hx).2 (perm.mem_iff.1 inside)⟩
  · refine countP_mono_left fun row _ served => ?_
    simp only [Bool.and_eq_true, holds_iff, Bool.not_eq_true', any_eq_false] at served
    refine serves_iff.2 ⟨served.1, fun x hx => ?_⟩
    have := served.2 (fault x) (mem_map_of_mem hx)
    have := (exchanged x (outside x hx).1).2.2
    grind

instance : Decidable (p.IsRow row) := inferInstanceAs (Decidable (_ ∧ _))

instance {T : List Pair} : Decidable (p.IsInteraction T) := inferInstanceAs (Decidable (_ ∧ _))

/-- Tries each set of pairs once, in the order of `pairs`. -/
def isDetecting (p : Problem) (A : List Row) : Bool :=
  A.all (p.IsRow ·) && ((choices p.t p.pairs).filter (p.IsInteraction ·)).all fun T =>
    let own := A.filter (serves ⟨T, []⟩)
    (choices p.d (p.pairs.filter (· ∉ T))).all fun avoided =>
      p.δ ≤ own.countP (serves ⟨[], avoided⟩)

private theorem countP_own {T avoided : List Pair} :
    (A.filter (serves ⟨T, []⟩)).countP (serves ⟨[], avoided⟩) = A.countP (serves ⟨T, avoided⟩) := by
  rw [countP_filter]; exact countP_congr (by simp [serves, and_comm])

theorem isDetecting_iff (ht : 0 < p.t) : p.isDetecting A ↔ p.Detecting A := by
  simp only [isDetecting, Bool.and_eq_true, all_eq_true, decide_eq_true_eq, mem_filter, mem_choices,
    countP_own]
  constructor
  · refine fun ⟨rows, enough⟩ => Escapes.detecting ⟨rows, fun ⟨T, avoided⟩ hT few outside => ?_⟩
    let sorted := p.pairs.filter (· ∈ T)
    have same : sorted ~ T := (perm_ext_iff_of_nodup (nodup_pairs.filter _) (nodup_of_map hT.2.1)).2
      (by have := hT.2.2; simp only [mem_filter, mem_pairs]; grind)
    have isSorted : p.IsInteraction sorted := ⟨same.length_eq ▸ hT.1,
      (same.map _).nodup_iff.2 hT.2.1, fun x hx => hT.2.2 x (same.mem_iff.1 hx)⟩
    let others := (p.pairs.filter (· ∉ sorted)).filter (· ∈ avoided)
    have short : others.length ≤ avoided.length :=
      length_le_of_subset ((nodup_pairs.filter _).filter _) (by intro x; simp [others]; grind)
    refine Nat.le_trans (enough sorted ⟨⟨filter_sublist, Nat.le_of_eq isSorted.1⟩, isSorted⟩ others
      ⟨filter_sublist, Nat.le_trans short few⟩) (countP_mono_left fun row _ => ?_)
    simp only [serves_iff, others, mem_filter, same.mem_iff, mem_pairs]
    grind
  · refine fun h => ⟨h.1, fun T hT avoided ⟨sublist, few⟩ =>
      (h.escapes ht).enough ⟨T, avoided⟩ hT.2 few fun x hx => ?_⟩
    simpa using sublist.subset hx

end Problem
