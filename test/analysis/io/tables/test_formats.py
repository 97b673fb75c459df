"""Each vendor's layout, in the variants that its export options give."""

from contextlib import suppress

import h5py
import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from swarm_vision.analysis.recording import load_tracks
from swarm_vision.common.arrays import wrap
from swarm_vision.common.errors import InputError

TIMES, NAMES = np.arange(30) / 10, ("ada", "bo", "cy")
YAW = 3.0 + 0.25 * TIMES[:, None] + 2.1 * np.arange(3)
XY = np.stack([2 * np.sin(YAW) + 3, -2 * np.cos(YAW)], axis=-1)
Z_UP = np.concatenate([XY, np.full((30, 3, 1), 0.1)], axis=-1)
Y_UP = Z_UP[..., [0, 2, 1]] * [1, 1, -1]


def turns(axis, convert):
    return convert(Rotation.from_euler(axis, YAW.reshape(-1, 1))).reshape(30, 3, -1)


def rows(blocks, lead=lambda k: [k + 1, TIMES[k]], delimiter=",", between=()):
    """A line for each frame, from blocks of shape (frames, bodies, values)."""
    values = np.concatenate(blocks, axis=-1)
    lines = (
        [*lead(k), *(cell for body in frame for cell in [*(f"{v:.6f}" for v in body), *between])]
        for k, frame in enumerate(values)
    )
    return "".join(delimiter.join(map(str, line)) + "\n" for line in lines)


def motive(rotation="Quaternion", unit="Meters", size=1, up="y", parent=False):
    axes = "XYZW" if rotation == "Quaternion" else "XYZ"
    places = [rotation.index(axis) for axis in axes] if len(axes) == 3 else slice(None)
    turned = turns(up, lambda r: r.as_quat() if len(axes) == 4 else r.as_euler(rotation, True))
    position = (Y_UP if up == "y" else Z_UP) * size
    each = len(axes) + 4
    header = [
        ["", "Type", *(["Rigid Body"] * each + ["Rigid Body Marker"] * 3) * 3],
        ["", "Name", *(c for n in NAMES for c in [n] * each + [f"{n}:Marker1"] * 3)],
        ["", "ID", *['"9E20"'] * 3 * (each + 3)],
        *[["", "Parent", *[""] * 3 * (each + 3)]] * parent,
        ["", "", *(["Rotation"] * len(axes) + ["Position"] * 3 + ["Error"] + ["Position"] * 3) * 3],
        ["Frame", "Time (Seconds)", *[*axes, *"XYZ", "", *"XYZ"] * 3],
    ]
    top = f"Format Version,1.23,Take Notes,a, b,Rotation Type,{rotation},Length Units,{unit}\n\n"
    blocks = [turned[..., places], position, np.ones((30, 3, 1)), position + 1]
    return top + "".join(",".join(line) + "\n" for line in header) + rows(blocks)


def vicon(title, label, axes, units, blocks):
    names = "".join(label.format(name) + "," * len(axes.split()) for name in NAMES)
    axes, units = (",".join(words.split(" ") * 3) for words in (axes, units))
    header = f"{title}\n10\n,,{names}\nFrame,Sub Frame,{axes}\n,,{units}\n"
    return header + rows(blocks, lambda k: [k + 1, 0]) + "\n"


def qualisys(bodies, clock, header):
    matrix = turns("z", lambda r: r.as_matrix().swapaxes(1, 2))
    blocks = [Z_UP * 1000, np.ones((30, 3, 4)), matrix] if bodies else [Z_UP * 1000]
    count, names = ("NO_OF_BODIES", "BODY_NAMES") if bodies else ("NO_OF_MARKERS", "MARKER_NAMES")
    top = (
        f"FILE_VERSION\t2.0.0\nNO_OF_FRAMES\t30\n{count}\t3\nFREQUENCY\t10\nDESCRIPTION\t--\n"
        f"DATA_INCLUDED\t{6 if bodies else 3}D\nEVENT\tgo\t4\t0.3\n{names}\tada\tbo\tcy\n"
    )
    rest = "Y\tZ\tRoll\tPitch\tYaw\tResidual\t" + "".join(f"Rot[{k}]\t" for k in range(9))
    labels = [f"{n} X\t{rest}" if bodies else f"{n} X\t{n} Y\t{n} Z" for n in NAMES]
    if header in ("first body", "unnamed"):
        labels = [f" X\t{rest}"] * (1 if header == "first body" else 3)
    top += ("Frame\tTime\t" * clock + "\t".join(labels) + "\n") * bool(header)
    return top + rows(blocks, lambda k: [k + 1, TIMES[k]] * clock, "\t", [""] * bodies)


