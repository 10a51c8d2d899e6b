"""Truncated power series in one variable: FLINT's when coefficients are numbers, lists when they are not."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Sequence
from typing import Any

import flint
from flint import fmpq, fmpq_poly, fmpq_series, fmpz, fmpz_poly

from ir.base import limits
from ir.polynomials.ring import ONE, ZERO, Value, footprint, inverse, simplest, sum_of_products, times

_CAP = threading.RLock()
factorial: Callable[[Any], Value] = fmpz.fac_ui


def _flint(operation: Callable[..., Any], length: int, *polynomials: Any) -> Any:
    """FLINT truncates every series at a global cap; raise it for one operation, and put it back."""
    limits.require_bytes(3 * length * length * length.bit_length() // 2)
    if not polynomials[-1]:  # FLINT does not take the zero series as an argument
        polynomials = (*polynomials[:-1], fmpq_poly([1]).left_shift(length))
        length += 1
    with _CAP:
        cap, flint.ctx.cap = flint.ctx.cap, length
        try:
            result = operation(*(fmpq_series(p.numer(), p.denom(), prec=length) for p in polynomials))
        finally:
            flint.ctx.cap = cap
    return fmpq_poly(result.numer().coeffs(), result.denom())


class Numeric:
    """A series with rational coefficients, known below t^length."""

    def __init__(self, polynomial: Any, length: int) -> None:
        self.polynomial, self.length = polynomial.truncate(length), length

    @classmethod
    def of(cls, coefficients: Sequence[Value], length: int) -> Numeric:
        return cls(fmpq_poly(list(coefficients)), length)

    @classmethod
    def from_moments(cls, moments: Sequence[Value]) -> Numeric:
        scale = fmpz(math.lcm(*(int(moment.q) for moment in moments)))
        numerators = []
        for order in reversed(range(len(moments))):
            numerators.append(moments[order].p * (scale // moments[order].q))
            scale *= order or 1
        return cls(fmpq_poly(fmpz_poly(numerators[::-1]), scale), len(moments))

    def moment(self, order: int) -> Value:
        return self.polynomial[order] * factorial(order)

    def __getitem__(self, order: int) -> Value:
        return self.polynomial[order]

    def __add__(self, other: Numeric) -> Numeric:
        return Numeric(self.polynomial + other.polynomial, min(self.length, other.length))

    def __mul__(self, other: Numeric) -> Numeric:
        length = min(self.length, other.length)
        height = self.polynomial.numer().height_bits() + other.polynomial.numer().height_bits()
        limits.require_bytes(height * min(length, len(self.polynomial) + len(other.polynomial)))
        return Numeric(self.polynomial.mul_low(other.polynomial, length), length)

    def affine(self, scale: Value, offset: Value = ZERO) -> Numeric:
        return Numeric(self.polynomial * scale + offset, self.length)

    def shifted(self, by: int) -> Numeric:
        moved = self.polynomial.left_shift(by) if by >= 0 else self.polynomial.right_shift(-by)
        return Numeric(moved, self.length + by)

    def apply(self, name: str) -> Numeric:
        """inv, reversion, or an elementary function; the constant term is the one that it needs."""
        return Numeric(_flint(getattr(fmpq_series, name), self.length, self.polynomial), self.length)

    def compose(self, inner: Numeric) -> Numeric:
        if self.polynomial.degree() < 1:
            return Numeric(self.polynomial, inner.length)
        composed = _flint(fmpq_series.__call__, inner.length, self.polynomial, inner.polynomial)
        return Numeric(composed, inner.length)


class Symbolic:
    """A series whose coefficients are rational functions, known below t^length. Zeros cost nothing."""

    def __init__(self, coefficients: dict[int, Value], length: int) -> None:
        self.coefficients = {
            n: value for n, c in sorted(coefficients.items()) if n < length and (value := simplest(c))
        }
        self.length = length

    @classmethod
    def of(cls, coefficients: Sequence[Value], length: int) -> Symbolic:
        return cls(dict(enumerate(coefficients)), length)

    def __getitem__(self, order: int) -> Value:
        return self.coefficients.get(order, ZERO)

    def __add__(self, other: Symbolic) -> Symbolic:
        orders = self.coefficients.keys() | other.coefficients.keys()
        return Symbolic({n: self[n] + other[n] for n in orders}, min(self.length, other.length))

    def __mul__(self, other: Symbolic) -> Symbolic:
        length = min(self.length, other.length)
        orders = {j + k for j in self.coefficients for k in other.coefficients if j + k < length}
        return Symbolic({n: _convolve(self.coefficients, other.coefficients, n) for n in orders}, length)

    def affine(self, scale: Value, offset: Value = ZERO) -> Symbolic:
        scaled = {n: times(c, scale) for n, c in self.coefficients.items()}
        return Symbolic(scaled | {0: scaled.get(0, ZERO) + offset}, self.length)

    def shifted(self, by: int) -> Symbolic:
        return Symbolic({n + by: c for n, c in self.coefficients.items()}, self.length + by)

    def apply(self, name: str) -> Symbolic:
        slopes = {n: c * n for n, c in self.coefficients.items() if n}
        if name == "inv":
            first = inverse(self[0])
            return self._recur(first, lambda known, n: -first * _convolve(self.coefficients, known, n))
        if name == "exp":
            return self._recur(ONE, lambda known, n: _convolve(slopes, known, n) * fmpq(1, n))
        if name == "log":
            quotient = Symbolic(slopes, self.length) * self.apply("inv")
            return Symbolic({n: c * fmpq(1, n) for n, c in quotient.coefficients.items()}, self.length)
        taylor = Numeric.of([ZERO, ONE], self.length).apply(name)
        result = Symbolic({}, self.length)
        for n in reversed(range(self.length)):
            result = (result * self).affine(ONE, taylor[n])
        return result

    def _recur(self, first: Value, following: Callable[[dict[int, Value], int], Value]) -> Symbolic:
        known, held = {0: first}, 0
        for n in range(1, self.length):
            if value := simplest(following(known, n)):
                known[n] = value
                limits.require_bytes(held := held + footprint(value))
        return Symbolic(known, self.length)


def _convolve(left: dict[int, Value], right: dict[int, Value], order: int) -> Value:
    return sum_of_products([(c, right[order - n]) for n, c in left.items() if order - n in right])
