"""A sweep's figures. No axis is pooled silently: one that a plot omits adds colours or panels."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import ceil
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize, to_rgba
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from swarm_vision.analysis.report.scene import COLOURS
from swarm_vision.common.errors import InputError
from swarm_vision.experiments.sweep.file import RELEASE, PlotParams
from swarm_vision.experiments.sweep.results import SweepResults

MAX_PANELS = 64
"""Panels in one figure."""

_KEY_WIDTH = 1.6  # inches
_FRACTIONS = ("polarization", "mean_polarization", "milling", "largest_cluster")


@dataclass(frozen=True)
class _Panel:
    """What one pair of axes shows."""

    plot: PlotParams
    whole: SweepResults
    """All that the figure shows, which fixes colours and scales."""
    part: SweepResults
    y: str
    title: str

    def label(self, column: str) -> str:
        return _plain(self.plot.labels.get(column, column.replace("_", " ")))

    def groups(self) -> Iterator[tuple[SweepResults, int, int, dict[str, Any]]]:
        """This panel's trials by colour: each group, its place, the count, and its style."""
        axes = [*filter(None, [self.plot.by]), *_omitted(self.plot, self.whole)]
        combinations = [at for at, _ in self.whole.split(axes)]
        for place, at in enumerate(combinations):
            if len((group := self.part.where(at)).trials):
                colour = _colour(place, len(combinations))
                yield (
                    group,
                    place,
                    len(combinations),
                    {"color": colour, "label": _name(self.plot, at)},
                )


def draw(plot: PlotParams, results: SweepResults, stem: Path) -> Path | None:
    """Write `plot` as PNG and, at full size, PDF and SVG. None if it selects no trial."""
    whole = results.where(plot.where)
    drawn = [trial for trial, paths in whole.paths.items() if plot.last in paths]
    if plot.kind == "tracks" and len((with_paths := whole.where({"trial": drawn})).trials):
        whole = with_paths  # or a release that only added seeds would get empty panels
    if not len(whole.trials):
        return None
    panels, columns = _panels(plot, whole)
    rows = ceil(len(panels) / columns)
    figure = Figure(figsize=(_KEY_WIDTH + 3.2 * columns, 0.7 + 2.7 * rows), layout="constrained")
    solid = plot.kind == "tracks" and any(
        path.shape[2] == 3 for paths in whole.paths.values() for path in paths.values()
    )
    first: dict[str, Any] = {}
    for index, panel in enumerate(panels, 1):
        shared = first.get(panel.y) if plot.kind not in ("tracks", "phase") else None
        axes = figure.add_subplot(
            rows, columns, index, sharey=shared, projection="3d" if solid else None
        )
        first.setdefault(panel.y, axes)
        axes.set_title(panel.title, fontsize="medium")
        axes.spines[["top", "right"]].set_visible(False)
        if solid:
            axes.locator_params(nbins=3)  # more labels than that overlap along a slanted axis
        _KINDS[plot.kind](axes, panel)
        if panel.y in _FRACTIONS and not (whole.trials.get(panel.y, pd.Series()) < 0).any():
            axes.set_ylim(-0.03, 1.03)
    _key(figure, panels[0])
    figure.suptitle(_plain(plot.title))
    for suffix in ("png",) if results.quick else ("png", "pdf", "svg"):
        figure.savefig(f"{stem}.{suffix}", dpi=130)
        figure.set_layout_engine("none")  # laying out once is enough
    return Path(f"{stem}.png")


def _panels(plot: PlotParams, whole: SweepResults) -> tuple[list[_Panel], int]:
    """The panels, and how many stand in a row."""
    uncoloured = plot.kind in ("phase", "tracks")
    extra = [*filter(None, [plot.by]), *_omitted(plot, whole)] if uncoloured else []
    axes = [*plot.panels, *extra]
    parts, metrics = list(whole.split(axes)), plot.y or ("",)
    count = len(parts) * len(metrics)
    if count > MAX_PANELS:
        raise InputError(
            f"a {plot.kind} plot would have {count} panels, above the limit of {MAX_PANELS}; "
            "narrow it with `where`"
        )
    panels = [_Panel(plot, whole, part, y, _name(plot, at)) for y in metrics for at, part in parts]
    if len(metrics) > 1 and len(parts) > 1:
        return panels, len(parts)
    if len(varied := [axis for axis in axes if len(whole.levels(axis)) > 1]) > 1:
        return panels, len(whole.levels(varied[-1]))
    return panels, ceil(count / ceil(count / 4))


