"""The driver of the normalizer, and the steps of a derivation.

It looks at no context, so it applies a similarity or an equivalence only to a whole evaluation.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Generator, Iterator

import attrs

from ir.base import limits
from ir.base.walk import each, fold, solve
from ir.terms.node import Term
from rewrite.engine.rules import Kind, Match, Rule, RuleSet

Position = tuple[int, ...]  # the way down from the root, by the number of each child


@attrs.frozen
class Step:
    """One line of a derivation: `before` becomes `after` by `rule` at `position`, where `guard` held.

    If `backward`, it is the rule that takes `after` to `before`.
    """

    rule: str
    position: Position
    guard: str
    before: Term
    after: Term
    relation: str = "="
    backward: bool = False
    note: str = ""  # for the reader; no checker relies on it
    evidence: tuple[object, ...] = ()  # what a referee needs to redo the step; the audit checks it


class Budget:
    """Counts rule applications, so that rules that loop end in an error that names them."""

    def __init__(self) -> None:
        self.left = limits.current().steps
        self.recent: deque[str] = deque(maxlen=5)

    def spend(self, rule: Rule) -> None:
        """Count one application of a rule."""
        self.recent.append(rule.name)
        self.left -= 1
        if self.left < 0:
            limits.refuse("steps", f"rewriting goes on (last rules: {', '.join(self.recent)})")


def _first_match(term: Term, rules: RuleSet) -> Match | None:
    for match in rules.matches(term):
        if match.rule.kind is Kind.EQUALITY or not term.umbral:
            return match
    return None


def outermost(term: Term, rules: RuleSet) -> Term:
    """Rewrite each node until no rule applies there, then its children. Shared nodes are done once."""
    budget = Budget()

    def step(part: Term) -> Generator[Term, Term, Term]:
        if match := _first_match(part, rules):
            budget.spend(match.rule)
            return (yield match.beside_rest(part, match.result))
        rebuilt = part.rebuild((yield from each(part.children)))
        return part if rebuilt is part else (yield rebuilt)

    return solve(term, step)


def rounds(term: Term, rules: RuleSet) -> Iterator[Step]:
    """The same rewriting for a reader: each step applies one rule, at all the outermost places it fits."""
    budget = Budget()
    found: dict[Term, Match | None] = {}

    def match(part: Term) -> Match | None:
        if part not in found:
            found[part] = _first_match(part, rules)
        return found[part]

    def below(part: Term) -> tuple[Term, ...]:
        return () if match(part) else part.children

    def earliest(
        part: Term, options: list[tuple[int, Position, Match] | None]
    ) -> tuple[int, Position, Match] | None:
        if here := match(part):
            return rules.rules.index(here.rule), (), here
        placed = [(option[0], (n, *option[1]), option[2]) for n, option in enumerate(options) if option]
        return min(placed, key=lambda option: option[:2], default=None)

    while chosen := fold(term, earliest, below):
        _, position, first = chosen
        budget.spend(first.rule)

        def apply(part: Term, children: list[Term], rule: Rule = first.rule) -> Term:
            if here := match(part):
                return here.beside_rest(part, here.result) if here.rule is rule else part
            return part.rebuild(children)

        before, term = term, fold(term, apply, below)
        yield Step(first.rule.name, position, first.guard, before, term)
