"""Run rules of your own on a term, and get the derivation.

>>> from umbra import Similarity, variables
>>> (p,) = variables("p")
>>> rewrite("1.α + α + 1.γ", Similarity("one-copy", 1 @ p, p)).term
α + α' + γ

Whatever the strategy, a rule applies only as its kind allows: 1.α + α becomes α' + α, never α + α.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from itertools import count
from typing import TypeAlias

import attrs

from ir.base.exact import natural
from ir.terms.node import Operand, Term
from rewrite.custom.application import Watch, first_step, rule_set
from rewrite.engine.driver import Step
from rewrite.engine.rules import Rule
from umbra.compute import term_of

__all__ = ["Derivation", "Strategy", "chain", "first", "innermost", "once", "outermost", "repeat", "rewrite"]

Strategy: TypeAlias = Callable[[Term], Iterable[Step]]  # the steps from a term; none if it does not apply
Rules: TypeAlias = Rule | Iterable[Rule]


@attrs.frozen(repr=False)
class Derivation:
    """The `steps` that take `start` to `term`."""

    start: Term
    steps: tuple[Step, ...]

    @property
    def term(self) -> Term:
        """Where the steps end."""
        return self.steps[-1].after if self.steps else self.start

    def __iter__(self) -> Iterator[Step]:
        return iter(self.steps)

    def __repr__(self) -> str:
        lines = [f"  {self.start!r}"]
        for step in self.steps:
            reason = f"{step.rule}: {step.guard}" if step.guard else step.rule
            lines += [f"{step.relation} {step.after!r}", f"      by {reason}"]
        return "\n".join(lines)


def rewrite(term: Operand | str, strategy: Strategy | Rules) -> Derivation:
    """Run a strategy on a term. Here and in `chain`, `first` and `repeat`, rules mean `outermost(rules)`."""
    start = term_of(term)
    return Derivation(start, tuple(_strategy(strategy)(start)))


def _strategy(given: Strategy | Rules) -> Strategy:
    return given if callable(given) else outermost(given)


def once(rules: Rules, *, innermost: bool = False) -> Strategy:
    """One step, by the first rule that applies nearest to the root, or else farthest from it."""
    ready = rule_set(rules)
    return lambda term: [step] if (step := first_step(term, ready, innermost=innermost)) else []


def outermost(rules: Rules) -> Strategy:
    """Rewrite until no rule applies, always as near to the root as possible."""
    return repeat(once(rules))


def innermost(rules: Rules) -> Strategy:
    """Rewrite until no rule applies, operands before the nodes that hold them."""
    return repeat(once(rules, innermost=True))


def chain(*strategies: Strategy | Rules) -> Strategy:
    """Each strategy in turn, on what the one before has left."""
    ready = [_strategy(strategy) for strategy in strategies]

    def run(term: Term) -> Iterator[Step]:
        for strategy in ready:
            for step in strategy(term):
                yield step
                term = step.after

    return run


def first(*strategies: Strategy | Rules) -> Strategy:
    """The first of the strategies that takes a step."""
    ready = [_strategy(strategy) for strategy in strategies]
    return lambda term: next(filter(None, (list(strategy(term)) for strategy in ready)), [])


def repeat(strategy: Strategy | Rules, times: int | None = None) -> Strategy:
    """A strategy again and again, until it takes no step or has run `times` times.

    Rules that loop end in a `LimitError` that names them.
    """
    ready = _strategy(strategy)
    most = None if times is None else natural(times, "the number of times")

    def run(term: Term) -> Iterator[Step]:
        watch = Watch(term)
        for _ in count() if most is None else range(most):
            if not (steps := list(ready(term))):
                return
            for step in steps:
                watch.note(step)
                yield step
            term = steps[-1].after
            if most is None:
                watch.arrive(term)

    return run
