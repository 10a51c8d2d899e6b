"""To and from SymPy."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache, cached_property
from typing import Any

import attrs

from ir.base.errors import UmbraError, brief
from ir.base.names import read_symbol
from ir.polynomials.sparse import Body
from ir.terms.algebra import Symbol, as_term
from ir.terms.node import Operand, Term
from ir.terms.substitution import bind
from ir.terms.umbrae import Computed, Eval, Umbra
from umbra.compute import normalize
from umbra.extras import load


def to_sympy(value: Operand | str, symbols: Iterable[Any] = ()) -> Any:
    """The normal form as a SymPy expression; g[1,0] becomes an `Indexed`.

    List your own `symbols` if they carry assumptions, and they are used wherever their names occur.
    """
    sympy = load("sympy", "sympy")
    if isinstance(value, Term) and value.dim > 1:
        return sympy.Tuple(*(to_sympy(entry, symbols) for entry in value.components))
    polynomial = normalize(value)
    given = {normalize(own).symbols[0]: own for own in symbols} | {"I": sympy.I}

    @cache
    def factor(text: str, exponent: int) -> Any:
        name, index = read_symbol(text)
        base = (
            given[text] if text in given else sympy.IndexedBase(name)[index] if index else sympy.Symbol(name)
        )
        return base**exponent

    def expression(body: Body) -> Any:
        terms = body.mapping().items()
        return sympy.Add(
            *(sympy.Mul(sympy.Rational(c), *(factor(*f) for f in monomial)) for monomial, c in terms)
        )

    return expression(polynomial.body) / (expression(polynomial.divisor) if polynomial.divisor else 1)


@attrs.frozen
class _RandomMoments:
    """The moments of a `sympy.stats` variable. Equal variables give equal laws, and so the same umbra."""

    variable: Any

    @cached_property
    def _generating(self) -> Term | None:
        sympy, stats = load("sympy", "sympy"), load("sympy.stats", "sympy")
        t = sympy.Dummy("t")
        try:
            umbra = bind(as_term(stats.moment_generating_function(self.variable)(t)), [as_term(t)])
            normalize(umbra)
        except (UmbraError, NotImplementedError, ValueError, TypeError):
            return None
        return umbra

    def __call__(self, order: int) -> Term:
        if self._generating is not None:
            return Eval(self._generating**order)
        sympy, stats = load("sympy", "sympy"), load("sympy.stats", "sympy")
        try:
            return as_term(sympy.gammasimp(sympy.simplify(stats.E(self.variable**order))))
        except (UmbraError, NotImplementedError):
            raise UmbraError(f"SymPy finds no rational moment of order {order} for {self.variable}") from None


def from_sympy(expression: Any) -> Term:
    """A SymPy expression as a term. Each independent `sympy.stats` variable becomes an umbra."""
    load("sympy", "sympy")
    from umbra.interop import sympy_terms

    def random_variable(part: Any) -> Term:
        rv = load("sympy.stats.rv", "sympy")
        if not isinstance(part, rv.RandomSymbol):
            return sympy_terms.from_sympy(part)
        if not isinstance(part.pspace, rv.SinglePSpace) or part.pspace.distribution.has(rv.RandomSymbol):
            raise UmbraError(
                f"{brief(part)} may depend on other random variables; declare() a tuple from its moments"
            )
        name = sympy_terms.from_sympy(part.symbol)
        assert isinstance(name, Symbol)
        return Umbra(0, name.name, (), Computed(_RandomMoments(part)))

    if not hasattr(expression, "free_symbols"):
        return as_term(expression)
    return sympy_terms.from_sympy(expression, random_variable)
