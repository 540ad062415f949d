"""A search manager's own segments, and their figures."""

import csv
import io
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import shapely

from pdrp_planner.area.building.projecting import local_parts
from pdrp_planner.errors import InputError
from pdrp_planner.export.managers.chances import Chances, Patch
from pdrp_planner.export.timetable import as_text
from pdrp_planner.plans.plan import Plan
from pdrp_planner.scenario.data.features import name_of
from pdrp_planner.scenario.data_files import LayerFile
from pdrp_planner.scenario.readers.shapes import read_features


class Segment(NamedTuple):
    name: str
    shape: shapely.Geometry
    """On the local map."""
    so_far: Chances
    at_the_end: Chances


def read_segments(plan: Plan, path: Path, warnings: list[str]) -> list[Segment]:
    """Each feature with an area is one."""
    segments: list[Segment] = []
    for features in read_features(LayerFile(file=path), warnings, least_dimension=2):
        parts, owners = local_parts(features, plan.area.frame, warnings)
        is_area = shapely.area(parts) > 0
        for owner in dict.fromkeys(owners[is_area].tolist()):
            patch = Patch(plan, shapely.union_all(parts[is_area & (owners == owner)]))
            name = name_of(features, owner) or f"segment {len(segments) + 1}"
            segments.append(Segment(name, patch.shape, patch.so_far(), patch.at_the_end()))
        if others := set(owners.tolist()) - set(owners[is_area].tolist()):
            warnings.append(f"{features.source}: left out for having no area: {features.labels(others)}.")
    if not segments:
        raise InputError(f"{path}: holds no polygon. Draw each segment as an area.")
    if not any(segment.so_far.poa or segment.at_the_end.poa for segment in segments):
        raise InputError(f"{path}: no segment lies on this search's heatmap. Are latitude and longitude swapped?")
    return segments


def segment_table(segments: Sequence[Segment]) -> str:
    table = io.StringIO()
    writer = csv.writer(table)
    writer.writerow(["segment", "area_ha", "poa", "pod_so_far", "pos_so_far", "pod_planned", "pos_planned"])
    for name, shape, done, planned in segments:
        shares = (done.poa, done.pod, done.pos, planned.pod, planned.pos)
        writer.writerow([as_text(name), f"{shape.area / 1e4:.2f}", *(f"{share:.4f}" for share in shares)])
    return table.getvalue()
