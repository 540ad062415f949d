import math
from datetime import datetime, timezone

import numpy as np
import pytest
from support.moving_people import area_with, drifting
from support.searches import HOME, area_of, fleet_of, lattice, place, terrain_of
from support.sight import THERMAL_FOCAL_PX, johnson, seeing_area

from pdrp_planner.errors import InputError
from pdrp_planner.simulation.hidden_people import HiddenPeople, Shot

FLEET = fleet_of()


def shot(t_s=0.0, east_m=0, north_m=0, height_m=40.0, heading_deg=0.0):
    return Shot(t_s, "uav1", **place(east_m, north_m), height_m=height_m, heading_deg=heading_deg)


def east_north(sightings):
    return HOME.east_north([s.lat for s in sightings], [s.lon for s in sightings])


def test_people_are_hidden_where_the_heatmap_expects_them():
    east_m = HiddenPeople(area_of([(0, 0), (50, 0), (100, 0)], [1, 0, 3]), FLEET, 2000).tracks.at(0)[:, 0]
    assert np.histogram(east_m, [-25, 25, 75, 125])[0] == pytest.approx([500, 0, 1500], abs=60)


def test_each_further_look_finds_less():
    hidden, sighted = HiddenPeople(area_of([(0, 0)], p=0.4, alpha=0.5), FLEET, 1000), []
    for t_s in range(3):
        hidden.sightings(shot(t_s))
        sighted.append(len(hidden.sighted_s) / 1000)
    assert sighted == pytest.approx([0.4, 1 - 0.6 * 0.8, 1 - 0.6 * 0.8 * 0.9], abs=0.04)


def test_a_picture_shows_its_rectangle_with_the_long_side_across_the_heading():
    hidden = HiddenPeople(seeing_area(4, half_at_cm=(999, 999), p=1.0), FLEET, 300)
    people = {raised.person for raised in hidden.raised_by(shot(height_m=75.79, heading_deg=90))}
    assert people == set(np.flatnonzero((np.abs(hidden.tracks.at(0)) < (25.6, 32)).all(axis=1)))
    assert len(people) > 30


def test_many_coarse_pictures_do_not_make_a_sharp_one():
    hidden = HiddenPeople(seeing_area(1, half_at_cm=(6, 12), p=1.0), FLEET, 400)
    for t_s in range(3):
        hidden.sightings(shot(t_s, height_m=120))
    assert len(hidden.sighted_s) / 400 == pytest.approx(johnson(12 / (12_000 / THERMAL_FOCAL_PX)), abs=0.06)
    hidden.sightings(shot(3, height_m=60))
    assert len(hidden.sighted_s) / 400 == pytest.approx(johnson(12 / (6000 / THERMAL_FOCAL_PX)), abs=0.06)


def test_a_colour_camera_sights_nobody_at_night():
    night = datetime(2026, 12, 21, 23, tzinfo=timezone.utc)
    by_day, by_night = (HiddenPeople(seeing_area(1, "m3t-wide", start=start), FLEET, 20) for start in (None, night))
    assert by_day.sightings(shot())
    assert not by_night.sightings(shot())


def test_a_picture_reaches_further_over_lower_ground():
    cliff = terrain_of(lambda east, north: np.where(east > 0, 100, 200), pixel_m=10)
    level, steep = (HiddenPeople(area_of([(60, 0)], p=1.0, terrain=t), FLEET, 20) for t in (None, cliff))
    assert [len(hidden.sightings(shot(east_m=-20))) for hidden in (level, steep)] == [0, 20]


def test_people_who_move_are_sighted_where_they_are_then():
    hidden = HiddenPeople(area_with(drifting(spread_m=3, middle=(0, 0)), p=1.0), FLEET, 10)
    assert not hidden.sightings(shot(200))
    assert len(hidden.sightings(shot(200, east_m=300))) == 10
    assert hidden.person_at(**place(300, 0), t_s=200) is not None
    assert hidden.person_at(**place(300, 0), t_s=0) is None


def test_sightings_lie_within_their_error_and_confidences_overlap():
    hidden = HiddenPeople(area_of([(0, 0)], p=1.0), FLEET, 300, 18_000)
    sightings, people = zip(*hidden.raised_by(shot()), strict=True)
    off_m = np.hypot(*(east_north(sightings) - hidden.tracks.at(0)[list(people)]).T)
    assert np.mean(off_m < [s.error_m for s in sightings]) > 0.96 and off_m.mean() > 1
    hidden.sightings(shot(60, east_m=500))
    true, false = ([s.confidence for s in group] for group in (sightings, hidden.false_alarms))
    assert 0.1 < np.less.outer(true, false).mean() < 0.3


def test_false_alarms_come_at_their_rate_within_pictures_and_change_no_true_sighting():
    area, true = area_of(lattice(4, 1, (0, 0)), p=0.01), []
    for rate in (0, 200):
        hidden = HiddenPeople(area, FLEET, 3, rate, seed=4)
        raised = [one for t_s in range(0, 7200, 20) for one in hidden.raised_by(shot(t_s, east_m=t_s % 200))]
        true.append([one for one in raised if one.person is not None])
        assert len(hidden.false_alarms) == pytest.approx(2 * rate, rel=0.15)
    assert true[0] and true[0] == true[1]
    below = [(alarm.seen_s % 200, 0) for alarm in hidden.false_alarms]
    assert 33 < np.hypot(*(east_north(hidden.false_alarms) - below).T).max() < 40 * math.tan(math.radians(41.5))


def test_a_pause_in_the_search_stores_up_no_false_alarms():
    hidden = HiddenPeople(area_of([(0, 0)]), FLEET, 0, 60)
    hidden.sightings(shot(0))
    assert len(hidden.sightings(shot(36_000))) < 6


def test_nobody_can_be_hidden_on_an_empty_map():
    with pytest.raises(InputError, match="no place to hide"):
        HiddenPeople(area_of([(0, 0)], 0), FLEET, 1)
