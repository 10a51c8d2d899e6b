"""All the derivatives of a composite function at once, from tables of floats. This module loads NumPy.

The Taylor polynomials are composed by Horner's rule in long doubles. The same is done with the absolute
values of their coefficients, which bounds the error.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ir.base.exact import Index

Table = Callable[..., Any]
Float = TypeVar("Float", bound=np.floating[Any])
_DIGITS = 12  # that the bound must show
_LARGEST = 4_000_000  # entries of an array


def _factorials(indices: Sequence[Index]) -> NDArray[np.longdouble]:
    exponents = np.array(indices)
    table = np.cumprod(np.arange(exponents.max() + 1, dtype=np.longdouble).clip(1))
    products: NDArray[np.longdouble] = table[exponents].prod(axis=1)
    return products


class _Plan:
    """Horner's rule for `count` inner series, which have coefficients at `indices`.

    The powers of the inner series form a tree: a child is its parent times one more series. From the leaves
    up, a node becomes its outer coefficient plus each child times the series that leads to it.
    """

    def __init__(self, indices: tuple[Index, ...], count: int) -> None:
        order, exponents = sum(indices[-1]), np.array(indices)
        degrees, place = exponents.sum(axis=1), {index: n for n, index in enumerate(indices)}
        # The pairs of places in a product by a series with no constant term, in the order of their sums.
        left, right = np.nonzero((degrees[:, None] + degrees <= order) & (degrees > 0))
        target = np.array([place[tuple(index)] for index in (exponents[left] + exponents[right]).tolist()])
        ordering = np.argsort(target, kind="stable")
        self.left, self.right = left[ordering], right[ordering]
        self.starts = np.searchsorted(target[ordering], range(1, len(indices) + 1))
        self.lengths = np.searchsorted(degrees, range(order + 1), side="right").tolist()

        self.powers: list[Index] = [(0,) * count]
        # By level: the places of the parents, the series for each child, and each parent's first child.
        self.levels: list[tuple[slice, NDArray[np.intp], NDArray[np.intp]]] = []
        for _ in range(order):
            first = self.levels[-1][0].stop if self.levels else 0
            parents = slice(first, len(self.powers))
            axes: list[int] = []
            firsts = []
            for power in self.powers[parents]:
                firsts.append(len(axes))
                for axis in range(max((n for n, k in enumerate(power) if k), default=0), count):
                    axes.append(axis)
                    self.powers.append((*power[:axis], power[axis] + 1, *power[axis + 1 :]))
            self.levels.append((parents, np.array(axes), np.array(firsts)))
        self.weights, self.outer_weights = _factorials(indices), _factorials(self.powers)
        # A term passes through `order` levels, and in each through a sum over the indices below its own.
        roundings = order * (np.prod(exponents + 1, axis=1) + count + 6)
        self.error = roundings * np.finfo(np.longdouble).epsneg

    def composed(self, outer: NDArray[Float], series: NDArray[Float]) -> NDArray[Float]:
        """The Taylor coefficients of the composite function, from those of its parts."""
        factors = series.take(self.right, axis=1)
        nodes = outer[self.levels[-1][0].stop :, None]
        for length, (parents, axes, firsts) in zip(self.lengths[1:], reversed(self.levels), strict=True):
            pairs = self.starts[length - 1]
            terms = nodes.take(self.left[:pairs], axis=1) * factors[axes, :pairs]
            products = np.add.reduceat(terms, self.starts[: length - 1], axis=1)
            nodes = np.concatenate([outer[parents, None], np.add.reduceat(products, firsts)], axis=1)
        root: NDArray[Float] = nodes[0]
        return root


_plan = lru_cache(maxsize=8)(_Plan)


def derivatives(outer: Table, inners: Sequence[Table], indices: Sequence[Index]) -> dict[Index, float]:
    """Those of the derivatives that come out right to 12 digits; none unless the tables hold floats.

    `indices` are all those up to one total order, by increasing total.
    """
    dim, order, count = len(indices[0]), sum(indices[-1]), len(inners)
    products = math.comb(order + 2 * dim + count, order)
    if not 0 < order < 100 or max(products, len(indices) ** 2 * count) > _LARGEST:
        return {}
    plan = _plan(tuple(indices), count)
    given = [outer(*power) for power in plan.powers] + [g(*at) for g in inners for at in indices[1:]]
    others = [value for value in given if not isinstance(value, float)]
    if len(others) == len(given) or not all(type(value) is int and abs(value) <= 2**53 for value in others):
        return {}
    values = np.array(given, float).astype(np.longdouble)
    series = np.zeros((count, len(indices)), np.longdouble)
    try:
        with np.errstate(all="raise"):
            series[:, 1:] = values[len(plan.powers) :].reshape(count, -1) / plan.weights[1:]
            coefficients = values[: len(plan.powers)] / plan.outer_weights
            total = plan.composed(coefficients, series)
            size = plan.composed(abs(coefficients).astype(float), abs(series).astype(float))
            rounded = (total * plan.weights).astype(float)
    except FloatingPointError:
        return {}
    trusted = size * plan.error <= abs(total) * 10.0**-_DIGITS
    rows = zip(indices, rounded.tolist(), trusted.tolist(), strict=True)
    return {index: value for index, value, good in rows if good}
