"""Recordings in real tools' layouts that were once misread or refused, with their right results.

Three robots mill or flock at 0.3 m/s, for 60 frames at 10 Hz.
"""

import re
import shlex

import pytest
from fixtures.recordings import WRITERS

from swarm_vision import load_scenario

MILL = {"polarization": 0, "milling": 1, "mean_speed": 0.3, "nearest_neighbour": 1.732}
FLOCK = {"polarization": 1, "milling": 0, "mean_speed": 0.3, "nearest_neighbour": 0.5}
# The middle robot is lost in 5 of the last quarter's 15 frames, and the others are then 1 m apart.
GAPPED = FLOCK | {"nearest_neighbour": (10 * 0.5 + 5 * 1.0) / 15}
CORRIDOR = {"polarization": 1, "mean_speed": 0.5, "nearest_neighbour": 0.806}
PIXELS = "--fps 10 --scale 0.01"

# The command's arguments, the right figures, and a phrase of each warning.
CASES = [
    ("vicon-occluded-zeros", GAPPED, ["bo (5) are written as zeros", "gaps"]),
    ("qualisys-zeros-no-preamble.tsv --scale 0.001", GAPPED, ["written as zeros", "gaps"]),
    ("vrpn-y-up", MILL, ["y was taken to point up"]),
    ("vrpn-y-up --up y", MILL, []),
    ("vrpn-y-up --dimensions 2", MILL, ["y was taken to point up"]),
    ("webots-y-up.csv", MILL, ["y was taken to point up"]),
    ("vrpn-y-up-corridor", CORRIDOR, ["y was taken to point up"]),
    (f"detection-id-and-track.csv {PIXELS}", FLOCK, []),
    ("wide-with-velocities.csv", FLOCK, []),
    ("euroc-one-robot.csv", {"agents": 1, "mean_speed": 0.3}, ["only one individual"]),
    ("time-with-fps.csv --fps 10", MILL, ["--fps was not used"]),
    ("unit-time-milliseconds.csv", MILL, []),
    ("robot-named-target", MILL, []),
    ("mocap-body-offset", FLOCK, ["bo (+40°), cy (-40°)"]),
    (f"per-frame-ids.csv {PIXELS}", FLOCK, ["no header", "ids are not identities"]),
    ("same-frames-on-one-tf", MILL, ["several robots share the frame names", "common frame"]),
    ("gz-dynamic-pose-links", MILL, ["stamps do not advance"]),
    ("vicon-tracker.csv", MILL, []),
    ("rigid-bodies-beside-odom", MILL, []),
    ("headerless-wide.csv --columns frame,x,y,x,y,x,y --fps 10", MILL, []),
    ("tf-mocap-with-props", FLOCK, ["box never moved"]),
    (f"sleap-first-node-missing.csv {PIXELS}", MILL, []),
    ("motive.csv", MILL, []),
    ("qualisys-6d.tsv", MILL, []),
    ("qualisys-default-names.tsv", FLOCK, []),
    ("mocap4r2-rigid-bodies", MILL, []),
    ("named-pose-array", MILL, []),
    ("model-states", MILL, []),
    ("pose-array", MILL, []),
    ("aruco-markers", MILL, []),
    ("bare-pose2d", MILL, []),
    ("apriltag-under-static-camera", MILL, []),
    ("tf-empty-child-frames", MILL, []),
    ("rostopic-csv", MILL, []),
    ("tum", MILL, []),
    ("tracks.xlsx", MILL, []),
    ("tracks.parquet", MILL, []),
    ("animalta-ind.csv --scale 0.01", MILL, []),
    (f"deeplabcut-multi.csv {PIXELS}", MILL, []),
    ("idtrackerai.h5 --scale 0.01", MILL, []),
    ("trex --scale 0.01", MILL, []),
    ("gps", MILL | {"nearest_neighbour": 17.32}, []),  # ten times as wide, at 1 Hz
]


