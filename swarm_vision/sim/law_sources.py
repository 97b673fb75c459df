"""What a run keeps of its user's own laws: each one's file, digest and text.

They are a record. Nothing here runs them: to repeat the run, its user names the file again.
"""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from swarm_vision.control.law_keys import controllers_in, likely_name, not_loaded, without_laws
from swarm_vision.control.own_law import OwnLaw, names_file
from swarm_vision.control.registry import controller_names

FOLDER = "laws"

LawSources = dict[str, dict[str, str]]
"""By the law's name: its `file`, empty for a class, and the `sha256` of its source."""


def sources_of(laws: Mapping[str, OwnLaw]) -> LawSources:
    return {name: {"file": law.word, "sha256": law.digest} for name, law in laws.items()}


def copy_sources(laws: Mapping[str, OwnLaw], folder: Path) -> None:
    """Write each law's text to `laws/<name>.py` in a run's or a sweep's `folder`."""
    for name, law in laws.items():
        if law.source:
            (folder / FOLDER).mkdir(exist_ok=True)
            (folder / FOLDER / f"{name}.py").write_bytes(law.source)


def without_absent_laws(keys: Mapping[str, Any]) -> dict[str, Any]:
    """A stored run's `keys` without own laws that were not given again. One in use is refused."""
    at_hand = {*keys.get("own_laws", ()), *controller_names()}
    absent = {name: source for name, source in _recorded(keys).items() if name not in at_hand}
    for name in controllers_in(keys):
        if name in absent:
            file = str(absent[name].get("file") or "")
            origin = f"the file '{file}'" if file else "a class, which `load_scenario` takes too"
            cause = f"the run's controller {name!r} was {origin}"
            raise not_loaded(cause, file or f"{name}.py")
    return without_laws(keys, absent)


def without_own_laws(keys: Mapping[str, Any]) -> dict[str, Any]:
    """A scenario's `keys` for a reader that needs its robots and arena, and runs no law."""
    files = filter(names_file, controllers_in(keys))
    return without_laws(keys, {*_recorded(keys), *map(likely_name, files)})


def differences(recorded: LawSources, laws: Mapping[str, OwnLaw]) -> Iterator[str]:
    """A warning for each `recorded` law whose code may now be another."""
    for name, source in recorded.items():
        if name not in laws:
            yield f"the run was made with your own {name!r}, and this is the installed law"
        elif not (source.get("sha256") and laws[name].digest):
            yield f"{name!r} may differ from the law that made the run: Python kept no source"
        elif source["sha256"] != laws[name].digest:
            yield (
                f"the source of {name!r} differs from the one that made the run, of which its "
                f"folder has a copy in {FOLDER}/{name}.py; the run's parameters still apply"
            )


def _recorded(keys: Mapping[str, Any]) -> dict[str, Mapping[str, Any]]:
    """The well-formed entries of `law_sources`. Validation refuses the others."""
    sources = keys.get("law_sources")
    entries = sources.items() if isinstance(sources, Mapping) else ()
    return {name: source for name, source in entries if isinstance(source, Mapping)}
