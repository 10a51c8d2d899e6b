"""Stronger claims that may be easier: with an indeterminate for a bound variable."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ir.base.walk import nodes
from ir.terms import finite
from ir.terms.algebra import Number
from ir.terms.node import Term
from rewrite.prover.closed.tower import Undecided
from rewrite.prover.methods.forms.cones import Affine
from rewrite.prover.methods.forms.problems import Problem
from rewrite.prover.methods.forms.summands import FACTORIALS, Factor, total


def generalized(problem: Problem) -> Iterator[Problem]:
    """Without the variables that are only scalars; then also without those that are exponents of numbers."""
    summands = [summand for side in problem.summands for summand in side]
    factors = [factor for summand in summands for factor in summand.factors]
    ranges = [*problem.ranges, *(bound for summand in summands for bound in summand.ranges)]
    counting = [end for bound in ranges for end in bound.ends]
    for base in (factor.base for factor in factors if isinstance(factor.base, FACTORIALS)):
        counting += base.children if isinstance(base, finite.Stirling) else base.children[-1:]
    counted = set(nodes(*counting)).union(
        *(factor.exponent.variables for factor in factors if not isinstance(factor.base, Number))
    )
    free = [
        bound.variable for bound in problem.ranges if bound.high is None and bound.variable not in counted
    ]
    plain = [v for v in free if not any(factor.exponent.slope(v) for factor in factors)]
    if plain:
        yield _without(problem, plain)
    inside = set(nodes(*(factor.base for factor in factors)))
    if mixed := [v for v in free if v not in plain and v in inside]:
        yield _without(_with_named_powers(problem, mixed), [*plain, *mixed])


def _without(problem: Problem, variables: Sequence[Term]) -> Problem:
    remark = f"{' and '.join(map(str, variables))} may be any scalar{'s' * (len(variables) > 1)}"
    return problem.noting(remark, ranges=tuple(r for r in problem.ranges if r.variable not in variables))


def _with_named_powers(problem: Problem, variables: Sequence[Term]) -> Problem:
    """With a new scalar for each c^m."""
    free, names = problem.names("cdpq"), dict[Term, Term]()

    def renamed(factor: Factor) -> Iterator[Factor]:
        slopes = dict(factor.exponent.slopes)
        for v in variables:
            if slope := slopes.pop(v, 0):
                if factor.base is Number(0):
                    raise Undecided("a power of 0 is no indeterminate")
                if (base := factor.base**slope) is not Number(1):
                    yield Factor(names.get(base**v) or names.setdefault(base**v, next(free)))
        yield Factor(factor.base, Affine.of(slopes, factor.exponent.constant))

    first, second = (
        total(s.having(part for factor in s.factors for part in renamed(factor)) for s in side)
        for side in problem.summands
    )
    if not names:
        return problem.noting("", sides=(first, second))
    return problem.noting(
        f"write {', '.join(f'{b} for {a}' for a, b in names.items())}", sides=(first, second)
    )
