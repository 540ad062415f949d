"""Set PX4_BUILD to a build/px4_sitl_default, or ARDUPILOT_BUILD to a build/sitl, to run these. -s shows each flight."""

import numpy as np
import pytest
from pymavlink.dialects.v20 import common as mav
from support.flights.real_autopilots import BUILDS, real_flight
from support.searches import area_of, fleet_of, lattice, planned
from support.sightings import answers, sighting

from pdrp_planner import Changes, Search
from pdrp_planner.operation.coordinator import Coordinator
from pdrp_planner.scenario.settings import Camera
from pdrp_planner.traffic.status import State
from pdrp_planner.traffic.trip_progress import delayed

MAKES = [
    pytest.param(make, marks=pytest.mark.skipif(not build, reason=f"{make.upper()}_BUILD is not set"))
    for make, build in BUILDS.items()
]
SPOTS = [(150, -60), (210, -60)]


@pytest.mark.timeout(900)
@pytest.mark.parametrize("scanning", ["stopping", "moving"])
@pytest.mark.parametrize("make", MAKES)
def test_a_drone_in_the_air_turns_comes_down_over_two_sightings_and_searches_on(make, scanning, tmp_path):
    camera = Camera(height_m=110, field_of_view_deg=45, cell_size_m=50)
    area = area_of(lattice(6, 6), p=0.1, camera=camera, scanning=scanning, horizon_s=560.0)
    plan = planned(area, fleet_of(autopilot=make, endurance_s=750))
    coordinator = Coordinator.start(plan)

    def fly_until(condition, within_s):
        flight.until(lambda: coordinator.hear(flight.status) or condition(), within_s)

    def replan(changes=None):
        with flight.frozen():
            flight.bridge.set_plan(coordinator.replan(flight.t_s, changes, Search(iterations=1000), "a test"))

    with real_flight(make, plan, tmp_path) as flight:
        if make == "px4":
            flight.onlooker.send_command(mav.MAV_CMD_SET_MESSAGE_INTERVAL, mav.MAVLINK_MSG_ID_CAMERA_TRIGGER, 5e4)
        flight.start_bridge(auto_start=True)
        fly_until(lambda: flight.t_s > 95, 105)
        replan(Changes(sightings=[sighting(*spot) for spot in SPOTS], forced=[1, 2]))
        (trip,) = coordinator.plan.trips
        # The plan allows for a slow upload, and the bridge starts as soon as that is done.
        fly_until(lambda: flight.status.trip_id == trip.id and flight.status.state is State.FLYING, 60)
        early_s = trip.start_s - flight.t_s
        print(f"started {early_s:.0f} s early")
        said_s, trip = [look.t_s - early_s for look in answers(coordinator.plan).values()], delayed(trip, -early_s)
        fly_until(lambda: sum(not scan.scans for scan in flight.status.scans) == 2, 250)
        fly_until(lambda: flight.place[2] > 108, 60)
        back_up_s = flight.t_s
        replan()
        assert coordinator.plan.ledger.closer_looks.done == {1, 2}
        fly_until(lambda: not flight.seen.armed, 400)

    track, pictures = np.array([row for row in flight.track if row[0] > 0]), np.array(flight.pictures)
    heights_m = np.interp(pictures[:, 0], track[:, 0], track[:, 3])
    for spot, planned_s in zip(SPOTS, said_s, strict=True):
        is_there = (np.hypot(*(pictures[:, 1:] - spot).T) < 2.5) & (heights_m < 40)
        print(
            f"{spot}: said {planned_s:.0f} s, pictures at {pictures[is_there, 0].round()} s",
            heights_m[is_there].round(1),
        )
        assert heights_m[is_there] == pytest.approx([32] * 5, abs=1.5)
        assert pictures[is_there, 0].min() == pytest.approx(planned_s, abs=10)
    planned_s = next(w.t_s for w in trip.waypoints if w.t_s > said_s[-1] and w.alt_m > 100)
    print(f"back on its layer at {back_up_s:.0f} s of {planned_s:.0f}")
    assert back_up_s == pytest.approx(planned_s, abs=10)
    away = track[np.hypot(*track[:, 1:3].T) > 5]
    print(f"lowest {away[:, 3].min():.1f} m; landed at {flight.t_s:.0f} s of {coordinator.plan.trips[0].end_s:.0f}")
    assert away[:, 3].min() >= 30
    assert (pictures[:, 0] > back_up_s).sum() > 10
    assert (flight.status.alerts, flight.place) == ((), pytest.approx([0, 0, 0], abs=3))
