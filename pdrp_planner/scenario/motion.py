"""What a scenario says of people who move: an object adrift, the current, and walking."""

import re
from datetime import datetime, time, timedelta, timezone
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from pdrp_planner.scenario.data_files import LayerFile
from pdrp_planner.scenario.fleet import Position
from pdrp_planner.scenario.quantities import folded
from pdrp_planner.scenario.settings import Chance, Settings

DriftObject = Literal["person_in_water", "survival_suit", "kayak", "raft", "small_boat"]
FASTEST_CURRENT_MPS = 10


def _as_written(value: Any) -> Any:
    """Pydantic would take a bare number for seconds since 1970."""
    text = str(value).strip().replace(" UTC", "Z")
    if re.fullmatch(r"\d\d?:\d\d.*", text):
        return text if text[1] != ":" else f"0{text}"
    if not isinstance(value, datetime) and not re.match(r"\d{4}-\d\d-\d\d.\d", text):
        raise ValueError("needs a time, such as 2026-12-21T13:10:00Z, or 13:10 in the zone of start_time")
    return value if isinstance(value, datetime) else text


def refuse_without_zone(moment: datetime | time | None) -> datetime | time | None:
    if isinstance(moment, datetime) and moment.tzinfo is None:
        raise ValueError(f"has no time zone; write {moment.isoformat()}Z for UTC, or add an offset such as +02:00")
    return moment


Moment = Annotated[datetime | time, BeforeValidator(_as_written), AfterValidator(refuse_without_zone)]


def seconds_after(start: datetime, moment: datetime | time, latest_s: float) -> float:
    """A clock time is in the zone of `start` unless it says, and is the last that is at most `latest_s` after it."""
    if isinstance(moment, datetime):
        return (moment - start).total_seconds()
    on_the_day = datetime.combine(start.date(), moment, moment.tzinfo or start.tzinfo)
    return latest_s - (latest_s - (on_the_day - start).total_seconds()) % 86_400


def soon() -> datetime:
    """The start of a search for people who move, if the scenario gives none: a whole minute, at least one from now."""
    return datetime.now(timezone.utc).replace(second=0, microsecond=0) + timedelta(minutes=2)


class Adrift(Position):
    coarsest_m = 1000

    at: Moment
    """When it was at this place."""
    object: Annotated[DriftObject, BeforeValidator(lambda name: re.sub("[ -]", "_", folded(name)))] = "person_in_water"
    error_m: float = Field(default=150, ge=0, le=100_000)
    """Of the place: its standard deviation east and north."""
    coast: LayerFile | None = None
    """Polygons of land, or lines of the shore. Whatever reaches it stays there."""


class Current(Settings):
    """Of the water at the surface: a speed and a direction, or the track of a buoy."""

    speed_mps: float | None = Field(default=None, ge=0, le=FASTEST_CURRENT_MPS)
    toward_deg: float | None = Field(default=None, ge=0, le=360)
    """Where the water goes, clockwise from north."""
    error_mps: float | None = Field(default=None, ge=0, le=FASTEST_CURRENT_MPS)
    """Its standard deviation east and north. By default as docs/drift.md measured it."""
    at: Moment | None = None
    """When this holds, in a list of currents. Between two of them the current changes evenly."""
    measured: LayerFile | None = None
    """A table of a buoy's time, lat and lon."""

    @model_validator(mode="after")
    def _is_given_one_way(self) -> "Current":
        if self.measured and (self.speed_mps, self.toward_deg, self.at) != (None, None, None):
            raise ValueError("give either measured, or speed_mps and toward_deg, not both")
        if not self.measured and (self.speed_mps is None or (self.speed_mps and self.toward_deg is None)):
            raise ValueError("needs speed_mps and toward_deg, or a buoy's track as measured")
        return self


class Walking(Settings):
    """People set off from where the heatmap has them at the start. The defaults are guesses."""

    share: Chance = 0.5
    """Of the people, those who are still walking at the start."""
    speed_mps: float = Field(default=0.6, gt=0, le=10)
    stops_after_s: float = Field(default=10_800, gt=0)
    """Half of those who walk have stopped for good after this time."""
