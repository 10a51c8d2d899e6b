"""The series of a closed-form generating function, through its removable singularities."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from operator import add, mul
from typing import Generic, NoReturn

import attrs
from flint import fmpq

from ir.base import limits
from ir.base.errors import UmbraError
from ir.base.exact import Exact
from ir.base.walk import fold
from ir.polynomials.ring import ONE, ZERO, Value, inverse, power, rational, simplest, to_exact
from ir.terms import special
from ir.terms.algebra import Function, Number, Power, Product, Slot, Sum
from ir.terms.arithmetic import Algebra
from ir.terms.node import OPEN, Term
from ir.terms.umbrae import Egf
from rewrite.tables.series import Numeric, Series, parity, taylor

_USUAL_SPARE = 512  # extra terms that are always tried, when leading terms cancel


class _Cancelled(Exception):
    """All the terms that were carried have cancelled."""


@attrs.frozen
class _Laurent(Generic[Series]):
    """t^shift times a series, and times the square root of `radicand` if there is one.

    A radicand is 0 at 0, or a constant. Its root must cancel, as in cos(sqrt(t)) or sinh(sqrt(2)*t)/sqrt(2).
    """

    shift: int
    series: Series
    radicand: Term | None = None

    def leading(self) -> _Laurent[Series]:
        """The same value, with a constant term that is not zero."""
        order = self.series.valuation()
        if order == self.series.length:
            raise _Cancelled
        return _Laurent(self.shift + order, self.series.shifted(-order), self.radicand)

    def regular(self, what: str) -> Series:
        """The power series that this must be."""
        if self.radicand is not None:
            _refuse_root()
        if self.series.valuation() < min(-self.shift, self.series.length):
            raise UmbraError(f"{what} has a pole at 0")
        if self.series.length + self.shift < 1:
            raise _Cancelled
        return self.series.shifted(self.shift)


def _refuse_root() -> NoReturn:
    raise UmbraError(
        "in a generating function, a base with a fractional or symbolic exponent must be 1 at 0, or a "
        "positive number with a rational root. The square root of a constant, or of a function that is 0 "
        "at 0, can stand only where it cancels, as in cos(sqrt(t)) or 1 + sinh(sqrt(2)*t)/sqrt(2)"
    )


class _Laurents(Algebra[_Laurent[Series]]):
    """The arithmetic of a term on series, with `length` terms carried."""

    def __init__(self, kind: type[Series], length: int) -> None:
        self.kind: type[Series] = kind
        self.length = length
        self.divisors: list[Value] = []  # the leading coefficients that were divided by
        self.radicands: dict[Term, _Laurent[Series]] = {}

    def constant(self, value: Value) -> _Laurent[Series]:
        return _Laurent(0, self.kind.of([value], self.length))

    def number(self, value: Exact) -> _Laurent[Series]:
        return self.constant(rational(value))

    def sum(self, values: list[_Laurent[Series]]) -> _Laurent[Series]:
        if len({value.radicand for value in values}) > 1:
            _refuse_root()
        low = min(value.shift for value in values)
        series = reduce(add, [value.series.shifted(value.shift - low) for value in values])
        return _Laurent(low, series, values[0].radicand)

    def times(self, left: _Laurent[Series], right: _Laurent[Series]) -> _Laurent[Series]:
        shift, series = left.shift + right.shift, left.series * right.series
        if left.radicand is None or right.radicand is None:
            return _Laurent(shift, series, right.radicand if left.radicand is None else left.radicand)
        if left.radicand is not right.radicand:
            _refuse_root()
        return self.times(_Laurent(shift, series), self.radicands[left.radicand])

    def power(self, base: _Laurent[Series], exponent: int) -> _Laurent[Series]:
        limits.require_order(abs(exponent))
        if exponent < 0:
            base, exponent = self.reciprocal(base), -exponent
        result = base if exponent else self.number(1)
        for bit in bin(exponent)[3:]:
            result = self.times(result, result)
            result = self.times(result, base) if bit == "1" else result
        return result

    def reciprocal(self, value: _Laurent[Series]) -> _Laurent[Series]:
        if value.radicand is not None:
            return self.times(value, self.reciprocal(self.times(value, value)))
        value = value.leading()
        self.divisors.append(value.series[0])
        return _Laurent(-value.shift, value.series.apply("inv"))

    def root(self, term: Power, base: _Laurent[Series], exponent: _Laurent[Series]) -> _Laurent[Series]:
        series = base.regular("the base of a power")
        first = simplest(series[0])
        if (scale := ONE if first == 1 else _exact_root(first, term.exponent)) is None:
            half = term.exponent.value if isinstance(term.exponent, Number) else 0
            if half.denominator != 2 or (first and term.base.flags & OPEN):
                _refuse_root()
            self.radicands[term.base] = base
            return self.power(_Laurent(0, self.number(1).series, term.base), half.numerator)
        logarithm = _Laurent(0, series.affine(inverse(first)).apply("log"))
        return _Laurent(0, self.elementary("exp", self.times(logarithm, exponent)).affine(scale))

    def function(self, term: Function, argument: _Laurent[Series]) -> _Laurent[Series]:
        if argument.radicand is None:
            return _Laurent(0, self.elementary(term.name, argument))
        if (odd := parity(term.name)) is None:
            _refuse_root()
        # An even function of z is a series in z², and an odd one is z times such a series.
        square = self.admitted(term.name, self.times(argument, argument))
        known = taylor(term.name, 2 * square.length)
        outer = Numeric.of([known[2 * k + odd] for k in range(square.length)], square.length)
        even = _Laurent(0, square.inside(outer))
        return self.times(argument, even) if odd else even

    def elementary(self, name: str, argument: _Laurent[Series]) -> Series:
        series = self.admitted(name, argument)
        return series.inside(taylor(name, series.length)) if special.is_special(name) else series.apply(name)

    def admitted(self, name: str, argument: _Laurent[Series]) -> Series:
        """The series of an argument, which must begin where the function's own series is rational."""
        series = argument.regular(f"the argument of {name}")
        if simplest(series[0] - int(name == "log")):
            raise UmbraError(
                f"in a generating function the argument of {name} must be {int(name == 'log')} at 0, "
                "or the moments would not be rational"
            )
        return series


