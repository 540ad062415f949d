"""How to start one instance of ArduCopter's own simulator for a drone. Its ground is level with the pad."""

import os
from pathlib import Path

from pdrp_planner.errors import InputError
from pdrp_planner.mavlink import ardupilot
from pdrp_planner.plans.plan import Pad
from pdrp_planner.scenario.fleet import Drone
from pdrp_planner.scenario.settings import Wind
from pdrp_planner.simulation.setup import Setup
from pdrp_planner.storage import write_whole

FLIGHT_AMPS = 29.0
"""What the simulated quadcopter draws on a trip, as measured."""
AIRFRAME = {
    "FRAME_CLASS": 1,
    "FRAME_TYPE": 0,
    "MOT_THST_HOVER": 0.39,
    "BATT_MONITOR": 4,
    "CAM1_TYPE": 1,
    # A gimbal that tilts and cannot pan.
    "MNT1_TYPE": 1,
    "SERVO9_FUNCTION": 7,
    "SERIAL1_PROTOCOL": 2,
    # It arms only with sensors that look calibrated. The compass has the offsets that the simulator gives it.
    **{
        f"INS_ACC{unit}{key}_{axis}": n
        for unit in ("", 2)
        for key, n in (("OFFS", 0.001), ("SCAL", 1.001))
        for axis in "XYZ"
    },
    **{f"COMPASS_OFS{unit}_{axis}": n for unit in ("", 2, 3) for axis, n in zip("XYZ", (5, 13, -18), strict=True)},
    "RC3_MIN": 1000,
    "RC3_MAX": 2000,
}


def check_program(program: Path) -> None:
    if not (program.is_file() and os.access(program, os.X_OK)):
        raise InputError(
            f"{program}: is no program. Run `./waf configure --board sitl && ./waf copter` in ArduPilot's source, "
            "and give its build/sitl/bin/arducopter."
        )


def arducopter_command(setup: Setup, drone: Drone, pad: Pad, wind: Wind) -> list[str]:
    """To be run in the drone's folder, where this writes its parameters."""
    wiring, capacity_mah = setup.wiring[drone.name], round(FLIGHT_AMPS * drone.endurance_s / 3.6)
    parameters = {
        **AIRFRAME,
        **ardupilot.ADVISED,
        **ardupilot.motion_parameters(drone),
        "TERRAIN_ENABLE": 0,
        "BATT_CAPACITY": capacity_mah,
        "BATT_LOW_MAH": round(0.07 * capacity_mah),
        "SIM_WIND_SPD": wind.speed_mps,
        "SIM_WIND_DIR": wind.from_deg,
        "SIM_WIND_T": 1,  # the same at every height
        "LOG_BACKEND_TYPE": 0,
    }
    write_whole(setup.work / drone.name / "own.parm", "".join(f"{name} {n:g}\n" for name, n in parameters.items()))
    options = {
        "model": "quad",
        "home": f"{pad.lat:.8f},{pad.lon:.8f},{pad.alt_m:.2f},0",
        "speedup": f"{setup.speed:g}",
        "sysid": wiring.system_id,
        "defaults": "own.parm",
        "rc-in-port": wiring.own_ports[0],
        "serial0": f"udpclient:127.0.0.1:{wiring.station_port}",
        "serial1": f"udpclient:127.0.0.1:{wiring.clock_port}",
        # Each of the others would listen for TCP on every interface.
        **{f"serial{number}": "none" for number in (2, 5, 6, 7, 8)},
    }
    return [str(setup.simulators.ardupilot), "-w", *(f"--{name}={value}" for name, value in options.items())]
