"""An area and a fleet as the problem that the solver of moving searches takes."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pdrp_planner.planning.active_drone import LEAST_SEARCH_S, ActiveDrone, vehicle_of
from pdrp_planner.planning.moving.cut_corners import widest_radius_m
from pdrp_planner.planning.pad_columns import column_radius_m
from pdrp_planner.planning.search_rate import search_rate
from pdrp_planner.planning.to_instance import Routing
from pdrp_planner.plans.camera_limits import credited_camera
from pdrp_planner.plans.energy import loads_of
from pdrp_planner.plans.mission_size import path_items
from pdrp_planner.plans.timing import searching_motion, spare_charge_s
from pdrp_planner.problem.instance import Vehicle
from pdrp_planner.problem.network import Floats
from pdrp_planner.scenario.settings import LENSES, Lens
from pdrp_planner.solvers.moving.heights import Choice
from pdrp_planner.solvers.moving.problem import LayerCosts, MovingProblem, Slot, View

MOST_TRIPS = 100
"""For one drone."""
CUT_M, SHARED_CUT_M = 3.0, 11.0
"""What cut corners are reckoned to take from the distance between two paths. Paths that are steered apart come to lie
side by side, and then two wide cuts may face each other."""


@dataclass(frozen=True, eq=False)
class MovingRouting:
    routing: Routing
    problem: MovingProblem
    slots_of: list[list[int]]
    """For each active drone, in the order of flight."""


def moving_routing(
    routing: Routing,
    longest_s: Mapping[int, float] | None = None,
    choices: Mapping[int, Sequence[Choice]] | None = None,
) -> MovingRouting:
    """`longest_s` gives some active drones a time from take-off to landing that is shorter than their batteries.

    `choices` gives some the layers and lenses of their trips. Further trips take the last.
    """
    longest_s, choices = longest_s or {}, choices or {}
    ground, strips_done = routing.settled.ground()
    wanted = routing.settled.wanted
    area, network = routing.area, routing.instance.network
    rates = [search_rate(area, active.drone) for active in routing.active_drones]
    launches = [
        (start_s, index, slot)
        for index, rate in enumerate(rates)
        for start_s, slot in _slots(
            routing, index, rate / max(rates), longest_s.get(index, math.inf), choices.get(index, ())
        )
    ]
    launches.sort(key=lambda launch: launch[:2])
    if area.sight and launches:  # The solver scales its canvas and its moves by this radius.
        ground = replace(ground, radius=float(np.mean([slot.footprint[1] for _, _, slot in launches])) / 2)
    places = np.vstack([area.cells_east_north[wanted], network.xy[len(area.cells) :]])
    border_m = max(area.camera.cell_side_m / 2, 3 * column_radius_m(area))
    if all(cell in routing.unreachable for cell in np.flatnonzero(wanted).tolist()):
        border_m += area.camera.radius_m  # The cells can only be seen from beside.
    problem = MovingProblem(
        ground=ground,
        strips_done=strips_done,
        scan_time=area.scan_time_s,
        slots=tuple(slot for _, _, slot in launches),
        pads=network.xy[len(area.cells) : len(area.cells) + len(routing.pads)],
        pad_radius=column_radius_m(area) + 0.2,
        separation=(column_radius_m(area) + (SHARED_CUT_M if area.sight else CUT_M))
        * bool(area.safety.horizontal_m and area.safety.vertical_m),
        limits=np.concatenate([places.min(axis=0) - border_m, places.max(axis=0) + border_m]),
        obstacles=network.obstacles,
        relief=network.relief,
        half_life=routing.instance.half_life,
        least_rate=routing.instance.least_rate,
        chooses_heights=area.chooses_heights,
    )
    slots_of: list[list[int]] = [[] for _ in routing.active_drones]
    for slot, (_, index, _) in enumerate(launches):
        slots_of[index].append(slot)
    return MovingRouting(routing, problem, slots_of)


def views_of(routing: Routing, active: ActiveDrone, lens: Lens) -> tuple[View, ...]:
    """From each layer. None where pictures count alike from all."""
    area, views = routing.area, []
    for height_m in routing.layers.heights_m if area.sight else ():
        camera = credited_camera(area, active.drone, height_m, lens)
        assert area.sight is not None and camera.footprint is not None
        speed_mps = searching_motion(area, camera, active.finder.motion).speed
        views.append(View(camera.footprint, area.sight.sharpness(lens, camera.pixel_cm), speed_mps))
    return tuple(views)


def _slots(
    routing: Routing, index: int, weight: float, longest_s: float, choices: Sequence[Choice]
) -> list[tuple[float, Slot]]:
    """Launch times and trips of one active drone: whole batteries, then what the horizon or the daylight leaves."""
    area, active, vehicle = routing.area, routing.active_drones[index], routing.instance.vehicles[index]
    drone, loads, xy = active.drone, loads_of(active.drone), active.finder.network.xy
    items = path_items(drone.max_mission_items, area.wind.speed_mps > 0, bool(area.terrain))
    pad, base = list(routing.pads).index(drone.name), [a.drone.base for a in routing.active_drones].index(drone.base)
    vehicles = [
        vehicle_of(replace(active, layer=k, origin=None, lead=()), routing.layers)
        for k in range(len(routing.layers.heights_m))
    ]
    choices = choices or [Choice(active.layer, LENSES.index(drone.camera_or(area.camera).kind))]
    views = {lens: views_of(routing, active, LENSES[lens]) for _, lens in choices}
    slots: list[tuple[float, Slot]] = []
    start_s, charge_s, origin, packs = vehicle.ready_time, vehicle.first_range, vehicle.start, vehicle.packs
    for number in range(MOST_TRIPS):
        takes_off, (layer, lens) = origin is None, choices[min(number, len(choices) - 1)]
        own, camera = vehicles[layer], credited_camera(area, drone, routing.layers.heights_m[layer], LENSES[lens])
        fixed_s = own.landing_time + takes_off * own.takeoff_time
        energy_s = drone.usable_s if charge_s is None else charge_s
        energy_s -= own.landing_energy + takes_off * (own.takeoff_energy + spare_charge_s(drone))
        time_s, motion, hover = (
            area.horizon_s - start_s - fixed_s,
            searching_motion(area, camera, own.motion),
            loads.hover,
        )
        time_s = min(time_s, min(longest_s, active.until_s - start_s) - fixed_s) if takes_off else time_s
        more_s, more = _layer_overheads(routing, active, vehicles, layer)
        if time_s * loads.cruise < energy_s:  # The clock runs out first, so energy is counted as time.
            energy_s, motion, hover, more = time_s, motion._replace(cruise_power=1.0, climb_energy=0.0), 1.0, more_s
        if takes_off and energy_s < LEAST_SEARCH_S:
            break
        x, y = xy[vehicle.base if origin is None else origin]
        # No search needs corners closer together than a third of the camera's radius.
        points = (
            int(energy_s * drone.speed_mps * 3 / min(area.camera.radius_m, camera.radius_m if area.sight else math.inf))
            + 40
        )
        points = min(points, int(items.most_items / items.corner_items))
        is_open = (takes_off & (more < energy_s / 2)) | (np.arange(len(more)) == layer)
        slot = Slot(
            start=(x, y),
            pad=pad,
            motion=motion,
            hover_power=hover,
            budget=energy_s,
            corner_radius=widest_radius_m(area, drone, camera),
            most_points=points,
            items=items,
            layers=LayerCosts(layer, tuple(np.where(is_open, more, math.inf).tolist()), base, weight),
            start_s=start_s + takes_off * own.takeoff_time,
            fixed_s=fixed_s,
            footprint=camera.footprint or (0.0, 0.0),
            lens=lens if area.sight else 0,
            views=views[lens],
        )
        slots.append((start_s, slot.seen_from(layer)))
        start_s, packs = packs.landed(start_s + (fixed_s + energy_s / motion.cruise_power))
        charge_s = origin = None
    return slots


def _layer_overheads(routing: Routing, active: ActiveDrone, vehicles: Sequence[Vehicle], own: int) -> Floats:
    """(2, layers): the time and the energy that take-off and landing need beyond those on the trip's own layer."""
    needs = np.array([(v.takeoff_time + v.landing_time, v.takeoff_energy + v.landing_energy) for v in vehicles])
    more: Floats = needs - needs[own]
    more[: min(routing.layers.open_to(routing.area, active.drone).start, own)] = math.inf
    return more.T
