"""How far from the last known point each kind of missing person was found.

The figures are Robert J. Koester's, from Lost Person Behavior (2008), second-hand and converted from miles.
"""

import difflib
import re

from pdrp_planner.scenario.quantities import folded
from pdrp_planner.scenario.validation import listing

SHARES = (0.25, 0.5, 0.75, 0.95)
Quantiles = tuple[float, float, float, float]
KILOMETRES: dict[str, dict[str, Quantiles]] = {
    "aircraft": {"": (0.64, 1.45, 5.95, 16.74)},
    "alpine_skier": {"": (1.13, 2.74, 4.83, 15.13)},
    "angler": {
        "temperate_mountains": (0.32, 1.45, 5.47, 9.82),
        "dry": (3.22, 9.66, 10.46, 12.87),
        "": (0.8, 1.61, 5.47, 9.82),
    },
    "atv": {"": (1.61, 3.22, 5.63, 8.05)},
    "autistic": {"urban": (0.32, 0.97, 3.86, 8.05), "": (0.64, 1.61, 3.7, 15.29)},
    "camper": {
        "dry_mountains": (0.64, 1.61, 4.18, 32.67),
        "temperate_mountains": (0.16, 2.25, 3.06, 39.75),
        "": (0.16, 1.13, 3.22, 12.87),
    },
    "child_10_12": {
        "dry": (0.8, 2.09, 7.24, 16.09),
        "urban": (0.32, 1.45, 2.9, 5.79),
        "temperate_mountains": (0.8, 1.61, 3.22, 9.01),
        "": (0.48, 1.61, 4.83, 9.98),
    },
    "child_13_15": {
        "dry": (2.41, 3.22, 4.83, 11.91),
        "temperate_mountains": (0.8, 2.09, 4.83, 21.4),
        "": (0.64, 1.29, 3.22, 9.98),
    },
    "child_1_3": {
        "dry": (0.64, 1.29, 3.86, 9.01),
        "urban": (0.16, 0.48, 0.8, 1.13),
        "temperate_mountains": (0.16, 0.32, 0.97, 3.22),
        "": (0.16, 0.32, 0.97, 3.22),
    },
    "child_4_6": {
        "dry": (0.64, 1.93, 3.22, 8.21),
        "urban": (0.1, 0.48, 0.97, 3.38),
        "temperate_mountains": (0.16, 0.8, 1.45, 3.7),
        "": (0.16, 0.64, 1.45, 6.6),
    },
    "child_7_9": {
        "dry": (0.48, 1.29, 3.22, 7.24),
        "urban": (0.16, 0.48, 1.45, 5.15),
        "temperate_mountains": (0.8, 1.61, 3.22, 11.27),
        "": (0.16, 0.8, 2.09, 8.05),
    },
    "climber": {"": (0.16, 1.61, 3.22, 14.81)},
    "dementia": {
        "dry_mountains": (0.97, 1.93, 3.06, 6.12),
        "dry_flat": (0.48, 1.61, 3.54, 11.75),
        "urban": (0.32, 1.13, 3.22, 12.55),
        "temperate_mountains": (0.32, 0.8, 1.93, 8.21),
        "": (0.32, 0.97, 2.41, 12.71),
    },
    "despondent": {
        "dry_mountains": (0.8, 1.61, 3.38, 17.86),
        "dry_flat": (0.48, 1.93, 3.7, 20.6),
        "urban": (0.1, 0.48, 1.45, 13.04),
        "temperate_mountains": (0.32, 1.13, 3.22, 21.4),
        "": (0.32, 0.8, 2.25, 17.22),
    },
    "extreme_sport": {"": (0.48, 2.57, 5.63, 13.36)},
    "gatherer": {"dry": (1.61, 2.57, 5.79, 11.1), "": (1.45, 3.22, 6.44, 12.87)},
    "hiker": {
        "dry_mountains": (1.61, 3.22, 6.44, 19.15),
        "dry_flat": (1.29, 2.09, 6.6, 13.04),
        "temperate_mountains": (1.13, 3.06, 5.79, 18.19),
        "": (0.64, 1.77, 3.22, 9.82),
    },
    "horseback_rider": {"": (0.32, 3.22, 8.05, 19.63)},
    "hunter": {
        "dry_mountains": (2.09, 4.83, 8.05, 22.21),
        "dry_flat": (1.61, 3.06, 6.44, 11.27),
        "temperate_mountains": (0.97, 2.09, 4.83, 17.22),
        "": (0.64, 1.61, 3.06, 13.68),
    },
    "intellectual_disability": {
        "dry": (1.13, 4.02, 8.69, 62.6),
        "urban": (0.32, 0.8, 3.7, 9.88),
        "temperate_mountains": (0.64, 1.61, 3.22, 11.27),
        "": (0.32, 0.97, 2.09, 11.75),
    },
    "mental_illness": {
        "urban": (0.32, 0.64, 1.45, 12.39),
        "temperate_mountains": (0.64, 2.25, 8.21, 14.48),
        "": (0.8, 0.97, 2.25, 8.05),
    },
    "mountain_biker": {"dry": (2.74, 6.44, 13.2, 29.13), "": (3.06, 4.02, 11.27, 24.94)},
    "nordic_skier": {"dry": (1.93, 4.35, 6.44, 19.47), "": (1.61, 3.54, 6.44, 19.63)},
    "runner": {"": (1.45, 2.57, 3.38, 5.79)},
    "snowboarder": {"": (1.61, 3.22, 6.12, 15.29)},
    "snowmobiler": {
        "dry": (1.61, 4.83, 14.0, 30.42),
        "temperate_flat": (1.29, 4.67, 41.04, 96.08),
        "": (3.22, 6.44, 11.1, 16.09),
    },
    "substance_abuse": {"": (0.48, 1.13, 4.18, 9.66)},
}
"""Within which `SHARES` of them were found. The first key with which the country's name begins holds."""
WALKING_KMH, RIDING_KMH = 5.0, 30.0
"""The most that anybody makes good. The first is Tobler's pace on level ground, and the second a guess."""
_RIDERS = ("atv", "extreme_sport", "horseback_rider", "mountain_biker", "runner", "snowboarder", "snowmobiler")
_OLDEST_OF_EACH_GROUP = {3: "child_1_3", 6: "child_4_6", 9: "child_7_9", 12: "child_10_12", 15: "child_13_15"}
_OTHER_NAMES = {
    "all_terrain_vehicle": "atv",
    "alzheimers": "dementia",
    "autism": "autistic",
    "cyclist": "mountain_biker",
    "fisherman": "angler",
    "skier_alpine": "alpine_skier",
    "skier_nordic": "nordic_skier",
    "suicidal": "despondent",
    "walker": "hiker",
}


