import Detecting.Symmetries

/-! Lemma 8: growing one array of each class by a column reaches every class.

This serves for slices, and for count tables too, which are the classes of the first t columns. The
checker grows the arrays itself. The certificate only says how each maps to one of the next layer.
An array of a layer has whole rows, with level 0 in the columns that are yet to come. -/

open List

/-- The row on these factors. -/
def Problem.only (p : Problem) (factors : List Nat) (row : Row) : Row :=
  (range p.k).map fun j => if j ∈ factors then cell row j else 0

/-- Arrays that a listing is to reach. The family is closed under the symmetries of these factors,
and each of its arrays has so many rows for each condition. -/
structure Family (p : Problem) (factors : List Nat) (demanded : Condition → Nat)
    (Member : List Row → Prop) : Prop where
  rows : ∀ B, Member B → ∀ row ∈ B, p.IsRow row
  enough : ∀ B, Member B → ∀ c, demanded c ≤ B.countP (serves c)
  perm : ∀ B B', Member B → B ~ B' → Member B'
  relabel : ∀ B (g : Relabelling), Member B → g.IsValid p → g.IsWithin p factors →
    Member (B.map (g.apply p))

variable {p : Problem} {factors : List Nat} {demanded : Condition → Nat} {Member : List Row → Prop}
  {row : Row} {j : Nat}

theorem cell_only (hj : j < p.k) :
    cell (p.only factors row) j = if j ∈ factors then cell row j else 0 := by
  simp [Problem.only, cell, hj]

theorem Relabelling.IsWithin.mono {g : Relabelling} {more : List Nat} (h : g.IsWithin p factors)
    (subset : factors ⊆ more) : g.IsWithin p more :=
  fun j hj outside => h j hj fun inside => outside (subset inside)

private theorem only_apply {g : Relabelling} (valid : g.IsValid p) (within : g.IsWithin p factors)
    (isRow : p.IsRow row) : p.only factors (g.apply p row) = g.apply p (p.only factors row) := by
  refine map_congr_left fun j hj => ?_
  have hj := mem_range.1 hj
  rw [Relabelling.cell_apply hj, cell_only (valid j hj).1.1]
  have := within.factor_mem valid hj
  have := within j hj
  have := isRow.lt hj
  grind

/-! ## The next columns of an array -/

/-- Of the rows that serve `known`, at most `spare` may have a level that is not among `levels`. -/
structure Demand where
  known : Condition
  levels : List Nat
  spare : Nat
  deriving Inhabited

def Demand.isMissed (demand : Demand) (z : Row × Nat) : Bool :=
  !demand.levels.contains z.2 && serves demand.known z.1

/-- The levels first appear in order, and do not fall along rows that are alike so far. -/
def mayFollow (earlier : List (Row × Nat)) (z : Row × Nat) : Bool :=
  (z.2 = 0 || earlier.any (z.2 ≤ ·.2 + 1)) && earlier.all fun y => y.2 ≤ z.2 || y.1 != z.1

/-- Later rows that are like this one can have no lower level, so they may miss the demand too. -/
def Demand.laterMisses (demand : Demand) (z : Row × Nat) (later : List Row) : Nat :=
  if demand.levels.all (· < z.2) then later.count z.1 else 0

private theorem Demand.laterMisses_le {demand : Demand} {z : Row × Nat} {later : List (Row × Nat)}
    (rising : ∀ y ∈ later, y.1 = z.1 → z.2 ≤ y.2) (missed : demand.isMissed z) :
    demand.laterMisses z (later.map (·.1)) ≤ later.countP demand.isMissed := by
  rw [laterMisses, count_eq_countP, countP_map]
  split
  · exact countP_mono_left (by grind [isMissed])
  · exact Nat.zero_le _

/-- A level for a row, with the number of each demand that it misses and its `laterMisses`. -/
abbrev Choice := (Row × Nat) × List (Nat × Nat)

