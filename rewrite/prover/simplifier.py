"""The search by named rules: shorten a term for as long as some rule does."""

from __future__ import annotations

from collections.abc import Sequence

from ir.base.walk import fold, nodes
from ir.terms.algebra import Bag, Number
from ir.terms.node import Term
from ir.terms.umbrae import Eval, Transform
from rewrite.engine.driver import Step
from rewrite.engine.rules import Rule, RuleSet
from rewrite.proof.contexts import CopyMatcher, positions, steps_at
from rewrite.proof.similarities import RULES

_BUILT_IN = RuleSet(RULES, CopyMatcher())
_STEPS = 300
_PLACES = 8_000  # nodes visited in one search
_WIDTH = 16  # operands of a sum or a product in which pairs are still looked for


def size(term: Term) -> int:
    """The nodes of the term as a tree. Numbers and E are free, and adj(p) counts as β.inv(p) does."""

    def combine(part: Term, sizes: list[int]) -> int:
        counts = part.counts if isinstance(part, Bag) else [1] * len(sizes)
        below = sum(n * count for n, count in zip(sizes, counts, strict=True))
        match part:
            case Number() | Eval():
                return below
            case Transform(name="adj"):
                return below + 3
        return below + 1

    return fold(term, combine)


def shorten(term: Term, given: Sequence[Rule] = ()) -> list[Step]:
    """Steps from the term to a similar one. The `given` rules come first, and may lengthen it."""
    rulesets = [RuleSet(given, CopyMatcher())] * bool(given) + [_BUILT_IN]
    seen = {term}
    steps: list[Step] = []
    places = 0

    def next_step() -> Step | None:
        nonlocal places
        length = size(term)
        places += 2 * len(nodes(term))  # a step rebuilds the term
        for rules in rulesets:
            for position, part in positions(term):
                places += 1 + len(position) // 8
                if places > _PLACES:
                    return None
                for step in steps_at(term, position, rules) if len(part.children) <= _WIDTH else ():
                    if step.after not in seen and (rules is not _BUILT_IN or size(step.after) <= length):
                        return step
        return None

    while len(steps) < (_STEPS // 10 if given else _STEPS) and (step := next_step()):
        steps.append(step)
        seen.add(term := step.after)
    return steps


def shortest(term: Term, given: Sequence[Rule] = ()) -> Term:
    """The term that `shorten` ends with."""
    steps = shorten(term, given)
    return steps[-1].after if steps else term
