"""The report in real headless Chromium, with the network off."""

import math
import re
from dataclasses import replace

import pytest
import shapely
from playwright.sync_api import expect
from support.files import collection, feature, save_text
from support.missing import missing_area
from support.moving_people import area_with, drifting
from support.searches import area_of, fleet_of, lattice, moving_town, place, planned
from support.sight import seeing_area
from support.sighted import SOURCE, sighted

from pdrp_planner import Changes, Search, replan, write_report
from pdrp_planner.area.frame import Frame

HOSTILE = '</script><img src=x onerror="window.broken=1">&amp;'
GREEN_PIXELS = """new Promise(done => requestAnimationFrame(() => {
  const canvas = document.querySelector(".leaflet-ground-pane canvas");
  const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  done(data.filter((red, i) => i % 4 === 0 && data[i + 1] > red + 10 && data[i + 1] > data[i + 2] + 10).length);
}))"""
CELLS_PICTURE = """new Promise(done => requestAnimationFrame(() => {
  done(document.querySelector(".leaflet-ground-pane canvas").toDataURL());
}))"""
ROUTE_PIXELS = """new Promise(done => requestAnimationFrame(() => {
  const canvas = document.querySelector(".leaflet-overlay-pane canvas");
  const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  done(data.filter((red, i) => i % 4 === 0 && data[i + 3] > 100 && data[i + 2] > red + 40).length);
}))"""
COLOUR_AT = """([east, north]) => new Promise(done => requestAnimationFrame(() => requestAnimationFrame(() => {
  const canvas = document.querySelector(".leaflet-overlay-pane canvas");
  const { x, y } = map.latLngToLayerPoint(onMap(east, north)).subtract(L.DomUtil.getPosition(canvas));
  done([...canvas.getContext("2d").getImageData(x, y, 1, 1).data]);
})))"""
TILES = "http://127.0.0.1:8080/{z}/{x}/{y}"


def opened(plan, browser, tmp_path, width=1400, tiles=None, **device):
    """The page, its errors and its requests."""
    write_report(plan, tmp_path / "report.html", tiles=tiles)
    page = browser.new_page(offline=True, viewport={"width": width, "height": 900}, **device)
    errors, requests = [], []
    page.on("console", lambda message: message.type == "error" and errors.append(message.text))
    page.on("pageerror", lambda error: errors.append(str(error)))
    page.on("request", lambda request: requests.append(request.url))
    page.goto((tmp_path / "report.html").as_uri())
    page.wait_for_selector("#found svg")
    return page, errors, requests


def plan_at(origin):
    frame = Frame(*origin)
    return planned(area_of(lattice(8, 4, (-175, 75)), frame=frame), fleet_of(1, frame=frame))


def test_a_moving_plans_page_shows_the_ground_seen_so_far_and_no_figure_for_lanes(browser, tmp_path):
    plan = moving_town(1)
    page, errors, _ = opened(plan, browser, tmp_path)
    page.get_by_text("Ground seen").click()
    page.get_by_text("Routes").click()
    greens = []
    for t_s in (0, 100, 420):
        page.locator("#slider").fill(str(t_s))
        greens.append(page.evaluate(GREEN_PIXELS))
    assert 10 * greens[0] < greens[1] < greens[2] / 2
    assert "lanes" not in page.inner_text("#answer")
    assert "No plan in which these drones search on the move" in page.inner_text("#answer")
    page.locator("#slider").fill(page.locator("#slider").get_attribute("max"))
    assert f"{plan.expected_found:,.0f} found" in page.inner_text("#now")
    assert errors == []


@pytest.mark.parametrize("width", [1400, 380])
def test_the_page_plays_the_search_with_no_error_and_no_request(width, browser, example_plan, tmp_path):
    plan = replace(example_plan, area=replace(example_plan.area, name=HOSTILE, warnings=(HOSTILE,)))
    page, errors, requests = opened(plan, browser, tmp_path, width)
    assert "No plan in which these drones stop for each scan" in page.inner_text("#answer")
    assert "on the move may find more" in page.inner_text("#against-lanes")

    at_the_end = page.evaluate(CELLS_PICTURE)
    page.locator("#slider").fill("200")
    locked = sum(lock.from_s <= 200 < lock.until_s for lock in plan.locks)
    assert f"3 flying · {locked} locked" in page.inner_text("#now")
    under_way = page.evaluate(CELLS_PICTURE)
    page.get_by_text("Left unfound").click()
    assert len({at_the_end, under_way, page.evaluate(CELLS_PICTURE)}) == 3
    assert f"{plan.expected_found:,.0f}" in page.inner_text("main").partition("Map")[0]
    assert "uav1-trip-02.plan" in page.locator(".sheet").first.inner_text()
    assert (page.inner_text("h1"), page.evaluate("window.broken")) == (HOSTILE, None)
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert (errors, [url for url in requests if not url.startswith(("file:", "data:"))]) == ([], [])


