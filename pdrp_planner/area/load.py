"""Read a scenario's files with `scenario/readers/`, and give what they hold to `building/`."""

from dataclasses import replace
from datetime import datetime, timezone
from typing import Any, get_args

from pdrp_planner.area.building.build import AreaBuilder, with_targets
from pdrp_planner.area.building.detection_maps import cell_chances
from pdrp_planner.area.building.heatmap import heatmap_window, spreads_of
from pdrp_planner.area.building.heights.terrain import build_terrain
from pdrp_planner.area.building.land_cover import best_and_shares, cover_chances, points_in_cells
from pdrp_planner.area.building.motion import drift_of, measured_currents, walked_tracks
from pdrp_planner.area.building.targets import Points, Region, Spread
from pdrp_planner.area.drift import Drift, stated_currents
from pdrp_planner.area.frame import Frame
from pdrp_planner.area.missing_person import MissingPerson
from pdrp_planner.area.moving_people import kept_times_s, kept_window, local_tracks, mean_places, searched_tracks
from pdrp_planner.area.search_area import Cells, SearchArea
from pdrp_planner.area.terrain import Terrain
from pdrp_planner.problem.network import Floats
from pdrp_planner.problem.tracks import Tracks
from pdrp_planner.scenario.data.contents import Role, TerrainTiles
from pdrp_planner.scenario.data.limits import deep_nesting_refused
from pdrp_planner.scenario.missing import Missing
from pdrp_planner.scenario.model import Heatmap, Scenario
from pdrp_planner.scenario.motion import soon
from pdrp_planner.scenario.readers.contents import read_map, read_zone_files
from pdrp_planner.scenario.readers.geotiff import read_tiles
from pdrp_planner.scenario.readers.osm import read_extract
from pdrp_planner.scenario.readers.shapes import read_features
from pdrp_planner.scenario.readers.tracks import read_buoy, read_tracks
from pdrp_planner.scenario.validation import explained_by


def build_area(scenario: Scenario) -> SearchArea:
    """Read the scenario's files and cut the map into cells. Only cells that hold targets are kept.

    A raster may cover a country, so it is read only once the steps before it have shown which part is needed.
    """
    warnings: list[str] = []
    with explained_by(scenario.warnings), deep_nesting_refused(f"a file of {scenario.source}"):
        zones = {role: read_zone_files(getattr(scenario, role), role, warnings) for role in get_args(Role)}
        builder = AreaBuilder(scenario, zones, warnings)
        frame, more = builder.frame, dict[str, Any]()

        if missing := scenario.heatmap[0].missing:
            spreads, more["missing"] = _missing_person(scenario, missing, builder, warnings)
        elif scenario.heatmap[0].tracks or scenario.heatmap[0].adrift:
            spreads = []
        else:
            spreads = _spreads(scenario.heatmap, frame, builder.region, warnings)
        if scenario.heatmap[0].moves:
            start = scenario.local_start or soon()
            tracks, drift = _moving_people(scenario, builder, spreads, start, warnings)
            more |= {"tracks": tracks, "drift": drift, "start_time": start.astimezone(timezone.utc)}
            spreads = [Points(*mean_places(tracks, scenario.horizon_s))]
        east_north, targets = builder.grid(spreads)
        lat_lon = frame.lat_lon(east_north)
        chances = _chances(scenario, builder, east_north, warnings)
        cells = Cells(lat_lon[:, 0].copy(), lat_lon[:, 1].copy(), targets, *chances)

        terrain = _terrain(scenario, builder.terrain_window(east_north), frame, warnings) if scenario.terrain else None
        return replace(builder.area(cells, terrain), **more)


def _terrain(scenario: Scenario, window: Floats, frame: Frame, warnings: list[str]) -> Terrain:
    tiles = [TerrainTiles(file, read_tiles(file, window)) for file in scenario.terrain_tiles]
    return build_terrain(tiles, window, frame, warnings)


