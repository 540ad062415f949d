"""From a scenario and what its files hold to the area that is planned."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import timedelta

import numpy as np
import shapely

from pdrp_planner.area.base_elevations import elevation_doubts
from pdrp_planner.area.building.base_positions import check_bases
from pdrp_planner.area.building.coverage import cell_centres, cell_keys
from pdrp_planner.area.building.grid import grid_targets
from pdrp_planner.area.building.heights.terrain import window_round
from pdrp_planner.area.building.narrow_areas import with_cells_for
from pdrp_planner.area.building.targets import Region, Spread
from pdrp_planner.area.building.zone_limits import Operation, highest_ground_m
from pdrp_planner.area.building.zones import in_lon_lat, local_keep_in, local_zones
from pdrp_planner.area.cell_grid import with_empty_cells
from pdrp_planner.area.fleet_reach import launch_sites, trip_reach_m
from pdrp_planner.area.frame import Frame
from pdrp_planner.area.search_area import Cells, SearchArea
from pdrp_planner.area.terrain import Terrain
from pdrp_planner.errors import InputError
from pdrp_planner.problem.network import Floats
from pdrp_planner.scenario.data.contents import Role, ZoneLayers
from pdrp_planner.scenario.model import Scenario


class AreaBuilder:
    """Builds an area in steps, because each step decides which part of the next raster has to be read.

    The zones give the `region`, the heatmaps in it give the cells, and the cells give the window of the terrain.
    """

    def __init__(self, scenario: Scenario, zones: Mapping[Role, list[ZoneLayers]], warnings: list[str]) -> None:
        self._scenario = scenario
        self._zones = zones
        self._warnings = warnings
        self.frame = Frame(scenario.bases[0].lat, scenario.bases[0].lon)
        self._sites = launch_sites(scenario, self.frame)
        self._operation = Operation(
            reach_m=float(np.hypot(*self._sites.T).max()) + trip_reach_m(scenario),
            ceiling_agl_m=scenario.safety.max_height_m,
            needed_agl_m=max(scenario.usual_camera.height_m, scenario.safety.min_height_m),
            start_time=scenario.start_time,
            other_fences=tuple(file.file for file in scenario.keep_in),
        )
        self.region = Region(
            local_zones(zones["area"], self.frame, "area", warnings, self._operation),
            local_zones(zones["exclude"], self.frame, "exclude", warnings, self._operation),
        )
        self._camera = scenario.gridding_camera
        if scenario.scanning == "moving" and scenario.camera.cell_size_m is None:
            self._camera = with_cells_for(self.region.area, self._camera)

    @property
    def cell_side_m(self) -> float:
        return self._camera.cell_side_m

    def grid(self, spreads: Sequence[Spread]) -> tuple[Floats, Floats]:
        """The centres in metres, (cells, 2), and the targets of the cells that hold any."""
        keys, targets = grid_targets(spreads, self._camera, self._scenario.source)
        if not len(keys):
            raise InputError(f"{self._scenario.source}: the heatmap is empty.")
        east_north = cell_centres(keys) * self._camera.cell_side_m
        check_bases(self._scenario, self.frame, east_north)
        return east_north, targets

    def terrain_window(self, cells_east_north: Floats) -> Floats:
        """Allows for detours round zones that the terrain may later show to lie above the drones."""
        no_fly, keep_in, _ = self._fences([], self._operation)
        places = _places_flown(self._sites, cells_east_north, no_fly, keep_in, trip_reach_m(self._scenario))
        return window_round(places, self.frame)

    def area(self, cells: Cells, terrain: Terrain | None) -> SearchArea:
        scenario, frame = self._scenario, self.frame
        operation = replace(self._operation, highest_ground_m=highest_ground_m(scenario, terrain))
        no_fly, keep_in, max_height_m = self._fences(self._warnings, operation)
        built = SearchArea(
            name=scenario.name,
            frame=frame,
            cells=cells,
            horizon_s=scenario.horizon_s,
            camera=self._camera,
            scan_time_s=scenario.scan_time_s,
            wind=scenario.wind,
            safety=scenario.safety.model_copy(update={"max_height_m": max_height_m}),
            no_fly=in_lon_lat(no_fly, frame),
            keep_in=in_lon_lat(keep_in, frame),
            terrain=terrain,
            start_time=scenario.start_time,
            warnings=tuple(dict.fromkeys([*scenario.warnings, *_camera_doubts(scenario), *self._warnings])),
            searched=in_lon_lat(self.region.area, frame),
            excluded=in_lon_lat(self.region.exclude, frame),
            scanning=scenario.scanning,
            half_life_s=scenario.half_life_s,
            sight=scenario.sight,
            utc_offset_s=(start.utcoffset() or timedelta()).total_seconds() if (start := scenario.local_start) else 0.0,
        )
        return replace(built, warnings=(*built.warnings, *elevation_doubts(built, scenario, scenario.bases)))

    def _fences(
        self, warnings: list[str], operation: Operation
    ) -> tuple[shapely.Geometry | None, shapely.Geometry | None, float]:
        """The no-fly zones, the keep-in area and the greatest height allowed."""
        return (
            local_zones(self._zones["no_fly"], self.frame, "no_fly", warnings, operation),
            *local_keep_in(self._zones["keep_in"], self.frame, warnings, operation),
        )


def with_targets(area: SearchArea, spreads: Sequence[Spread], warnings: Sequence[str]) -> SearchArea:
    """`area` with other targets and further warnings.

    Every cell keeps its id, with no targets if `spreads` have none there. New cells follow, on the same grid, with
    the p and alpha of the nearest old one.
    """
    side_m = area.camera.cell_side_m
    corner = area.cells_east_north[0] - side_m / 2
    keys, targets = grid_targets(spreads, area.camera, "the new heatmap", corner)
    if not len(keys):
        raise InputError("the new heatmap is empty: it has no targets in the area. Check its positions and counts.")
    old_keys, first = np.unique(cell_keys((area.cells_east_north - corner) / side_m), return_index=True)
    known = np.isin(keys, old_keys)
    old_targets = np.zeros(len(area.cells))
    old_targets[first[np.searchsorted(old_keys, keys[known])]] = targets[known]
    grown = with_empty_cells(area, cell_centres(keys[~known]) * side_m + corner)
    cells = replace(grown.cells, targets=np.r_[old_targets, targets[~known]])
    return replace(area, cells=cells, warnings=tuple(dict.fromkeys([*area.warnings, *warnings])))


def _camera_doubts(scenario: Scenario) -> Iterator[str]:
    if doubt := scenario.camera.doubt(scenario.usual_camera.height_m):
        yield f"{scenario.source}: {doubt}"
    detection = scenario.detection
    if "scan_time_s" in detection.model_fields_set and detection.scan_time_s < scenario.scan_time_s:
        yield (
            f"{scenario.source}: detection.scan_time_s is {detection.scan_time_s:g} s, but a camera needs "
            f"{scenario.scan_time_s:g} s between pictures. The plan uses that."
        )


def _places_flown(
    sites: Floats, cells: Floats, no_fly: shapely.Geometry | None, keep_in: shapely.Geometry | None, reach_m: float
) -> Floats:
    """Points whose box holds every path: shortest paths turn only at the corners of zones that are in the way."""
    limits = sites.min(axis=0) - reach_m, sites.max(axis=0) + reach_m
    places = np.clip(np.r_[sites, cells], *limits)
    places = np.array([places.min(axis=0), places.max(axis=0)])
    obstacles = shapely.get_parts(no_fly) if no_fly else np.empty(0, object)
    if keep_in:
        obstacles = np.r_[obstacles, shapely.get_parts(keep_in.convex_hull.difference(keep_in))]
    while (near := shapely.dwithin(obstacles, shapely.box(*places.ravel()), 200)).any():
        places = np.clip(np.r_[places, shapely.get_coordinates(obstacles[near])], *limits)
        places, obstacles = np.array([places.min(axis=0), places.max(axis=0)]), obstacles[~near]
    return places
