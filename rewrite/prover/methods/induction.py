"""Induction on the upper end of a sum: from m to m + 1, a sum of terms that are free of m gains a few.

If D is the difference of the two sides, the claim follows from D = 0 at the least m, and D(m + 1) = c D(m).
The scalar c is 1, unless the terms hold a power such as c^(m - k).
"""

from __future__ import annotations

from collections.abc import Iterator

import attrs

from ir.base.walk import nodes
from ir.terms.algebra import ONE, Power, Product, add, monomial, mul
from ir.terms.node import Term
from ir.terms.substitution import subs
from rewrite.proof.claims import Range
from rewrite.prover.methods.forms.cones import Affine, affine, always
from rewrite.prover.methods.forms.problems import Problem
from rewrite.prover.methods.forms.summands import Summand


def inductions(problem: Problem) -> Iterator[tuple[Term, Problem, Problem]]:
    """(m, the base, the step), for each variable m on which an induction removes a sum."""
    ends = nodes(*(end for bound in problem.ranges for end in bound.ends))
    for place, bound in enumerate(problem.ranges):
        m = bound.variable
        ratios = [c for side in problem.summands for summand in side if (c := _ratio(problem, summand, m))]
        if bound.high is None and m not in ends and ratios:
            first = (*problem.ranges[:place], Range(m, bound.low, bound.low), *problem.ranges[place + 1 :])
            left, right = (add(*(_step(problem, s, m, ratios[0]) for s in side)) for side in problem.summands)
            base = Problem(first, problem.sides, problem.reserved)
            yield m, base, Problem(problem.ranges, (left, right), problem.reserved)


def _ratio(problem: Problem, summand: Summand, m: Term) -> Term | None:
    """What each term of the first sum is multiplied by from m to m + 1, if that sum then grows longer."""
    if not summand.ranges:
        return None
    bound, *inner = summand.ranges
    low, high = (affine(end, problem.variables, "the end") for end in bound.ends)
    moving = [factor for factor in summand.factors if factor.exponent.slope(m)]
    fixed = nodes(*(factor.base for factor in summand.factors), *(end for r in inner for end in r.ends))
    if low.slope(m) or not 0 < high.slope(m) <= 4 or m in fixed or not always(high - low + 1, problem.cones):
        return None
    variables = {each.variable for each in summand.ranges}
    if any(
        f.base.umbral or f.exponent.slope(m) < 0 or not variables.isdisjoint(nodes(f.base)) for f in moving
    ):
        return None
    return monomial([factor.base for factor in moving], [factor.exponent.slope(m) for factor in moving])


def _step(problem: Problem, summand: Summand, m: Term, ratio: Term) -> Term:
    """The summand at m + 1, less the ratio times the summand at m."""
    if _ratio(problem, summand, m) is not ratio:
        return subs(summand.term, {m: m + 1}) - (summand.term if ratio is ONE else mul(ratio, summand.term))
    bound, body = summand.ranges[0], attrs.evolve(summand, ranges=summand.ranges[1:]).term
    high = affine(bound.ends[1], problem.variables, "the end")
    places = (high + j for j in range(1, high.slope(m) + 1))
    return add(*(_tidy(problem, subs(body, {m: m + 1, bound.variable: place.term})) for place in places))


def _tidy(problem: Problem, term: Term) -> Term:
    """The product without a power such as c^(m + 1 - (m + 1)), which is 1."""

    def is_one(factor: Term) -> bool:
        return isinstance(factor, Power) and Affine.read(factor.exponent, problem.variables) == Affine()

    factors = term.items() if isinstance(term, Product) else ()
    return mul(*(f for f, n in factors for _ in range(n) if not is_one(f))) if factors else term
