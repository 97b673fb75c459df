"""Every storage format, whole and damaged."""

import shutil
import sqlite3
from contextlib import suppress

import numpy as np
import pytest
import zstandard
from hypothesis import given
from hypothesis import strategies as st
from mcap.reader import make_reader
from mcap.writer import CompressionType, Writer

from swarm_vision.analysis.io.bag import Bag, bag_files
from swarm_vision.analysis.recording import load_tracks
from swarm_vision.common.errors import InputError

FORMATS = (
    *("mcap", "mcap+storage", "mcap+file", "mcap+message"),
    *("sqlite3", "sqlite3+file", "sqlite3+message"),
    *("ros1", "ros1+bz2", "ros1+lz4"),
)
ANSWERS = {"aligned": (1, 0), "opposed": (0, None), "milling": (0, 1)}


def storage_file(bag):
    return bag_files(bag)[0] if bag.is_dir() else bag


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def raw(path):
    with Bag(path) as bag:
        return [(c.topic, *rest) for c, *rest in bag.records(bag.topics)], bag.warnings


def rechunked(source, target, **options):
    with source.open("rb") as old, target.open("wb") as new:
        writer, channels = Writer(new, **options), {}
        writer.start("ros2")
        for schema, channel, message in make_reader(old).iter_messages():
            if channel.id not in channels:
                number = writer.register_schema(schema.name, schema.encoding, schema.data)
                channels[channel.id] = writer.register_channel(channel.topic, "cdr", number)
            writer.add_message(channels[channel.id], message.log_time, message.data, 0)
        writer.finish()
    return target


@pytest.fixture(scope="module")
def files(Recorder, tmp_path_factory):
    """One milling swarm in each kind of storage file."""
    folder = tmp_path_factory.mktemp("files")
    made = {
        name: storage_file(Recorder(name).add_swarm("milling").write(folder / name))
        for name in ("mcap", "sqlite3", "ros1", "ros1+lz4")
    }
    for name, options in {
        "unchunked": {"use_chunking": False},
        "zstd": {"chunk_size": 20_000},
        "lz4": {"chunk_size": 20_000, "compression": CompressionType.LZ4},
    }.items():
        made[name] = rechunked(made["mcap"], folder / f"{name}.mcap", **options)
    return made


@pytest.mark.parametrize("kind", ANSWERS)
@pytest.mark.parametrize("storage", FORMATS)
def test_known_answers_in_every_format(Recorder, analyze, tmp_path, storage, kind):
    bag = Recorder(storage).add_swarm(kind, seconds=3).write(tmp_path / "bag")
    before = contents(tmp_path)
    polarization, milling = ANSWERS[kind]
    for path in {bag, storage_file(bag)}:
        summary = analyze(path)
        assert (summary["agents"], summary["duration"], summary["warnings"]) == (4, 3, [])
        assert summary["mean_polarization"] == pytest.approx(polarization, abs=1e-9)
        assert milling is None or summary["milling"] == pytest.approx(milling, abs=1e-9)
        assert summary["mean_speed"] == pytest.approx(0.5, abs=1e-3)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("zeros", [0, 50_000])
