"""Comparing two values in as many instances as a budget allows."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from itertools import islice

import attrs

from ir.terms.node import Term
from rewrite.proof.audit.evaluator import Evaluator
from rewrite.proof.audit.instances import Domain, Instance
from rewrite.proof.audit.residues import NoValue, Spent

TOO_MUCH = "even one value takes more work than its budget"
_NEAR = 48  # levels that are compared in turn
_FAR = (31, 72, 101)  # and single ones, where a claim that holds for small n may fail


class Differ(Exception):
    """Two values that should be equal are not. The text says which."""


@attrs.define
class Comparison:
    """The values that have agreed so far, and why the first that was passed over has none."""

    evaluator: Evaluator
    nonzero: Sequence[Term]  # instances in which one of these is 0 are not claimed
    what: str  # the words for a difference
    gap: Callable[[Instance], int]
    agreed: dict[Instance, None] = attrs.Factory(dict)
    obstacle: str = ""

    def cover(self, domain: Domain, work: int) -> str:
        """Compare level by level and then far out, and say how much agreed; `NoValue` if nothing did."""
        budget, reached = self.evaluator.ring.budget, 0
        for allowed in (work, 4 * work):  # the second only if the first gives nothing
            budget.left = allowed
            with suppress(Spent):
                while reached < _NEAR and not (self.agreed and allowed > work):
                    self._compare(domain.level(self.evaluator, reached))
                    reached += 1
            if self.agreed or budget.left >= 0:
                break
        if not self.agreed:
            raise NoValue(self.obstacle or (TOO_MUCH if budget.left < 0 else "the claim has no instance"))
        if not domain.ranges and domain.dim:
            reached = min(reached, max(sum(instance.index or ()) for instance in self.agreed))
        budget.left = work // 2
        with suppress(Spent):
            for far, axis in ((far, axis) for far in _FAR for axis in range(domain.endless)):
                offsets = [far if n == axis else 2 for n in range(domain.endless)]
                self._compare(islice(domain.at(self.evaluator, offsets), 3))
        if not domain.ranges and not self.obstacle and reached:
            return f"up to order {reached}" if domain.dim else "in value"
        return f"in {len(self.agreed)} instance" + "s" * (len(self.agreed) > 1)

    def _compare(self, instances: Iterable[Instance]) -> None:
        for instance in instances:
            try:
                if is_left_out(self.evaluator, self.nonzero, instance):
                    raise NoValue("what the proof divides by is 0")
                if self.gap(instance):
                    raise Differ(f"{self.what}{instance}")
                self.agreed[instance] = None
            except NoValue as error:
                self.obstacle = self.obstacle or str(error)


def is_left_out(evaluator: Evaluator, nonzero: Sequence[Term], instance: Instance) -> bool:
    """Whether a scalar that the proof assumes not to be 0 is 0 in an instance."""
    for term in nonzero:
        with suppress(NoValue):  # it holds the variable of a sum, as rising(c, k) does
            if not Instance(instance.values).value(evaluator, term):
                return True
    return False


def sides(evaluator: Evaluator, nonzero: Sequence[Term], what: str, left: Term, right: Term) -> Comparison:
    """The comparison of two terms."""
    return Comparison(
        evaluator, nonzero, what, lambda at: at.value(evaluator, left) - at.value(evaluator, right)
    )
