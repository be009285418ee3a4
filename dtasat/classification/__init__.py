"""Small arrays up to isomorphism: permuting rows, levels, and equally wide columns.

Columns are added one at a time. Deleting a column keeps an array viable, so every class is reached
from one of the *layer* before. encodings/classes.md specifies what is tried, and in which order:
certificates depend on both.

| File | Job |
| --- | --- |
| `listing` | A listing under way, which hands out its work as tasks. Start here |
| `demands` | What is listed, and what that demands of one more column |
| `locating` | Which of the grown arrays are locating |
| `sampling` | What the rest of a listing will cost |
| `batches`, `growing`, `completing` | In a worker: one more column, or all the rest |
| `columns`, `normal_forms`, `cliques` | The compiled parts of those |
| `canonical` | Canonical forms and automorphisms, and the layers that a listing records |
| `tables` | The count tables, which grow by rows |
"""
