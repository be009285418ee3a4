import Detecting.Bounds
import Detecting.Cases
import Detecting.Listing

/-! Lemma 7, and the cases that pin the first columns: those of count tables, and the lone case.

The *split* factors are the ones that are pinned. Among equally wide factors, those with the rarest
levels may be taken for them. -/

open List

variable {p : Problem} {facts : Facts} {split : List Nat} {A : List Row} {n : Nat}
  {refuted : Array Case}

/-- Each split factor has a level that is as rare as any of another factor of its width. -/
def SplitIsRarest (p : Problem) (split : List Nat) (A : List Row) : Prop :=
  ∀ j ∈ split, ∀ y, p.IsPair y → y.1 ∉ split → p.width y.1 = p.width j →
    ∃ s < p.width j, A.countP (has · (j, s)) ≤ A.countP (has · y)

/-- Take the array in which level 0 of the split factors has the fewest rows in all. -/
theorem exists_splitIsRarest (inRange : ∀ j ∈ split, p.IsPair (j, 0))
    (h : ∃ A, p.Escapes A ∧ A.length = n) :
    ∃ A, (p.Escapes A ∧ A.length = n) ∧ SplitIsRarest p split A := by
  obtain ⟨A, ⟨escapes, size⟩, least⟩ :=
    exists_least _ (fun A => sumOver split fun j => A.countP (has · (j, 0))) h
  refine ⟨A, ⟨escapes, size⟩, fun j hj y isPair outside alike => ⟨0, inRange j hj, ?_⟩⟩
  refine Nat.le_of_not_lt fun rarer => ?_
  have valid := Relabelling.exchange_isValid (inRange j hj) isPair alike.symm
  have moved (i) (hi : i ∈ split) := valid.countP_has escapes.rows (inRange i hi)
  refine Nat.not_lt.2 (least _ ⟨valid.escapes escapes, by simpa⟩)
    (sumOver_lt (fun i hi => ?_) hj ?_)
  · rw [moved i hi]
    by_cases same : i = j
    · rw [same, Relabelling.exchange_source]; omega
    · rw [Relabelling.exchange_isWithin.source valid (inRange i hi) (by grind)]; omega
  · rwa [moved j hj, Relabelling.exchange_source]

theorem family_of_tables (hold : facts.Hold) :
    Family p split (p.rowsFor facts) fun A => p.Escapes A ∧ SplitIsRarest p split A where
  rows _ h := h.1.rows
  enough _ h := h.1.rowsFor_le hold
  perm _ _ h perm := ⟨h.1.perm perm, by simpa only [SplitIsRarest, perm.countP_eq] using h.2⟩
  relabel A g := by
    refine fun ⟨escapes, rarest⟩ valid within =>
      ⟨valid.escapes escapes, fun j hj y isPair outside alike => ?_⟩
    have lt : j < p.k := Problem.IsPair.lt (x := (j, y.2)) (show _ < _ from alike ▸ isPair)
    obtain ⟨⟨_, _, width⟩, _, levels⟩ := valid j lt
    obtain ⟨s, hs, rare⟩ := rarest _ (within.factor_mem valid lt hj) y isPair outside (by omega)
    obtain ⟨⟨inRange, _⟩, back, _⟩ := levels s (width ▸ hs)
    refine ⟨_, inRange, ?_⟩
    rwa [valid.countP_has escapes.rows (x := (j, _)) inRange, valid.countP_has escapes.rows isPair,
      within.source valid isPair outside, Relabelling.source, back]

def rowsOfRarest (p : Problem) (table : List Row) (j : Nat) : Nat :=
  ((range (p.width j)).map fun s => table.countP (has · (j, s))).min?.getD 0

def tableCase (p : Problem) (split : List Nat) (table : List Row) : Case where
  rows := table.map (pinned split)
  leastRows y := if y.1 ∈ split then 0 else
    maxOver (split.filter (p.width y.1 = p.width ·)) (rowsOfRarest p table)

