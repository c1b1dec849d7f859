"""Short vectors of doubles for kernels.

Most fronts have a few dozen rows. There a BLAS call costs more than its arithmetic, and the
compiler's own vector loops spend their time on prologues and remainders.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import models, register_model

LANES = 4  # on every processor, so that unlike nodes lay their matrices out alike

intrinsic: Callable[[Any], Any] = extending.intrinsic  # callers leave out the first argument
VECTOR = ir.VectorType(ir.DoubleType(), LANES)


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: _Lanes) -> None:
        super().__init__(manager, lanes, VECTOR)


_lanes = _Lanes()


def _pointer(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.bitcast(builder.gep(data, [arguments[1]]), VECTOR.as_pointer())


def in_every_lane(builder: Any, value: Any, count: int = LANES) -> Any:
    vector = ir.VectorType(value.type, count)(ir.Undefined)
    first = builder.insert_element(vector, value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), count)(None))


def fetch_soon(builder: Any, pointer: Any) -> None:
    word = ir.IntType(32)
    shape = ir.FunctionType(ir.VoidType(), [pointer.type, word, word, word])
    fetch = cgutils.get_or_insert_function(builder.module, shape, "llvm.prefetch.p0")
    builder.call(fetch, [pointer, word(0), word(3), word(1)])


def less_product(builder: Any, value: Any, a: Any, b: Any) -> Any:
    return builder.fsub(value, builder.fmul(a, b, flags=["contract"]), flags=["contract"])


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
        fetch_soon(builder, _pointer(context, builder, signature, arguments))

    return types.void(array, types.int64), build


@intrinsic
def broadcast(typing: Any, value: Any) -> Any:
    """One number in every lane."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return in_every_lane(builder, arguments[0])

    return _lanes(types.float64), build


@intrinsic
def only(typing: Any, value: Any, first: Any, last: Any) -> Any:
    """Lanes first..last, and zeros in place of the others, whatever they hold."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        numbers = ir.VectorType(ir.IntType(64), LANES)(list(range(LANES)))
        start, end = (in_every_lane(builder, each) for each in arguments[1:])
        tests = builder.icmp_signed(">=", numbers, start), builder.icmp_signed("<", numbers, end)
        return builder.select(builder.and_(*tests), arguments[0], VECTOR(None))

    return _lanes(_lanes, types.int64, types.int64), build


@intrinsic
def add(typing: Any, a: Any, b: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.fadd(*arguments)

    return _lanes(_lanes, _lanes), build


@intrinsic
def multiply(typing: Any, a: Any, b: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.fmul(*arguments)

    return _lanes(_lanes, _lanes), build


@intrinsic
def fnmadd(typing: Any, value: Any, a: Any, b: Any) -> Any:
    """value - a b"""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return less_product(builder, *arguments)

    return _lanes(_lanes, _lanes, _lanes), build


@intrinsic
def reduce_add(typing: Any, value: Any) -> Any:
    """The sum of the lanes."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        shape = ir.FunctionType(ir.DoubleType(), [ir.DoubleType(), VECTOR])
        name = f"llvm.vector.reduce.fadd.v{LANES}f64"
        add = cgutils.get_or_insert_function(builder.module, shape, name)
        return builder.call(add, [ir.DoubleType()(-0.0), arguments[0]], fastmath=["reassoc"])

    return types.float64(_lanes), build
