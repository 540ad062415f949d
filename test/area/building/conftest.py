import pytest
from support.files import save_scenario

from pdrp_planner import load_scenario
from pdrp_planner.area.load import build_area


@pytest.fixture
def built(tmp_path):
    """The area of a usual scenario with these keys, whose files lie in `tmp_path`."""
    return lambda **keys: build_area(load_scenario(save_scenario(tmp_path, **keys)))
