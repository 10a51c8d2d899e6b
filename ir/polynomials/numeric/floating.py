"""A quotient of polynomials on arrays of floats, with a bound on what rounding did to each point.

Expanded polynomials cancel badly. So the sizes of the terms are summed beside their values. Where fewer
than about nine digits can be left, the points are done again in bulk: with twice the precision, and then
with a wider range. Those that are still in doubt are left to the caller's exact arithmetic.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cache, reduce
from operator import add
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ir.base.exact import Exact, rational_value
from ir.base.warning import warn
from ir.polynomials.numeric.doubles import Double, nearest
from ir.polynomials.numeric.scaled import Scaled
from ir.polynomials.numeric.summation import powers_of, summands
from ir.polynomials.sparse import Body

Array: TypeAlias = NDArray[Any]
_CANCELLATION = 1e5  # terms may be this much larger than their sum, which leaves nine digits
_EXTRA_PRECISION = 1e15  # how much more a Double is trusted with
_LOW_DEGREE = 32  # past it, the error that a power takes from its base counts
_BLOCK = 8192  # points done at a time, so that their arrays stay in the processor's cache
_TINY = float(np.finfo(float).tiny)


def estimate(bodies: Sequence[Body], values: Mapping[str, Array], count: int) -> tuple[Array, Array]:
    """bodies[0]/bodies[1] at `count` points, and where it can be trusted.

    Each value is a flat array of one entry or of `count`. Where one is NaN or infinite, so is the result.
    """
    block = _BLOCK if sum(body.size for body in bodies) < 200 else 8 * _BLOCK
    pieces = [
        _estimate(bodies, _chosen(values, slice(start, start + block)), min(block, count - start))
        for start in range(0, max(count, 1), block)
    ]
    return np.concatenate([piece[0] for piece in pieces]), np.concatenate([piece[1] for piece in pieces])


def _chosen(values: Mapping[str, Array], places: slice | Array) -> dict[str, Array]:
    return {name: value if len(value) == 1 else value[places] for name, value in values.items()}


def _estimate(bodies: Sequence[Body], values: Mapping[str, Array], count: int) -> tuple[Array, Array]:
    with np.errstate(all="ignore"):
        floats = {name: _floats(value) for name, value in values.items()}
        sums, sizes, spills = zip(*(_plain_sum(body, floats, count) for body in bodies), strict=True)
        result, trusted = _quotient(sums, sizes, _CANCELLATION)
        in_range = np.ones(count, bool)
        for name, value in values.items():
            if value.dtype != floats[name].dtype:
                in_range &= (abs(floats[name]) >= _TINY) & np.isfinite(floats[name]) | (value == 0)
        again = np.flatnonzero(in_range & ~trusted & np.isfinite(sum(sizes)))
        if len(again) and count > 1 and result.dtype.kind == "f":  # one point is sooner done exactly
            doubles = {name: _doubles(value) for name, value in _chosen(values, again).items()}
            finer = [_double_sum(body, doubles, len(again)) for body in bodies]
            allowed = _CANCELLATION * _EXTRA_PRECISION
            bounds = [size[again] + lost for size, (_, lost) in zip(sizes, finer, strict=True)]
            better, good = _quotient([total for total, _ in finer], bounds, allowed)
            result[again[good]], trusted[again[good]] = better[good], True
        spilled = any(spills) or len(bodies) > 1
        if spilled and len(again := np.flatnonzero(in_range & ~trusted)):
            better, good = _scaled_quotient(bodies, _chosen(floats, again), len(again))
            result[again[good]], trusted[again[good]] = better[good], True
    return result, trusted & in_range


def warn_of_underflow() -> None:
    """Say that a result is 0 only because it was rounded."""
    warn("a value that is not 0 is too small for floating point; exact numbers give it exactly")


def _scaled_quotient(bodies: Sequence[Body], floats: Mapping[str, Array], count: int) -> tuple[Array, Array]:
    power = powers_of({name: Scaled(value) for name, value in floats.items()}, Scaled.reciprocal)
    totals, trusted = [], np.ones(count, bool)
    for body in bodies:
        total = size = Scaled(np.zeros(count))
        for term in summands(body, Scaled.of, power):
            total, size = total + term, size + abs(term)
        degree = max((abs(k) for monomial, _ in body.terms() for _, k in monomial), default=0)
        trusted &= (size * abs(total).reciprocal()).rounded() * _roughness(degree) <= _CANCELLATION
        totals.append(total)
    result = (totals[0] * totals[1].reciprocal() if len(totals) > 1 else totals[0]).rounded()
    if (trusted & (result == 0)).any():
        warn_of_underflow()
    return result, trusted


def _roughness(degree: int) -> float:
    """How much more than usual a power of this degree can be off."""
    return float(nearest(max(1, degree // _LOW_DEGREE)))


def _quotient(sums: Sequence[Array], sizes: Sequence[Array], allowed: float) -> tuple[Array, Array]:
    result = sums[0] / sums[1] if len(sums) > 1 else sums[0]
    trusted = np.isfinite(result) & ((abs(result) >= _TINY) | (sums[0] == 0))
    for total, size in zip(sums, sizes, strict=True):
        trusted &= (size / allowed <= abs(total)) & np.isfinite(size) & ((total != 0) | (size == 0))
    return result, trusted


def _plain_sum(body: Body, floats: Mapping[str, Array], count: int) -> tuple[Array, Array, bool]:
    """The sum of the terms, a size of which its error is about 10^-16, and whether floats were too narrow."""
    underflows: list[object] = []
    degree = 0
    chained = powers_of(floats, lambda value: 1 / value)

    def number(value: Exact) -> Any:
        if abs(rounded := nearest(value)) < _TINY:
            underflows.append(value)
        return rounded

    def power(name: str, exponent: int) -> Any:
        nonlocal degree
        degree = max(degree, abs(exponent))
        return chained(name, exponent)

    total: Array = np.zeros(count, np.result_type(float, *{value.dtype for value in floats.values()}))
    size = np.zeros(count)
    with np.errstate(under="call", call=lambda *event: underflows.append(event)):
        for term in summands(body, number, power):
            total += term
            size += abs(term)
    size *= _roughness(degree)
    if underflows:
        size += _TINY * _growth(body, floats)
    return total, size, bool(underflows) or not np.isfinite(size).all()


def _double_sum(body: Body, doubles: Mapping[str, Double], count: int) -> tuple[Array, Array | float]:
    """The sum of the terms, and what underflow adds to the size of which its error is about 10^-32."""
    underflows: list[object] = []

    def number(value: Exact) -> Double:
        if abs(nearest(value)) < _TINY * 2.0**53:
            underflows.append(value)
        return Double.of(value)

    zero = Double(np.zeros(count), np.zeros(count))
    with np.errstate(under="call", call=lambda *event: underflows.append(event)):
        total = reduce(add, summands(body, number, powers_of(doubles, Double.reciprocal)), zero)
    highs = {name: np.asarray(value.high) for name, value in doubles.items()}
    return np.asarray(total.high), _TINY * 2.0**53 * _growth(body, highs) if underflows else 0.0


def _growth(body: Body, floats: Mapping[str, Array]) -> Array:
    """A bound on what multiplies the partial products that underflow, summed over the terms."""

    @cache
    def power(name: str, exponent: int) -> Any:
        return np.maximum(1.0, abs(floats[name]) ** nearest(exponent))

    return np.asarray(sum(summands(body, lambda c: max(np.float64(1), abs(nearest(c))), power)))


def _floats(values: Array) -> Array:
    if values.dtype != object:
        return values.astype(complex if values.dtype.kind == "c" else float, copy=False)
    numbers = [entry if (value := rational_value(entry)) is None else nearest(value) for entry in values]
    is_complex = any(isinstance(entry, complex | np.complexfloating) for entry in numbers)
    return np.array(numbers, complex if is_complex else float)


def _doubles(values: Array) -> Double:
    """Real numbers that are finite, with nothing lost of long doubles or of 64-bit integers."""
    if values.dtype.kind == "f":
        high = values.astype(float)
        return Double(high, (values - high).astype(float))
    if values.dtype != object and max(int(values.max()), -int(values.min())) < 2**53:
        return Double(values.astype(float), np.zeros(len(values)))
    pairs = [Double.of(rational_value(entry) or 0) for entry in values.tolist()]
    return Double(np.array([pair.high for pair in pairs]), np.array([pair.low for pair in pairs]))
