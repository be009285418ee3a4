"""For functions that are as much at home in Python as in numba, so a small job never waits."""

from collections.abc import Callable
from functools import cache
from typing import Any, cast

from dtasat.kernels import Function


def compiled_if(worthwhile: bool, function: Function) -> Function:
    """The function must call no other."""
    return cast(Function, _compiled(function)) if worthwhile else function


@cache
def _compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    from dtasat.kernels.jit import entry_point

    return entry_point(function)
