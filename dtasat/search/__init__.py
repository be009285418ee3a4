"""What the methods of one search share. The methods themselves, and their table, are in `methods`.

| File | Job |
| --- | --- |
| `method` | What a method is. Start here |
| `run` | What is known so far: the best array, and the lower bound |
| `regions` | Under constraints, the bounds that are known for parts of the valid tests |
| `tuning` | The weights by which the methods share the work |
| `reduction` | A run on an easier problem, which passes on what it shows |
| `log` | What `--verbose` prints |
| `checkpoint`, `certifying` | What is stored of a run |
"""