def model_states():
    fields = [f"position.{a}" for a in "xyz"] + [f"orientation.{a}" for a in "xyzw"]
    header = [f"field.name{i}" for i in range(3)]
    header += [f"field.pose{i}.{field}" for i in range(3) for field in fields]
    blocks = [Z_UP, turns("z", Rotation.as_quat)]
    return f"%time,{','.join(header)}\n" + rows(blocks, lambda k: [k * 10**8, *NAMES])


def long_table(header, columns):
    return (
        header
        + "\n"
        + "".join(",".join(map(str, columns(k, i))) + "\n" for k in range(30) for i in range(3))
    )


MM, QUATERNION = Z_UP * 1000, turns("z", Rotation.as_quat)
OBJECTS = vicon(
    "Objects",
    "Global Angle {0}:{0}",
    "RX RY RZ TX TY TZ",
    "rad rad rad mm mm mm",
    [turns("z", Rotation.as_rotvec), MM],
)
DEVICES = "Devices\n1000\n,,Plate\nFrame,Sub Frame,Fx,Fy\n,,N,N\n" + "1,0,2,3\n" * 400 + "\n"
WITH_YAW = {
    "motive": motive(),
    "motive, Euler angles in millimetres": motive("YXZ", "Millimeters", 1000),
    "motive 3.1, z up": motive(up="z", parent=True),
    "vicon": OBJECTS,
    "vicon, quaternions": vicon(
        "Objects",
        "Global Angle (Quaternion) {0}:{0}",
        "RX RY RZ RW TX TY TZ",
        "    mm mm mm",
        [QUATERNION, MM],
    ),
    "nexus, segments after a force plate": DEVICES
    + vicon(
        "Segments",
        "{}:Root",
        "RX RY RZ TX TY TZ",
        "deg deg deg mm mm mm",
        [turns("z", lambda r: r.as_rotvec(degrees=True)), MM],
    ),
    "vicon, with a note in its header": OBJECTS.replace("Frame,", "Second try,,,\nFrame,", 1),
    "qualisys": qualisys(True, True, True),
    "qualisys, no times": qualisys(True, False, True),
    "qualisys, no column header": qualisys(True, True, False),
    "qualisys, neither": qualisys(True, False, False),
    "qualisys, one body headed": qualisys(True, False, "first body"),
    "qualisys, one body headed, with times": qualisys(True, True, "first body"),
    "qualisys, a header with no names": qualisys(True, False, "unnamed"),
    "rostopic, many poses": model_states(),
    "plain, quaternions": long_table(
        "t,robot,x_m,y_m,qx,qy,qz,qw",
        lambda k, i: [TIMES[k], NAMES[i], *XY[k, i], *QUATERNION[k, i]],
    ),
}
WITHOUT_YAW = {
    "qualisys, markers": qualisys(False, True, True),
    "qualisys, markers with no column header": qualisys(False, False, False),
    "nexus, two markers a subject": vicon(
        "Trajectories", "{0}:a,,,{0}:b", "X Y Z X Y Z", "mm mm mm mm mm mm", [MM - 40, MM + 40]
    ).replace(",,,,,,", ",,,"),
    "trc": "PathFileType\t4\t(X/Y/Z)\ta.trc\nDataRate\tCameraRate\tUnits\n10\t10\tmm\n"
    "Frame#\tTime\tada\t\t\tbo\t\t\tcy\n\t\tX1\tY1\tZ1\tX2\tY2\tZ2\tX3\tY3\tZ3\n\n"
    + rows([Y_UP * 1000], delimiter="\t"),
}
FORMATS = WITH_YAW | WITHOUT_YAW


