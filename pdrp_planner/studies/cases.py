"""One run of a sweep: an instance or a scenario, with some of its settings changed."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.errors import InputError
from pdrp_planner.planning.planner import plan_search
from pdrp_planner.problem.instance import Instance
from pdrp_planner.problem.network import open_network
from pdrp_planner.problem.rules import broken_rules
from pdrp_planner.scenario.fleet import Base, Fleet
from pdrp_planner.scenario.validation import validated
from pdrp_planner.solvers import Search, solve
from pdrp_planner.solvers.bound import upper_bound

Sites = Mapping[str, tuple[float, float]]
"""Where bases may stand: (lat, lon) for a scenario, (x, y) for an instance."""


class Case(NamedTuple):
    drones: int
    bases: tuple[str, ...]
    horizon: float
    range: float | None
    """For a scenario, the seconds above the reserve. None keeps what each drone or cell has, here and below."""
    recharge: float | None
    alpha: float | None
    algorithm: str
    seed: int
    time_limit_s: float | None
    iterations: int | None
    packs: int | None = None
    swap: float | None = None


class Outcome(NamedTuple):
    found: float | None = None
    percent: float | None = None
    upper_bound: float | None = None
    trips: int | None = None
    seconds: float | None = None
    error: str = ""


@dataclass(frozen=True, eq=False)
class Study:
    """All that a worker needs, with no files behind it."""

    subject: Instance | tuple[SearchArea, Fleet]
    sites: Sites
    own_drones: tuple[str, ...]
    """The base of each drone as given."""
    digest: str
    """Changes with the subject."""

    @property
    def horizon(self) -> float:
        return self.subject.horizon if isinstance(self.subject, Instance) else self.subject[0].horizon_s

    @property
    def own_bases(self) -> tuple[str, ...]:
        return tuple(name for name in self.sites if name in self.own_drones)

    def homes(self, case: Case) -> list[str]:
        """As given, if the case keeps the fleet. Else the drones are dealt to the bases in turn."""
        if (case.drones, case.bases) == (len(self.own_drones), self.own_bases):
            return list(self.own_drones)
        return [case.bases[k % len(case.bases)] for k in range(case.drones)]


def run_case(study: Study, case: Case) -> Outcome:
    """Any failure is returned and not raised."""
    began = time.perf_counter()
    try:
        search = Search(case.algorithm, case.time_limit_s, case.iterations, case.seed)
        if isinstance(study.subject, Instance):
            instance = varied_instance(study, study.subject, case)
            solution = solve(instance, search)
            if faults := broken_rules(instance, solution):
                raise InputError(faults[0])
            found, total, trips = solution.expected_found, instance.total_targets, len(solution.trips)
            bound = upper_bound(instance)
        else:
            plan = plan_search(*_varied_search(study, *study.subject, case), search)
            found, total, trips, bound = plan.expected_found, plan.total_targets, len(plan.trips), plan.upper_bound
    except Exception as error:
        return Outcome(error=str(error) if isinstance(error, InputError) else repr(error))
    return Outcome(found, 100 * found / (total or 1), bound, trips, round(time.perf_counter() - began, 3))


def varied_instance(study: Study, instance: Instance, case: Case) -> Instance:
    count, names = instance.cell_count, list(study.sites)
    given: dict[str, Any] = {"range": case.range, "recharge_time": case.recharge}
    first = replace(instance.vehicles[0], **{key: value for key, value in given.items() if value is not None})
    if case.packs is not None:
        first = replace(first, spares=(0.0,) * (case.packs - 1), swap_time=case.swap or 0.0)
    nodes = len(instance.network.xy)
    return replace(
        instance,
        network=open_network(np.vstack([instance.network.xy, list(study.sites.values())])),
        vehicles=tuple(replace(first, base=nodes + names.index(home)) for home in study.homes(case)),
        horizon=case.horizon,
        alpha=instance.alpha if case.alpha is None else np.full(count, case.alpha),
    )


def _varied_search(study: Study, area: SearchArea, fleet: Fleet, case: Case) -> tuple[SearchArea, Fleet]:
    """Further drones are copies of the fleet's own, in turn."""
    own = {base.name: base for base in fleet.bases}
    level_m = None if area.terrain else fleet.bases[0].elevation_m
    bases = [
        own.get(n) or Base(name=n, lat=study.sites[n][0], lon=study.sites[n][1], elevation_m=level_m)
        for n in case.bases
    ]
    drones = []
    for index, home in enumerate(study.homes(case)):
        model = fleet.drones[index % len(fleet.drones)]
        changes: dict[str, Any] = {"name": f"uav{index + 1}", "base": home}
        if index >= len(fleet.drones) or home != model.base:
            changes["pad"] = None
        if case.range is not None:
            changes["endurance_s"] = case.range / (1 - model.reserve)
        given = {"recharge_s": case.recharge, "packs": case.packs, "swap_s": case.swap}
        changes |= {key: value for key, value in given.items() if value is not None}
        drones.append(model.model_dump() | changes)
    if area.tracks and case.horizon > (last_s := area.tracks.times_s[-1]):
        raise InputError(f"The people's tracks end after {last_s:g} s. Raise the scenario's horizon_s to the longest.")
    cells = area.cells if case.alpha is None else replace(area.cells, alpha=np.full(len(area.cells), case.alpha))
    varied = validated(Fleet, {"bases": bases, "drones": drones}, "the varied fleet")
    return replace(area, cells=cells, horizon_s=case.horizon), varied
