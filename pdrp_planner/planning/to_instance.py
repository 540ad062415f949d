"""An area and a fleet as the routing problem that the solvers take."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from pdrp_planner.area.fleet_reach import launch_sites, trip_reach_m
from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.belief.belief import Belief
from pdrp_planner.errors import InputError
from pdrp_planner.planning.active_drone import ActiveDrone, active_drone, in_daylight, vehicle_of, why_grounded
from pdrp_planner.planning.lenses import darkness_notes, made_out_by
from pdrp_planner.planning.objective import half_life_of, least_rate_of
from pdrp_planner.planning.pads import lay_out_pads, pad_notes
from pdrp_planner.planning.pathfinder import Pathfinder, motion_from
from pdrp_planner.planning.search_rate import search_rate
from pdrp_planner.planning.start_state import (
    Airborne,
    CarriedOver,
    Committed,
    NoSafeTripError,
    OnPad,
    Searching,
    StartState,
)
from pdrp_planner.planning.unreachable import refuse_if_hopeless, unreachable_cells
from pdrp_planner.planning.visits import up_to_last_visit, visiting_track
from pdrp_planner.planning.way_home import way_out
from pdrp_planner.plans.airspace import Airspace
from pdrp_planner.plans.camera_limits import lenses_of
from pdrp_planner.plans.history import History
from pdrp_planner.plans.layers import Layers, ground_m, relief_under
from pdrp_planner.plans.plan import Pad
from pdrp_planner.plans.timing import landing_s, takeoff_s
from pdrp_planner.problem.instance import NOBODY, Instance, Vehicle
from pdrp_planner.problem.network import Network
from pdrp_planner.scenario.fleet import Drone, Fleet

MOST_OVERHEAD = 0.5
"""A drone gets a higher layer only if climbing and landing then take less than this share of its battery."""


@dataclass(frozen=True, eq=False)
class Routing:
    """Vehicle k of the instance is active drone k. The instance holds what the scans done and committed leave."""

    area: SearchArea
    fleet: Fleet
    start_state: StartState | None
    """None for a first plan."""
    instance: Instance
    lowest: Instance
    """The same with every drone on the lowest layer, which no plan can beat."""
    active_drones: list[ActiveDrone]
    pads: Mapping[str, Pad]
    layers: Layers
    unreachable: dict[int, str]
    notes: list[str]
    airspace: Airspace
    history: History
    settled: Belief
    """After the looks that are made, and those that the trips under way will make whatever is planned."""

    def refuse_if_hopeless(self) -> None:
        """If no drone can fly over a cell that has targets. Only for a first plan."""
        vehicles = {active.drone: v for active, v in zip(self.active_drones, self.lowest.vehicles, strict=True)}
        refuse_if_hopeless(self.settled, self.instance.network, vehicles, self.unreachable)


def build_routing(
    area: SearchArea, fleet: Fleet, start_state: StartState | None = None, carried: CarriedOver | None = None
) -> Routing:
    carried = carried or CarriedOver()
    states: Mapping[str, OnPad | Committed | Airborne] = {
        drone.name: OnPad(0.0) for drone in fleet.drones if drone.name not in carried.left_out
    }
    if start_state:
        states = start_state.drones
    layers = Layers.of(area, fleet)
    notes = [f"{name} gets no trips until it is added again." for name in carried.left_out]
    airspace = Airspace(area, launch_sites(fleet, area.frame), (2 if start_state else 1) * trip_reach_m(fleet))
    pads = lay_out_pads(airspace, fleet, start_state.previous.pads if start_state else carried.pads)
    pad_xy = area.frame.east_north(*np.array(list(pads.values()))[:, :2].T)
    open_pads = airspace.is_free(pad_xy)
    drones = {}
    for index, drone in enumerate(fleet.drones):
        if drone.name in states:
            if not (why := why_grounded(area, drone, layers, open_pads[index], pad_xy[index])):
                drones[index] = drone
            elif isinstance(states[drone.name], Airborne):
                raise NoSafeTripError(drone.name, f"is in the air, and {why}")
            else:
                notes.append(f"{drone.name} gets no trips: {why}.")
    if not drones and not start_state:
        raise InputError(f"No drone can fly. {notes[0]} Add drones that can, or wait until that has changed.")

    origins = {}
    for index, drone in drones.items():
        if isinstance(state := states[drone.name], Airborne):
            assert start_state is not None
            here = area.frame.east_north(state.lat, state.lon)
            origin = way_out(airspace, here, pad_xy[index], start_state.previous.area.no_fly_local)
            if origin is None:
                raise NoSafeTripError(drone.name, "is cut off from its pad by zones")
            origins[index] = origin
    visits = {k: own for k, drone in drones.items() if start_state and (own := start_state.visits.get(drone.name))}
    last_visits = [area.frame.east_north(own[-1].lat, own[-1].lon) for own in visits.values()]
    network = airspace.network(np.vstack([area.cells_east_north, pad_xy, *origins.values(), *last_visits]))
    network = network._replace(relief=relief_under(area, network.xy))
    origin_nodes = {index: len(area.cells) + len(pad_xy) + k for k, index in enumerate(origins)}
    visit_nodes = {index: len(network.xy) - len(visits) + k for k, index in enumerate(visits)}

    active_drones, ranks = [], _ranks(area, list(drones.values()))
    for index, drone in drones.items():
        others = np.delete(pad_xy, index, axis=0)
        pad, home = pads[drone.name], len(area.cells) + index
        finder = Pathfinder(airspace, network, drone, motion_from(area, drone, pad), pad, home, others, layers.band_m)
        packs = drone.packs_of(start_state.spares_s.get(drone.name, ()) if start_state else ())
        layer = _affordable_layer(area, drone, layers, ranks[drone.name])
        active = active_drone(finder, layer, states[drone.name], packs, origin_nodes.get(index), layers)
        active = in_daylight(area, active)
        if index in visits:
            track = visiting_track(finder, origins.get(index, pad_xy[index]), visits[index])
            active = replace(active, lead=up_to_last_visit(track), lead_end=visit_nodes[index])
        searching = start_state.searching.get(drone.name) if start_state else None
        active_drones.append(replace(active, searching=searching or Searching.AT_ONCE))
    notes += (dark := darkness_notes(area, list(drones.values()), start_state.now_s if start_state else 0.0))
    if dark and not start_state and all(active.ready_s >= area.horizon_s for active in active_drones):
        raise InputError(dark[0])

    fresh = [vehicle_of(ActiveDrone(active.finder, 0, 0.0, active.packs), layers) for active in active_drones]
    unreachable = unreachable_cells(airspace, network, fresh)
    history = start_state.history if start_state else carried.history
    settled = history.belief(area).after(history.looks_ahead(area, start_state.committed if start_state else ()))
    instance = _instance(settled, network, unreachable, [active.drone for active in active_drones], layers, start_state)
    instance = replace(instance, half_life=half_life_of(area), least_rate=least_rate_of(settled, fleet))
    if area.terrain is not None:
        ground_m(area, area.cells_east_north[instance.targets > 0])
    lowest = replace(instance, vehicles=tuple(_climbing_least(active, layers) for active in active_drones))
    instance = replace(instance, vehicles=tuple(vehicle_of(active, layers) for active in active_drones))
    notes += pad_notes(area, fleet, start_state.previous.pads if start_state else {})
    routing = Routing(
        area,
        fleet,
        start_state,
        instance,
        lowest,
        active_drones,
        pads,
        layers,
        unreachable,
        notes,
        airspace,
        history,
        settled,
    )
    if not start_state and not area.moving:  # A moving camera can search a cell from beside it.
        routing.refuse_if_hopeless()
    return routing


def _ranks(area: SearchArea, drones: list[Drone]) -> dict[str, int]:
    """Each drone's place among those of its base. Those that lose most by climbing come first."""
    ranks, at_base = {}, Counter[str]()
    for drone in sorted(drones, key=lambda drone: -search_rate(area, drone)):
        ranks[drone.name] = at_base[drone.base]
        at_base[drone.base] += 1
    return ranks


