"""What a sweep is about, and which cases it runs."""

import hashlib
import math
from collections.abc import Sequence
from itertools import combinations, product
from pathlib import Path

import shapely

from pdrp_planner import __version__
from pdrp_planner.area.load import build_area
from pdrp_planner.errors import InputError
from pdrp_planner.problem import text_file
from pdrp_planner.problem.instance import MAX_DRONES
from pdrp_planner.problem.instance_file import load_instance
from pdrp_planner.scenario.fleet import MOST_PACKS
from pdrp_planner.scenario.load import load_scenario
from pdrp_planner.solvers.search import Search
from pdrp_planner.studies.cases import Case, Sites, Study

MOST_CASES = 100_000


def is_instance(path: Path) -> bool:
    """Otherwise it is a scenario."""
    return path.suffix.lower() not in (".yaml", ".yml") and '"heatmap"' not in text_file.read_text(path)


def load_study(path: Path, sites: Sites | None = None) -> Study:
    """`path` is an instance or a scenario. `sites` are candidates for bases, besides its own."""
    sites = sites or {}
    if is_instance(path):
        instance = load_instance(path)
        xy, count = instance.network.xy, instance.cell_count
        own = {f"base{node - count}": (float(xy[node, 0]), float(xy[node, 1])) for node in range(count, len(xy))}
        homes = tuple(f"base{vehicle.base - count}" for vehicle in instance.vehicles)
        return Study(instance, _joined(own, sites), homes, _digest(path.read_bytes(), sites))
    scenario = load_scenario(path)
    area, own = build_area(scenario), {base.name: (base.lat, base.lon) for base in scenario.bases}
    columns = b"".join(column.tobytes() for column in vars(area.cells).values() if column is not None)
    parts = [columns, scenario.model_dump_json().encode()]
    parts += [shapely.to_wkb(zones) for zones in (area.no_fly, area.keep_in) if zones]
    parts += [area.terrain.heights_amsl_m.tobytes()] if area.terrain else []
    homes = tuple(drone.base for drone in scenario.drones)
    return Study((area, scenario.fleet), _joined(own, sites), homes, _digest(b"".join(parts), sites))


def cases_of(
    study: Study,
    *,
    drones: Sequence[int] = (),
    bases: Sequence[int] = (),
    candidates: Sequence[str] = (),
    horizon: Sequence[float] = (),
    range: Sequence[float] = (),
    recharge: Sequence[float] = (),
    alpha: Sequence[float] = (),
    algorithm: Sequence[str] = (),
    seed: Sequence[int] = (),
    time_limit_s: float | None = None,
    iterations: int | None = None,
    packs: Sequence[int] = (),
    swap: Sequence[float] = (),
) -> list[Case]:
    """Every combination. A number of `bases` takes the first so many, or each choice of so many `candidates`."""
    names = list(candidates or study.sites)
    for what, values, least, most in (
        ("drones", drones, 1, MAX_DRONES),
        ("bases", bases, 1, len(names)),
        ("alpha", alpha, 0, 1),
        ("horizon", horizon, 0, text_file.LARGEST),
        ("range", range, 0, text_file.LARGEST),
        ("recharge", recharge, 0, text_file.LARGEST),
        ("packs", packs, 1, MOST_PACKS),
        ("swap", swap, 0, text_file.LARGEST),
    ):
        for value in values:
            text_file.number(value, f"--{what}", least, most)
    for name, number in product(algorithm or ["anneal"], seed or [0]):
        Search(name, time_limit_s, iterations, number)
    rest: list[Sequence[object]] = [horizon or [study.horizon], range or [None], recharge or [None], alpha or [None]]
    axes: list[Sequence[object]] = [*rest, algorithm or ["anneal"], seed or [0], [time_limit_s], [iterations]]
    axes += [packs or [None], swap or [None]]
    layouts = sum(math.comb(len(names), count) for count in bases or [1]) if candidates else len(bases) or 1
    if (count := layouts * max(len(drones), 1) * math.prod(map(len, axes))) > MOST_CASES:
        raise InputError(f"These values make {count:,} runs, and the limit is {MOST_CASES:,}. Give fewer.")
    chosen = [tuple(names[:count]) for count in bases] or [study.own_bases]
    if candidates:
        chosen = [choice for count in bases or [1] for choice in combinations(names, count)]
    return list(dict.fromkeys(map(Case._make, product(drones or [len(study.own_drones)], chosen, *axes))))


def _joined(own: Sites, sites: Sites) -> Sites:
    for name in own.keys() & sites.keys():
        raise InputError(f"--site: there is a base '{name}' already. Give the site another name, or only the name.")
    return {**own, **sites}


def _digest(content: bytes, sites: Sites) -> str:
    return hashlib.sha256(content + repr((sorted(sites.items()), __version__)).encode()).hexdigest()[:16]
