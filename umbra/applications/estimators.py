"""The symmetric unbiased estimators: k-statistics, polykays, h-statistics, and that of any polynomial.

Without data, each function gives its formula in the sample size n and the power sums s[…]. On data it gives
the value: exact for integers and fractions, and a float for floats.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache, partial
from types import EllipsisType
from typing import Any, Literal, TypeAlias, overload

from ir.base.errors import UmbraError, brief
from ir.base.exact import Exact, Index, multi_index
from ir.base.names import read_symbol, shown, symbol_text
from ir.base.partitions import below
from ir.polynomials import plugging
from ir.polynomials.polynomial import Polynomial
from ir.polynomials.sparse import Sparse
from ir.terms.algebra import Slot, Symbol, add, function
from ir.terms.laws import moment_symbols
from ir.terms.node import Operand, Term
from ir.terms.umbrae import Egf
from rewrite.normal import normalizer
from umbra.applications.arguments import Order
from umbra.applications.cumulants import (
    central_moment_from_moments,
    in_raw_moments,
    raw_symbol,
    symbol_of_moments,
)
from umbra.applications.kernels.matrices import inner_product
from umbra.compute import normalize, term_of
from umbra.syntax.dsl import bell, chi, declare, dot, falling

Axis: TypeAlias = int | tuple[int, ...] | EllipsisType | None
NanPolicy: TypeAlias = Literal["raise", "omit", "propagate"]
SIZE = Symbol("n", ())


@lru_cache(maxsize=64)
def _polykay(orders: tuple[Index, ...]) -> Polynomial:
    """Over the observations x, take Π (1 + Σ_a y_a (exp(t_a·x) - 1)).

    Its coefficient of y^m estimates Π_a (f(t_a) - 1)^m_a without bias, up to the factor (n)_|m| / m!, and
    the series of the logarithm combines those into Π_a log f(t_a). The logarithm of that product is linear
    in the power sums, so it is β.κ.
    """
    dim, degrees = len(orders[0]), tuple(map(sum, orders))
    y = [Symbol("y", (a,)) for a in range(len(orders))]
    choice = Egf(0, 1 + add(*(mark * (function("exp", Slot(a)) - 1) for a, mark in enumerate(y))), len(y))
    weights = {
        k: value.as_term() for k, value in normalizer.moments(dot(chi, choice), below(degrees)).items()
    }

    def cumulant(*index: int) -> Term:
        blocks = [index[start : start + dim] for start in range(0, len(index), dim)]
        return weights[tuple(map(sum, blocks))] * Symbol("s", tuple(map(sum, zip(*blocks, strict=True))))

    kappa = declare("kappa", cumulant, components=dim * len(orders))
    marked = normalize(dot(bell, kappa) ** tuple(k for order in orders for k in order))
    by_size: dict[int, list[tuple[Any, Exact]]] = {}
    for marks, terms in plugging.group(marked.body.mapping(), {}, {str(mark) for mark in y}).items():
        scale = math.prod((-1) ** (m - 1) * math.factorial(m - 1) for _, m in marks)
        by_size.setdefault(sum(m for _, m in marks), []).extend((rest, scale * c) for rest, c in terms)
    total = sum(degrees)
    top = Polynomial.sum(
        Polynomial(Sparse(terms)) * normalize(falling(SIZE - m, total - m)) for m, terms in by_size.items()
    )
    return top / normalize(falling(SIZE, total))


def _product_of_moments(powers: Sequence[tuple[Index, int]]) -> Polynomial:
    """Σ x^a y^b ⋯ over distinct observations x, y, …, which is (n)_r times the estimator of m[a] m[b] ⋯.

    It is a coefficient of Π (1 + Σ_a y_a x^a), whose logarithm is linear in the power sums.
    """

    def cumulant(*counts: int) -> Term:
        scaled = ([k * count for k in index] for (index, _), count in zip(powers, counts, strict=True))
        joined = tuple(map(sum, zip(*scaled, strict=True)))
        return Symbol("s", joined) * math.prod(range(-1, -sum(counts), -1))

    if not powers:
        return Polynomial.of(1)
    return normalize(
        dot(bell, declare("kappa", cumulant, components=len(powers))) ** tuple(k for _, k in powers)
    )


def _unbiased(target: Polynomial, moments: str) -> tuple[Polynomial, int]:
    """The estimator of a polynomial in the raw moments, and the fewest observations that it needs."""
    names = {text for text in target.symbols if read_symbol(text)[0] == moments and "[" in text}
    groups = plugging.group(target.body.mapping(), {}, names)
    if names & set(target.denominator.symbols) or any(k < 0 for powers in groups for _, k in powers):
        raise UmbraError("this divides by a moment; only a polynomial in moments has an unbiased estimator")
    counts = {powers: sum(k for _, k in powers) for powers in groups}
    least = max(counts.values(), default=0)
    pairs = [
        (
            Polynomial(Sparse(groups[powers])) * normalize(falling(SIZE - count, least - count)),
            _product_of_moments([(read_symbol(text)[1], k) for text, k in powers]),
        )
        for powers, count in counts.items()
    ]
    return inner_product(pairs) / (normalize(falling(SIZE, least)) * target.denominator), least


@lru_cache(maxsize=64)
def _hstatistic(order: Index) -> Polynomial:
    return _unbiased(central_moment_from_moments(order), "m")[0]


def _require_order_first(data: object) -> None:
    if isinstance(data, int):  # SciPy has them the other way round
        raise UmbraError(f"data must be a sequence, not {brief(data)}; the order comes first, then the data")


def _applied(
    formula: Callable[[], Polynomial], least: int, dim: int, data: Any, axis: Axis, weights: Any, policy: str
) -> Any:
    """The formula, or its value on data. The data is read first, since a formula may take long."""
    if data is None:
        if axis is not ... or weights is not None:
            raise UmbraError("axis and weights describe the data, and no data is given")
        return formula()
    from umbra.applications.kernels.reading import read

    samples, least = read(data, dim, axis, weights, policy), max(least, 1)
    if not samples.shape and (size := samples.sizes[0]) < least:
        raise UmbraError(f"this estimator needs at least {least} observations, and there are {size}")
    return samples.values(formula(), least)


@overload
def polykay(orders: Iterable[Order]) -> Polynomial: ...
@overload
def polykay(
    orders: Iterable[Order],
    data: Iterable[Any],
    *,
    axis: Axis = ...,
    weights: Iterable[Any] | None = None,
    nan_policy: NanPolicy = "raise",
) -> Any: ...
def polykay(
    orders: Iterable[Order],
    data: Iterable[Any] | None = None,
    *,
    axis: Axis = ...,
    weights: Iterable[Any] | None = None,
    nan_policy: NanPolicy = "raise",
) -> Any:
    """The unbiased estimator of the product of the cumulants of these orders, such as [2, 1].

    Without data, its formula in the sample size n and the power sums s[…]. Each row of the data is one
    observation, unless they lie along `axis`; the result is then an array over the other axes, of which
    the last holds the variables if there are several. `weights` are frequencies. Masked and missing values
    are left out; `nan_policy` says whether a NaN is an error, is left out, or makes the result NaN.
    """
    _require_order_first(data)
    indices = [multi_index(order, "an order") for order in orders] if isinstance(orders, Iterable) else []
    if not indices:
        raise UmbraError(f"a polykay needs a list of orders, such as [2, 1], not {brief(orders)}")
    if len(set(map(len, indices))) > 1 or not all(map(any, indices)):
        raise UmbraError("the orders must all have one length, and none may be 0")
    formula, least = partial(_polykay, tuple(indices)), sum(map(sum, indices))
    return _applied(formula, least, len(indices[0]), data, axis, weights, nan_policy)


@overload
def kstatistic(order: Order) -> Polynomial: ...
@overload
def kstatistic(
    order: Order,
    data: Iterable[Any],
    *,
    axis: Axis = ...,
    weights: Iterable[Any] | None = None,
    nan_policy: NanPolicy = "raise",
) -> Any: ...
def kstatistic(
    order: Order,
    data: Iterable[Any] | None = None,
    *,
    axis: Axis = ...,
    weights: Iterable[Any] | None = None,
    nan_policy: NanPolicy = "raise",
) -> Any:
    """The unbiased estimator of one cumulant, as `polykay([order])`.

    >>> kstatistic(2), kstatistic(2, [1, 2, 6])
    ((s[2] - s[1]^2/n)/(n - 1), 7)
    """
    given: Any = data
    return polykay([order], given, axis=axis, weights=weights, nan_policy=nan_policy)


@overload
def hstatistic(order: Order) -> Polynomial: ...
@overload
def hstatistic(
    order: Order,
    data: Iterable[Any],
    *,
    axis: Axis = ...,
    weights: Iterable[Any] | None = None,
    nan_policy: NanPolicy = "raise",
) -> Any: ...
def hstatistic(
    order: Order,
    data: Iterable[Any] | None = None,
    *,
    axis: Axis = ...,
    weights: Iterable[Any] | None = None,
    nan_policy: NanPolicy = "raise",
) -> Any:
    """The unbiased estimator of a central moment; the other arguments are those of `polykay`.

    >>> hstatistic(4, [1, 2, 4, 7, 11, 16])
    Fraction(30316, 15)
    """
    _require_order_first(data)
    index = multi_index(order, "the order")
    return _applied(partial(_hstatistic, index), sum(index), len(index), data, axis, weights, nan_policy)


def _require_one_reading(target: Operand | str, raw: str) -> None:
    """In books κ[2] is a cumulant, and μ[4] often a central moment. Here they are moments of κ and of μ."""
    usual = {"kappa": "k[...] for cumulants", "mu": "c[...] for central moments"}
    if raw in usual and isinstance(target, str) and not moment_symbols(term_of(target)):
        raise UmbraError(f"{shown(raw)}[...] has two readings; write {usual[raw]}, or m[...] for raw moments")


def estimator(
    target: Operand | str,
    data: Iterable[Any] | None = None,
    *,
    of: Term | str | None = None,
    axis: Axis = ...,
    weights: Iterable[Any] | None = None,
    nan_policy: NanPolicy = "raise",
) -> Any:
    """The unbiased estimator of a polynomial in moments m[…], central moments c[…] and cumulants k[…].

    Its coefficients may hold the sample size n. The moments may have another symbol: the only one that
    has an index, or the one that `of` names. The other arguments are those of `polykay`.

    >>> estimator("k[4]/n + 2*k[2]^2/(n - 1)", [1, 2, 4, 7, 11, 16])  # the variance of k2
    Fraction(225511, 900)
    """
    wanted = normalize(target)
    indexed = {text: read_symbol(text) for text in wanted.symbols if "[" in text}
    if of is not None:
        raw = symbol_of_moments(of)
    elif any(name == "m" for name, _ in indexed.values()):
        raw = "m"
    else:
        raw = raw_symbol([target], [wanted])
        _require_one_reading(target, raw)
    known = {text: index for text, (name, index) in indexed.items() if name in (raw, "c", "k")}
    if len(dims := set(map(len, known.values()))) > 1:
        raise UmbraError("the indices of the moments and cumulants must all have one length")
    others = sorted(set(wanted.symbols) - known.keys() - {"n"})
    if unknown := [text for text in others if data is not None or text.startswith("s[")]:
        raise UmbraError(f"{unknown[0]} is no moment m[...], central moment c[...] or cumulant k[...]")
    units = {symbol_text(raw, (0,) * dim): 1 for dim in dims}
    formula, least = _unbiased(in_raw_moments(wanted, raw).subs(units), raw)
    if data is not None and "I" in formula.body.variables():
        raise UmbraError("on data, estimate the real and the imaginary part one at a time")
    return _applied(lambda: formula, least, min(dims, default=1), data, axis, weights, nan_policy)
