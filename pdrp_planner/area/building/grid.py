"""Cut the targets into cells, or say which cell size would fit."""

import math
from collections.abc import Sequence

import numpy as np

from pdrp_planner.area.building.coverage import Keys, Runs, added, point_runs
from pdrp_planner.area.building.targets import Spread
from pdrp_planner.errors import InputError
from pdrp_planner.problem.instance import MAX_CELLS
from pdrp_planner.problem.network import Floats
from pdrp_planner.scenario.settings import Camera

LEAST_SIDE_M = 0.1
ORIGIN = np.zeros(2)
"""Four cells meet at the first base, so that no cell is scanned from straight above it."""


def grid_targets(
    spreads: Sequence[Spread], camera: Camera, source: str, corner: Floats = ORIGIN
) -> tuple[Keys, Floats]:
    """The cells that hold targets, sorted, and their targets."""
    side_m = camera.cell_side_m
    runs = _runs_within_limit(spreads, side_m, corner)
    if isinstance(runs, Runs) and side_m >= LEAST_SIDE_M:
        return runs.cells()
    fitting_m = _fitting_side_m([spread.outline() for spread in spreads], side_m, corner)
    mend = f"Set camera.cell_size_m to {fitting_m:g}"
    if fitting_m > camera.largest_cell_m:
        height_m = math.ceil(camera.height_m * fitting_m / camera.largest_cell_m)
        mend = f"A cell size of {fitting_m:g} m would fit, which needs a camera.height_m of {height_m}"
    problem = f"make more than the limit of {MAX_CELLS:,} cells"
    if isinstance(runs, Runs):
        problem = f"are below the limit of {LEAST_SIDE_M} m"
    raise InputError(f"{source}: cells of {side_m:.4g} m {problem}. {mend}, or search a smaller area.")


def _runs_within_limit(spreads: Sequence[Spread], side_m: float, corner: Floats) -> Runs | float:
    """The runs, or else a number of cells, above the limit, that is needed at least."""
    least = max((spread.least_cells(side_m) for spread in spreads), default=0)
    if least > MAX_CELLS:
        return least
    parts = [point_runs(np.empty((0, 2)), np.empty(0))]
    waiting = 0
    for spread in spreads:
        for runs in spread.runs(max(side_m, LEAST_SIDE_M), corner):
            parts.append(runs)
            waiting += runs.cell_count
            if waiting > MAX_CELLS:
                parts, waiting = [added(parts)], 0
                if parts[0].cell_count > MAX_CELLS:
                    return parts[0].cell_count
    total = added(parts)
    return total if total.cell_count <= MAX_CELLS else total.cell_count


def _fitting_side_m(outlines: Sequence[Spread], side_m: float, corner: Floats) -> float:
    """A side of two or three digits that has been counted to fit."""
    cells = float(MAX_CELLS)
    while True:
        side_m = max(side_m * math.sqrt(cells / MAX_CELLS) * 1.02, LEAST_SIDE_M)
        step_m = 10.0 ** (math.floor(math.log10(side_m)) - 1)
        side_m = round(math.ceil(side_m / step_m) * step_m, 2)
        runs = _runs_within_limit(outlines, side_m, corner)
        if isinstance(runs, Runs):
            return side_m
        cells = runs
