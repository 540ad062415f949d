"""What is asked before an order that starts motors, may land a drone away from its pad, or cannot be undone."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import shapely

from pdrp_planner.area.cell_grid import cells_at
from pdrp_planner.belief.evidence import Kind, latest_counts
from pdrp_planner.console.live import View
from pdrp_planner.console.orders.requests import Request, local_polygon
from pdrp_planner.errors import InputError
from pdrp_planner.planning.way_home import is_at_pad
from pdrp_planner.traffic.status import State

CLEAR = "Is everybody clear?"


class Question(NamedTuple):
    question: str
    lines: list[str]
    action: str
    """The words on the button that says yes."""
    confirm: dict[str, str]
    """The drones whose motors may start, each with its trip. A yes is for these alone."""
    caution: str = ""
    """It stays in sight however many lines there are."""


def question_for(request: Request, view: View) -> Question | None:
    """An InputError says why there is nothing to ask about."""
    ask = _QUESTIONS.get(request.order)
    return ask(request, view) if ask else None


def _go(request: Request, view: View) -> Question:
    lines, trips = [], {}
    for name in request.drones or view.drones:
        if reason := _against_go(view, name):
            if request.drones:
                raise InputError(f"{name} {reason}.")
            continue
        status, trip = view.heard[name].status, next(iter(view.launches_of(name)), None)
        wait_s = view.due_in_s(trip) if trip else 0.0
        if trip and (status.go_would_last or not status.names_its_trips):
            when = f"in {wait_s:.0f} s" if wait_s >= 1 else "as soon as its way is clear"
            lines.append(f"{name} starts trip {trip.id} {when}, for {max(trip.end_s - trip.start_s, 60) / 60:.0f} min.")
        elif status.recalled:
            lines.append(f"{name} is no longer recalled, and may fly {_next_trip(view, name)}.")
        elif trip and request.drones:
            valid_s = view.t_s + wait_s - status.go_from_s
            raise InputError(f"{name} is due to start in {wait_s:.0f} s, and its go-ahead lasts {valid_s:.0f} s.")
        elif request.drones:
            raise InputError(f"{name} has no trip to fly.")
        else:
            continue
        trips[name] = trip.id if trip else status.due_trip_id
    if not trips:
        raise InputError("No drone is on its pad with a trip that is due.")
    return Question(f"Start the motors of {named(list(trips))}?", lines, "Start motors", trips, CLEAR)


def _against_go(view: View, name: str) -> str | None:
    heard = view.heard.get(name)
    if out := view.taken_out(name):
        return f"is marked as {out}. Put it back first"
    if heard is None or heard.bridge_is_silent or heard.status.state is State.SILENT:
        return "is not heard, so it gets no go-ahead"
    if heard.status.state is not State.ON_PAD:
        return "is not on its pad"
    if not view.has_plan_of(heard.status):
        return "and the console do not have the same plan yet, so its trip is not known. Try again in a moment"
    return "is held or stopped. Resume it first" if heard.status.held or heard.status.stopped else None


def _resume(request: Request, view: View) -> Question | None:
    """A bridge with `auto_start` launches as soon as it is resumed. One that is not heard may be on the ground."""

    def may_launch(name: str) -> bool:
        heard = view.heard.get(name)
        return not view.taken_out(name) and (heard is None or not heard.is_current or not heard.status.airborne)

    names = list(filter(may_launch, request.drones or view.drones))
    lines = [f"{name} may start {_next_trip(view, name)}." for name in names]
    question = f"Let {named(names)} launch again?"
    return Question(question, lines, "Resume", dict.fromkeys(names, ""), CLEAR) if names else None


def _land(request: Request, view: View) -> Question:
    names = list(request.drones or view.drones)
    lines = [f"{_on_trip(view, name)} {_landing(view, name)}." for name in _flying(view, names)]
    lines += [f"{name} is on the ground, and stays there." for name in request.drones if not _flying(view, [name])]
    caution = "Nothing checks for people, water or trees below. Recall brings a drone to its pad."
    return Question(f"Land {named(names)} on the spot?", lines, "Land here", {}, caution)


def _down(request: Request, view: View) -> Question:
    (name,) = request.drones
    lines = [f"{_on_trip(view, name)} leaves the search, and others may fly through its path."]
    if (heard := view.heard.get(name)) and heard.is_current and not heard.status.may_be_down:
        lines.insert(0, f"{name} says that it is IN THE AIR.")
    return Question(f"Is {name} down?", lines, "Mark as down", {}, "Say so only if you know that it is on the ground.")


def _restore(request: Request, view: View) -> Question:
    (name,) = request.drones
    lines = [f"{name} gets new trips, and may start the first. It must be on its pad, with everybody clear."]
    return Question(f"Put {name} back in the search?", lines, "Put back", {name: ""})


def _zone(request: Request, view: View) -> Question:
    assert view.plan and request.changes
    plan, lines = view.plan, []
    closed = local_polygon(plan.area, request.changes.no_fly[0].outline).buffer(plan.area.safety.zone_margin_m)
    flying = _flying(view, list(plan.pads))
    for name, pad in plan.pads.items():
        if shapely.contains_xy(closed, *plan.area.frame.projection(pad.lon, pad.lat)):
            fate = "LANDS AWAY from it" if name in flying else "cannot launch"
            lines.append(f"It closes the pad of {_on_trip(view, name)}, which {fate}.")
    if flying:
        trips = ", ".join(_on_trip(view, name) for name in flying)
        lines.append(f"A drone that cannot get home round it lands away from its pad. In the air: {trips}.")
    return Question(f"{request.title}?", lines, "Add the zone", {}, "A zone cannot be lifted.")


def _wind(request: Request, view: View) -> Question | None:
    assert view.plan and request.changes and request.changes.wind
    lines = list[str]()
    for name in _flying(view, list(view.plan.pads)):
        is_beaten = request.changes.wind.speed_mps >= view.plan.fleet.drone(name).speed_mps
        fate = "is no faster than this wind, and may LAND AWAY from its pad"
        line = f"{_on_trip(view, name)} {fate if is_beaten else 'lands away if it cannot get home in it'}."
        lines.insert(0 if is_beaten else len(lines), line)
    return Question(f"{request.title}?", lines, "Set the wind", {}) if lines else None


def _clear(request: Request, view: View) -> Question:
    lines = ["Drones no longer search there. Say so only if a ground team has left nobody to find."]
    return Question(f"{request.title}?", lines, "Clear the area", {})


def _find(request: Request, view: View) -> Question | None:
    assert view.plan and request.changes
    area, counts = view.plan.area, latest_counts(view.plan.history.evidence)
    for report in request.changes.reports:
        assert report.lat is not None and report.lon is not None
        if earlier := counts.get(int(cells_at(area, area.frame.east_north([report.lat], [report.lon]))[0])):
            lines = [f"{earlier.people:g} were reported in this cell before. It will count {report.found:g} in all."]
            return Question("Replace the earlier report?", lines, "Replace", {})
    return None


def _dismiss(request: Request, view: View) -> Question | None:
    """An open tip or sighting goes with one press: there may be hundreds, and it can still be confirmed later."""
    assert view.plan and request.changes
    items = [item for item in view.plan.history.evidence if item.number in request.changes.dismissed]
    if any(item.is_unchecked for item in items):
        return None
    lines = [item.sentence for item in items]
    if view.plan.ledger.closer_looks.overhead in request.changes.dismissed:
        lines.append("No drone stays overhead any more. The search resumes, and drones get new trips.")
    return Question(f"{request.title}?", lines, "Dismiss", {}, "The search goes on as if it had never been given.")


def _overhead(request: Request, view: View) -> Question:
    assert view.plan and request.changes
    number = request.changes.overhead
    find = next((item for item in view.plan.history.evidence if item.number == number), None)
    if find is None or find.counts_as is not Kind.FIND:
        raise InputError(f"Evidence {number} is no find. Confirm a tip or a sighting first, or enter a find.")
    lines = [
        f"One drone hovers low over evidence {number}, at {find.lat:.5f}, {find.lon:.5f}. Another may relieve it.",
        "The others go home, and nothing more is searched.",
        "Dismissing the find resumes the search.",
    ]
    if not view.plan.belief.people.is_one_person:
        lines.insert(0, "This search is for several people, and OTHERS MAY STILL BE MISSING.")
    caution = "Press Recall all before a helicopter comes."
    return Question("End the search and keep one drone overhead?", lines, "End the search", {}, caution)


def _flying(view: View, names: list[str]) -> list[str]:
    """Those that may be."""
    heard = view.heard
    return [n for n in names if n not in heard or heard[n].may_be_flying or heard[n].bridge_is_silent]


def _on_trip(view: View, name: str) -> str:
    trip = view.heard[name].status.trip_id if name in view.heard else ""
    return f"{name} (trip {trip})" if trip else name


def _next_trip(view: View, name: str) -> str:
    return next((f"trip {trip.id}" for trip in view.launches_of(name)), "the next trip that it is given")


def _landing(view: View, name: str) -> str:
    placed = view.heard[name].placed if name in view.heard else None
    if not (placed and view.heard[name].is_current and view.plan and name in view.plan.pads):
        return "comes straight down wherever it is, once it is heard"
    if placed.state is State.PILOT:
        return "is flown by a pilot or a failsafe, and does not obey"
    is_home = is_at_pad(view.plan.area, view.plan.pads[name], placed.lat, placed.lon)
    return "comes straight down" if is_home else "comes straight down, away from its pad"


def named(names: Sequence[str]) -> str:
    return ", ".join(names) if 0 < len(names) <= 4 else f"{len(names)} drones" if names else "all"


_QUESTIONS: dict[str, Callable[[Request, View], Question | None]] = {
    "go": _go,
    "resume": _resume,
    "land": _land,
    "down": _down,
    "restore": _restore,
    "zone": _zone,
    "wind": _wind,
    "clear": _clear,
    "find": _find,
    "dismiss": _dismiss,
    "overhead": _overhead,
}
