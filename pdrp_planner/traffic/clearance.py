"""Who may start and who must hold, judged by each bridge from the plan and everybody's status.

Starting is a handshake. A bridge that finds its way free publishes a claim. It starts only after it has heard a later
status from every other bridge, and it gives way to earlier claims. Of two claims the later one therefore always sees
the earlier, so two bridges never start conflicting trips at once.

Where two paths meet, the drone that the plan has there first goes first, and the other holds short until it has
passed. As these waits follow the plan's own order, they cannot form a circle. A drone that had to turn home without
a free way may stand on another's path out of turn. It then goes first. So does one that stands where a drone which
no bridge can stop has yet to pass.
"""

import math
from itertools import product

import numpy as np
from numpy.typing import NDArray

from pdrp_planner.plans.timing import landing_s
from pdrp_planner.problem.network import Floats
from pdrp_planner.traffic.peers import REACTION_S, Peers, Stretch
from pdrp_planner.traffic.status import DroneStatus, State

PASSED_S = 1.0
"""A place counts as passed when it lies this far behind."""
STOP_LAG_S, HOVER_DRIFT_S = 2.0, 0.2
"""In seconds of flight: from a bridge's own choice to stop until the braking, and how far a hover may be off."""
PILOT_BERTH = 3.0
"""Drones keep this many horizontal separations from one that a pilot or a failsafe flies, at any height."""
FAILSAFE_AFTER_S = (3.0, 30.0)
"""The least and the most from the last word of a hovering drone until its failsafe may take it down."""


def unconfirmed(peers: Peers, claimed_s: float, now_s: float, listening_since_s: float) -> str | None:
    """The name of a drone whose bridge may not have seen the claim yet."""
    for name in peers.names():
        peer = peers.of_this_operation(name)
        heard_s = peer.t_s if peer else -math.inf
        is_awaited = now_s - max(listening_since_s, heard_s) <= peers.silent_after_s
        if is_awaited and heard_s <= claimed_s + peers.clock_skew_s:
            return name
    return None


def obstacle(peers: Peers, me: DroneStatus) -> str | None:
    """Why the drone may not start what it claims, or None."""
    wanted, cells = peers.claimed(me), _cells(peers, me.next_trip_id)
    for name in peers.names():
        peer = peers.statuses.get(name)
        if peer and not me.airborne and (doubt := _doubt(peers, peer, me.t_s)):
            return doubt
        theirs = list(peers.taken(name, me))
        held = {stretch.trip_id for stretch in theirs}
        if peer and theirs:
            held.add(peer.trip_id)
        if any(cells & _cells(peers, trip_id) for trip_id in held):
            return f"{name} holds cells of the trip"
        if any(_bars(peers, ours, stretch, me.airborne) for ours in wanted for stretch in theirs):
            return f"{name} is in the way"
        if peer and any(_places_in_berth(peers, ours, peer, me).size for ours in wanted):
            return f"{name} is near the path, and no bridge flies it"
    return None


def reason_to_hold(peers: Peers, me: DroneStatus, stayed_s: float = 0.0, pressed: bool = False) -> str | None:
    """`stayed_s` is how long the drone has been holding at its present waypoint.

    A `pressed` drone cannot afford to wait. It takes a silent one to have flown on at the plan's pace, and one that
    is held or stalled to stay where it is.
    """
    stopping_s = _braking_s(peers) + REACTION_S
    for ours in peers.flown(me):
        here_s = float(ours.path.soonest_s(ours.progress)) + stayed_s
        for name in peers.names():
            peer = peers.statuses.get(name)
            if peer is None:
                continue
            for theirs in peers.taken(name, me, claims=False):
                at_ours, at_theirs = meetings = _ahead(peers, ours, theirs)
                if not at_ours.size:
                    continue
                # One that is reported as a pilot's may still be on a mission, which its bridge does not recognise.
                may_come = peer.state == State.PILOT or _flies_on_unheard(peer, theirs)
                if may_come and _comes_through(peer, theirs, ours, meetings, me, HOVER_DRIFT_S):
                    continue
                within_s = ours.path.soonest_s(at_ours) - here_s
                yields = _yields(ours, at_ours, theirs, at_theirs)
                margin_s = peers.plan.area.safety.time_margin_s
                if not theirs.steered:
                    unseen_s = me.t_s - (peer.heard_s or 0.0)
                    lead_s = _wait_s(theirs, at_theirs) - unseen_s - _wait_s(ours, at_ours)
                    if within_s.min() > 0:
                        # It cannot be made to wait for us, so stay out if it may get there at about the same time.
                        yields |= lead_s < margin_s / 2
                    if pressed:
                        yields &= lead_s > -margin_s
                elif pressed and (peer.stalled or (peer.held and peer.hovering)):
                    yields &= _wait_s(theirs, at_theirs) < REACTION_S
                if (yields & (within_s < stopping_s)).any():
                    return f"{name} passes first"
            near = _places_in_berth(peers, ours, peer, me)
            if near.size and -PASSED_S < ours.path.soonest_s(near.min()) - here_s < stopping_s:
                return f"{name} is ahead, and no bridge flies it"
    return None


def in_way_of(peers: Peers, me: DroneStatus) -> str | None:
    """The name of a drone that no bridge can stop, and that has yet to pass where this one stands or would stop."""
    reach_s = HOVER_DRIFT_S if me.hovering else _braking_s(peers) + STOP_LAG_S
    for name, peer in peers.statuses.items():
        for theirs, ours in product(peers.taken(name, me, claims=False), peers.flown(me)):
            if not _flies_on_unheard(peer, theirs):
                continue
            if _comes_through(peer, theirs, ours, _ahead(peers, ours, theirs), me, reach_s):
                return name
    return None


