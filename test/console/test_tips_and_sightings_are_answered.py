"""What programs get of tips and sightings, from real bridges and a real coordinator in this process."""

import json

import pytest
from support.local_console import call, picture_of
from support.searches import place, town

from pdrp_planner.belief.evidence import Evidence, Kind
from pdrp_planner.console import pictures
from pdrp_planner.console.orders.questions import Question
from pdrp_planner.console.web import serving
from pdrp_planner.errors import InputError
from pdrp_planner.operation.changes import Changes

IN_THE_ZONE = place(175, 25)


def test_a_sighting_goes_through_its_states_and_each_answer_names_the_drone_or_the_obstacle(local):
    console = local(auto_start=True)
    console.fly(30)
    answer = console.give("sighting", **place(-100, 100), confidence=0.8, error_m=10)
    look, item = answer["look"], console.evidence(1)
    assert (item["status"], item["source"], item["confidence"], item["radius_m"]) == (
        "on_its_way", "the console", 0.8, 10
    )  # fmt: skip
    assert f"{look['drone']} takes a closer look at 08:0" in answer["headline"]
    trip = next(trip for trip in console.world.plan.trips if trip.id == look["trip"])
    assert [(trip.drone, w.t_s) for w in trip.waypoints if w.sighting] == [(look["drone"], look["t_s"])]

    console.fly_until_looked_at(1)
    assert console.evidence(1)["look"]["t_s"] == pytest.approx(look["t_s"], abs=20)
    console.fly(15)
    again = console.give("look", number=1)["look"]
    assert (again["forced"], again["done"], again["t_s"] > console.world.t_s) == (True, False, True)
    assert console.give("leave", number=1)["headline"] == "Leave evidence 1 to a ground team: done."
    assert (console.evidence(1)["status"], console.evidence(1)["look"]["drone"]) == ("ground_team", None)

    for order, status in (("dismiss", "dismissed"), ("confirm", "confirmed")):
        assert not isinstance(console.state.orders.give(order, {"number": 1}), Question)
        console.carry_out()
        assert (console.evidence(1)["status"], console.evidence(1)["look"]) == (status, None)
    assert isinstance(console.state.orders.give("dismiss", {"number": 1}), Question)
    assert not console.evidence(1)["offers_overhead"]
    assert "OTHERS MAY STILL BE MISSING" in console.state.orders.give("overhead", {"number": 1}).lines[0]


def test_a_tip_to_which_no_drone_goes_succeeds_for_programs_but_does_not_read_as_done(local):
    answer = local().give("tip", **IN_THE_ZONE, targets=1)
    assert (answer["success"], answer["outcome"]) == (True, "done")
    assert (answer["look"]["drone"], answer["look"]["obstacle"]) == (None, "zone")
    assert ("No drone goes: zones close" in answer["headline"], "done" in answer["headline"]) == (True, False)


def test_the_answer_is_about_the_sighting_that_was_joined_and_not_about_anothers_in_the_same_revision(local):
    console = local()
    console.replan(Changes(sightings=[IN_THE_ZONE, place(-100, 100)]))
    ticket = console.state.orders.give("sighting", place(180, 25))
    console.replan(Changes(sightings=[place(0, -200)]))
    console.carry_out()
    assert (ticket.look["number"], ticket.look["obstacle"], console.evidence(1)["reports"]) == (1, "zone", 2)


def test_no_drone_is_named_from_a_revision_older_than_the_planners_answer(local):
    console = local()
    console.give("tip", **place(-100, 100), targets=1)
    book = console.state.orders
    ticket = book.give("look", {"number": 1})
    ticket.revision = 3
    book.answer(ticket, "planner", True, "Revision 3")
    book.finish(ticket)
    assert (ticket.look, "done" in book.shown(ticket)["headline"]) == (None, False)


def test_senseless_orders_about_evidence_are_refused_with_the_reason(local):
    console = local(town(1, iterations=50))
    console.give("tip", **place(-100, 100), targets=1)
    assert "Evidence 1 is no find" in console.give("overhead", number=1)["message"]
    assert "no open tip or sighting" in console.give("look", number=2)["message"]
    for more in ({"confidence": 50}, {"error_m": 0}, {"source": "uav1"}):
        with pytest.raises(InputError, match=next(iter(more))):
            console.state.orders.give("sighting", place(0, 100) | more)


def test_a_picture_is_served_by_its_address_in_the_state_and_never_from_a_file(local, tmp_path):
    console, file, jpeg = local(), tmp_path / "on-disk.png", picture_of("red", "JPEG")
    file.write_bytes(picture_of("blue"))
    console.state.pictures.add("a/../b.png", *IN_THE_ZONE.values(), jpeg)
    sightings = [IN_THE_ZONE | {"pictures": ["a/../b.png", "lost.png"]}, place(175, 90) | {"pictures": [str(file)]}]
    console.replan(Changes(sightings=sightings))
    with serving(console.state) as url:
        second, first = json.loads(call(url, "/api/state").content)["evidence"]
        response = call(url, first["picture"])
        assert (response.content, response.getheader("content-type"), second["picture"]) == (jpeg, "image/jpeg", None)
        assert (call(url, first["picture"], Authorization=None).status, call(url, "/api/pictures/9").status) == (
            401, 404
        )  # fmt: skip


def sighting_with(name, east_m=0):
    return Evidence(number=1, kind=Kind.SIGHTING, t_s=0, confidence=0.5, pictures=(name,), **place(east_m, 0))


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("", picture_of("red"), "needs a picture_name"),
        ("a", picture_of("red", "GIF"), "neither a JPEG nor a PNG"),
        ("a", b"\x89PNG<script>", "damaged"),
        ("a", picture_of("red", "JPEG")[:30], "damaged"),
        ("a", picture_of("red") + bytes(500_000), "Send at most 500,000"),
        ("a", picture_of("red", size=(3000, 1500)), "3,000 × 1,500 pixels"),
    ],
    ids=range(6),
)
def test_an_unfit_picture_is_refused(name, content, words):
    with pytest.raises(InputError, match=words):
        pictures.Pictures().add(name, 46, 7, content)


def test_of_pictures_with_one_name_a_sighting_gets_that_of_its_own_place_or_none():
    kept, red, blue = pictures.Pictures(), picture_of("red"), picture_of("blue")
    kept.add("frame", *place(0, 0).values(), red)
    kept.add("frame", *place(20, 0).values(), blue)
    shown = [kept.of(sighting_with("frame", east_m)) for east_m in (2, 18, 300)]
    assert [picture and picture.content for picture in shown] == [red, blue, None]


@pytest.mark.parametrize(
    ("count", "padding", "names", "most"), [(2100, 0, 2100, 2000), (300, 499_000, 300, 256), (60, 0, 1, 50)]
)
def test_a_flood_of_pictures_is_bounded_and_leaves_those_that_are_being_judged(count, padding, names, most):
    kept, flood = pictures.Pictures(), picture_of("blue") + bytes(padding)
    kept.add("0", *place(0, 0).values(), picture_of("red"))
    kept.keep_for([sighting_with("0")])
    for number in range(count):
        kept.add(str(number % names), 46.1, 7, flood)
    left = [id for id in range(count + 2) if kept.get(id)]
    assert (len(left), left[-1]) == (pytest.approx(most, abs=1), count + 1)
    assert kept.of(sighting_with("0")).content == picture_of("red")
