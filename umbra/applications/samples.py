"""Data as exact integers over one denominator for each column, so that power sums never round."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from operator import mul
from typing import Any

from ir.base.errors import UmbraError, brief
from ir.base.exact import Exact, Index, exact


class Sample:
    def __init__(self, data: Any, dim: int) -> None:
        data = data.to_numpy() if hasattr(data, "to_numpy") else data
        data = data.tolist() if hasattr(data, "tolist") else data
        if isinstance(data, str | bytes) or hasattr(data, "items") or not isinstance(data, Iterable):
            raise UmbraError(f"data must be a sequence of numbers or of rows, not {brief(data)}")
        rows = list(data)
        self.size = len(rows)
        self.exact = True
        plain = dim == 1 and set(map(type, rows)) <= {int, float}
        columns = [rows] if plain else zip(*(_row(row, dim, n) for n, row in enumerate(rows, 1)), strict=True)
        self._columns = [self._integers(column) for column in columns]
        self._sums: dict[Index, Exact] = {}

    def _integers(self, column: Iterable[Any]) -> tuple[list[int], int]:
        ratios = [self._ratio(value, number) for number, value in enumerate(column, 1)]
        scale = math.lcm(*{bottom for _, bottom in ratios})
        return [top * (scale // bottom) for top, bottom in ratios], scale

    def _ratio(self, value: Any, number: int) -> tuple[int, int]:
        if not isinstance(value, float) and (whole := exact(value)) is not None:
            return whole.numerator, whole.denominator
        if isinstance(value, float | Decimal | numbers.Real):
            self.exact &= isinstance(value, Decimal)
            try:
                return (value if isinstance(value, float | Decimal) else float(value)).as_integer_ratio()
            except (ValueError, OverflowError):
                raise UmbraError(f"observation {number} is {value}; remove NaN and infinite values") from None
        raise UmbraError(f"observation {number} has {brief(value)}, which is not a real number")

    def power_sum(self, index: Index) -> Exact:
        if index not in self._sums:
            factors = [
                (column, scale, k) for (column, scale), k in zip(self._columns, index, strict=True) if k
            ]
            products: Iterable[int] = [1] * self.size
            for column, _, k in factors:
                products = map(mul, products, map(pow, column, [k] * self.size))
            self._sums[index] = Fraction(sum(products), math.prod(scale**k for _, scale, k in factors))
        return self._sums[index]


def _row(row: Any, dim: int, number: int) -> list[Any]:
    values = list(row) if isinstance(row, Iterable) and not isinstance(row, str | bytes) else [row]
    if len(values) != dim:
        raise UmbraError(
            f"observation {number} has {len(values)} values, but the order has length {dim}. "
            "Each row is one observation, and all rows must be equally long"
        )
    return values
