"""What an operator may set on a bridge."""

from pydantic import Field

from pdrp_planner.scenario.settings import Settings


class BridgeSettings(Settings):
    auto_start: bool = False
    """Launch without an operator's go-ahead."""
    go_valid_s: float = Field(default=120, gt=0)
    """A go-ahead lapses if the drone has not launched within this time."""
    reply_timeout_s: float = Field(default=1.5, gt=0)
    """The wait for the answer to a command, or to the first message of a transfer."""
    item_timeout_s: float = Field(default=0.25, gt=0)
    """The wait for each mission item or request."""
    retries: int = Field(default=20, ge=0)
    """How often one message is repeated."""
    verdict_s: float = Field(default=3, ge=0)
    """The time that the autopilot is given to check a mission after storing it."""
    upload_ahead_s: float = Field(default=60, gt=0)
    """How long before its start a trip is uploaded."""
    silent_after_s: float = Field(default=10, gt=0)
    """An autopilot or another bridge counts as silent after this long."""
    stale_after_s: float = Field(default=600, gt=0)
    """A trip that is overdue by more than this is never flown."""
    pad_radius_m: float = Field(default=3, gt=0)
    """How far from its pad a drone may stand at launch."""
    clock_skew_s: float = Field(default=0.5, ge=0)
    """The most by which the clocks of two bridges differ."""
