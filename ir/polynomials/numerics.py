"""The value of a finished polynomial at numbers or arrays.

Expanded polynomials cancel badly in floating point. So the size of the terms is summed beside their value,
and wherever too few digits can be left, that point is done again exactly and rounded once.
"""

from __future__ import annotations

import cmath
import numbers
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from ir.base.errors import UmbraError, brief
from ir.base.exact import exact, tidy
from ir.base.names import symbol_order
from ir.polynomials.plugging import Given, divide, power
from ir.polynomials.sparse import Body
from ir.polynomials.styles import Monomial

_CANCELLATION = 1e6  # terms may be this much larger than their sum, which leaves about nine digits


def _number(name: str, value: Any) -> Any:
    if hasattr(value, "as_number"):
        return value.evaluate()
    if (whole := exact(value)) is not None:
        return whole
    if isinstance(value, numbers.Complex):
        return float(value) if isinstance(value, numbers.Real) else complex(value)
    import numpy as np

    try:
        array = np.asarray(value)
    except ValueError:
        array = np.asarray("ragged")
    if array.dtype.kind not in "biufcO" or (array.dtype.kind == "O" and not array.ndim):
        raise UmbraError(f"the value of {name} must be a number or an array of numbers, not {brief(value)}")
    # Integer arrays would wrap around in silence.
    return array.astype({"O": object, "c": complex}.get(array.dtype.kind, float), copy=False)


def evaluate(top: Body, bottom: Body | None, given: Given, imaginary: Any) -> Any:
    """`imaginary` is the unit I in exact arithmetic."""
    symbols = top.variables() | (bottom.variables() if bottom else set())
    values = {name: _number(name, value) for name, value in given.found().items()}
    if "I" in symbols:
        values["I"] = 1j
    if missing := sorted(symbols - values.keys(), key=symbol_order):
        raise UmbraError(f"no value is given for {', '.join(missing[:8])}; to keep some symbols, use .subs()")
    unused = [
        _number(name, v)
        for name, v in given.values.items()
        if name not in values and name not in given.tables and getattr(v, "ndim", False)
    ]
    arrays = [value for value in [*values.values(), *unused] if hasattr(value, "shape")]

    def exactly(point: dict[str, Any]) -> Any:
        value = _sum(top, point, lambda c: c)[0]
        return divide(value, _sum(bottom, point, lambda c: c)[0]) if bottom else value

    if not arrays and all(exact(value) is not None for value in values.values()):
        return tidy(exactly(values))
    import numpy as np

    try:
        shape = np.broadcast_shapes(*(array.shape for array in arrays))
    except ValueError:
        raise UmbraError("the shapes of these arrays do not broadcast together") from None
    if any(array.dtype == object for array in arrays):
        return np.zeros(shape, object) + exactly(values)
    try:
        floats = {name: np.asarray(float(v) if exact(v) is not None else v) for name, v in values.items()}
        with np.errstate(all="ignore"):
            sums = [_sum(body, floats, float, with_size=True) for body in (top, bottom) if body]
            result = np.array(np.zeros(shape) + sums[0][0] / (sums[1][0] if bottom else 1))
            trusted = np.isfinite(result)
            for total, size in sums:
                trusted = trusted & (size <= _CANCELLATION * abs(total))
        for place in map(tuple, np.argwhere(~trusted)):
            point = {
                n: v if exact(v) is not None else np.broadcast_to(v, shape)[place].item()
                for n, v in values.items()
            }
            if all(map(cmath.isfinite, point.values())):
                result[place] = _rounded(exactly, point, imaginary, result[place], bool(arrays))
    except OverflowError:
        raise UmbraError("a number here is too large for floating point; give exact values") from None
    return result if arrays else result.item()


def _rounded(
    exactly: Callable[[dict[str, Any]], Any], point: dict[str, Any], unit: Any, rough: Any, many: bool
) -> Any:
    exact_point = {n: Fraction(v.real) + (unit * Fraction(v.imag) if v.imag else 0) for n, v in point.items()}
    try:
        return (complex if isinstance(rough, complex) else float)(exactly(exact_point))
    except (UmbraError, OverflowError):
        if many:  # a pole in an array is inf or nan, as NumPy has it
            return rough
        raise


def _sum(
    body: Body, values: dict[str, Any], convert: Callable[[Any], Any], with_size: bool = False
) -> tuple[Any, Any]:
    """The sum of the terms, and of their sizes. Each term reuses the partial products of the one before."""
    powers: dict[tuple[str, int], Any] = {}
    previous: Monomial = ()
    partial: list[Any] = [1]
    total: Any = 0
    size: Any = 0
    for monomial, coefficient in body.terms():
        shared = 0
        for old, new in zip(previous, monomial, strict=False):
            if old != new:
                break
            shared += 1
        del partial[shared + 1 :]
        for factor in monomial[shared:]:
            if factor not in powers:
                powers[factor] = power(values[factor[0]], factor[1])
            partial.append(partial[-1] * powers[factor])
        term = convert(coefficient) * partial[-1]
        total = total + term
        size = size + abs(term) if with_size else 0
        previous = monomial
    return total, size
