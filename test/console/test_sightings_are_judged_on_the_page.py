"""The page in real Chromium, on a console whose fleet is in this process."""

import math

import pytest
from playwright.sync_api import expect
from support.console_page import LEAST_CONTRAST, next_order
from support.local_console import picture_of
from support.searches import area_of, fleet_of, lattice, place, planned

from pdrp_planner.operation.changes import Changes

HOSTILE = '<img src=x onerror="window.broken=1">'


def test_a_sighting_is_shown_with_its_picture_and_one_press_settles_it(local, opened):
    console, seen = local(), place(-100, 100)
    console.state.pictures.add(HOSTILE, *seen.values(), picture_of("red"))
    console.replan(Changes(sightings=[seen | {"source": HOSTILE, "pictures": [HOSTILE], "error_m": 40}]))
    console.fly(2)
    operator = opened(console)
    page, drone = operator.page, console.evidence(1)["look"]["drone"]
    for words in ("Sighting 1", "Confidence 50 %", f"from {HOSTILE}", f"{drone} there in", f"{drone} needs Go"):
        operator.shows("#open", words)
    expect(page.locator("#open img")).to_have_js_property("naturalWidth", 64)
    operator.shows(".sighting", f"1 ← {drone}")
    west, east = operator.pixel(-140, 100), operator.pixel(-60, 100)
    circle = page.locator("path.doubt").evaluate("(path) => path.getBoundingClientRect().toJSON()")
    assert (circle["left"], circle["right"]) == pytest.approx((west[0], east[0]), abs=3)

    operator.draw("Sighting", (175, 25))
    page.get_by_label("Confidence").fill("80")
    operator.press("Send")
    (sighting,) = next_order(console, operator).changes.sightings
    assert (sighting.confidence, sighting.error_m, sighting.source) == (0.8, 50, "the console")
    operator.shows("#answer-title", "No drone goes: zones close that place")
    expect(page.locator("#answer")).to_have_attribute("data-outcome", "unmet")
    for theme in ("Night", "Day"):
        operator.press(theme)
        assert page.evaluate(LEAST_CONTRAST) >= 6

    operator.press("Ground team: evidence 2")
    assert next_order(console, operator).changes.left_to_teams == (2,)
    operator.shows("#open", "Left to a ground team")
    operator.press("Look now: evidence 2")
    assert next_order(console, operator).changes.forced == (2,)
    operator.shows('#open [data-key="2"] .status', "No drone goes")
    operator.press("Dismiss: evidence 2")
    assert next_order(console, operator).changes.dismissed == (2,)
    expect(page.locator(".sighting")).to_have_count(1)
    operator.press("Confirm: evidence 1")
    assert next_order(console, operator).changes.confirmed == (1,)
    expect(page.locator("#checks")).to_be_hidden()
    expect(page.locator("#evidence .status")).to_have_text(["Confirmed", "Dismissed"])
    expect(page.locator("#found-them")).to_be_hidden()
    assert (operator.errors, page.evaluate("window.broken")) == ([], None)


def test_two_hundred_sightings_leave_the_page_usable_and_a_press_never_hits_the_next_one(local, opened):
    console = local()
    spots = lattice(20, 10, (-400, -200), 40)
    sightings = [
        place(*xy) | {"confidence": 0.9 - k / 250, "error_m": 5, "source": "uav1"} for k, xy in enumerate(spots)
    ]
    console.replan(Changes(sightings=sightings))
    operator = opened(console, width=768, height=1024)
    page = operator.page
    expect(page.locator(".sighting")).to_have_count(200)
    expect(page.locator("#open li")).to_have_count(20)
    for selector in ("#recall-all", "#answer", "#all", "#open li:first-child"):
        expect(page.locator(selector)).to_be_in_viewport(ratio=0.99)
    assert math.prod(page.locator("#map").bounding_box()[side] for side in ("width", "height")) > 400 * 400

    first, second = (int(row.get_attribute("data-key")) for row in page.locator("#open li").all()[:2])
    operator.press(f"Dismiss: evidence {first}")
    page.evaluate(
        """(name) => new MutationObserver((_, observer) => {
          observer.disconnect();
          document.querySelector(`[aria-label="${name}"]`).click();
        }).observe(document.getElementById("open"), { childList: true })""",
        f"Dismiss: evidence {second}",
    )
    next_order(console, operator)
    expect(page.locator(".sighting")).to_have_count(199)
    operator.shows("#answer", "The list had just moved")
    page.locator(".sighting span").get_by_text("195", exact=True).dispatch_event("click")
    expect(page.locator('#open [data-key="195"]')).to_be_in_viewport()
    operator.press("Recall all")
    assert next_order(console, operator).order == "recall"
    assert ([record.order for record in console.records[::2]], operator.errors) == (["dismiss", "recall"], [])


def test_a_find_of_the_one_person_offers_to_end_the_search_and_dismissing_it_resumes(local, opened):
    console = local(planned(area_of(lattice(5, 5), 0.04), fleet_of(2), 200), auto_start=True)
    console.fly(30)
    console.give("sighting", **place(150, 150))
    operator = opened(console)
    expect(operator.page.locator("#found-them")).to_be_hidden()
    operator.press("Confirm: evidence 1")
    next_order(console, operator)
    operator.press("End the search and keep one drone overhead")
    for words in ("others go home", "hovers low", "before a helicopter comes", "Dismissing the find resumes"):
        operator.shows("#question", words)
    assert not console.sent
    operator.press("End the search")
    assert next_order(console, operator).changes.overhead == 1
    drone = console.evidence(1)["look"]["drone"]
    operator.shows("#found-them", f"The search has ended. {drone} stays")
    operator.shows("#found-them", "Recall all before a helicopter comes. In the air: uav1, uav2.")
    expect(operator.page.locator("#end-search")).to_be_hidden()
    console.give("recall", drones=[drone])
    console.fly(2)
    console.replan()
    operator.shows("#found-them", "the one that was overhead has been recalled")
    expect(operator.page.locator("#end-search")).to_be_visible()

    operator.press("Dismiss: evidence 1")
    operator.shows("#question", "The search resumes")
    operator.press("Dismiss")
    next_order(console, operator)
    expect(operator.page.locator("#found-them")).to_be_hidden()
    assert (console.state.document()["overhead"], operator.errors) == (None, [])
