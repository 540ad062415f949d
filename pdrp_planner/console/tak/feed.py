"""Sends the events to the one address that the user gave, from a thread. It obeys nothing that comes back."""

import re
import socket
import ssl
import threading
import time
from contextlib import closing, suppress
from datetime import datetime, timezone
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit

from pdrp_planner.console.state import ConsoleState
from pdrp_planner.console.tak.events import drone_events, evidence_events, zone_events
from pdrp_planner.errors import InputError

EVERY_S, SHAPES_EVERY_S, PATIENCE_S = 1.0, 30.0, 3.0
TLS_OPTIONS = "--tak-cert, --tak-ca and --tak-name"
WRONG_NAME_CODES = (62, 64)
"""OpenSSL's X509_V_ERR_HOSTNAME_MISMATCH and X509_V_ERR_IP_ADDRESS_MISMATCH."""
WRONG_NAME_MEND = " Give the name in the server's certificate with --tak-name. It is often takserver."


class TakAddress(NamedTuple):
    scheme: str
    host: str
    port: int
    tls: ssl.SSLContext | None = None
    server_name: str = ""
    """The name that the server's certificate must have."""


def read_address(
    url: str, certificate: Path | None = None, authority: Path | None = None, server_name: str | None = None
) -> TakAddress:
    """Without `server_name`, the server's certificate must name the host of `url`."""
    try:
        parts = urlsplit(url)
        host, port = (parts.hostname or "").encode("idna").decode(), parts.port
    except ValueError:
        host, port = "", None
    if not host or not port or parts.scheme not in ("udp", "tcp", "tls"):
        raise InputError(f"--tak: '{url}' is no address. Give udp://HOST:PORT, tcp://HOST:PORT or tls://HOST:PORT.")
    if parts.scheme != "tls":
        if certificate or authority or server_name is not None:
            raise InputError(f"{TLS_OPTIONS} need a tls:// address. {parts.scheme}:// is not encrypted.")
        return TakAddress(parts.scheme, host, port)
    if server_name is not None and not re.fullmatch(r"[\w:-]{1,63}(\.[\w-]{1,63})*", server_name, re.ASCII):
        raise InputError(f"--tak-name: '{server_name}' is no server's name. Give one such as takserver.")
    try:
        tls = ssl.create_default_context(cafile=authority)
    except OSError as error:
        raise InputError(f"--tak-ca: {authority} cannot be used ({error}). Give a PEM file.") from error
    try:
        if certificate:
            tls.load_cert_chain(certificate, password="")
    except OSError as error:
        mend = "Give one PEM file with the certificate and its key, and no password."
        raise InputError(f"--tak-cert: {certificate} cannot be used ({error}). {mend}") from error
    return TakAddress(parts.scheme, host, port, tls, server_name or host)


class TakFeed:
    """It connects again whenever it must, and the operator gets an alert meanwhile."""

    def __init__(self, state: ConsoleState, address: TakAddress) -> None:
        self._state, self._address, self._closed = state, address, threading.Event()
        self._thread = threading.Thread(target=self._serve, name="tak", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closed.set()
        self._thread.join(PATIENCE_S)

    def _serve(self) -> None:
        while not self._closed.is_set():
            try:
                with closing(self._connect()) as connection:
                    self._send_over(connection)
            except Exception as error:  # Whatever stops the feed, those who rely on it must not be left unaware.
                self._state.faults["tak"] = f"TAK at {self._address.host} is sent nothing: {_in_words(error)}"
                self._closed.wait(EVERY_S)

    def _connect(self) -> socket.socket:
        scheme, host, port, tls, server_name = self._address
        if scheme == "udp":
            family, kind, *_ = socket.getaddrinfo(host, port, type=socket.SOCK_DGRAM)[0]
            return socket.socket(family, kind)
        connection = socket.create_connection((host, port), PATIENCE_S)
        return tls.wrap_socket(connection, server_hostname=server_name) if tls else connection

    def _send_over(self, connection: socket.socket) -> None:
        scheme, host, port, *_ = self._address
        target = socket.getaddrinfo(host, port, connection.family)[0][4] if scheme == "udp" else None
        told, told_at = None, 0.0
        while not self._closed.is_set():
            view, now = self._state.live.view(), datetime.now(timezone.utc)
            events = list(drone_events(view, now))
            if view.plan and (view.plan is not told or time.monotonic() > told_at + SHAPES_EVERY_S):
                events += [*zone_events(view.plan, now), *evidence_events(view.plan, now)]
                told, told_at = view.plan, time.monotonic()
            for event in events:
                connection.sendto(event, target) if target else connection.sendall(event)
            self._closed.wait(EVERY_S)
            if not target:
                _discard_received(connection)
            self._state.faults["tak"] = ""


def _in_words(error: Exception) -> str:
    if not isinstance(error, ssl.SSLCertVerificationError):
        return f"{error}."
    mend = WRONG_NAME_MEND if error.verify_code in WRONG_NAME_CODES else ""
    return f"its certificate is not trusted ({error.verify_message.removesuffix('.')}).{mend}"


def _discard_received(connection: socket.socket) -> None:
    """A server sends everybody's events to each client, and drops one that does not read them."""
    connection.settimeout(0)
    with suppress(BlockingIOError, ssl.SSLWantReadError):
        for _ in range(1000):
            if not connection.recv(65536):
                raise ConnectionError("the server closed the connection")
    connection.settimeout(PATIENCE_S)
