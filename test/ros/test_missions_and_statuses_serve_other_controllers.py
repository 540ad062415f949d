"""What a `Mission` carries, and what becomes of a status with a slip. ROS is imported late, once it is built."""

from dataclasses import replace

import pytest
import shapely
from support.searches import HOME, START, area_of, fleet_of, lattice, place, planned

from pdrp_planner.errors import InputError
from pdrp_planner.plans.trip import Trip, Waypoint
from pdrp_planner.scenario.settings import Footprint, Safety, Wind
from pdrp_planner.traffic.trip_progress import time_at

pytestmark = pytest.mark.usefixtures("ros")


@pytest.fixture(scope="module")
def plan():
    limits = {"no_fly": shapely.box(400, 0, 450, 50), "keep_in": shapely.box(-100, -100, 600, 600)}
    area = area_of(lattice(6, 6), p=0.1, horizon_s=700.0, scan_time_s=2.0, **limits)
    area = replace(area, wind=Wind(speed_mps=2, from_deg=270), safety=Safety(time_margin_s=25, min_height_m=20))
    return planned(area, fleet_of([{}, {"pad": place(-40, 0), "reserve": 0.3}], endurance_s=300, recharge_s=20))


def missions_of(plan, *drones):
    from builtin_interfaces.msg import Time

    from pdrp_planner.ros.messages.plan import mission_messages

    return mission_messages(plan, drones, Time())


def test_a_mission_without_trips_still_has_the_pad_the_drone_and_the_limits(plan):
    mission, dropped = missions_of(replace(plan, trips=()), "uav2", "gone")
    assert (mission.start_time.sec, mission.scanning, mission.scan_time_s) == (START.timestamp(), "stopping", 2)
    assert list(mission.origin) == [46, 7]
    assert list(mission.pad) == pytest.approx([*place(-40, 0).values(), 0], abs=1e-7)
    assert [(own.name, own.endurance_s, own.reserve) for own in mission.vehicle] == [("uav2", 300, 0.3)]
    assert (mission.wind.from_deg, mission.safety_time_margin_s, mission.safety_min_height_m) == (270, 25, 20)
    for (zone,), bounds in ((mission.no_fly, (400, 0, 450, 50)), (mission.keep_in, (-100, -100, 600, 600))):
        corners = HOME.east_north(zone.outline.latitude, zone.outline.longitude)
        assert shapely.Polygon(corners).bounds == pytest.approx(bounds, abs=0.01)
    assert (dropped.vehicle, list(dropped.pad), dropped.no_fly) == ([], [], mission.no_fly)


def test_a_trip_names_the_last_trip_that_it_waits_for_and_all_that_it_crosses(plan):
    ordered = (("uav1-2", "uav2-3"), ("uav1-1", "uav2-3"), ("uav2-1", "uav1-2"))
    missions = missions_of(replace(plan, ordered_pairs=ordered, timed_pairs=(("uav1-1", "uav2-1"),)), "uav1", "uav2")
    trips = [trip for mission in missions for trip in mission.trips]
    waits = {(trip.id, other.drone, other.trip_id) for trip in trips for other in trip.waits_for}
    crosses = {(trip.id, other.drone, other.trip_id) for trip in trips for other in trip.crosses}
    assert waits == {("uav2-3", "uav1", "uav1-2"), ("uav1-2", "uav2", "uav2-1")}
    assert crosses == {("uav1-1", "uav2", "uav2-1"), ("uav2-1", "uav1", "uav1-1")}


def test_a_rectangular_picture_faces_north_in_a_stopping_search_and_along_the_course_on_the_move(plan):
    disc = plan.trips[0]
    trips = (disc, replace(disc, footprint=Footprint(60, 45)), replace(disc, footprint=Footprint(60, 45), cells=(0,)))
    (mission,) = missions_of(replace(plan, trips=trips, ordered_pairs=()), "uav1")
    assert [trip.facing for trip in mission.trips] == ["any", "north", "course"]


def read(**changes):
    from pdrp_planner.msg import DroneStatus

    from pdrp_planner.ros.messages.status import read_status

    sound = {"drone": "uav1", "state": "flying", "airborne": True, "plan_id": "a1", "t_s": 40.0, "heard_s": [40.0]}
    sound |= {"battery": 0.95, "charge_s": 450.0, "trip_id": "uav1-1", "trips_flown": ["uav1-1"], "waypoints_flown": 2}
    return read_status(DroneStatus(**sound | changes), "uav1")


@pytest.mark.parametrize(
    ("field", "slip"),
    [("heard_s", []), ("plan_id", ""), ("battery", 95.0), ("trip_id", ""), ("trips_flown", []), ("charge_s", 0.0)],
)
def test_a_slip_in_a_status_raises_an_alert_that_names_the_field(field, slip):
    own, added = read(alerts=["is wet"], **{field: slip}).alerts
    assert (own, field in added) == ("is wet", True)


def test_what_a_bridge_says_raises_no_such_alert():
    just_airborne = {"trips_flown": [], "waypoints_flown": 0}
    for changes in ({}, {"state": "silent", "heard_s": []}, {"battery": 1.05}, just_airborne):
        assert read(**changes).alerts == ()
    assert read(battery=0.2, charge_s=0.0).alerts == ()


def test_a_drone_that_has_finished_a_hover_and_not_yet_moved_has_the_hover_behind_it():
    trip = Trip("uav1-1", "uav1", (Waypoint(0, 46, 7, 0), Waypoint(30, 46, 7, 40, hold_s=10), Waypoint(60, 46, 7, 0)))
    assert time_at(trip, read(progress=1.0, waypoints_flown=1).progress) == 30
    assert time_at(trip, read(progress=1.0, waypoints_flown=2).progress) == pytest.approx(40, abs=0.01)


def test_posix_time_in_a_status_is_refused():
    with pytest.raises(InputError, match=r"t_s is 1797840040\. Count the seconds from the mission's start_time"):
        read(t_s=START.timestamp() + 40)
