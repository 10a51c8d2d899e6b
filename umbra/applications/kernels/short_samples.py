"""An estimator on many short samples in plain floats, with a bound on its error. This module loads NumPy.

The error is at most the number of roundings times the value that the formula has with every sign made +.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from ir.base.exact import Index
from ir.base.names import read_symbol, symbol_text
from ir.base.partitions import less
from ir.polynomials.polynomial import Polynomial
from umbra.applications.kernels.power_sums import Array

LONGEST = 64  # observations in a short sample
_HIGHEST = 12  # degree in the data, up to which the allowance for underflow holds
_UNDERFLOW = 2.0**-400  # more than is lost to it, if no product of the data is above 2^500
_TILE = 32_000  # numbers that are worked on at once, so that they stay in the cache


def estimates(
    formula: Polynomial, columns: Sequence[Array], indices: Sequence[Index], digits: int
) -> tuple[Array, NDArray[np.bool_]]:
    """A polynomial in centre[…] and the power sums s[…] about it on each row, and where it has the digits."""
    rows, length = columns[0].shape
    terms = [(monomial, float(c)) for monomial, c in formula.terms()]
    orders = {name: sum(read_symbol(name)[1]) if name.startswith("s[") else 1 for name in formula.symbols}
    degree = max((sum(orders[name] * k for name, k in monomial) for monomial, _ in terms), default=1)
    values, trusted = np.zeros(rows), np.zeros(rows, bool)
    if not 0 < degree <= _HIGHEST or not all(2.0**-60 < abs(c) < 2.0**60 for _, c in terms):
        return values, trusted
    # For each degree a term meets a subtraction, two products and at most one sum over the sample.
    rounding = (degree * (length + 3) + len(terms) + 2) * 2.0**-53
    for top in range(0, rows, height := _TILE // length):
        some = slice(top, top + height)
        signed, sizes, reach = _sums([column[some] for column in columns], indices)
        values[some] = sum(_product(c, monomial, signed) for monomial, c in terms)
        error = rounding * sum(_product(abs(c), monomial, sizes) for monomial, c in terms) + _UNDERFLOW
        trusted[some] = (error * 10.0**digits <= abs(values[some])) & (reach <= 2.0 ** (500 / degree))
    return values, trusted


def _product(coefficient: float, monomial: Sequence[tuple[str, int]], values: Mapping[str, Array]) -> Array:
    return math.prod((values[name] for name, k in monomial for _ in range(k)), start=np.array(coefficient))


def _sums(
    columns: Sequence[Array], indices: Sequence[Index]
) -> tuple[dict[str, Array], dict[str, Array], Array]:
    """The centres and power sums; the same with absolute values throughout; and a bound on the data."""
    signed, sizes, deviations, reach = {}, {}, [], np.zeros(len(columns[0]))
    for axis, column in enumerate(columns):
        across = np.array(column.T, order="C")  # NumPy sums short rows quickly only along the first axis
        signed[name := symbol_text("centre", (axis,))] = centre = across.sum(axis=0) / len(across)
        sizes[name] = abs(centre)
        deviations.append(np.subtract(across, centre, out=across))
        reach += sizes[name]
    powers: dict[Index, Array] = {}
    for index in indices[1:]:
        axis = max(n for n, k in enumerate(index) if k)
        lower = powers.get(less(index, axis))
        powers[index] = power = deviations[axis] if lower is None else lower * deviations[axis]
        signed[name := symbol_text("s", index)] = power.sum(axis=0)
        sizes[name] = abs(power).sum(axis=0) if any(k % 2 for k in index) else signed[name]
        reach += sizes[name] if lower is None else 0
    return signed, sizes, reach
