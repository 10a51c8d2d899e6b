"""The state of one computation of tables, which the kernels of all its nodes share."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from ir.base.errors import UmbraError
from ir.base.exact import Index
from ir.base.names import symbol_text
from ir.polynomials import ring
from ir.polynomials.polynomial import Polynomial
from ir.polynomials.ring import Ring, Value
from ir.terms.algebra import Symbol
from ir.terms.arithmetic import Algebra
from ir.terms.finite import Mgf
from ir.terms.lazy import At
from ir.terms.node import Term
from rewrite.tables.recurrences import Entries, Meter


class RingAlgebra(Algebra[Value]):
    """The arithmetic of a term, done in FLINT."""

    number = staticmethod(ring.rational)
    sum = staticmethod(ring.total)
    times = staticmethod(ring.times)
    power = staticmethod(ring.power)


class Run:
    """One computation. A scalar is a table with the one index ()."""

    ring: Ring  # known once every node has said what it needs

    def __init__(self, root: Term, wanted: Iterable[Index], normalize: Callable[[Term], Polynomial]) -> None:
        self.wanted: dict[Term, set[Index]] = {root: set(wanted)}
        self.normalize = normalize
        self.symbols: set[str] = set()
        self.extra = 0  # variables that a generating function needs for itself
        self.numeric: dict[Term, bool] = {}
        self.tables: dict[Term, Entries] = {}
        self.meter = Meter()
        self._values: dict[Term, Value] = {}

    def need(self, family: Term, indices: Iterable[Index]) -> None:
        """Ask for these entries of a family."""
        self.wanted.setdefault(family, set()).update(indices)

    def need_scalars(self, *scalars: Term) -> None:
        """Ask for the values of these scalars."""
        for scalar in scalars:
            self.wanted[scalar] = {()}

    def scalar(self, term: Term) -> Value:
        """The value of a scalar that was asked for."""
        return RingAlgebra().evaluate(term, self._leaf, memo=self._values)

    def _leaf(self, term: Term) -> Value:
        if isinstance(term, Symbol):
            return self.ring.symbol(symbol_text(term.name, term.index))
        if isinstance(term, Mgf):
            raise UmbraError(f"{term!r} is a series and has no value; generating_function() expands one")
        assert isinstance(term, At), term
        return self.tables[term.family][term.index]

    def finished(self, value: Value) -> Polynomial:
        """A value as a result."""
        return Polynomial(*self.ring.bodies(value))
