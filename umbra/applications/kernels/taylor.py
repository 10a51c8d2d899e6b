"""All the derivatives of a composite function at once, from tables of floats. This module loads NumPy.

The Taylor polynomials are multiplied in long doubles. The same is done with the absolute values of their
coefficients, which bounds the error.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ir.base.exact import Index
from ir.base.partitions import simplex

Table = Callable[..., Any]
Places = NDArray[np.intp]
_DIGITS = 12  # that the bound must show
_LARGEST = 4_000_000  # entries of an array


@lru_cache(maxsize=8)
def _pairs(indices: tuple[Index, ...]) -> list[tuple[Places, Places, Places]]:
    """For each degree d from 2: the places of the indices i and j with |i| ≥ d - 1 and |j| ≥ 1.

    They are in the order of the place of i + j, and the third array says where each such sum begins.
    """
    order, place = sum(indices[-1]), {index: n for n, index in enumerate(indices)}
    exponents = np.array(indices)
    degrees = exponents.sum(axis=1)
    left, right = np.nonzero((degrees[:, None] + degrees <= order) & (degrees > 0))
    target = np.array([place[tuple(index)] for index in (exponents[left] + exponents[right]).tolist()])
    ordering = np.argsort(target, kind="stable")
    found = []
    for degree in range(2, order + 1):
        kept = ordering[degrees[left[ordering]] >= degree - 1]
        found.append((left[kept], right[kept], np.flatnonzero(np.diff(target[kept], prepend=-1))))
    return found


def derivatives(outer: Table, inners: Sequence[Table], indices: Sequence[Index]) -> dict[Index, float]:
    """Those of the derivatives that come out right to 12 digits; none unless the tables hold floats.

    `indices` are all those up to one total order, by increasing total.
    """
    dim, order, count = len(indices[0]), sum(indices[-1]), len(inners)
    products = math.comb(order + 2 * dim, order) * math.comb(order + count, order)
    if not 0 < order < 100 or max(products, len(indices) ** 2) > _LARGEST:
        return {}
    powers = sorted(simplex([order] * count, order), key=sum)
    given = [outer(*power) for power in powers] + [g(*at) for g in inners for at in indices[1:]]
    others = [value for value in given if not isinstance(value, float)]
    if len(others) == len(given) or not all(type(value) is int and abs(value) <= 2**53 for value in others):
        return {}
    weights = _factorials(indices)
    values = np.array(given, float).astype(np.longdouble)
    series = np.zeros((count, len(indices)), np.longdouble)
    try:
        with np.errstate(all="raise"):
            series[:, 1:] = values[len(powers) :].reshape(count, -1) / weights[1:]
            coefficients = values[: len(powers)] / _factorials(powers)
            total = weights * _composed(coefficients, series, powers, indices)
            size = weights * _composed(
                abs(coefficients).astype(float), abs(series).astype(float), powers, indices
            )
            rounded = total.astype(float)
    except FloatingPointError:
        return {}
    # A term passes through `order` sums, none longer than the number of indices below its own.
    roundings = order * (np.prod(np.array(indices) + 1, axis=1) + 6) + len(powers)
    trusted = size * (roundings * np.finfo(np.longdouble).epsneg) <= abs(total) * 10.0**-_DIGITS
    return {
        index: value for index, value, good in zip(indices, rounded.tolist(), trusted, strict=True) if good
    }


def _factorials(indices: Sequence[Index]) -> NDArray[np.longdouble]:
    exponents = np.array(indices)
    table = np.cumprod(np.arange(exponents.max() + 1, dtype=np.longdouble).clip(1))
    products: NDArray[np.longdouble] = table[exponents].prod(axis=1)
    return products


def _composed(
    coefficients: NDArray[Any], series: NDArray[Any], powers: Sequence[Index], indices: Sequence[Index]
) -> NDArray[Any]:
    """Σ coefficient · Π series^power, with all the powers of one total made at once from those before."""
    by_total: dict[int, list[int]] = {}
    for n, power in enumerate(powers):
        by_total.setdefault(sum(power), []).append(n)
    result = np.zeros(len(indices), series.dtype)
    result[0] = coefficients[0]
    products, rows = series, {powers[n]: powers[n].index(1) for n in by_total[1]}
    result += coefficients[sorted(by_total[1], key=lambda n: rows[powers[n]])] @ series
    for degree, (left, right, starts) in enumerate(_pairs(tuple(indices)), 2):
        now = [powers[n] for n in by_total[degree]]
        axes = [power.index(max(power)) for power in now]
        before = [rows[(*p[:axis], p[axis] - 1, *p[axis + 1 :])] for p, axis in zip(now, axes, strict=True)]
        terms = products[before].take(left, axis=1) * series.take(right, axis=1)[axes]
        products = np.zeros((len(now), len(indices)), series.dtype)
        products[:, -len(starts) :] = np.add.reduceat(terms, starts, axis=1)
        result += coefficients[by_total[degree]] @ products
        rows = {power: n for n, power in enumerate(now)}
    return result