def missesOf (demands : Array Demand) (z : Row × Nat) (later : List Row) : List (Nat × Nat) :=
  ((range demands.size).filter (demands[·]!.isMissed z)).map fun i =>
    (i, demands[i]!.laterMisses z later)

/-- Those of each row. They are worked out once, since the search meets each very often. -/
def choicesByRow (width : Nat) (demands : Array Demand) : List Row → List (List Choice)
  | [] => []
  | row :: later =>
    (range width).map (fun s => ((row, s), missesOf demands (row, s) later)) ::
      choicesByRow width demands later

def spend (spare : Array Nat) : List (Nat × Nat) → Array Nat
  | [] => spare
  | (i, _) :: misses => spend (spare.set! i (spare[i]! - 1)) misses

private theorem le_spend (spare : Array Nat) (misses : List (Nat × Nat)) (i : Nat) :
    spare[i]! ≤ (spend spare misses)[i]! + (misses.map (·.1)).count i := by
  fun_induction spend <;> grind

def nextColumns (earlier : List (Row × Nat)) (spare : Array Nat) :
    List (List Choice) → List (List Nat)
  | [] => [[]]
  | options :: later => options.flatMap fun (z, misses) =>
    if misses.all (fun (i, more) => more < spare[i]!) && mayFollow earlier z then
      (nextColumns (z :: earlier) (spend spare misses) later).map (z.2 :: ·)
    else []

private theorem mem_nextColumns {width : Nat} {demands : Array Demand} {spare : Array Nat}
    (later earlier : List (Row × Nat)) (inRange : ∀ z ∈ later, z.2 < width)
    (inOrder : ∀ before z after, later = before ++ z :: after →
      mayFollow (before.reverse ++ earlier) z)
    (met : ∀ i < demands.size, later.countP demands[i]!.isMissed ≤ spare[i]!) :
    later.map (·.2) ∈ nextColumns earlier spare (choicesByRow width demands (later.map (·.1))) := by
  induction later generalizing earlier spare with
  | nil => simp [nextColumns, choicesByRow]
  | cons z later ih =>
    have first : mayFollow earlier z := inOrder [] z later rfl
    have rising (y) (hy : y ∈ later) : y.1 = z.1 → z.2 ≤ y.2 := by
      obtain ⟨before, after, rfl⟩ := append_of_mem hy
      have := inOrder (z :: before) y after rfl
      grind [mayFollow]
    refine mem_flatMap.2 ⟨_, mem_map_of_mem (mem_range.2 (inRange z (by simp))), ?_⟩
    dsimp only
    rw [if_pos]
    · refine mem_map_of_mem (ih _ (by grind) (fun before y after split => ?_) fun i hi => ?_)
      · simpa using inOrder (z :: before) y after (by simp [split])
      have spent := le_spend spare (missesOf demands z (later.map (·.1))) i
      have once : ((missesOf demands z (later.map (·.1))).map (·.1)).count i
          = if demands[i]!.isMissed z then 1 else 0 := by
        simp only [missesOf, map_map, Function.comp_def, map_id',
          Nodup.count (nodup_range.filter _), mem_filter, mem_range, hi, true_and]
      have := met i hi
      grind
    · simp only [first, Bool.and_true, all_eq_true, missesOf, forall_mem_map, mem_filter, mem_range]
      intro i ⟨hi, missed⟩
      have := Demand.laterMisses_le rising missed
      have := met i hi
      grind

def columnsMeeting (width : Nat) (demands : Array Demand) (rows : List Row) : List (List Nat) :=
  nextColumns [] (demands.map (·.spare)) (choicesByRow width demands rows)

