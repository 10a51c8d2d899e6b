"""Arrays of numbers with about 31 digits, each held as the sum of two floats (Dekker's arithmetic)."""

from __future__ import annotations

from fractions import Fraction
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ir.base.exact import Exact

Floats: TypeAlias = NDArray[np.float64] | float
_SPLITTER = 2.0**27 + 1


def nearest(value: Exact) -> np.float64:
    """The nearest float, or an infinity."""
    try:
        return np.float64(float(value))
    except OverflowError:
        return np.float64(np.inf if value > 0 else -np.inf)


def two_sum(a: Floats, b: Floats) -> tuple[Floats, Floats]:
    """a + b as it is rounded, and exactly what the rounding left out."""
    rounded = a + b
    added = rounded - a
    return rounded, (a - (rounded - added)) + (b - added)


def halves(value: Floats) -> tuple[Floats, Floats]:
    """Two floats of 26 bits that add up to the value, and whose products are exact."""
    scaled = _SPLITTER * value
    upper = scaled - (scaled - value)
    return upper, value - upper


def product_error(rounded: Floats, left: tuple[Floats, Floats], right: tuple[Floats, Floats]) -> Floats:
    """Exactly what rounding left out of a product, from the `halves` of its factors."""
    (a, b), (c, d) = left, right
    return ((a * c - rounded) + a * d + b * c) + b * d


class Double:
    """high + low, where `low` is what rounding to `high` left out.

    The error of a sum is about 10^-32 of its operands, and that of a product as much of the result.
    """

    def __init__(self, high: Floats, low: Floats) -> None:
        self.high, self.low = high, low

    @staticmethod
    def of(value: Exact) -> Double:
        """The nearest such number."""
        high = nearest(value)
        return Double(high, nearest(value - Fraction(float(high))) if np.isfinite(high) else high)

    @cached_property
    def _halves(self) -> tuple[Floats, Floats]:
        return halves(self.high)

    def __add__(self, other: Double) -> Double:
        rounded, error = two_sum(self.high, other.high)
        return _normalized(rounded, error + (self.low + other.low))

    def __mul__(self, other: Double) -> Double:
        rounded = self.high * other.high
        error = product_error(rounded, self._halves, other._halves)
        return _normalized(rounded, error + (self.high * other.low + self.low * other.high))

    def reciprocal(self) -> Double:
        """1/self, by one step of Newton's method."""
        guess = 1 / self.high
        residue = self * Double(-guess, np.float64(0)) + Double.of(1)
        return _normalized(guess, guess * residue.high)


def _normalized(large: Floats, small: Floats) -> Double:
    high = large + small
    return Double(high, small - (high - large))
