"""The console's page in real headless Chromium, used as an operator would."""

import os
import shutil
import time
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

from support.searches import HOME

PATIENCE_MS = 60_000
expect.set_options(timeout=PATIENCE_MS)
LEAST_CONTRAST = """() => {
  const channels = (colour) => colour.match(/[\\d.]+/g).map(Number);
  const light = (colour) => channels(colour).slice(0, 3).reduce((sum, value, k) =>
    sum + [0.2126, 0.7152, 0.0722][k] * (value <= 10 ? value / 3294 : ((value / 255 + 0.055) / 1.055) ** 2.4), 0.05);
  const ground = (node) => {
    const colour = getComputedStyle(node).backgroundColor;
    return channels(colour)[3] === 0 ? ground(node.parentElement) : colour;
  };
  const hasText = (node) => node.checkVisibility() && [...node.childNodes].some((child) => child.data?.trim());
  return Math.min(...[...document.body.querySelectorAll("*")].filter(hasText).map((node) => {
    const ratio = light(getComputedStyle(node).color) / light(ground(node));
    return Math.max(ratio, 1 / ratio);
  }));
}"""


@contextmanager
def chromium():
    """It can find no host but loopback."""
    program = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if program is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not installed")
    with sync_playwright() as playwright:
        rules = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        yield playwright.chromium.launch(executable_path=program, args=[rules])


class ConsolePage:
    def __init__(self, browser, url, width=1366, height=768, frame=HOME):
        self.page, self.frame = browser.new_page(viewport={"width": width, "height": height}), frame
        self.errors, self.requests = [], []
        self.page.set_default_timeout(PATIENCE_MS)
        self.page.on("console", lambda message: self._note(message.text) if "error" in message.type else None)
        self.page.on("console", lambda message: self._note(message.text) if "TypeError" in message.text else None)
        self.page.on("pageerror", lambda error: self._note(str(error)))
        self.page.on("request", lambda request: self.requests.append(request.url))
        self.page.goto(url)

    def _note(self, text):
        if "409 (Conflict)" not in text:  # Chromium logs the console's questions as failed requests.
            self.errors.append(text)

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()

    def shows(self, selector, text):
        expect(self.page.locator(selector)).to_contain_text(text, use_inner_text=True)

    def card(self, drone):
        return self.page.locator(f'.card[data-key="{drone}"]')

    def alert(self, text):
        return self.page.locator("#alert-list li", has_text=text)

    def pixel(self, east_m, north_m):
        """Where a place is in the window."""
        script = """async (place) => {
          const { map, placed } = await import("/page/map.js");
          const [point, box] = [map.latLngToContainerPoint(placed(place)), map.getContainer().getBoundingClientRect()];
          return [box.x + point.x, box.y + point.y];
        }"""
        self.settle()
        return self.page.evaluate(script, self.frame.lat_lon([east_m, north_m]).tolist())

    def settle(self):
        self.page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")

    def draw(self, tool, *places):
        self.press(tool)
        for place in places:
            self.page.mouse.click(*self.pixel(*place))


def next_order(console, operator):
    deadline_s = time.monotonic() + PATIENCE_MS / 1000
    while not console.sent:
        assert time.monotonic() < deadline_s, operator.page.inner_text("#answer")
        operator.page.wait_for_timeout(20)
    request = console.sent[0].request
    console.carry_out()
    return request
