"""The papers' plane: starts, walls, the clock, groups, and the laws in it."""

import numpy as np
import pytest

from swarm_vision import load_scenario, simulate
from swarm_vision.common.errors import InputError, RunError
from swarm_vision.control.base import Command
from swarm_vision.control.laws.optic_flow import OpticFlow

BLIND = {"world": "paper", "ideal.range": 1e-9, "paper.dt": 1.0, "duration": 40}


def run(base=BLIND, **keys):
    """By default nobody sees anybody, and so all go straight."""
    return simulate(load_scenario(None, base, **keys))


@pytest.mark.parametrize(
    ("arena", "pose", "duration", "end"),
    [
        ({"name": "open"}, (0, 0, np.pi / 2), 40, (0, 40, np.pi / 2)),
        ({"name": "torus", "size": 10}, (1, 2, 0), 7, (-2, 2, 0)),
        ({"name": "corridor", "size": 10}, (1, 0, 0), 7, (-2, 0, 0)),
        ({"name": "corridor", "width": 4.5}, (0, 0, np.pi / 2), 3, (0, 1, -np.pi / 2)),
        ({"name": "room", "size": 5}, (0, 0, np.pi), 3, (-1, 0, 0)),
        ({"name": "ring", "size": 13, "width": 4}, (0, 4, -np.pi / 2), 3, (0, 5, np.pi / 2)),
    ],
)
def test_seams_wrap_and_walls_mirror(arena, pose, duration, end):
    tracks = run(arena=arena, start={"poses": [pose]}, duration=duration).tracks
    assert [*tracks.position[-1, 0], tracks.heading[-1, 0]] == pytest.approx(end, abs=1e-9)


def test_the_ring_holds_everyone_and_keeps_their_angular_momentum():
    result = run(arena="ring", robots=40, duration=1500, paper={"speed": 0.03, "frames": 50})
    (x, y), (ahead_x, ahead_y) = result.tracks.position.T, result.tracks.direction.T
    assert np.all((np.hypot(x, y) >= 3) & (np.hypot(x, y) <= 7))
    momentum = x * ahead_y - y * ahead_x
    assert momentum[:, -1] == pytest.approx(momentum[:, 0], abs=0.15)
    assert 0 < result.summary["final_order"] < 0.4


def test_the_split_start_is_two_squares():
    paper = {"formation": "split", "side": 3, "separation": 10}
    start = run(arena="open", robots=50, duration=1, paper=paper).tracks.position[0]
    offsets = start - np.repeat([(-5, 0), (5, 0)], 25, axis=0)
    assert 1.3 < np.abs(offsets).max() <= 1.5


def test_thinning_the_frames_changes_neither_the_run_nor_its_speed():
    keys = {"world": "paper", "arena": "open", "controller": "optic_flow", "duration": 30}
    every, few = run(keys), run(keys, paper={"frames": 3})
    assert few.tracks.times == pytest.approx([0, 10, 20, 30])
    assert (few.tracks.position == every.tracks.position[::100]).all()
    assert few.summary["mean_speed"] == 1.0


def test_groups_see_each_other_and_follow_their_own_law():
    keys = {"world": "paper", "arena": "open", "controller": "optic_flow", "duration": 5}
    whole = run(keys).tracks
    assert (run(keys, robots=12, groups=[{"robots": 5}]).tracks.position == whole.position).all()
    deaf = {"robots": 5, "controller": "visual_vicsek", "visual_vicsek": {"eta": 0}}
    heading = run(keys, robots=12, groups=[deaf]).tracks.heading
    assert np.isclose(heading[-1], heading[0]).tolist() == [True] * 5 + [False] * 7


@pytest.mark.parametrize("occlusion", ["principal", "omid", "complid", "partid"])
def test_visual_vicsek_on_discs_steers_by_the_true_relative_velocity(occlusion):
    dt, eta, other = 1e-3, 0.01, 0.6
    heading = run(
        {"world": "paper", "arena": "open", "duration": 2 * dt, "paper.dt": dt},
        start={"poses": [(0, 0, 0), (3, 4, other)]},
        visual_vicsek={"occlusion": occlusion, "eta": eta},
    ).tracks.heading[:, 0]
    velocity = 1 + eta * (np.exp(1j * other) - 1)
    assert heading == pytest.approx([0, 0, np.angle(velocity)], rel=1e-3)


def test_only_the_principal_model_heeds_a_hidden_neighbour():
    def turn(occlusion):
        keys = {"world": "paper", "arena": "open", "duration": 0.2}
        start = {"poses": [(0, 0, 0), (3, 0, 0), (9, 0, 1)]}
        return run(keys, start=start, visual_vicsek={"occlusion": occlusion}).tracks.heading[-1, 0]

    assert turn("principal") > 0.05
    assert [turn(name) for name in ("omid", "complid", "partid")] == pytest.approx([0, 0, 0])


def test_an_interrupt_keeps_what_was_run():
    def progress(fraction):
        if fraction >= 0.5:
            raise KeyboardInterrupt

    result = simulate(load_scenario(None, BLIND), progress)
    assert result.tracks.duration == 20
    assert result.summary["warnings"] == ["interrupted at 20 of 40"]


@pytest.mark.parametrize(("turn", "cause"), [(np.full(12, np.nan), "NaN"), (0.0, "each robot")])
def test_a_faulty_law_is_named(monkeypatch, turn, cause):
    monkeypatch.setattr(OpticFlow, "step", lambda *_: Command(np.ones(12), turn))
    with pytest.raises(RunError, match=cause):
        run(controller="optic_flow")


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"arena": "obstacles"}, "no obstacles"),
        ({"arena": {"name": "room", "bins": 2, "people": 1}}, "take arena.bins, arena.people"),
        ({"arena": "open", "paper": {"formation": "arena"}}, "square or split"),
        ({"arena": "ring", "paper": {"formation": "square"}}, "outside the walls"),
        ({"start": {"poses": [(9, 0, 0)]}}, "start.poses puts agent 0"),
        ({"duration": 1e6, "paper": {"dt": 1e-4}}, "raise paper.dt"),
        ({"duration": 1e6, "robots": 99, "paper": {"frames": 10**6}}, "lower paper.frames"),
    ],
)
def test_what_cannot_run_is_refused(keys, cause):
    with pytest.raises(InputError, match=cause):
        run(**keys)
