import Detecting.Bounds
import Detecting.Cases

/-! The nodes of a search by slices, and the three ways in which one ends.

At a node some rows are known, and no other row has a closed pair. A count refutes it (Lemma 24), or
it is a case for the solver, or it is one for each way to share the other rows among a factor's
levels. The last gives the cases from classes. -/

open List

structure Node where
  known : List Row
  closed : List Pair
  /-- Pairs, each with a number of rows that it has. -/
  bounds : List (Pair × Nat)

namespace Node

/-- The array has n rows, and is the known rows and the rest. -/
structure Has (node : Node) (p : Problem) (n : Nat) (A : List Row) : Prop where
  escapes : p.Escapes A
  size : A.length = n
  rest : ∃ rest, A ~ node.known ++ rest ∧ ∀ row ∈ rest, serves ⟨[], node.closed⟩ row
  bounds : ∀ bound ∈ node.bounds, bound.2 ≤ A.countP (has · bound.1)

def IsEmpty (node : Node) (p : Problem) (n : Nat) : Prop := ∀ A, ¬node.Has p n A

def leastRows (node : Node) (x : Pair) : Nat :=
  maxOver node.bounds fun bound => if bound.1 = x then bound.2 else 0

variable {node node' : Node} {p : Problem} {n j : Nat} {A : List Row} {refuted : Array Case}

theorem Has.leastRows_le (h : node.Has p n A) (x : Pair) : node.leastRows x ≤ A.countP (has · x) :=
  maxOver_le fun bound listed => by have := h.bounds bound listed; grind

theorem Has.known_le (h : node.Has p n A) (P : Row → Bool) : node.known.countP P ≤ A.countP P := by
  obtain ⟨rest, perm, _⟩ := h.rest
  simp [perm.countP_eq]

/-- The relabelling takes the arrays of the node to arrays of the node. -/
def IsKeptBy (node : Node) (p : Problem) (g : Relabelling) : Prop :=
  g.IsValid p ∧ node.known.map (g.apply p) ~ node.known ∧
    (∀ x ∈ node.closed, p.IsPair x ∧ g.source x ∈ node.closed) ∧
    ∀ bound ∈ node.bounds, p.IsPair bound.1 ∧ bound.2 ≤ node.leastRows (g.source bound.1)

instance {g : Relabelling} : Decidable (node.IsKeptBy p g) := inferInstanceAs (Decidable (_ ∧ _))

theorem Has.relabel {g : Relabelling} (h : node.Has p n A) (valid : g.IsValid p)
    (known : node.known.map (g.apply p) ~ node'.known)
    (closed : ∀ x ∈ node'.closed, p.IsPair x ∧ g.source x ∈ node.closed)
    (bounds : ∀ bound ∈ node'.bounds,
      p.IsPair bound.1 ∧ bound.2 ≤ node.leastRows (g.source bound.1)) :
    node'.Has p n (A.map (g.apply p)) := by
  obtain ⟨rest, perm, open_⟩ := h.rest
  refine ⟨valid.escapes h.escapes, by simp [h.size], ⟨rest.map (g.apply p), ?_, ?_⟩,
    fun bound listed => ?_⟩
  · exact (perm.map _).trans (map_append ▸ known.append_right _)
  · refine forall_mem_map.2 fun row hr => serves_iff.2 ⟨by simp, fun x hx => ?_⟩
    rw [valid.has (h.escapes.rows row (by simp [perm.mem_iff, hr])) (closed x hx).1]
    exact (serves_iff.1 (open_ row hr)).2 _ (closed x hx).2
  · rw [valid.countP_has h.escapes.rows (bounds bound listed).1]
    exact Nat.le_trans (bounds bound listed).2 (h.leastRows_le _)

/-! ## A count -/

/-- The rows that hold these pairs, added up over the further factors. `block` has the known ones.
An interaction has its known rows with any one pair, and those that must avoid that pair. -/
def rowsNeeded (p : Problem) (held : List Pair) (block : List Row) : List Nat → Nat
  | [] =>
    let asked (avoided : List Pair) :=
      if p.Asks ⟨held, avoided⟩ then p.directly (fun _ => 0) ⟨held, avoided⟩ else 0
    max (max block.length (asked [])) <| maxOver p.pairs fun x =>
      let shared := block.countP (has · x)
      if shared < 2 then 0 else shared + asked [x]
  | j :: factors => if j < p.k then
      sumOver (range (p.width j)) fun s =>
        rowsNeeded p ((j, s) :: held) (block.filter (has · (j, s))) factors
    else 0

theorem Has.rowsNeeded_le (h : node.Has p n A) (factors : List Nat) (held : List Pair) :
    rowsNeeded p held (node.known.filter (serves ⟨held, []⟩)) factors
      ≤ A.countP (serves ⟨held, []⟩) := by
  induction factors generalizing held with
  | nil =>
    have direct := Problem.directly_le (least := fun _ => 0) (fun _ _ _ => Nat.zero_le _) h.escapes
    refine Nat.max_le.2 ⟨Nat.max_le.2 ⟨countP_eq_length_filter ▸ h.known_le _, by grind⟩,
      maxOver_le fun x _ => ?_⟩
    have avoiding : A.countP (serves ⟨held, [x]⟩)
        = A.countP fun row => !has row x && serves ⟨held, []⟩ row :=
      countP_congr (by simp [serves, and_comm])
    have := direct ⟨held, [x]⟩
    have := h.known_le fun row => has row x && serves ⟨held, []⟩ row
    rw [countP_split A _ (has · x), countP_filter]
    grind
  | cons j factors ih =>
    simp only [rowsNeeded]
    split
    case isFalse => exact Nat.zero_le _
    rw [← Problem.sumOver_levels h.escapes.rows ‹_›]
    refine sumOver_le fun s _ => ?_
    have : serves ⟨(j, s) :: held, []⟩ = fun row => has row (j, s) && serves ⟨held, []⟩ row := by
      funext; simp [serves]
    simpa only [this, filter_filter] using ih ((j, s) :: held)

def isOverfull (node : Node) (p : Problem) (n j : Nat) (factors : List Nat) : Bool :=
  j < p.k && n < sumOver (range (p.width j)) fun s =>
    max (node.leastRows (j, s))
      (rowsNeeded p [(j, s)] (node.known.filter (serves ⟨[(j, s)], []⟩)) factors)

theorem isEmpty_of_isOverfull {factors : List Nat} (checked : node.isOverfull p n j factors) :
    node.IsEmpty p n := fun A h => by
  simp only [isOverfull, Bool.and_eq_true, decide_eq_true_eq] at checked
  refine Nat.not_le.2 checked.2 ?_
  rw [← h.size, ← countP_true, ← Problem.sumOver_levels h.escapes.rows checked.1]
  refine sumOver_le fun s _ => Nat.max_le.2 ⟨by simpa using h.leastRows_le _, ?_⟩
  exact Nat.le_trans (h.rowsNeeded_le _ _) (countP_mono_left (by simp [serves]))

/-! ## Cases -/

def caseWith (node : Node) (p : Problem) (rest : List Condition) : Case :=
  ⟨node.known.map (pinned (range p.k)) ++ rest, node.leastRows⟩

private theorem Has.caseWith (h : node.Has p n A) {rest : List Row} (perm : A ~ node.known ++ rest)
    {f : Row → Condition} (served : ∀ row ∈ rest, serves (f row) row) :
    (node.caseWith p (rest.map f)).Has p (node.known ++ rest) :=
  ⟨h.escapes.perm perm, (Serve.map fun _ _ => serves_pinned).append (Serve.map served),
    fun x _ => perm.countP_eq _ ▸ h.leastRows_le x⟩

def asCase (node : Node) (p : Problem) (n : Nat) : Case :=
  node.caseWith p (replicate (n - node.known.length) ⟨[], node.closed⟩)

theorem isEmpty_of_asCase (empty : (node.asCase p n).IsEmpty p) : node.IsEmpty p n := fun A h => by
  obtain ⟨rest, perm, open_⟩ := h.rest
  refine empty (node.known ++ rest) ?_
  simpa [asCase, map_const', ← h.size, perm.length_eq] using h.caseWith perm open_

/-- The sorted columns of this length in which each level has as many rows as it `mayHave`. -/
def shares (mayHave : Nat → Nat → Bool) : List Nat → Nat → List (List Nat)
  | [], rows => if rows = 0 then [[]] else []
  | s :: levels, rows => ((range (rows + 1)).filter (mayHave s)).flatMap fun own =>
    (shares mayHave levels (rows - own)).map (replicate own s ++ ·)

private theorem exists_share {mayHave : Nat → Nat → Bool} {levels column : List Nat}
    (distinct : levels.Nodup)
    (inRange : column ⊆ levels) (allowed : ∀ s ∈ levels, mayHave s (column.count s)) :
    ∃ share ∈ shares mayHave levels column.length, column ~ share := by
  induction levels generalizing column with
  | nil => simp_all [shares]
  | cons s levels ih =>
    obtain ⟨share, listed, perm⟩ := ih (column := column.filter (!· == s)) (by grind) (by grind)
      fun other inside => by rw [count_filter (by grind)]; grind
    have whole := (filter_append_perm (· == s) column).symm
    rw [filter_beq] at whole
    have length := whole.length_eq
    simp only [length_append, length_replicate] at length
    refine ⟨_, mem_flatMap.2 ⟨column.count s, by grind, mem_map_of_mem (a := share) ?_⟩,
      whole.trans (perm.append_left _)⟩
    rwa [length, Nat.add_sub_cancel_left]

def casesByShares (node : Node) (p : Problem) (n j : Nat) : List Case :=
  let mayHave (s own : Nat) : Bool :=
    node.leastRows (j, s) ≤ node.known.countP (has · (j, s)) + own ∧
      ((j, s) ∈ node.closed → own = 0)
  (shares mayHave (range (p.width j)) (n - node.known.length)).map fun column =>
    node.caseWith p (column.map fun s => ⟨[(j, s)], []⟩)

theorem isEmpty_of_shares (hj : j < p.k) (empty : ∀ c ∈ node.casesByShares p n j, c.IsEmpty p) :
    node.IsEmpty p n := fun A h => by
  obtain ⟨rest, perm, open_⟩ := h.rest
  have size : n - node.known.length = (rest.map (cell · j)).length := by
    simp [← h.size, perm.length_eq]
  have counted (s) : (rest.map (cell · j)).count s = rest.countP (has · (j, s)) := by
    rw [count_eq_countP, countP_map]; rfl
  simp only [casesByShares, forall_mem_map, size] at empty
  refine (exists_share nodup_range ?_ ?_).elim fun share ⟨listed, sorted⟩ =>
    have isEmpty := empty share listed
    ?_
  · exact fun s hs => by
      obtain ⟨row, hr, rfl⟩ := mem_map.1 hs
      exact mem_range.2 ((h.escapes.rows row (by simp [perm.mem_iff, hr])).lt hj)
  · refine fun s _ => decide_eq_true ⟨?_, fun closed => ?_⟩
    · simpa [counted, perm.countP_eq] using h.leastRows_le (j, s)
    · simpa [counted] using fun row hr => (serves_iff.1 (open_ row hr)).2 _ closed
  · obtain ⟨rest', reordered, rfl⟩ := exists_perm_of_map sorted
    rw [map_map] at isEmpty
    exact isEmpty _ (h.caseWith (perm.trans (reordered.append_left _)) (by simp [serves, has]))

end Node