private theorem mem_columnsMeeting {width : Nat} (cells : List (Row × Nat)) (demands : List Demand)
    (inRange : ∀ z ∈ cells, z.2 < width)
    (inOrder : ∀ before z after, cells = before ++ z :: after → mayFollow before.reverse z)
    (met : ∀ d ∈ demands, cells.countP d.isMissed ≤ d.spare) :
    cells.map (·.2) ∈ columnsMeeting width demands.toArray (cells.map (·.1)) :=
  mem_nextColumns _ _ inRange (by simpa only [append_nil]) fun i (hi : i < demands.length) => by
    simpa [hi] using met _ (getElem_mem hi)

/-- Of the arrays with these known columns, take the one whose next column comes first. -/
private theorem exists_ordered_column (family : Family p (j :: factors) demanded Member)
    (hj : j < p.k)
    (new : j ∉ factors) {M : List Row} (h : ∃ B, Member B ∧ B.map (p.only factors) = M) :
    ∃ B, Member B ∧ B.map (p.only factors) = M ∧ ∀ before b after, B = before ++ b :: after →
      mayFollow (before.map fun a => (p.only factors a, cell a j)).reverse
        (p.only factors b, cell b j) := by
  obtain ⟨B, ⟨member, known⟩, first⟩ := exists_first _ (·.map (cell · j)) M.length h (by grind)
  refine ⟨B, member, known, ?_⟩
  rintro before b after rfl
  have inRange := (family.rows _ member b (by simp)).lt hj
  simp only [mayFollow, Bool.and_eq_true, Bool.or_eq_true, any_reverse, all_reverse, any_map,
    all_map, any_eq_true, all_eq_true, Function.comp, decide_eq_true_eq, bne_iff_ne]
  refine ⟨Classical.byContradiction fun skips => ?_,
    fun a ha => Classical.byContradiction fun falls => ?_⟩
  · let g := Relabelling.exchange (j, cell b j) (j, cell b j - 1)
    have valid : g.IsValid p := Relabelling.exchange_isValid inRange (by grind) rfl
    have renamed (a) : cell (g.apply p a) j
        = Relabelling.swap (cell b j) (cell b j - 1) (cell a j) := by
      simp [Relabelling.cell_apply hj, g, Relabelling.exchange, Relabelling.swap]
    have same (a) : p.only factors (g.apply p a) = p.only factors a := map_congr_left fun i hi => by
      simp only [Relabelling.cell_apply (mem_range.1 hi), g, Relabelling.exchange, Relabelling.swap]
      grind
    refine first _ ⟨family.relabel _ g member valid (Relabelling.exchange_isWithin.mono (by simp)),
      by simpa only [map_map, Function.comp_def, same] using known⟩ ?_
    simp only [map_append, map_cons, map_map, Function.comp_def, renamed]
    rw [map_congr_left (g := (cell · j)) (by grind [Relabelling.swap])]
    exact lt_at_first_difference _ _ _ (by grind [Relabelling.swap])
  · obtain ⟨top, between, rfl⟩ := append_of_mem ha
    refine first (top ++ b :: (between ++ a :: after))
      ⟨family.perm _ _ member (by grind), by grind⟩ ?_
    simpa using lt_at_first_difference (top.map (cell · j)) _ _ (by grind)

/-! ## Layers -/

structure Layer where
  factor : Nat
  /-- Those whose rows are counted while the column is filled in. Any will do. -/
  conditions : List Condition
  members : Array (List Row)
  /-- For an array that grows, the number of a member, and how it maps to that. -/
  image : List Row → Nat × Relabelling

/-- A listing has its last layer first. -/
abbrev Listing := List Layer

def Listing.columns (listing : Listing) : List Nat := listing.map (·.factor)

def Listing.members (p : Problem) (rows : Nat) : Listing → List (List Row)
  | [] => [replicate rows (p.only [] [])]
  | layer :: _ => layer.members.toList

def Condition.on (c : Condition) (p : Problem) (factors : List Nat) : Condition :=
  let isKnown (x : Pair) : Bool := x.1 < p.k ∧ x.1 ∈ factors
  ⟨c.held.filter isKnown, c.avoided.filter isKnown⟩

