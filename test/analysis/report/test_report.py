"""The written outputs, and the report in a real browser."""

import html
import json
import re
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from swarm_vision.analysis.io.terms import logs_of_run
from swarm_vision.analysis.recording import load_tracks
from swarm_vision.analysis.report.html import write_report
from swarm_vision.analysis.report.outputs import write_outputs
from swarm_vision.analysis.report.scene import Scene
from swarm_vision.analysis.summary import summarize
from swarm_vision.analysis.tracks import Tracks

MARKUP = """</script><img src=x onerror="document.title='run'">$\\x{{7*7}}"""
TIMES = np.arange(41) / 10
PROBE = """
const pixels = (id) => document.getElementById(id).toDataURL();
const shown = (id) => document.getElementById(id).textContent;
const set = (id, value, event) => {
  const control = document.getElementById(id);
  control.value = value;
  control.dispatchEvent(new Event(event));
};
const found = {};
try { %s } catch (error) { errors.push(String(error)); }
found.errors = errors;
found.images = document.images.length;
found.requests = performance.getEntriesByType("resource").length;
document.body.textContent = "FOUND" + JSON.stringify(found) + "FOUND";
"""


@pytest.fixture
def browse(tmp_path):
    """Opens a page in Chromium with no network, runs a script in it, and gives its `found`."""
    chromium = shutil.which("chromium") or shutil.which("google-chrome")
    if not chromium:
        pytest.skip("Chromium is not installed")

    def run(report, script):
        listen = "<script>const errors = []; onerror = (error) => errors.push(error);</script>"
        page = report.read_text().replace("<body>", f"<body>{listen}")
        probed = tmp_path / "probed.html"
        probed.write_text(page.replace("</body>", f"<script>{PROBE % script}</script></body>"))
        flags = [
            *("--headless", "--no-sandbox", "--disable-gpu", "--disable-dev-shm-usage"),
            *("--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"),
            *(f"--user-data-dir={tmp_path / 'profile'}", "--window-size=1280,1400", "--dump-dom"),
        ]
        done = subprocess.run([chromium, *flags, probed.as_uri()], capture_output=True, text=True)
        assert "FOUND" in done.stdout, done.stderr
        found = json.loads(html.unescape(done.stdout.split("FOUND")[1]))
        assert (found["errors"], found["images"], found["requests"]) == ([], 0, 0)
        return found

    return run


def seeing_swarm(Recorder, swarm, path):
    """Opposed for two seconds and then aligned; the robot named in markup has a laser."""
    recorder = Recorder()
    poses = np.where(TIMES[:, None, None] < 2, swarm("opposed", TIMES), swarm("aligned", TIMES))
    for i, name in enumerate(["a", "b", "c", MARKUP]):
        recorder.add(f"/{name}/odom", TIMES, poses[:, i])
    names = ("x", "y", "bearing", "subtended_angle")
    fields = [recorder.make("sensor/PointField", n, 4 * i, 7, 1) for i, n in enumerate(names)]
    for time in TIMES:
        header, blobs = recorder.header(time, "laser"), int(time)
        ranges = np.array([1 + time, np.nan, 0.007, np.inf], np.float32)
        scan = (header, -2, 1, 1, 0, 0.1, 0.02, 5.6, ranges, ranges[:0])
        points = np.tile(np.float32([0, 2, np.pi / 2, 0.2]), blobs).view(np.uint8)
        cloud = (header, 1, blobs, fields, False, 16, 16 * blobs, points, True)
        recorder.messages += [
            (time, f"/{MARKUP}/scan", recorder.make("sensor/LaserScan", *scan)),
            (time, f"/{MARKUP}/neighbours", recorder.make("sensor/PointCloud2", *cloud)),
        ]
    return recorder.write(path)


