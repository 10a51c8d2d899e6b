"""E[exp(N)] for a polynomial N in umbrae, by taking the mean over one umbra at a time.

- If a has a normal law, with mean m and variance v, then E[exp(A a² + B a)] is
  exp((A m² + B m + v B²/2)/(1 - 2 v A))/sqrt(1 - 2 v A). B may hold the other umbrae.
- If a has the generating function Σ c s^k exp(r s), as χ, u, ε and χ.p.β do, then E[g(a)] = Σ c g⁽ᵏ⁾(r).
"""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from typing import Protocol

from flint import fmpq

from ir.polynomials.ring import ZERO, Value, total
from ir.terms.algebra import Component, monomial
from ir.terms.node import Term
from ir.terms.structure import atoms, support
from rewrite.prover.closed.formulas import Field
from rewrite.prover.closed.tower import Generator, Tower, Undecided

Weights = dict[Term, Value]  # the exponent Σ weight · piece
Point = tuple[Value, int, Value]  # c, k and r

_POINTS = 12  # in the law of one umbra
_CASES = 200  # of all umbrae together


class Cumulants(Protocol):
    """What products and inverses need of `generating.Cumulants`."""

    tower: Tower
    expand: bool
    split: bool

    def scalar(self, term: Term) -> Value:
        """E[term]."""

    def of(self, term: Term, arguments: Sequence[Value]) -> Value:
        """K(term, arguments)."""

    def add(self, weights: Weights, term: Term, weight: Value) -> None:
        """Add weight · term to an exponent."""

    def joint(self, weights: Weights) -> Value:
        """log E[exp(Σ weight · piece)]."""

    def signature(self, term: Term) -> Hashable:
        """What only similar terms share."""

    def groups(self, weights: Weights) -> list[Weights]:
        """An exponent in its uncorrelated parts."""

    def function(self, term: Term, arguments: Sequence[Value], order: tuple[int, ...] = ()) -> Value:
        """The generating function of a term, or a derivative of it, as an unknown function."""


def _normal(tower: Tower, law: Value, s: Value) -> tuple[Value, Value] | None:
    """The mean and the variance, if K is quadratic."""
    if any(tower.generators[n].variables for n in tower.places(law) if n != tower.place(s)):
        return None
    rows = tower.collected(law, [tower.place(s)])
    if tower.variables(*rows.values()) or not set(rows) <= {(1,), (2,)}:
        return None
    return rows.get((1,), ZERO), rows.get((2,), ZERO) * 2


def _points(tower: Tower, law: Value, s: Value) -> list[Point] | None:
    """The terms of exp(K) = Σ c s^k exp(r s), if it has that form."""
    if not any(tower.generators[n].kind == "log" for n in tower.places(law)):
        return None
    function = tower.exp(law)
    places = [n for n in tower.places(function) if tower.generators[n].variables and n != tower.place(s)]
    if any(tower.generators[n].kind != "exp" for n in places):
        return None
    rates = [tower.over(tower.generators[n].arguments[0], s) for n in places]
    top, bottom = (tower.collected(part, [tower.place(s), *places]) for part in tower.parts(function))
    if tower.variables(*rates) or len(bottom) > 1 or len(top) > _POINTS:
        return None
    (((low, *shifts), divisor),) = bottom.items()
    points = [
        (tower.over(c, divisor), k, total(r * (a - b) for r, a, b in zip(rates, counts, shifts, strict=True)))
        for (k, *counts), c in top.items()
    ]
    return None if low or max(k for _, k, _ in points) > _POINTS else points


