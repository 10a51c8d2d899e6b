"""The partitions of all the small indices of a layout, listed once for all its blocks and colours.

Partitions of one length are in canonical order when their parts, in ascending order, are in lexicographic
order. So each length grows from the one before without sorting, and a partition is known by its row number.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Sequence
from functools import partial
from itertools import chain, repeat
from typing import Any, Generic, TypeVar

import attrs

from ir.base.counting import count_partitions, shrunk
from rewrite.layout.blocks import Blocks
from rewrite.layout.memo import memo

T = TypeVar("T", str, tuple[Any, ...])

LISTED = 20_000  # rows of one length; blocks that they do not reach go part by part
KEPT = 2_000_000  # row numbers in the selections that are kept for reuse


@attrs.frozen
class Level:
    """The rows of one length: all those whose sum has a degree up to `reach`."""

    numbers: range
    reach: int
    by_sum: dict[int, list[int]]


class Catalogue:
    def __init__(self, blocks: Blocks, every_index: bool) -> None:
        self.blocks = blocks
        self.top = blocks.indices.index(shrunk(blocks.shape.index, 600_000))  # no sum goes past it
        # If only the whole index is needed, and it has few enough partitions, list just what leads to them.
        self.pruned = (
            not every_index
            and self.top == blocks.whole
            and count_partitions(blocks.shape.index) <= 5 * LISTED
        )
        self.stems = [0]  # the row without its last factor
        self.lasts, self.counts = [0], [0]  # that factor: the last part, and its multiplicity
        self.sums = [0]
        self.divisors = [1]  # Π part!^m m!
        self._firsts = [0]  # the first part, once a floor asks for it
        self.levels: list[Level] = []
        self._within: dict[tuple[int, int], list[int]] = {}
        self._kept = 0
        self._close_level(0, blocks.degree[self.top])

    def _close_level(self, start: int, reach: int) -> None:
        degree = self.blocks.degree
        by_sum: dict[int, list[int]] = {
            k: [] for k in [0, *self.blocks.parts(self.top)] if degree[k] <= reach
        }
        for n, total in enumerate(self.sums[start:], start):
            by_sum[total].append(n)
        complete = {self.top: by_sum[self.top]} if self.pruned else by_sum
        self.levels.append(Level(range(start, len(self.sums)), reach, complete))

    def _next_parts(self, reach: int) -> list[tuple[int, list[int]]] | None:
        """The longest rows, each with the parts that can follow it; None if too many have this degree."""
        top, degree, start = self.top, self.blocks.degree, self.levels[-1].numbers.start
        found, size = [], 0
        for n, last, total in zip(
            self.levels[-1].numbers, self.lasts[start:], self.sums[start:], strict=True
        ):
            if total + last <= top and degree[total] < reach:
                parts = self.blocks.first_parts(top - total, self.pruned)
                parts = parts[bisect_right(parts, last - 1) :]
                if reach < degree[top]:
                    parts = [part for part in parts if degree[part] + degree[total] <= reach]
                if (size := size + len(parts)) > LISTED and not self.pruned:
                    return None
                if parts:
                    found.append((n, parts))
        return found

    def _grow(self) -> None:
        reach, start, factorial = self.levels[-1].reach, len(self.sums), self.blocks.factorial
        while (growth := self._next_parts(reach)) is None:
            reach -= 1 + reach // 10
        stems, lasts, counts, sums, divisors = self.stems, self.lasts, self.counts, self.sums, self.divisors
        parents = [n for n, parts in growth for _ in parts]
        chosen = [part for _, parts in growth for part in parts]
        stems += parents
        lasts += chosen
        counts += repeat(1, len(chosen))
        sums += [sums[n] + part for n, part in zip(parents, chosen, strict=True)]
        divisors += [divisors[n] * factorial[part] for n, part in zip(parents, chosen, strict=True)]
        row = start
        for n, parts in growth:
            if parts[0] == lasts[n]:  # the last part once more
                stems[row], counts[row] = stems[n], counts[n] + 1
                divisors[row] *= counts[row]
            row += len(parts)
        self._close_level(start, reach)

    def _after(self, numbers: Sequence[int], floor: int) -> Sequence[int]:
        firsts = self._firsts
        for n in range(len(firsts), len(self.stems)):
            firsts.append(firsts[stem] if (stem := self.stems[n]) else self.lasts[n])
        return numbers[bisect_right(numbers, floor, key=firsts.__getitem__) :]

    def select(self, rest: int, length: int, closing: bool, floor: int = 0) -> Sequence[int] | None:
        """The rows of one length that fit in `rest`, or if `closing` fill it, and whose parts follow `floor`.

        None if the catalogue does not reach that far.
        """
        levels = self.levels
        if not 0 <= length <= self.blocks.degree[rest]:
            return ()
        while len(levels) <= length and rest in levels[-1].by_sum:
            self._grow()
        if len(levels) <= length or rest not in (by_sum := levels[length].by_sum):
            return None
        numbers: Sequence[int] | None
        if closing:
            numbers = by_sum[rest]
        elif rest == self.top or not length:
            numbers = levels[length].numbers
        elif (numbers := self._within.get((rest, length))) is None:
            if self._kept > KEPT:
                self._within, self._kept = {}, 0
            fitting = map(by_sum.__getitem__, self.blocks.parts(rest))
            numbers = self._within[rest, length] = sorted(chain.from_iterable(fitting))
            self._kept += len(numbers) + 20
        return self._after(numbers, floor) if floor and length else numbers


class Spelling(Generic[T]):
    """The rows of a catalogue as products of factors: as text, or as tuples."""

    def __init__(self, catalogue: Catalogue, factor: Callable[[int, int], T], empty: T) -> None:
        self.catalogue = catalogue
        self.factors: list[Callable[[int], T]] = [  # by multiplicity, and then by part
            memo(partial(factor, m)) for m in range(max(catalogue.blocks.shape.index) + 1)
        ]
        self._spelt: list[T] = [empty]

    def rows(self) -> list[T]:
        spelt, factors, catalogue = self._spelt, self.factors, self.catalogue
        if (start := len(spelt)) < len(catalogue.stems):
            columns = catalogue.stems[start:], catalogue.lasts[start:], catalogue.counts[start:]
            for stem, part, m in zip(*columns, strict=True):
                spelt.append(spelt[stem] + factors[m](part))
        return spelt
