"""A scenario as its file states it."""

from datetime import datetime, time, timezone, tzinfo
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Discriminator,
    Field,
    PrivateAttr,
    Tag,
    ValidationInfo,
    field_validator,
    model_validator,
)

from pdrp_planner.scenario import units
from pdrp_planner.scenario.data_files import DataFile, LayerFile, listed
from pdrp_planner.scenario.detection import Detection
from pdrp_planner.scenario.fleet import Fleet, Position
from pdrp_planner.scenario.missing import Missing
from pdrp_planner.scenario.motion import Adrift, Current, Walking, refuse_without_zone
from pdrp_planner.scenario.settings import (
    LEAST_HALF_LIFE_S,
    Camera,
    Extended,
    Safety,
    Scanning,
    Sight,
    Wind,
    typed_number,
)
from pdrp_planner.scenario.sight import LARGEST_AUTO_CELL_M, refuse_unknown_pixels, sight_of, usual_height_m
from pdrp_planner.scenario.stated_camera import StatedCamera

VERSION = 1


def _if_switched_on(value: Any) -> Any:
    return {"true": {}, "yes": {}, "false": None, "no": None}.get(str(value).lower(), value)


def _is_a_length(unit: str) -> str:
    if units.length_m(unit) is None:
        raise ValueError(f"{unit[:40]!r} is not a unit of length; write such as m, ft, us-ft, cm, km or NM")
    return unit


def _is_an_area(unit: str) -> str:
    if unit not in COUNTED_PER and not units.area_named_m2(f"per {unit}"):
        raise ValueError(f"{unit[:40]!r} is not a unit of area; write km2, ha, m2, mi2 or acre, or pixel or feature")
    return unit


COUNTED_PER = ("pixel", "feature")
LengthUnit = Annotated[str, AfterValidator(_is_a_length)]
Fills = Annotated[tuple[Annotated[float, BeforeValidator(typed_number)], ...], BeforeValidator(listed)]
Count = Annotated[float, Field(ge=0, le=1e12), BeforeValidator(typed_number)]


class ZoneFile(LayerFile):
    width_m: float = Field(default=10, gt=0, le=100_000)
    """In `no_fly` and `exclude`: the width of the strip round a line, and of the disc round a point."""
    radius_unit: LengthUnit | None = None
    """Of radii and widths in the file that state none. By default metres, with a warning."""
    heights_above: Literal["ground", "sea"] | None = None
    """For floors and ceilings in the file that do not say."""


class TerrainFile(DataFile):
    """A GeoTIFF of heights above sea level, or a zip of tiles."""

    unit: LengthUnit | None = None
    """Of the heights, such as m or ft, where the file leaves it in doubt."""
    no_data: Fills | None = None
    """Values that stand for gaps. By default they are told by the cliffs round them; [] says that there are none."""


class LastKnown(Position):
    coarsest_m = 1000

    median_m: float = Field(gt=0, le=100_000)
    """Half of the targets lie within this distance."""


class Heatmap(LayerFile, Extended):
    """Where the targets are: from a file, round a last known position, evenly over `area`, on tracks, or adrift."""

    later_keys = ("tracks", "adrift", "walking", "missing")

    file: Path | None = None  # type: ignore[assignment]
    """Points, lines, polygons, a table or a raster."""
    field: str | None = None
    """The column that holds the count, or the category. For a raster, the band."""
    weights: dict[str, Count] | None = None
    """Targets for each category."""
    targets_per_feature: float = Field(default=1, gt=0, le=1e12)
    """A factor on every count."""
    per: Annotated[str, AfterValidator(_is_an_area)] | None = None
    """What a value counts the targets of: km2, ha, m2, mi2 or acre for a density, else pixel or feature."""
    no_data: Fills | None = None
    """Values that stand for no count, such as 9999. [] says that there are none."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark, for counts such as 1,250 that leave it open."""
    last_known: LastKnown | None = None
    """In place of a file: targets fall off with the distance from here."""
    targets: float | None = Field(default=None, gt=0, le=1e12)
    """In place of a file: how many there are. Alone, they are spread evenly over `area`."""
    tracks: LayerFile | None = None
    """In place of a file: a sample of possible tracks, as OpenDrift's NetCDF or a table of id, time, lat and lon."""
    adrift: Adrift | None = None
    """In place of a file: what drifts with the wind and the `current`, and where it was last seen."""
    walking: Annotated[Walking | None, BeforeValidator(_if_switched_on)] = None
    """The people may still be walking. `true` takes the defaults."""
    missing: Missing | None = None
    """In place of a file: one missing person, by the last known point and the kind of subject."""

    @property
    def moves(self) -> bool:
        return bool(self.tracks or self.adrift or self.walking)

    @model_validator(mode="after")
    def _has_one_source(self) -> "Heatmap":
        if self.missing:
            if others := sorted(name for name in self.model_fields_set - {"missing", "walking"} if getattr(self, name)):
                raise ValueError(f"missing is one person, and makes its own map; remove {' and '.join(others)}")
            return self
        if self.tracks or self.adrift:
            key = "tracks" if self.tracks else "adrift"
            if others := sorted(name for name in self.model_fields_set - {key, "targets"} if getattr(self, name)):
                raise ValueError(f"beside {key} only targets applies; remove {' and '.join(others)}")
            return self
        if self.file is not None:
            if self.last_known or self.targets:
                raise ValueError("give either file, or targets and last_known, not both")
            return self
        if not (self.last_known or self.targets):
            raise ValueError("needs a file, a last_known position, or a number of targets to spread over the area")
        options = (self.layer, self.where, self.field, self.weights, self.crs, self.per, self.no_data)
        if any(options) or self.targets_per_feature != 1:
            raise ValueError("without a file, only targets and last_known apply; add file or remove the other keys")
        return self


