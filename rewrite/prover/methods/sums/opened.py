"""One sum of a summand, taken apart for the rules that close it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence

from ir.base.walk import fold, nodes
from ir.terms import finite
from ir.terms.algebra import ONE, ZERO, Falling, Number, Power, Product, Sum, Symbol
from ir.terms.node import Term
from ir.terms.structure import support
from ir.terms.umbrae import CHI, NAMED, Dot
from rewrite.proof.claims import Range
from rewrite.prover.methods.forms.cones import ONCE, Affine, Cone, affine, always, plain, region
from rewrite.prover.methods.forms.summands import FACTORIALS, Factor, Summand

IOTA, UBAR = NAMED["iota"], NAMED["ubar"]
_MISSING = 2  # terms that a sum may lack, and that are then taken off its closed form


class OpenSum:
    """One sum of a summand, taken apart: the factors that hold its variable k, and the others."""

    def __init__(self, summand: Summand, bound: Range, outer: Sequence[Cone]) -> None:
        self.bound, self.k, self.outer = bound, bound.variable, outer
        self.inside = region(summand.ranges, outer)
        self.others = tuple(other for other in summand.ranges if other is not bound)
        self.cones = region(self.others, outer)
        self.variables = {*outer[0].images, *(each.variable for each in summand.ranges)}
        self.low, self.high = (affine(end, self.variables, "the end") for end in bound.ends)
        self.moving = [f for f in summand.factors if self.holds(f.base) or f.exponent.slope(self.k)]
        self.fixed = [f for f in summand.factors if f not in self.moving]
        self.taken = support(*(factor.base for factor in summand.factors))

    def holds(self, term: Term) -> bool:
        """Whether k occurs in the term."""
        return self.k in nodes(term)

    def read(self, term: Term) -> Affine | None:
        """The term as a form in all the bound variables, if it is one."""
        return Affine.read(term, self.variables)

    def always(self, *forms: Affine) -> bool:
        """Whether each form is 0 or more for all values of the other variables."""
        return all(always(form, self.cones) for form in forms)

    def new(self, make: Callable[[int], Term]) -> Term:
        """The first of the atoms make(0), make(1), … that the summand does not hold."""
        atom = next(atom for primes in range(len(self.taken) + 1) if (atom := make(primes)) not in self.taken)
        self.taken.add(atom)
        return atom

    def dot(self, left: Term, right: Term) -> Term:
        """A new umbra left.right."""
        return self.new(lambda primes: Dot(left, right.prime(primes)))

    def uniform(self) -> Term:
        """A new umbra with the moments 1/(k + 1)."""
        return self.dot(Number(-1), IOTA)

    def as_power(self, factor: Factor) -> Factor | None:
        """The factor as a power of something that is free of k; a factorial is a moment."""
        base, first = factor.base, factor.base.children[:1]
        if not self.holds(base):
            return factor
        if factor.exponent == Affine((), -1) and (form := self.read(base)) and abs(form.slope(self.k)) == 1:
            return Factor(self.uniform(), form - 1)
        length = self.read(base.children[-1]) if isinstance(base, FACTORIALS) else None
        if factor.exponent != ONCE or length is None:
            return None
        if isinstance(base, finite.Factorial):
            return Factor(self.new(UBAR.prime), length)
        if isinstance(base, Falling | finite.Rising) and not self.holds(first[0]):
            return Factor(self.dot(first[0], CHI if isinstance(base, Falling) else UBAR), length)
        return None

    def may_stand(self, factor: Factor) -> bool:
        """Whether a power has a value on the whole region."""
        base = factor.base
        return (isinstance(base, Number) and base is not ZERO) or self.always(factor.exponent)

    def result(self, factors: Iterable[Factor]) -> Summand:
        """The summand with these factors in place of the sum."""
        joined: dict[tuple[Term, int], Affine] = {}
        for place, factor in enumerate([*self.fixed, *factors], 1):  # ι*ι^n is ι^(n + 1)
            joins = factor.base.umbral and self.always(factor.exponent)
            key = factor.base, 0 if joins else place
            joined[key] = joined.get(key, Affine()) + factor.exponent
        kept = (Factor(base, k) for (base, _), k in joined.items() if k != Affine() and base is not ONE)
        return Summand(tuple(kept), self.others)

    def chosen(self, kind: type[Term]) -> Iterator[tuple[Term, Affine, Affine, list[Factor], list[Affine]]]:
        """For each factor f(n, j) with j = ±k + c: f, n, j, the others, and the missing values of j."""
        for place, factor in enumerate(self.moving):
            if isinstance(factor.base, kind) and factor.exponent == ONCE:
                n, j = map(self.read, factor.base.children)
                if n and j and not n.slope(self.k) and abs(j.slope(self.k)) == 1 and self.always(n):
                    first, last = (j.at({self.k: end}) for end in (self.low, self.high)[:: j.slope(self.k)])
                    if (missing := self._missing(first, last, n)) is not None:
                        yield factor.base, n, j, self.moving[:place] + self.moving[place + 1 :], missing

    def _missing(self, first: Affine, last: Affine, n: Affine) -> list[Affine] | None:
        early, late = (
            0 if self.always(-gap) else None if gap.slopes else gap.constant for gap in (first, n - last)
        )
        if early is None or late is None or early + late > _MISSING or not self.always(n + 1 - early - late):
            return None
        return [*(Affine((), j) for j in range(early)), *(n - j for j in range(late))]

    def where(self, j: Affine, value: Affine) -> dict[Term, Affine]:
        """The k at which j has this value."""
        return {self.k: plain(self.k) + (value - j) * j.slope(self.k)}


def only_arithmetic(term: Term, k: Term) -> bool:
    """Whether the term is a polynomial in k, which stands in no umbra."""

    def combine(part: Term, below: list[bool]) -> bool:
        if isinstance(part, Power | Falling) and isinstance(n := part.children[1], Number) and n.value >= 0:
            return below[0]
        return all(below) if isinstance(part, Sum | Product | Symbol) else k not in nodes(part)

    return fold(term, combine)
