"""Exact formal power series in closed form: rational functions of a tower of generators.

A generator is a scalar, a variable, an exponential, a logarithm, or an unknown function at some
arguments. Before an exponential or a logarithm becomes a generator, linear algebra over the rationals
looks for a relation with those that exist (Risch's structure theorem). So equal series nearly always
get the same rational function, and the same rational function always means equal series.

Arguments of exp vanish at the origin and arguments of log are 1 there, so no branch is ever chosen.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Hashable, Sequence
from functools import reduce
from typing import Any

import attrs
from flint import fmpq, fmpq_mat

from ir.polynomials import ring
from ir.polynomials.polynomial import Polynomial
from ir.polynomials.ring import ONE, ZERO, Packed, Ratio, Ring, Value, simplest, total

_CAPACITY = 200  # generators
_DEGREE = 300  # the largest power of a generator that a relation may need
_TERMS = 4_000  # terms of one value


class Undecided(Exception):
    """The normal form is out of reach; the text says why."""


class Refine(Exception):
    """An exponential needs a root of an earlier one: start again, with that root as the generator."""

    def __init__(self, exponential: int, degree: int) -> None:
        self.exponential, self.degree = exponential, degree


@attrs.define
class Generator:
    label: str  # its text, with {} for each argument
    arguments: tuple[Value, ...]
    variables: frozenset[int]  # the variables that it depends on, by their place in the ring
    again: Callable[..., Value] | None = None  # the same function, at other arguments
    slope: Callable[[int], Value] | None = None  # its partial derivative by one argument


def key(value: Value) -> str:
    return str(simplest(value))


def times(*values: Value) -> Value:
    value = ring.real(reduce(ring.times, values))
    if not isinstance(value, int | fmpq) and any(len(part) > _TERMS for part in _parts(value)):
        raise Undecided("the generating function is too large")
    return value


def over(top: Value, bottom: Value) -> Value:
    if not simplest(bottom):
        raise Undecided("the generating function has a singularity that could not be removed")
    return times(top, ring.inverse(bottom))


def _parts(value: Value) -> tuple[Value, ...]:
    return (value.top, value.bottom) if isinstance(value, Ratio) else (value,)


def _combination(target: dict[Any, Value], basis: Sequence[dict[Any, Value]]) -> list[Value] | None:
    """Rational weights that combine the sparse vectors of `basis` into `target`."""
    rows = {row for vector in basis for row in vector}
    if not basis or not rows.issuperset(target):
        return None
    reduced, rank = fmpq_mat([[vector.get(row, 0) for vector in (*basis, target)] for row in rows]).rref()
    weights = [ZERO] * len(basis)
    for row in reduced.tolist()[:rank]:
        pivot = next(n for n, entry in enumerate(row) if entry)
        if pivot == len(basis):
            return None
        weights[pivot] = row[-1]
    return weights


class Tower:
    def __init__(self, roots: dict[int, int]) -> None:
        self.roots = roots  # which root of its first argument each exponential is
        self.ring = Ring(["I"], _CAPACITY)
        self.generators = [Generator("I", (), frozenset())]
        self.levels: dict[int, int] = {}  # for each variable, how many binders are around it
        self.has_radicals = False  # then a value may be 0 although it does not look so
        self._known: dict[Hashable, Value] = {("scalar", "I"): self.ring.symbol("I")}
        self._exponentials: list[tuple[Value, Value]] = []  # (generator, argument)
        self._logarithms: list[tuple[Value, Value]] = []
        self._units: list[tuple[dict[str, int], Value]] = []  # (factors of a series, its logarithm)
        self._slopes: dict[tuple[int, int], Value] = {}

    def generator(self, identity: Hashable, generator: Generator) -> Value:
        if identity not in self._known:
            if len(self.generators) > _CAPACITY:
                raise Undecided("the generating function has too many parts")
            self._known[identity] = self.ring.context.gen(len(self.generators))
            self.generators.append(generator)
        return self._known[identity]

    def scalar(self, name: str) -> Value:
        return self.generator(("scalar", name), Generator(name, (), frozenset()))

    def variable(self, name: str, level: int = 0) -> Value:
        if ("variable", name) not in self._known:
            self.levels[len(self.generators)] = level
        return self.generator(("variable", name), Generator(name, (), frozenset([len(self.generators)])))

    def polynomial(self, value: Polynomial) -> Value:
        top, bottom = (
            total(
                times(ring.rational(c), *(ring.power(self.scalar(name), k) for name, k in monomial))
                for monomial, c in part.terms()
            )
            for part in (value.numerator, value.denominator)
        )
        return over(top, bottom)

    def places(self, value: Value) -> list[int]:
        """The generators that a value is written in."""
        parts = _parts(self.ring.lift(value))
        return sorted(
            {
                n
                for part in parts
                for n, degree in enumerate(part.degrees()[: len(self.generators)])
                if degree > 0
            }
        )

    def variables(self, *values: Value) -> frozenset[int]:
        return frozenset().union(
            *(self.generators[n].variables for value in values for n in self.places(value))
        )

    def combination(self, target: Value, basis: Sequence[Value]) -> list[Value] | None:
        """Rational weights that combine some values into the target."""
        values = [self.ring.lift(value) for value in (target, *basis)]
        bottoms = {key(value.bottom): value.bottom for value in values if isinstance(value, Ratio)}
        common = reduce(lambda a, b: times(a, b / a.gcd(b)), bottoms.values(), self.ring.lift(ONE))
        vectors = [dict(Packed(times(value, common), {}).terms()) if value else {} for value in values]
        exact = [{monomial: ring.rational(c) for monomial, c in vector.items()} for vector in vectors]
        return _combination(exact[0], exact[1:])

    def exp(self, argument: Value) -> Value:
        if not (argument := simplest(argument)):
            return ONE
        if (identity := ("exp", key(argument))) in self._known:
            return self._known[identity]
        known = [
            *self._exponentials,
            *((unit, log) for log, unit in self._logarithms),
        ]  # (series, its logarithm)
        weights = self.combination(argument, [logarithm for _, logarithm in known])
        if weights is None:
            degree = self.roots.get(len(self._exponentials), 1)
            self._exponentials.append((root := self._new_exp(part := argument * fmpq(1, degree)), part))
            return self._known.setdefault(identity, root**degree)
        factors = [ONE]
        for number, (weight, (series, logarithm)) in enumerate(zip(weights, known, strict=True)):
            if max(abs(weight.p), weight.q) > _DEGREE:
                raise Undecided("the generating function has exponentials of very different rates")
            if weight.q > 1 and number < len(self._exponentials):
                raise Refine(number, int(weight.q))
            whole, rest = divmod(int(weight.p), int(weight.q))
            factors.append(ring.power(series, whole))
            if rest:
                self.has_radicals = True
                factors.append(self._new_exp(logarithm * fmpq(1, weight.q)) ** rest)
        return self._known.setdefault(identity, times(*factors))

    def _new_exp(self, argument: Value) -> Value:
        count = len(self.generators)
        made = Generator("exp({})", (argument,), self.variables(argument), self.exp, lambda _: value)
        value: Value = self.generator(("exponential", key(argument)), made)
        if len(self.generators) > count:
            self._units.append(({key(value): 1}, argument))
        return value

    def log(self, unit: Value) -> Value:
        if isinstance(unit := simplest(unit), fmpq):
            if unit != 1:
                raise Undecided("a generating function is not 1 at 0")
            return ZERO
        if (identity := ("log", key(unit))) in self._known:
            return self._known[identity]
        factors = {
            key(factor): sign * int(count)
            for sign, part in zip((1, -1), _parts(unit), strict=False)
            for factor, count in part.factor()[1]
        }
        weights = _combination(factors, [vector for vector, _ in self._units])
        if weights is not None:  # both sides are 1 at the origin, so the constant factors agree too
            value = total(logarithm * w for w, (_, logarithm) in zip(weights, self._units, strict=True) if w)
            return self._known.setdefault(identity, value)
        made = Generator("log({})", (unit,), self.variables(unit), self.log, lambda _: over(ONE, unit))
        value = self.generator(identity, made)
        self._logarithms.append((value, unit))
        self._units.append((factors, value))
        return value

    def derivative(self, value: Value, variable: Value) -> Value:
        (place,) = self.places(variable)
        if isinstance(value, Ratio):
            top, bottom = (self.derivative(part, variable) for part in _parts(value))
            return over(top - times(value, bottom), value.bottom)
        moving = [n for n in self.places(value) if place in self.generators[n].variables]
        return total(times(value.derivative(n), self._slope(n, place)) for n in moving)

    def _slope(self, number: int, place: int) -> Value:
        if number == place:
            return ONE
        if (number, place) not in self._slopes:
            generator = self.generators[number]
            if generator.slope is None:
                raise Undecided("this needs the derivative of a generating function that has no closed form")
            inner = [
                self.derivative(argument, self.ring.context.gen(place)) for argument in generator.arguments
            ]
            self._slopes[number, place] = total(
                times(generator.slope(n), d) for n, d in enumerate(inner) if d
            )
        return self._slopes[number, place]

    def put(self, value: Value, variable: Value, image: Value) -> Value:
        """The value with an image for a variable; 0/0 is settled by l'Hôpital's rule."""
        (place,) = self.places(variable)
        images = {place: image}

        def generator(number: int) -> Value:
            if number not in images:
                made = self.generators[number]
                if place not in made.variables:
                    return self.ring.context.gen(number)
                if made.again is None:
                    raise Undecided("this needs a value of a generating function that has no closed form")
                images[number] = made.again(*map(evaluate, made.arguments))
            return images[number]

        def evaluate(part: Value) -> Value:
            if isinstance(part, Ratio):
                top, bottom = part.top, part.bottom
                for _ in range(20):
                    if simplest(below := evaluate(bottom)):
                        break
                    top, bottom = self.derivative(top, variable), self.derivative(bottom, variable)
                return over(evaluate(top), below)
            used = self.places(part)
            if not any(place in self.generators[n].variables for n in used):
                return part
            return total(
                times(c, *(ring.power(generator(n), int(exponents[n])) for n in used if exponents[n]))
                for exponents, c in part.terms()
            )

        return evaluate(value)

    def at_zero(self, value: Value, variables: Sequence[Value]) -> Value:
        return reduce(lambda part, variable: self.put(part, variable, ZERO), variables, value)

    def text(self, value: Value, width: int = 400) -> str:
        """For a reader. Each generator is spelt out, so a long one is cut."""
        spelt: list[str] = []

        def spell(part: Value) -> str:
            whole = re.sub("#([0-9]+)", lambda found: spelt[int(found[1]) + 1], key(part))
            return whole if len(whole) <= width else whole[:width] + "…"

        for generator in self.generators:
            spelt.append(generator.label.format(*map(spell, generator.arguments)))
        return spell(value)


def in_tower(compute: Callable[[Tower], Any]) -> Any:
    """Run a computation, again with finer exponentials for as long as it asks for them."""
    roots: dict[int, int] = {}
    for _ in range(30):
        try:
            return compute(Tower(roots))
        except Refine as wish:
            roots = roots | {wish.exponential: roots.get(wish.exponential, 1) * wish.degree}
        except RecursionError:
            raise Undecided("the terms are nested too deeply") from None
    raise Undecided("the generating function has too many different exponentials")
