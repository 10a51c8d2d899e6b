"""Stronger claims that may be easier: with an indeterminate for a bound variable, or on a wider region."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ir.base.walk import nodes
from ir.terms import finite
from ir.terms.algebra import ZERO, Number
from ir.terms.node import Term
from ir.terms.substitution import subs
from rewrite.proof.claims import Range
from rewrite.prover.closed.tower import Undecided
from rewrite.prover.methods.forms.cones import Affine, always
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


def on_a_quadrant(problem: Problem) -> Problem | None:
    """In two variables, the claim for all values of its two degrees, if it was made for only some.

    An orthogonality P(n + k) P(n) ≃ c(n) 0^k is easier as P(m) P(n) ≃ c(n) binomial(0, m - n), for every m.
    """
    summands = [summand for side in problem.summands for summand in side]
    forms = [factor.exponent for summand in summands for factor in summand.factors if factor.base.umbral]
    ends = (Affine.read(bound.ends[1], problem.variables) for summand in summands for bound in summand.ranges)
    degrees = list(
        dict.fromkeys(
            f.linear for f in [*forms, *ends] if f and f.slopes and f.variables <= {*problem.variables}
        )
    )
    if len(problem.ranges) != 2 or len(degrees) != 2 or not all(always(d, problem.cones) for d in degrees):
        return None
    (a, b), (c, d) = ([degree.slope(v) for v in problem.variables] for degree in degrees)
    coordinates = [{form.linear for form in cone.coordinates.values()} for cone in problem.cones]
    if abs(sign := a * d - b * c) != 1 or coordinates == [set(degrees)]:
        return None
    free = problem.names("mnpq")
    m, n = next(free), next(free)
    inverse = Affine.of({m: d * sign, n: -b * sign}), Affine.of({m: -c * sign, n: a * sign})
    images = {variable: form.term for variable, form in zip(problem.variables, inverse, strict=True)}

    def indicator(f: Factor) -> Factor:
        return Factor(finite.Binomial(ZERO, f.exponent.term)) if f.base is ZERO and f.exponent.slopes else f

    first, second = (
        subs(total(s.having(map(indicator, s.factors)) for s in side), images) for side in problem.summands
    )
    remark = f"with {m} for {degrees[0].term} and {n} for {degrees[1].term}, it holds for all {m} and {n}"
    return problem.noting(remark, ranges=(Range(m), Range(n)), sides=(first, second))
