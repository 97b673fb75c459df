"""Figures for publication, each written as PNG, PDF and SVG."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import cycle
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from swarm_vision.analysis import metrics
from swarm_vision.analysis.report.scene import COLOURS, Scene

_FORMATS = ("png", "pdf", "svg")
_CURVE_POINTS = 4000
_PATH_POINTS, _PATH_SHADES = 20_000, 80
_NAMED_BARS = 16
_GUIDE = "#999999"


def write_figures(scenes: Sequence[Scene], folder: Path) -> dict[str, Path]:
    """Order over time and the phase plane for all runs together; for a single run, its paths."""
    figures = {"polarization": order_figure(scenes), "phase_plane": _phase_plane(scenes)}
    if len(scenes) == 1:
        figures["paths"] = paths_figure(scenes[0])
    return _save(figures, folder)


def write_structure_figure(scene: Scene, folder: Path) -> None:
    """Where neighbours are, correlation against distance, and who leads, side by side."""
    figure = Figure(figsize=(11, 3.5), layout="constrained")
    around, along, leads = figure.subplots(1, 3)
    tracks, (density, reach), correlation = scene.tracks, scene.neighbours, scene.correlation
    unit = tracks.length_unit.replace("$", "")
    image = around.imshow(density[::-1, ::-1], cmap="Blues", extent=(-reach, reach) * 2)
    around.plot(0, 0, "^", color="black")
    around.set(xlabel=f"to the right ({unit})", ylabel=f"ahead ({unit})")
    figure.colorbar(image, label=f"neighbours per {unit}²", shrink=0.8)
    curves = {"velocity fluctuations": correlation.velocity, "headings": correlation.alignment}
    for (label, values), colour in zip(curves.items(), COLOURS, strict=False):
        along.plot(correlation.distance, values, ".-", color=colour, label=label)
    along.axhline(0, color=_GUIDE, linewidth=0.6)
    along.set(xlabel=f"distance ({unit})", ylabel="correlation", xlim=(0, None))
    along.legend(frameon=False)
    lead = np.empty(0) if scene.delays is None else scene.delays.lead
    ranked = np.argsort(lead)[: np.isfinite(lead).sum()]
    leads.barh(range(len(ranked)), lead[ranked], color=COLOURS[0])
    named = range(0, len(ranked), len(ranked) // _NAMED_BARS + 1)
    leads.set_yticks(named, [tracks.names[ranked[k]][:20] for k in named], parse_math=False)
    leads.set_xlabel(f"turns before the others by ({tracks.time_unit})")
    if not len(ranked):
        leads.text(0.5, 0.5, "no delays found", ha="center", transform=leads.transAxes)
    for axes in (along, leads):
        axes.spines[["top", "right"]].set_visible(False)
    _save({"structure": figure}, folder)


def _save(figures: dict[str, Figure], folder: Path) -> dict[str, Path]:
    for name, figure in figures.items():
        for suffix in _FORMATS:
            figure.savefig(folder / f"{name}.{suffix}", dpi=200)
            figure.set_layout_engine("none")  # laying out once is enough
    return {name: folder / f"{name}.png" for name in figures}


def order_figure(scenes: Sequence[Scene]) -> Figure:
    figure, axes = _blank(6.4, 3.2)
    single = len(scenes) == 1
    curves = [("polarization", scene, scene.title) for scene in scenes]
    if single:
        curves = [(name, scenes[0], name) for name in ("polarization", "milling")]
    for (name, scene, label), colour in zip(curves, cycle(COLOURS)):
        frames = scene.frames(_CURVE_POINTS)
        time, values = scene.series["time"][frames], scene.series[name][frames]
        axes.plot(
            time, values, color=colour, linewidth=1.4, label=label, zorder=3 - len(axes.lines) / 99
        )
    axes.axhline(metrics.ORDERED, color=_GUIDE, linewidth=0.6, linestyle=":")
    unit = " or ".join(dict.fromkeys(scene.tracks.time_unit for scene in scenes))
    ordered = scenes[0].summary.get("time_to_order")
    if single and ordered:
        label = f"ordered after {ordered:.4g} {unit}"
        axes.axvline(ordered, color=_GUIDE, linewidth=0.9, linestyle="--", label=label)
    if single and (chance := scenes[0].figures["chance_polarization"]):
        axes.axhline(chance, color=COLOURS[0], linewidth=0.7, linestyle="-.", label="by chance")
        axes.axvspan(*scenes[0].figures["window"], color=_GUIDE, alpha=0.12, linewidth=0)
    axes.margins(x=0)
    axes.set(xlabel=f"time ({unit})", ylabel="order" if single else "polarization", ylim=(0, 1.02))
    _legend(figure, axes, columns=4 if single else 3)
    return figure


def _phase_plane(scenes: Sequence[Scene]) -> Figure:
    figure, axes = _blank(4.4, 3.7 if len(scenes) == 1 else 4.6)
    for scene, colour in zip(scenes, cycle(COLOURS)):
        frames = scene.frames(_CURVE_POINTS // 4)
        time, m, p = (scene.series[name][frames] for name in ("time", "milling", "polarization"))
        if len(scenes) == 1:
            dots = axes.scatter(m, p, c=time, s=7, linewidths=0, clip_on=False)
            figure.colorbar(dots, label=f"time ({scene.tracks.time_unit})", shrink=0.8)
        else:
            axes.plot(m, p, ".", color=colour, markersize=3, alpha=0.6, label=scene.title)
    for m_at, p_at in ((0.25, 0.25), (0.25, 0.75), (0.75, 0.25), (0.75, 0.75)):
        axes.text(m_at, p_at, metrics.phase(p_at, m_at), color=_GUIDE, ha="center", zorder=0)
    for line in (axes.axhline, axes.axvline):
        line(0.5, color=_GUIDE, linewidth=0.6, linestyle=":")
    axes.set(xlabel="milling", ylabel="polarization", xlim=(0, 1), ylim=(0, 1), aspect="equal")
    if len(scenes) > 1:
        _legend(figure, axes, columns=2)
    return figure


def paths_figure(scene: Scene) -> Figure:
    figure, axes = _blank(5.2, 4.4)
    tracks = scene.tracks
    frames = scene.frames(max(20, _PATH_POINTS // tracks.agents))
    position = scene.plan(frames)
    jump = np.abs(np.diff(position, axis=0, prepend=position[:1]))
    folded = jump > np.where(scene.period > 0, scene.period / 2, np.inf)
    broken = np.where(folded.any(axis=-1, keepdims=True), np.nan, position)
    # One line for each stretch of time, lifted by NaN between individuals, draws far faster than
    # one for each step.
    span, lift = len(frames) // _PATH_SHADES + 1, np.full_like(position[:1], np.nan)
    stretches = [
        np.concatenate([broken[first : first + span + 1], lift]).swapaxes(0, 1).reshape(-1, 2)
        for first in range(0, len(frames), span)
    ]
    time = scene.series["time"][frames[::span]]
    lines = LineCollection(stretches, array=time, linewidths=0.6)
    axes.add_collection(lines, autolim=False)
    axes.add_collection(LineCollection(list(scene.segments.reshape(-1, 2, 2)), colors="black"))
    for x, y, radius in scene.circles:
        axes.add_patch(Circle((x, y), radius, fill=False, linewidth=1.5))
    if scene.people is not None:
        walks = axes.plot(*np.moveaxis(scene.people[frames], -1, 0), ":", color="grey", lw=0.7)
        figure.legend(walks[:1], ["people"], loc="outside lower right", frameon=False)
    axes.plot(*position[-1].T, "o", color="white", markeredgecolor="black", markersize=3.5)
    axes.update_datalim(scene.bounds)
    axes.autoscale_view()
    axes.set_aspect("equal", adjustable="datalim")
    axes.set_xlabel(f"x ({tracks.length_unit})")
    axes.set_ylabel(f"y ({tracks.length_unit})")
    figure.colorbar(lines, label=f"time ({tracks.time_unit})", shrink=0.8)
    return figure


def _blank(width: float, height: float) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(width, height), layout="constrained")
    axes = figure.add_subplot()
    axes.spines[["top", "right"]].set_visible(False)
    return figure, axes


def _legend(figure: Figure, axes: Axes, columns: int) -> None:
    """Labels are users' text: neither ``$`` nor a leading underscore may be read as markup."""
    lines = [line for line in axes.lines if not str(line.get_label()).startswith("_child")]
    legend = figure.legend(
        lines,
        ["-"] * len(lines),
        loc="outside upper center",
        ncols=columns,
        frameon=False,
        markerscale=3,
    )
    for text, line in zip(legend.get_texts(), lines, strict=True):
        text.set(text=str(line.get_label())[:28], parse_math=False)
