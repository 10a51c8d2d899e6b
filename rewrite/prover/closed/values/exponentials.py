"""Exponentials and roots as generators. A new one is no product of powers of the others."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator, Mapping
from contextlib import suppress

from flint import fmpq, fmpq_mpoly

from ir.polynomials.ring import ONE, ZERO, Ratio, Value
from rewrite.prover.closed.values.calculus import Calculus
from rewrite.prover.closed.values.generators import Generator, Key, Refine, Undecided

_DEGREE = 300  # the largest power of a generator that a relation may need
_BITS = 64  # of a number that is factored, to take its root

Factors = list[tuple[fmpq_mpoly, int]]


class Exponentials(Calculus):
    """Generators with exp and roots. The logarithms that these undo are added by `Tower`."""

    def __init__(self, choices: Mapping[Hashable, int]) -> None:
        super().__init__(choices)
        self._exponentials: list[tuple[Value, Value]] = []  # (generator, argument)
        self._units: dict[int, Value] = {}  # by the place of a logarithm, what it is the logarithm of
        self._roots: dict[Hashable, tuple[int, Value]] = {}  # by the radicand: q, and the q-th root

    def surd(self, value: Value, degree: int) -> Value:
        """Some root of a rational function of scalars that is not 0."""
        # Roots of distinct primes and irreducible polynomials have no relations but their own (Kummer).
        constant, factors = self._factored(value)
        large = constant.height_bits() > _BITS or not all(map(self.is_small, self.parts(value)))
        if large or any(n in self.relations for n in self.places(value)):
            raise Undecided("this needs a root of a root, or of a very large scalar")
        for sign, whole in (1, abs(constant.p)), (-1, constant.q):
            factors += [(self.one * prime, sign * int(count)) for prime, count in whole.factor()]
        roots = [self._radical(self.key(base), base, fmpq(count, degree)) for base, count in factors]
        return self.times(ONE if constant > 0 else self._root_of_minus_one(degree), *roots)

    def _root_of_minus_one(self, degree: int) -> Value:
        if degree % 8 == 0:
            raise Undecided("this needs a root of unity of a high order")
        if degree % 4 == 0:
            return self.over(1 + self.scalar("I"), self.surd(fmpq(2), 2))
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
        (above, top), (below, bottom) = (self.factored(part) for part in self.parts(value))
        return above / below, [(f, int(k)) for f, k in top] + [(f, -int(k)) for f, k in bottom]