def _omitted(plot: PlotParams, results: SweepResults) -> list[str]:
    shown = set(plot.axes()) - set(plot.where) | {plot.by, *plot.panels}
    return [axis for axis in results.axes if axis not in shown and len(results.levels(axis)) > 1]


def _curve(axes: Any, panel: _Panel) -> None:
    x = panel.plot.x
    if not _is_number(panel.whole.column(x)):
        _points(axes, panel)
        return
    for group, _, _, style in panel.groups():
        values = pd.Series(group.values(panel.y)).groupby(group.values(x))
        mean = values.mean()
        axes.errorbar(mean.index, mean, values.sem(), marker="o", ms=3.5, capsize=2, **style)
    axes.set(xlabel=panel.label(x), ylabel=panel.label(panel.y))
    if panel.plot.log:
        axes.set_xscale("log")


def _points(axes: Any, panel: _Panel) -> None:
    levels = panel.whole.levels(panel.plot.x)
    for group, place, count, style in panel.groups():
        for at, trials in group.split([panel.plot.x]):
            values = pd.Series(trials.values(panel.y))
            x = levels.index(at[panel.plot.x]) + 0.8 * ((place + 0.5) / count - 0.5)
            spread = np.linspace(-0.25, 0.25, len(values) + 2)[1:-1] / count
            axes.plot(x + spread, values, ".", color=style["color"], alpha=0.35, mec="none")
            axes.errorbar(x, values.mean(), values.sem(), marker="D", ms=4, capsize=3, **style)
    _name_ticks(axes.xaxis, levels)
    axes.set(xlabel=panel.label(panel.plot.x), ylabel=panel.label(panel.y))
    axes.set_xlim(-0.5, len(levels) - 0.5)


def _series(axes: Any, panel: _Panel) -> None:
    for group, _, _, style in panel.groups():
        table = group.over_time(panel.y)
        mean, error = table.mean(axis=1), table.sem(axis=1)
        axes.plot(table.index, mean, lw=1.3, **style)
        axes.fill_between(
            table.index, mean - error, mean + error, color=style["color"], alpha=0.2, lw=0
        )
    axes.set(xlabel=panel.label("time"), ylabel=panel.label(panel.y))
    if panel.plot.log:
        axes.set_xscale("log")


def _scatter(axes: Any, panel: _Panel) -> None:
    for group, _, _, style in panel.groups():
        axes.plot(group.values(panel.plot.x), group.values(panel.y), "o", ms=4, alpha=0.7, **style)
    axes.set(xlabel=panel.label(panel.plot.x), ylabel=panel.label(panel.y))
    if panel.plot.x in _FRACTIONS:
        axes.set_xlim(-0.03, 1.03)


def _phase(axes: Any, panel: _Panel) -> None:
    """A cell for each pair of levels: a number's mean, or a label's commonest value."""
    x, y, value = panel.plot.x, panel.y, panel.plot.value
    across, up = (_in_order(panel.whole, axis) for axis in (x, y))
    shade, labels = _shades(panel), _labels(panel)
    image = np.zeros((len(up), len(across), 4))
    for at, cell in panel.part.split([x, y]):
        if len(known := cell.column(value).dropna()):
            if shade is not None:
                colour: Any = shade.to_rgba(known.mean())
            else:  # paler where the seeds disagree
                shares = known.value_counts(normalize=True).sort_index()
                colour = to_rgba(labels[shares.idxmax()], shares.max())
            image[up.index(at[y]), across.index(at[x])] = colour
    axes.imshow(image, origin="lower", aspect="auto", interpolation="nearest")
    _name_ticks(axes.xaxis, across)
    _name_ticks(axes.yaxis, up)
    axes.set(xlabel=panel.label(x), ylabel=panel.label(y))


