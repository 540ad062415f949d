"""pdrp check"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from pdrp_planner.plans.plan import Plan


def command(plan: Annotated[Path, typer.Argument(help="A plan.json.")]) -> None:
    """Prove every safety rule from the plan alone. Exit with 1 if any is broken."""
    from pdrp_planner.plans.check import check_plan
    from pdrp_planner.plans.plan_file import load_with_claims

    loaded, claims = load_with_claims(plan)
    faults = check_plan(loaded, claims)
    for fault in faults:
        print(f"{fault.rule}: {fault.message}")
    if faults:
        print(f"{plan} is NOT safe to fly: {len(faults)} {'fault' if len(faults) == 1 else 'faults'}.")
        raise typer.Exit(1)
    print(f"{plan} obeys every rule in all {len(loaded.trips)} trips.")
    _print_premises(loaded)


def _print_premises(plan: "Plan") -> None:
    """What no plan can prove, for the reader to compare with what they know."""
    from pdrp_planner.plans.check import begun_trips

    safety, wind = plan.area.safety, plan.area.wind
    print(
        f"Its limits: {safety.horizontal_m:g} m sideways or {safety.vertical_m:g} m in height within "
        f"{safety.time_margin_s:g} s, {safety.zone_margin_m:g} m from zones, {safety.min_height_m:g} to "
        f"{safety.max_height_m:g} m above the ground, in a wind of {wind.speed_mps:g} m/s."
    )
    if begun := begun_trips(plan):
        names = ", ".join(trip.id for trip in begun)
        print(f"Under way at {plan.made_at_s:,.0f} s, and not to be launched again: {names}.")
    if airborne := [trip.id for trip in plan.trips if trip.starts_airborne]:
        print(f"Only for a drone that is in the air, at the place and with the charge stated: {', '.join(airborne)}.")
