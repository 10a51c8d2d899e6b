"""The audit of what a step shows its reader: a series, a recurrence, or a fact."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress

import attrs

from ir.terms.algebra import Number
from ir.terms.node import Term
from rewrite.proof.audit.calculus import DEGREE, Task, Values
from rewrite.proof.audit.comparisons import TOO_MUCH, Comparison, Differ, is_left_out, sides
from rewrite.proof.audit.evaluator import Evaluator
from rewrite.proof.audit.expansions import Expansion, Line, along
from rewrite.proof.audit.instances import Domain, Instance
from rewrite.proof.audit.residues import PRIME, NoRoot, NoValue, Spent, draw
from rewrite.proof.audit.series import Cancelled, Laurent, Ramified
from rewrite.proof.claims import Claim, Range
from rewrite.proof.evidence import Fact, Recurrence, Series

_LEVELS = 14  # of a series
_DEGREE = 40  # and no more than this, however sparse it is


@attrs.frozen
class Referee:
    """Checks evidence within a claim, whose bound variables it may use. Each method says how much agreed."""

    evaluator: Evaluator
    claim: Claim
    nonzero: Sequence[Term]
    work: int

    def _ranges(self, own: Sequence[Range], terms: Iterable[Term]) -> tuple[Range, ...]:
        """The evidence's own ranges, among those of the claim that it needs."""
        free, names = self.evaluator.free, {bound.variable for bound in own}
        needed = set().union(*map(free, [*terms, *(end for bound in own for end in bound.ends)]))
        outer: list[Range] = []
        for bound in reversed((*self.claim.ranges, Range(DEGREE))):
            if bound.variable in needed - names:
                outer.insert(0, bound)
                needed.update(*map(free, bound.ends))
        late = []
        for bound in outer:
            if any(names & free(end) for end in bound.ends):
                late.append(bound)
                names.add(bound.variable)
        return (*(bound for bound in outer if bound not in late), *own, *late)

    def fact(self, fact: Fact) -> str:
        """Its two sides agree."""
        left, right = fact.claim.left, fact.claim.right
        domain = Domain(self._ranges(fact.claim.ranges, (left, right)), Domain.of(fact.claim).dim)
        what = f"the two sides of {fact.claim} ({fact.role}) have different values"
        return sides(self.evaluator, self.nonzero, what, left, right).cover(domain, self.work)

    def recurrence(self, given: Recurrence) -> str:
        """The sequence has the initial values, and satisfies the recurrence."""
        evaluator, n = self.evaluator, given.range.variable

        def gap(instance: Instance) -> int:
            total = 0
            for shift, coefficient in enumerate(given.coefficients):
                moved = tuple((name, value + shift * (name is n)) for name, value in instance.values)
                total += instance.value(evaluator, coefficient) * Instance(moved).value(
                    evaluator, given.sequence
                )
            return total % PRIME

        for start, value in given.initial:
            ranges = self._ranges([Range(n, Number(start), Number(start))], (given.sequence, value))
            what = "its sequence and the initial value have different values"
            with suppress(NoValue):
                sides(evaluator, self.nonzero, what, given.sequence, value).cover(
                    Domain(ranges), self.work // 10
                )
        ranges = self._ranges([given.range], (given.sequence, *given.coefficients))
        what = "the two sides of its recurrence have different values"
        return Comparison(evaluator, self.nonzero, what, gap).cover(Domain(ranges), self.work)

    def series(self, given: Series) -> str:
        """For each side, the sum has the stated value, at one instance of the claim's other variables."""
        evaluator, budget = self.evaluator, self.evaluator.ring.budget
        replaced = {old: new for old, new, _ in given.substitution}
        names = list(dict.fromkeys(replaced.get(name, name) for name in given.variables))
        line = tuple((name, draw("slope", n) if n else 1) for n, name in enumerate(names))
        ranges = self._ranges(given.ranges, (*given.sides, given.weight, given.value))
        outer = Domain(tuple(r for r in ranges if r not in given.ranges and r.variable not in names))
        budget.left = self.work
        try:
            others = list(outer.at(evaluator, range(3, 3 + outer.endless)))
            instance = others[len(others) // 2] if others and given.sides else None
            if not instance or is_left_out(evaluator, self.nonzero, instance):
                raise NoValue("it is not claimed in the instance that the audit tries")
            value = evaluator.run(along(evaluator, given.value, instance.values, line, 1, True))
            sums = [self._sum(given, side, instance.values, line) for side in given.sides]
        except Spent:
            raise NoValue(TOO_MUCH) from None
        except (Cancelled, Ramified):
            raise NoValue("the audit cannot expand its weight") from None
        budget.left, wanted = self.work, int(max(total.end for total in sums))
        with suppress(Spent, NoValue):
            for end in (wanted // 4, wanted // 2, wanted):
                value = evaluator.run(along(evaluator, given.value, instance.values, line, max(end, 1), True))
        for side, total in zip(given.sides, sums, strict=True):
            for degree in range(int(min(total.low, value.low)), int(min(total.end, value.end))):
                if total[degree] == value[degree]:
                    continue
                if len(evaluator.ring.chosen) > 1:  # sqrt(2)*sqrt(3) need not be our sqrt(6)
                    raise NoValue("its value may depend on the choice of roots")
                raise Differ(f"its series and the sum for {side!r} differ in degree {degree}{instance}")
        return f"below degree {int(min(value.end, *(total.end for total in sums)))}"

    def _sum(self, given: Series, side: Term, outer: Values, line: Line) -> Laurent:
        """Σ E[side]*weight. The levels that are left out begin no lower than the last one that is in."""
        evaluator = self.evaluator
        evaluator.ring.budget.left = self.work
        expansion = Expansion(evaluator, _LEVELS, {name: Laurent(1, [c], math.inf) for name, c in line}, True)
        images = {old: evaluator.run(expansion.of(image, outer)) for old, _, image in given.substitution}
        expansion = Expansion(evaluator, _LEVELS if images else _DEGREE, expansion.variables | images, True)
        laurents, domain = expansion.laurents, Domain(given.ranges)
        total, start, end = laurents.of([]), math.inf, -math.inf

        def summand(weight: Laurent, instance: Instance) -> Task[Laurent]:
            return laurents.times(
                weight, laurents.of([(yield evaluator.moment, side, instance.values, (1,))])
            )

        try:
            for level in range(_LEVELS + 1):
                instances = list(domain.level(evaluator, level, outer))
                weights = [evaluator.run(expansion.of(given.weight, at.values)) for at in instances]
                end = min((weight.low for weight in weights if weight.terms), default=end)
                start = min([start, *(weight.low for weight in weights if weight.terms)])
                if end >= _DEGREE:
                    break
                for weight, instance in zip(weights, instances, strict=True):
                    total = laurents.plus(total, evaluator.run(summand(weight, instance)))
        except (Spent, NoValue) as error:
            if isinstance(error, NoRoot) or not level:
                raise
        if end == -math.inf:
            raise NoValue("its series has no terms")
        if domain.endless and end <= start:
            raise NoValue("the degree of its weight is not seen to grow")
        end = min(end if domain.endless else _DEGREE, total.end, _DEGREE)
        return Laurent(min(total.low, end), total.terms, end)