def _missing_person(
    scenario: Scenario, missing: Missing, builder: AreaBuilder, warnings: list[str]
) -> tuple[list[Spread], MissingPerson]:
    from pdrp_planner.area.building.missing.build import MissingMap  # Other searches need not load what it imports.

    frame = builder.frame
    their_map = MissingMap(scenario, missing, scenario.local_start or soon(), frame, builder.cell_side_m)
    terrain = _terrain(scenario, their_map.window, frame, warnings) if scenario.terrain else None
    layers = read_extract(missing.map, ("lines", "multipolygons"), their_map.window, warnings) if missing.map else []
    points, person = their_map.built(terrain, layers, warnings)
    return [points.within(builder.region)], person


def _chances(
    scenario: Scenario, builder: AreaBuilder, east_north: Floats, warnings: list[str]
) -> tuple[Floats, Floats, Floats | None]:
    """Each cell's p, alpha and lens shares."""
    detection, frame = scenario.detection, builder.frame
    p, alpha = (
        cell_chances(given, read_map(given, frame.lat_lon(east_north), warnings), key, east_north, frame, warnings)
        for key, given in (("probability", detection.first_chance), ("alpha", detection.later_share))
    )
    if (cover := detection.land_cover) is None:
        return p, alpha, None
    points = points_in_cells(east_north, builder.cell_side_m)
    content = read_map(cover, frame.lat_lon(points), warnings)
    chances = cover_chances(cover, content, points, p, frame, warnings)
    p, lens_shares = best_and_shares(chances, {lens.kind for lens in scenario.lenses})
    return p, alpha, lens_shares


def _moving_people(
    scenario: Scenario, builder: AreaBuilder, spreads: list[Spread], start: datetime, warnings: list[str]
) -> tuple[Tracks, Drift | None]:
    heatmap, horizon_s = scenario.heatmap[0], scenario.horizon_s
    frame, region = builder.frame, builder.region
    drift = None
    if scenario.start_time is None:
        warnings.append(
            f"{scenario.source}: has no start_time, so the plan is for a take-off at {start:%H:%M}Z. "
            "These people move: if you take off much later, give start_time and plan again."
        )
    if heatmap.tracks:
        sample = read_tracks(heatmap.tracks, kept_window(start, horizon_s), warnings)
        tracks = local_tracks(sample, heatmap.targets or 1, frame, start, horizon_s)
    elif heatmap.walking:
        cells = builder.grid(spreads)
        tracks = walked_tracks(heatmap.walking, *cells, builder.cell_side_m, horizon_s)
    else:
        coast = read_features(file, warnings, 1) if (file := heatmap.adrift and heatmap.adrift.coast) else []
        if buoy := scenario.current[0].measured:
            currents = measured_currents(read_buoy(buoy, warnings), scenario.current[0].error_mps, frame, start)
        else:
            currents = stated_currents(scenario.current, start)
        drift = drift_of(scenario, frame, start, currents, coast, warnings)
        tracks = drift.tracks(kept_times_s(horizon_s))
    if (first_s := tracks.since_s.min()) > 0:
        warnings.append(f"{scenario.source}: no track begins until {first_s:,.0f} s after the start. Check start_time.")
    return searched_tracks(tracks, horizon_s, region.area, region.exclude), drift


def regrid(area: SearchArea, heatmap: Heatmap) -> SearchArea:
    """`area` with the targets of another heatmap."""
    warnings: list[str] = []
    region = Region(area.local(area.searched), area.local(area.excluded))
    return with_targets(area, _spreads((heatmap,), area.frame, region, warnings), warnings)


def _spreads(heatmaps: tuple[Heatmap, ...], frame: Frame, region: Region, warnings: list[str]) -> list[Spread]:
    window = heatmap_window(region, frame)
    return [
        spread
        for heatmap in heatmaps
        for spread in spreads_of(heatmap, read_map(heatmap, window, warnings), frame, region, warnings)
    ]
