"""The innermost loops, written as LLVM vectors because numba leaves loops this short scalar."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from pdrp_planner.solvers.llvm_vectors import F32, I32, address, call, load, spread

PRICES = 64
LANES = 8
GAP_MASK = 2**14 - 1
"""A gap's index is kept in these low bits of its detour, so one integer minimum finds both."""


@intrinsic
def _move(typing: Any, array: Any, to: Any, origin: Any, count: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        target, source = (address(context, builder, array, values[0], index) for index in values[1:3])
        cgutils.raw_memmove(builder, target, source, values[3], context.get_abi_sizeof(target.type.pointee))

    return types.void(array, types.int64, types.int64, types.int64), generate


@intrinsic
def _add_prizes(typing: Any, sums: Any, slot: Any, prizes: Any, cell: Any, sign: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        target = address(context, builder, sums, values[0], builder.mul(values[1], values[1].type(PRICES)))
        source = address(context, builder, prizes, values[2], builder.mul(values[3], values[3].type(PRICES)))
        before = load(builder, target, ir.DoubleType(), PRICES)
        change = builder.fpext(load(builder, source, F32, PRICES), before.type)
        after = builder.fadd(before, builder.fmul(change, spread(builder, values[4], PRICES)))
        builder.store(after, builder.bitcast(target, after.type.as_pointer()), align=8)

    return types.void(sums, types.int64, prizes, types.int64, types.float64), generate


@intrinsic
def _least_detour(typing: Any, rows: Any, first: Any, stride: Any, gaps: Any, x: Any, y: Any, above: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        xs = address(context, builder, rows, values[0], values[1])
        ys = builder.gep(xs, [values[2]])
        spans = builder.gep(ys, [values[2]])
        gaps, x, y, above = (spread(builder, v, LANES) for v in (builder.trunc(values[3], I32), *values[4:]))
        none = spread(builder, I32(2**31 - 1), LANES)
        least = cgutils.alloca_once_value(builder, none)
        index = values[3].type

        def distances(at: Any) -> Any:
            dx = builder.fsub(load(builder, builder.gep(xs, [at]), F32, LANES), x)
            dy = builder.fsub(load(builder, builder.gep(ys, [at]), F32, LANES), y)
            squares = builder.fadd(builder.fmul(dx, dx), builder.fmul(dy, dy))
            return call(builder, f"llvm.sqrt.v{LANES}f32", squares.type, squares)

        carried = cgutils.alloca_once_value(builder, distances(index(0)))
        with cgutils.for_range_slice(builder, index(0), values[3], index(LANES)) as (at, _):
            here, beyond = builder.load(carried), distances(builder.add(at, index(LANES)))
            builder.store(beyond, carried)
            one_on = builder.shuffle_vector(here, beyond, ir.Constant(none.type, list(range(1, LANES + 1))))
            both = builder.fadd(here, one_on)
            detours = builder.fsub(both, load(builder, builder.gep(spans, [at]), F32, LANES))
            lanes = ir.Constant(none.type, list(range(LANES)))
            gap = builder.add(spread(builder, builder.trunc(at, I32), LANES), lanes)
            high_bits = spread(builder, I32(2**31 - 1 - GAP_MASK), LANES)
            keys = builder.or_(builder.and_(builder.bitcast(detours, none.type), high_bits), gap)
            wanted = builder.and_(builder.icmp_signed("<", gap, gaps), builder.icmp_signed(">", keys, above))
            keys, before = builder.select(wanted, keys, none), builder.load(least)
            builder.store(builder.select(builder.icmp_signed("<", keys, before), keys, before), least)
        return call(builder, f"llvm.vector.reduce.smin.v{LANES}i32", I32, builder.load(least))

    return types.int32(rows, types.int64, types.int64, types.int64, types.float32, types.float32, types.int32), generate


move: Any = _move
"""move(array, to, origin, count): copy within a contiguous array, by flat indices. The ranges may overlap."""
add_prizes: Any = _add_prizes
"""add_prizes(sums, slot, prizes, cell, sign): sums[slot] += sign · prizes[cell]."""
least_detour: Any = _least_detour
"""least_detour(rows, first, stride, gaps, x, y, above): the least key greater than `above`, or 2³¹ − 1.

From the flat index `first`, `stride` apart, lie a route's x, its y and the lengths of its gaps. A gap's key is the
float32 detour through (x, y), with the gap's index in the low bits. Up to 2·LANES entries past the end are read.
"""
