"""Derivatives of composite functions: the paper's five theorems."""

from __future__ import annotations

import inspect
import numbers
from collections.abc import Callable, Iterable
from typing import Any

import attrs

from ir.base import limits
from ir.base.errors import UmbraError, brief
from ir.base.exact import Index, by_index, is_float, multi_index, natural
from ir.polynomials.polynomial import Polynomial
from ir.terms.algebra import add, as_term
from ir.terms.node import Operand, Term
from ir.terms.umbrae import Dot, Generic, Umbra
from rewrite.normal import normalizer
from umbra.applications.arguments import (
    Floats,
    Order,
    Source,
    exactly,
    floats_noted,
    is_table,
    length_of,
    takes_floats,
    umbra_of,
)
from umbra.compute import indices_up_to, normalize
from umbra.syntax.dsl import E, bell, declare, dot, scalars, vector


def compose(outer: Operand, *inners: Operand) -> Term:
    """μ1.β.ν1 + … + μn.β.νn, whose generating function is f(μ, (f(ν1, t) - 1, …, f(νn, t) - 1)).

    Give one inner umbra or tuple for each component of `outer`, or one for all. Nest calls for a chain.
    """
    lefts = as_term(outer).components
    if len(inners) == 1:
        return dot(add(*lefts), bell, inners[0])
    if len(inners) != len(lefts):
        raise UmbraError(f"this outer function needs 1 or {len(lefts)} inner ones, not {len(inners)}")
    summands: dict[Term, None] = {}
    for left, inner in zip(lefts, inners, strict=True):
        right = dot(bell, inner)
        while Dot(left, right) in summands:  # the same node twice would be one umbra
            right = right.prime()
        summands[Dot(left, right)] = None
    return add(*summands)


def _inner_functions(index: Index, count: int) -> list[Term]:
    limits.require("order", count, "this has {} inner functions")
    return [declare(f"nu{n + 1}", f"g{n + 1}", components=len(index)) for n in range(count)]


def faa_di_bruno(index: Order, inner: int = 1, *, same: bool = False) -> Term:
    """The derivative of f(g1, …, gn) at a multi-index, as the term E[(μ1.β.ν1 + … + μn.β.νn)^index].

    Its symbols are f[…], g1[…], …, gn[…]. With `same`, every argument of f is g1.
    """
    order, count = multi_index(index), natural(inner, "the number of inner functions", least=1)
    inners = _inner_functions(order, count)
    names = tuple(f"mu{n + 1}" for n in range(count))
    outer = Umbra(0, "", names, Generic("f")) if count > 1 else declare("mu1", "f")
    return E(compose(outer, *inners[: 1 if same else count]) ** order)


def generalized_bell(index: Order, inner: int = 1, *, same: bool = False) -> Polynomial:
    """B_index(x1, …, xn), in the moments g1[…], …, gn[…] of the inner functions; with `same`, of g1."""
    order, count = multi_index(index), natural(inner, "the number of inner functions", least=1)
    inners = _inner_functions(order, count)[: 1 if same else count]
    return normalize(compose(vector(*scalars(f"x{n + 1}" for n in range(count))), *inners) ** order)


@takes_floats('(2, "a").evaluate(a=[0.5, 0.25], g=[1.5, 3.0])')
def compound_poisson_moment(
    index: Order, rate: Any = "a", summand: Source = "g", *, start: int | None = None
) -> Polynomial:
    """A moment of X1 + … + XN: N is Poisson with a fixed or random `rate`, and each X is like `summand`."""
    order = multi_index(index)
    fixed = isinstance(rate, numbers.Number | Polynomial) or hasattr(rate, "free_symbols")
    left = as_term(exactly(rate)) if fixed else umbra_of(rate, 1, start)
    summands = umbra_of(summand, len(order), start if len(order) == 1 else None)
    return normalize(dot(left, bell, summands) ** order)


@takes_floats("(2).evaluate(m=[0.5, 1.5])")
def laplace_derivative(
    index: Order, moments: Source = "m", *, reciprocal: bool = False, start: int | None = None
) -> Polynomial:
    """A derivative at 0 of the Laplace transform L(t) = f(μ, -t), or of 1 / L."""
    order = multi_index(index)
    mirrored = -umbra_of(moments, len(order), start)
    return normalize((dot(-1, mirrored) if reciprocal else mirrored) ** order)


