import pytest
from support.searches import area_of, fleet_of, lattice, place, planned

from pdrp_planner import Changes, InputError, Search, replan


def test_a_wall_between_drone_and_pad_gives_no_trip_that_would_run_it_flat():
    plan = planned(area_of(lattice(8, 8, (300, -175))), fleet_of(1, endurance_s=450))
    wall = {"outline": [place(*corner) for corner in ((120, -3000), (160, -3000), (160, 3000), (120, 3000))]}
    with pytest.raises(InputError, match="Land uav1 where it is"):
        replan(plan, Changes(no_fly=[wall]), at_s=150, as_planned=True, search=Search(iterations=500))
