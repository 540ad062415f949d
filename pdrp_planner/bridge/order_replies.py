"""Take an operator's order: store it, and say what the drone will do."""

from pdrp_planner.bridge.drone_state import DroneState
from pdrp_planner.bridge.journal import BridgeJournal
from pdrp_planner.bridge.launch import unfit_to_launch
from pdrp_planner.bridge.orders import Order, StandingOrders
from pdrp_planner.traffic.status import DroneStatus, State

Reply = tuple[bool, str]
"""Whether the order is being carried out, and words that go on from the drone's name."""

_IN_THE_AIR = {
    Order.RECALL: "is coming home",
    Order.STOP: "flies on, and launches no more",
    Order.HOLD: "hovers until it is resumed, or its battery is just enough to get home",
    Order.LAND: "lands where it is",
}
_ONCE_HEARD = {Order.RECALL: "be recalled", Order.HOLD: "hold", Order.LAND: "land"}


def give_go_ahead(state: DroneState | None, status: DroneStatus, trip_id: str | None) -> Reply:
    """For one launch of the trip that is due. It also ends a recall. One that names another trip does neither."""
    if state is None:
        return False, status.note
    if status.state is not State.ON_PAD:
        return False, f"is not on its pad; its state is '{status.state.value}'"
    if state.name in state.plan.ledger.lost:
        return False, "is out of the search, and gets no go-ahead until it is added again"
    trip, valid_s = state.next_trip(starts_airborne=False), state.settings.go_valid_s
    if trip_id is not None and trip_id != (trip.id if trip else ""):
        due = f"trip {trip.id}" if trip else "no trip"
        return False, f"stays on the ground: {due} is next, and the go-ahead is for another"
    lifted, was_recalled = state.orders.after(Order.GO), state.orders.recalled
    if reason := lifted.against_launch:
        return False, f"stays on the ground: {reason}"
    if reason := unfit_to_launch(state):
        return False, str(reason)
    state.journal.keep_orders(lifted)
    if trip is None:
        return was_recalled, "has no trip to fly" + ", but may be given some now" * was_recalled
    wait_s = state.due_s(trip) - state.t_s
    if state.t_s <= state.go_from_s(trip):
        return was_recalled, f"is due to start trip {trip.id} in {wait_s:.0f} s, and a go-ahead lasts {valid_s:.0f} s"
    state.journal.write(go_trip_id=trip.id, go_until_s=state.t_s + valid_s)
    when = f"in {wait_s:.0f} s" if wait_s >= 1 else "as soon as its way is clear"
    return True, "; it ".join([f"starts trip {trip.id} {when}", *map(str, state.alerts)])


def give(order: Order, journal: BridgeJournal, state: DroneState | None, status: DroneStatus) -> Reply:
    """Any but a go-ahead. It stands even where it cannot be carried out now."""
    journal.keep_orders(journal.orders.after(order))
    if state and order is not Order.RESUME:
        state.withdraw_go_ahead()
    obeyed, words = _outcome(order, journal.orders, status)
    return obeyed, words + f"; it {journal.failure}" * bool(journal.failure)


def _outcome(order: Order, orders: StandingOrders, status: DroneStatus) -> Reply:
    if order is Order.RESUME:
        then = "lands" if orders.landing else "comes home" if orders.recalled else "flies on"
        return True, f"is no longer held or stopped, and {then if status.airborne else _on_the_ground(orders)}"
    if status.state is State.SILENT:
        once_heard = f"; it will {_ONCE_HEARD[order]} as soon as it is" if order in _ONCE_HEARD else ""
        return not once_heard, f"is not heard, and launches no more{once_heard}"
    if status.state is State.PILOT:
        who = "a pilot's or a failsafe's control" if status.revision else "no control of this bridge, which has no plan"
        return order is Order.STOP, f"is under {who}; it will start nothing more"
    if status.state is State.LAUNCHING:
        return True, f"is launching: its motors are stopped, or if it has left the ground it {_IN_THE_AIR[order]}"
    return True, _IN_THE_AIR[order] if status.airborne else "stays on the ground"


def _on_the_ground(orders: StandingOrders) -> str:
    return "stays recalled until a go-ahead" if orders.recalled else "may launch again"
