"""From what a scenario says of drifting and walking to a `Drift` or to tracks."""

import math
from collections.abc import Sequence
from datetime import datetime

import numpy as np
import shapely

from pdrp_planner.area.building.projecting import in_words, local_parts
from pdrp_planner.area.drift import LONGEST_DRIFT_S, STATED_ERROR_MPS, Drift, Water
from pdrp_planner.area.frame import Frame
from pdrp_planner.area.moving_people import kept_times_s
from pdrp_planner.errors import InputError
from pdrp_planner.problem.network import Floats
from pdrp_planner.problem.tracks import Tracks, evenly_chosen
from pdrp_planner.scenario.data.features import Features
from pdrp_planner.scenario.data.samples import MOST_TRACKS, TrackSample
from pdrp_planner.scenario.model import Scenario
from pdrp_planner.scenario.motion import FASTEST_CURRENT_MPS, Walking, seconds_after

MEASURED_ERROR_MPS, ERROR_GROWTH_MPS_AN_HOUR = 0.04, 0.1
"""The default error of a buoy's drift while it is measured, and how it grows afterwards, up to that of a stated
current. The first is a guess, and benchmarks/drifters.py chooses the growth from real buoys."""
LAST_S = 3600.0
"""After a buoy's last place, the current is its mean over this time."""
COAST_ERROR_M, COAST_MARGIN_M = 2.0, 20_000.0
"""The coast is kept this finely, and this far round the tracks, which a new wind or current may move."""
TURN_S = 600.0
"""A walker's heading changes by about a radian in this time. It is a guess."""


def drift_of(
    scenario: Scenario,
    frame: Frame,
    start: datetime,
    currents: Sequence[Water],
    coast: list[Features],
    warnings: list[str],
) -> Drift:
    heatmap = scenario.heatmap[0]
    assert heatmap.adrift is not None
    adrift, place = heatmap.adrift, f"{scenario.source}: heatmap.adrift"
    at_s = seconds_after(start, adrift.at, 0)
    if not -LONGEST_DRIFT_S <= at_s <= 0:
        when = "after" if at_s > 0 else f"more than {LONGEST_DRIFT_S // 86_400} days before"
        raise InputError(f"{place}.at: is {when} the search's start, {start.isoformat()}. Check both, and their zones.")
    if at_s < -43_200 and not isinstance(adrift.at, datetime):
        warnings.append(
            f"{place}.at: is taken as {-at_s / 3600:.1f} h before the start. If not, give its date and zone."
        )
    drift = Drift(
        object=adrift.object,
        targets=heatmap.targets or 1,
        east_north=frame.east_north(adrift.lat, adrift.lon).tolist(),
        at_s=at_s,
        error_m=adrift.error_m,
        currents=tuple(currents),
        winds=((at_s, scenario.wind),),
    )
    if "wind" not in scenario.model_fields_set:
        warnings.append(f"{scenario.source}: gives no wind, so the drift is that of a calm. Add wind if there is any.")
    if adrift.coast is None:
        return drift
    places = np.vstack([drift.east_north, drift.tracks(kept_times_s(scenario.horizon_s)).xy.reshape(-1, 2)])
    box = shapely.box(*(places.min(axis=0) - COAST_MARGIN_M), *(places.max(axis=0) + COAST_MARGIN_M))
    shapes = [part for layer in coast for part in local_parts(layer, frame, warnings)[0]]
    parts = shapely.get_parts(shapely.simplify(shapely.intersection(np.array(shapes, object), box), COAST_ERROR_M))
    parts = parts[(shapely.get_dimensions(parts) > 0) & ~shapely.is_empty(parts)]
    if not len(parts):
        raise InputError(
            f"{adrift.coast.file}: has no polygon or line within {in_words(COAST_MARGIN_M)} of the drift. "
            "Check its positions, or remove coast."
        )
    return drift.model_copy(update={"coast": shapely.to_wkt(shapely.GeometryCollection(list(parts)), 1)})


def measured_currents(
    buoy: TrackSample, error_mps: float | None, frame: Frame, start: datetime, growth: float = ERROR_GROWTH_MPS_AN_HOUR
) -> list[Water]:
    """The buoy's speed between its places, with an error that grows before the first and after the last."""
    times_s, xy = buoy.posix_s - start.timestamp(), frame.east_north(buoy.lat[:, 0], buoy.lon[:, 0])
    speeds = np.diff(xy, axis=0) / np.diff(times_s)[:, None]
    if (fastest_mps := np.hypot(*speeds.T).max()) > FASTEST_CURRENT_MPS:
        raise InputError(f"{buoy.source}: the buoy moves at {fastest_mps:.0f} m/s. Remove the rows from on board.")
    if not -LONGEST_DRIFT_S < times_s[-1] < LONGEST_DRIFT_S:
        raise InputError(f"{buoy.source}: its times lie days from the search's start. Check them, and start_time.")
    from_s = max(times_s[-1] - LAST_S, times_s[0])
    last = ((xy[-1] - [np.interp(from_s, times_s, axis) for axis in xy.T]) / (times_s[-1] - from_s)).tolist()
    least_mps = MEASURED_ERROR_MPS if error_mps is None else error_mps
    most_mps = STATED_ERROR_MPS if error_mps is None else error_mps
    growing_s = 3600 * (most_mps - least_mps) / growth
    rows = [(times_s[0] - growing_s, *speeds[0], most_mps)]
    rows += [(t_s, *speed, least_mps) for k, speed in enumerate(speeds) for t_s in times_s[k : k + 2]]
    rows += [(times_s[-1], *last, least_mps), (times_s[-1] + growing_s, *last, most_mps)]
    return [Water._make(map(float, row)) for row in rows]


def walked_tracks(walking: Walking, centres: Floats, targets: Floats, side_m: float, horizon_s: float) -> Tracks:
    """From cells with these centres and targets. Each walker wanders, with no regard for the ground, and then stops."""
    random, times_s, count = np.random.default_rng(0), kept_times_s(horizon_s), MOST_TRACKS
    here = centres[evenly_chosen(targets, count)] + random.uniform(-side_m / 2, side_m / 2, (count, 2))
    stops_s = random.exponential(walking.stops_after_s / math.log(2), count) * (random.random(count) < walking.share)
    heading, t_s, places = random.uniform(0, 2 * math.pi, count), 0.0, []
    for until_s in times_s.tolist():
        while t_s < until_s:
            step_s = min(until_s - t_s, max(TURN_S / 4, horizon_s / 500))
            heading += random.normal(0, math.sqrt(step_s / TURN_S), count)
            metres = walking.speed_mps * np.clip(stops_s - t_s, 0, step_s)
            here, t_s = here + metres[:, None] * np.column_stack([np.sin(heading), np.cos(heading)]), t_s + step_s
        places.append(here)
    return Tracks(
        times_s, np.array(places, np.float32), np.full(count, targets.sum() / count), np.full(count, times_s[0])
    )
