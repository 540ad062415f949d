"""A revision with sightings in several states."""

import shapely

from pdrp_planner import Changes, Search, replan
from support.searches import area_of, fleet_of, lattice, place, planned

SEEN = (-150, 100)
SOURCE = '</script><img src=x onerror="window.broken=1">'


def sighted():
    """Nothing is left to search. A drone goes to sighting 1, sighting 2 lies in a zone, and 3 is dismissed."""
    first = planned(area_of(lattice(2, 2), p=1.0, no_fly=shapely.box(200, -200, 400, 0)), fleet_of(), 200)
    sightings = [
        place(*SEEN) | {"source": "uav1", "error_m": 10},
        place(300, -100) | {"source": SOURCE, "error_m": 30},
        place(0, 250) | {"source": "uav1"},
    ]
    second = replan(first, Changes(sightings=sightings), flown=["uav1-1"], search=Search(iterations=50))
    plan = replan(second, Changes(dismissed=[3]), at_s=second.made_at_s, search=Search(iterations=50))
    assert [trip.is_only_closer_looks for trip in plan.trips] == [True]
    return plan
