"""Exact formal power series in closed form: rational functions of a tower of generators.

Each generator of the tower is a function of earlier ones: an exponential, a logarithm, a root, or an
unknown function. Before an exponential or a logarithm becomes a generator, linear algebra over the rationals
looks for a relation with those that exist (Risch's structure theorem). So equal series nearly always
get the same rational function, and the same rational function always means equal series.

Arguments of exp vanish at the origin and arguments of log are 1 there, so no branch is ever chosen.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import suppress
from contextvars import ContextVar
from functools import partial
from operator import itemgetter
from typing import TypeVar

from flint import fmpq

from ir.polynomials import ring
from ir.polynomials.ring import ONE, ZERO, Value, total
from ir.terms.algebra import Function
from ir.terms.node import Term
from rewrite.prover.closed.values.exponentials import Exponentials, Factors
from rewrite.prover.closed.values.generators import Generator, Key, Refine, Undecided

__all__ = ["Generator", "Refine", "Tower", "Undecided", "in_tower", "key", "over", "times"]

_ATTEMPTS = 40

T = TypeVar("T")


class Tower(Exponentials):
    """Generators with exp, log and roots. Make one with `in_tower`."""

    def __init__(self, choices: Mapping[Hashable, int]) -> None:
        super().__init__(choices)
        self.changes: dict[int, Callable[[Value], Value]] = {}  # of variable, that remove an inverse function
        # By the place of a generator that is a function of lower ones: its rank, and what removes it.
        self.reductions: dict[int, tuple[int, Callable[[Value], Value]]] = {}
        self.aliases: list[tuple[Value, Value]] = []  # a generator such as asin(t), for print, and its value
        self._quotients: list[tuple[Value, Value]] = []  # (factors of a series like t/sin(t), its logarithm)

    def root(self, value: Value, degree: int) -> Value:
        """A root of a rational function of scalars; or of a series that is 1 at 0, the root that is too."""
        if not (value := self.canonical(value)) or degree == 1:
            return value
        if self.variables(value):
            return self.exp(self.log(value) * fmpq(1, degree))
        return self.surd(value, degree)

    def log(self, unit: Value) -> Value:
        """The logarithm of a series that is 1 at the origin."""
        unit = self.canonical(unit)
        if (identity := ("log", Key(unit))) not in self._known:
            self.require_constant_term(unit, ONE)
            regular, rest, factors = self._split(self.reduced(unit))
            value = self.canonical(regular + (self._log_of_quotient(rest, factors) if factors else ZERO))
            self._known[identity] = value
            self._known.setdefault(("exp", Key(value)), unit)
        return self._known[identity]

    def _split(self, unit: Value) -> tuple[Value, Value, Factors]:
        """The logarithm of the factors that are not 0 at the origin; the rest of a unit; and its factors."""
        logarithm, vanishing = ZERO, []
        for factor, count in self._factored(unit)[1]:
            if not (constant := self.origin(factor)):
                vanishing.append((factor, count))
            elif self.variables(factor):
                regular = self.over(factor, constant)
                logarithm += self._log_of_factor(regular) * count
                unit = self.times(unit, self.power(regular, -count))
        return logarithm, unit, vanishing

    def _vector(self, factors: Factors) -> Value:
        """Multiplicities as the coefficients of a polynomial, for `combination`."""
        (marker,) = self.fresh(1)
        return total(ring.power(marker, self.number(factor) + 1) * count for factor, count in factors)

    def _log_of_quotient(self, unit: Value, factors: Factors) -> Value:
        variables = self.variables(unit)
        for place in sorted(variables) if len(variables) > 1 else ():  # t/(exp(t) - 1) is a unit by itself
            own = [(factor, count) for factor, count in factors if self.variables(factor) == {place}]
            t = self.symbols[place]
            if own and not sum(self.order(factor, t) * count for factor, count in own):
                part = self.times(*(self.power(factor, count) for factor, count in own))
                part = self.over(part, self.limit(part))
                return self.log(part) + self.log(self.over(unit, part))
        vector = self._vector(factors)
        near = [(known, log) for known, log in self._quotients if self.variables(log) <= variables]
        weights = self.combination(vector, [known for known, _ in near])
        if weights is not None:  # both sides are 1 at the origin, so the constant factors agree too
            return total(log * weight for weight, (_, log) in zip(weights, near, strict=True))
        if (common := math.gcd(*(count for _, count in factors))) > 1:
            unit = self.times(*(self.power(factor, count // common) for factor, count in factors))
            unit = self.over(unit, self.limit(unit))
        self._quotients.append((vector, value := self._log_of_factor(unit) * common))
        return value

    def _log_of_factor(self, unit: Value) -> Value:
        places = self.places(unit)
        if unit == self.symbols[places[0]] and self.generators[places[0]].kind == "exp":
            return self.generators[places[0]].arguments[0]
        if (identity := ("logarithm", Key(unit))) in self._known:
            return self._known[identity]
        with suppress(Undecided):
            if (value := self._log_by_derivatives(unit)) is not None:
                return self._known.setdefault(identity, value)
        value = self.generator(
            identity, Generator("log", "log", (unit,), self.log, lambda _: self.over(ONE, unit))
        )
        self._units[self.place(value)] = unit
        return value

    def _log_by_derivatives(self, unit: Value) -> Value | None:
        """With roots, factoring misses relations such as (1 + I t)(1 - I t) = 1 + t²; derivatives do not.

        A series that is 0 at the origin is fixed by its image under Σ t d/dt.
        """
        variables, inside = self.variables(unit), set(self.within(unit))

        def is_near(value: Value) -> bool:
            functions = {n for n in self.within(value) if self.generators[n].kind == "function"}
            return self.variables(value) <= variables and functions <= inside

        if any(self.generators[n].name == "mgf" for n in self.places(unit)):
            return None
        logarithms = [n for n in self._units if is_near(self.symbols[n])]
        units = [unit, *(self._units[n] for n in logarithms)]
        if not any(n in self.relations for value in units for n in self.places(value)):
            return None

        def euler(value: Value) -> Value:
            return total(
                self.times(t, self.derivative(value, t)) for t in map(self.symbols.__getitem__, variables)
            )

        basis: list[Value] = [self.symbols[n] for n in logarithms]
        basis += [rate for _, rate in self._exponentials if is_near(rate)]
        weights = self.combination(self.over(euler(unit), unit), list(map(euler, basis))) if basis else None
        if weights is None:
            return None
        for place, weight in zip(logarithms, weights, strict=False):
            if weight.p == 1 and weight.q > 1 and sum(map(bool, weights)) == 1:
                self._roots.setdefault(place, (int(weight.q), unit))
        return total(value * weight for value, weight in zip(basis, weights, strict=True))

    def multiples(self, value: Value, seeds: list[Value]) -> Iterator[Value]:
        """The multiples of some series that start as the value does. They are guesses, to be checked."""
        seen = set()
        for seed in seeds:
            if self.variables(seed) == self.variables(value):
                with suppress(Undecided):
                    guess = self.times(seed, self.limit(self.over(value, seed)))
                    if guess and Key(guess) not in seen:
                        seen.add(Key(guess))
                        yield guess

    def seeds(self, value: Value) -> list[Value]:
        """The series inside a value that are 0 at the origin: variables, logarithms, arguments."""
        found: list[Value] = []
        for place in self.within(value):
            generator = self.generators[place]
            if generator.variables:
                found += [argument - int(generator.kind == "log") for argument in generator.arguments]
                found.append(self.symbols[place] - self.origin(self.symbols[place]))
        return found

    def lambert(self, argument: Value) -> Value:
        """Lambert's W: the series w with w exp(w) = argument, which is 0 at the origin."""
        if not (argument := self.canonical(argument)):
            return ZERO
        if (identity := ("lambert", Key(argument))) in self._known:
            return self._known[identity]
        self.require_constant_term(argument, ZERO)
        if any(
            self.generators[n].kind != "variable"
            for n in self.places(argument)
            if self.generators[n].variables
        ):
            for guess in self.multiples(argument, self.seeds(argument)):
                with suppress(Undecided):
                    if self.is_zero(self.times(guess, self.exp(guess)) - argument):
                        return self._known.setdefault(identity, guess)

        # The generator is exp(-w) = w/argument, or a root of it, whose derivative has no singularity.
        degree = self.choices.get(("exp", len(self._exponentials)), 1)
        rate = fmpq(-1, degree)

        def again(other: Value) -> Value:
            return self.exp(self.lambert(other) * rate)

        def slope(_: int) -> Value:
            return self.over(self.power(root, degree + 1) * rate, 1 + value)

        def spell(inside: Term) -> Term:
            return Function("exp", Function("LambertW", inside) / -degree)

        root = self.generator(
            ("exp of", identity), Generator("function", "LambertW", (argument,), again, slope, spell)
        )
        value = self._known[identity] = self.times(argument, self.power(root, degree))
        self._exponentials.append((root, value * rate))
        self._known["logarithm", Key(root)] = value * rate
        return self.named("LambertW", argument, value)

    def reduced(self, value: Value) -> Value:
        """The canonical value, without the generators that `reductions` can remove from its numerator."""
        top, bottom = self.parts(value := self.canonical(value))
        ranked = (
            [self.reductions[n] for n in self.places(top) if n in self.reductions] if self.reductions else []
        )
        return self.reduced(self.over(max(ranked, key=itemgetter(0))[1](top), bottom)) if ranked else value

    def named(
        self, name: str, argument: Value, value: Value, spell: Callable[[Term], Term] | None = None
    ) -> Value:
        """The value, which is remembered as a function at an argument, such as asin(t), to be written so."""
        if self.variables(value) and (identity := ("alias", name, self.key(argument))) not in self._known:
            made = Generator("function", name, (argument,), spell=spell or partial(Function, name))
            self.aliases.append((self.generator(identity, made), value))
        return value

    def is_zero(self, value: Value) -> bool:
        """True only if the value is the series 0. An inverse function is removed by a change of variable."""
        with suppress(Undecided):
            value = self.reduced(value)
        if super().is_zero(value):
            return True
        for place in reversed([n for n in self.within(value) if n in self.changes][-2:]):
            change = self.changes.pop(place)  # so that it is not tried inside itself
            try:
                with suppress(Undecided):
                    if self.is_zero(change(self.parts(value)[0])):
                        return True
            finally:
                self.changes[place] = change
        return False


_CURRENT: ContextVar[Tower] = ContextVar("tower")


def key(value: Value) -> Key:
    """`Tower.key`, in the tower of the running `in_tower`."""
    return _CURRENT.get().key(value)


def times(*values: Value) -> Value:
    """`Tower.times`, in the tower of the running `in_tower`."""
    return _CURRENT.get().times(*values)


def over(top: Value, bottom: Value) -> Value:
    """`Tower.over`, in the tower of the running `in_tower`."""
    return _CURRENT.get().over(top, bottom)


def in_tower(compute: Callable[[Tower], T]) -> T:
    """Run a computation in a new tower, and again for as long as it asks for finer generators."""
    choices: dict[Hashable, int] = {}
    for _ in range(_ATTEMPTS):
        token = _CURRENT.set(tower := Tower(choices))
        try:
            return compute(tower)
        except Refine as wish:
            choices = choices | {wish.choice: wish.number}
        except RecursionError:
            raise Undecided("the terms are nested too deeply") from None
        finally:
            _CURRENT.reset(token)
    raise Undecided("the generating function has too many different exponentials")
