"""Runs a search's tasks in other processes, where they can be stopped at any moment.

| File | Job |
| --- | --- |
| `supervisor` | Runs one search under its time and work limits. Start here |
| `pool` | Which waiting task gets the next free worker |
| `executor` | The interface to workers, which `local` and `cluster` (Dask) implement |
| `worker`, `processes` | A local worker's main loop, and its life and death on each system |
| `watchdog` | Ends the tests of a `dtasat run` that was killed |
| `concurrency`, `event_loop` | Helpers for the coroutines, and the loop that they run on |
"""
