"""What the investment decoders read and write, beyond what all decoders do."""

from typing import Any

import numpy as np

from gpusched_kernels.core.records import Matrix, Sizes, Vector, matrix, scalar, vector
from gpusched_kernels.decode.records import Individual, Scratch, with_sentinel

FOREVER = 2**30


class Plan(Individual):
    """An individual with the levels that it may use, none of which is below a demand of its modes."""

    level: Vector = vector(np.int64, "renewables")
    target: Vector = vector(np.int32, "activities")  # the earliest finish wanted


class PiecePlan(Plan):
    """A plan whose priorities go by piece.

    A piece is one period of an activity that may pause, and else a whole activity. The list names each
    piece's activity, most urgent first, so an activity's k-th mention stands for its k-th piece.
    """

    piece_list: Vector = vector(np.int16, "places")
    listed: int = scalar()


class LevelScratch(Scratch):
    """Each of these is packed as `levels` describes."""

    room: Vector = vector(np.int64, "level_words")  # the levels, with every guard bit set
    peak: Vector = vector(np.int64, "level_words")


class ParallelScratch(LevelScratch):
    in_use: Vector = vector(np.int64, "level_words")
    queue: Vector = vector(np.int64, "activities")  # those under way or eligible, each with its next place
    first_place: Vector = vector(np.int32, "activities")
    next_place: Vector = vector(np.int32, "places")  # of the same activity's next piece
    worked: Vector = vector(np.int32, "activities")  # periods begun
    busy_until: Vector = vector(np.int32, "activities")


def _segments(sizes: Sizes) -> Any:
    """An activity cuts the timeline at most four times, and twice more for each further stint."""
    return 4 * sizes["activities"] + 2 * sizes.get("spare_stints", 0) + 2


class SerialScratch(ParallelScratch):
    """It serves both schemes."""

    segments: int = scalar()
    segment_end: Vector = vector(np.int32, _segments)
    next_segment: Vector = vector(np.int32, _segments)
    segment_load: Matrix = matrix(np.int64, "level_words", _segments)
    reached: Vector = vector(np.int64, with_sentinel)  # the mark at which an activity's work so far ends
