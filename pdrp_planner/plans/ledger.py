"""What requests have told an operation so far. It travels in the plan, so that any revision can be replanned."""

from typing import Any, NamedTuple

from pydantic import Field

from pdrp_planner.scenario.settings import Settings


class Count(Settings):
    """The latest report of a cell."""

    scans: int = Field(ge=0)
    found: float = Field(ge=0)
    seen: float | None = Field(default=None, ge=0, le=1)
    """In a moving search, in place of `scans`: the share of its targets that the pictures had shown."""


class Restart(Settings):
    """A tip or a clearing. The cell's earlier finds are set aside, and its scans are counted afresh."""

    cell: int = Field(ge=0)
    scans: int = Field(ge=0)
    """Since the start of the operation."""
    added: float | None = Field(ge=0)
    """None for a clearing."""
    seen: float | None = Field(default=None, ge=0, le=1)
    """In a moving search, in place of `scans`: the share that the pictures had shown since its last restart."""


class CountedPicture(NamedTuple):
    """Enough of a picture to know it again, and the one that another lens took with it."""

    digest: str
    lens: str
    lat: float
    lon: float
    takeoff_m: float
    clock_s: float | None
    number: int | None


class Find(NamedTuple):
    """Somebody whom a person or a program has seen in the pictures."""

    lat: float
    lon: float
    people: float
    is_tip: bool
    pictures: tuple[str, ...]


class Ledger(Settings):
    version: int = Field(default=1, ge=1, le=2)
    """2 only where there is `unweighed`."""
    lost: tuple[str, ...] = ()
    down: tuple[str, ...] = ()
    """Those of `lost` that are known to be on the ground."""
    absent: tuple[str, ...] = ()
    """Drones that are not lost, but were in no state to be given trips."""
    ready_s: dict[str, float] = Field(default_factory=dict)
    """When each drone that was on its pad could take off."""
    spares_s: dict[str, tuple[float, ...]] = Field(default_factory=dict)
    """When each drone's spare packs are full, during its first trip of the revision."""
    changed: dict[str, dict[str, float | None]] = Field(default_factory=dict)
    """For each drone whose settings a replan has changed, what they were as described."""
    prior: tuple[float, ...] | None = None
    """The heatmap's targets for each cell. None while those are the plan's."""
    counts: dict[int, Count] = Field(default_factory=dict)
    restarts: tuple[Restart, ...] = ()
    """In order of time."""
    pictures: tuple[CountedPicture, ...] = ()
    strips_shown: int = Field(default=0, ge=0)
    """The plan's first strips are the footprints of those pictures. Any others are taken on somebody's word."""
    finds: tuple[Find, ...] = ()
    ended: bool = False
    """The operator has ended the operation."""
    unweighed: tuple[str, ...] = ()
    """Ids of trips under way that were kept without a search for better ones, though the map or the fleet changed."""

    @property
    def stored(self) -> dict[str, Any]:
        """As a plan holds it. Keys that the first release lacks are there only where they are set."""
        later = ("ended", "spares_s", "changed", "pictures", "strips_shown", "finds", "unweighed")
        unset = {key for key in later if not getattr(self, key)}
        stored = self.model_dump(mode="json", exclude=unset)
        stored["version"] = 2 if self.unweighed else 1
        for entry in (*stored["counts"].values(), *stored["restarts"]):
            if entry["seen"] is None:
                del entry["seen"]
        return stored

    @property
    def scans_set_aside(self) -> dict[int, int]:
        """For each restarted cell, the scans that `Plan.scans_done` leaves out."""
        return {restart.cell: restart.scans for restart in self.restarts}