def test_outputs_and_a_slider_that_drives_the_page(Recorder, swarm, analyze, browse, tmp_path):
    bag, out = seeing_swarm(Recorder, swarm, tmp_path / "<img src=x>$\\x$"), tmp_path / "out"
    summary = analyze(bag, "--out", out)
    assert json.loads((out / "summary.json").read_text()) == summary
    assert "already exists" in analyze(bag, "--out", out, refused=True)
    series = pd.read_parquet(out / "series.parquet")
    assert series["polarization"].tolist() == pytest.approx([0] * 20 + [1] * 21, abs=1e-9)
    pd.testing.assert_frame_equal(pd.read_csv(out / "series.csv", dtype=float), series)
    for name in ("polarization", "phase_plane", "paths", "structure"):
        assert (out / f"{name}.pdf").read_bytes().startswith(b"%PDF")
        assert "<svg" in (out / f"{name}.svg").read_text()
        assert Image.open(out / f"{name}.png").width > 800
    assert Image.open(out / "animation.gif").n_frames == 41
    tracks = load_tracks(bag)
    for name in ("tracks.csv", "tracks.parquet"):
        again = load_tracks(out / name, heading="given", repair=False)
        assert again.names == tracks.names
        np.testing.assert_allclose(again.position, tracks.position)
        np.testing.assert_allclose(again.direction, tracks.direction)
    assert again.length_unit == "m"
    assert pd.read_csv(out / "robots.csv")["id"].tolist() == list(tracks.names)
    assert not re.search(r"https?://", (out / "report.html").read_text())

    found = browse(
        out / "report.html",
        """
        const canvases = ["replay", "polarization", "milling", "other", "plane", "view"];
        const before = canvases.map(pixels);
        found.start = shown("polarization-now");
        set("time", 3, "input");
        found.redrawn = canvases.map((id, k) => pixels(id) !== before[k]);
        found.later = ["clock", "polarization-now", "phase-now", "view-note"].map(shown);
        set("metric", "agents", "change");
        found.other = shown("other-now");
        found.robot = shown("robot");
        found.scan = [...unpack(nearest(state.run.views.get(found.robot).scan, 3)[4], Uint8Array)];
        found.pose = state.run.pose(30, state.run.names.indexOf("b"));
        const named = pixels("replay");
        document.getElementById("names").click();
        found.renamed = pixels("replay") !== named;
        found.painted = ["neighbours", "correlation", "leads"].map((id) => {
          const canvas = document.getElementById(id);
          const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
          return data.some(Boolean);
        });
        found.terms = document.getElementById("terms").checkVisibility();
        found.text = document.querySelector("main").textContent;
        """,
    )
    assert found["start"] == "0.000"
    assert not found["terms"] and "steering" not in found["text"]
    assert found["redrawn"] == [True] * 6
    assert found["later"][:3] == ["3.0 s", "1.000", "schooling"]
    assert "3 detected" in found["later"][3]
    assert (found["other"], found["robot"]) == ("4", MARKUP)
    assert found["scan"] == [round(4 / 5.6 * 255), 0, 0, 0]
    assert found["pose"] == pytest.approx(
        swarm("aligned", [3])[0, 1] % [99, 99, 2 * np.pi] - [99, 0, 0], abs=0.02
    )
    assert (found["renamed"], found["painted"]) == (True, [True] * 3)
    for words in (
        f"/{MARKUP}/odom",
        "± 0.000last quarter, 3–4 s",
        "by chance random headings0.450",
    ):
        assert words in found["text"]


BARS = """
    const bars = [];
    const draw = drawTermBars;
    drawTermBars = (...given) => (bars.push([given[1], [...(given[3] ?? [])]]), draw(...given));
    const box = (id) => document.getElementById(id).getBoundingClientRect();
    const [map, panel] = [box("replay"), box("terms")];
    found.beside = panel.left > map.right && panel.top > map.top && panel.bottom < map.bottom;
"""


def test_the_terms_of_the_chosen_robot_and_moment(Recorder, analyze, browse, tmp_path):
    name = MARKUP[:36]
    recorder = Recorder().add_swarm("aligned", seconds=4)
    for robot, sign in (("robot_1", 1), ("robot_2", -1)):
        terms = lambda time, sign=sign: {"turn/law": sign * time, f"turn/{name}": -0.5}  # noqa: E731
        recorder.add_terms(f"/{robot}/terms", TIMES, terms)
    analyze(recorder.write(tmp_path / "bag"), "--out", tmp_path / "out")
    script = """
        const canvases = ["view", "terms", "terms-series"];
        const before = canvases.map(pixels);
        set("time", 3, "input");
        found.redrawn = canvases.map((id, k) => pixels(id) !== before[k]);
        set("robot", 2, "change");
        chooseRobot(0);
        found.bars = bars;
        found.notes = ["view-note", "terms-note"].map(shown);
        found.shares = document.querySelector(".steering p").textContent;
    """
    found = browse(tmp_path / "out/report.html", BARS + script)
    assert found["beside"] and found["redrawn"] == [True] * 3
    assert found["bars"] == [[["law", name], values] for values in ([3, -0.5], [-3, -0.5], [])]
    assert "not recorded" in found["notes"][0] and "Nothing was recorded" in found["notes"][1]
    assert found["shares"].strip() == f"law 80% {name} 20%"


def test_a_turn_to_the_left_has_its_bar_on_the_left(swarm, browse, tmp_path):
    tracks, turn = Tracks.from_poses(TIMES, swarm("aligned", TIMES)), np.ones((41, 4))
    logs = logs_of_run(tracks, {"law": turn, "walls": -0.5 * turn})
    page = write_report([Scene("", tracks, summarize(tracks), turn_logs=logs)], tmp_path / "r.html")
    script = """
        // The mean column and row, and the number, of the pixels that have a term's colour.
        const painted = (id, term) => {
          const canvas = document.getElementById(id);
          const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
          const colour = parseInt(state.run.terms.colours[term].slice(1), 16) * 256 + 255;
          const [view, spots] = [new DataView(data.buffer), []];
          for (let k = 0; k < data.length / 4; k++) {
            if (view.getUint32(4 * k) === colour && k % canvas.width > 20) spots.push(k);
          }
          const mean = (of) => total(spots.map(of)) / spots.length;
          return [mean((k) => k % canvas.width), mean((k) => k / canvas.width), spots.length];
        };
        for (const id of ["terms", "terms-series"]) found[id] = [painted(id, 0), painted(id, 1)];
    """
    found = browse(page, script)
    for canvas, axis in (("terms", 0), ("terms-series", 1)):  # further left, and further up
        law, walls = found[canvas]
        assert law[axis] < walls[axis]
        assert law[2] / walls[2] == pytest.approx(2, rel=0.15)


