/-! What the checker's claims mean. A referee reads this, and `Main.lean` for the words.

Factors and levels are numbered from 0. The definition is that of Shi, Tang and Yin (2014), with a
separation δ added; theirs is δ = 1. -/

structure Problem where
  levels : List Nat  -- how many each factor has
  d : Nat
  t : Nat
  δ : Nat

abbrev Row := List Nat
abbrev Pair := Nat × Nat  -- a factor, and one of its levels

/-- A factor past the last has no levels. -/
def Problem.width (p : Problem) (j : Nat) : Nat := p.levels.getD j 0

def Problem.IsRow (p : Problem) (row : Row) : Prop :=
  row.length = p.levels.length ∧ ∀ j < p.levels.length, row.getD j 0 < p.width j

def Problem.IsInteraction (p : Problem) (T : List Pair) : Prop :=
  T.length = p.t ∧ (T.map Prod.fst).Nodup ∧ ∀ x ∈ T, x.2 < p.width x.1

def holds (row : Row) (T : List Pair) : Bool := T.all fun x => row.getD x.1 0 == x.2

/-- For any interaction and any at most d others, δ rows hold it and none of them. `F.Perm T` says
that the two have the same pairs. -/
def Problem.Detecting (p : Problem) (A : List Row) : Prop :=
  (∀ row ∈ A, p.IsRow row) ∧
  ∀ T, p.IsInteraction T → ∀ faults : List (List Pair), faults.length ≤ p.d →
    (∀ F ∈ faults, p.IsInteraction F ∧ ¬F.Perm T) →
    p.δ ≤ A.countP fun row => holds row T && !faults.any (holds row)

inductive Claim
  | noneUpTo (rows : Nat) | atLeast (rows : Nat) | existsWith (rows : Nat)
  | between (least most : Nat)  -- a minimum, if the two are equal
  | impossible

def Claim.Holds (p : Problem) : Claim → Prop
  | .noneUpTo n => ∀ A, p.Detecting A → n < A.length
  | .atLeast n => ∀ A, p.Detecting A → n ≤ A.length
  | .existsWith n => ∃ A, p.Detecting A ∧ A.length = n
  | .between m n => (∀ A, p.Detecting A → m ≤ A.length) ∧ ∃ A, p.Detecting A ∧ A.length = n
  | .impossible => ∀ A, ¬p.Detecting A
