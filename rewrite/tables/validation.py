"""Whether a generating function means anything, and for which values of its scalars."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

from flint import fmpq, fmpq_mpoly

from ir.base import limits
from ir.base.errors import UmbraError
from ir.base.walk import nodes
from ir.polynomials.polynomial import Polynomial
from ir.polynomials.ring import ONE, ZERO, Ratio, Ring, Value, simplest
from ir.terms.algebra import Number, Slot
from ir.terms.arithmetic import operands
from ir.terms.node import Term
from ir.terms.umbrae import Egf
from rewrite.tables import egf
from rewrite.tables.series import Numeric, Symbolic

_MARGIN = 6  # degrees past the reach of a function through which a quotient is checked


def egf_divisors(umbra: Egf, normalize: Callable[[Term], Polynomial]) -> list[Polynomial]:
    """The scalars that the expansion of an egf divides by: [x] for egf(1 + t^2/(x + t)).

    Its moments hold wherever none of them is 0. An egf with no power series that is 1 at 0 raises an
    `UmbraError`. `normalize` gives the value of each symbol and each E[...] in the function; what those
    divide by, and the umbrae inside them, are the caller's to examine.
    """
    parts = nodes(umbra.body, children=operands)
    leaves = {p: normalize(p) for p in parts if not operands(p) and not isinstance(p, Number | Slot)}
    names = [name for p in leaves.values() for name in (*p.symbols, *p.body.variables())]
    ring = Ring(names, umbra.arity)

    def parameter(part: Term) -> Value:
        return simplest(ring.value(leaves[part].body, leaves[part].divisor))

    divisors: list[Value] = []
    if umbra.arity > 1:
        graded(umbra.body, umbra.arity, ring, parameter, 1, divisors)
    elif names:
        egf.expand(umbra.body, [partial(Symbolic.of, [ZERO, ONE])], parameter, 1, divisors)
    else:
        egf.expand(umbra.body, [partial(Numeric.of, [ZERO, ONE])], parameter, 1)
    found = [Polynomial(*ring.bodies(_scalar(ring, divisor))) for divisor in divisors]
    return list(dict.fromkeys(divisor for divisor in found if divisor.symbols))


def graded(
    body: Term,
    arity: int,
    ring: Ring,
    parameter: Callable[[Term], Value],
    length: int,
    divisors: list[Value],
) -> Symbolic:
    """A function of several variables, as a series whose n-th coefficient is its part of total degree n.

    A quotient by something that is 0 at 0, such as t1^9/(t1 + t2), may have no power series. So it is
    expanded past every exponent that it holds, however few terms are asked for.
    """
    slots = [partial(Symbolic.of, [ZERO, ring.extra(n)]) for n in range(arity)]
    series = egf.expand(body, slots, parameter, length, divisors)
    if any(_has_variables(ring, _top(divisor)) for divisor in divisors):
        if (depth := egf.reach(body) + _MARGIN) > length:
            limits.require_order(depth)
            series = egf.expand(body, slots, parameter, depth)
        if any(isinstance(f, Ratio) and _has_variables(ring, f.bottom) for f in series.coefficients.values()):
            raise UmbraError("this generating function has no power series at 0")
    return series


def _top(value: Value) -> Value:
    return value.top if isinstance(value, Ratio) else value


def _has_variables(ring: Ring, value: Value) -> bool:
    return isinstance(value, fmpq_mpoly) and any(value.degrees()[len(ring.symbols) :])


def _scalar(ring: Ring, divisor: Value) -> Value:
    """A scalar that is 0 whenever the divisor is: its numerator, or the simplest coefficient of a form."""
    top, first = _top(divisor), len(ring.symbols)
    if not isinstance(top, fmpq_mpoly):
        return top
    coefficients: dict[Sequence[int], dict[tuple[int, ...], fmpq]] = {}
    for exponents, number in top.terms():
        scalars = (*exponents[:first], *(0 for _ in exponents[first:]))
        coefficients.setdefault(exponents[first:], {})[scalars] = number
    return min(map(ring.context.from_dict, coefficients.values()), key=lambda c: c.total_degree())
