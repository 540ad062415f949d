"""The page in real Chromium, on a console whose fleet is in this process."""

import io
import time
from dataclasses import replace

import numpy as np
import pytest
import shapely
from PIL import Image
from playwright.sync_api import expect
from support.backgrounds import write_mbtiles
from support.console_page import LEAST_CONTRAST, next_order
from support.searches import HOME

from pdrp_planner.bridge.notices import Code, Notice
from pdrp_planner.console.map.background import open_background
from pdrp_planner.console.orders.requests import local_polygon

HOSTILE = '</script><img src=x onerror="window.broken=1">&amp;'


def test_on_a_tablet_text_stays_text_all_can_be_read_and_nothing_comes_from_outside(local, opened, town_plan, tmp_path):
    bases = tuple(base.model_copy(update={"name": HOSTILE + base.name}) for base in town_plan.fleet.bases)
    drones = tuple(drone.model_copy(update={"base": HOSTILE + drone.base}) for drone in town_plan.fleet.drones)
    fleet = town_plan.fleet.model_copy(update={"bases": bases, "drones": drones})
    console = local(replace(town_plan, area=replace(town_plan.area, name=HOSTILE), fleet=fleet), auto_start=True)
    console.alerts_of["uav1"], console.silent = [Notice(Code.BRIDGE_FAULT, fault=HOSTILE)], {"uav2"}
    console.fly(40)
    background = open_background(write_mbtiles(tmp_path / "map", '<a href="x">Our survey</a><img src=x>'))
    operator = opened(console, background, width=768, height=1024)
    page = operator.page
    console.give("hold", drones=[HOSTILE])
    for selector in ("h1", "#alerts", '.card[data-key="uav1"]', ".leaflet-marker-pane"):
        operator.shows(selector, HOSTILE)
    expect(page.locator("#log")).to_contain_text(HOSTILE)
    expect(page.locator("#credit")).to_have_text("Our survey")

    page.locator("#zoom-out").click()
    page.wait_for_selector(".leaflet-tile-loaded[data-painted]")
    expect(page.locator(".leaflet-background-pane .leaflet-tile:not(.leaflet-tile-loaded)")).to_have_count(0)
    north, south = operator.pixel(600, 350), operator.pixel(600, -300)
    picture = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
    assert [np.argmax(picture.getpixel(tuple(map(round, at)))) for at in (north, south)] == [2, 0]

    operator.press("Land all")
    operator.shows("#question", "uav2 comes straight down wherever it is")
    for theme in ("Night", "Day"):
        operator.press(theme)
        assert page.evaluate(LEAST_CONTRAST) >= 6
    assert page.evaluate("[document.body.scrollWidth, window.broken, document.querySelector('img[src=x]')]") == [
        768,
        None,
        None,
    ]
    origin = page.url.partition("/?")[0]
    assert (
        operator.errors,
        [url for url in operator.requests if not url.removeprefix("blob:").startswith(origin)],
    ) == ([], [])


def test_the_keyboard_alone_will_do_and_a_recall_needs_one_click_whatever_is_open(local, opened):
    console = local()
    operator = opened(console)
    page, keys = operator.page, operator.page.keyboard

    def tab_to(name, key="Tab"):
        for _ in range(80):
            if page.evaluate("document.activeElement.ariaLabel ?? document.activeElement.textContent") == name:
                return keys.press("Enter")
            keys.press(key)
        raise AssertionError(name)

    tab_to("No-fly zone")
    for key in ("ArrowUp", "ArrowRight", "ArrowDown"):
        keys.press(key)
        expect(page.locator(".leaflet-pan-anim")).to_have_count(0)
        keys.press("Enter")
    tab_to("Send")
    expect(page.locator("#no")).to_be_focused()
    tab_to("Add the zone")
    drawn = local_polygon(console.world.plan.area, next_order(console, operator).changes.no_fly[0].outline)
    west, south, east, north = drawn.bounds
    assert drawn.hausdorff_distance(shapely.Polygon([(west, north), (east, north), (east, south)])) < 1
    operator.shows("#answer", "ha: done")

    tab_to("Tip")
    page.locator("#place").focus()
    keys.type("north of here\n")
    operator.shows("#tool-fault", "north of here")
    page.locator("#place").fill("47.4030 8.5505")
    keys.press("Enter")
    operator.shows("#tool-help", "At 47.40300, 8.55050.")
    page.locator("#place").fill("32T LR 45136 95992")
    tab_to("Send")
    (tip,) = next_order(console, operator).changes.tips
    assert (np.hypot(*HOME.east_north(tip.lat, tip.lon)) < 3, tip.targets, tip.radius_m) == (True, 1, 50)
    operator.shows("#answer", "Replanned")

    console.fly(2)
    tab_to("Go uav1")
    operator.shows("#question", "Start the motors of uav1?")
    keys.press("Enter")
    expect(page.get_by_label("Go uav1")).to_be_focused()
    keys.press("Enter")
    operator.shows("#question", "Start the motors of uav1?")
    operator.press("Recall all")
    assert next_order(console, operator)[:3] == ("recall", "Recall all", ())
    expect(page.locator("#question")).to_be_hidden()
    keys.press("Alt+r")
    assert next_order(console, operator).order == "recall"
    assert ([record.order for record in console.records[::2]], len(console.sent)) == (
        ["zone", "tip", "recall", "recall"],
        0,
    )


