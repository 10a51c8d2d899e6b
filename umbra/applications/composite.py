"""Derivatives of composite functions: the paper's five theorems."""

from __future__ import annotations

import numbers
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import partial
from typing import Any

from ir.base import limits
from ir.base.errors import UmbraError, brief
from ir.base.exact import Index, exact, multi_index, natural
from ir.polynomials.polynomial import Polynomial
from ir.terms.algebra import add, as_term
from ir.terms.node import Operand, Term
from ir.terms.umbrae import Dot, Generic, Umbra
from umbra.applications.arguments import Order, Source, umbra_of
from umbra.compute import normalize
from umbra.syntax.dsl import E, I, bell, declare, dot, scalars, vector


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


def compound_poisson_moment(index: Order, rate: Any = "a", summand: Source = "g") -> Polynomial:
    """A moment of X1 + … + XN: N is Poisson with a fixed or random `rate`, and each X is like `summand`."""
    order = multi_index(index)
    fixed = isinstance(rate, numbers.Number | Polynomial) or hasattr(rate, "free_symbols")
    left = as_term(rate) if fixed else umbra_of(rate, 1)
    return normalize(dot(left, bell, umbra_of(summand, len(order))) ** order)


def laplace_derivative(index: Order, moments: Source = "m", *, reciprocal: bool = False) -> Polynomial:
    """A derivative at 0 of the Laplace transform L(t) = f(μ, -t), or of 1 / L."""
    order = multi_index(index)
    mirrored = -umbra_of(moments, len(order))
    return normalize((dot(-1, mirrored) if reciprocal else mirrored) ** order)


def composite_derivative(outer: Any, inners: Iterable[Any], index: Order) -> Any:
    """A derivative of f(g1, …, gn) at a point, from tables of the derivatives of f and of each g there.

    A table is a mapping by multi-index, a function of it, or a list or array indexed from order 0.
    Floats and complex numbers are taken at their exact values, and the result is rounded once.
    """
    order = multi_index(index)
    if hasattr(inners, "items") or not isinstance(inners, Iterable) or not (tables := list(inners)):
        raise UmbraError("give the inner functions as a list of tables, even if there is only one")
    rounding: set[type] = set()

    def entry(name: str, table: Any, *at: int) -> Term:
        value = _look_up(name, table, at)
        if exact(value) is not None or not isinstance(value, numbers.Complex):
            return as_term(value)
        rounding.add(float if isinstance(value, numbers.Real) else complex)
        try:
            real, imaginary = Fraction(float(value.real)), Fraction(float(value.imag))
        except (ValueError, OverflowError):
            raise UmbraError(f"the derivative {at} of {name} is {value}, which is not finite") from None
        return real + imaginary * I if imaginary else as_term(real)

    mu = declare("mu", partial(entry, "the outer function", outer), components=len(tables))
    nus = [
        declare(f"nu{n}", partial(entry, f"inner function {n}", table), components=len(order))
        for n, table in enumerate(tables, 1)
    ]
    value = normalize(
        compose(mu, *nus) ** order if any(order) else entry("the outer function", outer, *[0] * len(tables))
    )
    if value.symbols or not rounding:
        return value.as_number() if not value.body.variables() and not value.divisor else value
    return complex(value) if complex in rounding else float(value)


def _look_up(name: str, table: Any, at: Sequence[int]) -> Any:
    try:
        if callable(table):
            return table(*at)
        if hasattr(table, "items"):
            return table[at[0] if len(at) == 1 and at not in table else at]
        for entry in at:
            table = table[entry]
        return table
    except LookupError:
        raise UmbraError(
            f"the table of {name} lacks the derivative {at if at[1:] else at[0]}; list zeros too"
        ) from None
    except TypeError:
        raise UmbraError(
            f"the table of {name} must take an index of length {len(at)}: {brief(table)}"
        ) from None
