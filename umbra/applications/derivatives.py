"""Derivatives of terms and polynomials, and a faster `sympy.diff`."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cache
from typing import Any

from ir.base import limits
from ir.base.errors import UmbraError, brief
from ir.base.exact import Index, natural
from ir.base.names import canonical, read_symbol, symbol_text
from ir.base.partitions import simplex
from ir.polynomials.polynomial import Polynomial
from ir.terms.algebra import IMAGINARY, Symbol, as_term
from ir.terms.finite import derivative
from ir.terms.node import Term
from umbra.applications.composite import faa_di_bruno
from umbra.compute import normalize, term_of
from umbra.extras import load


def diff(expression: Any, *variables: Any) -> Any:
    """A derivative, as in `diff(f, x, 4, y, 3)`.

    Of a term or of text it is the term diff(…), and of a `Polynomial` a polynomial. Of a SymPy expression
    it equals that of `sympy.diff`, and comes by the Faà di Bruno formula in place of the chain rule.
    """
    if isinstance(expression, Term | Polynomial | str):
        return _own_derivative(term_of(expression) if isinstance(expression, str) else expression, variables)
    sympy = load("sympy", "sympy")
    if not variables and len(getattr(expression, "free_symbols", ())) == 1:
        variables = tuple(expression.free_symbols)
    paired = [tuple(item) if isinstance(item, sympy.Tuple) else item for item in variables]
    orders = _orders(paired, lambda item: isinstance(item, sympy.Symbol), "a SymPy symbol")
    if not orders or not isinstance(expression, sympy.Expr):
        raise UmbraError("diff takes a term or a SymPy expression, and variables: diff(f, x, 4, y, 3)")
    return _Differentiator(sympy, tuple(orders)).derivative(expression, tuple(orders.values()))


def _orders(items: Iterable[Any], is_variable: Callable[[Any], bool], kind: str) -> dict[Any, int]:
    """The order for each variable, from x, 4, y or (x, 4), y."""
    pairs: list[tuple[Any, ...]] = []
    for item in items:
        if isinstance(item, tuple):
            pairs.append(item)
        else:
            pairs.append((item,) if is_variable(item) or not pairs else (*pairs.pop(), item))
    orders: dict[Any, int] = {}
    for pair in pairs:
        if len(pair) not in (1, 2) or not is_variable(pair[0]):
            raise UmbraError(f"expected {kind} and its order, as in diff(f, x, 4, y, 3), not {brief(pair)}")
        orders[pair[0]] = orders.get(pair[0], 0) + natural((*pair, 1)[1], "the order of a derivative")
    return orders


def _own_derivative(expression: Term | Polynomial, variables: Iterable[Any]) -> Term | Polynomial:
    orders = _orders(
        variables, lambda item: isinstance(item, Term | str) or hasattr(item, "name"), "a scalar"
    )
    if not orders:
        raise UmbraError("name the scalar to differentiate by, as in diff(p, x)")
    limits.require_order(sum(orders.values()))
    for given, order in orders.items():
        variable = Symbol(*_read(given)) if isinstance(given, str) else as_term(given)
        if not isinstance(variable, Symbol) or variable is IMAGINARY:
            raise UmbraError(f"a derivative is by a scalar such as x, not by {variable!r}")
        for _ in range(order):
            expression = (
                derivative(expression, variable)
                if isinstance(expression, Term)
                else expression.diff(variable)
            )
    return expression


def _read(text: str) -> tuple[str, Index]:
    name, index = read_symbol(text.replace(" ", ""))
    return canonical(name), index


class _Differentiator:
    def __init__(self, sympy: Any, variables: tuple[Any, ...]) -> None:
        self.sympy, self.variables = sympy, variables
        self.derivative = cache(self._derivative)
        self.partial = cache(self._partial)

    def _derivative(self, expression: Any, index: Index) -> Any:
        sympy = self.sympy
        if not any(index):
            return expression
        if (concrete := self._concrete(expression, index)) is not None:
            return concrete
        if isinstance(expression, sympy.Add):
            return sympy.Add(*(self.derivative(summand, index) for summand in expression.args))
        inners = tuple(dict.fromkeys(a for a in expression.args if a.has(*self.variables)))
        if not self._is_composite(expression, inners):
            return sympy.diff(expression, *zip(self.variables, index, strict=True))

        @cache
        def factor(text: str, exponent: int) -> Any:
            name, order = read_symbol(text)
            return self.derivative(inners[int(name[1:]) - 1], order) ** exponent

        formula: Polynomial = normalize(faa_di_bruno(index, len(inners)))
        summands = []
        for order in simplex([1 if expression.is_Mul else sum(index)] * len(inners), sum(index)):
            if any(order) and (outer := self.partial(expression, inners, order)) != 0:
                for monomial, coefficient in formula.part(symbol_text("f", order)).terms():
                    if 0 not in (factors := [factor(*pair) for pair in monomial]):
                        summands.append(sympy.Mul(coefficient, outer, *factors))
        return sympy.Add(*summands)

    def _concrete(self, expression: Any, index: Index) -> Any:
        """The derivative of an expression in known functions, which needs no partitions; otherwise None."""
        if sum(index) == 1 and not expression.has(self.sympy.core.function.AppliedUndef):
            return expression.diff(self.variables[index.index(1)])
        from umbra.applications.kernels import elementary

        concrete = elementary.is_concrete(expression)
        return elementary.derivative(expression, self.variables, index) if concrete else None

    def _is_composite(self, expression: Any, inners: tuple[Any, ...]) -> bool:
        """Whether it is an analytic function of arguments that are more than the variables themselves."""
        sympy = self.sympy
        if (
            not isinstance(expression, sympy.Function | sympy.Pow | sympy.Mul)
            or not expression.is_commutative
        ):
            return False
        if not all(isinstance(a, sympy.Expr) for a in expression.args) or all(a.is_Symbol for a in inners):
            return False
        if isinstance(expression, sympy.core.function.AppliedUndef):
            return True
        outer, dummies = self._outer(expression, inners)
        return not any(outer.diff(dummy).has(sympy.Derivative) for dummy in dummies)

    def _outer(self, expression: Any, inners: tuple[Any, ...]) -> tuple[Any, list[Any]]:
        dummies = {a: self.sympy.Dummy(f"xi_{n + 1}") for n, a in enumerate(inners)}
        return expression.func(*(dummies.get(a, a) for a in expression.args)), list(dummies.values())

    def _partial(self, expression: Any, inners: tuple[Any, ...], order: Index) -> Any:
        """A derivative of the outer function, in the form in which SymPy writes it."""
        undefined = self.sympy.core.function.AppliedUndef
        apart = all(sum(other.has(inner) for other in expression.args) == 1 for inner in inners)
        if (
            isinstance(expression, undefined)
            and apart
            and all(isinstance(inner, undefined) for inner in inners)
        ):
            return self.sympy.diff(expression, *zip(inners, order, strict=True))
        outer, dummies = self._outer(expression, inners)
        derivative = outer.diff(*zip(dummies, order, strict=True))
        if isinstance(expression, undefined):
            return self.sympy.Subs(derivative, dummies, inners)
        return derivative.xreplace(dict(zip(dummies, inners, strict=True)))
