"""What a search has been told of people: tips, sightings, finds, counts, clearings and clues."""

import math
from collections import defaultdict
from collections.abc import Sequence
from enum import Enum
from typing import Any, NamedTuple

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, NonNegativeInt

from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.belief.looks import Latitude, Longitude


class Kind(Enum):
    TIP = "tip"
    """People are there now, and are still to be found."""
    FIND = "find"
    """So many more people have been found."""
    COUNT = "count"
    """All whom the looks at one cell have found so far. It replaces an earlier count of that cell."""
    CLEARING = "clearing"
    """A ground team has left nobody to find."""
    CLUE = "clue"
    """Something of the one missing person's. Its `people` is the chance that they are near it, and have been all along.
    Half of that lies within its `radius_m`."""
    SIGHTING = "sighting"
    """Somebody may be there. On the map it counts as a tip of its `weight`."""


class State(Enum):
    OPEN = "open"
    CONFIRMED = "confirmed"
    """A tip or a sighting whose people were found. It counts as a find."""
    DISMISSED = "dismissed"
    """Withdrawn. All is as if it had never been given."""


class Evidence(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    number: int = Field(ge=1)
    """Its identity. An operation numbers its evidence from 1, in the order given."""
    kind: Kind
    t_s: float
    """When it was given. Only later looks count against a tip."""
    lat: Latitude
    lon: Longitude
    radius_m: float = Field(default=0.0, ge=0)
    """How far from that point it may lie."""
    cells: tuple[NonNegativeInt, ...] = ()
    """The cells that it is about. A find outside the map has none."""
    people: float = Field(default=0.0, ge=0, le=1e18)
    pictures: tuple[str, ...] = ()
    """The files that show it."""
    state: State = State.OPEN
    seen_s: float | None = None
    """When a tip's people were at that point, if that was before it was given."""
    confidence: float | None = Field(default=None, gt=0, le=1)
    source: str | None = None
    weight: float | None = Field(default=None, ge=0, le=1e18)
    reports: int | None = Field(default=None, ge=1)
    """Only a sighting has these four. `weight` is what it adds to the map, and `reports` how many it is made of."""

    @property
    def counts_as(self) -> Kind | None:
        if self.kind is Kind.SIGHTING and self.state is State.OPEN:
            return Kind.TIP if self.weight else None
        return {State.OPEN: self.kind, State.CONFIRMED: Kind.FIND, State.DISMISSED: None}[self.state]

    @property
    def is_unchecked(self) -> bool:
        """A tip or a sighting that nobody has confirmed or dismissed."""
        return self.kind in (Kind.TIP, Kind.SIGHTING) and self.state is State.OPEN

    @property
    def targets(self) -> float:
        """What it adds to the map while it counts as a tip."""
        return self.people if self.weight is None else self.weight

    @property
    def urgency(self) -> float:
        """A sighting's confidence. A tip of one person or more is taken as sure."""
        return self.confidence or min(self.people, 1.0)

    @property
    def sentence(self) -> str:
        cells = f"{len(self.cells):,} cell{'s' * (len(self.cells) != 1)}"
        words = f"{self.kind.value.capitalize()} of {cells if self.kind is Kind.CLEARING else f'{self.people:g}'}"
        words += f" {'near' if self.radius_m else 'at'} {self.lat:.6f}, {self.lon:.6f}"
        if self.kind is Kind.CLUE:
            words = f"Clue at {self.lat:.6f}, {self.lon:.6f}, with a confidence of {100 * self.people:.0f} %"
        if self.kind is Kind.SIGHTING:
            words = f"Sighting{f' of {self.people:g}' * (self.people != 1)} near {self.lat:.6f}, {self.lon:.6f}"
            words += f", with a confidence of {100 * self.urgency:.0f} %{f', from {self.source}' * bool(self.source)}"
            words += f", reported {self.reports} times" * (self.reports != 1)
        if self.pictures:
            words += f", in {', '.join(self.pictures[:5])}"
        return f"{words}." if self.state is State.OPEN else f"{words}: {self.state.value}."


class Found(NamedTuple):
    evidence: Evidence
    people: float
    """Those that it adds. A count adds only those beyond the earlier finds in its cell."""


def latest_counts(evidence: Sequence[Evidence]) -> dict[int, Evidence]:
    """By cell."""
    return {item.cells[0]: item for item in evidence if item.counts_as is Kind.COUNT}


def people_found(evidence: Sequence[Evidence]) -> list[Found]:
    counts = latest_counts(evidence)
    found, in_cells = [], defaultdict[tuple[int, ...], float](float)
    for item in evidence:
        if item.counts_as is Kind.FIND:
            found.append(Found(item, item.people))
            in_cells[item.cells[:1]] += item.people
        elif item.counts_as is Kind.COUNT and counts[item.cells[0]] is item:
            found.append(Found(item, max(item.people - in_cells[item.cells], 0.0)))
    return found


def place_of_cells(area: SearchArea, cells: Sequence[int]) -> dict[str, Any]:
    """The fields of evidence that came with no point: the middle of its cells, and a radius that holds them."""
    centres = area.cells_east_north[list(cells)]
    middle = centres.mean(axis=0)
    radius_m = np.hypot(*(centres - middle).T).max() + area.camera.cell_side_m / math.sqrt(2)
    lat, lon = area.frame.lat_lon(middle).tolist()
    return {"lat": lat, "lon": lon, "radius_m": round(radius_m), "cells": tuple(cells)}
