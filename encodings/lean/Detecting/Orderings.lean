import Detecting.Cases

/-! Lemma 9: the least array of a case is no greater than its images under the case's symmetries.

Arrays are compared place by place, and the one that has the pair comes first. -/

open List

/-- A row's number, and a pair that it may have. -/
abbrev Place := Nat × Pair

def isAt (A : List Row) (q : Place) : Bool := has (A.getD q.1 []) q.2

/-- Row by row, and then in this order of factors. A cell's last level follows from the rest. -/
def places (p : Problem) (rows : Nat) (order : List Nat) : List Place :=
  (range rows).flatMap fun r => order.flatMap fun j =>
    (range (p.width j - 1)).map fun s => (r, j, s)

/-- Where the image takes this place from. -/
def Symmetry.source (s : Symmetry) (q : Place) : Place :=
  (s.rows.getD q.1 0, s.relabelling.source q.2)

def Case.pins (c : Case) (q : Place) : Bool := (c.rows.getD q.1 {}).held.any (·.1 == q.2.1)

/-- The places where an array can first differ from its image, each with its source. -/
def comparisons (c : Case) (s : Symmetry) : (earlier later : List Place) → List (Place × Place)
  | _, [] => []
  | earlier, q :: later =>
    let rest := comparisons c s (q :: earlier) later
    if c.pins q ∨ s.source q = q ∨ s.source (s.source q) = q ∧ s.source q ∈ earlier then rest
    else (q, s.source q) :: rest

def agreeBefore (A : List Row) (compared : List (Place × Place)) (i : Nat) : Bool :=
  (compared.take i).all fun (ours, theirs) => isAt A ours == isAt A theirs

def InOrder (A : List Row) (compared : List (Place × Place)) : Prop :=
  ∀ i ours theirs, compared[i]? = some (ours, theirs) → agreeBefore A compared i →
    isAt A theirs → isAt A ours

private def rank (b : Bool) : Nat := if b then 0 else 1

private theorem inOrder_comparisons {c : Case} {s : Symmetry} {A : List Row}
    (later earlier : List Place) (pinned : ∀ q ∈ later, c.pins q → isAt A q = isAt A (s.source q))
    (agree : ∀ q ∈ earlier, isAt A q = isAt A (s.source q))
    (first : ¬later.map (fun q => rank (isAt A (s.source q)))
      < later.map fun q => rank (isAt A q)) :
    InOrder A (comparisons c s earlier later) := by
  induction later generalizing earlier with
  | nil => simp [InOrder, comparisons]
  | cons q later ih =>
    simp only [map_cons, cons_lt_cons_iff, not_or, not_and] at first
    have rest (same : isAt A q = isAt A (s.source q)) :=
      ih (q :: earlier) (by grind) (forall_mem_cons.2 ⟨same, agree⟩) (first.2 (by rw [same]))
    simp only [comparisons]
    split
    case isTrue skipped =>
      have := agree (s.source q)
      have := pinned q
      exact rest (by grind)
    intro i ours theirs found agrees
    cases i with
    | zero => have := first.1; grind [rank]
    | succ i =>
      simp only [agreeBefore, take_succ_cons, all_cons, Bool.and_eq_true, beq_iff_eq] at agrees
      exact rest agrees.1 i ours theirs found agrees.2

theorem Case.exists_inOrder {c : Case} {p : Problem} (order : List Nat) (h : ∃ A, c.Has p A) :
    ∃ A, c.Has p A ∧ ∀ s : Symmetry, s.Maps p c c →
      InOrder A (comparisons c s [] (places p c.rows.length order)) := by
  obtain ⟨A, inCase, first⟩ := exists_first (c.Has p)
    (fun A => (places p c.rows.length order).map fun q => rank (isAt A q)) _ h
    fun _ _ => length_map _
  refine ⟨A, inCase, fun s maps => ?_⟩
  have image := maps.has inCase
  have inRange : ∀ q ∈ places p c.rows.length order, q.1 < c.rows.length ∧ p.IsPair q.2 := by
    simp only [places, mem_flatMap, mem_map, mem_range]
    grind
  have copied : ∀ q ∈ places p c.rows.length order, isAt (s.image p A) q = isAt A (s.source q) :=
    fun q hq => (maps.has_image inCase (inCase.rows.1 ▸ (inRange q hq).1)).2 _ (inRange q hq).2
  refine inOrder_comparisons _ _ (fun q hq pins => ?_) (by simp) ?_
  · obtain ⟨x, hx, same⟩ := any_eq_true.1 pins
    have ours := (serves_iff.1 (inCase.rows.2 _ (inCase.rows.1 ▸ (inRange q hq).1))).1 x hx
    have theirs := (serves_iff.1 (image.rows.2 _ (image.rows.1 ▸ (inRange q hq).1))).1 x hx
    rw [← copied q hq]
    simp only [isAt, has] at *
    grind
  · rw [← map_congr_left fun q hq => congrArg rank (copied q hq)]
    exact first _ image
