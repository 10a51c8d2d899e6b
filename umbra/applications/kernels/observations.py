"""Data as arrays with a row for each sample, and the value of a formula in their power sums.

Importing this module loads NumPy.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import lru_cache, reduce
from operator import add, mul
from typing import Any, TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

from ir.base.errors import UmbraError
from ir.base.exact import Exact, Index, rational_value
from ir.base.names import read_symbol, symbol_text
from ir.base.partitions import below, choose, minus
from ir.polynomials.polynomial import Polynomial
from ir.terms.algebra import Symbol
from umbra.applications.kernels import power_sums, short_samples
from umbra.applications.kernels.bounded import Bounded

Array: TypeAlias = NDArray[Any]
Rows: TypeAlias = slice | NDArray[np.intp]
_Method: TypeAlias = Callable[[Polynomial, Polynomial, list[Index], Rows], tuple[Any, Any]]
_MANY = 2000  # floats from which the sums are bounded rather than exact
_BLOCK = 8192  # samples that are worked on at once
_DIGITS = 10  # that the bound, which is far from tight, must show, or the sample is done again exactly


@attrs.frozen(eq=False)
class Samples:
    """Samples of equal length, each a row of every array here.

    An observation that is left out has the weight 0 and a harmless value.
    """

    columns: list[Array]  # one for each variable
    weights: NDArray[np.int64] | None
    spoilt: NDArray[np.bool_]  # whether a sample keeps a NaN or an infinity
    shape: tuple[int, ...]  # in which the samples are arranged
    inexact: bool

    @property
    def sizes(self) -> NDArray[np.int64]:
        """The number of observations in each sample."""
        rows, length = self.columns[0].shape
        return np.full(rows, length) if self.weights is None else self.weights.sum(axis=1)

    def values(self, formula: Polynomial, least: int) -> Any:
        """The formula in n and s[…] on each sample; NaN for one with fewer than `least` observations."""
        sizes = self.sizes
        result = np.full(len(sizes), math.nan, float if self.inexact else object)
        waiting = ~self.spoilt & (sizes >= least)
        floats = all(column.dtype == float for column in self.columns)
        if floats and self.columns[0].size > _MANY and waiting.any():
            moved = _about_centres(formula, len(self.columns), sizes[0] if self.weights is None else None)
            for method, rows in self._attempts(moved[1], waiting):
                with np.errstate(all="ignore"):
                    quick, trusted = method(*moved, rows)
                result[rows] = np.where(waiting[rows], quick, math.nan)
                waiting[rows] &= ~trusted
        for row in np.flatnonzero(waiting).tolist():
            value = self._exactly(formula, row)
            result[row] = _rounded(value) if self.inexact else value
        return result.reshape(self.shape) if self.shape else result.tolist()[0]

    def _attempts(self, divisor: Polynomial, waiting: NDArray[np.bool_]) -> Iterator[tuple[_Method, Rows]]:
        """Short samples try plain floats first. Those that are `waiting` after that get longer numbers."""
        rows, length = self.columns[0].shape
        if self.weights is None and length <= short_samples.LONGEST and divisor == 1:
            yield self._plain, slice(None)
            left = np.flatnonzero(waiting)
            yield from ((self._bounded, left[top : top + _BLOCK]) for top in range(0, len(left), _BLOCK))
        else:
            yield from ((self._bounded, slice(top, top + _BLOCK)) for top in range(0, rows, _BLOCK))

    def _plain(self, top: Polynomial, _: Polynomial, indices: list[Index], rows: Rows) -> tuple[Any, Any]:
        return short_samples.estimates(top, [column[rows] for column in self.columns], indices, _DIGITS)

    def _exactly(self, formula: Polynomial, row: int) -> Any:
        kept = slice(None) if self.weights is None else self.weights[row] > 0
        counts = (
            np.ones(self.columns[0].shape[1], object)
            if self.weights is None
            else self.weights[row, kept].astype(object)
        )
        columns = [_integers(column[row, kept]) for column in self.columns]

        def power_sum(*index: int) -> Exact:
            factors = [(tops**k, bottom**k) for (tops, bottom), k in zip(columns, index, strict=True) if k]
            products = reduce(mul, (tops for tops, _ in factors), counts)
            return Fraction(products.sum(), math.prod(bottom for _, bottom in factors))

        return formula.evaluate(n=counts.sum(), s=power_sum)

    def _bounded(
        self, top: Polynomial, bottom: Polynomial, indices: list[Index], rows: Rows
    ) -> tuple[Any, Any]:
        """The values on some samples, and whether each can be trusted."""
        weights = None if self.weights is None else self.weights[rows]
        centres, sums = power_sums.centred([column[rows] for column in self.columns], weights, indices)
        values = {symbol_text("s", index): value for index, value in sums.items()}
        values |= {symbol_text("centre", (axis,)): Bounded(centre) for axis, centre in enumerate(centres)}
        values["n"] = sums[indices[0]]
        try:
            above, under = _bounded_value(top, values), _bounded_value(bottom, values)
        except OverflowError:
            return math.nan, np.False_
        quotient = above.high if bottom == 1 else above.over(under)
        return quotient, above.has_digits(_DIGITS) & under.has_digits(_DIGITS + 2) & np.isfinite(quotient)


def _rounded(value: Exact) -> float:
    try:
        return float(value)
    except OverflowError:
        raise UmbraError("this estimate is too large for floating point; give exact values") from None


def _integers(values: Array) -> tuple[Array, int]:
    """Python integers, and the denominator over which they are these numbers."""
    if values.dtype.kind in "iu":
        return values.astype(object), 1
    if values.dtype == float:
        fractions, exponents = np.frexp(values)
        lowest = min(int(exponents.min(initial=0)), 53)
        tops = np.ldexp(fractions, 53).astype(np.int64).astype(object)
        return tops << (exponents - lowest).astype(object), 2 ** (53 - lowest)
    ratios: list[Any] = [rational_value(value) for value in values]
    scale = math.lcm(*{ratio.denominator for ratio in ratios})
    return np.array([ratio.numerator * (scale // ratio.denominator) for ratio in ratios], object), scale


@lru_cache(maxsize=64)
def _about_centres(
    formula: Polynomial, dim: int, size: int | None
) -> tuple[Polynomial, Polynomial, list[Index]]:
    """The formula in the power sums of x - centre, as a quotient of polynomials, and the indices it needs.

    The centres drop out of an estimator that a shift leaves as it is.
    """
    centres = [Polynomial.of(Symbol("centre", (axis,))) for axis in range(dim)]

    def shifted(*index: int) -> Polynomial:
        return Polynomial.sum(
            math.prod(
                map(pow, centres, minus(index, part)),
                start=Polynomial.of(Symbol("s", part) if any(part) else Symbol("n", ()))
                * choose(index, part),
            )
            for part in below(index)
        )

    moved = formula.subs(s=shifted)
    moved = moved if size is None else moved.subs(n=size)
    lowest = min((dict(monomial).get("n", 0) for monomial, _ in moved.terms()), default=0)
    clearing = Polynomial.of(Symbol("n", ())) ** max(-lowest, 0)
    used = [index for name, index in map(read_symbol, formula.symbols) if name == "s"]
    indices = sorted({part for index in [*used, (1,) + (0,) * (dim - 1)] for part in below(index)})
    return moved.numerator * clearing, moved.denominator * clearing, indices


def _bounded_value(polynomial: Polynomial, values: dict[str, Bounded]) -> Bounded:
    powers = {(name, 1): value for name, value in values.items()}

    def power(name: str, exponent: int) -> Bounded:
        if (name, exponent) not in powers:
            powers[name, exponent] = power(name, exponent - 1) * values[name]
        return powers[name, exponent]

    terms = (reduce(mul, (power(*f) for f in monomial), Bounded.of(c)) for monomial, c in polynomial.terms())
    return reduce(add, terms) if polynomial else Bounded(0.0)
