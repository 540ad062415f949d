"""The options of `pdrp replan` that bring what ground teams have searched."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import shapely

from pdrp_planner.cli.terminal import warn
from pdrp_planner.errors import InputError
from pdrp_planner.operation.conditions import as_zone
from pdrp_planner.scenario.data.features import Features, name_of, single_parts
from pdrp_planner.scenario.data_files import LayerFile
from pdrp_planner.scenario.quantities import folded
from pdrp_planner.scenario.readers.shapes import read_features
from pdrp_planner.scenario.validation import listing

_KINDS = {1: ("walked", "tracks"), 2: ("searched", "polygons")}
"""By the dimension of their shapes."""


def team_keys(
    searched: Sequence[Path], pods: Sequence[str], walked: Sequence[Path], sweeps: Sequence[str], named: Sequence[str]
) -> dict[str, list[dict[str, Any]]]:
    """As `Changes` takes them. `named` keeps only the shapes with these names."""
    warnings: list[str] = []
    wanted, unused, keys = set(map(folded, named)), list[str](), {"searched": list[dict[str, Any]](), "walked": []}
    seen: dict[str, None] = {}

    def chosen(file: Path, dimension: int) -> list[tuple[Features, int, str, list[shapely.Geometry]]]:
        shapes = list(_shapes(file, dimension, warnings))
        seen.update(names := dict.fromkeys(name for _, _, name, _ in shapes))
        kept = [shape for shape in shapes if not wanted or folded(shape[2]) in wanted]
        if not kept:
            unused.append(f"{file}: would count for nothing. Repeat --named for any of {listing(names)}.")
        return kept

    for file, pod in _paired(searched, pods, "searched", "pod"):
        for features, index, name, parts in chosen(file, 2):
            own = _figure(pod, features, index, "pod", "--pod, such as 60%")
            areas = [
                as_zone(part) for part in single_parts(shapely.make_valid(parts, method="structure"))[0] if part.area
            ]
            keys["searched"].append({"name": name, "pod": own, "areas": areas})
    for file, sweep in _paired(walked, sweeps, "walked", "sweep"):
        for features, index, name, parts in chosen(file, 1):
            own = _figure(sweep, features, index, "sweep_m", "--sweep, the sweep width in metres, such as 20")
            tracks = [[{"lat": lat, "lon": lon} for lon, lat in part.coords] for part in parts]
            keys["walked"].append({"name": name, "sweep_m": own, "tracks": tracks})
    if unknown := [name for name in named if folded(name) not in map(folded, seen)]:
        raise InputError(
            f"--named: no searched or walked shape is called {listing(unknown)}. There are {listing(seen) or 'none'}."
        )
    if unused:
        raise InputError(unused[0])
    warn(*warnings)
    return keys


def _paired(files: Sequence[Path], values: Sequence[str], option: str, other: str) -> list[tuple[Path, str | None]]:
    if (len(values) > 1 and len(values) != len(files)) or (values and not files):
        raise InputError(f"--{other}: give one for all files of --{option}, or one for each. There are {len(files)}.")
    return [(file, values[k % len(values)] if values else None) for k, file in enumerate(files)]


def _shapes(file: Path, dimension: int, warnings: list[str]) -> Iterator[tuple[Features, int, str, list[Any]]]:
    """Each feature that has parts of this dimension, with its name."""
    layers = read_features(LayerFile(file=file), warnings, dimension)
    if any(features.source.endswith("'tracks'") for features in layers):  # A route in a GPX file is only a plan.
        layers = [features for features in layers if not features.source.endswith("'routes'")]
    dimensions, count = set[int](), 0
    for features in layers:
        parts, owners = single_parts(features.shapes)
        dimensions.update(shapely.get_dimensions(parts).tolist())
        fits = shapely.get_dimensions(parts) == dimension
        for index in dict.fromkeys(owners[fits].tolist()):
            count += 1
            name = name_of(features, index) or file.stem + f" {count}" * (count > 1)
            yield features, index, name, list(parts[fits & (owners == index)])
    if not count:
        option, kind = _KINDS[3 - dimension]
        other = f" It has {kind}, which go with --{option}." if 3 - dimension in dimensions else ""
        raise InputError(f"{file}: has no {_KINDS[dimension][1]}, which --{_KINDS[dimension][0]} needs.{other}")


def _figure(given: str | None, features: Features, index: int, column: str, option: str) -> str:
    """The option's, else the feature's own. CalTopo's LOW, MEDIUM and HIGH are what was asked for, and do not count."""
    own = features.column(column)[index] if given is None and features.has_column(column) else given
    if own is None or own != own or not str(own).strip():
        raise InputError(f"{features.source}, {features.label(index)}: has no '{column}'. Give {option}.")
    return str(own)
