"""A run that is stepped by hand: what it shows, and what a user may change."""

from dataclasses import fields

import numpy as np
import pytest

import swarm_vision as sv
from swarm_vision.sim.worlds.robots import steering

SHORT = {"robots": 6, "duration": 4}
RUNS = {
    "laser": ("lab", {"duration": 4}),
    "groups": ("mixed", {"duration": 2}),
    "two batches": (None, {"robots": 130, "arena": "open", "duration": 0.3}),
    "ideal": (None, SHORT | {"sensor": "ideal", "controller": "behaviour_selection"}),
    "paper": ("castro", SHORT | {"paper.frames": 7}),
}


def start(source=None, **keys):
    return sv.Simulation(sv.load_scenario(source, SHORT | keys))


def finish(simulation):
    while not simulation.done:
        simulation.step()
    return simulation.result()


def assert_same(one, other):
    np.testing.assert_array_equal(one.tracks.position, other.tracks.position)
    np.testing.assert_array_equal(one.tracks.direction, other.tracks.direction)
    np.testing.assert_equal(one.extra, other.extra)
    assert one.summary | {"step_rate": 0} == other.summary | {"step_rate": 0}


@pytest.mark.parametrize("run", RUNS)
@pytest.mark.parametrize("hand_back", [False, True])
def test_stepping_by_hand_equals_simulate_to_the_bit(run, hand_back):
    """Even if all that it shows is overwritten, and its own commands are handed back."""
    scenario = sv.load_scenario(*RUNS[run])
    simulation = sv.Simulation(scenario)
    while not simulation.done:
        percept, command = simulation.percept, simulation.command
        shown = [simulation.poses, command.turn, *simulation.turn_terms.values()]
        shown += [getattr(percept, field.name) for field in fields(percept)]
        for array in [*shown, percept.obstacles.distance]:
            if isinstance(array, np.ndarray):
                array[:] = 0
        if simulation.frames == 3:
            simulation.result()
        simulation.step(simulation.command if hand_back else None)
    assert simulation.time == pytest.approx(scenario.duration)
    assert_same(simulation.result(), sv.simulate(scenario))


@pytest.mark.parametrize("run", RUNS)
def test_the_terms_add_up_to_the_command(run):
    simulation = sv.Simulation(sv.load_scenario(*RUNS[run]))
    while not simulation.done:
        command = simulation.command
        assert sum(simulation.turn_terms.values()) == pytest.approx(command.turn, abs=1e-12)
        assert sum(simulation.speed_terms.values()) == pytest.approx(command.speed, abs=1e-12)
        simulation.step()


def test_the_percept_is_what_geometry_says():
    simulation = start("mixed", robots=12, sensor="ideal")
    simulation.step()
    poses, percept = simulation.poses, simulation.percept
    place, own = poses[:, :2] @ [1, 1j], percept.owner
    seen = place[own] + percept.range * np.exp(1j * (percept.bearing + poses[own, 2]))
    assert percept.robots == len(set(own)) == 12
    assert np.abs(seen[~percept.partial, None] - place).min(axis=1) == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("source", [None, "castro", "thesis"])
@pytest.mark.filterwarnings("error")
def test_there_is_a_result_at_any_time(source):
    simulation = start(source)
    assert simulation.result().tracks.position.shape[:2] == (1, 6)
    np.testing.assert_array_equal(
        simulation.result().tracks.position[0, :, 0], simulation.poses[:, 0]
    )
    for _ in range(20):
        simulation.step()
    assert simulation.result().summary["duration"] == pytest.approx(simulation.time)


def test_keys_reach_only_the_robots_that_are_named():
    simulation = start(arena="open", controller="random_walk", **{"safety.enabled": False})
    simulation.set({"speed": 0.1}, robots=[0, 1])
    simulation.set({"null_model": True, "speed": 0.3}, robots=np.array([1, 5]))
    simulation.set({"safety": {"max_wheel_speed": 0.05}}, robots=2)
    finish(simulation)
    assert simulation.speed_terms["law"].tolist() == [0.1, 0.3, 0.2, 0.2, 0.2, 0.3]
    assert (simulation.turn_terms["law"] == 0).tolist() == [0, 1, 0, 0, 0, 1]
    assert (simulation.command.speed <= 0.05).tolist() == [0, 0, 1, 0, 0, 0]


@pytest.mark.parametrize("law", ["behaviour_selection", "projection", "random_walk"])
def test_keys_for_a_far_robot_leave_the_others_alone_to_the_bit(law):
    poses = [[0, 0, 0], [50, 0, 0], [0, 1, 0.5], [1, 0.5, 1]]
    keys = {"robots": 4, "start.poses": poses, "arena": "open", "controller": law}
    changed, control = start(**keys), finish(start(**keys))
    for _ in range(10):
        changed.step()
    changed.set({"controller": "optic_flow", "tracker.smoothing": 0.1, "layer.search": 1}, [1])
    same = (finish(changed).tracks.position == control.tracks.position).all(axis=(0, 2))
    assert same.tolist() == [True, False, True, True]


def test_a_robot_keeps_its_random_stream_and_its_law_its_memory():
    """Changing a gain and changing it back before the next look is no change at all."""
    for law, there, back in [
        ("random_walk", {"speed": 0.1}, {"speed": 0.2}),
        ("projection", {"safety.margin": 0.1}, {"safety.margin": 0.07}),
    ]:
        simulation = start(controller=law)
        for _ in range(10):
            simulation.step()
        simulation.set(there, [1, 4])
        simulation.set(back, [1, 4])
        assert_same(finish(simulation), finish(start(controller=law)))


