"""The load in each period, searched 64 periods at a time. CPU only."""

from gpusched_kernels.core.bits import shift_right, smaller, trailing_zeros
from gpusched_kernels.core.jit import cpu_only
from gpusched_kernels.core.simd import STRETCH, WINDOW, add_to_stretch, clear_of, fill
from gpusched_kernels.decode.records import Instance, Scratch


@cpu_only
def clear(instance: Instance, scratch: Scratch) -> None:
    for word in range(instance.words):
        fill(scratch.load[word], instance.idle_load[word])


@cpu_only
def fitting_periods(words: int, instance: Instance, scratch: Scratch, mode: int, first: int) -> int:
    """Bit k says whether the mode fits in period `first + k`."""
    fitting = -1
    for word in range(words):
        demand = instance.packed_demand[word][mode]
        fitting &= clear_of(instance.guards[word], scratch.load[word], first, demand)
    return fitting


@cpu_only
def further_periods(duration: int) -> int:
    """Of the first stretch, after its first. A mode of no duration has no demand, so any number will do."""
    return (smaller(duration, STRETCH) - 1) & (STRETCH - 1)


@cpu_only
def starts_of_runs(bits: int, further: int) -> int:
    """Keeps each set bit that has `further` set bits next above it, for 0 to 15 of them.

    The four shifts add up to `further`, and none is longer than the runs found before it.
    """
    for halving in range(4):
        bits &= shift_right(bits, (further + (8 >> halving)) >> (4 - halving))
    return bits


@cpu_only
def earliest_fit(words: int, instance: Instance, scratch: Scratch, mode: int, start: int) -> int:
    """Finds room for the first stretch of the mode, and then sees how far that room reaches."""
    duration = instance.duration[mode]
    further = further_periods(duration)
    while True:
        starts = starts_of_runs(fitting_periods(words, instance, scratch, mode, start), further)
        if starts == 0:
            start += WINDOW - further
            continue
        start += trailing_zeros(starts)
        if duration <= STRETCH:
            return start
        reach, run = start + STRETCH, WINDOW
        while run == WINDOW and reach < start + duration:
            run = trailing_zeros(~fitting_periods(words, instance, scratch, mode, reach))
            reach += run
        if reach >= start + duration:
            return start
        start = reach + 1


@cpu_only
def add_use(words: int, instance: Instance, scratch: Scratch, mode: int, start: int, sign: int) -> None:
    left = instance.duration[mode]
    while True:
        for word in range(words):
            add_to_stretch(scratch.load[word], start, left, sign * instance.packed_demand[word][mode])
        if left <= STRETCH:
            return
        start, left = start + STRETCH, left - STRETCH
