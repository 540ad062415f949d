import pytest
from support.flights.simulations import MOVING, small_scenario
from support.instances import listed_instance
from support.searches import area_of, fleet_of, lattice, planned, terrain_of

from pdrp_planner import Search, check_plan, solve
from pdrp_planner.cli.search_options import closeness
from pdrp_planner.planning.planner import plan_search


@pytest.mark.parametrize(
    ("scanning", "bound"), [("stopping", "planner.upper_bound"), ("moving", "moving.planner.moving_bound")]
)
def test_a_false_bound_is_shown_as_it_is_and_the_safe_trips_are_still_given(scanning, bound, monkeypatch):
    monkeypatch.setattr(f"pdrp_planner.planning.{bound}", lambda *_: 1.0)
    plan = plan_search(area_of(lattice(3, 3), scanning=scanning), fleet_of(), Search(iterations=2000))
    assert plan.upper_bound == pytest.approx(1.0)
    assert [fault.rule for fault in check_plan(plan)] == ["score"]
    assert "finds more than its upper bound" in plan.notes[-1]


def test_the_bound_allows_for_the_shorter_climb_from_a_roof():
    area = area_of([(25, 25)], p=0.001, terrain=terrain_of(lambda east, _: 300 + 0 * east))
    fleet = fleet_of(endurance_s=300)
    on_the_ground, on_a_roof = (
        planned(area, fleet.model_copy(update={"bases": [fleet.bases[0].model_copy(update={"elevation_m": m})]}))
        for m in (300.0, 318.0)
    )
    assert on_the_ground.upper_bound < on_a_roof.expected_found <= on_a_roof.upper_bound


@pytest.mark.parametrize(
    ("found", "words"),
    [(0, "within 100.0 %"), (89.95, "within 10.1 %"), (100, "within 0.0 %"), (100.01, "that bound is wrong")],
)
def test_the_summary_never_calls_a_score_above_its_bound_close(found, words):
    assert words in closeness(found, 100.0)


def test_rounding_lifts_no_full_score_above_its_bound():
    for count in range(3, 30):
        solution = solve(listed_instance([(k / 99, 1, 0.1 * k, 1, 1) for k in range(count)]), Search("gch"))
        assert solution.expected_found <= solution.upper_bound


def test_the_summary_gives_no_figure_for_lanes_that_were_hardly_searched_for(tmp_path, pdrp):
    status, out, _ = pdrp("plan", small_scenario(tmp_path, 1, **MOVING), "-o", tmp_path / "out", "--iterations", 2000)
    assert (status, "lanes" in out.replace(str(tmp_path), "")) == (0, False)
