"""From files to `Tracks`: reads, joins, checks and aligns the parts of one experiment."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from swarm_vision.analysis import metrics
from swarm_vision.analysis.cleaning.assembly import assemble
from swarm_vision.analysis.cleaning.axes import projected, scaled, upright
from swarm_vision.analysis.cleaning.clocks import clock_shifts, in_order, unrounded
from swarm_vision.analysis.cleaning.frames import in_one_frame
from swarm_vision.analysis.cleaning.ghosts import without_strays, without_zeros
from swarm_vision.analysis.cleaning.identities import untangled
from swarm_vision.analysis.cleaning.repairs import Repairs
from swarm_vision.analysis.io.bag import Bag, natural_order
from swarm_vision.analysis.io.inputs import ArenaFile, Inputs, find_inputs
from swarm_vision.analysis.io.poses import no_poses, rank, read_poses
from swarm_vision.analysis.io.stored_tracks import read_stored_logs, read_tracks
from swarm_vision.analysis.io.streams import Stream, chosen_robots, joined, some
from swarm_vision.analysis.io.terms import TurnLog, logs_within, read_logs
from swarm_vision.analysis.io.views import read_views
from swarm_vision.analysis.params import AnalysisParams
from swarm_vision.analysis.provenance import Provenance
from swarm_vision.analysis.tracks import Tracks
from swarm_vision.common.errors import InputError
from swarm_vision.common.params import validate

_NEXT_PART = 5.0  # seconds: a bag that starts this soon after another ends continues it
_LARGEST = 1e12  # no real coordinate is this large; damaged bytes often are


@dataclass(frozen=True)
class Recording:
    """One experiment's tracks, its arena, each robot's source of poses, and what robots saw."""

    tracks: Tracks
    arena: ArenaFile
    sources: dict[str, str]
    provenance: Provenance = field(default_factory=Provenance)
    views: dict[str, Any] = field(default_factory=dict)
    turn_logs: dict[str, TurnLog] = field(default_factory=dict)
    """By robot, the terms of its turns."""


def load_tracks(*paths: Path | str, **options: Any) -> Tracks:
    """The tracks in a run folder, bags, tables or an array, with the command's options by name."""
    files = [Path(p).expanduser() for p in paths]
    return read_recording(files, validate(AnalysisParams, options), terms=False).tracks


def read_recording(
    paths: Sequence[Path], options: AnalysisParams, view_bytes: int = 0, *, terms: bool = True
) -> Recording:
    """All ``paths`` as one experiment, with up to ``view_bytes`` of what the robots saw.

    Without ``terms``, the time to read the robots' `turn_logs` is saved.
    """
    inputs = find_inputs(paths)
    try:
        if inputs.stored:
            tracks = read_tracks(inputs.stored, options)
            sources = dict.fromkeys(tracks.names, inputs.stored.name)
            logs = read_stored_logs(inputs.stored) if terms else {}
            return _with_logs(Recording(tracks, inputs.arena, sources), list(logs.items()), {})
        if inputs.bags:
            return _from_bags(inputs, options, view_bytes, terms=terms)
        return _from_tables(inputs, options)
    except PermissionError as error:
        raise InputError(f"cannot read '{error.filename}': {error.strerror}") from None


