"""The search for a counterexample, order by order. Finding none proves nothing."""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import suppress

import attrs

from ir.base import limits
from ir.base.errors import LimitError, UmbraError
from ir.base.exact import Index
from ir.base.partitions import simplex
from ir.polynomials.polynomial import Polynomial
from ir.terms.node import Term
from ir.terms.substitution import subs
from rewrite.normal.normalizer import moments, normalize
from rewrite.proof.claims import Claim
from rewrite.prover.decisions import compare
from rewrite.prover.theory import Theory

Pair = tuple[Polynomial, Polynomial]
ORDERS = 64  # the search never goes further
_TERMS = 3_000  # nor past the order at which it has seen this many terms
_SECONDS = 0.7  # nor, after the first orders, for longer than this


def _instance(term: Term, variable: Term, value: int) -> Term:
    try:
        return subs(term, {variable: value})
    except LimitError:
        raise
    except UmbraError as error:
        raise UmbraError(f"at {variable} = {value}: {error}. Should {variable} start higher?") from None


def require_meaning(claim: Claim, term: Term) -> None:
    """Raise if a term has not even a mean, as with egf(2 + t)."""
    instance = _instance(term, claim.variable, claim.start) if claim.variable else term
    with suppress(LimitError):
        for entry in instance.components:
            normalize(entry)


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
        heads = simplex([degree] * (sides[0].dim - 1), degree)
        indices = sorted(((*head, degree - sum(head)) for head in heads), reverse=True)
        left, right = (moments(side, indices) for side in sides)
        return ((index, (left[index], right[index])) for index in indices)

    def _pairs(self, order: int) -> Iterator[tuple[Index | None, Pair]]:
        variable = self.claim.variable
        if variable is None:
            yield from self._moments(self.sides, order)
            return
        instances = _instance(self.sides[0], variable, order), _instance(self.sides[1], variable, order)
        if self.claim.relation == "≃":
            yield None, (normalize(instances[0]), normalize(instances[1]))
            return
        single = Claim(instances[0], "≡", instances[1])  # this n must be settled before the next can be least
        if not compare(single, self.theory, *instances).equal:
            inner = Search(single, self.theory, instances)
            inner.extend(ORDERS, memory=1)
            if inner.failure:
                yield inner.failure[1:]
            limits.refuse("order", "this instance is undecided")

    def extend(self, orders: int, memory: int) -> None:
        """Look at the first `orders` orders, as far as that takes little memory and time."""
        first = self.claim.start if self.claim.variable else 1
        now, deadline = limits.current(), time.process_time() + _SECONDS
        for order in range(first if self.agreed is None else self.agreed + 1, first + orders):
            if self.failure or self.exhausted or (order > first + 2 and time.process_time() > deadline):
                return
            try:
                with limits.limits(memory=min(memory, now.memory), work=min(20_000 * memory, now.work)):
                    self._compare(order)
            except UmbraError:  # a limit, or the end of a sequence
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
