"""KML: every placemark of every folder.

GDAL is not used here: it skips what it cannot parse, and forgets which folder lies in which.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from typing import Any
from xml.etree.ElementTree import Element

import shapely

from pdrp_planner.errors import InputError
from pdrp_planner.scenario.data.features import Features, Layer, gathered, line, polygon
from pdrp_planner.scenario.readers.reading import Reading
from pdrp_planner.scenario.readers.sizes import kml_vertices


def kml_layers(root: Element, source: str, reading: Reading) -> list[Layer]:
    for tag, what in (("NetworkLink", "links to other files, which are not followed"), ("GroundOverlay", "pictures")):
        if count := sum(1 for _ in root.iter(tag)):
            reading.warnings.append(
                f"{source}: left out {count} {tag} ({what}). Add what they show as files of shapes."
            )
    folders = defaultdict(list)
    for number, (folder, placemark) in enumerate(_placemarks(root, ()), 1):
        folders["/".join(folder)].append((number, placemark))
    return [
        Layer(name, partial(_features, members, source, reading), is_folder=True) for name, members in folders.items()
    ]


def _placemarks(element: Element, folder: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], Element]]:
    if element.tag == "Placemark":
        yield folder, element
        return
    if element.tag == "Folder" and (name := element.findtext("name", "").strip()):
        folder = (*folder, name)
    span = element.find("TimeSpan")
    for child in element:
        if span is not None and child.tag in ("Folder", "Placemark") and child.find("TimeSpan") is None:
            child.append(span)  # A folder's times hold for all that is in it.
        yield from _placemarks(child, folder)


def _features(placemarks: list[tuple[int, Element]], source: str, reading: Reading) -> Features:
    blocks = (block.text or "" for _, placemark in placemarks for block in placemark.iter("coordinates"))
    reading.check_size(len(placemarks), sum(map(kml_vertices, blocks)), source)
    shapes = []
    for number, placemark in placemarks:
        try:
            shapes.append(shapely.GeometryCollection(list(_shapes(placemark))))
        except (ValueError, shapely.errors.ShapelyError) as error:
            raise InputError(
                f"{source}, placemark {number}: its coordinates are damaged ({error}). "
                "Each must read longitude,latitude with decimal points."
            ) from None
    records = [_record(placemark) for _, placemark in placemarks]
    return gathered(source, shapes, records, numbers=[number for number, _ in placemarks], unit="placemark")


def _record(placemark: Element) -> dict[str, Any]:
    record = {tag: text.strip() for tag in ("name", "description") if (text := placemark.findtext(tag))}
    record |= {tag: text.strip() for tag in ("begin", "end") if (text := placemark.findtext(f"TimeSpan/{tag}"))}
    record |= {data.get("name", ""): data.findtext("value", "") for data in placemark.iter("Data")}
    return record | {data.get("name", ""): data.text or "" for data in placemark.iter("SimpleData")}


def _shapes(parent: Element) -> Iterator[shapely.Geometry]:
    for element in parent:
        if element.tag in ("Point", "LineString"):
            yield line(_vertices(element))
        elif element.tag == "LinearRing":
            yield polygon([_vertices(element)])
        elif element.tag == "Polygon":
            holes = [_vertices(ring) for ring in element.findall("innerBoundaryIs/LinearRing")]
            for outline in element.findall("outerBoundaryIs/LinearRing") or [element]:
                yield polygon([_vertices(outline), *holes])
        elif element.tag == "Track":
            yield line([_position((coord.text or "").split()) for coord in element.iter("coord") if coord.text])
        elif element.tag == "Location":
            yield line([_position([element.findtext("longitude", ""), element.findtext("latitude", "")])])
        elif element.tag in ("MultiGeometry", "MultiTrack", "Model"):
            yield from _shapes(element)


def _vertices(element: Element) -> list[tuple[float, float]]:
    text = re.sub(r" ?, ?", ",", " ".join(element.findtext(".//coordinates", "").split()))
    return [_position(position.strip(",").split(",")) for position in text.split()]


def _position(numbers: list[str]) -> tuple[float, float]:
    if len(numbers) not in (2, 3):
        raise ValueError(f"{','.join(numbers)[:40]!r} is not a position")
    return float(numbers[0]), float(numbers[1])