def assert_the_motion(tracks, yaw=False):
    assert (tracks.names, tracks.time_unit) == (NAMES, "s")
    assert tracks.times - tracks.times[0] == pytest.approx(TIMES, abs=1e-6)
    assert tracks.position == pytest.approx(XY, abs=1e-5)
    if yaw:
        assert wrap(tracks.heading - YAW) == pytest.approx(0, abs=1e-5)


@pytest.mark.parametrize("name", FORMATS)
@pytest.mark.parametrize("saved", ["as it is", "in Germany", "as a workbook"])
def test_a_format_gives_the_motion(tmp_path, name, saved):
    path, text = tmp_path / "take.txt", FORMATS[name]
    if saved == "as a workbook":
        book = openpyxl.Workbook()
        book.active.append(["Notes"])
        sheet = book.create_sheet()
        for line in text.splitlines():
            sheet.append(line.replace("\t", ",").split(","))
        book.save(path)
    else:
        german = text.replace(",", ";").replace("\n", "\r\n")
        german = pd.Series([german]).str.replace(r"(\d)\.(\d+)(?=[;\t\r])", r"\1,\2", regex=True)[0]
        path.write_bytes((german if saved == "in Germany" else text).encode("utf-8-sig"))
    tracks = load_tracks(path)
    assert_the_motion(tracks, name in WITH_YAW)
    assert (tracks.length_unit, len(tracks.warnings)) == ("m", "z up" in name)


@given(
    name=st.sampled_from(sorted(FORMATS)),
    edits=st.lists(st.tuples(st.integers(0, 700), st.text(',\t "\n.-X1', max_size=3)), max_size=4),
    end=st.integers(0, 20_000),
)
def test_a_damaged_export_is_read_or_refused(tmp_path_factory, name, edits, end):
    text = FORMATS[name][:end]
    for at, typed in edits:
        text = text[:at] + typed + text[at + 2 :]
    path = tmp_path_factory.mktemp("damaged") / "take.csv"
    path.write_text(text)
    with suppress(InputError):
        assert load_tracks(path).agents >= 1


def test_empty_cells_are_a_gap(tmp_path):
    lines = OBJECTS.splitlines()
    lines[10] = ",".join(lines[10].split(",")[:8])  # Vicon leaves out a row's empty end
    (tmp_path / "take.csv").write_text("\n".join(lines))
    absent = np.isnan(load_tracks(tmp_path / "take.csv").position[..., 0])
    assert np.argwhere(absent).tolist() == [[5, 1], [5, 2]]


