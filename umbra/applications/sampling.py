"""The statistics of one random sample, as umbrae that are correlated as they are in it.

`n.α` and `n.α^2` are two dot products, and so the sums of two different samples. The power sums of one
sample are the components of the one dot product n.(α, α², α³, …).
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import cached_property

import attrs

from ir.base.errors import UmbraError
from ir.base.exact import Index, multi_index, natural
from ir.base.names import read_symbol
from ir.base.partitions import along
from ir.polynomials.polynomial import Polynomial
from ir.terms.algebra import Number, Symbol, monomial, vector
from ir.terms.node import Operand, Term
from ir.terms.substitution import replace
from ir.terms.umbrae import Dot
from umbra.applications import estimators
from umbra.applications.arguments import Order, scalar_of
from umbra.applications.cumulants import central_moment_from_moments
from umbra.compute import indices_up_to, term_of

_ORDER = 24  # of the power sums that a sample holds, unless it is asked for more
_SUMS = 220  # and the number of them that a sample of a tuple holds


@attrs.frozen(slots=False, repr=False)
class Sample:
    """`size` independent draws of an umbra or a tuple, with their power sums up to a total `order`."""

    population: Term
    size: Term
    order: int

    def __repr__(self) -> str:
        return f"sample({self.population!r}, {self.size!r})"

    @cached_property
    def _sums(self) -> dict[Index, Term]:
        indices = indices_up_to(self.order, self.population.dim)[1:]
        powers = vector(*(monomial(self.population.components, index) for index in indices))
        return dict(zip(indices, Dot(self.size, powers).components, strict=True))

    def _index(self, order: Order) -> Index:
        index = multi_index(order, "the order")
        if len(index) != self.population.dim:
            raise UmbraError(f"an order for this sample must have length {self.population.dim}")
        if sum(index) > self.order:
            raise UmbraError(
                f"this sample holds the power sums up to order {self.order}; "
                f"make it with sample(..., order={sum(index)})"
            )
        return index

    def _statistic(self, formula: Polynomial, least: int = 1) -> Term:
        """A formula in n and s[…], which needs that many observations, on this sample."""
        if isinstance(self.size, Number) and self.size.value < least:
            raise UmbraError(f"this statistic needs at least {least} observations, and there are {self.size}")
        symbols = (Symbol(*read_symbol(text)) for text in formula.symbols)
        return replace(
            formula.as_term(), {s: self.power_sum(s.index) if s.index else self.size for s in symbols}
        )

    def _along_each_axis(self, order: int) -> Term:
        dim = self.population.dim
        return vector(*(self.kstatistic(along(axis, dim, order)) for axis in range(dim)))

    @property
    def mean(self) -> Term:
        """(X1 + … + Xn)/n; for a tuple, the tuple of the means."""
        return self._along_each_axis(1)

    @property
    def variance(self) -> Term:
        """Σ (Xi - mean)²/(n - 1); for a tuple, the tuple of the variances."""
        return self._along_each_axis(2)

    def power_sum(self, order: Order) -> Term:
        """X1^order + … + Xn^order."""
        index = self._index(order)
        return self._sums[index] if any(index) else self.size

    def central_moment(self, order: Order) -> Term:
        """Σ (Xi - mean)^order / n."""
        size = Polynomial.of(estimators.SIZE)
        formula = central_moment_from_moments(self._index(order))
        return self._statistic(formula.subs(m=lambda *index: Polynomial.of(Symbol("s", index)) / size))

    def kstatistic(self, order: Order) -> Term:
        """The unbiased estimator of a cumulant; `kstatistic((1, 1))` is the covariance of a pair."""
        return self.polykay([order])

    def polykay(self, orders: Iterable[Order]) -> Term:
        """The unbiased estimator of a product of cumulants."""
        indices = list(map(self._index, orders))
        return self._statistic(estimators.polykay(indices), sum(map(sum, indices)))

    def hstatistic(self, order: Order) -> Term:
        """The unbiased estimator of a central moment."""
        index = self._index(order)
        return self._statistic(estimators.hstatistic(index), sum(index))

    def prime(self, times: int = 1) -> Sample:
        """Another sample of the same size from the same population, uncorrelated with this one."""
        return attrs.evolve(self, population=self.population.prime(times))


def sample(population: Operand | str, n: Operand | str = "n", *, order: int | None = None) -> Sample:
    """A sample of n draws of an umbra or a tuple; n is a whole number or a scalar.

    The same call gives the same sample, and `.prime()` another. It holds the power sums up to order 24, or
    for a tuple up to a lower total order, unless `order` says otherwise.

    >>> from umbra import cumulant_from_moments
    >>> cumulant_from_moments(2, sample("χ.(1/3).β", 4).variance)
    7/486
    """
    umbra, size = term_of(population), scalar_of(n)
    if umbra.dim > 1 and not umbra.umbral:
        raise UmbraError(
            "a sample is drawn from an umbra, and this is a list of numbers. For a population with these "
            "moments, write sequence(*moments); for an estimate from data, kstatistic(order, data)"
        )
    if isinstance(size, Number):
        natural(size.value, "the size of a sample", least=1)
    if order is None:
        fitting = (k for k in range(_ORDER, 2, -1) if math.comb(k + umbra.dim, k) <= _SUMS)
        order = next(fitting, 2)
    return Sample(umbra, size, natural(order, "the order", least=1))
