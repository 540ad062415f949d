"""The area and the fleet that a node plans for. Needs no ROS."""

from pathlib import Path

from pdrp_planner.area.load import build_area
from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.scenario.fleet import Fleet
from pdrp_planner.scenario.load import load_scenario

EXAMPLE = "example"


def read_scenario(path: Path | str | None) -> tuple[SearchArea, Fleet]:
    scenario = load_scenario(None if path == EXAMPLE else path)
    return build_area(scenario), scenario.fleet
