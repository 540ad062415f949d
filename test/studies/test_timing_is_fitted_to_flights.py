"""A drone that is slower than its model is flown, fitted, planned again and flown again."""

from contextlib import closing

import pytest
import yaml
from support.flights.rehearsal import Rehearsal
from support.flights.simulations import MOVING, small_scenario
from support.judge import flights_of

import pdrp_planner
from pdrp_planner.bridge.orders import Order
from pdrp_planner.simulation.vehicle.faults import Faults
from pdrp_planner.studies.fit_timing import fit_journal

DRONE = {"name": "uav1", "base": "home", "endurance_s": 350, "recharge_s": 70, "reserve": 0.4}


def flown(folder, more, events=None, **keys):
    """Its time over the planned one, from two seconds before it flies, when a real autopilot gets its command."""
    folder.mkdir()
    path = small_scenario(folder, 1, horizon_s=210, **more)
    path.write_text(yaml.safe_dump(yaml.safe_load(path.read_text()) | {"drones": [DRONE | keys]}))
    pdrp_planner.save_plan(
        pdrp_planner.plan(pdrp_planner.load_scenario(path), pdrp_planner.Search(iterations=1000)), folder / "plan.json"
    )
    plan = pdrp_planner.load_plan(folder / "plan.json")
    with closing(Rehearsal(plan, folder, {"uav1": Faults(slow=0.2)}, replan=False).run(events)) as rehearsal:
        ((up_s, down_s),) = flights_of(rehearsal.world.tracks)["uav1"]
    return (down_s - up_s + 2) / plan.trips[0].end_s


@pytest.mark.parametrize("more", [{}, MOVING], ids=["stopping", "moving"])
def test_the_next_plan_is_within_four_per_cent(more, tmp_path, pdrp):
    assert flown(tmp_path / "first", more) > 1.08
    status, printed, _ = pdrp("fit", tmp_path / "first")
    assert status == 0
    assert flown(tmp_path / "second", more, **yaml.safe_load(printed)["uav1"]) == pytest.approx(1, abs=0.04)


def test_one_flight_gives_the_vertical_speeds_and_is_planned_longer_than_it_took(tmp_path):
    flown(tmp_path / "first", {})
    fit = fit_journal(tmp_path / "first")["uav1"]
    assert (fit.timing.climb_share, fit.timing.descent_share) == pytest.approx((0.7 / 1.2, 0.8 / 1.2), abs=0.015)
    assert fit.after_s == pytest.approx([1.01 * fit.flown_s[0]], abs=0.05)


def test_a_flight_with_a_hold_is_not_fitted(tmp_path, pdrp):
    orders = {
        t_s: lambda r, o=order: r.world.bridges["uav1"].order(o)
        for t_s, order in ((60, Order.HOLD), (90, Order.RESUME))
    }
    flown(tmp_path / "held", {}, orders)
    status, _, error = pdrp("fit", tmp_path / "held")
    assert (status, "no drone has flown a whole trip" in error) == (2, True)
