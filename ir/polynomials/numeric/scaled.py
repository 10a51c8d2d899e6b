"""Arrays of floats with exponents of their own, which neither underflow nor overflow."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ir.base.exact import Exact

_BEYOND = 2200  # a shift that takes any float to 0 or to infinity
_LEAST = -1e300  # the exponent of 0


def _shifted(values: NDArray[Any], by: NDArray[np.float64]) -> NDArray[Any]:
    """values · 2^by, for real or complex values."""
    steps = np.clip(by, -_BEYOND, _BEYOND).astype(np.int32)
    if values.dtype.kind != "c":
        return np.asarray(np.ldexp(values, steps))
    result = np.array(np.ldexp(values.real, steps), complex)
    result.imag = np.ldexp(values.imag, steps)
    return result


class Scaled:
    """mantissa · 2^exponent, where the mantissa is 0 or has a size from 1/2 to 1."""

    def __init__(self, values: NDArray[Any], exponent: NDArray[np.float64] | float = 0.0) -> None:
        excess = np.frexp(abs(values))[1].astype(float)
        self.mantissa = _shifted(values, -excess)
        self.exponent: NDArray[np.float64] = np.where(values == 0, _LEAST, exponent + excess)

    @staticmethod
    def of(value: Exact) -> Scaled:
        """The nearest such number."""
        exponent = value.numerator.bit_length() - value.denominator.bit_length()
        return Scaled(np.array([float(value / Fraction(2) ** exponent)]), exponent)

    def __add__(self, other: Scaled) -> Scaled:
        top = np.maximum(self.exponent, other.exponent)
        left, right = (_shifted(part.mantissa, part.exponent - top) for part in (self, other))
        return Scaled(left + right, top)

    def __mul__(self, other: Scaled) -> Scaled:
        return Scaled(self.mantissa * other.mantissa, self.exponent + other.exponent)

    def __abs__(self) -> Scaled:
        return Scaled(abs(self.mantissa), self.exponent)

    def reciprocal(self) -> Scaled:
        """1/self."""
        return Scaled(1 / self.mantissa, -self.exponent)

    def rounded(self) -> NDArray[Any]:
        """As plain floats, which may be 0 or infinite."""
        return _shifted(self.mantissa, self.exponent)
