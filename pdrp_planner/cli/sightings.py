"""The options of `pdrp replan` for sightings and their closer looks."""

from dataclasses import replace
from typing import Any

from pdrp_planner.cli.option_values import point_keys, time_s
from pdrp_planner.errors import InputError
from pdrp_planner.operation.replanning.triggers import SEARCH_SHARE
from pdrp_planner.plans.plan import Plan
from pdrp_planner.scenario.quantities import measure


def sighting_keys(plan: Plan, text: str) -> dict[str, Any]:
    place, _, seen = text.partition("@")
    keys: dict[str, Any] = point_keys("sighting", place, "confidence", "error_m")
    if "confidence" in keys:
        keys["confidence"] = _share("sighting", keys["confidence"])
        if not 0 < keys["confidence"] < 1:
            raise InputError(
                "--sighting: the confidence must lie between 0 and 1, as 0.9 or 90%. For a find, use --found."
            )
    return keys | {"seen_s": time_s(replace(plan, made_at_s=0.0), seen, "sighting") if seen else None}


def kept_share(text: str | None) -> float:
    share = SEARCH_SHARE if text is None else _share("search-share", text)
    if not 0 <= share <= 1:
        raise InputError("--search-share: must lie between 0 and 1, as 0.75 or 75%.")
    return share


def _share(option: str, text: str) -> float:
    try:
        return measure(text, "share")
    except ValueError as error:
        raise InputError(f"--{option}: {error}.") from None
