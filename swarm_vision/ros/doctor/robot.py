"""What a few seconds of a robot's topics say about its health. No ROS is imported here."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from swarm_vision.common.errors import InputError
from swarm_vision.common.hardware import MODELS
from swarm_vision.onboard.checks.stream import timeout_for
from swarm_vision.onboard.checks.timing import LATE, OTHER_CLOCK
from swarm_vision.onboard.params import OnboardParams
from swarm_vision.perception.laser.scan import ERROR_CODE_LIMIT
from swarm_vision.ros.doctor.installation import Finding, Level
from swarm_vision.ros.messages import decode_scan

SKEW = 0.25
"""Seconds between a stamp and its arrival from which clocks count as apart."""

BODY = max(model.radius for model in MODELS.values())
"""A beam that always ends nearer than this is taken to hit the robot's own parts."""

_YEAR = 365 * 24 * 3600


@dataclass
class HeardTopic:
    """One topic's endpoints, and the messages that came on it."""

    name: str
    published: list[str] = field(default_factory=list)
    """Each publisher's type."""
    subscribed: list[str] = field(default_factory=list)
    """Each subscriber's type, the doctor's own apart."""
    elsewhere: str = ""
    """A published topic of its type that nothing reads."""
    qos_faults: list[str] = field(default_factory=list)
    arrivals: list[float] = field(default_factory=list)
    """Wall times."""
    stamps: list[float] = field(default_factory=list)
    scans: list[bytes] = field(default_factory=list)


def check_wiring(topic: HeardTopic) -> Iterator[Finding]:
    """Faults that keep messages from getting through, with no error on either side."""
    name = topic.name
    if len({*topic.published, *topic.subscribed}) > 1:
        sent, wanted = (
            " and ".join(sorted({kind.rpartition("/")[2] for kind in kinds})) or "nothing"
            for kinds in (topic.published, topic.subscribed)
        )
        remedy = "; set stamped_cmd_vel to suit the base" if "Twist" in sent + wanted else ""
        yield Finding("fail", f"{name} type", f"{sent} is sent but {wanted} is expected{remedy}")
    for fault in topic.qos_faults:
        yield Finding("fail", f"{name} QoS", fault)
    if len(topic.published) > 1:
        count = len(topic.published)
        yield Finding("warn", name, f"{count} publishers; do two robots share this name?")


def check_commands(topic: HeardTopic) -> Iterator[Finding]:
    faults = list(check_wiring(topic))
    yield from faults
    if not topic.subscribed:
        yield Finding(
            "fail", topic.name, "nothing listens; start the base's driver, in this namespace"
        )
    elif topic.published and not faults:
        yield Finding("ok", topic.name, f"{topic.published[0].rpartition('/')[2]}, and it is heard")


def check_stream(
    topic: HeardTopic, *, vital: bool, odometry: HeardTopic | None = None
) -> Iterator[Finding]:
    """Rate, gaps and stamps, beside `odometry`'s. The robot needs a `vital` topic to drive."""
    yield from check_wiring(topic)
    name, arrivals = topic.name, np.array(topic.arrivals)
    if len(arrivals) < 2:
        cause = "its publisher is silent" if topic.published else "nothing publishes it"
        remedy = "check the driver and its port"
        if topic.elsewhere and not topic.published:
            remedy = f"{topic.elsewhere} exists: if that is this robot's, remap one to the other"
        yield Finding("fail" if vital else "warn", name, f"{cause}; {remedy}")
        return
    gaps = np.diff(arrivals)
    timeout = timeout_for(float(np.median(gaps)), OnboardParams().timeout)
    rate = f"{1 / gaps.mean():.1f} Hz, longest gap {gaps.max():.2f} s"
    if gaps.max() < timeout:
        yield Finding("ok", f"{name} rate", rate)
    else:
        always = vital and np.median(gaps) >= timeout
        effect = f"; by default the robot stops after {timeout:.2f} s" if vital else ""
        if "sensor_msgs/msg/Image" in topic.published:
            effect += "; raw images above 512 kB need config/fastdds_images.xml, or `compressed`"
        yield Finding("fail" if always else "warn", f"{name} rate", rate + effect)

    stuck = int((np.diff(topic.stamps) <= 0).sum())
    if stuck:
        level: Level = "fail" if vital and stuck == len(gaps) and any(topic.stamps) else "warn"
        yield Finding(level, f"{name} stamps", f"{stuck} of {len(gaps)} repeat or go back")
    yield _check_clock(topic, odometry if vital else None, float(np.median(gaps)))


