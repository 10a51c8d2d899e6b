"""From the data, axis, weights and policy that a user gives to `Samples`. This module loads NumPy."""

from __future__ import annotations

import math
from decimal import Decimal
from types import EllipsisType
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from ir.base import data as containers
from ir.base.errors import UmbraError, brief
from ir.base.exact import is_float, rational_value
from ir.polynomials.constants import Constant
from umbra.applications.kernels.observations import Array, Samples

Flags = NDArray[np.bool_]


@attrs.frozen
class _Axes:
    """The roles of the axes of the data: they tell samples, observations or variables apart."""

    shape: tuple[int, ...]
    samples: list[int]
    observations: list[int]
    variables: list[int]

    def lengths(self, axes: list[int]) -> tuple[int, ...]:
        return tuple(self.shape[n] for n in axes)

    def arranged(self, array: Array) -> Array:
        """An array of the shape of the data, with one axis for each role."""
        roles = self.samples, self.observations, self.variables
        moved = array.transpose([n for axes in roles for n in axes])
        return moved.reshape([math.prod(self.lengths(axes)) for axes in roles])


def read(
    data: Any, dim: int, axis: int | tuple[int, ...] | EllipsisType | None, weights: Any, nan_policy: str
) -> Samples:
    """Observations of `dim` variables. They lie along `axis`, which is `...` where each row is one."""
    if nan_policy not in ("raise", "omit", "propagate"):
        raise UmbraError(f"nan_policy is 'raise', 'omit' or 'propagate', not {brief(nan_policy)}")
    given = _array(data)
    given = given.reshape(0, dim) if given.shape == (0,) and dim > 1 else given
    axes = _axes(given.shape, dim, axis)
    masked = axes.arranged(np.ma.getmaskarray(given))
    values, finite, inexact = _numbers(axes.arranged(np.ma.getdata(given)), masked)
    _require_same_labels(data, weights)
    counts = None if weights is None else _frequencies(weights, axes)
    spoilt = np.zeros(len(values), bool)
    if counts is not None or masked.any() or not finite.all():
        counts = np.ones(values.shape[:2], np.int64) if counts is None else counts
        left_out = masked | (values != values) if nan_policy == "omit" else masked
        counts = np.where(left_out.any(axis=2), 0, counts)
        usable = finite.all(axis=2) & (counts > 0)
        harmful = (counts > 0) & ~usable
        if nan_policy == "raise" and harmful.any():
            raise UmbraError(
                f"observation {np.argwhere(harmful)[0, 1] + 1} is NaN or infinite; remove such values, "
                "or pass nan_policy='omit' or 'propagate'"
            )
        spoilt = np.asarray(harmful.any(axis=1))
        if not usable.all():
            stand_ins = values[np.arange(len(values)), usable.argmax(axis=1)]
            stand_ins[~usable.any(axis=1)] = 0
            values = np.where(usable[:, :, None], values, stand_ins[:, None])
    columns = [values[:, :, n] for n in range(dim)]
    return Samples(columns, counts, spoilt, axes.lengths(axes.samples), inexact)


def _array(data: Any) -> Array:
    if not containers.is_listed(data):
        raise UmbraError(f"data must be a sequence of numbers or of rows, not {brief(data)}")
    rows = data if hasattr(data, "shape") else containers.entries(data, "the data")
    try:
        return containers.array(rows)
    except UmbraError:
        _find_fault(containers.entries(rows, "the data"))
        raise


def _find_fault(rows: list[Any]) -> None:
    """Name the first observation that holds text, or is not as long as the others."""
    listed = (containers.entries(row) if containers.is_listed(row) else [row] for row in rows)
    first = None
    for number, row in enumerate(listed, 1):
        first = len(row) if first is None else first
        if len(row) != first:
            raise UmbraError(
                f"observation {number} has {len(row)} values, and the first has {first}. "
                "Each row is one observation, and all rows must be equally long"
            )
        if text := [value for value in row if isinstance(value, str | bytes)]:
            raise UmbraError(f"observation {number} has {brief(text[0])}, which is not a real number")


