"""Products and compositions of tables of moments, for any number of variables and any coefficients."""

from __future__ import annotations

import math
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from operator import sub

from flint import fmpq, fmpq_mpoly, fmpz_poly

from ir.base import limits
from ir.base.exact import Index
from ir.base.partitions import below, choose, count_below
from ir.base.walk import solve
from ir.polynomials.ring import (
    ONE,
    ZERO,
    Value,
    footprint,
    inverse,
    power,
    reduced,
    simplest,
    sum_of_products,
    times,
    total,
)
from rewrite.tables.series import Numeric

Entries = dict[Index, Value]  # a missing entry was not asked for
Fill = Callable[[], Entries]


class Meter:
    """Adds up what a computation holds, and stops it at the limit on memory."""

    def __init__(self) -> None:
        self.held = 0
        self.allowed = limits.current().memory * 10**6

    def hold(self, size: int) -> None:
        """Count so many more bytes."""
        self.held += size
        if self.held > self.allowed:
            limits.require_bytes(self.held + 10**6)

    def keep(self, value: Value) -> Value:
        """Count a value, and return it."""
        if value:
            self.hold(footprint(value))
        return value


def numbers(table: Entries) -> list[fmpq] | None:
    """The entries in order, if the table is one whole row of rational numbers."""
    row = [simplest(table[n,]) if (n,) in table else None for n in range(len(table))]
    found = [value for value in row if isinstance(value, fmpq)]
    return found if len(found) == len(row) else None


def closure(indices: Iterable[Index]) -> set[Index]:
    """Every index up to one of these."""
    found: set[Index] = set()
    for index in sorted(indices, reverse=True):
        if index not in found:
            limits.require_bytes(len(found) * 200 + 200 * count_below(index))
            found.update(below(index))
    return found


class _Support:
    """The entries of a table that are not zero, to be paired with the rest of an index."""

    def __init__(self, table: Entries, constant: bool) -> None:
        self.entries = {index: value for index, value in table.items() if value and (constant or any(index))}
        self._along: dict[int, _Support] = {}

    def within(self, index: Index) -> Iterator[tuple[Index, Value, Index]]:
        """(part, entry, index - part), by whichever list is shorter."""
        entries = self.entries
        few = len(entries) < 8 or 2 * len(entries) < count_below(index)
        for part in entries if few else filter(entries.__contains__, below(index)):
            if min(rest := tuple(map(sub, index, part))) >= 0:
                yield part, entries[part], rest

    def leading(self, index: Index) -> Iterator[tuple[Value, Index]]:
        """The block that holds one chosen element: (its ways times its entry, what it leaves)."""
        size = min(filter(None, index))
        axis = index.index(size)
        if axis not in self._along:
            self._along[axis] = _Support({k: value for k, value in self.entries.items() if k[axis]}, False)
        for part, value, rest in self._along[axis].within(index):
            ways = choose(index, part) * part[axis] // size
            yield value if ways == 1 else value * ways, rest


def convolve(left: Entries, right: Entries, wanted: Iterable[Index], meter: Meter) -> Entries:
    """Σ_j (k choose j) left[j] right[k - j]."""
    support = _Support(left, constant=True)
    return {
        k: meter.keep(
            sum_of_products([(a * choose(k, j), b) for j, a, rest in support.within(k) if (b := right[rest])])
        )
        for k in wanted
    }


def weighted(tables: Iterable[tuple[Value, Entries]]) -> Entries:
    """A linear combination of tables, without its zeros and its entry at 0."""
    found: dict[Index, list[tuple[Value, Value]]] = {}
    for weight, table in tables:
        for index, value in table.items():
            if value and any(index):
                found.setdefault(index, []).append((weight, value))
    return {index: sum_of_products(found[index]) for index in sorted(found)}


def exponential(cumulants: Entries, wanted: Iterable[Index], meter: Meter) -> Entries:
    """The moments with these cumulants: those that are wanted, and those that the recurrence leads to."""
    support = _Support(cumulants, constant=False)
    step = math.gcd(*map(sum, support.entries))  # only multiples of this degree can occur
    moments: Entries = {}

    def moment(index: Index) -> Generator[Index, Value, Value]:
        if not (degree := sum(index)) or not step or degree % step:
            return ZERO if degree else ONE
        pairs = []
        for block, rest in support.leading(index):
            if value := moments[rest] if rest in moments else (yield rest):
                pairs.append((block, value))
        return meter.keep(sum_of_products(pairs, reduce=False))

    return {index: reduced(solve(index, moment, moments)) for index in sorted(wanted)}


