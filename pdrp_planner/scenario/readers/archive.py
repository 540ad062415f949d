"""Zip files, KMZ among them."""

import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePosixPath

from pdrp_planner.errors import InputError
from pdrp_planner.scenario.readers import limits

DATA_SUFFIXES = (
    ".shp", ".gpkg", ".fgb", ".geojson", ".json", ".kml", ".kmz", ".gpx", ".osm", ".pbf",
    ".plan", ".waypoints", ".csv", ".tsv", ".xlsx", ".zip", ".tif", ".tiff",
)  # fmt: skip
"""Of members that differ only in these, which are copies of one layer, the earliest is read."""
MAX_DEPTH = 2


class Archive:
    """Unpacks members on demand into a folder that lasts as long as `cleanup`."""

    def __init__(self, path: Path, source: str, cleanup: ExitStack) -> None:
        self._source = source
        self._cleanup = cleanup
        with self._damage_refused():
            self._zip = cleanup.enter_context(zipfile.ZipFile(path))
        entries = self._zip.infolist()
        limits.check_count(len(entries), limits.MAX_MEMBERS, "members", source)
        self.unpacked_bytes = sum(entry.file_size for entry in entries)
        limits.check_count(self.unpacked_bytes, limits.MAX_UNPACKED_BYTES, "bytes when unpacked", source)
        named = ((PurePosixPath(entry.filename.replace("\\", "/")), entry) for entry in entries if not entry.is_dir())
        self._entries = {name: entry for name, entry in named if name.name and not name.name.startswith(".")}

    @property
    def is_workbook(self) -> bool:
        return PurePosixPath("xl/workbook.xml") in self._entries

    def data_members(self) -> list[PurePosixPath]:
        members = [name for name in self._entries if name.suffix.lower() in DATA_SUFFIXES]
        return sorted(members, key=lambda name: DATA_SUFFIXES.index(name.suffix.lower()))

    def unpack(self, member: PurePosixPath) -> Path:
        """`member` and its companions, under names of our own, so that no name in the archive steers a path."""
        folder = Path(self._cleanup.enter_context(tempfile.TemporaryDirectory(prefix="pdrp-")))
        stem = str(member.with_suffix("")).lower()
        for ending in (member.suffix.lower(), ".shx", ".dbf", ".prj", ".cpg", ".tfw", ".tif.aux.xml"):
            for name, entry in self._entries.items():
                if str(name).lower() == stem + ending:
                    target = folder / f"data{ending}"
                    with self._damage_refused(), self._zip.open(entry) as packed, target.open("wb") as file:
                        shutil.copyfileobj(packed, file)
        return folder / f"data{member.suffix.lower()}"

    @contextmanager
    def _damage_refused(self) -> Iterator[None]:
        try:
            yield
        except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, OSError, ValueError) as error:
            raise InputError(
                f"{self._source}: the archive cannot be unpacked ({error}). Get it again, or unpack it yourself."
            ) from None
