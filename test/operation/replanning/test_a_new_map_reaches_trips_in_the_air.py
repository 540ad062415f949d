"""A replan that has no time to weigh the trips in the air against a new map leaves that to the next."""

from contextlib import closing

import pytest
from support.flights.rehearsal import Rehearsal
from support.searches import area_of, fleet_of, lattice, place, planned
from support.waiting import soon

from pdrp_planner import Changes, Search
from pdrp_planner.operation.replanning.requests import Requests
from pdrp_planner.simulation.vehicle.faults import Faults

RICH_CELL = 0
NEW_MAP = Changes(heatmap=[place(-300, -300) | {"targets": 100}])


@pytest.fixture(scope="module")
def plan():
    """One trip, far from the cell that the new map has everybody in."""
    area = area_of([(-300, -300), *lattice(6, 6)], [1e-6] + [10] * 36, horizon_s=360.0)
    return planned(area, fleet_of(endurance_s=450))


def hurried(flown, search):
    flown.world.set_plan(flown.coordinator.replan(flown.world.t_s, NEW_MAP, search))
    assert flown.coordinator.plan.belief_at_the_end.scans[RICH_CELL] == 0


@pytest.mark.parametrize("search", [Search(time_limit_s=0), Search(iterations=100, cancelled=lambda: True)])
def test_the_planner_tries_again_by_itself_even_after_a_restart(plan, search, tmp_path):
    events = {60: lambda r: hurried(r, search), 62: Rehearsal.kill_planner, 63: Rehearsal.revive_planner}
    with closing(Rehearsal(plan, tmp_path).run(events)) as flown:
        assert (flown.scan_counts[RICH_CELL] > 3, flown.faults()) == (True, [])
        assert (flown.coordinator.plan.revision, flown.coordinator.plan.ledger.unweighed) == (3, ())


def test_a_drone_that_was_silent_when_the_map_came_gets_it_once_it_is_back(plan, tmp_path):
    events = {70: lambda r: r.replan(NEW_MAP)}
    with closing(Rehearsal(plan, tmp_path, {"uav1": Faults(link_out=((45, 80),))}).run(events)) as flown:
        assert (flown.scan_counts[RICH_CELL] > 3, flown.faults()) == (True, [])


def test_the_next_try_has_time_enough_though_the_usual_limit_has_not(plan, tmp_path):
    with closing(
        Rehearsal(plan, tmp_path, replan=False).run({60: lambda r: hurried(r, Search(time_limit_s=0))}, 75)
    ) as flown:
        search = Search(time_limit_s=0.01, iterations=500, clock=lambda: 0.0)
        with closing(Requests(flown.coordinator, lambda: 75.0, flown.world.set_plan, search)) as requests:
            requests.replan_if_due()
            soon(lambda: not requests.busy)
        assert flown.coordinator.plan.belief_at_the_end.scans[RICH_CELL] > 3
        assert not flown.coordinator.plan.ledger.unweighed
