import Detecting.Cubes
import Detecting.RarestLevel
import Detecting.Roots

/-! The checker, and its one theorem: `check_sound`.

A certificate is an array, and refutations that each may rest on the earlier ones. -/

open List

inductive Method
  | loneCase (split : List Nat) (tuples : List Condition) (link : Link)
  | tables (listing : Listing) (link : List Row → Link)
  /-- Crossing, and the cases from classes. Each listing comes with its number of rows. -/
  | slices (sliced : Nat) (listings : List (Nat × Listing)) (trees : Array Tree)

/-- Why the problem has no array of n rows. -/
structure Refutation where
  p : Problem
  n : Nat
  cases : List CaseProof
  method : Method

def Refutation.check (r : Refutation) (facts : Facts) : Bool :=
  let refuted := (r.cases.map (·.case)).toArray
  (range r.p.k).all (0 < r.p.width ·) && allAtOnce r.cases (·.check r.p facts) &&
    match r.method with
    | .loneCase split tuples link => checkLoneCase r.p facts r.n refuted split tuples link
    | .tables listing link => checkTables r.p facts r.n refuted listing link
    | .slices sliced listings trees => Search.check ⟨r.p, r.n, sliced, refuted⟩ facts listings trees

theorem Refutation.needs {r : Refutation} {facts : Facts} (hold : facts.Hold)
    (checked : r.check facts) :
    r.p.Needs (r.n + 1) := by
  simp only [check, allAtOnce_eq, Bool.and_eq_true, all_eq_true, decide_eq_true_eq,
    mem_range] at checked
  obtain ⟨⟨positive, cases⟩, method⟩ := checked
  have empty : ∀ c ∈ (r.cases.map (·.case)).toArray, c.IsEmpty r.p := by
    simpa using fun proof listed => CaseProof.isEmpty hold (cases proof listed)
  refine Problem.needs_of_none positive fun A escapes => ?_
  split at method
  · exact none_by_lone_case hold empty method escapes
  · exact none_by_tables hold empty method escapes
  · exact Search.none_by_slices (s := ⟨r.p, r.n, _, _⟩) hold empty method escapes

/-- What the refutations add to the facts, or else the first that fails. -/
def factsFrom (facts : Facts) : List Refutation → Except Refutation Facts
  | [] => .ok facts
  | r :: later => if r.check facts then factsFrom ((r.p, r.n + 1) :: facts) later else .error r

theorem factsFrom_hold {facts more : Facts} {refutations : List Refutation} (hold : facts.Hold)
    (found : factsFrom facts refutations = .ok more) : more.Hold := by
  induction refutations generalizing facts with
  | nil => cases found; exact hold
  | cons r later ih =>
    simp only [factsFrom] at found
    split at found
    · exact ih (forall_mem_cons.2 ⟨Refutation.needs hold ‹_›, hold⟩) found
    · cases found

structure Certificate where
  array : List Row
  refutations : List Refutation

def check (p : Problem) (claim : Claim) (certificate : Certificate) : Bool :=
  let A := certificate.array
  let needs (n : Nat) := match factsFrom [] certificate.refutations with
    | .ok facts => p.isBlocked || n ≤ p.rowsFor facts {}
    | .error _ => false
  0 < p.t && match claim with
    | .noneUpTo n => needs (n + 1)
    | .atLeast n => needs n
    | .existsWith n => A.length = n && p.isDetecting A
    | .between m n => A.length = n && p.isDetecting A && needs m
    | .impossible => p.isBlocked

/-- If the checker accepts a certificate for a claim, the claim holds. -/
theorem check_sound {p : Problem} {claim : Claim} {certificate : Certificate}
    (accepted : check p claim certificate) : claim.Holds p := by
  obtain ⟨positive, accepted⟩ := (Bool.and_eq_true ..).mp accepted
  have positive := of_decide_eq_true positive
  have unblocked (A) (h : p.Detecting A) : p.isBlocked = false :=
    Bool.eq_false_iff.2 (Problem.not_escapes_of_isBlocked · (h.escapes positive))
  have bound (facts A) (found : factsFrom [] certificate.refutations = .ok facts)
      (h : p.Detecting A) :
      p.rowsFor facts {} ≤ A.length :=
    have hold := factsFrom_hold (by simp [Facts.Hold]) found
    Nat.le_trans ((h.escapes positive).rowsFor_le hold _) countP_le_length
  have array := Problem.isDetecting_iff (A := certificate.array) positive
  cases claim <;> simp only [Claim.Holds] at accepted ⊢ <;> grind
