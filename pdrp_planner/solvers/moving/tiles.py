"""Which blocks of a square tile a strip meets, with all of them in one LLVM vector."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from pdrp_planner.solvers.llvm_vectors import F32, I32, address, call, joined, load, spread, store

TILE = 8
"""The blocks along a tile's side. A 64-bit mask has a bit for each block, row by row."""
LANES = TILE * TILE
_FLOATS, _MASK = ir.VectorType(F32, LANES), ir.IntType(LANES)
_FIRST_COLUMN = sum(1 << TILE * row for row in range(TILE))


@intrinsic
def _blocks_met(typing: Any, grid: Any, window: Any, places: Any, strip: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first, width, rows, columns = (builder.extract_value(values[1], k) for k in range(4))
        numbers = (builder.fptrunc(builder.extract_value(values[3], k), F32) for k in range(7))
        along, across, step_x, step_y, before, beyond, beside = (spread(builder, n, LANES) for n in numbers)
        y, x = (ir.Constant(_FLOATS, [float(divmod(lane, TILE)[k]) for lane in range(LANES)]) for k in (0, 1))
        along = builder.fadd(along, builder.fadd(builder.fmul(x, step_x), builder.fmul(y, step_y)))
        across = builder.fadd(across, builder.fsub(builder.fmul(y, step_x), builder.fmul(x, step_y)))
        for k, vector in enumerate((along, across)):
            store(builder, vector, address(context, builder, places, values[2], I32(k * LANES)))
        starts = (builder.add(first, builder.mul(width, _MASK(row))) for row in range(TILE))
        blocks = joined(
            builder, [load(builder, address(context, builder, grid, values[0], s), I32, TILE) for s in starts]
        )
        met = builder.icmp_signed("!=", blocks, ir.Constant(blocks.type, None))
        off_line = call(builder, f"llvm.fabs.v{LANES}f32", _FLOATS, across)
        for less, more in ((before, along), (along, beyond), (off_line, beside)):
            met = builder.and_(met, builder.fcmp_ordered("<", less, more))
        in_rows = builder.lshr(_MASK(-1), builder.sub(_MASK(LANES), builder.mul(rows, _MASK(TILE))))
        in_columns = builder.mul(builder.sub(builder.shl(_MASK(1), columns), _MASK(1)), _MASK(_FIRST_COLUMN))
        return builder.and_(builder.bitcast(met, _MASK), builder.and_(in_rows, in_columns))

    return types.int64(grid, types.UniTuple(types.int64, 4), places, types.UniTuple(types.float64, 7)), generate


@intrinsic
def _take_lowest(typing: Any, mask: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lane = builder.and_(builder.cttz(values[0], ir.IntType(1)(1)), _MASK(LANES - 1))
        rest = builder.and_(values[0], builder.sub(values[0], _MASK(1)))
        return context.make_tuple(builder, signature.return_type, (lane, rest))

    return types.UniTuple(types.int64, 2)(types.int64), generate


blocks_met: Any = _blocks_met
"""blocks_met(grid, window, places, strip): the mask of the blocks that have targets and lie near the strip.

`window` has the flat index in `grid` of the tile's first block, the grid's width, and how many of the tile's rows and
columns count. The whole tile must lie in the grid. `strip` has the first block's centre along and across the strip,
the strip's direction times a block's side, and the limits for a centre: the least and most along, and the most across.
`places` gets each centre's place along and across."""
take_lowest: Any = _take_lowest
"""take_lowest(mask): the number of its lowest set bit, and the mask without that. It must have one."""
