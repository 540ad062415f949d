import importlib.util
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
