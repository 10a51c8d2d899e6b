"""Arithmetic and the elementary functions, as values in a tower."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction

from flint import fmpq

from ir.polynomials import ring
from ir.polynomials.ring import ONE, ZERO, Value, total
from ir.terms.algebra import Function, Number, Power, Product, Slot, mul, power
from ir.terms.arithmetic import Algebra
from ir.terms.node import Term
from ir.terms.special import bessel_parts
from rewrite.prover.closed.special import bessel
from rewrite.prover.closed.tower import Tower, Undecided

_HALF = fmpq(1, 2)


class Field(Algebra[Value]):
    """Evaluates scalar terms in a tower. Powers such as (1 - t)^a are admitted only with `variables`."""

    number = staticmethod(ring.rational)
    sum = staticmethod(total)

    def __init__(self, tower: Tower, variables: Sequence[Value] = ()) -> None:
        self.tower, self.variables = tower, variables

    def times(self, left: Value, right: Value) -> Value:
        """The product."""
        return self.tower.times(left, right)

    def power(self, base: Value, exponent: int) -> Value:
        """A power with a whole exponent."""
        if abs(exponent) > 1000:
            raise Undecided("the generating function has a very high power")
        return self.tower.power(base, exponent)

    def root(self, term: Power, base: Value, exponent: Value) -> Value:
        """base^exponent = exp(exponent log base); (4 + t)^(1/2) is 2 (1 + t/4)^(1/2)."""
        tower, exponent = self.tower, self.tower.canonical(exponent)
        start = tower.limit(base) if self.variables else ZERO
        if start == ONE:
            return tower.exp(tower.times(exponent, tower.log(base)))
        if isinstance(start, fmpq) and isinstance(exponent, fmpq) and start > 0 and exponent.q < 100:
            degree = int(exponent.q)
            if (scale := fmpq(start.p.root(degree), start.q.root(degree))) ** degree == start:
                return self.times(
                    self.power(scale, int(exponent.p)), self.root(term, base * (1 / start), exponent)
                )
        if self.variables and not tower.variables(base) and isinstance(exponent, fmpq) and exponent.q == 2:
            return self.power(tower.root(base, 2), int(exponent.p))  # an egf is even in such a root
        raise Undecided(f"the power {term!r} has no closed form here")

    def function(self, term: Function, argument: Value) -> Value:
        """An elementary function, by exp and log: sin x = sinh(I x)/I, and so on."""
        tower, name = self.tower, term.name
        tower.require_constant_term(argument, ONE if name == "log" else ZERO)
        unit = ONE if name.endswith("h") else tower.scalar("I")
        x = tower.times(unit, argument)
        match name:
            case "exp":
                return tower.exp(argument)
            case "log":
                return tower.log(argument)
            case "LambertW":
                return tower.lambert(argument)
            case "cos" | "cosh":
                return (tower.exp(x) + tower.exp(-x)) * _HALF
            case "sin" | "sinh":
                return tower.over(tower.exp(x) - tower.exp(-x), unit * 2)
            case "tan" | "tanh":
                return tower.over(tower.exp(x * 2) - 1, tower.times(unit, tower.exp(x * 2) + 1))
            case "atan" | "atanh":
                return tower.named(name, argument, tower.over(tower.log(1 + x) - tower.log(1 - x), unit * 2))
            case "asin" | "asinh":
                logarithm = tower.log(x + tower.root(1 + tower.times(x, x), 2))
                return tower.named(name, argument, tower.over(logarithm, unit))
        return tower.named(name, argument, self.bessel(name, tower.times(argument, argument), argument))

    def bessel(self, name: str, square: Value, argument: Value = ONE) -> Value:
        """A Bessel function at z, from z². Only an odd one needs z itself."""
        if not (parts := bessel_parts(name)):
            raise Undecided(f"{name} has no closed form here")
        self.tower.require_constant_term(square, ZERO)
        (kind, order), quarter = parts, square * fmpq(1, 4)
        scale = self.times(self.power(quarter, order // 2), argument * _HALF if order % 2 else ONE)
        return self.times(scale, bessel(self.tower, order, quarter if kind == "i" else -quarter))


def _squared_argument(term: Term) -> Term | None:
    """The square of the argument of an even Bessel function at a root: 4*t for besseli(0, 2*sqrt(t))."""
    if not isinstance(term, Function) or not (parts := bessel_parts(term.name)) or parts[1] % 2:
        return None
    factors = list(term.argument.items()) if isinstance(term.argument, Product) else [(term.argument, 1)]
    roots: dict[Term, Term] = {
        f: f.base for f, _ in factors if isinstance(f, Power) and f.exponent is Number(Fraction(1, 2))
    }
    return mul(*(roots.get(f, f * f) ** count for f, count in factors)) if roots else None


def formula(tower: Tower, body: Term, arguments: Sequence[Value], scalar: Callable[[Term], Value]) -> Value:
    """A generating function in slots, at arguments that are not all 0.

    With several slots 0/0 could arise, so it is first built in variables of its own.
    """
    direct = len(arguments) == 1
    slots = arguments if direct else tower.fresh(len(arguments), *arguments)
    field = Field(tower, slots)

    def evaluate(term: Term) -> Value:
        return field.evaluate(term, leaf, lambda part: _squared_argument(part) is None)

    def leaf(part: Term) -> Value:
        if isinstance(part, Function) and (square := _squared_argument(part)):
            name, inside = part.name, evaluate(square) * fmpq(1, 4)

            def spell(quarter: Term) -> Term:
                return Function(name, mul(2, power(quarter, Fraction(1, 2))))

            return tower.named(f"{name} of a root", inside, field.bessel(name, inside * 4), spell)
        return slots[part.position] if isinstance(part, Slot) else scalar(part)

    value = evaluate(body)
    for variable, argument in () if direct else zip(slots, arguments, strict=True):
        value = tower.put(value, variable, argument)
    return value