ONE_ROBOT = {
    "{}.tum": ("", lambda k: [1.7e9 + TIMES[k]], " ", QUATERNION),
    "{}/mav0/state_groundtruth_estimate0/data.csv": (
        "#timestamp [ns], p_RS_R_x [m], p_RS_R_y [m], p_RS_R_z [m], "
        "q_RS_w [], q_RS_x [], q_RS_y [], q_RS_z []\n",
        lambda k: [k * 10**8],
        ",",
        QUATERNION[..., [3, 0, 1, 2]],
    ),
    "{}.csv": ("", lambda k: [k // 10, k % 10 * 10**8, "map", "base_link"], ",", QUATERNION),
}


@pytest.mark.parametrize("pattern", ONE_ROBOT)
def test_a_file_for_each_robot(tmp_path, pattern):
    header, lead, delimiter, turned = ONE_ROBOT[pattern]
    for i, name in enumerate(NAMES):
        path = tmp_path / pattern.format(name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(header + rows([Z_UP[:, [i]], turned[:, [i]]], lead, delimiter))
    (tmp_path / "README.txt").write_text("Three robots.")
    tracks = load_tracks(tmp_path)
    assert_the_motion(tracks, yaw=True)
    assert tracks.warnings == ()


def test_files_on_their_own_clocks_and_origins(tmp_path):
    for i, name in enumerate(NAMES):
        own = ((XY[:, i] - XY[0, i]) @ [1, 1j]) * np.exp(-1j * YAW[0, i])
        columns = {"t": TIMES + 100 * i, "x": own.real, "y": own.imag, "yaw": YAW[:, i] - YAW[0, i]}
        pd.DataFrame(columns).to_csv(tmp_path / f"{name}.csv")
    (tmp_path / "log.txt").write_text("battery low")
    warnings = " ".join(load_tracks(tmp_path).warnings)
    assert all(words in warnings for words in ("--starts", "--clock start", "log.txt"))
    starts = {name: (*XY[0, i], YAW[0, i]) for i, name in enumerate(NAMES)}
    assert_the_motion(load_tracks(tmp_path, clock="start", starts=starts), yaw=True)


def test_a_sheet_for_each_robot_and_parquet_with_dates(tmp_path):
    when = pd.Timestamp("2025-05-12") + pd.to_timedelta(TIMES, unit="s")
    frames = {
        name: pd.DataFrame({"time": when, "x": XY[:, i, 0], "y": XY[:, i, 1]})
        for i, name in enumerate(NAMES)
    }
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        for name, frame in frames.items():
            frame.to_excel(book, sheet_name=name, index=False)
    pd.concat(frames, names=["robot"]).to_parquet(tmp_path / "a.parquet")
    for name in ("a.xlsx", "a.parquet"):
        assert_the_motion(load_tracks(tmp_path / name))


def test_sleap_as_hdf5(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["tracks"] = np.stack([XY + 1, XY, XY - 1], axis=-1).transpose(1, 2, 3, 0)
        file["node_names"], file["track_names"] = [b"a", b"b", b"c"], [n.encode() for n in NAMES]
    assert_the_motion(load_tracks(tmp_path / "a.h5", fps=10))


@pytest.mark.parametrize(
    ("header", "columns", "offered", "options"),
    [
        ("time (jiffies),id,x,y", lambda k, i: [k, NAMES[i]], "--fps", {"fps": 10}),
        ("time,id,x,y", lambda k, i: [100 * k, NAMES[i]], "--fps 1000", {"fps": 1000}),
        ("t,x,y", lambda k, i: [k / 10], "--columns time,x,y", {"columns": "time,x,y"}),
        ("arena,t,id,x,y", lambda k, i: [i // 2, k / 10, i % 2], "--robot '0/*'", {"robot": "0/*"}),
    ],
)
def test_a_remedy_that_is_offered_works(tmp_path, header, columns, offered, options):
    path = tmp_path / "a.csv"
    path.write_text(long_table(header, lambda k, i: [*columns(k, i), *XY[k, i]]))
    try:
        said = " ".join(load_tracks(path).warnings)
    except InputError as error:
        said = str(error)
    assert offered in said
    tracks = load_tracks(path, **options)
    assert (tracks.duration, tracks.warnings) == (pytest.approx(2.9), ())
    assert tracks.position == pytest.approx(XY[:, : 2 if "robot" in options else 3])


def test_degrees_become_metres(tmp_path):
    """At 45°, a degree is 78,847 m of longitude and 111,132 m of latitude; here across 180°."""
    degrees = (XY - [3, 0]) / [78_847, 111_132] + [180, 45]
    degrees[..., 0] = (degrees[..., 0] + 180) % 360 - 180
    text = long_table("id,time,longitude,latitude", lambda k, i: [i, TIMES[k], *degrees[k, i]])
    (tmp_path / "a.csv").write_text(text)
    position = load_tracks(tmp_path / "a.csv").position
    assert position - position[0, 0] == pytest.approx(XY - XY[0, 0], abs=1e-3)


@pytest.mark.parametrize("clock", [True, False])
@pytest.mark.parametrize("header", [False, "first body"])
@pytest.mark.parametrize("unseen", range(3))
def test_a_qualisys_body_that_is_never_seen_shifts_no_other(tmp_path, clock, header, unseen):
    lines = [line.split("\t") for line in qualisys(True, clock, header).splitlines()]
    first = 2 * clock + 17 * unseen
    for cells in lines[-30:]:
        cells[first : first + 16] = [""] * 16
    (tmp_path / "take.tsv").write_text("\n".join(map("\t".join, lines)))
    tracks, seen = load_tracks(tmp_path / "take.tsv"), [i for i in range(3) if i != unseen]
    assert tracks.names == tuple(NAMES[i] for i in seen)
    assert tracks.position == pytest.approx(XY[:, seen], abs=1e-5)


@pytest.mark.parametrize(
    ("header", "remedy"),
    [
        ("pedestrianId,simTime,endTime-PID1,startX-PID1,startY-PID1,endX-PID1,endY-PID1", True),
        ("id,time,area,cx,cy,vx,vy", True),
        ("Tier,time,speed,east,north,a,b", False),
        ("id,time,vx,vy,east,north,up", False),
    ],
)
def test_no_column_is_taken_for_a_position_against_its_header(tmp_path, header, remedy):
    path = tmp_path / "a.traj"
    text = long_table(header, lambda k, i: [NAMES[i], TIMES[k], TIMES[k] + 0.1, *XY[k, i], k, i])
    path.write_text(text.replace(",", " "))
    with pytest.raises(InputError, match="--columns id,time,-,x,y" if remedy else "no x and y"):
        load_tracks(path)
    assert_the_motion(load_tracks(path, columns="id,time,-,x,y"))


@pytest.mark.parametrize(
    "header",
    [
        "Tier,Zeit,Ost,Nord,Akku",
        "fishNo,t,u,v,area",
        "id,simTime,startX,startY,speed",
        "# the time and speed of three fish in a tank",
    ],
)
def test_a_header_that_does_not_speak_against_the_guess(tmp_path, header):
    path = tmp_path / "a.csv"
    path.write_text(long_table(header, lambda k, i: [NAMES[i], TIMES[k], *XY[k, i], 5]))
    assert_the_motion(load_tracks(path))


def save_trex(folder, names):
    for i, name in enumerate(names):
        (folder / name).parent.mkdir(exist_ok=True)
        x, y = XY[:, i % 3].T
        np.savez(folder / name, frame=np.arange(30), time=TIMES, X=x + i, Y=y)


@pytest.mark.parametrize("pattern", ["{}_id{}.npz", "tank_2_{}.MP4_fish{}.npz", "{}/a_fish{}.npz"])
@pytest.mark.parametrize("each", [1, 3])
def test_the_files_of_two_videos_are_not_one_flock(tmp_path, pattern, each):
    save_trex(tmp_path, [pattern.format(day, i) for day in ("mon", "tue") for i in range(each)])
    with pytest.raises(InputError, match=r"2 videos.*--compare"):
        load_tracks(tmp_path)
    assert load_tracks(tmp_path, robot="*mon*").agents == each


def test_two_videos_of_deeplabcut(tmp_path):
    header = "scorer,a,a\nbodyparts,head,head\ncoords,x,y\n"
    for i, name in enumerate(["monDLC_resnet50_a", "tueDLC_resnet50_a"]):
        (tmp_path / f"{name}.csv").write_text(header + rows([XY[:, [i]]], lambda k: [k]))
    with pytest.raises(InputError, match=r"2 videos \(mon, tue\)"):
        load_tracks(tmp_path)


@pytest.mark.parametrize(
    "names",
    ["a_fish0 a_fish1 a_fish12", "ada bo cy", "ada_id0 bo_id1 cy_id2", "male_1 male_2 female_1"],
)
def test_the_files_of_one_video_may_have_any_names(tmp_path, names):
    save_trex(tmp_path, [f"{name}.npz" for name in names.split()])
    tracks = load_tracks(tmp_path)
    assert (tracks.agents, tracks.warnings) == (3, ())


def test_folders_that_may_be_runs_are_named(tmp_path):
    save_trex(tmp_path, [f"{day}/{name}.npz" for day in ("mon", "tue") for name in NAMES])
    assert "--compare" in load_tracks(tmp_path).warnings[0]


@pytest.mark.parametrize("blank", [0.0, np.nan])
def test_a_topic_as_csv_with_no_orientation(tmp_path, blank):
    lead, nothing = ONE_ROBOT["{}.csv"][1], np.full((30, 1, 4), blank)
    for i, name in enumerate(NAMES):
        (tmp_path / f"{name}.csv").write_text(rows([Z_UP[:, [i]], nothing], lead))
    assert_the_motion(load_tracks(tmp_path))
