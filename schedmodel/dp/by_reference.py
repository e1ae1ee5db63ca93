"""A named tuple that compiled functions hand on by its address.

numba would copy every word of every array's header in every call. For a `Problem` that takes
longer than the work itself. This uses private parts of numba, which is why it has an upper bound.
"""

from typing import Any, Protocol, TypeVar, cast

from numba import extending, types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate

Tables = TypeVar("Tables")

# These parts of numba have no annotations.
_extending: Any = extending
_cgutils: Any = cgutils


class _Reference(types.Type):
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"reference to {target}")


class _Fields(AttributeTemplate):
    key = _Reference

    def resolve(self, value: _Reference, attr: str) -> Any:
        return dict(zip(value.target.fields, value.target.types, strict=True)).get(attr)


def _load_field(context: Any, builder: Any, reference: _Reference, address: Any, name: str) -> Any:
    whole = builder.bitcast(address, context.get_value_type(reference.target).as_pointer())
    index = reference.target.fields.index(name)
    return builder.load(_cgutils.gep_inbounds(builder, whole, 0, index))


def _put_on_stack(typing_context: Any, target: Any) -> Any:
    def store(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        place = _cgutils.alloca_once_value(builder, arguments[0])
        return builder.bitcast(place, _cgutils.voidptr_t)

    return _Reference(target)(target), store


class _SameFields(Protocol):
    def __call__(self, tables: Tables, /) -> Tables: ...


_extending.register_model(_Reference)(_extending.models.OpaqueModel)
_extending.infer_getattr(_Fields)
_extending.lower_getattr_generic(_Reference)(_load_field)

by_reference = cast(_SameFields, _extending.intrinsic(_put_on_stack))
"""Only compiled code can call this. The reference lasts until the function that made it returns."""
