"""Chromium, `pdrp console`, a planner and bridges, each in a process of its own, over DDS and MAVLink on loopback."""

import json
import math
import secrets
import socket
import subprocess
import sys
import time
from contextlib import closing

import numpy as np
import psutil
import pytest
import shapely
from playwright.sync_api import expect
from support.console_page import ConsolePage, chromium
from support.flights.simulations import recorded, small_scenario
from support.judge import flights_of
from support.local_console import call
from support.searches import HOME, area_of, fleet_of, lattice
from support.waiting import soon

from pdrp_planner.operation.journal import read_record
from pdrp_planner.operation.order_log import orders_in

AREA = area_of(lattice(3, 3, (425, -50)) + lattice(4, 4, (-275, 600)), horizon_s=700.0)
FLEET = fleet_of(2, ((0, 0), (-200, 500)), descent_mps=5, climb_mps=5, speed_mps=15, max_range_m=560)
"""Each drone has the only cells in its range."""


@pytest.fixture
def probe(ros, tmp_path):
    from support.nodes import probing

    with probing(tmp_path, f"team_{secrets.token_hex(3)}") as probe:
        yield probe


@pytest.fixture
def tak():
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as listener:
        listener.bind(("127.0.0.1", 0))
        listener.settimeout(60)
        yield listener


def test_go_a_zone_a_lost_drone_and_a_recall_all_take_effect(probe, tak, pdrp):
    from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
    from support.flights.live_fleet import LiveFleet

    from pdrp_planner.ros import topics

    options = ["--namespace", f"/{probe.namespace}", "--tak", f"udp://127.0.0.1:{tak.getsockname()[1]}"]
    console = subprocess.Popen([sys.executable, "-m", "pdrp_planner", "console", *options], stdout=subprocess.PIPE)
    probe.children.append(console)
    with closing(LiveFleet(probe, AREA, FLEET, auto_start=False)) as live, chromium() as browser, console.stdout:
        url = console.stdout.readline().decode().strip()
        operator, (uav1, uav2) = ConsolePage(browser, url), live.vehicles.values()

        def track(name):
            told = [status for status in live.statuses[name] if status.airborne]
            return HOME.east_north([s.latitude for s in told], [s.longitude for s in told]).reshape(-1, 2)

        def fly(seconds):
            until_s = live.t_s + seconds
            live.fly_until(lambda: live.t_s == until_s)

        def fly_until_shown(selector, text):
            """Slowly, since the console may have yet to find the other nodes."""
            for _ in range(150):
                if text in " ".join(operator.page.locator(selector).all_inner_texts()):
                    return
                fly(1)
                time.sleep(0.2)
            raise AssertionError(operator.page.inner_text("body"))

        fly(12)
        fly_until_shown("#fleet-summary", "2 ready to go")
        assert b"<event" in tak.recv(65536)
        operator.press("Go uav1")
        operator.shows("#question", "uav1 starts trip uav1-1")
        operator.press("Cancel")
        fly(5)
        assert not (uav1.armed or uav2.armed)
        operator.press("Go all")
        operator.shows("#question", "uav2 starts trip uav2-1")
        operator.press("Start motors")
        operator.shows("#answer", "Go uav1, uav2: done")
        live.fly_until(lambda: uav2.airborne and len(track("uav1")) and track("uav1")[-1, 0] > 20)

        zone = shapely.box(280, -90, 340, 90)
        assert shapely.LineString([(0, 0), 40 * track("uav1")[-1]]).crosses(zone)
        operator.draw("No-fly zone", *zone.exterior.coords[:-1])
        operator.press("Send")
        operator.shows("#question", "uav1 (trip uav1-1)")
        operator.press("Add the zone")
        operator.shows("#answer", "uav1 would cross a no-fly zone")
        expect(operator.page.locator("path.no_fly")).to_have_count(1)
        live.fly_until(lambda: track("uav1")[-1, 0] > 360)
        assert shapely.LineString(track("uav1")).distance(zone) > 5
        operator.shows('.card[data-key="uav1"]', "Flying")
        mark = operator.page.locator(".drone", has_text="uav1").locator("svg")
        fly_until_shown('.card[data-key="uav1"]', "Link good")
        live.until(lambda: np.allclose(centre(mark), operator.pixel(*track("uav1")[-1]), atol=3))

        uav2.lose()
        fly(12)
        lost = operator.alert("uav2 is not heard. It may still be flying")
        expect(lost).to_have_attribute("data-acknowledged", "false")
        expect(operator.card("uav2")).to_have_attribute("data-look", "old")
        lost.get_by_role("button").click()
        expect(lost).to_have_attribute("data-acknowledged", "true")
        operator.press("Mark down uav2")
        operator.press("Mark as down")
        live.until(lambda: list(live.operations[-1].down) == ["uav2"])
        expect(lost).to_have_count(0)

        diagnostics = topics.DIAGNOSTICS.publisher(probe.node)
        for team in ("another_team", probe.namespace):
            part = DiagnosticStatus(
                level=DiagnosticStatus.WARN,
                name="lens: alerts",
                message=f"A lens of {team}",
                hardware_id=f"/{team}/lens",
            )
            diagnostics.publish(DiagnosticArray(status=[part]))
        live.until(lambda: diagnostics.publish(DiagnosticArray(status=[part])) or operator.alert("A lens").count())
        expect(operator.alert("A lens")).to_contain_text([probe.namespace])

        live.planner.kill()
        expect(operator.alert("The planner is silent")).to_have_attribute("data-acknowledged", "false")
        operator.press("Recall all")
        operator.shows("#answer", "Recall all: done. uav2 is not heard")
        live.start_planner()
        live.fly_until(lambda: live.statuses["uav1"][-1].state == "returning", 20)
        assert json.loads(call(url, "/api/state").content)["orders"][0]["order"] == "recall"
        live.until(lambda: "Recall all, done" in pdrp("status", probe.folder)[1], pause_s=0.1)
        assert operator.errors == []

        console.kill()
        expect(operator.page.locator("#no-link")).to_be_visible()
        live.fly_until(lambda: not uav1.armed)
        assert np.hypot(*track("uav1")[-1]) < 3
        assert shapely.LineString(track("uav1")).distance(zone) > 5

    orders = orders_in(read_record(probe.folder).descriptions)
    assert [(order.order, order.outcome) for order in orders] == [(o, "done") for o in ("go", "zone", "down", "recall")]
    assert all(0 < time.time() - order.posix_s < 600 and 0 < order.t_s < live.t_s for order in orders)


