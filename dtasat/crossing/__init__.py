"""Crossing slices: builds an array from the slices of its lightest levels, which overlap.

Every factor of v levels has a *light* level, with at most N / v rows, and the slice of a light pair
is one of a few listed classes. The search lays one class down as its *root*. For a further pair,
the rows known so far all but fix how a class can be *labelled* as its slice. Each labelling is a
child, in which the pair is *closed*: all its rows are known. After the last child the pair is known
to be *heavy*. A branch ends when its rows would be too many, or else as a case for the solver.
encodings/crossing.md specifies this, and the proof that it writes.

| File | Job |
| --- | --- |
| `plans`, `slices` | What to slice on; the listed classes and their automorphisms |
| `sharing` | A search under way, which hands out its work in batches. Start here |
| `batches`, `roots` | In a worker: a batch of the search below one root, or a sample of it |
| `sampling` | What the whole search will cost, from samples of some roots |
| `tree`, `state` | The compiled search below a root, and what it works on |
| `index`, `labelling`, `room` | Its parts: which classes may fit, how, and if the rows suffice |
| `proofs` | Writing the steps of its proof |
| `tables` | The problem and the classes, as those kernels take them |
"""
