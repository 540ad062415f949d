"""Cursor-on-Target, to listeners that the test opens on loopback."""

import re
import shutil
import socket
import ssl
import subprocess
from contextlib import closing
from datetime import datetime, timedelta, timezone
from xml.etree.ElementTree import fromstring

import numpy as np
import pytest
import shapely
from support.searches import HOME, place, town
from support.waiting import soon

from pdrp_planner.console.tak import feed
from pdrp_planner.console.tak.events import evidence_events
from pdrp_planner.console.tak.feed import TakFeed, read_address
from pdrp_planner.errors import InputError
from pdrp_planner.operation.changes import Changes


@pytest.fixture(autouse=True)
def quick(monkeypatch):
    monkeypatch.setattr(feed, "EVERY_S", 0.05)


def listening(kind):
    listener = socket.socket(socket.AF_INET, kind)
    listener.bind(("127.0.0.1", 0))
    listener.settimeout(60)
    return listener


def test_drones_zones_and_finds_arrive_where_they_are_and_a_lost_drone_is_only_a_marker(local):
    console = local(town(name='<b>&"\x07'), auto_start=True)
    console.fly(120)
    cells, cell = console.world.plan.area.cells, console.world.scans[0].cell
    console.give("find", lat=cells.lat[cell], lon=cells.lon[cell], found=2)
    console.world.vehicles["uav2"].lose()
    console.fly(5)
    events = {}
    with listening(socket.SOCK_DGRAM) as listener:
        address = read_address(f"udp://127.0.0.1:{listener.getsockname()[1]}")
        with closing(TakFeed(console.state, address)):
            while "Found 2" not in events:
                event = fromstring(listener.recv(65536))
                events[event.find("detail/contact").get("callsign")] = event

    def point(callsign):
        return [float(events[callsign].find("point").get(key)) for key in ("lat", "lon")]

    kinds = {"uav1": "a-f-A-M-H-Q", "uav3": "a-f-A-M-H-Q", "uav2 last heard": "b-m-p-s-m", "No-fly zone": "u-d-f"}
    assert {name: event.get("type") for name, event in events.items()} == kinds | {"Found 2": "b-m-p-s-m"}
    assert point("uav1") == pytest.approx(console.world.vehicles["uav1"].lat_lon_alt()[:2], abs=2e-5)
    assert point("Found 2") == pytest.approx([cells.lat[cell], cells.lon[cell]], abs=1e-6)
    links = np.array([link.get("point").split(",") for link in events["No-fly zone"].iter("link")], float)
    assert shapely.Polygon(HOME.east_north(*links.T)).hausdorff_distance(shapely.box(140, -60, 210, 110)) < 0.5
    assert events["No-fly zone"].findtext("detail/remarks") == '<b>&"'
    stale = datetime.strptime(events["uav1"].get("stale"), "%Y-%m-%dT%H:%M:%S.%f%z")
    assert stale < datetime.now(timezone.utc) + timedelta(seconds=11)


def test_a_sighting_keeps_one_mark_through_its_states_and_a_dismissed_one_expires(local):
    console = local()
    console.replan(Changes(sightings=[place(-100, 100) | {"source": "uav2", "error_m": 8}]))

    def told():
        (event,) = map(fromstring, evidence_events(console.coordinator.plan, datetime.now(timezone.utc)))
        assert (event.get("uid").endswith(".evidence-1"), event.find("point").get("ce")) == (True, "8")
        stands = event.get("stale") > event.get("time")
        return event.find("detail/contact").get("callsign"), stands, event.findtext("detail/remarks")

    assert told()[:2] == ("Sighting 1: drone on its way", True)
    assert re.search(r"50 %, from uav2\. uav\d takes a closer look at 08:0", told()[2])
    for order, words in (("leave", "left to a ground team"), ("dismiss", "dismissed"), ("confirm", "confirmed")):
        console.give(order, number=1)
        assert told()[:2] == (f"Sighting 1: {words}", order != "dismiss")


def test_a_server_that_drops_the_connection_raises_an_alert_and_is_told_everything_again(local):
    console = local()
    with listening(socket.SOCK_STREAM) as server:
        server.listen()
        with closing(TakFeed(console.state, read_address(f"tcp://127.0.0.1:{server.getsockname()[1]}"))):
            for _ in range(2):
                received = b""
                with server.accept()[0] as connection:
                    while not re.search(rb"No-fly zone.*</event>", received):
                        received += connection.recv(65536)
                while "TAK at 127.0.0.1 is sent nothing" not in str(console.alerts):
                    pass


def self_signed(path, name):
    """A file with a key and its certificate. `name` is such as DNS:takserver."""
    if shutil.which("openssl") is None:
        pytest.skip("openssl is not installed")
    key = f"-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout - -subj /CN=tak -addext subjectAltName={name}"
    path.write_bytes(subprocess.run(["openssl", "req", "-x509", *key.split()], capture_output=True, check=True).stdout)
    return path


def received(console, pem, authority, server_name=None):
    """By a server on loopback. It has the certificate in `pem`, and demands the same of the console."""
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH, cafile=pem)
    context.load_cert_chain(pem)
    context.verify_mode = ssl.CERT_REQUIRED
    with listening(socket.SOCK_STREAM) as server:
        server.listen()
        address = read_address(f"tls://127.0.0.1:{server.getsockname()[1]}", pem, authority, server_name)
        with closing(TakFeed(console.state, address)):
            try:
                with context.wrap_socket(server.accept()[0], True) as connection:
                    return connection.recv(65536)
            except OSError:
                soon(lambda: console.state.faults.get("tak"))
                return console.state.faults.pop("tak")


def test_over_tls_only_a_server_of_the_given_authority_is_told_anything(local, tmp_path):
    pem = self_signed(tmp_path / "both.pem", "IP:127.0.0.1")
    assert b"<event" in received(local(), pem, pem)
    assert re.search(r"not trusted \(self.signed", received(local(), pem, None))


def test_a_server_that_is_reached_by_address_must_have_the_given_name_and_authority(local, tmp_path):
    pem, another = (self_signed(tmp_path / name, "DNS:takserver") for name in ("both.pem", "another.pem"))
    assert b"<event" in received(local(), pem, pem, "takserver")
    assert "--tak-name" in received(local(), pem, pem)
    assert "not valid for 'tak2'" in received(local(), pem, pem, "tak2")
    assert re.search(r"not trusted \(self.signed", received(local(), pem, another, "takserver"))


@pytest.mark.parametrize(("scheme", "name"), [("tls", ""), ("tls", ".example"), ("tls", "*"), ("tcp", "takserver")])
def test_a_name_that_would_check_nothing_is_refused(scheme, name):
    with pytest.raises(InputError, match="--tak-name"):
        read_address(f"{scheme}://127.0.0.1:8089", server_name=name)