def test_the_routes_follow_the_slider_the_switch_and_the_chosen_drone(browser, example_plan, tmp_path):
    page, errors, _ = opened(example_plan, browser, tmp_path)
    at_the_end = page.evaluate(ROUTE_PIXELS)
    expect(page.locator(".mark.drone")).to_have_count(0)
    page.locator("#slider").fill("200")
    expect(page.locator(".mark.drone")).to_have_text(["uav1", "uav2", "uav3"])
    under_way = page.evaluate(ROUTE_PIXELS)
    page.locator("#drones").get_by_text("uav2").click()
    expect(page.locator(".mark")).to_have_text(["uav2", "uav2"])
    one_drone = page.evaluate(ROUTE_PIXELS)
    page.get_by_text("Routes").click()
    assert at_the_end > under_way > one_drone > page.evaluate(ROUTE_PIXELS) == 0
    assert errors == []


def test_a_bases_name_on_the_map_stays_text(browser, example_plan, tmp_path):
    fleet = example_plan.fleet
    base = fleet.bases[0].model_copy(update={"name": HOSTILE})
    fleet = fleet.model_copy(update={"bases": (*fleet.bases, base)})
    page, errors, _ = opened(replace(example_plan, fleet=fleet), browser, tmp_path)
    assert HOSTILE in page.locator("#map .leaflet-tooltip").all_text_contents()
    assert (errors, page.evaluate("window.broken")) == ([], None)


def test_the_plain_wheel_scrolls_the_page_and_ctrl_or_the_keyboard_zooms(browser, example_plan, tmp_path):
    page, errors, _ = opened(example_plan, browser, tmp_path)
    scale = page.locator(".leaflet-control-scale")
    whole = scale.inner_text()
    page.locator("#map").hover()
    top = page.evaluate("scrollY")
    page.mouse.wheel(0, 60)
    page.wait_for_function("top => scrollY > top", arg=top)
    expect(scale).to_have_text(whole)
    page.keyboard.down("Control")
    page.mouse.wheel(0, -400)
    page.keyboard.up("Control")
    expect(scale).not_to_have_text(whole)
    page.get_by_title("Show everything").click()
    expect(scale).to_have_text(whole)
    page.locator("#map").press("+")
    expect(scale).not_to_have_text(whole)
    assert errors == []


def test_one_finger_scrolls_the_page_until_the_map_is_zoomed(browser, example_plan, tmp_path):
    page, errors, _ = opened(example_plan, browser, tmp_path, 380, has_touch=True, is_mobile=True)
    screen = page.context.new_cdp_session(page)

    def scrolled_by_a_swipe():
        page.evaluate("document.querySelector('#map').scrollIntoView()")
        top = page.evaluate("scrollY")
        screen.send("Input.dispatchTouchEvent", {"type": "touchStart", "touchPoints": [{"x": 150, "y": 250}]})
        for y in range(230, 100, -20):
            screen.send("Input.dispatchTouchEvent", {"type": "touchMove", "touchPoints": [{"x": 150, "y": y}]})
        page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
        scrolled = page.evaluate("scrollY") - top
        screen.send("Input.dispatchTouchEvent", {"type": "touchCancel", "touchPoints": []})
        return scrolled

    assert scrolled_by_a_swipe() > 50
    page.get_by_label("Zoom in").tap()
    assert scrolled_by_a_swipe() == 0
    assert errors == []


@pytest.mark.parametrize(("origin", "tiles"), [((-17.0, 179.9995), TILES), ((89.9985, 40.0), None)])
def test_the_readout_names_the_cell_under_a_drone_anywhere_on_earth(origin, tiles, browser, tmp_path):
    plan = plan_at(origin)
    page, errors, _ = opened(plan, browser, tmp_path, tiles=tiles)
    stop = next(waypoint for waypoint in plan.trips[0].waypoints if waypoint.scans)
    page.locator("#slider").fill(str(math.ceil(stop.t_s)))
    page.locator(".mark.drone").hover(force=True)
    cell, lat, lon = re.match(r"Cell (\d+) at (\S+), (\S+)", page.inner_text("#tip")).groups()
    assert int(cell) == stop.cell
    assert abs(float(lon)) <= 180
    assert plan.area.frame.east_north(float(lat), float(lon)) == pytest.approx(
        plan.area.cells_east_north[stop.cell], abs=1
    )
    assert errors == []


def test_tiles_are_fetched_only_when_turned_on_and_from_both_sides_of_the_180th_meridian(browser, tmp_path):
    page, _, requests = opened(plan_at((-17.0, 179.9995)), browser, tmp_path, tiles=TILES)
    assert [url for url in requests if url.startswith("http")] == []
    page.get_by_text("Background").click()
    expect(page.locator(".leaflet-tile").first).to_be_attached()
    urls = page.locator(".leaflet-tile").evaluate_all("tiles => tiles.map(tile => tile.src)")
    tiles = {tuple(map(int, url.split("/")[-3:])) for url in urls}
    zoom = min(tiles)[0]
    row = int((1 - math.asinh(math.tan(math.radians(-17))) / math.pi) / 2 * 2**zoom)
    assert {(zoom, 0, row), (zoom, 2**zoom - 1, row)} <= tiles


