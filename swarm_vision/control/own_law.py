"""A user's own law: a class, or a Python file that holds one. It needs no package.

A scenario or a robot carries its own laws with it, so defining a class again, or editing a file,
changes no scenario that was loaded before.
"""

from __future__ import annotations

import hashlib
import inspect
import linecache
import os
import re
import sys
import traceback
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from types import ModuleType

from swarm_vision.common.errors import InputError
from swarm_vision.control.base import Controller
from swarm_vision.control.registry import check_law, controller_names

_FILE = re.compile(r"(?P<file>.*\.py)(:(?P<class_name>\w+))?", re.IGNORECASE)
_WORD_BREAK = re.compile(r"(?<=[a-z0-9])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])")


class OwnLaw(ABC):
    """A law that is not installed. Its name is its class's: `KeepSize` is `keep_size`."""

    word = ""
    """What `--controller` was given, if it came from a file."""

    def __init__(self, source: bytes) -> None:
        self.source = source
        """The text of the file or notebook cell that defines it; empty if Python kept none."""
        self.name = law_name(self.law.__name__)
        if self.name in controller_names():
            raise InputError(
                f"your class {self.law.__name__} would be controller {self.name!r}, but an "
                "installed law has that name; rename the class, or choose that law by its name"
            )

    @property
    @abstractmethod
    def law(self) -> type[Controller]:
        """Its class."""

    @property
    def digest(self) -> str:
        """The source's SHA-256; empty without a source."""
        return hashlib.sha256(self.source).hexdigest() if self.source else ""

    def answers_to(self, word: str) -> bool:
        """Whether `word`, a value of `controller`, means this law."""
        return word.strip().lower() == self.name

    def __eq__(self, other: object) -> bool:
        return isinstance(other, OwnLaw) and self.law is other.law

    def __hash__(self) -> int:
        return hash(self.name)

    def __repr__(self) -> str:
        return f"<own law {self.name}>"


class LawClass(OwnLaw):
    """A class that a script or a notebook hands over."""

    def __init__(self, law: type) -> None:
        self._law = check_law(law, f"class {law.__name__}")
        super().__init__(_source_of(self._law))

    @property
    def law(self) -> type[Controller]:
        return self._law


class LawFile(OwnLaw):
    """The law in `my_law.py`, or in `my_laws.py:Class`. Making one runs the file.

    It keeps the text and not the class, so a sweep's worker that is sent one needs no file.
    """

    def __init__(self, word: str) -> None:
        file, class_name = split_file(word)
        self.word = word
        self.path = Path(os.path.abspath(os.path.expanduser(file)))
        try:
            source = self.path.read_bytes()
        except OSError as error:
            raise InputError(
                f"cannot read the law's file '{self.path}': {error.strerror}"
            ) from None
        module = _run(self.path, source)
        self.class_name = class_name or _only_law(module, file)
        if not hasattr(module, self.class_name):
            laws = ", ".join(_laws_in(module)) or "none"
            raise InputError(f"'{file}' has no class {self.class_name}; its laws are: {laws}")
        check_law(getattr(module, self.class_name), f"{self.class_name} in '{file}'")
        super().__init__(source)

    @property
    def law(self) -> type[Controller]:
        return getattr(_run(self.path, self.source), self.class_name)

    def answers_to(self, word: str) -> bool:
        """Its name does, and so does the end of its path."""
        if not names_file(word):
            return super().answers_to(word)
        file, class_name = split_file(word)
        parts = tuple(part for part in Path(file).parts if part not in ("..", "~"))
        return self.path.parts[-len(parts) :] == parts and class_name in ("", self.class_name)


def file_options(laws: Mapping[str, OwnLaw]) -> list[str]:
    """The arguments that give the files among `laws` to a program that this one starts."""
    files = [law for law in laws.values() if isinstance(law, LawFile)]
    return [f"--controller={law.path}:{law.class_name}" for law in files]


def law_name(class_name: str) -> str:
    """`KeepSize` as `keep_size`."""
    return _WORD_BREAK.sub("_", class_name).lower()


def names_file(value: object) -> bool:
    """Whether a value of `controller` is `my_law.py` or `my_laws.py:Class`."""
    return isinstance(value, str) and bool(_FILE.fullmatch(value.strip()))


def split_file(word: str) -> tuple[str, str]:
    """The file and the class, which may be empty, of `my_laws.py:Class`."""
    found = _FILE.fullmatch(word.strip())
    return (found["file"], found["class_name"] or "") if found else (word, "")


@cache
def _run(path: Path, source: bytes) -> ModuleType:
    """Run `source` as the module `path`, once for each text. It may import files beside it."""
    module = ModuleType(f"own_law_{hashlib.sha256(bytes(path) + source).hexdigest()[:16]}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module  # where pydantic and dataclasses look up annotations
    try:
        with _importable(str(path.parent)):
            exec(compile(source, path, "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:  # a user's file may raise anything
        raise InputError(_load_failure(path, error)) from error
    return module


@contextmanager
def _importable(folder: str) -> Iterator[None]:
    """For a while only, and last in the search, so that no other import runs a file in `folder`."""
    if folder in sys.path:
        yield
        return
    sys.path.append(folder)
    try:
        yield
    finally:
        sys.path.remove(folder)


def _load_failure(path: Path, error: BaseException) -> str:
    """The error, with the line of `path` that it came from."""
    frames = traceback.extract_tb(error.__traceback__)
    lines, cause = [frame.lineno for frame in frames if frame.filename == str(path)], str(error)
    if isinstance(error, SyntaxError) and not lines:
        lines, cause = [error.lineno], error.msg
    line = f" line {lines[-1]}" if lines and lines[-1] else ""
    return f"'{path}'{line}: {type(error).__name__}: {cause}"


def _laws_in(module: ModuleType) -> list[str]:
    """The laws that `module` defines. Unfinished ones count only if there is no other."""
    laws = {
        name: value
        for name, value in vars(module).items()
        if inspect.isclass(value)
        and (value.__module__, value.__name__) == (module.__name__, name)
        and issubclass(value, Controller)
    }
    return [name for name, law in laws.items() if not inspect.isabstract(law)] or list(laws)


def _only_law(module: ModuleType, file: str) -> str:
    laws = _laws_in(module)
    if not laws:
        raise InputError(
            f"'{file}' defines no law: a class that subclasses swarm_vision.Controller"
        )
    if len(laws) > 1:
        choices = " or ".join(f"{file}:{name}" for name in laws)
        raise InputError(f"'{file}' defines {len(laws)} laws; choose one, as {choices}")
    return laws[0]


def _source_of(law: type[Controller]) -> bytes:
    """The file or notebook cell that holds the class's methods, or else its module's file."""
    methods = [inspect.unwrap(value) for value in vars(law).values() if inspect.isfunction(value)]
    module = sys.modules.get(law.__module__)
    if methods:
        file = methods[0].__code__.co_filename
    elif getattr(module, law.__name__, None) is law:
        file = getattr(module, "__file__", "")
    else:
        return b""
    if os.path.isfile(file):
        return Path(file).read_bytes()
    return "".join(linecache.getlines(file)).encode()
