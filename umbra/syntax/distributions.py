"""The usual distributions, each as the umbral term that it is.

Every one is a single dot product whose operands hold all its parameters. So variables with different
parameters are different umbrae, `subs` keeps them apart, and a prime gives another draw.

A parameter is an exact number, a scalar, or the name of one; a float is read as the decimal that it prints
as. The one that stands left of the dot (a rate, a count or a shape) may be an umbra, which gives a mixture.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from itertools import combinations
from typing import Any, Literal, TypeAlias

from ir.base import data
from ir.base.errors import UmbraError, brief
from ir.base.exact import decimal_value, is_float, rational_value
from ir.base.names import canonical
from ir.polynomials.polynomial import Polynomial, PolynomialAlgebra
from ir.terms.algebra import ONE, ZERO, Number, Slot, Symbol, add, as_term, function, mul, single
from ir.terms.node import Operand, Term
from ir.terms.structure import atoms
from ir.terms.umbrae import BELL, CHI, NAMED, DotPower, Egf, Named, Umbra
from umbra.syntax.dsl import dot, symbol

Parameter: TypeAlias = "Operand | float | str"
Range: TypeAlias = Literal["any number", "0 or more", "more than 0", "from 0 to 1", "a whole number"]

_RANGES: dict[Range, Callable[[int | Fraction], bool]] = {
    "any number": lambda value: True,
    "0 or more": lambda value: value >= 0,
    "more than 0": lambda value: value > 0,
    "from 0 to 1": lambda value: 0 <= value <= 1,
    "a whole number": lambda value: value >= 0 and value.denominator == 1,
}
_UBAR = NAMED["ubar"]
_ROUNDING = 1e-12  # by which floats that should be equal may differ


def _term(value: object) -> Term:
    if isinstance(value, str) and value.isidentifier():
        return symbol(value)
    if is_float(value) and rational_value(value) is not None:
        return as_term(decimal_value(value))
    return as_term(value)


def _left(value: object, role: str, allowed: Range) -> Term:
    """A parameter that stands left of the dot, where it may be an umbra."""
    single(term := _term(value), role)
    if isinstance(term, Number) and not _RANGES[allowed](term.value):
        raise UmbraError(f"{role} must be {allowed}, not {term!r}")
    return term


def _fixed(value: object, role: str, allowed: Range = "any number") -> Term:
    """A parameter right of the dot. An umbra there would be drawn anew for each summand."""
    if not (term := _left(value, role, allowed)).umbral:
        return term
    letters = [part for part in atoms(term) if isinstance(part, Umbra)]
    advice = "For a mixture, find the moment with a scalar, and then put the umbra in for it"
    if letters and isinstance(letters[0].law, Named):
        advice = f"{letters[0]} is a named umbra, so choose another letter. {advice}"
    raise UmbraError(f"{role} must be a scalar, not the umbra {term!r}. {advice}")


def _several(values: object) -> list[object]:
    """The entries of a list, an array or a tuple of scalars; `[values]` for anything else."""
    if isinstance(values, Term):
        return list(values.components)
    return data.entries(data.flat(values), "this parameter") if data.is_listed(values) else [values]


def poisson(rate: Parameter) -> Term:
    """rate.β, with P(k) = exp(-rate) rate^k / k!."""
    return dot(_left(rate, "the rate", "0 or more"), BELL)


def compound_poisson(rate: Parameter, summand: Operand) -> Term:
    """rate.β.X: the sum of a Poisson number of copies of the umbra or tuple X."""
    return dot(_left(rate, "the rate", "0 or more"), BELL, summand)


def binomial(n: Parameter, p: Parameter) -> Term:
    """n.χ.p.β: the number of successes in n trials, each with the probability p."""
    trials = _left(n, "the number of trials", "a whole number")
    return dot(trials, CHI, _fixed(p, "the probability", "from 0 to 1"), BELL)


def bernoulli(p: Parameter) -> Term:
    """`binomial(1, p)`: 1 with the probability p, and otherwise 0."""
    return binomial(1, p)


def _failures(p: Parameter) -> Term:
    """ū.((1 - p)/p).β: the number of failures before the first success."""
    success = _fixed(p, "the probability", "from 0 to 1")
    if success is ZERO:
        raise UmbraError("the probability must be more than 0, or no success ever comes")
    return dot(_UBAR, (1 - success) / success, BELL)


def geometric(p: Parameter) -> Term:
    """The number of trials up to and including the first success, with the mean 1/p, as in SciPy."""
    return dot(1, 1 + _failures(p))


def negative_binomial(n: Parameter, p: Parameter) -> Term:
    """The number of failures before the n-th success, with the mean n (1 - p)/p, as in SciPy."""
    return dot(_left(n, "the number of successes", "0 or more"), _failures(p))


def multinomial(n: Parameter, probabilities: Iterable[Parameter] | Term) -> Term:
    """The tuple of the counts of each outcome in n trials.

    Where the probabilities add up to less than 1, the rest belongs to an outcome that is not counted.
    """
    chances = [_fixed(p, "a probability", "from 0 to 1") for p in _several(probabilities)]
    if not chances:
        raise UmbraError("a multinomial distribution needs at least one probability")
    known = sum(p.value for p in chances if isinstance(p, Number))
    if known > 1 + _ROUNDING:  # floats that were scaled to add up to 1 may exceed it a little
        raise UmbraError(f"these probabilities add up to {known}, which is more than 1")
    trial = add(1, *(p * (function("exp", Slot(axis)) - 1) for axis, p in enumerate(chances)))
    return dot(_left(n, "the number of trials", "a whole number"), Egf(0, trial, len(chances)))


def gamma(shape: Parameter, scale: Parameter = 1) -> Term:
    """shape.(scale ū), with the moments rising(shape, k) scale^k."""
    return dot(_left(shape, "the shape", "0 or more"), _fixed(scale, "the scale", "more than 0") * _UBAR)


def exponential(scale: Parameter = 1) -> Term:
    """`gamma(1, scale)`, with the mean `scale`."""
    return gamma(1, scale)


def uniform(low: Parameter = 0, high: Parameter = 1) -> Term:
    """-1.((high - low) ι - low): continuous and uniform between the two ends."""
    start, end = _fixed(low, "the lower end"), _fixed(high, "the upper end")
    return dot(-1, _fixed(end - start, "high - low", "0 or more") * NAMED["iota"] - start)


def beta(a: Parameter, b: Parameter) -> Term:
    """1.((a.ū) ((a + b).ū)^.-1), with the moments rising(a, k) / rising(a + b, k)."""
    first, second = (_fixed(shape, "a shape", "more than 0") for shape in (a, b))
    return dot(1, dot(first, _UBAR) * DotPower(0, dot(first + second, _UBAR), -1))


def normal(
    mean: Parameter | Iterable[Parameter] = 0,
    covariance: Parameter | Iterable[Iterable[Parameter]] | None = None,
) -> Term:
    """1.(mean + variance.gauss); for a list of means, the tuple with that matrix of covariances.

    The second argument is the variance, not the standard deviation. It is 1 or the identity unless given,
    and for several means a name such as "s" stands for the symbols s[i,j].
    """
    means = [_fixed(entry, "the mean") for entry in _several(mean)]
    if len(means) == 1 and means[0] is ZERO and data.is_listed(covariance):
        covariance = data.entries(covariance, "the covariance")
        means *= len(covariance)
    if len(means) == 1 and isinstance(covariance, str):
        covariance = _term(covariance)
    matrix = covariance_matrix(covariance, len(means), lambda entry: _fixed(entry, "a covariance"))
    for axis, row in enumerate(matrix):
        _fixed(row[axis], "a variance", "0 or more")
    if len(means) == 1:
        return dot(1, means[0] + dot(matrix[0][0], NAMED["gauss"]))
    return dot(1, BELL, quadratic(matrix, means))


def covariance_matrix(covariance: object, dim: int, read: Callable[[Any], Term]) -> list[list[Term]]:
    """The identity for None, the symbols s[i,j] for the name "s", or the rows that are given.

    `read` makes a term of each entry. Floats need be symmetric only up to rounding, as from `corrcoef`.
    """
    axes = range(dim)
    if covariance is None:
        return [[ONE if i == j else ZERO for j in axes] for i in axes]
    if isinstance(covariance, str):
        return [[Symbol(canonical(covariance), (min(i, j) + 1, max(i, j) + 1)) for j in axes] for i in axes]
    listed = data.entries(covariance, "the covariance") if data.is_listed(covariance) else [covariance]
    rows: list[list[Any]] = [_several(row) for row in listed]
    if not dim or len(rows) != dim or any(len(row) != dim for row in rows):
        raise UmbraError(f"the covariance must be a {dim} by {dim} matrix, not {brief(covariance)}")
    matrix = [[read(entry) for entry in row] for row in rows]
    for i, j in combinations(axes, 2):
        upper, lower, first, second = rows[i][j], rows[j][i], rows[i][i], rows[j][j]
        inexact = all(map(is_float, (upper, lower, first, second)))
        if inexact and abs(upper - lower) <= _ROUNDING * abs(first) ** 0.5 * abs(second) ** 0.5:
            matrix[j][i] = matrix[i][j]
        elif not _equal(matrix[i][j], matrix[j][i]):
            raise UmbraError("a covariance matrix must be symmetric")
    return matrix


def _equal(first: Term, second: Term) -> bool:
    return first is second or not PolynomialAlgebra().evaluate(first - second, Polynomial.of)


def quadratic(matrix: Sequence[Sequence[Term]], linear: Sequence[Operand] = ()) -> Term:
    """The tuple with the generating function 1 + linear·t + t A t / 2, for a symmetric matrix A."""
    t = [Slot(n) for n in range(len(matrix))]
    squares = [
        mul(entry, t[i], t[j], Fraction(1, 2) if i == j else ONE)
        for i, row in enumerate(matrix)
        for j, entry in enumerate(row[: i + 1])
        if entry is not ZERO
    ]
    return Egf(0, add(ONE, *map(mul, linear, t), *squares), len(t))


def _normal_by_rows(mean: Term, *rows: Term) -> Term:
    return normal(mean, [row.components for row in rows])


def _multinomial_by_entries(n: Term, *probabilities: Term) -> Term:
    return multinomial(n, [entry for p in probabilities for entry in p.components])


# In the notation: the function, and its fewest and most arguments. Gamma and Beta alone are Greek letters.
CALLS: dict[str, tuple[Callable[..., Term], int, int | None]] = {
    "BernoulliDist": (bernoulli, 1, 1),
    "BetaDist": (beta, 2, 2),
    "BinomialDist": (binomial, 2, 2),
    "CompoundPoissonDist": (compound_poisson, 2, 2),
    "ExponentialDist": (exponential, 1, 1),
    "GammaDist": (gamma, 1, 2),
    "GeometricDist": (geometric, 1, 1),
    "MultinomialDist": (_multinomial_by_entries, 2, None),
    "NegativeBinomialDist": (negative_binomial, 2, 2),
    "NormalDist": (_normal_by_rows, 2, None),
    "PoissonDist": (poisson, 1, 1),
    "UniformDist": (uniform, 2, 2),
}
