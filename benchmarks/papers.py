"""Agent-steps per second of each paper's ideal model, at the paper's own number of agents.

Each figure is the process CPU time of a whole `simulate` call, summary included, after a short run
has loaded the compiled code.
"""

import json
from time import process_time
from typing import Any

from swarm_vision import load_scenario, simulate

_LCH = {
    "world": "paper",
    "controller": "lch",
    "arena": "open",
    "robots": 50,
    "duration": 75,
    "paper": {"body": "point", "dt": 1, "speed": 0.1, "side": 3, "link": 0.5, "frames": 1},
    "ideal.range": 3,
}

# Each model's shipped scenario and the keys laid over it.
MODELS: dict[str, tuple[str | None, dict[str, Any]]] = {
    "visual_vicsek_principal": ("krongauz", {}),
    "visual_vicsek_omid": ("krongauz", {"visual_vicsek.occlusion": "omid"}),
    "optic_flow": ("castro", {}),
    "optic_flow_omniscient": ("castro", {"optic_flow.model": "omniscient"}),
    "lch": (None, _LCH),
    "projection": ("bastien", {}),
    "projection_3d": ("bastien_3d", {}),
    "behaviour_selection": ("thesis", {}),
}


def measure(quick: bool = False) -> dict[str, float]:
    """The rate of each model, by name."""
    rates = {}
    for name, (source, keys) in MODELS.items():
        scenario = load_scenario(source, keys)
        simulate(load_scenario(source, keys, duration=2))
        runs, began = 0, process_time()
        while not runs or process_time() - began < (0.5 if quick else 5.0):
            simulate(load_scenario(source, keys, seed=runs))
            runs += 1
        planar = scenario.world == "paper"
        steps = scenario.duration / scenario.paper.dt if planar else scenario.steps
        rates[name] = runs * scenario.robots * steps / (process_time() - began)
    return rates


if __name__ == "__main__":
    print(json.dumps(measure(), indent=2))
