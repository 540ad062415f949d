"""Which blocks of a square tile a strip meets, with all of them in one LLVM vector."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from pdrp_planner.solvers.llvm_vectors import F32, I32, address, call, joined, load, spread
from pdrp_planner.solvers.moving.looks.lines import along_and_across, fields_of

TILE = 8
"""The blocks along a tile's side. A 64-bit mask has a bit for each block, row by row."""
LANES = TILE * TILE
_FLOATS, _MASK = ir.VectorType(F32, LANES), ir.IntType(LANES)


@intrinsic
def _blocks_in(typing: Any, grid: Any, first: Any, width: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        starts = (builder.add(values[1], builder.mul(values[2], _MASK(row))) for row in range(TILE))
        rows = [load(builder, address(context, builder, grid, values[0], start), I32, TILE) for start in starts]
        blocks = joined(builder, rows)
        return builder.bitcast(builder.icmp_signed("!=", blocks, ir.Constant(blocks.type, None)), _MASK)

    return types.int64(grid, types.int64, types.int64), generate


@intrinsic
def _blocks_near(typing: Any, lines: Any, number: Any, column: Any, row: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        line = fields_of(context, builder, lines, values[0], values[1], LANES)
        y, x = (ir.Constant(_FLOATS, [float(divmod(lane, TILE)[k]) for lane in range(LANES)]) for k in (0, 1))
        column, row = (spread(builder, builder.sitofp(value, F32), LANES) for value in values[2:])
        places = along_and_across(builder, line, builder.fadd(column, x), builder.fadd(row, y))
        is_near = [
            builder.fcmp_ordered("<", call(builder, f"llvm.fabs.v{LANES}f32", _FLOATS, place), line[reach])
            for place, reach in zip(places, ("reach_along", "reach_across"), strict=True)
        ]
        return builder.bitcast(builder.and_(*is_near), _MASK)

    return types.int64(lines, types.int64, types.int64, types.int64), generate


@intrinsic
def _take_lowest(typing: Any, mask: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lane = builder.and_(builder.cttz(values[0], ir.IntType(1)(1)), _MASK(LANES - 1))
        rest = builder.and_(values[0], builder.sub(values[0], _MASK(1)))
        return context.make_tuple(builder, signature.return_type, (lane, rest))

    return types.UniTuple(types.int64, 2)(types.int64), generate


blocks_in: Any = _blocks_in
"""blocks_in(grid, first, width): the mask of the blocks that have targets.

`first` is the flat index in `grid` of the tile's first block. The whole tile must lie in the grid."""
blocks_near: Any = _blocks_near
"""blocks_near(lines, number, column, row): the mask of the blocks that a line may reach, in the tile from there."""
take_lowest: Any = _take_lowest
"""take_lowest(mask): the number of the lowest set bit, and the mask without that bit. The mask must not be 0."""
