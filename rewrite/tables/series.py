"""Truncated power series in one variable: FLINT's when coefficients are numbers, lists when they are not."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Sequence
from typing import TypeVar, cast

import flint
from flint import fmpq, fmpq_poly, fmpq_series, fmpz, fmpz_poly

from ir.base import limits
from ir.polynomials.ring import (
    ONE,
    ZERO,
    Value,
    footprint,
    inverse,
    rational,
    simplest,
    sum_of_products,
    times,
)
from ir.terms import special

_CAP = threading.RLock()


def factorial(n: int) -> fmpz:
    """n!."""
    return fmpz.fac_ui(n)  # type: ignore[arg-type]  # the stub omits that it is static


def _height(polynomial: fmpq_poly) -> int:
    return int(max(polynomial.numer().height_bits(), polynomial.denom().bit_length()))


def _growth(polynomial: fmpq_poly) -> int:
    """The bits by which each order lengthens the coefficients of a function of this series.

    It is about 1,000 for t/10^300, whose n-th power has 1,000 n bits.
    """
    orders = (1 << k for k in range(max(polynomial.degree(), 1).bit_length() + 1))
    return max(_height(polynomial.truncate(order + 1)) // order for order in orders)


def _flint(operation: Callable[..., fmpq_series], length: int, *polynomials: fmpq_poly) -> fmpq_poly:
    """FLINT truncates every series at a global cap; raise it for one operation, and put it back."""
    growth = sum(map(_growth, polynomials)) * (2 if operation is fmpq_series.reversion else 1)
    limits.require_bytes(3 * length * length * max(2 * length.bit_length(), growth) // 4)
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

    def __init__(self, polynomial: fmpq_poly, length: int) -> None:
        self.polynomial, self.length = polynomial.truncate(length), length

    @classmethod
    def of(cls, coefficients: Sequence[Value], length: int) -> Numeric:
        """The series with these first coefficients."""
        return cls(fmpq_poly(cast("list[fmpq]", list(coefficients))), length)

    @classmethod
    def from_moments(cls, moments: Sequence[fmpq]) -> Numeric:
        """Σ moments[n] t^n / n!."""
        scale = fmpz(math.lcm(*(int(moment.q) for moment in moments)))
        numerators = []
        for order in reversed(range(len(moments))):
            numerators.append(moments[order].p * (scale // moments[order].q))
            scale *= order or 1
        return cls(fmpq_poly(fmpz_poly(numerators[::-1]), scale), len(moments))

    def moment(self, order: int) -> fmpq:
        """The derivative of this order at 0."""
        return self.polynomial[order] * factorial(order)

    def __getitem__(self, order: int) -> fmpq:
        return self.polynomial[order]

    def valuation(self) -> int:
        """The order of the first term that is not zero, or the length if there is none."""
        return next((n for n in range(len(self.polynomial)) if self.polynomial[n]), self.length)

    def __add__(self, other: Numeric) -> Numeric:
        return Numeric(self.polynomial + other.polynomial, min(self.length, other.length))

    def __mul__(self, other: Numeric) -> Numeric:
        length = min(self.length, other.length)
        height = self.polynomial.numer().height_bits() + other.polynomial.numer().height_bits()
        limits.require_bits((_height(self.polynomial) + _height(other.polynomial)) // 8)
        limits.require_bytes(height * min(length, len(self.polynomial) + len(other.polynomial)))
        return Numeric(self.polynomial.mul_low(other.polynomial, length), length)

    def affine(self, scale: Value, offset: Value = ZERO) -> Numeric:
        """scale · self + offset."""
        return Numeric(self.polynomial * cast(fmpq, scale) + cast(fmpq, offset), self.length)

    def shifted(self, by: int) -> Numeric:
        """t^by · self, without negative powers."""
        moved = self.polynomial.left_shift(by) if by >= 0 else self.polynomial.right_shift(-by)
        return Numeric(moved, self.length + by)

    def apply(self, name: str) -> Numeric:
        """inv, reversion, or an elementary function; the constant term is the one that it needs."""
        return Numeric(_flint(getattr(fmpq_series, name), self.length, self.polynomial), self.length)

    def inside(self, outer: Numeric) -> Numeric:
        """outer(self), where this series is 0 at 0."""
        if self.polynomial.degree() != 1:
            return outer.compose(self)
        growth = _growth(self.polynomial) + _growth(outer.polynomial)
        limits.require_bytes(self.length * self.length * growth // 2)
        return Numeric(outer.polynomial(self.polynomial), self.length)

    def compose(self, inner: Numeric) -> Numeric:
        """self(inner), where the inner series is 0 at 0."""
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
        """The series with these first coefficients."""
        return cls(dict(enumerate(coefficients)), length)

    def __getitem__(self, order: int) -> Value:
        return self.coefficients.get(order, ZERO)

    def valuation(self) -> int:
        """The order of the first term that is not zero, or the length if there is none."""
        return next(iter(self.coefficients), self.length)

    def __add__(self, other: Symbolic) -> Symbolic:
        orders = self.coefficients.keys() | other.coefficients.keys()
        return Symbolic({n: self[n] + other[n] for n in orders}, min(self.length, other.length))

    def __mul__(self, other: Symbolic) -> Symbolic:
        length = min(self.length, other.length)
        orders = {j + k for j in self.coefficients for k in other.coefficients if j + k < length}
        return Symbolic({n: _convolve(self.coefficients, other.coefficients, n) for n in orders}, length)

    def affine(self, scale: Value, offset: Value = ZERO) -> Symbolic:
        """scale · self + offset."""
        scaled = {n: times(c, scale) for n, c in self.coefficients.items()}
        return Symbolic(scaled | {0: scaled.get(0, ZERO) + offset}, self.length)

    def shifted(self, by: int) -> Symbolic:
        """t^by · self; the terms that would get negative powers must be zero."""
        return Symbolic({n + by: c for n, c in self.coefficients.items()}, self.length + by)

    def apply(self, name: str) -> Symbolic:
        """inv or an elementary function; the constant term is the one that it needs."""
        slopes = {n: c * n for n, c in self.coefficients.items() if n}
        if name == "inv":
            first = inverse(self[0])
            return self._recur(first, lambda known, n: -first * _convolve(self.coefficients, known, n))
        if name == "exp":
            return self._recur(ONE, lambda known, n: _convolve(slopes, known, n) * fmpq(1, n))
        if name == "log":
            quotient = Symbolic(slopes, self.length) * self.apply("inv")
            return Symbolic({n: c * fmpq(1, n) for n, c in quotient.coefficients.items()}, self.length)
        return self.inside(taylor(name, self.length))

    def inside(self, outer: Numeric) -> Symbolic:
        """outer(self), where this series is 0 at 0."""
        result, raised = Symbolic.of([outer[0]], self.length), self
        for n in range(1, self.length):
            if not raised.coefficients:
                break
            if outer[n]:
                result += raised.affine(outer[n])
                limits.require_bytes(3 * sum(map(footprint, result.coefficients.values())))
            raised *= self
        return result

    def _recur(self, first: Value, following: Callable[[dict[int, Value], int], Value]) -> Symbolic:
        known, held = {0: first}, 0
        for n in range(1, self.length):
            if value := simplest(following(known, n)):
                known[n] = value
                limits.require_bytes(held := held + footprint(value))
        return Symbolic(known, self.length)


Series = TypeVar("Series", Numeric, Symbolic)


def taylor(name: str, length: int) -> Numeric:
    """The series of an elementary or special function that is regular at 0."""
    if not special.is_special(name):
        return Numeric.of([ZERO, ONE], length).apply(name)
    limits.require_bytes(length * length * length.bit_length() // 2)
    moments = [rational(special.taylor_coefficient(name, n)) * factorial(n) for n in range(length)]
    return Numeric.from_moments(moments)


def parity(name: str) -> int | None:
    """0 for an even function, 1 for an odd one, and None for one that is neither."""
    if bessel := special.bessel_parts(name):
        return bessel[1] % 2
    if name in ("cos", "cosh"):
        return 0
    return 1 if name in ("sin", "tan", "asin", "atan", "sinh", "tanh", "asinh", "atanh") else None


def _convolve(left: dict[int, Value], right: dict[int, Value], order: int) -> Value:
    return sum_of_products([(c, right[order - n]) for n, c in left.items() if order - n in right])
