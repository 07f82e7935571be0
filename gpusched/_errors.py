"""The error that users see, and help with wording it."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input or usage. The message says where the fault is and what it is."""


class FaultListError(InputError):
    """Several faults, a line each. Every name in it is quoted, so each line break is our own."""


def did_you_mean(word: object, known: Iterable[str]) -> str:
    """A suggestion to append to a message, or nothing if no known word is close."""
    nearest = get_close_matches(str(word), list(known), n=1)
    return f"; did you mean {nearest[0]!r}?" if nearest else ""
