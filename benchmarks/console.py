"""The console with 28 drones over 100,000 cells: how soon it opens, its delay and its memory.

The planner, the console and Chromium are processes of their own. The bridges and vehicles share this one, and their
statuses go over DDS. Every ten minutes a tip is given, which replans. --speed runs the operation faster.
"""

import json
import shutil
import subprocess
import sys
import tempfile
import threading
import time
import urllib.request
from contextlib import closing

import numpy as np
import psutil
import scale
from bench import RESULTS, ROOT, measured, options, probing_nodes, table
from playwright.sync_api import sync_playwright

from pdrp_planner import write_report

sys.path.append(str(ROOT / "test"))
from support.flights.lockstep import Lockstep

DRONES, SAMPLE_EVERY_S, ROW_EVERY_S = 28, 60, 600
ONLY_LOOPBACK = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
CONSOLE_IS_DRAWN = f"""document.querySelectorAll(".drone").length === {DRONES}
  && [...document.querySelectorAll("#map img")].filter((picture) => picture.complete).length === 2"""
REPORT_IS_DRAWN = 'document.querySelector("#found svg")'
NEXT_FRAME = "new Promise((done) => requestAnimationFrame(() => setTimeout(done)))"
WATCH_MARKERS = """async () => {
  window.moves = [];
  (await import("/page/map.js")).map.eachLayer((layer) => layer.on("move", ({ latlng }) =>
    requestAnimationFrame(() => moves.push([latlng.lat, latlng.lng, Date.now() / 1000]))));
}"""


class Fleet(threading.Thread):
    """Keeps the clock, and notes when it first told each position."""

    def __init__(self, probe, speed):
        from pdrp_planner.ros import topics
        from pdrp_planner.ros.messages.plan import read_document

        super().__init__(daemon=True)
        self.probe, self.speed, self.told_at, self.ended = probe, speed, {}, threading.Event()
        self.documents, self.read = probe.listen(topics.DOCUMENT), read_document
        self.clock, began_s = topics.CLOCK.publisher(probe.node), time.time()
        while not self.documents:
            self.tell_time(began_s)
            probe.executor.spin_once(0.2)
        self.world = Lockstep(read_document(self.documents.pop()))
        self.publishers = {name: topics.STATUS.of(name).publisher(probe.node) for name in self.world.vehicles}

    def tell_time(self, posix_s):
        from rosgraph_msgs.msg import Clock

        message = Clock()
        message.clock.sec = round(posix_s)
        self.clock.publish(message)
        return message.clock

    def run(self):
        from pdrp_planner.ros.messages.status import status_message

        world, places, due = self.world, {}, time.monotonic()
        while not self.ended.wait(due - time.monotonic()):
            due = max(due + 1 / self.speed, time.monotonic() - 5)
            self.probe.executor.spin_once(0)
            if self.documents:
                world.set_plan(self.read(self.documents.pop()))
            statuses, stamp = world.step(), self.tell_time(world.now)
            for status in statuses:
                if places.get(status.drone) != (place := (status.lat, status.lon)):
                    places[status.drone], self.told_at[place] = place, time.time()
                self.publishers[status.drone].publish(status_message(status, stamp))
            world.tracks.clear()

    def wait_until(self, t_s):
        while self.world.t_s < t_s:
            time.sleep(0.1)


def seconds_to_open(browser, url, is_drawn):
    """In a fresh profile each time."""
    times = []
    for _ in range(5):
        page, began = browser.new_page(viewport={"width": 1366, "height": 768}), time.perf_counter()
        page.goto(url, wait_until="commit")
        page.wait_for_function(f"() => {is_drawn}", timeout=0)
        page.evaluate(NEXT_FRAME)
        times.append(time.perf_counter() - began)
        page.close()
    return float(np.median(times)), max(times)


class OpenPage:
    """In a Chromium of its own. Playwright would keep every response, or leave its scripts in the page's heap."""

    def __init__(self, url, profile):
        flags = ["--headless", "--no-sandbox", "--window-size=1366,768", "--remote-debugging-pipe", ONLY_LOOPBACK]
        flags += ["--disable-background-networking", "--disable-component-update", f"--user-data-dir={profile}"]
        command = ["sh", "-c", 'exec "$@" 3<&0 4>&1 >/dev/null 2>&1', "-", shutil.which("chromium"), *flags, url]
        self.process = psutil.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self._session = {}
        time.sleep(10)
        page = next(target for target in self.ask("Target.getTargets")["targetInfos"] if target["type"] == "page")
        self._session = self.ask("Target.attachToTarget", targetId=page["targetId"], flatten=True)

    def ask(self, method, **params):
        self.process.stdin.write(
            json.dumps({"id": 1, "method": method, "params": params} | self._session).encode() + b"\0"
        )
        self.process.stdin.flush()
        while "id" not in (reply := json.loads(b"".join(iter(self._next_byte, b"\0")))):
            pass
        return reply["result"]

    def evaluate(self, script):
        return self.ask("Runtime.evaluate", expression=script, awaitPromise=True, returnByValue=True)["result"].get(
            "value"
        )

    def close(self):
        self.process.terminate()
        self.process.wait()

    def _next_byte(self):
        if not (byte := self.process.stdout.read(1)):
            raise RuntimeError("Chromium has ended.")
        return byte


