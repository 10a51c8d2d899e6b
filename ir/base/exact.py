"""Exact numbers: `int` when whole, `Fraction` otherwise, and their text at any size."""

import math
import numbers
import operator
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from typing import Any

from ir.base import data
from ir.base.errors import UmbraError, brief
from ir.base.warning import warn

Exact = int | Fraction
Index = tuple[int, ...]
_LONGEST = 1_000_000  # entries in a table
_WIDEST = 1_000_000  # the decimal exponent of a number that is written out as a fraction


def tidy(value: Exact) -> Exact:
    """The same number, as an `int` if it is whole."""
    return value.numerator if value.denominator == 1 else value


def exact(value: Any) -> Exact | None:
    """The value of a Python, NumPy, SymPy or FLINT rational, or of a Decimal; None for anything else."""
    if type(value) is int:
        return value
    if isinstance(value, numbers.Rational) or type(value).__name__ in ("fmpz", "fmpq"):
        top, bottom = int(value.numerator), int(value.denominator)
        return top if bottom == 1 else Fraction(top, bottom)
    if isinstance(value, Decimal) and value.is_finite():
        _require_modest(value, value.adjusted())
        return tidy(Fraction(value))
    return None


def is_float(value: object) -> bool:
    """Whether this is a real number in binary floating point: Python's, NumPy's, mpmath's or SymPy's."""
    return hasattr(value, "_mpf_") or (
        isinstance(value, numbers.Real) and not isinstance(value, numbers.Rational)
    )


def rational_value(value: Any) -> Exact | None:
    """The rational that a real number is, to its last bit: 0.1 is 3602879701896397/2^55.

    It is None for NaN, for an infinity, and for what is not a real number.
    """
    if not is_float(value):
        return exact(value)
    if hasattr(value, "_mpf_"):
        sign, mantissa, exponent, _ = value._mpf_
        if not mantissa:
            return None if exponent else 0
        _require_modest(value, exponent * 3 // 10)
        return tidy((-1) ** sign * int(mantissa) * Fraction(2) ** int(exponent))
    try:
        return tidy(Fraction(*value.as_integer_ratio()))
    except (ValueError, OverflowError):
        return None


def decimal_value(value: Any) -> Exact:
    """The decimal that a finite float prints as: 0.1 is 1/10."""
    # SymPy and mpmath print only 15 digits of a double.
    is_double = hasattr(value, "_mpf_") and rational_value(float(value)) == rational_value(value)
    return tidy(Fraction(str(float(value) if is_double else value)))


def _require_modest(value: object, exponent: int) -> None:
    if abs(exponent) > _WIDEST:
        raise UmbraError(f"{brief(value)} has over {_WIDEST:,} digits as a fraction")


def natural(value: Any, what: str, least: int = 0) -> int:
    """A whole number that is at least `least`, or an error that calls it `what`."""
    try:
        whole = operator.index(value)
    except TypeError:
        whole = least - 1
    if whole < least:
        raise UmbraError(f"{what} must be a whole number, {least} or more, not {brief(value)}")
    return whole


def multi_index(value: Any, what: str = "a multi-index") -> Index:
    """A whole number or a sequence of them, as a tuple."""
    listed = isinstance(value, Iterable) and not isinstance(value, str) and getattr(value, "ndim", True)
    index = tuple(natural(entry, f"each entry of {what}") for entry in (value if listed else [value]))
    if not index:
        raise UmbraError(f"{what} needs at least one entry")
    return index


def require_start(start: int) -> None:
    """Refuse any order but 0 or 1 for the first entry of a list."""
    if natural(start, "start") > 1:
        raise UmbraError(f"start is the order of the first entry, 0 or 1, not {brief(start)}")


def by_index(table: Any, dim: int = 1, start: int | None = None, *, ask: bool = True) -> dict[Index, Any]:
    """A table as a dict by multi-index, without its missing entries.

    A mapping, or a Series with labels of its own, states its indices. Nested lists are indexed from 0. A
    flat list begins at order `start`. Without one it begins at 1, unless it begins with the moment of order
    0 from `moments`, however it was sliced or copied. With `ask`, a leading 1 then draws a warning.
    """
    if start is not None:
        require_start(start)
    if data.is_series(table) and (dim > 1 or not _has_default_labels(table)):
        table = dict(zip(table.index, data.entries(table), strict=True))
    if hasattr(table, "items") and not (data.is_series(table) or data.is_frame(table)):
        return {multi_index(index): value for index, value in table.items() if not data.is_missing(value)}
    if not data.is_listed(table):
        raise UmbraError(f"a table must be a list in order, or a mapping, not {brief(table)}")
    listed = data.entries(data.flat(table) if dim == 1 else table, "this table", _LONGEST)
    if dim == 1:
        first = _first_order(listed, data.is_series(table), ask) if start is None else start
        return {(order,): value for order, value in enumerate(listed, first) if value is not None}
    if start:
        raise UmbraError("nested lists are indexed from 0; for another start, give a mapping by multi-index")
    rows: dict[Index, Any] = {(n,): row for n, row in enumerate(listed)}
    for _ in range(dim - 1):
        if not all(map(data.is_listed, rows.values())):
            raise UmbraError(f"this table must be a mapping by multi-index, or lists nested {dim} deep")
        rows = {
            (*index, n): entry
            for index, row in rows.items()
            for n, entry in enumerate(data.entries(row, "this table", _LONGEST))
        }
    return {index: value for index, value in rows.items() if value is not None}


def _has_default_labels(series: Any) -> bool:
    labels = series.index
    return type(labels).__name__ == "RangeIndex" and (labels.start, labels.step) == (0, 1)


def _first_order(listed: list[Any], labelled_from_0: bool, ask: bool) -> int:
    """The order at which a flat list begins, when the user has not said."""
    if listed and getattr(listed[0], "is_moment_zero", False):
        return 0
    if not listed or not _is_one(listed[0]):
        return 1
    first = 0 if labelled_from_0 else 1
    if ask and not all(map(_is_one, listed)):
        warn(
            f"this list begins with 1, which is read as the entry of order {first}. Pass start=0 if it is "
            "the moment of order 0, or start=1 if it is the first; a dict by order also settles it"
        )
    return first


def _is_one(value: Any) -> bool:
    if hasattr(value, "as_number"):  # a Polynomial
        return bool(value == 1)
    return rational_value(getattr(value, "value", value)) == 1  # a term that is a number has a `value`


def bits(value: Exact) -> int:
    """The height of a number: its n-th power takes about n times this many bits."""
    return (max(abs(value.numerator), value.denominator) - 1).bit_length()


def number_text(value: Exact) -> str:
    """`str`, free of Python's process-wide cap on digits."""
    try:
        return str(value)
    except ValueError:
        import flint

        return str(flint.fmpq(value.numerator, value.denominator))


def read_integer(digits: str) -> int:
    """`int`, free of Python's process-wide cap on digits."""
    try:
        return int(digits)
    except ValueError:
        import flint

        return int(flint.fmpz(digits))


def rough(amount: int) -> str:
    """An amount for a message: 1,234,567, or 10^30."""
    return f"{amount:,}" if amount < 10**24 else f"10^{int(math.log10(amount))}"
