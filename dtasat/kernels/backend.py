"""Drives numba's compiler through its private interfaces: to compile a unit, and to link units.

By itself, numba optimises each function again within every function above it, and makes machine
code of them all. Here a unit stops at lightly optimised LLVM code, and the rest is done once.
"""

import inspect
from collections.abc import Callable
from types import FunctionType
from typing import Any, get_args, get_origin

from llvmlite import binding
from numba import types
from numba.core import cgutils, compiler
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import cpu_target

from dtasat.kernels.bits import BLOCK, Block, greater, lesser
from dtasat.kernels.references import Reference

# Without reference counts, a call with many arrays is cheap.
OPTIONS = {"_nrt": False, "error_model": "numpy", "nopython": True, "no_cfunc_wrapper": True}
# LLVM's -O. With 3 for both it takes half as long again, and the code is hardly faster.
_LEVEL_FOR_A_UNIT, _LEVEL_FOR_THE_WHOLE = 1, 2
_ANNOTATED = {
    int: types.int64,
    float: types.float64,
    bool: types.boolean,
    Block: BLOCK,
    None: types.none,
}
# numba has these in Python, and would compile them again in every process.
_BUILT_INS = {"int": types.int64, "min": lesser, "max": greater}
# For features that kernels do not use.
PASSES_LEFT_OUT = {
    "with_lifting",
    "inline_inlinables",
    "dead_branch_prune",
    "find_literally",
    "literal_unroll",
    "LiteralPropagation",
    "nopython_rewrites",
    "annotate_types",
}


def signature_of(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    """From the annotations, and where they say too little, from the types of the arguments."""
    declared, kinds = inspect.signature(function), []
    for parameter, given in zip(declared.parameters.values(), arguments, strict=True):
        if isinstance(given, types.BaseNamedTuple):
            kinds.append(Reference(given))
        else:
            kinds.append(_ANNOTATED.get(parameter.annotation, given))
    return _result_type(declared.return_annotation)(*kinds)


def _result_type(annotation: Any) -> Any:
    if get_origin(annotation) is tuple:
        return types.Tuple([_result_type(each) for each in get_args(annotation)])
    if annotation not in _ANNOTATED:
        raise TypeError(f"a kernel cannot return {annotation}")
    return _ANNOTATED[annotation]


def type_of_intrinsic(intrinsic: Any) -> Any:
    cpu_target.typing_context.refresh()
    return cpu_target.typing_context.resolve_value_type(intrinsic)


def emit_call(unit: Any, context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    context.active_code_library.called.append(unit)
    convention, kinds = context.call_conv, (signature.return_type, signature.args)
    function_type = convention.get_function_type(*kinds)
    function = cgutils.get_or_insert_function(builder.module, function_type, unit.symbol)
    status, result = convention.call_function(builder, function, *kinds, arguments)
    with cgutils.if_unlikely(builder, status.is_error):
        convention.return_status_propagate(builder, status)
    return result


def unit_code(
    function: Callable[..., Any], signature: Any, symbol: str, is_inlined: bool
) -> tuple[bytes, list[Any]]:
    """Its bitcode, and the units that it calls."""
    library = _Library(symbol)
    kinds = zip(inspect.signature(function).parameters, signature.args, strict=True)
    library.references = {f"arg.{name}" for name, kind in kinds if isinstance(kind, Reference)}
    flags = _flags(no_cpython_wrapper=True, forceinline=is_inlined)
    flags.no_compile = True  # to machine code
    names = function.__globals__ | _BUILT_INS
    function = FunctionType(function.__code__, names, None, function.__defaults__)
    result = _compiled(function, signature.args, signature.return_type, flags, library)
    module = library._final_module
    module.get_function(result.fndesc.mangled_name).name = symbol
    for own in dict.fromkeys(library._linking_libraries):  # numba's, for such as `abs`
        module.link_in(own._get_module_for_linking(), preserve=True)
    return module.as_bitcode(), library.called


def linked(caller: Callable[..., Any], arguments: tuple[Any, ...], units: list[bytes]) -> Any:
    """Machine code that Python can call. `caller` only passes its arguments to one of the units."""
    library = _Library(caller.__name__)
    library.enable_object_caching()
    library.units = units
    return _compiled(caller, arguments, None, _flags(nogil=True), library)


def stored(result: Any) -> Any:
    return result._reduce()


def restored(data: Any) -> Any:
    return compiler.CompileResult._rebuild(cpu_target.target_context, *data)


class _Library(JITCodeLibrary):  # type: ignore[misc]
    def __init__(self, name: str) -> None:
        super().__init__(cpu_target.target_context.codegen(), name)
        self.called: list[Any] = []
        self.units: list[bytes] = []
        self.references: set[str] = set()

    def add_ir_module(self, module: Any) -> None:
        """Nothing writes to a named tuple. Told so, LLVM need not reload it after each store."""
        for function in module.functions:
            for parameter in function.args:
                if parameter.name in self.references:
                    parameter.add_attribute("noalias")
        super().add_ir_module(module)

    def _optimize_functions(self, module: Any) -> None:
        """numba's own would also set up the passes for each function that is only declared."""
        module.data_layout = self._codegen._data_layout
        for function in module.functions:
            if not function.is_declaration:
                builder = self._pass_builder(_LEVEL_FOR_A_UNIT)
                builder.getFunctionPassManager().run(function, builder)

    def _optimize_final_module(self) -> None:
        """numba's own would first take a pass for the reference counts."""
        module = self._final_module
        exported = {each.name for each in module.functions if not each.is_declaration}
        for unit in self.units:
            module.link_in(binding.parse_bitcode(unit))
        for function in module.functions:
            if not function.is_declaration and function.name not in exported:
                function.linkage = "internal"
        builder = self._pass_builder(_LEVEL_FOR_THE_WHOLE)
        builder.getModulePassManager().run(module, builder)

    def _pass_builder(self, level: int) -> Any:
        options = binding.create_pipeline_tuning_options(speed_level=level)
        options.loop_vectorization = options.loop_unrolling = True
        options.loop_interleaving = False  # Most loops are too short to gain by it.
        return binding.create_pass_builder(self._codegen._tm, options)


class _Pipeline(compiler.CompilerBase):  # type: ignore[misc]
    def define_pipelines(self) -> list[Any]:
        pipeline = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.passes = [x for x in pipeline.passes if x[0].name() not in PASSES_LEFT_OUT]
        pipeline.finalize()
        return [pipeline]


def _flags(**options: bool) -> Any:
    return cpu_target.options.parse_as_flags(compiler.Flags(), OPTIONS | options)


def _compiled(
    function: Callable[..., Any], arguments: Any, result: Any, flags: Any, library: _Library
) -> Any:
    contexts = cpu_target.typing_context, cpu_target.target_context
    return compiler.compile_extra(
        *contexts, function, arguments, result, flags, {}, library, _Pipeline
    )
