"""A faster `sympy.diff` for composite functions."""

from __future__ import annotations

from functools import cache
from typing import Any

from ir.base.errors import UmbraError, brief
from ir.base.exact import Index, natural
from ir.base.names import read_symbol, symbol_text
from ir.base.partitions import simplex
from ir.polynomials.polynomial import Polynomial
from umbra.applications.composite import faa_di_bruno
from umbra.compute import normalize
from umbra.extras import load


def diff(expression: Any, *variables: Any) -> Any:
    """`sympy.diff(expression, x, 4, y, 3)`, by the Faà di Bruno formula in place of the chain rule."""
    sympy = load("sympy", "sympy")
    orders: dict[Any, int] = {}
    if not variables and len(getattr(expression, "free_symbols", ())) == 1:
        variables = tuple(expression.free_symbols)
    pairs: list[tuple[Any, ...]] = []
    for item in variables:
        if isinstance(item, tuple | sympy.Tuple | sympy.Symbol):
            pairs.append((item,) if isinstance(item, sympy.Symbol) else tuple(item))
        else:
            pairs.append((*(pairs.pop() if pairs else ()), item))
    for pair in pairs:
        if len(pair) not in (1, 2) or not isinstance(pair[0], sympy.Symbol):
            raise UmbraError(
                f"expected a SymPy symbol and its order, as in diff(f, x, 4, y, 3), not {brief(pair)}"
            )
        orders[pair[0]] = orders.get(pair[0], 0) + natural((*pair, 1)[1], "the order of a derivative")
    if not orders or not isinstance(expression, sympy.Expr):
        raise UmbraError("diff takes a SymPy expression and symbols, as in diff(f, x, 4, y, 3)")
    return _Differentiator(sympy, tuple(orders)).derivative(expression, tuple(orders.values()))


class _Differentiator:
    def __init__(self, sympy: Any, variables: tuple[Any, ...]) -> None:
        self.sympy, self.variables = sympy, variables
        self.derivative = cache(self._derivative)
        self.partial = cache(self._partial)

    def _derivative(self, expression: Any, index: Index) -> Any:
        sympy = self.sympy
        if not any(index):
            return expression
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
