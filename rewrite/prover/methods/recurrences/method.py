"""Proof by a recurrence: the difference of the two sides satisfies one, and its first values are 0.

Sequences with polynomial recurrences are closed under sums, products and partial sums. The basic ones come
from creative telescoping, or from the differential equation of a generating function.
"""

from __future__ import annotations

from collections.abc import Sequence

from ir.base.walk import nodes
from ir.polynomials.ring import ONE
from ir.terms.algebra import ZERO, Number, whole_number
from rewrite.normal.normalizer import instance
from rewrite.proof.claims import Range
from rewrite.proof.evidence import Evidence, Recurrence
from rewrite.prover.closed.tower import Undecided
from rewrite.prover.methods.forms.cones import Affine
from rewrite.prover.methods.forms.problems import Problem
from rewrite.prover.methods.forms.summands import Summand
from rewrite.prover.methods.forms.workspace import Workspace
from rewrite.prover.methods.recurrences.reading import Reading, summand_at
from rewrite.prover.methods.recurrences.sequences import Element

_INITIAL = 40  # values that are checked one by one


def by_recurrence(space: Workspace, problem: Problem) -> list[Evidence]:
    """The recurrence, its initial values and what it rests on, or `Undecided`."""
    main = _main_range(problem)
    reading, n = Reading(space, problem, main), main.variable
    sequences = reading.sequences
    coefficients = sequences.recurrence(_difference(reading, problem.summands))
    values = range(whole_number(main.low), sequences.start + len(coefficients) - 1)
    if len(values) > _INITIAL:
        raise Undecided("the recurrence of the claim needs very many initial values")
    difference = problem.sides[0] - problem.sides[1]
    for value in values:
        if reading.parameters:
            sides = [[summand_at(s, {n: Affine((), value)}) for s in side] for side in problem.summands]
            differs = bool(_difference(Reading(space, problem, main), sides))
        else:
            differs = bool(space.polynomial(instance(difference, {n: value})))
        if differs:
            raise Undecided(f"the two sides could not be shown equal at {n} = {value}")
    recurrence = Recurrence(
        difference,
        Range(n, Number(sequences.start)),
        tuple(map(space.term, coefficients)),
        tuple((value, ZERO) for value in values),
    )
    return [*(fact(sequences.start) for fact in reading.facts), recurrence]


def _main_range(problem: Problem) -> Range:
    """That of the one variable on which the ends of the sums depend."""
    ends = nodes(*(end for side in problem.summands for s in side for r in s.ranges for end in r.ends))
    moving = [bound for bound in problem.ranges if bound.variable in ends] or list(problem.ranges[:1])
    if len(moving) != 1 or any(r.high is not None or not isinstance(r.low, Number) for r in problem.ranges):
        raise Undecided("recurrences are sought in one variable only")
    return moving[0]


def _difference(reading: Reading, sides: Sequence[Sequence[Summand]]) -> Element:
    sequences = reading.sequences
    left, right = (sequences.sum(map(reading.summand, side)) for side in sides)
    return sequences.sum([left, sequences.scaled(right, -ONE)])
