"""Square-celled grids by the paper's recipe."""

import math

import numpy as np

from pdrp_planner.errors import InputError
from pdrp_planner.problem.instance import MAX_CELLS, MAX_DRONES, Instance, Vehicle
from pdrp_planner.problem.network import Motion, open_network
from pdrp_planner.problem.text_file import number, whole_number

LAYOUTS = ("corners", "lattice")
SPACING, SPEED, MOST_TARGETS = 30.0, 10.0, 30
_TIMES_BY_SIZE = ((25, 300.0, 100.0), (100, 900.0, 300.0), (400, 3600.0, 900.0), (math.inf, 7200.0, 900.0))
"""Up to so many nodes: the horizon, and the range, which is also the recharge time."""


def grid_instance(
    columns: int,
    rows: int | None = None,
    *,
    bases: int = 1,
    drones: int | None = None,
    layout: str = "corners",
    horizon: float | None = None,
    range: float | None = None,
    recharge_time: float | None = None,
    alpha: float = 1.0,
    seed: int = 0,
) -> Instance:
    """Nodes 3 s apart, each with 0 to 30 targets and a p of 0.01 to 1. Scans take 1 of time and of energy.

    Each base takes the place of a node, and the drones (by default one a base) are dealt to the bases in turn.
    The map depends on the size and the seed alone.
    """
    columns = whole_number(columns, "The number of columns", 1, MAX_CELLS)
    rows = whole_number(columns if rows is None else rows, "The number of rows", 1, MAX_CELLS)
    nodes = columns * rows
    if not 2 <= nodes <= MAX_CELLS:
        raise InputError(f"A grid of {columns} by {rows} has {nodes:,} nodes. Give 2 to {MAX_CELLS:,}.")
    homes = _base_nodes(
        columns, rows, whole_number(bases, "The number of bases", 1, min(MAX_DRONES, nodes - 1)), layout
    )
    drones = whole_number(bases if drones is None else drones, "The number of drones", 1, MAX_DRONES)
    usual_horizon, usual_range = next(times for most, *times in _TIMES_BY_SIZE if nodes <= most)
    horizon = number(usual_horizon if horizon is None else horizon, "The horizon", 0)
    range = number(usual_range if range is None else range, "The range", 0)
    recharge_time = number(usual_range if recharge_time is None else recharge_time, "The recharge time", 0)
    alpha = number(alpha, "Alpha", 0, 1)

    random = np.random.default_rng(whole_number(seed, "The seed", 0, 2**63))
    xy = SPACING * np.column_stack(np.divmod(np.arange(nodes), rows))
    targets = random.integers(0, MOST_TARGETS + 1, nodes).astype(np.float64)
    p = random.integers(1, 101, nodes) / 100
    cells = np.delete(np.arange(nodes), homes)
    count = len(cells)
    return Instance(
        open_network(xy[np.concatenate([cells, homes])]),
        targets[cells],
        p[cells],
        np.full(count, alpha),
        np.zeros(count),
        tuple(Vehicle(count + int(k), Motion(SPEED), range, recharge_time, 1.0) for k in np.arange(drones) % bases),
        horizon,
        1.0,
        f"grid-{columns}x{rows}-seed-{seed}",
    )


def _base_nodes(columns: int, rows: int, count: int, layout: str) -> list[int]:
    if layout not in LAYOUTS:
        raise InputError(f"There is no layout '{layout}'. Choose {' or '.join(LAYOUTS)}.")
    if layout == "corners":  # the second lies opposite the first
        corners = list(dict.fromkeys([0, columns * rows - 1, rows - 1, (columns - 1) * rows]))
        if count > len(corners):
            raise InputError(f"The grid has {len(corners)} corners for {count} bases. Use the layout 'lattice'.")
        return corners[:count]
    strips = min(max(round(math.sqrt(count * columns / rows)), math.ceil(count / rows)), columns, count)
    nodes = []
    for strip in range(strips):  # each base lies in the middle of its share of a strip
        held = count // strips + (strip < count % strips)
        nodes += [int((strip + 0.5) * columns / strips) * rows + int((k + 0.5) * rows / held) for k in range(held)]
    return nodes
