from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
from pymavlink.dialects.v20 import ardupilotmega
from support.drawn_plans import empty_plan, searching
from support.flights.one_flight import fly, restart, world_of
from support.flights.rehearsal import Rehearsal
from support.judge import unseen_credit
from support.searches import area_of, fleet_of, lattice, planned, town, whole_ground

from pdrp_planner.belief.looks import local_strips, strips_in
from pdrp_planner.bridge.picture_count import Owed, SpanCount
from pdrp_planner.mavlink.items import Command, mission_items
from pdrp_planner.mavlink.link import GROUND_STATION, WireLink
from pdrp_planner.mavlink.telemetry import Telemetry
from pdrp_planner.plans.strips import Span, strips_along
from pdrp_planner.simulation.vehicle.faults import Faults
from pdrp_planner.traffic.status import Scan

DEAD_S = 80


@pytest.fixture(scope="module")
def alone():
    return town(1, 400)


def scans_of(world):
    return sum(scan.scans for scan in world.statuses["uav1"].scans)


@pytest.mark.parametrize("ardupilot", [False, True])
def test_every_scan_is_one_picture(alone, ardupilot):
    (trip,) = alone.trips
    wanted = [waypoint.scans for _, waypoint in trip.scan_stops]
    px4 = mission_items(trip, alone.pads["uav1"], 1.0)
    assert max(wanted) > 1
    assert {item.params[2] for item in px4 if item.command == Command.IMAGE_START_CAPTURE} == {1}
    with world_of(alone) as world:
        world.vehicles["uav1"].ardupilot = ardupilot
        status = fly(world, 420)
        assert [scan[3] for scan in world.scans] == [scan.scans for scan in status.scans] == wanted
        assert (status.pictures, status.scans_unconfirmed) == (sum(wanted), 0)
        assert "pictures" not in " ".join(status.alerts)


@pytest.mark.parametrize("scanning", ["stopping", "moving"])
def test_a_camera_that_dies_earns_nothing_more_and_another_drone_searches_its_ground(scanning, tmp_path):
    """One drone has the time to search all by itself."""
    area = area_of(lattice(6, 6), p=0.2 if scanning == "moving" else 0.7, scanning=scanning, horizon_s=1100)
    plan = planned(area, fleet_of(2, endurance_s=350, recharge_s=30), 5000)
    with closing(Rehearsal(plan, tmp_path, {"uav1": Faults(camera_dead_at_s=DEAD_S)})) as rehearsal:
        world = rehearsal.run().world
        status = world.statuses["uav1"]
        assert rehearsal.faults() == []
        assert (status.recalled, status.trips_flown, status.airborne) == (True, ("uav1-1",), False)
        assert "stopped reporting pictures" in status.alerts[0]
        trip, frame = plan.trips[0], plan.area.frame
        if plan.area.moving:
            taken = sum(look.footprint.pictures for look in world.pictures if look.drone == "uav1")
            credited = strips_in(
                look for look in rehearsal.coordinator.as_reported().belief.looks if look.drone == "uav1"
            )
            assert 0.9 * taken < sum(strip.pictures for strip in credited) <= taken
            others = local_strips(frame, (look.footprint for look in world.pictures if look.drone == "uav2"))
            assert (whole_ground(plan.area).looks(others).mean(axis=1)[list(trip.cells)] > 1).all()
        else:
            assert scans_of(world) == sum(scan[3] for scan in world.scans if scan[1] == "uav1") > 0
            left = [cell for cell, w in trip.scan_stops if w.t_s > DEAD_S + 10]
            assert np.isin(left, [scan[2] for scan in world.scans if scan[1] == "uav2"]).all()


