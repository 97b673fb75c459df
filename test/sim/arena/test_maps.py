import shutil

import numpy as np
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image
from scipy import ndimage

from swarm_vision.common.errors import InputError
from swarm_vision.experiments.sweep.file import load_sweep
from swarm_vision.experiments.sweep.plan import plan_trials
from swarm_vision.experiments.sweep.trial import attempt
from swarm_vision.gazebo.world import arena_world
from swarm_vision.sim.arena import bounds, build_arena, contains
from swarm_vision.sim.arena.ros_map import read_map
from swarm_vision.sim.placement import people_places, start_poses
from swarm_vision.sim.run import simulate
from swarm_vision.sim.scenario import load_scenario, save_scenario

FREE, UNKNOWN, WALL = 254, 205, 0
KEYS = {
    "resolution": 0.05,
    "origin": [0, 0, 0],
    "negate": 0,
    "occupied_thresh": 0.65,
    "free_thresh": 0.196,
}


def write_map(folder, pixels, file="map.pgm", **keys):
    folder.mkdir(exist_ok=True)
    (pixels if isinstance(pixels, Image.Image) else Image.fromarray(pixels)).save(folder / file)
    (folder / "map.yaml").write_text(yaml.safe_dump({"image": file, **KEYS, **keys}))
    return folder / "map.yaml"


def room():
    """6 × 4 m of floor from (1, 0.5), in an image that is 6 m high."""
    pixels = np.full((120, 160), UNKNOWN, np.uint8)
    pixels[28:112, 18:142] = WALL
    pixels[30:110, 20:140] = FREE
    return pixels


def load(path, **keys):
    return load_scenario(None, {"arena.map": str(path)}, **keys)


def states(path):
    grid = read_map(path)
    return "".join(np.where(grid.free, ".", np.where(grid.occupied, "#", "?"))[0])


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({}, "###????.."),
        ({"free_thresh": 0.25}, "###??.?.."),
        ({"free_thresh": 0.25, "mode": "Scale"}, "###??...."),
        ({"negate": True}, "..???####"),
        ({"mode": "raw", "negate": 1}, "..##?????"),
    ],
)
def test_shades(tmp_path, keys, expected):
    shades = np.array([[0, 19, 89, 90, 101, 204, 205, 206, 255]], np.uint8)
    assert states(write_map(tmp_path, shades, **keys)) == expected


@pytest.mark.parametrize("mode", ["trinary", "scale"])
def test_transparent_cells_are_unknown(tmp_path, mode):
    pixels = np.array([[(255,) * 4, (255, 255, 255, 254), (0,) * 4, (0, 0, 0, 255)]], np.uint8)
    assert states(write_map(tmp_path, pixels, "map.png", mode=mode)) == ".??#"


def test_image_formats(tmp_path):
    shades = np.array([[WALL, UNKNOWN, FREE]], np.uint8)
    grey = Image.fromarray(shades)
    for file, image in [
        ("rgb.bmp", grey.convert("RGB")),
        ("palette.png", grey.convert("P")),
        ("deep.png", shades.astype(np.uint16) * 257),
    ]:
        assert states(write_map(tmp_path, image, file)) == "#?.", file
    path = write_map(tmp_path, shades)
    for text in ("P2\n# a comment\n3 1\n15\n0 8 15\n", "P2 3 1 1000 0 500 1000 "):
        (tmp_path / "map.pgm").write_text(text)
        assert states(path) == "#?."


def test_an_image_is_found_beside_its_yaml_when_its_full_path_is_stale(tmp_path):
    path = write_map(tmp_path, room(), image=str(tmp_path / "gone" / "map.pgm"))
    assert read_map(path).free.sum() == 120 * 80


@pytest.mark.parametrize(
    ("origin", "expected"),
    [([0, 0, 0], [(1, 0.5), (7, 4.5)]), ([10, -3, np.pi / 2], [(5.5, -2), (9.5, 4)])],
)
def test_a_plain_room_is_four_walls_in_the_maps_frame(tmp_path, origin, expected):
    scenario = load(write_map(tmp_path, room(), origin=origin))
    arena = build_arena(scenario.arena)
    assert bounds(scenario.arena) == pytest.approx(np.array(expected), abs=1e-4)
    assert (len(arena.segments), len(arena.circles)) == (4, 0)
    assert len(list(arena_world(arena).iter("collision"))) == 1 + 4


