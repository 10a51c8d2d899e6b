"""Umbrae as indeterminates, modulo the relations that define them.

E does not change under a reflection such as ι → -1 - ι, and changes in a known way under the shift
ι → ι + 1. So add to a claim its reflection, and shift its summands, until it holds with a scalar for ι.
Which shifts do that is guessed from a few instances; the claim that results is then proved like any other.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import product
from random import Random

import attrs

from ir.base.walk import fold, nodes
from ir.polynomials.polynomial import Polynomial
from ir.terms.algebra import Component, Number, add, as_term
from ir.terms.finite import derivative
from ir.terms.node import Term
from ir.terms.structure import arithmetic_children, atoms, support
from ir.terms.substitution import subs
from ir.terms.umbrae import NAMED, Umbra, is_copy
from rewrite.normal.normalizer import instance, normalize
from rewrite.proof.claims import Claim
from rewrite.proof.evidence import Fact
from rewrite.prover.closed.tower import Undecided
from rewrite.prover.methods.forms.cones import some_points
from rewrite.prover.methods.forms.problems import Problem
from rewrite.prover.methods.forms.summands import Factor, Summand
from rewrite.prover.methods.forms.workspace import Workspace

_REFLECTED = 3  # umbrae over whose reflections a claim is added up
_SHIFTED = 4  # summands that are shifted one by one
_SHIFTS = (0, 1, -1, 2, -2, 3, -3, 4, -4)


@attrs.frozen
class _Relation:
    """E[P(p + step)] = sign E[P(p)] + rest(P, y, 0); `rest` takes P as a term in y, and a shift."""

    umbra: Umbra
    step: int
    sign: int
    rest: Callable[[Term, Term, int], Term]
    says: str


_RELATIONS = (
    _Relation(NAMED["iota"], 1, 1, lambda p, y, at: derivative(p, y, Number(at)), "f(ι + 1) - f(ι) ≃ f'(0)"),
    _Relation(
        NAMED["euler"],
        2,
        -1,
        lambda p, y, at: 2 * subs(p, {y: at + 1}),
        "f(euler + 1) + f(euler - 1) ≃ 2*f(0)",
    ),
)


def with_scalars(space: Workspace, problem: Problem) -> tuple[Problem, list[Fact]]:
    """A claim without umbrae that implies this one, and the similarities that it rests on."""
    found = atoms(*(factor.base for side in problem.summands for s in side for factor in s.factors))
    if not found or any(map(problem.reader.depends, found)):
        raise Undecided("the umbrae of the claim cannot be taken as indeterminates")
    free = problem.names("yzvw")
    names: dict[Term, Term] = {entry: next(free) for atom in found for entry in Component.all(atom)}
    sides = [[_with_names(summand, names) for summand in side] for side in problem.summands]
    alone = [
        a for a in found if a.dim == 1 and all(b is a or support(a).isdisjoint(support(b)) for b in found)
    ]
    symmetric = [atom for atom in alone if _is_symmetric(space, atom)][:_REFLECTED]
    centres = {atom: (2 * normalize(atom)).as_term() for atom in symmetric}
    facts = [
        Fact("by comparing generating functions", Claim(a, "≡", centre - a)) for a, centre in centres.items()
    ]
    remark = "write the scalar " + ", ".join(f"{name} for {entry}" for entry, name in names.items())
    mirrors = [
        {names[a]: centre - names[a] for a, centre in centres.items() if a in chosen}
        for chosen in _subsets(symmetric)
    ]
    first, second = (add(*(subs(term, mirror) for mirror in mirrors for term in side)) for side in sides)
    reflected = problem.noting(
        "add to each side its reflection, and " * bool(centres) + remark, sides=(first, second)
    )
    if reflected.holds_at_first(space.known):
        return reflected, facts
    for atom, relation in product(symmetric, _RELATIONS):
        if is_copy(atom, relation.umbra) and (
            shifted := _shifted(problem, sides, names[atom], centres[atom], relation)
        ):
            return problem.noting(f"use {relation.says} on each summand, and {remark}", sides=shifted), facts
    raise Undecided("the claim does not hold with indeterminates for its umbrae")


def _subsets(items: Sequence[Term]) -> Iterator[list[Term]]:
    for choice in product((False, True), repeat=len(items)):
        yield [item for item, chosen in zip(items, choice, strict=True) if chosen]


def _with_names(summand: Summand, names: dict[Term, Term]) -> Term:
    def combine(part: Term, children: list[Term]) -> Term:
        return part.rebuild(children) if children else part

    bases = (fold(factor.base, combine, arithmetic_children, dict(names)) for factor in summand.factors)
    return summand.having(
        Factor(base, f.exponent) for base, f in zip(bases, summand.factors, strict=True)
    ).term


def _is_symmetric(space: Workspace, atom: Term) -> bool:
    """Whether its odd cumulants past the first are all 0."""
    t, cumulants = space.tower.variable("_t"), space.cumulants
    return space.tower.is_zero(cumulants.of(atom, [t]) - cumulants.of(atom, [-t]) - t * space.value(atom) * 2)


def _moved(term: Term, y: Term, relation: _Relation, times: int) -> Term:
    """A term with the same evaluation: this one shifted so many times, and summands without y."""
    step, sign = relation.step, relation.sign
    rests = (
        relation.rest(term, y, j * step) * (sign ** (j % 2 + 1) * (-1 if times > 0 else 1))
        for j in range(min(0, times), max(0, times))
    )
    return add(sign ** (times % 2) * subs(term, {y: y + times * step} if times else {}), *rests)


def _shifted(
    problem: Problem, sides: list[list[Term]], y: Term, centre: Term, relation: _Relation
) -> tuple[Term, Term] | None:
    """Both sides with each summand shifted, and perhaps a shifted reflection added, so that y cancels."""
    signed = [
        (term, sign) for side, sign in zip(sides, (1, -1), strict=True) for term in side if y in nodes(term)
    ]
    if len(signed) > _SHIFTED:
        return None
    change = _Changes(problem, signed, y, relation, normalize(centre).as_number())
    for turn in (None, *_SHIFTS):
        for shifts in product([0], *[_SHIFTS[:5]] * (len(signed) - 1)):
            if not change.total(shifts, turn):
                pending = iter(shifts)
                moved = [
                    [_moved(t, y, relation, next(pending)) if y in nodes(t) else t for t in side]
                    for side in sides
                ]
                first, second = (add(*side) for side in moved)
                if turn is None:
                    return first, second
                left, right = (
                    side + _moved(subs(side, {y: centre - y}), y, relation, turn) for side in (first, second)
                )
                return left, right
    return None


class _Changes:
    """By how much the shifted summands change between two values of y, at a few arbitrary points."""

    def __init__(
        self,
        problem: Problem,
        signed: list[tuple[Term, int]],
        y: Term,
        relation: _Relation,
        centre: int | Fraction,
    ) -> None:
        self.y, self.relation, self.centre = y, relation, centre
        points = some_points(problem.cones)
        weights = [Random(n).randrange(1, 10**6) for n in range(len(points))]
        self.values = [
            self._in_y(
                Polynomial.sum(
                    normalize(instance(term, p)) * (sign * w) for p, w in zip(points, weights, strict=True)
                )
            )
            for term, sign in signed
        ]
        self.known: dict[tuple[int, int | Fraction], Polynomial] = {}

    def _in_y(self, value: Polynomial) -> Polynomial:
        return value.subs(
            {name: Random(name).randrange(2, 10**6) for name in value.symbols if name != str(self.y)}
        )

    def _at(self, place: int, y: int | Fraction) -> Polynomial:
        if (place, y) not in self.known:
            self.known[place, y] = self.values[place].subs({self.y: as_term(y)})
        return self.known[place, y]

    def total(self, shifts: Sequence[int], turn: int | None) -> Polynomial:
        step, sign = self.relation.step, self.relation.sign
        parts = []
        for y, direction in ((Fraction(1009, 7), 1), (Fraction(-503, 11), -1)):
            images = [(y, 1)] + (
                [] if turn is None else [(self.centre - y - turn * step, sign ** (turn % 2))]
            )
            for (image, factor), (place, shift) in product(images, enumerate(shifts)):
                parts.append(
                    self._at(place, image + shift * step) * (direction * factor * sign ** (shift % 2))
                )
        return Polynomial.sum(parts)
