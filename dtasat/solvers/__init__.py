"""The solvers, each on a budget of work. All of this runs in workers.

| File | Job |
| --- | --- |
| `backends` | The interface, and one attempt at one cube. Start here |
| `sat`, `cpsat` | CaDiCaL, which also splits a cube that stays hard, and CP-SAT |
| `proof_file` | Where CaDiCaL writes its proof |
| `cover` | Set covers: the smallest, and lower bounds with a proof |
| `pair_counting` | What the pair-counting program rules out, by GLOP |
"""
