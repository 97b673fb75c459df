"""A result in a notebook."""

import re
from base64 import b64decode

import numpy as np
import pytest

import swarm_vision as sv


@pytest.mark.parametrize("source", ["lab", "castro", "thesis"])
def test_it_shows_its_figures_and_paths_and_gives_a_table(source):
    result = sv.simulate(sv.load_scenario(source, robots=3, duration=2))
    result.summary["warnings"].append("<b>mind</b>")
    html, order = result._repr_html_(), result.summary["polarization"]
    assert f"{order:.3f}" in html and f"polarization {order:.4g}" in repr(result)
    assert "&lt;b&gt;mind" in html
    images = re.findall(r"base64,([^']*)", html)
    assert [b64decode(image)[1:4] for image in images] == [b"PNG"] * 2

    table, tracks = result.to_dataframe(), result.tracks
    own = table[table.robot == 2]
    np.testing.assert_array_equal(own.time, tracks.times)
    np.testing.assert_array_equal(own.filter(["x", "y", "z"]), tracks.position[:, 2])
    np.testing.assert_array_equal(own.heading, tracks.heading[:, 2])
    if source == "lab":
        np.testing.assert_array_equal(own.turn_law, result.turn_terms["law"][:, 2])


def test_a_run_that_has_not_begun_shows_its_table_alone():
    html = sv.Simulation(sv.load_scenario()).result()._repr_html_()
    assert "Polarization" in html and "<img" not in html
