"""From a term to its polynomial: rules give the normal form, and a kernel writes it out."""

from __future__ import annotations

from collections.abc import Iterable

from ir import lazy, limits
from ir.arithmetic import PolynomialAlgebra, operands
from ir.errors import UmbraError
from ir.exact import Index
from ir.node import PATTERN, Term
from ir.polynomial import Polynomial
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
    laid = {index: layout for index in listed if (layout := _lay_out(family, index)) is not None}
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
    laid = {leaf: layout for leaf in leaves if (layout := _lay_out(leaf.family, leaf.index)) is not None}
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


def _lay_out(family: Term, index: Index) -> Polynomial | None:
    """The entry as a layout, if it is a convolution of compositions with distinct generic inner families."""
    if not any(index) or isinstance(family, lazy.Table):
        return None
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
        caps += [sum(index)] * len(below)
    symbols = tuple(symbol for symbol in inners if symbol)
    if len(set(symbols)) < len(inners) or len(inners) > _BATCH:
        return None
    if len(outers) == 1 and (symbol := _generic(outers[0])):
        shape = Shape(index, symbols, symbol)
    else:
        limits.require_bytes(1000 * simplex_bound(caps, sum(index)))
        values = _entries(_side_by_side(outers), list(simplex(caps, sum(index))))
        outer_terms = {lengths: p.body.mapping() for lengths, p in values.items() if p.count()}
        divides = any(k < 0 for terms in outer_terms.values() for monomial in terms for _, k in monomial)
        if divides or any(p.divisor for p in values.values()):
            return None
        shape = Shape(index, symbols, outer_terms)
    return None if shape.place is None else Polynomial(Layout(shape))


def _side_by_side(families: list[Term]) -> Term:
    axes: list[Index] = []
    for family in families:
        start = sum(map(len, axes))
        axes.append(tuple(range(start, start + family.dim)))
    return lazy.Tensor(tuple(families), tuple(axes)) if len(families) > 1 else families[0]
