"""Counter-based random numbers: a draw depends on its key alone, never on threads, batch or backend.

The generator is SplitMix64 (Steele, Lea and Flood, 2014), indexed instead of stepped.
"""

from gpusched_kernels.core.bits import shift_right, signed, wrapping_add, wrapping_multiply
from gpusched_kernels.core.jit import inlined

# Fractions are whole multiples of 1 / ONE. Floats could round differently from one device to the next.
FRACTION_BITS = 16
ONE = 1 << FRACTION_BITS

_STEP = signed(0x9E3779B97F4A7C15)
_FIRST_MULTIPLIER = signed(0xBF58476D1CE4E5B9)
_SECOND_MULTIPLIER = signed(0x94D049BB133111EB)


@inlined
def draw(stream: int, index: int) -> int:
    """The 64 random bits at `index` of a stream. They can serve as a stream in turn."""
    word = wrapping_add(stream, wrapping_multiply(index + 1, _STEP))
    word = wrapping_multiply(word ^ shift_right(word, 30), _FIRST_MULTIPLIER)
    word = wrapping_multiply(word ^ shift_right(word, 27), _SECOND_MULTIPLIER)
    return word ^ shift_right(word, 31)


@inlined
def fraction(bits: int, which: int) -> int:
    """One of the four independent fractions in a draw, uniform on [0, 1)."""
    return shift_right(bits, which * FRACTION_BITS) & (ONE - 1)


@inlined
def below(bits: int, bound: int) -> int:
    """A uniform integer from 0 to `bound` - 1, for a bound under 2**31. It spends fractions 2 and 3."""
    return (shift_right(bits, 32) * bound) >> 32


@inlined
def times(value: int, factor: int) -> int:
    """`value` x the fraction `factor`, rounded to the nearest."""
    return (value * factor + ONE // 2) >> FRACTION_BITS


def as_fraction(value: float) -> int:
    return round(value * ONE)
