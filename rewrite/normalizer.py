"""From a term to its polynomial: rules give the normal form, and a kernel writes it out."""

from __future__ import annotations

from collections.abc import Iterable

from ir import lazy, limits
from ir.arithmetic import PolynomialAlgebra, operands
from ir.errors import UmbraError
from ir.exact import Index
from ir.node import PATTERN, Term
from ir.polynomial import Polynomial
from ir.sparse import Terms
from ir.structure import select
from ir.terms import Number, Sum, Symbol
from ir.umbrae import GENERATING, Eval, Generic
from ir.walk import nodes
from rewrite.driver import Step, outermost, rounds
from rewrite.evaluation import RULES
from rewrite.kernels.layout import Layout
from rewrite.kernels.stages import Shape
from rewrite.partitions import simplex, simplex_bound

_LARGE = 2_000  # terms from which a layout inside a sum or product beats FLINT's wide exponent vectors
_DEEP = 64  # stages in a row
_NESTED = 8  # layouts whose outer table comes from another layout, in a chain
_BATCH = 64  # summands that share one ring


def _evaluation(term: Term) -> Term:
    if term.flags & PATTERN:
        raise UmbraError("a pattern variable has no value")
    if term.dim > 1:
        raise UmbraError(
            "a tuple has no single value: ask for its moments, "
            f"or raise it to a multi-index, as in (...)^({','.join('1' * term.dim)})"
        )
    return Eval(term) if term.umbral else term


def normal_form(term: Term) -> Term:
    """E[term] as a DAG of lazy nodes, to which no rule applies."""
    return outermost(_evaluation(term), RULES)


def derivation(term: Term) -> list[Step]:
    """The steps from E[term] to its normal form."""
    return list(rounds(_evaluation(term), RULES))


def normalize(term: Term) -> Polynomial:
    """The value of E[term]."""
    return _write(normal_form(term))


def moments(term: Term, indices: Iterable[Index]) -> dict[Index, Polynomial]:
    """E[term^k] for each index."""
    listed = list(indices)
    limits.require_order(max(map(sum, listed), default=0))
    _evaluation(term.components[0])
    family = outermost(lazy.Moments(term), RULES)
    laid = {index: Polynomial(layout) for index, layout in _lay_out(family, listed).items()}
    rest = [index for index in listed if index not in laid]
    collected = _entries(family, rest) if rest else {}
    return {index: laid[index] if index in laid else collected[index] for index in listed}


def _entries(family: Term, indices: list[Index]) -> dict[Index, Polynomial]:
    from rewrite.kernels import tables

    return tables.entries(family, indices)


def _write(form: Term) -> Polynomial:
    if isinstance(form, Number | Symbol):
        return Polynomial.of(form)
    if isinstance(form, Sum) and len(form.operands) > _BATCH:
        places = range(len(form.operands))
        return Polynomial.sum(_write(select(form, places[n : n + _BATCH])) for n in places[::_BATCH])
    leaves = [part for part in nodes(form, children=operands) if isinstance(part, lazy.At)]
    laid = {
        leaf: Polynomial(body) for leaf in leaves for body in _lay_out(leaf.family, [leaf.index]).values()
    }
    if form in laid:
        return laid[form]
    for layout in laid.values():
        layout.body.require_room()
    if any(layout.count() > _LARGE for layout in laid.values()):
        return PolynomialAlgebra().evaluate(form, lambda leaf: laid[leaf] if leaf in laid else _write(leaf))
    from rewrite.kernels import tables

    return tables.scalar(form)


def _generic(family: Term) -> str | None:
    return family.law.symbol if isinstance(family, lazy.Table) and isinstance(family.law, Generic) else None


def _lay_out(family: Term, indices: list[Index], depth: int = 0) -> dict[Index, Layout]:
    """Entries as layouts, if the family is a convolution of compositions with distinct generic inner ones."""
    degree = max(map(sum, indices), default=0)
    if not degree or isinstance(family, lazy.Table):
        return {}
    outers: list[Term] = []
    inners: list[str | None] = []
    caps: list[int] = []
    for factor in family.factors if isinstance(family, lazy.Convolution) else [family]:
        if not isinstance(factor, lazy.Composition):  # α ≡ χ.β.α
            outers.append(lazy.Coefficients(GENERATING["chi"], 1))
            inners.append(_generic(factor))
            caps.append(1)
            continue
        outer, below = factor.outer, factor.inners
        while len(below) == 1 and isinstance(inner := below[0], lazy.Composition):  # f∘(g∘h) = (f∘g)∘h
            outer, below = lazy.Composition(outer, (inner.outer,)), inner.inners
        outers.append(outer)
        inners += map(_generic, below)
        caps += [degree] * len(below)
    symbols = tuple(symbol for symbol in inners if symbol)
    if len(set(symbols)) < len(inners):
        return {}
    whole = _side_by_side(outers)
    symbol = _generic(whole)
    # Stages recur for each inner family; after a generic outer one, only for those that have parts.
    if len(inners) > _DEEP and not (degree <= _DEEP and symbol and Shape((), symbols, symbol).place == 0):
        return {}
    table = symbol or _outer_table(whole, caps, degree, depth)
    if table is None:
        return {}
    shapes = [
        Shape(
            k, symbols, table if isinstance(table, str) else {n: table[n] for n in table if sum(n) <= sum(k)}
        )
        for k in filter(any, indices)
    ]
    return {shape.index: Layout(shape) for shape in shapes if shape.place is not None}


def _outer_table(family: Term, caps: list[int], degree: int, depth: int) -> dict[Index, Terms] | None:
    """The entries of an outer family that are not zero, unless one has a denominator."""
    limits.require_bytes(1000 * simplex_bound(caps, degree))
    if (
        caps == [degree]
        and depth < _NESTED
        and (layout := _lay_out(family, [(degree,)], depth + 1).get((degree,)))
    ):
        return layout.table()
    values = _entries(family, list(simplex(caps, degree)))
    table = {lengths: p.body.mapping() for lengths, p in values.items() if p.count()}
    divides = any(k < 0 for terms in table.values() for monomial in terms for _, k in monomial)
    return None if divides or any(p.divisor for p in values.values()) else table


def _side_by_side(families: list[Term]) -> Term:
    axes: list[Index] = []
    for family in families:
        start = sum(map(len, axes))
        axes.append(tuple(range(start, start + family.dim)))
    return lazy.Tensor(tuple(families), tuple(axes)) if len(families) > 1 else families[0]