def test_alerts_that_are_scrolled_out_of_sight_are_not_acknowledged_with_the_others(local, opened):
    console = local()
    for number in range(12):
        console.state.alerts.tell(f"Alert {number}.")
    operator = opened(console)
    operator.shows("#alerts", "12 new alerts")
    operator.page.wait_for_timeout(800)
    operator.press("Acknowledge these")
    expect(operator.alert("Alert 0.")).to_have_count(0)
    assert 6 <= len(console.alerts) <= 10


def test_with_no_link_everything_looks_old_within_three_seconds_and_an_order_is_not_taken_for_given(local, opened):
    console = local(auto_start=True)
    console.fly(40)
    operator = opened(console)
    page, held = operator.page, []
    page.clock.install()
    page.reload()
    operator.shows('.card[data-key="uav1"]', "Link good")
    page.clock.pause_at(time.time() + 3600)
    while page.locator("#no-link").is_visible():
        page.clock.run_for(50)
    page.route("**/api/*", lambda route: held.append(route))
    while not held:
        page.clock.run_for(10)
    page.clock.run_for(2500)
    assert "All that you see is old" in page.inner_text("#no-link")
    assert [each.get_attribute("data-look") for each in page.locator(".card, .drone").all()] == ["old"] * 6
    assert "Was: flying" in operator.card("uav1").inner_text()
    page.locator("#recall-all").dispatch_event("click")
    page.clock.run_for(5000)
    operator.shows("#answer", "NO ANSWER")
    for route in held:
        route.abort()
    page.unroute_all(behavior="ignoreErrors")
    page.clock.resume()
    expect(page.locator("#no-link")).to_be_hidden()
    operator.shows('.card[data-key="uav1"]', "Link good")


def test_finds_add_up_keep_their_places_and_evidence_is_confirmed_or_dismissed(local, opened):
    console = local()
    operator, total = opened(console), console.coordinator.plan.total_targets
    for tool, point in (("Find", (20, 20)), ("Find", (35, 30)), ("Tip", (120, -150))):
        operator.draw(tool, point)
        operator.press("Send")
        next_order(console, operator)
        operator.shows("#answer-title", "done" if tool == "Find" else "takes a closer look at 08:0")
    operator.shows("#score", "2 reported")
    operator.shows("#open", "Tip 3")
    finds = [HOME.east_north(find["lat"], find["lon"]) for find in console.state.document()["finds"]]
    assert np.array(finds) == pytest.approx(np.array([(20, 20), (35, 30)]), abs=3)

    operator.press("Confirm: evidence 3")
    next_order(console, operator)
    operator.shows("#score", "3 reported")
    operator.press("Dismiss: evidence 1")
    operator.shows("#question", "Find of 1 at")
    operator.press("Dismiss")
    next_order(console, operator)
    operator.shows("#score", "2 reported")
    expect(operator.page.locator(".leaflet-marker-icon.find")).to_have_count(2)
    assert console.coordinator.plan.total_targets == total
