"""The binomial theorem and Stirling's expansions, read from the sum to the power."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise

from ir.base.walk import fold
from ir.polynomials.polynomial import Polynomial
from ir.terms import finite
from ir.terms.algebra import ONE, Power, Product, Sum, mul
from ir.terms.node import Term
from ir.terms.structure import atoms, support
from ir.terms.umbrae import BELL, CHI, Dot, is_copy
from rewrite.normal.normalizer import normalize
from rewrite.prover.methods.forms.cones import ONCE, Affine, always
from rewrite.prover.methods.forms.summands import Factor, Summand
from rewrite.prover.methods.sums.opened import UBAR, OpenSum, only_arithmetic

_DEGREE = 4  # of a polynomial beside a binomial coefficient


def binomial_theorem(s: OpenSum) -> list[Summand] | None:
    """Σ binomial(n, j) falling(j, r) p^j q^(n - j) = falling(n, r) p^r (p + q)^(n - r)."""
    for _, n, j, others, missing in s.chosen(finite.Binomial):
        weight = [f for f in others if _is_weight(s, f)]
        powers = [s.as_power(factor) for factor in others if factor not in weight]
        p: list[Term] = []
        q: list[Term] = []
        ends = []
        for power in filter(None, powers):
            slope = power.exponent.slope(s.k) * j.slope(s.k)
            (p if slope > 0 else q).append(power.base if abs(slope) == 1 else power.base ** abs(slope))
            ends.append(Factor(power.base, power.exponent.at(s.where(j, Affine() if slope > 0 else n))))
        values = _newton(mul(*(f.term for f in weight)), s, j)
        if None in powers or values is None or not all(map(s.may_stand, ends)):
            continue
        base = mul(*p) + mul(*q)
        if not base.umbral and any(values[1:]):  # p + q may be 0, and then has no power n - r < 0
            continue
        return [
            s.result(
                [
                    Factor(c.as_term()),
                    *_lowered(n, r),
                    Factor(mul(*p), Affine((), r)),
                    *ends,
                    Factor(base, n - r),
                ]
            )
            for r, c in enumerate(values)
            if c
        ] + [_taken_off(s, n, at, s.where(j, at), weight, powers) for at in missing]
    return None


def _taken_off(
    s: OpenSum,
    n: Affine,
    j: Affine,
    place: dict[Term, Affine],
    weight: list[Factor],
    powers: list[Factor | None],
) -> Summand:
    """Minus the summand for one j."""
    scale = normalize(mul(-1, *(factor.term for factor in weight))).subs({s.k: place[s.k].term}).as_term()
    number = Factor(ONE if j in (Affine(), n) else n.term)  # j is at an end, or next to one
    return s.result([Factor(scale), number, *(Factor(f.base, f.exponent.at(place)) for f in powers if f)])


def _is_weight(s: OpenSum, factor: Factor) -> bool:
    plain_power = not factor.exponent.slopes and factor.exponent.constant > 0
    return plain_power and not factor.base.umbral and only_arithmetic(factor.base, s.k)


def _lowered(n: Affine, r: int) -> list[Factor]:
    return [Factor((n - step).term) for step in range(r)]


def _newton(weight: Term, s: OpenSum, j: Affine) -> list[Polynomial] | None:
    """The c with weight = Σ c[r] falling(j, r), from its differences at j = 0."""
    value, name = normalize(weight), str(Polynomial.of(s.k))
    degree = max((dict(monomial).get(name, 0) for monomial, _ in value.terms()), default=0)
    if degree > _DEGREE:
        return None
    row = [value.subs({s.k: s.where(j, Affine((), at))[s.k].term}) for at in range(degree + 1)]
    found: list[Polynomial] = []
    while row:
        found.append(row[0] * Fraction(1, math.factorial(len(found))))
        row = [b - a for a, b in pairwise(row)]
    return found


def stirling_expansion(s: OpenSum) -> list[Summand] | None:
    """Σ stirling2(n, j) p^j ≃ (p.β)^n, and Σ stirling1(n, j) p^j ≃ (p.χ)^n."""
    for number, n, j, others, missing in s.chosen(finite.Stirling):
        if missing and not (missing == [Affine()] and s.always(n - 1)):  # then the number is 0 at j = 0
            continue
        powers = [s.as_power(factor) for factor in others]
        slopes = [(power, power.exponent.slope(s.k) * j.slope(s.k)) for power in powers if power]
        ends = [Factor(power.base, power.exponent.at(s.where(j, Affine()))) for power, _ in slopes]
        if None in powers or not all(map(s.may_stand, ends)):
            continue
        if all(s.may_stand(Factor(power.base, Affine((), slope))) for power, slope in slopes):
            p = mul(*(power.base if slope == 1 else power.base**slope for power, slope in slopes))
            assert isinstance(number, finite.Stirling)
            return [s.result([*ends, Factor(s.dot(p, BELL if number.kind == 2 else CHI), n)])]
    return None


def tilted_binomial_theorem(s: OpenSum) -> list[Summand] | None:
    """The binomial theorem, once rising(a, k) g((a + k).ū) ≃ (a.ū)^k g(a.ū) has freed the umbrae of k."""
    factors = [*s.fixed, *s.moving]
    for atom in atoms(*(factor.base for factor in s.moving)):
        if not (isinstance(atom, Dot) and is_copy(atom.right, UBAR) and s.holds(atom)) or atom.left.umbral:
            continue
        for place, factor in enumerate(factors):
            base = factor.base
            if (
                isinstance(base, finite.Rising)
                and factor.exponent == ONCE
                and base.base + base.length is atom.left
            ):
                if (length := s.read(base.length)) is None or not always(length, s.inside):
                    return None
                memo: dict[Term, Term] = {atom: (plainer := s.dot(base.base, UBAR))}
                factors[place] = Factor(plainer, length)
                factors = [Factor(fold(f.base, _rebuilt, _arithmetic, memo), f.exponent) for f in factors]
                if atom in support(*(f.base for f in factors)):  # it also counts the copies of another umbra
                    return None
                break
    summand = Summand(tuple(factors), (*s.others, s.bound))
    return binomial_theorem(OpenSum(summand, s.bound, s.outer)) if factors != [*s.fixed, *s.moving] else None


def _rebuilt(term: Term, children: list[Term]) -> Term:
    return term.rebuild(children) if children else term


def _arithmetic(term: Term) -> Sequence[Term]:
    return term.children if isinstance(term, Sum | Product | Power) else ()
