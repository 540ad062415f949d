"""Where on the local map a fleet starts, and how far it can get."""

from pdrp_planner.area.frame import Frame
from pdrp_planner.problem.network import Floats
from pdrp_planner.scenario.fleet import Fleet


def trip_reach_m(fleet: Fleet) -> float:
    """No trip goes further from its pad than this, in any wind."""
    return max(drone.speed_mps * drone.usable_s / 2 for drone in fleet.drones)


def launch_sites(fleet: Fleet, frame: Frame) -> Floats:
    """(sites, 2): the bases, then the pads that are given."""
    places = [*fleet.bases, *(drone.pad for drone in fleet.drones if drone.pad)]
    return frame.east_north([place.lat for place in places], [place.lon for place in places])