@pytest.mark.parametrize(
    "name", ["mcap", "unchunked", "zstd", "lz4", "sqlite3", "ros1", "ros1+lz4"]
)
def test_a_file_cut_in_half_gives_its_first_half(files, analyze, tmp_path, name, zeros):
    data = files[name].read_bytes()
    cut = tmp_path / files[name].name
    cut.write_bytes(data[: len(data) * 6 // 10] + bytes(zeros))
    (messages, warnings), (whole, _) = raw(cut), raw(files[name])
    assert len(messages) > 0.5 * len(whole)
    assert messages == whole[: len(messages)]
    assert "recovered" in warnings[0]
    summary = analyze(cut)
    assert summary["milling"] == pytest.approx(1, abs=0.03)  # the last frame may be incomplete
    assert "recovered" in summary["warnings"][0]


@given(name=st.sampled_from(["mcap", "zstd", "sqlite3", "ros1", "ros1+lz4"]), draw=st.data())
def test_any_cut_or_scratch_is_read_or_refused(files, tmp_path_factory, name, draw):
    data = bytearray(files[name].read_bytes())
    places = st.integers(0, len(data) - 1)
    for _ in range(draw.draw(st.integers(0, 5))):
        data[draw.draw(places)] = draw.draw(st.integers(0, 255))
    path = tmp_path_factory.mktemp("scratched") / files[name].name
    path.write_bytes(data[: len(data) - draw.draw(places)])
    with suppress(InputError):
        assert load_tracks(path).agents >= 1


def test_a_compressed_file_that_was_cut_off(files, analyze, tmp_path):
    data, packer = files["sqlite3"].read_bytes(), zstandard.ZstdCompressor().compressobj()
    packed = packer.compress(data) + packer.flush()
    (tmp_path / "a.db3.zstd").write_bytes(packed[: len(packed) * 9 // 10])
    summary = analyze(tmp_path / "a.db3.zstd")
    assert 2 < summary["duration"] < 10
    assert "cut off" in summary["warnings"][0]


def test_a_ros1_bag_still_being_written(Recorder, tmp_path):
    """Its header points at no index, and its last chunk has sizes of zero."""
    bag = Recorder("ros1").add_swarm("aligned", seconds=0).write(tmp_path / "a")
    data = bytearray(bag.read_bytes())
    at = data.index(b"index_pos=") + 10
    index, data[at : at + 8] = int.from_bytes(data[at : at + 8], "little"), bytes(8)
    at = data.index(b"size=") + 5
    data[at : at + 8] = bytes(8)
    (tmp_path / "a.bag.active").write_bytes(data[:index])
    messages, warnings = raw(tmp_path / "a.bag.active")
    assert messages == raw(bag)[0]
    assert "cut off" in warnings[0]


def test_a_bad_chunk_costs_only_itself(files, tmp_path):
    data = bytearray(files["zstd"].read_bytes())
    chunk = make_reader(files["zstd"].open("rb")).get_summary().chunk_indexes[5]
    data[chunk.chunk_start_offset + chunk.chunk_length - 20] ^= 0xFF
    (tmp_path / "a.mcap").write_bytes(data)
    messages, warnings = raw(tmp_path / "a.mcap")
    assert 370 < len(messages) < 404
    assert "damaged" in warnings[0]
    assert f"gave {len(messages)} of the 404 messages" in warnings[1]


def test_messages_larger_than_a_page_survive_a_broken_sqlite_file(Recorder, tmp_path):
    recorder = Recorder("sqlite3")
    for i in range(40):
        recorder.messages.append((i, "/text", recorder.make("std/String", f"{i:03}" * 300 * i)))
    file = storage_file(recorder.write(tmp_path / "bag"))
    whole, _ = raw(file)
    file.write_bytes(file.read_bytes()[:-200_000])
    messages, _ = raw(file)
    assert len(messages) >= 30
    assert messages == whole[: len(messages)]


def test_a_write_ahead_log_is_read_from_a_copy(files, tmp_path):
    shutil.copy(files["sqlite3"], tmp_path / "live.db3")
    database = sqlite3.connect(tmp_path / "live.db3", isolation_level=None)
    database.execute("PRAGMA journal_mode = WAL")
    database.execute("INSERT INTO messages SELECT NULL, topic_id, timestamp, data FROM messages")
    before = contents(tmp_path)
    messages, warnings = raw(tmp_path / "live.db3")
    assert contents(tmp_path) == before
    database.close()
    assert len(messages) == 808
    assert "was not closed" in warnings[0]


@pytest.mark.parametrize("topics", ["/robot_{}/odom", "/odom"])
def test_split_parts_are_joined_and_an_empty_last_part_is_named(
    Recorder, analyze, tmp_path, topics
):
    whole = Recorder().add_swarm("aligned", topics, child="robot_{}/base_link")
    whole.messages.sort(key=lambda entry: entry[0])
    (tmp_path / "split").mkdir()
    for part in range(11):
        recorder = Recorder()
        recorder.messages = whole.messages[40 * part : 40 * part + 40]
        file = storage_file(recorder.write(tmp_path / str(part)))
        file.rename(tmp_path / "split" / f"bag_{part}.mcap")
    (tmp_path / "split" / "bag_11.mcap").touch()
    summary = analyze(tmp_path / "split")
    assert (summary["agents"], summary["duration"]) == (4, 10)
    assert ["bag_11.mcap' is empty" in warning for warning in summary["warnings"]] == [True]


def test_fewer_messages_than_metadata_declares(Recorder, analyze, tmp_path):
    bag = Recorder().add_swarm("aligned", seconds=1).write(tmp_path / "bag")
    about = (bag / "metadata.yaml").read_text().replace("message_count: 44", "message_count: 88")
    about = about.replace("  - bag.mcap", "  - bag.mcap\n  - bag_1.mcap")
    (bag / "metadata.yaml").write_text(about)
    missing, short = analyze(bag)["warnings"]
    assert "lacks bag_1.mcap" in missing
    assert "44 of the 88 messages" in short


def test_decoded_messages_and_a_misspelt_topic(files, swarm):
    for file in files.values():
        with Bag(file) as bag:
            x = [m.pose.pose.position.x for _, _, m in bag.messages(["/robot_2/odom"])]
            assert x == pytest.approx(swarm("milling", np.arange(101) / 10)[:, 2, 0])
            with pytest.raises(InputError, match="did you mean '/robot_2/odom'"):
                next(bag.messages(["robot_2/odm"]))
