import pytest
from fixtures.perception import one, some

from swarm_vision.perception.laser.persistence import (
    PastScan,
    StrayModel,
    ThinReturn,
    begin_scan,
    persists,
)

MODEL = one(StrayModel, step=-0.005, noise=0.01, turn_error=0.3)
"""At 2 m, a range may be off by 6 cm and a bearing by 0.02 rad."""


def follows(*earlier, accepted=False):
    """Whether a return at 2 m and 1 rad persists after those of scans 0.1 s apart, oldest first."""
    scans = some(PastScan, *({"time": -9, "start": k, "stop": k} for k in range(4)))
    returns = some(ThinReturn, *[{}] * 4)
    for k, seen in enumerate(earlier):
        begin_scan(scans, 5 + k / 10)
        if seen:
            thin = returns[scans[0].stop]
            thin.range, thin.bearing, thin.accepted = *seen, accepted
            scans[0].stop += 1
    begin_scan(scans, 5 + len(earlier) / 10)
    return persists(one(ThinReturn, range=2, bearing=1), scans, returns, MODEL)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("outward", "angle", "reached"),
    [
        (0.115, 0, True),
        (0.125, 0, False),
        (0, 0.078, True),
        (0, 0.082, False),
        (0.1, 0.07, True),
        (0.11, 0.075, False),
    ],
)
def test_an_accepted_return_reaches_six_centimetres_beyond_the_errors(
    outward, angle, reached, sign
):
    assert follows((2 + sign * outward, 1 + sign * angle), accepted=True) == reached


def test_only_an_accepted_return_of_the_last_scan_is_enough_alone():
    assert not follows((2, 1))
    assert not follows((2, 1), None, accepted=True)


@pytest.mark.parametrize(
    ("earlier", "steady"),
    [
        ([(2.2, 1.12), (2.1, 1.06)], True),
        ([(2.3, 1.18), None, (2.1, 1.06)], True),
        ([(2.24, 1.12), (2.16, 1.08), None], True),
        ([(2.2, 1.12 - 6.283), (2.1, 1.06 + 6.283)], True),
        ([(2.06, 1.12), (2.1, 1.06)], False),
        ([(2.2, 1.07), (2.1, 1.06)], False),
        ([(2.4, 1), (2.2, 1)], False),  # too fast
        ([(2, 1), None, None, (2, 1)], False),  # forgotten
    ],
)
def test_three_returns_on_a_steady_line_persist(earlier, steady):
    assert follows(*earlier) == steady
