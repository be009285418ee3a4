"""Local search on a whole array of a fixed size, until it is detecting.

The words, which all files here use:

- A *pair* is a factor with one of its levels. Pair p is numbered `offsets[factor] + level`.
- A *term* says of a row that it holds a pair (term p) or that it avoids it (term `pairs + p`).
- A *condition* is t terms that hold and d that avoid. The array is detecting when every condition
  is satisfied by `separation` rows. A condition with fewer is *violated*. One with no row to
  spare, violated or not, is *critical*. The *cost* is the number of violated conditions. (For d = 1
  and binary factors, `scan` leaves out those that others imply.)
- A *move* changes a few cells of one row. Its *price* is the weight of the critical conditions
  that would lose a row, less that of the violated ones that would gain one.

A step takes a violated condition, finds the cheapest move that makes one more row satisfy it, and
makes that move if it is not too dear. This is focused search, as in WalkSAT, with a short tabu list
and with weights for the conditions that stay violated. In a large constrained model it does best if
no move goes uphill, and the weights alone lead it out of a local minimum.

From Python down to machine code:

| File | Job |
| --- | --- |
| `method`, `rounds` | The descents, and what a worker gets and gives for a round. Start here |
| `descent` | One round: repairing, and dropping rows |
| `growing`, `by_columns` | The method that adds a few factors at a time, and its task |
| `annealer` | One array, and the policies that steer its steps |
| `state` | The tables |
| `kernel` | The loop of steps |
| `moves` | Choosing and pricing a move |
| `prices` | Keeping the price tables up to date |
| `scan` | Finding the conditions that a changed cell affects |
| `weights` | The extra weight of a condition |
| `locating/` | The annealer for locating arrays |
"""
