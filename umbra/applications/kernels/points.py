"""SymPy expressions near a point, with a new scalar for each value there that is not rational."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ir.base.errors import UmbraError, brief
from ir.base.exact import decimal_value
from ir.polynomials.polynomial import Polynomial
from ir.terms.algebra import Symbol, add, as_term, mul, power
from ir.terms.node import Term
from umbra.extras import load
from umbra.interop.symbolic import to_sympy

SINGULAR = "the Jacobian is singular at this point, so there is no smooth solution to differentiate"
OFF_THE_CURVE = "the point does not solve the equation, whose sides differ by {} there; give one with at="


class SymbolicPoint:
    """The `Calculus` of SymPy's expressions. Floats are read as decimals, and make the results floats."""

    def __init__(self, variables: Sequence[Any], point: Sequence[Any], expressions: Sequence[Any]) -> None:
        self.sympy = sympy = load("sympy", "sympy")
        self.inexact = False
        self._scalars: dict[Any, Term] = {}
        named = {str(s): s for e in expressions for s in getattr(e, "free_symbols", ())}
        self.variables = [named.get(v, sympy.Symbol(v)) if isinstance(v, str) else v for v in variables]
        if not all(isinstance(variable, sympy.Symbol) for variable in self.variables):
            raise UmbraError(f"the variables must be SymPy symbols or their names, not {brief(variables)}")
        self.point = list(map(self.read, point))

    def read(self, expression: Any) -> Any:
        """An expression without floats, or the difference of the sides of an equation."""
        sympy = self.sympy
        try:
            found = sympy.sympify(expression, strict=True)
        except sympy.SympifyError:
            found = None
        found = found.lhs - found.rhs if isinstance(found, sympy.Eq) else found
        if not isinstance(found, sympy.Expr):
            raise UmbraError(f"{brief(expression)} is not a SymPy expression or a number")
        steps = (sympy.Abs, sympy.sign, sympy.Piecewise, sympy.Heaviside, sympy.floor, sympy.Max, sympy.Min)
        if any(part.has(*self.variables) for part in found.atoms(*steps)):
            raise UmbraError(f"{brief(expression)} may not be smooth; write the branch that holds the point")
        floats = found.atoms(sympy.Float)
        self.inexact |= bool(floats)
        return found.xreplace({f: sympy.Rational(decimal_value(f)) for f in floats})

    def _value(self, expression: Any) -> Any:
        sympy = self.sympy
        moved = {v: at for v, at in zip(self.variables, self.point, strict=True) if v != at}
        value = (
            expression.subs(moved, simultaneous=True)
            if expression.has(sympy.Derivative)
            else expression.xreplace(moved)
        )
        if value.has(sympy.nan, sympy.zoo, sympy.oo, -sympy.oo):
            raise UmbraError(f"{brief(expression)} is not finite at this point")
        return value

    def _term(self, value: Any) -> Term:
        if value.is_Rational:
            return as_term(value)
        if value.is_Add or value.is_Mul:
            return (add if value.is_Add else mul)(*map(self._term, value.args))
        if value.is_Pow and value.exp.is_Integer:
            return power(self._term(value.base), value.exp)
        return self._scalars.setdefault(value, Symbol("value_", (len(self._scalars),)))

    def moment(self, expression: Any) -> Term:
        """Its value at the point, as an exact scalar."""
        return self._term(self._value(expression))

    def require_solution(self, expression: Any) -> None:
        """Refuse if it is a number other than 0 at the point."""
        if not (value := self._value(expression)).is_number:
            return
        size: Any = sum(abs(self._value(part).evalf()) for part in self.sympy.Add.make_args(expression))
        slopes = (
            self._value(expression.diff(v)) * at for v, at in zip(self.variables, self.point, strict=True)
        )
        size = (
            (size + sum(abs(slope.evalf()) for slope in slopes if slope.is_number)) if size.is_number else 1
        )
        if not (abs(value.evalf()) <= 1e-9 * size if self.inexact else value.equals(0) is not False):
            raise UmbraError(OFF_THE_CURVE.format(value.evalf() if self.inexact else value))

    def require_regular(self, expressions: Sequence[Any], variables: Sequence[Any]) -> None:
        """Refuse a Jacobian whose determinant SymPy finds to be 0."""
        matrix = self.sympy.Matrix([[self._value(e.diff(v)) for v in variables] for e in expressions])
        if matrix.det(method="berkowitz").equals(0):
            raise UmbraError(SINGULAR)

    def result(self, value: Any) -> Any:
        """The SymPy expression for a polynomial in those scalars; a float if floats came in."""
        if isinstance(value, Polynomial):
            value = to_sympy(value).xreplace({to_sympy(s): part for part, s in self._scalars.items()})
        if not self.inexact:
            return value
        rounded = value.evalf(20)
        if not value.is_number:
            return rounded.evalf()
        return float(rounded) if rounded.is_real else complex(rounded)
