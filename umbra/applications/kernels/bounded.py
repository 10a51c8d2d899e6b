"""Arrays of numbers with about 30 digits, each with a bound on its error. Importing this module loads NumPy.

A number is the unrounded sum of two floats, as a `Double` is.
"""

from __future__ import annotations

from fractions import Fraction

import attrs
import numpy as np
from numpy.typing import NDArray

from ir.base.exact import Exact
from ir.polynomials.numeric.doubles import Floats, halves, product_error, two_sum

_ROUNDING = 2.0**-102  # of one operation, relative to its operands
_UNDERFLOW = 2.0**-1000


@attrs.frozen(eq=False)
class Bounded:
    """Numbers that are within `error` of high + low. An overflow leaves NaN or an infinity."""

    high: Floats
    low: Floats = 0.0
    error: Floats = 0.0

    @classmethod
    def of(cls, value: Exact) -> Bounded:
        """A rational number."""
        high = float(value)
        return cls(high, float(value - Fraction(high)), abs(high) * _ROUNDING + _UNDERFLOW)

    @classmethod
    def sum(cls, first: Floats, second: Floats, error: Floats) -> Bounded:
        """A number within `error` of the sum of two floats."""
        return cls(*two_sum(first, second), error)

    def __add__(self, other: Bounded) -> Bounded:
        total, rest = two_sum(self.high, other.high)
        error = self.error + other.error + (np.abs(self.high) + np.abs(other.high)) * _ROUNDING
        return Bounded(*two_sum(total, rest + (self.low + other.low)), error)

    def __mul__(self, other: Bounded) -> Bounded:
        product = self.high * other.high
        lost = product_error(product, halves(self.high), halves(other.high))
        rest = lost + (self.high * other.low + self.low * other.high)
        carried = self.error * (np.abs(other.high) + other.error) + other.error * np.abs(self.high)
        return Bounded(*two_sum(product, rest), carried + np.abs(product) * _ROUNDING + _UNDERFLOW)

    def scaled(self, power_of_2: Floats) -> Bounded:
        """The product with a power of 2, which rounds nothing unless it underflows."""
        return Bounded(self.high * power_of_2, self.low * power_of_2, self.error * power_of_2 + _UNDERFLOW)

    def over(self, other: Bounded) -> Floats:
        """The quotient, as floats."""
        rough = np.divide(self.high, other.high)
        return rough + np.divide((self + other * Bounded(-rough)).high, other.high)

    def has_digits(self, count: int) -> NDArray[np.bool_]:
        """Where at least this many digits are right."""
        return np.asarray(np.isfinite(self.high) & (self.error <= np.abs(self.high) * 10.0**-count))
