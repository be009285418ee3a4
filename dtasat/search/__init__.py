"""Decides one size, or closes in on the minimum, with every method that applies.

A search is a set of coroutines in the caller's process, one or more for each method. Each hands
its searching to the worker pool as tasks, and reports what comes back to the one `Run`.
Exact search raises the run's lower bound, any method may shrink its best array, and the search ends
when the two meet.

| File | Job |
| --- | --- |
| `answers` | Starts a search, and turns what it showed into found, none or unknown |
| `strategies` | Which methods run for `solve`, `find` and `bound`, and in which order |
| `simplified` | Runs them on a constrained problem without its redundant factors |
| `sharing` | How much of the work each of them gets |
| `run` | What is known so far |
| `checkpoint`, `certifying` | What is stored of it |
| `exact/` | The methods that can prove that no array exists |
| `heuristic/` | The methods that only look for arrays |
"""
