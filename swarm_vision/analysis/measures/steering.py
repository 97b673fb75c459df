"""How much of a swarm's steering each term of its turn rate does."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np

from swarm_vision.common.arrays import Floats

TERM_COLOURS = (
    *("#0072b2", "#009e73", "#e69f00", "#56b4e9", "#cc79a7"),
    *("#7e57c2", "#a0a8b8", "#d55e00", "#8c6d31"),
)
"""For the terms in their order: Okabe and Ito's colours, and three more."""


class Share(NamedTuple):
    """One term's share of the steering, ready to show."""

    term: str
    fraction: float
    colour: str

    @property
    def percent(self) -> str:
        return "<1%" if 0 < self.fraction <= 0.005 else f"{self.fraction:.0%}"


def steering_shares(turn_terms: Mapping[str, Floats]) -> dict[str, float] | None:
    """Each term's share of the steering: Σ|term| over robots and time, divided by that of all.

    The shares add up to 1. None if nobody turned.
    """
    totals = {name: float(np.nansum(np.abs(values))) for name, values in turn_terms.items()}
    whole = sum(totals.values())
    return {name: total / whole for name, total in totals.items()} if whole else None


def ranked_shares(summary: Mapping[str, Any]) -> list[Share]:
    """Those in a summary's `steering`, the largest first."""
    steering, colours = summary.get("steering") or {}, cycle(TERM_COLOURS)
    shares = [Share(term, fraction, next(colours)) for term, fraction in steering.items()]
    return sorted(shares, key=lambda share: -share.fraction)


def with_share_columns(summary: Mapping[str, Any]) -> dict[str, Any]:
    """The summary as a row of a table: its `steering` becomes `law_share` and so on."""
    row = dict(summary)
    shares = row.pop("steering", None) or {}
    return row | {f"{term}_share": share for term, share in shares.items()}
