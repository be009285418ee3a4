import Detecting.Characterisation

/-! The definition of `Claims.lean` is the paper's, and is neither always true nor never. -/

open List

/-- Equation (1) of Shi, Tang and Yin: for any d different interactions, the rows of T lie within
theirs only if T is one of them. -/
def Problem.AsInThePaper (p : Problem) (A : List Row) : Prop :=
  ∀ T (faults : List (List Pair)), p.IsInteraction T → (∀ F ∈ faults, p.IsInteraction F) →
    faults.Pairwise (¬· ~ ·) → faults.length = p.d →
    ((∀ row ∈ A, holds row T → ∃ F ∈ faults, holds row F) ↔ ∃ F ∈ faults, F ~ T)

private theorem holds_of_perm {row : Row} {F T : List Pair} (same : F ~ T) :
    holds row F = holds row T :=
  same.all_eq

/-- Of more than n different interactions, one is not among n given ones. -/
private theorem exists_other {many given : List (List Pair)} (different : many.Pairwise (¬· ~ ·))
    (more : given.length < many.length) : ∃ F ∈ many, ∀ G ∈ given, ¬G ~ F := by
  induction many generalizing given with
  | nil => simp at more
  | cons F many ih =>
    by_cases taken : ∃ G ∈ given, G ~ F
    case neg => exact ⟨F, by simp, by simpa using taken⟩
    obtain ⟨G, hG, same⟩ := taken
    obtain ⟨other, listed, fresh⟩ := ih (given := given.erase G) different.tail (by grind)
    refine ⟨other, by simp [listed], fun H hH alike => ?_⟩
    by_cases isG : H = G
    · exact rel_of_pairwise_cons different listed (same.symm.trans (isG ▸ alike))
    · exact fresh H ((mem_erase_of_ne isG).2 hH) alike

/-- At most d faults are among exactly d different ones, which T is not among either. -/
private theorem exists_exactly {p : Problem} {many : List (List Pair)} {T : List Pair}
    (interactions : ∀ F ∈ many, p.IsInteraction F) (different : many.Pairwise (¬· ~ ·)) (n : Nat)
    (more : n < many.length) (faults : List (List Pair)) (few : faults.length ≤ n)
    (others : ∀ F ∈ faults, p.IsInteraction F ∧ ¬F ~ T) :
    ∃ exact : List (List Pair), exact.length = n ∧ exact.Pairwise (¬· ~ ·) ∧
      (∀ F ∈ exact, p.IsInteraction F ∧ ¬F ~ T) ∧ ∀ F ∈ faults, ∃ G ∈ exact, G ~ F := by
  induction n generalizing faults with
  | zero => exact ⟨[], by simp_all⟩
  | succ n ih =>
    obtain ⟨exact, size, distinct, valid, covered⟩ :=
      ih (by omega) faults.tail (by grind) fun F hF => others F (mem_of_mem_tail hF)
    have symm := @Perm.symm Pair
    by_cases lacking : ∃ F, faults.head? = some F ∧ ∀ G ∈ exact, ¬G ~ F
    · obtain ⟨F, first, fresh⟩ := lacking
      obtain ⟨later, rfl⟩ := head?_eq_some_iff.1 first
      exact ⟨F :: exact, by simpa,
        pairwise_cons.2 ⟨fun G hG same => fresh G hG same.symm, distinct⟩,
        forall_mem_cons.2 ⟨others F (by simp), valid⟩,
        forall_mem_cons.2 ⟨⟨F, by simp⟩,
          fun H hH => (covered H hH).imp fun _ h => ⟨by simp [h.1], h.2⟩⟩⟩
    · obtain ⟨F, listed, fresh⟩ := exists_other (given := T :: exact) different (by simpa [size])
      refine ⟨F :: exact, by simpa,
        pairwise_cons.2 ⟨fun G hG same => fresh G (by simp [hG]) same.symm, distinct⟩,
        forall_mem_cons.2 ⟨⟨interactions F listed, fun same => fresh T (by simp) same.symm⟩, valid⟩,
        fun H hH => ?_⟩
      suffices ∃ G ∈ exact, G ~ H from this.imp fun _ h => ⟨by simp [h.1], h.2⟩
      obtain ⟨first, later, rfl⟩ := exists_cons_of_ne_nil (ne_nil_of_mem hH)
      rcases mem_cons.1 hH with rfl | hH
      · simpa using lacking
      · exact covered H hH

/-- The paper takes exactly d faults, and `Detecting` at most d. That is the same if there are more
than d interactions at all. -/
theorem Problem.detecting_iff_asInThePaper {p : Problem} {A : List Row}
    {many : List (List Pair)} (one : p.δ = 1)
    (rows : ∀ row ∈ A, p.IsRow row) (interactions : ∀ F ∈ many, p.IsInteraction F)
    (different : many.Pairwise (¬· ~ ·)) (more : p.d < many.length) :
    p.Detecting A ↔ p.AsInThePaper A := by
  simp only [Detecting, one, one_le_countP_iff, Bool.and_eq_true, Bool.not_eq_true', any_eq_false]
  constructor
  · refine fun h T faults hT valid _ size =>
      ⟨fun hidden => Classical.byContradiction fun none => ?_, ?_⟩
    · obtain ⟨row, hr, held, escapes⟩ :=
        h.2 T hT faults (Nat.le_of_eq size) fun F hF => ⟨valid F hF, fun same => none ⟨F, hF, same⟩⟩
      exact (hidden row hr held).elim fun F h => escapes F h.1 h.2
    · exact fun ⟨F, hF, same⟩ row _ held => ⟨F, hF, holds_of_perm same ▸ held⟩
  · refine fun h => ⟨rows, fun T hT faults few others => Classical.byContradiction fun none => ?_⟩
    obtain ⟨exact, size, distinct, valid, covered⟩ :=
      exists_exactly interactions different _ more faults few others
    have inThePaper := h T exact hT (fun F hF => (valid F hF).1) distinct size
    obtain ⟨F, hF, same⟩ := inThePaper.1 fun row hr held => by
      obtain ⟨F, hF, hides⟩ : ∃ F ∈ faults, holds row F := by grind
      obtain ⟨G, hG, same⟩ := covered F hF
      exact ⟨G, hG, holds_of_perm same ▸ hides⟩
    exact (valid F hF).2 same

/-- The paper's Table 1, with the levels of each factor numbered as they first appear. -/
def table1 : List Row :=
  [[0, 0, 0, 0], [0, 1, 0, 1], [1, 0, 1, 1], [1, 1, 2, 1], [1, 2, 0, 1], [1, 2, 2, 2],
   [0, 0, 1, 2], [1, 1, 0, 0], [0, 1, 1, 0], [1, 2, 1, 0], [0, 0, 2, 1], [0, 2, 2, 0],
   [1, 0, 0, 2], [1, 0, 2, 0], [0, 2, 1, 1], [0, 2, 0, 2], [1, 1, 1, 2], [0, 1, 2, 2]]

theorem table1_is_detecting : Problem.Detecting ⟨[2, 3, 3, 3], 1, 2, 1⟩ table1 :=
  (Problem.isDetecting_iff (by decide)).1 (by decide +kernel)

/-- One cell of the first row is changed. -/
theorem damaged_table1_is_not :
    ¬Problem.Detecting ⟨[2, 3, 3, 3], 1, 2, 1⟩ (table1.set 0 [0, 0, 0, 1]) :=
  mt (Problem.isDetecting_iff (by decide)).2 (by decide +kernel)