class _Elimination:
    def __init__(
        self, cumulants: Cumulants, found: Sequence[Term], stuck: Callable[[Weights], Value]
    ) -> None:
        self.cumulants, self.tower, self.stuck = cumulants, cumulants.tower, stuck
        self.normal: dict[Term, tuple[Value, Value]] = {}
        self.discrete: dict[Term, list[Point]] = {}
        self.entries = [entry for atom in found for entry in Component.all(atom)]
        self.places: dict[Term, int] = {}
        self.cases = 0
        (s,) = self.tower.fresh(1)
        for atom in found:
            if atom.dim == 1 and support(atom).isdisjoint(support(*(a for a in found if a is not atom))):
                with suppress(Undecided):
                    law = cumulants.of(atom, [s])
                    if moments := _normal(self.tower, law, s):
                        self.normal[atom] = moments
                    elif points := _points(self.tower, law, s):
                        self.discrete[atom] = points

    def exponent(self, weights: Weights) -> Value:
        """N, with a private scalar for each umbra."""
        tower = self.tower
        for number, entry in enumerate(self.entries):
            self.places[entry] = tower.place(tower.generator(("umbra", number), Generator("scalar")))

        def leaf(part: Term) -> Value:
            if part.umbral and part not in self.places:
                raise Undecided(f"{part!r} is not a polynomial in simpler umbrae")
            return tower.symbols[self.places[part]] if part.umbral else self.cumulants.scalar(part)

        field = Field(tower)
        return total(
            tower.times(w, field.evaluate(p, leaf, lambda part: part.umbral)) for p, w in weights.items()
        )

    def log_mean(self, exponent: Value) -> Value:
        """log E[exp(exponent)]."""
        tower, places = self.tower, list(self.places.values())
        if (cases := self.cases + 1) > _CASES:
            raise Undecided("this product has too many cases")
        self.cases = cases
        rows = tower.collected(exponent, places)
        products = [counts for counts in rows if sum(counts) > 1]
        factors = [entry for n, entry in enumerate(self.entries) if any(counts[n] for counts in products)]
        for atom in factors:
            if atom in self.normal and (value := self._without_normal(exponent, atom)) is not None:
                return value
        for atom in factors:
            if atom in self.discrete:
                return tower.log(
                    total(self._at_point(exponent, atom, *point) for point in self.discrete[atom])
                )
        weights: Weights = {}
        for counts, weight in rows.items():
            self.cumulants.add(weights, monomial(self.entries, counts), weight)
        return self.stuck(weights) if products else self.cumulants.joint(weights)

    def _without_normal(self, exponent: Value, atom: Term) -> Value | None:
        tower, (mean, variance) = self.tower, self.normal[atom]
        if not variance:
            return self.log_mean(self._with(exponent, atom, mean))
        rows = tower.collected(exponent, [self.places[atom]])
        rest, linear, square = (rows.get((k,), ZERO) for k in range(3))
        if max(rows) > (2,) or not set(self.places.values()).isdisjoint(tower.places(square)):
            return None
        spread = 1 - tower.times(square, variance) * 2
        top = tower.times(tower.times(square, mean) + linear, mean) + tower.times(
            linear, linear, variance, fmpq(1, 2)
        )
        return self.log_mean(rest + tower.over(top, spread)) - tower.log(spread) * fmpq(1, 2)

    def _with(self, exponent: Value, atom: Term, image: Value) -> Value:
        top, bottom = self.tower.parts(exponent)
        return self.tower.over(
            self.tower.replaced(top, {self.places[atom]: self.tower.canonical(image)}), bottom
        )

    def _at_point(self, exponent: Value, atom: Term, weight: Value, order: int, point: Value) -> Value:
        tower = self.tower
        (step,) = tower.fresh(1, exponent)
        value = tower.exp(self.log_mean(self._with(exponent, atom, point + step if order else point)))
        return tower.times(weight, tower.coefficient(value, step, order)) * math.factorial(order)


def eliminated(cumulants: Cumulants, weights: Weights, stuck: Callable[[Weights], Value]) -> Value | None:
    """log E[exp(Σ weight · piece)], if an umbra can be taken out; `stuck` takes the products that stay."""
    elimination = _Elimination(cumulants, atoms(*weights), stuck)
    if elimination.normal or elimination.discrete:
        with suppress(Undecided):
            return elimination.log_mean(elimination.exponent(weights))
    return None
