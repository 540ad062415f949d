"""How to start one PX4 SITL instance for a drone."""

import os
import shutil
from collections.abc import Container, Mapping
from pathlib import Path

from pdrp_planner.errors import InputError
from pdrp_planner.mavlink import px4
from pdrp_planner.plans.plan import Pad
from pdrp_planner.scenario.fleet import Drone
from pdrp_planner.simulation.gazebo.installation import MODEL, find_parts
from pdrp_planner.simulation.setup import Setup
from pdrp_planner.storage import write_whole

STREAMS = {
    "GLOBAL_POSITION_INT": 2,
    "SYS_STATUS": 2,
    "EXTENDED_SYS_STATE": 2,
    "HOME_POSITION": 0.5,
}
SIH_TOP_MPS = 10.0
"""With SIH's own drag."""
EASY_SPEED = 8.0
"""Of all instances together, for which one core is enough."""
LAST_INSTANCE = 253


def check_build(build: Path) -> None:
    for part in ("bin/px4", "etc/init.d-posix/rcS"):
        if not (build / part).is_file():
            raise InputError(
                f"{build}: has no {part}, so PX4 is not built there. Run `make px4_sitl_default` in PX4-Autopilot, "
                "and give its build/px4_sitl_default."
            )


def first_free_instance(count: int, promised: Container[int] = ()) -> int:
    """Instance numbers hold for the whole machine, and each running PX4 locks a file named after its own."""
    start = 10 + os.getpid() % 200
    for first in (*range(start, LAST_INSTANCE + 2 - count), *range(start)):
        if not any(first + k in promised or _is_running(first + k) for k in range(count)):
            return first
    raise InputError("Too many PX4 instances are running on this machine. End some.")


def px4_command(
    setup: Setup, drone: Drone, wind_mps: float, base: Mapping[str, str] = os.environ
) -> tuple[list[str], dict[str, str]]:
    """The command, and `base` with what every simulator needs. Writes the instance's start-up script."""
    given = setup.simulators
    build = find_parts(given.gazebo).build if given.gazebo else given.px4
    assert build is not None
    wiring, folder = setup.wiring[drone.name], setup.work / drone.name
    top_mps = drone.speed_mps + wind_mps
    parameters = {
        **px4.motion_parameters(drone),
        "SIM_BAT_DRAIN": drone.endurance_s,
        "SIM_BAT_MIN_PCT": 0,
        "SDLOG_BACKEND": 0,
        **px4.ADVISED,
    }
    if wiring.simulator == "sih" and top_mps > SIH_TOP_MPS:
        parameters["SIH_KDV"] = round(0.7 * SIH_TOP_MPS / top_mps, 2)
    to_bridge, to_clock = wiring.own_ports
    lines = [f"param set {name} {value:g}" for name, value in parameters.items()]
    lines += [f"mavlink start -u {to_bridge} -o {wiring.station_port} -t 127.0.0.1 -r 400000 -m custom"]
    lines += [f"mavlink stream -u {to_bridge} -s {stream} -r {rate}" for stream, rate in STREAMS.items()]
    if wiring.simulator == "gazebo" and given.picture_every_s:  # That camera is fixed, so poses need the attitude.
        lines += [f"mavlink stream -u {to_bridge} -s CAMERA_IMAGE_CAPTURED -r 50"]
    lines += [f"mavlink start -u {to_clock} -o {wiring.clock_port} -t 127.0.0.1 -r 40000 -m custom"]
    lines += [f"mavlink stream -u {to_clock} -s GLOBAL_POSITION_INT -r 5"]
    # PX4 looks for this script along PATH before it takes its own, whose ports are those of real ground stations.
    write_whole(folder / "scripts" / "px4-rc.mavlink", "\n".join(lines) + "\n")
    command = [str(build / "bin/px4"), "-d", "-i", str(wiring.system_id - 1), "-w", str(folder)]
    command.append(str(build / "etc"))
    # As root it takes real-time priority, so that it misses no sensor's reading. Flat out, that would starve the rest.
    flat_out = wiring.simulator == "sih" and setup.speed * len(setup.wiring) > EASY_SPEED
    if flat_out and os.geteuid() == 0 and shutil.which("setpriv"):
        command = ["setpriv", "--bounding-set=-sys_nice", *command]
    # Its lockstep leaks: on two cores, its clock can run on while its controllers wait for the other core.
    if shutil.which("taskset"):
        cores = sorted(os.sched_getaffinity(0))
        command = ["taskset", "--cpu-list", str(cores[wiring.system_id % len(cores)]), *command]
    path = os.pathsep.join([str(folder / "scripts"), base.get("PATH", os.defpath)])
    # The trigger starts only at boot. It fires by distance on command, and tells each picture over MAVLink.
    camera = {"PX4_PARAM_TRIG_MODE": "4", "PX4_PARAM_TRIG_INTERFACE": "3"}
    return command, {**base, **camera, "PATH": path}


def sih_environment(pad: Pad, speed: float) -> dict[str, str]:
    home = {"PX4_HOME_LAT": f"{pad.lat:.8f}", "PX4_HOME_LON": f"{pad.lon:.8f}", "PX4_HOME_ALT": f"{pad.alt_m:.2f}"}
    airframe = {"PX4_SYS_AUTOSTART": "10040", "PX4_SIM_MODEL": "sihsim_quadx", "PX4_SIMULATOR": "sihsim"}
    # SIH lands a little below its ground, where its range finder reads less than zero. The estimated height then drifts
    # upwards, and PX4 can take half a minute to notice the landing. This value removes the range finder.
    no_range_finder = {"PX4_PARAM_SIH_DISTSNSR_OVR": "10000"}
    return airframe | home | no_range_finder | {"PX4_SIM_SPEED_FACTOR": f"{speed:g}"}


def gazebo_environment(world: str, model: str) -> dict[str, str]:
    """It takes over a model that is already in the world. A home of the user's own would move the world."""
    airframe = {"PX4_SYS_AUTOSTART": "4001", "PX4_SIM_MODEL": f"gz_{MODEL}", "PX4_GZ_STANDALONE": "1"}
    no_home = dict.fromkeys(("PX4_HOME_LAT", "PX4_HOME_LON", "PX4_HOME_ALT"), "")
    return airframe | no_home | {"PX4_GZ_WORLD": world, "PX4_GZ_MODEL_NAME": model}


def _is_running(instance: int) -> bool:
    import fcntl

    try:
        with Path("/tmp", f"px4_lock-{instance}").open("r+") as lock:
            fcntl.lockf(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except FileNotFoundError:
        return False
    except OSError:
        return True
    return False
