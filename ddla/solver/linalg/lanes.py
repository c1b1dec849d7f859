"""Short vectors of doubles for kernels, as wide as the processor's registers.

Most fronts have a few dozen rows. There a BLAS call costs more than its arithmetic, and the
compiler's own vector loops spend their time on prologues and remainders.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import binding, ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import models, register_model

WIDEST = 8  # every buffer that is read by lanes has this much spare room
LANES = WIDEST if binding.get_host_cpu_features().get("avx512f") else 4

intrinsic: Callable[[Any], Any] = extending.intrinsic  # callers leave out the first argument
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: _Lanes) -> None:
        super().__init__(manager, lanes, _VECTOR)


_lanes = _Lanes()


def _pointer(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.bitcast(builder.gep(data, [arguments[1]]), _VECTOR.as_pointer())


@intrinsic
def load(typing: Any, array: Any, index: Any) -> Any:
    """The lanes that start at `array[index]`."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_pointer(context, builder, signature, arguments), align=8)

    return _lanes(array, types.int64), build


@intrinsic
def store(typing: Any, array: Any, index: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _pointer(context, builder, signature, arguments), align=8)

    return types.void(array, types.int64, _lanes), build


@intrinsic
def prefetch(typing: Any, array: Any, index: Any) -> Any:
    """A hint, harmless outside the array."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        pointer, word = _pointer(context, builder, signature, arguments), ir.IntType(32)
        shape = ir.FunctionType(ir.VoidType(), [pointer.type, word, word, word])
        fetch = cgutils.get_or_insert_function(builder.module, shape, "llvm.prefetch.p0")
        builder.call(fetch, [pointer, word(0), word(3), word(1)])

    return types.void(array, types.int64), build


@intrinsic
def broadcast(typing: Any, value: Any) -> Any:
    """One number in every lane."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = builder.insert_element(_VECTOR(ir.Undefined), arguments[0], ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))

    return _lanes(types.float64), build


@intrinsic
def multiply(typing: Any, a: Any, b: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.fmul(*arguments)

    return _lanes(_lanes, _lanes), build


@intrinsic
def fnmadd(typing: Any, value: Any, a: Any, b: Any) -> Any:
    """value - a b"""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        product = builder.fmul(*arguments[1:], flags=["contract"])
        return builder.fsub(arguments[0], product, flags=["contract"])

    return _lanes(_lanes, _lanes, _lanes), build


@intrinsic
def reduce_add(typing: Any, value: Any) -> Any:
    """The sum of the lanes."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        shape = ir.FunctionType(ir.DoubleType(), [ir.DoubleType(), _VECTOR])
        name = f"llvm.vector.reduce.fadd.v{LANES}f64"
        add = cgutils.get_or_insert_function(builder.module, shape, name)
        return builder.call(add, [ir.DoubleType()(-0.0), arguments[0]], fastmath=["reassoc"])

    return types.float64(_lanes), build
