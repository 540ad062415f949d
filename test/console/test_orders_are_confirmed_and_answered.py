"""The console's orders, to real bridges and a real coordinator in this process."""

from dataclasses import replace

import pytest
import shapely
from support.drawn_plans import empty_plan
from support.drawn_plans import flying as with_a_trip
from support.searches import HOME, place, zone_of

from pdrp_planner.bridge.orders import Order
from pdrp_planner.console.orders.questions import Question
from pdrp_planner.operation.changes import Changes


def asked(console, order, **body):
    question = console.state.orders.give(order, body)
    assert isinstance(question, Question)
    assert not console.sent
    return " ".join([question.question, *question.lines])


def flying(local, seconds=60):
    console = local(auto_start=True)
    console.fly(seconds)
    assert all(vehicle.airborne for vehicle in console.world.vehicles.values())
    return console


def test_what_may_land_a_drone_away_from_its_pad_asks_first_and_names_drone_and_trip(local):
    console = flying(local)
    assert "uav2 (trip uav2-1) comes straight down, away from its pad" in asked(console, "land", drones=["uav2"])
    assert all(f"uav{k} (trip uav{k}-1)" in asked(console, "land") for k in (1, 2, 3))
    over_a_pad = zone_of(shapely.box(280, 30, 320, 70))
    assert "pad of uav2 (trip uav2-1), which LANDS AWAY" in asked(console, "zone", **over_a_pad)
    assert "uav1 (trip uav1-1) is no faster than this wind" in asked(console, "wind", speed_mps=12, from_deg=0)
    assert "uav1 says that it is IN THE AIR" in asked(console, "down", drone="uav1")

    assert console.give("land", drones=["uav2"])["headline"] == "Land uav2: done."
    console.fly(60)
    assert [vehicle.airborne for vehicle in console.world.vehicles.values()] == [True, False, True]
    assert console.card("uav2")["words"] == "Down off its pad"
    assert [text for _, text in console.alerts if "uav2 is on the ground" in text]


def test_hold_and_recall_never_ask_and_resume_asks_only_for_drones_that_may_launch(local):
    console = flying(local)
    for order, words in (("hold", "Hovering"), ("resume", "Flying"), ("recall", "Coming home")):
        assert not isinstance(console.state.orders.give(order, {"drones": ["uav1"]}), Question)
        console.carry_out()
        console.fly(15)
        assert console.card("uav1")["words"] == words
    grounded = local()
    grounded.give("stop")
    grounded.fly(1)
    assert "uav3 may start trip uav3-1" in asked(grounded, "resume")
    assert "Resume it first" in grounded.give("go", drones=["uav1"])["message"]
    assert {launch["waits"] for launch in grounded.state.document()["launches"]} == {"needs Resume"}


def test_a_go_ahead_starts_only_the_drones_and_trips_that_were_confirmed(local):
    console = local()
    book = console.state.orders
    book.give("go", {"confirmed": {"uav2": book.give("go", {}).confirm["uav2"]}})
    console.carry_out()
    console.fly(40)
    assert [vehicle.take_offs for vehicle in console.world.vehicles.values()] == [0, 1, 0]

    before = book.give("go", {"drones": ["uav1"]}).confirm
    console.replan(Changes(no_fly=[zone_of(shapely.box(-200, -200, -50, 200))]))
    console.fly(2)
    assert book.give("go", {"drones": ["uav1"]}).confirm != before
    for confirmed in (before, {}, {"uav3": "uav3-1"}):
        assert book.give("go", {"drones": ["uav1"], "confirmed": confirmed}).record.outcome == "failed"
    assert not console.sent


@pytest.mark.parametrize("out", ["down", "lost"])
def test_a_drone_that_is_out_of_the_search_is_offered_no_start_and_stays_recalled(local, out):
    console = local()
    console.give("recall")
    console.replan(Changes(**{out: ["uav2"]}))
    console.fly(2)
    for order in ("go", "resume"):
        assert set(console.state.orders.give(order, {}).confirm) == {"uav1", "uav3"}
    assert console.give("go", drones=["uav2"])["message"] == f"uav2 is marked as {out}. Put it back first."
    assert not console.world.bridges["uav2"].order(Order.GO)[0]
    console.give("restore", drone="uav2")
    console.fly(2)
    assert console.card("uav2")["orders"] == ["recalled"]
    assert console.give("go", drones=["uav2"])["success"]


@pytest.mark.parametrize(
    ("start_s", "after_s", "settings", "starts"),
    [
        (200, 0, {"go_valid_s": 300}, True),
        (40, 0, {"go_valid_s": 30}, False),
        (0, 650, {"stale_after_s": 900}, True),
        (0, 40, {"stale_after_s": 30}, False),
    ],
)
def test_a_go_ahead_is_offered_exactly_when_the_bridge_would_take_it(local, start_s, after_s, settings, starts):
    console = local(with_a_trip(empty_plan(), start_s=start_s), **settings)
    console.fly(after_s)
    for body in ({}, {"drones": ["uav1"]}):
        assert isinstance(console.state.orders.give("go", body), Question) == starts
    assert starts or not console.card("uav1")["awaits_go"]
    assert console.world.bridges["uav1"].order(Order.GO)[0] == starts


