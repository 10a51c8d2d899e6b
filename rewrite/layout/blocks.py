"""A layout as a DAG of blocks, whose paths are its terms in canonical order.

Here a multi-index is its number among those of the layout (see `counting`). A block is all the ways to finish
a term. A branch leaves it by an exit of its stage, or by m copies of a part, whose weight is the number of
ways to choose them: rest! / (left! part!^m m!). A coefficient is the product of the weights.
"""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Iterator
from functools import cached_property
from itertools import accumulate
from operator import mul

from ir.base.counting import Census, numbers_below
from ir.base.exact import Exact
from ir.base.names import symbol_text
from ir.base.partitions import below
from ir.polynomials.styles import Monomial
from rewrite.layout.stages import END, Shape, Stage, Stages

# The stage, the index that is still to cover, and the floor: the last part of this colour, or 0.
Block = tuple[Stage, int, int]
Branch = tuple[Monomial, Exact, Block]  # factors, their weight, and the block that follows

KEPT = 500_000  # sizes of blocks that are kept for reuse


class Blocks:
    """The geometry of a layout: indices, branches and sizes."""

    def __init__(self, shape: Shape) -> None:
        self.shape = shape
        self.stages = Stages(shape)
        self.indices = list(below(shape.index))
        self.degree = list(map(sum, self.indices))
        self.whole = len(self.indices) - 1
        self._parts: dict[int, list[int]] = {}
        self._sizes: dict[tuple[object, int, int], int] = {}

    @cached_property
    def root(self) -> Block:
        """The block of all the terms."""
        return self.stages.before(), self.whole, 0

    @cached_property
    def factorial(self) -> list[int]:
        """i! for each index i."""
        single = list(accumulate(range(1, max(self.shape.index) + 1), mul, initial=1))
        return [math.prod(map(single.__getitem__, index)) for index in self.indices]

    def symbol(self, colour: int, part: int) -> str:
        """A moment of an inner family: g2[1,0]."""
        return symbol_text(self.shape.inners[self.shape.colours[colour]], self.indices[part])

    def parts(self, rest: int) -> list[int]:
        """The indices that fit in `rest`, but for 0."""
        if rest not in self._parts:
            self._parts[rest] = numbers_below(self.indices[rest], self.shape.index)[1:]
        return self._parts[rest]

    def moves(
        self, rest: int, floor: int, fewest: int, most: int, closing: bool
    ) -> Iterator[tuple[int, int, int]]:
        """(part, multiplicity, weight) for each start of a partition with `fewest` to `most` parts.

        Its parts follow `floor`. It fits in `rest`, or with `closing` it fills it.
        """
        parts, factorial = self.parts(rest) if most else [], self.factorial
        if closing:  # the first part is all of it, or leaves room for one as large
            parts = parts[: bisect_right(parts, rest // 2) if most > 1 else 0] + parts[-1:]
        for part in parts[bisect_right(parts, floor) :]:
            if part * fewest > rest:
                break
            fits = min([r // k for r, k in zip(self.indices[rest], self.indices[part], strict=True) if k])
            for m in range(min(fits, most), 0, -1):
                left = rest - m * part
                if self.degree[left] >= fewest - m and not (closing and left and (left <= part or m == most)):
                    yield (
                        part,
                        m,
                        factorial[rest] // (factorial[left] * factorial[part] ** m * math.factorial(m)),
                    )

    def branches(self, block: Block) -> Iterator[Branch]:
        """The branches of a block, in canonical order."""
        stage, rest, floor = block
        for part, m, weight in self.moves(rest, floor, stage.fewest, stage.most, stage.closing):
            after = stage
            for _ in range(m):
                after = after.more or END
            if self._may_end(after, rest - m * part):
                factor = self.symbol(stage.colour, part), m
                yield (factor,), weight, (after, rest - m * part, part if m < stage.most else 0)
        for monomial, coefficient, after in stage.exits():
            if self._may_end(after, rest):
                yield monomial, coefficient, (after, rest, 0)

    def _may_end(self, stage: Stage, rest: int) -> bool:
        return self.degree[rest] >= stage.least and not (rest and stage.closing and not stage.most)

    def cover(self, start: int, whole: int | None = None) -> Iterator[Branch]:
        """Paths from the root to blocks that are not wide, whose terms are those from number `start` on."""
        root = self.root[0], self.whole if whole is None else whole, 0
        if not (start or root[0].wide):
            yield (), 1, root
            return
        stack: list[tuple[Monomial, Exact, Iterator[Branch]]] = [((), 1, self.branches(root))]
        while stack:
            prefix, scale, branches = stack[-1]
            for factors, weight, child in branches:
                if start and (size := self.size(child)) <= start:
                    start -= size
                elif start or child[0].wide:
                    stack.append((prefix + factors, scale * weight, self.branches(child)))
                    break
                else:
                    yield prefix + factors, scale * weight, child
            else:
                stack.pop()

    @cached_property
    def _census(self) -> Census:
        return Census(self.shape.index)

    def size(self, block: Block) -> int:
        """The number of terms in a block."""
        stage, rest, floor = block
        if stage is END:
            return int(rest == 0)
        key = stage.profile if stage.profile and not floor else stage, rest, floor
        if (size := self._sizes.get(key)) is not None:
            return size
        if stage.most:
            size = sum(
                ways * self.size((after, rest - covered, 0))
                for covered in ([rest] if stage.closing else [0, *self.parts(rest)])
                for length, (_, after) in stage.endings.items()
                if length <= self.degree[covered] and (ways := self._census.count(covered, length, floor))
            )
        else:
            size = sum(self.size((after, rest, 0)) for _, _, after in stage.exits())
        if len(self._sizes) > KEPT:
            self._sizes.clear()
        self._sizes[key] = size
        return size