def subject_named(text: object) -> str:
    """The key of `KILOMETRES` for a name such as `Mountain Biker`, `Child (4-6)` or `child 5`."""
    name = re.sub(r"[\W_]+", "_", re.sub("['’]", "", folded(str(text)))).strip("_")
    if age := re.fullmatch(r"child_?(\d{1,2})", name):
        name = next((group for oldest, group in _OLDEST_OF_EACH_GROUP.items() if int(age[1]) <= oldest), name)
    if (name := _OTHER_NAMES.get(name, name)) in KILOMETRES:
        return name
    close = difflib.get_close_matches(name, [*KILOMETRES, *_OTHER_NAMES], 3, 0.6)
    alike = [known for known in KILOMETRES if set(known.split("_")) & set(re.findall("[a-z]+", name))]
    alike.sort(key=lambda known: [int(age) for age in re.findall(r"\d+", known)])
    meant = dict.fromkeys(alike or [_OTHER_NAMES.get(one, one) for one in close])
    mend = f"the nearest are {listing(meant)}" if meant else f"use one of {listing(KILOMETRES)}"
    raise ValueError(f"{str(text)[:40]!r} is not a kind of subject; {mend}")


def quantiles_km(subject: str, country: str) -> Quantiles:
    return next(quantiles for start, quantiles in KILOMETRES[subject].items() if country.startswith(start))


def top_speed_kmh(subject: str) -> float:
    if subject == "aircraft":
        return float("inf")
    return RIDING_KMH if subject in _RIDERS or subject.endswith("_skier") else WALKING_KMH
