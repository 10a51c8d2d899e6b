"""The search for a counterexample, order by order. Finding none proves nothing."""

from __future__ import annotations

from collections.abc import Iterator

import attrs

from ir import limits
from ir.errors import LimitError, UmbraError
from ir.exact import Index
from ir.node import Term
from ir.polynomial import Polynomial
from ir.substitution import subs
from rewrite.normalizer import moments, normalize
from rewrite.partitions import simplex
from rewrite.prover.claims import Claim
from rewrite.prover.theory import Theory

Pair = tuple[Polynomial, Polynomial]
ORDERS = 64  # the search never goes further
_TERMS = 3_000  # nor past an order with this many terms


@attrs.define
class Search:
    claim: Claim
    theory: Theory
    sides: tuple[Term, Term]
    agreed: int | None = None  # the last order at which the sides agree
    failure: tuple[int, Index | None, Pair] | None = None
    exhausted: bool = False
    _terms: int = 0

    def _moments(self, sides: tuple[Term, ...], degree: int) -> Iterator[tuple[Index | None, Pair]]:
        indices = [(*head, degree - sum(head)) for head in simplex([degree] * (sides[0].dim - 1), degree)][
            ::-1
        ]
        left, right = (moments(side, indices) for side in sides)
        return ((index, (left[index], right[index])) for index in indices)

    def _pairs(self, order: int) -> Iterator[tuple[Index | None, Pair]]:
        variable = self.claim.variable
        if variable is None:
            yield from self._moments(self.sides, order)
            return
        try:
            instances = tuple(subs(side, {variable: order}) for side in self.sides)
        except UmbraError as error:
            raise UmbraError(f"at {variable} = {order}: {error}. Should {variable} start higher?") from None
        if self.claim.relation == "≃":
            yield None, (normalize(instances[0]), normalize(instances[1]))
        else:
            for degree in range(1, 5):
                yield from self._moments(instances, degree)

    def extend(self, orders: int, memory: int) -> None:
        """Look at the first `orders` orders, as far as that takes little memory.

        An error at the very first order means that the claim has no meaning, and is passed on.
        """
        first = self.claim.start if self.claim.variable else 1
        now = limits.current()
        for order in range(first if self.agreed is None else self.agreed + 1, first + orders):
            if self.failure or self.exhausted:
                return
            try:
                with limits.limits(memory=min(memory, now.memory), work=min(20_000 * memory, now.work)):
                    self._compare(order)
            except UmbraError as error:
                if order == first and not isinstance(error, LimitError):
                    raise
                self.exhausted = True

    def _compare(self, order: int) -> None:
        for index, pair in self._pairs(order):
            self._terms += 1 + pair[0].count() + pair[1].count()
            if self._terms > 30 * _TERMS:
                limits.refuse("terms", "the search for a counterexample has gone far enough")
            left, right = map(self.theory.value, pair)
            if left != right:
                self.failure = order, index, (left, right)
                return
        self.agreed = order
        self.exhausted = self._terms > _TERMS
