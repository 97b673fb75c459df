"""Track tables as people save them, and arrays."""

import re
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from swarm_vision.analysis.recording import load_tracks
from swarm_vision.common.errors import InputError

TIMES = np.arange(30) / 10


@pytest.fixture(scope="module")
def poses(swarm):
    return swarm("milling", TIMES).round(5)


@pytest.fixture(scope="module")
def clean(poses):
    rows = (
        f"{i},{t},{x:.5f},{y:.5f}\n"
        for t, frame in zip(TIMES, poses, strict=True)
        for i, (x, y, _) in enumerate(frame)
    )
    return "id,time,x,y\n" + "".join(rows)


@pytest.fixture
def load(tmp_path):
    def run(content, **options):
        path = tmp_path / "tracks.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_tracks(path, **options)

    return run


def body(text):
    return text.partition("\n")[2]


def swapped(text):
    return re.sub(r"(?m)^([^,]*),([^,]*),", r"\2,\1,", text)


SAVED_AS = {
    "byte-order mark": lambda t: t.encode("utf-8-sig"),
    "UTF-16 with tabs": lambda t: t.replace(",", "\t").encode("utf-16"),
    "CRLF": lambda t: t.replace("\n", "\r\n"),
    "decimal commas": lambda t: t.replace(",", ";").replace(".", ","),
    "decimal commas and tabs": lambda t: t.replace(",", "\t").replace(".", ","),
    "decimal commas and spaces": lambda t: t.replace(",", " ").replace(".", ","),
    "quoted decimal commas": lambda t: re.sub(r"(-?\d+)\.(\d+)", r'"\1,\2"', t),
    "title rows": lambda t: "Trial 3, 12 May 2025,,\n,,,\n\n" + t,
    "separator line": lambda t: "sep=;\n" + t.replace(",", ";"),
    "letter case and units": lambda t: "Track ID,Time (s),Position X [m],Y_m\n" + body(t),
    "aligned with spaces": lambda t: "  " + t.replace(",", "   ").replace("\n", " \n  "),
    "header in a comment": lambda t: "# a, b\n# " + t.replace(",", " ") + "# the end\n",
    "spaces round cells": lambda t: t.replace(",", " , "),
    "trailing delimiter": lambda t: t.replace("\n", ",\n"),
    "empty rows": lambda t: t.replace("\n", "\n,,,\n\n"),
    "no header": body,
    "no header, time first": lambda t: swapped(body(t)),
    "rows reversed": lambda t: "id,time,x,y\n" + "\n".join(body(t).split()[::-1]),
    "rows repeated": lambda t: t + body(t),
    "typographic minus": lambda t: t.replace("-", "\u2212"),
    "dates": lambda t: re.sub(r"(?m)^(\d),(\d\.\d)", r"\1,2025-05-12T10:00:0\2", t),
    "milliseconds": lambda t: re.sub(r"(?m)^(\d),(\d)\.(\d)", r"\1,\2\g<3>00", t).replace(
        "time", "time_ms"
    ),
}


@pytest.mark.parametrize("name", SAVED_AS)
def test_saved_differently_reads_the_same(load, clean, poses, name):
    tracks = load(SAVED_AS[name](clean))
    assert (tracks.names, tracks.time_unit) == (("0", "1", "2", "3"), "s")
    assert tracks.times - tracks.times[0] == pytest.approx(TIMES, abs=1e-6)
    assert tracks.position == pytest.approx(poses[..., :2])
    assert len(tracks.warnings) == name.startswith("no header")


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda t: t + "0,9,twelve,1\n", "line 122: x is 'twelve'"),
        (lambda t: t + '0,9,"1,234.5",1\n', "line 122: x is '1,234.5'"),
        (lambda t: t + "0,0.1,7,7\n", "line 122: '0' is in two places"),
        (lambda t: t + ",9,7,7\n", "line 122: the id is empty"),
        (lambda t: t + "0,,7,7\n", "line 122: the frame or time is empty"),
        (lambda t: t.replace(".", ","), "line 2: more cells than the header"),
        (lambda t: ("Müller\n" + t).encode("cp1252"), "save the file as UTF-8"),
        (lambda t: t.replace("time", "when"), "no frame or time column"),
        (lambda t: "1,2,3\n4,5,6\n", "--columns"),
        (lambda t: "", "neither a bag nor a track table"),
        (lambda t: b"PK\x03\x04", "save the tracks as CSV"),
    ],
)
def test_refusals_name_the_cause(load, clean, change, cause):
    with pytest.raises(InputError, match=cause):
        load(change(clean))


@given(edits=st.lists(st.tuples(st.integers(0, 300), st.text(',;\t "\n.-e#x1é', max_size=4))))
def test_any_typing_slip_is_read_or_refused(tmp_path_factory, clean, edits):
    for at, typed in edits:
        clean = clean[:at] + typed + clean[at + 1 :]
    path = tmp_path_factory.mktemp("slips") / "tracks.csv"
    path.write_text(clean, encoding="utf-8")
    with suppress(InputError):
        assert load_tracks(path).agents >= 1


