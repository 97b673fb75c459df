"""Hands a batch's `Blobs` to the tracker's compiled code, and takes single blobs out of them."""

from typing import NamedTuple

import numpy as np

from swarm_vision.common.arrays import Bools, Floats, Ints
from swarm_vision.common.compiled import compiled, subroutine
from swarm_vision.perception.angles import cos_sin
from swarm_vision.perception.percept import Blobs
from swarm_vision.perception.tracking.track import Blob


class BlobArrays(NamedTuple):
    """The arrays of `Blobs` that have a value for each blob."""

    owner: Ints
    bearing: Floats
    width: Floats
    range: Floats
    hidden: Floats
    evidence: Floats
    partial: Bools


BlobFields = tuple[Ints, Floats, Floats, Floats, Floats, Floats, Bools]
"""`BlobArrays` as a plain tuple. A named one takes some 2 µs longer to pass from Python into
compiled code, which is 1% of a small swarm's step."""


def fields_of(blobs: Blobs) -> BlobFields:
    """The arrays of `blobs`. Unless the sensor says otherwise, each is a robot, and all in view."""
    hidden = np.zeros(len(blobs.owner)) if blobs.hidden is None else blobs.hidden
    evidence = np.full(len(blobs.owner), np.inf) if blobs.evidence is None else blobs.evidence
    return blobs.owner, blobs.bearing, blobs.width, blobs.range, hidden, evidence, blobs.partial


class Shapes(NamedTuple):
    """The fields of `Blob` that follow from its range and its whole outline, for a batch."""

    x: Floats
    y: Floats
    cos: Floats
    sin: Floats
    sin_half_width: Floats


@compiled
def shapes_of(blobs: BlobArrays) -> Shapes:
    """Where each blob's centre is, and how large it looks. Separate loops are vectorised."""
    count = len(blobs.owner)
    cos, sin, sin_half_width = np.empty(count), np.empty(count), np.empty(count)
    for i in range(count):
        cos[i], sin[i] = cos_sin(blobs.bearing[i] + blobs.hidden[i] / 2)
    for i in range(count):
        _, sin_half_width[i] = cos_sin((blobs.width[i] + abs(blobs.hidden[i])) / 2)
    x, y = np.empty(count), np.empty(count)
    for i in range(count):
        x[i], y[i] = blobs.range[i] * cos[i], blobs.range[i] * sin[i]
    return Shapes(x, y, cos, sin, sin_half_width)


@subroutine
def one_blob(blobs: BlobArrays, shapes: Shapes, i: int) -> Blob:
    """Element `i` of `blobs`."""
    return Blob(
        x=shapes.x[i],
        y=shapes.y[i],
        range=blobs.range[i],
        bearing=blobs.bearing[i],
        width=blobs.width[i],
        hidden=blobs.hidden[i],
        evidence=blobs.evidence[i],
        partial=blobs.partial[i],
        cos=shapes.cos[i],
        sin=shapes.sin[i],
        sin_half_width=shapes.sin_half_width[i],
    )
