"""A value as the term that a person would write: t*exp(t*x), t^2/(exp(t) - 1)^2, (1 - t)^(-a), 1/cos(t).

Wherever there is a choice, the equal terms are all written, and the shortest is taken.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import combinations

from flint import fmpq, fmpq_mpoly

from ir.base.names import read_symbol
from ir.base.walk import fold
from ir.polynomials import ring
from ir.polynomials.ring import ONE, ZERO, Ratio, Value, total
from ir.terms import algebra
from ir.terms.algebra import IMAGINARY, Bag, Function, Number, Power, Product, Sum, Symbol, add, mul, power
from ir.terms.node import Term
from rewrite.prover.closed.values.calculus import Calculus
from rewrite.prover.closed.values.generators import Key

_CHOICES = 60  # a value with more terms is written in the first way only
_EFFORT = 150  # sums that are written, after which the search for short terms ends
_SHIFTS = 6  # a sum with more different exponentials is not divided by each of them

Factors = list[tuple[Value, int]]


@lru_cache(maxsize=1024)
def _length(term: Term) -> float:
    """About how long a term is to read. The imaginary unit counts for much."""

    def combine(part: Term, below: list[float]) -> float:
        match part:
            case Number(value=value):
                return 0.2 if value == -1 else 0.5 * len(str(abs(value)))
            case Product(operands=(Number(value=-1), Sum())):
                return sum(below) + 3
            case Bag():
                return sum(below) + 0.5 * len(below) + sum(count > 1 for count in part.counts)
            case Power():
                return sum(below)
            case Function(name="sinh" | "cosh"):
                return 4 + sum(below)
        return 12 if part is IMAGINARY else 1 + bool(below) + sum(below)

    return fold(term, combine)


def _shortest(terms: Iterable[Term]) -> Term:
    ways = list(terms)
    return min(ways, key=_length) if ways[1:] else ways[0]


def _raised(base: Term, exponent: int) -> Term:
    return base if exponent == 1 else power(base, exponent)


class Writer:
    """Writes values of one tower. An alias is a generator such as asin(t), paired with its value."""

    def __init__(self, tower: Calculus, aliases: Sequence[tuple[Value, Value]] = ()) -> None:
        self.tower, self.aliases = tower, aliases
        self._terms: dict[Key, Term] = {}
        self._exponentials: dict[Key, Term] = {}
        self._sums = 0

    def symbol(self, place: int) -> Term:
        """A variable under its name, such as t; or as t1, if a scalar is called t."""
        generators = self.tower.generators
        name, number = generators[place].name, 0
        taken = {g.name for n, g in enumerate(generators) if g.kind == "scalar"}
        if name in taken:
            taken.update(g.name for g in generators)
        while name in taken:
            name = f"{generators[place].name}{(number := number + 1)}"
        return Symbol(name, ())

    def term(self, value: Value) -> Term:
        """The value as a scalar term."""
        if isinstance(value := self.tower.canonical(value), fmpq):
            return Number(ring.to_exact(value))
        if Key(value) not in self._terms:
            self._terms[Key(value)] = _shortest(self._ways(value))
        return self._terms[Key(value)]

    def _places(self, value: Value, *kinds: str) -> list[int]:
        return [n for n in self.tower.places(value) if self.tower.generators[n].kind in kinds]

    def _ways(self, value: Value) -> Iterator[Term]:
        tower, (top, bottom) = self.tower, self.tower.parts(value)
        if len(top) > _CHOICES:
            yield self._product(value)
            return
        if bottom.is_one():
            yield self._sum(top)
        yield self._product(value)
        for alias, meaning in self.aliases:
            if (aliased := self._aliased(value, alias, meaning)) is not None:
                yield self.term(aliased)
        if self._sums > _EFFORT:
            return
        for kinds in ("log", "function"), ("variable",), ("exp",), ("log", "function", "exp"):
            places = [
                n for n in self._places(top, *kinds) if kinds == ("variable",) or not bottom.degrees()[n]
            ]
            if len(rows := tower.collected(value, places)) > 1:
                yield add(
                    *(self._product(tower.times(c, self._monomial(places, ks))) for ks, c in rows.items())
                )
        whole, rest = divmod(top, bottom)
        if whole and rest:
            yield add(self.term(whole), self._product(Ratio.of(rest, bottom)))

    def _aliased(self, value: Value, alias: Value, meaning: Value) -> Value | None:
        """The value with an alias in place of the last generator of its meaning, if that is linear in it."""
        tower = self.tower
        place = max(tower.places(meaning))
        if place not in tower.places(value) or place in tower.within(*self._arguments(alias)):
            return None
        rows = tower.collected(meaning, [place])
        if tower.generators[place].kind == "exp" or max(rows) != (1,) or place in tower.places(rows[1,]):
            return None
        image = tower.over(alias - rows.get((0,), ZERO), rows[1,])
        above, below = (tower.replaced(part, {place: image}) for part in tower.parts(value))
        return Ratio.of(*self._cross(above, below))

    def _arguments(self, generator: Value) -> Sequence[Value]:
        return self.tower.generators[self.tower.place(generator)].arguments

    def _monomial(self, places: Sequence[int], exponents: Sequence[int]) -> Value:
        return self.tower.times(
            ONE, *(self.tower.symbols[n] ** k for n, k in zip(places, exponents, strict=True))
        )

    def _atom(self, place: int) -> Term:
        generator = self.tower.generators[place]
        arguments = [self.term(argument) for argument in generator.arguments]
        match generator.kind:
            case "scalar":
                return Symbol(*read_symbol(generator.name))
            case "variable":
                return self.symbol(place)
            case "surd":
                return power(arguments[0], Fraction(1, self.tower.relations[place][0]))
            case "log":
                return Function("log", arguments[0])
            case "function" if generator.spell:
                return generator.spell(*arguments)
        raise NotImplementedError(f"no term is defined for a generator of the kind {generator.kind}")

    def _rows(self, polynomial: Value) -> list[tuple[Value, Value]]:
        """The pairs (g, c) in polynomial = Σ c exp(g), with every exponential and root in exp(g)."""
        places = self._places(polynomial, "exp")
        rates = [self.tower.generators[n].arguments[0] for n in places]
        return [
            (self.tower.canonical(total(rate * k for rate, k in zip(rates, exponents, strict=True))), c)
            for exponents, c in self.tower.collected(polynomial, places).items()
        ]

    def _plain(self, polynomial: Value) -> Term:
        """A polynomial without exponentials, multiplied out."""
        places = self.tower.places(polynomial)
        atoms = [self._atom(n) for n in places]
        return add(
            *(
                mul(ring.to_exact(c), algebra.monomial(atoms, (int(exponents[n]) for n in places)))
                for exponents, c in self.tower.parts(polynomial)[0].terms()
            )
        )

    def _sum(self, polynomial: Value, shift: Value = ZERO) -> Term:
        """A polynomial over exp(shift), as a sum of exponentials, or of sines and cosines."""
        self._sums += 1
        rows = [(self.tower.canonical(growth - shift), c) for growth, c in self._rows(polynomial)]
        if not any(growth for growth, _ in rows):
            return self._plain(polynomial)
        ways = [add(*(mul(self.term(c), self._exp(growth)) for growth, c in rows))]
        if self._sums > _EFFORT or len(rows) > _CHOICES:
            return ways[0]
        if any(0 in self.tower.places(growth) for growth, _ in rows):
            ways.append(self._waves(rows, self.tower.scalar("I"), "cos", "sin"))
        elif {Key(growth) for growth, _ in rows} == {Key(-growth) for growth, _ in rows}:
            ways.append(self._waves(rows, ONE, "cosh", "sinh"))
        return _shortest(ways)

    def _waves(self, rows: Sequence[tuple[Value, Value]], unit: Value, even: str, odd: str) -> Term:
        """By exp(a + unit b) = exp(a) (even(b) + unit odd(b))."""
        tower = self.tower
        found: dict[tuple[Term, ...], Value] = {}
        for growth, c in rows:
            halves = tower.collected(growth, [0]) if unit != ONE else {(1,): growth}
            scale, angle = self._exp(halves.get((0,), ZERO)), halves.get((1,), ZERO)
            waves: dict[tuple[Term, ...], Value] = {(scale,): c}
            if angle:
                sign = 1 if tower.parts(angle)[0].leading_coefficient() > 0 else -1
                inside = self.term(angle * sign)
                waves = {(scale, Function(even, inside)): c, (scale, Function(odd, inside)): c * unit * sign}
            for wave, coefficient in waves.items():
                found[wave] = tower.canonical(found.get(wave, ZERO) + coefficient)
        return add(*(mul(self.term(c), *wave) for wave, c in found.items() if c))

    def _exp(self, growth: Value) -> Term:
        if not (growth := self.tower.canonical(growth)):
            return algebra.ONE
        if Key(growth) not in self._exponentials:
            self._exponentials[Key(growth)] = self._with_powers(growth)
        return self._exponentials[Key(growth)]

    def _with_powers(self, growth: Value) -> Term:
        """exp(growth), with exp(a log(u)) as u^a."""
        tower, rest = self.tower, growth
        powers: list[tuple[Value, Value]] = []
        for place in self._places(growth, "log"):
            exponent = tower.collected(growth, [place]).get((1,), ZERO)
            if exponent and not tower.variables(exponent):
                rest = tower.canonical(rest - tower.times(exponent, tower.symbols[place]))
                powers.append((tower.generators[place].arguments[0], exponent))
        if not powers:
            return Function("exp", self.term(growth))
        split = mul(*self._powers(powers), Function("exp", self.term(rest)) if rest else 1)
        whole = Function("exp", self.term(growth))
        return whole if _length(whole) + 8 < _length(split) else split

    def _powers(self, powers: list[tuple[Value, Value]]) -> list[Term]:
        """Π base^exponent, with sqrt(1 - t)*sqrt(1 + t) joined."""

        def written(base: Value, exponent: Value) -> Term:
            return self.term(base) if exponent == ONE else power(self.term(base), self.term(exponent))

        for first, second in combinations(range(len(powers)), 2):
            (left, a), (right, b) = powers[first], powers[second]
            if not self.tower.canonical(a - b):
                joined = self.tower.times(left, right), a
                if _length(written(*joined)) <= _length(mul(written(left, a), written(right, b))):
                    return self._powers(
                        [joined, *(p for n, p in enumerate(powers) if n not in (first, second))]
                    )
        return [written(*pair) for pair in powers]

    def _product(self, value: Value) -> Term:
        """A value in factors, with all its exponentials and roots in one."""
        tower = self.tower
        (above, top), (below, bottom) = (tower.factored(part) for part in tower.parts(value))
        constant: Value = above / below
        growth = ZERO
        sums: Factors = []
        factors: Factors = [*((f, int(k)) for f, k in top), *((f, -int(k)) for f, k in bottom)]
        for factor, count in factors:
            if len(tower.parts(factor)[0]) == 1 and self._places(factor, "exp"):
                growth += self._arguments(factor)[0] * count
            else:
                sums.append((factor, count))
        for place in self._places(growth, "log"):  # (1 - t)^a/(1 - t) is one power
            unit = tower.generators[place].arguments[0]
            for factor, count in list(sums):
                if isinstance(ratio := tower.canonical(Ratio.of(*self._cross(factor, unit))), fmpq):
                    sums.remove((factor, count))
                    constant, growth = constant * ratio**count, growth + tower.symbols[place] * count
        written: dict[bool, list[Term]] = {True: [], False: []}
        shifted = tower.canonical(growth)
        for factor, count in self._joined(sums):
            scale, shift, term = self._balanced(factor, count, shifted)
            constant, shifted = tower.times(constant, tower.power(scale, count)), shifted + shift * count
            written[count > 0].append(_raised(term, abs(count)))
        divisor = power(mul(*written[False]), -1)
        return mul(self._plain(constant), *written[True], self._exp(shifted), divisor)

    def _cross(self, top: Value, bottom: Value) -> tuple[fmpq_mpoly, fmpq_mpoly]:
        (a, b), (c, d) = self.tower.parts(top), self.tower.parts(bottom)
        return a * d, b * c

    def _joined(self, factors: Factors) -> Factors:
        """Multiply factors out where that is shorter, as in exp(2t) - 1."""
        short = [pair for pair in enumerate(factors) if len(self.tower.parts(pair[1][0])[0]) <= _CHOICES]
        for (first, (left, a)), (second, (right, b)) in combinations(short[: _SHIFTS * 2], 2):
            sizes = [len(self.tower.parts(part)[0]) for part in (left, right, left * right)]
            if a * b > 0 and min(sizes) > 1 and sizes[2] <= max(sizes[:2]):
                both = min(a, b, key=abs)
                if a == b or self._places(left, "exp"):
                    others = [pair for n, pair in enumerate(factors) if n not in (first, second)]
                    others += [(part, k - both) for part, k in ((left, a), (right, b)) if k != both]
                    return self._joined([(self.tower.canonical(left * right), both), *others])
        return factors

    def _balanced(self, factor: Value, count: int, outside: Value) -> tuple[Value, Value, Term]:
        """c, g and the term s in factor = c exp(g) s, where s and what is left outside are shortest."""
        tower = self.tower
        polynomial = tower.parts(factor)[0]
        if len(polynomial) == 1:
            return ONE, ZERO, self._plain(factor)
        if len(polynomial) > _CHOICES or self._sums > _EFFORT:
            return ONE, ZERO, self._sum(factor)
        growths = [growth for growth, _ in self._rows(factor)]
        origin = tower.origin(factor) if not self._places(factor, "function") else ZERO
        start = origin if isinstance(origin, fmpq) else fmpq(0)
        sign = -ONE if start < 0 else ONE
        units: list[Value] = [sign]
        shifts: list[Value] = [ZERO]
        if 1 < len(growths) <= _SHIFTS and not self._places(total(growths), "log"):
            shifts += [(growths[0] + growths[-1]) * fmpq(1, 2), *growths, outside * fmpq(-1, count)]
            units += [tower.scalar("I")] * any(0 in tower.places(growth) for growth in growths)

        def best(scales: list[Value], shifts: list[Value]) -> tuple[Value, Value, Term]:
            ways = [
                (scale, shift, self._sum(tower.over(factor, scale), shift))
                for shift in {tower.key(shift): shift for shift in shifts}.values()
                for scale in {tower.key(scale): scale for scale in scales}.values()
            ]
            return min(ways, key=lambda way: _length(way[2]) + _length(self._exp(outside + way[1] * count)))

        unit, shift, _ = best(units, shifts) if len(shifts) > 1 else (sign, ZERO, None)
        last = abs(polynomial.coefficient(len(polynomial) - 1))
        return best([unit, start or unit, unit * last, *[unit * 2] * bool(shift)], [shift])
