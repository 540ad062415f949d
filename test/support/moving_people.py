"""Small searches for people who move, in metres east and north of a base."""

from dataclasses import replace
from datetime import timedelta

import netCDF4
import numpy as np

from pdrp_planner import load_scenario
from pdrp_planner.area.load import build_area
from pdrp_planner.area.moving_people import with_tracks
from pdrp_planner.problem.tracks import Tracks
from support.files import save_scenario
from support.searches import HOME, START, area_of, place

TIMES_S = np.arange(-300.0, 1801.0, 150.0)
MOVING = {"scanning": "moving", "start_time": START.isoformat(), "wind": {"speed_mps": 0}}


def drifting(seed=0, count=600, speed_mps=(1.5, 0.0), spread_m=110.0, middle=(-300, 250), targets=1.0):
    """A round cloud that moves at this speed, each track a little differently."""
    random = np.random.default_rng(seed)
    starts, speeds = random.normal(middle, spread_m, (count, 2)), random.normal(speed_mps, 0.03, (count, 2))
    xy = (starts + TIMES_S[:, None, None] * speeds).astype(np.float32)
    return Tracks(TIMES_S, xy, np.full(count, targets / count), np.full(count, TIMES_S[0]))


def area_with(tracks, horizon_s=600.0, **more):
    return with_tracks(area_of([(0, 0)], horizon_s=horizon_s, **{"scanning": "moving", "alpha": 0.5} | more), tracks)


def found_of(plan, tracks):
    """The share of these people that the plan finds."""
    return replace(plan, area=replace(plan.area, tracks=tracks)).expected_found / tracks.sizes.sum()


def save_netcdf(path, tracks, units="seconds since 1970-01-01", backwards=False):
    """As OpenDrift does."""
    lat, lon = HOME.lat_lon(tracks.xy.astype(float)).T
    moments, way = [(START + timedelta(seconds=t_s)).replace(tzinfo=None) for t_s in tracks.times_s], 1 - 2 * backwards
    with netCDF4.Dataset(path, "w") as file:
        file.createDimension("trajectory", len(tracks))
        file.createDimension("time", len(moments))
        file.createVariable("time", "f8", ("time",)).units = units
        file["time"][:] = netCDF4.date2num(moments, units)[::way]
        for name, values in (("lat", lat), ("lon", lon)):
            file.createVariable(name, "f4", ("trajectory", "time"), fill_value=np.nan)[:] = values[:, ::way]
    return path.name


def table_of(tracks):
    lat_lon = HOME.lat_lon(tracks.xy.astype(float))
    rows = [
        f"t{person},{(START + timedelta(seconds=t_s)):%Y-%m-%dT%H:%M:%SZ},{lat:.7f},{lon:.7f}"
        for k, t_s in enumerate(tracks.times_s)
        for person, (lat, lon) in enumerate(lat_lon[k])
    ]
    return "\n".join(["id,time,lat,lon", *rows, ""])


def built(folder, **keys):
    return build_area(load_scenario(save_scenario(folder, **MOVING | keys)))


def adrift_keys(east_m=200, north_m=200, current=None, **adrift):
    """By default a kayak, ten minutes before the start, in a current that is known to run north."""
    adrift = place(east_m, north_m) | {"at": "07:50", "object": "kayak", "error_m": 50} | adrift
    return {"heatmap": {"adrift": adrift}, "current": current or {"speed_mps": 0.5, "toward_deg": 0, "error_mps": 0}}


def middle_of(area, t_s):
    return area.tracks.at(t_s).mean(axis=0)
