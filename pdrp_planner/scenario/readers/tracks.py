"""Possible tracks of people who move: CF trajectories in NetCDF, as OpenDrift writes them, or a table."""

import math
from collections.abc import Sequence
from datetime import datetime, timezone
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from pydantic import TypeAdapter, ValidationError

from pdrp_planner.errors import InputError
from pdrp_planner.problem.network import Floats, Ints
from pdrp_planner.scenario.data import limits
from pdrp_planner.scenario.data.columns import category, numbers_in
from pdrp_planner.scenario.data.features import Features
from pdrp_planner.scenario.data.samples import MOST_TRACKS, TrackSample, drawn_tracks, needed_times
from pdrp_planner.scenario.data_files import LayerFile
from pdrp_planner.scenario.quantities import tidy
from pdrp_planner.scenario.readers.files import check_file
from pdrp_planner.scenario.readers.shapes import read_features

NETCDF_SUFFIXES = (".nc", ".nc4", ".cdf", ".netcdf")
POSITIONS_AT_ONCE = 4_000_000
_DATETIME = TypeAdapter(datetime)
_EPOCH = "seconds since 1970-01-01"


def read_tracks(wanted: LayerFile, window: tuple[float, float], warnings: list[str]) -> TrackSample:
    """`window` is the first and the last POSIX time that are needed. The sample reaches as far as the file does."""
    if wanted.file.suffix.lower() in NETCDF_SUFFIXES:
        return _from_netcdf(wanted.file, window)
    features = _points(wanted, warnings)
    names = {name: category(name) for name in set(features.column("id"))}
    ids = [names[name] for name in features.column("id")]
    if "" in ids:
        raise InputError(f"{features.source}, {features.label(ids.index(''))}: has no id. Fill it in.")
    numbers = {name: number for number, name in enumerate(sorted(set(ids), key=lambda name: (len(name), name)))}
    return _from_rows(features, np.array([numbers[name] for name in ids]), window)


def read_buoy(wanted: LayerFile, warnings: list[str]) -> TrackSample:
    """One track, from a table that needs no id."""
    features = _points(wanted, warnings)
    if features.has_column("id") and 1 < len(set(features.column("id"))) < len(features):
        raise InputError(f"{features.source}: holds several buoys. Choose one, as in {{file: ..., where: {{id: 7}}}}.")
    return _from_rows(features, np.zeros(len(features), np.int64), (-math.inf, math.inf))


