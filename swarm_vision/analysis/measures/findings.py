"""All that `analyze` and a study say of one recording."""

from __future__ import annotations

from itertools import compress
from typing import Any

from swarm_vision import __version__
from swarm_vision.analysis.io.terms import driven_terms
from swarm_vision.analysis.measures.leadership import directional_delays, leader
from swarm_vision.analysis.measures.steering import steering_shares
from swarm_vision.analysis.measures.structure import velocity_correlation
from swarm_vision.analysis.params import AnalysisParams
from swarm_vision.analysis.recording import Recording
from swarm_vision.analysis.summary import order_spread, summarize


def findings(recording: Recording, options: AnalysisParams) -> dict[str, Any]:
    """The summary with the costlier measures, and how the recording was read; ready for JSON."""
    tracks, provenance = recording.tracks, recording.provenance
    delays = directional_delays(tracks)
    passed_over = dict(provenance.passed_over)
    if delays is not None:
        for name in compress(tracks.names, delays.left_out):
            passed_over[f"{name}, as leader or follower"] = "it hardly moved or was hardly seen"
    terms = driven_terms(tracks, recording.turn_logs)
    return {
        **summarize(tracks),
        **order_spread(tracks),
        "correlation_length": velocity_correlation(tracks).length,
        "leader": leader(tracks, delays),
        **({"steering": steering_shares(terms)} if terms else {}),
        "time_unit": tracks.time_unit,
        "length_unit": tracks.length_unit,
        "link": tracks.link,
        "sources": recording.sources,
        **provenance.figures,
        "provenance": {
            "release": __version__,
            "options": options.model_dump(mode="json", exclude_defaults=True),
            "used": provenance.used,
            "passed_over": passed_over,
        },
    }
