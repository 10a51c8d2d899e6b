"""A layout as a DAG of blocks, whose paths are its terms in canonical order.

Inside a term, a multi-index is one integer with a field for each entry, so that one subtraction and one
mask tell whether a part still fits. Integer order is then lexicographic order.
"""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Iterator
from functools import cached_property

from ir.exact import Exact, Index
from rewrite.kernels.stages import Inner, Outer, Shape, Stage, Stages
from rewrite.partitions import below, count_by_length, count_partitions, factorial, shrunk

# A block is all the ways to finish a term: (stage, index still to cover, last part chosen in this stage,
# parts chosen in this stage). With no stage, it is the empty product if nothing is left to cover.
Block = tuple[Stage | None, int, int, int]

LISTED = 30_000  # partitions of an index that may be listed at once; larger ones go part by part
KEPT = 500_000  # sizes of blocks that are kept for reuse


class Blocks:
    """The geometry of a layout: indices, parts and sizes."""

    def __init__(self, shape: Shape) -> None:
        self.shape = shape
        self.stages = Stages(shape)
        self.width = max(shape.index).bit_length() + 1
        self.guard = self.pack((1 << self.width - 1,) * len(shape.index))
        self.indices = {self.pack(index): index for index in below(shape.index)}
        self.degree = {packed: sum(index) for packed, index in self.indices.items()}
        self.factorial = {packed: factorial(index) for packed, index in self.indices.items()}
        self._parts: dict[int, list[int]] = {}
        self._sizes: dict[tuple[object, int, int, int], int] = {}
        self._counts: dict[int, float] = {}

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

    def first_parts(
        self, rest: int, floor: int, most: int, exactly: bool, closing: bool
    ) -> Iterator[tuple[int, int, int, int]]:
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

    @cached_property
    def _all_listable(self) -> bool:
        return self._partitions(self.root[1]) <= LISTED

    def listable(self, stage: Inner, rest: int, most: int) -> int | None:
        """Up to how many parts the partitions within `rest` may be listed at once, if that reaches `most`.

        A stage that is not closing lists those of every index within each `rest` that it meets, so in a large
        layout it gets far less room.
        """
        if self._all_listable:
            return self.degree[rest]
        room = LISTED if stage.closing else LISTED // 30
        if most < 2 or (most < 9 and math.comb(len(self.parts(rest)) + most, most) <= room):
            return most
        return self.degree[rest] if most > 2 and self._partitions(rest) <= room else None

    def _partitions(self, rest: int) -> float:
        """Their number, if it is quick to find."""
        if rest not in self._counts:
            index = self.indices[rest]
            self._counts[rest] = count_partitions(index) if shrunk(index, 20_000) == index else math.inf
        return self._counts[rest]

    @cached_property
    def _census(self) -> dict[int, list[int]]:
        return {self.pack(index): row for index, row in count_by_length(self.shape.index).items()}

    def size(self, block: Block) -> int:
        """The number of terms in a block."""
        stage, rest, floor, used = block
        if stage is None:
            return int(rest == 0)
        key = stage.profile if stage.profile and not floor else stage, rest, floor, used
        if (size := self._sizes.get(key)) is not None:
            return size
        if isinstance(stage, Outer):
            size = sum(self.size((after, rest, 0, 0)) for _, _, after in stage.choices())
        elif floor:
            size = sum(self.size(child) for *_, child in self.part_by_part(block))
        else:
            assert isinstance(stage, Inner)
            sums = [rest] if stage.closing else [0, *self.parts(rest)]
            size = sum(
                ways * self.size((stage.options[length][1], rest - covered, 0, 0))
                for covered in sums
                for length in stage.options
                if length <= self.degree[covered] and (ways := self._census[covered][length])
            )
        if len(self._sizes) > KEPT:
            self._sizes.clear()
        self._sizes[key] = size
        return size

    def part_by_part(self, block: Block) -> Iterator[tuple[int, int, Exact, Block]]:
        """Branches that each choose one part and its multiplicity, and then one, of part 0, that stops."""
        stage, rest, floor, used = block
        assert isinstance(stage, Inner)
        exactly, closing = stage.exact, stage.closing
        for part, count, left, weight in self.first_parts(rest, floor, stage.most - used, exactly, closing):
            yield part, count, weight, (stage, left, part, used + count)
        if used in stage.options and not (closing and rest):
            factor, after = stage.options[used]
            yield 0, 0, factor, (after, rest, 0, 0)
