"""Arithmetic and the elementary functions, as values in a tower."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from flint import fmpq

from ir.base.walk import nodes
from ir.polynomials import ring
from ir.polynomials.ring import ONE, Value, simplest, total
from ir.terms.algebra import Function, Number, Power, Slot
from ir.terms.arithmetic import Algebra
from ir.terms.node import Term
from rewrite.prover.closed.tower import Tower, Undecided, over, times


class Field(Algebra[Value]):
    number = staticmethod(ring.rational)
    sum = staticmethod(total)

    def __init__(self, tower: Tower, variables: Sequence[Value] = ()) -> None:
        self.tower, self.variables = tower, variables

    def times(self, left: Value, right: Value) -> Value:
        return times(left, right)

    def power(self, base: Value, exponent: int) -> Value:
        if abs(exponent) > 1000:
            raise Undecided("the generating function has a very high power")
        return times(ring.power(base if exponent >= 0 else over(ONE, base), abs(exponent)))

    def root(self, term: Power, base: Value, exponent: Value) -> Value:
        if not self.variables or simplest(self.tower.at_zero(base, self.variables) - 1):
            raise Undecided(f"the power {term!r} has no closed form here")
        return self.tower.exp(times(exponent, self.tower.log(base)))

    def function(self, term: Function, argument: Value) -> Value:
        tower, name, half = self.tower, term.name, fmpq(1, 2)
        if name in ("exp", "log"):
            return getattr(tower, name)(argument)
        unit = ONE if name.endswith("h") else tower.scalar("I")  # sin x = sinh(I x) / I, and so on
        x = times(unit, argument)
        if name.startswith("atan"):
            return over(tower.log(over(1 + x, 1 - x)) * half, unit)
        if name.startswith("asin"):
            return over(tower.log(x + tower.exp(tower.log(1 + times(x, x)) * half)), unit)
        grows, decays = tower.exp(x), tower.exp(-x)
        even, odd = (grows + decays) * half, over((grows - decays) * half, unit)
        return {"cos": even, "sin": odd}[name[:3]] if name[0] != "t" else over(odd, even)


def formula(tower: Tower, body: Term, arguments: Sequence[Value], scalar: Callable[[Term], Value]) -> Value:
    """A generating function in slots, at arguments that are not all 0.

    Where a root must be checked at the origin, or 0/0 could arise, it is first built in variables of its own.
    """
    roots = any(
        isinstance(part, Power) and not (isinstance(part.exponent, Number) and part.exponent.value % 1 == 0)
        for part in nodes(body)
    )
    direct = len(arguments) == 1 and not roots
    slots = arguments if direct else [tower.variable(f"z{n + 1}") for n in range(len(arguments))]
    value = Field(tower, slots).evaluate(
        body, lambda part: slots[part.position] if isinstance(part, Slot) else scalar(part)
    )
    for variable, argument in () if direct else zip(slots, arguments, strict=True):
        value = tower.put(value, variable, argument)
    return value
