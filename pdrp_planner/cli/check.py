"""pdrp check"""

from pathlib import Path
from typing import Annotated

import typer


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
    if carried := [trip.id for trip in loaded.trips if trip.planned_in < loaded.revision]:
        print(f"Already under way, and so checked only against the new trips: {', '.join(carried)}.")