def _skew(topic: HeardTopic) -> float:
    return float(np.median(np.subtract(topic.stamps, topic.arrivals)))


def _check_clock(topic: HeardTopic, odometry: HeardTopic | None, period: float) -> Finding:
    check, skew = f"{topic.name} clock", _skew(topic)
    offset = f"{abs(skew):.2f} s {'ahead of' if skew > 0 else 'behind'} this machine's clock"
    if -SKEW - period < skew < SKEW:  # a scan is stamped when its sweep begins
        return Finding("ok", check, offset)
    behind = _skew(odometry) - skew if odometry and odometry.stamps else None
    if behind is not None and period + LATE < behind < OTHER_CLOCK:
        cause = "its messages are held up on their way, or the clocks differ: run chrony"
        return Finding("fail", check, f"{offset}, and {behind:.2f} s behind odometry; {cause}")
    if topic.stamps[-1] < _YEAR < topic.arrivals[-1]:
        cause = "stamps count from zero: simulation time, or else a clock or stamp that is not set"
        return Finding("warn", check, cause)
    effect = "bags will not line up: run chrony on every machine"
    if -OTHER_CLOCK < skew < 0:
        effect = f"if that is a delay, the robot acts on the past; if a clock's offset, {effect}"
    return Finding("warn", check, f"{offset}; {effect}")


def check_scans(topic: HeardTopic) -> Iterator[Finding]:
    """Whether the laser is blind, frozen, or blocked by something close. Its layout may vary."""
    check = f"{topic.name} view"
    try:
        scans = [decode_scan(data) for data in topic.scans]
    except InputError as error:
        yield Finding("fail", check, str(error))
        return
    if len(scans) < 2:
        return
    ranges = np.concatenate([scan.ranges for scan in scans])
    returns = np.concatenate([scan.geometry.returns(scan.ranges) for scan in scans])
    near = ((ranges >= ERROR_CODE_LIMIT) & (ranges < BODY)) | (ranges == -np.inf)
    if not (returns | near | (ranges >= scans[-1].geometry.range_max)).any():
        yield Finding(
            "fail", check, "blind: no valid beam. Uncover it, or bring a wall within range"
        )
        return
    if returns.any() and len({scan.ranges.tobytes() for scan in scans}) == 1:
        yield Finding("fail", check, "frozen: every scan is the same; restart the driver")
        return
    angles = np.concatenate([scan.geometry.angles for scan in scans])
    degrees = np.rint(np.degrees(angles) + 180).astype(int) % 360
    beams = np.bincount(degrees, minlength=360)
    blocked = (np.bincount(degrees, near, 360) > 0.8 * beams)[beams > 0]
    if blocked.any():
        edges = np.flatnonzero(np.diff(blocked, prepend=False, append=False)).reshape(-1, 2)
        sectors = [f"{a}° to {b}°" for a, b in np.flatnonzero(beams)[edges - (0, 1)] - 180]
        yield Finding(
            "fail" if blocked.mean() > 0.5 else "warn",
            check,
            f"blocked within {BODY:.2f} m at {', '.join(sectors[:6])} ({blocked.mean():.0%} of the "
            "beams); move the wrap, mast or cable out of the scan plane, unless it is a thin post",
        )
    elif not returns.any():
        advice = "an RPLIDAR that is covered reads the same. Indoors, set open_space to false"
        yield Finding("warn", check, f"no beam has an echo; {advice}")
    else:
        beams_now = scans[-1].geometry.beams
        yield Finding("ok", check, f"{beams_now} beams, {returns.mean():.0%} with an echo")
