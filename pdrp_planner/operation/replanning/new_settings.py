"""What a drone's new endurance or reserve means for trips that were planned with the old."""

from dataclasses import replace

from pdrp_planner.operation.fleet_state import FleetState
from pdrp_planner.plans.plan import Plan
from pdrp_planner.plans.trip import Trip
from pdrp_planner.scenario.fleet import Fleet


def with_new_charge(trip: Trip, before: Fleet, after: Fleet) -> Trip:
    """What the pack had used at the trip's start stays used, so the charge moves with what the pack holds."""
    if trip.charge_s is None:
        return trip
    return replace(trip, charge_s=trip.charge_s + after.drone(trip.drone).usable_s - before.drone(trip.drone).usable_s)


def with_new_charges(plan: Plan, state: FleetState, fleet: Fleet) -> tuple[Plan, FleetState]:
    """The same for every trip that a replan may keep. The plan's own fleet stays, to tell what has changed."""
    if all(fleet.drone(drone.name).usable_s == drone.usable_s for drone in plan.fleet.drones):
        return plan, state
    trips = tuple(with_new_charge(trip, plan.fleet, fleet) for trip in plan.trips)
    reservations = tuple(replace(r, trip=with_new_charge(r.trip, plan.fleet, fleet)) for r in plan.reservations)
    known = {name: with_new_charge(trip, plan.fleet, fleet) for name, trip in state.trips.items()}
    return replace(plan, trips=trips, reservations=reservations), replace(state, trips=known)
