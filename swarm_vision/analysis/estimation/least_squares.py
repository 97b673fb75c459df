"""Sparse, robust least squares: one iteration of Gauss-Newton, for mostly banded unknowns.

Residuals r = z − h(x) with Jacobian J = ∂h/∂x are divided by their σ, and weighted for a robust
loss (iteratively reweighted least squares). The correction δ then solves the normal equations
Jᵀ J δ = Jᵀ r. See "Solving Non-linear Least Squares" in the manual of Ceres Solver, for these and
for the Schur complement.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum
from types import EllipsisType
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import cholesky_banded
from scipy.linalg.lapack import dtbtrs

from swarm_vision.common.arrays import Bools, Floats, Ints

_HUBER_SCALE, _CAUCHY_SCALE = 2.0, 3.0  # in σ, from which a residual is played down. Tuned

_Index = int | slice | EllipsisType | Ints | Bools


class Loss(Enum):
    """How a large residual counts."""

    HUBER = "huber"
    """It still pulls, with a bounded force: a wheel that slipped did move the robot."""
    CAUCHY = "cauchy"
    """It lets go: a sighting or a start pose may be plainly wrong."""

    def weight(self, size: Floats) -> Floats:
        """The weight of a squared residual whose absolute `size` is given in σ."""
        if self is Loss.HUBER:
            return _HUBER_SCALE / np.maximum(size, _HUBER_SCALE)
        return 1 / (1 + (size / _CAUCHY_SCALE) ** 2)


@dataclass(frozen=True, eq=False)
class Variable:
    """An array of unknowns: their present values, and their columns in the Jacobian."""

    value: Floats
    column: Ints

    def __getitem__(self, index: _Index | tuple[_Index, ...]) -> Variable:
        return Variable(self.value[index], self.column[index])


Derivatives = list[tuple[Variable, Floats | float]]
"""A Jacobian: the unknowns that an array of residuals depends on, each with ∂h by it."""


class Residuals(NamedTuple):
    """An array of residuals of one kind."""

    value: Floats
    sigma: Floats
    jacobian: Derivatives
    loss: Loss


class LinearSystem(NamedTuple):
    """J and r of all residuals, in units of σ and weighted for their loss."""

    jacobian: sparse.csr_matrix
    residual: Floats


def linear_system(kinds: Sequence[Residuals], unknowns: int) -> LinearSystem:
    """All `kinds` of residual, one under another, for this number of `unknowns`."""
    blocks, residuals = [], []
    for kind in kinds:
        weight = np.sqrt(kind.loss.weight(np.abs(kind.value / kind.sigma))) / kind.sigma
        entries = [derivative * weight for _, derivative in kind.jacobian]
        columns = [np.broadcast_to(variable.column, weight.shape) for variable, _ in kind.jacobian]
        row_starts = np.arange(weight.size + 1) * len(kind.jacobian)
        layout = np.stack(entries, axis=-1).ravel(), np.stack(columns, axis=-1).ravel(), row_starts
        blocks.append(sparse.csr_matrix(layout, (weight.size, unknowns)))
        residuals.append((kind.value * weight).ravel())
    return LinearSystem(sparse.vstack(blocks, "csr"), np.concatenate(residuals))


def solve(jacobian: sparse.csr_matrix, residuals: Floats, banded: int, damping: float) -> Floats:
    """The correction δ (unknowns, D), for each of the D columns of `residuals`.

    The first `banded` unknowns must meet only their neighbours in any residual; the few others may
    meet all. The normal equations are then

        | B + damping · I   E | | δ₁ |   | g₁ |
        | Eᵀ                C | | δ₂ | = | g₂ |

    with B banded. Its Cholesky factor L takes time in proportion to its size. With W = L⁻¹ E and
    y = L⁻¹ g₁, the Schur complement gives (C − Wᵀ W) δ₂ = g₂ − Wᵀ y, and then Lᵀ δ₁ = y − W δ₂.
    """
    normal = (jacobian.T @ jacobian).tocsr()
    gradient = np.column_stack([jacobian.T @ column for column in residuals.T])
    factor = _banded_cholesky(normal[:banded, :banded], damping)
    border, _ = dtbtrs(factor, normal[:banded, banded:].toarray("F"), uplo="L", overwrite_b=True)
    reduced, _ = dtbtrs(factor, gradient[:banded], uplo="L")
    schur_complement = normal[banded:, banded:].toarray() - border.T @ border
    dense_part = np.linalg.solve(schur_complement, gradient[banded:] - border.T @ reduced)
    banded_part, _ = dtbtrs(factor, reduced - border @ dense_part, uplo="L", trans="T")
    return np.vstack([banded_part, dense_part])


def _banded_cholesky(matrix: sparse.csr_matrix, damping: float) -> Floats:
    """The lower factor of matrix + damping · I, in LAPACK's storage: a row for each diagonal."""
    lower = sparse.tril(matrix)
    diagonals = np.zeros(((lower.row - lower.col).max() + 1, matrix.shape[0]), order="F")
    diagonals[lower.row - lower.col, lower.col] = lower.data
    diagonals[0] += damping
    return np.asarray(cholesky_banded(diagonals, overwrite_ab=True, lower=True, check_finite=False))
