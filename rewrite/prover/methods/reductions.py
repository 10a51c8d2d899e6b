"""Stronger claims that may be easier: with an indeterminate for a bound variable, or for an umbra."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import product

from ir.base.walk import fold, nodes
from ir.polynomials.ring import simplest
from ir.terms import finite
from ir.terms.algebra import Component, Number
from ir.terms.node import Term
from ir.terms.structure import arithmetic_children, atoms, support
from rewrite.normal.normalizer import normalize
from rewrite.proof.claims import Claim
from rewrite.proof.evidence import Fact
from rewrite.prover.closed.tower import Undecided
from rewrite.prover.methods.forms.cones import Affine
from rewrite.prover.methods.forms.problems import Problem
from rewrite.prover.methods.forms.summands import FACTORIALS, Factor, Summand, total
from rewrite.prover.methods.forms.workspace import Workspace

_REFLECTED = 3  # umbrae over whose reflections a claim is averaged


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


def with_scalars(space: Workspace, problem: Problem) -> tuple[Problem, list[Fact]]:
    """The claim with a scalar for each umbra, summed over reflections such as ι ≡ -1 - ι that keep E."""
    summands = [summand for side in problem.summands for summand in side]
    found = atoms(*(factor.base for summand in summands for factor in summand.factors))
    if not found or any(map(problem.reader.depends, found)):
        raise Undecided("the umbrae of the claim cannot be taken as indeterminates")
    free = problem.names("yzvw")
    names: dict[Term, Term] = {entry: next(free) for atom in found for entry in Component.all(atom)}
    alone = [
        a for a in found if a.dim == 1 and all(b is a or support(a).isdisjoint(support(b)) for b in found)
    ]
    centres = {atom: 2 * normalize(atom) for atom in alone if _is_symmetric(space, atom)}
    centres = dict(list(centres.items())[:_REFLECTED])
    choices = [
        [(atom, names[atom]), (atom, centre.as_term() - names[atom])] for atom, centre in centres.items()
    ]

    def replaced(summand: Summand, images: dict[Term, Term]) -> Summand:
        def combine(part: Term, children: list[Term]) -> Term:
            return part.rebuild(children) if children else part

        bases = (fold(f.base, combine, arithmetic_children, dict(images)) for f in summand.factors)
        return summand.having(
            Factor(base, f.exponent) for base, f in zip(bases, summand.factors, strict=True)
        )

    first, second = (
        total(replaced(summand, names | dict(choice)) for choice in product(*choices) for summand in side)
        for side in problem.summands
    )
    facts = [Fact("by its generating function", Claim(a, "≡", c.as_term() - a)) for a, c in centres.items()]
    written = ", ".join(f"{name} for {entry}" for entry, name in names.items())
    remark = "add to each side its reflection, and " * bool(centres) + f"write the scalar {written}"
    return problem.noting(remark, sides=(first, second)), facts


def _is_symmetric(space: Workspace, atom: Term) -> bool:
    """Whether its odd cumulants past the first are all 0."""
    t, cumulants = space.tower.variable("_t"), space.cumulants
    odd = cumulants.of(atom, [t]) - cumulants.of(atom, [-t]) - t * space.value(atom) * 2
    return space.tower.is_zero(simplest(odd))
