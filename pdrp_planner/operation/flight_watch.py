"""Whether a search is under way, which forbids a fresh plan and the end of the operation."""

from collections.abc import Callable

from pdrp_planner.errors import InputError
from pdrp_planner.operation.airborne import AirborneDrones
from pdrp_planner.operation.coordinator import Coordinator
from pdrp_planner.operation.stages import Stage, require
from pdrp_planner.traffic.status import DroneStatus


class UnreportedError(InputError):
    """The drones may well be on the ground, but they have not said so."""

    def __init__(self, names: list[str], outcome: str = "") -> None:
        cause = f"{', '.join(names)} may be in the air: the take-off is past, and no status says otherwise."
        super().__init__(f"{cause} Start each one's bridge or controller, or give it as down. {outcome}".rstrip())


class FlightWatch:
    def __init__(
        self, silence_s: float, operation: Callable[[], Coordinator | None], posix_s: Callable[[], float]
    ) -> None:
        self._airborne, self._operation, self._posix_s = AirborneDrones(silence_s), operation, posix_s

    def hear(self, status: DroneStatus, posix_s: float) -> None:
        self._airborne.hear(status, posix_s)

    @property
    def unreported(self) -> list[str]:
        """The drones that may have taken off without a word."""
        operation = self._operation()
        return operation.unreported_drones(operation.plan_s(self._posix_s())) if operation else []

    @property
    def is_seen_under_way(self) -> bool:
        """By what the drones have reported."""
        return self._reported_stage() is Stage.UNDER_WAY or bool(self._seen_in_the_air())

    @property
    def may_be_under_way(self) -> bool:
        return self.is_seen_under_way or bool(self.unreported)

    def refuse_if_under_way(self) -> None:
        require(self._reported_stage(), "plan")
        self.refuse_if_airborne()

    def refuse_if_airborne(self) -> None:
        if names := self._seen_in_the_air():
            raise InputError(
                f"{', '.join(names)} may be in the air. Recall and await the landing, or give a crashed one as down."
            )
        if names := self.unreported:
            raise UnreportedError(names)

    def _reported_stage(self) -> Stage:
        operation = self._operation()
        return operation.reported_stage(operation.plan_s(self._posix_s())) if operation else Stage.WAITING

    def _seen_in_the_air(self) -> list[str]:
        operation = self._operation()
        return self._airborne.names(operation.plan if operation else None, self._posix_s())
