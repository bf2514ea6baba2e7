"""Passing the `World` from step to step by its address.

numba passes a tuple of arrays by value, some 200 words at each call. That nearly doubled the time of a
replay with many probes. A reference reads like the tuple: `world.supply.stocks`.
"""

from typing import Any

from numba.core import cgutils, imputils, types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, models, register_model


class _Reference(types.Type):
    def __init__(self, to: Any) -> None:
        self.to = to
        super().__init__(f"&{to.instance_class.__name__}")

    @property
    def key(self) -> Any:
        return self.to

    def field(self, name: str) -> Any:
        """A tuple within it is referred to as well."""
        inner = self.to[self.to.fields.index(name)]
        return _Reference(inner) if isinstance(inner, types.BaseNamedTuple) else inner


@register_model(_Reference)
class _Pointer(models.PrimitiveModel):
    def __init__(self, manager: Any, reference: _Reference) -> None:
        super().__init__(manager, reference, manager.lookup(reference.to).get_value_type().as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:  # type: ignore[override]
        return reference.field(name) if name in reference.to.fields else None


@imputils.lower_getattr_generic(_Reference)
def _read(context: Any, builder: Any, reference: _Reference, address: Any, name: str) -> Any:
    field = cgutils.gep_inbounds(builder, address, 0, reference.to.fields.index(name))
    return field if isinstance(reference.field(name), _Reference) else builder.load(field)


def _address_of(typing: Any, named_tuple: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return cgutils.alloca_once_value(builder, values[0])

    return _Reference(named_tuple)(named_tuple), emit


by_reference: Any = intrinsic(_address_of)
"""Valid until the kernel that calls it returns."""