ZoneFiles = Annotated[tuple[ZoneFile, ...], BeforeValidator(listed)]
TerrainFiles = Annotated[
    Annotated[TerrainFile, Tag("<one>")] | Annotated[tuple[TerrainFile, ...], Tag("<tiles>")],
    Discriminator(lambda value: "<tiles>" if isinstance(value, list | tuple) else "<one>"),
]
Heatmaps = Annotated[tuple[Heatmap, ...], Field(min_length=1), BeforeValidator(listed)]


class Scenario(Fleet):
    """A search for the PDRP planner."""

    later_keys = ("scanning", "half_life_s", "current")

    format: Literal["pdrp-scenario"] = "pdrp-scenario"
    version: int = Field(default=VERSION, ge=1, le=VERSION)
    """Of this file format."""
    name: str = Field(min_length=1)
    horizon_s: float = Field(gt=0, le=30 * 86400)
    """Every drone is home this long after the start."""
    start_time: datetime | None = None
    """With its time zone, such as 2026-12-21T08:00:00Z. By default, now."""
    scanning: Scanning = "stopping"
    """Whether drones stop over each cell to scan it, or take pictures all along their paths."""
    half_life_s: float | None = Field(default=None, ge=LEAST_HALF_LIFE_S)
    """The planner counts a find after this time as half of one at the start, and so on."""
    area: ZoneFiles = ()
    """Where to search. By default, wherever there are targets."""
    exclude: ZoneFiles = ()
    """Not searched, but may be flown over."""
    no_fly: ZoneFiles = ()
    """Never entered."""
    keep_in: ZoneFiles = ()
    """Never left."""
    terrain: TerrainFiles | None = None
    """One file, or a list of tiles. By default the ground is level with each drone's pad."""
    heatmap: Heatmaps
    """Where the targets are. Several heatmaps add up."""
    camera: StatedCamera
    detection: Detection = Detection()
    wind: Wind = Wind()
    current: Annotated[tuple[Current, ...], BeforeValidator(listed)] = ()
    """For `heatmap.adrift`: one current, or a list of them with their times."""
    safety: Safety = Safety()

    _source: str = PrivateAttr("the scenario")
    _warnings: tuple[str, ...] = PrivateAttr(())
    _zone: tzinfo = PrivateAttr(timezone.utc)

    @property
    def local_start(self) -> datetime | None:
        """`start_time` in the zone in which it was written."""
        return self.start_time and self.start_time.astimezone(self._zone)

    @property
    def source(self) -> str:
        """What messages call this scenario: its file, if it has one."""
        return self._source

    @property
    def warnings(self) -> tuple[str, ...]:
        """About how its own file was read."""
        return self._warnings

    @property
    def terrain_tiles(self) -> tuple[TerrainFile, ...]:
        return tuple(listed(self.terrain))

    @property
    def fleet(self) -> Fleet:
        return Fleet(bases=self.bases, drones=self.drones)

    @property
    def sight(self) -> Sight | None:
        return sight_of(self.camera, self.detection, self.drones)

    @property
    def usual_camera(self) -> Camera:
        """With a number for its height."""
        return self.camera.plain_at(usual_height_m(self.camera, self.sight, self.drones, self.safety))

    @property
    def lenses(self) -> list[Camera]:
        """Of all drones."""
        camera = self.usual_camera
        return [lens for drone in self.drones for lens in drone.camera_or(camera).lenses]

    @property
    def gridding_camera(self) -> Camera:
        """The scenario's, with cells that fit in every drone's pictures."""
        camera = self.usual_camera
        side_m = min(lens.largest_cell_m for lens in self.lenses)
        if self.camera.height_m == "auto" and self.scanning == "moving" and camera.cell_size_m is None:
            side_m = min(side_m, LARGEST_AUTO_CELL_M)
        return camera.model_copy(update={"cell_size_m": side_m}) if side_m < camera.cell_side_m else camera

    @property
    def scan_time_s(self) -> float:
        """No shorter than the slowest camera allows."""
        return max(self.detection.scan_time_s, *(lens.least_interval_s for lens in self.lenses))

    @field_validator("start_time", mode="before")
    @classmethod
    def _is_a_date(cls, value: Any) -> Any:
        if isinstance(value, int | float) or (isinstance(value, str) and "-" not in value[1:]):
            raise ValueError("needs a date, a time and a zone, such as 2026-12-21T08:00:00Z")
        return value.strip().replace(" UTC", "Z") if isinstance(value, str) else value

    @field_validator("start_time")
    @classmethod
    def _has_a_zone(cls, start: datetime | None) -> datetime | None:
        refuse_without_zone(start)
        if start is not None and not 1970 <= start.year < 2200:
            raise ValueError(f"the year {start.year} cannot be right")
        return start

    @model_validator(mode="after")
    def _starts_in_utc(self) -> "Scenario":
        if self.start_time and self.start_time.tzinfo and self.start_time.tzinfo is not timezone.utc:
            self._zone = self.start_time.tzinfo
            vars(self)["start_time"] = self.start_time.astimezone(timezone.utc)
        return self

    @model_validator(mode="after")
    def _people_can_be_followed(self) -> "Scenario":
        adrift, missing = self.heatmap[0].adrift, self.heatmap[0].missing
        if len(self.heatmap) > 1 and any(heatmap.missing for heatmap in self.heatmap):
            raise ValueError(
                "a missing person must be the only heatmap, since others would add people. "
                "Give paths and roads as its map, and clues to pdrp replan"
            )
        if any(heatmap.moves for heatmap in self.heatmap):
            if len(self.heatmap) > 1:
                raise ValueError("a heatmap with tracks, adrift or walking must be the only one; remove the others")
            if self.scanning != "moving":
                raise ValueError(
                    "a search that stops for each scan cannot follow people who move; set scanning: moving"
                )
        if bool(adrift) != bool(self.current):
            raise ValueError(
                "heatmap.adrift needs a current, such as current: {speed_mps: 0.4, toward_deg: 90}. "
                "If you do not know it, give speed_mps: 0"
                if adrift
                else "current moves only what is adrift; give heatmap.adrift, or remove current"
            )
        if len(self.current) > 1 and not all(current.at for current in self.current):
            raise ValueError("each current of a list needs its time as at; a measured one must be the only one")
        for moment in (part.at for part in (adrift, missing, *self.current) if part and not self.start_time):
            if isinstance(moment, time) and not moment.tzinfo:
                raise ValueError(f"the time {moment:%H:%M} has no time zone; write {moment:%H:%M}Z, or give start_time")
        return self

    @model_validator(mode="after")
    def _can_be_searched(self, info: ValidationInfo) -> "Scenario":
        if self.sight:
            refuse_unknown_pixels(self.camera)
        self.usual_camera.refuse_large_cells()
        lowest_m = self.safety.min_height_m if self.camera.height_m == "auto" else self.camera.height_m
        if lowest_m > self.safety.max_height_m:
            raise ValueError(
                f"camera.height_m ({lowest_m:g}) is above safety.max_height_m "
                f"({self.safety.max_height_m:g}); lower the one or raise the other"
            )
        for drone in self.drones:
            height_m = drone.camera and drone.camera.height_m
            if height_m and not lowest_m <= height_m <= self.safety.max_height_m:
                raise ValueError(
                    f"the camera of {drone.name} has a height_m of {height_m:g}, which must lie between "
                    f"camera.height_m ({lowest_m:g}) and safety.max_height_m "
                    f"({self.safety.max_height_m:g}); give the scenario's camera the lowest height of all"
                )
        if not self.area and any(
            not (h.file or h.last_known or h.tracks or h.adrift or h.missing) for h in self.heatmap
        ):
            raise ValueError("heatmap.targets needs an area to be spread over; add area, or heatmap.last_known")
        if info.context:
            self._source = info.context["source"]
            self._warnings = info.context.get("warnings", ())
        return self
