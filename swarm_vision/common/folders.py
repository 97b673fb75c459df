"""Output folders that never overwrite earlier results."""

from datetime import datetime
from itertools import count
from pathlib import Path

from swarm_vision.common.errors import InputError


def claim_folder(path: Path | str | None, label: str = "run") -> Path:
    """Make `path`, which must be absent or empty; with None, a new dated folder under `runs/`."""
    try:
        if path is None:
            return _new_folder(label)
        folder = Path(path).expanduser()
        if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
            raise InputError(
                f"output folder '{folder}' already exists and is not an empty folder; "
                "choose another, or remove it yourself"
            )
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"cannot make output folder '{path or 'runs'}': {error.strerror}; choose another"
        ) from None
    return folder


def _new_folder(label: str) -> Path:
    Path("runs").mkdir(exist_ok=True)
    stem = f"{label}-{datetime.now():%Y%m%d-%H%M%S}"
    attempts = count(2)
    folder = Path("runs", stem)
    while True:
        try:
            folder.mkdir()
        except FileExistsError:
            folder = Path("runs", f"{stem}-{next(attempts)}")
        else:
            return folder
