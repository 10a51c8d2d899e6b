"""Exact numbers: `int` when whole, `Fraction` otherwise, and their text at any size."""

import math
import numbers
import operator
from collections.abc import Iterable, Set
from fractions import Fraction
from itertools import islice
from typing import Any

from ir.base.errors import UmbraError, brief

Exact = int | Fraction
Index = tuple[int, ...]
_LONGEST = 1_000_000  # entries in a table


def tidy(value: Exact) -> Exact:
    return value.numerator if value.denominator == 1 else value


def exact(value: Any) -> Exact | None:
    """The value of a Python, NumPy, SymPy or FLINT rational; None for anything else."""
    if type(value) is int:
        return value
    if isinstance(value, numbers.Rational) or type(value).__name__ in ("fmpz", "fmpq"):
        top, bottom = int(value.numerator), int(value.denominator)
        return top if bottom == 1 else Fraction(top, bottom)
    return None


def natural(value: Any, what: str, least: int = 0) -> int:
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


def by_index(table: Any, dim: int = 1) -> dict[Index, Any]:
    """A table as a dict: from a mapping, from nested lists indexed from 0, or from a list of orders 1, 2, ….

    A list that begins with the moment of order 0 from `moments` begins at 0, however it was sliced or copied.
    """
    if hasattr(table, "items"):
        return {multi_index(index): value for index, value in table.items()}
    if isinstance(table, Set | str) or not isinstance(table, Iterable):
        raise UmbraError(f"a table must be a list in order, or a mapping, not {brief(table)}")
    listed = list(islice(table, _LONGEST + 1))
    if len(listed) > _LONGEST:
        raise UmbraError("this table is endless or very long; give a function of the index")
    if dim == 1:
        start = 0 if listed and getattr(listed[0], "is_moment_zero", False) else 1
        return {(order,): value for order, value in enumerate(listed, start)}
    rows: dict[Index, Any] = {(n,): row for n, row in enumerate(listed)}
    for _ in range(dim - 1):
        if not all(isinstance(row, Iterable) and not isinstance(row, str) for row in rows.values()):
            raise UmbraError(f"this table must be a mapping by multi-index, or lists nested {dim} deep")
        rows = {(*index, n): entry for index, row in rows.items() for n, entry in enumerate(row)}
    return rows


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
    try:
        return int(digits)
    except ValueError:
        import flint

        return int(flint.fmpz(digits))


def rough(amount: int) -> str:
    return f"{amount:,}" if amount < 10**24 else f"10^{int(math.log10(amount))}"
