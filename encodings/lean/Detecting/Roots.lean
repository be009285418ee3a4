import Detecting.Crossing
import Detecting.Listing

/-! Lemma 25: each class of light slices in turn is refuted as a root, and leaves the list.

When none is left, no pair is light, and yet some level of the sliced factor is. That is Lemma 7
for the cases from classes, since the smallest class comes first. -/

open List

namespace Search

variable {s : Search} {facts : Facts} {A : List Row} {x : Pair} {members : List (List Row)}

private theorem filter_image {g : Relabelling} (isPair : s.p.IsPair (s.sliced, 0))
    (valid : g.IsValid s.p) (escapes : s.p.Escapes A) :
    (A.map (g.apply s.p)).filter (has · (s.sliced, 0))
      = (A.filter (has · (g.source (s.sliced, 0)))).map (g.apply s.p) := by
  rw [filter_map]
  exact congrArg _ (filter_congr fun row hr => valid.has (escapes.rows row hr) isPair)

/-! ## The classes -/

def demanded (s : Search) (facts : Facts) (c : Condition) : Nat :=
  s.p.rowsFor facts { c with held := (s.sliced, 0) :: c.held }

private theorem slices_are_a_family {columns : List Nat} (hold : facts.Hold)
    (isPair : s.p.IsPair (s.sliced, 0)) (outside : s.sliced ∉ columns) (escapes : s.p.Escapes A) :
    Family s.p columns (s.demanded facts) (s.IsSlice A x) where
  rows B := fun ⟨g, valid, _, perm⟩ row hr => by
    obtain ⟨a, ha, rfl⟩ := mem_map.1 (perm.mem_iff.2 hr)
    exact valid.isRow (escapes.rows a (mem_filter.1 ha).1)
  enough B := fun ⟨g, valid, source, perm⟩ c => by
    rw [← perm.countP_eq, ← source, ← filter_image isPair valid escapes, countP_filter]
    exact Nat.le_trans ((valid.escapes escapes).rowsFor_le hold _)
      (countP_mono_left (by simp +contextual [serves]))
  perm _ _ := fun ⟨g, valid, source, perm⟩ more => ⟨g, valid, source, perm.trans more⟩
  relabel B h := fun ⟨g, valid, source, perm⟩ valid' within => by
    refine ⟨h.after g, valid'.after valid, ?_, ?_⟩
    · rw [Relabelling.source_after, within.source valid' isPair outside, source]
    · rw [valid'.apply_after, ← map_map]
      exact perm.map _

/-- There is a listing of all the other columns for each size that a light slice can have. -/
def checkListings (s : Search) (facts : Facts) (listings : List (Nat × Listing)) : Bool :=
  let least := s.demanded facts {}
  (range (s.most + 1)).all (fun size => size < least ∨ size ∈ listings.map (·.1)) &&
    allAtOnce listings fun (size, listing) =>
      (range s.p.k).all (fun j => j ∈ listing.columns ↔ j ≠ s.sliced) &&
        listing.check s.p (s.demanded facts) size

def membersOf (s : Search) (listings : List (Nat × Listing)) : List (List Row) :=
  listings.flatMap fun (size, listing) => listing.members s.p size

theorem lists_members {listings : List (Nat × Listing)} (hold : facts.Hold)
    (isPair : s.p.IsPair (s.sliced, 0))
    (checked : s.checkListings facts listings) : s.Lists (s.membersOf listings) := by
  intro A escapes _ x crossed light
  simp only [checkListings, allAtOnce_eq, Bool.and_eq_true, all_eq_true, decide_eq_true_eq,
    mem_range] at checked
  let g := Relabelling.exchange (s.sliced, 0) x
  have slice : s.IsSlice A x ((A.filter (has · x)).map (g.apply s.p)) :=
    ⟨g, Relabelling.exchange_isValid isPair crossed.1 crossed.2.symm,
      Relabelling.exchange_source, .refl _⟩
  have size : ((A.filter (has · x)).map (g.apply s.p)).length = A.countP (has · x) := by
    simp [countP_eq_length_filter]
  have large := Nat.le_trans
    ((slices_are_a_family (columns := []) hold isPair (by simp) escapes).enough _ slice {})
    countP_le_length
  obtain ⟨⟨_, listing⟩, listed, rfl⟩ := mem_map.1 <|
    (checked.1 ((A.filter (has · x)).map (g.apply s.p)).length (by omega)).resolve_left (by omega)
  obtain ⟨columns, complete⟩ := checked.2 _ listed
  have family := slices_are_a_family (x := x) hold isPair
    (fun h => (columns _ isPair.lt).1 h rfl) escapes
  obtain ⟨B, isSlice, found⟩ := Listing.reaches family complete slice
  refine ⟨B, mem_flatMap.2 ⟨_, listed, ?_⟩, isSlice⟩
  suffices whole : ∀ row ∈ B, s.p.only listing.columns row = id row by
    simpa only [map_congr_left whole, map_id] using found
  refine fun row hr => .trans (map_congr_left fun j hj => ?_) (family.rows B isSlice row hr).eq_map
  obtain ⟨h, valid, rfl, perm⟩ := isSlice
  have := (mem_filter.1 (filter_image isPair valid escapes ▸ perm.mem_iff.2 hr)).2
  have := columns j (mem_range.1 hj)
  grind [has]

/-! ## The roots -/

def root (s : Search) (facts : Facts) (member : List Row) : Node where
  known := member
  closed := [(s.sliced, 0)]
  bounds := s.p.pairs.map fun x =>
    (x, max (s.p.rowsFor facts ⟨[x], []⟩) (if s.IsCrossed x then member.length else 0))

private theorem lists_without_root {member : List Row} (hold : facts.Hold)
    (isPair : s.p.IsPair (s.sliced, 0))
    (lists : s.Lists (member :: members)) (light : member.length ≤ s.most)
    (smallest : ∀ other ∈ members, member.length ≤ other.length)
    (empty : (s.root facts member).IsEmpty s.p s.n) : s.Lists members := by
  intro A escapes size x crossed few
  obtain ⟨other, listed, slice⟩ := lists A escapes size x crossed few
  rcases mem_cons.1 listed with rfl | listed
  case inr => exact ⟨other, listed, slice⟩
  obtain ⟨g, valid, rfl, perm⟩ := slice
  rw [← filter_image isPair valid escapes] at perm
  have image := valid.escapes escapes
  refine (empty _ ⟨image, by simpa,
    ⟨_, (filter_append_perm _ _).symm.trans (perm.append_right _), ?_⟩, ?_⟩).elim
  · simp +contextual [root, serves, -mem_map]
  refine forall_mem_map.2 fun y _ => Nat.max_le.2 ⟨?_, ?_⟩
  · exact Nat.le_trans (image.rowsFor_le hold _) (countP_mono_left (by simp [serves, -mem_map]))
  split
  case isFalse => exact Nat.zero_le _
  refine (Nat.le_total ..).elim (fun light => ?_) (Nat.le_trans light)
  obtain ⟨its, listed, _, _, _, same⟩ := lists _ image (by simpa) y ‹_› light
  have := same.length_eq
  rw [length_map, ← countP_eq_length_filter] at this
  grind

private theorem not_lists_nothing (isPair : s.p.IsPair (s.sliced, 0)) (escapes : s.p.Escapes A)
    (size : A.length = s.n) : ¬s.Lists [] := fun lists => by
  have all := Problem.sumOver_levels escapes.rows isPair.lt fun _ => true
  have heavy := sumOver_le (xs := range (s.p.width s.sliced)) (f := fun _ => s.most + 1)
    (g := fun level => A.countP (has · (s.sliced, level))) fun level inRange =>
      Nat.lt_of_not_le fun light => by
        simpa using lists A escapes size _ ⟨mem_range.1 inRange, rfl⟩ light
  have := Nat.lt_mul_div_succ s.n isPair
  simp only [Bool.and_true, countP_true] at all
  simp only [sumOver_const, length_range, all, most] at heavy this
  omega

/-- No tree of a real search is this deep. -/
def maxDepth : Nat := 100000

def check (s : Search) (facts : Facts) (listings : List (Nat × Listing))
    (trees : Array Tree) : Bool :=
  let members := s.membersOf listings
  s.p.IsPair (s.sliced, 0) && s.checkListings facts listings &&
    allAtOnce members.zipIdx fun (member, i) =>
      member.length ≤ s.most && (members.drop (i + 1)).all (member.length ≤ ·.length) &&
        s.refutes (members.drop i) maxDepth (s.root facts member) trees[i]!

theorem none_by_slices {listings : List (Nat × Listing)} {trees : Array Tree} (hold : facts.Hold)
    (empty : ∀ c ∈ s.refuted, c.IsEmpty s.p) (checked : s.check facts listings trees)
    (escapes : s.p.Escapes A) : A.length ≠ s.n := fun size => by
  simp only [check, allAtOnce_eq, Bool.and_eq_true, all_eq_true, decide_eq_true_eq] at checked
  obtain ⟨⟨isPair, complete⟩, roots⟩ := checked
  have remaining (i : Nat) : s.Lists ((s.membersOf listings).drop i) := by
    induction i with
    | zero => exact lists_members hold isPair complete
    | succ i lists =>
      by_cases inRange : i < (s.membersOf listings).length
      case neg => rwa [drop_of_length_le (by omega)] at lists ⊢
      obtain ⟨⟨light, smallest⟩, refuted⟩ :=
        roots ((s.membersOf listings)[i], i) (mem_zipIdx_iff_getElem?.2 (by simp))
      exact lists_without_root hold isPair (drop_eq_getElem_cons inRange ▸ lists) light smallest
        (isEmpty_of_refutes empty lists refuted)
  exact not_lists_nothing isPair escapes size (drop_length ▸ remaining _)

end Search
