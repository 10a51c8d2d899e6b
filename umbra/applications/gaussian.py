"""Multivariate Hermite polynomials, and the expansions of Edgeworth and of Cornish and Fisher."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence, Sized
from fractions import Fraction
from functools import cache, partial
from typing import Any, Literal

from ir.base import data
from ir.base.errors import UmbraError, brief
from ir.base.exact import Index, multi_index, natural
from ir.base.names import words
from ir.base.warning import warn
from ir.polynomials.polynomial import Polynomial
from ir.terms.algebra import ZERO, Symbol, add, mul, vector
from ir.terms.node import Term
from ir.terms.umbrae import CHI, Dot, HeavyTailed, Umbra, is_copy
from umbra.applications.arguments import (
    Order,
    Point,
    Source,
    floats_noted,
    is_table,
    length_of,
    mind_leading_zero,
    scalar_of,
    takes_floats,
    umbra_of,
)
from umbra.applications.kernels.matrices import inner_product, inverted
from umbra.compute import moments, normalize
from umbra.syntax.distributions import covariance_matrix, quadratic
from umbra.syntax.dsl import E, I, bell, dot, sequence, symbol

Matrix = list[list[Term]]
Variables = str | Iterable[Any] | float | Term | None
_LARGE = 50  # terms in a determinant: that of a symbolic covariance in five dimensions has 73
_POINT = Symbol("point_", ())  # the variable, until a value is put in


def _inverse(matrix: Matrix, reason: str) -> list[list[Polynomial]]:
    found = inverted([list(map(normalize, row)) for row in matrix])
    if found is None:
        raise UmbraError(f"this covariance is singular, and {reason}")
    return found


def _terms(matrix: Sequence[Sequence[Polynomial]]) -> Matrix:
    term = cache(Polynomial.as_term)  # the entries of an inverse share one large denominator
    return [[term(p.numerator) / term(p.denominator) for p in row] for row in matrix]


def _try_first_part(precision: Sequence[Sequence[Polynomial]], point: Sequence[Term], order: Index) -> None:
    """Multiply out the part of H of the highest degree, so that a limit refuses before the rest is begun."""
    values = list(map(normalize, point))
    part = Polynomial.of(1)
    for row, k in zip(precision, order, strict=True):
        part *= inner_product([(p.numerator, x) for p, x in zip(row, values, strict=True)]) ** k


def _listed(variables: Variables) -> list[Any]:
    if isinstance(variables, str):
        return [symbol(name) for name in words(variables)]
    return data.entries(data.flat(variables), "the variables") if data.is_listed(variables) else [variables]


def _point(variables: Variables, dim: int) -> list[Term]:
    if variables is None:
        return [Symbol("xyz"[n] if dim <= 3 else f"x{n + 1}", ()) for n in range(dim)]
    point = list(map(scalar_of, _listed(variables)))
    if len(point) != dim:
        raise UmbraError(
            f"an index of length {dim} needs {dim} variables, not {len(point)}; for many points, .evaluate()"
        )
    return point


def _times(matrix: Matrix, point: Sequence[Term]) -> list[Term]:
    return [add(*(mul(a, x) for a, x in zip(row, point, strict=True) if a is not ZERO)) for row in matrix]


@takes_floats('((1, 1), "s").evaluate(s={(1, 1): 2.0, (1, 2): 0.5, (2, 2): 1.0}, x=0.5, y=1.5)')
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
    matrix = covariance_matrix(covariance, len(order), lambda entry: normalize(scalar_of(entry)).as_term())
    centre = _point(variables, len(order))
    if not tilde:
        precision = _inverse(matrix, "H needs its inverse; the tilde polynomials do not")
        if any(p.denominator.count() > _LARGE for row in precision for p in row):
            _try_first_part(precision, centre, order)
        matrix = _terms(precision)
        centre = _times(matrix, centre)
    if route == "appell":
        return normalize((vector(*centre) + dot(-1, bell, quadratic(matrix))) ** order)
    if route == "bell":
        return normalize((-1) ** sum(order) * dot(-1, bell, quadratic(matrix, centre)) ** order)
    if route == "gaussian":
        return normalize((vector(*centre) + I * dot(bell, quadratic(matrix))) ** order)
    raise UmbraError(f"the route is 'appell', 'bell' or 'gaussian', not {brief(route)}")


def _edgeworth(count: int, kappa: Term, point: Sequence[Term], cumulative: bool) -> list[Polynomial]:
    """P_r is a complete Bell polynomial in the higher cumulants along s, with each s^i lowered to H_i."""
    parts = kappa.components
    covariance = [[E(a * b) for b in parts] for a in parts]
    precision = _terms(_inverse(covariance, "the expansion divides by it. A list begins with the mean"))
    hermite_umbra = vector(*_times(precision, point)) + dot(-1, bell, quadratic(precision))
    lowered: dict[Index, Polynomial] = {
        multi_index(i): h for i, h in moments(hermite_umbra, 3 * count).items()
    }
    if cumulative:  # the integral of φ H_i is -φ H_(i-1)
        lowered = {(i + 1,): -h for (i,), h in lowered.items()}
    s = [Symbol("direction_", (n,)) for n in range(kappa.dim)]
    along = add(*map(mul, s, parts))
    higher = sequence(*(E(along ** (j + 2)) / ((j + 1) * (j + 2)) for j in range(1, count + 2)))
    result = []
    for r in range(count + 1):
        operator = normalize(dot(bell, higher) ** r) * Fraction(1, math.factorial(r))
        pairs = ((operator.part(dict(zip(s, i, strict=True))), h) for i, h in lowered.items())
        result.append(inner_product([(c, h) for c, h in pairs if c]))
    return result


def _mind_distribution(given: object) -> None:
    """The moments of an umbra stand for the cumulants, which is seldom meant for a random variable."""
    is_ours = isinstance(given, Dot) and not is_copy(given.left, CHI)
    is_sympys = isinstance(given, Umbra) and isinstance(getattr(given.law, "function", None), HeavyTailed)
    if is_ours or is_sympys:
        warn(
            f"the moments of {given!r} are taken for the cumulants. For a variable X with this distribution, "
            "pass dot(chi, X); if its moments are meant, pass moments(X, order)"
        )


def _is_many_points(variables: Any, dim: int | None, univariate: bool) -> bool:
    """Whether these are points on a line, and not the coordinates of one point."""
    if not (data.is_listed(variables) and isinstance(variables, Sized) and (univariate or dim == 1)):
        return False
    axes = getattr(variables, "ndim", 0)
    return len(variables) != 1 or axes > 1 or (univariate and axes == 1)


def _expansion(
    terms: Callable[[Term, Sequence[Term]], list[Polynomial]],
    cumulants: Any,
    variables: Variables,
    start: int | None,
    univariate: bool,
) -> list[Any]:
    """The terms of an expansion for the cumulants and at the point, either of which may hold floats."""
    if is_table(cumulants) and data.is_listed(cumulants) and not hasattr(cumulants, "shape"):
        cumulants = data.entries(data.flat(cumulants), "the cumulants", 1_000_000)  # it may be read twice
    _mind_distribution(cumulants)
    known = length_of(cumulants)
    many = _is_many_points(variables, known, univariate)
    point = None if variables is None else [_POINT] if many else _listed(variables)
    dim = known or (len(point) if point else 1)
    if univariate and dim > 1:
        raise UmbraError("distribution functions and quantiles have this expansion only in one dimension")

    def expanded() -> list[Polynomial]:
        return terms(umbra_of(cumulants, dim, start, moments=False), _point(point, dim))

    with floats_noted() as floats:
        found = expanded()
    if many:
        return [p.evaluate({_POINT: data.array(variables, "the variable")}) for p in found]
    if floats.kinds and any(p.symbols for p in found):
        with floats_noted(as_decimals=True):
            return expanded()
    return [floats.rounded(p) for p in found] if floats.kinds else found


def edgeworth(
    order: int,
    cumulants: Source = "k",
    variables: Variables = None,
    *,
    cumulative: bool = False,
    start: int | None = None,
) -> list[Polynomial]:
    """P_0 = 1, …, P_order: (X1 + … + Xn - n E[X]) / √n has the density φ(x; 0, Σ) Σ_r P_r(x) / n^(r/2).

    `cumulants` are those of X, and Σ is made of the second ones. For a symbol, `variables` gives the
    dimension. With `cumulative`, in one dimension, Q_0 = 0, …, Q_order: the distribution function is
    Φ(x; 0, Σ) + φ(x; 0, Σ) Σ_r Q_r(x) / n^(r/2).

    With floats the terms are floats, or arrays at an array of points. If symbols remain, the terms are
    exact, with each float read as the decimal that it prints as.
    """
    count = natural(order, "the order")
    mind_leading_zero(cumulants, count + 2, start)
    terms = partial(_edgeworth, count, cumulative=cumulative)
    return _expansion(terms, cumulants, variables, start, univariate=cumulative)


def cornish_fisher(
    order: int, cumulants: Source = "k", variable: Point | Iterable[float] = "x", *, start: int | None = None
) -> list[Polynomial]:
    """P_0 = x, …, P_order: (X1 + … + Xn - n E[X]) / √n has the quantile Σ_r P_r(x) / n^(r/2).

    Here x is the same quantile of the normal distribution with mean 0 and the variance k[2] of X, as in
    `edgeworth`. So a quantile of X itself is about k[1] + Σ_r P_r(z √k[2]), for the standard normal z.
    Floats and arrays are taken as by `edgeworth`.
    """
    count = natural(order, "the order")
    mind_leading_zero(cumulants, count + 2, start)

    def terms(kappa: Term, point: Sequence[Term]) -> list[Polynomial]:
        # Lagrange inversion of Φ(x) = Φ(y) + φ(y) Q(y), with v = k[2]:
        # y = x + Σ_j (D - x/v) (D - 2x/v) ⋯ (D - (j - 1) x/v) (-Q)^j / j!
        q = [-p for p in _edgeworth(count, kappa, [_POINT], cumulative=True)]
        slope = normalize(_POINT / E(kappa**2))
        result, power = [normalize(_POINT), *q[1:]], q
        for j in range(2, count + 1):
            power = [inner_product([(power[k], q[r - k] / j) for k in range(r)]) for r in range(count + 1)]
            for r in range(j, count + 1):
                term = power[r]
                for k in range(j - 1, 0, -1):
                    term = term.diff(_POINT) - k * slope * term
                result[r] += term
        return [p.subs({_POINT: normalize(point[0])}) for p in result]

    if data.is_listed(variable):
        return _expansion(terms, cumulants, data.array(variable, "the variable"), start, univariate=True)
    is_name = isinstance(variable, str) and variable.isidentifier()
    return _expansion(terms, cumulants, str(variable) if is_name else [variable], start, univariate=True)
