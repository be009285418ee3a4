"""What a kernel's machine code depends on, as short digests.

numba compiles a kernel's bytecode, and freezes into it the constants and the other kernels that it
names. So its key follows those names, in whatever file they are defined. What this folder
teaches numba is reached by no name, so that code counts as a whole. Comments, docstrings, line
numbers and dtasat's version do not count.
"""

import ast
import dis
import sys
from collections.abc import Callable, Iterator
from enum import EnumType
from functools import cache, cached_property
from hashlib import sha256
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core.dispatcher import Dispatcher
from numba.core.registry import cpu_target

from dtasat.kernels.references import Reference

_LIBRARIES = {"numba", "numpy", *sys.stdlib_module_names}


class Keyed:
    """A function that is to be compiled."""

    def __init__(self, function: Callable[..., Any], is_inlined: bool = False) -> None:
        self.function, self.is_inlined, self.name = function, is_inlined, _name(function)

    @cached_property
    def key(self) -> str:
        """Not worked out before the first call, when all that the function names is defined."""
        function = self.function
        return _digest(
            (numba.__version__, llvmlite.__version__, _TOOLKIT),
            (self.name, self.is_inlined, function.__annotations__),
            _described(function.__defaults__),
            list(_steps(function.__code__, function.__globals__)),
        )


def machine_key() -> str:
    """The system, the processor with its features, and the version of Python."""
    target = cpu_target.target_context.codegen().magic_tuple()
    return _digest(target, sys.implementation.cache_tag, getattr(sys, "abiflags", ""))


@cache
def signature_key(argument_types: tuple[Any, ...]) -> str:
    return _digest(_described(argument_types))


def _digest(*parts: object) -> str:
    return sha256(repr(parts).encode()).hexdigest()[:16]


def _described(value: Any) -> object:
    """Plain data whose repr is the same in every process."""
    match value:
        case Dispatcher():  # An entry point.
            return value.kernel.key
        case Keyed():
            return value.key
        case np.ndarray() | np.generic():
            return str(value.dtype), value.shape, value.flags.f_contiguous, value.tobytes()
        case None | int() | float() | str() | bytes() | slice() | np.dtype():
            return value
        case tuple():
            return _described(type(value)), [_described(each) for each in value]
        case frozenset():
            return sorted(repr(_described(each)) for each in value)
        case numba.types.Type():
            return _numba_type(value)
        case EnumType():
            return _name(value), repr(dict(value.__members__))
        case type() if hasattr(value, "_fields"):  # A named tuple.
            defaults = tuple(value._field_defaults.items())  # type: ignore[attr-defined]
            return _name(value), value._fields, _described(defaults)
    # numpy's universal functions have no module before its release 2.2.
    home = getattr(value, "__module__", None) or type(value).__module__
    if callable(value) and (home.split(".")[0] in _LIBRARIES or home.startswith(__package__)):
        return home, value.__name__
    raise TypeError(f"a kernel uses {value!r}, and the cache would not see a change to it")


def _steps(code: CodeType, namespace: dict[str, Any]) -> Iterator[object]:
    """Each instruction with the value of its operand, since a docstring shifts their numbers."""
    yield code.co_varnames, code.co_argcount, code.co_exceptiontable
    module = None
    for step in dis.get_instructions(code):
        if step.opname == "EXTENDED_ARG":
            continue
        operand = code.co_consts[step.arg or 0] if step.opcode in dis.hasconst else step.argval
        if module is not None:
            if step.opname not in ("LOAD_ATTR", "LOAD_METHOD"):
                raise TypeError(f"{code.co_name} must name what it takes from {module.__name__}")
            operand = getattr(module, operand)
        elif step.opname == "LOAD_GLOBAL":
            operand = namespace.get(operand, operand)  # For a built-in, its name will do.
        module = operand if isinstance(operand, ModuleType) else None
        if isinstance(operand, CodeType):
            yield list(_steps(operand, namespace))
        elif module is None:
            yield step.opname, _described(operand)


def _numba_type(kind: Any) -> object:
    """A type's own name leaves out the fields of a named tuple, and so their order."""
    if isinstance(kind, Reference):
        return "reference", _numba_type(kind.target)
    if isinstance(kind, numba.types.BaseTuple):
        return kind.name, _described((getattr(kind, "instance_class", tuple), *kind.types))
    return kind.name


def _name(definition: Any) -> str:
    return f"{definition.__module__}.{definition.__qualname__}"


def _syntax(path: Path) -> str:
    """A file's code without its comments and docstrings."""
    tree = ast.parse(path.read_bytes())
    for node in ast.walk(tree):
        if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef):
            node.body = [each for each in node.body if not _is_docstring(each)]
    return ast.dump(tree)


def _is_docstring(statement: ast.stmt) -> bool:
    return isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant)


def _toolkit_key() -> str:
    files = sorted(Path(__file__).parent.glob("*.py"))
    return _digest([_syntax(file) for file in files if file.stem not in ("cache", "keys")])


_TOOLKIT = _toolkit_key()  # Read now, since the files may be replaced while this process runs.
