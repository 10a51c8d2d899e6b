"""Rational functions of generators, in a canonical form.

A generator is a scalar, a variable, or a power series in the variables such as exp(t) or log(1 + t). An
algebraic one, such as I or sqrt(1 - t), has a relation r^q = value. In the canonical form r has a degree
below q, and is not in the denominator. Values with the same canonical form are the same series.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from functools import reduce
from typing import Literal

import attrs
from flint import fmpq, fmpq_mpoly

from ir.polynomials import ring
from ir.polynomials.polynomial import Polynomial
from ir.polynomials.ring import ONE, ZERO, Ratio, Ring, Value
from ir.polynomials.sizes import gcd
from ir.terms.node import Term

_CAPACITIES = 23, 63, 255  # generators; a narrow ring is quicker, so the wider ones come only on demand
_TERMS = 4_000  # terms of one value
_WORK = 6_000_000  # terms of all the values of one tower
_FACTORED = 400_000  # terms times the square of the degree, of a polynomial that is factored
_STEP = 20  # what an operation costs besides, in terms

Kind = Literal["scalar", "variable", "surd", "exp", "log", "function"]


class Undecided(Exception):
    """The normal form is out of reach; the text says why."""


class Refine(Exception):
    """Start again with another choice, as with exp(t/2) for a generator in place of exp(t)."""

    def __init__(self, choice: Hashable, number: int) -> None:
        self.choice, self.number = choice, number


@attrs.define
class Generator:
    """A function at some `arguments`, or a scalar or a variable with a `name`.

    A "surd" is a root of a scalar, such as sqrt(3). The root of a series is an "exp": exp(log(1 - t)/2).
    """

    kind: Kind
    name: str = ""
    arguments: tuple[Value, ...] = ()
    again: Callable[..., Value] | None = None  # the same function, at other arguments
    slope: Callable[[int], Value] | None = None  # its partial derivative by one argument
    spell: Callable[..., Term] | None = None  # its term, from those of the arguments
    undo: Callable[[Value], Value] | None = None  # the argument at which it has a given value
    variables: frozenset[int] = frozenset()  # those that it depends on, by their places in the ring


class Key:
    """A canonical value, as the key of a dictionary."""

    __slots__ = ("_hash", "_parts")

    def __init__(self, value: Value) -> None:
        self._parts = (value.top, value.bottom) if isinstance(value, Ratio) else (value,)
        self._hash = hash(
            tuple((len(p), p.monomial(0)) if isinstance(p, fmpq_mpoly) else p for p in self._parts)
        )

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Key) and self._parts == other._parts


def _weights(target: fmpq_mpoly, basis: Sequence[fmpq_mpoly]) -> list[fmpq] | None:
    """Gaussian elimination, with leading monomials as pivots."""
    pivots: dict[Hashable, tuple[fmpq_mpoly, list[fmpq]]] = {}

    def reduced(rest: fmpq_mpoly) -> tuple[fmpq_mpoly, list[fmpq]]:
        taken = [fmpq(0)] * len(basis)
        while rest and (pivot := pivots.get(rest.monomial(0))):
            factor = rest.leading_coefficient() / pivot[0].leading_coefficient()
            rest -= factor * pivot[0]
            taken = [a + factor * b for a, b in zip(taken, pivot[1], strict=True)]
        return rest, taken

    for number, vector in enumerate(basis):
        rest, taken = reduced(vector)
        if rest:
            pivots[rest.monomial(0)] = rest, [int(n == number) - weight for n, weight in enumerate(taken)]
    rest, taken = reduced(target)
    return None if rest else taken


class Generators:
    """The generators so far, and the arithmetic that needs no division."""

    def __init__(self, choices: Mapping[Hashable, int]) -> None:
        self.choices = choices  # what earlier attempts asked for, by `Refine`
        self.ring = Ring(["I"], _CAPACITIES[choices.get("capacity", 0)])
        self.symbols: Sequence[fmpq_mpoly] = self.ring.context.gens()
        self.one: fmpq_mpoly = self.ring.context.constant(1)
        self.generators = [Generator("scalar", "I")]
        self.relations: dict[int, tuple[int, Value]] = {0: (2, -ONE)}  # by the place of r: q and r^q
        self.levels: dict[int, int] = {}  # for each variable, how many binders are around it
        self._known: dict[Hashable, Value] = {("scalar", "I"): self.symbols[0]}
        self._numbers: dict[Key, int] = {}
        self.allowance = _WORK  # a caller may lower it
        self.work = 0

    def generator(self, identity: Hashable, generator: Generator) -> Value:
        """The generator with this identity, which is added if it is new."""
        if identity not in self._known:
            if (place := len(self.generators)) == len(self.symbols):
                if (wider := self.choices.get("capacity", 0) + 1) < len(_CAPACITIES):
                    raise Refine("capacity", wider)
                raise Undecided("the generating function has too many parts")
            own = generator.kind == "variable"
            generator.variables = frozenset([place]) if own else self.variables(*generator.arguments)
            self._known[identity] = self.symbols[place]
            self.generators.append(generator)
        return self._known[identity]

    def scalar(self, name: str) -> Value:
        """The scalar with this name, such as x or a[1]."""
        return self.generator(("scalar", name), Generator("scalar", name))

    def variable(self, name: str, level: int = 0) -> Value:
        """A variable of the power series. It is not the scalar of the same name."""
        return self._variable(("variable", name), name, level)

    def _variable(self, identity: Hashable, name: str, level: int) -> Value:
        value = self.generator(identity, Generator("variable", name))
        self.levels.setdefault(self.place(value), level)
        return value

    def fresh(self, count: int, *values: Value) -> list[Value]:
        """Variables that are in none of the values, and that `variable` gives to nobody else."""
        level = 1 + max((self.levels[n] for n in self.variables(*values)), default=0)
        return [self._variable(("fresh", level, n), f"_{level}_{n}", level) for n in range(count)]

    def expanded(self, value: Polynomial) -> Value:
        """A polynomial in scalars, whose exponents may be negative."""
        terms = list(value.terms())
        self.spend(len(terms))
        names = dict.fromkeys(name for monomial, _ in terms for name, _ in monomial)
        places = {name: self.place(self.scalar(name)) for name in names}
        lowest = [0] * len(self.symbols)
        for name, k in (factor for monomial, _ in terms for factor in monomial):
            lowest[places[name]] = min(lowest[places[name]], k)
        shift = tuple(-k for k in lowest)
        rows = {}
        for monomial, c in terms:
            exponents = list(shift)
            for name, k in monomial:
                exponents[places[name]] += k
            rows[tuple(exponents)] = ring.rational(c)
        context = self.ring.context
        return self.canonical(Ratio.of(context.from_dict(rows), context.from_dict({shift: 1})))

    def parts(self, value: Value) -> tuple[fmpq_mpoly, fmpq_mpoly]:
        """The numerator and the denominator."""
        if isinstance(value, Ratio):
            return value.top, value.bottom
        return value if isinstance(value, fmpq_mpoly) else self.one * value, self.one

    def places(self, value: Value) -> list[int]:
        """The generators that a value is written in."""
        if isinstance(value, Ratio):
            return sorted({*self.places(value.top), *self.places(value.bottom)})
        if not isinstance(value, fmpq_mpoly) or not value:
            return []
        return [n for n, degree in enumerate(value.degrees()[: len(self.generators)]) if degree]

    def place(self, generator: Value) -> int:
        """The place of a value that is one generator."""
        (place,) = self.places(generator)
        return place

    def variables(self, *values: Value) -> frozenset[int]:
        """The places of the variables that some values depend on."""
        return frozenset().union(
            *(self.generators[n].variables for value in values for n in self.places(value))
        )

    def within(self, *values: Value) -> list[int]:
        """The generators of some values, those of their arguments, and so on."""
        found = {n for value in values for n in self.places(value)}
        for place in reversed(range(len(self.generators))):
            if place in found:
                found.update(*map(self.places, self.generators[place].arguments))
        return sorted(found)

    def spend(self, terms: int) -> None:
        """Count work, so that every computation ends, and at the same point on every machine."""
        self.work += terms + _STEP
        if terms > _TERMS or self.work > self.allowance:
            raise Undecided("the generating function is too large")

    def canonical(self, value: Value) -> Value:
        """The value reduced by the relations, as an `fmpq` if it is a number."""
        if not isinstance(value, fmpq_mpoly | Ratio):
            return fmpq(value)
        first, bottom = self.parts(value)
        top, degrees = first, first.degrees()
        for place, (degree, power) in reversed(self.relations.items()):
            while degrees[place] >= degree:
                high, low = divmod(top, self.symbols[place] ** degree)
                above, below = self.parts(power)
                top, bottom = (
                    self.product(high, above) + self.product(low, below),
                    self.product(bottom, below),
                )
                degrees = top.degrees()
                self.spend(len(top) // 4)
        if top is not first:
            value = Ratio.of(top, bottom)
        if isinstance(value, fmpq_mpoly) and value.is_constant():
            return value.leading_coefficient() if value else ZERO
        return value

    def key(self, value: Value) -> Key:
        """What stands for a value in a dictionary."""
        return Key(self.canonical(value))

    def number(self, value: Value) -> int:
        """A number that only equal values share; it puts values in an order."""
        return self._numbers.setdefault(self.key(value), len(self._numbers))

    def times(self, *values: Value) -> Value:
        """The product, in canonical form."""
        value = self.canonical(reduce(ring.times, values))
        if not isinstance(value, fmpq):
            self.spend(max(map(len, self.parts(value))))
        return value

    def product(self, *polynomials: Value) -> fmpq_mpoly:
        """A product of polynomials, which is not reduced by the relations."""
        return self.parts(reduce(ring.times, polynomials))[0]

    def factored(self, polynomial: fmpq_mpoly) -> tuple[fmpq, list[tuple[fmpq_mpoly, int]]]:
        """A constant, and factors with their multiplicities. They are irreducible if it `is_small`."""
        if self.is_small(polynomial):
            constant, factors = polynomial.factor()
            return constant, [(factor, int(count)) for factor, count in factors]
        monomial = polynomial.term_content()  # its coefficient is 1
        constant, parts = (polynomial / monomial).factor_squarefree()
        found = self.factored(monomial)[1]
        for part, count in parts:
            scale, inside = self.factored(part) if self.is_small(part) else (fmpq(1), [(part, 1)])
            constant *= scale ** int(count)
            found += [(factor, k * int(count)) for factor, k in inside]
        return constant, found

    @staticmethod
    def is_small(polynomial: fmpq_mpoly) -> bool:
        """Whether FLINT is sure to factor it quickly."""
        return len(polynomial) < 2 or len(polynomial) * int(polynomial.total_degree()) ** 2 <= _FACTORED

    def coefficients(self, polynomial: fmpq_mpoly, place: int) -> Iterator[tuple[int, fmpq_mpoly]]:
        """The pairs (k, c) with c ≠ 0 in polynomial = Σ c g^k, for the generator g at this place."""
        for degree in range(int(polynomial.degrees()[place]) + 1):
            polynomial, low = divmod(polynomial, self.symbols[place])
            if low:
                yield degree, low

    def collected(self, value: Value, places: Sequence[int]) -> dict[tuple[int, ...], Value]:
        """The numerator's coefficients in some generators, each over the denominator, by exponents."""
        top, bottom = self.parts(value)
        rows: dict[tuple[int, ...], fmpq_mpoly] = {(): top}
        for place in places:
            rows = {(*ks, k): c for ks, row in rows.items() for k, c in self.coefficients(row, place)}
        return {exponents: self.canonical(Ratio.of(row, bottom)) for exponents, row in rows.items()}

    def conjugate(self, value: Value, place: int) -> Value:
        """What multiplies a value into one without the root at this place: a - b r for a + b r, if q = 2.

        This is the recurrence of Faddeev and Leverrier; the trace of a value is q times its part without r.
        """
        degree, result = self.relations[place][0], ONE
        for k in range(1, degree):
            product = self.times(value, result)
            top, bottom = self.parts(product)
            result = product - Ratio.of(top % self.symbols[place], bottom) * fmpq(degree, k)
        return result

    def combination(self, target: Value, basis: Sequence[Value]) -> list[fmpq] | None:
        """Rational weights that combine some values into the target."""
        values = [self.canonical(value) for value in (target, *basis)]
        places = dict(enumerate(map(self.places, values)))
        while True:  # a value with a generator of its own can have no part in a relation
            counts = Counter(n for row in places.values() for n in row)
            kept = {number: row for number, row in places.items() if all(counts[n] > 1 for n in row)}
            if 0 not in kept:
                return None
            if len(kept) == len(places):
                break
            places = kept
        quotients = [self.parts(values[number]) for number in places]
        common = self.one
        for _, bottom in quotients:
            common = self.product(common, bottom / gcd(bottom, common))
            self.spend(len(common))
        first, *others = (self.product(top, common / bottom) for top, bottom in quotients)
        if (weights := _weights(first, others)) is None:
            return None
        found = dict(zip(list(places)[1:], weights, strict=True))
        return [found.get(number + 1, fmpq(0)) for number in range(len(basis))]
