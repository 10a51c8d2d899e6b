"""Which entries of a normal form are layouts, and of what shape."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from ir.base import limits
from ir.base.exact import Index
from ir.base.partitions import simplex, simplex_bound
from ir.polynomials.polynomial import Polynomial
from ir.polynomials.sparse import Terms
from ir.terms import lazy
from ir.terms.node import Term
from ir.terms.umbrae import GENERATING, Generic
from rewrite.layout.layout import Layout
from rewrite.layout.stages import Shape

Collect = Callable[[Term, Iterable[Index]], dict[Index, Polynomial]]  # the entries of any family

_DEEP = 64  # inner families that one term may pass through
_NESTED = 8  # layouts whose outer table comes from another layout, in a chain


def _generic(family: Term) -> str | None:
    return family.law.symbol if isinstance(family, lazy.Table) and isinstance(family.law, Generic) else None


def lay_out(family: Term, indices: list[Index], collect: Collect, depth: int = 0) -> dict[Index, Layout]:
    """Entries as layouts, if the family is a convolution of compositions with distinct generic inner ones."""
    degree = max(map(sum, indices), default=0)
    if not degree or isinstance(family, lazy.Table):
        return {}
    outers: list[Term] = []
    inners: list[str | None] = []
    caps: list[int] = []
    for factor in family.factors if isinstance(family, lazy.Convolution) else [family]:
        if not isinstance(factor, lazy.Composite):  # α ≡ χ.β.α
            outers.append(lazy.Coefficients(GENERATING["chi"], 1))
            inners.append(_generic(factor))
            caps.append(1)
            continue
        outer, below = factor.outer, factor.inners
        while len(below) == 1 and isinstance(inner := below[0], lazy.Composite):  # f∘(g∘h) = (f∘g)∘h
            outer, below = lazy.Composite(outer, (inner.outer,)), inner.inners
        outers.append(outer)
        inners += map(_generic, below)
        caps += [degree] * len(below)
    symbols = tuple(symbol for symbol in inners if symbol)
    if len(set(symbols)) < len(inners):
        return {}
    whole = _side_by_side(outers)
    symbol = _generic(whole)
    # A term passes through every inner family. If a generic outer moment is written first, it skips those
    # that get no part, and so meets at most `degree` of them.
    if len(inners) > _DEEP and not (degree <= _DEEP and symbol and Shape((), symbols, symbol).place == 0):
        return {}
    table = symbol or _outer_table(whole, caps, degree, collect, depth)
    if table is None:
        return {}
    shapes = [Shape(index, symbols, _up_to(table, sum(index))) for index in indices if any(index)]
    return {shape.index: Layout(shape) for shape in shapes if shape.place is not None}


def _up_to(table: str | dict[Index, Terms], degree: int) -> str | dict[Index, Terms]:
    return table if isinstance(table, str) else {k: terms for k, terms in table.items() if sum(k) <= degree}


def _outer_table(
    family: Term, caps: list[int], degree: int, collect: Collect, depth: int
) -> dict[Index, Terms] | None:
    """The entries of an outer family that are not zero, unless one has a denominator."""
    limits.require_bytes(1000 * simplex_bound(caps, degree))
    if caps == [degree] and depth < _NESTED and (laid := lay_out(family, [(degree,)], collect, depth + 1)):
        return laid[degree,].table()
    values = collect(family, simplex(caps, degree))
    table = {lengths: p.body.mapping() for lengths, p in values.items() if p.count()}
    divides = any(k < 0 for terms in table.values() for monomial in terms for _, k in monomial)
    return None if divides or any(p.divisor for p in values.values()) else table


def _side_by_side(families: list[Term]) -> Term:
    axes: list[Index] = []
    for family in families:
        start = sum(map(len, axes))
        axes.append(tuple(range(start, start + family.dim)))
    return lazy.Tensor(tuple(families), tuple(axes)) if len(families) > 1 else families[0]
