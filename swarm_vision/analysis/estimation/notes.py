"""What `analyze` tells its user about estimated poses: figures for the summary, and warnings."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from swarm_vision.analysis.estimation.geometry import YAW, positions
from swarm_vision.analysis.estimation.trust import DOUBTFUL_ERROR
from swarm_vision.analysis.estimation.whole import EstimatedPoses
from swarm_vision.analysis.io.streams import some
from swarm_vision.analysis.provenance import Provenance
from swarm_vision.common.arrays import Floats, wrap

BRIEFLY = 0.02
"""The share of a robot's poses that is too small to count, or to miss. Chosen."""

_MISPLACED = 0.5  # metres or radians between a start pose and its estimate: five σ. Chosen


def check_starts(
    found: EstimatedPoses, names: Sequence[str], starts: Floats, warnings: list[str]
) -> None:
    """Warn of the (N, 3) `starts` that are far from the estimate's first poses."""
    difference = np.nan_to_num(starts - found.poses[0])
    size = np.maximum(np.abs(positions(difference)), np.abs(wrap(difference[:, YAW])))
    if wrong := [names[i] for i in np.flatnonzero((size > _MISPLACED) & found.placed[0]).tolist()]:
        warnings.append(
            f"the sightings contradict --starts for {some(wrong)}, and were believed; check the "
            "names, and that yaw is in radians"
        )


def describe(
    found: EstimatedPoses | None,
    shares: Mapping[str, float],
    shifts: Mapping[str, float],
    provenance: Provenance,
) -> None:
    """Say that poses were estimated, how well, and who was left out.

    Args:
        found: the estimate, if one was made.
        shares: by robot, the share of its poses that were placed.
        shifts: by robot, the seconds that were added to its stamps.
        provenance: is told.
    """
    usable = found if any(shares.values()) else None
    provenance.figures["estimation"] = {
        "heading_error": usable and usable.heading_error,
        "polarization_error": usable and usable.polarization_error,
        "sightings": found.sightings if found else 0,
        "matched_sightings": found.matched if found else 0,
        "placed": dict(shares),
        "left_out": [name for name, share in shares.items() if not share],
        "clock_shifts": dict(shifts),
    }
    if not usable:
        provenance.warnings.append(
            f"no common frame: {some(shares)} cannot be placed relative to each other, because "
            "most of them never meet or are not recognised, so no figures are given; record a "
            "shared frame or give --starts. If the odometry shares one origin already, give "
            "--no-estimate"
        )
        return
    provenance.used["poses"] = (
        f"estimated from odometry and {usable.matched:,} of {usable.sightings:,} sightings; expect "
        f"errors of {usable.heading_error:.2g} rad in heading and {usable.polarization_error:.1g} "
        "in polarization"
    )
    _warn_of_clocks(shifts, provenance.warnings)
    _warn_of_unplaced(shares, provenance)
    if usable.polarization_error > DOUBTFUL_ERROR:
        provenance.warnings.append(
            "the robots see little of each other, so the estimated poses drift, and polarization "
            f"is uncertain by about {usable.polarization_error:.2f}"
        )


def _warn_of_clocks(shifts: Mapping[str, float], warnings: list[str]) -> None:
    if shifts:
        ahead = some(f"{name} {-shift:+.1f} s" for name, shift in shifts.items())
        warnings.append(
            f"clocks are skewed ({ahead}) and were corrected from what the robots saw of each "
            "other; synchronise the robots, for instance with chrony"
        )


def _warn_of_unplaced(shares: Mapping[str, float], provenance: Provenance) -> None:
    if left_out := [name for name, share in shares.items() if not share]:
        why = "cannot be placed relative to the other robots"
        provenance.passed_over |= dict.fromkeys(left_out, why)
        provenance.warnings.append(
            f"{some(left_out)} cannot be placed relative to the others and was left out; check "
            "that it met them, and its clock and odometry, or give --starts"
        )
    if partly := [f"{n} ({1 - part:.0%})" for n, part in shares.items() if 0 < part < 1 - BRIEFLY]:
        provenance.warnings.append(
            f"{some(partly)} cannot be placed for that much of the time, and is left out "
            "meanwhile: no sightings bear out its odometry, as when it is out of sight, or stuck "
            "while its wheels turn"
        )
