"""The search for a counterexample, from the least instance or order on. Finding none proves nothing.

It ends on a budget of work, never of time, so that its verdict is the same on every machine.
"""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import AbstractContextManager, suppress
from itertools import count

import attrs

from ir.base import limits
from ir.base.errors import LimitError, UmbraError
from ir.base.exact import Index
from ir.base.walk import fold, nodes
from ir.polynomials.polynomial import Polynomial
from ir.terms.finite import FiniteSum
from ir.terms.node import FINITE, Term
from ir.terms.substitution import first_copy, replace
from ir.terms.umbrae import Computed, MomentSequence, Umbra
from rewrite.normal.normalizer import moments, normalize
from rewrite.proof.claims import Claim
from rewrite.prover.cases import Case, by_total, indices_of_degree
from rewrite.prover.decisions import compare
from rewrite.prover.meaning.conditions import has_last_moment
from rewrite.prover.simplifier import shortest
from rewrite.prover.theory import Theory

Pair = tuple[Polynomial, Polynomial]


@attrs.frozen
class Budget:
    """How far a search goes. A unit of `work` is one node that is evaluated, or one term of a value."""

    orders: int
    work: int
    memory: int  # megabytes for one value


QUICK = Budget(orders=3, work=3_000, memory=50)
LONG = Budget(orders=64, work=12_000, memory=2)
FAR = Budget(orders=1_000, work=30_000, memory=2)  # where the instances to be tried are known to end
_STEPS = 200_000  # rule applications for one value
_COMPARISON = 500  # the work that is charged for deciding one instance of a similarity


@attrs.frozen
class Failure:
    """Where two sides differ, and their values there."""

    order: int | None
    index: Index | None
    values: Pair
    case: Case = attrs.Factory(Case)


def _within(budget: Budget) -> AbstractContextManager[object]:
    now = limits.current()
    return limits.limits(
        memory=min(budget.memory, now.memory),
        work=min(20_000 * budget.memory, now.work),
        steps=min(_STEPS, now.steps),
    )


def _summands(term: Term, length: int) -> int:
    """About how many nodes it takes to write out the sums in a term, if each has this length."""
    return fold(
        term,
        lambda part, below: (
            (1 + sum(below)) * (length if isinstance(part, FiniteSum) else 1) if part.flags & FINITE else 1
        ),
    )


def _may_run_out(*terms: Term) -> bool:
    """Whether the terms hold an umbra of which only some moments may be known."""
    computed = (isinstance(part, Umbra) and isinstance(part.law, Computed) for part in nodes(*terms))
    return any(computed) or any(map(has_last_moment, nodes(*terms)))


class Search:
    """Compares two sides at one order after another; for a claim with forall, at one total after another."""

    def __init__(self, claim: Claim, theory: Theory, sides: tuple[Term, Term]) -> None:
        self.claim, self.theory, self.sides = claim, theory, sides
        self.agreed: int | None = None  # the last order up to which the sides agree
        self.failure: Failure | None = None
        self.differs = False  # perhaps only in ways that the hypotheses may rule out
        self.used: list[Claim] = []  # hypotheses
        self.work = 0
        self.settled = True  # whether the sides are known to agree in every instance before the failure
        self._done = 0  # orders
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
        with _within(budget):
            while not self.failure and self._done < budget.orders and self.work < budget.work:
                if not (level := next(self._levels, None)):
                    return
                if not self._visit(*level, budget):
                    self._levels = iter(())
                self._done += 1

    def try_also(self, cases: Iterable[Case]) -> None:
        """Compare some instances out of turn, however far off. If one fails, look for a lower one."""
        for case in cases if self.claim.quantified and not self.failure else ():
            values = [value for _, value in case.values]
            order = values[0] if len(values) == 1 else sum(map(abs, values))
            settled = self.settled
            try:
                with _within(QUICK):
                    failure = self._instance(order, case)
            except LimitError:
                failure = None
            except UmbraError as error:
                raise case.blamed(error, self.claim) from None
            self.settled = settled
            if failure:
                self.extend(FAR)
                if not self.failure:
                    self.failure, self.settled = failure, False
                return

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
                raise case.blamed(error, self.claim) from None
            if self.failure:
                return True
        if self.settled:
            self.agreed = order
        return True

    def _differ(self, left: Polynomial, right: Polynomial) -> Pair | None:
        self.work += 1 + left.count() + right.count()
        if self.work > 10 * LONG.work and (self.claim.quantified or self.claim.relation == "≡"):
            limits.refuse("terms", "the search for a counterexample has gone far enough")
        if left == right:
            return None
        left, right = self.theory.value(left, self.used), self.theory.value(right, self.used)
        if left == right:
            return None
        self.differs = True
        if self.theory.refutes(left, right):
            return left, right
        self.settled = False
        return None

    def _moments(self, order: int) -> Failure | None:
        indices = indices_of_degree(self.sides[0].dim, order)
        self.work += len(nodes(*self.sides)) + order
        left, right = (moments(side, indices) for side in self.sides)
        for index in indices:
            self.work += 3 * (left[index].count() + right[index].count())  # the next order has many more
            if values := self._differ(left[index], right[index]):
                return Failure(order, index, values)
        return None

    def _instance(self, order: int, case: Case) -> Failure | None:
        left, right = map(case.of, self.sides)
        length = 1 + sum(abs(value) for _, value in case.values) // 2
        self.work += 2 * len(nodes(left, right)) + sum(_summands(side, length) for side in self.sides) // 4
        if self.claim.plain.relation == "≃":
            values = self._differ(normalize(left), normalize(right))
            return Failure(order, None, values, case) if values else None
        single = Claim(left, "≡", right, hypotheses=self.claim.hypotheses)
        inner = Search(single, self.theory, (left, right))
        inner.extend(QUICK)
        self.work += _COMPARISON
        if not (inner.failure or self._is_proved(single)):
            inner.extend(LONG)
            self.settled &= inner.failure is not None
        self.work += inner.work
        self.used += inner.used
        self.differs |= inner.differs
        return attrs.evolve(inner.failure, order=order, case=case) if inner.failure else None

    def _is_proved(self, single: Claim) -> bool:
        """For one instance of a similarity. The named rules are much quicker than a procedure."""
        left, right = (first_copy(shortest(side)) for side in single.ends)
        return left is right or compare(single.plain, self.theory, *single.ends).equal


def shifted_sequence(search: Search, failure: Failure) -> str:
    """A remark for the reader, if a `sequence` in a refuted claim would agree one place over."""
    for given in [part for part in nodes(*search.sides) if isinstance(part, MomentSequence)][:2]:
        options = [(given.values[1:], "its first entry is the moment of order 1, not 0, so leave one out")]
        options += [
            ((value.as_term(), *given.values), f"it begins at order 1, so put {value!r} in front")
            for value in failure.values
        ]
        for values, advice in options if len(given.values) > 2 else ():
            moved = MomentSequence(given.primes, values)
            left, right = (replace(side, {given: moved}, distinct=True) for side in search.sides)
            again = Search(search.claim, search.theory, (left, right))
            with suppress(UmbraError):
                again.extend(LONG)
                if (
                    not again.differs
                    and again.agreed is not None
                    and again.agreed >= max(2, failure.order or 0)
                ):
                    return f"the sequence agrees one place over: {advice}"
    return ""
