"""MAVSDK as an independent reader and peer. It runs as a program, since its native library does not unload cleanly."""

import json
import os
import subprocess
import sys
import threading
from types import SimpleNamespace


def start(*arguments):
    return subprocess.Popen([sys.executable, __file__, *map(str, arguments)], stdout=subprocess.PIPE, text=True)


def answer_of(process):
    """Lists of mission items."""
    lines = process.communicate(timeout=120)[0].splitlines()
    answer = next(line for line in lines if line.startswith("ANSWER"))
    return json.loads(answer.removeprefix("ANSWER"), object_hook=lambda item: SimpleNamespace(**item))


def _tell(answer):
    print("\nANSWER" + json.dumps(answer, default=vars), flush=True)
    os._exit(0)


def _serve(port):
    from mavsdk import ComponentType, Configuration, Mavsdk
    from mavsdk.plugins.mission_raw_server import MissionRawServer

    peer = Mavsdk(Configuration.create_with_component_type(ComponentType.AUTOPILOT))
    server = MissionRawServer(peer.server_component())
    server.subscribe_incoming_mission(lambda _, mission, __: threading.Timer(1, _tell, [mission.mission_items]).start())
    peer.add_any_connection(f"udpout://127.0.0.1:{port}")
    threading.Event().wait(100)


def _read(*paths):
    """Its importers belong to a vehicle, so it is handed one heartbeat."""
    from mavsdk import ComponentType, Configuration, Mavsdk
    from mavsdk.plugins.mission_raw import MissionRaw
    from pymavlink.dialects.v20 import common as mav

    station = Mavsdk(Configuration.create_with_component_type(ComponentType.GROUND_STATION))
    station.add_any_connection("raw://")
    station.pass_received_raw_bytes(mav.MAVLink_heartbeat_message(2, 12, 0, 0, 3, 3).pack(mav.MAVLink(None, 1, 1)))
    plugin = MissionRaw(station.first_autopilot(30))
    readers = {"plan": plugin.import_qgroundcontrol_mission, "waypoints": plugin.import_mission_planner_mission}
    _tell([readers[path.rpartition(".")[2]](path) for path in paths])


if __name__ == "__main__":
    {"serve": _serve, "read": _read}[sys.argv[1]](*sys.argv[2:])
