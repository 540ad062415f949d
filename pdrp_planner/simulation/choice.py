"""Which simulator each drone flies in."""

from collections.abc import Sequence

from pdrp_planner.errors import InputError
from pdrp_planner.scenario.fleet import Drone
from pdrp_planner.simulation.arducopter import check_program
from pdrp_planner.simulation.gazebo.installation import find_parts
from pdrp_planner.simulation.px4 import check_build
from pdrp_planner.simulation.setup import Simulator, Simulators


def checked(given: Simulators) -> Simulators:
    """With absolute paths, if all that they name is there."""
    paths = {
        key: path.expanduser().absolute() for key in ("px4", "gazebo", "ardupilot") if (path := getattr(given, key))
    }
    if "px4" in paths and "gazebo" in paths:
        raise InputError("PX4 flies either with SIH or in Gazebo. Give only one of --px4 and --gazebo.")
    if given.picture_every_s and "gazebo" not in paths:
        raise InputError("Only Gazebo takes pictures. Give --gazebo, or leave --pictures out.")
    for key, check in (("px4", check_build), ("gazebo", find_parts), ("ardupilot", check_program)):
        if key in paths:
            check(paths[key])
    return given.model_copy(update=paths)


def simulators_of(drones: Sequence[Drone], given: Simulators) -> dict[str, Simulator]:
    """With both kinds of autopilot given, each drone gets its own. ArduCopter alone flies any drone."""
    px4: Simulator | None = "gazebo" if given.gazebo else "sih" if given.px4 else None
    if px4 and not given.ardupilot and (others := [drone.name for drone in drones if drone.autopilot != "px4"]):
        raise InputError(f"The autopilot of {', '.join(others)} is ardupilot. Also give --ardupilot BINARY.")
    if not given.ardupilot:
        return {drone.name: px4 or "bundled" for drone in drones}
    return {drone.name: px4 if px4 and drone.autopilot == "px4" else "arducopter" for drone in drones}
