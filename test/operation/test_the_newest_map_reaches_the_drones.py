"""Maps of people that come at any time and at any resolution, without ROS."""

import time
from contextlib import closing
from dataclasses import replace
from datetime import timedelta
from types import SimpleNamespace

import numpy as np
import pytest
import shapely
from support.flights.exercise import NAMES, Exercise
from support.missing import NEAR, missing_area
from support.moving_people import area_with, drifting
from support.searches import HOME, START, area_of, fleet_of, lattice, planned

from pdrp_planner import InputError, Search, check_plan, load_plan, save_plan
from pdrp_planner.new_people import NewHeatmap, NewTracks
from pdrp_planner.operation.coordinator import Coordinator
from pdrp_planner.operation.people_inbox import PeopleInbox, changes_for
from pdrp_planner.operation.replanning.requests import Requests
from pdrp_planner.report import load_flown

SEARCH = Search(iterations=2000)
STOPPING = area_of(lattice(6, 6), horizon_s=600.0)
MOVING = replace(STOPPING, scanning="moving")


def heatmap_of(points, targets, size_m=0.0):
    return NewHeatmap(*HOME.lat_lon(np.array(points, float)).T, np.array(targets, float), size_m)


def tracks_of(tracks, start_time=None):
    lat, lon = np.moveaxis(HOME.lat_lon(tracks.xy.astype(float)), -1, 0)
    return NewTracks(lat, lon, tracks.sizes, tracks.times_s, tracks.since_s, start_time)


def taken(plan, people):
    with closing(Coordinator.start(plan)) as coordinator:
        return coordinator.replan(-20, changes_for(plan, people), SEARCH)


@pytest.mark.parametrize("size_m", [2, 7, 35, 50, 70, 140, 280])
def test_an_even_map_at_any_resolution_gives_each_cell_the_people_of_its_ground(size_m):
    """A square of 280 m that holds one person for each 100 m², less a lake."""
    lake, square = shapely.box(100, 100, 180, 130), shapely.box(13, 29, 293, 309)
    count = 280 // size_m
    side_m = 280 / count
    middles = (np.mgrid[:count, :count].reshape(2, -1).T + 0.5) * side_m + (13, 29)
    first = planned(replace(STOPPING, excluded=shapely.MultiPolygon([HOME.to_lon_lat(lake)])), fleet_of(1))
    spots = changes_for(first, heatmap_of(middles, [side_m**2 / 100] * count**2, side_m)).heatmap
    x, y = HOME.east_north([spot.lat for spot in spots], [spot.lon for spot in spots]).T
    ground = shapely.intersection(shapely.box(x - 25, y - 25, x + 25, y + 25), square - lake)
    assert [spot.targets for spot in spots] == pytest.approx(shapely.area(ground) / 100, abs=0.01)
    assert sum(spot.targets for spot in spots) == pytest.approx(784 - 24, abs=0.01)


def test_more_tracks_and_times_than_a_search_keeps_are_thinned_and_keep_their_people_and_their_course():
    given = drifting(count=9000, targets=7).on(np.arange(-100.0, 1300, 5))
    earlier = START - timedelta(seconds=100)
    tracks = taken(planned(area_with(drifting(1, 50)), fleet_of(1)), tracks_of(given, earlier)).area.tracks
    assert (tracks.xy.shape[:2], tracks.sizes.sum()) == ((120, 6000), pytest.approx(7))
    for t_s in (0, 500):
        assert np.average(tracks.at(t_s), 0, tracks.sizes) == pytest.approx((-300 + 1.5 * (t_s + 100), 250), abs=5)
    assert set(tracks.since_s) == {-400}


def test_a_search_on_the_move_goes_from_a_heatmap_to_tracks_and_back(tmp_path):
    cloud = drifting(targets=40)
    plan = taken(planned(replace(MOVING, start_time=None), fleet_of(1)), tracks_of(cloud))
    save_plan(plan, tmp_path / "plan.json")
    assert load_plan(tmp_path / "plan.json").tally == pytest.approx(plan.tally)
    assert (plan.total_targets, plan.expected_found > 10, check_plan(plan)) == (pytest.approx(40), True, [])
    plan = taken(plan, heatmap_of([(-200, -200)], [5], 100))
    assert (plan.total_targets, plan.expected_found > 4, check_plan(plan)) == (pytest.approx(5), True, [])
    assert np.abs(plan.area.tracks.xy + 200).max() <= 50


@pytest.mark.parametrize(
    ("area", "people", "words"),
    [
        (STOPPING, tracks_of(drifting()), "a search that stops to scan cannot follow them"),
        (MOVING, tracks_of(drifting().on(np.array([0.0, 100]))), "the tracks end at .* before the horizon"),
        (STOPPING, NewHeatmap(np.array([7.0]), np.array([46.0]), np.array([1.0]), 500), "lat and lon are not swapped"),
        (STOPPING, heatmap_of([(0, 0)], [1], 100_000), "more than the limit of 1,000,000 cells"),
    ],
)
def test_a_map_that_a_search_cannot_take_is_refused_with_its_cause(area, people, words):
    with pytest.raises(InputError, match=f"^pdrp/people: .*{words}"):
        changes_for(planned(area, fleet_of(1)), people)


