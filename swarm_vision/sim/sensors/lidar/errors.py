"""What a real laser makes of exact ranges.

Each beam has 32 random bits. The lowest 12 choose its noise, and the others decide its fate.
"""

from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from swarm_vision.common.arrays import Floats, Ints
from swarm_vision.common.compiled import compiled, subroutine

_QUANTILES = np.array([NormalDist().inv_cdf((i + 0.5) / 4096) for i in range(4096)], np.float32)
_DROPOUTS = np.array([np.nan, 0.006, 0.007, 0.019], np.float32)  # as seen in real scans
_EDGE = 30.0  # a change of range this many times the beams' spacing is an edge, not a slope
_LEAST_EDGE = 0.12  # metres between two surfaces whose ranges can mix
_GRAZING_LEAST, _GRAZING_SPREAD = 0.7, 0.6  # a beam is lost from 0.7 to 1.3 times the usual slope

_Bits = int | np.uint32


class LaserErrors(NamedTuple):
    """A laser's errors, and the sizes that they depend on."""

    step: float
    """Radians between beams."""
    reach: float
    noise: float
    """σ as a share of the range, and of one metre for nearer ranges."""
    dropout: float
    """The chance that a beam is lost."""
    mixing: float
    """The chance that the beam after an edge gets a range between its two sides."""
    grazing: float
    """The tangent of the incidence at which returns are lost, or zero for none."""


@compiled
def degrade(
    ranges: Floats,
    seeds: Ints,
    first_robot: int,
    scan_number: int,
    error_fields: tuple[float, ...],
) -> None:
    """Add the errors, in place. They depend on the two `seeds`, the robot and the scan alone.

    The `LaserErrors` come as a plain tuple, which enters compiled code quicker.
    """
    errors = LaserErrors(*error_fields)
    grazing = errors.grazing if errors.grazing else _EDGE / _GRAZING_LEAST
    bits, spare = np.empty(ranges.shape[1], np.uint32), np.empty(ranges.shape[1], np.float32)
    for row in range(len(ranges)):
        robot = first_robot + row
        offset = _mixed(_mixed(np.uint32(seeds[0] ^ robot)) ^ np.uint32(scan_number))
        key = _mixed(_mixed(np.uint32(seeds[1] ^ scan_number)) ^ np.uint32(robot))
        for beam in range(len(bits)):
            bits[beam] = _mixed(_times(np.uint32(beam) ^ offset, 0x9E3779B1) ^ key)
        if errors.mixing or errors.grazing:
            _spoil_edges(ranges[row], bits, errors.step, errors.mixing, grazing, spare)
        if errors.noise or errors.dropout:
            _add_noise(ranges[row], bits, errors.noise, errors.dropout, errors.reach, spare)


@subroutine
def _mixed(bits: _Bits) -> np.uint32:
    """32 bits that look random, from any 32: MurmurHash3's finaliser."""
    return _xor_shifted(
        _times(_xor_shifted(_times(_xor_shifted(bits, 16), 0x85EBCA6B), 13), 0xC2B2AE35), 16
    )


@subroutine
def _xor_shifted(bits: _Bits, shift: int) -> np.uint32:
    return np.uint32(np.uint32(bits) ^ np.uint32(np.uint32(bits) >> np.uint32(shift)))


@subroutine
def _times(bits: _Bits, factor: int) -> np.uint32:
    return np.uint32(np.uint64(np.uint32(bits)) * np.uint64(factor))


@subroutine
def _spoil_edges(
    scan: Floats, bits: Ints, step: float, mixing: float, grazing: float, exact: Floats
) -> None:
    """Lose returns whose surface slopes by about `grazing`, the tangent of their incidence; and
    with the chance `mixing`, give the beam that follows an edge a range between its two sides."""
    for beam in range(len(scan)):
        exact[beam] = scan[beam]
    for k in range(len(scan) - 2):
        here, spacing = exact[k + 1], exact[k + 1] * step
        before, after = exact[k] - here, exact[k + 2] - here
        chance, share = (bits[k + 1] >> 12 & 255) / 256, (bits[k + 1] >> 20 & 255) / 256
        change = min(abs(before), abs(after))
        if (
            grazing * (_GRAZING_LEAST + _GRAZING_SPREAD * share) * spacing
            < change
            < _EDGE * spacing
        ):
            scan[k + 1] = np.inf
        elif _LEAST_EDGE < abs(before) < np.inf and chance < mixing:
            scan[k + 1] = here + share * before


@subroutine
def _add_noise(
    scan: Floats, bits: Ints, noise: float, dropout: float, reach: float, normal: Floats
) -> None:
    """Add Gaussian noise and dropouts, and round to millimetres."""
    one, sigma, limit = np.float32(1), np.float32(noise), np.float32(reach)
    threshold = np.uint32(min(dropout * 2**32, 2**32 - 1))
    for beam in range(len(scan)):  # apart, as a look-up keeps a loop from being vectorised
        normal[beam] = _QUANTILES[bits[beam] & np.uint32(4095)]
    for beam in range(len(scan)):
        noisy = scan[beam] + sigma * max(min(scan[beam], limit), one) * normal[beam]
        noisy = np.rint(noisy * np.float32(1000)) * np.float32(0.001)
        noisy = noisy if noisy < limit else np.float32(np.inf)
        code = _DROPOUTS[0] if bits[beam] & np.uint32(1) else _DROPOUTS[1]
        other = _DROPOUTS[2] if bits[beam] & np.uint32(1) else _DROPOUTS[3]
        lost = code if bits[beam] & np.uint32(2) else other
        scan[beam] = lost if bits[beam] < threshold else noisy
