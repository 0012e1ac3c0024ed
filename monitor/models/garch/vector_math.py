"""exp, log and dot for compiled loops, several values at a time.

numba calls the C library for exp and log, which stops a loop from vectorising, and it vectorises
a sum only by reordering it to suit the processor. These use plain arithmetic in a fixed order.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from monitor.arrays import Floats
from monitor.compiled import inlined

# ln 2 in two parts; the first is short enough to be multiplied by an exponent without rounding.
_LN2_HIGH = 0.693145751953125
_LN2_LOW = 1.4286068203094173e-06
_LOG2_E = 1 / math.log(2)
# Adding this rounds to a whole number, and leaves that number plus 1023 in the lowest bits.
_ROUNDER = 1.5 * 2.0**52 + 1023
_ONE = int(np.float64(1).view(np.int64))
_ROOT_OF_HALF = int(np.sqrt(np.float64(0.5)).view(np.int64))
_TWO_TO_52 = int(np.float64(2.0**52).view(np.int64))
_FRACTION = 2**52 - 1
_LANES = 16


@inlined
def exp(x: float) -> float:
    """Good to 1e-15, relatively. It saturates beyond ±700."""
    x = -700.0 if x < -700.0 else x
    x = 700.0 if x > 700.0 else x
    rounded = x * _LOG2_E + _ROUNDER
    twos = rounded - _ROUNDER
    r = (x - twos * _LN2_HIGH) - twos * _LN2_LOW
    # Taylor's series, paired up so that few of the operations wait for each other.
    r2 = r * r
    r4 = r2 * r2
    low = (1 + r) + r2 * (1 / 2 + r * (1 / 6))
    middle = (1 / 24 + r * (1 / 120)) + r2 * (1 / 720 + r * (1 / 5040))
    high = (1 / 40320 + r * (1 / 362880)) + r2 * (1 / 3628800 + r * (1 / 39916800))
    series = (low + r4 * middle) + (r4 * r4) * (high + r4 * (1 / 479001600))
    return series * _from_bits(_to_bits(rounded) << 52)


@inlined
def log(x: float) -> float:
    """Good to 1e-15, relatively, for x > 0. Zero gives about −709, and infinity NaN."""
    bits = _to_bits(x) + (_ONE - _ROOT_OF_HALF)
    twos = _from_bits((bits >> 52) | _TWO_TO_52) - (2.0**52 + 1023)
    rest = _from_bits((bits & _FRACTION) + _ROOT_OF_HALF)
    s = (rest - 1) / (rest + 1)
    # The series of 2 artanh(s).
    s2 = s * s
    s4 = s2 * s2
    s8 = s4 * s4
    low = (2 + s2 * (2 / 3)) + s4 * (2 / 5 + s2 * (2 / 7))
    high = (2 / 9 + s2 * (2 / 11)) + s4 * (2 / 13 + s2 * (2 / 15))
    series = low + s8 * (high + s8 * (2 / 17 + s2 * (2 / 19)))
    return twos * (_LN2_HIGH + _LN2_LOW) + (s * series + (x - x))


@inlined
def dot(left: Floats, right: Floats) -> float:
    """Over the length of `left`. Both are contiguous, and `right` is at least as long."""
    blocks = len(left) // _LANES
    total: float = _dot_of_blocks(left, right, blocks)
    for index in range(blocks * _LANES, len(left)):
        total += left[index] * right[index]
    return total


def _bit_cast(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.bitcast(arguments[0], context.get_value_type(signature.return_type))


def _emit_dot(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    loops: Any = cgutils
    block = ir.VectorType(ir.DoubleType(), _LANES)
    starts = [
        builder.bitcast(context.make_array(kind)(context, builder, array).data, block.as_pointer())
        for kind, array in zip(signature.args[:2], arguments[:2], strict=True)
    ]
    sums = loops.alloca_once_value(builder, ir.Constant(block, [0.0] * _LANES))
    with loops.for_range(builder, arguments[2]) as loop:
        left, right = (builder.load(builder.gep(start, [loop.index]), align=8) for start in starts)
        builder.store(builder.fadd(builder.load(sums), builder.fmul(left, right)), sums)
    lanes = [builder.extract_element(builder.load(sums), ir.IntType(32)(i)) for i in range(_LANES)]
    while len(lanes) > 1:
        lanes = [builder.fadd(*pair) for pair in zip(lanes[::2], lanes[1::2], strict=True)]
    return lanes[0]


def _type_dot(context: Any, left: Any, right: Any, blocks: Any) -> Any:
    if all(array.layout == "C" and array.dtype == types.float64 for array in (left, right)):
        return types.float64(left, right, types.int64), _emit_dot
    return None


_intrinsic: Any = intrinsic
_dot_of_blocks = _intrinsic(_type_dot)
_to_bits: Callable[[float], int] = _intrinsic(
    lambda context, x: (types.int64(types.float64), _bit_cast)
)
_from_bits: Callable[[int], float] = _intrinsic(
    lambda context, x: (types.float64(types.int64), _bit_cast)
)
