import Detecting.Symmetries

/-! Lemma 23: the slice of a light pair is a labelling of a listed class that fits the known rows.

To list the labellings of a member, the checker first matches the known rows with some of its rows.
No relabelling changes in how many factors two rows agree, which leaves few matchings. It then gives
each factor a column of the member, and a renaming of that column's levels. -/

open List

variable {α β : Type} {p : Problem} {g : Relabelling}

/-! ## Matching the rows -/

def agreements (a b : Row) (soFar := 0) : Nat :=
  match a, b with
  | x :: a, y :: b => agreements a b (if x == y then soFar + 1 else soFar)
  | _, _ => soFar

private theorem agreements_map (js : List Nat) (a b : Nat → Nat) (soFar : Nat) :
    agreements (js.map a) (js.map b) soFar = soFar + js.countP fun j => a j == b j := by
  induction js generalizing soFar <;> grind [agreements]

private theorem agreements_apply (valid : g.IsValid p) {a b : Row} (ha : p.IsRow a)
    (hb : p.IsRow b) :
    agreements (g.apply p a) (g.apply p b) = agreements a b := by
  have moved : (range p.k).map g.factor ~ range p.k := perm_of_subset
    (nodup_map_on nodup_range fun i hi j hj =>
      valid.factor_injective (mem_range.1 hi) (mem_range.1 hj))
    (fun i hi => by
      obtain ⟨j, hj, rfl⟩ := mem_map.1 hi
      exact mem_range.2 (valid j (mem_range.1 hj)).1.1)
    (by simp)
  conv => rhs; rw [← ha.eq_map, ← hb.eq_map]
  simp only [Relabelling.apply, agreements_map, Nat.zero_add]
  conv => rhs; rw [← moved.countP_eq, countP_map]
  refine countP_congr fun j hj => ?_
  obtain ⟨⟨inside, _, width⟩, _, levels⟩ := valid j (mem_range.1 hj)
  have := levels _ (width ▸ ha.lt inside)
  have := levels _ (width ▸ hb.lt inside)
  grind

/-- Tests each way to match our rows with some of theirs, along with the rows that are left. -/
def allMatchings (test : List (Row × Row) → List Row → Bool) (matched : List (Row × Row))
    (theirs : List Row) : (ours : List Row) → Bool
  | [] => test matched theirs
  | a :: ours => theirs.all fun b =>
    matched.any (fun (a', b') => agreements a a' != agreements b b') ||
      allMatchings test ((a, b) :: matched) (theirs.erase b) ours

private theorem exists_matching {test : List (Row × Row) → List Row → Bool} {new : List Row}
    (valid : g.IsValid p) (ours theirs : List Row) (matched : List (Row × Row))
    (rows : ∀ a ∈ ours, p.IsRow a) (images : ∀ z ∈ matched, p.IsRow z.1 ∧ z.2 = g.apply p z.1)
    (perm : (ours ++ new).map (g.apply p) ~ theirs)
    (checked : allMatchings test matched theirs ours) :
    ∃ matched left, test matched left ∧ (∀ z ∈ matched, p.IsRow z.1 ∧ z.2 = g.apply p z.1) ∧
      new.map (g.apply p) ~ left := by
  induction ours generalizing matched theirs with
  | nil => exact ⟨matched, theirs, checked, images, perm⟩
  | cons a ours ih =>
    have ⟨inside, others⟩ := cons_perm_iff_perm_erase.1 perm
    have isRow := rows a (by simp)
    refine ih _ ((a, g.apply p a) :: matched) (by grind) (by grind) others ?_
    refine ((Bool.or_eq_true ..).mp (all_eq_true.1 checked _ inside)).resolve_left fun differs => ?_
    obtain ⟨z, hz, differs⟩ := any_eq_true.1 differs
    simp [(images z hz).2, agreements_apply valid isRow (images z hz).1] at differs

/-! ## Matching the columns -/

/-- One item from each list, with different keys. -/
def distinctChoices (key : β → Nat) (taken : List Nat) : List (List β) → List (List β)
  | [] => [[]]
  | options :: later => options.flatMap fun x =>
    if taken.contains (key x) then [] else (distinctChoices key (key x :: taken) later).map (x :: ·)

private theorem mem_distinctChoices {key : β → Nat} {options : α → List β} (f : α → β) (xs : List α)
    (taken : List Nat) (listed : ∀ x ∈ xs, f x ∈ options x) (free : ∀ x ∈ xs, key (f x) ∉ taken)
    (distinct : (xs.map (key ∘ f)).Nodup) :
    xs.map f ∈ distinctChoices key taken (xs.map options) := by
  induction xs generalizing taken with
  | nil => simp [distinctChoices]
  | cons x xs ih =>
    refine mem_flatMap.2 ⟨f x, listed x (by simp), ?_⟩
    rw [if_neg (by grind)]
    exact mem_map_of_mem (ih _ (by grind) (by grind) (by grind))

/-- The columns of the member that our factor j may be, each with our name for its levels. The rows
that are `left` become new rows, and those have no `forbidden` pair. -/
def columnsFor (p : Problem) (forbidden : List Pair) (matched : List (Row × Row)) (left : List Row)
    (j : Nat) : List (Nat × List Nat) :=
  let levels := range (p.width j)
  ((range p.k).filter (p.width · == p.width j)).flatMap fun i =>
    let names (theirs : Nat) := levels.filter fun ours =>
      matched.all (fun (a, b) => (cell a j == ours) == (cell b i == theirs)) &&
        (!forbidden.contains (j, ours) || left.all (cell · i != theirs))
    (distinctChoices id [] (levels.map names)).map (i, ·)

