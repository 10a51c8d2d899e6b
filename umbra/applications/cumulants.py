"""Between moments and cumulants, central moments and factorial moments. Each name reads `result_from_input`.

The input is a symbol, a table, a function of the index, or an umbra whose moments are the input. A flat
list begins at order 1, or at order 0 with `start=0`.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, Literal, TypeAlias

from ir.base import data
from ir.base.errors import UmbraError, brief
from ir.base.exact import Index, multi_index, natural
from ir.base.names import canonical, read_symbol
from ir.base.partitions import along
from ir.polynomials.polynomial import Polynomial
from ir.terms.algebra import Symbol, monomial, mul, vector
from ir.terms.laws import moment_symbols
from ir.terms.node import Term
from ir.terms.umbrae import Generic, Umbra
from umbra.applications.arguments import (
    Order,
    Point,
    Source,
    is_table,
    length_of,
    mind_leading_zero,
    scalar_of,
    takes_floats,
    umbra_of,
)
from umbra.applications.composite import compose
from umbra.applications.families import with_factorials
from umbra.compute import MomentList, MomentTable, normalize, term_of
from umbra.syntax.dsl import E, bell, chi, declare, dot, falling, ubar

Basis: TypeAlias = Literal["moments", "central", "cumulants"]


def in_terms_of(basis: Basis, value: Any, of: Term | str | None = None, symbol: str | None = None) -> Any:
    """A result rewritten in the raw "moments", the "central" moments or the "cumulants" of a generic umbra.

    They are called m[…], c[…] and k[…], in the result that is given too; the means keep their names among
    central moments. `symbol` chooses another name for the new ones, and `of` is the umbra or the symbol of
    its raw moments, if that does not show. A list or a dict of results is rewritten entry by entry.

    >>> in_terms_of("cumulants", "E[α^2]"), in_terms_of("moments", "k[2]")
    (k[1]^2 + k[2], -m[1]^2 + m[2])
    """
    if basis not in ("moments", "central", "cumulants"):
        raise UmbraError(f"the basis is 'moments', 'central' or 'cumulants', not {brief(basis)}")
    several = list(value.values()) if isinstance(value, dict) else value
    entries = several if isinstance(several, list) else [value]
    results = list(map(normalize, entries))
    if of is None:
        of = raw_symbol(entries, results)
        results = [in_raw_moments(result, of) for result in results]
    old = symbol_of_moments(of)
    indexed = {text: read_symbol(text) for p in results for text in p.symbols if "[" in text}
    new = canonical(symbol or {"moments": old, "central": "c", "cumulants": "k"}[basis])
    if new != old and any(name == new for name, _ in indexed.values()):
        raise UmbraError(f"{new}[...] is in this result already; choose another with symbol=")

    def moment(index: Index) -> Polynomial:
        if basis == "central":
            return moment_from_central_moments(index, new, old)
        return moment_from_cumulants(index, new) if basis == "cumulants" else normalize(Symbol(new, index))

    images = {text: moment(index) for text, (name, index) in indexed.items() if name == old}
    done = [result.subs(images) for result in results]
    if isinstance(value, dict):
        return (MomentTable if isinstance(value, MomentTable) else dict)(zip(value, done, strict=True))
    if isinstance(value, list):
        return MomentList(done) if isinstance(value, MomentList) else done
    return done[0]


def symbol_of_moments(of: Term | str) -> str:
    """The symbol of the moments of a generic umbra, or that symbol itself."""
    if isinstance(of, str):
        return canonical(of)
    if isinstance(of, Umbra) and isinstance(of.law, Generic):
        return of.law.symbol
    raise UmbraError(f"of= takes a generic umbra, or the symbol of its moments, not {brief(of)}")


def raw_symbol(given: Sequence[Any], results: Sequence[Polynomial]) -> str:
    """The one symbol of raw moments in the results of what is given; m if they have none.

    c and k are no such symbols, unless an umbra has them, or c[1] occurs, which as a central moment is 0.
    """
    indexed = [read_symbol(text) for result in results for text in result.symbols if "[" in text]
    names = {name for name, _ in indexed}
    if names & {"c", "k"}:
        terms = (term_of(entry) for entry in given if not isinstance(entry, Polynomial))
        owned = {name for name, _ in moment_symbols(*terms)}
        owned |= {name for name, index in indexed if name == "c" and sum(index) == 1}
        names -= {"c", "k"} - owned
    if len(names) > 1:
        listed = sorted(names)
        raise UmbraError(f"{', '.join(listed)} all have indices; say which are the moments: of='{listed[0]}'")
    return min(names, default="m")


def in_raw_moments(result: Polynomial, raw: str) -> Polynomial:
    """With its central moments c[…] and its cumulants k[…] written in the raw moments."""
    bases = {"c": central_moment_from_moments, "k": cumulant_from_moments}
    indexed = {text: read_symbol(text) for text in result.symbols if "[" in text}
    images = {
        text: bases[name](index, raw)
        for text, (name, index) in indexed.items()
        if name in bases.keys() - {raw}
    }
    return result.subs(images) if images else result


@takes_floats("(2).evaluate(m=[0.5, 1.5])")
def cumulant_from_moments(index: Order, moments: Source = "m", *, start: int | None = None) -> Polynomial:
    """E[(χ.μ)^index]; at the index 0, log 1 = 0."""
    order = multi_index(index)
    return normalize(dot(chi, umbra_of(moments, len(order), start)) ** order if any(order) else 0)


@takes_floats("(2).evaluate(k=[0.5, 1.5])")
def moment_from_cumulants(index: Order, cumulants: Source = "k", *, start: int | None = None) -> Polynomial:
    """E[(β.κ)^index]."""
    order = multi_index(index)
    mind_leading_zero(cumulants, sum(order), start)
    return normalize(dot(bell, umbra_of(cumulants, len(order), start, moments=False)) ** order)


@takes_floats("(2).evaluate(m=[0.5, 1.5])")
def central_moment_from_moments(
    index: Order, moments: Source = "m", *, start: int | None = None
) -> Polynomial:
    """E[(μ - E[μ])^index]."""
    order = multi_index(index)
    mu = umbra_of(moments, len(order), start)
    return normalize((mu - E(mu)) ** order)


def _means(mean: Any, dim: int) -> Term:
    """From whatever gives moments; or from the mean itself, or the flat list of the means of a tuple."""
    is_expression = hasattr(mean, "is_Atom") and not isinstance(mean, type)  # and no function of SymPy's
    if is_expression or not (isinstance(mean, str | Term | tuple) or is_table(mean) or callable(mean)):
        return scalar_of(mean)
    if dim > 1 and data.is_listed(mean) and length_of(mean) == 1 and is_table(mean):
        return vector(*map(scalar_of, data.entries(mean)))
    return E(umbra_of(mean, dim, moments=False))


@takes_floats("(2).evaluate(c=[0, 1.5], m=[0.5])")
def moment_from_central_moments(
    index: Order, central: Source = "c", mean: Source | Point = "m", *, start: int | None = None
) -> Polynomial:
    """E[(E[μ] + δ)^index], where δ has the central moments; those of order 1 are 0, whatever is given."""
    order = multi_index(index)
    given = umbra_of(central, len(order), start).components
    delta = declare("delta", lambda *k: E(monomial(given, k)) if sum(k) > 1 else 0, components=len(order))
    return normalize((_means(mean, len(order)) + delta) ** order)


@takes_floats("(2).evaluate(m=[0.5, 1.5])")
def factorial_moment_from_moments(
    index: Order, moments: Source = "m", *, start: int | None = None
) -> Polynomial:
    """E[(μ1)_i1 ⋯ (μn)_in]."""
    order = multi_index(index)
    return normalize(mul(*map(falling, umbra_of(moments, len(order), start).components, order)))


@takes_floats("(2).evaluate(f=[0.5, 1.5])")
def moment_from_factorial_moments(
    index: Order, factorial_moments: Source = "f", *, start: int | None = None
) -> Polynomial:
    """The derivative of F(exp(t1) - 1, …, exp(tn) - 1)."""
    order = multi_index(index)
    axes = [vector(*along(axis, len(order))) for axis in range(len(order))]
    return normalize(compose(umbra_of(factorial_moments, len(order), start), *axes) ** order)


@takes_floats("(2).evaluate(m=[0.5, 1.5])")
def boolean_cumulant_from_moments(
    order: int, moments: Source = "m", *, start: int | None = None
) -> Polynomial:
    """The coefficient of B in M = 1 / (1 - B), for ordinary generating functions."""
    n = natural(order, "the order", least=1)
    return -normalize(dot(-1, with_factorials(umbra_of(moments, 1, start))) ** n) / math.factorial(n)


@takes_floats("(2).evaluate(b=[0.5, 1.5])")
def moment_from_boolean_cumulants(
    order: int, cumulants: Source = "b", *, start: int | None = None
) -> Polynomial:
    """The coefficient of M in M = 1 / (1 - B)."""
    n = natural(order, "the order")
    umbra = with_factorials(umbra_of(cumulants, 1, start, moments=False))
    return normalize(dot(ubar, bell, umbra) ** n) / math.factorial(n)


@takes_floats("(2).evaluate(m=[0.5, 1.5])")
def free_cumulant_from_moments(order: int, moments: Source = "m", *, start: int | None = None) -> Polynomial:
    """The coefficient of R in M(t) = R(t M(t)), by Lagrange inversion."""
    n = natural(order, "the order", least=1)
    umbra = with_factorials(umbra_of(moments, 1, start))
    return normalize(umbra if n == 1 else dot(1 - n, umbra) ** n / (1 - n)) / math.factorial(n)


@takes_floats("(2).evaluate(r=[0.5, 1.5])")
def moment_from_free_cumulants(
    order: int, cumulants: Source = "r", *, start: int | None = None
) -> Polynomial:
    """The coefficient of M in M(t) = R(t M(t))."""
    n = natural(order, "the order")
    umbra = with_factorials(umbra_of(cumulants, 1, start, moments=False))
    return normalize(dot(n + 1, umbra) ** n) / math.factorial(n + 1)
