"""How much of a swarm's steering each term of its turn rate does."""

from collections.abc import Mapping

import numpy as np

from swarm_vision.arrays import Floats


def steering_shares(turn_terms: Mapping[str, Floats]) -> dict[str, float] | None:
    """Each term's share of the steering: Σ|term| over robots and time, divided by that of all.

    The shares add up to 1. None if nobody turned.
    """
    totals = {name: float(np.nansum(np.abs(values))) for name, values in turn_terms.items()}
    whole = sum(totals.values())
    return {name: total / whole for name, total in totals.items()} if whole else None
