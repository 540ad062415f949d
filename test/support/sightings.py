"""Sightings in metres east and north of a base, and what a plan does about them."""

from pdrp_planner import Changes, Search, Sighting, replan
from support.searches import HOME, area_of, fleet_of, lattice, place, planned


def field(drones=1, scanning="stopping", bases=((0, 0),), **more):
    """With so much to search that no drone is ever idle."""
    area = area_of(lattice(10, 10), p=0.05, scanning=scanning, **{"horizon_s": 2400.0} | more)
    return planned(area, fleet_of(drones, bases, endurance_s=900, recharge_s=400))


def sighting(east_m, north_m, confidence=0.5, error_m=10, **more):
    return Sighting(**place(east_m, north_m), confidence=confidence, error_m=error_m, **more)


def told(plan, *sightings, at_s=0.0, search_share=0.75, **changes):
    """The next revision, for pilots who have kept to the timetable."""
    changes, search = Changes(sightings=sightings, **changes), Search(iterations=1000)
    return replan(plan, changes, at_s=at_s, as_planned=True, search=search, search_share=search_share)


def looks_in(plan):
    """By the number of the evidence: the trip, and the index of the waypoint, of each closer look that lies ahead."""
    return {
        waypoint.sighting: (trip, index)
        for trip in plan.trips
        for index, waypoint in enumerate(trip.waypoints)
        if waypoint.sighting and index >= trip.waypoints_flown
    }


def east_north(thing):
    return HOME.east_north(thing.lat, thing.lon)


def answers(plan):
    return plan.ledger.closer_looks.of
