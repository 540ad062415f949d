import json
from dataclasses import replace

import pytest
from support.cards import plan_at, save_at
from support.searches import HOME, place

from pdrp_planner import Changes
from pdrp_planner.operation.taking_evidence import with_evidence
from pdrp_planner.operation.taking_sightings import with_sightings
from pdrp_planner.pictures.card import read_card
from pdrp_planner.pictures.find_files import read_finds
from pdrp_planner.pictures.finds import Mark, with_marks
from pdrp_planner.pictures.laid_card import laid_on_the_ground
from pdrp_planner.plans.history import History


@pytest.fixture
def finds_in(tmp_path):
    """Gives each find as (east, north, people, is a tip), and the warnings. A pixel of 1.JPG is 0.1803 m."""
    save_at(tmp_path / "card/1.JPG", 0, 0)
    save_at(tmp_path / "card/level.JPG", 0, 0, GimbalPitchDegree=-5)
    plan = plan_at()
    evidence = laid_on_the_ground(plan, read_card(tmp_path / "card"))

    def read(name, text):
        (tmp_path / name).write_text(text)
        finds = read_finds(tmp_path / name, plan.area, evidence, warnings := [])
        rows = [(*HOME.east_north(f.lat, f.lon).ravel().round().tolist(), f.people, f.is_tip) for f in finds]
        return rows, " ".join(warnings)

    return read


MOVED = 'user_latitude="{lat}" user_longitude="{lon}"'.format(**place(-30, 20))


@pytest.mark.parametrize(
    ("picture", "candidate", "places", "said"),
    [
        ("1", 'area_of_interest flagged="False" user_created="True"', [(18, 18)], ""),
        ("1", 'area_of_interest flagged="True"', [(18, 18)], ""),
        ("1", 'areas_of_interest user_created="True"', [(18, 18)], ""),
        ("1", 'other flagged="True" confidence="12.5"', [(18, 18)], "confidence is not used"),
        ("1", f'areas_of_interest flagged="True" {MOVED}', [(-30, 20)], ""),
        ("gone", f"areas_of_interest {MOVED}", [(-30, 20)], ""),
        ("1", 'areas_of_interest user_latitude="9645651" user_longitude="7"', [(18, 18)], "moved to no real place"),
        ("1", 'areas_of_interest user_comment="red jacket?"', [], "1.JPG: red jacket?"),
        ("level", "area_of_interest", [], "Look at it yourself. The drone was at 46.000000, 7.000000"),
    ],
)
def test_whatever_a_reviewer_marked_in_adiat_is_placed_or_named(picture, candidate, places, said, finds_in):
    image = f'<image path="D:\\card\\{picture}.JPG"><{candidate} center="(300, 50)"/></image>'
    finds, warnings = finds_in("ADIAT_Data.xml", f"<data><images>{image}</images></data>")
    assert [find[:2] for find in finds] == places
    assert said in warnings


def caltopo(*markers):
    """Each is (title, description, east). Without an east it is a polygon."""

    def geometry(east_m):
        if east_m is None:
            return {"type": "Polygon", "coordinates": [[[7, 46], [7.1, 46], [7, 46.1], [7, 46]]]}
        return {"type": "Point", "coordinates": [*HOME.lat_lon([east_m, 0])[::-1], 0, 0]}

    features = [
        {"type": "Feature", "geometry": geometry(east_m), "properties": {"title": title, "description": description}}
        for title, description, east_m in markers
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})


def test_adiats_map_gives_its_finds_and_added_markers_but_not_the_drones_places(finds_in):
    drone, coverage = ("1.JPG", "Drone/Image Location\nImage: 1.JPG", 0), ("Coverage Area 2", "", None)
    finds, warnings = finds_in(
        "map.json",
        caltopo(
            ("1.JPG - AOI 1", "Flagged AOI from 1.JPG\nEstimated AOI GPS", 10),
            ("1.JPG - AOI 2", "Flagged AOI from 1.JPG\nImage GPS (calculation failed)", 20),
            ("Man waving", "", 30),
            ("Sector B", "", None),
            drone,
            coverage,
        ),
    )
    assert [find[0] for find in finds] == [10, 20, 30]
    assert "look at their pictures: feature 2 '1.JPG - AOI 2'" in warnings
    assert "not being points: feature 4 'Sector B'" in warnings
    finds, warnings = finds_in("map.json", caltopo(drone, coverage))
    assert (finds, "gives no find" in warnings) == ([], True)


def table(columns, *rows):
    lines = ("{lat};{lon};".format(**place(10 * k, 0)) + row for k, row in enumerate(rows))
    return "\n".join([f"lat;lon;{columns}", *lines])


@pytest.mark.parametrize(
    ("values", "tips"),
    [
        (["0.2", "0,9", ""], [True, False, False]),
        (["1", "90", "20 %"], [True, False, True]),
        (["Low", "HIGH", "maybe"], [True, False, True]),
    ],
)
def test_a_find_of_low_confidence_is_only_possible_unless_its_status_says_otherwise(values, tips, finds_in):
    finds, warnings = finds_in("a.csv", table("Confidence;status", *(f"{v};" for v in values), f"{values[0]};found"))
    assert [find[3] for find in finds] == [*tips, False]
    assert f"It makes {sum(tips)} of 4 possible" in warnings


def test_a_row_of_no_people_is_named(finds_in):
    finds, warnings = finds_in("a.csv", table("people", "0", "2"))
    assert (finds, "'people' is 0: row 2" in warnings) == ([(10, 0, 2, False)], True)


def test_marks_that_are_taken_as_one_keep_the_larger_count_and_a_sure_one_confirms_a_possible_one():
    def marked(plan, *marks):
        amended, finds, sightings = with_marks(plan, marks, notes := [])
        area, evidence = with_evidence(plan.area, amended.history.evidence, Changes(finds=finds), 0.0)
        area, evidence = with_sightings(area, plan.fleet, evidence, (), sightings, 0.0)
        assert "taken as the same: 1" in notes[0]
        return replace(plan, area=area, history=History(evidence=evidence))

    plan = marked(plan_at(), Mark(46.0, 7.0, 1, True, ("a",)), Mark(46.0, 7.0, 3, True, ("b",)))
    assert [item.sentence for item in plan.history.evidence] == [
        "Sighting of 3 near 46.000000, 7.000000, with a confidence of 50 %, from a card, in a, b."
    ]
    plan = marked(plan, Mark(46.0, 7.0, 5, True, ("c",)))
    assert (plan.total_targets - plan_at().total_targets, plan.tally.reported) == (5, 0)
    plan = marked(plan, Mark(46.00002, 7.0, 2, False, ("d",)))
    assert [item.sentence for item in plan.history.evidence] == [
        "Sighting of 2 near 46.000020, 7.000000, with a confidence of 50 %, from a card, in a, b, c, d: confirmed."
    ]
    assert (plan.total_targets, plan.tally.reported) == (plan_at().total_targets, 2)