def _from_netcdf(path: Path, window: tuple[float, float]) -> TrackSample:
    import netCDF4

    source = str(path)
    check_file(path, source)
    try:
        with netCDF4.Dataset(path) as file:
            time, lat, lon = (_variable(file, source, *names) for names in _NAMES)
            if time.ndim != 1 or lat.ndim != 2 or lat.dimensions != lon.dimensions or time.size != lat.shape[1]:
                raise InputError(
                    f"{source}: holds no tracks with common times. It needs lon and lat by (trajectory, time), as "
                    "OpenDrift writes them. Otherwise give a table with id, time, lat and lon."
                )
            limits.check_count(lat.size, limits.MAX_TRACK_POSITIONS, "positions", source)
            # CF takes a time without a zone for UTC.
            calendar = getattr(time, "calendar", "standard")
            written = netCDF4.date2num(netCDF4.num2date(time[:], time.units, calendar), _EPOCH, calendar)
            order = np.argsort(written)  # A run backwards in time has its last time first.
            _check_times(posix_s := np.asarray(written, float)[order], lat.shape[0], source)
            tracks, weights = drawn_tracks(np.ones(lat.shape[0]))
            times = needed_times(posix_s, window)
            lats, lons = (_positions(variable, tracks, order, times) for variable in (lat, lon))
    except (OSError, RuntimeError, AttributeError, ValueError, TypeError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{source}: cannot be read as NetCDF tracks ({error}). Write or copy it again.") from None
    if (np.abs(lats) > 90).any() or (np.abs(lons) > 360).any():
        raise InputError(f"{source}: has positions that are no latitude and longitude. Write them in degrees.")
    return TrackSample(source, posix_s[times], lats, lons, weights)


_NAMES = (("time",), ("lat", "latitude"), ("lon", "longitude"))


def _variable(file: Any, source: str, *names: str) -> Any:
    named = [file[name] for name in names if name in file.variables]
    for variable in (*named, *file.get_variables_by_attributes(standard_name=names[-1])):
        return variable
    raise InputError(f"{source}: has no variable '{names[0]}'. Give a file of tracks, with time, lat and lon.")


def _positions(variable: Any, tracks: Ints, order: Ints, times: Ints) -> Floats:
    """(times, tracks). A track that has ended keeps its last place, even if that was before the first of the times."""
    step, parts = max(POSITIONS_AT_ONCE // variable.shape[1], 1), []
    for first in range(0, variable.shape[0], step):
        rows = tracks[(first <= tracks) & (tracks < first + step)] - first
        part = np.ma.filled(variable[first : first + step][rows].astype(float), np.nan)[:, order]
        last_known = np.maximum.accumulate(np.isfinite(part) * np.arange(len(order)), axis=1)
        parts.append(np.take_along_axis(part, last_known[:, times], axis=1))
    return np.vstack(parts).T


def _points(wanted: LayerFile, warnings: list[str]) -> Features:
    if wanted.file.is_file() and (size := wanted.file.stat().st_size) > limits.MAX_TRACK_TABLE_BYTES:
        raise InputError(
            f"{wanted.file}: has {size / 1e6:.0f} MB, and the limit for a table is "
            f"{limits.MAX_TRACK_TABLE_BYTES / 1e6:.0f}. Save it as NetCDF, or keep only {MOST_TRACKS:,} tracks."
        )
    layers = read_features(wanted, warnings)
    if len(layers) != 1 or (shapely.get_type_id(layers[0].shapes) != shapely.GeometryType.POINT).any():
        raise InputError(f"{wanted.file}: is not one table of points. Give a row for each time, lat and lon.")
    return layers[0]


def _from_rows(features: Features, owners: Ints, window: tuple[float, float]) -> TrackSample:
    """Each track may have times of its own."""
    source, posix_s = features.source, _posix_s(features)
    lon, lat = shapely.get_coordinates(features.shapes).T
    order = np.lexsort((posix_s, owners))
    is_twice = (np.diff(owners[order]) == 0) & (np.diff(posix_s[order]) == 0)
    for row in order[1:][is_twice & ((np.diff(lat[order]) != 0) | (np.diff(lon[order]) != 0))]:
        raise InputError(
            f"{source}, {features.label(row)}: its track is in two places at this time. Check id and time."
        )
    all_times = np.unique(posix_s)
    _check_times(all_times, len(owners), source)
    times = all_times[needed_times(all_times, window)]
    tracks, weights = drawn_tracks(_weights(features, owners))
    ends = np.searchsorted(owners[order], [tracks, tracks + 1]).T
    lats, lons = np.empty((2, len(times), len(tracks)))
    for column, (first, last) in enumerate(ends.tolist()):
        rows = order[first:last]
        lats[:, column] = np.interp(times, posix_s[rows], lat[rows], left=np.nan)
        lons[:, column] = np.interp(times, posix_s[rows], np.unwrap(lon[rows], period=360), left=np.nan)
    return TrackSample(source, times, lats, lons, weights)


def _posix_s(features: Features) -> Floats:
    values: Sequence[Any] = features.column("time")
    known: dict[Any, float] = {}
    for row, value in enumerate(values):
        if value not in known:
            known[value] = _moment(value, f"{features.source}, {features.label(row)}").timestamp()
    return np.array([known[value] for value in values])


def _moment(value: Any, place: str) -> datetime:
    if isinstance(value, np.datetime64) and not np.isnat(value):  # GDAL gives the times of GPX and GeoPackage in UTC.
        return _DATETIME.validate_python(value.astype("M8[us]").item()).replace(tzinfo=timezone.utc)
    text = tidy(str(value)).replace(" UTC", "Z")
    try:
        moment = _DATETIME.validate_python(text if ":" in text else "")
    except ValidationError:
        raise InputError(f"{place}: the time {text[:40]!r} is unclear. Write such as 2026-12-21T14:00:00Z.") from None
    if moment.tzinfo is None:
        raise InputError(
            f"{place}: the time {text!r} has no time zone. Write {moment.isoformat()}Z for UTC, or add an offset "
            "such as +02:00."
        )
    return moment


def _weights(features: Features, owners: Ints) -> Floats:
    """For each track. Its weight may stand in all its rows, or in one."""
    if not features.has_column("weight"):
        return np.ones(owners.max() + 1)
    given, weights = numbers_in(features, "weight"), np.full(owners.max() + 1, np.nan)
    np.fmax.at(weights, owners, given)
    own = weights[owners]
    for row in np.flatnonzero(~np.isfinite(own) | (given < 0) | (given < own)):
        raise InputError(f"{features.source}, {features.label(row)}: give this track one weight, of 0 or more.")
    if not weights.any():
        raise InputError(f"{features.source}: every weight is 0. Mend them, or remove the column.")
    return weights


def _check_times(posix_s: Floats, tracks: int, source: str) -> None:
    if not tracks or len(posix_s) < 2 or not (np.diff(posix_s) > 0).all():
        raise InputError(f"{source}: needs tracks with at least two different times. For one time, use heatmap.file.")
