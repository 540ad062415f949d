"""The area and the fleet that a node plans for. Needs no ROS."""

from dataclasses import fields
from pathlib import Path

import numpy as np

from pdrp_planner.area.building.build import build_area
from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.scenario.fleet import Fleet
from pdrp_planner.scenario.load import load_scenario

EXAMPLE = "example"


def read_scenario(path: Path | str | None) -> tuple[SearchArea, Fleet]:
    scenario = load_scenario(None if path == EXAMPLE else path)
    return build_area(scenario), scenario.fleet


def same_area(one: SearchArea, other: SearchArea) -> bool:
    """In all that a plan depends on."""
    settings = ("frame", "horizon_s", "camera", "scan_time_s", "wind", "safety", "start_time", "no_fly", "keep_in")
    if any(getattr(one, name) != getattr(other, name) for name in settings):
        return False
    if not all(np.array_equal(getattr(one.cells, f.name), getattr(other.cells, f.name)) for f in fields(one.cells)):
        return False
    if one.terrain is None or other.terrain is None:
        return one.terrain is other.terrain
    same_grid = (one.terrain.crs, one.terrain.transform) == (other.terrain.crs, other.terrain.transform)
    return same_grid and np.array_equal(one.terrain.heights_amsl_m, other.terrain.heights_amsl_m, equal_nan=True)
