"""What the readers of one file share."""

from contextlib import ExitStack
from dataclasses import dataclass, field

from pdrp_planner.errors import InputError
from pdrp_planner.scenario.data import limits


class NoShapesError(InputError):
    """A file of a kind that holds no shapes, or none that can be read. In an archive it is left out, and named."""


class NoCrsError(InputError):
    """A sound file that can be read once the scenario names its CRS."""


@dataclass
class Reading:
    warnings: list[str]
    cleanup: ExitStack
    """Layers can be read until this closes."""
    most_vertices: int = limits.MAX_VERTICES
    whole: bool = True
    """No layer is named, so the limits hold for an archive's members together."""
    with_copies: bool = False
    """Also read the members of an archive that differ from another only in their format."""
    left_out: list[str] = field(default_factory=list)
    """Warnings about parts of the file, which matter unless the scenario names the layers that it wants."""
    unpacked_bytes: int = 0
    box: tuple[float, float, float, float] | None = None
    """West, south, east and north. Of OpenStreetMap's own formats, only what meets this is read."""

    def check_size(self, features: int, vertices: int, source: str) -> None:
        limits.check_count(features, limits.MAX_FEATURES, "features", source)
        limits.check_count(vertices, self.most_vertices, "vertices", source)
