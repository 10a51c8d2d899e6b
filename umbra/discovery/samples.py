"""Values of terms modulo a large prime, at instances of a claim and at random values of its scalars."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress
from fractions import Fraction

import attrs

from ir.base.walk import nodes
from ir.terms.algebra import IMAGINARY, Symbol
from ir.terms.node import Term
from rewrite.proof.audit.calculus import DEGREE
from rewrite.proof.audit.evaluator import Evaluator, World
from rewrite.proof.audit.instances import Domain, Instance
from rewrite.proof.audit.residues import Budget, NoValue, Residues, Spent
from rewrite.proof.claims import Range


@attrs.frozen
class Point:
    """An instance, in one of the numbered worlds. Each world has its own values for the scalars."""

    world: int
    instance: Instance


class Sampler:
    """Evaluates terms until its work is spent, and then raises `Spent`."""

    def __init__(self, work: int) -> None:
        self.budget = Budget(work)
        self._ring = Residues(self.budget)
        self._worlds: dict[int, Evaluator] = {}
        self._values: dict[tuple[Term, Point], int | None] = {}

    def _world(self, number: int) -> Evaluator:
        if number not in self._worlds:
            self._worlds[number] = Evaluator(self._ring, World(seed=number, polynomials=number))
        return self._worlds[number]

    def value(self, term: Term, point: Point) -> int | None:
        """E[term] at the point, or None if it has no value there."""
        if (key := (term, point)) not in self._values:
            try:
                self._values[key] = point.instance.value(self._world(point.world), term)
            except NoValue:
                self._values[key] = None
        return self._values[key]

    def fraction(self, residue: int) -> Fraction | None:
        """The fraction of modest height that has this residue."""
        return self._ring.fraction(residue)

    def points(
        self, term: Term, ranges: Sequence[Range], worlds: int, count: int, work: int, applied: bool = False
    ) -> list[Point]:
        """The first `count` instances in each world, or as many as the term is evaluated at for this work."""
        domain, found, stop = Domain(tuple(ranges)), [], self.budget.left - work
        degree = ((DEGREE, 12),) if applied else ()
        with suppress(Spent):
            for level in range(count if domain.endless else 1):
                instances = list(domain.level(self._world(0), level, degree))
                fresh = [Point(world, instance) for instance in instances for world in range(worlds)]
                found += [point for point in fresh if self.value(term, point) is not None]
                if len(found) >= count * worlds or self.budget.left < stop:
                    break
        return found


def scalars_in(term: Term, bound: Iterable[Term] = ()) -> list[Term]:
    """The free scalars of a term, in order."""
    found = {part for part in nodes(term) if isinstance(part, Symbol)} - {IMAGINARY, *bound}
    return sorted(found, key=lambda part: part.key)
