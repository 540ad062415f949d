"""Solutions as JSON files."""

from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import BaseModel, Field, StrictFloat
from pydantic_core import to_jsonable_python

from pdrp_planner.problem import text_file
from pdrp_planner.problem.instance import Instance
from pdrp_planner.problem.solution import Solution, Tour
from pdrp_planner.problem.text_file import Amount, Index, whole_number
from pdrp_planner.storage import write_whole

FORMAT, VERSION = "pdrp-solution", 1
_Total = Annotated[StrictFloat, Field(ge=0, le=1e30)]


class _Trip(BaseModel, extra="forbid"):
    drone: Index
    start: Amount
    visits: tuple[tuple[Index, Annotated[Index, Field(ge=1, lt=2**31)]], ...]


class _Document(BaseModel, extra="forbid"):
    format: str = FORMAT
    version: int = VERSION
    expected_found: _Total
    upper_bound: _Total | None = None
    iterations: Index = 0
    trips: list[_Trip]


def save_solution(solution: Solution, path: str | Path) -> None:
    """One trip a line."""
    write_whole(Path(path), text_file.one_entry_a_line(solution_to_dict(solution), "trips"))


def load_solution(path: str | Path, instance: Instance) -> Solution:
    """Read a solution whose drones and cells are those of `instance`. `rules.broken_rules` checks the rest."""
    source = str(path)
    data = text_file.parse_object(text_file.read_text(Path(path)), source)
    text_file.check_format(data, FORMAT, VERSION, source)
    read = text_file.validated(_Document, data, source)
    for index, trip in enumerate(read.trips):
        whole_number(trip.drone, f"{source}: trips[{index}].drone", 0, len(instance.vehicles) - 1)
        for cell, _ in trip.visits:
            whole_number(cell, f"{source}: trips[{index}]: a cell of the instance", 0, instance.cell_count - 1)
    trips = tuple(Tour(trip.drone, trip.start, trip.visits) for trip in read.trips)
    return Solution(trips, read.expected_found, read.upper_bound, read.iterations)


def solution_to_dict(solution: Solution) -> dict[str, Any]:
    return {"format": FORMAT, "version": VERSION} | to_jsonable_python(solution, fallback=np.generic.item)
