"""The map of `heatmap.missing`, and a normal fall-off with the same median, beside the distances of real finds."""

import csv
import json
from collections import defaultdict

import numpy as np
from bench import RESULTS, SHARED, options, table

from pdrp_planner import load_scenario
from pdrp_planner.area.load import build_area
from pdrp_planner.scenario.missing import Missing

KILOMETRES = np.array([0.25, 0.5, 1, 2, 4, 8])
PLACE = {"lat": 46.0, "lon": 7.0}


def shares_within(heatmap):
    """By the cells that the planner is given, for a fleet that reaches 9 km."""
    scenario = {"name": "rings", "horizon_s": 3600, "heatmap": heatmap, "bases": [{"name": "base", **PLACE}]}
    scenario["camera"] = {"height_m": 60, "field_of_view_deg": 60}
    scenario["drones"] = [{"name": "uav1", "base": "base", "endurance_s": 2250, "recharge_s": 0}]
    (path := RESULTS / "missing.json").write_text(json.dumps(scenario))
    area = build_area(load_scenario(path))
    return area.cells.targets @ (np.hypot(*area.cells_east_north.T)[:, None] <= 1000 * KILOMETRES)


def main():
    options(__doc__)
    by_region, maps = defaultdict(list), {}
    for case in csv.DictReader((SHARED / "data/lost_cases/distances_km.csv").read_text().splitlines()):
        kind = case["subject"], case["country"]
        if kind not in maps:
            missing = PLACE | {"subject": kind[0], "country": kind[1]}
            normal = PLACE | {"median_m": 1000 * Missing(**missing).distances_km[1]}
            maps[kind] = shares_within({"missing": missing}), shares_within({"last_known": normal})
        region = "South-west" if case["state"] == "South-west" else "North"
        by_region[region].append((float(case["km"]) <= KILOMETRES, *maps[kind]))
    rows = []
    for region, cases in by_region.items():
        real, *others = 100 * np.mean(cases, axis=0)
        for name, shares in zip(("real finds", "missing", "normal"), (real, *others), strict=True):
            rows.append(
                (f"{region}, {len(cases)} cases", name, *(round(n) for n in (*shares, max(abs(shares - real)))))
            )
    table(["", "per cent within", *(f"{km:g} km" for km in KILOMETRES), "worst miss"], rows)


if __name__ == "__main__":
    main()