def Condition.levelsOf (c : Condition) (p : Problem) (j : Nat) : List Nat :=
  (range (p.width j)).filter fun s => (j, s) ∉ c.avoided ∧ ∀ x ∈ c.held, x.1 = j → x.2 = s

private theorem serves_on {c : Condition} (served : serves c row) :
    serves (c.on p factors) (p.only factors row) := by
  have := @cell_only p factors row
  simp only [serves_iff, Condition.on, mem_filter, has] at *
  grind

/-- What the levels of factor j that c allows are each owed adds up. -/
def byLevels (p : Problem) (demanded : Condition → Nat) (j : Nat) (c : Condition) : Nat :=
  max (demanded c) <| sumOver (c.levelsOf p j) fun s =>
    demanded ⟨(j, s) :: c.held.filter (·.1 ≠ j), c.avoided.filter (·.1 ≠ j)⟩

private theorem byLevels_le {B : List Row} (enough : ∀ c, demanded c ≤ B.countP (serves c))
    (c : Condition) :
    byLevels p demanded j c ≤ B.countP (serves c) := by
  refine Nat.max_le.2 ⟨enough c, ?_⟩
  refine Nat.le_trans
    (sumOver_le (g := fun s => B.countP fun row => cell row j == s && serves c row)
    fun s allowed => Nat.le_trans (enough _) (countP_mono_left fun row _ => ?_)) ?_
  · simp only [Condition.levelsOf, mem_filter, decide_eq_true_eq] at allowed
    simp only [Bool.and_eq_true, serves_iff, forall_mem_cons, mem_filter, has]
    grind
  · rw [Condition.levelsOf, sumOver_countP B _ _ (nodup_range.filter _)]
    exact countP_mono_left (by simp)

/-- The rows of M that may come to serve c, and those that must. -/
def demandFor (p : Problem) (known : List Nat) (j : Nat) (M : List Row) (c : Condition)
    (needed : Nat) :
    Demand :=
  ⟨c.on p known, c.levelsOf p j, M.countP (serves (c.on p known)) - needed⟩

def Layer.check (layer : Layer) (p : Problem) (demanded : Condition → Nat) (known : List Nat)
    (parents : List (List Row)) : Bool :=
  let j := layer.factor
  let needs := layer.conditions.map fun c => (c, byLevels p demanded j c)
  j < p.k && j ∉ known && parents.all fun M =>
    needs.any (fun (c, needed) => M.countP (serves (c.on p known)) < needed) ||
    let demands := (needs.map fun (c, needed) => demandFor p known j M c needed).toArray
    (columnsMeeting (p.width j) demands M).all fun column =>
      let grown := zipWith (·.set j ·) M column
      let image := layer.image grown
      let g := image.2
      g.IsValid p && g.IsWithin p (j :: known) &&
        layer.members[image.1]?.any (grown.map (g.apply p) ~ ·)

private theorem demand_is_met {B : List Row} {c : Condition} (rows : ∀ row ∈ B, p.IsRow row)
    (hj : j < p.k) :
    (B.map fun b => (p.only factors b, cell b j)).countP
        (Demand.isMissed ⟨c.on p factors, c.levelsOf p j, 0⟩)
      + B.countP (serves c) ≤ (B.map (p.only factors)).countP (serves (c.on p factors)) := by
  induction B with
  | nil => simp
  | cons b B ih =>
    have := @serves_on p factors b c
    have : serves c b → cell b j ∈ c.levelsOf p j := by
      have := (rows b (by simp)).lt hj
      simp only [serves_iff, has, Condition.levelsOf, mem_filter, mem_range]
      grind
    have := ih (by grind)
    simp only [map_cons, countP_cons, Demand.isMissed]
    grind

