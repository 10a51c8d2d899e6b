"""Patterns, and matching modulo the order and grouping of sums and products."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import chain, combinations, islice

from ir.base.walk import fold
from ir.terms.algebra import Bag
from ir.terms.node import PATTERN, Term, node

Bindings = dict[Term, Term]
Pool = dict[Term, int]

_SUBSETS = 64  # groups of two or more operands that one variable tries; every single operand is tried


def _anything(term: Term) -> bool:
    return True


@node
class Variable(Term):
    """Stands for any term that `accepts` admits, and for the same one wherever it recurs."""

    rank = "e"
    sets = PATTERN
    name: str
    accepts: Callable[[Term], object]

    def measure(self) -> int:
        """0: a variable may stand for a tuple of any length."""
        return 0

    def label(self) -> str:
        """The name."""
        return self.name


def variable(name: str, accepts: type[Term] | Callable[[Term], object] = _anything) -> Term:
    """A pattern variable for any term, for a kind of node, or for what a function admits."""
    if isinstance(accepts, type):
        kind = accepts
        return Variable(name, lambda term: isinstance(term, kind))
    return Variable(name, accepts)


def instantiate(template: Term, bindings: Bindings) -> Term:
    """The template, with each variable replaced by what it is bound to."""
    return fold(
        template,
        lambda part, children: bindings[part] if part in bindings else part.rebuild(children),
        lambda part: () if part in bindings else part.children,
    )


class Matcher:
    """Subclasses may let other nodes bind, through `bind`."""

    def bind(self, pattern: Term, term: Term, found: Bindings) -> list[Bindings] | None:
        """The ways to bind a leaf of the pattern, or None if this is not one that binds."""
        if not isinstance(pattern, Variable):
            return None
        if pattern in found:
            return [found] if found[pattern] is term else []
        return [{**found, pattern: term}] if pattern.accepts(term) else []

    def build(self, template: Term, found: Bindings) -> Term | None:
        """The result of a rule for one match, or None to decline it."""
        return instantiate(template, found)

    def match(self, pattern: Term, term: Term, found: Bindings) -> Iterator[Bindings]:
        """Every way to extend `found` so that the pattern becomes the term."""
        if (bound := self.bind(pattern, term, found)) is not None:
            yield from bound
        elif type(pattern) is not type(term):
            return
        elif isinstance(pattern, Bag):
            yield from (bindings for bindings, _ in self.within(pattern, term, found, whole=True))
        elif len(pattern.children) == len(term.children) and pattern.label() == term.label():
            yield from self._in_turn(pattern.children, term.children, found)

    def _in_turn(
        self, patterns: Sequence[Term], terms: Sequence[Term], found: Bindings
    ) -> Iterator[Bindings]:
        if not patterns:
            yield found
            return
        for bindings in self.match(patterns[0], terms[0], found):
            yield from self._in_turn(patterns[1:], terms[1:], bindings)

    def within(
        self, pattern: Bag, term: Term, found: Bindings, whole: bool
    ) -> Iterator[tuple[Bindings, Pool]]:
        """Match the operands of a sum or product, or unless `whole` some of them; gives those left over."""
        assert isinstance(term, Bag)
        wanted = [part for part, count in pattern.items() for _ in range(count)]
        wanted.sort(key=lambda part: isinstance(part, Variable))  # shapes first: they prune the search

        def go(position: int, pool: Pool, bindings: Bindings) -> Iterator[tuple[Bindings, Pool]]:
            if position == len(wanted):
                if not (whole and pool):
                    yield bindings, pool
                return
            part = wanted[position]
            last = whole and position == len(wanted) - 1
            for taken in _choices(type(term), part, pool, bindings, last):
                group = next(iter(taken)) if sum(taken.values()) == 1 else term.make(taken, taken.values())
                for extended in self.match(part, group, bindings):
                    rest = {t: left for t, n in pool.items() if (left := n - taken.get(t, 0))}
                    yield from go(position + 1, rest, extended)

        return go(0, dict(term.items()), found)


def _choices(kind: type[Bag], part: Term, pool: Pool, bindings: Bindings, last: bool) -> Iterator[Pool]:
    """The operands that one part of a pattern might take."""
    if part in bindings:
        known = bindings[part]
        needed = dict(known.items()) if isinstance(known, kind) else {known: 1}
        return iter([needed] if all(pool.get(t, 0) >= n for t, n in needed.items()) else [])
    singles = ({operand: 1} for operand in pool)
    if not isinstance(part, Variable):
        return singles
    if last:
        return iter([pool] if pool else [])
    listed = [operand for operand, count in pool.items() for _ in range(min(count, 4))]
    groups = chain.from_iterable(combinations(listed, size) for size in range(2, len(listed) + 1))
    distinct = dict.fromkeys(islice(groups, _SUBSETS))
    return chain(singles, ({t: group.count(t) for t in group} for group in distinct))
