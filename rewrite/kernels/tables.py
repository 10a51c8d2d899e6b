"""The general kernel: every node of a normal form becomes a table of FLINT values, which collects terms.

It takes two passes over the DAG. From the root down, each node says which entries of its children it
needs; that also finds the symbols, which FLINT must know in advance. From the leaves up, each node fills
in exactly those entries. `families` has both steps for each kind of node.
"""

from __future__ import annotations

from collections.abc import Iterable

from ir import limits
from ir.arithmetic import operands
from ir.exact import Index
from ir.lazy import At, Family
from ir.names import variable
from ir.node import Term
from ir.polynomial import Polynomial
from ir.ring import Ring, Value
from ir.terms import Symbol
from ir.walk import fold
from rewrite.kernels.families import KERNELS, RingAlgebra, is_numeric
from rewrite.kernels.recurrences import Entries, Meter


class Run:
    """One computation. A scalar is a table with the one index ()."""

    def __init__(self, root: Term, wanted: Iterable[Index]) -> None:
        self.wanted: dict[Term, set[Index]] = {root: set(wanted)}
        self.symbols: set[str] = set()
        self.extra = 0  # variables that a generating function needs for itself
        self.numeric: dict[Term, bool] = {}
        self.tables: dict[Term, Entries] = {}
        self.meter = Meter()
        self._values: dict[Term, Value] = {}
        fold(root, lambda part, below: all(below) and is_numeric(part), memo=self.numeric)
        kernels = []
        for part in reversed(self.numeric):
            if not self.wanted.get(part):
                self.tables[part] = {}
                continue
            if isinstance(part, Family):
                kernels.append((part, KERNELS[type(part)](self, part, self.wanted[part])))
            elif isinstance(part, At):
                self.need(part.family, [part.index])
            elif isinstance(part, Symbol):
                self.symbols.add(variable(part.name, part.index))
            else:
                self.need_scalars(*operands(part))
        limits.require_bytes(len(self.symbols) ** 2)  # each symbol is a term, with a field for every symbol
        self.ring = Ring(self.symbols, self.extra)
        for part, fill in reversed(kernels):
            self.tables[part] = fill()

    def need(self, family: Term, indices: Iterable[Index]) -> None:
        self.wanted.setdefault(family, set()).update(indices)

    def need_scalars(self, *scalars: Term) -> None:
        for scalar in scalars:
            self.wanted[scalar] = {()}

    def scalar(self, term: Term) -> Value:
        return RingAlgebra().evaluate(term, self._leaf, memo=self._values)

    def _leaf(self, term: Term) -> Value:
        if isinstance(term, Symbol):
            return self.ring.symbol(variable(term.name, term.index))
        assert isinstance(term, At), term
        return self.tables[term.family][term.index]

    def finished(self, value: Value) -> Polynomial:
        return Polynomial(*self.ring.bodies(value))


def scalar(term: Term) -> Polynomial:
    run = Run(term, [()])
    return run.finished(run.scalar(term))


def entries(family: Term, indices: Iterable[Index]) -> dict[Index, Polynomial]:
    listed = list(indices)
    run = Run(family, listed)
    return {index: run.finished(run.tables[family][index]) for index in listed}
