"""The text of a layout, shared as its blocks are.

The text of a block is made once for each coefficient that reaches it, with a hole in every term where the
factors chosen before it belong. One call then fills all the holes, so Python runs once for each branch of
the DAG, and not for each term. Until it is handed out, a term has the tail of the one before, not its own.
"""

from __future__ import annotations

import gc
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import chain
from typing import Any

from ir.polynomials.styles import Style
from rewrite.layout.blocks import Block
from rewrite.layout.branches import Branches
from rewrite.layout.memo import Memo, memo
from rewrite.layout.stages import Fixed

# The blocks from one colour on, with one index left and one scale, by their stage. Each is text with holes.
# In the last colour it is cut at the holes, since `join` is twice as fast as `replace`.
Sheet = dict[Any, Any]
Onward = list[tuple[str, Sheet, int]]  # for each branch: its factors, where it leads, the degree left

HOLE = "\0"
CHUNK = 100_000  # terms that are written at once
KEPT = 100_000_000  # bytes of sheets that are kept for reuse


@contextmanager
def collector_paused() -> Iterator[None]:
    """Writing makes many small objects and no garbage; scanning them would take a fifth of the time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


class Writer:
    def __init__(self, branches: Branches[str], style: Style) -> None:
        self.branches, self.style = branches, style
        self.blocks, self.catalogue = branches.blocks, branches.catalogue
        self.last = self.blocks.stages.count - 1
        self._forget()

    def _forget(self) -> None:
        rests = range(self.blocks.whole + 1)
        self.heads = memo(self._head)
        self.sheets: Callable[[int], list[Callable[[int], Sheet]]]  # by colour, index left and scale
        self.sheets = memo(lambda colour: [memo(partial(self.sheet, colour, rest)) for rest in rests])
        # The last branches of each colour: neighbouring blocks differ only in their later lengths.
        self._recent: dict[int, tuple[object, int, Onward]] = {}
        self._kept = 0

    def close(self) -> None:
        """Free what is kept now: it refers back to the writer, so it would wait for the collector."""
        vars(self).clear()

    def _head(self, scale: int) -> str:
        head = self.style.tail + self.style.head(self.blocks.coefficient(scale), True)
        self._kept += 200 + 2 * len(head)
        return head

    def sheet(self, colour: int, rest: int, scale: int) -> Sheet:
        self._kept += 600
        return Memo(partial(self._template, colour, rest, scale))

    def _template(self, colour: int, rest: int, scale: int, stage: Fixed) -> str | list[str]:
        if colour == self.last:
            pieces = self._pieces(stage, rest, 0, 0, scale)
            self._kept += 100 + len(pieces) * (70 + len(pieces[-1]))
            return pieces
        if colour < stage.colour < self.last:
            text: str = self.sheets(stage.colour)[rest](scale)[stage]
            return text
        text = "".join(self._fill((stage, rest, 0, 0), scale, HOLE))
        self._kept += 100 + len(text)
        return text

    def _pieces(self, stage: Fixed, rest: int, floor: int, used: int, scale: int) -> list[str]:
        """A block of a closing stage, cut at its holes."""
        numbers = self.catalogue.select(rest, stage.most - used, True, floor)
        if numbers is None:
            return "".join(self._by_branches((stage, rest, floor, used), scale, HOLE)).split(HOLE)
        spelt = self.branches.colours[stage.colour].rows()
        divisors, heads = self.catalogue.divisors, self.heads
        before = 0  # the row of the term before, or the empty one
        pieces = [spelt[before] + heads(scale // divisors[before := n]) for n in numbers]
        pieces.append(spelt[before])
        return pieces

    def _onward(
        self, colour: int, length: int, rest: int, floor: int, scale: int, least: int
    ) -> Onward | None:
        """The branches of a block of a fixed stage: at least those that leave this degree."""
        key = length, rest, floor, scale
        if (recent := self._recent.get(colour)) and recent[0] == key and recent[1] <= least:
            return recent[2]
        numbers = self.catalogue.select(rest, length, False, floor)
        if numbers is None:
            return None
        spelt, sheets = self.branches.colours[colour].rows(), self.sheets(colour + 1)
        divisors, sums, degree = self.catalogue.divisors, self.catalogue.sums, self.blocks.degree
        rows = [
            (spelt[n], sheets[k](scale // divisors[n]), left)
            for n in numbers
            if (left := degree[k := rest - sums[n]]) >= least
        ]
        self._recent[colour] = key, least, rows
        return rows

    def _fill(self, block: Block, scale: int, prefix: str) -> list[str]:
        """The terms of a block, each with these factors before its own."""
        stage, rest, floor, used = block
        if stage is None:
            return [self.heads(scale) + prefix]
        if not isinstance(stage, Fixed):
            return self._by_branches(block, scale, prefix)
        if (after := stage.after) is None:
            return [prefix.join(self._pieces(stage, rest, floor, used, scale))]
        least = after.least
        if (rows := self._onward(stage.colour, stage.most - used, rest, floor, scale, least)) is None:
            return self._by_branches(block, scale, prefix)
        if stage.colour + 1 == self.last:
            return [(prefix + f).join(sheet[after]) for f, sheet, left in rows if left >= least]
        return [sheet[after].replace(HOLE, prefix + f) for f, sheet, left in rows if left >= least]

    def _by_branches(self, block: Block, scale: int, prefix: str) -> list[str]:
        heads = self.heads
        texts: list[str] = []
        for factors, c, child in self.branches.of(block, scale):
            if child[0]:
                texts += self._fill(child, c, prefix + factors)
            else:
                texts.append(f"{heads(c)}{prefix}{factors}")
        return texts

    def _whole(self, block: Block, scale: int, prefix: str) -> Iterator[list[str]]:
        """All the terms of a block. The first factor of a term drops its separator."""
        if prefix:
            yield self._fill(block, scale, prefix[1:])
            return
        for factors, c, child in self.branches.of(block, scale):
            if factors:
                yield self._fill(child, c, factors[1:])
            else:
                yield from self._whole(child, c, "")

    def _with_tails(self, text: str) -> str:
        return text.removeprefix(self.style.tail) + self.style.tail

    def text(self) -> str:
        groups = filter(None, map("".join, self._whole(self.blocks.root, self.blocks.factorial[-1], "")))
        if not (text := next(groups, "")):
            return "0"
        text = self.style.opening(text)
        # CPython extends a string in place, unless it is being traced; `join` touches twice the memory.
        for group in ["".join(groups)] if sys.gettrace() or sys.getprofile() else groups:
            text += group
            del group  # so that the next one takes its place in the processor's cache
        return self._with_tails(text)

    def between(self, start: int, stop: int) -> Iterator[tuple[int, str]]:
        """Descend only into blocks that are large or that straddle an end; skip the others by their size."""
        split = self.branches.part_by_part
        stack = [("", iter(split(self.blocks.root, self.blocks.factorial[-1])))]
        position, count = 0, 0
        pieces: list[str] = []
        while stack and position < stop:
            prefix, branches = stack[-1]
            branch = next(branches, None)
            if branch is None:
                stack.pop()
                continue
            factors, scale, child = branch
            size = self.blocks.size(child)
            if not size or position + size <= start:
                position += size
            elif start <= position <= stop - size and size <= CHUNK:
                with collector_paused():
                    pieces += chain.from_iterable(self._whole(child, scale, prefix + factors))
                position += size
                count += size
                if count >= CHUNK // 10:
                    yield count, self._with_tails("".join(pieces))
                    pieces, count = [], 0
                    if self._kept > KEPT:
                        self._forget()
            else:
                stack.append((prefix + factors, iter(split(child, scale))))
        if count:
            yield count, self._with_tails("".join(pieces))
