"""A missing person at the base of the small searches, and the files that ground teams hand in."""

import numpy as np

from pdrp_planner import load_scenario
from pdrp_planner.area.load import build_area
from support.files import lon_lat, save_scenario, save_text

NEAR = [0.2, 0.4, 0.6, 1.0]
"""Quantiles that make a small map."""


def missing_scenario(folder, more=None, **missing):
    keys = {"lat": 46.0, "lon": 7.0} | ({} if "subject" in missing else {"quantiles_km": NEAR}) | missing
    usual = {"scanning": "moving", "start_time": "2026-12-21T10:00:00Z", "heatmap": {"missing": keys}}
    return save_scenario(folder, **usual | (more or {}))


def missing_area(folder, more=None, **missing):
    return build_area(load_scenario(missing_scenario(folder, more, **missing)))


def chance_in(area, is_there):
    return area.cells.targets @ is_there(*area.cells_east_north.T)


def chance_within(area, radius_m):
    return chance_in(area, lambda east, north: np.hypot(east, north) <= radius_m)


def save_gpx(path, *segments, name="Team 1", route=()):
    def points(tag, line):
        return "".join('<{0} lat="{2}" lon="{1}"/>'.format(tag, *lon_lat(*point)) for point in line)

    planned = f"<rte><name>Planned</name>{points('rtept', route)}</rte>" if route else ""
    track = "".join(f"<trkseg>{points('trkpt', line)}</trkseg>" for line in segments)
    head = '<?xml version="1.0"?><gpx version="1.1" creator="test" xmlns="http://www.topografix.com/GPX/1/1">'
    save_text(path, f"{head}{planned}<trk><name>{name}</name>{track}</trk></gpx>")
    return path
