"""The painting of one block, with its 16 samples in one LLVM vector. Numba leaves loops this short scalar."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from pdrp_planner.solvers.llvm_vectors import F32, I32, address, call, load, spread, store

SAMPLES = 16
_FLOATS, _INTEGERS = ir.VectorType(F32, SAMPLES), ir.VectorType(I32, SAMPLES)


def _row(context: Any, builder: Any, kind: Any, array: Any, index: Any) -> Any:
    return address(context, builder, kind, array, builder.mul(index, index.type(SAMPLES)))


def _least(builder: Any, one: Any, other: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", one, other), one, other)


def _greatest(builder: Any, one: Any, other: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", one, other), one, other)


@intrinsic
def _copy_looks(typing: Any, target: Any, to: Any, source: Any, origin: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        looks = load(builder, _row(context, builder, source, *values[2:]), I32, SAMPLES)
        store(builder, looks, _row(context, builder, target, *values[:2]))

    return types.void(target, types.int64, source, types.int64), generate


@intrinsic
def _add_looks(
    typing: Any, looks: Any, block: Any, trial: Any, row: Any, is_new: Any, offsets: Any, pattern: Any, strip: Any
) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        numbers = (builder.fptrunc(builder.extract_value(values[7], k), F32) for k in range(len(strip)))
        along, across, ux, uy, length, radius_squared, density, *ahead = (spread(builder, n, SAMPLES) for n in numbers)
        xs = _row(context, builder, offsets, values[5], builder.add(values[6], values[6]))
        x, y = load(builder, xs, F32, SAMPLES), load(builder, builder.gep(xs, [I32(SAMPLES)]), F32, SAMPLES)
        along = builder.fadd(along, builder.fadd(builder.fmul(x, ux), builder.fmul(y, uy)))
        across = builder.fadd(across, builder.fsub(builder.fmul(y, ux), builder.fmul(x, uy)))
        zero = ir.Constant(_FLOATS, None)
        spare = _greatest(builder, builder.fsub(radius_squared, builder.fmul(across, across)), zero)
        if ahead:
            half = builder.select(builder.fcmp_ordered(">", spare, zero), ahead[0], zero)
        else:
            half = call(builder, f"llvm.sqrt.v{SAMPLES}f32", _FLOATS, spare)
        last = _least(builder, builder.fadd(along, half), length)
        in_view = _greatest(builder, builder.fsub(last, _greatest(builder, builder.fsub(along, half), zero)), zero)
        # Cutting towards zero treats both signs alike, so a strip is taken back exactly.
        added = builder.fptosi(builder.fmul(in_view, density), _INTEGERS)
        at = _row(context, builder, trial, *values[2:4])
        before = builder.select(values[4], _row(context, builder, looks, *values[:2]), at)
        store(builder, builder.add(load(builder, before, I32, SAMPLES), added), at)

    index, numbers = types.int64, types.UniTuple(types.float64, len(strip))
    return types.void(looks, index, trial, index, types.boolean, offsets, index, numbers), generate


@intrinsic
def _left_in(typing: Any, looks: Any, row: Any, targets: Any, block: Any, table: Any, first: Any, last: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        counts = load(builder, _row(context, builder, looks, *values[:2]), I32, SAMPLES)
        weights = load(builder, _row(context, builder, targets, *values[2:4]), F32, SAMPLES)
        entries = address(context, builder, table, *values[4:6])
        top = spread(builder, builder.trunc(values[6], I32), SAMPLES)
        counts = builder.lshr(counts, spread(builder, I32(FINE_BITS), SAMPLES))
        counts, shares = (
            builder.select(builder.icmp_unsigned("<", counts, top), counts, top),
            ir.Constant(_FLOATS, None),
        )
        for lane in map(I32, range(SAMPLES)):
            entry = builder.gep(entries, [builder.zext(builder.extract_element(counts, lane), values[5].type)])
            shares = builder.insert_element(shares, builder.load(entry), lane)
        sums, width = builder.fmul(shares, weights), SAMPLES
        while width := width // 2:
            lanes = (ir.Constant(ir.VectorType(I32, width), list(range(k, k + width))) for k in (0, width))
            sums = builder.fadd(*(builder.shuffle_vector(sums, sums, half) for half in lanes))
        return builder.extract_element(sums, I32(0))

    return types.float32(looks, types.int64, targets, types.int64, table, types.int64, types.int64), generate


FINE_BITS = 4
"""Looks are counted this much more finely than the table has them, so that rounding does not add up."""

copy_looks: Any = _copy_looks
"""copy_looks(target, to, source, origin): target[to] = source[origin]."""
add_looks: Any = _add_looks
"""add_looks(looks, block, trial, row, is_new, offsets, pattern, strip): add to trial[row], which starts as
looks[block] if it is new, what a strip gives the samples offsets[pattern].

`strip` has the block's centre along and across the strip, its direction, its length, the square of the camera's radius
and the looks for each metre in view. For a rectangle the radius is half its width, and half its length follows."""
left_in: Any = _left_in
"""left_in(looks, row, targets, block, table, first, last): targets[block] · table[first + min(looks[row], last)]."""
