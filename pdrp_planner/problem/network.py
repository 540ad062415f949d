"""The places of an instance, and what lies between them, as arrays that kernels can read."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]


class Motion(NamedTuple):
    """How one kind of drone moves. Every field is a float. With the defaults, time = energy = distance / speed."""

    speed: float
    """Through the air."""
    acceleration: float = np.inf
    settle_time: float = 0.0
    """Lost at each stop, on top of braking."""
    climb_speed: float = np.inf
    descent_speed: float = np.inf
    cruise_power: float = 1.0
    """Energy for each unit of time on a leg."""
    climb_energy: float = 0.0
    """Further energy for each unit of height gained."""
    wind_x: float = 0.0
    wind_y: float = 0.0
    max_range: float = np.inf
    """No leg ends or turns further than this from (`pad_x`, `pad_y`)."""
    pad_x: float = 0.0
    pad_y: float = 0.0
    lag: float = 0.025
    turn_share: float = 1.0
    """These two are as in a drone's `Timing`, and count only on the move."""
    ramp_time: float = 0.0
    """Set for a drone that takes corners as ArduCopter does: what jerk adds to each change of speed."""

    def in_range(self, xy: Floats) -> NDArray[np.bool_]:
        return np.hypot(xy[..., 0] - self.pad_x, xy[..., 1] - self.pad_y) <= self.max_range


class Obstacles(NamedTuple):
    """Walls that no leg may cross, and the shortest ways between the corners that a detour can turn at."""

    walls: Floats
    """(walls, 4): x and y of both ends, in runs of neighbouring walls."""
    run_start: Ints
    """(runs + 1,): where each run begins in `walls`."""
    run_box: Floats
    """(runs, 4): least x, least y, greatest x, greatest y."""
    corners: Floats
    """(corners, 6): x and y of the corner, then of the vertices before and after it."""
    corner_distance: Floats
    """(corners, corners), infinite where there is no way."""
    corner_before: NDArray[np.int32]
    """(corners, corners): the last corner but one on the way."""
    sight_start: Ints
    """(nodes + 1,): where each node's entries begin in `sight_corner`."""
    sight_corner: NDArray[np.int32]
    """The corners at which a detour from each node can first turn."""
    clearance: Floats
    """(nodes,): distance to the nearest wall."""


class Relief(NamedTuple):
    """Ground heights on a square lattice: `heights[row, column]` lies at `(x0 + column·step, y0 + row·step)`."""

    heights: Floats
    x0: float
    y0: float
    step: float


class Network(NamedTuple):
    """Nodes are the cells, in order, and then the sites where trips start and end."""

    xy: Floats
    """(nodes, 2), C-contiguous."""
    obstacles: Obstacles
    relief: Relief


NO_OBSTACLES = Obstacles(
    walls=np.empty((0, 4)),
    run_start=np.zeros(1, np.int64),
    run_box=np.empty((0, 4)),
    corners=np.empty((0, 6)),
    corner_distance=np.empty((0, 0)),
    corner_before=np.empty((0, 0), np.int32),
    sight_start=np.zeros(1, np.int64),
    sight_corner=np.empty(0, np.int32),
    clearance=np.empty(0),
)
LEVEL_GROUND = Relief(np.empty((0, 0)), 0.0, 0.0, 1.0)


def open_network(xy: ArrayLike) -> Network:
    """Nodes on level ground with nothing between them."""
    return Network(np.array(xy, dtype=np.float64, order="C").reshape(-1, 2), NO_OBSTACLES, LEVEL_GROUND)