def test_mistyped_ids_and_a_total_row(load, clean):
    named = re.sub(r"(?m)^0,", "ann,", clean).replace("ann", "Ann", 3)
    tracks = load(named + "Total,174,0,0\n")
    assert (tracks.names, tracks.duration) == (("1", "2", "3", "ann"), 2.9)
    assert ["Total: seen only once" in warning for warning in tracks.warnings] == [True]
    assert load(re.sub(r"(?m)^1,", "ANN,", named)).agents == 4


def test_frames_and_rates(load, clean):
    frames = re.sub(r"(?m)^(\d),(\d)\.(\d)", r"\1,\2\3", clean).replace("time", "frame")
    assert (load(frames).duration, load(frames).time_unit) == (29, "frames")
    assert "--fps" in load(frames).warnings[0]
    assert load("# framerate: 12,5\n" + frames).duration == pytest.approx(29 / 12.5)
    assert load("# 25 fps\n" + frames, fps=10).duration == pytest.approx(2.9)
    for text in (body(frames), swapped(body(frames))):
        assert load(text).agents == 4
    assert load(body(frames), columns=("frame", "id", "x", "y")).agents == 30


def test_coming_going_and_missing_values(load):
    rows = "a,0,0,0 a,1,1,0 a,2,NA, a,3,3,0 a,4,3,1 NA,3,5,5 NA,4,4,5 NA,5,3,5"
    tracks = load("name,frame,x,y\n" + rows.replace(" ", "\n"))
    assert tracks.names == ("NA", "a")
    expected = [[np.nan] * 3 + [180] * 3, [0, 0, np.nan, 90, 90, np.nan]]
    np.testing.assert_allclose(np.degrees(tracks.heading.T), expected)


@pytest.mark.parametrize("label", ["{axis}{i}", "fish{i}_{axis}"])
def test_one_row_a_frame(load, poses, label):
    header = ",".join(label.format(i=i, axis=axis) for i in range(4) for axis in "xy")
    rows = "\n".join(",".join(map(str, frame[:, :2].ravel())) for frame in poses)
    assert load(f"{header}\n{rows}").position == pytest.approx(poses[..., :2])


@pytest.mark.parametrize(
    ("column", "convert", "warned"),
    [
        ("yaw", float, 0),
        ("yaw", lambda a: a + 4 * np.pi, 0),
        ("heading_deg", np.degrees, 0),
        ("heading", np.degrees, 1),
    ],
)
def test_given_headings(load, clean, poses, column, convert, warned):
    cells = [column, *map(convert, poses[..., 2].ravel())]
    tracks = load("\n".join(f"{a},{b}" for a, b in zip(clean.split(), cells, strict=True)))
    assert tracks.heading == pytest.approx(poses[..., 2])
    assert len(tracks.warnings) == warned


def test_noise_in_the_direction_of_motion_is_named_and_can_be_smoothed(analyze, tmp_path):
    position = np.arange(200)[:, None, None] * [0.01, 0] + np.arange(5)[:, None] * [0, 1]
    np.save(tmp_path / "a.npy", position + np.random.default_rng(0).normal(0, 0.01, position.shape))
    assert "--window" in analyze(tmp_path / "a.npy", "--fps", 100)["warnings"][0]
    smooth = analyze(tmp_path / "a.npy", "--fps", 100, "--window", 0.2)
    assert (smooth["polarization"], smooth["warnings"]) == (pytest.approx(1, abs=0.01), [])


def test_three_dimensions(analyze, poses, tmp_path):
    np.save(tmp_path / "a.npy", poses[..., [0, 0, 1]] * [0.6, 0.8, 1])  # an upright mill
    assert "--columns x,y,z" in analyze(tmp_path / "a.npy", refused=True)
    summary = analyze(tmp_path / "a.npy", "--columns", "x,y,z")
    assert summary["milling"] == pytest.approx(1, abs=1e-3)


def test_pickles_are_never_loaded(analyze, tmp_path):
    np.save(tmp_path / "a.npy", np.array({"trajectories": 1}))
    assert "pickled" in analyze(tmp_path / "a.npy", refused=True)


def test_too_many_poses_are_refused(load, clean, monkeypatch):
    monkeypatch.setattr("swarm_vision.common.limits.MAX_TRACK_SAMPLES", 100)
    with pytest.raises(InputError, match="4 individuals over 30 frames exceed the limit"):
        load(clean)
    assert load(clean, end=2).duration == 2


def test_a_spreadsheet_s_error_at_the_start_of_a_row_is_no_comment(load):
    text = "x1,y1,x2,y2\n0,1,0,2\n# a note\n1,1,1,2\n#N/A,#N/A,2,2\n3,1,3,2\n"
    np.testing.assert_equal(load(text).position[..., 0].T, [[0, 1, np.nan, 3], [0, 1, 2, 3]])
    with pytest.raises(InputError, match="line 5: x is '#DIV/0!'"):
        load(text.replace("#N/A", "#DIV/0!"))
