"""Hot loops as machine code, and their toolkit. This file, `tables` and `on_demand` load no numba.

| File | Job |
| --- | --- |
| `jit` | The decorators that make a function a kernel, and the order of compiling. Start here |
| `backend`, `references` | Driving numba's compiler, and passing named tuples by reference |
| `on_demand` | Compiles a plain function only when the job is large |
| `cache`, `keys` | Keeps compiled code on disk, under a digest of all that it was compiled from |
| `tables`, `bits` | Records and bit sets, as Python makes them and as kernels use them |
| `random`, `violated`, `repair` | For local search: the generator, weighted conditions, clauses |
"""

from collections.abc import Callable
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])

watchers: list[Callable[[Callable[[], object] | None], None]] = []
"""When this process starts to compile, each gets a task by which another process can take a share.
It gets None at the end."""
