"""The painting of one block, with its 16 samples in one LLVM vector. Numba leaves loops this short scalar."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from pdrp_planner.solvers.llvm_vectors import F32, I32, address, call, each_bit, load, multiply_add, spread, store
from pdrp_planner.solvers.moving.looks.lines import along_and_across, fields_of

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


def _looks_from(builder: Any, line: dict[str, Any], x: Any, y: Any) -> Any:
    (along, across), zero = along_and_across(builder, line, x, y), ir.Constant(_FLOATS, None)
    spare = _greatest(builder, multiply_add(builder, builder.fneg(across), across, line["squared_width"]), zero)
    half = cgutils.alloca_once(builder, _FLOATS)
    is_rectangle = builder.fcmp_ordered(">", builder.extract_element(line["ahead"], I32(0)), F32(0))
    with builder.if_else(is_rectangle) as (rectangle, disc):
        with rectangle:
            builder.store(builder.select(builder.fcmp_ordered(">", spare, zero), line["ahead"], zero), half)
        with disc:
            builder.store(call(builder, f"llvm.sqrt.v{SAMPLES}f32", _FLOATS, spare), half)
    ends = (
        _least(builder, way(builder.load(half), along), line["half_length"]) for way in (builder.fadd, builder.fsub)
    )
    in_view = _greatest(builder, builder.fadd(*ends), zero)
    # Cutting towards zero treats both signs alike, so a strip is taken back exactly.
    return builder.fptosi(builder.fmul(in_view, line["density"]), _INTEGERS)


@intrinsic
def _add_looks(typing: Any, looks: Any, trial: Any, offsets: Any, ranks: Any, lines: Any, numbers: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        block, row, is_new, pattern, east, north, chosen, ranked = cgutils.unpack_tuple(builder, values[5])
        xs = _row(context, builder, offsets, values[2], builder.add(pattern, pattern))
        x, y = (
            builder.fadd(load(builder, at, F32, SAMPLES), spread(builder, builder.sitofp(centre, F32), SAMPLES))
            for at, centre in ((xs, east), (builder.gep(xs, [I32(SAMPLES)]), north))
        )
        first = _row(context, builder, ranks, values[3], builder.add(ranked, ranked))
        needs = [load(builder, at, F32, SAMPLES) for at in (first, builder.gep(first, [I32(SAMPLES)]))]
        at = _row(context, builder, trial, values[1], row)
        before = builder.select(
            cgutils.as_bool_bit(builder, is_new), _row(context, builder, looks, values[0], block), at
        )
        counts = cgutils.alloca_once_value(builder, load(builder, before, I32, SAMPLES))
        with each_bit(builder, chosen) as number:
            line = fields_of(context, builder, lines, values[4], number, SAMPLES)
            by_lens = (
                builder.fcmp_ordered("<", *pair) for pair in zip(needs, (line["colour"], line["thermal"]), strict=True)
            )
            added = builder.select(
                builder.or_(*by_lens), _looks_from(builder, line, x, y), ir.Constant(_INTEGERS, None)
            )
            builder.store(builder.add(builder.load(counts), added), counts)
        store(builder, builder.load(counts), at)

    return types.void(looks, trial, offsets, ranks, lines, types.UniTuple(types.int64, 8)), generate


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
"""add_looks(looks, trial, offsets, ranks, lines, (block, row, is_new, pattern, east, north, chosen, ranked)): add to
trial[row], which starts as looks[block] if it is new, what the lines give the samples offsets[pattern] round
(east, north), as far as they make out ranks[ranked].
`chosen` has a bit for each line that counts, and at least one."""
left_in: Any = _left_in
"""left_in(looks, row, targets, block, table, first, last): targets[block] · table[first + min(looks[row], last)]."""
