"""The text format QGC WPL 110, as Mission Planner and MAVProxy read it for ArduPilot."""

import math

from pdrp_planner.mavlink.items import mission_items
from pdrp_planner.plans.plan import Plan
from pdrp_planner.plans.trip import Trip


def wpl_mission(plan: Plan, trip: Trip) -> str:
    lines = ["QGC WPL 110"]
    for index, item in enumerate(mission_items(trip, plan.pads[trip.drone], plan.area.scan_time_s, ardupilot=True)):
        # Copter reads no yaw from these commands, and not every reader of this format takes "nan".
        params = [f"{0.0 if math.isnan(value) else value:.3f}" for value in item.params]
        place = [f"{item.lat:.8f}", f"{item.lon:.8f}", f"{item.alt_m:.3f}"]
        row = [index, int(index == 0), int(item.frame), int(item.command), *params, *place, 1]
        lines.append("\t".join(map(str, row)))
    return "\n".join(lines) + "\n"
