"""What a revision means for each drone, in sentences for the operator."""

from collections.abc import Mapping

import shapely

from pdrp_planner.operation.conditions import zones_beyond
from pdrp_planner.operation.replanning.drone_roles import Role, RoleAssigner
from pdrp_planner.operation.replanning.triggers import is_silent
from pdrp_planner.planning.start_state import Airborne, Committed
from pdrp_planner.planning.way_home import is_at_pad, way_home
from pdrp_planner.plans.separation import track_of
from pdrp_planner.traffic.status import DroneStatus, State


def notes_on_drones(assigner: RoleAssigner, roles: Mapping[str, Role]) -> list[str]:
    """After a new zone or wind, every drone gets a sentence. What could not be made safe comes first."""
    old, new = assigner.plan.area, assigner.conditions.area
    world_has_changed = new.no_fly is not old.no_fly or new.wind != old.wind
    dangers, notes = list[str](), list[str]()
    for name, role in roles.items():
        status = assigner.state.statuses.get(name)
        if role.why and (role.start or role.reservations or name not in assigner.conditions.ledger.lost):
            notes.append(f"{name} {role.why}, so {_outcome(role)}.")
        elif world_has_changed and isinstance(role.start, Committed):
            notes.append(f"{name} flies on, since its trip is still safe.")
        elif world_has_changed and not (status and status.trip_id):
            notes.append(f"{name} is on the ground, and launches only as this revision says.")
        is_left_to_itself = role.reservations and not isinstance(role.start, Committed | Airborne)
        if is_left_to_itself and (world_has_changed or name in assigner.without_safe_trip):
            is_safe, sentence = _fate(assigner, name, role, status)
            (notes if is_safe else dangers).append(sentence if is_safe else f"NOT MADE SAFE: {sentence}")
    return dangers + notes


def _outcome(role: Role) -> str:
    if isinstance(role.start, Airborne):
        return "its trip is changed in the air"
    if role.start:
        return "its next trip is planned anew"
    return "it gets no trips" + (", and keeps its cells and layer" if role.reservations else "")


def _fate(assigner: RoleAssigner, name: str, role: Role, status: DroneStatus | None) -> tuple[bool, str]:
    """Of a drone that may be in the air with no trip of the plan: whether it is safe, and what it will do."""
    area, drone, pad = assigner.conditions.area, assigner.conditions.fleet.drone(name), assigner.plan.pads[name]
    too_windy = area.wind.speed_mps >= drone.speed_mps
    if status is None or is_silent(status, assigner.now_s, assigner.thresholds):
        if too_windy or _may_enter_new_zones(assigner, role):
            return False, f"{name} cannot be told, and may {'be out in this wind' if too_windy else 'enter the zone'}."
        return True, f"{name} cannot be told, but its path is clear of any new zone."
    if status.state is State.PILOT:
        return False, f"{name} is flown by a pilot or a failsafe. Tell its pilot."
    if not status.airborne:
        return True, f"{name} stays on the ground."
    if status.landing:
        return True, f"{name} lands where it is, as ordered."
    here = Airborne(assigner.now_s, status.lat, status.lon, status.alt_m, status.charge_s)
    end = way_home(area, drone, pad, here).waypoints[-1]
    if not is_at_pad(area, pad, end.lat, end.lon):
        spot = f"{end.lat:.5f}, {end.lon:.5f}"
        return (
            False,
            f"{name} cannot reach its pad. Its bridge lands it near {spot}; without one, have its pilot land it.",
        )
    if too_windy:
        return False, f"{name} heads home in a wind that it may not beat, and must land where it is if it gets nowhere."
    if status.held:
        return True, f"{name} stays held, but leaves any zone that it is in."
    return (
        True,
        f"{name} goes home round the zones, unless the rest of its trip is safe. Its bridge or its pilot sees to it.",
    )


def _may_enter_new_zones(assigner: RoleAssigner, role: Role) -> bool:
    area = assigner.conditions.area
    zones = [area.frame.to_local(zone) for zone in zones_beyond(area.no_fly, assigner.plan.area.no_fly)]
    tracks = [track for reserved in role.reservations if len(track := track_of(area, reserved.trip)) > 1]
    paths = shapely.GeometryCollection([shapely.LineString(track[:, 1:3]) for track in tracks])
    return any(paths.distance(zone) < area.safety.zone_margin_m for zone in zones)
