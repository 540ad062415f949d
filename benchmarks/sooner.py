"""A half-life on the five scenarios, stopping and moving, beside no half-life and a plan made a battery at a time."""

import time
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np
from bench import PICTURES, SHARED, options, spread, table
from matplotlib.figure import Figure

import pdrp_planner as pdrp
from pdrp_planner.area.load import build_area
from pdrp_planner.planning.moving.planner import moving_plan
from pdrp_planner.planning.planner import plan_from, plan_search
from pdrp_planner.planning.progress import planned_progress
from pdrp_planner.planning.start_state import Committed, OnPad, StartState
from pdrp_planner.planning.to_instance import build_routing
from pdrp_planner.solvers import solve
from pdrp_planner.studies.plots import save_figure

NAMES = "beirut,lost_person,derna,kahramanmaras,porto_alegre"
WAYS = ("half-life", "none", "a battery at a time")


def by_batteries(area, fleet, search):
    """Each round plans one more trip for each drone, beside the trips that are settled. They share the time."""
    rounds = max(int(np.ceil(area.horizon_s / (drone.usable_s + drone.recharge_s))) for drone in fleet.drones)
    search = replace(search, time_limit_s=search.time_limit_s / rounds)
    once = fleet.model_copy(update={"drones": [d.model_copy(update={"recharge_s": 1e9}) for d in fleet.drones]})
    plan = plan_search(area, once, search)
    for _ in range(rounds - 1):
        settled = {trip.id: Committed(trip) for trip in plan.trips}
        ready = {d.name: max([0.0, *(t.end_s + d.recharge_s for t in plan.trips_of(d.name))]) for d in fleet.drones}
        states = settled | {name: OnPad(ready_s) for name, ready_s in ready.items()}
        plan = unchecked(area, once, search, StartState(replace(plan, trips=()), 0.0, plan.history, states))
    return replace(plan, fleet=fleet, upper_bound=plan.total_targets)


def unchecked(area, fleet, search, state):
    """The fleet that flies once has no time for its later trips, so the plan is checked with the true one."""
    routing = build_routing(area, fleet, state)
    if area.moving:
        return moving_plan(routing, search)
    return plan_from(routing, solve(routing.instance, search))


def curve(half_life_s, seconds, case):
    """The times of finds and their gains, in per cent."""
    name, scanning, way, seed = case
    scenario = pdrp.load_scenario(SHARED / f"scenarios/{name}.yaml")
    area = replace(build_area(scenario), scanning=scanning)
    plan_search(replace(area, horizon_s=400.0), scenario.fleet, pdrp.Search(iterations=1))
    search = pdrp.Search(time_limit_s=seconds, seed=seed, clock=time.process_time)
    if way == "a battery at a time":
        plan = by_batteries(area, scenario.fleet, search)
    else:
        plan = plan_search(
            replace(area, half_life_s=half_life_s if way == "half-life" else None), scenario.fleet, search
        )
    if faults := pdrp.check_plan(plan):
        raise RuntimeError(f"{case}: {faults[0].message}")
    progress = planned_progress(plan)
    return progress.t_s, 100 * progress.gains / plan.total_targets, min(d.usable_s for d in scenario.fleet.drones)


def plot(curves, names, modes):
    figure = Figure(figsize=(2.4 * len(names), 2.3 * len(modes)), layout="constrained")
    grid = figure.subplots(len(modes), len(names), sharey=True, squeeze=False)
    for axes, (scanning, name) in zip(grid.ravel(), product(modes, names), strict=True):
        for way, style in zip(WAYS, ("-", ":", "--"), strict=True):
            t_s, gains, _ = curves[name, scanning, way, 0]
            axes.plot(t_s / 60, np.cumsum(gains), style, label=way)
        axes.set(title=f"{name}, {scanning}", ylim=(0, 100))
        axes.title.set_fontsize(9)
        axes.grid(alpha=0.3)
    figure.supxlabel("minutes")
    figure.supylabel("found (%)")
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=len(WAYS))
    save_figure(figure, PICTURES / "sooner.png")


def main():
    asked = options(__doc__, scenarios=NAMES, modes="stopping,moving", half_life=1800.0, seconds=5.0, seeds=2)
    names, modes = asked.scenarios.split(","), asked.modes.split(",")
    keys = list(product(names, modes, WAYS, range(asked.seeds)))
    curves = dict(zip(keys, spread(partial(curve, asked.half_life, asked.seconds), keys, asked.jobs), strict=True))

    def scores(t_s, gains, first_s):
        return gains @ 0.5 ** (t_s / asked.half_life), gains[t_s <= first_s].sum(), gains.sum()

    def means(*key):
        discounted, early, total = np.mean([scores(*curves[(*key, seed)]) for seed in range(asked.seeds)], axis=0)
        return f"**{discounted:.1f}**, {early:.1f}, {total:.1f}"

    print("Per cent: discounted, by the end of the first battery, and in all.\n")
    rows = [(name, mode, *(means(name, mode, way) for way in WAYS)) for mode in modes for name in names]
    table(["scenario", "scanning", *WAYS], rows)
    if asked.scenarios == NAMES and len(modes) == 2:
        plot(curves, names, modes)


if __name__ == "__main__":
    main()
