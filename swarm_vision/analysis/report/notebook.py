"""A run as a notebook shows it: its figures in a table, beside its paths and its order."""

from __future__ import annotations

from base64 import b64encode
from html import escape
from io import BytesIO

from matplotlib.figure import Figure

from swarm_vision.analysis.report.figures import order_figure, paths_figure
from swarm_vision.analysis.report.headline import extent, headline
from swarm_vision.analysis.report.scene import Scene

_DOTS_PER_INCH = 80


def notebook_html(scene: Scene) -> str:
    """A piece of HTML that needs no script or file. A run of one frame has nothing to draw."""
    rows = "".join(
        f"<tr><td style='text-align:left'>{escape(row.label)}</td>"
        f"<td style='text-align:left'>{escape(row.value)} {escape(row.unit)}</td></tr>"
        for row in headline(scene.summary, scene.tracks)
    )
    parts = [f"<table>{rows}</table>"]
    if len(scene.tracks.times) > 1:
        parts += [_image(paths_figure(scene), "Paths"), _image(order_figure([scene]), "Order")]
    warnings = "".join(f"<p>Warning: {escape(text)}</p>" for text in scene.summary["warnings"])
    return (
        f"<p><b>{escape(scene.title)}</b> ({escape(extent(scene.tracks))})</p>"
        f"<div style='display:flex;flex-wrap:wrap;gap:1em;align-items:start'>{''.join(parts)}</div>"
        f"{warnings}"
    )


def _image(figure: Figure, description: str) -> str:
    png = BytesIO()
    figure.savefig(png, format="png", dpi=_DOTS_PER_INCH)
    data = b64encode(png.getvalue()).decode()
    return f"<div><img alt='{description}' src='data:image/png;base64,{data}'></div>"
