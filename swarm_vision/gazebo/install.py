"""Finds Gazebo 11, or unpacks Debian's into a private folder without changing the system.

Run as `python -m swarm_vision.gazebo.install`. apt does the downloading, with all its state in a
temporary folder, and checks every package against the archive's signature.
"""

from __future__ import annotations

import fcntl
import os
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from swarm_vision.common.errors import RunError

FOLDER_VARIABLE = "SWARM_VISION_GAZEBO"
MIRROR_VARIABLE = "SWARM_VISION_DEBIAN_MIRROR"

_SUITE = "bullseye"  # the last Debian release with Gazebo
_PACKAGES = ("gazebo", "gazebo-plugin-base")
_ARCHIVE = "http://archive.debian.org/debian"
_KEYRINGS = [
    Path("/usr/share/keyrings/debian-archive-keyring.gpg"),
    Path("/usr/share/keyrings/debian-archive-removed-keys.gpg"),
]
# These must match the machine's dynamic loader, and newer ones serve older programs.
_FROM_SYSTEM = ("libc6_", "libcrypt1_", "libstdc++6_", "libgcc-s1_")


def private_folder() -> Path:
    """Where the private copy is, or would be."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    return Path(os.environ.get(FOLDER_VARIABLE) or cache / "swarm_vision" / "gazebo-11").absolute()


def find_classic() -> Path | None:
    """The `gzserver` on the PATH, else the private one, else None."""
    found = shutil.which("gzserver") or shutil.which(private_folder() / "usr/bin/gzserver")
    return Path(found) if found else None


def private_environment(root: Path) -> dict[str, str]:
    """The variables that let the copy unpacked in `root` find its own parts."""
    libraries = next(root.glob("usr/lib/*/gazebo-11")).parent
    plugins, ogre = libraries / "gazebo-11/plugins", libraries / "OGRE-1.9.0"
    folders = [libraries, root / "lib" / libraries.name, root / "usr/lib", plugins, ogre]
    folders += [libraries / name for name in ("blas", "lapack", "pulseaudio")]
    return {
        "LD_LIBRARY_PATH": os.pathsep.join(map(str, folders)),
        "GAZEBO_RESOURCE_PATH": str(root / "usr/share/gazebo-11"),
        "GAZEBO_MODEL_PATH": str(root / "usr/share/gazebo-11/models"),
        "GAZEBO_PLUGIN_PATH": str(plugins),
        "OGRE_RESOURCE_PATH": str(ogre),
        "LIBGL_DRIVERS_PATH": str(libraries / "dri"),
        "QT_PLUGIN_PATH": str(libraries / "qt5/plugins"),
    }


def why_not_unpackable() -> str | None:
    """The reason that this machine cannot unpack Debian's Gazebo, if there is one."""
    if not (shutil.which("apt-get") and shutil.which("dpkg-deb")):
        return "this is not a Debian-like system"
    if not _KEYRINGS[0].is_file():
        return "Debian's signing keys are missing (sudo apt install debian-archive-keyring)"
    return None


def _run(*command: str | Path, environment: dict[str, str] | None = None) -> str:
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    if done.returncode:
        raise RunError(f"{command[0]} failed: {done.stderr.strip()[-800:]}")
    return done.stdout


def _mirrors() -> list[str]:
    """The mirrors to try: the user's choice alone, or the machine's own and then the archive."""
    if chosen := os.environ.get(MIRROR_VARIABLE):
        return [chosen]
    listing = ("apt-get", "indextargets", "--format", "$(REPO_URI)")
    own = _run(*listing, "Label: Debian").split()
    if not own:  # `apt-get update` has never run, so there are no labels
        listed = _run(*listing, "--no-release-info").split()
        own = [uri for uri in listed if uri.rstrip("/").endswith("/debian")]
    return list(dict.fromkeys([*own, _ARCHIVE]))


def _download(mirror: str, state: Path) -> list[Path]:
    """Gazebo and all it depends on, as verified package files under `state`."""
    for folder in ("lists/partial", "archives/partial", "empty"):
        (state / folder).mkdir(parents=True)
    (state / "status").touch()
    keys = ",".join(str(keyring) for keyring in _KEYRINGS if keyring.is_file())
    (state / "sources.list").write_text(f"deb [signed-by={keys}] {mirror} {_SUITE} main\n")
    # The machine's proxy settings apply. Its hooks, which act on the system's own state, do not.
    settings = {
        "Dir::State": state,
        "Dir::State::lists": state / "lists",
        "Dir::State::status": state / "status",
        "Dir::Cache": state,
        "Dir::Cache::archives": state / "archives",
        "Dir::Etc::sourcelist": state / "sources.list",
        "Dir::Etc::sourceparts": state / "empty",
        "Dir::Etc::preferences": state / "status",
        "Dir::Etc::preferencesparts": state / "empty",
        "APT::Default-Release": "",
        "APT::Install-Recommends": "false",
        "APT::Get::AllowUnauthenticated": "false",
        "APT::Update::Error-Mode": "any",
        "Acquire::AllowInsecureRepositories": "false",
        "Acquire::Languages": "none",
        "Acquire::Retries": "3",
    }
    hooks = ("Pre-Invoke", "Post-Invoke", "Post-Invoke-Success")
    lines = [f"#clear APT::Update::{hook};" for hook in hooks]
    lines += [f'{key} "{value}";' for key, value in settings.items()]
    (state / "apt.conf").write_text("\n".join(lines) + "\n")
    apt = ("apt-get", "--config-file", state / "apt.conf", "-qq")
    _run(*apt, "update")
    _run(*apt, "install", "--download-only", *_PACKAGES)
    return sorted((state / "archives").glob("*.deb"))


def _unpack(mirror: str, folder: Path) -> None:
    """Fill `folder`, which appears only once it is whole."""
    with tempfile.TemporaryDirectory(prefix=".unpacking-", dir=folder.parent) as name:
        work = Path(name)
        work.chmod(0o755)  # apt downloads as an unprivileged user
        debs = [deb for deb in _download(mirror, work) if not deb.name.startswith(_FROM_SYSTEM)]
        root = work / "root"
        root.mkdir()
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            list(pool.map(lambda deb: _run("dpkg-deb", "--extract", deb, root), debs))
        _run(root / "usr/bin/gz", "help", environment=private_environment(root))
        root.rename(folder)


def install() -> Path:
    """The path of a `gzserver`, after unpacking one if there is none."""
    if found := find_classic():
        return found
    folder = private_folder()
    folder.parent.mkdir(parents=True, exist_ok=True)
    with folder.with_name(f"{folder.name}.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if found := find_classic():  # another process held the lock, and has finished
            return found
        if folder.exists() and any(folder.iterdir()):
            raise RunError(f"{folder} holds other files; empty it or set {FOLDER_VARIABLE}")
        print(f"Unpacking Debian's Gazebo 11 (260 MB) into {folder}", file=sys.stderr)
        failures = []
        for mirror in _mirrors():
            try:
                _unpack(mirror, folder)
                return folder / "usr/bin/gzserver"
            except RunError as failure:
                failures.append(str(failure))
    raise RunError(
        "\n".join([*failures, f"Set {MIRROR_VARIABLE} to a Debian mirror that has {_SUITE}."])
    )


def main() -> int:
    if not find_classic() and (reason := why_not_unpackable()):
        print(f"Gazebo 11 is not installed and cannot be unpacked: {reason}.", file=sys.stderr)
        return 0
    try:
        print(f"Gazebo 11: {install()}", file=sys.stderr)
    except (RunError, OSError) as failure:
        print(f"Could not unpack Gazebo 11: {failure}", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
