"""What is wrong now, in plain words."""

import math
from collections.abc import Iterator
from itertools import zip_longest

import shapely

from pdrp_planner.bridge.notices import Code
from pdrp_planner.console.live import Heard, View
from pdrp_planner.planning.way_home import is_at_pad
from pdrp_planner.plans.energy import RESERVE_TOLERANCE
from pdrp_planner.plans.plan import Plan
from pdrp_planner.traffic.status import DroneStatus, State

DISCOVERY_S = 5.0
"""How long a console that joins may take to find the other nodes."""
PLANNER_SILENT = "The planner is silent. Drones fly on and obey you, but zones, tips and wind cannot be given."


def troubles(view: View) -> dict[str, str]:
    """By a key that outlasts a change of the words. A drone's keys start with its name and a colon."""
    found = dict(view.complaints)
    has_looked = view.plan is not None and view.plan_age_s > DISCOVERY_S
    if view.planner_is_silent and (view.planner_age_s is not None or has_looked):
        found["planner"] = PLANNER_SILENT
    for name in view.drones:
        if view.is_given_up(name):
            continue
        if heard := view.heard.get(name):
            found |= {f"{name}: {key}": text for key, text in _of_drone(view, name, heard)}
        elif has_looked and view.stage not in ("planned", "ended"):
            found[f"{name}: bridge"] = f"The bridge of {name} has not been heard. The drone may be flying."
    return found


def _of_drone(view: View, name: str, heard: Heard) -> Iterator[tuple[str, str]]:
    status = heard.status
    fate = "It may still be flying, and takes no orders." if heard.may_be_flying else "It was on the ground."
    if heard.bridge_is_silent:
        yield "bridge", f"The bridge of {name} is silent. {fate}"
    elif status.state is State.SILENT:
        if not heard.is_swapping and (heard.placed or heard.may_be_flying):
            yield "drone", f"{name} is not heard. {fate}"
    elif name in view.listed("down"):
        yield "flies", f"{name} is marked as down, but says that it is in the air."
    # What a silent bridge said last stands: silence does not mend it.
    for alert, code in zip_longest(status.alerts, status.alert_codes[: len(status.alerts)]):
        yield code or alert, f"{name} {alert}."  # Another program's status may give no codes.
    if status.state is State.PILOT and Code.FAILSAFE.name not in status.alert_codes:
        yield "pilot", f"{name} is flown by a pilot or a failsafe, and takes no orders from here."
    if view.plan and name in view.plan.pads and heard.placed and heard.placed.airborne:
        yield from _in_the_air(view.plan, heard.placed)


def _in_the_air(plan: Plan, status: DroneStatus) -> Iterator[tuple[str, str]]:
    name, area = status.drone, plan.area
    if 0 < status.battery < plan.fleet.drone(name).reserve * (1 - RESERVE_TOLERANCE):
        yield "battery", f"{name} is in the air with {status.battery:.0%} of its battery, well into its reserve."
    here = area.frame.projection(status.lon, status.lat)
    if area.no_fly_local is not None and shapely.contains_xy(area.no_fly_local, *here):
        yield "zone", f"{name} is inside a no-fly zone."
    if area.keep_in_local is not None and not shapely.contains_xy(area.keep_in_local, *here):
        yield "limit", f"{name} is outside the limit of the flying area."
    pad = plan.pads[name]
    if (range_m := plan.fleet.drone(name).max_range_m) and math.dist(
        here, area.frame.projection(pad.lon, pad.lat)
    ) > range_m:
        yield "range", f"{name} is beyond its range of {range_m:,.0f} m from its pad."
    if status.state is State.RETURNING and status.route and not status.landing:
        end = status.route[-1]
        if not is_at_pad(area, pad, end.lat, end.lon):
            yield "away", f"{name} is landing away from its pad, near {end.lat:.5f}, {end.lon:.5f}."
