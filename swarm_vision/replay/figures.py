"""A replay's pictures: a timeline, and views from above as a sheet and as an animation."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle
from PIL import Image

from swarm_vision.analysis.measures.steering import TERM_COLOURS
from swarm_vision.common.arrays import TAU, Floats, wrap
from swarm_vision.replay.log import Replay, Still, obstacle_points, turn_terms

_WHOLE, _PARTIAL, _OBSTACLE, _COMMAND, _RETURN = (
    "#009e73",
    "#e69f00",
    "#d55e00",
    "#0072b2",
    "#555555",
)
_FURNITURE = "#9b8fb5"
_KINDS = ((_WHOLE, "neighbour"), (_PARTIAL, "partly hidden"), (_FURNITURE, "furniture"))
_AHEAD = 5.0
"""Seconds for which the drawn command is held."""

_DOTS, _STACKED_SCANS = 40_000, 4000


def write_figures(replay: Replay, folder: Path) -> None:
    _timeline(replay).savefig(folder / "timeline.png", dpi=130)
    view = _TopView(replay)
    frames = [view.draw(snapshot) for snapshot in replay.snapshots]
    chosen = np.unique(np.linspace(0, len(frames) - 1, 6).round().astype(int))
    width, height = frames[0].size
    sheet = Image.new("RGB", (width * min(len(chosen), 3), height * -(-len(chosen) // 3)), "white")
    for place, index in enumerate(chosen):
        sheet.paste(frames[index], (width * (place % 3), height * (place // 3)))
    sheet.save(folder / "scans.png")
    palette = sheet.quantize(128, Image.Quantize.FASTOCTREE)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    first.save(folder / "replay.gif", save_all=True, append_images=rest, duration=120, loop=0)


def _timeline(replay: Replay) -> Figure:
    figure = Figure(figsize=(9, 7.4), layout="constrained")
    view, speed, turn = figure.subplots(3, sharex=True, height_ratios=(4, 1, 2))
    scans, blobs = replay.scans, replay.blobs
    profiles = np.array(list(replay.profiles.values()))
    times = np.append(list(replay.profiles), scans["time"][-1] + 0.1)
    bearings = np.linspace(-180, 180, profiles.shape[1] + 1)
    shades = view.pcolorfast(
        times, bearings, profiles.T, cmap="gray", vmin=0, vmax=1.2 * _reach(replay)
    )
    figure.colorbar(shades, ax=view, label="distance to the nearest surface (m)", pad=0.01)
    kinds = np.where(blobs["furniture"], 2, blobs["partial"])
    for kind, (colour, label) in enumerate(_KINDS):
        dots = np.flatnonzero(kinds == kind)[:: 1 + len(blobs["time"]) // _DOTS]
        degrees = np.degrees(blobs["bearing"][dots])
        view.plot(blobs["time"][dots], degrees, ".", color=colour, markersize=3, label=label)
    view.set(ylabel="bearing (°, left is up)", yticks=range(-180, 181, 90), ylim=(-180, 180))
    view.legend(
        loc="lower right", bbox_to_anchor=(1, 1), ncols=3, frameon=False, markerscale=3, fontsize=8
    )
    title = f"{replay.summary['topic'][-40:]} through {replay.config.controller}"
    view.set_title(title, loc="left", parse_math=False)
    speed.plot(scans["time"], scans["speed"], color=_COMMAND, linewidth=1)
    stopped = scans["speed"] <= 0
    speed.plot(scans["time"][stopped], scans["speed"][stopped], "|", color=_OBSTACLE)
    speed.set(ylabel="speed (m/s)")
    speed.set_ylim(-0.02, 1.15 * max(float(scans["speed"].max()), replay.config.speed))
    _draw_terms(turn, scans)
    turn.set(xlabel="time (s)", ylabel="turn (rad/s, left is up)", xlim=(0, times[-1]))
    return figure


def _draw_terms(axes: Axes, scans: dict[str, Floats]) -> None:
    """The turn rate over its terms: those to the left stacked upward, the others downward."""
    shown = slice(None, None, 1 + len(scans["time"]) // _STACKED_SCANS)
    time, terms = scans["time"][shown], turn_terms(scans)
    values = np.array(list(terms.values()))[:, shown]
    axes.stackplot(time, values.clip(min=0), colors=TERM_COLOURS, linewidth=0, labels=list(terms))
    axes.stackplot(time, values.clip(max=0), colors=TERM_COLOURS, linewidth=0)
    axes.plot(scans["time"], scans["turn"], color="black", linewidth=0.8, label="their sum")
    axes.legend(
        loc="lower right",
        bbox_to_anchor=(1, 1),
        ncols=len(terms) + 1,
        frameon=False,
        fontsize=8,
        columnspacing=1.2,
        handlelength=1,
    )


def _reach(replay: Replay) -> float:
    """Metres that hold nearly all that was seen."""
    seen = np.concatenate([replay.blobs["range"], *(np.abs(s.points) for s in replay.snapshots)])
    return float(np.clip(np.percentile(seen, 97) + 0.3, 2, 12)) if len(seen) else 3.0


def _xy(points: np.ndarray) -> np.ndarray:
    """Points x + iy of the robot's frame as (..., 2) in a plot that has forward up."""
    return np.stack([-points.imag, points.real], axis=-1)


