"""An operator's orders to one drone. Each stands, through replans, fresh plans and restarts, until it is lifted."""

from dataclasses import dataclass, replace
from enum import Enum

from pdrp_planner.bridge.notices import Code, Notice


class Order(str, Enum):
    GO = "go"
    RECALL = "recall"
    STOP = "stop"
    HOLD = "hold"
    RESUME = "resume"
    LAND = "land"


@dataclass(frozen=True)
class StandingOrders:
    recalled: bool = False
    """Come home, and start nothing."""
    stopped: bool = False
    """Fly on, but start nothing."""
    held: bool = False
    """Hover, or stay on the ground."""
    landing: bool = False
    """Come down on the spot."""

    def after(self, order: Order) -> "StandingOrders":
        """Of recall, hold and land, the latest decides what happens in the air."""
        return replace(self, **_EFFECTS[order])

    @property
    def against_launch(self) -> Notice | None:
        if self.stopped or self.held:
            return Notice(Code.HELD_ON_GROUND if self.held else Code.STOPPED)
        return Notice(Code.RECALLED) if self.recalled else None


_EFFECTS: dict[Order, dict[str, bool]] = {
    Order.GO: {"recalled": False, "landing": False},
    Order.RECALL: {"recalled": True, "held": False, "landing": False},
    Order.STOP: {"stopped": True},
    Order.HOLD: {"held": True, "landing": False},
    Order.RESUME: {"stopped": False, "held": False},
    Order.LAND: {"recalled": True, "held": False, "landing": True},
}
