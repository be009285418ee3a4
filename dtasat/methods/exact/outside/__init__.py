"""Cubes for the user's own solver, and a certificate from the proofs that come back.

docs/long-runs.md shows the route. Nothing that is read is trusted: an array is verified, and "none"
is said only once the proofs make a certificate that `check` accepts.

| File | Job |
| --- | --- |
| `exporting` | From a question to a folder of cubes, and splitting the open ones again |
| `splitting` | Dividing cubes by their difficulty |
| `index` | The files of that folder |
| `decoding` | From the solver's answers to an array, a certificate, or the open cubes |
| `proofs` | Finding and checking the solver's proofs, and remembering the verdicts |
| `tasks` | Running the probes and the checks on the workers |
"""
