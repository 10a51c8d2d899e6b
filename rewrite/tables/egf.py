"""The series of a closed-form generating function, through its removable singularities."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import reduce
from operator import mul
from typing import Any

from flint import fmpq

from ir.base import limits
from ir.base.errors import UmbraError
from ir.base.exact import Exact
from ir.base.walk import fold
from ir.polynomials.ring import ONE, ZERO, Value, inverse, power, rational, simplest
from ir.terms.algebra import Function, Number, Power, Product, Slot, Sum
from ir.terms.arithmetic import Algebra
from ir.terms.node import OPEN, Term

Series = Any  # Numeric or Symbolic
Laurent = tuple[int, Series]  # t^shift times a series
_SPARE = (2, 8, 32, 128, 512)  # extra terms to try, when leading terms cancel


class _Cancelled(Exception):
    """All the terms that were carried have cancelled."""


def _lead(value: Laurent) -> Laurent:
    """The same value, with a constant term that is not zero."""
    shift, series = value
    for order in range(series.length):
        if series[order]:
            return shift + order, series.shifted(-order)
    raise _Cancelled


def _regular(value: Laurent, what: str) -> Series:
    shift, series = value
    if any(series[order] for order in range(min(-shift, series.length))):
        raise UmbraError(f"{what} has a pole at 0")
    if series.length + shift < 1:
        raise _Cancelled
    return series.shifted(shift)


class _Laurents(Algebra[Laurent]):
    def __init__(self, kind: Any, length: int) -> None:
        self.kind, self.length = kind, length

    def constant(self, value: Value) -> Laurent:
        return 0, self.kind.of([value], self.length)

    def number(self, value: Exact) -> Laurent:
        return self.constant(rational(value))

    def sum(self, values: list[Laurent]) -> Laurent:
        low = min(shift for shift, _ in values)
        return low, reduce(lambda a, b: a + b, [series.shifted(shift - low) for shift, series in values])

    def times(self, left: Laurent, right: Laurent) -> Laurent:
        return left[0] + right[0], left[1] * right[1]

    def power(self, base: Laurent, exponent: int) -> Laurent:
        limits.require_order(abs(exponent))
        if exponent < 0:
            shift, series = _lead(base)
            base, exponent = (-shift, series.apply("inv")), -exponent
        result = base if exponent else self.number(1)
        for bit in bin(exponent)[3:]:
            result = self.times(result, result)
            result = self.times(result, base) if bit == "1" else result
        return result

    def root(self, term: Power, base: Laurent, exponent: Laurent) -> Laurent:
        series = _regular(base, "the base of a power")
        first = simplest(series[0])
        scale = ONE if first == 1 else _exact_root(first, term.exponent)
        logarithm = series.affine(inverse(first)).apply("log")
        raised = self.elementary("exp", self.times((0, logarithm), exponent))
        return 0, raised[1].affine(scale)

    def function(self, term: Function, argument: Laurent) -> Laurent:
        return self.elementary(term.name, argument)

    def elementary(self, name: str, argument: Laurent) -> Laurent:
        series = _regular(argument, f"the argument of {name}")
        if simplest(series[0] - (name == "log")):
            raise UmbraError(
                f"in a generating function the argument of {name} must be {int(name == 'log')} at 0, "
                "or the moments would not be rational"
            )
        return 0, series.apply(name)


def _exact_root(value: Value, exponent: Term) -> Value:
    if isinstance(value, fmpq) and value > 0 and isinstance(exponent, Number):
        degree = exponent.value.denominator
        limits.require_order(degree)
        root = fmpq(value.p.root(degree), value.q.root(degree))
        if root**degree == value:
            return power(root, exponent.value.numerator)
    raise UmbraError(
        "in a generating function, a base with a fractional or symbolic exponent must be 1 at 0, "
        "or a positive number with a rational root"
    )


def degree(body: Term) -> float:
    """At least the degree of `body` in its slots; infinite if it is not plainly a polynomial."""

    def combine(part: Term, below: list[float]) -> float:
        match part:
            case _ if not below:
                return isinstance(part, Slot)
            case Sum():
                return max(below)
            case Product() if max(part.counts) < 1000:
                return sum(map(mul, below, part.counts), 0.0)
            case Power(exponent=Number(value=int(exponent))) if 0 < exponent < 1000:
                return 1.0 * below[0] * exponent
        return math.inf

    return fold(body, combine, lambda part: part.children if part.flags & OPEN else ())


def expand(
    body: Term, arguments: Sequence[Callable[[int], Series]], parameter: Callable[[Term], Value], length: int
) -> Series:
    """The series of `body` below t^length, where slot n is `arguments[n](working length)`."""
    for spare in _SPARE:
        slots = [argument(length + spare) for argument in arguments]
        algebra = _Laurents(type(slots[0]), length + spare)

        def leaf(part: Term, slots: list[Series] = slots, algebra: _Laurents = algebra) -> Laurent:
            return (0, slots[part.position]) if isinstance(part, Slot) else algebra.constant(parameter(part))

        try:
            series = _regular(algebra.evaluate(body, leaf), "this generating function")
        except _Cancelled:
            continue
        if series.length >= length:
            if simplest(series[0] - 1) != ZERO:
                raise UmbraError(
                    f"a generating function must be 1 at 0, and {body!r} is not. "
                    "Its variable is t, unless you list them: egf(1 + t1*t2, t1, t2)"
                )
            return series
    raise UmbraError(f"division by zero in the generating function {body!r}")
