"""Users' files, with shapes given in metres east and north of a base."""

import json
import zipfile

import numpy as np
import pyogrio.raw
import rasterio
import shapely
import yaml
from pyproj import Transformer

from support.searches import HOME

USUAL = {
    "name": "test",
    "horizon_s": 1200,
    "camera": {"height_m": 40, "field_of_view_deg": 83, "diagonal_deg": 112, "cell_size_m": 50},
    "bases": [{"name": "home", "lat": 46.0, "lon": 7.0}],
    "drones": [{"name": "uav1", "base": "home", "endurance_s": 900, "recharge_s": 60}],
}


def lon_lat(east_m, north_m):
    return HOME.lat_lon([east_m, north_m])[::-1].tolist()


def save_scenario(folder, **keys):
    """Unless a heatmap is given, one person is somewhere within 275 m of the base."""
    if "heatmap" not in keys:
        disc = collection(feature(shapely.Point(0, 0).buffer(275)))
        keys["heatmap"] = {"file": save_text(folder / "somebody.geojson", disc)}
    (folder / "scenario.yaml").write_text(yaml.safe_dump(USUAL | keys))
    return folder / "scenario.yaml"


def feature(shape, **properties):
    return {"type": "Feature", "geometry": shapely.geometry.mapping(HOME.to_lon_lat(shape)), "properties": properties}


def collection(*features):
    return json.dumps({"type": "FeatureCollection", "features": features})


def save_text(path, text):
    path.write_text(text, encoding="utf-8")
    return path.name


def save_zip(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path.name


def save(path, shapes, crs="EPSG:4326", driver=None, layer=None, **columns):
    """`shapes` are in metres from the base."""
    move = Transformer.from_crs(4326, crs or 4326, always_xy=True).transform
    placed = [shapely.transform(HOME.to_lon_lat(shape), move, interleaved=False) for shape in shapes]
    values, kind = (
        [np.array(column) for column in columns.values()],
        placed[0].geom_type if len({s.geom_type for s in placed}) == 1 else "Unknown",
    )
    pyogrio.raw.write(
        path,
        shapely.to_wkb(placed),
        values,
        list(columns),
        crs=crs,
        geometry_type=kind,
        driver=driver,
        layer=layer,
        append=bool(layer) and path.exists(),
    )
    return path.name


def save_raster(path, values, corner_m, pixel_m, crs="EPSG:32632", nodata=None, dtype="float32", **details):
    """`details` are the band's `unit`, `description`, `tags` and `palette`."""
    x, y = Transformer.from_crs(4326, crs, always_xy=True).transform(*lon_lat(*corner_m))
    size = {"height": len(values), "width": len(values[0]), "count": 1, "dtype": dtype}
    with rasterio.open(
        path, "w", "GTiff", **size, crs=crs, nodata=nodata, transform=rasterio.Affine(pixel_m, 0, x, 0, -pixel_m, y)
    ) as file:
        file.write(np.array(values, dtype), 1)
        file.units, file.descriptions = [details.get("unit", "")], [details.get("description", "")]
        file.update_tags(**details.get("tags", {}))
        if "palette" in details:
            file.write_colormap(1, details["palette"])
    return path.name
