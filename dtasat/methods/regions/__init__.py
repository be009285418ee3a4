"""The methods for constrained problems that start from the best array, or from its free factors.

| File | Job |
| --- | --- |
| `method` | The four that raise the bound. Start here |
| `reporting` | Adds up what they know of the regions, and has a proof made if one is wanted |
| `tasks` | What the workers do for them, with `dtasat.regions` |
| `repair` | The heuristic that replaces a few rows by fewer |
"""
