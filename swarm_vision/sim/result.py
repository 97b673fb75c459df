"""What a run gives back."""

from dataclasses import dataclass, field
from typing import Any

from swarm_vision.analysis.summary import order_series
from swarm_vision.analysis.tracks import Tracks
from swarm_vision.arrays import Floats


@dataclass
class Result:
    tracks: Tracks
    """True poses: `times` (T,), `position` (T, N, D), `direction` (T, N, D), `heading` (T, N)."""
    summary: dict[str, Any]
    """The figures that `run --json` prints."""
    extra: dict[str, Floats] = field(default_factory=dict)
    """More (T,) series, from the controller or the world."""

    def series(self) -> dict[str, Floats]:
        """Every metric at each of `tracks.times`, by name."""
        return {**order_series(self.tracks), **self.extra}
