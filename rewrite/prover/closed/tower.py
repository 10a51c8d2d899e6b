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

from flint import fmpq, fmpq_mpoly

from ir.polynomials import ring
from ir.polynomials.ring import ONE, ZERO, Ratio, Value, total
from ir.terms.algebra import Function
from ir.terms.node import Term
from rewrite.prover.closed.calculus import Calculus
from rewrite.prover.closed.generators import Generator, Key, Refine, Undecided
from rewrite.prover.closed.writing import Writer

__all__ = ["Generator", "Refine", "Tower", "Undecided", "in_tower", "key", "over", "times"]

_DEGREE = 300  # the largest power of a generator that a relation may need
_BITS = 64  # of a number that is factored, to take its root
_ATTEMPTS = 40

T = TypeVar("T")
Factors = list[tuple[fmpq_mpoly, int]]


class Tower(Calculus):
    """Generators with exp, log and roots. Make one with `in_tower`."""

    def __init__(self, choices: Mapping[Hashable, int]) -> None:
        super().__init__(choices)
        self.changes: dict[int, Callable[[Value], Value]] = {}  # of variable, that remove an inverse function
        # By the place of a generator that is a function of lower ones: its rank, and what removes it.
        self.reductions: dict[int, tuple[int, Callable[[Value], Value]]] = {}
        self.aliases: list[tuple[Value, Value]] = []  # a generator such as asin(t), for print, and its value
        self._exponentials: list[tuple[Value, Value]] = []  # (generator, argument)
        self._units: dict[int, Value] = {}  # by the place of a logarithm, what it is the logarithm of
        self._quotients: list[tuple[Value, Value]] = []  # (factors of a series like t/sin(t), its logarithm)
        self._roots: dict[Hashable, tuple[int, Value]] = {}  # by the radicand: q, and the q-th root

    def root(self, value: Value, degree: int) -> Value:
        """A root of a rational function of scalars; or of a series that is 1 at 0, the root that is too."""
        if not (value := self.canonical(value)) or degree == 1:
            return value
        if self.variables(value):
            return self.exp(self.log(value) * fmpq(1, degree))
        # Roots of distinct primes and irreducible polynomials have no relations but their own (Kummer).
        constant, factors = self._factored(value)
        if constant.height_bits() > _BITS or any(n in self.relations for n in self.places(value)):
            raise Undecided("this needs a root of a root, or of a very large number")
        for sign, whole in (1, abs(constant.p)), (-1, constant.q):
            factors += [(self.one * prime, sign * int(count)) for prime, count in whole.factor()]
        roots = [self._radical(self.key(base), base, fmpq(count, degree)) for base, count in factors]
        return self.times(ONE if constant > 0 else self._root_of_minus_one(degree), *roots)

    def _root_of_minus_one(self, degree: int) -> Value:
        if degree % 8 == 0:
            raise Undecided("this needs a root of unity of a high order")
        if degree % 4 == 0:
            return self.over(1 + self.scalar("I"), self.root(fmpq(2), 2))
        return -ONE if degree % 2 else self.scalar("I")

    def _radical(self, name: Hashable, base: Value, exponent: fmpq, logarithm: Value = ZERO) -> Value:
        """base^exponent. All the roots of one base are powers of one generator."""
        if max(abs(exponent.p), exponent.q) > _DEGREE:
            raise Undecided("the generating function has a very high power or root")
        whole, rest = divmod(int(exponent.p), needed := int(exponent.q))
        if not rest:
            return self.power(base, whole)
        choice = "root", list(self._roots).index(name) if name in self._roots else len(self._roots)
        if name not in self._roots:
            degree = math.lcm(needed, self.choices.get(choice, 1))
            if logarithm:
                root = self._new_exp(logarithm * fmpq(1, degree))
            else:
                root = self.generator(("surd", name), Generator("surd", arguments=(self.canonical(base),)))
            self.relations[self.place(root)] = degree, base
            self._roots[name] = degree, root
        degree, root = self._roots[name]
        if degree % needed:
            raise Refine(choice, math.lcm(degree, needed))
        return self.times(self.power(base, whole), self.power(root, rest * degree // needed))

    def _unit_power(self, place: int, exponent: fmpq) -> Value:
        return self._radical(place, self._units[place], exponent, self.symbols[place])

    def exp(self, argument: Value) -> Value:
        """The exponential of a series that is 0 at the origin."""
        if not (argument := self.canonical(argument)):
            return ONE
        if (identity := ("exp", Key(argument))) not in self._known:
            self._known[identity] = self.times(ONE, *self._exp_factors(argument))
        return self._known[identity]

    def _exp_factors(self, argument: Value) -> Iterator[Value]:
        for place in self.places(argument):
            top, bottom = self.parts(argument)
            if place in self._units and not bottom.degrees()[place]:
                weight = self.canonical(Ratio.of(top.derivative(place), bottom))
                if isinstance(weight, fmpq) and max(abs(weight.p), weight.q) <= _DEGREE:
                    argument = self.canonical(argument - weight * self.symbols[place])
                    yield self._unit_power(place, weight)
        for part in self._separated(argument) if argument else ():
            yield from self._exp_of_part(part)

    def _separated(self, argument: Value) -> list[Value]:
        """Summands that are 0 at the origin and differ in their variables, as t, v and t v in t + v + t v.

        So exp(v) is never exp(t + v)/exp(t): no result mentions a variable that the arguments did not.
        """
        variables, (top, bottom) = self.variables(argument), self.parts(argument)
        if len(variables) < 2:
            return [argument]
        if self.variables(bottom):
            with suppress(Undecided):
                for place in sorted(variables):
                    free = self.put(argument, self.symbols[place], ZERO)
                    if free and (rest := self.canonical(argument - free)):
                        return [*self._separated(free), *self._separated(rest)]
            return [argument]
        self.require_constant_term(argument, ZERO)
        places = [n for n in self.places(top) if self.generators[n].variables]
        groups: dict[frozenset[int], Value] = {}
        for exponents, c in self.collected(top, places).items():
            factors = [self.symbols[n] ** k for n, k in zip(places, exponents, strict=True) if k]
            used = self.variables(*factors)
            groups[used] = groups.get(used, ZERO) + self.times(c, *factors)
        return [self.over(group - self.origin(group), bottom) for used, group in groups.items() if used]

    def _exp_of_part(self, argument: Value) -> Iterator[Value]:
        variables = self.variables(argument)
        numbers = [
            n for n, (series, _) in enumerate(self._exponentials) if self.variables(series) <= variables
        ]
        logarithms = [n for n in self._units if self.generators[n].variables <= variables]
        basis = [*(self._exponentials[n][1] for n in numbers), *(self.symbols[n] for n in logarithms)]
        if (weights := self.combination(argument, basis)) is None:
            self.require_constant_term(argument, ZERO)
            degree = self.choices.get(("exp", len(self._exponentials)), 1)
            self._exponentials.append((root := self._new_exp(part := argument * fmpq(1, degree)), part))
            yield self.power(root, degree)
            return
        for number, weight in zip(numbers, weights, strict=False):
            if max(abs(weight.p), weight.q) > _DEGREE:
                raise Undecided("the generating function has exponentials of very different rates")
            if weight.q > 1:
                raise Refine(("exp", number), self.choices.get(("exp", number), 1) * int(weight.q))
            if weight:
                yield self.power(self._exponentials[number][0], int(weight.p))
        for place, weight in zip(logarithms, weights[len(numbers) :], strict=True):
            if weight:
                yield self._unit_power(place, weight)

    def _new_exp(self, argument: Value) -> Value:
        made = Generator("exp", "exp", (argument,), self.exp, lambda _: value)
        value: Value = self.generator(("exponential", self.key(argument)), made)
        return value

    def _factored(self, value: Value) -> tuple[fmpq, Factors]:
        (above, top), (below, bottom) = (part.factor() for part in self.parts(value))
        return above / below, [(f, int(k)) for f, k in top] + [(f, -int(k)) for f, k in bottom]

    def log(self, unit: Value) -> Value:
        """The logarithm of a series that is 1 at the origin."""
        unit = self.canonical(unit)
        if self.reductions and not self.reduced(unit - 1):
            return ZERO
        if (identity := ("log", Key(unit))) not in self._known:
            self.require_constant_term(unit, ONE)
            regular, rest, factors = self._split(unit)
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

    def text(self, value: Value) -> str:
        """For a reader, such as t*exp(t*x)."""
        return str(Writer(self, self.aliases).term(value))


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
