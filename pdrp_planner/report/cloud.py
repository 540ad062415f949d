"""People who move, as the page draws them: some tracks, what is left of each, and the region that holds most."""

from typing import Any

import numpy as np
import shapely

from pdrp_planner.belief.looks import Footprints
from pdrp_planner.belief.on_tracks import TrackedBelief
from pdrp_planner.planning.progress import Progress
from pdrp_planner.problem.tracks import evenly_chosen
from pdrp_planner.report.packing import packed

DOTS, TIMES = 2000, 30


def cloud_scene(belief: TrackedBelief, progress: Progress, from_s: float) -> dict[str, Any]:
    """Each dot stands for equally many people. `progress` has the looks that the page plays."""
    area, tracks = belief.sensor.area, belief.cloud.tracks
    times_s = np.linspace(from_s, progress.t_s.max(initial=max(area.horizon_s, from_s + 1)), TIMES)
    people, dots = np.unique(evenly_chosen(tracks.sizes, DOTS), return_counts=True)
    footprints = Footprints.of(area.frame, progress.looks)
    finds = belief.finds(footprints)
    shown = np.flatnonzero(np.isin(finds.people, people))
    shown = shown[np.argsort(finds.looks[shown], kind="stable")]
    regions = [belief.region(t_s) for t_s in times_s.tolist()]
    return {
        "t": packed(times_s),
        "xy": packed(tracks.only(people).on(times_s).xy),
        "dots": packed(dots),
        "sinceS": packed(tracks.since_s[people]),
        "left": packed(belief.shares_left[people]),
        "region": packed([shapely.get_coordinates(region) for region in regions]),
        "findT": packed(footprints.strip_times_s[finds.looks[shown]]),
        "findPerson": packed(np.searchsorted(people, finds.people[shown])),
        "findChance": packed(finds.chances[shown]),
    }