@pytest.mark.parametrize("recalled", [False, True])
def test_a_go_ahead_that_a_replan_overtakes_is_refused_and_changes_nothing(local, recalled):
    console = local()
    if recalled:
        console.give("recall")
    console.fly(90)
    book = console.state.orders
    ticket = book.give("go", {"drones": ["uav1"], "confirmed": {"uav1": "uav1-1"}})
    console.replan()
    console.fly(1)
    console.carry_out()
    console.fly(60)
    assert (ticket.record.outcome, "the go-ahead is for another" in ticket.record.answer) == ("failed", True)
    assert (console.world.vehicles["uav1"].take_offs, console.world.statuses["uav1"].recalled) == (0, recalled)


def test_a_double_click_gives_one_tip_and_the_same_tip_later_gives_another(local):
    console = local()
    book, tip, total = console.state.orders, place(600, 0) | {"targets": 7}, console.coordinator.plan.total_targets
    first = book.give("tip", tip)
    assert book.give("tip", tip) is first
    console.carry_out()
    console.fly(1)
    assert console.give("tip", **tip)["id"] == first.record.id
    assert console.coordinator.plan.total_targets == pytest.approx(total + 7)

    console.fly(2)
    unanswered = book.give("tip", tip)
    console.fly(10)
    assert book.give("tip", tip) is unanswered
    console.carry_out()
    assert console.coordinator.plan.total_targets == pytest.approx(total + 14)


def test_an_order_is_sent_again_if_it_is_for_bridges_or_has_failed_or_was_undone(local):
    console = local()
    book, calm, breeze = console.state.orders, {"speed_mps": 0, "from_deg": 0}, {"speed_mps": 2, "from_deg": 0}
    for order, body in [("recall", {}), ("recall", {}), ("wind", breeze), ("wind", calm), ("wind", breeze)]:
        book.give(order, body)
    assert len(console.sent) == 5
    book.answer(console.sent[-1], "planner", False, "The planner is not there.")
    book.finish(console.sent[-1])
    book.give("wind", breeze)
    assert len(console.sent) == 6


def test_an_order_from_an_old_page_is_refused_unless_it_is_a_recall(local):
    console = flying(local)
    seen_s = console.state.document()["as_of_s"]
    console.fly(10)
    assert "10 s out of date" in console.give("land", as_of_s=seen_s, confirmed={})["message"]
    assert console.give("recall", as_of_s=seen_s)["success"]


def test_an_order_that_a_drone_does_not_obey_names_it_in_an_alert_until_it_is_marked_as_down(local):
    console = flying(local)
    console.world.vehicles["uav2"].lose()
    console.fly(20)
    assert console.give("hold")["headline"] == "Hold all: FAILED for uav2."
    assert console.alerts[-1][1].startswith("Hold all: FAILED for uav2. uav2 is not heard")
    console.give("down", drone="uav2")
    assert console.give("recall")["headline"] == "Recall all: done."
    assert console.give("recall", drones=["uav2"])["headline"] == "Recall uav2: FAILED."
    assert [(r.order, r.outcome) for r in console.records[:2]] == [("hold", "sent"), ("hold", "failed")]


def test_a_users_own_controller_that_names_no_trip_gets_a_plain_go_ahead(local):
    console = local()
    own = replace(console.world.statuses["uav1"], due_trip_id="", go_from_s=0.0, note_code="")
    console.state.hear(own, console.world.now)
    question = console.state.orders.give("go", {"drones": ["uav1", "uav2"]})
    ticket = console.state.orders.give("go", {"drones": ["uav1", "uav2"], "confirmed": question.confirm})
    assert (ticket.request.drones, ticket.trips) == (("uav1", "uav2"), {"uav2": "uav2-1"})


def test_tips_clearings_finds_and_wind_change_the_plan(local):
    console = flying(local, 120)
    cells = console.coordinator.plan.area.cells
    scanned, total = console.world.scans[0].cell, cells.targets.sum()
    spot = {"lat": cells.lat[scanned], "lon": cells.lon[scanned]}
    assert console.give("tip", **place(600, 0), targets=7)["success"]
    assert console.coordinator.plan.total_targets == pytest.approx(total + 7)
    assert console.give("clear", **zone_of(shapely.box(560, -50, 660, 50)))["headline"] == "Clear 1 cell: done."
    assert console.coordinator.plan.total_targets == pytest.approx(total)
    assert console.give("find", **spot, found=3)["success"]
    assert console.state.document()["finds"] == [
        {"id": str(scanned), "cell": scanned, "found": 3, "within_m": None} | spot
    ]
    assert "3 were reported in this cell before" in asked(console, "find", **spot, found=4)
    assert console.give("wind", speed_mps=2, from_deg=270)["success"]
    assert console.state.document()["wind"] == {"speed_mps": 2, "from_deg": 270}


@pytest.mark.parametrize(
    ("order", "body", "words"),
    [
        ("zone", {"outline": [place(*xy) for xy in ((0, 0), (90, 90), (90, 0), (0, 90))]}, "crosses itself"),
        ("zone", {"outline": [{"lat": HOME.lon + k, "lon": HOME.lat + k * k} for k in range(3)]}, "not swapped"),
        ("clear", zone_of(shapely.box(900, 900, 950, 950)), "centre of no cell"),
        ("find", place(925, 25) | {"found": 1}, "No cell holds"),
        ("confirm", {"number": 1}, "no evidence 1"),
        ("hold", {"drones": ["uav9"]}, "There is no drone 'uav9'"),
    ],
)
def test_a_refusal_says_why_and_is_recorded(local, order, body, words):
    console = local()
    answer = console.give(order, **body)
    assert (answer["success"], words in answer["message"]) == (False, True), answer
    assert (console.coordinator.plan.revision, console.records[-1].outcome) == (1, "failed")
