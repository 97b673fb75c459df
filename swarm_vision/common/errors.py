"""The two errors that reach users as one message, with no traceback."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message names the value, the cause and the remedy; commands exit with 2."""


class RunError(RuntimeError):
    """A run that could not start or go on although its input was sound; commands exit with 1."""


def nearest(word: object, choices: Iterable[str]) -> str:
    """The choice most like `word`."""
    by_lower = {choice.lower(): choice for choice in choices}
    return by_lower[get_close_matches(str(word)[:100].lower(), by_lower, n=1, cutoff=0)[0]]


def unknown(what: str, word: object, choices: Iterable[str]) -> InputError:
    """The error for a name that is not among `choices`, with the nearest one that is."""
    names = list(choices)
    return InputError(
        f"unknown {what} {word!r}; did you mean {nearest(word, names)!r}? "
        f"Choices: {', '.join(names)}"
    )
