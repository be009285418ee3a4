import Std.Data.HashSet
import Detecting.KnownRows
import Detecting.LightSlices

/-! Lemma 23 along a tree: a pair is heavy once every slice that it could have is refuted.

A symmetry of a node passes that on to other slices, and to other pairs. -/

open List

/-- What a search by slices is about. Level 0 of the `sliced` factor has each class in turn. -/
structure Search where
  p : Problem
  n : Nat
  sliced : Nat
  refuted : Array Case

inductive Tree
  | count (factor : Nat) (further : List Nat)
  | case (link : Link)
  | shares (factor : Nat) (links : List Link)
  /-- Each child has its new rows. In `heavy`, the pair is known to be so. -/
  | cross (pair : Pair) (symmetries : List Relabelling) (children : List (List Row × Tree))
      (heavy : Tree)
  deriving Inhabited

def Node.child (node : Node) (pair : Pair) (new : List Row) : Node :=
  { node with known := node.known ++ new, closed := pair :: node.closed }

def sortedRows (rows : List Row) : List Row := rows.mergeSort (compare · · != .gt)

/-- The new rows of the children, and those that a symmetry takes to one of them. -/
def withPreimages (p : Problem) (symmetries : List Relabelling) (children : List (List Row)) :
    List (List Row) :=
  children ++ symmetries.flatMap fun g =>
    let inverse : Relabelling :=
      ⟨g.factorInv, g.factor, (g.levelInv <| g.factorInv ·), (g.level <| g.factorInv ·)⟩
    children.filterMap fun new =>
      let before := new.map (inverse.apply p)
      if before.map (g.apply p) = new then some before else none

namespace Search

/-- A crossed pair is light if it has at most this many rows. -/
def most (s : Search) : Nat := s.n / s.p.width s.sliced

abbrev IsCrossed (s : Search) (x : Pair) : Prop := s.p.IsPair x ∧ s.p.width x.1 = s.p.width s.sliced

def IsSlice (s : Search) (A : List Row) (x : Pair) (member : List Row) : Prop :=
  ∃ g : Relabelling, g.IsValid s.p ∧ g.source (s.sliced, 0) = x ∧
    (A.filter (has · x)).map (g.apply s.p) ~ member

/-- Every light pair of every array has one of these slices. -/
def Lists (s : Search) (members : List (List Row)) : Prop :=
  ∀ A, s.p.Escapes A → A.length = s.n → ∀ x, s.IsCrossed x → A.countP (has · x) ≤ s.most →
    ∃ member ∈ members, s.IsSlice A x member

/-- Each slice that the pair can have gives new rows that are among these. -/
def hasOnly (s : Search) (members : List (List Row)) (node : Node) (pair : Pair)
    (children : List (List Row)) : Bool :=
  let listed := Std.HashSet.ofList (children.map sortedRows)
  let ours := node.known.filter (has · pair)
  let forbidden := node.closed ++ (s.p.pairsOf pair.1).filter (· ≠ pair)
  members.all fun member => s.n + ours.length < node.known.length + member.length ||
    allSlices s.p forbidden ours member fun new => listed.contains (sortedRows new)

variable {s : Search} {members : List (List Row)} {node : Node} {pair : Pair} {A : List Row}

theorem is_heavy {children : List (List Row)} (lists : s.Lists members) (crossed : s.IsCrossed pair)
    (checked : s.hasOnly members node pair children)
    (empty : ∀ new ∈ children, (node.child pair new).IsEmpty s.p s.n) (h : node.Has s.p s.n A) :
    s.most < A.countP (has · pair) := Nat.lt_of_not_le fun light => by
  obtain ⟨member, listed, g, valid, _, slice⟩ := lists A h.escapes h.size pair crossed light
  obtain ⟨rest, perm, open_⟩ := h.rest
  have slice := ((perm.filter _).map _).symm.trans slice
  rw [filter_append] at slice
  have isRow (row) (inside : row ∈ node.known ++ rest) := h.escapes.rows row (perm.mem_iff.2 inside)
  have fits := ((Bool.or_eq_true ..).mp (all_eq_true.1 checked member listed)).resolve_left <| by
    have := slice.length_eq
    have := perm.length_eq
    have := h.size
    have := length_filter_le (has · pair) rest
    simp only [length_map, length_append, decide_eq_true_eq] at *
    omega
  obtain ⟨new, same, found⟩ := exists_slice valid slice (by grind) (fun row inside => ⟨by grind, by
    have := open_ row (mem_filter.1 inside).1
    have := (mem_filter.1 inside).2
    simp only [serves_iff, mem_append, mem_filter, Problem.mem_pairsOf, has] at *
    grind⟩) fits
  simp only [Std.HashSet.contains_ofList, contains_iff_mem, mem_map] at found
  obtain ⟨child, isChild, sorted⟩ := found
  have same : rest.filter (has · pair) ~ child :=
    same.trans <| (mergeSort_perm ..).symm.trans <|
      (Perm.of_eq sorted.symm).trans (mergeSort_perm ..)
  refine empty child isChild A ⟨h.escapes, h.size, ⟨rest.filter (!has · pair), ?_, ?_⟩, h.bounds⟩
  · simp only [Node.child, append_assoc]
    exact perm.trans (((filter_append_perm _ rest).symm.trans (same.append_right _)).append_left _)
  · simp only [Node.child, serves_iff] at *
    grind

