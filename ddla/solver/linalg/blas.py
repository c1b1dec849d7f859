"""scipy's dsyrk, for the largest fronts. A small solve never imports it."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import get_cython_function_address

from ddla.compiled import Indices, Vector, inlined
from ddla.parallel.process import limit_new_blas
from ddla.solver.linalg.lanes import intrinsic

# What Fortran takes by reference, and the routine's own address.
_ARGUMENTS = np.dtype(
    [("letters", "S4", 2), ("sizes", "i4", 4), ("factors", "f8", 2), ("routine", "u8")]
)


def blas_arguments(is_needed: bool) -> Indices:
    routine = 0
    if is_needed:
        routine = get_cython_function_address("scipy.linalg.cython_blas", "dsyrk")
        limit_new_blas()
    return np.array([(["L", "N"], 0, [-1, 1], routine)], _ARGUMENTS).view(np.uint32)


@intrinsic
def _call(typing: Any, routine: Any, addresses: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        values = [builder.extract_value(arguments[1], at) for at in range(len(addresses))]
        shape = ir.FunctionType(ir.VoidType(), [value.type for value in values])
        builder.call(builder.inttoptr(arguments[0], shape.as_pointer()), values)

    return types.void(types.int64, addresses), build


@inlined
def take_out_rows(
    rows: Vector, count: int, rest: Vector, size: int, stride: int, blas: Indices
) -> None:
    """rest -= rows' rows, in the upper triangle of `size` columns."""
    blas[2], blas[3], blas[4] = size, count, stride
    at, a, c = np.int64(blas.ctypes.data), np.int64(rows.ctypes.data), np.int64(rest.ctypes.data)
    routine = np.int64(blas[10]) | np.int64(blas[11]) << 32
    _call(routine, (at, at + 4, at + 8, at + 12, at + 24, a, at + 16, at + 32, c, at + 16))