@pytest.mark.parametrize("scan_time_s", [0.5, 1.0])
def test_cut_corners_earn_the_pictures_that_were_taken_and_not_those_that_were_planned(scan_time_s):
    plan = searching(empty_plan(), [(200, 0), (200, 70), (0, 70), (0, 140), (200, 140), (30, 200)], radius_m=11)
    area, (trip,) = replace(plan.area, scan_time_s=scan_time_s), plan.trips
    with world_of(replace(plan, area=area)) as world:
        for t_s in range(300):
            status = fly(world, t_s)
            strips = [strip for span in status.spans for strip in strips_along(area, trip, span.start, span.end)]
            credited = sum(strip.pictures for strip in strips)
            assert credited <= status.pictures
        taken = sum(look.footprint.pictures for look in world.pictures)
        assert taken - 1 < credited <= taken < sum(strip.pictures for strip in strips_along(area, trip)) - 3
        assert (len(status.spans) <= 3, status.recalled, unseen_credit(area, strips, world.pictures)) == (
            True,
            False,
            0,
        )


def test_a_camera_that_never_reports_is_unconfirmed_unless_reports_are_required(alone, tmp_path):
    dead = {"uav1": Faults(camera_dead_at_s=-1e9)}
    with world_of(alone, dead, tmp_path) as world:
        assert fly(world, 420).alerts == ("reports no pictures, so its scans are unconfirmed",)
        restart(world)
        assert fly(world, 430).scans_unconfirmed == scans_of(world) == alone.belief_at_the_end.scans.sum()
    with world_of(alone, dead, require_pictures=True) as world:
        assert (fly(world, 420).recalled, scans_of(world)) == (True, 0)


@pytest.mark.parametrize("faults", [Faults(packet_loss=0.15), Faults(link_out=((150, 190),))])
def test_lost_reports_are_made_up_for_and_recall_nobody(alone, faults):
    with world_of(alone, {"uav1": faults}) as world:
        status = fly(world, 480)
        assert (status.recalled, status.scans_unconfirmed) == (False, 0)
        assert 0.93 * status.pictures <= scans_of(world) <= sum(scan[3] for scan in world.scans)


def test_each_makes_reports_count_once_and_a_cameras_own_word_comes_first():
    class Wire(list):
        sender, write, answer_last_sender = None, list.append, lambda self: None

        def read(self):
            return self.pop(0) if self else b""

    def counted(*reports):
        wire, seen = Wire(), Telemetry()
        for component, kind, index, result in reports:
            codec = ardupilotmega.MAVLink(wire, 1, component)
            if kind == "feedback":
                codec.camera_feedback_send(0, 0, 0, index, *[0] * 9)
            elif kind == "trigger":
                codec.camera_trigger_send(0, index)
            else:
                codec.camera_image_captured_send(*[0] * 7, [1, 0, 0, 0], index, result, b"")
        for message in WireLink(wire, GROUND_STATION, (1, 1)).receive():
            seen.update(message, 0.0)
        return seen.pictures.count

    assert counted(*((1, "feedback", index, 1) for index in (7, 8, 8, 11))) == 5
    assert counted(*((1, kind, index, 1) for index in range(3) for kind in ("trigger", "captured"))) == 3
    ordered = [(1, "captured", index, 1) for index in range(9)]
    assert (
        counted(ordered[0], (100, "captured", 40, 1), (100, "captured", 41, 1), (100, "captured", 42, 0), *ordered) == 2
    )


@pytest.mark.parametrize(("reported", "has_failed"), [(17, False), (1, True)])
def test_a_long_hover_whose_pictures_were_reported_while_it_lasted_is_no_dead_camera(reported, has_failed):
    count = SpanCount(0, must_report=False)
    count.hear(reported)
    count.confirmed(10.0, hover_pictures=17)
    count.add([Scan("uav1-1", 2, 0, 12, 11.0)], [Owed(Span("uav1-1", 1.9, 2.1), 12, 12)], 11.0, unheard=False)
    count.add([], [Owed(Span("uav1-1", 2.1, 2.2), 1, 1)], 12.0, unheard=False)
    assert count.has_failed == has_failed
