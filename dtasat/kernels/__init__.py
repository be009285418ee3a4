"""Hot loops as machine code. This file and `on_demand` do not load numba; the others do.

| File | Job |
| --- | --- |
| `jit` | The decorators that make a function a kernel. Start here |
| `on_demand` | Compiles a plain function only when the job is large |
| `cache`, `keys` | Keeps machine code on disk, under a digest of all that it was compiled from |
| `bits`, `random`, `references` | What kernels use and numba lacks |
"""

from collections.abc import Callable
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])

watchers: list[Callable[[bool], None]] = []
"""Each is told when this process starts to compile, and when it has finished."""
