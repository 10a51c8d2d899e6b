"""Power sums of large arrays of floats, to about 22 digits and with a bound. This module loads NumPy.

Each variable is written as centre + step·(h + l), without rounding, where h is a whole number and
|l| ≤ 1/2. The powers of h are summed exactly: in int64, which gives the last bits of the sum, and in floats,
which give the first. What l adds is about a million times smaller, so plain floats do for it.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import product
from operator import truediv
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ir.base.exact import Index
from ir.base.partitions import along, less
from umbra.applications.kernels.bounded import Bounded

Array: TypeAlias = NDArray[np.float64]
_TILE = 16_000  # numbers that are worked on at once, so that they stay in the cache
_SHORT = 64  # the longest row that is summed term by term, and not pairwise


def _row_sums(tile: NDArray[Any]) -> NDArray[Any]:
    sums: NDArray[Any] = np.einsum("ij->i", tile) if tile.shape[1] <= _SHORT else np.add.reduce(tile, axis=1)
    return sums


def _grid(column: Array, bits: int) -> tuple[Array, Array]:
    """For each row, a step that is a power of 2 and a centre that is a multiple of it; then |h| ≤ 2^bits."""
    if column.shape[1] <= _SHORT:  # NumPy reduces many short rows quickly only along the first axis
        column = np.asfortranarray(column)
    low, high = column.min(axis=1), column.max(axis=1)
    finest = np.spacing(np.maximum(np.maximum(abs(low), abs(high)), 2.0**-900))
    step = np.maximum(
        np.where(high > low, np.ldexp(1.0, np.frexp(high / 2 - low / 2)[1] + 1 - bits), 0), finest
    )
    return np.rint(column.mean(axis=1).clip(low, high) / step) * step, step


def centred(
    columns: Sequence[Array], weights: NDArray[np.int64] | None, indices: Sequence[Index]
) -> tuple[list[Array], dict[Index, Bounded]]:
    """The centres c, and Σ weight · (x - c)^index along each row of the columns x.

    `indices` are in order, begin with 0, and hold all that lie below any of them.
    """
    rows, length = columns[0].shape
    even = max(max(map(sum, indices)) // 2 * 2, 2)  # a power that bounds all but the highest
    pure = [[along(axis, len(columns), k) for k in range(even + 1)] for axis in range(len(columns))]
    indices = sorted({*indices, *(index for powers in pure for index in powers)})
    degree = max(map(sum, indices))
    # The roundings that one term meets: in its powers, in the sum over a tile, and in that over the tiles.
    depth = 4 * degree + _depth(min(length, _TILE)) + _depth(-(-length // _TILE))
    rounding = depth * 2.0**-53
    size = np.full(rows, length) if weights is None else weights.sum(axis=1)
    # The sum in floats must be within 2^61 of the true one, for the sum in int64 to settle the rest.
    bits = min(int((60 - math.log2(rounding * max(size.max(), 1))) // degree), 40)
    grids = [_grid(column, max(bits, 0)) for column in columns]
    tiled = _tile_sums(columns, weights, grids, indices)
    # By the inequalities of Hölder and Minkowski, Σ Π (|h| + 1)^j ≤ size · Π norm^j for |j| ≤ even.
    norms = [(_row_sums(tiled[powers[-1]].rough) / size) ** (1 / even) + 1 for powers in pure]
    sums = {indices[0]: Bounded(size.astype(float))}
    for index, parts in tiled.items():
        rough = _row_sums(parts.rough)
        missed = ((_row_sums(parts.wrapped) - _last_bits(rough)) << 1) >> 1
        slope = size / 2 * math.prod(map(pow, norms, index)) * sum(map(truediv, index, norms))
        rest = missed + (small := _row_sums(parts.small))
        error = rounding * slope + (abs(missed) + abs(small)) * 2.0**-52 if bits > 0 else np.inf
        total = Bounded.sum(rough, rest, error)
        for (_, step), k in zip(grids, index, strict=True):
            for _ in range(k):
                total = total.scaled(step)
        sums[index] = total
    return [centre for centre, _ in grids], sums


def _depth(length: int) -> int:
    """At least the number of additions that one term passes through in `_row_sums`."""
    return length if length <= _SHORT else 26 + length.bit_length() + length // 8192


def _last_bits(whole: Array) -> NDArray[np.int64]:
    """Whole numbers modulo 2^63."""
    return (whole - np.trunc(whole * 2.0**-63) * 2.0**63).astype(np.int64)


class _Sums(NamedTuple):
    """Three sums for one index i, each times the weight, by row and tile."""

    wrapped: NDArray[np.int64]  # of h^i, modulo 2^64
    rough: Array  # of h^i
    small: Array  # of (h + l)^i - h^i


def _tile_sums(
    columns: Sequence[Array],
    weights: NDArray[np.int64] | None,
    grids: Sequence[tuple[Array, Array]],
    indices: Sequence[Index],
) -> dict[Index, _Sums]:
    rows, length = columns[0].shape
    width = min(length, _TILE)
    shape, height = (rows, -(-length // width)), _TILE // width
    axes = {i: max(n for n, k in enumerate(i) if k) for i in indices[1:]}
    sums = {i: _Sums(np.zeros(shape, np.int64), *np.zeros((2, *shape))) for i in axes}
    for top, tile in product(range(0, rows, height), range(shape[1])):
        some = slice(top, top + height)
        place = some, slice(tile * width, (tile + 1) * width)
        split = [
            _split(x[place], centre[some, None], step[some, None])
            for x, (centre, step) in zip(columns, grids, strict=True)
        ]
        terms = {}
        if weights is not None:
            counts = weights[place].astype(float)
            terms[indices[0]] = _Sums(weights[place], counts, np.zeros_like(counts))
        for index, axis in axes.items():
            term, both = split[axis]
            if (lower := terms.get(less(index, axis))) is not None:
                term = _Sums(
                    lower.wrapped * term.wrapped,
                    lower.rough * term.rough,
                    lower.small * both + lower.rough * term.small,
                )
            terms[index] = term
            for total, summands in zip(sums[index], term, strict=True):
                total[some, tile] = _row_sums(summands)
    return sums


def _split(x: Array, centre: Array, step: Array) -> tuple[_Sums, Array]:
    """The terms of the three sums for the first power, and h + l."""
    scaled, middle = np.multiply(x, 1 / step, order="C"), centre / step
    nearest = np.rint(scaled)
    whole = nearest - middle
    return _Sums(whole.astype(np.int64), whole, scaled - nearest), scaled - middle