private theorem preimages_are_empty {symmetries : List Relabelling} {children : List (List Row)}
    (isPair : s.p.IsPair pair) (kept : ∀ g ∈ symmetries, node.IsKeptBy s.p g ∧ g.source pair = pair)
    (empty : ∀ new ∈ children, (node.child pair new).IsEmpty s.p s.n) :
    ∀ new ∈ withPreimages s.p symmetries children, (node.child pair new).IsEmpty s.p s.n := by
  refine forall_mem_append.2 ⟨empty, fun before listed A h => ?_⟩
  simp only [mem_flatMap, mem_filterMap, Option.ite_none_right_eq_some, Option.some.injEq] at listed
  obtain ⟨g, hg, new, isChild, image, found⟩ := listed
  rw [found] at image
  obtain ⟨⟨valid, known, closed, bounds⟩, fixed⟩ := kept g hg
  refine empty new isChild _ (h.relabel valid ?_ (by simp only [Node.child]; grind) bounds)
  simpa only [Node.child, map_append, image] using known.append_right new

def refutes (s : Search) (members : List (List Row)) : (depth : Nat) → Node → Tree → Bool
  | 0, _, _ => false
  | _ + 1, node, .count j further => node.isOverfull s.p s.n j further
  | _ + 1, node, .case link => link.refutes s.p s.refuted (node.asCase s.p s.n)
  | _ + 1, node, .shares j links =>
    j < s.p.k && (node.casesByShares s.p s.n j).all fun c => links.any (·.refutes s.p s.refuted c)
  | depth + 1, node, .cross pair symmetries children heavy =>
    let symmetries := symmetries.filter (node.IsKeptBy s.p ·)
    let fixing := symmetries.filter (·.source pair = pair)
    let orbit := (pair :: symmetries.map (·.source pair)).eraseDups
    s.IsCrossed pair &&
      children.all (fun (new, tree) => s.refutes members depth (node.child pair new) tree) &&
      s.hasOnly members node pair (withPreimages s.p fixing (children.map (·.1))) &&
      s.refutes members depth { node with bounds := orbit.map (·, s.most + 1) ++ node.bounds } heavy

theorem isEmpty_of_refutes (empty : ∀ c ∈ s.refuted, c.IsEmpty s.p) (lists : s.Lists members)
    {depth : Nat}
    {tree : Tree} (checked : s.refutes members depth node tree) : node.IsEmpty s.p s.n := by
  induction depth generalizing node tree with
  | zero => simp [refutes] at checked
  | succ depth ih =>
    cases tree with
    | count => exact Node.isEmpty_of_isOverfull checked
    | case => exact Node.isEmpty_of_asCase (Link.isEmpty empty checked)
    | shares j links =>
      simp only [refutes, Bool.and_eq_true, decide_eq_true_eq, all_eq_true, any_eq_true] at checked
      exact Node.isEmpty_of_shares checked.1 fun c hc =>
        (checked.2 c hc).elim fun _ h => Link.isEmpty empty h.2
    | cross pair symmetries children heavy =>
      simp only [refutes, Bool.and_eq_true, decide_eq_true_eq, all_eq_true] at checked
      obtain ⟨⟨⟨crossed, refuted⟩, complete⟩, afterwards⟩ := checked
      have isHeavy (A) := is_heavy (A := A) lists crossed complete
        (preimages_are_empty crossed.1 (by simp +contextual)
          (forall_mem_map.2 fun _ h => ih (refuted _ h)))
      refine fun A h => ih afterwards A
        ⟨h.escapes, h.size, h.rest, forall_mem_append.2 ⟨?_, h.bounds⟩⟩
      simp only [forall_mem_map, mem_eraseDups, forall_mem_cons, mem_filter, decide_eq_true_eq]
      refine ⟨isHeavy A h, fun g ⟨_, valid, known, closed, bounds⟩ => ?_⟩
      exact valid.countP_has h.escapes.rows crossed.1 ▸
        isHeavy _ (h.relabel valid known closed bounds)

end Search
