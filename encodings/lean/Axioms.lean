import Lean
import Detecting.Paper
import Main

/-! Prints the axioms that the theorems use, and fails on any but Lean's three standard ones. So it
would fail on a `sorry` too, and on a proof by compiled code. -/

open Lean in
run_cmd
  for name in [``check_sound, ``main, ``Problem.isDetecting_iff,
      ``Problem.detecting_iff_asInThePaper, ``table1_is_detecting, ``damaged_table1_is_not] do
    let used ← collectAxioms name
    IO.println s!"{name} uses the axioms {", ".intercalate (used.toList.map toString)}."
    unless used.all [``propext, ``Classical.choice, ``Quot.sound].contains do
      throwError "{name} uses an axiom that is not standard"
