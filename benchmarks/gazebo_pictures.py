"""PX4 flies a search in Gazebo, and the orange targets in its pictures go through `pdrp pictures --finds`.

Run it in a network namespace, as docs/flying.md says, with --px4 PX4_DIR.
"""

import csv
import json
from xml.etree.ElementTree import Element, ElementTree, SubElement

import numpy as np
import rasterio
import yaml
from bench import RESULTS, measured, options, table
from PIL import Image
from scipy import ndimage

from pdrp_planner.area.frame import Frame

FOLDER, FRAME = RESULTS / "gazebo-pictures", Frame(46.0, 7.0)


def write_slope(folder):
    """As dem.tif: level at the base, and rising eastwards by one in eight."""
    axis = np.arange(-600, 601, 10.0)
    place = {"crs": FRAME.projection.crs.to_wkt(), "transform": rasterio.Affine(10, 0, -605, 0, -10, 605)}
    with rasterio.open(folder / "dem.tif", "w", "GTiff", len(axis), len(axis), 1, dtype="float32", **place) as file:
        file.write(np.tile(400 + np.maximum(axis - 20, 0) / 8, (len(axis), 1)), 1)


def write_scenario():
    """Twelve people on a slope of one in eight."""
    write_slope(FOLDER)
    rows = [f"{lat},{lon},2" for lat, lon in FRAME.lat_lon([(x, y) for x in (45, 90, 135) for y in (-20, 25)])]
    (FOLDER / "people.csv").write_text("\n".join(["lat,lon,people", *rows]))
    scenario = {
        "name": "slope",
        "horizon_s": 170,
        "scanning": "moving",
        "terrain": "dem.tif",
        "heatmap": {"file": "people.csv", "field": "people"},
        "camera": {"height_m": 40, "model": "m3t-wide"},
        "bases": [{"name": "base", "lat": FRAME.lat, "lon": FRAME.lon}],
        "drones": [{"name": "uav1", "base": "base", "endurance_s": 600, "recharge_s": 600}],
    }
    (FOLDER / "scenario.yaml").write_text(yaml.safe_dump(scenario))


def write_sightings(pictures):
    """Each orange patch, as ADIAT would flag it."""
    images = SubElement(root := Element("data"), "images")
    for path in sorted(pictures.glob("*.png")):
        red, green, _ = np.asarray(Image.open(path).convert("RGB"), int).transpose(2, 0, 1)
        labels, count = ndimage.label(red > green + 40)
        image = SubElement(images, "image", path=path.name)
        for y, x in ndimage.center_of_mass(labels > 0, labels, range(1, count + 1)):
            SubElement(image, "areas_of_interest", center=f"({x:.0f}, {y:.0f})", flagged="True")
    ElementTree(root).write(FOLDER / "ADIAT_Data.xml")
    return len(root.findall(".//areas_of_interest"))


if __name__ == "__main__":
    px4, flown = options(__doc__, px4="/opt/px4-gazebo").px4, FOLDER / "flown"
    FOLDER.mkdir(exist_ok=True)
    write_scenario()
    measured(
        "sim",
        FOLDER / "scenario.yaml",
        "-o",
        flown,
        "--gazebo",
        px4,
        "--headless",
        "--pictures",
        3,
        "--iterations",
        20_000,
    )
    sightings = write_sightings(flown / "pictures")
    measured(
        "pictures", flown / "plan.json", flown / "pictures", "--finds", FOLDER / "ADIAT_Data.xml", "-o", FOLDER / "next"
    )
    finds = json.loads((FOLDER / "next/finds.geojson").read_text())["features"]
    found = np.array([FRAME.east_north(*find["geometry"]["coordinates"][::-1]) for find in finds])
    true = np.array(
        [FRAME.east_north(row["lat"], row["lon"]) for row in csv.DictReader((flown / "targets.csv").open())]
    )
    off_m = np.linalg.norm(found[:, None] - true, axis=2)
    counts = [
        len(list((flown / "pictures").glob("*.png"))),
        sightings,
        len(finds),
        f"{(off_m.min(axis=0) < 3).sum()} of {len(true)}",
    ]
    table(
        ["Pictures", "Sightings", "Finds", "Targets with a find within 3 m", "Worst find (m)"],
        [[*counts, f"{off_m.min(axis=1).max():.2f}"]],
    )
