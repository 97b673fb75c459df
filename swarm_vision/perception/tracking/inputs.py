"""Hands a batch's `Blobs` to the tracker's compiled code, and takes single blobs out of them."""

import math
from typing import NamedTuple

import numpy as np

from swarm_vision.common.arrays import Bools, Floats, Ints
from swarm_vision.common.compiled import compiled, subroutine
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


@compiled
def centres(blobs: BlobArrays) -> tuple[Floats, Floats]:
    """The x and y of each blob's centre, in metres."""
    x, y = np.empty(len(blobs.owner)), np.empty(len(blobs.owner))
    for i in range(len(x)):
        whole_bearing, distance = blobs.bearing[i] + blobs.hidden[i] / 2, blobs.range[i]
        x[i], y[i] = distance * math.cos(whole_bearing), distance * math.sin(whole_bearing)
    return x, y


@subroutine
def one_blob(blobs: BlobArrays, i: int, x: float, y: float) -> Blob:
    """Element `i` of `blobs`, whose centre is at (x, y)."""
    return Blob(
        x=x,
        y=y,
        range=blobs.range[i],
        bearing=blobs.bearing[i],
        width=blobs.width[i],
        hidden=blobs.hidden[i],
        evidence=blobs.evidence[i],
        partial=blobs.partial[i],
    )
