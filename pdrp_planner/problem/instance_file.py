"""Instances as files: our JSON format, and the text format of team orienteering benchmarks."""

import math
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import BaseModel, Field, StrictFloat

from pdrp_planner.errors import InputError
from pdrp_planner.problem import text_file
from pdrp_planner.problem.instance import MAX_CELLS, MAX_DRONES, Instance, Vehicle
from pdrp_planner.problem.network import Floats, Motion, open_network
from pdrp_planner.problem.text_file import LARGEST, Amount, Index, number, whole_number
from pdrp_planner.storage import write_whole

FORMAT, VERSION = "pdrp-instance", 1
_Coordinate = Annotated[StrictFloat, Field(ge=-LARGEST, le=LARGEST)]
_Chance = Annotated[StrictFloat, Field(ge=0, le=1)]


class _Document(BaseModel, extra="forbid"):
    format: str = FORMAT
    version: int = VERSION
    name: Any = None
    horizon: Amount
    range: Amount
    recharge_time: Amount
    scan_time: Amount
    scan_energy: Amount
    speed: StrictFloat = Field(ge=1 / LARGEST, le=LARGEST)
    bases: list[tuple[_Coordinate, _Coordinate]] = Field(min_length=1, max_length=MAX_DRONES)
    drones: list[Index] = Field(min_length=1, max_length=MAX_DRONES)
    cells: list[tuple[_Coordinate, _Coordinate, Amount, _Chance, _Chance]] = Field(min_length=1, max_length=MAX_CELLS)


def load_instance(path: str | Path) -> Instance:
    """Read a JSON instance or a team orienteering file, whichever the content is."""
    path = Path(path)
    text = text_file.read_text(path)
    if not text.strip():
        raise InputError(f"{path}: is empty. Give an instance, such as one from 'pdrp generate'.")
    if text.lstrip()[0] in "{[" or path.suffix.lower() == ".json":
        return instance_from_dict({"name": path.stem} | text_file.parse_object(text, str(path)), str(path))
    return _orienteering_instance(text, path)


def instance_from_dict(data: dict[str, Any], source: str = "instance") -> Instance:
    text_file.check_format(data, FORMAT, VERSION, source)
    if "heatmap" in data:
        raise InputError(f"{source}: is a scenario, not an instance. Use 'pdrp plan' for it.")
    read = text_file.validated(_Document, data, source)
    for drone, base in enumerate(read.drones):
        whole_number(base, f"{source}: drones[{drone}], the index of a base,", 0, len(read.bases) - 1)
    like = (Motion(read.speed), read.range, read.recharge_time, read.scan_energy)
    vehicles = tuple(Vehicle(len(read.cells) + base, *like) for base in read.drones)
    cells, bases = np.array(read.cells), np.array(read.bases)
    return _open_instance(cells, bases, vehicles, read.horizon, read.scan_time, str(read.name or ""))


def instance_to_dict(instance: Instance) -> dict[str, Any]:
    """The file holds only like drones on open ground. `plain.plain_instance` makes any other instance fit."""
    first, count, network = instance.vehicles[0], instance.cell_count, instance.network
    like = (Motion(first.motion.speed), first.range, first.recharge_time, first.scan_energy)
    if (
        any(vehicle != Vehicle(vehicle.base, *like) for vehicle in instance.vehicles)
        or math.isinf(first.recharge_time)
        or len(network.obstacles.walls)
        or network.relief.heights.size
        or instance.free_at.any()
    ):
        raise InputError("An instance file holds only like drones on open ground. Simplify it with plain_instance.")
    return {
        "format": FORMAT,
        "version": VERSION,
        "name": instance.name,
        "horizon": instance.horizon,
        "range": first.range,
        "recharge_time": first.recharge_time,
        "scan_time": instance.scan_time,
        "scan_energy": first.scan_energy,
        "speed": first.motion.speed,
        "bases": network.xy[count:].tolist(),
        "drones": [int(vehicle.base) - count for vehicle in instance.vehicles],
        "cells": np.column_stack([network.xy[:count], instance.targets, instance.p, instance.alpha]).tolist(),
    }


def save_instance(instance: Instance, path: str | Path) -> None:
    """One cell a line."""
    write_whole(Path(path), text_file.one_entry_a_line(instance_to_dict(instance), "cells"))


def _open_instance(
    cells: Floats, sites: Floats, vehicles: tuple[Vehicle, ...], horizon: float, scan_time: float, name: str
) -> Instance:
    targets, p, alpha = (cells[:, column].copy() for column in (2, 3, 4))
    network = open_network(np.vstack([cells[:, :2], sites]))
    return Instance(network, targets, p, alpha, np.zeros(len(cells)), vehicles, horizon, scan_time, name)


def _orienteering_instance(text: str, path: Path) -> Instance:
    """Lines `n POINTS`, `m VEHICLES` and `tmax LENGTH`, then `x y score` for each point."""
    split = (line.replace(";", " ").split() for line in text.splitlines())
    lines = [(f"{path}: line {index}", words) for index, words in enumerate(split, 1) if words]
    header = []
    for (place, words), key in zip([*lines[:3], *3 * [(f"{path}: the end", [])]], ("n", "m", "tmax"), strict=False):
        if len(words) != 2 or words[0].lower() != key:
            raise InputError(
                f"{place}: '{key} NUMBER' is missing. Give a JSON instance, or a team orienteering file that "
                "starts with the lines 'n POINTS', 'm VEHICLES' and 'tmax LENGTH'. For a scenario use 'pdrp plan'."
            )
        header.append((_parsed(words[1]), f"{place}: {key}"))
    count = whole_number(*header[0], 3, MAX_CELLS + 2)
    vehicle_count, limit = whole_number(*header[1], 1, MAX_DRONES), number(*header[2], 0)
    if len(lines) - 3 != count:
        raise InputError(f"{header[0][1]} is {count}, but {len(lines) - 3} points follow. Make the two agree.")
    points = np.zeros((count, 5))
    points[:, 3] = 1
    for point, (place, words) in zip(points, lines[3:], strict=True):
        if len(words) != 3:
            raise InputError(f"{place} has {len(words)} values. Give x, y and score.")
        x, y, score = map(_parsed, words)
        point[:3] = number(x, f"{place}: x"), number(y, f"{place}: y"), number(score, f"{place}: score", 0)
    direct = math.dist(points[0, :2], points[-1, :2])
    if direct > limit:
        raise InputError(f"{header[2][1]} is {limit:g}, but the last point is {direct:g} from the first. Raise it.")
    vehicle = Vehicle(count - 1, Motion(1.0), limit, math.inf, 0.0, start=count - 2)
    return _open_instance(points[1:-1], points[[0, -1], :2], (vehicle,) * vehicle_count, limit, 0.0, path.stem)


def _parsed(word: str) -> float | str:
    try:
        return float(word)
    except ValueError:
        return word