def _from_bags(
    inputs: Inputs, options: AnalysisParams, view_bytes: int, *, terms: bool
) -> Recording:
    if options.fps or options.columns:
        raise InputError("--fps and --columns are for tables and arrays; a bag has its own stamps")
    provenance = Provenance(passed_over=dict(inputs.passed_over))
    warnings = provenance.warnings
    repairs = Repairs(options, warnings)
    with ExitStack() as stack:
        bags = []
        for path in inputs.bags:
            try:
                bags.append(stack.enter_context(Bag(path)))
            except InputError as error:  # such as the empty last part of a recording that crashed
                warnings.append(f"{error}; it was left out")
                if path == inputs.bags[-1] and not bags:
                    raise
        found = {bag: _finite(read_poses(bag, options, provenance)) for bag in bags}
        by_recorder = options.clock == "received"
        logs = {bag: read_logs(bag, by_recorder=by_recorder) for bag in bags if terms}
        warnings[:0] = [warning for bag in bags for warning in bag.warnings]
        if not any(found.values()):
            raise no_poses(bags, options)
        if empty := [str(bag.path) for bag in bags if not found[bag]]:
            warnings.append(f"no poses were found in {some(empty)}; is a robot missing?")
        unnamed = _names_for_unnamed(found)
        streams = [
            replace(stream, name=stream.name or unnamed[bag], recording=str(bag.path))
            for bag in bags
            for stream in found.pop(bag)
        ]
        period = options.period or inputs.arena.period
        streams = scaled(streams, options.scale or 1.0)
        streams = without_zeros(streams, period, repairs, provenance.passed_over)
        streams = [own for s in streams for own in untangled(s, repairs, alone=len(streams) == 1)]
        streams = upright(streams, options.up, "z", provenance, infer=options.repair)
        streams = _by_robot(in_order(streams, repairs))
        shifts = clock_shifts(streams, repairs)
        owners = {bag: unnamed.get(bag, "") for bag in bags}
        framed = in_one_frame(streams, shifts, owners, inputs.arena.radius, options, provenance)
        streams, shifts = _chosen(framed.streams, options), framed.shifts
        _check_presence(streams, warnings)
        recording = _assemble(streams, inputs.arena, options, ("s", "m"), provenance)
        named = [(robot or owners[bag], log) for bag in logs for robot, log in logs[bag]]
        recording = _with_logs(recording, named, shifts)
        if not framed.placed:
            unknown = np.full_like(recording.tracks.position, np.nan)
            tracks = replace(recording.tracks, position=unknown, direction=unknown)
            return replace(recording, tracks=tracks)
        for bag in bags if view_bytes and not by_recorder else ():
            seen = read_views(
                bag,
                recording.tracks,
                unnamed=unnamed.get(bag, ""),
                shifts=shifts,
                budget=view_bytes // len(bags),
            )
            for robot, kinds in seen.items():
                for kind, samples in kinds.items():
                    recording.views.setdefault(robot, {}).setdefault(kind, []).extend(samples)
        return recording


def _with_logs(
    recording: Recording, parts: list[tuple[str, TurnLog]], shifts: dict[str, float]
) -> Recording:
    tracks, warnings = recording.tracks, list(recording.tracks.warnings)
    logs = logs_within(tracks, parts, shifts, warnings)
    return replace(recording, tracks=replace(tracks, warnings=tuple(warnings)), turn_logs=logs)


def _from_tables(inputs: Inputs, options: AnalysisParams) -> Recording:
    from swarm_vision.analysis.io.tables.formats import read_tables  # pandas is slow to load
    from swarm_vision.analysis.io.tables.table import GEOGRAPHIC

    provenance = Provenance()
    warnings = provenance.warnings
    table = read_tables(inputs.tables, inputs.optional, options, provenance)
    if table.timing.unit == "frames":
        warnings.append(
            "no frame rate was given or found, so time is counted in frames; give --fps"
        )
    if options.topic:
        warnings.append("--topic is for bags, and was not used; choose individuals with --robot")
    if not (streams := _finite(table.streams)):
        raise InputError(f"'{inputs.tables[0]}' holds no positions")
    unseen = {s.name for s in table.streams} - {s.name for s in streams}
    provenance.passed_over |= dict.fromkeys(sorted(unseen, key=natural_order), "never seen")
    scale = options.scale or table.scale
    written_period = options.period and [size / scale for size in options.period]
    repairs = Repairs(options, warnings)
    streams = without_zeros(streams, written_period, repairs, provenance.passed_over)
    length_unit = "m" if options.scale else table.length_unit
    if table.length_unit == GEOGRAPHIC:
        streams, length_unit = projected(streams, provenance), "m"
    streams = upright(streams, options.up, table.up, provenance, infer=options.repair)
    streams = scaled(streams, scale)
    if options.clock == "start":
        starts = {s.recording: s.times[0] for s in sorted(streams, key=lambda s: -s.times[0])}
        streams = [replace(s, times=s.times - starts[s.recording]) for s in streams]
    streams = _by_robot(streams)
    streams = without_strays(streams, warnings) if options.repair else streams
    streams = streams if table.timing.counts_frames else unrounded(streams, provenance)
    if options.starts or len({stream.recording for stream in streams}) > 1:
        streams = in_one_frame(streams, {}, {}, None, options, provenance).streams
    streams = _chosen(streams, options)
    return _assemble(streams, inputs.arena, options, (table.timing.unit, length_unit), provenance)