def _braking_s(peers: Peers) -> float:
    """This drone's braking distance, in seconds of flight."""
    drone = peers.plan.fleet.drone(peers.drone)
    return drone.speed_mps / (2 * drone.acceleration_mps2)


def _flies_on_unheard(peer: DroneStatus, theirs: Stretch) -> bool:
    return not (theirs.steered or peer.hovering or peer.stalled or peer.state == State.PILOT)


def _comes_through(
    peer: DroneStatus, theirs: Stretch, ours: Stretch, meetings: Floats, me: DroneStatus, reach_s: float
) -> bool:
    """Whether a silent drone that flies on at the plan's pace has yet to meet the next `reach_s` of our path."""
    at_ours, at_theirs = meetings
    is_near = ours.path.soonest_s(at_ours) < ours.path.soonest_s(ours.progress) + reach_s
    return bool((is_near & (_wait_s(theirs, at_theirs) > me.t_s - (peer.heard_s or 0.0))).any())


def _doubt(peers: Peers, peer: DroneStatus, now_s: float) -> str | None:
    """Nothing takes off while this bridge cannot tell where the other drone is going."""
    if peer.plan_id != peers.plan.plan_id:
        flies = peer.airborne and not peers.must_be_down(peer, now_s)
        return f"{peer.drone} still flies another plan" if flies else None
    if peer.revision > peers.plan.revision:
        return f"{peer.drone} has a newer revision of the plan"
    unknown = {peer.trip_id, peer.next_trip_id} - {"", *peers.trips}
    if unknown and not peers.must_be_down(peer, now_s):
        return f"{peer.drone} flies a trip that is not in the plan"
    return None


def _cells(peers: Peers, trip_id: str) -> set[int]:
    trip = peers.trips.get(trip_id)
    return set(trip.locked_cells) if trip else set()


def _ahead(peers: Peers, ours: Stretch, theirs: Stretch) -> Floats:
    """(2, n): the meetings that neither drone has left behind."""
    meetings = peers.meetings(ours.path, theirs.path)
    for row, (path, progress, *_) in enumerate((ours, theirs)):
        if meetings.size:
            meetings = meetings[:, path.soonest_s(meetings[row]) > path.soonest_s(progress) - PASSED_S]
    return meetings


def _bars(peers: Peers, ours: Stretch, theirs: Stretch, airborne: bool) -> bool:
    """Paths may meet only where the drones would pass in the planned order and well apart in time.

    A drone on the ground accepts that only where the plan does, since waiting costs it nothing.
    """
    at_ours, at_theirs = _ahead(peers, ours, theirs)
    if not at_ours.size:
        return False
    pair, plan = (ours.trip_id, theirs.trip_id), peers.plan
    if not theirs.steered or not (airborne or pair in plan.timed_pairs or pair[::-1] in plan.timed_pairs):
        return True
    order = np.sign(theirs.path.planned_s(at_theirs) - ours.path.planned_s(at_ours))
    lead_s = order * (_wait_s(theirs, at_theirs) - _wait_s(ours, at_ours))
    return bool((lead_s <= plan.area.safety.time_margin_s / 2).any())


def _places_in_berth(peers: Peers, ours: Stretch, peer: DroneStatus, me: DroneStatus) -> Floats:
    """Those ahead that lie too near a drone which may leave its path. From right under it there are none: fly on."""
    if not _may_leave_its_path(peers, peer, me.t_s):
        return np.empty(0)
    area = peers.plan.area
    apart_m = math.dist(area.frame.projection(me.lon, me.lat), area.frame.projection(peer.lon, peer.lat))
    if me.airborne and apart_m < area.safety.horizontal_m and peer.alt_m - me.alt_m > area.safety.vertical_m:
        return np.empty(0)
    places = ours.path.places_near(peer.lat, peer.lon, PILOT_BERTH * area.safety.horizontal_m)
    return places[places >= ours.progress]


def _may_leave_its_path(peers: Peers, peer: DroneStatus, now_s: float) -> bool:
    """A pilot or a failsafe flies it, or it fell silent in a hold and its failsafe may be taking it down."""
    if not peer.airborne or peers.must_be_down(peer, now_s):
        return False
    if peer.state == State.PILOT:
        return True
    if not peer.hovering or peer.heard_s is None or peer.plan_id != peers.plan.plan_id:
        return False
    down_s = landing_s(peers.specification(peer.drone), peers.plan.area.safety.max_height_m)
    return FAILSAFE_AFTER_S[0] < now_s - peer.heard_s < FAILSAFE_AFTER_S[1] + down_s


def _yields(ours: Stretch, at_ours: Floats, theirs: Stretch, at_theirs: Floats) -> NDArray[np.bool_]:
    """At which meetings the other drone goes first."""
    by_plan = theirs.path.planned_s(at_theirs) < ours.path.planned_s(at_ours)
    we_are_there, it_is_there = at_ours <= ours.progress, at_theirs <= theirs.progress
    out_of_turn = (by_plan & we_are_there | ~by_plan & it_is_there).any()
    if theirs.steered and out_of_turn and we_are_there.any() != it_is_there.any():
        return np.full(len(by_plan), it_is_there.any())
    return by_plan


def _wait_s(stretch: Stretch, places: Floats) -> Floats:
    """How long the drone needs to these places, at the plan's pace."""
    return stretch.path.planned_s(places) - stretch.path.planned_s(stretch.progress)