def _axes(shape: tuple[int, ...], dim: int, axis: Any) -> _Axes:
    every = list(range(len(shape)))
    if axis is ...:
        if shape[1:] != (dim,) and (dim > 1 or shape[1:]):
            raise UmbraError(
                f"observation 1 has {math.prod(shape[1:])} values, but the order has length {dim}. "
                "Each row is one observation; for several samples at once, give axis="
            )
        return _Axes(shape, [], [0], every[1:])
    try:
        chosen = every[: len(shape) - (dim > 1)] if axis is None else [every[n] for n in np.atleast_1d(axis)]
    except (IndexError, TypeError):
        chosen = []
    if not chosen or len(set(chosen)) < len(chosen):
        raise UmbraError(f"data of the shape {shape} has no axis {brief(axis)}")
    others = [n for n in every if n not in chosen]
    if dim == 1:
        return _Axes(shape, others, chosen, [])
    if not others or shape[others[-1]] != dim:
        raise UmbraError(
            f"the order has length {dim}, so the last axis apart from axis={axis} must hold {dim} variables; "
            f"the data has the shape {shape}"
        )
    return _Axes(shape, others[:-1], chosen, others[-1:])


def _numbers(values: Array, masked: Flags) -> tuple[Array, Flags, bool]:
    """The values, where they are finite, and whether there are floats among them."""
    kind = values.dtype.kind
    if kind in "biu":
        return values.astype(int) if kind == "b" else values, np.ones(values.shape, bool), False
    if kind == "f":
        return values.astype(np.promote_types(values.dtype, float), copy=False), np.isfinite(values), True
    numbers = np.where(masked, 0, values.astype(object))
    finite = np.ones(values.shape, bool)
    for place, value in np.ndenumerate(numbers):
        if isinstance(value, Constant) and value.is_rational:  # a result of ours
            numbers[place] = value.as_number()
        elif rational_value(value) is None:
            if not (is_float(value) or isinstance(value, Decimal)):
                raise UmbraError(f"observation {place[1] + 1} has {brief(value)}, which is not a real number")
            finite[place] = False
    return numbers, finite, any(map(is_float, numbers.flat))


def _require_same_labels(data: Any, weights: Any) -> None:
    """pandas would pair values and weights by their labels, and NumPy by their places."""
    if not (containers.is_series(weights) and (containers.is_series(data) or containers.is_frame(data))):
        return
    if not weights.index.equals(data.index) and set(weights.index) == set(data.index):
        raise UmbraError(
            "the weights have the labels of the data in another order. Pass weights.reindex(data.index) to "
            "pair them by label, or weights.to_numpy() to pair them by place"
        )


def _frequencies(weights: Any, axes: _Axes) -> NDArray[np.int64]:
    """How often each observation counts. A masked weight is 0."""
    given = np.ma.filled(containers.array(weights, "the weights"), 0)
    try:
        with np.errstate(all="ignore"):
            counts = given.real.astype(np.int64)
    except (TypeError, ValueError, OverflowError):
        counts = np.array(-1)
    if np.any(counts < 0) or np.any(counts != given) or counts.sum(dtype=float) >= 2**53:
        raise UmbraError("weights are frequencies: whole numbers, 0 or more, that add up to less than 2^53")
    rows, length = math.prod(axes.lengths(axes.samples)), math.prod(axes.lengths(axes.observations))
    if counts.shape == axes.lengths(axes.observations):
        return np.broadcast_to(counts.reshape(length), (rows, length))
    without_variables = tuple(k for n, k in enumerate(axes.shape) if n not in axes.variables)
    if counts.ndim == len(without_variables) and all(
        k in (1, n) for k, n in zip(counts.shape, without_variables, strict=True)
    ):
        spread = np.broadcast_to(np.expand_dims(counts, tuple(axes.variables)), axes.shape)
        return axes.arranged(spread)[:, :, 0]
    raise UmbraError(
        f"give one weight for each of the {length} observations; the weights have the shape {counts.shape}"
    )