def _finite(streams: list[Stream]) -> list[Stream]:
    kept = []
    for stream in streams:
        known = np.abs(stream.poses[:, :2]).max(axis=1) < _LARGEST
        if known.any():
            kept.append(stream if known.all() else stream.take(known))
    return kept


def _names_for_unnamed(found: dict[Bag, list[Stream]]) -> dict[Bag, str]:
    """A robot with no namespace takes its bag's name, unless the bags are parts of one."""
    spans = {
        bag: (float(stream.received.min()), float(stream.received.max()))
        for bag, streams in found.items()
        for stream in streams
        if not stream.name and stream.received is not None
    }
    if all(0 <= b[0] - a[1] <= _NEXT_PART for a, b in pairwise(sorted(spans.values()))):
        return dict.fromkeys(spans, "robot")
    stems = {bag: bag.path.resolve().name.partition(".")[0] for bag in spans}
    return stems if len(set(stems.values())) == len(stems) else {b: str(b.path) for b in spans}


def _by_robot(streams: list[Stream]) -> list[Stream]:
    """One stream for each robot, from files that continue or repeat each other."""
    parts = defaultdict(list)
    for stream in streams:
        parts[stream.name].append(stream)
    whole = []
    for name in sorted(parts, key=natural_order):
        own = parts[name]
        if own[0].received is not None and len({part.source for part in own}) > 1:
            best = min(own, key=rank).source
            own = [part for part in own if part.source == best]
        stream = joined(own)
        if len(own) > 1:
            stream = stream.take(np.argsort(stream.times, kind="stable"))
            _refuse_separate_runs(own, stream)
            stream = stream.take(np.diff(stream.times, prepend=-np.inf) > 0)
        whole.append(stream)
    return whole


def _refuse_separate_runs(parts: list[Stream], whole: Stream) -> None:
    """Shuffled together, the paths of two runs zigzag, and so are far longer than both apart."""

    def travelled(stream: Stream) -> float:
        return float(metrics.length(np.diff(stream.poses[:, :2], axis=0)).sum())

    spans = sorted((part.times[0], part.times[-1]) for part in parts)
    overlap = any(later[0] <= earlier[1] for earlier, later in pairwise(spans))
    if overlap and travelled(whole) > 1.5 * sum(map(travelled, parts)) + 1e-9:
        raise InputError(
            f"{whole.name!r} is in different places at the same time in "
            f"{some(part.recording or part.source for part in parts)}; "
            "if these are separate runs, name each with --compare, or give their folder to "
            "`swarm-vision study`"
        )


def _check_presence(streams: list[Stream], warnings: list[str]) -> None:
    """Unlike animals in front of a camera, robots are expected to be there throughout."""
    whole = max(s.times[-1] for s in streams) - min(s.times[0] for s in streams)
    if brief := [s.name for s in streams if np.ptp(s.times) < 0.9 * whole - _NEXT_PART]:
        warnings.append(
            f"the poses of {some(brief)} start late or end early, so the group's size changes; "
            "choose the time that all share with --start and --end"
        )


def _chosen(streams: list[Stream], options: AnalysisParams) -> list[Stream]:
    return [streams[i] for i in chosen_robots([s.name for s in streams], options.robot)]


def _assemble(
    streams: list[Stream],
    arena: ArenaFile,
    options: AnalysisParams,
    units: tuple[str, str],
    provenance: Provenance,
) -> Recording:
    tracks, sources = assemble(streams, arena, options, units, provenance)
    return Recording(tracks, arena, sources, provenance)
