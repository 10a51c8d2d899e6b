"""Derivatives of inverse and implicit functions, in any number of variables.

If F(x, y(x)) = 0, a derivative of that composition is J y[k] + (terms in lower derivatives of y), where J is
the Jacobian of F by y. So each total order follows from those before it. For an inverse this gives the
coefficients of Good's formula.
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from functools import cache, partial
from typing import Any, Protocol

from ir.base import data, limits
from ir.base.errors import UmbraError, brief
from ir.base.exact import Index, multi_index
from ir.base.names import canonical, words
from ir.base.partitions import along, below, count_below, less
from ir.polynomials.polynomial import Polynomial
from ir.terms.algebra import FUNCTIONS, RECIPROCALS, ZERO, Symbol, as_term, vector
from ir.terms.node import Term
from rewrite.normal import normalizer
from umbra.applications.arguments import Floats, Order, floats_noted, scalar_of
from umbra.applications.composite import as_result, compose
from umbra.applications.kernels.matrices import inner_product, inverted
from umbra.applications.kernels.points import OFF_THE_CURVE, SINGULAR, SymbolicPoint
from umbra.compute import normalize
from umbra.syntax.dsl import chi, declare, u
from umbra.syntax.scope import BUILT_IN
from umbra.syntax.script import parse


def _entry(table: Mapping[Index, Polynomial], *index: int) -> Polynomial | int:
    return table.get(index, 0)


def solved(functions: Sequence[Term], index: Index, *, inverse: bool) -> list[Polynomial]:
    """A derivative of each y, not of order 0, where the moments of `functions` are the derivatives of F.

    F(x, y) is constant; or, for an `inverse`, F(y) - x is.
    """
    limits.require_order(sum(index))
    limits.require_bytes(400 * count_below(index))
    dim, count = len(index), len(functions)
    axes = [] if inverse else [vector(*(chi if k else ZERO for k in along(n, dim))) for n in range(dim)]
    jacobian = inverted([[normalize(y) for y in f.components[len(axes) :]] for f in functions])
    if jacobian is None:
        raise UmbraError(SINGULAR)
    known: list[dict[Index, Polynomial]] = [{} for _ in functions]
    levels: dict[int, list[Index]] = {}
    for part in below(index):
        levels.setdefault(sum(part), []).append(part)
    for total in range(1, sum(index) + 1):
        ys = [declare(f"nu{n}", partial(_entry, dict(t)), components=dim) for n, t in enumerate(known)]
        lower = [normalizer.moments(compose(f, *axes, *ys), levels[total]) for f in functions]
        for part in levels[total]:
            wanted = [int(inverse and part == along(n, dim)) - lower[n][part] for n in range(count)]
            for table, row in zip(known, jacobian, strict=True):
                table[part] = inner_product(list(zip(row, wanted, strict=True)))
    return [table[index] for table in known]


class Calculus(Protocol):
    """Expressions of one kind, near one point. There are two kinds: our polynomials, and SymPy's."""

    variables: list[Any]
    point: list[Any]

    def read(self, expression: Any) -> Any:
        """An expression, or the difference of the sides of an equation."""

    def moment(self, expression: Any) -> Term:
        """Its value at the point, as an exact scalar."""

    def require_solution(self, expression: Any) -> None:
        """Refuse if it is a number other than 0 at the point."""

    def require_regular(self, expressions: Sequence[Any], variables: Sequence[Any]) -> None:
        """Refuse a Jacobian that is singular in a way that the exact scalars do not show."""

    def result(self, value: Any) -> Any:
        """A coordinate of the point, or a polynomial in those scalars, as the user should get it."""


class _Rational:
    """Rational functions, given as text, terms or polynomials."""

    def __init__(self, variables: Sequence[Any], point: Sequence[Any], floats: Floats) -> None:
        self.variables = list(map(self._variable, variables))
        self.point, self.floats = [normalize(scalar_of(value)) for value in point], floats

    @staticmethod
    def _variable(name: Any) -> Symbol:
        found = Symbol(canonical(name), ()) if isinstance(name, str) else as_term(name)
        if not isinstance(found, Symbol) or found.name == "I":
            raise UmbraError(f"a variable must be a scalar such as x, not {brief(name)}")
        return found

    def read(self, expression: Any) -> Polynomial:
        if isinstance(expression, str):
            if called := set(re.findall(r"(\w+)\s*\(", expression)) & {*FUNCTIONS, *RECIPROCALS, "ln"}:
                raise UmbraError(f"text holds rational functions; for {min(called)}, give a SymPy expression")
            names = {v.name: v for v in self.variables if not v.index and v.name not in BUILT_IN}
            left, _, right = expression.replace("==", "=").partition("=")
            expression = as_term(parse(left, names)) - parse(right or "0", names)
            if Symbol("u", ()) in self.variables:  # which the notation reads as the unity
                expression = expression.subs({u: Symbol("u", ())})
        return expression if isinstance(expression, Polynomial) else normalize(scalar_of(expression))

    def _value(self, expression: Polynomial) -> Polynomial:
        return expression.subs(dict(zip(self.variables, self.point, strict=True)))

    def moment(self, expression: Polynomial) -> Term:
        return self._value(expression).as_term()

    def require_solution(self, expression: Polynomial) -> None:
        if (value := self._value(expression)) and not value.symbols:
            slopes = [
                self._value(expression.diff(v)) * at for v, at in zip(self.variables, self.point, strict=True)
            ]
            size = sum(abs(complex(slope)) for slope in slopes if not slope.symbols)
            if not self.floats.kinds or abs(complex(value)) > 1e-9 * size:
                raise UmbraError(OFF_THE_CURVE.format(self.result(value)))

    def require_regular(self, expressions: Sequence[Any], variables: Sequence[Any]) -> None:
        """Here the exact scalars show all."""

    def result(self, value: Polynomial) -> Any:
        return as_result(value, self.floats)


