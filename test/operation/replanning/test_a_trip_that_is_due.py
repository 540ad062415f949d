from support.searches import area_of, fleet_of, lattice, planned

from pdrp_planner import Search, replan
from pdrp_planner.operation.fleet_state import FleetState
from pdrp_planner.operation.replanning.dead_reckoning import reckoned_status
from pdrp_planner.operation.replanning.revise import revise
from pdrp_planner.operation.replanning.triggers import Thresholds

SEARCH = Search(iterations=1000)


def full_plan():
    """Its one trip lands at the horizon."""
    return planned(area_of(lattice(16, 16, (-375, -375)), scanning="moving", horizon_s=300.0), fleet_of())


def by_bridges(plan, at_s):
    state = FleetState.before(plan)
    state.hear(reckoned_status(plan, "uav1", [], at_s))
    return revise(plan, [], state, at_s, SEARCH, Thresholds(), True).plan


def test_it_is_kept_for_a_bridge_which_may_start_it_but_not_for_a_pilot_who_has_not():
    plan = full_plan()
    assert [trip.id for trip in by_bridges(plan, 0).trips] == ["uav1-1"]
    assert [trip.id for trip in replan(plan, search=SEARCH).trips] == ["uav1-r2-1"]


def test_if_it_is_too_late_for_the_horizon_its_drone_gets_a_shorter_one():
    assert [(trip.id, trip.end_s <= 300) for trip in by_bridges(full_plan(), 5).trips] == [("uav1-r2-1", True)]
