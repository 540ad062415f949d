"""The rule `range` for one trip. The range is a disc, so a line keeps within it if its ends do."""

from collections.abc import Iterator

import numpy as np

from pdrp_planner.plans.rules.flight import SLACK, CheckedTrip, has_work_ahead, points_from
from pdrp_planner.plans.timed_path import Cut, TimedPath
from pdrp_planner.problem.network import Floats


def broken(flight: CheckedTrip) -> Iterator[str]:
    """A drone in the air that searches no more comes home from wherever it is, by the way that zones leave it."""
    range_m = flight.drone.max_range_m
    if range_m is None or ((flight.begun or flight.trip.starts_airborne) and not has_work_ahead(flight)):
        return
    if (away_m := farthest_m(flight.path, flight.pad[:2], flight.from_s)) > range_m + SLACK:
        yield f"goes {away_m:.1f} m from its pad, and its max_range_m is {range_m:g}"


def farthest_m(path: TimedPath, pad: Floats, from_s: float) -> float:
    """From that time on, with the air that the drone may use where it cuts corners."""
    cuts_m = [farthest_in_cut_m(path, cut, pad) for cut in path.cuts if path.planned_s(cut.last) > from_s]
    return max([float(np.hypot(*(points_from(path, from_s) - pad).T).max()), *cuts_m])


def farthest_in_cut_m(path: TimedPath, cut: Cut, pad: Floats) -> float:
    return float(np.hypot(*(path.line_of(cut)[:, :2] - pad).T).max()) + cut.stray_m
