"""Special functions for generating functions, and the umbra of an ordinary generating function.

They need no nodes of their own. Lambert's and Bessel's functions are `Function` nodes, and the order of a
Bessel function is part of its name, as in `besseli0`.
"""

from __future__ import annotations

import re
from fractions import Fraction
from math import factorial

from ir.base import limits
from ir.base.errors import UmbraError, brief
from ir.base.exact import Exact, exact
from ir.terms.algebra import Function, Number, Slot, as_term, function, mul, vector
from ir.terms.node import Term
from ir.terms.umbrae import DotPower, Egf

LAMBERT = "LambertW"
_BESSEL = re.compile(r"bessel([ij])(0|[1-9][0-9]{0,8})")


def lambertw(argument: object) -> Term:
    """Lambert's W(z) = Σ (-k)^(k-1) z^k / k! over k ≥ 1, which solves W exp(W) = z."""
    return Function(LAMBERT, as_term(argument))


def besseli(order: object, argument: object) -> Term:
    """The modified Bessel function I_n(z) = Σ (z/2)^(n+2k) / (k! (n+k)!), with I_-n = I_n."""
    return Function(f"besseli{abs(_whole(order))}", as_term(argument))


def besselj(order: object, argument: object) -> Term:
    """The Bessel function J_n(z) = Σ (-1)^k (z/2)^(n+2k) / (k! (n+k)!), with J_-n = (-1)^n J_n."""
    n = _whole(order)
    return mul(-1 if n < 0 and n % 2 else 1, Function(f"besselj{abs(n)}", as_term(argument)))


def _whole(order: object) -> int:
    value = exact(order.value if isinstance(order, Number) else order)
    if not isinstance(value, int):
        raise UmbraError(f"the order of a Bessel function must be a whole number, not {brief(order)}")
    limits.require_order(abs(value))
    return value


def bessel_parts(name: str) -> tuple[str, int] | None:
    """("i", 2) for the name `besseli2`, and None for the name of any other function."""
    found = _BESSEL.fullmatch(name)
    return (found[1], int(found[2])) if found else None


def is_special(name: str) -> bool:
    """Whether this is the name of Lambert's function or of one of Bessel's."""
    return name == LAMBERT or bessel_parts(name) is not None


def taylor_coefficient(name: str, order: int) -> Exact:
    """The coefficient of z^order in a special function."""
    if name == LAMBERT:
        return Fraction((-order) ** (order - 1), factorial(order)) if order else 0
    if not (parts := bessel_parts(name)):
        raise NotImplementedError(f"no series is defined for {name}")
    kind, n = parts
    k, odd = divmod(order - n, 2)
    if odd or k < 0:
        return 0
    return Fraction(-1 if kind == "j" and k % 2 else 1, factorial(k) * factorial(n + k) << order)


_OVER_FACTORIAL = besseli(0, mul(2, function("sqrt", Slot(0))))  # Σ t^n / n!², with the moments 1/n!


def ordinary(series: Egf) -> Term:
    """ogf(F), from egf(F): the umbra whose moments are the coefficients of F.

    It is egf(F) times an uncorrelated umbra with the moments 1/n!. The dot power 1 makes that product a
    new letter, so two such umbrae share nothing.
    """
    scaled = [
        mul(entry, Egf(series.primes + axis, _OVER_FACTORIAL, 1))
        for axis, entry in enumerate(series.components, 1)
    ]
    return DotPower(0, vector(*scaled), 1)


def ordinary_source(term: Term) -> Egf | None:
    """The egf(F) of which this term is `ordinary`, with its primes; None for any other term."""
    if not isinstance(term, DotPower) or term.count != 1:
        return None
    first = term.operand.children[0] if term.dim > 1 and term.operand.children else term.operand
    for factor in first.children:
        series = factor.children[0] if term.dim > 1 and factor.children else factor
        if isinstance(series, Egf) and ordinary(series) is term:
            return series
    return None