class _TopView:
    """The robot's surroundings from above. What stays the same is drawn only once."""

    def __init__(self, replay: Replay) -> None:
        self._replay = replay
        camera = replay.snapshots[0].panorama is not None
        figure = Figure(figsize=(5, 5.3), dpi=100)
        self._canvas = FigureCanvasAgg(figure)
        self._axes = axes = figure.add_axes((0.07, 0.11, 0.9, 0.83), aspect="equal")
        reach = _reach(replay)
        axes.set(xlim=(-reach, reach), ylim=(-reach, reach))
        axes.tick_params(labelsize=8)
        axes.xaxis.set_major_formatter("{x:g} m")
        axes.grid(color="#eeeeee")
        axes.set_axisbelow(True)
        axes.add_patch(Circle((0, 0), replay.config.body.radius, color=_COMMAND, alpha=0.3))
        (self._returns,) = axes.plot([], [], ".", color=_RETURN, markersize=2, label="returns")
        (self._obstacles,) = axes.plot([], [], "x", color=_OBSTACLE, markersize=3, label="obstacle")
        (self._command,) = axes.plot(
            [], [], color=_COMMAND, linewidth=2, label=f"{_AHEAD:g} s of command"
        )
        (self._flow,) = axes.plot([], [], color="black", linewidth=1)
        self._wedges = PolyCollection([], alpha=0.15, linewidths=0)
        self._discs = PolyCollection([], alpha=0.7)
        axes.add_collection(self._wedges)
        axes.add_collection(self._discs)
        self._caption = axes.text(0, 1.015, "", transform=axes.transAxes, fontsize=9)
        discs = [
            Line2D([], [], marker="o", linestyle="", color=colour, label=label)
            for colour, label in _KINDS
        ]
        handles = [*discs, self._obstacles, self._command]
        figure.legend(
            handles=handles,
            loc="lower center",
            ncols=5,
            fontsize=7,
            frameon=False,
            columnspacing=0.6,
        )
        self._returns.set_visible(not camera)
        self._canvas.draw()
        self._blank = self._canvas.copy_from_bbox(figure.bbox)

    def draw(self, snapshot: Still) -> Image.Image:
        percept = snapshot.percept
        time, speed, turn = (
            self._replay.scans[key][snapshot.index] for key in ("time", "speed", "turn")
        )
        self._returns.set_data(*_xy(snapshot.points).T)
        self._obstacles.set_data(*_xy(obstacle_points(percept)).T)
        path = np.cumsum(speed * _AHEAD / 50 * np.exp(1j * turn * np.linspace(0, _AHEAD, 50)))
        self._command.set_data(*_xy(np.append(0, path)).T)

        centres = percept.range * np.exp(1j * percept.completed()[0])
        outline = self._replay.config.body.radius * np.exp(1j * np.linspace(0, TAU, 24))
        edges = percept.bearing[:, None] + percept.width[:, None] * [0, -0.5, 0.5]
        still = snapshot.furniture.range * np.exp(1j * snapshot.furniture.completed()[0])
        self._discs.set_verts(list(_xy(np.append(centres, still)[:, None] + outline)))
        self._wedges.set_verts(list(_xy(percept.range[:, None] * [0, 1, 1] * np.exp(1j * edges))))
        colours = [_PARTIAL if partial else _WHOLE for partial in percept.partial]
        self._discs.set_color(colours + [_FURNITURE] * len(still))
        self._wedges.set_color(colours)
        # Relative velocity from the optic flow: sideways from the bearing, outward from the size.
        bearing_rate, width_rate = percept.completed_rates()
        velocity = centres * (1j * bearing_rate - width_rate / percept.completed()[1])
        arrows = np.stack([centres, centres + 2 * velocity, np.full(len(centres), np.nan)], axis=1)
        self._flow.set_data(*_xy(arrows.ravel()).T)
        self._caption.set_text(
            f"{time:.1f} s   {len(centres)} in view   {speed:.2f} m/s   {turn:+.2f} rad/s"
        )

        self._canvas.restore_region(self._blank)
        for artist in (
            self._wedges,
            self._discs,
            self._returns,
            self._obstacles,
            self._flow,
            self._command,
            self._caption,
        ):
            self._axes.draw_artist(artist)
        plan = np.asarray(self._canvas.buffer_rgba())[..., :3]
        if snapshot.panorama is not None:
            plan = np.vstack([_marked(snapshot, colours, plan.shape[1]), plan])
        return Image.fromarray(plan.copy())


def _marked(snapshot: Still, colours: list[str], width: int) -> np.ndarray:
    """The panorama, with a bar under each neighbour."""
    assert snapshot.panorama is not None
    height = round(len(snapshot.panorama) * width / snapshot.panorama.shape[1])
    scaled = Image.fromarray(snapshot.panorama).resize((width, max(height, 1)))
    bar = np.full((6, width, 3), 255, np.uint8)
    bearings = np.pi - TAU * (np.arange(width) + 0.5) / width
    percept = snapshot.percept
    for bearing, angle, colour in zip(percept.bearing, percept.width, colours, strict=True):
        bar[:, np.abs(wrap(bearings - bearing)) < angle / 2] = list(bytes.fromhex(colour[1:]))
    return np.vstack([np.asarray(scaled), bar])