def test_runs_compared_in_one_report(Recorder, analyze, browse, tmp_path):
    bags = [Recorder().add_swarm(k, seconds=2).write(tmp_path / k) for k in ("aligned", "milling")]
    analyze(*bags, "--compare", "--out", tmp_path / "out")
    by_run = pd.read_csv(tmp_path / "out/series.csv").groupby("run")["milling"].mean()
    assert by_run.tolist() == pytest.approx([0, 1], abs=1e-9)
    found = browse(
        tmp_path / "out/report.html",
        """
        const rows = [...document.querySelectorAll("#comparison tbody tr")];
        found.names = rows.map((row) => row.cells[0].textContent);
        found.phases = rows.map((row) => (row.click(), shown("phase-now")));
        found.tiles = [...document.querySelectorAll(".tiles")].map((t) => t.checkVisibility());
        """,
    )
    assert found["names"] == ["aligned", "milling"]
    assert found["phases"] == ["schooling", "milling"]
    assert found["tiles"] == [False, True]


def test_a_run_writes_the_same_outputs(Recorder, swarm, tmp_path):
    bag = seeing_swarm(Recorder, swarm, tmp_path / "bag")
    tracks = load_tracks(bag, end=0.5, period=(10, 0))
    walls = {"segments": [[-5, 5, 5, 5]], "circles": [[0, 0, 1]]}
    paths = write_outputs(tracks, tmp_path, bag=bag, **walls)
    assert all(path.stat().st_size for path in paths.values())
    page = paths["report"].read_text()
    (run,) = json.loads(re.search(r'application/json">(.*?)</script>', page)[1])["runs"]
    assert {name: run[name] for name in walls} == walls
    assert dict(run["views"])[MARKUP]["neighbours"][0] == [0]


def test_people_are_drawn_where_they_are(swarm, browse, tmp_path):
    tracks = Tracks.from_poses(TIMES, swarm("aligned", TIMES))
    walls = [(-9, -9, 9, -9), (-9, 9, 9, 9)]
    people = np.stack([-6 + 3 * TIMES, np.full_like(TIMES, -7)], axis=-1)[:, None]
    files = write_outputs(tracks, tmp_path, segments=walls, people=people)
    with Image.open(files["animation"]) as gif:
        for frame, x in ((0, -6), (gif.n_frames - 1, 6)):
            gif.seek(frame)
            pixel = np.round(200 + np.array([x, 7]) * 200 / (0.53 * 18)).astype(int)
            assert min(gif.convert("RGB").getpixel(tuple(pixel))) > 230
    script = """
        const canvas = document.getElementById("replay");
        const scale = Math.min(canvas.width, canvas.height) / (2.2 * 0.53 * 18);
        const [middle, row] = [canvas.width / 2, canvas.height / 2 + 7 * scale];
        const pen = canvas.getContext("2d");
        const white = (x) => pen.getImageData(middle + x * scale, row, 1, 1).data[0] > 250;
        found.white = [0, 3].map((time) => (set("time", time, "input"), [white(-6), white(3)]));
    """
    assert browse(files["report"], script)["white"] == [[True, False], [False, True]]


def test_the_camera_follows_a_flock_that_travels():
    poses = np.arange(500)[:, None, None] * [1.0, 0, 0] + np.arange(3)[:, None] * [0, 1, 0]
    scene = Scene("", Tracks.from_poses(np.arange(500.0), poses), {})
    camera = scene.camera(np.arange(500))
    assert (np.abs(poses[..., :2] - camera[:, None, :2]) < camera[:, None, 2:]).all()
    assert np.median(camera[:, 2]) < 5


def test_the_report_of_a_large_run_stays_small(tmp_path):
    poses = np.random.default_rng(0).uniform(-900, 900, (3, 2000, 3)).repeat(400, axis=0)
    tracks = Tracks.from_poses(np.arange(1200.0), poses)
    few = Tracks.from_poses(tracks.times, poses[:, :2])
    logs = logs_of_run(tracks, dict.fromkeys("abcdefgh", poses[..., 2]))
    scene = Scene("", tracks, summarize(few), turn_logs=logs)
    vars(scene)["series"] = Scene("", few, {}).series  # the size does not depend on the values
    assert write_report([scene], tmp_path / "report.html").stat().st_size < 8e6 + 4e6  # terms
