"""A layout as a DAG of blocks, whose paths are its terms in canonical order.

Here a multi-index is its number among those of the layout (see `counting`). The coefficient of a term is
index! times a factor from the stages, divided by part!^m m! for each part that it has m times.
"""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property
from itertools import accumulate
from operator import mul

from ir.base.counting import Census, numbers_below
from ir.base.exact import Exact, tidy
from ir.base.partitions import below
from rewrite.layout.stages import Fixed, Inner, Outer, Shape, Stage, Stages

# A block is all the ways to finish a term: (stage, index still to cover, last part chosen in this stage,
# parts chosen in this stage). With no stage, it is the empty product if nothing is left to cover.
Block = tuple[Stage | None, int, int, int]

KEPT = 500_000  # sizes of blocks that are kept for reuse


class Blocks:
    """The geometry of a layout: indices, parts and sizes."""

    def __init__(self, shape: Shape) -> None:
        self.shape = shape
        self.stages = Stages(shape)
        self.indices = list(below(shape.index))
        self.degree = list(map(sum, self.indices))
        factorials = list(accumulate(range(1, max(shape.index) + 1), mul, initial=1))
        self.factorial = [math.prod(map(factorials.__getitem__, index)) for index in self.indices]
        self.whole = len(self.indices) - 1
        self._parts: dict[int, list[int]] = {}
        self._sizes: dict[tuple[object, int, int, int], int] = {}

    @cached_property
    def root(self) -> Block:
        return self.stages.before(), self.whole, 0, 0

    def coefficient(self, scale: int) -> Exact:
        """Along a path the coefficient is kept whole: this takes the common denominator out again."""
        return scale if self.stages.denominator == 1 else tidy(Fraction(scale, self.stages.denominator))

    def parts(self, rest: int) -> list[int]:
        """The indices that fit in `rest`, but for 0."""
        if rest not in self._parts:
            self._parts[rest] = numbers_below(self.indices[rest], self.shape.index)[1:]
        return self._parts[rest]

    def first_parts(self, rest: int, closing: bool) -> list[int]:
        """To use up `rest`, the first part must be all of it, or leave room for one as large."""
        parts = self.parts(rest)
        return parts[: bisect_right(parts, rest // 2)] + parts[-1:] if closing else parts

    def part_by_part(self, block: Block, scale: int) -> Iterator[tuple[int, int, int, Block]]:
        """(part, multiplicity, scale, child) for each next part, and then with part 0 for none."""
        stage, rest, floor, used = block
        assert isinstance(stage, Inner)
        degree, most, closing, exact = self.degree, stage.most - used, stage.closing, len(stage.options) == 1
        parts = [rest] if closing and most == 1 and rest else self.first_parts(rest, closing) if most else []
        for part in parts[bisect_right(parts, floor) :]:
            if exact and part * most > rest:
                break
            branches = []
            left, share = rest, scale
            fits = min([r // k for r, k in zip(self.indices[rest], self.indices[part], strict=True) if k])
            for count in range(1, min(fits, most) + 1):
                left -= part
                share //= self.factorial[part] * count
                more = most - count
                if exact and (degree[left] < stage.least - used - count or left < more * (part + 1)):
                    continue
                if not (closing and left and (left <= part or not more)):
                    branches.append((part, count, share, (stage, left, part, used + count)))
            yield from reversed(branches)
        if used in stage.options and not (closing and rest):
            factor, after = stage.options[used]
            yield 0, 0, scale * factor, (after, rest, 0, 0)

    @cached_property
    def _census(self) -> Census:
        return Census(self.shape.index)

    def size(self, block: Block) -> int:
        """The number of terms in a block."""
        stage, rest, floor, used = block
        if stage is None:
            return int(rest == 0)
        key = stage.profile if isinstance(stage, Fixed) and not floor else stage, rest, floor, used
        if (size := self._sizes.get(key)) is not None:
            return size
        if isinstance(stage, Outer):
            size = sum(self.size((after, rest, 0, 0)) for _, _, after in stage.choices())
        else:
            assert isinstance(stage, Inner)
            count, degree = self._census.count, self.degree
            size = sum(
                ways * self.size((after, rest - covered, 0, 0))
                for covered in ([rest] if stage.closing else [0, *self.parts(rest)])
                for length, (_, after) in stage.options.items()
                if 0 <= length - used <= degree[covered] and (ways := count(covered, length - used, floor))
            )
        if len(self._sizes) > KEPT:
            self._sizes.clear()
        self._sizes[key] = size
        return size