def test_legs_and_thin_walls_stay_and_speckle_goes(tmp_path):
    pixels = room()
    pixels[49:51, 39:41] = WALL  # a leg at (2, 3.5)
    pixels[90, 40], pixels[70:72, 40:42] = WALL, UNKNOWN
    pixels[50:90, 100] = WALL  # from (5, 1.5) to (5, 3.5)
    pixels[60:80, 60:80] = UNKNOWN  # a square metre round (3.5, 2.5)
    scenario = load(write_map(tmp_path, pixels))
    arena = build_arena(scenario.arena)
    assert arena.circles == pytest.approx(np.array([(2, 3.5, 0.055)]), abs=0.005)
    points = np.array([(4.8, 2.5), (5.25, 2.5), (2.8, 2.5), (3.5, 2.5), (0.5, 2.5)])
    assert arena.clearance(points[:3]) == pytest.approx(0.2, abs=0.05)
    assert contains(scenario.arena, points).tolist() == [True, True, True, False, False]


def test_all_start_in_the_largest_part_which_a_crack_does_not_join(tmp_path):
    pixels = room()
    pixels[30:110, 60] = WALL  # at x = 3
    pixels[70:74, 60] = FREE
    arena_keys = {"people": 2, "bins": 2, "boxes": 1}
    path = write_map(tmp_path, pixels)
    scenario = load(path, robots=6, start={"formation": "scattered"}, arena=arena_keys)
    arena = build_arena(scenario.arena)
    robots = start_poses(scenario, arena)[:, :2]
    placed = (robots, people_places(scenario, arena, robots), arena.circles, arena.boxes)
    points = np.vstack([rows[:, :2] for rows in placed])
    assert len(points) == 6 + 2 + 2 + 1
    assert np.all((points > (3.2, 0.7)) & (points < (6.85, 4.35)))


def test_a_cluster_starts_on_one_side_of_a_wall(tmp_path):
    pixels = np.full((240, 100), FREE, np.uint8)
    pixels[20:, 55] = WALL
    scenario = load(write_map(tmp_path, pixels), robots=14)
    assert start_poses(scenario, build_arena(scenario.arena))[:, 0].max() < 2.75


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.integers(0, 1000), st.floats(0, 90))
def test_a_ragged_map_gives_few_walls_that_follow_it(tmp_path_factory, seed, angle):
    random = np.random.default_rng(seed)
    floor = ndimage.rotate(np.pad(np.ones((200, 300)), 20), angle, order=0) > 0
    pixels = np.where(floor, FREE, UNKNOWN).astype(np.uint8)
    wall = ndimage.binary_dilation(floor, iterations=2) & ~ndimage.binary_erosion(floor)
    pixels[wall] = random.choice([WALL, FREE], wall.sum(), p=[0.8, 0.2])
    pixels[random.random(floor.shape) < 0.001] = WALL
    pixels[random.random(floor.shape) < 0.005] = UNKNOWN
    scenario = load(write_map(tmp_path_factory.mktemp("map"), pixels))
    arena = build_arena(scenario.arena)
    assert len(arena.segments) + len(arena.circles) < 300
    row, column = (random.random((2, 2000)) * np.array(floor.shape)[:, None]).astype(int)
    inside = contains(scenario.arena, np.column_stack((column + 0.5, len(floor) - row - 0.5)) / 20)
    assert inside[ndimage.binary_erosion(floor, iterations=5)[row, column]].mean() > 0.995
    assert not inside[~ndimage.binary_dilation(floor, iterations=5)[row, column]].any()


def test_a_saved_scenario_needs_no_map_file_and_takes_another(tmp_path):
    write_map(tmp_path / "maps", room())
    (tmp_path / "mine.yaml").write_text("arena: torus\narena.map: maps/map.yaml\n")
    scenario = load_scenario(tmp_path / "mine.yaml")
    save_scenario(scenario, tmp_path / "scenario.yaml")
    shutil.rmtree(tmp_path / "maps")
    assert load_scenario(tmp_path).arena == scenario.arena
    assert build_arena(scenario.arena).period is None
    other = write_map(tmp_path / "other", room(), resolution=0.1)
    for source in (tmp_path, tmp_path / "mine.yaml"):
        assert bounds(load_scenario(source, {"arena.map": other}).arena)[1].tolist() == [14, 9]
        assert load_scenario(source, {"arena.map": None}).arena.map is None


