"""Individuals from a motion capture's markers, where it was not told of rigid bodies."""

from __future__ import annotations

import re
from collections import defaultdict
from pathlib import Path

import numpy as np

from swarm_vision.analysis.io.streams import Stream
from swarm_vision.analysis.io.tables.table import body_stream
from swarm_vision.common.arrays import Floats

_UNLABELLED = re.compile(r"unlabel|\*\d|marker_\d+$", re.IGNORECASE)
_OF_A_SUBJECT = re.compile(r"(.+?)(?::.+| - \d+)")


def marker_streams(
    path: Path, times: Floats, markers: dict[str, Floats], passed_over: dict[str, str]
) -> tuple[list[Stream], str]:
    """Streams from positions (T, 3) by marker, and in words how they were made.

    Markers named for several subjects, as in ``ada:front`` or ``ada - 1``, give each subject's
    centre. Otherwise each marker is an individual.
    """
    labelled = {name: at for name, at in markers.items() if not _UNLABELLED.match(name)} or markers
    passed_over.update({name: "an unlabelled marker" for name in markers if name not in labelled})
    subjects = defaultdict(list)
    for name, position in labelled.items():
        found = _OF_A_SUBJECT.fullmatch(name)
        subjects[found[1] if found else name].append(position)
    if 1 < len(subjects) < len(labelled):
        bodies = {name: _centre(np.array(points)) for name, points in subjects.items()}
        how = "the centre of each subject's markers"
    else:
        bodies, how = labelled, "each marker as one individual"
    return [body_stream(name, path, times, at, captured=True) for name, at in bodies.items()], how


def _centre(points: Floats) -> Floats:
    """Of the markers that are mostly seen, and only while all are: a mean of fewer would jump."""
    seen = np.asarray(np.isfinite(points).all(axis=2) & points.any(axis=2))
    steady = seen.sum(axis=1) >= 0.9 * seen.sum(axis=1).max()
    return np.where(seen[steady].all(axis=0)[:, None], points[steady].mean(axis=0), np.nan)
