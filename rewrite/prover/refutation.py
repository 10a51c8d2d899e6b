"""The search for a counterexample, from the least instance or order on. Finding none proves nothing.

It ends on a budget of work, never of time, so that its verdict is the same on every machine.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from itertools import count

import attrs

from ir.base import limits
from ir.base.errors import LimitError, UmbraError
from ir.base.exact import Index
from ir.base.partitions import simplex
from ir.base.walk import nodes
from ir.polynomials.polynomial import Polynomial
from ir.terms.node import Term
from ir.terms.umbrae import Computed, MomentSequence, Tabulated, Umbra
from rewrite.normal.normalizer import moments, normalize
from rewrite.proof.claims import Claim
from rewrite.prover.cases import Case, by_total
from rewrite.prover.decisions import compare
from rewrite.prover.theory import Theory

Pair = tuple[Polynomial, Polynomial]


@attrs.frozen
class Budget:
    """How far a search goes. A unit of `work` is a node of a term that is evaluated, or a term of its value."""

    orders: int
    work: int
    memory: int  # megabytes for one value


QUICK = Budget(orders=3, work=3_000, memory=50)
LONG = Budget(orders=64, work=12_000, memory=2)
_COMPARISON = 200  # the work that is charged for deciding one instance of a similarity


@attrs.frozen
class Failure:
    """Where two sides differ, and their values there. The fields are those of a `Result`."""

    order: int | None
    index: Index | None
    values: Pair
    instance: tuple[tuple[str, Term], ...] = ()


def require_meaning(claim: Claim, term: Term) -> None:
    """Raise if a term has not even a mean, as with egf(2 + t)."""
    first = next(by_total(claim), (0, []))[1][:1] if claim.quantified else [Case()]
    for case in first:
        try:
            with suppress(LimitError):
                for entry in case.of(term).components:
                    normalize(entry)
        except UmbraError as error:
            raise case.blamed(error) from None


def _may_run_out(*terms: Term) -> bool:
    """Whether the terms hold an umbra of which only some moments may be known."""
    return any(
        isinstance(part, MomentSequence)
        or (isinstance(part, Umbra) and isinstance(part.law, Tabulated | Computed))
        for part in nodes(*terms)
    )


class Search:
    """Compares two sides at one order after another; for a claim with forall, at one total after another."""

    def __init__(self, claim: Claim, theory: Theory, sides: tuple[Term, Term]) -> None:
        self.claim, self.theory, self.sides = claim, theory, sides
        self.agreed: int | None = None  # the last order up to which the sides agree
        self.failure: Failure | None = None
        self.work = 0
        self._done = 0  # orders
        self._settled = True  # whether the sides are known to agree in every instance so far
        self._levels = by_total(claim) if claim.quantified else ((order, [Case()]) for order in count(1))

    def extend(self, budget: Budget) -> None:
        """Go on as far as the budget allows. An instance that has no meaning is an error."""
        if not self.claim.quantified and self.claim.relation == "≃":
            if not self._done and (
                values := self._differ(normalize(self.sides[0]), normalize(self.sides[1]))
            ):
                self.failure = Failure(None, None, values)
            self._done = 1
            return
        now = limits.current()
        with limits.limits(memory=min(budget.memory, now.memory), work=min(20_000 * budget.memory, now.work)):
            while not self.failure and self._done < budget.orders and self.work < budget.work:
                if not (level := next(self._levels, None)):
                    return
                if not self._visit(*level, budget):
                    self._levels = iter(())
                self._done += 1

    def _visit(self, order: int, cases: list[Case], budget: Budget) -> bool:
        """Compare all the cases of one order. False if that cannot be done."""
        for case in cases:
            try:
                if self.work > 5 * budget.work:
                    return False
                self.failure = self._instance(order, case) if self.claim.quantified else self._moments(order)
            except LimitError:
                return False
            except UmbraError as error:
                if self._done and _may_run_out(*self.sides) and "division by zero" not in str(error):
                    return False
                raise case.blamed(error) from None
            if self.failure:
                return True
        if self._settled:
            self.agreed = order
        return True

    def _differ(self, left: Polynomial, right: Polynomial) -> Pair | None:
        self.work += 1 + left.count() + right.count()
        if self.work > 10 * LONG.work and (self.claim.quantified or self.claim.relation == "≡"):
            limits.refuse("terms", "the search for a counterexample has gone far enough")
        left, right = self.theory.value(left), self.theory.value(right)
        return None if left == right else (left, right)

    def _moments(self, order: int) -> Failure | None:
        indices = sorted(_indices(self.sides[0].dim, order), reverse=True)
        self.work += len(nodes(*self.sides)) + order
        left, right = (moments(side, indices) for side in self.sides)
        for index in indices:
            self.work += 3 * (left[index].count() + right[index].count())  # the next order has many more
            if values := self._differ(left[index], right[index]):
                return Failure(order, index, values)
        return None

    def _instance(self, order: int, case: Case) -> Failure | None:
        left, right = map(case.of, self.sides)
        self.work += 2 * len(nodes(left, right))
        if self.claim.plain.relation == "≃":
            values = self._differ(normalize(left), normalize(right))
            return Failure(order, None, values, case.named) if values else None
        single = Claim(left, "≡", right)
        inner = Search(single, self.theory, (left, right))
        inner.extend(QUICK)
        self.work += _COMPARISON
        if (
            not inner.failure
            and left is not right
            and not compare(single.plain, self.theory, left, right).equal
        ):
            inner.extend(LONG)
            self._settled = False
        self.work += inner.work
        return attrs.evolve(inner.failure, order=order, instance=case.named) if inner.failure else None


def _indices(dim: int, degree: int) -> Iterator[Index]:
    return ((*head, degree - sum(head)) for head in simplex([degree] * (dim - 1), degree))
