"""Keeps a simulation to itself: it uses the real robots' topic names, and would drive them.

No ROS is imported here.
"""

import os
import socket
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from swarm_vision.common.errors import RunError

DOMAINS = range(30, 101)
"""Above the ids that people pick by hand, and below those whose ports Linux hands out itself."""

_CLAIM_PORT = 22119  # plus the domain id: the convention of ROS's own domain_coordinator
_WAYS_OUT = (
    "ROS_STATIC_PEERS",
    "ROS_DISCOVERY_SERVER",
    "ROS_LOCALHOST_ONLY",
    "FASTDDS_DEFAULT_PROFILES_FILE",  # these three may name peers
    "FASTRTPS_DEFAULT_PROFILES_FILE",
    "CYCLONEDDS_URI",
)


def local_environment(
    domain: int | None = None, base: Mapping[str, str] = os.environ
) -> dict[str, str]:
    """A copy of `base` in which ROS finds this machine only, in `domain` if one is given."""
    environment = {key: value for key, value in base.items() if key not in _WAYS_OUT}
    environment["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    if base.get("ROS_DISTRO") == "humble":  # later releases warn about this variable
        environment["ROS_LOCALHOST_ONLY"] = "1"
    if domain is not None:
        environment["ROS_DOMAIN_ID"] = str(domain)
    return environment


def _is_free(domain: int) -> bool:
    """Whether the discovery ports of the domain's first few processes are unused."""
    for participant in range(4):
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
            try:
                probe.bind(("127.0.0.1", 7410 + 250 * domain + 2 * participant))
            except OSError:
                return False
    return True


@contextmanager
def sole_simulation(domain: int | str) -> Iterator[None]:
    """Keep a second simulation out of `domain`: each would take the other's robots for its own."""
    with socket.socket(socket.AF_UNIX) as claim:
        try:
            claim.bind(f"\0swarm_vision.simulation.{domain}")
        except OSError:
            raise RunError(
                f"a simulation is already running in ROS domain {domain}; end it, or launch "
                "with domain:=auto"
            ) from None
        yield


@contextmanager
def claim_domain() -> Iterator[int]:
    """A domain id that nothing on this machine uses. The claim ends with this process at latest."""
    for domain in DOMAINS:
        with socket.socket() as claim:
            try:
                claim.bind(("127.0.0.1", _CLAIM_PORT + domain))
            except OSError:
                continue
            if _is_free(domain):
                yield domain
                return
    raise RunError(f"all ROS domains from {DOMAINS[0]} to {DOMAINS[-1]} are in use; end some runs")
