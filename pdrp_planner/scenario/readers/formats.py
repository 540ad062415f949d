"""Tell a file's format from its content, and list its layers."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from pdrp_planner.errors import InputError
from pdrp_planner.scenario.data import limits
from pdrp_planner.scenario.data.features import Layer
from pdrp_planner.scenario.readers.archive import DATA_SUFFIXES, MAX_DEPTH, Archive, Member
from pdrp_planner.scenario.readers.reading import NoShapesError, Reading
from pdrp_planner.scenario.readers.shape_formats import cot, esri, fences, geozones, poly
from pdrp_planner.scenario.readers.shape_formats.gdal import gdal_layers
from pdrp_planner.scenario.readers.shape_formats.geojson import DAMAGE, geojson_layers
from pdrp_planner.scenario.readers.shape_formats.kml import kml_layers
from pdrp_planner.scenario.readers.shape_formats.table import csv_layers, excel_layers
from pdrp_planner.scenario.readers.signatures import binary_format, decompressed
from pdrp_planner.scenario.readers.sizes import SMALL_CHARACTERS, rough_size
from pdrp_planner.scenario.readers.text import parse_json, parse_xml, read_text
from pdrp_planner.scenario.validation import listing

_PICTURES = (".png", ".jpg", ".jpeg", ".gif")
_NO_SHAPES = {
    ".tif": "is a raster, and shapes are needed here. Give a file of polygons.",
    ".xls": "is an old or locked Office file. Save it as .xlsx with no password, or as CSV.",
}


def list_layers(path: Path, source: str, reading: Reading, depth: int = 0) -> list[Layer]:
    suffix = binary_format(path, source)
    if suffix in _NO_SHAPES:
        raise NoShapesError(f"{source}: {_NO_SHAPES[suffix]}")
    if path.suffix.lower() in (".dbf", ".shx", ".prj"):
        raise NoShapesError(f"{source}: is only a part of a shapefile. Name the .shp file.")
    path = decompressed(path, source, reading.cleanup)
    if suffix == ".zip":
        return _archive_layers(path, source, reading, depth)
    if suffix:
        return gdal_layers(path, suffix, source, reading)
    remarks: list[str] = []
    text = read_text(path, source, remarks)
    reading.check_size(*rough_size(text), source)
    layers = _text_layers(path, text, source, reading)
    reading.warnings += remarks
    return layers


def _text_layers(path: Path, text: str, source: str, reading: Reading) -> list[Layer]:
    start = text[:10_000].lstrip()
    if start.startswith(("{", "[", "\x1e")):
        return _json_layers(parse_json(text, source), source)
    if start.startswith("<"):
        return _xml_layers(path, text, source, reading)
    if start.startswith("QGC WPL"):
        return fences.wpl_layers(text, source)
    if poly.is_polygon_file(start, path.suffix):
        return poly.poly_layers(text, path.suffix, source)
    return csv_layers(text, source, reading)


def _json_layers(document: Any, source: str) -> list[Layer]:
    if isinstance(document, dict) and document.get("fileType") == "Plan":
        return fences.qgc_layers(document, source)
    esri.refuse_partial_answer(document, source)
    if esri.is_esri(document):
        return esri.esri_layers(document, source)
    if zones := geozones.ed269_zones(document):
        document = []
        for number, zone in enumerate(zones, 1):
            try:
                document.append(geozones.ed269_as_ed318(zone))
            except DAMAGE as error:
                raise InputError(f"{source}, zone {number}: is not valid ED-269 ({error}). Get it again.") from None
    return geojson_layers(document, source)


def _xml_layers(path: Path, text: str, source: str, reading: Reading) -> list[Layer]:
    root = parse_xml(cot.under_one_root(text), source)
    if root.tag in ("kml", "Document", "Folder", "Placemark"):
        return kml_layers(root, source, reading)
    if root.tag in ("gpx", "osm"):
        return gdal_layers(path, f".{root.tag}", source, reading)
    if root.find("event") is not None:
        return cot.cot_layers(root, source)
    raise NoShapesError(
        f"{source}: is XML of the kind <{root.tag[:40]}>, not KML, GPX, OSM or CoT. Export it as GeoJSON."
    )


def _archive_layers(path: Path, source: str, reading: Reading, depth: int) -> list[Layer]:
    """Each member is read by its content, or named as left out."""
    if depth >= MAX_DEPTH:
        raise InputError(f"{source}: archives are nested deeper than the limit of {MAX_DEPTH}. Unpack it first.")
    archive = Archive(path, source, reading.cleanup)
    reading.unpacked_bytes += archive.unpacked_bytes
    limits.check_count(reading.unpacked_bytes, limits.MAX_UNPACKED_BYTES, "bytes when unpacked", source)
    if archive.is_workbook:
        return excel_layers(path, source, reading)
    members = archive.members()
    if source.lower().endswith(".kmz"):  # its pictures are icons, or overlays that the KML reader names
        members = [member for member in members if member.suffix not in _PICTURES]
    if reading.whole and archive.unpacked_bytes > SMALL_CHARACTERS:
        _check_together(archive, members, source, reading)
    read: list[tuple[Member, list[Layer], bool]] = []
    unread: list[tuple[Member, InputError]] = []
    formats: dict[str, str] = {}
    for member in members:
        is_copy = member.suffix in DATA_SUFFIXES and formats.get(member.stem, member.suffix) != member.suffix
        if is_copy and not reading.with_copies:
            reading.left_out.append(f"{source}: left out {member.name}, as a copy of the {formats[member.stem]} file.")
            continue
        try:
            inner = list_layers(archive.unpack(member), f"{source}, {member.name}", reading, depth + 1)
        except InputError as error:
            if not isinstance(error, NoShapesError) and member.suffix in DATA_SUFFIXES:
                raise
            unread.append((member, error))
        else:
            read.append((member, inner, is_copy))
            formats.setdefault(member.stem, member.suffix)
    if unread and not read:
        raise unread[0][1]
    if unread:
        reading.left_out.append(
            f"{source}: left out {listing((member.name for member, _ in unread), 10)}, where no shapes could be read. "
            "If any are there, export them as GeoJSON."
        )
    return [
        replace(layer, name=_name(member, layer, len(inner), len(formats)), is_copy=is_copy or layer.is_copy)
        for member, inner, is_copy in read
        for layer in inner
    ]


def _name(member: Member, layer: Layer, layers_in_member: int, members: int) -> str:
    if members == 1 and member.suffix != ".shp":
        return layer.name
    return f"{member.name.stem}/{layer.name}" if layers_in_member > 1 and layer.name else member.name.stem


def _check_together(archive: Archive, members: list[Member], source: str, reading: Reading) -> None:
    """Before any is parsed, since each may be within the limits."""
    features = vertices = 0
    for member in {member.stem: member for member in reversed(members)}.values() if len(members) > 1 else ():
        size = (0, 0)
        with suppress(InputError):
            file = decompressed(archive.unpack(member), source, reading.cleanup)
            if member.suffix in DATA_SUFFIXES and not binary_format(file, source):
                size = rough_size(read_text(file, source, []))
        features, vertices = features + size[0], vertices + size[1]
        reading.check_size(features, vertices, source)
