"""What a revision means for each drone and each piece of evidence, in sentences for the operator."""

from collections.abc import Mapping
from itertools import zip_longest

import shapely

from pdrp_planner.belief.evidence import Evidence
from pdrp_planner.operation.replanning.drone_roles import Role, RoleAssigner
from pdrp_planner.operation.replanning.triggers import is_silent
from pdrp_planner.operation.unreported import unreported_drones
from pdrp_planner.planning.start_state import Airborne, Committed
from pdrp_planner.planning.way_home import is_at_pad, way_home
from pdrp_planner.plans.answers import with_answer
from pdrp_planner.plans.plan import Plan
from pdrp_planner.plans.rules.flight import SLACK
from pdrp_planner.plans.separation import track_of
from pdrp_planner.traffic.status import DroneStatus, State

EVIDENCE_SHOWN = 20


def dangers_in(plan: Plan) -> list[str]:
    """Sentences on the drones that the planner could not make safe."""
    return [f"NOT MADE SAFE: {sentence}" for sentence in plan.ledger.not_made_safe.values()]


def notes_on_teams(assigner: RoleAssigner) -> list[str]:
    earlier = [search.outline for search in assigner.plan.history.team_searches]
    new = assigner.conditions.history.team_searches[len(earlier) :]
    return [f"Counted{' as a further search of the same ground' * (s.outline in earlier)}: {s.sentence}" for s in new]


def notes_on_evidence(before: Plan, plan: Plan) -> list[str]:
    """On what is new, has a new state or gets a new answer. Each gives the number by which it can be dismissed."""

    def gist(plan: Plan, item: Evidence | None) -> object:
        looks = plan.ledger.closer_looks
        if item is None or (look := looks.of.get(item.number)) is None:
            return item
        return item, look.drone, look.done, look.obstacle, look.forced_at_s, item.number == looks.overhead

    pairs = zip_longest(plan.history.evidence, before.history.evidence)
    news = [
        f"Evidence {item.number}: {with_answer(plan, item)}"
        for item, earlier in pairs
        if gist(plan, item) != gist(before, earlier)
    ]
    unnamed = len(news) - EVIDENCE_SHOWN
    return news[:EVIDENCE_SHOWN] + [f"The report lists {unnamed:,} more."] * (unnamed > 0)


def notes_on_drones(assigner: RoleAssigner, roles: Mapping[str, Role]) -> tuple[dict[str, str], list[str]]:
    """The sentence on each drone that could not be made safe, and all other sentences.

    After a new zone or wind, every drone gets one. A danger stands in every revision for as long as it holds.
    """
    old, new = assigner.plan.area, assigner.conditions.area
    world_has_changed = new.no_fly is not old.no_fly or new.wind != old.wind
    unreported = unreported_drones(assigner.plan, assigner.state, assigner.now_s)
    dangers, notes = dict[str, str](), list[str]()
    for name, role in roles.items():
        status = assigner.state.statuses.get(name)
        if role.why and (role.start or role.reservations or name not in assigner.conditions.ledger.lost):
            notes.append(f"{name} {role.why}, so {_outcome(role)}.")
        elif world_has_changed and isinstance(role.start, Committed):
            notes.append(f"{name} flies on, since its trip is still safe.")
        elif world_has_changed and name in unreported:
            notes.append(f"{name} does not report, so it may be in the air.")
        elif world_has_changed and not (status and status.trip_id):
            notes.append(f"{name} is on the ground, and launches only as this revision says.")
        if not role.reservations or isinstance(role.start, Committed | Airborne):
            continue
        is_news = world_has_changed or name in assigner.without_safe_trip
        standing = assigner.plan.ledger.not_made_safe.get(name)
        if status is None or is_silent(status, assigner.now_s, assigner.thresholds):
            # Nothing new is known of it, so what was unsafe stays so.
            if danger := standing or _danger_unheard(assigner, name, role):
                dangers[name] = danger
            elif is_news:
                notes.append(f"{name} cannot be told, but its path is clear of any new zone.")
        elif is_news or standing:
            is_safe, sentence = _fate(assigner, name, status)
            if is_safe:
                notes.append(sentence)
            else:
                dangers[name] = sentence
    return dangers, notes


def _outcome(role: Role) -> str:
    if isinstance(role.start, Airborne):
        return "its trip is changed in the air"
    if role.start:
        return "its next trip is planned anew"
    return "it gets no trips" + (", and keeps its cells and layer" if role.reservations else "")


def _fate(assigner: RoleAssigner, name: str, status: DroneStatus) -> tuple[bool, str]:
    """Of a drone that is heard, and has no trip of the plan: whether it is safe, and what it will do."""
    area, drone, pad = assigner.conditions.area, assigner.conditions.fleet.drone(name), assigner.plan.pads[name]
    too_windy = area.wind.speed_mps >= drone.speed_mps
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


def _danger_unheard(assigner: RoleAssigner, name: str, role: Role) -> str | None:
    """Any zone counts, since the drone may have fallen silent before it had the trip that goes round."""
    area = assigner.conditions.area
    if area.wind.speed_mps >= assigner.conditions.fleet.drone(name).speed_mps:
        return f"{name} cannot be told, and may be out in this wind."
    tracks = [track for reserved in role.reservations if len(track := track_of(area, reserved.trip)) > 1]
    paths = shapely.GeometryCollection([shapely.LineString(track[:, 1:3]) for track in tracks])
    if shapely.dwithin(paths, area.no_fly_local, max(area.safety.zone_margin_m - SLACK, 0.0)):
        return f"{name} cannot be told, and may enter the zone."
    return None
