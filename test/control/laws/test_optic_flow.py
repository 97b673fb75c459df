"""Castro et al.'s law, against its integrals taken numerically and against true headings."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from swarm_vision import load_scenario, simulate
from swarm_vision.common.errors import InputError
from swarm_vision.control.base import Context, RobotRandom
from swarm_vision.control.laws.optic_flow import OpticFlow, OpticFlowParams, omniscient, visual
from swarm_vision.sim.run import simulate_together


@given(st.integers(0, 2**32), st.floats(0, 1))
def test_closed_forms_equal_the_integrals(look, moved, seed, epsilon):
    poses = np.random.default_rng(seed).uniform(-6, 6, (8, 3))
    seen = look(poses, moved(poses, 0.1), view="shades", observers=[0], dt=0.1)
    nodes, weights = np.polynomial.legendre.leggauss(30)
    width, growth = seen.width[:, None], seen.width_rate[:, None]
    phi = seen.bearing[:, None] + nodes * width / 2
    b = (1 + epsilon * np.cos(phi)) * weights * width / 2
    distance, flow = (
        1 / np.sin(np.minimum(width, np.pi) / 2),
        seen.bearing_rate[:, None] + nodes * growth / 2,
    )
    attraction = (distance**2 * b * np.sin(phi)).sum() / (distance**2 * b).sum()
    sideways = -growth / width * np.sin(phi) + flow * np.cos(phi)
    alignment = (sideways * b).sum() / (b / distance).sum()
    assert np.ravel(visual(seen, epsilon, 1.0)) == pytest.approx([attraction, alignment], abs=1e-8)


@given(st.floats(-2.5, 2.5), st.floats(-3, 3))
def test_one_distant_neighbour_gives_its_bearing_and_heading(look, moved, bearing, heading):
    poses = [(0, 0, 0), (60 * np.cos(bearing), 60 * np.sin(bearing), heading)]
    frames, truth = (moved(poses, -1e-3), poses), [np.sin(bearing), np.sin(heading)]
    shades = look(*frames, view="shades", observers=[0], dt=1e-3)
    assert np.ravel(visual(shades, 1.0, 1.0)) == pytest.approx(truth, abs=0.005)
    known = look(*frames, view="transparent", observers=[0])
    assert np.ravel(omniscient(known, 1.0)) == pytest.approx(truth, abs=1e-7)


def test_omniscient_weighs_the_far_for_attraction_and_the_near_for_alignment(look):
    seen = look([(0, 0, 0), (0, 2, np.pi / 2), (0, -6, 0)], view="transparent", observers=[0])
    assert np.ravel(omniscient(seen, 1.0)) == pytest.approx([(2 - 6) / 8, 9 / 10])


def test_an_empty_or_a_full_field_gives_zero(look, moved):
    ring = [(0, 0, 0), *((1.5 * np.cos(a), 1.5 * np.sin(a), 1) for a in np.arange(6) + 0.1)]
    for poses in (ring[:1], ring):
        seen = look(poses, moved(poses, 0.01), view="shades", observers=[0])
        assert not np.any(visual(seen, 1.0, 1.0))


@pytest.mark.parametrize("dt", [0.01, 0.1])
def test_heading_noise_is_a_wiener_process(look, dt):
    alone = look(np.zeros((500, 3)), view="shades", dt=dt)
    law = OpticFlow(OpticFlowParams(k_noise=0.3), Context(500, 1, 1, RobotRandom(0, range(500))))
    heading = sum(law.step(alone).turn * dt for _ in range(round(1 / dt)))
    assert heading.std() == pytest.approx(0.3, rel=0.1)


def test_strengths_are_dimensionless():
    def run(size, pace):
        paper = {"radius": size, "speed": size * pace, "dt": 0.1 / pace, "side": 20 * size}
        keys = {"world": "paper", "arena": "open", "controller": "optic_flow", "paper": paper}
        return simulate(load_scenario(duration=10 / pace, **keys)).tracks.position[-1] / size

    assert run(0.17, 3.0) == pytest.approx(run(1.0, 1.0), abs=1e-6)


def test_omniscient_is_refused_on_robots():
    with pytest.raises(InputError, match="world=paper"):
        simulate(load_scenario(controller="optic_flow", optic_flow={"model": "omniscient"}))


def test_creates_school_by_laser_and_the_law_does_the_aligning():
    def order(**law):
        """A median, because about one flock in eight splits at the start."""
        keys = {"controller": "optic_flow", "arena": "open", "optic_flow": law}
        runs = simulate_together([load_scenario(seed=seed, **keys) for seed in range(9)])
        return np.median([run.summary["polarization"] for run in runs])

    assert order() > 0.8 > order(k_align=0)