theorem Layer.reaches {layer : Layer} {parents : List (List Row)}
    (family : Family p (layer.factor :: factors) demanded Member)
    (checked : layer.check p demanded factors parents)
    (h : ∃ B, Member B ∧ B.map (p.only factors) ∈ parents) :
    ∃ B, Member B ∧ B.map (p.only (layer.factor :: factors)) ∈ layer.members.toList := by
  simp only [Layer.check, Bool.and_eq_true, Bool.or_eq_true, decide_eq_true_eq, all_eq_true,
    any_map, any_eq_true, Function.comp, Option.any_eq_true] at checked
  obtain ⟨⟨hj, new⟩, checked⟩ := checked
  obtain ⟨B₀, member₀, parent⟩ := h
  obtain ⟨B, member, known, inOrder⟩ := exists_ordered_column family hj new ⟨B₀, member₀, rfl⟩
  have rows := family.rows B member
  have met (c) := And.intro (byLevels_le (p := p) (j := layer.factor) (family.enough B member) c)
    (demand_is_met (factors := factors) (c := c) rows hj)
  obtain ⟨c, _, short⟩ | grows := checked _ (known ▸ parent)
  · have := met c
    omega
  have grown : zipWith (·.set layer.factor ·) (B.map (p.only factors)) (B.map (cell · layer.factor))
      = B.map (p.only (layer.factor :: factors)) := by
    rw [zipWith_map, zipWith_self]
    exact map_congr_left fun b _ =>
      ext_getElem (by simp [Problem.only]) (by simp [Problem.only]; grind)
  have := grows (B.map (cell · layer.factor)) <| by
    have := mem_columnsMeeting (width := p.width layer.factor)
      (B.map fun b => (p.only factors b, cell b layer.factor))
    simp only [map_map, Function.comp_def] at this ⊢
    refine this _ (forall_mem_map.2 fun b hb => (rows b hb).lt hj) (fun before z after split => ?_)
      (forall_mem_map.2 fun c _ => Nat.le_sub_of_add_le ?_)
    · obtain ⟨top, rest, whole, rfl, tail⟩ := map_eq_append_iff.1 split
      obtain ⟨b, bottom, rfl, rfl, _⟩ := map_eq_cons_iff.1 tail
      exact inOrder top b bottom whole
    · exact Nat.le_trans (Nat.add_le_add_left (met c).1 _) (met c).2
  rw [grown] at this
  generalize layer.image _ = image at this
  obtain ⟨⟨valid, within⟩, M, found, perm⟩ := this
  obtain ⟨B', reordered, same⟩ := exists_perm_of_map (A := B.map (image.2.apply p))
    (key := p.only (layer.factor :: factors)) (keys := M) <| by
      refine .trans (.of_eq ?_) perm
      simpa using fun b hb => only_apply valid within (rows b hb)
  exact ⟨B', family.perm _ _ (family.relabel _ _ member valid within) reordered,
    by simpa [same] using Array.mem_of_getElem? found⟩

def Listing.check (p : Problem) (demanded : Condition → Nat) (rows : Nat) : Listing → Bool
  | [] => true
  | layer :: earlier =>
    check p demanded rows earlier &&
      layer.check p demanded (columns earlier) (members p rows earlier)

theorem Listing.reaches {listing : Listing} {B : List Row}
    (family : Family p listing.columns demanded Member)
    (checked : listing.check p demanded B.length) (member : Member B) :
    ∃ B', Member B' ∧ B'.map (p.only listing.columns) ∈ listing.members p B.length := by
  induction listing with
  | nil => exact ⟨B, member, by simp [members, Listing.columns, Problem.only, eq_replicate_iff]⟩
  | cons layer earlier ih =>
    simp only [check, Bool.and_eq_true] at checked
    refine Layer.reaches family checked.2 (ih { family with relabel := ?_ } checked.1)
    exact fun B g member valid within =>
      family.relabel B g member valid (within.mono (subset_cons_self ..))
