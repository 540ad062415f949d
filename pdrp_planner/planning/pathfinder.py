"""From a list of cells to the waypoints that fly it, round zones and pads and over the ground."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pdrp_planner.planning.pad_columns import dodge, near_pads
from pdrp_planner.planning.start_state import Airborne, NoSafeTripError
from pdrp_planner.plans.airspace import Airspace, corners_between
from pdrp_planner.plans.layers import follow_ground, ground_m
from pdrp_planner.plans.plan import Pad
from pdrp_planner.plans.timing import VERTICAL_M, timed
from pdrp_planner.plans.trip import Waypoint
from pdrp_planner.problem.network import Floats, Network
from pdrp_planner.scenario.fleet import Drone

Mark = tuple[Floats, int | None]
"""A point seen from above, and the cell that is scanned there."""


@dataclass(frozen=True, eq=False)
class Pathfinder:
    """For one drone. Cell c is node c of the network."""

    airspace: Airspace
    network: Network
    drone: Drone
    pad: Pad
    home: int
    """The pad's node."""
    other_pads: Floats
    band_m: float

    def ground_track(self, origin: int, cells: Sequence[int]) -> list[Mark]:
        """From node `origin` through the cells to the pad."""
        xy = self.network.xy
        marks: list[Mark] = [(xy[origin], None)]
        for (start, end), cell in zip(pairwise([origin, *cells, self.home]), [*cells, None], strict=True):
            corners = corners_between(self.network, start, end)
            if corners is None:
                raise NoSafeTripError(self.drone.name, "is cut off from its pad by zones")
            marks += [*((corner, None) for corner in corners), (xy[end], cell)]
        for leg in sorted(
            near_pads(self.airspace.area, np.array([p for p, _ in marks]), self.other_pads), reverse=True
        ):
            turns = dodge(self.airspace, marks[leg][0], marks[leg + 1][0], self.other_pads)
            marks[leg + 1 : leg + 1] = [(turn, None) for turn in turns]
        return marks

    def waypoints(self, marks: list[Mark], height_m: float, origin: Airborne | None = None) -> tuple[Waypoint, ...]:
        """Timed from zero, with one scan of each cell. A drone in the air first leaves any zone that it is in."""
        area, pad = self.airspace.area, self.pad
        first = Waypoint(0.0, *pad) if origin is None else Waypoint(0.0, origin.lat, origin.lon, origin.alt_m)
        lead_in = [first]
        if origin is not None:
            here = area.frame.east_north(origin.lat, origin.lon)
            if np.hypot(*(here - marks[0][0])) > 1e-3:
                # Changing layer would only keep it in the zone for longer.
                present_m = origin.alt_m - (pad.alt_m if area.terrain is None else ground_m(area, here[None])[0])
                present_m = min(max(present_m, area.safety.min_height_m), area.safety.max_height_m)
                lead_in += self._at_height([(here, None), marks[0]], present_m)
        path = [first]
        for waypoint in [*lead_in[1:], *self._at_height(marks, height_m)]:
            if waypoint.scans or not _same_place(waypoint, path[-1]):
                path.append(waypoint)
        if origin is not None and len(marks) == 2 and np.hypot(*(here - marks[1][0])) < VERTICAL_M:
            path = [first]  # It is above its pad already.
        return timed(area, self.drone, [*path, Waypoint(0.0, *pad)], takes_off=origin is None)

    def _at_height(self, marks: list[Mark], height_m: float) -> list[Waypoint]:
        area, xy = self.airspace.area, np.array([point for point, _ in marks])
        alt_m, cells = np.full(len(xy), self.pad.alt_m + height_m), [cell for _, cell in marks]
        if area.terrain is not None:
            points, places = follow_ground(area, xy, height_m, self.band_m)
            xy, alt_m, cells = points[:, :2], points[:, 2], [None if k % 1 else cells[int(k)] for k in places]
        rows = np.column_stack([area.frame.lat_lon(xy).round(8), alt_m.round(3)]).tolist()
        return [
            Waypoint(0.0, *row) if cell is None else Waypoint(0.0, row[0], row[1], row[2], area.scan_time_s, cell, 1)
            for row, cell in zip(rows, cells, strict=True)
        ]


def _same_place(one: Waypoint, other: Waypoint) -> bool:
    return abs(one.lat - other.lat) + abs(one.lon - other.lon) < 3e-8 and abs(one.alt_m - other.alt_m) < 0.01
