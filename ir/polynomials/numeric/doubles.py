"""Arrays of numbers with about 31 digits, each held as the sum of two floats (Dekker's arithmetic)."""

from __future__ import annotations

from fractions import Fraction
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ir.base.exact import Exact

Floats: TypeAlias = NDArray[np.float64] | np.float64
_SPLITTER = 2.0**27 + 1


def nearest(value: Exact) -> np.float64:
    """The nearest float, or an infinity."""
    try:
        return np.float64(float(value))
    except OverflowError:
        return np.float64(np.inf if value > 0 else -np.inf)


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
        """Two floats of 26 bits that add up to `high`, and whose products are exact."""
        scaled = _SPLITTER * self.high
        upper = scaled - (scaled - self.high)
        return upper, self.high - upper

    def __add__(self, other: Double) -> Double:
        rounded = self.high + other.high
        added = rounded - self.high
        error = (self.high - (rounded - added)) + (other.high - added)
        return _normalized(rounded, error + (self.low + other.low))

    def __mul__(self, other: Double) -> Double:
        (a, b), (c, d) = self._halves, other._halves
        rounded = self.high * other.high
        error = ((a * c - rounded) + a * d + b * c) + b * d
        return _normalized(rounded, error + (self.high * other.low + self.low * other.high))

    def reciprocal(self) -> Double:
        """1/self, by one step of Newton's method."""
        guess = 1 / self.high
        residue = self * Double(-guess, np.float64(0)) + Double.of(1)
        return _normalized(guess, guess * residue.high)


def _normalized(large: Floats, small: Floats) -> Double:
    high = large + small
    return Double(high, small - (high - large))
