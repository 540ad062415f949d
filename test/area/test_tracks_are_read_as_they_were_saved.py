from dataclasses import replace

import numpy as np
import pytest
import shapely
from support.files import collection, feature, save_text
from support.moving_people import TIMES_S, built, drifting, middle_of, save_netcdf, table_of

from pdrp_planner import InputError
from pdrp_planner.scenario.data.samples import MOST_TRACKS

TRACKS = drifting(count=40)


def places(tracks, t_s):
    return np.sort(tracks.at(t_s), axis=0)


def from_table(folder, text, **keys):
    return built(folder, **{"heatmap": {"tracks": save_text(folder / "tracks.csv", text)}} | keys)


@pytest.mark.parametrize(
    "save",
    [
        lambda folder: save_netcdf(folder / "drift.nc", TRACKS),
        lambda folder: save_netcdf(folder / "drift.nc", TRACKS, "hours since 2026-12-21 10:00:00 +02:00", True),
        lambda folder: save_text(folder / "drift.csv", table_of(TRACKS)),
        lambda folder: save_text(folder / "drift.csv", table_of(TRACKS).replace(",", ";").replace(".", ",").upper()),
        lambda folder: save_text(folder / "d.csv", table_of(TRACKS).replace("T0", " 1").replace("Z", "+10:00")),
    ],
)
def test_netcdf_and_tables_give_the_same_people(tmp_path, save):
    area = built(tmp_path, heatmap={"tracks": save(tmp_path), "targets": 3})
    assert (area.tracks.sizes.sum(), area.cells.targets.sum()) == pytest.approx((3, 3))
    for t_s in (0, 500, 1200):
        assert places(area.tracks, t_s) == pytest.approx(places(TRACKS, t_s), abs=1)


def test_a_stranded_track_stays_and_a_late_one_is_not_there_before(tmp_path):
    xy = TRACKS.xy[:, :2].copy()
    xy[4:, 0], xy[:5, 1] = np.nan, np.nan
    area = built(tmp_path, heatmap={"tracks": save_netcdf(tmp_path / "a.nc", replace(TRACKS.only([0, 1]), xy=xy))})
    stranded = area.tracks.since_s.argmin()
    assert sorted(area.tracks.since_s) == [TIMES_S[0], TIMES_S[5]]
    assert area.tracks.at(1200)[stranded] == pytest.approx(xy[3, 0], abs=1)


def test_a_table_may_weigh_its_tracks_and_give_each_its_own_times(tmp_path):
    rows = ["a,08:00,46.001,7,3", "a,08:20,46.003,7,", "b,07:55,46.001,7.01,1", "b,08:05,46.002,7.01,1"]
    text = "id,time,lat,lon,weight\n" + "\n".join(f"{r[:2]}2026-12-21T{r[2:7]}:00Z{r[7:]}" for r in rows)
    tracks = from_table(tmp_path, text).tracks
    order = np.argsort(tracks.sizes)
    assert tracks.sizes[order].tolist() == [0.25, 0.75]
    assert tracks.at(600)[order, 1] == pytest.approx([222, 222], abs=1)


def test_many_tracks_are_thinned_whatever_their_order(tmp_path):
    many = drifting(count=2 * MOST_TRACKS)
    many.xy[:, ::2, 1] += 1000
    area = built(tmp_path, heatmap={"tracks": save_netcdf(tmp_path / "many.nc", many)})
    assert (len(area.tracks), middle_of(area, 0)[1]) == (MOST_TRACKS, pytest.approx(750, abs=25))


def test_tracks_that_never_come_into_the_area_are_elsewhere(tmp_path):
    north = save_text(tmp_path / "area.geojson", collection(feature(shapely.box(-2000, 250, 3000, 2000))))
    share = (TRACKS.on(np.array([0.0, 1200.0])).xy[..., 1] >= 250).any(axis=0).mean()
    assert 0.3 < share < 0.8
    assert from_table(tmp_path, table_of(TRACKS), area=north).tracks.sizes.sum() == pytest.approx(share)


@pytest.mark.parametrize(
    ("change", "keys", "words"),
    [
        (str, {"horizon_s": 3600}, "end at 2026-12-21T08:30:00Z, before the horizon.*set horizon_s to 1800"),
        (str, {"start_time": "2026-12-21T12:00:00Z"}, "before the search starts.*start_time"),
        (str, {"start_time": "2026-12-21T03:00:00Z"}, "no place before the search ends"),
        (str, {"scanning": "stopping"}, "set scanning: moving"),
        (str, {"heatmap": [{"tracks": "tracks.csv"}, {"tracks": "tracks.csv"}]}, "must be the only one"),
        (str, {"heatmap": {"tracks": "tracks.csv", "field": "n"}}, "remove field"),
        (str, {"current": {"speed_mps": 0}}, "only what is adrift"),
        (lambda text: text.replace("Z", ""), {}, "row 2.*has no time zone"),
        (lambda text: text.replace("2026-12-21T", "21/12/2026 "), {}, "row 2.*is unclear"),
        (lambda text: text.replace("lat,lon", "lon,lat"), {}, "swapped.*tracks.csv"),
        (lambda text: text.replace(",46.", ",52."), {}, "km from the nearest target"),
        (lambda text: text.replace("id,", "name,"), {}, "no column 'id'"),
        (lambda text: text.replace("t1,", "t0,"), {}, "two places at this time"),
        (lambda text: "\n".join(text.split("\n")[:30]), {}, "at least two different times"),
    ],
)
def test_tracks_that_do_not_fit_the_search_name_the_cause(tmp_path, change, keys, words):
    with pytest.raises(InputError, match=words):
        from_table(tmp_path, change(table_of(TRACKS)), **keys)


def test_a_cut_netcdf_file_is_named(tmp_path):
    path = tmp_path / save_netcdf(tmp_path / "drift.nc", TRACKS)
    path.write_bytes(path.read_bytes()[:3000])
    with pytest.raises(InputError, match=r"drift\.nc: cannot be read as NetCDF"):
        built(tmp_path, heatmap={"tracks": "drift.nc"})
