"""The series T with K(p, T) = value, on which inv(p) and adj(p) rest.

It is guessed, and a guess counts only once K(p, guess) is seen to be the value.
Failing that, it is an unknown function.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator
from contextlib import suppress
from functools import partial

from flint import fmpq, fmpq_mpoly

from ir.polynomials.ring import ONE, ZERO, Value, total
from ir.terms.algebra import Product
from ir.terms.finite import Mgf
from ir.terms.node import Term
from ir.terms.structure import split_scalar
from ir.terms.umbrae import Dot, Transform
from rewrite.prover.closed.elimination import Cumulants
from rewrite.prover.closed.tower import Generator, Tower, Undecided

_DEPTH = 6  # functions that are undone, one inside another


class Inverses:
    """Inverse functions of K, with the unknown ones that they have needed."""

    def __init__(self, cumulants: Cumulants) -> None:
        self.cumulants, self.tower = cumulants, cumulants.tower
        self.arguments: dict[Hashable, list[Value]] = {}  # by a value, where some K has had it
        self.unknown: dict[Hashable, tuple[Hashable, Value]] = {}  # by T: the K that it inverts, and K(T)
        self._known: dict[Hashable, Value] = {}

    def of(self, term: Term, value: Value) -> Value:
        """The T with K(term, T) = value. There is just one that is 0 at the origin, as the mean is not 0."""
        tower = self.tower
        if not (value := tower.canonical(value)):
            return ZERO
        if not (mean := tower.canonical(self.cumulants.scalar(term))):
            raise Undecided(f"{term!r} has no inverse, since its mean is 0")
        match term:
            case Dot():
                return self.of(term.right, self.of(term.left, value))
            case Transform(name="inv" | "adj"):
                inner = tower.exp(value) - 1 if term.name == "inv" else value
                return tower.exp(self.cumulants.of(term.operand, [inner])) - 1
            case Product() if term.umbral and (parts := split_scalar(term))[1] is not term:
                return tower.over(self.of(parts[1], value), self.cumulants.scalar(parts[0]))
        if (identity := ("inverse", self.cumulants.signature(term), tower.key(value))) not in self._known:
            found = next((z for z in self._guesses(term, value, mean) if self._solves(term, z, value)), None)
            self._known[identity] = self._unknown_inverse(term, value) if found is None else found
        return self._known[identity]

    def _guesses(self, term: Term, value: Value, mean: Value) -> Iterator[Value]:
        tower = self.tower
        yield from list(self.arguments.get(tower.key(value), ()))
        (s,) = tower.fresh(1, value)
        law = self.cumulants.of(term, [s])
        yield from solutions(tower, law - value, s)
        seeds = tower.seeds(value)
        variables = [tower.symbols[n] for n in sorted(tower.variables(value))]
        seeds += [tower.over(w, 1 + w * sign) for w in variables for sign in (-1, 1)]  # 1 + T = 1/(1 - w)
        if any(tower.generators[n].name == "mgf" for n in tower.within(law)):  # it must be in the value too
            unknowns = [tower.generators[n] for n in tower.within(value) if tower.generators[n].name == "mgf"]
            seeds = [argument for unknown in unknowns for argument in unknown.arguments]
        yield from tower.multiples(tower.over(value, mean), seeds)

    def _solves(self, term: Term, guess: Value, value: Value) -> bool:
        with suppress(Undecided):
            return not self.tower.limit(guess) and self.tower.is_zero(
                self.cumulants.of(term, [guess]) - value
            )
        return False

    def _unknown_inverse(self, term: Term, value: Value) -> Value:
        """T, by way of 1 + T = mgf(inv(term), exp(value) - 1)."""
        tower = self.tower
        (s,) = tower.fresh(1, value)
        law = self.cumulants.of(term, [s])

        def again(argument: Value) -> Value:
            return 1 + self.of(term, tower.log(1 + argument))

        def formula() -> Value:
            return tower.over(tower.exp(-value), tower.put(tower.derivative(law, s), s, made - 1))

        def slope(_: int) -> Value:
            inside = [law, *(a for n in tower.within(law) for a in tower.generators[n].arguments)]
            if all(tower.origin(tower.parts(part)[1]) for part in (*inside, tower.derivative(law, s))):
                return formula()
            # The formula is 0/0 at the origin, so it is kept for `is_zero`, and out of Taylor series.
            derivative = self.cumulants.function(Transform(0, "inv", term), generator.arguments, (1,))
            place = tower.place(derivative)
            tower.reductions[place] = 1, lambda polynomial: tower.replaced(polynomial, {place: formula()})
            return derivative

        def spell(argument: Term) -> Term:
            return Mgf(Transform(0, "inv", term), (argument,), (0,))

        def undo(image: Value) -> Value:
            return tower.exp(self.cumulants.of(term, [image - 1])) - 1

        generator = Generator("function", "mgf", (tower.exp(value) - 1,), again, slope, spell, undo)
        made: Value = tower.generator(
            ("inverse", self.cumulants.signature(term), tower.key(value)), generator
        )
        self.unknown[tower.key(made - 1)] = self.cumulants.signature(term), value
        tower.changes[tower.place(made)] = partial(self._straightened, term, value)
        return made - 1

    def _straightened(self, term: Term, value: Value, series: Value) -> Value:
        """A series after a change of variable that turns the T with K(term, T) = value into a variable w.

        The change depends on w, so it takes no series to 0 but 0.
        """
        tower = self.tower
        (w,) = tower.fresh(1, value, series)
        for variable in (tower.symbols[n] for n in sorted(tower.variables(value))):
            for image in solutions(tower, value - self.cumulants.of(term, [w]), variable):
                others = tower.variables(variable).isdisjoint(tower.variables(image))
                if others and not tower.limit(image) and tower.is_nonzero(tower.derivative(image, w)):
                    return tower.put(series, variable, image)
        raise Undecided(f"no change of variable removes the inverse of {term!r}")


def solutions(tower: Tower, equation: Value, variable: Value, depth: int = _DEPTH) -> Iterator[Value]:
    """Series that may make `equation` 0 when put for the variable, and that are 0 at the origin.

    The outermost function is undone first: exp(s) - 1 = v gives log(1 + v), and s - s² = v a square root.
    """
    place = tower.place(variable)

    def moving(value: Value) -> list[int]:
        return [n for n in tower.places(value) if place in tower.generators[n].variables]

    with suppress(Undecided):
        top = tower.parts(tower.canonical(equation))[0]
        for root in reversed(list(tower.relations)):
            if root in moving(top) and len(moving(top)) > 1:
                top = tower.parts(tower.times(top, tower.conjugate(top, root)))[0]
        for factor, _ in tower.factored(top)[1] if depth else ():
            if moving(factor) and not tower.origin(factor):
                for side, value in _simpler(tower, factor, moving(factor)):
                    if side == variable:
                        yield value
                    else:
                        yield from solutions(tower, side - value, variable, depth - 1)


def _simpler(tower: Tower, equation: fmpq_mpoly, places: list[int]) -> Iterator[tuple[Value, Value]]:
    """Equations side = value that follow from one whose unknowns are the generators at these places."""
    rows = tower.collected(equation, places)
    generators = [tower.generators[n] for n in places]
    free = rows.get((0,) * len(places), ZERO)
    logarithms = [
        c
        for exponents, c in rows.items()
        if any(exponents) and generators[exponents.index(max(exponents))].kind == "log"
    ]
    if logarithms and max(map(sum, rows)) == 1:
        lead = logarithms[0]
        yield tower.exp(tower.over(equation - free, lead)), tower.exp(tower.over(-free, lead))
    elif len(places) == 1:
        (generator,), symbol = generators, tower.symbols[places[0]]
        step = math.gcd(*(k for (k,) in rows))
        for root in _roots(tower, {k // step: c for (k,), c in rows.items()}, tower.origin(symbol**step)):
            if generator.kind == "exp":
                yield generator.arguments[0], tower.log(root) * fmpq(1, step)
            elif step > 1:
                continue
            elif generator.kind == "variable":
                yield symbol, root
            elif generator.kind == "log":
                yield generator.arguments[0], tower.exp(root)
            elif generator.undo:
                yield generator.arguments[0], generator.undo(root)
    elif generators[-1].name == "LambertW" and len(rows) == 2 and free:  # w = v gives the argument v exp(v)
        argument = generators[-1].arguments[0]
        scale = tower.over(equation - free, tower.lambert(argument))
        if set(places).isdisjoint(tower.places(scale)):
            yield argument, tower.times(value := tower.over(-free, scale), tower.exp(value))
    elif len(places) == len(rows) == 2 and generators[1].kind == "exp":
        # a g exp(c g)^i + b exp(c g)^j = 0, for the first generator g
        ((low, j), b), ((high, i), a) = sorted(rows.items(), key=lambda row: row[0])
        symbol = tower.symbols[places[0]]
        rate = tower.over(generators[1].arguments[0] * (i - j), symbol)
        if (low, high) == (0, 1) and rate and not tower.variables(rate):
            yield symbol, tower.over(tower.lambert(tower.over(tower.times(-b, rate), a)), rate)


def _roots(tower: Tower, coefficients: dict[int, Value], start: Value) -> Iterator[Value]:
    """The root of Σ c x^k that is `start` at the origin, if the degree is 1 or 2 and the root is simple."""
    if max(coefficients) > 2:
        return
    c, b, a = (
        tower.canonical(
            total(
                tower.times(v, tower.power(start, k - j)) * math.comb(k, j)
                for k, v in coefficients.items()
                if k >= j
            )
        )
        for j in range(3)
    )  # in powers of x - start
    if not a:
        yield start - tower.over(c, b)
    elif first := tower.limit(b):
        square = tower.over(tower.times(b, b) - tower.times(a, c) * 4, tower.times(first, first))
        root = tower.root(square, 2) if tower.variables(square) else ONE
        yield start + tower.over(tower.times(first, root) - b, a * 2)
