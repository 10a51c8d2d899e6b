"""A layout as a DAG of blocks, whose paths are its terms in canonical order.

Inside a term, a multi-index is one integer with a field for each entry, so that one subtraction and one
mask tell whether a part still fits. Integer order is then lexicographic order.
"""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Callable, Iterator
from functools import cached_property
from operator import itemgetter
from typing import Any, Generic, TypeVar

from ir.exact import Exact, Index
from ir.names import variable
from rewrite.kernels.stages import Inner, Outer, Shape, Stage, Stages
from rewrite.partitions import below, count_by_length, count_partitions, factorial, shrunk

T = TypeVar("T", str, tuple[Any, ...])

# A block is all the ways to finish a term: (stage, index still to cover, last part chosen in this stage,
# parts chosen in this stage). With no stage, it is the empty product if nothing is left to cover.
Block = tuple[Stage | None, int, int, int]

LISTED = 30_000  # partitions of an index that may be listed at once; larger ones go part by part
KEPT = 300_000  # listed partitions that are kept for reuse


class Blocks:
    """The geometry of a layout: indices, parts and sizes."""

    def __init__(self, shape: Shape) -> None:
        self.shape = shape
        self.stages = Stages(shape)
        self.last = len(shape.inners) - 1
        self.width = max(shape.index).bit_length() + 1
        self.guard = self.pack((1 << self.width - 1,) * len(shape.index))
        self.indices = {self.pack(index): index for index in below(shape.index)}
        self.degree = {packed: sum(index) for packed, index in self.indices.items()}
        self.factorial = {packed: factorial(index) for packed, index in self.indices.items()}
        self._parts: dict[int, list[int]] = {}
        self._sizes: dict[Block, int] = {}
        self._few: dict[int, bool] = {}

    def pack(self, index: Index) -> int:
        return sum(k << self.width * n for n, k in enumerate(reversed(index)))

    @cached_property
    def root(self) -> Block:
        return self.stages.before(), self.pack(self.shape.index), 0, 0

    def parts(self, rest: int) -> list[int]:
        """The indices that fit in `rest`, but for 0."""
        if rest not in self._parts:
            found = [0]
            for k in self.indices[rest]:
                found = [(part << self.width) + entry for part in found for entry in range(k + 1)]
            self._parts[rest] = found[1:]
        return self._parts[rest]

    def first_parts(self, rest: int, floor: int, most: int, exactly: bool, closing: bool) -> Iterator[tuple[int, int, int, int]]:
        """How a partition can go on: (part, multiplicity, what is left, the coefficient's factor).

        It has `most` more parts, or at most that many; if `closing`, they must use up `rest`.
        """
        guard, degree, factorials = self.guard, self.degree, self.factorial
        parts = [rest] if closing and most == 1 and rest else self.parts(rest) if most else []
        for part in parts[bisect_right(parts, floor) :]:
            if exactly and part * most > rest:
                break
            options = []
            left, count, divisor = rest, 0, 1
            while count < most and (left | guard) - part & guard == guard:
                left -= part
                count += 1
                divisor *= factorials[part] * count
                more = most - count
                if exactly and (degree[left] < more or left < more * (part + 1)):
                    continue
                if not (closing and left and (left <= part or not more)):
                    options.append((part, count, left, factorials[rest] // (factorials[left] * divisor)))
            yield from reversed(options)

    def few(self, rest: int, most: int) -> bool:
        """Whether the partitions within `rest`, of at most `most` parts, can be listed at once."""
        if self._few_partitions(self.root[1]) or most < 2:
            return True
        return math.comb(len(self.parts(rest)) + most, most) <= LISTED or self._few_partitions(rest)

    def _few_partitions(self, rest: int) -> bool:
        if rest not in self._few:
            index = self.indices[rest]
            quick = sum(index) < 10 or (shrunk(index) == index and count_partitions(index) <= LISTED)
            self._few[rest] = quick
        return self._few[rest]

    @cached_property
    def _census(self) -> dict[int, list[int]]:
        return {self.pack(index): row for index, row in count_by_length(self.shape.index).items()}

    def size(self, block: Block) -> int:
        """The number of terms in a block."""
        stage, rest, floor, used = block
        if stage is None:
            return int(rest == 0)
        if (size := self._sizes.get(block)) is not None:
            return size
        if isinstance(stage, Outer):
            size = sum(self.size((after, rest, 0, 0)) for _, _, after in stage.choices())
        elif floor:
            size = sum(self.size(child) for *_, child in self.part_by_part(block))
        else:
            assert isinstance(stage, Inner)
            sums = [rest] if stage.colour == self.last else [0, *self.parts(rest)]
            size = sum(
                ways * self.size((stage.options[length][1], rest - covered, 0, 0))
                for covered in sums
                for length in stage.options
                if length <= self.degree[covered] and (ways := self._census[covered][length])
            )
        if len(self._sizes) > KEPT:
            self._sizes = {kept: n for kept, n in self._sizes.items() if not kept[2]}
        self._sizes[block] = size
        return size

    def part_by_part(self, block: Block) -> Iterator[tuple[int, int, Exact, Block]]:
        """Branches that each choose one part and its multiplicity, and then one, of part 0, that stops."""
        stage, rest, floor, used = block
        assert isinstance(stage, Inner)
        exactly, closing = len(stage.options) == 1, stage.colour == self.last
        for part, count, left, weight in self.first_parts(rest, floor, stage.most - used, exactly, closing):
            yield part, count, weight, (stage, left, part, used + count)
        if used in stage.options and not (closing and rest):
            factor, after = stage.options[used]
            yield 0, 0, factor, (after, rest, 0, 0)


class Speller(Generic[T]):
    """The branches of blocks, with their factors spelt by `token`: as text, or as tuples."""

    def __init__(self, blocks: Blocks, token: Callable[[str, int], T], empty: T) -> None:
        self.blocks, self.token, self.empty = blocks, token, empty
        self.names = [blocks.shape.inners[n] for n in blocks.shape.colours]
        self._tokens: dict[tuple[int, int, int], T] = {}
        self._listings: dict[tuple[int, int, int, bool], list[tuple[int, T, int, int, int]]] = {}
        self._kept = 0

    def factor(self, colour: int, part: int, count: int) -> T:
        key = colour, part, count
        if key not in self._tokens:
            self._tokens[key] = self.token(variable(self.names[colour], self.blocks.indices[part]), count)
        return self._tokens[key]

    def listing(self, colour: int, rest: int, most: int, exactly: bool) -> list[tuple[int, T, int, int, int]]:
        """Partitions in canonical order, as (first part, factors, coefficient, what is left, length)."""
        blocks = self.blocks
        key = colour, rest, most if exactly else min(most, blocks.degree[rest]), exactly
        if (rows := self._listings.get(key)) is not None:
            return rows
        rows = []
        closing = colour == blocks.last
        for part, count, left, weight in blocks.first_parts(rest, 0, most, exactly, closing):
            token = self.factor(colour, part, count)
            if count == most or not left:
                rows.append((part, token, weight, left, count))
                continue
            later = self.listing(colour, left, most - count, exactly)
            rows += [
                (part, token + factors, weight * ways, over, count + length)
                for _, factors, ways, over, length in later[bisect_right(later, part, key=itemgetter(0)) :]
            ]
        if not (exactly and most) and not (closing and rest):
            rows.append((blocks.guard << 1, self.empty, 1, rest, 0))  # the empty partition comes last
        self._kept += len(rows)
        if self._kept > KEPT:
            self._listings, self._kept = {}, 0
        self._listings[key] = rows
        return rows

    def branches(self, block: Block) -> Iterator[tuple[T, Exact, Block]] | list[tuple[T, Exact, Block]]:
        """The block is the sum of factors × coefficient × child over these, in order."""
        stage, rest, floor, used = block
        degree = self.blocks.degree
        if isinstance(stage, Outer):
            return (
                (self._spell(monomial), weight, (after, rest, 0, 0))
                for monomial, weight, after in stage.choices()
                if (after.least <= degree[rest] if after else not rest)
            )
        assert isinstance(stage, Inner)
        colour, options, most = stage.colour, stage.options, stage.most - used
        if not self.blocks.few(rest, most):
            return (
                (self.factor(colour, part, count) if part else self.empty, weight, child)
                for part, count, weight, child in self.blocks.part_by_part(block)
            )
        rows = self.listing(colour, rest, most, len(options) == 1)
        if floor:
            rows = rows[bisect_right(rows, floor, key=itemgetter(0)) :]
        if len(options) == 1:
            factor, after = options[stage.most]
            least = after.least if after else 0
            return [(f, factor * w, (after, left, 0, 0)) for _, f, w, left, _ in rows if degree[left] >= least]
        return [
            (factors, option[0] * weight, (option[1], left, 0, 0))
            for _, factors, weight, left, length in rows
            if (option := options.get(used + length))
        ]

    def _spell(self, monomial: tuple[tuple[str, int], ...]) -> T:
        factors = self.empty
        for name, exponent in monomial:
            factors += self.token(name, exponent)
        return factors
