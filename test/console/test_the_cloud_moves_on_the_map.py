import io
import json
from contextlib import closing

import numpy as np
import pytest
from PIL import Image
from support.local_console import LocalConsole
from support.moving_people import area_with, drifting
from support.searches import HOME, fleet_of, planned
from support.waiting import soon


def cloud_of(console):
    """How much ink the picture of the people has, and how far east its middle lies."""
    files = console.state.layers.files
    if "people.png" not in files:
        return 0, np.nan
    (south, west), (_, east) = json.loads(files["shapes.json"][1])["cells"]
    ink = np.array(Image.open(io.BytesIO(files["people.png"][1])).convert("RGBA"), float)[..., 3].sum(axis=0)
    lon = west + (east - west) * np.average(np.arange(len(ink)) + 0.5, weights=ink) / len(ink)
    return ink.sum(), HOME.east_north(south, lon)[0]


@pytest.mark.parametrize("flies", [False, True])
def test_the_cloud_drifts_whether_or_not_anybody_flies_and_a_flight_finds_what_it_promised(flies):
    plan = planned(area_with(drifting(count=3000), alpha=1.0), fleet_of(1, endurance_s=750), 5000)
    with closing(LocalConsole(plan, auto_start=flies)) as console:
        soon(lambda: abs(cloud_of(console)[1] + 300) < 50)
        first_ink = cloud_of(console)[0]
        console.fly(590)
        soon(lambda: abs(cloud_of(console)[1] - 600) < 70)
        soon(lambda: abs(console.state.layers.score(600)["found"] - flies * plan.expected_found) < 0.02)
        assert (cloud_of(console)[0] < 0.8 * first_ink) == flies
