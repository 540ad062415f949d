"""What trips and their files are called. Paths are made of drone names, which are plain by validation, and numbers."""

import re
from collections import Counter
from pathlib import Path

from pdrp_planner.plans.plan import Plan


def trip_numbers(plan: Plan) -> list[int]:
    """For each trip of the plan, its place among those of its drone, from 1."""
    seen: Counter[str] = Counter()
    numbers = []
    for trip in plan.trips:
        seen[trip.drone] += 1
        numbers.append(seen[trip.drone])
    return numbers


def trip_file(drone: str, number: int, suffix: str) -> Path:
    """The name repeats the drone, because ground stations show files without their folder."""
    return Path(drone, f"{drone}-trip-{number:02d}{suffix}")


def is_trip_file(path: Path) -> bool:
    return re.fullmatch(rf"{re.escape(path.parent.name)}-trip-[0-9]{{2,}}", path.stem) is not None
