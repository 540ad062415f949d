"""How long to wait for an autopilot."""

from pydantic import Field

from pdrp_planner.scenario.settings import Settings


class LinkTimeouts(Settings):
    reply_timeout_s: float = Field(default=1.5, gt=0)
    """The wait for the answer to a command, or to the first message of a transfer."""
    item_timeout_s: float = Field(default=0.25, gt=0)
    """The wait for each mission item or request."""
    retries: int = Field(default=20, ge=0)
    """How often one message is repeated."""
    verdict_s: float = Field(default=3, ge=0)
    """The time that the autopilot is given to check a mission after storing it."""
    silent_after_s: float = Field(default=10, gt=0)
    """An autopilot or another bridge counts as silent after this long."""
