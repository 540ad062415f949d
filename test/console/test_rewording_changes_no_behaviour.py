"""The same operation, with the bridges' sentences as they are and with others in their place."""

import itertools

import pytest

from pdrp_planner.bridge.bridge import Bridge
from pdrp_planner.bridge.notices import Notice

MISLEADING = "starts trip x, waiting for a go-ahead under a failsafe"


def decisions(console):
    """All that the console makes of it, but for the words."""

    def after(seconds):
        console.fly(seconds)
        page = console.state.document()
        return {
            "awaits_go": [card["awaits_go"] for card in page["drones"]],
            "waits": sorted({launch["waits"] for launch in page["launches"]}),
            "alerts": [(alert["id"], alert["state"], alert["times"]) for alert in page["alerts"]],
            "orders": [(order["order"], order["outcome"]) for order in page["orders"]],
            "told_to_resume": "you resume it" in console.card("uav3")["note"],
        }

    ready = after(1)
    console.give("go", drones=["uav1", "uav2"])
    console.give("stop", drones=["uav3"])
    flying = after(50)
    console.world.vehicles["uav1"].start_failsafe("return")
    console.world.vehicles["uav2"].give_to_pilot()
    return ready, flying, after(8)


@pytest.mark.parametrize("words", [None, "says something else", MISLEADING])
def test_the_console_decides_the_same_whatever_the_bridges_sentences_are(local, monkeypatch, words):
    if words:
        order, letters = Bridge.order, itertools.cycle("abcdefg")
        monkeypatch.setattr(Notice, "__str__", lambda notice: f"{words} {next(letters)}")
        monkeypatch.setattr(Bridge, "order", lambda *given: (order(*given)[0], words))
    ready, flying, troubled = decisions(local())
    assert (ready["awaits_go"], ready["waits"], ready["told_to_resume"]) == ([True] * 3, ["needs Go"], False)
    assert (flying["awaits_go"], flying["alerts"], flying["told_to_resume"]) == ([False] * 3, [], True)
    assert troubled["orders"] == [("stop", "done"), ("go", "done")]
    assert troubled["alerts"] == [(1, "active", 1), (2, "active", 1)]
