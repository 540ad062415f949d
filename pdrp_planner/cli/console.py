"""`pdrp console`."""

import os
import sys
import threading
import webbrowser
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Annotated

import typer

from pdrp_planner.cli.clients import Namespace
from pdrp_planner.console.libraries import require_libraries
from pdrp_planner.errors import InputError


def command(
    context: typer.Context,
    background: Annotated[Path | None, typer.Option(help="A map: MBTiles, PMTiles or GeoTIFF.")] = None,
    port: Annotated[int, typer.Option(min=0, max=65535, help="On loopback.", show_default="any free one")] = 0,
    open_page: Annotated[bool, typer.Option("--open", help="Open the page in a browser.")] = False,
    tak: Annotated[
        str | None, typer.Option(metavar="URL", help="Send Cursor-on-Target to udp://, tcp:// or tls://HOST:PORT.")
    ] = None,
    tak_cert: Annotated[Path | None, typer.Option(help="For tls://, your certificate and key as PEM.")] = None,
    tak_ca: Annotated[Path | None, typer.Option(help="For tls://, the server's authority as PEM.")] = None,
    tak_name: Annotated[
        str | None, typer.Option(help="For tls://, the name in the server's certificate.", show_default="HOST")
    ] = None,
    namespace: Namespace = "/",
) -> None:
    """Watch and command a running operation from a page on this machine. Prints its address."""
    require_libraries()
    from pdrp_planner.console.map.background import open_background
    from pdrp_planner.console.state import ConsoleState
    from pdrp_planner.console.tak.feed import TLS_OPTIONS, TakFeed, read_address
    from pdrp_planner.console.web import serving
    from pdrp_planner.ros.interfaces import require_interfaces

    if tak is None and (tak_cert or tak_ca or tak_name):
        raise InputError(f"{TLS_OPTIONS} need --tak tls://HOST:PORT.")
    address = None if tak is None else read_address(tak, tak_cert, tak_ca, tak_name)
    tiles = None if background is None else open_background(background)
    require_interfaces()
    from pdrp_planner.ros.nodes.console import ConsoleNode
    from pdrp_planner.ros.running import run_node

    with ExitStack() as opened:
        state = opened.enter_context(closing(ConsoleState()))

        def start() -> ConsoleNode:
            """The address is printed last, so that a page which opens can give orders."""
            node = ConsoleNode(state, namespace)
            url = opened.enter_context(serving(state, port, tiles))
            if address:
                opened.enter_context(closing(TakFeed(state, address)))
            print(url, flush=True)
            if open_page and _has_display():
                threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
            return node

        run_node(start, context.args, outlives_faults=True)


def _has_display() -> bool:
    """Without one, a text browser would take over the terminal."""
    return sys.platform != "linux" or bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))
