"""Without terrain, a base that states no elevation is not put at sea level beside one that does."""

import pytest
from support.searches import area_of, fleet_of, lattice, place, planned

from pdrp_planner import Changes, InputError, Search, replan

AREA = area_of(lattice(3, 3), horizon_s=600.0)


def test_a_base_without_an_elevation_takes_the_nearest_ones_with_a_note():
    fleet = fleet_of(3, ((0, 0), (-900, 0), (220, 0)))
    bases = [base.model_copy(update={"elevation_m": m}) for base, m in zip(fleet.bases, (450, 300, None), strict=True)]
    plan = planned(AREA, fleet.model_copy(update={"bases": tuple(bases)}), 100)
    assert [pad.alt_m for pad in plan.pads.values()] == [450, 300, 450]
    assert sum("'base2' has no elevation_m" in note for note in plan.notes) == 1


def test_a_true_elevation_cannot_join_a_search_that_counts_from_its_pads():
    drone = {"name": "late", "base": "hill", "endurance_s": 600, "recharge_s": 60}
    changes = Changes(bases=[{"name": "hill", "elevation_m": 450, **place(300, 0)}], added=[drone])
    with pytest.raises(InputError, match="'hill' has elevation_m 450, but this search counts heights from its first"):
        replan(planned(AREA, fleet_of(), 100), changes, at_s=0, search=Search(iterations=100))