@attrs.frozen
class Derivatives:
    """The derivatives of one function at a point, by multi-index; `name` is for messages."""

    name: str
    source: Callable[..., Any] | dict[Index, Any]

    @classmethod
    def of(cls, name: str, table: Any, dim: int) -> Derivatives:
        """From a mapping by multi-index, a function of it, or a list or array indexed from order 0."""
        if callable(table):
            return cls(name, table)
        if not is_table(table) or length_of(table) not in (None, dim):
            raise UmbraError(f"the table of {name} must take an index of length {dim}: {brief(table)}")
        if isinstance(table, dict):  # kept as it is: it may be long, or have defaults
            return cls(name, lambda *at: table[at[0] if len(at) == 1 and at not in table else at])
        if type(table).__name__ == "ndarray" and table.dtype.kind in "iuf":  # only a corner may be needed
            return cls(name, table.item)
        return cls(name, by_index(table, dim, 0))

    def __call__(self, *at: int) -> Any:
        """The entry at a multi-index; an error if there is none."""
        try:
            value = self.source(*at) if callable(self.source) else self.source[at]
        except LookupError:
            raise UmbraError(
                f"the table of {self.name} lacks the derivative {at if at[1:] else at[0]}; list zeros too"
            ) from None
        except TypeError:
            raise UmbraError(f"the table of {self.name} must take an index of length {len(at)}") from None
        if (isinstance(value, float) or is_float(value)) and value - value != 0:
            raise UmbraError(f"the derivative {at} of {self.name} is {value}, which is not finite")
        return value

    def umbra(self, name: str, dim: int) -> Term:
        """The umbra or tuple with these moments."""
        return declare(name, lambda *at: exactly(self(*at)), components=dim)


def as_result(value: Polynomial, floats: Floats) -> Any:
    """A constant as a number, which is rounded if floats came in; a formula as it is."""
    if value.symbols or not floats.kinds:
        return value.as_number() if not value.body.variables() and not value.divisor else value
    return floats.rounded(value)


def composite_derivative(
    outer: Any, inners: Iterable[Any], index: Order | None = None, *, up_to: int | None = None
) -> Any:
    """A derivative of f(g1, …, gn) at a point, from tables of the derivatives of f and of each g there.

    A table is a mapping by multi-index, a function of it, or a list or array indexed from order 0.
    Floats and complex numbers are taken at their exact values, and the result is rounded once.
    With `up_to` for `index`, all the derivatives to that total order, as a dict by multi-index; on
    floats this is far quicker than one at a time, and at least 12 digits are right.
    """
    if (index is None) == (up_to is None):
        raise UmbraError("give either the index of one derivative, or up_to= a total order for all of them")
    if hasattr(inners, "items") or not isinstance(inners, Iterable) or not (tables := list(inners)):
        raise UmbraError("give the inner functions as a list of tables, even if there is only one")
    if index is None:
        dim = _variables(tables[0])
        indices = indices_up_to(natural(up_to, "up_to"), dim)
    else:
        indices = [multi_index(index)]
        dim = len(indices[0])
    f = Derivatives.of("the outer function", outer, len(tables))
    gs = [Derivatives.of(f"inner function {n}", table, dim) for n, table in enumerate(tables, 1)]
    results: dict[Index, Any] = {}
    if index is None:
        from umbra.applications.kernels import taylor

        results = taylor.derivatives(f, gs, indices)
    with floats_noted() as floats:
        if results:
            floats.kinds.add(float)
        values = {}
        if rest := [at for at in indices if any(at) and at not in results]:
            nus = (g.umbra(f"nu{n}", dim) for n, g in enumerate(gs, 1))
            values = normalizer.moments(compose(f.umbra("mu", len(gs)), *nus), rest)
        if not any(indices[0]) and indices[0] not in results:
            values[indices[0]] = normalize(as_term(exactly(f(*[0] * len(gs)))))
    results |= {at: as_result(value, floats) for at, value in values.items()}
    return {at: results[at] for at in indices} if index is None else results[indices[0]]


def _variables(table: Any) -> int:
    """How many variables a function has, from its table."""
    if not callable(table):
        return length_of(table) or 1
    parameters = inspect.signature(table).parameters.values()
    if any(p.kind is p.VAR_POSITIONAL for p in parameters):
        raise UmbraError("with up_to=, write a table's function with one argument for each variable")
    return sum(p.default is p.empty for p in parameters)
