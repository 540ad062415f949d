"""What each order takes, and what it means to the bridges or the planner."""

from typing import Any, NamedTuple

import numpy as np
import shapely
from pydantic import Field, model_validator

from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.console.live import View
from pdrp_planner.errors import InputError
from pdrp_planner.operation.changes import Changes, Find, Place, Report, Sighting, Tip, Zone
from pdrp_planner.plans.plan import Plan
from pdrp_planner.scenario.fleet import Position
from pdrp_planner.scenario.settings import Settings, Wind
from pdrp_planner.scenario.validation import validated

BRIDGE_ORDERS = {"go": "Go", "hold": "Hold", "resume": "Resume", "recall": "Recall", "land": "Land", "stop": "Stop"}
SOURCE = "the console"


class Envelope(Settings):
    """The keys that any order may have."""

    confirmed: dict[str, str] | None = None
    """The `confirm` of the question that the order was answered with."""
    as_of_s: float | None = None
    """The `as_of_s` of the state that the operator was looking at."""


class ToDrones(Settings):
    drones: tuple[str, ...] = ()
    """None means all."""


class OfDrone(Settings):
    drone: str


class Outline(Settings):
    outline: tuple[Position, ...] = Field(min_length=3, max_length=1000)


class FindOrCount(Position):
    people: float | None = Field(default=None, gt=0)
    """So many more were found here."""
    found: float | None = Field(default=None, ge=0)
    """The complete count of the cell that holds the point."""

    @model_validator(mode="after")
    def _is_one_or_the_other(self) -> "FindOrCount":
        if (self.people is None) == (self.found is None):
            raise ValueError("give either people, for so many more, or found, for all in that cell")
        return self


class NewSighting(Position):
    """What is left out is as in any `Sighting`."""

    coarsest_m = Sighting.coarsest_m

    confidence: float = Sighting.model_fields["confidence"]  # type: ignore[assignment]
    error_m: float = Sighting.model_fields["error_m"]  # type: ignore[assignment]


class OfEvidence(Settings):
    number: int = Field(ge=1, lt=2**32)


class NewWind(Wind):
    """Both must be given, since a calm is no safe default."""

    speed_mps: float = Field(ge=0)
    from_deg: float = Field(ge=0, le=360)


MODELS: dict[str, type[Settings]] = dict.fromkeys(BRIDGE_ORDERS, ToDrones) | {
    "down": OfDrone,
    "restore": OfDrone,
    "zone": Outline,
    "clear": Outline,
    "tip": Tip,
    "sighting": NewSighting,
    "find": FindOrCount,
    "confirm": OfEvidence,
    "dismiss": OfEvidence,
    "look": OfEvidence,
    "leave": OfEvidence,
    "overhead": OfEvidence,
    "wind": NewWind,
}


class Request(NamedTuple):
    order: str
    title: str
    drones: tuple[str, ...] = ()
    """For bridges, none means all."""
    changes: Changes | None = None
    """None for an order to bridges."""


def read_body(order: str, body: Any) -> tuple[Envelope, Any]:
    if not isinstance(body, dict):
        raise InputError(f"{order}: the body must be a JSON object, or empty.")
    outer = {key: value for key, value in body.items() if key in Envelope.model_fields}
    inner = {key: value for key, value in body.items() if key not in outer}
    return validated(Envelope, outer, order), validated(MODELS[order], inner, order)


def request_of(order: str, given: Any, view: View) -> Request:
    if order in BRIDGE_ORDERS:
        _require_known(given.drones, view)
        return Request(order, f"{BRIDGE_ORDERS[order]} {', '.join(given.drones) or 'all'}", given.drones)
    if view.plan is None:
        raise InputError("There is no plan to change yet.")
    if isinstance(given, OfDrone):
        _require_known((given.drone,), view)
        return _of_drone(order, given.drone, view.plan)
    if isinstance(given, Outline):
        return _of_outline(order, given, view.plan.area)
    if isinstance(given, NewWind):
        wind = Wind(**given.model_dump())
        return Request(order, f"Wind of {wind.speed_mps:g} m/s from {wind.from_deg:g}°", changes=Changes(wind=wind))
    if isinstance(given, OfEvidence):
        return _of_evidence(order, given.number)
    place = f"{given.lat:.5f}, {given.lon:.5f}"
    if isinstance(given, Tip):
        return Request(order, f"Tip of {given.targets:g} near {place}", changes=Changes(tips=(given,)))
    if isinstance(given, NewSighting):
        sighting = Sighting(source=SOURCE, **given.model_dump())
        return Request(order, f"Sighting near {place}", changes=Changes(sightings=(sighting,)))
    if given.people:
        find = validated(Find, given.model_dump(exclude_none=True), order)
        return Request(order, f"Find of {find.people:g} at {place}", changes=Changes(finds=(find,)))
    report = validated(Report, given.model_dump(exclude_none=True), order)
    return Request(order, f"Find of {report.found:g} at {place}", changes=Changes(reports=(report,)))


def local_polygon(area: SearchArea, outline: tuple[Position, ...]) -> shapely.Polygon:
    return shapely.Polygon(area.frame.east_north([p.lat for p in outline], [p.lon for p in outline]))


def _require_known(drones: tuple[str, ...], view: View) -> None:
    for name in drones:
        if name not in view.drones:
            raise InputError(f"There is no drone '{name[:64]}'. The fleet has {', '.join(view.drones) or 'none yet'}.")


def _of_drone(order: str, name: str, plan: Plan) -> Request:
    if name not in plan.pads:
        raise InputError(f"{name} is not in the plan's fleet.")
    if order == "down":
        return Request(order, f"Mark {name} as down", (name,), Changes(down=(name,)))
    return Request(order, f"Put {name} back in the search", (name,), Changes(added=(plan.fleet.drone(name),)))


def _of_evidence(order: str, number: int) -> Request:
    title, changes = {
        "confirm": (f"Confirm evidence {number}", Changes(confirmed=(number,))),
        "dismiss": (f"Dismiss evidence {number}", Changes(dismissed=(number,))),
        "look": (f"Closer look at evidence {number}", Changes(forced=(number,))),
        "leave": (f"Leave evidence {number} to a ground team", Changes(left_to_teams=(number,))),
        "overhead": (f"Keep one drone over evidence {number}", Changes(overhead=number)),
    }[order]
    return Request(order, title, changes=changes)


def _of_outline(order: str, given: Outline, area: SearchArea) -> Request:
    polygon = local_polygon(area, given.outline)
    # Corners clicked out of turn make a bow tie, which leaves open half of what was meant to be closed.
    if not polygon.is_valid or polygon.area < 1:
        raise InputError("The outline crosses itself or encloses nothing. Give its corners in turn round the edge.")
    if order == "zone":
        zone = Zone(outline=given.outline)
        return Request(order, f"No-fly zone of {polygon.area / 1e4:,.2f} ha", changes=Changes(no_fly=(zone,)))
    cells = np.flatnonzero(shapely.contains_xy(polygon, *area.cells_east_north.T)).tolist()
    if not cells:
        raise InputError("The outline holds the centre of no cell. Draw it larger, over the search area.")
    title = f"Clear {len(cells):,} cell{'s' * (len(cells) > 1)}"
    return Request(order, title, changes=Changes(cleared=tuple(Place(cell=cell) for cell in cells)))
