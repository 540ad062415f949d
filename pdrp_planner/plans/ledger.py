"""What an operation remembers of its drones and cards. It travels in the plan, so any revision can be replanned."""

from typing import NamedTuple

from pydantic import Field

from pdrp_planner.plans.closer_looks import CloserLooks
from pdrp_planner.scenario.settings import Extended


class CountedPicture(NamedTuple):
    """Enough of a picture to know it again, and the one that another lens took with it."""

    digest: str
    lens: str
    lat: float
    lon: float
    takeoff_m: float
    clock_s: float | None
    number: int | None


class Ledger(Extended):
    later_keys = ("closer_looks",)

    lost: tuple[str, ...] = ()
    down: tuple[str, ...] = ()
    """Those of `lost` that are known to be on the ground."""
    absent: tuple[str, ...] = ()
    """Drones that are not lost, but were in no state to be given trips."""
    not_made_safe: dict[str, str] = Field(default_factory=dict)
    """For each drone that the planner could not make safe, a sentence that says why."""
    ready_s: dict[str, float] = Field(default_factory=dict)
    """When each drone that was on its pad could take off."""
    spares_s: dict[str, tuple[float, ...]] = Field(default_factory=dict)
    """When each drone's spare packs are full, during its first trip of the revision."""
    changed: dict[str, dict[str, float | None]] = Field(default_factory=dict)
    """For each drone whose settings a replan has changed, what they were as described."""
    pictures: tuple[CountedPicture, ...] = ()
    ended: bool = False
    """The operator has ended the operation."""
    unweighed: tuple[str, ...] = ()
    """Ids of trips under way that were kept without a search for better ones, though the map or the fleet changed."""
    closer_looks: CloserLooks = CloserLooks()