theorem tableCase_has (inRange : ∀ j ∈ split, p.IsPair (j, 0)) (escapes : p.Escapes A)
    (rarest : SplitIsRarest p split A) : (tableCase p split (A.map (p.only split))).Has p A := by
  have same (row j) (hj : j ∈ split) : cell (p.only split row) j = cell row j := by
    simp [cell_only (inRange j hj).lt, hj]
  refine ⟨escapes, ?_, fun y isPair => ?_⟩
  · simp only [tableCase, map_map]
    exact Serve.map fun row _ => by simp +contextual [serves, pinned, has, same]
  · simp only [tableCase]
    split
    · exact Nat.zero_le _
    refine maxOver_le fun j hj => ?_
    simp only [mem_filter, decide_eq_true_eq] at hj
    obtain ⟨s, hs, rare⟩ := rarest j hj.1 y isPair ‹_› hj.2
    refine Nat.le_trans (min?_getD_le_of_mem (mem_map_of_mem (mem_range.2 hs))) ?_
    simpa [has, Function.comp_def, same _ j hj.1] using rare

/-- Each table of the listing is linked to a refuted case. -/
def checkTables (p : Problem) (facts : Facts) (n : Nat) (refuted : Array Case) (listing : Listing)
    (link : List Row → Link) : Bool :=
  listing.columns.all (fun j => p.IsPair (j, 0)) && listing.check p (p.rowsFor facts) n &&
    (listing.members p n).all fun table =>
      (link table).refutes p refuted (tableCase p listing.columns table)

theorem none_by_tables {listing : Listing} {link : List Row → Link} (hold : facts.Hold)
    (empty : ∀ c ∈ refuted, c.IsEmpty p) (checked : checkTables p facts n refuted listing link)
    (escapes : p.Escapes A) : A.length ≠ n := fun size => by
  simp only [checkTables, Bool.and_eq_true, all_eq_true, decide_eq_true_eq] at checked
  obtain ⟨⟨inRange, complete⟩, linked⟩ := checked
  obtain ⟨A, ⟨escapes, rfl⟩, rarest⟩ := exists_splitIsRarest inRange ⟨A, escapes, size⟩
  obtain ⟨B, ⟨escapes, rarest⟩, listed⟩ :=
    Listing.reaches (family_of_tables hold) complete ⟨escapes, rarest⟩
  exact Link.isEmpty empty (linked _ listed) B (tableCase_has inRange escapes rarest)

/-- The first rows hold these tuples of the split factors, none more often than every array does. -/
def checkLoneCase (p : Problem) (facts : Facts) (n : Nat) (refuted : Array Case) (split : List Nat)
    (tuples : List Condition) (link : Link) : Bool :=
  tuples.all (fun c => c.held.map Prod.fst = split ∧ c.avoided = [] ∧
      tuples.count c ≤ p.rowsFor facts c) &&
    link.refutes p refuted ⟨tuples ++ replicate (n - tuples.length) ⟨[], []⟩, fun _ => 0⟩

theorem none_by_lone_case {tuples : List Condition} {link : Link} (hold : facts.Hold)
    (empty : ∀ c ∈ refuted, c.IsEmpty p)
    (checked : checkLoneCase p facts n refuted split tuples link)
    (escapes : p.Escapes A) : A.length ≠ n := fun size => by
  simp only [checkLoneCase, Bool.and_eq_true, all_eq_true, decide_eq_true_eq] at checked
  have enough : ∀ c ∈ tuples, tuples.count c ≤ (A.map (pinned split)).count c := by
    intro ⟨held, avoided⟩ hc
    obtain ⟨rfl, rfl, few⟩ := checked.1 _ hc
    refine Nat.le_trans few (Nat.le_trans (escapes.rowsFor_le hold _) ?_)
    rw [count_eq_countP, countP_map]
    refine countP_mono_left fun row _ served => ?_
    have : held.map (fun x => (x.1, cell row x.1)) = held.map id :=
      map_congr_left fun x hx => by have := (serves_iff.1 served).1 x hx; grind [has]
    simpa [pinned, Function.comp_def] using this
  obtain ⟨first, rest, perm, rfl⟩ := exists_perm_prefix _ _ _ enough
  have : replicate (n - (first.map (pinned split)).length) (Condition.mk [] [])
      = rest.map fun _ => ⟨[], []⟩ := by
    simp [map_const', ← size, perm.length_eq]
  refine Link.isEmpty empty checked.2 (first ++ rest) ⟨escapes.perm perm, ?_, by simp⟩
  exact this ▸ (Serve.map fun _ _ => serves_pinned).append (Serve.map fun _ _ => rfl)
