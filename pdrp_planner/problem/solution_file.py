"""Solutions as JSON files."""

from pathlib import Path
from typing import Any

from pdrp_planner.errors import InputError
from pdrp_planner.problem import text_file
from pdrp_planner.problem.instance import Instance
from pdrp_planner.problem.solution import Solution, Tour
from pdrp_planner.problem.text_file import entries, number, row, whole_number
from pdrp_planner.storage import write_whole

FORMAT, VERSION = "pdrp-solution", 1
_MOST = 2**31 - 1


def save_solution(solution: Solution, path: str | Path) -> None:
    """One trip a line."""
    write_whole(Path(path), text_file.one_entry_a_line(solution_to_dict(solution), "trips"))


def load_solution(path: str | Path, instance: Instance) -> Solution:
    """Read a solution whose drones and cells are those of `instance`. `rules.broken_rules` checks the rest."""
    source = str(path)
    data = text_file.parse_object(text_file.read_text(Path(path)), source)
    text_file.check_format(data, FORMAT, VERSION, source)
    text_file.check_keys(data, ("expected_found", "trips"), ("upper_bound", "iterations", "format", "version"), source)
    trips = entries(data["trips"], f"{source}: trips", 0, _MOST)
    bound = data.get("upper_bound")
    return Solution(
        tuple(_tour(trip, f"{source}: trips[{index}]", instance) for index, trip in enumerate(trips)),
        number(data["expected_found"], f"{source}: expected_found", 0, 1e30),
        None if bound is None else number(bound, f"{source}: upper_bound", 0, 1e30),
        whole_number(data.get("iterations", 0), f"{source}: iterations", 0, 2**63),
    )


def solution_to_dict(solution: Solution) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "version": VERSION,
        "expected_found": float(solution.expected_found),
        "upper_bound": None if solution.upper_bound is None else float(solution.upper_bound),
        "iterations": int(solution.iterations),
        "trips": [
            {"drone": int(trip.drone), "start": float(trip.start), "visits": [[int(c), int(n)] for c, n in trip.visits]}
            for trip in solution.trips
        ],
    }


def _tour(trip: Any, place: str, instance: Instance) -> Tour:
    if not isinstance(trip, dict):
        raise InputError(f"{place} is not an object. Give one with the keys drone, start and visits.")
    text_file.check_keys(trip, ("drone", "start", "visits"), (), place)
    visits = []
    for index, visit in enumerate(entries(trip["visits"], f"{place}.visits", 0, _MOST)):
        at = f"{place}.visits[{index}]"
        cell, scans = row(visit, at, ("cell", "scans"))
        cell = whole_number(cell, f"{at}: the cell of the instance", 0, instance.cell_count - 1)
        visits.append((cell, whole_number(scans, f"{at}: scans", 1, _MOST)))
    drone = whole_number(trip["drone"], f"{place}.drone", 0, len(instance.vehicles) - 1)
    return Tour(drone, number(trip["start"], f"{place}.start", 0), tuple(visits))
