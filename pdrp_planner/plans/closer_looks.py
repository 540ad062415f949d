"""What an operation remembers of each closer look."""

from enum import Enum

from pydantic import Field

from pdrp_planner.scenario.settings import Settings


class Obstacle(Enum):
    """Why no drone goes."""

    GROUND_TEAM = "ground_team"
    CLEARED = "cleared"
    ZONE = "zone"
    OUT_OF_REACH = "out_of_reach"
    NO_DRONE = "no_drone"
    SHARE = "share"
    BUSY = "busy"
    TRAFFIC = "traffic"
    SEARCH_OVER = "search_over"
    RECALLED = "recalled"


_REASONS = {
    Obstacle.GROUND_TEAM: "it is left to a ground team",
    Obstacle.CLEARED: "a ground team has cleared that place since",
    Obstacle.ZONE: "zones close that place, or the way to it. Send a ground team",
    Obstacle.OUT_OF_REACH: (
        "none can get there and back within its battery, its range, the wind, the daylight and the horizon. "
        "Send a ground team, or give a later horizon if time is short"
    ),
    Obstacle.NO_DRONE: "none can be given a trip now",
    Obstacle.SHARE: "closer looks have used their share of the flying. It waits its turn, unless you force it",
    Obstacle.BUSY: "all that could are busy with more urgent things. It waits its turn",
    Obstacle.TRAFFIC: "other drones are in the way. It is tried again shortly",
    Obstacle.SEARCH_OVER: "the search is over",
    Obstacle.RECALLED: "the one that was overhead has been recalled. Ask for one overhead again if you want it",
}


class CloserLook(Settings):
    """For one tip or sighting. It has either a drone and a time, or an obstacle."""

    forced_at_s: float | None = None
    """When the operator asked for it. It then comes before all others, and an earlier look does not count."""
    drone: str = ""
    t_s: float | None = None
    """When the drone is low over the place, or was."""
    height_m: float = 0.0
    """Above the ground."""
    hover_s: float = 0.0
    cost_s: float = 0.0
    """The flying that it takes from the search."""
    shared_with: int | None = None
    """The number of a sighting that lies so near that its closer look shows this one too."""
    missed_by: tuple[str, ...] = ()
    """Drones that have been there, and have reported no pictures. They go again only if no other can."""
    done: bool = False
    obstacle: Obstacle | None = None

    @property
    def why_none_goes(self) -> str:
        return _REASONS[self.obstacle or Obstacle.NO_DRONE]


class CloserLooks(Settings):
    of: dict[int, CloserLook] = Field(default_factory=dict)
    """By the number of the evidence."""
    spent_s: float = 0.0
    """The cost of those that are done, or were given up on the way."""
    retry_s: float | None = None
    """When one that waits may get a drone."""
    overhead: int | None = None
    """The number of the find with which the search has ended. One drone stays over it."""

    @property
    def done(self) -> set[int]:
        return {number for number, look in self.of.items() if look.done}

    def with_look(self, number: int, **fields: object) -> "CloserLooks":
        look = self.of.get(number, CloserLook()).model_copy(update=fields)
        return self.model_copy(update={"of": self.of | {number: look}})
