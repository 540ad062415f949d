"""The ground station's side of a link: heartbeats, telemetry, and questions that wait for answers.

Whatever takes time is a generator that yields to wait for the next tick. So it reads like blocking code, yet needs no
thread and no clock of its own.
"""

import math
from collections import deque
from collections.abc import Callable, Generator
from typing import TypeVar

from pymavlink.dialects.v20 import common as mav

from pdrp_planner.mavlink.link import Link, Message
from pdrp_planner.mavlink.settings import LinkTimeouts
from pdrp_planner.mavlink.telemetry import NEEDED, Telemetry

Result = TypeVar("Result")
Steps = Generator[None, None, Result]
STREAM_OVERDUE_S = 3.0
STREAM_INTERVAL_US = 500_000
LONGEST_WAIT_S = 2.0
"""PX4 gives a transfer up after 5 s of silence."""


class AutopilotError(Exception):
    """The autopilot refused something, or did not answer."""


def in_words(enum: str, code: int) -> str:
    """Such as 'unsupported frame' for code 2 of MAV_MISSION_RESULT."""
    entry = mav.enums[enum].get(code)
    return entry.name.split("_", 2)[2].lower().replace("_", " ") if entry else f"code {code}"


def _is_heartbeat(message: Message) -> bool:
    return message.get_msgId() == mav.MAVLINK_MSG_ID_HEARTBEAT


class GroundStation:
    def __init__(self, link: Link, settings: LinkTimeouts) -> None:
        self.link, self.settings = link, settings
        self.telemetry = Telemetry()
        self.now = -math.inf
        self.awaiting_reply = False
        self._round_trips_s = deque([0.0], maxlen=16)
        """The shortest of these owes nothing to a lost message."""
        self.items_moved = 0
        """Of missions and fences, up or down."""
        self._replies: deque[Message] = deque(maxlen=256)
        self._heartbeat_at = self._streams_asked_at = self._mode_asked_at = self._pictures_asked_at = -math.inf

    @property
    def silent(self) -> bool:
        return not self.now - self.telemetry.complete_at <= self.settings.silent_after_s

    def poll(self, now: float) -> None:
        self.now = now
        for message in self.link.receive():
            if not self.telemetry.update(message, now) or (self.awaiting_reply and _is_heartbeat(message)):
                self._replies.append(message)
        if abs(now - self._heartbeat_at) >= 1:
            self._heartbeat_at = now
            self.link.send(
                mav.MAVLink_heartbeat_message(
                    mav.MAV_TYPE_GCS, mav.MAV_AUTOPILOT_INVALID, 0, 0, mav.MAV_STATE_ACTIVE, 3
                )
            )
            self._ask_for_streams()

    def forget_replies(self) -> None:
        """A late answer to an earlier question must not be taken for the answer to the next."""
        self._replies.clear()

    def ask(
        self, question: Message, answers: Callable[[Message], bool], timeout_s: float, tries: int | None = None
    ) -> Steps[Message | None]:
        """Repeat the question until a message `answers` it. None when the retries are used up.

        On a slow link it waits longer than `timeout_s`, since needless repeats would slow that further.
        """
        asked_at = self.now
        timeout_s = max(timeout_s, min(2 * min(self._round_trips_s), LONGEST_WAIT_S))
        for _ in range(tries or 1 + self.settings.retries):
            self.link.send(question)
            if (reply := (yield from self.listen(answers, timeout_s))) is not None:
                self._round_trips_s.append(self.now - asked_at)
                return reply
        return None

    def listen(self, answers: Callable[[Message], bool], timeout_s: float) -> Steps[Message | None]:
        """The next message that `answers`, or None after the timeout."""
        self.awaiting_reply, deadline = True, self.now + timeout_s
        try:
            while self.now < deadline:
                yield
                while self._replies:
                    if answers(reply := self._replies.popleft()):
                        return reply
            return None
        finally:
            self.awaiting_reply = False

    def refresh_mode(self) -> Steps[None]:
        """Get a new heartbeat. A pilot or a failsafe may have taken over since the last, a second ago."""
        if self._mode_asked_at != self.now:
            self.forget_replies()
            question = self._command(mav.MAV_CMD_REQUEST_MESSAGE, mav.MAVLINK_MSG_ID_HEARTBEAT)
            if (yield from self.ask(question, _is_heartbeat, self.settings.reply_timeout_s)) is None:
                raise AutopilotError("the autopilot does not tell its mode")
            self._mode_asked_at = self.now

    def command(self, command: int, *params: float) -> Steps[None]:
        """Each try follows a new heartbeat, so that the caller can give up before it would cancel a failsafe."""

        def answers(reply: Message) -> bool:
            is_ack = reply.get_msgId() == mav.MAVLINK_MSG_ID_COMMAND_ACK and reply.command == command
            return is_ack and reply.result != mav.MAV_RESULT_IN_PROGRESS

        self.telemetry.complaint = ""
        for _ in range(1 + self.settings.retries):
            yield from self.refresh_mode()
            self.forget_replies()
            reply = yield from self.ask(self._command(command, *params), answers, self.settings.reply_timeout_s, 1)
            if reply is not None:
                break
        else:
            raise AutopilotError(f"the command '{in_words('MAV_CMD', command)}' got no answer")
        if reply.result != mav.MAV_RESULT_ACCEPTED:
            verdict = in_words("MAV_RESULT", reply.result)
            raise AutopilotError(f"the command '{in_words('MAV_CMD', command)}' was {verdict}{self.reason}")

    def send_command(self, command: int, *params: float) -> None:
        """Once, with no wait for the answer."""
        self.link.send(self._command(command, *params))

    @property
    def reason(self) -> str:
        """The autopilot's own words, to end a sentence with."""
        return f" ({self.telemetry.complaint})" if self.telemetry.complaint else ""

    def until(self, condition: Callable[[], bool], timeout_s: float) -> Steps[bool]:
        deadline = self.now + timeout_s
        while not condition():
            if self.now >= deadline:
                return False
            yield
        return True

    def pause(self, seconds: float) -> Steps[None]:
        yield from self.until(lambda: False, seconds)

    def _command(self, command: int, *params: float) -> Message:
        return mav.MAVLink_command_long_message(*self.link.peer, command, 0, *params, *[0.0] * (7 - len(params)))

    def _ask_for_streams(self) -> None:
        """ArduPilot streams nothing unless asked, and a radio's settings may leave a stream out."""
        heard_at = self.telemetry.heard_at
        alive = self.now - heard_at[mav.MAVLINK_MSG_ID_HEARTBEAT] <= STREAM_OVERDUE_S
        if alive and self.now - self._streams_asked_at >= STREAM_OVERDUE_S:
            for number in NEEDED:
                if self.now - heard_at[number] > STREAM_OVERDUE_S:
                    self._streams_asked_at = self.now
                    self.send_command(mav.MAV_CMD_SET_MESSAGE_INTERVAL, number, STREAM_INTERVAL_US)
        seen = self.telemetry
        if seen.armed and not (seen.ardupilot or seen.pictures.count) and self.now >= self._pictures_asked_at + 10:
            self._pictures_asked_at = self.now
            self.send_command(mav.MAV_CMD_SET_MESSAGE_INTERVAL, mav.MAVLINK_MSG_ID_CAMERA_TRIGGER, STREAM_INTERVAL_US)
