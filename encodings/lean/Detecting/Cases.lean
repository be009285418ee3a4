import Detecting.Symmetries

/-! Cases: the arrays whose rows serve given conditions, and whose pairs have so many rows.

A `Symmetry` that maps one case into another passes a refutation back. Every method ends by linking
the cases that it needs to those that the certificate refutes. -/

open List

structure Case where
  rows : List Condition
  leastRows : Pair → Nat

/-- Row by row. -/
def Serve (conditions : List Condition) (A : List Row) : Prop :=
  A.length = conditions.length ∧ ∀ r < A.length, serves (conditions.getD r {}) (A.getD r [])

theorem Serve.map {A : List Row} {f : Row → Condition} (h : ∀ row ∈ A, serves (f row) row) :
    Serve (A.map f) A :=
  ⟨by simp, fun r hr => by simpa [hr] using h _ (getElem_mem hr)⟩

theorem Serve.append {A B : List Row} {cs ds : List Condition} (first : Serve cs A)
    (second : Serve ds B) : Serve (cs ++ ds) (A ++ B) := by
  refine ⟨by simp [first.1, second.1], fun r hr => ?_⟩
  have := first.2 r
  have := second.2 (r - A.length)
  have := first.1
  grind

structure Case.Has (c : Case) (p : Problem) (A : List Row) : Prop where
  escapes : p.Escapes A
  rows : Serve c.rows A
  leastRows : ∀ x, p.IsPair x → c.leastRows x ≤ A.countP (has · x)

def Case.IsEmpty (c : Case) (p : Problem) : Prop := ∀ A, ¬c.Has p A

/-- Holds the row's levels of these factors. -/
def pinned (factors : List Nat) (row : Row) : Condition :=
  { held := factors.map fun j => (j, cell row j) }

theorem serves_pinned {factors : List Nat} {row : Row} : serves (pinned factors row) row := by
  simp [serves, pinned, has]

/-- Row r of the image comes from row `rows[r]`. -/
structure Symmetry where
  rows : List Nat
  relabelling : Relabelling
  deriving Inhabited

namespace Symmetry

def image (s : Symmetry) (p : Problem) (A : List Row) : List Row :=
  s.rows.map fun r => s.relabelling.apply p (A.getD r [])

/-- Whatever the second case asks of an image, the first asks of the array. -/
def Maps (s : Symmetry) (p : Problem) (c c' : Case) : Prop :=
  let g := s.relabelling
  g.IsValid p ∧ s.rows ~ range c.rows.length ∧ c'.rows.length = c.rows.length ∧
  (∀ x ∈ p.pairs, c'.leastRows x ≤ c.leastRows (g.source x)) ∧
  ∀ r < c.rows.length,
    (∀ x ∈ (c'.rows.getD r {}).held,
      p.IsPair x ∧ g.source x ∈ (c.rows.getD (s.rows.getD r 0) {}).held) ∧
    ∀ x ∈ (c'.rows.getD r {}).avoided,
      p.IsPair x ∧ g.source x ∈ (c.rows.getD (s.rows.getD r 0) {}).avoided

variable {s : Symmetry} {p : Problem} {c c' : Case} {A : List Row}

instance : Decidable (s.Maps p c c') := inferInstanceAs (Decidable (_ ∧ _))

theorem Maps.has_image (maps : s.Maps p c c') (h : c.Has p A) {r : Nat} (hr : r < A.length) :
    s.rows.getD r 0 < A.length ∧ ∀ x, p.IsPair x →
      has ((s.image p A).getD r []) x
        = has (A.getD (s.rows.getD r 0) []) (s.relabelling.source x) := by
  obtain ⟨valid, perm, _⟩ := maps
  rw [← h.rows.1] at perm
  have listed : r < s.rows.length := by simpa [perm.length_eq]
  have inside : s.rows[r] < A.length := mem_range.1 (perm.mem_iff.1 (getElem_mem listed))
  refine ⟨by simpa [listed], fun x hx => ?_⟩
  simpa [image, listed, inside] using valid.has (h.escapes.rows _ (getElem_mem inside)) hx

theorem Maps.has (maps : s.Maps p c c') (h : c.Has p A) : c'.Has p (s.image p A) := by
  have ⟨valid, perm, length, leastRows, conditions⟩ := maps
  have same : A.map (s.relabelling.apply p) ~ s.image p A := by
    refine .trans (.of_eq ?_) (perm.symm.map _)
    exact ext_getElem (by simp [h.rows.1]) fun r hr _ => by simp at hr; simp [hr]
  have size : (s.image p A).length = A.length := by simp [← same.length_eq]
  refine ⟨(valid.escapes h.escapes).perm same, ⟨by rw [size, length, h.rows.1], fun r hr => ?_⟩,
    fun x hx => ?_⟩
  · obtain ⟨inside, copied⟩ := maps.has_image h (size ▸ hr)
    obtain ⟨held, avoided⟩ := conditions r (h.rows.1 ▸ size ▸ hr)
    obtain ⟨isHeld, isAvoided⟩ := serves_iff.1 (h.rows.2 _ inside)
    exact serves_iff.2 ⟨fun x hx => copied x (held x hx).1 ▸ isHeld _ (held x hx).2,
      fun x hx => copied x (avoided x hx).1 ▸ isAvoided _ (avoided x hx).2⟩
  · rw [← same.countP_eq, valid.countP_has h.escapes.rows hx]
    exact Nat.le_trans (leastRows x (Problem.mem_pairs.2 hx)) (h.leastRows _ (valid.isPair hx))

end Symmetry

/-- The number of a refuted case, and the way into it. -/
structure Link where
  case : Nat
  symmetry : Symmetry
  deriving Inhabited

def Link.refutes (link : Link) (p : Problem) (refuted : Array Case) (c : Case) : Bool :=
  refuted[link.case]?.any (link.symmetry.Maps p c ·)

theorem Link.isEmpty {link : Link} {p : Problem} {refuted : Array Case} {c : Case}
    (empty : ∀ c ∈ refuted, c.IsEmpty p) (h : link.refutes p refuted c) : c.IsEmpty p := by
  simp only [refutes, Option.any_eq_true, decide_eq_true_eq] at h
  obtain ⟨c', found, maps⟩ := h
  exact fun A has => empty c' (Array.mem_of_getElem? found) _ (maps.has has)
