"""Who can reach a launch's nodes: this machine, the holders of keys, or anyone. Needs no ROS."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from pdrp_planner.errors import InputError
from pdrp_planner.processes.isolation import OUTWARD, isolated, local_domain, own_domain
from pdrp_planner.ros.interfaces import package_folder

FAST_DDS = ("rmw_fastrtps_cpp", "rmw_fastrtps_dynamic_cpp")
LAST_DOMAIN = 232


@dataclass(frozen=True)
class Network:
    environment: Mapping[str, str]
    """The whole environment, for every process."""
    notice: str
    """What the operator is told at the start."""
    is_open: bool = False


def config_file(name: str) -> str:
    return str(package_folder() / "config" / name)


def fleet_network(local_only: str, environment: Mapping[str, str]) -> Network:
    """From the launch argument as typed, and the environment of the launch."""
    if local_only.lower() not in ("true", "false"):
        raise InputError(f"local_only must be true or false, not '{local_only}'.")
    domain = f"ROS domain {environment.get('ROS_DOMAIN_ID') or 0}"
    if local_only.lower() == "true":
        return Network(_on_loopback(environment), f"Only programs on this machine can reach this fleet, in {domain}.")
    # ROS takes exactly these spellings. With any other, it runs without keys and does not complain.
    if (environment.get("ROS_SECURITY_ENABLE"), environment.get("ROS_SECURITY_STRATEGY")) == ("true", "Enforce"):
        return Network(environment, f"DDS Security is enforced. The keystore decides who can command {domain}.")
    warning = (
        f"This fleet is OPEN: anyone on the network who joins {domain} can launch, recall and redirect its drones. "
        "Give local_only:=true to keep it to this machine, or see docs/security.md to lock it down across machines."
    )
    return Network(environment, warning, is_open=True)


def simulation_network(sim_domain: str) -> Network:
    """From the launch argument as typed. Without one, the domain is one that nothing else uses."""
    if sim_domain and not (sim_domain.isdecimal() and int(sim_domain) <= LAST_DOMAIN):
        raise InputError(f"sim_domain must be a ROS domain from 0 to {LAST_DOMAIN}, not '{sim_domain}'.")
    domain = local_domain(int(sim_domain)) if sim_domain else own_domain()
    return Network(isolated(domain), f"On loopback, with ROS_DOMAIN_ID={domain['ROS_DOMAIN_ID']}")


def _on_loopback(environment: Mapping[str, str]) -> dict[str, str]:
    middleware = environment.get("RMW_IMPLEMENTATION") or FAST_DDS[0]
    if middleware not in FAST_DDS:
        raise InputError(
            f"local_only can keep only Fast DDS to this machine, and RMW_IMPLEMENTATION is {middleware}. "
            f"Set it to {FAST_DDS[0]}, here and where you give orders, or see docs/security.md for a firewall."
        )
    profile = config_file("local_only.xml")
    if not Path(profile).is_file():  # Fast DDS would go on without it, on every interface.
        raise InputError(f"{profile}: is missing, and local_only needs it. Install the package again.")
    return {key: value for key, value in environment.items() if key not in OUTWARD} | {
        "RMW_IMPLEMENTATION": middleware,
        # LOCALHOST would add a transport that listens on every interface, and answers whoever calls it there.
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "SYSTEM_DEFAULT",
        "FASTDDS_DEFAULT_PROFILES_FILE": profile,
        "FASTRTPS_DEFAULT_PROFILES_FILE": profile,  # its name before Fast DDS 3
        "SKIP_DEFAULT_XML_FILE": "1",  # a profile in the working folder would replace ours
    }