def test_a_simulation_looks_at_a_tip_with_the_forms_defaults_obeys_its_console_and_outlives_it(ros, tmp_path):
    options = ["-o", tmp_path / "out", "--console", "--go-ahead", "--speed", 20, "--iterations", 100]
    command = [sys.executable, "-m", "pdrp_planner", "sim", small_scenario(tmp_path, 1, horizon_s=3000), *options]
    with psutil.Popen(list(map(str, command)), stdout=subprocess.PIPE, text=True) as sim, chromium() as browser:
        try:
            url = next(line for line in sim.stdout if line.startswith("http://127.0.0.1:")).strip()
            operator = ConsolePage(browser, url)
            expect(operator.page.locator(".leaflet-people-pane img")).to_be_attached()

            def answer(path, body=None):
                time.sleep(0.1)
                return json.loads(call(url, f"/api/{path}", body).content)

            def go_until(holds):
                """At this speed a trip is late, and is planned anew, before a page's question has been answered."""
                while not holds(state := answer("state")):
                    if any(drone["awaits_go"] for drone in state["drones"]):
                        answer("go", {"confirmed": answer("go", {}).get("confirm")})

            operator.draw("Tip", (-40, 90))
            go_until(lambda state: any(drone["airborne"] for drone in state["drones"]))
            operator.press("Send")
            operator.shows("#answer-title", "uav1 takes a closer look at")
            go_until(lambda state: state["evidence"][0]["status"] == "looked_at")
            operator.shows("#open", "Needs your verdict")
            operator.shows(".sighting", "1 verdict?")
            (tip,) = answer("state")["evidence"]
            assert operator.errors == []

            # Orders go straight to the bridge, perhaps before the planner has discovered the console.
            soon(lambda: "go" in [order.order for order in orders_in(read_record(tmp_path / "out").descriptions)])
            recall = answer("recall", b"")
            assert recall["message"] == "uav1 is coming home."
            next(child for child in sim.children() if "console" in child.cmdline()).kill()
            assert sim.wait() == 0
        finally:
            if sim.poll() is None:
                sim.terminate()
    _, tracks, _, faults = recorded(tmp_path / "out")
    assert 0 < flights_of(tracks)["uav1"][-1][1] - recall["t_s"] < 120
    place = HOME.east_north(tip["lat"], tip["lon"])
    over_it = [row for row in tracks if math.dist(HOME.east_north(*row[2:4]), place) < 2]
    low_s = [t_s for t_s, _, _, _, alt_m, *_ in over_it if alt_m - 450 < 33]
    assert (faults, tip["people"], tip["radius_m"], math.dist(place, (-40, 90)) < 3) == ([], 1, 50, True)
    assert max(row[4] for row in over_it) - 450 > 39
    assert (low_s[-1] - low_s[0] >= 10, low_s[0] <= tip["look"]["t_s"] <= low_s[-1] + 5) == (True, True)


def centre(locator):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
