"""What an operator may set on a bridge."""

from pydantic import Field

from pdrp_planner.mavlink.picture_poses import Mount
from pdrp_planner.mavlink.settings import LinkTimeouts


class BridgeSettings(LinkTimeouts):
    auto_start: bool = False
    """Launch without an operator's go-ahead."""
    go_valid_s: float = Field(default=120, gt=0)
    """A go-ahead lapses if the drone has not launched within this time."""
    upload_ahead_s: float = Field(default=60, gt=0)
    """How long before its start a trip is uploaded."""
    stale_after_s: float = Field(default=600, gt=0)
    """A trip that is overdue by more than this is never flown."""
    pad_radius_m: float = Field(default=3, gt=0)
    """How far from its pad a drone may stand at launch."""
    clock_skew_s: float = Field(default=0.5, ge=0)
    """The most by which the clocks of two bridges differ."""
    require_pictures: bool = False
    """Credit nothing to a camera that has never reported a picture, and recall its drone."""
    camera_mount: Mount = "gimbal"
    """For the poses of pictures. A gimbal looks straight down, and a fixed camera tilts with the drone."""
    waive_failsafes: bool = False
    """Launch though the autopilot has no failsafe for a lost link or a low battery. It may then fall from the sky."""
    set_parameters: bool = False
    """Before a launch, set the autopilot's speeds, acceleration and jerk to the plan's. They stay set."""
