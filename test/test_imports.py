"""No module imports itself by way of others, even from inside a function."""

from graphlib import TopologicalSorter

import pytest


def test_imports_form_no_circle():
    grimp = pytest.importorskip("grimp", reason="it comes with import-linter")
    graph = grimp.build_graph("swarm_vision", exclude_type_checking_imports=True, cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    order = list(TopologicalSorter(imports).static_order())  # a CycleError names the circle
    assert order.index("swarm_vision.sim.arena.tracing") < order.index("swarm_vision.sim.scenario")