def test_a_new_law_brings_its_own_layer():
    simulation = start(sensor="ideal")
    simulation.set({"controller": "random_walk"}, [0])
    finish(simulation)
    later = simulation.result().turn_terms["cohesion"][1:]
    assert later.any(axis=0).tolist() == [False, True, True, True, True, True]


def test_a_class_may_take_over_in_mid_run():
    class CircleParams(sv.Params):
        turn: float = sv.param(0.3, "Turn rate")

    class Circle(sv.Controller):
        Params = CircleParams

        def step(self, percept):
            each = np.ones(percept.robots)
            return sv.Command(0.1 * each, self.params.turn * each)

    simulation = start()
    simulation.set({"controller": Circle}, [2, 3])
    simulation.step()
    assert (simulation.turn_terms["law"] == 0.3).tolist() == [0, 0, 1, 1, 0, 0]
    simulation.set({"circle.turn": 0.5}, [2])
    simulation.set({"circle.turn": 0.1, "controller": Circle}, [3])
    simulation.step()
    assert simulation.turn_terms["law"][2:4].tolist() == [0.5, 0.1]
    simulation.set({"controller": "lch"})
    simulation.step()
    assert simulation.turn_terms["law"][2] != 0.5


def test_keys_in_a_paper_s_world():
    simulation = start("castro")
    simulation.set({"optic_flow": {"k_attract": 0, "k_align": 0, "k_noise": 0}}, [2])
    finish(simulation)
    assert (simulation.command.turn == 0).tolist() == [0, 0, 1, 0, 0, 0]
    with pytest.raises(sv.InputError, match="'layer' has no effect in world 'paper'"):
        simulation.set({"layer.wall": 0})
    with pytest.raises(sv.InputError, match=r"ideal\.view"):
        simulation.set({"controller": "visual_vicsek"})


@pytest.mark.parametrize(
    ("keys", "robots", "cause"),
    [
        ({"sped": 0.1}, None, "did you mean 'speed'"),
        ({"arena.size": 3}, None, "cannot set 'arena'"),
        ({"layer.wall": 1, "speed": 9}, [0], "speed = 9 is out of range"),
        ({"controller": "lhc"}, [0], "lch"),
        ({"controller": "my_law.py"}, [0], "my_law.py"),
        ({"speed": 0.1}, [0, 6], "6 is no robot's number"),
        ({"speed": 0.1}, [-1], "-1 is no robot's number"),
        ({"speed": 0.1}, [True, False], "True is no robot's number"),
        ("speed=0.1", None, "must be a mapping"),
    ],
)
def test_bad_keys_change_nothing(keys, robots, cause):
    simulation = start(duration=1)
    with pytest.raises(sv.InputError, match=cause):
        simulation.set(keys, robots)
    assert_same(finish(simulation), finish(start(duration=1)))


@pytest.mark.parametrize("source", [None, "castro"])
def test_a_user_s_command_drives_the_robots(source):
    simulation = start(source, arena="open", duration=1)
    before, turn = simulation.poses, np.linspace(-0.5, 0.5, 6)
    while not simulation.done:
        simulation.step(sv.Command(speed=0, turn=turn))
    assert simulation.poses[:, :2] == pytest.approx(before[:, :2])
    assert np.sin(simulation.poses[:, 2] - before[:, 2]) == pytest.approx(np.sin(turn))
    if source is None:
        assert simulation.result().summary["steering"]["user"] == 1


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        (sv.Command(np.zeros(5), 0), r"shape \(5,\)"),
        (sv.Command(0, np.nan), "NaN"),
        (sv.Command("fast", 0), "numbers"),
        ((0, 0), r"not a swarm_vision\.Command"),
    ],
)
def test_a_bad_command_is_refused_and_the_run_goes_on(command, cause):
    simulation = start(duration=0.2)
    with pytest.raises(sv.InputError, match=cause):
        simulation.step(command)
    assert finish(simulation).summary["duration"] == 0.2
    with pytest.raises(sv.RunError, match="the run is over"):
        simulation.step()


def test_space_has_poses_but_no_commands():
    simulation = start("thesis")
    assert simulation.poses.shape == (6, 6)
    for ask in (lambda: simulation.percept, lambda: simulation.step(sv.Command(0, 0))):
        with pytest.raises(sv.InputError, match="no percepts or commands"):
            ask()
    assert_same(finish(simulation), sv.simulate(simulation.scenario))


def test_the_shares_of_the_steering(monkeypatch):
    result = finish(start("lab", robots=8))
    sizes = {name: np.abs(terms[:-1]).sum() for name, terms in result.turn_terms.items()}
    shares = {name: size / sum(sizes.values()) for name, size in sizes.items()}
    assert result.summary["steering"] == pytest.approx(shares)
    assert 0 < shares["law"] < 1
    assert finish(start(null_model=True)).summary["steering"]["law"] == 0
    bare = finish(start(arena="open", **{"layer.enabled": False})).summary["steering"]
    assert bare["law"] + bare["limits"] + bare["safety"] == pytest.approx(1)

    monkeypatch.setattr(steering, "MOST_TERMS", 10)
    large = finish(start("lab", robots=8))
    assert (large.turn_terms, large.summary["steering"]) == (None, result.summary["steering"])
