"""A named tuple by reference. numba passes one by value, which for thirty arrays is some 250 words
in every call, and most of the time that it takes to compile."""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.imputils import lower_getattr_generic
from numba.core.typeconv import Conversion
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import lower_cast, models, register_model


class Reference(types.Type):  # type: ignore[misc]
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(name=f"Reference({target})")

    @property
    def key(self) -> Any:
        """numba's default is the name, which two named tuples with different fields can share."""
        return self.target

    def __hash__(self) -> int:
        return hash(self.name)  # numba asks very often, and would go through all the fields.

    def can_convert_from(self, _context: Any, other: Any) -> Any:
        return Conversion.safe if other == self.target else None


@register_model(Reference)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Reference) -> None:
        super().__init__(manager, kind, manager.lookup(kind.target).get_value_type().as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = Reference

    def generic_resolve(self, kind: Reference, name: str) -> Any:
        field = kind.target[kind.target.fields.index(name)]
        return Reference(field) if isinstance(field, types.BaseNamedTuple) else field


def _load_field(context: Any, builder: Any, kind: Reference, pointer: Any, name: str) -> Any:
    place = kind.target.fields.index(name)
    address = cgutils.gep_inbounds(builder, pointer, 0, place)
    if isinstance(kind.target[place], types.BaseNamedTuple):
        return address
    return builder.load(address)


def _by_reference(context: Any, builder: Any, _from: Any, _to: Any, value: Any) -> Any:
    """Good until the calling function returns."""
    return cgutils.alloca_once_value(builder, value)


lower_getattr_generic(Reference)(_load_field)
lower_cast(types.BaseNamedTuple, Reference)(_by_reference)
