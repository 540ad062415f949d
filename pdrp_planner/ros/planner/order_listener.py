"""Hear the orders that consoles have given, for the journal."""

from collections.abc import Callable

import pdrp_planner.msg as msg
from pdrp_planner.errors import InputError
from pdrp_planner.operation.order_log import GivenOrder
from pdrp_planner.ros.diagnostics import Diagnostics
from pdrp_planner.ros.messages.orders import read_order_record


def order_listener(diagnostics: Diagnostics, keep: Callable[[GivenOrder], None]) -> Callable[[msg.OrderRecord], None]:
    def on_record(message: msg.OrderRecord) -> None:
        try:
            keep(read_order_record(message))
        except InputError as error:
            diagnostics.warn("order log", str(error))

    return on_record
