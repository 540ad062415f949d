"""Flies one drone's trips through its autopilot. It has no thread and no clock: the caller ticks it."""

import math
from pathlib import Path

from pdrp_planner.bridge.drone_state import Cockpit
from pdrp_planner.bridge.in_flight import Steering
from pdrp_planner.bridge.journal import Logbook, Phase
from pdrp_planner.bridge.launch import confirm_start, due_s, launch
from pdrp_planner.bridge.settings import BridgeSettings
from pdrp_planner.mavlink.ground_station import AutopilotError, Conversation, Steps
from pdrp_planner.mavlink.link import Link
from pdrp_planner.plans.plan import Plan
from pdrp_planner.traffic.clearance import Traffic
from pdrp_planner.traffic.status import DroneStatus, State

DEFAULTS = BridgeSettings()
RETRY_AFTER_S = 2.0


class Bridge:
    """Give it every plan and every other drone's status, tick it often, and publish its status once a second.

    With a `journal`, a bridge that replaces a killed one goes on where that one was.
    """

    def __init__(
        self, drone: str, link: Link, settings: BridgeSettings = DEFAULTS, journal: Path | None = None
    ) -> None:
        self.drone, self.link, self.settings = drone, link, settings
        self._log = Logbook(journal, drone)
        self._talk = Conversation(link, settings)
        self._traffic = Traffic(drone, settings.silent_after_s, settings.stale_after_s, settings.clock_skew_s)
        self._cockpit: Cockpit | None = None
        self._steering: Steering | None = None
        self._steps: Steps[None] | None = None
        self._next_operation: Plan | None = None

    @property
    def awaiting_reply(self) -> bool:
        return self._talk.awaiting_reply

    def set_plan(self, plan: Plan) -> None:
        """An older revision is ignored. The plan of another operation waits until the drone has landed."""
        cockpit = self._cockpit
        if self.drone not in plan.pads:
            return
        if cockpit and _operation(plan) == _operation(cockpit.plan):
            if plan.revision > cockpit.plan.revision:
                self._log.write(revision=plan.revision)
                self._traffic.set_plan(plan)
                cockpit.set_plan(plan)
        elif cockpit and self._log.entry.sortie:
            self._next_operation = plan
        else:
            self._open(plan)

    def hear(self, status: DroneStatus) -> None:
        self._traffic.hear(status)

    def go(self) -> tuple[bool, str]:
        """The operator's go-ahead for one launch. It also ends a recall."""
        cockpit = self._cockpit
        if cockpit is None:
            return False, f"{self.drone} has no plan yet"
        state = self.status().state
        if state is not State.ON_PAD:
            return False, f"{self.drone} is not on its pad; its state is '{state.value}'"
        was_recalled = self._log.entry.recalled
        self._log.write(recalled=False)
        trip = cockpit.next_trip(starts_airborne=False)
        if trip is None:
            return was_recalled, f"{self.drone} has no trip to fly" + (", but may be given some now" * was_recalled)
        wait_s = due_s(cockpit, trip) - cockpit.t_s
        if wait_s >= self.settings.go_valid_s:
            lasts = f"a go-ahead lasts {self.settings.go_valid_s:.0f} s"
            return was_recalled, f"trip {trip.id} of {self.drone} is due in {wait_s:.0f} s, and {lasts}"
        cockpit.go_until_s = cockpit.t_s + self.settings.go_valid_s
        when = f"in {wait_s:.0f} s" if wait_s >= 1 else "as soon as its way is clear"
        return True, f"{self.drone} starts trip {trip.id} {when}"

    def recall(self) -> tuple[bool, str]:
        """Bring the drone home, and keep it there until the next go-ahead."""
        cockpit = self._cockpit
        if cockpit is None:
            return False, f"{self.drone} has no plan, so it is not flown from here"
        self._log.write(recalled=True)
        cockpit.go_until_s = -math.inf
        if self._talk.silent:
            return False, f"{self.drone} is not heard; it will be recalled as soon as it is"
        if cockpit.piloted:
            return False, f"{self.drone} is under a pilot's control; it will start nothing more"
        if not cockpit.seen.airborne and not cockpit.seen.armed:
            self._interrupt()
            return True, f"{self.drone} stays on the ground"
        return True, f"{self.drone} is coming home"

    def tick(self, now: float) -> None:
        """`now` is in POSIX seconds, on the clock that all bridges share. It may be the same as last time."""
        self._talk.poll(now)
        if self._next_operation and not self._log.entry.sortie:
            self._open(self._next_operation)
        cockpit = self._cockpit
        if cockpit is None:
            return
        in_flight = self._log.entry.sortie is not None
        cockpit.observe()
        if self._log.entry.sortie is None:
            self._steering = None
        if self._talk.silent or cockpit.piloted:
            self._interrupt()
            cockpit.note = "the autopilot is not heard" if self._talk.silent else "somebody else is in control"
            return
        if self._steps is None:
            cockpit.note = ""
        if in_flight and self._log.entry.sortie is None:
            self._interrupt()
        self._steps = self._steps or self._operate(cockpit)
        next(self._steps)

    def status(self) -> DroneStatus:
        """As of the last tick. Until there is a plan, it has revision 0 and no times."""
        if self._cockpit and math.isfinite(self._talk.now):
            return self._cockpit.status()
        seen = self._talk.telemetry
        state = State.SILENT if self._talk.silent else State.PILOT if seen.armed else State.ON_PAD
        place = (seen.lat, seen.lon, seen.alt_amsl_m, seen.airborne)
        return DroneStatus(self.drone, 0.0, state, "", 0, None, *place, seen.battery or 0.0, note="waiting for a plan")

    def close(self) -> None:
        """The drone flies on. The link is closed too."""
        self._interrupt()
        self._log.close()
        self.link.close()

    def _open(self, plan: Plan) -> None:
        self._interrupt()
        self._cockpit = self._next_operation = None
        self._log.turn_to(_operation(plan))
        if plan.revision >= self._log.entry.revision:
            self._log.write(revision=plan.revision)
            self._traffic.set_plan(plan)
            self._cockpit = Cockpit(self.drone, plan, self._talk, self._log, self._traffic)

    def _interrupt(self) -> None:
        if self._steps:
            self._steps.close()
            self._steps = None

    def _operate(self, cockpit: Cockpit) -> Steps[None]:
        """Each part starts from what the logbook says, so it does not matter where the last one was cut off."""
        while True:
            before = self._log.entry
            try:
                yield from self._part(cockpit)
            except AutopilotError as error:
                cockpit.note, cockpit.claimed_s = str(error), None
                yield from self._talk.pause(RETRY_AFTER_S)
            finally:
                cockpit.intent = cockpit.claimed_s = None
            if self._log.entry is before:
                yield

    def _part(self, cockpit: Cockpit) -> Steps[None]:
        entry = self._log.entry
        if entry.sortie is None:
            return launch(cockpit)
        if entry.phase is Phase.STARTING:
            return confirm_start(cockpit)
        self._steering = steering = self._steering or Steering(cockpit)
        parts = {Phase.FLYING: steering.fly_on, Phase.STOPPING: steering.stop, Phase.HOVERING: steering.carry_on}
        return parts[entry.phase]()


def _operation(plan: Plan) -> str:
    return f"{plan.plan_id} {plan.start_time.timestamp():.0f}"