@pytest.mark.parametrize(
    "lines",
    [
        "scenario: {arena: {map: maps/map.yaml}}\nseeds: 1",
        "grid: {arena.map: [maps/map.yaml]}",
        "cases: {place: {mine: {arena: {map: maps/map.yaml}}}}",
        "base: maps/base.yaml\nseeds: 1",
    ],
)
def test_a_sweep_carries_its_map_and_notices_a_change(tmp_path, lines):
    first, moved = tmp_path / "first", tmp_path / "moved"
    first.mkdir()
    write_map(first / "maps", room())
    (first / "maps" / "base.yaml").write_text("arena.map: map.yaml")
    (first / "sweep.yaml").write_text(lines)
    (trial,) = plan_trials(load_sweep(first / "sweep.yaml"))
    first.rename(moved)
    assert plan_trials(load_sweep(moved / "sweep.yaml"))[0].key == trial.key
    write_map(moved / "maps", room()[:, :100])
    assert plan_trials(load_sweep(moved / "sweep.yaml"))[0].key != trial.key
    shutil.rmtree(moved)
    trial.scenario["duration"] = 1
    assert attempt([trial])[0]["metrics"]["contacts"] == 0


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"image": "gone.pgm"}, "gone.pgm' is not there"),
        ({"image": "map.yaml"}, "is not an image"),
        ({"resolution": 0}, "resolution = 0 is out of range"),
        ({"resolution": 0.001}, "none of its free space is 0.3 m wide"),
        ({"origin": [0, 0]}, "origin = .0, 0. has too few numbers"),
        ({"mode": "binary"}, "unknown mode 'binary'"),
        ({"free_thresh": 0.9}, "free_thresh is above occupied_thresh"),
        ({"free_thresh": 0}, "no free cell"),
    ],
)
def test_bad_keys(tmp_path, keys, cause):
    with pytest.raises(InputError, match=f"arena.map: '.*map.yaml': .*{cause}"):
        load(write_map(tmp_path, room(), **keys))


def test_bad_files(tmp_path):
    path, image = write_map(tmp_path, room()), tmp_path / "map.pgm"
    with pytest.raises(InputError, match="name the map's YAML"):
        load(image)
    with pytest.raises(InputError, match="cannot read"):
        load(tmp_path / "gone.yaml")
    for content, cause in [
        (image.read_bytes()[:500], "damaged"),
        (b"P5 9000 9000 255 ", "more than the limit"),
        (b"P5 900000 900000 255 ", "more than the limit"),
    ]:
        image.write_bytes(content)
        with pytest.raises(InputError, match=cause):
            load(path)


def test_too_many_walls_are_refused(tmp_path):
    pixels = np.full((800, 800), FREE, np.uint8)
    pixels[np.ix_(*[np.arange(800) % 11 < 2] * 2)] = WALL
    with pytest.raises(InputError, match="more than the limit of 5,000"):
        load(write_map(tmp_path, pixels))


@pytest.mark.parametrize("yaw", ["-nan", "nan", "NaN", ".nan", "-.nan", "-nan(ind)", "-1.#IND00"])
def test_a_yaw_that_is_no_number_is_zero_with_a_warning(tmp_path, yaw):
    path = write_map(tmp_path, room(), origin="ORIGIN")
    text = path.read_text()
    path.write_text(text.replace("ORIGIN", "[-3, -2, 0]"))
    sound = load(path)
    path.write_text(text.replace("ORIGIN", f"[-3, -2, {yaw}]"))
    mended = load(path, robots=2, duration=0.2)
    assert (mended.arena.map.outlines, sound.warnings) == (sound.arena.map.outlines, [])
    assert "taken as 0" in simulate(mended).summary["warnings"][0]
    for origin in (f"[{yaw}, -2, 0]", f"[-3, {yaw}, {yaw}]", "[-3, -2, .inf]"):
        path.write_text(text.replace("ORIGIN", origin))
        with pytest.raises(InputError, match="origin"):
            load(path)
