"""Checks the proof of a search by columns or by crossing, at the speed of the search.

This is Part IV of the stand-alone checker, compiled. It takes the demands on a column from that
file, and shares no code with `classification` and `crossing`, whose work it checks.

| File | Job |
| --- | --- |
| `steps` | Divides one refutation into independent steps. Start here |
| `listings`, `columns` | A layer of a listing, or the completions of the last; and their kernels |
| `crossing`, `nodes`, `slices` | The proofs of some roots; kernels that read one, and that label |
| `sets` | A hash set, for both |
"""
