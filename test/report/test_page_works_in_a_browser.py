"""The report in real headless Chromium, with the network off."""

import os
import shutil
from dataclasses import replace

import pytest
from playwright.sync_api import sync_playwright
from support.searches import moving_town

from pdrp_planner import write_report

HOSTILE = '</script><img src=x onerror="window.broken=1">&amp;'
GREEN_PIXELS = """new Promise(done => requestAnimationFrame(() => {
  const canvas = document.querySelector("#map canvas");
  const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  done(data.filter((red, i) => i % 4 === 0 && data[i + 1] > red + 10 && data[i + 1] > data[i + 2] + 10).length);
}))"""


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if program is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=["--host-resolver-rules=MAP * ~NOTFOUND"])


def opened(plan, browser, tmp_path, width=1400):
    """The page, its errors and its requests."""
    write_report(plan, tmp_path / "report.html")
    page, errors, requests = browser.new_page(offline=True, viewport={"width": width, "height": 900}), [], []
    page.on("console", lambda message: message.type == "error" and errors.append(message.text))
    page.on("pageerror", lambda error: errors.append(str(error)))
    page.on("request", lambda request: requests.append(request.url))
    page.goto((tmp_path / "report.html").as_uri())
    page.wait_for_selector("#found svg")
    return page, errors, requests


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

    def map_picture():
        return page.evaluate(
            "new Promise(done => requestAnimationFrame(() => done(document.querySelector('#map canvas').toDataURL())))"
        )

    at_the_end = map_picture()
    page.locator("#slider").fill("200")
    locked = sum(lock.from_s <= 200 < lock.until_s for lock in plan.locks)
    assert f"3 flying · {locked} locked" in page.inner_text("#now")
    under_way = map_picture()
    page.get_by_text("Left unfound").click()
    assert len({at_the_end, under_way, map_picture()}) == 3
    assert f"{plan.expected_found:,.0f}" in page.inner_text("main").partition("Map")[0]
    assert "uav1-trip-02.plan" in page.locator(".sheet").first.inner_text()
    assert (page.inner_text("h1"), page.evaluate("window.broken")) == (HOSTILE, None)
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert (errors, [url for url in requests if not url.startswith(("file:", "data:"))]) == ([], [])
