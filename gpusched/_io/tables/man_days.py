"""The ways to staff a task that is sized in man-days (Chen and Sandnes 2014, section 2.2)."""

from functools import lru_cache


@lru_cache(maxsize=4096)
def staffings(man_days: int, least: int, most: int, round_up: bool) -> tuple[tuple[int, int], ...]:
    """Pairs of people and days. The smallest crew is first, so a larger team only adds to the end.

    Of the crews that take the same number of days, only the smallest is worth having.
    """
    if man_days == 0:
        return ((0, 0),)
    pairs, people = [], least
    while people <= most:
        days = -(-man_days // people)
        if round_up or people * days == man_days:
            pairs.append((people, days))
        if days == 1:
            break
        people = -(-man_days // (days - 1))
    return tuple(pairs)