def megabytes(process):
    """Its own and its children's, without what they share, since that would depend on whatever else runs."""
    return round(
        sum(each.memory_info().rss - each.memory_info().shared for each in (process, *process.children(True))) / 1e6
    )


def cpu_seconds(process):
    return sum(sum(each.cpu_times()[:4]) for each in (process, *process.children(True)))


def give_tip(url, plan, cell):
    address, _, token = url.partition("?token=")
    tip = {"lat": plan.area.cells.lat[cell], "lon": plan.area.cells.lon[cell], "targets": 50}
    request = urllib.request.Request(
        f"{address}api/tip", json.dumps(tip).encode(), {"Authorization": f"Bearer {token}"}
    )
    request.add_header("Prefer", "respond-async")
    urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request).close()


def watch(url, console, fleet, minutes):
    rows, delays_s = [], []
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile, closing(OpenPage(url, profile)) as page:
        while not page.evaluate(CONSOLE_IS_DRAWN):
            time.sleep(1)
        page.evaluate(f"({WATCH_MARKERS})()")
        chromium, first_s = page.process, fleet.world.t_s
        began, cpu_s, page_cpu_s = time.monotonic(), cpu_seconds(console), cpu_seconds(chromium)
        for due_s in range(SAMPLE_EVERY_S, 60 * minutes + 1, SAMPLE_EVERY_S):
            fleet.wait_until(first_s + due_s)
            latest_s = [at - fleet.told_at[lat, lon] for lat, lon, at in page.evaluate("moves.splice(0)")]
            delays_s += latest_s
            page.ask("HeapProfiler.collectGarbage")
            heap_mb = page.ask("Runtime.getHeapUsage")["usedSize"] / 1e6
            nodes = page.ask("Memory.getDOMCounters")["nodes"]
            flying = sum(status.airborne for status in fleet.world.statuses.values())
            row = (
                due_s // 60,
                fleet.world.plan.revision,
                flying,
                megabytes(console),
                megabytes(chromium),
                heap_mb,
                nodes,
            )
            row += (psutil.getloadavg()[0],)
            print(row, np.percentile(latest_s or [0], [50, 99, 100]).round(2), file=sys.stderr)
            if due_s == SAMPLE_EVERY_S or due_s % ROW_EVERY_S == 0:
                rows.append(row)
            if due_s % ROW_EVERY_S == 2 * SAMPLE_EVERY_S:
                give_tip(url, fleet.world.plan, due_s)
        print(f"Chromium used {(cpu_seconds(chromium) - page_cpu_s) / (time.monotonic() - began):.0%} of a core.")
        print(f"The console used {(cpu_seconds(console) - cpu_s) / (time.monotonic() - began):.0%} of a core.")
    table(
        [
            "minute",
            "revision",
            "in the air",
            "console (MB)",
            "Chromium (MB)",
            "page's heap (MB)",
            "page's nodes",
            "load",
        ],
        rows,
    )
    late = f"{100 * np.mean(np.array(delays_s) > 1):.2f}"
    header = ["positions", "median (s)", "99 % (s)", "worst (s)", "later than 1 s (%)"]
    table(header, [(f"{len(delays_s):,}", *np.percentile(delays_s, [50, 99, 100]), late)])


def main():
    asked = options(__doc__, minutes=60, speed=1.0)
    scale.FOLDER.mkdir(exist_ok=True)
    measured("plan", "-o", RESULTS / "example", "--iterations", 10)
    with probing_nodes(scale.FOLDER) as probe, sync_playwright() as playwright:
        scenario = str(scale.write_city(DRONES))
        probe.start("node", "pdrp_planner", scenario=scenario, use_sim_time=True, auto_replan=False)
        command = [sys.executable, "-m", "pdrp_planner", "console", "--namespace", "/bench"]
        probe.children.append(console := psutil.Popen(command, stdout=subprocess.PIPE, text=True))
        url, fleet = console.stdout.readline().strip(), Fleet(probe, asked.speed)
        write_report(fleet.world.plan, report := scale.FOLDER / "report.html")
        fleet.start()
        try:
            fleet.wait_until(30)
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=[ONLY_LOOPBACK])
            pages = (("console", url, CONSOLE_IS_DRAWN), ("report", report.as_uri(), REPORT_IS_DRAWN))
            table(
                ["page", "opens, median (s)", "worst (s)"],
                [(name, *seconds_to_open(browser, *rest)) for name, *rest in pages],
            )
            browser.close()
            watch(url, console, fleet, asked.minutes)
        finally:
            fleet.ended.set()
            fleet.join()


if __name__ == "__main__":
    main()
