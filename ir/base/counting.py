"""How many partitions a multi-index has, without listing them.

The indices up to a given one are numbered in lexicographic order. Numbers then add as the indices do.
"""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Iterator
from functools import cached_property

from ir.base import limits
from ir.base.exact import Index
from ir.base.partitions import below, count_below, minus, pairs_below


def numbers_below(part: Index, index: Index) -> list[int]:
    """The numbers of the indices up to `part`, among those up to `index`."""
    numbers, stride = list(range(part[-1] + 1)), index[-1] + 1
    for axis in reversed(range(len(index) - 1)):
        numbers = [step + n for step in range(0, (part[axis] + 1) * stride, stride) for n in numbers]
        stride *= index[axis] + 1
    return numbers


def count_partitions(index: Index, colours: int = 1) -> int:
    """The number of partitions whose parts each take one of some colours, by Euler's product."""
    limits.require_work(pairs_below(index))
    wholes = list(below(index))
    counts = [1]
    # By differentiating it along an axis: k_axis P(k) = Σ_s σ(s) P(k - s), with σ(s) = s_axis Σ_{d | s} 1/d.
    common = [math.gcd(*part) for part in wholes]
    divisors = {g: sum(d for d in range(1, g + 1) if g % d == 0) for g in set(common)}
    sigma = [
        [part[axis] * divisors[g] // g if g else 0 for part, g in zip(wholes, common, strict=True)]
        for axis in range(len(index))
    ]
    known: dict[Index, int] = {}  # the order of an index's entries makes no difference
    for number, whole in enumerate(wholes[1:], 1):
        if (entries := tuple(sorted(whole))) not in known:
            row = sigma[whole.index(entries[-1])]
            total = sum([row[s] * counts[number - s] for s in numbers_below(whole, index)[1:]])
            known[entries] = colours * total // entries[-1]
        counts.append(known[entries])
    return counts[-1]


class Census:
    """The partitions of each index up to one, counted by length. One integer holds all the lengths."""

    def __init__(self, index: Index) -> None:
        limits.require_work(pairs_below(index) * (1 + sum(index) // 20))
        self.index = index
        self.width = count_partitions(index).bit_length()

    def _tallies(self) -> Iterator[tuple[int, int, int]]:
        """Admit one part after another, from the last: (a whole, the part, its counts so far)."""
        counts = [1] + [0] * (count_below(self.index) - 1)
        for part, entries in reversed(list(enumerate(below(self.index)))[1:]):
            for rest in numbers_below(minus(self.index, entries), self.index):
                if counts[rest]:
                    counts[rest + part] += counts[rest] << self.width
                    yield rest + part, part, counts[rest + part]

    @cached_property
    def _totals(self) -> dict[int, int]:
        return {0: 1} | {whole: counts for whole, _, counts in self._tallies()}

    @cached_property
    def _history(self) -> list[tuple[list[int], list[int]]]:
        limits.require_bytes(100 * pairs_below(self.index))
        history: list[tuple[list[int], list[int]]] = [
            ([], [int(not whole)]) for whole in sorted(self._totals)
        ]
        for whole, part, counts in self._tallies():
            history[whole][0].append(-part)
            history[whole][1].append(counts)
        return history

    def count(self, whole: int, length: int, floor: int = 0) -> int:
        """The partitions of one index into so many parts, all of which come after `floor`."""
        if floor:
            parts, tallies = self._history[whole]
            counts = tallies[bisect_right(parts, -floor - 1)]
        else:
            counts = self._totals[whole]
        return counts >> self.width * length & (1 << self.width) - 1


def shrunk(index: Index, pairs: int = 10_000) -> Index:
    """An index below this one that is quick to count at: its counts are lower bounds."""
    entries = list(index)
    while pairs_below(tuple(entries)) > pairs:
        axis = entries.index(max(entries))
        entries[axis] = entries[axis] * 7 // 8
    return tuple(entries)
