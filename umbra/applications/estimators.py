"""k-statistics and polykays: the symmetric unbiased estimators of cumulants and of their products.

Over the observations x, take Π (1 + Σ_a y_a (exp(t_a·x) - 1)). Its coefficient of y^m estimates
Π_a (f(t_a) - 1)^m_a without bias, up to the factor (n)_|m| / m!, and the series of the logarithm combines
those into Π_a log f(t_a). The logarithm of that product is linear in the power sums, so it is β.κ.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import Any, overload

from ir.base.errors import UmbraError, brief
from ir.base.exact import Exact, Index, multi_index
from ir.base.partitions import below
from ir.polynomials import plugging
from ir.polynomials.polynomial import Polynomial
from ir.polynomials.sparse import Sparse
from ir.terms.algebra import Slot, Symbol, add, function
from ir.terms.node import Term
from ir.terms.umbrae import Egf
from rewrite.normal import normalizer
from umbra.applications.arguments import Order
from umbra.applications.samples import Sample
from umbra.compute import normalize
from umbra.syntax.dsl import bell, chi, declare, dot, falling


def _estimator(
    orders: Sequence[Index], size: Term | int, power_sum: Callable[[Index], Term | Exact]
) -> Polynomial:
    dim, degrees = len(orders[0]), tuple(map(sum, orders))
    y = [Symbol("y", (a,)) for a in range(len(orders))]
    choice = Egf(0, 1 + add(*(mark * (function("exp", Slot(a)) - 1) for a, mark in enumerate(y))), len(y))
    weights = {
        k: value.as_term() for k, value in normalizer.moments(dot(chi, choice), below(degrees)).items()
    }

    def cumulant(*index: int) -> Term:
        blocks = [index[start : start + dim] for start in range(0, len(index), dim)]
        return weights[tuple(map(sum, blocks))] * power_sum(tuple(map(sum, zip(*blocks, strict=True))))

    kappa = declare("kappa", cumulant, components=dim * len(orders))
    marked = normalize(dot(bell, kappa) ** tuple(k for order in orders for k in order))
    by_size: dict[int, list[tuple[Any, Exact]]] = {}
    for marks, terms in plugging.group(marked.body.mapping(), {}, {str(mark) for mark in y}).items():
        scale = math.prod((-1) ** (m - 1) * math.factorial(m - 1) for _, m in marks)
        by_size.setdefault(sum(m for _, m in marks), []).extend((rest, scale * c) for rest, c in terms)
    total = sum(degrees)
    top = Polynomial.sum(
        Polynomial(Sparse(terms)) * normalize(falling(size - m, total - m)) for m, terms in by_size.items()
    )
    return top / normalize(falling(size, total))


@overload
def polykay(orders: Iterable[Order]) -> Polynomial: ...
@overload
def polykay(orders: Iterable[Order], data: Iterable[Any]) -> int | Fraction | float: ...
def polykay(orders: Iterable[Order], data: Iterable[Any] | None = None) -> Any:
    """The estimator of the product of the cumulants of these orders, on data with a row per observation.

    Without data, its formula in the sample size n and the power sums s[…].
    """
    if not isinstance(orders, Iterable) or not (
        indices := [multi_index(order, "an order") for order in orders]
    ):
        raise UmbraError(f"a polykay needs a list of orders, such as [2, 1], not {brief(orders)}")
    if len(set(map(len, indices))) > 1 or not all(map(any, indices)):
        raise UmbraError("the orders must all have one length, and none may be 0")
    if data is None:
        return _estimator(indices, Symbol("n", ()), lambda index: Symbol("s", index))
    sample = Sample(data, len(indices[0]))
    if sample.size < (needed := sum(map(sum, indices))):
        raise UmbraError(f"this estimator needs at least {needed} observations, and there are {sample.size}")
    value = _estimator(indices, sample.size, sample.power_sum)
    return value.as_number() if sample.exact else float(value)


@overload
def kstatistic(order: Order) -> Polynomial: ...
@overload
def kstatistic(order: Order, data: Iterable[Any]) -> int | Fraction | float: ...
def kstatistic(order: Order, data: Iterable[Any] | None = None) -> Any:
    """The estimator of one cumulant; see `polykay`."""
    return polykay([order]) if data is None else polykay([order], data)