def _affordable_layer(area: SearchArea, drone: Drone, layers: Layers, rank: int) -> int:
    """The drones of a base take the layers in turn. Where a moving camera's pixels count, they share the lowest."""
    lowest = layers.open_to(area, drone).start
    if area.moving and area.sight:
        return lowest
    overheads = [takeoff_s(drone, height_m) + landing_s(drone, height_m) for height_m in layers.heights_m[lowest:]]
    return lowest + rank % max(sum(seconds < MOST_OVERHEAD * drone.usable_s for seconds in overheads), 1)


def _climbing_least(active: ActiveDrone, layers: Layers) -> Vehicle:
    """On the lowest layer, with no visits. A pad above the terrain, as on a roof, is that much nearer to it."""
    finder, area = active.finder, active.finder.airspace.area
    raised_m = 0.0 if area.terrain is None else finder.pad.alt_m - ground_m(area, finder.network.xy[[finder.home]])[0]
    climb_m = float(np.clip(layers.heights_m[0] - raised_m, 0.0, layers.heights_m[0]))
    return vehicle_of(replace(active, layer=0, lead=()), replace(layers, heights_m=(climb_m,)))


def _instance(
    settled: Belief,
    network: Network,
    unreachable: dict[int, str],
    drones: list[Drone],
    layers: Layers,
    start_state: StartState | None,
) -> Instance:
    """Without vehicles. A cell that has had looks is like a new one, with those left and the next look's chance."""
    area, cells, names = settled.sensor.area, settled.sensor.area.cells, [drone.name for drone in drones]
    free_at, holder = np.zeros(len(cells)), np.full(len(cells), NOBODY)
    if start_state:
        held = [(trip, trip.end_s) for trip in start_state.committed]
        held += [(r.trip, r.until_s) for r in start_state.reservations]
        for trip, until_s in held:
            locked = list(trip.locked_cells) if until_s > start_state.now_s else []
            own = names.index(trip.drone) if trip.drone in names else NOBODY
            holder[locked] = np.where((free_at[locked] == 0) | (holder[locked] == own), own, NOBODY)
            free_at[locked] = np.maximum(free_at[locked], min(until_s, area.horizon_s))
    if area.moving:  # Only the solver of stopping searches reads the chances, and strips make them costly to work out.
        targets, p = settled.left.copy(), cells.p
    elif area.sight and drones:  # It seeks only those whom some lens makes out from the lowest layer.
        lenses = {lens.at(layers.heights_m[0]) for drone in drones for lens in lenses_of(area, drone).values()}
        everywhere = np.arange(len(cells))
        targets, p = settled.left_for(np.any([made_out_by(settled.sensor, k, everywhere) for k in lenses], axis=0))
    else:
        targets, p = settled.left.copy(), settled.next_chance
    targets[list(unreachable)] = 0
    return Instance(network, targets, p, cells.alpha, free_at, (), area.horizon_s, area.scan_time_s, area.name, holder)