/-- The new rows of each labelling. Most matchings leave some factor no column at all. -/
def newRows (p : Problem) (forbidden : List Pair) (matched : List (Row × Row)) (left : List Row) :
    List (List Row) :=
  if (range p.k).any fun j => (columnsFor p forbidden matched left j).isEmpty then [] else
  let options := (range p.k).map (columnsFor p forbidden matched left)
  (distinctChoices Prod.fst [] options).map fun columns =>
    left.map fun b => columns.map fun (i, names) => names.getD (cell b i) 0

private theorem mem_newRows {forbidden : List Pair} {matched : List (Row × Row)} {new : List Row}
    (valid : g.IsValid p) (images : ∀ z ∈ matched, p.IsRow z.1 ∧ z.2 = g.apply p z.1)
    (rows : ∀ a ∈ new, p.IsRow a ∧ serves ⟨[], forbidden⟩ a) :
    new ∈ newRows p forbidden matched (new.map (g.apply p)) := by
  let column (j : Nat) := (g.factorInv j, (range (p.width j)).map (g.levelInv (g.factorInv j)))
  have facts : ∀ j < p.k, (g.factorInv j < p.k ∧ p.width (g.factorInv j) = p.width j) ∧
      (∀ a, cell (g.apply p a) (g.factorInv j) = g.level (g.factorInv j) (cell a j)) ∧
      ∀ s < p.width j, _ := fun j hj => by
    obtain ⟨⟨_, inside, _⟩, ⟨_, back⟩, _⟩ := valid j hj
    obtain ⟨⟨_, _, width⟩, _, levels⟩ := valid _ inside
    rw [back] at width
    exact ⟨⟨inside, width.symm⟩, fun a => by rw [Relabelling.cell_apply inside, back],
      width ▸ levels⟩
  have listed : ∀ j ∈ range p.k,
      column j ∈ columnsFor p forbidden matched (new.map (g.apply p)) j := by
    intro j hj
    obtain ⟨alike, cells, levels⟩ := facts j (mem_range.1 hj)
    have same (a s) (isRow : p.IsRow a) (hs : s < p.width j) :
        cell a j = g.levelInv (g.factorInv j) s ↔ cell (g.apply p a) (g.factorInv j) = s := by
      have := levels s hs
      have := levels _ (isRow.lt (mem_range.1 hj))
      grind
    refine mem_flatMap.2 ⟨g.factorInv j, by simpa using alike,
      mem_map_of_mem (mem_distinctChoices _ _ _ (fun s hs => ?_) (by simp) ?_)⟩
    · have hs := mem_range.1 hs
      have := levels s hs
      simp only [mem_filter, mem_range, Bool.and_eq_true, Bool.or_eq_true, all_eq_true,
        forall_mem_map]
      refine ⟨by grind, fun z hz => by have := same z.1 s (images z hz).1 hs; grind, ?_⟩
      refine Classical.or_iff_not_imp_left.2 fun isForbidden a ha => ?_
      have := (serves_iff.1 (rows a ha).2).2 (j, g.levelInv (g.factorInv j) s) (by grind)
      have := same a s (rows a ha).1 hs
      grind [has]
    · refine nodup_map_on nodup_range fun s hs s' hs' => ?_
      have := levels s (mem_range.1 hs)
      have := levels s' (mem_range.1 hs')
      grind
  rw [newRows, if_neg (by simp only [any_eq_true, isEmpty_iff]; grind)]
  refine mem_map.2 ⟨_, mem_distinctChoices column _ _ listed (by simp) ?_, ?_⟩
  · refine nodup_map_on nodup_range fun i hi j hj same => ?_
    rw [← (valid i (mem_range.1 hi)).2.1.2, ← (valid j (mem_range.1 hj)).2.1.2]
    exact congrArg g.factor same
  · rw [map_map]
    refine (map_congr_left (g := id) fun a ha => ?_).trans (map_id _)
    refine .trans (map_map.trans (map_congr_left fun j hj => ?_)) (rows a ha).1.eq_map
    obtain ⟨_, cells, levels⟩ := facts j (mem_range.1 hj)
    have := levels _ ((rows a ha).1.lt (mem_range.1 hj))
    simp [column, cells, this]

/-- Tests the new rows of each slice that is isomorphic to the member, and starts with our rows. -/
def allSlices (p : Problem) (forbidden : List Pair) (ours member : List Row)
    (test : List Row → Bool) : Bool :=
  allMatchings (fun matched left => (newRows p forbidden matched left).all test) [] member ours

theorem exists_slice {forbidden : List Pair} {ours new member : List Row} {test : List Row → Bool}
    (valid : g.IsValid p) (perm : (ours ++ new).map (g.apply p) ~ member)
    (known : ∀ a ∈ ours, p.IsRow a)
    (rows : ∀ a ∈ new, p.IsRow a ∧ serves ⟨[], forbidden⟩ a)
    (checked : allSlices p forbidden ours member test) : ∃ new', new ~ new' ∧ test new' := by
  obtain ⟨matched, left, tested, images, same⟩ :=
    exists_matching valid _ _ _ known (by simp) perm checked
  obtain ⟨new', reordered, rfl⟩ := exists_perm_of_map same
  exact ⟨new', reordered, all_eq_true.1 tested _
    (mem_newRows valid images fun a ha => rows a (reordered.mem_iff.2 ha))⟩