def test_a_missing_person_who_walks_can_be_replanned_and_stays_one_person_on_any_new_map(tmp_path):
    person = {"lat": 46.0, "lon": 7.0, "quantiles_km": NEAR}
    first = planned(
        missing_area(tmp_path, {"heatmap": {"missing": person, "walking": True}, "horizon_s": 600}), fleet_of(1)
    )
    with closing(Coordinator.start(first)) as coordinator:
        assert coordinator.replan(-20, search=SEARCH).revision == 2
    for people in (tracks_of(drifting(count=50, targets=40)), heatmap_of([(100, 100)], [40], 100)):
        assert taken(first, people).area.tracks.sizes.sum() == pytest.approx(1)
    with pytest.raises(InputError, match="a missing person who stays put cannot follow them"):
        changes_for(replace(first, area=replace(first.area, tracks=None)), tracks_of(drifting()))


def middle_of_the_map(plan):
    return np.average(plan.area.cells_east_north, 0, plan.area.cells.targets)


@pytest.mark.parametrize("kind", ["town", "moving"])
def test_drones_launch_and_search_under_a_map_that_moves_every_two_seconds_and_get_the_last(kind, tmp_path):
    with closing(Exercise(tmp_path, kind)) as run:
        for step in range(50):
            run.move_map("pad of uav1", -100 + step, 200)
            run.wait(2)
        assert run.planner.plan.revision < 15
        assert all(vehicle.take_offs for vehicle in run.world.vehicles.values())
        run.move_map("pad of uav1", 0, -250)
        run.wait(21)
        for bridge in run.world.bridges.values():
            assert middle_of_the_map(bridge.plan) == pytest.approx(run._beside("pad of uav1", 0, -250), abs=5)
        before = run.planner.operation.as_reported().tally.found
        run.wait(200)
        assert run.planner.operation.as_reported().tally.found > before + 50
        assert run.judge.faults == []


def test_a_map_that_comes_during_the_replan_for_another_is_not_lost_and_gets_time_to_turn_drones(monkeypatch):
    """The first replan is made to look as if it had run out of time for the trips in the air."""
    first, inbox, run = planned(STOPPING, fleet_of(1)), PeopleInbox(), SimpleNamespace(at_s=-100.0, limits_s=[])
    coordinator = Coordinator.start(first)
    replan = coordinator.replan

    def overtaken(now_s, changes, search, reason):
        run.limits_s.append(search.time_limit_s)
        if coordinator.plan is first:
            inbox.put(heatmap_of([(-175, -175)], [9]))
        plan = replan(now_s, changes, search, reason)
        coordinator.plan = replace(plan, ledger=plan.ledger.model_copy(update={"unweighed": ("uav1-1",)}))
        return plan

    monkeypatch.setattr(coordinator, "replan", overtaken)
    search = Search(time_limit_s=0.1, iterations=100, clock=lambda: 0.0)
    with closing(Requests(coordinator, lambda: run.at_s, lambda plan: None, search, people=inbox)) as requests:
        inbox.put(heatmap_of([(175, 175)], [5]))
        for run.at_s in (-100.0, -80.0):
            requests.replan_if_due()
            while requests.busy:
                time.sleep(0.001)
    assert middle_of_the_map(coordinator.plan) == pytest.approx((-175, -175), abs=1)
    assert (run.limits_s[0], run.limits_s[1] > 2) == (0, True)


def test_a_map_that_says_nothing_new_makes_no_revision_even_after_a_restart(tmp_path):
    with closing(Exercise(tmp_path, auto_start=False)) as run:
        for restarts in (False, False, True):
            if restarts:
                run.restart_planner()
            run.move_map("pad of uav1", 0, 200)
            run.wait(21)
            assert run.planner.plan.revision == 2


def test_a_map_that_comes_while_no_plan_exists_is_kept_until_one_does_and_a_bad_one_is_told(tmp_path):
    with closing(Exercise(tmp_path, auto_start=False)) as run:
        run.planner.hear_people(tracks_of(drifting()))
        run.wait(1)
        assert "the plan stands. pdrp/people: tracks:" in run.failures.pop()
        run.order("stop", NAMES)
        run.set_wind(30, 0)
        run.move_map("pad of uav1", 0, 200)
        run.wait(30)
        run.order("resume", NAMES)
        run.set_wind(0, 0)
        run.wait(21)
        assert middle_of_the_map(run.planner.plan) == pytest.approx(run._beside("pad of uav1", 0, 200), abs=5)
        assert run.planner.plan.trips


def test_a_drone_on_its_way_to_a_closer_look_makes_that_and_then_turns_to_the_new_map(tmp_path):
    with closing(Exercise(tmp_path)) as run:
        run.take_out("down", "uav2")
        run.take_out("down", "uav3")
        run.wait(50)
        run.sight("call", "uav1", 60, 60, 0.9)
        run.move_map("pad of uav1", -300, -300)
        run.wait(100)
        plan = run.planner.plan
        flying = plan.trips_of("uav1")[0]
        assert list(plan.ledger.closer_looks.done) == [1]
        assert plan.area.cells.targets[[cell for cell, _ in flying.scan_stops]].sum() > 50


def test_a_simulations_scans_of_cells_that_a_new_map_added_are_read_with_its_last_plan(tmp_path):
    first = planned(STOPPING, fleet_of(1))
    last = taken(first, heatmap_of([(-175, -175)], [9]))
    (tmp_path / "tracks.csv").write_text("t_s,drone,lat,lon,alt_m,airborne\n")
    (tmp_path / "scans.csv").write_text("t_s,drone,cell,scans\n50,uav1,36,2\n")
    assert [look.footprint.cell for look in load_flown(tmp_path, first, last).looks] == [36]
    with pytest.raises(InputError, match="from 0 to 35"):
        load_flown(tmp_path, first)
