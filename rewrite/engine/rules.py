"""Rules and guards, as values that print as mathematics."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from enum import Enum
from typing import Any

import attrs

from ir.base.errors import UmbraError
from ir.base.walk import nodes
from ir.terms.algebra import Bag, as_term
from ir.terms.node import Operand, Term
from rewrite.engine.patterns import Bindings, Matcher, Pool, Variable, instantiate


class Kind(Enum):
    """What a rule keeps, and so where it may apply."""

    EQUALITY = "="  # the term itself: anywhere
    SIMILARITY = "≡"  # all its moments: where they alone are read, or nothing is shared with the context
    EQUIVALENCE = "≃"  # its evaluation: directly under E


@attrs.frozen
class Guard:
    """A named condition: `test` is called with what the `arguments` stand for in a match."""

    name: str
    test: Callable[..., object] = attrs.field(repr=False)
    arguments: tuple[Term, ...] = ()

    def __call__(self, *arguments: Term) -> Guard:
        """The same test, of these parts of a pattern."""
        return attrs.evolve(self, arguments=arguments)

    def __and__(self, other: Guard) -> Guard:
        cut = len(self.arguments)
        return Guard(
            f"{self.name}; {other.name}",
            lambda *values: self.test(*values[:cut]) and other.test(*values[cut:]),
            self.arguments + other.arguments,
        )

    def holds(self, bindings: Bindings) -> bool:
        """Whether the condition is true of a match."""
        return bool(self.test(*(instantiate(argument, bindings) for argument in self.arguments)))

    def describe(self, bindings: Bindings) -> str:
        """The name, with a term for each {} in it."""
        pieces = self.name.split("{}")
        values = [repr(instantiate(argument, bindings)) for argument in self.arguments] + [""] * len(pieces)
        return "".join(a + b for a, b in zip(pieces[:-1], values, strict=False)) + pieces[-1]

    def __str__(self) -> str:
        return self.describe({})


@attrs.frozen
class Match:
    """One way in which a rule rewrites a term, or some operands of it."""

    rule: Rule
    bindings: Bindings
    matched: Term
    result: Term
    rest: Pool

    @property
    def guard(self) -> str:
        """The rule's condition with the matched terms in it, or "" if it has none."""
        return self.rule.when.describe(self.bindings) if self.rule.when else ""

    def beside_rest(self, whole: Term, part: Term) -> Term:
        """The sum or product `whole`, with `part` in place of the operands that matched."""
        return whole.make([part, *self.rest], [1, *self.rest.values()]) if self.rest else part


def _template(value: object) -> Term | Callable[..., Term | None]:
    return value if callable(value) and not hasattr(value, "free_symbols") else as_term(value)


@attrs.frozen(repr=False)
class Rule:
    """`pattern` becomes `result`, when the guard holds.

    The result is a term in the pattern's variables, or a function that takes them by name and may decline
    with None; then `says` states the rule.
    """

    name: str
    pattern: Term = attrs.field(converter=as_term)
    result: Term | Callable[..., Term | None] = attrs.field(converter=_template)
    when: Guard | None = None
    kind: Kind = attrs.field(default=Kind.EQUALITY, kw_only=True)
    says: str = attrs.field(default="", kw_only=True)

    def __attrs_post_init__(self) -> None:
        used = [self.result] if isinstance(self.result, Term) else []
        used += self.when.arguments if self.when else ()
        known = set(nodes(self.pattern))
        for part in nodes(*used):
            if isinstance(part, Variable) and part not in known:
                raise UmbraError(f"in the rule {self.name}, the variable {part} is not in the pattern")

    @property
    def statement(self) -> str:
        """The rule as mathematics, such as `1.p ≡ p`."""
        result = self.result if isinstance(self.result, Term) else "…"
        return self.says or f"{self.pattern} {self.kind.value} {result}"

    def __repr__(self) -> str:
        return f"{self.name}: {self.statement}" + (f", if {self.when}" if self.when else "")

    def matches(self, term: Term, matcher: Matcher) -> Iterator[Match]:
        """Each way in which the rule rewrites the term at its root, whatever the context."""
        if isinstance(self.pattern, Bag) and type(term) is type(self.pattern):
            found = matcher.within(self.pattern, term, {}, whole=False)
        else:
            found = ((bindings, {}) for bindings in matcher.match(self.pattern, term, {}))
        for bindings, rest in found:
            if self.when and not self.when.holds(bindings):
                continue
            if isinstance(self.result, Term):
                result: Term | None = matcher.build(self.result, bindings)
            else:
                result = self.result(**{v.name: t for v, t in bindings.items() if isinstance(v, Variable)})
            if result is not None:
                matched = instantiate(self.pattern, bindings) if rest else term
                yield Match(self, bindings, matched, as_term(result), rest)


def Similarity(
    name: str,
    pattern: Operand,
    result: Operand | Callable[..., Any],
    when: Guard | None = None,
    *,
    says: str = "",
) -> Rule:
    """The rule pattern ≡ result. It is applied only where that is sound."""
    return Rule(name, pattern, result, when, kind=Kind.SIMILARITY, says=says)


def Equivalence(
    name: str,
    pattern: Operand,
    result: Operand | Callable[..., Any],
    when: Guard | None = None,
    *,
    says: str = "",
) -> Rule:
    """The rule pattern ≃ result. It is applied only directly under E."""
    return Rule(name, pattern, result, when, kind=Kind.EQUIVALENCE, says=says)


def _may_match(pattern: Term, term: Term) -> object:
    """A quick test that spares most rules the matcher: that of the root, or of its only child."""
    if len(pattern.children) == 1 == len(term.children) and not isinstance(pattern, Bag):
        pattern, term = pattern.children[0], term.children[0]
    return pattern.accepts(term) if isinstance(pattern, Variable) else type(pattern) is type(term)


class RuleSet:
    """Rules in order of preference, indexed by the root of their pattern."""

    def __init__(self, rules: Iterable[Rule], matcher: Matcher | None = None) -> None:
        self.rules = tuple(rules)
        self.matcher = matcher or Matcher()
        self._by_root: dict[type[Term], list[Rule]] = {}

    def __iter__(self) -> Iterator[Rule]:
        return iter(self.rules)

    def matches(self, term: Term) -> Iterator[Match]:
        """The matches of all the rules at the root of a term, in order of preference."""
        root = type(term)
        if root not in self._by_root:
            self._by_root[root] = [rule for rule in self.rules if type(rule.pattern) in (root, Variable)]
        for rule in self._by_root[root]:
            if _may_match(rule.pattern, term):
                yield from rule.matches(term, self.matcher)
