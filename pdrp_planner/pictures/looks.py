"""Which pictures are one look: those that two lenses took together, and a log's entry with its picture."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from pdrp_planner.area.frame import Frame
from pdrp_planner.pictures.picture import Picture
from pdrp_planner.plans.ledger import CountedPicture

SAME_PLACE_M, SAME_TIME_S = 3.0, 1.0
SAME_NUMBER_M, SAME_NUMBER_S = 40.0, 3.0
"""Two lenses may fire a little apart, and then only the number tells."""
LOGGED_PLACE_M = 10.0
"""A guess at how far a drone flies between a log's entry and the exposure."""
SAME_ENTRY_S = 60.0
"""Two logs of one flight have different clocks: GPS time is 18 s ahead, and a ground station keeps its own."""
CANDIDATES = 16


def repeated_entries(frame: Frame, counted: Sequence[CountedPicture], pictures: Sequence[Picture]) -> set[int]:
    """The indices of log entries that repeat an earlier one, as when a drone's log and its `.tlog` are both given."""
    known: dict[int, list[tuple[float, complex]]] = {}
    repeated = set()
    entries: list[CountedPicture | Picture] = [*counted, *pictures]
    places = frame.east_north([one.lat for one in entries], [one.lon for one in entries]) @ [1, 1j]
    for k, (entry, place) in enumerate(zip(entries, places.tolist(), strict=True), -len(counted)):
        if entry.lens == "log" and entry.number is not None:
            others, at_s = known.setdefault(entry.number, []), entry.clock_s or 0.0
            if k >= 0 and any(abs(at_s - s) <= SAME_ENTRY_S and abs(place - p) <= SAME_PLACE_M for s, p in others):
                repeated.add(k)
            else:
                others.append((at_s, place))
    return repeated


def first_of_each_look(frame: Frame, counted: Sequence[CountedPicture], new: Sequence[CountedPicture]) -> list[int]:
    """The indices in `new` of those that add a look. Of two lenses, the one that comes first there counts."""
    looks, kept = list(counted), []
    for lens in dict.fromkeys(picture.lens for picture in new):
        own = [k for k, picture in enumerate(new) if picture.lens == lens]
        for of_log in (False, True):
            others = [look for look in looks if look.lens != lens and (look.lens == "log") == of_log]
            twins = _twins(frame, [new[k] for k in own], others, by_place=of_log or lens == "log")
            own = [k for place, k in enumerate(own) if place not in twins]
        kept += own
        looks += [new[k] for k in own]
    return sorted(kept)


def _twins(frame: Frame, pictures: list[CountedPicture], looks: list[CountedPicture], by_place: bool) -> set[int]:
    """The pictures that each have one of the looks to themselves. A log's clock is not a camera's."""
    if not pictures or not looks:
        return set()
    ours, theirs = (
        np.column_stack(
            [
                frame.east_north([p.lat for p in group], [p.lon for p in group]),
                [0.0 if by_place else (p.clock_s or 0.0) * SAME_PLACE_M / SAME_TIME_S for p in group],
            ]
        )
        for group in (pictures, looks)
    )
    distances, nearest = KDTree(theirs).query(ours, list(range(1, min(CANDIDATES, len(looks)) + 1)))
    pairs = []
    for (k, rank), other in np.ndenumerate(nearest):
        picture, look = pictures[k], looks[other]
        numbered = not by_place and picture.number is not None and picture.number == look.number
        most_m, most_s = (SAME_NUMBER_M, SAME_NUMBER_S) if numbered else (SAME_PLACE_M, SAME_TIME_S)
        most_m = LOGGED_PLACE_M if by_place else most_m
        in_time = by_place or abs((picture.clock_s or 0.0) - (look.clock_s or 0.0)) <= most_s
        if in_time and np.hypot(*(ours[k, :2] - theirs[other, :2])) <= most_m:
            pairs.append((not numbered, distances[k, rank], k, int(other)))
    twins: dict[int, int] = {}
    taken = set()
    for *_, k, other in sorted(pairs):
        if k not in twins and other not in taken:
            twins[k] = other
            taken.add(other)
    return set(twins)
