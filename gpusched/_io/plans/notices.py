"""What the user is told of a plan: a line for each kind of thing, however often it occurs."""

from collections import defaultdict
from collections.abc import Iterable

from gpusched._model import wording
from gpusched._model.errors import InputError
from gpusched._model.values import shown

_NAMES_SHOWN = 8


class Notices:
    def __init__(self, lines: Iterable[str]) -> None:
        self._names: dict[str, dict[str, None]] = defaultdict(dict, {line: {} for line in lines})

    def add(self, text: str, *names: str) -> None:
        self._names[text].update(dict.fromkeys(names))

    def lines(self) -> list[str]:
        return [f"{text}: {listed(names)}" if names else text for text, names in self._names.items()]


def listed(names: Iterable[str]) -> str:
    return wording.listed(list(names), name=shown, most=_NAMES_SHOWN)


def located(place: str, text: str) -> str:
    return f"{place}: {text}" if place else text


def fault(place: str, cause: str) -> InputError:
    return InputError(located(place, cause))