def _tracks(axes: Any, panel: _Panel) -> None:
    for trial in panel.part.trials["trial"]:
        if (path := panel.part.paths.get(trial, {}).get(panel.plot.last)) is not None:
            broken = np.concatenate((path, np.full_like(path[:1], np.nan)))  # one line for all
            axes.plot(*broken.T.reshape(path.shape[2], -1), lw=0.5, alpha=0.5, color=COLOURS[0])
            axes.plot(*path[-1].T, "o", ms=2.5, color=COLOURS[1])
            break
    axes.set_aspect("equal", adjustable="datalim")


_KINDS: dict[str, Callable[[Any, _Panel], None]] = {
    "curve": _curve,
    "points": _points,
    "series": _series,
    "scatter": _scatter,
    "phase": _phase,
    "tracks": _tracks,
}


def _key(figure: Figure, panel: _Panel) -> None:
    """One legend or colour bar for the whole figure."""
    entries: dict[str, Any] = {}
    if panel.plot.kind != "phase":
        for axes in figure.axes:
            handles, names = axes.get_legend_handles_labels()
            entries.update(zip(names, handles, strict=True))
    elif (shade := _shades(panel)) is not None:
        figure.colorbar(shade, ax=figure.axes, label=panel.label(panel.plot.value))
    else:
        entries = {_plain(name): Patch(color=colour) for name, colour in _labels(panel).items()}
    if entries:
        note = "paler where\nseeds disagree" if panel.plot.kind == "phase" else None
        place: Any = "outside right center"
        legend = figure.legend(entries.values(), entries, loc=place, title=note, frameon=False)
        width = legend.get_window_extent().width / figure.dpi  # long names must not squeeze a panel
        figure.set_figwidth(figure.get_figwidth() + max(width - _KEY_WIDTH, 0))


def _shades(panel: _Panel) -> ScalarMappable | None:
    """The colour scale of a phase diagram's value, if that is a number."""
    value = panel.plot.value
    if not _is_number(column := panel.whole.column(value)):
        return None
    means = column.groupby([panel.whole.column(axis) for axis in panel.whole.axes]).mean()
    limits = (0, 1) if value in _FRACTIONS else (means.min(), means.max())
    return ScalarMappable(Normalize(*limits), "viridis")


def _labels(panel: _Panel) -> dict[Any, Any]:
    names = sorted(panel.whole.column(panel.plot.value).dropna().unique())
    return {name: _colour(place, len(names)) for place, name in enumerate(names)}


def _in_order(results: SweepResults, axis: str) -> list[Any]:
    levels = results.levels(axis)
    return sorted(levels) if _is_number(results.column(axis)) else levels


def _is_number(column: pd.Series) -> bool:
    return bool(column.dtype.kind in "iuf")


def _colour(place: int, count: int) -> Any:
    return COLOURS[place] if count <= len(COLOURS) else colormaps["viridis"](place / count)


def _name_ticks(axis: Any, levels: Sequence[Any]) -> None:
    every = ceil(len(levels) / 12)
    names = [_plain(level) for level in levels[::every]]
    crowded = axis.axis_name == "x" and max(map(len, names)) * len(names) > 30
    slant = {"rotation": 35, "ha": "right", "rotation_mode": "anchor"} if crowded else {}
    axis.set_ticks(range(0, len(levels), every), names, **slant)


def _name(plot: PlotParams, at: Mapping[str, Any]) -> str:
    """A combination of levels in words. A level that is text speaks for itself, but a release."""
    return ", ".join(
        _plain(
            level
            if isinstance(level, str) and axis != RELEASE
            else f"{plot.labels.get(axis, axis)} = {_plain(level)}"
        )
        for axis, level in at.items()
    )


def _plain(value: Any) -> str:
    """Text that Matplotlib will not take for mathematics."""
    return f"{value:.4g}" if isinstance(value, float) else str(value).replace("$", r"\$")