@pytest.fixture
def case(analyze, monkeypatch, tmp_path):
    """Writes the recordings that a command line names, and analyses them."""
    monkeypatch.chdir(tmp_path)

    def run(line, **how):
        for word in (words := shlex.split(line)):
            if word in WRITERS and not (tmp_path / word).exists():
                WRITERS[word](tmp_path / word)
        return analyze(*words, **how)

    return run


def assert_figures(summary, right):
    right = {"agents": 3} | right
    assert {key: summary[key] for key in right} == pytest.approx(right, rel=0.002, abs=0.003)


@pytest.mark.parametrize(("line", "right", "phrases"), CASES, ids=[row[0] for row in CASES])
def test_the_right_result(case, line, right, phrases):
    summary = case(line)
    assert_figures(summary, right)
    assert len(summary["warnings"]) == len(phrases)
    for phrase in phrases:
        assert any(phrase in warning for warning in summary["warnings"])


def test_odometry_from_start_poses_is_said_to_drift(case):
    summary = case("yaw-scaled --starts yaw-scaled-starts.yaml")
    assert any("drift" in warning for warning in summary["warnings"])


@pytest.mark.parametrize("name", ["argos-kilobot.tsv", "headerless-wide.csv"])
def test_a_refusal_spells_out_the_columns(case, name):
    remedy = re.search(r"--columns \S+", case(name, refused=True))[0]
    assert_figures(case(f"{name} {remedy} --fps 10"), MILL)


@pytest.mark.filterwarnings("error")
def test_json_is_refused_by_name(case):
    assert "is JSON" in case("one-line.json", refused=True)


def test_a_quoted_count_is_taken(tmp_path):
    (tmp_path / "quoted.yaml").write_text('groups:\n  - robots: "5"\n    controller: lch\n')
    groups = load_scenario(tmp_path / "quoted.yaml").robot_groups()
    assert [len(numbers) for numbers, _ in groups] == [5]


@pytest.mark.parametrize(
    ("name", "remedy", "key", "value"),
    [
        ("vicon-occluded-zeros", "--max-gap 1", "nearest_neighbour", 0.5),
        ("qualisys-zeros-no-preamble.tsv", "--max-gap 1", "nearest_neighbour", 500),
        ("vicon-occluded-zeros", "--no-repair", "warnings", "zeros"),
        ("vrpn-y-up-corridor", "--up z", "nearest_neighbour", 0.1),
        ("mocap-body-offset", "--heading given", "polarization", 0.844),
        ("tf-mocap-with-props", "--robot '*'", "agents", 4),
        ("per-frame-ids.csv", "--no-repair", "warnings", "identities"),
        ("per-frame-ids.csv", "--columns frame,-,x,y", "polarization", 1),
        ("deeplabcut-multi.csv", "--fps 10", "duration", 5.9),
    ],
)
def test_a_remedy_that_is_offered_works(case, name, remedy, key, value):
    assert any(remedy.split()[0] in warning for warning in case(name)["warnings"])
    summary = case(f"{name} {remedy}")
    if key == "warnings":
        assert not any(value in warning for warning in summary["warnings"])
    else:
        assert summary[key] == pytest.approx(value, rel=0.005)


def test_the_summary_says_what_was_used_and_passed_over(case):
    told = case("detection-id-and-track.csv --fps 10")["provenance"]
    assert "track as id" in told["used"]["detection-id-and-track.csv"]
    assert (list(told["passed_over"]), told["options"]) == (["id", "size"], {"fps": 10})
    summary = case("rigid-bodies-beside-odom")
    assert summary["sources"]["ada"] == "/rigid_bodies (ada)"
    assert list(summary["provenance"]["passed_over"]) == ["/ada/odom", "/bo/odom", "/cy/odom"]
    assert case("rigid-bodies-beside-odom --topic */odom")["sources"]["ada"] == "/ada/odom"
    assert "y, as usual" in case("motive.csv")["provenance"]["used"]["up axis"]
