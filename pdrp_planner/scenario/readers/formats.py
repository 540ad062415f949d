"""Tell a file's format from its content, and list its layers."""

from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any

from pdrp_planner.errors import InputError
from pdrp_planner.scenario.readers import limits
from pdrp_planner.scenario.readers.archive import MAX_DEPTH, Archive
from pdrp_planner.scenario.readers.features import Layer
from pdrp_planner.scenario.readers.shape_formats import fences, geozones
from pdrp_planner.scenario.readers.shape_formats.gdal import gdal_layers
from pdrp_planner.scenario.readers.shape_formats.geojson import DAMAGE, geojson_layers
from pdrp_planner.scenario.readers.shape_formats.kml import kml_layers
from pdrp_planner.scenario.readers.shape_formats.table import NoPositionsError, csv_layers, excel_layers
from pdrp_planner.scenario.readers.text import decoded, parse_json, parse_xml

_SIGNATURES = {
    b"PK\x03\x04": ".zip",
    b"PK\x05\x06": ".zip",
    b"SQLite format 3\0": ".gpkg",
    b"\0\0\x27\x0a": ".shp",
    b"fgb\x03": ".fgb",
    b"II*\0": ".tif",
    b"MM\0*": ".tif",
    b"II+\0": ".tif",
    b"MM\0+": ".tif",
    b"\xd0\xcf\x11\xe0": ".xls",
}


def binary_format(path: Path, source: str) -> str | None:
    """The usual suffix of the format that the first bytes show, or None for text."""
    limits.check_file(path, source)
    with path.open("rb") as file:
        head = file.read(32)
    if head[:2] == b"\0\0" and head[4:15] == b"\x0a\x09OSMHeader":
        return ".pbf"
    by_name = ".zip" if path.suffix.lower() == ".zip" else None  # a zip may start with anything
    return next((suffix for signature, suffix in _SIGNATURES.items() if head.startswith(signature)), by_name)


def list_layers(path: Path, source: str, warnings: list[str], cleanup: ExitStack, depth: int = 0) -> list[Layer]:
    """The layers can be read until `cleanup` closes."""
    suffix = binary_format(path, source)
    if suffix == ".tif":
        raise InputError(f"{source}: is a raster, and shapes are needed here. Give a file of polygons.")
    if suffix == ".xls":
        raise InputError(f"{source}: is an old or locked Office file. Save it as .xlsx with no password, or as CSV.")
    if suffix == ".zip":
        return _archive_layers(path, source, warnings, cleanup, depth)
    if suffix:
        return gdal_layers(path, suffix, source, warnings)
    if path.suffix.lower() in (".dbf", ".shx", ".prj"):
        raise InputError(f"{source}: is only a part of a shapefile. Name the .shp file.")
    text = decoded(limits.read_bytes(path, source), source, warnings)
    start = text[:10_000].lstrip()
    if start.startswith(("{", "[")):
        return _json_layers(parse_json(text, source), source)
    if start.startswith("<"):
        return _xml_layers(path, text, source, warnings)
    if start.startswith("QGC WPL"):
        return fences.wpl_layers(text, source)
    return csv_layers(text, source)


def _json_layers(document: Any, source: str) -> list[Layer]:
    if isinstance(document, dict) and document.get("fileType") == "Plan":
        return fences.qgc_layers(document, source)
    if zones := geozones.ed269_zones(document):
        document = []
        for number, zone in enumerate(zones, 1):
            try:
                document.append(geozones.ed269_as_ed318(zone))
            except DAMAGE as error:
                raise InputError(f"{source}, zone {number}: is not valid ED-269 ({error}). Get it again.") from None
    return geojson_layers(document, source)


def _xml_layers(path: Path, text: str, source: str, warnings: list[str]) -> list[Layer]:
    root = parse_xml(text, source)
    if root.tag in ("kml", "Document", "Folder", "Placemark"):
        return kml_layers(root, source, warnings)
    if root.tag in ("gpx", "osm"):
        return gdal_layers(path, f".{root.tag}", source, warnings)
    raise InputError(f"{source}: is XML of the kind <{root.tag[:40]}>, not KML, GPX or OSM. Export it as GeoJSON.")


def _archive_layers(path: Path, source: str, warnings: list[str], cleanup: ExitStack, depth: int) -> list[Layer]:
    if depth >= MAX_DEPTH:
        raise InputError(f"{source}: archives are nested deeper than the limit of {MAX_DEPTH}. Unpack it first.")
    archive = Archive(path, source, cleanup)
    if archive.is_workbook:
        return excel_layers(path, source)
    members: dict[PurePosixPath, PurePosixPath] = {}
    for member in archive.data_members():
        members.setdefault(member.with_suffix(""), member)
    layers = []
    for stem, member in members.items():
        try:
            inner = list_layers(archive.unpack(member), f"{source}, {member}", warnings, cleanup, depth + 1)
        except NoPositionsError:
            if len(members) == 1:
                raise
            warnings.append(f"{source}: left out the table {member}, which has no positions.")
            continue
        for layer in inner:
            name = layer.name if len(members) == 1 and member.suffix != ".shp" else stem.name
            layers.append(replace(layer, name=name))
    return layers
