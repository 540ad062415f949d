"""pdrp sweep"""

import importlib.util
import math
import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, TypeVar

import typer

from pdrp_planner.cli.search_options import Iterations, TimeLimit
from pdrp_planner.errors import InputError
from pdrp_planner.scenario.quantities import duration_s

Value = TypeVar("Value")
ROWS_SHOWN = 40


def command(
    subject: Annotated[Path, typer.Argument(help="An instance or a scenario.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="The folder. A sweep resumes from what is in it.")],
    drones: Annotated[str, typer.Option(help="Fleet sizes, such as 1-8 or 2,4,8.")] = "",
    bases: Annotated[str, typer.Option(help="How many bases: the first so many, or any so many of the sites.")] = "",
    site: Annotated[
        list[str] | None,
        typer.Option(help="A candidate: NAME=PLACE, such as LAT,LON (X,Y for an instance), or a base's NAME."),
    ] = None,
    horizon: Annotated[str, typer.Option(help="Such as 3600,2h.")] = "",
    range: Annotated[str, typer.Option(help="For a scenario, the time in the air above the reserve.")] = "",
    recharge: Annotated[str, typer.Option(help="Such as 0,5min,15min.")] = "",
    packs: Annotated[str, typer.Option(help="Batteries for each drone, such as 1-4.")] = "",
    swap: Annotated[str, typer.Option(help="The time to change one, such as 60,3min.")] = "",
    alpha: Annotated[str, typer.Option(help="Such as 0,0.5,1.")] = "",
    algorithm: Annotated[str, typer.Option(help="Any of anneal,gch,alns,e-alns.")] = "",
    seed: Annotated[str, typer.Option(help="Such as 0-4.")] = "",
    target: Annotated[float, typer.Option(min=0, max=100, help="The per cent that the smallest fleet must find.")] = 90,
    time_limit: TimeLimit = None,
    iterations: Iterations = None,
    jobs: Annotated[int | None, typer.Option(min=1, help="Local processes.", show_default="one a core")] = None,
    scheduler: Annotated[str | None, typer.Option(help="Run on the Dask scheduler at this address.")] = None,
) -> None:
    """Run every combination of the values given. Exit with 1 if any run failed."""
    from pdrp_planner.storage import write_whole
    from pdrp_planner.studies import answers
    from pdrp_planner.studies.design import cases_of, is_instance, load_study
    from pdrp_planner.studies.running import run_sweep

    named = [text.partition("=") for text in site or ()]
    if any(not name for name, _, _ in named):
        raise InputError("--site: a site has no name. Write NAME=LAT,LON.")
    read_site = _point if is_instance(subject) else _place
    study = load_study(subject, {name: read_site(name, place) for name, given, place in named if given})
    for name in {name for name, _, _ in named} - study.sites.keys():
        raise InputError(f"--site: {subject} has no base '{name}'. Give its place too, as {name}=LAT,LON.")
    cases = cases_of(
        study,
        drones=_whole_numbers("drones", drones),
        bases=_whole_numbers("bases", bases),
        candidates=list(dict.fromkeys(name for name, _, _ in named)),
        horizon=_values("horizon", horizon, duration_s),
        range=_values("range", range, duration_s),
        recharge=_values("recharge", recharge, duration_s),
        packs=_whole_numbers("packs", packs),
        swap=_values("swap", swap, duration_s),
        alpha=_values("alpha", alpha, float),
        algorithm=_values("algorithm", algorithm, str),
        seed=_whole_numbers("seed", seed),
        time_limit_s=time_limit,
        iterations=iterations,
    )
    axes = answers.varied(cases) or ["drones"]
    print(f"{len(cases):,} runs. Finished ones are kept in {output}.", file=sys.stderr)
    results = run_sweep(
        study,
        cases,
        output,
        jobs=jobs,
        scheduler=scheduler,
        on_outcome=lambda case, outcome: print(
            f"{answers.label(case, [*axes, 'seed'])}: {outcome.error or f'{outcome.percent:.2f} %'}", file=sys.stderr
        ),
    )
    write_whole(output / "results.csv", answers.as_csv(results))
    for case, percent in list(answers.means(results).items())[:ROWS_SHOWN]:
        print(f"{percent:6.2f} %  {answers.label(case, axes)}")
    if named:
        print("\nBases, best first:")
        for choice, percent in answers.ranked_bases(results)[:ROWS_SHOWN]:
            print(f"{percent:6.2f} %  {answers.shown(choice)}")
    print("", *answers.smallest_fleets(results, target)[:ROWS_SHOWN], sep="\n")
    paths = [output / "results.csv"]
    if importlib.util.find_spec("matplotlib"):
        from pdrp_planner.studies.plots import write_plots

        paths += write_plots(results, output)
    else:
        print("For plots, run `pip install '.[studies]'` in the checkout, then this command again.")
    print(f"Wrote {', '.join(map(str, paths))}")
    if failed := sum(bool(outcome.error) for outcome in results.values()):
        print(f"pdrp: {failed} of {len(cases)} runs failed. results.csv says why.", file=sys.stderr)
        raise typer.Exit(1)


def _values(option: str, text: str, read: Callable[[str], Value]) -> list[Value]:
    try:
        return [read(part.strip()) for part in text.split(",")] if text else []
    except ValueError as error:
        raise InputError(f"--{option}: '{text}' is not understood ({error}). Separate values with commas.") from None


def _whole_numbers(option: str, text: str) -> list[int]:
    def span(part: str) -> range:
        ends = re.fullmatch(r"(\d{1,9})(?:(?:-|\.\.)(\d{1,9}))?", part)
        if ends is None or not 0 <= int(ends[2] or ends[1]) - int(ends[1]) < 100_000:
            raise ValueError("give whole numbers, or rising spans such as 1-8")
        return range(int(ends[1]), int(ends[2] or ends[1]) + 1)

    return [number for numbers in _values(option, text, span) for number in numbers]


def _place(name: str, text: str) -> tuple[float, float]:
    from pdrp_planner.scenario.fleet import Position
    from pdrp_planner.scenario.validation import validated

    place = validated(Position, text, f"--site {name}")
    return place.lat, place.lon


def _point(name: str, text: str) -> tuple[float, float]:
    numbers = _values("site", text, float)
    if len(numbers) != 2 or not all(map(math.isfinite, numbers)):
        raise InputError(f"--site: '{name}={text}' is not a point of an instance. Write NAME=X,Y.")
    return numbers[0], numbers[1]
