"""The value of the arithmetic in a term, in any commutative ring."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Generic, TypeVar

from ir.base import limits
from ir.base.errors import UmbraError
from ir.base.exact import Exact
from ir.base.walk import fold
from ir.terms.algebra import Bag, Falling, Function, Number, Power, Product, Sum, whole_number
from ir.terms.node import Term

V = TypeVar("V")


def operands(term: Term) -> Sequence[Term]:
    """The children of an arithmetic node, and nothing for any other."""
    return term.children if isinstance(term, Bag | Power | Falling | Function) else ()


class Algebra(ABC, Generic[V]):
    """A commutative ring with values of type V. A subclass gives its operations, and gets `evaluate`."""

    @abstractmethod
    def number(self, value: Exact) -> V:
        """A rational number as a value."""

    @abstractmethod
    def sum(self, values: list[V]) -> V:
        """The sum of some values."""

    @abstractmethod
    def times(self, left: V, right: V) -> V:
        """The product of two values."""

    @abstractmethod
    def power(self, base: V, exponent: int) -> V:
        """A whole power, which may be negative."""

    def root(self, term: Power, base: V, exponent: V) -> V:
        """A power whose exponent is not a whole number."""
        return self.power(base, whole_number(term.exponent))

    def function(self, term: Function, argument: V) -> V:
        """exp, log or the like of a value; an error, unless the ring has them."""
        raise UmbraError(f"{term!r} is not a rational function; {term.name} can stand only inside egf(...)")

    def combine(self, term: Term, values: list[V]) -> V:
        """The value of an arithmetic node, from those of its children."""
        match term:
            case Sum():
                counted = zip(values, term.counts, strict=True)
                return self.sum([v if n == 1 else self.times(self.number(n), v) for v, n in counted])
            case Product():
                counted = zip(values, term.counts, strict=True)
                return reduce(self.times, [v if n == 1 else self.power(v, n) for v, n in counted])
            case Power(exponent=Number(value=int(exponent))):
                return self.power(values[0], exponent)
            case Power():
                return self.root(term, *values)
            case Function():
                return self.function(term, values[0])
            case Falling():
                return self._falling(term, values[0])
        raise NotImplementedError(f"no arithmetic is defined for a {type(term).__name__}")

    def _falling(self, term: Falling, base: V) -> V:
        limits.require_order(length := whole_number(term.length))
        limits.require_work(0 if isinstance(term.base, Number) else length**3 // 100)  # long coefficients
        factors = [self.sum([base, self.number(-k)]) for k in range(length)]
        return reduce(self.times, factors, self.number(1))

    def evaluate(
        self,
        term: Term,
        leaf: Callable[[Term], V],
        inside: Callable[[Term], object] = bool,
        memo: dict[Term, V] | None = None,
    ) -> V:
        """`leaf` gives the value of what is not arithmetic, and of what `inside` does not admit."""

        def combine(part: Term, values: list[V]) -> V:
            if isinstance(part, Number):
                return self.number(part.value)
            return self.combine(part, values) if values else leaf(part)

        return fold(term, combine, lambda part: operands(part) if inside(part) else (), memo)