def bell(
    inners: Sequence[Entries], indices: Iterable[Index], lengths: set[Index], meter: Meter
) -> dict[Index, Entries]:
    """The partial Bell polynomials B[k][l], for the lengths l in a set that is closed downwards."""
    supports = [_Support(inner, constant=False) for inner in inners]
    longer = [
        {old: new for old in lengths if (new := (*old[:n], old[n] + 1, *old[n + 1 :])) in lengths}
        for n in range(len(inners))
    ]
    table: dict[Index, Entries] = {}
    for index in sorted(indices):
        found: dict[Index, list[tuple[Value, Value]]] = (
            {} if any(index) else {(0,) * len(inners): [(ONE, ONE)]}
        )
        for support, step in zip(supports, longer, strict=True) if any(index) else ():
            for block, rest in support.leading(index):
                for old, value in table[rest].items():
                    if old in step:
                        found.setdefault(step[old], []).append((block, value))
        table[index] = {
            new: meter.keep(value) for new, values in found.items() if (value := sum_of_products(values))
        }
    return table


def numeric_bell(moments: list[fmpq], orders: Sequence[int], most: int) -> dict[Index, Entries]:
    """The same rows for one family of numbers in one variable, by series."""
    limits.require_bytes(sum(min(n, most) * (100 + n * n.bit_length() // 8) for n in orders))
    if all(moment == 1 for moment in moments):
        return _subset_numbers(orders, most)
    limits.require_work(len(moments) ** 2 * most // 10)
    step = Numeric.from_moments(moments).affine(ONE, -ONE)
    table: dict[Index, Entries] = {(n,): {} for n in orders}
    block = Numeric.of([ONE], len(moments))
    for length in range(most + 1):
        for n in orders:
            if n >= length and (value := block.moment(n)):
                table[n,][length,] = value
        block = (block * step).affine(fmpq(1, length + 1))
    return table


def _subset_numbers(orders: Iterable[int], most: int) -> dict[Index, Entries]:
    """Stirling's S(n, k), the coefficients of Touchard's polynomials: T[n+1] = x (T[n] + T'[n])."""
    table: dict[Index, Entries] = {}
    row, reached = fmpz_poly([1]), 0
    for n in sorted(orders):
        limits.require_work(n * min(n, most) * (1 + n // 200))
        for _ in range(reached, n):
            row = (row + row.derivative()).left_shift(1)
            row = row.truncate(most + 1) if most < n else row
        table[n,], reached = {(k,): fmpq(s) for k, s in enumerate(row.coeffs()) if s}, n
    return table


def lower_factorials(table: Entries, axis: int, wanted: Iterable[Index], meter: Meter) -> Entries:
    """Σ_j s(k, j) table[j] along one axis, with Stirling's numbers of the first kind."""
    row, reached = fmpz_poly([1]), 0
    result: Entries = {}
    indices = sorted(wanted, key=lambda index: index[axis])
    # Powers of a scalar cannot cancel, so the result then holds every one of Stirling's numbers.
    kept = (k[axis] for k in indices if isinstance(top := simplest(table[k]), fmpq_mpoly) and len(top) == 1)
    limits.require_bytes(sum(n * n * n.bit_length() // 24 for n in kept))
    for index in indices:
        while reached < index[axis]:
            row *= fmpz_poly([-reached, 1])
            reached += 1
        before, after = index[:axis], index[axis + 1 :]
        summands = (table[(*before, j, *after)] * s for j, s in enumerate(row.coeffs()) if s)
        result[index] = meter.keep(total(summands))
    return result


def reversion(moments: list[Value], orders: Iterable[int], meter: Meter) -> Entries:
    """Lagrange's formula: b_n = Σ_l (-n)_l a_1^(-n-l) B[n-1][l] of the moments a[j+1] / (j+1)."""
    indices = [(j,) for j in range(len(moments) - 1)]
    table = bell([{(j,): moments[j + 1] * fmpq(1, j + 1) for (j,) in indices}], indices, set(indices), meter)
    result: Entries = {(0,): ONE}
    for n in filter(None, orders):
        summands = [
            times(value, power(moments[1], n - 1 - length))
            * ((-1) ** length * math.perm(n + length - 1, length))
            for (length,), value in table[n - 1,].items()
        ]
        result[n,] = meter.keep(total(summands) * inverse(power(moments[1], 2 * n - 1)))
    return result
