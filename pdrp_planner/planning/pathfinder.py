"""From a list of cells to the waypoints that fly it, round zones and pads and over the ground."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.planning.pad_columns import column_radius_m, dodge, near_legs
from pdrp_planner.planning.start_state import Airborne, NoSafeTripError, Visit
from pdrp_planner.plans.airspace import Airspace, corners_between
from pdrp_planner.plans.camera_limits import credited_camera, top_speed_mps
from pdrp_planner.plans.layers import closer_look_alt_m, floor_m, follow_ground, ground_m, hop_height_m
from pdrp_planner.plans.plan import Pad
from pdrp_planner.plans.timing import VERTICAL_M, full_speed_mps, motion_of, searching_motion, timed
from pdrp_planner.plans.trip import Waypoint
from pdrp_planner.problem.network import Floats, Motion, Network
from pdrp_planner.scenario.fleet import Drone
from pdrp_planner.scenario.settings import Lens

RANGE_MARGIN_M = 3.0
"""Paths keep this far within `max_range_m`, since an autopilot holds a line no better."""
LONGEST_HOP_M = 300.0
"""Between two closer looks, a drone stays low for this far. The figure is a guess."""
LEAST_DESCENT_M = 2.0
"""For a closer look. A drone that is nearer than this to its lowest height stays on its layer."""


def motion_from(area: SearchArea, drone: Drone, pad: Pad) -> Motion:
    """With its range."""
    if drone.max_range_m is None:
        return motion_of(area, drone)
    x, y = area.frame.east_north(pad.lat, pad.lon).tolist()
    return motion_of(area, drone)._replace(max_range=max(drone.max_range_m - RANGE_MARGIN_M, 0.01), pad_x=x, pad_y=y)


class Mark(NamedTuple):
    """A point seen from above."""

    xy: Floats
    cell: int | None = None
    scans: int = 0
    """Of that cell, in a hover here."""
    pace: float = 0.0
    """The share of full speed at which the leg to here is flown with the camera firing. Zero with the camera off."""
    visit: Visit | None = None


@dataclass(frozen=True, eq=False)
class Pathfinder:
    """For one drone. Cell c is node c of the network."""

    airspace: Airspace
    network: Network
    drone: Drone
    motion: Motion
    pad: Pad
    home: int
    """The pad's node."""
    other_pads: Floats
    band_m: float

    def ground_track(self, origin: int, cells: Sequence[int]) -> list[Mark]:
        """From node `origin` through the cells to the pad. It leaves the range only where zones allow no other way."""
        xy = self.network.xy
        marks: list[Mark] = [Mark(xy[origin])]
        for (start, end), cell in zip(pairwise([origin, *cells, self.home]), [*cells, None], strict=True):
            corners = corners_between(self.network, self.motion, start, end)
            if corners is None:
                corners = corners_between(self.network, self.motion._replace(max_range=math.inf), start, end)
            if corners is None:
                raise NoSafeTripError(self.drone.name, "is cut off from its pad by zones")
            marks += [*map(Mark, corners), Mark(xy[end], cell, int(cell is not None))]
        return self.round_pads(marks)

    def round_pads(self, marks: list[Mark]) -> list[Mark]:
        """With the turns that keep the path out of the air above other drones' pads."""
        marks, xy = list(marks), np.array([mark.xy for mark in marks])
        for leg in sorted(near_legs(xy, self.other_pads, column_radius_m(self.airspace.area) + 0.1), reverse=True):
            turns = dodge(self.airspace, self.motion, xy[leg], xy[leg + 1], self.other_pads)
            marks[leg + 1 : leg + 1] = [Mark(turn, pace=marks[leg + 1].pace) for turn in turns]
        return marks

    def waypoints(self, marks: list[Mark], height_m: float, origin: Airborne | None = None) -> tuple[Waypoint, ...]:
        """Timed from zero."""
        return timed(self.airspace.area, self.drone, self.untimed(marks, height_m, origin), takes_off=origin is None)

    def untimed(
        self, marks: list[Mark], height_m: float, origin: Airborne | None, lens: Lens | None = None
    ) -> list[Waypoint]:
        """A drone in the air first leaves any zone that it is in."""
        area, pad = self.airspace.area, self.pad
        first = Waypoint(0.0, *pad) if origin is None else Waypoint(0.0, origin.lat, origin.lon, origin.alt_m)
        lead_in = [first]
        if origin is not None:
            here = area.frame.east_north(origin.lat, origin.lon)
            if np.hypot(*(here - marks[0].xy)) > 1e-3:
                # Changing layer would only keep it in the zone for longer.
                present_m = origin.alt_m - (pad.alt_m if area.terrain is None else ground_m(area, here[None])[0])
                present_m = min(max(present_m, area.safety.min_height_m), area.safety.max_height_m)
                lead_in += self._at_height([Mark(here), marks[0]], present_m)
        path = [first]
        for waypoint in [*lead_in[1:], *self._with_visits(marks, height_m, lens)]:
            if waypoint.hover_pictures or not _same_place(waypoint, path[-1]):
                path.append(waypoint)
        if origin is not None and len(marks) == 2 and np.hypot(*(here - marks[1].xy)) < VERTICAL_M:
            path = [first]  # It is above its pad already.
        return [*path, Waypoint(0.0, *pad)]

    def _with_visits(self, marks: list[Mark], height_m: float, lens: Lens | None) -> list[Waypoint]:
        """Straight down at each visit, and straight up again, unless the next is near."""
        area, visits = self.airspace.area, [(index, mark.visit) for index, mark in enumerate(marks) if mark.visit]
        ends = [*(index for index, _ in visits), len(marks) - 1]
        waypoints = self._at_height(marks[: ends[0] + 1], height_m, lens)
        for (index, visit), end in zip(visits, ends[1:], strict=True):
            onward, above = marks[index : end + 1], waypoints[-1]
            length_m = sum(math.dist(a.xy, b.xy) for a, b in pairwise(onward))
            is_hop = index != visits[-1][0] and length_m <= LONGEST_HOP_M
            low_m = round(closer_look_alt_m(area, self.pad.alt_m, marks[index].xy), 3)
            alt_m = low_m if above.alt_m - low_m >= LEAST_DESCENT_M else above.alt_m
            waypoints.append(replace(above, alt_m=alt_m, hold_s=visit.hover_s, sighting=visit.number))
            waypoints += self._at_height(onward, min(hop_height_m(area), height_m) if is_hop else height_m, lens)
        return waypoints

    def _at_height(self, marks: list[Mark], height_m: float, lens: Lens | None = None) -> list[Waypoint]:
        area, xy = self.airspace.area, np.array([mark.xy for mark in marks])
        alt_m, motion = np.full(len(xy), self.pad.alt_m + height_m), motion_of(area, self.drone)
        camera = credited_camera(area, self.drone, height_m, lens)
        motion, top_mps = searching_motion(area, camera, motion), top_speed_mps(area, camera)
        if area.terrain is not None:
            # A way home may pass below the height that a moving camera needs, and is then not bound by it.
            bounds = area if height_m >= floor_m(area) else replace(area, scanning="stopping")
            points, places = follow_ground(bounds, xy, height_m, self.band_m)
            xy, alt_m = points[:, :2], points[:, 2]
            marks = [Mark(xy[0], pace=marks[int(k) + 1].pace) if k % 1 else marks[int(k)] for k in places]
        rows = np.column_stack([area.frame.lat_lon(xy).round(8), alt_m.round(3)]).tolist()
        waypoints = []
        for (lat, lon, height), mark, move in zip(
            rows, marks, np.diff(xy, axis=0, prepend=xy[:1]).tolist(), strict=True
        ):
            pictures = mark.pace > 0 and math.hypot(*move) > VERTICAL_M + 0.01
            is_slowed = pictures and (mark.pace < 1 or motion.speed + area.wind.speed_mps > top_mps - 1e-6)
            speed_mps = round(min(mark.pace * full_speed_mps(motion, *move), top_mps), 2) if is_slowed else 0.0
            hold_s = mark.scans * area.scan_time_s
            waypoints.append(Waypoint(0.0, lat, lon, height, hold_s, mark.cell, mark.scans, 0.0, speed_mps, pictures))
        return waypoints


def _same_place(one: Waypoint, other: Waypoint) -> bool:
    return abs(one.lat - other.lat) + abs(one.lon - other.lon) < 3e-8 and abs(one.alt_m - other.alt_m) < 0.01
