"""Run a world, hear what truly happens in it, and keep it from running ahead."""

import json
import math
import signal
import subprocess
from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from pdrp_planner.errors import InputError
from pdrp_planner.processes import children
from pdrp_planner.simulation.gazebo.world import FRAMES_TOPIC, MOVING_TARGET, POSES_TOPIC, WORLD_NAME, World

LEAD_S, RENEWAL_S = 4.0, 2.0
"""It may run this far ahead of the time that is asked for. Each order takes a process, so they are spaced out."""
Pose = tuple[float, ...]
"""Gazebo's time, then x, y, z, and the quaternion's x, y, z, w."""


class Server:
    """Gazebo runs freely until `allow` is first called."""

    def __init__(self, world: World, environment: Mapping[str, str], window: bool) -> None:
        self._environment, self._log = environment, world.folder / "gazebo.log"
        self.t_s = -math.inf
        """Gazebo's own time."""
        self.poses: dict[str, list[Pose]] = defaultdict(list)
        self.frames_s: dict[str, list[float]] = defaultdict(list)
        """When each drone's camera took a picture."""
        self._allowed_s = self._asked_s = -math.inf
        self._order: subprocess.Popen[bytes] | None = None
        self._world, self._moved_s = world, -math.inf
        self._move: subprocess.Popen[bytes] | None = None
        self._answer = world.folder / "gazebo_control.log"
        self._has_cameras = bool(world.cameras)
        command = ["gz", "sim", "-r", "-s", "--headless-rendering", str(world.write())]
        self._server = children.start(command, environment, self._log)
        self._poses = _Topic(POSES_TOPIC, environment, world.folder / "poses.jsonl")
        # A camera takes pictures only while something listens to it.
        self._frames = _Topic(FRAMES_TOPIC, environment, world.folder / "frames.jsonl")
        self._window = [children.start(["gz", "sim", "-g"], environment, world.folder / "window.log")] if window else []

    def listen(self) -> None:
        for message in self._poses.news():
            pose = message["pose"]
            place = [pose["position"].get(key, 0.0) for key in "xyz"]
            self.t_s = _stamp_s(message)
            name = _header(message, "child_frame_id")
            self.poses[name].append((self.t_s, *place, *(pose["orientation"].get(key, 0.0) for key in "xyzw")))
        for message in self._frames.news():
            self.frames_s[_header(message, "frame_id").split("::")[0]].append(_stamp_s(message))

    def check(self) -> None:
        """The window may be closed."""
        if any(process.poll() is not None for process in (self._server, self._poses.process, self._frames.process)):
            cameras = ", and that EGL is installed for the cameras (libegl-mesa0, libgl1-mesa-dri)" * self._has_cameras
            raise InputError(
                f"Gazebo has ended{children.last_words(self._log)}. Check that `gz sim -s -r` runs{cameras}. "
                f"Its log is {self._log}."
            )

    def allow(self, t_s: float) -> None:
        """Gazebo pauses by itself, so it also waits for a caller that hangs."""
        if self._order:
            if self._order.poll() is None:
                return
            if b"data: true" in self._answer.read_bytes():
                self._allowed_s = self._asked_s
            self._order = None
        # It takes a time that has passed for no limit at all.
        overran = self.t_s > self._allowed_s + 1
        until_s = math.ceil(self.t_s + LEAD_S if overran else t_s + LEAD_S)
        if overran or until_s >= self._allowed_s + RENEWAL_S:
            self._asked_s = until_s
            self._answer.unlink(missing_ok=True)
            command = _control(f"run_to_sim_time {{sec: {until_s}}}")
            self._order = children.start(command, self._environment, self._answer)

    def move_targets(self, t_s: float) -> None:
        """Put those that move where they are at this time of the plan, unless that was done a moment ago."""
        if not self._world.tracks or t_s < self._moved_s + RENEWAL_S or (self._move and self._move.poll() is None):
            return
        poses = (
            f'pose {{name: "{MOVING_TARGET.format(number)}" position {{x: {x:.2f} y: {y:.2f} z: {z:.2f}}}}}'
            for number, (x, y, z) in enumerate(self._world.targets_at(t_s).tolist())
        )
        log, self._moved_s = self._world.folder / "gazebo_targets.log", t_s
        log.unlink(missing_ok=True)
        self._move = children.start(_service("set_pose_vector", "Pose_V", " ".join(poses)), self._environment, log)

    def close(self) -> None:
        if self._server.poll() is None:  # Paused, it finishes the picture that it is saving.
            subprocess.run(_control("pause: true"), env=self._environment, capture_output=True, check=False)
        children.stop([self._server], signal.SIGINT)
        children.stop(
            filter(None, [self._poses.process, self._frames.process, self._order, self._move, *self._window]),
            signal.SIGKILL,
        )
        self.listen()
        self._poses.close()
        self._frames.close()


class _Topic:
    """Its messages go through a file, which never fills up as a pipe would."""

    def __init__(self, name: str, environment: Mapping[str, str], path: Path) -> None:
        self.process = children.start(["gz", "topic", "-e", "--json-output", "-t", name], environment, path)
        self._file, self._rest = path.open("rb"), b""
        path.unlink()

    def news(self) -> Iterator[dict[str, Any]]:
        *lines, self._rest = (self._rest + self._file.read()).split(b"\n")
        return (json.loads(line) for line in lines if line.startswith(b"{"))

    def close(self) -> None:
        self._file.close()


def _control(request: str) -> list[str]:
    return _service("control", "WorldControl", request)


def _service(name: str, kind: str, request: str) -> list[str]:
    types = ["--reqtype", f"gz.msgs.{kind}", "--reptype", "gz.msgs.Boolean"]
    return ["gz", "service", "-s", f"/world/{WORLD_NAME}/{name}", *types, "--timeout", "5000", "--req", request]


def _stamp_s(message: dict[str, Any]) -> float:
    stamp = message["header"]["stamp"]
    return int(stamp.get("sec", 0)) + stamp.get("nsec", 0) / 1e9


def _header(message: dict[str, Any], key: str) -> str:
    return next(entry["value"][0] for entry in message["header"]["data"] if entry["key"] == key)
