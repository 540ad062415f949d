"""Notice when the bases and the targets cannot be in the same place, and say why."""

import numpy as np

from pdrp_planner.area.building.projecting import FAR_M, in_words, nearest_m
from pdrp_planner.area.fleet_reach import trip_reach_m
from pdrp_planner.area.frame import Frame
from pdrp_planner.errors import InputError
from pdrp_planner.problem.network import Floats
from pdrp_planner.scenario.fleet import Base
from pdrp_planner.scenario.model import Heatmap, Scenario

SAMPLED_CELLS = 5_000


def check_bases(scenario: Scenario, frame: Frame, cells_east_north: Floats) -> None:
    reach_m = trip_reach_m(scenario)
    sample = cells_east_north[:: len(cells_east_north) // SAMPLED_CELLS + 1]
    for index, base in enumerate(scenario.bases):
        site = frame.east_north(base.lat, base.lon)
        if nearest_m(sample - site) <= reach_m or (distance_m := nearest_m(cells_east_north - site)) <= reach_m:
            continue
        place = (
            f"{scenario.source}: bases[{index}]: base '{base.name}' is {in_words(distance_m)} from the nearest target"
        )
        for slip, mend, lat, lon in _slips(base):
            mended_m = nearest_m(cells_east_north - frame.east_north(lat, lon))
            if mended_m < min(max(reach_m, 10_000), distance_m / 5):
                files = ", ".join(filter(None, map(_origin, scenario.heatmap)))
                otherwise = f" If the base is right, the same fault is in {files}." if files else ""
                raise InputError(
                    f"{place}, but {in_words(mended_m)} with {slip}. {mend}: lat: {lat}, lon: {lon}.{otherwise}"
                )
        if distance_m > reach_m + FAR_M:
            lat, lon = frame.lat_lon(sample[np.hypot(*(sample - site).T).argmin()])
            raise InputError(f"{place}, near {lat:.4f}, {lon:.4f}. Check its lat and lon, and the heatmap's CRS.")


def _origin(heatmap: Heatmap) -> str | None:
    file = heatmap.tracks.file if heatmap.tracks else heatmap.file
    return "heatmap.adrift" if heatmap.adrift else file.name if file else None


def _slips(base: Base) -> list[tuple[str, str, float, float]]:
    signs = [(-base.lat, base.lon), (base.lat, -base.lon), (-base.lat, -base.lon)]
    swapped = [("lat and lon swapped", "Swap them", base.lon, base.lat)] if abs(base.lon) <= 90 else []
    return swapped + [("another sign", "South and west are negative", lat, lon) for lat, lon in signs]
