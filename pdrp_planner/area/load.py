"""Read a scenario's files with `scenario/readers/`, and give what they hold to `building/`."""

from typing import get_args

from pdrp_planner.area.building.build import AreaBuilder, with_targets
from pdrp_planner.area.building.detection_maps import cell_chances
from pdrp_planner.area.building.heatmap import heatmap_window, spreads_of
from pdrp_planner.area.building.heights.terrain import build_terrain
from pdrp_planner.area.building.targets import Region, Spread
from pdrp_planner.area.frame import Frame
from pdrp_planner.area.search_area import Cells, SearchArea
from pdrp_planner.scenario.data.contents import Role, TerrainTiles
from pdrp_planner.scenario.data.limits import deep_nesting_refused
from pdrp_planner.scenario.model import Heatmap, Scenario
from pdrp_planner.scenario.readers.contents import read_map, read_zone_files
from pdrp_planner.scenario.readers.geotiff import read_tiles
from pdrp_planner.scenario.validation import explained_by


def build_area(scenario: Scenario) -> SearchArea:
    """Read the scenario's files and cut the map into cells. Only cells that hold targets are kept.

    A raster may cover a country, so it is read only once the steps before it have shown which part is needed.
    """
    warnings: list[str] = []
    with explained_by(scenario.warnings), deep_nesting_refused(f"a file of {scenario.source}"):
        zones = {role: read_zone_files(getattr(scenario, role), role, warnings) for role in get_args(Role)}
        builder = AreaBuilder(scenario, zones, warnings)
        frame = builder.frame

        east_north, targets = builder.grid(_spreads(scenario.heatmap, frame, builder.region, warnings))
        lat_lon = frame.lat_lon(east_north)
        chances = []
        for key in ("probability", "alpha"):
            given = getattr(scenario.detection, key)
            chances.append(cell_chances(given, read_map(given, lat_lon, warnings), key, east_north, frame, warnings))
        cells = Cells(lat_lon[:, 0].copy(), lat_lon[:, 1].copy(), targets, *chances)

        terrain = None
        if scenario.terrain:
            window = builder.terrain_window(east_north)
            tiles = [TerrainTiles(file, read_tiles(file, window)) for file in scenario.terrain_tiles]
            terrain = build_terrain(tiles, window, frame, warnings)
        return builder.area(cells, terrain)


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
