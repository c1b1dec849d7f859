"""The innermost loop of a factorisation: a tile of a matrix product, held in registers.

A sliver is LANES columns of a matrix, row after row, and a tile is LANES of its rows.
"""

from typing import Any

from llvmlite import binding, ir
from numba import types
from numba.core import cgutils

from ddla.solver.linalg.lanes import (
    LANES,
    VECTOR,
    fetch_soon,
    in_every_lane,
    intrinsic,
    less_product,
)

# The slivers that one register spans, and the tiles down and across that then fill the registers.
_JOINED = 2 if binding.get_host_cpu_features().get("avx512f") else 1
DOWN, ACROSS = _JOINED, 3 * _JOINED
_INDEX, _LANE, _DOUBLES = ir.IntType(64), ir.IntType(32), ir.DoubleType().as_pointer()


@intrinsic
def take_out_tiles(typing: Any, c: Any, a: Any, b: Any, depth: Any, down: Any, across: Any) -> Any:
    """C -= A' B over `depth` rows of A and B, for 1 by up to ACROSS tiles, or DOWN by ACROSS.

    Each matrix is (values, starts of slivers, first sliver, first row).
    """

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        c, a, b = [
            _Matrix(context, builder, kind, value)
            for kind, value in zip(signature.args[:3], arguments[:3], strict=True)
        ]
        depth, down, across = arguments[3:]
        done = builder.append_basic_block()
        switch = builder.switch(builder.mul(down, across), done)
        for shape in sorted({*((1, count + 1) for count in range(ACROSS)), (DOWN, ACROSS)}):
            switch.add_case(_INDEX(shape[0] * shape[1]), case := builder.append_basic_block())
            builder.position_at_end(case)
            _build_product(builder, c, a, b, depth, *shape)
            builder.branch(done)
        builder.position_at_end(done)

    return types.void(c, a, b, types.int64, types.int64, types.int64), build


class _Matrix:
    def __init__(self, context: Any, builder: Any, kind: Any, value: Any) -> None:
        parts = cgutils.unpack_tuple(builder, value)
        values, starts = (context.make_array(kind[i])(context, builder, parts[i]) for i in (0, 1))
        sliver, row = (context.cast(builder, parts[i], kind[i], types.int64) for i in (2, 3))
        self._builder = builder
        self._values = builder.gep(values.data, [builder.mul(row, _INDEX(LANES))])
        self._starts = builder.gep(starts.data, [sliver])

    def slivers(self, count: int) -> list[Any]:
        """A pointer to the first row of each."""
        builder = self._builder
        starts = (builder.load(builder.gep(self._starts, [_INDEX(n)])) for n in range(count))
        pointers = (builder.gep(self._values, [start]) for start in starts)
        return [builder.bitcast(pointer, VECTOR.as_pointer()) for pointer in pointers]


def _build_product(
    builder: Any, c: _Matrix, a: _Matrix, b: _Matrix, depth: Any, down: int, across: int
) -> None:
    targets, sources = (
        [slivers[at : at + _JOINED] for at in range(0, across, _JOINED)]
        for slivers in (c.slivers(across), b.slivers(across))
    )
    rows, factors = [_INDEX(row) for row in range(down * LANES)], a.slivers(down)
    for row in rows[::2]:
        for sliver in (sliver for each in targets for sliver in each):
            fetch_soon(builder, builder.gep(sliver, [row]))
    zeros = [ir.VectorType(ir.DoubleType(), LANES * len(each))(None) for each in targets]
    sums = [[cgutils.alloca_once_value(builder, zero) for zero in zeros] for _ in rows]
    with cgutils.for_range(builder, depth) as loop:
        vectors = [_load(builder, each, loop.index) for each in sources]
        for row, of_row in enumerate(sums):
            entries = builder.bitcast(builder.gep(factors[row // LANES], [loop.index]), _DOUBLES)
            factor = builder.load(builder.gep(entries, [_INDEX(row % LANES)]))
            for total, vector in zip(of_row, vectors, strict=True):
                spread = in_every_lane(builder, factor, vector.type.count)
                builder.store(less_product(builder, builder.load(total), spread, vector), total)
    for row, of_row in zip(rows, sums, strict=True):
        for total, slivers in zip(of_row, targets, strict=True):
            whole = builder.fadd(_load(builder, slivers, row), builder.load(total))
            for number, sliver in enumerate(slivers):
                part = builder.shuffle_vector(whole, whole, _lanes(number * LANES, LANES))
                builder.store(part, builder.gep(sliver, [row]), align=8)


def _load(builder: Any, slivers: list[Any], row: Any) -> Any:
    """One row of one or two slivers, as one vector."""
    parts = [builder.load(builder.gep(sliver, [row]), align=8) for sliver in slivers]
    return builder.shuffle_vector(*parts, _lanes(0, 2 * LANES)) if parts[1:] else parts[0]


def _lanes(first: int, count: int) -> Any:
    return ir.VectorType(_LANE, count)(list(range(first, first + count)))
