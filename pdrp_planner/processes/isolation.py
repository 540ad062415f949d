"""Keep a simulation's ROS traffic on loopback, in a domain that nothing else on the machine uses."""

import os
import random
import socket
from collections.abc import Mapping

from pdrp_planner.errors import InputError

DOMAINS = range(1, 101)
"""Their ports lie below those that Linux hands out by itself."""
OUTWARD = (
    "ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER", "ROS_SUPER_CLIENT", "ROS_LOCALHOST_ONLY", "CYCLONEDDS_URI",
    "FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE", "FASTDDS_ENVIRONMENT_FILE",
    "FASTDDS_BUILTIN_TRANSPORTS", "ROS2_EASY_MODE",
)  # fmt: skip
"""Settings that could lead DDS to other machines."""

_claims: list[socket.socket] = []


def own_domain() -> dict[str, str]:
    """The environment of a domain that is free. It stays claimed until this process ends."""
    for domain in random.sample(DOMAINS, len(DOMAINS)):
        first = 7400 + 250 * domain
        if str(domain) != os.environ.get("ROS_DOMAIN_ID") and all(_is_free(first + k) for k in (0, *range(10, 80, 2))):
            claim = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
            try:
                claim.bind(("127.0.0.1", first + 249))
            except OSError:
                claim.close()
                continue
            _claims.append(claim)
            return local_domain(domain)
    raise InputError("Every ROS domain on this machine is in use. End some simulations.")


def local_domain(domain: int) -> dict[str, str]:
    """The environment in which a node looks for others of that domain on this machine only."""
    # Humble knows only the older setting, which later distributions warn of.
    older = {"ROS_LOCALHOST_ONLY": "1"} if os.environ.get("ROS_DISTRO") == "humble" else {}
    return {"ROS_DOMAIN_ID": str(domain), "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"} | older


def isolated(domain: Mapping[str, str]) -> dict[str, str]:
    """This process's environment, moved to that domain."""
    return {key: value for key, value in os.environ.items() if key not in OUTWARD} | dict(domain)


def _is_free(port: int) -> bool:
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        try:
            probe.bind(("127.0.0.1", port))
        except OSError:
            return False
    return True
