"""To and from SymPy."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ir.base.errors import UmbraError, brief
from ir.base.exact import decimal_value
from ir.polynomials.quotient import sympy_expression
from ir.terms.algebra import Symbol, as_term
from ir.terms.node import Operand, Term
from ir.terms.umbrae import Computed, Umbra
from umbra.compute import normalize
from umbra.extras import load


def to_sympy(value: Operand | str, symbols: Iterable[Any] = ()) -> Any:
    """The normal form as a SymPy expression; g[1,0] becomes an `Indexed`.

    List your own `symbols` if they carry assumptions, and they are used wherever their names occur.
    """
    sympy = load("sympy", "sympy")
    if isinstance(value, Term) and value.dim > 1:
        return sympy.Tuple(*(to_sympy(entry, symbols) for entry in value.components))
    return sympy_expression(normalize(value), {normalize(own).symbols[0]: own for own in symbols})


def from_sympy(expression: Any) -> Term:
    """A SymPy expression as a term. Each independent `sympy.stats` variable becomes an umbra.

    A float in a random expression is read as the decimal that it prints as. To ask for a moment that is not
    finite is an error; with symbolic parameters, a moment is the formula that holds where it is finite,
    and a warning says where. `subs` on the term checks the values; `subs` on a result cannot.
    """
    sympy = load("sympy", "sympy")
    from umbra.interop import sympy_terms

    def random_variable(part: Any) -> Term:
        from umbra.interop.random_variables import RandomMoments

        rv = load("sympy.stats.rv", "sympy")
        if not isinstance(part, rv.RandomSymbol):
            return sympy_terms.from_sympy(part)
        if not isinstance(part.pspace, rv.SinglePSpace) or part.pspace.distribution.has(rv.RandomSymbol):
            raise UmbraError(
                f"{brief(part)} may depend on other random variables; declare() a tuple from its moments"
            )
        name = sympy_terms.from_sympy(part.symbol)
        assert isinstance(name, Symbol)
        return Umbra(0, name.name, (), Computed(RandomMoments(part)))

    if not hasattr(expression, "free_symbols"):
        return as_term(expression)
    if any(hasattr(part, "pspace") for part in sympy.preorder_traversal(expression)):
        expression = expression.replace(
            lambda part: part.is_Float, lambda f: sympy.Rational(decimal_value(f))
        )
    return sympy_terms.from_sympy(expression, random_variable)
