"""How many autopilot mission items a trip may need. Exports stay within this count, and the planner meets it."""

from collections.abc import Sequence
from itertools import pairwise

from pdrp_planner.plans.trip import Waypoint
from pdrp_planner.problem.corners import PathItems

FIXED_ITEMS = 6
"""Besides the waypoints: a home row, gimbal and camera set-up, and the like."""
SCAN_ITEMS = 2
"""Besides its waypoint, a scan stop needs the camera trigger and the hold that follows it."""
HEADING_ITEMS = 2
"""ArduPilot faces north at a stop only if it is told so before both of its waypoints."""
SPEED_ITEMS = 2
"""On the move, a change of speed also changes the distance between pictures."""


def mission_size(waypoints: Sequence[Waypoint], faces_north: bool = False) -> int:
    """One item a waypoint, one for each change of ground speed or of the trigger by distance, and the items above."""
    speeds = [0.0, *(waypoint.speed_mps for waypoint in waypoints if waypoint.speed_mps)]
    changes = sum(before != after for before, after in pairwise(speeds))
    # The distance between pictures follows the speed. That trigger is off during a hover, which has its own.
    firing = [0.0, *(mps for w in waypoints for mps in (w.speed_mps * w.pictures, 0.0)[: 1 + (w.hover_pictures > 0)])]
    triggers = sum(before != after for before, after in pairwise(firing))
    stops = sum(waypoint.hover_pictures > 0 for waypoint in waypoints)
    return FIXED_ITEMS + len(waypoints) + changes + triggers + (SCAN_ITEMS + HEADING_ITEMS * faces_north) * stops


def path_items(items: int, windy: bool, hilly: bool) -> PathItems:
    """What a moving path may use. Wind changes the speed on every leg, and hills add waypoints."""
    corner = 1 + SPEED_ITEMS * (windy or hilly) + 1.5 * hilly
    ends = 2 + SPEED_ITEMS + 1  # Both pads, the first speed and trigger, and the camera's stop.
    return PathItems(max(items - FIXED_ITEMS - ends, 4 * corner), corner, SPEED_ITEMS * (corner == 1), SCAN_ITEMS + 2)


def most_stops(items: int, windy: bool, hilly: bool, faces_north: bool = False) -> int:
    """About how many scan stops fit. Wind changes the speed on every leg, and hills add waypoints."""
    return max(
        1, (items - FIXED_ITEMS - 8) // (1 + SCAN_ITEMS + HEADING_ITEMS * faces_north + (windy or hilly) + hilly)
    )
