import Detecting.Reading

/-! The program. Only `announce` prints a claim, and it cannot be called without a proof of that
very claim. A referee reads this file for that, and for the words. -/

/-- As in the literature: 2^1 3^4 stands for the levels [2, 3, 3, 3, 3]. -/
def Problem.words (p : Problem) : String :=
  let kind := if p.d = 0 then s!"strength-{p.t} covering" else s!"({p.d},{p.t})-detecting"
  let type := (p.levels.splitBy (· == ·)).map fun same => s!"{same.headD 0}^{same.length}"
  s!"{kind} array of type {" ".intercalate type}" ++
    if p.δ = 1 then "" else s!" with separation {p.δ}"

def Claim.words (what : String) : Claim → String
  | .noneUpTo n => s!"no {what} has {n} rows or fewer"
  | .atLeast n => s!"the smallest {what} has at least {n} rows"
  | .existsWith n => s!"a {what} with {n} rows exists"
  | .between m n =>
    if m = n then s!"the smallest {what} has {n} rows"
    else s!"the smallest {what} has at least {m} rows and at most {n}"
  | .impossible => s!"no {what} exists at any size"

def announce (p : Problem) (claim : Claim) (_proof : claim.Holds p) : IO Unit :=
  IO.println s!"Valid: {claim.words p.words}."

def main (arguments : List String) : IO UInt32 := do
  let [file] := arguments | IO.eprintln "Usage: check FILE"; return 2
  let content ← (IO.FS.readBinFile file).toBaseIO
  match content.mapError toString >>= readCertificate with
  | .error why => IO.println s!"No verdict: {why}."; return 2
  | .ok (p, claim, certificate) =>
    if accepted : check p claim certificate then
      announce p claim (check_sound accepted)
      return 0
    match factsFrom [] certificate.refutations with
    | .error r => IO.println s!"Not valid: {r.n} rows are not refuted for a {r.p.words}."
    | .ok _ => IO.println "Not valid: the claim does not follow."
    return 1
