"""Rational functions of the bound variables and the scalars, as values in a tower of closed forms."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import TypeVar

from flint import fmpq

from ir.polynomials.polynomial import Polynomial
from ir.polynomials.ring import ONE, ZERO, Value, simplest, total
from ir.terms.algebra import monomial, mul
from ir.terms.node import Term
from rewrite.normal.normalizer import normalize
from rewrite.prover.closed.generating import Cumulants
from rewrite.prover.closed.tower import Tower, Undecided, over, times
from rewrite.prover.methods.forms.cones import Affine

K = TypeVar("K")
Known = Callable[..., Polynomial]  # puts what the hypotheses say of scalars into a value


class Workspace:
    """A tower, and the arithmetic on it that the methods share. A bound variable is a scalar there."""

    def __init__(self, tower: Tower, known: Callable[[Polynomial], Polynomial], expand: bool = False) -> None:
        self.tower, self.known = tower, known
        self.cumulants = Cumulants(tower, expand, known)
        self.value = self.cumulants.scalar
        self.parts = tower.parts
        self.power = tower.power
        self.term = self.cumulants.term
        self._polynomials: dict[Term, Polynomial] = {}

    def polynomial(self, term: Term) -> Polynomial:
        """The value of a scalar, under the hypotheses."""
        if term not in self._polynomials:
            self._polynomials[term] = self.known(normalize(term))
        return self._polynomials[term]

    def form(self, form: Affine) -> Value:
        """The value of an affine form."""
        return total(
            [fmpq(form.constant), *(self.value(variable) * slope for variable, slope in form.slopes)]
        )

    def affine(self, value: Value, variables: Collection[Term]) -> Affine | None:
        """A polynomial as a form in the variables, if it is one."""
        slopes: dict[Term, int] = {}
        for variable in variables:
            value, *row = self.coefficients(value, self.value(variable)) or [ZERO]
            slope = row[0] if row else ZERO
            if len(row) > 1 or not isinstance(slope, fmpq) or slope.q != 1:
                return None
            slopes[variable] = int(slope.p)
        return Affine.of(slopes, int(value.p)) if isinstance(value, fmpq) and value.q == 1 else None

    def split(self, term: Term, variables: Collection[Term]) -> tuple[Term, Affine]:
        """A scalar as a rest and a whole part: x + n/2 + k + 3/2 is x + n/2 + 1/2 and k + 1."""
        value = self.polynomial(term)
        if value.divisor:
            return value.as_term(), Affine()
        slopes = {variable: Fraction(value.coefficient(variable)) for variable in variables}
        whole = Affine.of(
            {variable: int(slope) for variable, slope in slopes.items() if slope.denominator == 1},
            math.floor(value.coefficient({})),
        )
        return (value - normalize(whole.term)).as_term(), whole

    def moving(self, values: Sequence[Value], z: Value) -> list[Value]:
        """The generators in the values that depend on the variable z."""
        places = sorted({place for value in values for place in self.tower.places(value)})
        return [
            self.tower.symbols[n]
            for n in places
            if self.tower.variables(z) <= self.tower.generators[n].variables
        ]

    def factors(self, polynomial: Value) -> list[tuple[Value, int]]:
        """The irreducible factors of a polynomial, with their multiplicities."""
        return [(factor, int(n)) for factor, n in self.parts(polynomial)[0].factor()[1]]

    def mentions(self, value: Value, generators: Iterable[Value]) -> bool:
        """Whether one of the generators is among those that the value is written in."""
        places = self.tower.places(value)
        return any(self.tower.place(generator) in places for generator in generators)

    def hides(self, value: Value, generators: Sequence[Value]) -> bool:
        """Whether one of the generators stands inside an exponential, a logarithm or an unknown function."""
        inside = (self.tower.generators[place].arguments for place in self.tower.within(value))
        return any(self.mentions(argument, generators) for arguments in inside for argument in arguments)

    def coefficients(self, value: Value, generator: Value) -> list[Value]:
        """Those of the powers 0, 1, … of a generator that is not in the denominator."""
        if self.mentions(self.parts(value)[1], [generator]):
            raise Undecided("a bound variable stands in a denominator that no method can clear")
        rows = self.tower.collected(value, [self.tower.place(generator)])
        return [rows.get((k,), ZERO) for k in range(max(rows, default=(-1,))[0] + 1)]

    def put(self, value: Value, images: Sequence[tuple[Value, Value]]) -> Value:
        """With images for some scalars, all at once."""

        def substitute(polynomial: Value, pairs: Sequence[tuple[Value, Value]]) -> Value:
            if not pairs or isinstance(polynomial, fmpq):
                return polynomial
            result: Value = ZERO
            for coefficient in reversed(self.coefficients(polynomial, pairs[0][0])):
                result = times(result, pairs[0][1]) + substitute(coefficient, pairs[1:])
            return result

        moving = [pair for pair in images if self.mentions(value, pair[:1])]
        if not moving:
            return value
        top, bottom = (substitute(part, moving) for part in self.parts(value))
        if not simplest(bottom):
            raise Undecided("a divisor is 0 at an end of a range")
        return simplest(over(top, bottom))

    def at(self, value: Value, images: Mapping[Term, Affine]) -> Value:
        """With affine forms for some bound variables, all at once."""
        return self.put(value, [(self.value(variable), self.form(form)) for variable, form in images.items()])

    def rising(self, base: Value, length: int) -> Value:
        """base (base + 1) … (base + length - 1); for a negative length, Γ(base + length)/Γ(base)."""
        if abs(length) > 100:
            raise Undecided("two factorials in the claim differ by very many factors")
        if length < 0:
            return over(ONE, self.rising(base + length, -length))
        return times(ONE, *(base + step for step in range(length)))

    def dependency(self, columns: Sequence[Mapping[K, Value]], last: int = 1) -> list[Value] | None:
        """Weights that combine some sparse vectors into 0, and that are not 0 on all of the `last` ones."""
        basis: list[tuple[K, dict[K, Value], dict[int, Value]]] = []  # pivot, vector, its weights
        for number, column in enumerate(columns):
            vector = {row: value for row, value in column.items() if simplest(value)}
            weights: dict[int, Value] = {number: ONE}
            for pivot, other, its in basis:
                if pivot in vector:
                    scale = over(vector[pivot], other[pivot])
                    _subtract(vector, scale, other)
                    _subtract(weights, scale, its)
            if vector:
                pivot = min(vector, key=lambda row: sum(map(len, self.parts(vector[row]))))
                basis.append((pivot, vector, weights))
            elif number >= len(columns) - last:
                return [weights.get(n, ZERO) for n in range(len(columns))]
        return None

    def vectors(
        self, values: Sequence[Value], generators: Sequence[Value]
    ) -> list[dict[tuple[int, ...], Value]]:
        """Each value over one denominator, as the coefficients of the monomials in some generators."""
        common, places = self.common_denominator(values), list(map(self.tower.place, generators))
        return [self.tower.collected(times(value, common), places) for value in values]

    def common_denominator(self, values: Iterable[Value]) -> Value:
        """The least polynomial that clears them all."""
        common = self.tower.one
        for value in values:
            bottom = self.parts(value)[1]
            common *= bottom / bottom.gcd(common)
        return common

    def clearing(self, values: Sequence[Value]) -> Value:
        """The least polynomial that leaves them all polynomials with whole coefficients."""
        common = self.common_denominator(values)
        numbers = (c for value in values for c in self.parts(times(value, common))[0].coeffs())
        return times(common, fmpq(math.lcm(*(int(c.q) for c in numbers))))

    def factored(self, quotient: Value) -> tuple[Term, Term]:
        """The numerator and the denominator, each in irreducible factors with whole coefficients."""
        (above, top), (below, bottom) = (part.factor() for part in self.parts(quotient))
        first, second = (
            monomial([normalize(self.term(f)).as_term() for f, _ in factors], [int(n) for _, n in factors])
            for factors in (top, bottom)
        )
        unit = above / below
        return mul(int(unit.p), first), mul(int(unit.q), second)


def _subtract(vector: dict[K, Value], scale: Value, other: Mapping[K, Value]) -> None:
    for row, value in other.items():
        vector[row] = simplest(vector.get(row, ZERO) - times(scale, value))
        if not vector[row]:
            del vector[row]