CLOUD_PIXELS = """new Promise(done => requestAnimationFrame(() => {
  const canvas = document.querySelector(".leaflet-ground-pane canvas");
  const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  let [ink, sum] = [0, 0];
  for (let i = 0; i < data.length; i += 4) {
    if (data[i] > data[i + 2] + 150) [ink, sum] = [ink + data[i + 3], sum + data[i + 3] * ((i / 4) % canvas.width)];
  }
  done([ink, currentView().metres(sum / ink / devicePixelRatio, 0)[0]]);
}))"""


def test_the_cloud_drifts_across_the_page_and_fades_as_it_is_searched(browser, tmp_path):
    plan = planned(area_with(drifting(), alpha=1.0), fleet_of(1, endurance_s=750), 5000)
    page, errors, _ = opened(plan, browser, tmp_path)
    page.get_by_text("Left unfound").click()
    seen = []
    for t_s in (0, 580):
        page.locator("#slider").fill(str(t_s))
        seen.append(page.evaluate(CLOUD_PIXELS))
    assert [east_m for _, east_m in seen] == pytest.approx([-300, -300 + 1.5 * 580], abs=90)
    assert (seen[1][0] < 0.6 * seen[0][0], errors) == (True, [])


def test_the_page_says_why_these_heights_and_shows_where_detection_stays_poor(browser, tmp_path):
    plan = planned(seeing_area(30), fleet_of(2), 20_000)
    page, errors, _ = opened(plan, browser, tmp_path, 380)
    expect(page.locator("#heights")).to_contain_text(re.compile(r"m lower would find .*fewer"))
    expect(page.locator("#heights tbody")).to_contain_text(f"{plan.trips[0].height_m:.0f} m")
    lat, lon = map(float, page.locator("#poor tbody th").first.inner_text().split(","))
    cell = (abs(plan.area.cells.lat - lat) + abs(plan.area.cells.lon - lon)).argmin()
    assert plan.belief_at_the_end.pod[cell] < 0.5
    before = page.evaluate(GREEN_PIXELS)
    page.get_by_label("Chance of detection").check()
    expect(page.locator("#ramp-high")).to_have_text("100 %")
    assert page.evaluate(GREEN_PIXELS) > before + 1000
    assert (errors, page.evaluate("document.documentElement.scrollWidth") <= 380) == ([], True)


def test_a_missing_persons_map_shows_paths_water_woods_rings_and_clues(browser, tmp_path):
    shapes = (
        feature(shapely.box(-600, -600, -100, -100), natural="water"),
        feature(shapely.box(100, 100, 600, 600), landuse="forest"),
        feature(shapely.LineString([(-600, 600), (600, -600)]), highway="path"),
    )
    area = missing_area(tmp_path, {"horizon_s": 300}, map=save_text(tmp_path / "osm.geojson", collection(*shapes)))
    plan = replan(planned(area, fleet_of(), 100), Changes(clues=[place(-300, 500)]), search=Search(iterations=100))
    page, errors, _ = opened(plan, browser, tmp_path)
    page.get_by_label("Routes").uncheck()
    colours = [page.evaluate(COLOUR_AT, xy) for xy in ([-350, -350], [350, 350], [-350, 420])]
    (water, woods, nothing) = colours
    assert (water[2] > water[0] + 50, woods[1] > woods[0] + 30, nothing[3], errors) == (True, True, 0, [])
    expect(page.locator(".ring-label")).to_have_text(["25 %", "50 %", "75 %", "95 %", "Clue 1"])
    assert page.evaluate("scene.missing.landmarks.paths.length") == 1


def test_sightings_are_listed_with_their_answers_marked_on_the_map_and_named_on_the_sheet(browser, tmp_path):
    page, errors, _ = opened(sighted(), browser, tmp_path)
    first, second, third = page.locator("#evidence li").all_inner_texts()
    assert ("uav1 takes a closer look at 08:" in first, third.endswith("dismissed.")) == (True, True)
    assert f"from {SOURCE}. No drone goes: zones close" in second
    expect(page.locator("#map .sighting")).to_have_text(["Sighting 1: drone on its way", "Sighting 2: no drone goes"])
    line = page.inner_text(".sheet .closer-look")
    assert re.search(r"^Closer look at sighting 1: at (\S+) .* 46\.0009\d+, 6\.9980.*nothing else", line)[1] in first
    assert "uav1-closer-look-r" in page.inner_text(".sheet .file")
    assert (errors, page.evaluate("window.broken")) == ([], None)