def _several(given: Any) -> list[Any]:
    return data.entries(data.flat(given)) if data.is_listed(given) else [given]


def _names(given: Any) -> list[Any]:
    return list(words(given)) if isinstance(given, str) else _several(given)


def _derivatives(
    given: Any, variables: list[Any], unknowns: list[Any], index: Order, at: Any, *, inverse: bool
) -> Any:
    expressions, order, every = _several(given), multi_index(index), variables + unknowns
    if len(expressions) != len(unknowns) or not unknowns:
        raise UmbraError(f"there are {len(expressions)} functions for {len(unknowns)} unknowns")
    if len(order) != len(variables or unknowns):
        raise UmbraError(f"the index needs {len(variables or unknowns)} entries, one for each variable")
    if len(set(map(str, every))) < len(every):
        raise UmbraError("the variables must all be different")
    if isinstance(at, Mapping):
        by_name = {str(key): value for key, value in at.items()}
        if by_name.keys() != set(map(str, every)):
            raise UmbraError(f"at= must give a value to each of {', '.join(map(str, every))}, and no others")
        at = [by_name[str(variable)] for variable in every]
    point = [0] * len(every) if at is None else _several(at)
    if len(point) != len(every):
        raise UmbraError(f"the point needs {len(every)} coordinates: {', '.join(map(str, every))}")
    with floats_noted() as floats:
        near: Calculus
        if any(hasattr(expression, "is_Atom") for expression in expressions):
            near = SymbolicPoint(every, point, expressions)
        else:
            near = _Rational(every, point, floats)
        functions = list(map(near.read, expressions))
        for function in () if inverse else functions:
            near.require_solution(function)
        near.require_regular(functions, near.variables[len(variables) :])
        umbrae = [_umbra(near, function) for function in functions]
        found = solved(umbrae, order, inverse=inverse) if any(order) else near.point[len(variables) :]
    results = tuple(map(near.result, found))
    return results if data.is_listed(given) else results[0]


def _umbra(near: Calculus, function: Any) -> Term:
    """The umbra or tuple whose moments are the derivatives of the function at the point."""

    @cache
    def derivative(*index: int) -> Any:
        if not any(index):
            return function
        axis = index.index(max(index))
        return derivative(*less(index, axis)).diff(near.variables[axis])

    return declare(
        "mu", cache(lambda *index: near.moment(derivative(*index))), components=len(near.variables)
    )


def inverse_derivative(functions: Any, variables: Any, index: Order, at: Any = None) -> Any:
    """A derivative of the inverse of variables ↦ functions, at the image of the point `at`, by default 0.

    The functions are SymPy expressions, or rational functions as text, terms or polynomials. For a list of
    them the result is a tuple, with an entry for each variable. For tables, see `lagrange_inversion`.

    >>> inverse_derivative(["u + v^2", "v + u*v"], "u v", (1, 2))
    (4, 0)
    """
    return _derivatives(functions, [], _names(variables), index, at, inverse=True)


def implicit_derivative(equations: Any, unknowns: Any, variables: Any, index: Order, at: Any = None) -> Any:
    """A derivative of the unknowns by the variables, where the equations hold, at 0 or `at`.

    An equation is an expression that is 0, a `sympy.Eq`, or text with "=". `at` is a mapping by name, or
    lists the variables and then the unknowns. For a list of equations the result is a tuple.

    >>> implicit_derivative("y + y^3 = x + x*y + x^2*y^2", "y", "x", 4)
    -48
    """
    if not (independent := _names(variables)):
        raise UmbraError("name at least one variable to differentiate by")
    return _derivatives(equations, independent, _names(unknowns), index, at, inverse=False)
