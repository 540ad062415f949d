"""The polygons that `area`, `exclude`, `no_fly` and `keep_in` stand for."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime, timezone

import numpy as np
import shapely

from pdrp_planner.area.building.projecting import FAR_M, in_words, local_parts, swapped_distance_m
from pdrp_planner.area.building.zone_limits import Operation
from pdrp_planner.area.frame import Frame
from pdrp_planner.errors import InputError
from pdrp_planner.scenario.data.contents import KEEPING_OUT, Role, ZoneLayers
from pdrp_planner.scenario.data.features import Airspace, Features, Height, Shapes, single_parts
from pdrp_planner.scenario.data.zone_times import stated_times
from pdrp_planner.scenario.model import ZoneFile
from pdrp_planner.scenario.validation import listing

CIRCLE_ERROR_M = 1.0
CRACK_M = 0.02
"""Narrower gaps between neighbouring polygons are rounding, and are closed."""


def in_lon_lat(local: shapely.Geometry | None, frame: Frame) -> shapely.MultiPolygon | None:
    return None if local is None else frame.to_lon_lat(shapely.MultiPolygon(list(shapely.get_parts(local))))


def local_zones(
    files: Iterable[ZoneLayers], frame: Frame, role: Role, warnings: list[str], operation: Operation | None = None
) -> shapely.Geometry | None:
    """All that `files` hold, in metres. No-fly polygons may overlap; the others are united."""
    return _Builder(frame, role, warnings, operation or Operation()).zones(files)


def local_keep_in(
    files: Iterable[ZoneLayers], frame: Frame, warnings: list[str], operation: Operation
) -> tuple[shapely.Geometry | None, float]:
    """As `local_zones`, with the greatest height above the ground that both its ceilings and the scenario allow."""
    builder = _Builder(frame, "keep_in", warnings, operation)
    return builder.zones(files), min(builder.ceilings_m, default=operation.ceiling_agl_m)


@dataclass(frozen=True)
class _Builder:
    frame: Frame
    role: Role
    warnings: list[str]
    operation: Operation
    ceilings_m: list[float] = field(default_factory=list)
    """Above the ground: the ceilings met so far that are lower than the operation's."""

    @property
    def keeps_out(self) -> bool:
        return self.role in KEEPING_OUT

    def zones(self, files: Iterable[ZoneLayers]) -> shapely.Geometry | None:
        polygons = [polygon for file, layers in files for polygon in self._polygons(file, layers)]
        if not polygons:
            return None
        if self.role == "no_fly":
            return shapely.MultiPolygon(polygons)
        united = shapely.union_all(polygons)
        if self.role == "keep_in" and len(polygons) > 1:
            united = united.buffer(CRACK_M / 2, join_style="mitre").buffer(-CRACK_M / 2, join_style="mitre")
        return united

    def _polygons(self, file: ZoneFile, layers: list[Features]) -> list[shapely.Polygon]:
        if not layers and self.keeps_out:
            self.warnings.append(f"{file.file}: holds no shapes, so it adds nothing to {self.role}.")
            return []
        polygons = np.array([shape for layer in layers for shape in self._of_layer(layer, file)], object)
        if not len(polygons) and not self.keeps_out:
            lines = any((shapely.get_dimensions(layer.shapes) == 1).any() for layer in layers)
            held = "only open lines" if lines else "only points" if layers else "no shapes"
            raise InputError(
                f"{file.file}: {self.role} needs a polygon, but the file holds {held}. "
                "Draw the outline as a polygon, or as a line that ends where it starts."
            )
        return list(self._nearby(polygons, layers, file))

    def _of_layer(self, features: Features, file: ZoneFile) -> Shapes:
        if self.role == "no_fly":
            features = self._in_force(features, file)
        elif self.role == "keep_in":
            self._check_room(features, file)
        self._tell_of_times(features)
        parts, owners = local_parts(features, self.frame, self.warnings)
        airspaces = [(features.airspaces and features.airspaces[owner]) or Airspace() for owner in owners]
        for index, airspace in enumerate(airspaces):
            is_ring = isinstance(parts[index], shapely.LineString) and parts[index].is_closed
            if airspace.radius_m and (self.keeps_out or not is_ring):
                outwards = self.keeps_out or airspace.inclusion is False
                least_m = file.width_m / 2 if self.keeps_out and "width_m" in file.model_fields_set else 0
                core = (
                    shapely.Polygon(parts[index].coords) if is_ring and len(parts[index].coords) > 3 else parts[index]
                )
                parts[index] = _widened(core, max(airspace.radius_m, least_m), outwards)
        if any(airspace.inclusion is not None for airspace in airspaces):
            return self._of_fence(parts, np.array([bool(airspace.inclusion) for airspace in airspaces]), file)
        dimensions = shapely.get_dimensions(parts)
        rings = (dimensions == 1) & shapely.is_closed(parts) & (shapely.get_num_coordinates(parts) > 3)
        enclosed = [shapely.Polygon(ring.coords) for ring in parts[rings]]
        parts[rings] = shapely.make_valid(np.array(enclosed, object), method="structure")
        features.tell(self.warnings, owners[rings], "took the closed line of {} for the outline of a polygon")
        parts, wholes = single_parts(parts)
        owners, thin = owners[wholes], shapely.get_dimensions(parts) < 2
        if not self.keeps_out:
            features.tell(
                self.warnings, owners[thin], f"left out the points and open lines of {{}}: {self.role} needs polygons"
            )
            return parts[~thin]
        parts[thin] = [_widened(part, file.width_m / 2, outwards=True) for part in parts[thin]]
        features.tell(
            self.warnings, owners[thin], f"made the lines and points of {{}} {file.width_m:g} m wide (width_m)"
        )
        return parts

    def _of_fence(self, parts: Shapes, inclusion: np.ndarray, file: ZoneFile) -> Shapes:
        if (shapely.get_dimensions(parts) < 2).any():
            raise InputError(f"{file.file}: a fence encloses nothing. Give each polygon at least three corners.")
        if self.keeps_out:
            if inclusion.any() and file.file not in self.operation.other_fences:
                problem = f"{file.file}: its inclusion fence is where drones must stay, not a zone for {self.role}."
                if inclusion.all():
                    raise InputError(f"{problem} Give the file as keep_in.")
                self.warnings.append(f"{problem} It was left out; give the file as keep_in too.")
            return parts[~inclusion]
        if not inclusion.any():
            raise InputError(f"{file.file}: has only exclusion fences, no polygon for {self.role}. Give it as no_fly.")
        allowed = shapely.union_all(parts[inclusion])
        if self.role == "keep_in" and inclusion.sum() > 1:
            allowed = shapely.intersection_all(parts[inclusion])
            if not allowed.area:
                raise InputError(f"{file.file}: no place is inside all of its inclusion fences. Keep only one.")
            self.warnings.append(f"{file.file}: has several inclusion fences; drones stay inside all of them at once.")
        remaining, _ = single_parts(np.array([allowed.difference(shapely.union_all(parts[~inclusion]))]))
        return remaining[shapely.area(remaining) > 0]

    def _in_force(self, features: Features, file: ZoneFile) -> Features:
        """Leave out a drone zone only where it cannot apply, whenever and however high the drones fly."""
        start = self.operation.start_time or datetime.now(timezone.utc)
        zones = {index: zone for index, zone in enumerate(features.airspaces or ()) if zone}
        floors = {index: _referred(zone.floor, file) for index, zone in zones.items() if zone.floor}
        in_force = np.ones(len(features), bool)
        for reason, lifted in (
            ("unrestricted", [i for i, zone in zones.items() if zone.unrestricted]),
            ("over before the start", [i for i, zone in zones.items() if zone.ends and zone.ends < start]),
            ("above max_height_m", [i for i, floor in floors.items() if self.operation.stays_under(floor)]),
        ):
            features.tell(self.warnings, lifted, f"left out {{}} as {reason}")
            in_force[lifted] = False
        closed = [index for index, zone in zones.items() if zone.conditional and in_force[index]]
        features.tell(self.warnings, closed, "treated {} as closed at every height and time, with no exemption")
        unclear = [i for i, floor in floors.items() if in_force[i] and floor.value > 0 and floor.above is None]
        features.tell(
            self.warnings, unclear, "the floor of {} may be above the ground or the sea. Say which with heights_above"
        )
        return features.only(in_force)

    def _check_room(self, features: Features, file: ZoneFile) -> None:
        """Drones must stay under the ceiling of a keep-in area too."""
        unclear, low_m = [], {}
        for index, zone in enumerate(features.airspaces or ()):
            if not zone or not zone.ceiling or zone.inclusion is False:
                continue
            ceiling = _referred(zone.ceiling, file)
            room_m = self.operation.room_under_m(ceiling)
            if room_m is not None and room_m < self.operation.needed_agl_m:
                raise InputError(
                    f"{features.source}, {features.label(index)}: its ceiling is {room_m:.0f} m above the ground, and "
                    f"the search needs {self.operation.needed_agl_m:g} m. Lower camera.height_m and "
                    "safety.min_height_m, or leave that part out with where."
                )
            if room_m is not None and room_m < self.operation.ceiling_agl_m:
                low_m[index] = room_m
            if room_m is None and not self.operation.stays_under(ceiling):
                unclear.append(index)
        if low_m:
            self.ceilings_m.append(min(low_m.values()))
            features.tell(
                self.warnings, low_m, f"lowered max_height_m to {self.ceilings_m[-1]:.4g} for the ceiling of {{}}"
            )
        features.tell(
            self.warnings, unclear, "cannot tell if drones stay under the ceiling of {}. Check safety.max_height_m"
        )
        raised = [i for i, zone in enumerate(features.airspaces or ()) if zone and zone.floor and zone.floor.value > 0]
        features.tell(self.warnings, raised, "ignored the floor of {}: drones take off and may fly below it")

    def _tell_of_times(self, features: Features) -> None:
        if times := stated_times(features):
            timed = features.labels(index for indices in times.values() for index in indices)
            self.warnings.append(
                f"{features.source}: ignored the times of {timed} ({listing(times, 4)}): "
                f"{self.role} holds for the whole search."
            )

    def _nearby(self, polygons: Shapes, layers: list[Features], file: ZoneFile) -> Shapes:
        if not len(polygons):
            return polygons
        distances_m = shapely.distance(polygons, shapely.Point(0, 0))
        nearest_m, reach_m = distances_m.min(), self.operation.reach_m
        if nearest_m > reach_m and self.role != "area":
            swapped = np.concatenate([single_parts(layer.shapes)[0] for layer in layers])
            swapped_m = swapped_distance_m(shapely.get_coordinates(swapped), self.frame)
            if swapped_m < min(max(reach_m, 10_000), nearest_m / 5):
                raise InputError(
                    f"{file.file}: lies {in_words(nearest_m)} from the first base, but would lie beside it with "
                    "latitude and longitude swapped. Swap them in the file."
                )
        far = (distances_m > reach_m + FAR_M) & self.keeps_out
        if far.any():
            self.warnings.append(
                f"{file.file}: left out {far.sum():,} of {len(far):,} zones, "
                f"which lie {in_words(distances_m[far].min())} or more from the first base."
            )
        return polygons[~far]


def _referred(limit: Height, file: ZoneFile) -> Height:
    return limit._replace(above=limit.above or file.heights_above)


def _widened(shape: shapely.Geometry, radius_m: float, outwards: bool) -> shapely.Polygon:
    """All within `radius_m`, with few corners, erring outwards or inwards by about CIRCLE_ERROR_M."""
    if not isinstance(shape, shapely.Point):
        return shape.buffer(radius_m, cap_style="square", join_style="mitre", mitre_limit=1.5)
    quarter = min(max(math.ceil(math.pi / 4 / math.acos(radius_m / (radius_m + CIRCLE_ERROR_M))), 2), 32)
    return shape.buffer(radius_m / math.cos(math.pi / 4 / quarter) if outwards else radius_m, quad_segs=quarter)
