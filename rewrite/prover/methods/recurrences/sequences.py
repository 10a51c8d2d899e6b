"""Sequences in n as polynomials in a few basic ones, on which n → n + 1 acts by their recurrences.

For example, with h = He(n) and g = He(n + 1), the shift takes h to g, and g to x g - (n + 1) h. Each such
equation holds from some n on, and `Sequences.start` is kept past all of those.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable
from fractions import Fraction

import attrs
from flint import fmpq

from ir.polynomials.ring import ONE, ZERO, Value, simplest
from ir.terms.algebra import ZERO as NOUGHT
from ir.terms.node import Term
from rewrite.prover.closed.tower import Undecided, key, over, times
from rewrite.prover.methods.forms.cones import Affine
from rewrite.prover.methods.forms.workspace import Workspace
from rewrite.prover.methods.recurrences.hypergeometric import Hypergeometric, shifted

_ORDER = 8  # of the recurrence of a whole claim
_MONOMIALS = 200

Monomial = tuple[int, tuple[int, ...]]  # a hypergeometric term and some basic sequences, by their numbers
Element = dict[Monomial, Value]


class Sequences:
    """The sequences of one claim."""

    def __init__(self, space: Workspace, n: Term, start: int) -> None:
        self.space, self.n, self.start = space, n, start
        self._terms: list[Hypergeometric] = []
        self._numbers: dict[Hashable, int] = {}
        self._next: list[Callable[[], Element]] = []  # each basic sequence at n + 1
        self._shifts: dict[int, Element] = {}
        self.unknown: set[int] = set()  # basic sequences whose every shift is a new one
        self.one = self.hypergeometric(Hypergeometric(space))

    def from_then_on(self, form: Affine) -> None:
        """Keep to the n at which a form that does not fall is 0 or more."""
        if (slope := form.slope(self.n)) < 0 or (not slope and form.constant < 0):
            raise Undecided("an order in the claim falls without end")
        self.start = max(self.start, math.ceil(Fraction(-form.constant, slope))) if slope else self.start

    def past_roots(self, polynomial: Value) -> None:
        """Keep to the n beyond every whole root. A root that depends on a scalar is no whole number."""
        space = self.space
        for part in space.coefficients(polynomial, space.tower.scalar("I"))[-1:]:  # it has all the real roots
            for factor, _ in space.factors(part):
                if len(row := space.coefficients(factor, space.value(self.n))) == 2:
                    root = simplest(over(-row[0], row[1]))
                    if isinstance(root, fmpq) and root.q == 1:
                        self.start = max(self.start, int(root.p) + 1)

    def scaled(self, element: Element, by: Value) -> Element:
        """Times a rational function, past its poles."""
        self.past_roots(self.space.parts(by)[1])
        return self.sum([{monomial: times(c, by) for monomial, c in element.items()}])

    def sum(self, elements: Iterable[Element]) -> Element:
        """The sum, without the monomials that cancel."""
        found: Element = {}
        for element in elements:
            for monomial, c in element.items():
                found[monomial] = found.get(monomial, ZERO) + c
        if len(found) > _MONOMIALS:
            raise Undecided("the recurrence of the claim is too large")
        return {monomial: value for monomial, c in found.items() if (value := simplest(c))}

    def product(self, left: Element, right: Element) -> Element:
        """The product, term by term."""
        return self.sum(
            {(self._product(g, h), tuple(sorted(first + second))): times(a, b)}
            for (g, first), a in left.items()
            for (h, second), b in right.items()
        )

    def _product(self, first: int, second: int) -> int:
        if not (first and second):
            return first or second
        left, right = self._terms[first], self._terms[second]
        joined = attrs.evolve(left, powers=left.powers + right.powers).with_factorials(
            right.factorials.items()
        )
        return self._number(joined)

    def _number(self, term: Hypergeometric) -> int:
        """That of a term with no scale, and with no constant in any argument or exponent."""
        ratio = Hypergeometric(self.space, powers=term.powers).growth(self.n, 1)
        identity = frozenset(term.factorials.items()), key(ratio)
        if self._numbers.setdefault(identity, len(self._terms)) == len(self._terms):
            self._terms.append(term)
        return self._numbers[identity]

    def hypergeometric(self, term: Hypergeometric) -> Element:
        """A term in n alone, whose factorials above the line are finite from `start` on."""
        self.past_roots(self.space.parts(term.scale)[1])
        for (rest, whole), n in term.factorials.items():
            if rest is NOUGHT and (whole.slope(self.n), whole.constant) < (0, 0):
                if n > 0:
                    raise Undecided("a factorial has a negative argument")
                self.from_then_on(-whole - 1)
                return {}
        for argument, n in term.factorials.items():
            if argument.rest is NOUGHT:
                self.from_then_on(argument.whole)
                self.from_then_on(argument.whole.linear)
            term = term.moved(argument, n, -argument.whole.constant)
        factorials = {a: n for a, n in term.factorials.items() if a.rest is not NOUGHT or a.whole.slopes}
        scale = times(
            term.scale, *(self.space.power(base, exponent.constant) for base, exponent in term.powers)
        )
        bare = Hypergeometric(self.space, ONE, factorials, tuple((b, e.linear) for b, e in term.powers))
        return self.scaled({(self._number(bare), ()): ONE}, scale)

    def basic(self, identity: Hashable, following: Callable[[], Element], known: bool = True) -> Element:
        """The basic sequence with this identity; `following` gives its value at n + 1."""
        if self._numbers.setdefault(("basic", identity), len(self._next)) == len(self._next):
            self.unknown.update([] if known else [len(self._next)])
            self._next.append(following)
        return {(0, (self._numbers["basic", identity],)): ONE}

    def shifted(self, element: Element) -> Element:
        """The sequence at n + 1."""
        parts = []
        for (term, basics), c in element.items():
            part = self.scaled(
                {(term, ()): shifted(self.space, c, self.n, 1)}, self._terms[term].growth(self.n, 1)
            )
            for number in basics:
                if number not in self._shifts:
                    self._shifts[number] = self._next[number]()
                part = self.product(part, self._shifts[number])
            parts.append(part)
        return self.sum(parts)

    def recurrence(self, element: Element) -> list[Value]:
        """Polynomials c with Σ c[j] s(n + j) = 0 from `start` on, where the last is never 0."""
        shifts = [element]
        while (weights := self.space.dependency(shifts)) is None:
            if len(shifts) > 2 and any(self.unknown.intersection(basics) for _, basics in shifts[-1]):
                raise Undecided(
                    "a sequence in the claim has no known recurrence with polynomial coefficients"
                )
            if len(shifts) > _ORDER:
                raise Undecided(f"the two sides satisfy no common recurrence of order {_ORDER} or less")
            shifts.append(self.shifted(shifts[-1]))
        self.past_roots(common := self.space.clearing(weights))
        return [times(weight, common) for weight in weights]
