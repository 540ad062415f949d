"""Half-way through with one drone lost: what the node's 2 s replan still finds, beside 60 s from the same state."""

import sqlite3
import tempfile
import time
from contextlib import closing
from dataclasses import replace
from datetime import datetime, timedelta, timezone
from pathlib import Path

from bench import SHARED, options, probing_nodes, spread, table

import pdrp_planner as pdrp
from pdrp_planner.operation.coordinator import Coordinator
from pdrp_planner.operation.journal import Journal
from pdrp_planner.operation.replanning.dead_reckoning import ReportedTrip, reckoned_status
from pdrp_planner.traffic.status import State

LOST, FIRST_SEARCH_S, LONG_S = "uav2", 10.0, 60


def through_the_node(name, seed, folder):
    """Plan, tell the node that all kept to the timetable until one fell silent, and ask. Keeps the journal before."""
    journal = folder / "journal.sqlite"
    with probing_nodes(folder) as probe:
        from pdrp_planner.srv import Replan

        from pdrp_planner.ros import topics
        from pdrp_planner.ros.descriptions import read_scenario
        from pdrp_planner.ros.messages.area import area_message
        from pdrp_planner.ros.messages.fleet import fleet_message
        from pdrp_planner.ros.messages.plan import read_document
        from pdrp_planner.ros.messages.status import status_message

        area, fleet = read_scenario(str(SHARED / f"scenarios/{name}.yaml"))
        start = datetime.now(timezone.utc) - timedelta(seconds=area.horizon_s / 2 - 2 * FIRST_SEARCH_S)
        settings = {"journal": str(journal), "time_limit_s": FIRST_SEARCH_S, "seed": seed, "auto_replan": False}
        probe.start("node", "pdrp_planner", **settings)
        documents, client = probe.listen(topics.DOCUMENT), probe.node.create_client(Replan, topics.REPLAN_SERVICE)
        publishers = {drone.name: topics.STATUS.of(drone.name).publisher(probe.node) for drone in fleet.drones}
        topics.AREA.publisher(probe.node).publish(area_message(replace(area, start_time=start)))
        topics.FLEET.publisher(probe.node).publish(fleet_message(fleet))
        plan = read_document(probe.until(lambda: documents)[0])
        probe.until(lambda: time.time() - start.timestamp() > area.horizon_s / 2)
        for _ in range(3):
            now_s = time.time() - start.timestamp()
            flights = [ReportedTrip(trip, None, trip.end_s <= now_s) for trip in plan.trips if trip.start_s < now_s]
            for drone, publisher in publishers.items():
                status = reckoned_status(plan, drone, flights, now_s)
                status = replace(status, state=State.SILENT) if drone == LOST else status
                publisher.publish(status_message(status, probe.node.get_clock().now().to_msg()))
            time.sleep(1)
        with closing(sqlite3.connect(journal)) as source, closing(sqlite3.connect(folder / "before.sqlite")) as copy:
            source.backup(copy)
        began = time.perf_counter()
        reply = probe.result(client.call_async(Replan.Request(lost=[LOST])))
        if not reply.success:
            raise RuntimeError(reply.message)
        return time.perf_counter() - began


def still_found(folder):
    """By the node's revision, and by a long search. Its clock is slowed, so that the drones do not fly on meanwhile."""
    with closing(Journal(folder / "journal.sqlite", writable=False)) as journal:
        quick = journal.record().plan
    search = pdrp.Search(time_limit_s=1, clock=lambda: time.process_time() / LONG_S)
    with closing(Coordinator.resume(folder / "before.sqlite")) as coordinator:
        long = coordinator.replan(quick.made_at_s, pdrp.Changes(lost=(LOST,)), search)
    return [plan.expected_found - replace(plan, trips=()).expected_found for plan in (quick, long)]


def main():
    asked = options(__doc__, seeds=6, scenarios="beirut,derna,moving/beirut")
    runs = [(name, seed) for name in asked.scenarios.split(",") for seed in range(asked.seeds)]
    with tempfile.TemporaryDirectory() as root:
        folders = [Path(tempfile.mkdtemp(dir=root)) for _ in runs]
        seconds = [through_the_node(*run, folder) for run, folder in zip(runs, folders, strict=True)]
        found = spread(still_found, folders, asked.jobs)
    rows = [
        (*run, answer_s, f"{quick:,.0f}", f"{long:,.0f}", 100 * quick / long)
        for run, answer_s, (quick, long) in zip(runs, seconds, found, strict=True)
    ]
    table(["scenario", "seed", "answer (s)", "still found", "with 60 s", "share (%)"], rows)


if __name__ == "__main__":
    main()
