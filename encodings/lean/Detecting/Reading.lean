import Detecting.Soundness

/-! Reads a certificate, in the form that `dtasat/lean/` gives it. Nothing here is trusted.

The file is a sequence of numbers, each in groups of seven bits with the lowest first. A list has
its length in front, and a choice among constructors has their number. -/

abbrev Reader := ReaderT ByteArray (EStateM String Nat)

class Readable (α : Type) where
  next : Reader α

open Readable (next)

variable {α β : Type}

partial def number : Reader Nat := do
  let some byte := (← read)[← getModify (· + 1)]? | throw "the file is cut short"
  if byte < 128 then return byte.toNat
  return byte.toNat - 128 + 128 * (← number)

def many (item : Reader α) : Reader (Array α) := do
  let mut items := #[]
  for _ in [:← number] do
    items := items.push (← item)
  return items

def unknown : Reader α := throw "the file has a step that this checker does not know"

instance : Readable Nat := ⟨number⟩

instance [Readable α] : Readable (Array α) := ⟨many next⟩

instance [Readable α] : Readable (List α) := ⟨Array.toList <$> next⟩

instance [Readable α] [Readable β] : Readable (α × β) := ⟨return (← next, ← next)⟩

instance : Readable Bool := ⟨return (← number) != 0⟩

instance : Readable ByteArray where
  next := do
    let size ← number
    let start ← getModify (· + size)
    return (← read).extract start (start + size)

/-- A function, by its values where they are not the default. -/
def table [BEq α] [Hashable α] [Readable α] [Readable β] [Inhabited β] : Reader (Std.HashMap α β) :=
  Std.HashMap.ofList <$> next

instance : Readable Problem := ⟨return ⟨← next, ← next, ← next, ← next⟩⟩

instance : Readable Condition := ⟨return ⟨← next, ← next⟩⟩

instance : Readable Claim where
  next := do match ← number with
    | 0 => .noneUpTo <$> next
    | 1 => .atLeast <$> next
    | 2 => .existsWith <$> next
    | 3 => .between <$> next <*> next
    | 4 => return .impossible
    | _ => unknown

/-- For each factor of the image, the factor that it was, and the old name of each level. -/
instance : Readable Relabelling where
  next := do
    let (factors, oldLevels) := Array.unzip (← next : Array (Nat × Array Nat))
    let inverse (xs : Array Nat) := (Array.range xs.size).map xs.idxOf
    let (factorsInv, levels) := (inverse factors, oldLevels.map inverse)
    return ⟨(factors.getD · 0), (factorsInv.getD · 0), fun j s => (levels.getD j #[]).getD s 0,
      fun j s => (oldLevels.getD j #[]).getD s 0⟩

instance : Readable Symmetry := ⟨return ⟨← next, ← next⟩⟩

instance : Readable Link := ⟨return ⟨← next, ← next⟩⟩

instance : Readable Case where
  next := do
    let rows ← next
    let leastRows ← table (α := Pair) (β := Nat)
    return ⟨rows, (leastRows.getD · 0)⟩

instance : Readable Statement where
  next := do match ← number with
    | 0 => .row <$> next <*> next
    | 1 => .count <$> next <*> next <*> next
    | 2 => .equal <$> next <*> next
    | _ => unknown

instance : Readable Reason where
  next := do match ← number with
    | 0 => .row <$> next
    | 1 => .counter <$> next
    | 2 => .demand <$> next
    | 3 => .ordering <$> next <*> next
    | _ => unknown

partial def cubes : Reader Cubes := do match ← number with
  | 0 => .refuted <$> next
  | 1 => .split <$> next <*> cubes <*> cubes
  | _ => unknown

instance : Readable CaseProof := ⟨return ⟨← next, ← next, ← next, ← next, ← next, ← next, ← cubes⟩⟩

instance : Readable Layer where
  next := do
    let (factor, conditions, members) ← next
    let images ← table (α := List Row) (β := Nat × Relabelling)
    return ⟨factor, conditions, members, (images.getD · default)⟩

partial def tree : Reader Tree := do match ← number with
  | 0 => .count <$> next <*> next
  | 1 => .case <$> next
  | 2 => .shares <$> next <*> next
  | 3 => return .cross (← next) (← next) (← many (return (← next, ← tree))).toList (← tree)
  | _ => unknown

instance : Readable Method where
  next := do match ← number with
    | 0 => .loneCase <$> next <*> next <*> next
    | 1 =>
      let listing ← next
      let links ← table (α := List Row) (β := Link)
      return .tables listing (links.getD · default)
    | 2 => .slices <$> next <*> next <*> many tree
    | _ => unknown

instance : Readable Refutation := ⟨return ⟨← next, ← next, ← next, ← next⟩⟩

def formatVersion : Nat := 1

def readCertificate (bytes : ByteArray) : Except String (Problem × Claim × Certificate) :=
  let whole : Reader _ := do
    unless (← next : ByteArray) == "dtasat-lean".toUTF8 && (← number) == formatVersion do
      throw s!"this is not version {formatVersion} of what `dtasat check --for-lean` writes"
    let found := (← next, ← next, Certificate.mk (← next) (← next))
    unless (← get) == bytes.size do throw "the file does not end where its content does"
    return found
  match whole bytes 0 with
  | .ok found _ => .ok found
  | .error why _ => .error why