def _exact_root(value: Value, exponent: Term) -> Value | None:
    if isinstance(value, fmpq) and value > 0 and isinstance(exponent, Number):
        degree = exponent.value.denominator
        limits.require_order(degree)
        root = fmpq(value.p.root(degree), value.q.root(degree))
        if root**degree == value:
            return power(root, exponent.value.numerator)
    return None


def _open_parts(part: Term) -> Sequence[Term]:
    return part.children if part.flags & OPEN else ()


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

    return fold(body, combine, _open_parts)


def reach(body: Term) -> int:
    """An order by which every part of `body` has begun to show in its series: 600 for exp(t^600)."""

    def combine(part: Term, below: list[int]) -> int:
        match part:
            case _ if not below:
                return int(isinstance(part, Slot))
            case Product():
                return sum(map(mul, below, part.counts))
            case Power(exponent=Number() as exponent):
                return below[0] * -(-abs(exponent.value.numerator) // exponent.value.denominator)
            case Function() if bessel := special.bessel_parts(part.name):
                return below[0] * max(bessel[1], 2)
        return max(below)

    return fold(body, combine, _open_parts)


def _spares(body: Term, valuation: int) -> Iterator[int]:
    """Extra terms to try, in turn, for arguments that begin at the order `valuation`."""
    spare = 2
    while spare <= _USUAL_SPARE:
        yield spare
        spare *= 4
    spare, most = _USUAL_SPARE, min(3 * reach(body) * valuation, 2 * limits.current().order)
    while spare < most:
        yield (spare := min(2 * spare, most))


def expand(
    body: Term,
    arguments: Sequence[Callable[[int], Series]],
    parameter: Callable[[Term], Value],
    length: int,
    divisors: list[Value] | None = None,
) -> Series:
    """The series of `body` below t^length, where slot n is `arguments[n](working length)`.

    Every coefficient that the expansion divides by is appended to `divisors`.
    """
    for spare in _spares(body, arguments[0](length).valuation()):
        slots = [argument(length + spare) for argument in arguments]
        algebra = _Laurents(type(slots[0]), length + spare)
        try:
            series = _series(algebra, body, slots, parameter)
        except _Cancelled:
            continue
        if series.length >= length:
            if simplest(series[0] - 1) != ZERO:
                _refuse_constant(body, len(slots), simplest(series[0]))
            if divisors is not None:
                divisors += algebra.divisors
            return series
    raise UmbraError(
        f"cannot expand {Egf(0, body, len(arguments))!r}: its divisors cancel through order {spare:,}, "
        "so it may hold a division by zero"
    )


def _series(
    algebra: _Laurents[Series], body: Term, slots: list[Series], parameter: Callable[[Term], Value]
) -> Series:
    def leaf(part: Term) -> _Laurent[Series]:
        if isinstance(part, Slot):
            return _Laurent(0, slots[part.position])
        return algebra.constant(parameter(part))

    return algebra.evaluate(body, leaf).regular("this generating function")


def _refuse_constant(body: Term, arity: int, constant: Value) -> NoReturn:
    problem = f"a generating function must be 1 at 0, and that of {Egf(0, body, arity)!r} is not"
    if not isinstance(constant, fmpq):
        raise UmbraError(
            f"{problem}. Its variable is t, unless you list them: egf(1 + x, x) or egf(1 + t1*t2, t1, t2)"
        )
    shifted = Egf(0, body + (1 - to_exact(constant)), arity)
    raise UmbraError(f"{problem}. For the same moments from order 1 on, write {shifted}")
