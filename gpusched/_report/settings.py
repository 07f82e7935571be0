"""What tells a study's settings apart."""

from collections import defaultdict
from collections.abc import Sequence

import pandas

from gpusched._study.manifest import LIMIT_COLUMNS, Setting

_LONGEST_LABEL = 60


def level_text(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return "none" if value is None else f"{value:.6g}" if isinstance(value, float) else str(value)


def describe_settings(settings: Sequence[Setting]) -> pandas.DataFrame:
    """By `setting_id`: a label, the algorithm, and each limit and parameter that varies."""
    rows = [setting.columns() for setting in settings]
    levels = defaultdict(set)
    for row in rows:
        for name, value in row.items():
            levels[_scope(row["algorithm"], name), name].add(value)
    varied = {key for key, values in levels.items() if len(values) > 1}
    names = dict.fromkeys(name for scope, name in levels if (scope, name) in varied)

    several_algorithms = len({setting.algorithm for setting in settings}) > 1
    labels = []
    for id_, row in enumerate(rows):
        algorithm = row["algorithm"]
        words = [
            f"{name}={level_text(row[name])}"
            for name in names
            if (_scope(algorithm, name), name) in varied and row[name] is not None
        ]
        if several_algorithms or not words:
            words.insert(0, str(algorithm))
        labels.append(f"#{id_} {text if len(text := ' '.join(words)) <= _LONGEST_LABEL else algorithm}")
    frame = pandas.DataFrame(rows, columns=["algorithm", *names]).rename_axis("setting_id")
    frame.insert(0, "setting", labels)
    return frame


def _scope(algorithm: object, name: str) -> object:
    """Limits are compared across algorithms, and parameters within one."""
    return None if name in LIMIT_COLUMNS.values() else algorithm
