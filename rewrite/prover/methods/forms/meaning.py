"""Whether a summand has a value at every point of its region. No method starts before that is shown."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction

from ir.base.exact import Exact
from ir.base.names import read_symbol
from ir.polynomials.polynomial import Polynomial
from ir.polynomials.sparse import Sparse
from ir.polynomials.styles import Monomial
from ir.terms import finite
from ir.terms.algebra import Falling, Symbol
from ir.terms.node import Term
from rewrite.prover.closed.tower import Undecided
from rewrite.prover.methods.forms.cones import Affine, Cone, affine, always, region, zeros
from rewrite.prover.methods.forms.summands import FACTORIALS, Factor, Summand

Normalize = Callable[[Term], Polynomial]
_STEP = Symbol("_0step", ())  # runs over the factors of a lower factorial


def require_no_pole(summand: Summand, outer: Sequence[Cone], value: Normalize) -> None:
    """Raise `Undecided` unless nothing that the summand divides by is ever 0."""
    if summand.under:
        raise Undecided(f"no method divides by {summand.under[0]!r}")
    for cone in region(summand.ranges, outer):
        for factor in (*summand.factors, *summand.divisors):
            if isinstance(factor.base, finite.Factorial):
                if not always(affine(factor.base.argument, cone.images, "the argument"), [cone]):
                    raise Undecided("a factorial in the claim may have a negative argument")
            elif not factor.base.umbral:
                _require_nonzero(factor, cone.split(factor.exponent)[1], value)
        for divisor in summand.divisors:
            _require_nonzero(divisor, cone.split(divisor.exponent - 1)[0], value)


def _require_nonzero(factor: Factor, cones: Sequence[Cone], value: Normalize) -> None:
    for cone in cones:
        if not _never_zero(factor.base, cone, value):
            raise Undecided("a divisor in the claim may be 0 for some values of the bound variables")


def _never_zero(base: Term, cone: Cone, value: Normalize) -> bool:
    if isinstance(base, finite.Factorial):
        return True
    if not isinstance(base, FACTORIALS):
        return never_zero(value(base), cone)
    if not isinstance(base, Falling | finite.Rising | finite.Binomial):
        return False
    first, length = base.children[0], affine(base.children[1], cone.images, "the length")
    each = value(first + _STEP if isinstance(base, finite.Rising) else first - _STEP)
    steps = cone.within(_STEP, Affine(), length - 1)
    return always(length, [cone]) and all(never_zero(each, part) for part in steps)


def _by_scalars(value: Polynomial, cone: Cone) -> dict[Monomial, Polynomial]:
    """The numerator's coefficient of each monomial in the scalars: a polynomial in the variables."""
    names = {str(Polynomial.of(variable)) for variable in cone.images}
    groups: dict[Monomial, list[tuple[Monomial, Exact]]] = {}
    for monomial, c in value.terms():
        scalars = tuple(factor for factor in monomial if factor[0] not in names)
        groups.setdefault(scalars, []).append((tuple(f for f in monomial if f[0] in names), c))
    return {scalars: Polynomial(Sparse(terms)) for scalars, terms in groups.items()}


def never_zero(value: Polynomial, cone: Cone) -> bool:
    """Whether, at each point of the cone, the value is a rational function of the scalars that is not 0."""
    return any(_has_no_root(c, cone) for c in _by_scalars(value, cone).values())


def never_a_number(value: Polynomial, cone: Cone) -> bool:
    """Whether it depends on a scalar at each point of the cone, as r + z*k does, but not z*k or n/2."""
    moving = (c for scalars, c in _by_scalars(value, cone).items() if scalars)
    return not value.divisor and any(_has_no_root(c, cone) for c in moving)


def _has_no_root(value: Polynomial, cone: Cone) -> bool:
    """For a polynomial in the variables alone: exactly if it is linear, and otherwise by its signs."""
    terms = dict(value.terms())
    if any(k < 0 for monomial in terms for _, k in monomial):
        return False
    if all(sum(k for _, k in monomial) <= 1 for monomial in terms):
        scale = math.lcm(*(Fraction(c).denominator for c in terms.values()))
        slopes: dict[Term, int] = {
            Symbol(*read_symbol(m[0][0])): int(c * scale) for m, c in terms.items() if m
        }
        form = Affine.of(slopes, int(terms.get((), 0) * scale))
        image = cone.image(form)
        step = math.gcd(*(slope for _, slope in image.slopes))
        return bool(step and image.constant % step) or not zeros(form, cone)
    moved = dict(value.subs({variable: image.term for variable, image in cone.images.items()}).terms())
    return all(c * moved.get((), 0) > 0 for c in moved.values()) and bool(moved)
