"""Each form of a typed place, alone and with values after it. PROJ's own EPSG codes say where UTM lies."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Geod, Transformer
from support.files import save_scenario, save_text

from pdrp_planner import InputError, Position, Tip, load_scenario
from pdrp_planner.area.load import build_area
from pdrp_planner.scenario.places import place_keys
from pdrp_planner.scenario.validation import validated

THERE = [
    "47.402 8.553",
    "47.402, 8.553",
    "47.4020\t8.5530",
    "(47.402, 8.553)",
    "47.402;8.553",
    "47.402 / 8.553",
    "47,402 8,553",
    "47,4020, 8,5530",
    "47.402° N, 8.553° E",
    "47.402N8.553E",
    "8.553 E 47.402 N",
    "N47 24.120 E008 33.180",
    "N47 24.120,E008 33.180",
    "n47 24.120 e8 33.180",
    "N 47° 24,120' E 008° 33,180'",
    "47 24.120 8 33.180",
    "47.402,8 33.18",
    "47°24'07.2\"N 8°33'10.8\"E",
    "47° 24′ 7.2″ 8° 33′ 10.8″",
    "47 24 07.2 8 33 10.8",
    "32T 466272E 5249935N",
    "32T 0466272 5249935",
    "32t 466272, 5249935",
    "32 T E 466272 N 5249935",
    "UTM 32T 466272mE 5249935mN (WGS 84)",
    "32 T, 466272.00 m E, 5249935.00 m N",
    "32N 466272 5249935",
    "32T MT 66272 49935",
]


def off_m(place, lat, lon):
    return Geod(ellps="WGS84").inv(place.lon, place.lat, lon, lat)[2]


def tip(text):
    return Tip.model_validate(place_keys(text, "targets", "radius_m"))


@pytest.mark.parametrize("text", THERE)
def test_one_place_in_any_form_is_the_same_place_and_keeps_the_values_after_it(text):
    for place in (Position.model_validate(text), counted := tip(f"{text},3"), spread := tip(f"{text}, 12, 50")):
        assert off_m(place, 47.402, 8.553) < 1.5
    assert (counted.targets, counted.radius_m, spread.targets, spread.radius_m) == (3, 0, 12, 50)


@given(st.floats(-79.9, 83.9), st.floats(-179.9, 179.9), st.integers(1, 999), st.sampled_from([" ", ",", ", ", "; "]))
def test_anywhere_on_earth_each_form_gives_the_place_back(lat, lon, count, gap):
    def minutes(angle, letters):
        whole, thousandths = divmod(round(abs(angle) * 60_000), 60_000)
        return f"{letters[angle < 0]}{whole:02} {thousandths / 1000:06.3f}"

    zone, band = int((lon + 180) // 6) + 1, "CDEFGHJKLMNPQRSTUVWXX"[int((lat + 80) // 8)]
    crs = (32700 if band < "N" else 32600) + zone
    east_m, north_m = Transformer.from_crs(4326, crs, always_xy=True).transform(lon, lat)
    for text in (
        f"{lat:.5f}{gap}{lon:.5f}",
        f"{lat:.5f}; {lon:.5f}".replace(".", ","),
        f"{minutes(lat, 'NS')}{gap}{minutes(lon, 'EW')}",
        f"{zone}{band} {east_m:07.0f}{gap}{abs(north_m):07.0f}",
    ):
        read = tip(f"{text},{count}")
        assert (off_m(read, lat, lon) < 2, read.targets) == (True, count), text


def test_commas_that_may_be_decimal_marks_or_may_part_values_are_not_guessed_at():
    with pytest.raises(ValueError, match="two ways"):
        tip("12,160 33,3,50")


def test_an_exponent_is_not_taken_for_east():
    assert Position.model_validate("5e-05,3e-05") == Position(lat=5e-05, lon=3e-05)


def test_s_is_a_band_in_the_north_and_the_southern_hemisphere_is_written_out():
    assert off_m(Position.model_validate("18S 323487 4306483"), 38.8895, -77.0352) < 20
    assert off_m(Position.model_validate("56 south 334900 6252288"), -33.8568, 151.2153) < 20


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("47 24.120", "not a whole place"),
        ("47 24", "not a whole place"),
        ("8° 33.18' E", "not a whole place"),
        ("N47 24.120", "not a whole place"),
        ("47.402 8 3", "not a whole place"),
        ("47.402 8.553 3", "not a whole place"),
        ("N47.402 S8.553", "not a whole place"),
        ("north of here", "not a whole place"),
        ("466272 5249935", "with its zone"),
        ("47,402,8,553", "decimal points"),
        ("151.2 -33.9", "swapped"),
        ("32T 46627 524993", "not a whole UTM"),
        ("32T 5249935N 466272E", "not a whole UTM"),
        ("32T 466272 524993", "not in band T"),
        ("32U 466272 5249935", "not in band U"),
        ("56S 334900 6252288", "write 56 south"),
        ("61T 466272 5249935", "no zone 61T"),
        ("32T 466272 5249935 (ED50)", "datum"),
        ("32T MT 6627, 4993", "write a space"),
    ],
)
def test_half_a_place_or_a_slip_is_refused_with_its_cause(text, words):
    with pytest.raises(InputError, match=words):
        validated(Position, text, "The place")


def test_a_table_and_a_sweep_take_utm(tmp_path, pdrp):
    people = save_text(tmp_path / "t.csv", "UTM,people\n32T 466272E 5249935N,3\n")
    home = {"name": "home", "lat": 47.4, "lon": 8.55}
    scenario = save_scenario(tmp_path, bases=[home], heatmap={"file": people, "field": "people"})
    cells = build_area(load_scenario(scenario)).cells
    assert cells.targets.tolist() == [3]
    assert off_m(Position(lat=cells.lat[0], lon=cells.lon[0]), 47.402, 8.553) < 36
    status, _, error = pdrp("sweep", scenario, "-o", tmp_path, "--site=a=47.4 8.55", "--site=b=32U 466272 5249935")
    assert (status, "--site b: '32U 466272 5249935' is nowhere" in error) == (2, True)
