"""Which drones may be in the air, in whatever operation."""

from pdrp_planner.plans.plan import Plan
from pdrp_planner.traffic.status import DroneStatus, State


class AirborneDrones:
    """Times are POSIX seconds, since each operation has a clock of its own."""

    def __init__(self, silence_s: float) -> None:
        self._silence_s = silence_s
        self._last: dict[str, tuple[DroneStatus, float]] = {}

    def hear(self, status: DroneStatus, now: float) -> None:
        if not (status.airborne or status.trip_id):
            if status.heard_s is not None or status.revision:
                self._last.pop(status.drone, None)
        elif status.heard_s is not None:
            self._last[status.drone] = status, now - (status.t_s - status.heard_s)
        else:  # A bridge that has restarted knows only that the drone left.
            self._last.setdefault(status.drone, (status, now))

    def names(self, plan: Plan | None, now: float) -> list[str]:
        """A silent one counts until its battery must be empty, or the operator gives it as down."""
        down = plan.ledger.down if plan else ()
        longest_s = max(drone.endurance_s for drone in plan.fleet.drones) if plan else self._silence_s
        names = []
        for name, (status, heard_at) in self._last.items():
            silent = status.state is State.SILENT or now - heard_at > self._silence_s
            is_empty = silent and now - heard_at > (status.battery or 1.0) * longest_s
            if not is_empty and not (name in down and (silent or status.may_be_down)):
                names.append(name)
        return sorted(names)
