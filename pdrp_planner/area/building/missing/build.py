"""From what a scenario says of a missing person, and what its files hold, to the targets."""

import math
from datetime import datetime

import numpy as np
from scipy.ndimage import minimum_filter

from pdrp_planner.area.building.missing import chances
from pdrp_planner.area.building.missing.grid import Grid
from pdrp_planner.area.building.missing.landmarks import landmarks_of
from pdrp_planner.area.building.projecting import box_lat_lon, in_words
from pdrp_planner.area.building.targets import Points
from pdrp_planner.area.frame import Frame
from pdrp_planner.area.missing_person import MissingPerson
from pdrp_planner.area.terrain import Terrain
from pdrp_planner.errors import InputError
from pdrp_planner.problem.network import Floats
from pdrp_planner.scenario.data.features import Features
from pdrp_planner.scenario.missing import Missing
from pdrp_planner.scenario.model import Scenario
from pdrp_planner.scenario.motion import seconds_after
from pdrp_planner.scenario.subjects import top_speed_kmh

LEAST_RADIUS_M = 100.0
TERRAIN_MARGIN_M = 150.0
"""The map ends this far within the terrain, which drones must not leave."""
NOTABLE_SHARE = 0.02


class MissingMap:
    """It is built in two steps, because the first says which part of the terrain and of the extract is needed."""

    def __init__(self, scenario: Scenario, missing: Missing, start: datetime, frame: Frame, cell_m: float) -> None:
        self._missing, self._frame, self._place = missing, frame, f"{scenario.source}: heatmap.missing"
        self._rings_m, centre = 1000 * np.array(missing.distances_km), frame.east_north(missing.lat, missing.lon)
        self._furthest_m = self._furthest_by(start)
        self._reaches = [
            (frame.east_north(base.lat, base.lon), min(d.speed_mps * d.usable_s / 2, d.max_range_m or math.inf))
            for d in scenario.drones
            for base in [scenario.base_of(d)]
        ]
        away_m = min(math.dist(centre, site) - reach_m for site, reach_m in self._reaches)
        if away_m > min(self._rings_m[-1], self._furthest_m):
            raise InputError(
                f"{self._place}: lies {in_words(away_m)} beyond the reach of every drone. "
                "Check its lat and lon, and those of the bases."
            )
        beyond_m = max(math.dist(centre, site) + reach_m for site, reach_m in self._reaches)
        self._radius_m = min(self._rings_m[-1], self._furthest_m, beyond_m)
        self._grid = Grid.round(centre, self._radius_m, cell_m)

    @property
    def window(self) -> Floats:
        """(points, 2) of lat and lon, whose box holds the map."""
        return box_lat_lon(self._grid.bounds + 2 * TERRAIN_MARGIN_M * np.array([-1, -1, 1, 1]), self._frame)

    def built(
        self, terrain: Terrain | None, layers: list[Features], warnings: list[str]
    ) -> tuple[Points, MissingPerson]:
        """The chances within the fleet's reach."""
        missing, grid = self._missing, self._grid
        weights, is_kept = np.ones((grid.size, grid.size)), np.zeros((grid.size, grid.size), bool)
        for site, reach_m in {(*site,): reach_m for site, reach_m in sorted(self._reaches, key=lambda r: r[1])}.items():
            is_kept |= np.linalg.norm(grid.xy - site, axis=-1) <= reach_m
        if missing.heading_deg is not None and "heading" not in missing.without:
            weights *= chances.by_heading(grid, missing.heading_deg)
        has_terrain = np.ones(is_kept.shape, bool)
        if terrain:
            heights_m = terrain.height_amsl_m(*self._frame.lat_lon(grid.xy.reshape(-1, 2)).T).reshape(weights.shape)
            has_terrain = minimum_filter(np.isfinite(heights_m), 2 * math.ceil(TERRAIN_MARGIN_M / grid.pixel_m) + 1)
            weights *= 1 if "terrain" in missing.without else chances.by_terrain(grid, self._rings_m, heights_m)
        landmarks = missing.map and landmarks_of(layers, str(missing.map.file), grid.centre, self._frame, warnings)
        if landmarks:
            weights *= chances.by_landmarks(grid, landmarks, missing.without)
        shares = chances.chances_of(grid, self._rings_m, self._radius_m, self._furthest_m, weights) * is_kept
        if terrain and (lost := shares[~has_terrain].sum()) > NOTABLE_SHARE:
            warnings.append(
                f"{terrain.source}: {lost:.0%} of the chance lies beyond its edge, where no drone searches. Give more."
            )
        if missing.map and landmarks and (blank := shares[~chances.is_covered(grid, landmarks)].sum()) > NOTABLE_SHARE:
            warnings.append(
                f"{missing.map.file}: {blank:.0%} of the chance lies beyond its edge, and is spread without paths."
            )
        is_kept = has_terrain & (shares > 0)
        person = MissingPerson(
            lat=missing.lat,
            lon=missing.lon,
            subject=missing.subject or "",
            rings_m=self._rings_m.round().clip(1).tolist(),
            landmarks=landmarks.drawn(grid.bounds) if landmarks else {},
        )
        return Points(grid.xy[is_kept], shares[is_kept]), person

    def _furthest_by(self, start: datetime) -> float:
        missing = self._missing
        if missing.at is None:
            return math.inf
        if (gone_s := -seconds_after(start, missing.at, 0)) < 0:
            raise InputError(f"{self._place}.at: is after the start, {start.isoformat()}. Check both, and their zones.")
        speed_mps = math.inf if "time" in missing.without else top_speed_kmh(missing.subject or "") / 3.6
        return max(speed_mps * max(gone_s, 1.0), LEAST_RADIUS_M)
