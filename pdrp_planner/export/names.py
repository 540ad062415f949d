"""What trips and their files are called. Paths are made of drone names, which are plain by validation, and labels."""

import hashlib
import re
import struct
from pathlib import Path

from pdrp_planner.plans.trip import Trip

Label = int | str
_NUMBER = "[1-9][0-9]{0,8}"


def trip_label(trip: Trip) -> Label:
    """2 for `uav1-2` of a first plan, and `r3-1-5e0c7a` for `uav1-r3-1` of a replan.

    It depends on the trip alone, so a trip that a replan leaves unchanged keeps it. The last part is a digest of the
    mission, because one plan can be replanned twice, and both results are then the same revision.
    """
    if first := re.fullmatch(f"{re.escape(trip.drone)}-({_NUMBER})", trip.id):
        return int(first[1])
    replanned = re.fullmatch(f"{re.escape(trip.drone)}-(r{_NUMBER}-{_NUMBER})", trip.id)
    digest = hashlib.sha256(trip.id.encode(errors="replace"))
    for w in trip.waypoints:
        digest.update(struct.pack("<6d", w.lat, w.lon, w.alt_m, w.hold_s, w.scans, w.speed_mps))
        digest.update(struct.pack("<d", w.radius_m) if w.pictures else b"")
    return f"{replanned[1] if replanned else 'x'}-{digest.hexdigest()[:6]}"


def trip_title(trip: Trip) -> str:
    return f"{trip.drone} trip {trip_label(trip)}"


def trip_file(trip: Trip, suffix: str) -> Path:
    """The name repeats the drone, because ground stations show files without their folder."""
    kind = "closer-look" if trip.is_only_closer_looks else "trip"
    return Path(trip.drone, f"{trip.drone}-{kind}-{trip_label(trip):0>2}{suffix}")


def is_trip_file(path: Path) -> bool:
    label = f"[0-9]{{2,}}|(r{_NUMBER}-{_NUMBER}|x)-[0-9a-f]{{6}}"
    return re.fullmatch(f"{re.escape(path.parent.name)}-(trip|closer-look)-({label})", path.stem) is not None
