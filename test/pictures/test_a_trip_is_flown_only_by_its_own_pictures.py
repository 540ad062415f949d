"""A second look at the same ground takes the same path, so places alone cannot tell which flight a card is of."""

from dataclasses import replace

import numpy as np
import pytest
from support.cards import exposures, save_card, save_ulog
from support.searches import HOME, area_of, fleet_of, lattice, planned

from pdrp_planner import Search, replan
from pdrp_planner.operation.changes import Changes
from pdrp_planner.pictures.card import read_card
from pdrp_planner.pictures.laid_card import laid_on_the_ground, with_pictures
from pdrp_planner.pictures.next_revision import next_revision
from pdrp_planner.scenario.stated_camera import StatedCamera
from pdrp_planner.traffic.trip_progress import delayed

CAMERA = StatedCamera(height_m=50, model="m3t-wide").plain
LATER_S = 1000
UTC_PLUS_4 = {0x9011: "+04:00"}
"""The pictures' clocks start at noon, and the plan at 08:00 UTC."""


@pytest.fixture(scope="module", params=["stopping", "moving"])
def plan(request):
    cells = lattice(4, 4, (60, 60), CAMERA.cell_side_m)
    area = area_of(cells, alpha=0.5, camera=CAMERA, scanning=request.param, scan_time_s=2.0, horizon_s=400)
    return planned(area, fleet_of(), 1000)


def flight(plan, later_s=0):
    return list(exposures(plan, delayed(plan.trips[0], later_s)))


def again(plan):
    return replace(delayed(plan.trips[0], LATER_S), id="again", planned_in=2)


def with_the_path_again(plan, earlier):
    """Revision 2, whose one trip repeats that of `plan`."""
    area = replace(earlier.area, horizon_s=3 * LATER_S)
    return replace(earlier, area=area, trips=(again(plan),), revision=2, made_at_s=LATER_S)


def judged(plan, card):
    evidence = laid_on_the_ground(plan, read_card(card))
    return {trip.id for trip in evidence.trips if trip}, [trip.id for trip in evidence.doubted]


def test_one_flight_is_the_first_of_two_trips_on_one_path_even_with_a_pause_and_gps_errors(plan, tmp_path):
    twice, taken = replace(plan, trips=(plan.trips[0], again(plan))), np.array(flight(plan))
    taken[:, 1:3] += np.random.default_rng(0).normal(0, 1.5, (len(taken), 2))
    taken[len(taken) // 2 :, 0] += 300
    assert judged(twice, save_card(tmp_path / "first", taken.tolist())) == ({"uav1-1"}, [])
    save_card(tmp_path / "second", flight(plan, LATER_S))
    assert judged(twice, tmp_path) == ({"uav1-1", "again"}, [])


def test_the_path_flown_backwards_is_not_the_trip(plan, tmp_path):
    taken = flight(plan)
    backwards = [(early[0], *late[1:]) for early, late in zip(taken, taken[::-1], strict=True)]
    assert judged(plan, save_card(tmp_path, backwards)) == (set(), [])


def test_the_card_of_a_reported_flight_is_not_the_new_trip_over_its_ground(plan, tmp_path):
    revised = with_the_path_again(plan, replan(plan, flown=["uav1-1"], search=Search(iterations=10)))
    card = save_card(tmp_path / "first", flight(plan))
    evidence = laid_on_the_ground(revised, read_card(card))
    notes = " ".join(next_revision(revised, evidence, [], Changes(), [], [], None, Search(iterations=10)).notes)
    assert ("taken as flown" in notes, "'again', but seem to be of an earlier flight" in notes) == (False, True)
    save_card(tmp_path / "second", flight(plan, LATER_S))
    assert judged(revised, tmp_path) == ({"again"}, [])


def test_pictures_older_than_counted_ones_are_not_the_new_trip(plan, tmp_path):
    save_card(tmp_path / "end", flight(plan)[-2:])
    revised = with_the_path_again(plan, with_pictures(plan, laid_on_the_ground(plan, read_card(tmp_path))))
    assert judged(revised, save_card(tmp_path / "first", flight(plan))) == (set(), ["again"])
    assert judged(revised, save_card(tmp_path / "second", flight(plan, LATER_S))) == ({"again"}, [])


def test_the_log_of_a_counted_card_is_not_the_new_trip(plan, tmp_path):
    card = read_card(save_card(tmp_path / "card", flight(plan)))
    revised = with_the_path_again(plan, with_pictures(plan, laid_on_the_ground(plan, card)))
    captures = [(*HOME.lat_lon([east_m, north_m]), up_m, (1, 0, 0, 0)) for _, east_m, north_m, up_m, _ in flight(plan)]
    assert judged(revised, save_ulog(tmp_path / "a.ulg", 0, captures)) == (set(), ["again"])


def test_pictures_from_before_the_revision_are_not_its_trip(plan, tmp_path):
    revised = with_the_path_again(plan, plan)
    assert judged(revised, save_card(tmp_path / "first", flight(plan), exif=UTC_PLUS_4)) == (set(), ["again"])
    assert judged(revised, save_card(tmp_path / "second", flight(plan, LATER_S), exif=UTC_PLUS_4)) == ({"again"}, [])


def test_a_flight_that_shares_only_a_stretch_is_not_the_new_trip(plan, tmp_path):
    taken = np.array(flight(plan))
    revised, half = with_the_path_again(plan, plan), len(taken) // 2
    assert judged(revised, save_card(tmp_path / "cut short", taken[:half].tolist())) == ({"again"}, [])
    taken[half:, 1] += 500
    assert judged(revised, save_card(tmp_path / "elsewhere", taken.tolist())) == (set(), ["again"])


def test_another_drones_pictures_a_little_off_its_trip_do_not_count_against_a_new_one(plan, tmp_path):
    trip = again(plan)
    beside = replace(trip, id="beside", waypoints=tuple(replace(w, alt_m=w.alt_m + 30) for w in trip.waypoints))
    revised = replace(with_the_path_again(plan, plan), trips=(trip, beside))
    taken = np.array(list(exposures(plan, beside)))
    taken[len(taken) // 2 :, 3] += 7
    save_card(tmp_path / "one", flight(plan, LATER_S))
    save_card(tmp_path / "other", taken.tolist())
    assert judged(revised, tmp_path) == ({"again", "beside"}, [])
