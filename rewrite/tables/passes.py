"""The general kernel: every node of a normal form becomes a table of FLINT values, which collects terms.

It takes two passes over the DAG. From the root down, each node says which entries of its children it
needs; that also finds the symbols, which FLINT must know in advance. From the leaves up, each node fills
in exactly those entries. `families` has both steps for each kind of node.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable

from ir.base import limits
from ir.base.exact import Index
from ir.base.names import symbol_text
from ir.base.walk import fold
from ir.polynomials.polynomial import Polynomial
from ir.polynomials.ring import Ring
from ir.terms.algebra import Symbol
from ir.terms.arithmetic import operands
from ir.terms.lazy import At, Coefficients, Family, Reversion
from ir.terms.node import Term
from rewrite.tables.families import KERNELS, is_numeric
from rewrite.tables.run import Run


def _fill(root: Term, wanted: Iterable[Index], normalize: Callable[[Term], Polynomial]) -> Run:
    run = Run(root, wanted, normalize)
    fold(root, lambda part, below: all(below) and is_numeric(part), memo=run.numeric)
    kernels = []
    for part in reversed(run.numeric):
        if isinstance(part, Coefficients | Reversion) and not run.wanted.get(part):
            run.need(part, [(0,) * part.dim])  # these may have no meaning, and any entry shows it
        if not run.wanted.get(part):
            run.tables[part] = {}
        elif isinstance(part, Family):
            kernels.append((part, KERNELS[type(part)](run, part, run.wanted[part])))
        elif isinstance(part, At):
            run.need(part.family, [part.index])
        elif isinstance(part, Symbol):
            run.symbols.add(symbol_text(part.name, part.index))
        else:
            run.need_scalars(*operands(part))
    limits.require_bytes(len(run.symbols) ** 2)  # each symbol is a term, with a field for every symbol
    run.ring = Ring(run.symbols, run.extra)
    for part, fill in reversed(kernels):
        run.tables[part] = fill()
    return run


def scalar(term: Term, normalize: Callable[[Term], Polynomial]) -> Polynomial:
    """The value of a normal form. `normalize` evaluates the moments that a user's table or function gives."""
    run = _fill(term, [()], normalize)
    return run.finished(run.scalar(term))


def entries(
    family: Term, indices: Iterable[Index], normalize: Callable[[Term], Polynomial]
) -> dict[Index, Polynomial]:
    """Some entries of a family in normal form."""
    listed = list(indices)
    run = _fill(family, listed, normalize)
    return {index: run.finished(run.tables[family][index]) for index in listed}
