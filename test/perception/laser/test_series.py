import numpy as np
import pytest

from swarm_vision.perception.laser.series import arcsine, secant, sine


@pytest.mark.parametrize(
    ("series", "exact", "limit", "error"),
    [
        (sine, np.sin, 1, 2e-4),
        (secant, lambda angle: 1 / np.cos(angle), 0.5, 2e-4),
        (arcsine, np.arcsin, 1, 1e-4),
    ],
)
def test_a_series_is_as_good_as_it_says(series, exact, limit, error):
    values = np.linspace(0, limit, 41)
    assert [series(value) for value in values] == pytest.approx(exact(values), abs=error)
