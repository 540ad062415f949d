"""Sets of cells that a fractional solution visits more than it enters them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components, maximum_flow

from pdrp_planner.problem.network import Floats, Ints

VIOLATION = 0.02
_SCALE = 10_000


class Cut(NamedTuple):
    """The set is entered and left at least as often as the cell `key` in it is visited."""

    members: NDArray[np.bool_]
    """Of the cells and, last, the depot, which is never one."""
    key: int


def violated_cuts(one: Ints, other: Ints, flown: Floats, visited: Floats, goes_on: Callable[[], bool]) -> list[Cut]:
    """Each leg between `one` and `other` is `flown` so often."""
    depot, cuts = len(visited), []
    ends = np.r_[one, other].astype(np.int32), np.r_[other, one].astype(np.int32)
    graph = csr_array((np.tile(np.ceil(_SCALE * np.minimum(flown, 10)), 2).astype(np.int32), ends), (depot + 1,) * 2)
    _, parts = connected_components(graph, directed=False)
    settled = np.zeros(depot + 1, bool)
    for cell in np.argsort(-visited, kind="stable").tolist():
        if visited[cell] < VIOLATION or not goes_on():
            break
        if settled[cell]:
            continue
        value, members = (0, parts == parts[cell]) if parts[cell] != parts[depot] else _least_cut(graph, cell, depot)
        if value < _SCALE * (2 * visited[cell] - VIOLATION):
            settled |= members
            cuts.append(Cut(members, cell))
    return cuts


def _least_cut(graph: csr_array, source: int, sink: int) -> tuple[int, NDArray[np.bool_]]:
    """Its value, and the smallest side of the source."""
    result = maximum_flow(graph, int(source), int(sink))
    members = np.zeros(graph.shape[0], bool)
    members[breadth_first_order((graph - result.flow) > 0, int(source), return_predecessors=False)] = True
    return int(result.flow_value), members
