"""Whether a battery covers what a drone is about to fly. Energy is in seconds of endurance."""

from pdrp_planner.scenario.fleet import Drone

GAUGE_STEP = 0.01
"""Autopilots report the battery in whole per cent."""
FULL_ENOUGH = 0.03
"""A charged pack seldom reads 100 %, so at launch this share may be missing."""
RESERVE_TO_FINISH = 0.5
"""The share of the reserve that may go into finishing a trip that runs late."""
MEASURED_AFTER_S = 60.0


def above_reserve_s(drone: Drone, battery: float) -> float:
    return (battery - drone.reserve) * drone.endurance_s


def covers_launch(drone: Drone, battery: float, need_s: float) -> bool:
    return above_reserve_s(drone, battery + min(FULL_ENOUGH, drone.reserve * RESERVE_TO_FINISH)) >= need_s - 1e-6


def covers_finish(drone: Drone, battery: float, need_s: float) -> bool:
    return above_reserve_s(drone, battery + drone.reserve * RESERVE_TO_FINISH) >= need_s


def drain(drone: Drone, battery_used: float, expected_s: float) -> float | None:
    """The energy used over the energy expected, at least 1. None while the gauge is too coarse to tell."""
    if expected_s < MEASURED_AFTER_S:
        return None
    return max(1.0, (battery_used - GAUGE_STEP) * drone.endurance_s / expected_s)
