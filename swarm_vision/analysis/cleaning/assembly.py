"""The last steps from streams in one frame to `Tracks`: repair, alignment and headings."""

from __future__ import annotations

import numpy as np

from swarm_vision.analysis import metrics
from swarm_vision.analysis.cleaning.align import align
from swarm_vision.analysis.cleaning.cautions import seems_to_wrap
from swarm_vision.analysis.cleaning.ghosts import without_props
from swarm_vision.analysis.cleaning.headings import directions
from swarm_vision.analysis.cleaning.identities import relinked
from swarm_vision.analysis.cleaning.jumps import without_jumps
from swarm_vision.analysis.cleaning.paths import spacing
from swarm_vision.analysis.cleaning.repairs import Repairs
from swarm_vision.analysis.cleaning.smoothing import smooth
from swarm_vision.analysis.io.inputs import ArenaFile
from swarm_vision.analysis.io.streams import Stream
from swarm_vision.analysis.metrics import Period
from swarm_vision.analysis.params import AnalysisParams
from swarm_vision.analysis.provenance import Provenance
from swarm_vision.analysis.tracks import Tracks
from swarm_vision.common.arrays import Floats
from swarm_vision.common.errors import InputError

_STILL = 0.05  # metres, or this share of the distance between neighbours if that is less
_LEAST_JUMP = 5.0  # times that
_LINK_SPACINGS = 3.0


def assemble(
    streams: list[Stream],
    arena: ArenaFile,
    options: AnalysisParams,
    units: tuple[str, str],
    provenance: Provenance,
) -> tuple[Tracks, dict[str, str]]:
    """Tracks from streams whose ``units`` are those of time and of length; and each's source."""
    warnings, period = provenance.warnings, options.period or arena.period
    repairs = Repairs(options, warnings)
    time_unit, length_unit = units
    if all(stream.captured or stream.received is None for stream in streams):  # a tracker's ids
        streams = relinked(streams, period, repairs)
    still, link = _scales(streams, period, length_unit)
    if options.repair and not options.robot:
        streams = without_props(streams, still, provenance)
    streams = without_jumps(streams, period, _LEAST_JUMP * still, time_unit, repairs)

    dimensions = options.dimensions or _dimensions(streams, warnings)
    period = period and (*period, 0.0, 0.0)[:dimensions]
    times, position, yaw = align(streams, options, dimensions, period, warnings)
    if options.smooth:
        smooth(times, position, yaw, options.smooth, period)
    if options.heading == "given" and np.isnan(yaw).all():
        raise InputError("--heading given, but no heading was recorded; leave the option out")
    if options.heading == "motion" or dimensions == 3:
        yaw[:] = np.nan
    if not any("--period" in said for said in warnings) and seems_to_wrap(position, period):
        warnings.append("some steps cross all the ground; if the arena wraps round, give --period")
    direction = directions(streams, times, position, yaw, period, still, repairs)
    from_yaw = np.isfinite(yaw).any()
    provenance.used["heading"] = "the recorded yaw" if from_yaw else "the direction of motion"
    _check_company(position, from_table=streams[0].received is None, warnings=warnings)

    names, link = tuple(stream.name for stream in streams), options.link or arena.link or link
    said = tuple(dict.fromkeys(warnings))
    tracks = Tracks(times, position, direction, names, period, arena.radius, link, *units, said)
    return tracks, {stream.name: stream.source for stream in streams}


def _scales(streams: list[Stream], period: Period, length_unit: str) -> tuple[float, float]:
    """The distance within which an individual stands still, and that which links a cluster."""
    apart = spacing(streams, period)
    if length_unit == "m":
        return _STILL * min(apart or 1.0, 1.0), metrics.CLUSTER_LINK
    ground = max(float(np.ptp(stream.position, axis=0).max()) for stream in streams)
    apart = apart or ground / 10 or 1e-9
    return _STILL * apart, float(f"{_LINK_SPACINGS * apart:.2g}")


def _dimensions(streams: list[Stream], warnings: list[str]) -> int:
    """3 if individuals climb and sink by a good part of how far they travel."""
    extents = np.nan_to_num([np.ptp(stream.poses[:, :3], axis=0) for stream in streams])
    across, up = np.median(extents[:, :2].max(axis=1)), np.median(extents[:, 2])
    if up <= max(0.1 * across, _STILL):
        return 2
    warnings.append(
        "heights vary, so the analysis is in three dimensions, with heading from motion; "
        "for the view from above give --dimensions 2, and --up if another axis points up"
    )
    return 3


def _check_company(position: Floats, *, from_table: bool, warnings: list[str]) -> None:
    together = (metrics.present(position).sum(axis=1) > 1).mean()
    if position.shape[1] == 1:
        more = "files as well" if from_table else "bags as well, or choose topics with --topic"
        warnings.append(
            "only one individual was found, so polarization is 1 by definition; "
            f"give the other robots' {more}"
        )
    elif together < 0.5:
        clocks = "start" if from_table else "received or start"
        warnings.append(
            f"two or more individuals are present in only {together:.0%} of the frames, and order "
            f"is measured in those alone; if their clocks differ, give --clock {clocks}"
        )
