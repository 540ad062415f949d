import importlib.util
import inspect
import os
from pathlib import Path

import pytest
from hypothesis import settings

import pdrp_planner
from pdrp_planner.cli.main import main
from pdrp_planner.processes.isolation import OUTWARD, own_domain
from pdrp_planner.ros.interfaces import require_interfaces

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=25)
settings.load_profile("seeded")

SLOW_FIXTURES = {"ros", "shared"}
SLOW_MODULES = (
    "distributed",
    "playwright",
    "support.console_page",
    "support.flights.exercise",
    "support.flights.lockstep",
    "support.flights.real_autopilots",
    "support.flights.rehearsal",
    "support.flights.replan_chain",
    "pdrp_planner.simulation.gazebo.server",
)
"""They run a cluster, a browser or a simulator, or fly a whole fleet."""


def pytest_itemcollected(item):
    """A test is quick unless it takes a slow fixture, its file imports from a slow module, or it is a campaign."""
    imported = filter(None, map(inspect.getmodule, vars(item.module).values()))
    uses_slow_module = any(module.__name__.startswith(SLOW_MODULES) for module in imported)
    if not (SLOW_FIXTURES.intersection(item.fixturenames) or uses_slow_module or item.path.parent.name == "campaigns"):
        item.add_marker("quick")


def pytest_collection_modifyitems(items):
    """The files that take longest go first, so that no worker is left alone with one at the end."""
    with_ros = {item.path for item in items if "ros" in item.fixturenames}
    slow = {item.path for item in items if not item.get_closest_marker("quick")}
    items.sort(key=lambda item: (item.path not in with_ros, item.path not in slow))


@pytest.fixture(scope="session")
def shared():
    """The folder of reference data and referees beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "referee").is_dir():
        pytest.skip("there is no reference folder ../shared")
    return folder


@pytest.fixture
def pdrp(capsys):
    """Run the command in this process. Gives its exit status, standard output and standard error."""

    def run(*arguments):
        with pytest.raises(SystemExit) as ended:
            main([str(argument) for argument in arguments])
        return ended.value.code, *capsys.readouterr()

    return run


@pytest.fixture(scope="session")
def example_plan():
    return pdrp_planner.plan(pdrp_planner.load_scenario(), pdrp_planner.Search(iterations=5000))


@pytest.fixture(scope="session")
def ros():
    """With the interfaces built, and this process in a ROS domain of its own on loopback."""
    if importlib.util.find_spec("rclpy") is None:
        (pytest.fail if os.environ.get("PDRP_REQUIRE_ROS") else pytest.skip)("ROS 2 is not installed")
    require_interfaces()
    for name in OUTWARD:
        os.environ.pop(name, None)
    os.environ.update(own_domain())
