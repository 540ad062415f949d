"""From a scenario and its files to the area that is planned."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely
from scipy.spatial import KDTree

from pdrp_planner.area.base_elevations import elevation_doubts
from pdrp_planner.area.building.base_positions import check_bases
from pdrp_planner.area.building.coverage import cell_centres, cell_keys
from pdrp_planner.area.building.detection_maps import cell_chances
from pdrp_planner.area.building.grid import grid_targets
from pdrp_planner.area.building.heatmap import read_spreads
from pdrp_planner.area.building.heights.terrain_file import read_terrain
from pdrp_planner.area.building.narrow_areas import with_cells_for
from pdrp_planner.area.building.targets import Points, Region, Spread
from pdrp_planner.area.building.zone_limits import Operation, highest_ground_m
from pdrp_planner.area.building.zones import in_lon_lat, local_keep_in, local_zones
from pdrp_planner.area.fleet_reach import launch_sites, trip_reach_m
from pdrp_planner.area.frame import Frame
from pdrp_planner.area.search_area import Cells, SearchArea
from pdrp_planner.errors import InputError
from pdrp_planner.problem.network import Floats
from pdrp_planner.scenario.model import Heatmap, Scenario
from pdrp_planner.scenario.validation import explained_by


def build_area(scenario: Scenario) -> SearchArea:
    """Read the scenario's files and cut the map into cells. Only cells that hold targets are kept."""
    with explained_by(scenario.warnings):
        return _built(scenario)


def _built(scenario: Scenario) -> SearchArea:
    frame = Frame(scenario.bases[0].lat, scenario.bases[0].lon)
    warnings = list(scenario.warnings)
    if doubt := scenario.camera.doubt:
        warnings.append(f"{scenario.source}: {doubt}")
    camera, detection = scenario.gridding_camera, scenario.detection
    if "scan_time_s" in detection.model_fields_set and detection.scan_time_s < scenario.scan_time_s:
        warnings.append(
            f"{scenario.source}: detection.scan_time_s is {detection.scan_time_s:g} s, but a camera needs "
            f"{scenario.scan_time_s:g} s between pictures. The plan uses that."
        )
    sites = launch_sites(scenario, frame)
    operation = Operation(
        reach_m=float(np.hypot(*sites.T).max()) + trip_reach_m(scenario),
        ceiling_agl_m=scenario.safety.max_height_m,
        needed_agl_m=max(scenario.camera.height_m, scenario.safety.min_height_m),
        start_time=scenario.start_time,
        other_fences=tuple(file.file for file in scenario.keep_in),
    )
    area = local_zones(scenario.area, frame, "area", warnings, operation)
    if scenario.scanning == "moving" and scenario.camera.cell_size_m is None:
        camera = with_cells_for(area, camera)
    region = Region(area, local_zones(scenario.exclude, frame, "exclude", warnings, operation))
    spreads = [spread for heatmap in scenario.heatmap for spread in read_spreads(heatmap, frame, region, warnings)]
    keys, targets = grid_targets(spreads, camera, scenario.source)
    if not len(keys):
        raise InputError(f"{scenario.source}: the heatmap is empty.")
    east_north = cell_centres(keys) * camera.cell_side_m
    check_bases(scenario, frame, east_north)
    lat_lon = frame.lat_lon(east_north)
    p = cell_chances(scenario.detection.probability, "probability", east_north, lat_lon, frame, warnings)
    alpha = cell_chances(scenario.detection.alpha, "alpha", east_north, lat_lon, frame, warnings)
    terrain = None
    if scenario.terrain:
        # The zones say how much terrain is needed, and the terrain then says which of them lie above the drones.
        no_fly, keep_in, _ = _fences(scenario, frame, [], operation)
        places = _places_flown(sites, east_north, no_fly, keep_in, trip_reach_m(scenario))
        terrain = read_terrain(scenario.terrain_tiles, frame, places, warnings)
    operation = replace(operation, highest_ground_m=highest_ground_m(scenario, terrain))
    no_fly, keep_in, max_height_m = _fences(scenario, frame, warnings, operation)
    built = SearchArea(
        name=scenario.name,
        frame=frame,
        cells=Cells(lat_lon[:, 0].copy(), lat_lon[:, 1].copy(), targets, p, alpha),
        horizon_s=scenario.horizon_s,
        camera=camera,
        scan_time_s=scenario.scan_time_s,
        wind=scenario.wind,
        safety=scenario.safety.model_copy(update={"max_height_m": max_height_m}),
        no_fly=in_lon_lat(no_fly, frame),
        keep_in=in_lon_lat(keep_in, frame),
        terrain=terrain,
        start_time=scenario.start_time,
        warnings=tuple(dict.fromkeys(warnings)),
        searched=in_lon_lat(region.area, frame),
        excluded=in_lon_lat(region.exclude, frame),
        scanning=scenario.scanning,
        half_life_s=scenario.half_life_s,
    )
    return replace(built, warnings=(*built.warnings, *elevation_doubts(built, scenario, scenario.bases)))


def regrid(area: SearchArea, heatmap: Heatmap | Path | str | Floats) -> SearchArea:
    """`area` with the targets of another heatmap: a file, or rows of (lat, lon, targets).

    Every cell keeps its id, with no targets if the heatmap has none there. New cells follow, on the same grid, with
    the p and alpha of the nearest old one.
    """
    frame, side_m, old = area.frame, area.camera.cell_side_m, area.cells
    region = Region(area.local(area.searched), area.local(area.excluded))
    warnings = list(area.warnings)
    spreads: list[Spread]
    if isinstance(heatmap, np.ndarray):
        spreads = [Points(frame.east_north(heatmap[:, 0], heatmap[:, 1]), heatmap[:, 2]).within(region)]
    else:
        heatmap = heatmap if isinstance(heatmap, Heatmap) else Heatmap(file=Path(heatmap))
        spreads = read_spreads(heatmap, frame, region, warnings)
    corner = area.cells_east_north[0] - side_m / 2
    keys, targets = grid_targets(spreads, area.camera, "the new heatmap", corner)
    if not len(keys):
        raise InputError("the new heatmap is empty: it has no targets in the area. Check its positions and counts.")
    old_keys, first = np.unique(cell_keys((area.cells_east_north - corner) / side_m), return_index=True)
    known = np.isin(keys, old_keys)
    old_targets = np.zeros(len(old))
    old_targets[first[np.searchsorted(old_keys, keys[known])]] = targets[known]
    east_north = cell_centres(keys[~known]) * side_m + corner
    _, nearest = KDTree(area.cells_east_north).query(east_north)
    lat, lon = frame.lat_lon(east_north).T
    cells = Cells(
        np.r_[old.lat, lat],
        np.r_[old.lon, lon],
        np.r_[old_targets, targets[~known]],
        np.r_[old.p, old.p[nearest]],
        np.r_[old.alpha, old.alpha[nearest]],
    )
    return replace(area, cells=cells, warnings=tuple(dict.fromkeys(warnings)))


def _fences(
    scenario: Scenario, frame: Frame, warnings: list[str], operation: Operation
) -> tuple[shapely.Geometry | None, shapely.Geometry | None, float]:
    """The no-fly zones, the keep-in area and the greatest height allowed."""
    return (
        local_zones(scenario.no_fly, frame, "no_fly", warnings, operation),
        *local_keep_in(scenario.keep_in, frame, warnings, operation),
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
