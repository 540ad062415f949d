"""What every reader of shapes returns."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property
from typing import Any, Literal, NamedTuple, SupportsIndex

import numpy as np
import shapely
from numpy.typing import NDArray

from pdrp_planner.errors import InputError
from pdrp_planner.scenario.data.osm_tags import tags_of
from pdrp_planner.scenario.quantities import folded
from pdrp_planner.scenario.validation import listing, nearest

Shapes = NDArray[np.object_]
LON_LAT = "EPSG:4326"
NAME_COLUMNS = ("title", "name", "segment", "callsign", "label", "letter", "id")


class Height(NamedTuple):
    """A zone's floor or ceiling."""

    value: float
    unit_m: float | None = None
    """None if the file does not say."""
    above: Literal["ground", "sea", "uncertain sea"] | None = None
    """The last is for flight levels and the ellipsoid. None if the file does not say."""


@dataclass(frozen=True)
class Airspace:
    """What a fence or a drone zone says beyond its outline."""

    radius_m: float = 0.0
    """Makes a point a circle."""
    inclusion: bool | None = None
    """Whether drones must stay inside (True) or outside (False)."""
    floor: Height | None = None
    ceiling: Height | None = None
    ends: datetime | None = None
    unrestricted: bool = False
    conditional: bool = False
    """It has heights, times or exemptions."""


@dataclass(frozen=True, eq=False)
class Features:
    source: str
    """The file, and the layer if there are several."""
    shapes: Shapes
    """(features,) shapely geometries in `crs`, with x east. None where a feature has no shape."""
    columns: dict[str, Sequence[Any]] = field(default_factory=dict)
    crs: str | None = LON_LAT
    crs_is_stated: bool = True
    """False if `crs` is only the custom of the format."""
    numbers: Sequence[int] | None = None
    """Each feature's number in its file, if it is not the index plus one."""
    unit: str = "feature"
    """What `numbers` count."""
    airspaces: Sequence[Airspace | None] | None = None
    decimal: str | None = None
    """The decimal mark, where the file shows it."""
    aliases: dict[str, str] = field(default_factory=dict)
    """Other names of columns, folded: their HXL tags."""

    def __len__(self) -> int:
        return len(self.shapes)

    def label(self, position: SupportsIndex) -> str:
        """Such as `feature 3 'Harbour'`."""
        index = int(position)
        names = (values[index] for key, values in self.columns.items() if folded(key) in ("name", "title"))
        name = next((name for name in names if isinstance(name, str) and name), None)
        number = index + 1 if self.numbers is None else self.numbers[index]
        return f"{self.unit} {number}" + (f" {name[:60]!r}" if name else "")

    def labels(self, indices: Iterable[Any]) -> str:
        unique = sorted({int(index) for index in indices})
        more = f" and {len(unique) - 3:,} more" if len(unique) > 3 else ""
        return ", ".join(self.label(index) for index in unique[:3]) + more

    def tell(self, warnings: list[str], indices: Iterable[Any], message: str) -> None:
        """Warn of these features, if there are any. Their labels take the place of the last `{}` in `message`."""
        if labels := self.labels(indices):
            warnings.append(f"{self.source}: {labels.join(message.rsplit('{}', 1))}.")

    @cached_property
    def tags(self) -> list[dict[str, str]]:
        """Of each feature, where it comes from OpenStreetMap. Each key serves as a column."""
        return tags_of(self.columns)

    def has_column(self, name: str) -> bool:
        name = folded(name)
        is_named = name in map(folded, self.columns) or name.replace(" ", "") in self.aliases
        return is_named or any(name in tags for tags in self.tags)

    def column(self, name: str) -> Sequence[Any]:
        """By its exact name, else in any case."""
        name = self.aliases.get(folded(name).replace(" ", ""), name)
        matches = [name] if name in self.columns else [key for key in self.columns if folded(key) == folded(name)]
        if len(matches) == 1:
            return self.columns[matches[0]]
        keys = sorted({key for tags in self.tags for key in tags})
        if not matches and (key := folded(name)) in keys:
            return [tags.get(key) for tags in self.tags]
        meant = nearest(name, [*self.columns, *keys])
        raise InputError(
            f"{self.source}: has no column '{name}'. "
            + (f"Did you mean '{meant}'? " if meant else "")
            + (f"Its columns are {listing(self.columns)}." if self.columns else "It has no columns; remove the key.")
            + (f" Its tags are {listing(keys)}." if keys else "")
        )

    def only(self, keep: NDArray[np.bool_]) -> "Features":
        if keep.all():
            return self
        kept = np.flatnonzero(keep).tolist()
        return replace(
            self,
            shapes=self.shapes[keep],
            columns={name: [values[index] for index in kept] for name, values in self.columns.items()},
            numbers=[index + 1 if self.numbers is None else self.numbers[index] for index in kept],
            airspaces=None if self.airspaces is None else [self.airspaces[index] for index in kept],
        )


@dataclass(frozen=True)
class Layer:
    """A part of a file that is read only when it is wanted."""

    name: str
    read: Callable[[], Features]
    dimension: int | None = None
    """0 for points, 1 for lines and 2 for polygons, if the file says that it holds only those."""
    is_folder: bool = False
    """Folders are parts of one drawing, and all count unless some are named. Other layers are alternatives."""
    is_copy: bool = False
    """Another layer of an archive has the same name, in a better format."""


def name_of(features: Features, index: int) -> str:
    values = (features.column(key)[index] for key in NAME_COLUMNS if features.has_column(key))
    name = next((str(value) for value in values if value is not None and value == value and str(value).strip()), "")
    return "".join(filter(str.isprintable, " ".join(name.split()))).strip()[:200]


def gathered(source: str, shapes: Sequence[Any], records: Sequence[dict[str, Any]], **details: Any) -> Features:
    """Features from one shape and one record of values each."""
    names = dict.fromkeys(name for record in records for name in record)
    if len(names) * len(records) > 50_000_000:
        raise InputError(f"{source}: has {len(names):,} columns, too many to read. Remove those that are not needed.")
    array = np.empty(len(shapes), object)
    array[:] = shapes
    return Features(source, array, {name: [record.get(name) for record in records] for name in names}, **details)


def single_parts(shapes: Shapes) -> tuple[Shapes, NDArray[np.intp]]:
    """Every point, line and polygon within `shapes`, and the index of the shape that it is part of."""
    owners = np.arange(len(shapes))
    while (shapely.get_type_id(shapes) > shapely.GeometryType.POLYGON).any():
        shapes, index = shapely.get_parts(shapes, return_index=True)
        owners = owners[index]
    present = ~(shapely.is_missing(shapes) | shapely.is_empty(shapes))
    return shapes[present], owners[present]


def line(vertices: Sequence[Sequence[float]]) -> shapely.Geometry:
    return shapely.Point(vertices[0]) if len(vertices) == 1 else shapely.LineString(vertices)


def polygon(rings: Sequence[Sequence[Sequence[float]]]) -> shapely.Geometry:
    """Rings need not be closed. An outline with too few corners stays the line that it is."""
    if not rings or len(rings[0]) < 3:
        return line(rings[0] if rings else [])
    return shapely.Polygon(rings[0], [ring for ring in rings[1:] if len(ring) >= 3])
