"""Which record is a project's. Names recur across sets, and a recipe keeps a project's name."""

import logging
import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from typing import NamedTuple, Self
from unicodedata import normalize

from gpusched._io.references.records import Record
from gpusched._model.errors import InputError
from gpusched._model.project import Project, is_multi_mode
from gpusched._model.wording import count, label

PROJECT_EXTENSION = re.compile(r"\.(sm|mm|rcp|rcmp|sch|json)$", re.IGNORECASE)
_PUBLIC_SET = re.compile(r"j\d+(mm|max)?|[cmnr]\d+mm|mmlib(\d*|\+)|(rg|ubo)\d+|mplib\d?|patterson")
_SET_IN_PARTS = re.compile(r"^(mmlib|rg|ubo|[a-z])[ ._-]?(\d+|\+)(?:[ ._-]?(?:sm|(mm)))?$")
_SINGLE_MODE_SETS = ("j30", "j60", "j90", "j120")
_COMMON_NAME = re.compile(
    r"(pat|psp)\d+"
)  # RG30's five parts use the first, and all sets with lags the second

_log = logging.getLogger("gpusched.references")


class Subject(NamedTuple):
    """What is known of a project whose record is wanted."""

    set: str | None
    instance: str
    objective: str = "makespan"
    multi_mode: bool | None = None
    content: Hashable = None  # equal for copies of one project

    @classmethod
    def of(cls, project: Project) -> Self:
        return cls(project.set, project.name, project.objective, is_multi_mode(project), project)


class References:
    """The records of one file, or of a folder of them. `folder` is the name of the one that they are in."""

    def __init__(self, records: Iterable[Record], source: str, folder: str | None = None) -> None:
        self.source = source
        self._by_name: dict[str, list[Record]] = defaultdict(list)
        for record in records:
            self._by_name[folded(record.instance)].append(record)
        self._sets = {set_key(record.set) for record in self}
        # A table of one set that is kept among its instances is theirs, even once the folder is renamed.
        self._home = set_key(folder) if len(self._sets) == 1 else ""

    def __iter__(self) -> Iterator[Record]:
        return (record for namesakes in self._by_name.values() for record in namesakes)

    def of(self, project: Project) -> Record | None:
        return self.find(Subject.of(project))

    def find_all(self, subjects: Iterable[Subject]) -> list[Record | None]:
        """No record may go to two different projects. A set that had to be assumed is pointed out."""
        records, assumed = [], []
        owners: dict[Record, Subject] = {}
        for subject in subjects:
            records.append(record := self.find(subject))
            if record is None:
                continue
            if record not in owners and set_key(record.set) not in ("", _own_set(subject)):
                assumed.append(record)
            if (owner := owners.setdefault(record, subject)).content != subject.content:
                raise InputError(
                    f"{self.source}: {subject.instance!r} is ambiguous: one value would go to "
                    f"{label(*owner[:2])} and {label(*subject[:2])}, which differ; list each under its set, "
                    "and read it from a folder or an archive of that name"
                )
        if assumed:
            projects, example = count(len(assumed), "project"), label(*assumed[0][:2])
            _log.warning("%s: %s matched by name alone, such as %s.", self.source, projects, example)
        return records

    def find(self, subject: Subject) -> Record | None:
        """The record with this set and instance, in any letter case, or else the only one that could be."""
        key, namesakes = _own_set(subject), self._by_name.get(folded(subject.instance), [])
        if subject.objective != "makespan":
            namesakes = [each for each in namesakes if not _is_makespan(each, key)]
        if key and key in self._sets:
            own = [each for each in namesakes if set_key(each.set) == key]
            matches = own or [each for each in namesakes if not each.set]
        else:
            any_set = key in ("", self._home)
            matches = [each for each in namesakes if any_set or not each.set or _is_known_by_name(each)]
            if len(matches) == 1 and not _modes_agree(subject, matches[0]):
                return None
        if len(matches) > 1:
            matches = [each for each in matches if each[:2] == subject[:2]] or matches
        if len(matches) > 1:
            sets = " and ".join(sorted({repr(each.set) for each in matches}))
            raise InputError(
                f"{self.source}: {subject.instance!r} is ambiguous: it is listed under {sets}; "
                "read the project from a folder or an archive that is named after its set"
            )
        return matches[0] if matches else None

    def why_none(self, subjects: Iterable[Subject]) -> str:
        """For subjects that have no record: what to add to a message, if one has a namesake."""
        for subject in subjects:
            for record in self._by_name.get(folded(subject.instance), ()):
                if set_key(record.set) != (key := _own_set(subject)):
                    return (
                        f"; it has {record.instance!r} of the set {record.set!r}, not of {key!r}. If they "
                        "are the same projects, rename the set or the folder, or remove the 'set' column"
                    )
        return ""


def best_of(records: Iterable[Record]) -> Iterator[Record]:
    """One for each instance: the least value of any list, and the greatest bound that it leaves standing."""
    by_instance = defaultdict(list)
    for record in records:
        by_instance[set_key(record.set), folded(record.instance)].append(record)
    for listed in by_instance.values():
        best = min((each.best_known for each in listed if each.best_known is not None), default=None)
        bounds = (each.lower_bound for each in listed if each.lower_bound is not None)
        yield listed[0]._replace(
            best_known=best,
            lower_bound=max((bound for bound in bounds if best is None or bound <= best), default=None),
            infeasible=best is None and any(each.infeasible for each in listed),
            is_makespan=any(each.is_makespan for each in listed),
        )


def folded(name: str) -> str:
    return normalize("NFC", name).casefold()


def set_key(name: str | None) -> str:
    """One spelling of a set: j30.sm is j30, j30.mm is j30mm, and MMLIB 50 is mmlib50."""
    return _SET_IN_PARTS.sub(r"\1\2\3", re.sub(r"(?<=^mmlib)[ ._-]?plus$", "+", folded(name or "")))


def is_public_set(name: str | None) -> bool:
    return bool(_PUBLIC_SET.fullmatch(set_key(name)))


def _own_set(subject: Subject) -> str:
    """PSPLIB's j30.mm.zip is often unpacked into a folder j30."""
    key = set_key(subject.set)
    unpacked = subject.objective == "makespan" and subject.multi_mode and key in _SINGLE_MODE_SETS
    return f"{key}mm" if unpacked else key


def _is_makespan(record: Record, own_set: str) -> bool:
    """A public set's values are. But costs that were made from it may be kept under its name."""
    listed = set_key(record.set)
    return is_public_set(listed) and (record.is_makespan or listed != own_set)


def _is_known_by_name(record: Record) -> bool:
    """A public instance's name says which set it is from, so a copy may be in a folder of any name."""
    return is_public_set(record.set) and not _COMMON_NAME.fullmatch(folded(record.instance))


def _modes_agree(subject: Subject, record: Record) -> bool:
    """Only the modes tell j301_1 of j30 from that of j30mm."""
    ours = _has_modes(set_key(subject.set)) if subject.multi_mode is None else subject.multi_mode
    return {ours, _has_modes(set_key(record.set))} != {True, False}


def _has_modes(key: str) -> bool | None:
    return False if key in _SINGLE_MODE_SETS else True if re.fullmatch(r"j\d+mm", key) else None
