"""Zip files, KMZ among them."""

import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from pdrp_planner.errors import InputError
from pdrp_planner.scenario.data import limits

DATA_SUFFIXES = (
    ".shp", ".gpkg", ".fgb", ".geojson", ".json", ".geojsonl", ".kml", ".kmz", ".gpx", ".osm", ".pbf", ".cot",
    ".plan", ".waypoints", ".poly", ".fen", ".csv", ".tsv", ".xlsx", ".zip", ".gz", ".tif", ".tiff",
)  # fmt: skip
"""Members that differ only in these are usually copies of one layer, and the earliest is the best."""
MAX_DEPTH = 2
_NEEDED = (".shx", ".dbf", ".prj", ".cpg", ".tfw", ".tif.aux.xml")
_BESIDE = (
    *_NEEDED, ".sbn", ".sbx", ".qix", ".qpj", ".qmd", ".qml", ".sld", ".lyr", ".shp.xml", ".tif.xml", ".tif.ovr",
)  # fmt: skip
"""Parts, indexes and styles of the member whose name they share."""
_NO_CONTENT = re.compile(r"(^|/)(__macosx/.*|\._[^/]*|\.ds_store|thumbs\.db|manifest/manifest\.xml|waylines\.wpml)$")
"""What systems add, the list in a TAK package, and DJI's second form of its KML."""


class Member(NamedTuple):
    name: PurePosixPath
    entry: zipfile.ZipInfo
    """Names may be the same, or differ only in case."""

    @property
    def suffix(self) -> str:
        return self.name.suffix.lower()

    @property
    def stem(self) -> str:
        """With its folder."""
        return str(self.name).removesuffix(self.name.suffix).lower()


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
        named = ((entry.filename.replace("\\", "/"), entry) for entry in entries)
        self._members = [
            Member(PurePosixPath(name), entry)
            for name, entry in named
            if PurePosixPath(name).name and not name.endswith("/") and not _NO_CONTENT.search(name.lower())
        ]
        self._entries = {str(member.name).lower(): member.entry for member in self._members}

    @property
    def is_workbook(self) -> bool:
        return "xl/workbook.xml" in self._entries

    def members(self) -> list[Member]:
        """All but those that merely go with another. Formats come in the order of DATA_SUFFIXES, and then the rest."""
        ranks = {suffix: rank for rank, suffix in enumerate(DATA_SUFFIXES)}
        beside = {member.stem + ending for member in self._members if member.suffix in ranks for ending in _BESIDE}
        own = [member for member in self._members if str(member.name).lower() not in beside]
        return sorted(own, key=lambda member: ranks.get(member.suffix, len(ranks)))

    def unpack(self, member: Member) -> Path:
        """`member` and its companions, under names of our own, so that no name in the archive steers a path."""
        folder = Path(self._cleanup.enter_context(tempfile.TemporaryDirectory(prefix="pdrp-")))
        suffix = member.suffix if re.fullmatch(r"\.[a-z0-9]{1,12}", member.suffix) else ""
        entries = {ending: self._entries.get(member.stem + ending) for ending in _NEEDED} | {suffix: member.entry}
        for ending, entry in entries.items():
            if entry is not None:
                target = folder / f"data{ending}"
                with self._damage_refused(), self._zip.open(entry) as packed, target.open("wb") as file:
                    shutil.copyfileobj(packed, file)
        return folder / f"data{suffix}"

    @contextmanager
    def _damage_refused(self) -> Iterator[None]:
        try:
            yield
        except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, OSError, ValueError) as error:
            raise InputError(
                f"{self._source}: the archive cannot be unpacked ({error}). Get it again, or unpack it yourself."
            ) from None
