"""Sums of a polynomial over an interval, and its finite differences."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

from ir.base.walk import fold, nodes
from ir.polynomials.polynomial import Polynomial
from ir.terms import finite
from ir.terms.algebra import ZERO, Falling, Number, Slot, Sum, function, mul
from ir.terms.node import Term
from ir.terms.umbrae import NAMED, Dot, Egf
from rewrite.normal.normalizer import normalize
from rewrite.prover.methods.forms.cones import Affine
from rewrite.prover.methods.forms.summands import Factor, Summand
from rewrite.prover.methods.sums.opened import IOTA, OpenSum, only_arithmetic


def _ratio(s: OpenSum, factors: Sequence[Factor]) -> tuple[Fraction, list[Factor], list[Factor]] | None:
    """The factors as powers of numbers, with their ratio from k to k + 1, and polynomials in k."""
    geometric = [f for f in factors if isinstance(f.base, Number) and f.base is not ZERO]
    rest = [factor for factor in factors if factor not in geometric]
    if any(
        f.exponent.slope(s.k) or not s.always(f.exponent) or not only_arithmetic(f.base, s.k) for f in rest
    ):
        return None
    ratios = (
        Fraction(f.base.value) ** f.exponent.slope(s.k) for f in geometric if isinstance(f.base, Number)
    )
    return math.prod(ratios, start=Fraction(1)), geometric, rest


def _at(
    s: OpenSum, geometric: Sequence[Factor], rest: Sequence[Factor], k: Affine, shift: Term
) -> list[Factor]:
    """The powers at k, and the polynomials at k + shift."""

    def moved(base: Term) -> Term:
        return fold(base, lambda part, children: part.rebuild(children), memo={s.k: k.term + shift})

    powers = [Factor(factor.base, factor.exponent.at({s.k: k})) for factor in geometric]
    return powers + [Factor(moved(factor.base), factor.exponent) for factor in rest]


def sum_of_powers(s: OpenSum) -> list[Summand] | None:
    """g(0) + … + g(m - 1) ≃ m g(ι + m U) for a polynomial g, where U is uniform.

    With c^k beside it, the sum is (c^m g(m + θ) - g(θ))/(c - 1), where θ has the series (c - 1)/(c e^t - 1).
    """
    count = s.high - s.low + 1
    if (found := _ratio(s, s.moving)) is None or not s.always(count):
        return None
    c, geometric, rest = found
    if c == 1:
        shift = s.new(IOTA.prime) + count.term * s.uniform()
        return [s.result([Factor(count.term), *_at(s, geometric, rest, s.low, shift)])]
    if c == -1:
        theta = (s.new(NAMED["euler"].prime) - 1) / 2
    else:
        theta = s.new(Egf(0, (c - 1) / (c * function("exp", Slot(0)) - 1), 1).prime)
    return [
        s.result([Factor(mul(sign / (c - 1))), *_at(s, geometric, rest, end, theta)])
        for sign, end in ((1, s.high + 1), (-1, s.low))
    ]


def finite_difference(s: OpenSum) -> list[Summand] | None:
    """Σ (-1)^j binomial(n, j) (q + b j)^m ≃ (-b)^n falling(m, n) (q + b (n.U))^(m - n), for a uniform U."""
    for _, n, j, others, missing in s.chosen(finite.Binomial):
        found = _ratio(s, others)
        if missing or found is None or found[0] != -1 or len(found[2]) != 1:
            continue
        _, geometric, (power,) = found
        origin = s.where(j, Affine())[s.k]
        slope = _scalar_slope(power.base, s.k)
        if slope is None:
            continue
        b = mul(slope, j.slope(s.k))
        moved = _at(s, [], [power], origin, ZERO)[0].base + b * s.dot(n.term, Dot(Number(-1), IOTA))
        falling = Factor(Falling(power.exponent.term, n.term))
        return [
            s.result(
                [
                    *_at(s, geometric, [], origin, ZERO),
                    Factor(-b, n),
                    falling,
                    Factor(moved, power.exponent - n),
                ]
            )
        ]
    return None


def _scalar_slope(base: Term, k: Term) -> Term | None:
    """b, if the base is q + b k for a scalar b."""
    moving = [(p, n) for p, n in (base.items() if isinstance(base, Sum) else [(base, 1)]) if k in nodes(p)]
    if any(part.umbral for part, _ in moving):
        return None
    slope = normalize(Sum.make(*zip(*moving, strict=True))).diff(k)
    return None if str(Polynomial.of(k)) in slope.symbols else slope.as_term()
