"""Division, derivatives and substitution, for rational functions of generators.

Generators may have relations that nobody has noticed, so a value can be 0 without looking so. Therefore
nothing becomes a denominator without a certificate: a Taylor coefficient of it that is not 0.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from contextlib import suppress
from functools import partial, reduce

from flint import fmpq, fmpq_mpoly

from ir.polynomials import ring
from ir.polynomials.polynomial import Polynomial
from ir.polynomials.ring import ONE, ZERO, Ratio, Value, total
from rewrite.prover.closed.values.generators import Generators, Key, Undecided

_ORDERS = 100  # Taylor coefficients that are searched for one that is not 0
_MOMENTS = 10  # the same, where they need the moments of an umbra
_SEARCH = 60_000  # the work for that search
_NORM = 60  # terms of a value that is multiplied by its conjugates, to show that it is 0
_HIGH = 20  # the degree from which a denominator is expanded factor by factor
_DEPTH = 2  # derivatives to show that a value is 0
_SINGULAR = "the generating function has a singularity that could not be removed"


class Calculus(Generators):
    """Generators, with all that rests on their derivatives."""

    def __init__(self, choices: Mapping[Hashable, int]) -> None:
        super().__init__(choices)
        self._slopes: dict[tuple[int, int], Value] = {}
        self._pending: set[int] = set()
        self._origins: dict[int, Value] = {}
        self._certified: set[Key] = set()
        self._expansions: dict[tuple[int, Key], _Expansion] = {}

    def polynomial(self, value: Polynomial) -> Value:
        """A rational function of scalars."""
        return self.over(self.expanded(value.numerator), self.expanded(value.denominator))

    def over(self, top: Value, bottom: Value) -> Value:
        """The quotient. `Undecided` unless the divisor is certainly not 0."""
        bottom = self.canonical(bottom)
        for place in reversed(self.relations):
            if place in self.places(bottom):
                conjugate = self.conjugate(bottom, place)
                top, bottom = self.times(top, conjugate), self.times(bottom, conjugate)
        if not self.is_nonzero(bottom):
            raise Undecided(_SINGULAR)
        above, below = self.parts(bottom)
        return self.times(top, Ratio.of(below, above))

    def power(self, base: Value, exponent: int) -> Value:
        """A power with a whole exponent, of either sign."""
        return self.times(ring.power(base if exponent >= 0 else self.over(ONE, base), abs(exponent)))

    def is_nonzero(self, value: Value) -> bool:
        """True only if the value is certainly not the series 0. Scalars count as indeterminates."""
        top = self.parts(self.canonical(value))[0]
        if not top or top.is_constant():
            return bool(top)
        if Key(top) not in self._certified:
            try:
                if not self.origin(top) and not all(self._has_a_term(f) for f, _ in self.factored(top)[1]):
                    return False
            except Undecided:
                return False
            self._certified.add(Key(top))
        return True

    def _has_a_term(self, polynomial: Value) -> bool:
        if self.origin(polynomial):
            return True
        expansion = self._expansion(max(self.variables(polynomial)), ZERO)
        return self.is_nonzero(expansion.coefficient(polynomial, expansion.order(polynomial)))

    def is_zero(self, value: Value) -> bool:
        """True only if the value is the series 0: it looks so, or it is 0 at the origin and constant."""
        with suppress(Undecided):
            return self._vanishes(value, _DEPTH)
        return False

    def _vanishes(self, value: Value, depth: int) -> bool:
        top = self.parts(self.canonical(value))[0]
        if not top:
            return True
        places = self.places(top)
        roots = [n for n in places if n in self.relations and self.generators[n].variables]
        exact = not roots and not any(self.generators[n].kind in ("log", "function") for n in places)
        if exact or self.origin(top):
            return False
        # A root may be a function of the others, as sqrt(2 + 2 sqrt(1 - t²)) is sqrt(1 - t) + sqrt(1 + t).
        if roots and len(top) < _NORM and self.relations[roots[-1]][0] <= 4:
            conjugate = self.conjugate(top, roots[-1])
            if self._vanishes(self.times(top, conjugate), 0) and self.is_nonzero(conjugate):
                return True
        if not depth:
            return False
        return any(
            not self.origin(factor)
            and all(self._vanishes(self._partial(factor, n), depth - 1) for n in self.variables(factor))
            for factor, _ in self.factored(top)[1]
        )

    def origin(self, polynomial: Value) -> Value:
        """The constant term of a polynomial in the generators."""
        moving = [n for n in self.places(polynomial) if self.generators[n].variables]
        return self.replaced(polynomial, {n: self._origin(n) for n in moving})

    def _origin(self, place: int) -> Value:
        if place not in self._origins:
            generator = self.generators[place]
            if generator.kind == "function" and generator.again:
                self._origins[place] = generator.again(*(ZERO for _ in generator.arguments))
            else:
                self._origins[place] = ONE if generator.kind == "exp" else ZERO
        return self._origins[place]

    def limit(self, value: Value) -> Value:
        """The constant term of a power series, through a removable singularity too."""
        top, bottom = self.parts(value)
        if below := self.origin(bottom):
            return self.over(self.origin(top), below)
        return self.at_zero(value, [self.symbols[n] for n in sorted(self.variables(value))])

    def derivative(self, value: Value, variable: Value) -> Value:
        """The partial derivative by a variable."""
        return self._partial(value, self._variable_place(variable))

    def _variable_place(self, variable: Value) -> int:
        if (place := self.place(variable)) not in self.levels:
            raise ValueError(f"{self.generators[place].name} is not a variable")
        return place

    def _partial(self, value: Value, place: int) -> Value:
        if isinstance(value, Ratio):
            top, bottom = self._partial(value.top, place), self._partial(value.bottom, place)
            return self.times(top - self.times(value, bottom), Ratio(self.one, value.bottom))
        polynomial = self.parts(value)[0]
        moving = [n for n in self.places(value) if place in self.generators[n].variables]
        return self.canonical(
            total(self.times(polynomial.derivative(n), self._slope(n, place)) for n in moving)
        )

    def _slope(self, number: int, place: int) -> Value:
        if number == place:
            return ONE
        if (number, place) not in self._slopes:
            generator = self.generators[number]
            if generator.slope is None:
                raise Undecided("this needs the derivative of a generating function that has no closed form")
            if number in self._pending:  # as when `is_zero` looks at an inverse whose slope is being found
                raise Undecided("the derivative of a generating function depends on itself")
            inner = [self._partial(argument, place) for argument in generator.arguments]
            self._pending.add(number)
            try:
                slope = total(self.times(generator.slope(n), d) for n, d in enumerate(inner) if d)
            finally:
                self._pending.remove(number)
            self._slopes[number, place] = slope
        return self._slopes[number, place]

    def replaced(self, polynomial: Value, images: Mapping[int, Value]) -> Value:
        """A polynomial with images for the generators at some places, all at once."""
        top = self.parts(polynomial)[0]
        numbers: dict[int | str, fmpq] = {n: image for n, image in images.items() if isinstance(image, fmpq)}
        if numbers:
            top = top.subs(numbers)
        if not top or len(numbers) == len(images):
            return self.canonical(top)
        degrees = top.degrees()
        rows = [(n, int(degrees[n]), *self.parts(images[n])) for n in images if degrees[n]]

        def cleared(part: fmpq_mpoly, done: int) -> Value:
            """The image of a part, times each image's denominator to the degree of its generator."""
            if done == len(rows):
                return part
            place, degree, above, below = rows[done]
            result = total(
                reduce(
                    ring.times, (cleared(c, done + 1), ring.power(above, k), ring.power(below, degree - k))
                )
                for k, c in self.coefficients(part, place)
            )
            self.spend(len(self.parts(result)[0]) // 8)
            return result

        bottom = self.product(self.one, *(ring.power(below, degree) for _, degree, _, below in rows))
        return self.times(Ratio.of(self.parts(cleared(top, 0))[0], bottom))

    def put(self, value: Value, variable: Value, image: Value) -> Value:
        """The value with an image for a variable, through a removable singularity too.

        The image must be 0 at the origin, unless the value is a rational function of the variable.
        """
        return self.coefficient(value, variable, 0, image)

    def coefficient(self, value: Value, variable: Value, order: int, point: Value = ZERO) -> Value:
        """The coefficient of (variable - point)^order in the Taylor series of a value."""
        return self._expansion(self._variable_place(variable), point).coefficient(value, order)

    def order(self, polynomial: Value, variable: Value) -> int:
        """The order to which a polynomial in the generators is seen to vanish in a variable."""
        return self._expansion(self._variable_place(variable), ZERO).order(polynomial)

    def _expansion(self, place: int, point: Value) -> _Expansion:
        if (identity := (place, self.key(point))) not in self._expansions:
            self._expansions[identity] = _Expansion(self, place, self.canonical(point))
        return self._expansions[identity]

    def require_constant_term(self, value: Value, constant: Value) -> None:
        """Refuse a series that starts otherwise."""
        if self.canonical(self.limit(value) - constant):
            raise Undecided(f"a series that should be {constant} at 0 is not")

    def at_zero(self, value: Value, variables: Sequence[Value]) -> Value:
        """The value with 0 for each of some variables."""
        return reduce(lambda part, variable: self.put(part, variable, ZERO), variables, value)


class _Expansion:
    """Taylor coefficients in one variable, around a point. Each is computed when it is first asked for."""

    def __init__(self, tower: Calculus, place: int, point: Value) -> None:
        self.tower, self.place, self.point = tower, place, point
        self._generators: dict[tuple[int, int], Value] = {(place, 0): point}
        self._values: dict[tuple[Key, int], Value] = {}

    def coefficient(self, value: Value, order: int) -> Value:
        tower, value = self.tower, self.tower.canonical(value)
        moving = [n for n in tower.places(value) if self.place in tower.generators[n].variables]
        if not moving:
            return ZERO if order else value
        if (identity := (Key(value), order)) not in self._values:
            tower.spend(0)
            if isinstance(value, Ratio):
                found = self._of_quotient(value, order)
            elif not order:
                found = tower.replaced(value, {n: self._of_generator(n, 0) for n in moving})
            else:
                slopes = [
                    (partial(tower.parts(value)[0].derivative, n), partial(self._of_generator, n))
                    for n in moving
                ]
                found = self._by_chain_rule(slopes, order)
            self._values[identity] = found
        return self._values[identity]

    def order(self, polynomial: Value) -> int:
        """The first order whose coefficient is not known to be 0."""
        tower, deadline = self.tower, self.tower.work + _SEARCH
        unknown = any(tower.generators[n].name == "mgf" for n in tower.within(polynomial))
        for order in range(_MOMENTS if unknown else _ORDERS):
            if not tower.is_zero(self.coefficient(polynomial, order)):
                return order
            if tower.work > deadline:
                break
        raise Undecided(_SINGULAR)

    def _leading(self, polynomial: fmpq_mpoly) -> tuple[int, Value]:
        """An order below which all coefficients are 0, and its coefficient; as for (exp(t) - 1)^300."""
        constant, factors = self.tower.factored(polynomial)
        orders = [(factor, self.order(factor), count) for factor, count in factors]
        powers = [self.tower.power(self.coefficient(factor, k), count) for factor, k, count in orders]
        return sum(k * count for _, k, count in orders), self.tower.times(constant, *powers)

    def _of_quotient(self, value: Ratio, order: int) -> Value:
        tower = self.tower
        if not order and value.bottom.total_degree() > _HIGH and not self.coefficient(value.bottom, 0):
            (high, above), (low, below) = self._leading(value.top), self._leading(value.bottom)
            quotient = tower.over(above, below)
            if high < low:
                raise Undecided(_SINGULAR)
            return quotient if high == low else ZERO
        shift = self.order(value.bottom)
        if not all(tower.is_zero(self.coefficient(value.top, k)) for k in range(shift)):
            raise Undecided(_SINGULAR)
        known = total(
            tower.times(self.coefficient(value, k), self.coefficient(value.bottom, shift + order - k))
            for k in range(order)
        )
        return tower.over(
            self.coefficient(value.top, shift + order) - known, self.coefficient(value.bottom, shift)
        )

    def _of_generator(self, place: int, order: int) -> Value:
        if place == self.place and order:
            return ONE if order == 1 else ZERO
        if (place, order) not in self._generators:
            generator = self.tower.generators[place]
            if generator.again is None or generator.slope is None:
                raise Undecided("this needs a value of a generating function that has no closed form")
            inner = [partial(self.coefficient, argument) for argument in generator.arguments]
            if order:
                found = self._by_chain_rule(
                    [(partial(generator.slope, n), c) for n, c in enumerate(inner)], order
                )
            else:
                self.tower.require_constant_term(self.point, ZERO)
                found = self.tower.canonical(generator.again(*(coefficient(0) for coefficient in inner)))
            self._generators[place, order] = found
        return self._generators[place, order]

    def _by_chain_rule(
        self, slopes: Sequence[tuple[Callable[[], Value], Callable[[int], Value]]], order: int
    ) -> Value:
        """A coefficient of F, where F' = Σ slope · inner'; each inner series is given by its coefficients."""
        return self.tower.canonical(
            total(
                self.tower.times(c, self.coefficient(slope(), order - k), fmpq(k, order))
                for slope, inner in slopes
                for k in range(1, order + 1)
                if (c := inner(k))
            )
        )
