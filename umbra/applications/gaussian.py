"""Multivariate Hermite polynomials, and the Edgeworth expansion."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any, Literal

from ir.base.errors import UmbraError, brief
from ir.base.exact import multi_index, natural
from ir.base.names import canonical, words
from ir.polynomials.polynomial import Polynomial
from ir.terms.algebra import ONE, ZERO, Slot, Symbol, add, mul, vector
from ir.terms.node import Operand, Term
from ir.terms.umbrae import Egf
from umbra.applications.arguments import Order, Source, length_of, scalar_of, umbra_of
from umbra.compute import moments, normalize
from umbra.syntax.dsl import E, I, bell, dot, sequence, symbol

Matrix = list[list[Term]]
Variables = str | Sequence[Any] | None


def _matrix(covariance: Any, dim: int) -> Matrix:
    axes = range(dim)
    if covariance is None:
        return [[ONE if i == j else ZERO for j in axes] for i in axes]
    if isinstance(covariance, str):
        name = canonical(covariance)
        return [[Symbol(name, (min(i, j) + 1, max(i, j) + 1)) for j in axes] for i in axes]
    rows = covariance.tolist() if hasattr(covariance, "tolist") else covariance
    rows = rows if isinstance(rows, Iterable) else [[rows]]
    matrix = [
        [normalize(scalar_of(entry)) for entry in row] if isinstance(row, list | tuple) else []
        for row in rows
    ]
    if len(matrix) != dim or any(len(row) != dim for row in matrix):
        raise UmbraError(
            f"an index of length {dim} needs a {dim} by {dim} covariance, not {brief(covariance)}"
        )
    if any(matrix[i][j] != matrix[j][i] for i in axes for j in range(i)):
        raise UmbraError("a covariance matrix must be symmetric")
    return [[entry.as_term() for entry in row] for row in matrix]


def _inverse(matrix: Matrix) -> Matrix:
    """Gauss-Jordan elimination over the rational functions."""
    size = len(matrix)
    rows = [list(map(normalize, row + unit)) for row, unit in zip(matrix, _matrix(None, size), strict=True)]
    for n in range(size):
        pivot = next((k for k in range(n, size) if rows[k][n]), None)
        if pivot is None:
            raise UmbraError(
                "this covariance is singular, and H needs its inverse; the tilde polynomials do not"
            )
        rows[n], rows[pivot] = rows[pivot], rows[n]
        top = [entry / rows[n][n] for entry in rows[n]]
        rows = [
            top if k == n else [a - row[n] * b for a, b in zip(row, top, strict=True)]
            for k, row in enumerate(rows)
        ]
    return [[entry.as_term() for entry in row[size:]] for row in rows]


def _point(variables: Variables, dim: int) -> list[Term]:
    if variables is None:
        return [Symbol("xyz"[n] if dim <= 3 else f"x{n + 1}", ()) for n in range(dim)]
    if isinstance(variables, str):
        point = [symbol(name) for name in words(variables)]
    else:
        point = [
            scalar_of(value) for value in (variables if isinstance(variables, Iterable) else [variables])
        ]
    if len(point) != dim:
        raise UmbraError(f"an index of length {dim} needs {dim} variables, not {len(point)}")
    return point


def _times(matrix: Matrix, point: Sequence[Term]) -> list[Term]:
    return [add(*(mul(a, x) for a, x in zip(row, point, strict=True) if a is not ZERO)) for row in matrix]


def _quadratic(matrix: Matrix, linear: Sequence[Operand] = ()) -> Term:
    """The tuple with f = 1 + linear·t + t A t / 2."""
    t = [Slot(n) for n in range(len(matrix))]
    squares = [
        mul(entry, t[i], t[j], Fraction(1, 2) if i == j else ONE)
        for i, row in enumerate(matrix)
        for j, entry in enumerate(row[: i + 1])
        if entry is not ZERO
    ]
    return Egf(0, add(ONE, *map(mul, linear, t), *squares), len(t))


def hermite(
    index: Order,
    covariance: Any = None,
    variables: Variables = None,
    *,
    tilde: bool = False,
    route: Literal["appell", "bell", "gaussian"] = "appell",
) -> Polynomial:
    """H_index(x, Σ) = (-1)^|index| D^index φ / φ, or with `tilde` E[(x + I Z)^index] for Z ~ N(0, Σ).

    Σ is the identity, a matrix, or a name such as "s" for the symbols s[i,j]. The routes give one result:
    as an Appell polynomial, as a generalized Bell polynomial, or with the imaginary unit.
    """
    order = multi_index(index)
    matrix, centre = _matrix(covariance, len(order)), _point(variables, len(order))
    if not tilde:
        matrix = _inverse(matrix)
        centre = _times(matrix, centre)
    if route == "appell":
        return normalize((vector(*centre) + dot(-1, bell, _quadratic(matrix))) ** order)
    if route == "bell":
        return normalize((-1) ** sum(order) * dot(-1, bell, _quadratic(matrix, centre)) ** order)
    if route == "gaussian":
        return normalize((vector(*centre) + I * dot(bell, _quadratic(matrix))) ** order)
    raise UmbraError(f"the route is 'appell', 'bell' or 'gaussian', not {brief(route)}")


def edgeworth(order: int, cumulants: Source = "k", variables: Variables = None) -> list[Polynomial]:
    """P_0 = 1, …, P_order: (X1 + … + Xn - n E[X]) / √n has the density φ(x; 0, Σ) Σ_r P_r(x) / n^(r/2).

    `cumulants` are those of X, and Σ is made of the second ones. For a symbol, `variables` gives the
    dimension.
    """
    named = words(variables) if isinstance(variables, str) else variables
    dim = length_of(cumulants) or (len(named) if isinstance(named, Sequence) else 1)
    kappa = umbra_of(cumulants, dim).components
    precision = _inverse([[E(a * b) for b in kappa] for a in kappa])
    hermite_umbra = vector(*_times(precision, _point(variables, dim))) + dot(-1, bell, _quadratic(precision))

    # P_r is a complete Bell polynomial in the higher cumulants along s, with each s^i lowered to H_i.
    s = [Symbol("direction_", (n,)) for n in range(dim)]
    along = add(*map(mul, s, kappa))
    count = natural(order, "the order")
    higher = sequence(*(E(along ** (j + 2)) / ((j + 1) * (j + 2)) for j in range(1, count + 2)))
    known = moments(hermite_umbra, 3 * count)
    result = []
    for r in range(count + 1):
        operator = normalize(dot(bell, higher) ** r) * Fraction(1, math.factorial(r))
        lowered = (operator.part(dict(zip(s, multi_index(i), strict=True))) * h for i, h in known.items())
        result.append(Polynomial.sum(lowered))
    return result
