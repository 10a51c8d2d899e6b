"""The loop in plain Python: the reference for the compiled one, and what runs without a compiler.

It follows the branches of each block in turn. A small block is listed once, and its list serves every term
that reaches it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from typing import Generic, TypeVar

from ir.base.exact import Exact
from ir.polynomials.sparse import Chunk
from ir.polynomials.styles import Monomial, Style
from rewrite.layout.blocks import Block, Blocks
from rewrite.layout.stages import END, Fixed

T = TypeVar("T", str, Monomial)  # a product of factors, as text or as a tuple

LISTED = 2_000  # rows in one list
KEPT = 500_000  # rows in all the lists
_DEEP = 30  # the highest degree of a block that is listed, which bounds the recursion


class Walk(Generic[T]):
    """The terms of a layout, with their factors spelt by a function of a monomial."""

    def __init__(self, blocks: Blocks, spell: Callable[[Monomial], T]) -> None:
        self.blocks = blocks
        self.spell: Callable[[Monomial], T] = lru_cache(4096)(spell)
        self._partitions: dict[tuple[int, int, int, int, bool], list[tuple[T, int, int]] | None] = {}
        self._listed: dict[Block, list[tuple[T, Exact]] | None] = {}
        self._kept = 0

    def partitions(
        self, colour: int, length: int, rest: int, floor: int, closing: bool
    ) -> list[tuple[T, int, int]] | None:
        """(factors, weight, index left) for each partition of one length; None if they are too many."""
        if not length:
            return [(self.spell(()), 1, rest)]
        if (key := (colour, length, rest, floor, closing)) not in self._partitions:
            self._partitions[key], rows = None, []
            for part, m, weight in self.blocks.moves(rest, floor, length, length, closing):
                tails = self.partitions(colour, length - m, rest - m * part, part, closing)
                if tails is None or len(rows) > LISTED:
                    return None
                first = self.spell(((self.blocks.symbol(colour, part), m),))
                rows += [(first + factors, weight * ways, left) for factors, ways, left in tails]
            self._partitions[key] = rows
            self._kept += 3 + len(rows)
        return self._partitions[key]

    def branches(self, block: Block) -> Iterable[tuple[T, Exact, Block]]:
        """The branches of a block; where its length is fixed, each takes a whole partition if it can."""
        (stage, rest, floor), degree = block, self.blocks.degree
        if isinstance(stage, Fixed) and degree[rest] <= _DEEP:
            rows, after = self.partitions(stage.colour, stage.most, rest, floor, stage.closing), stage.after
            if rows is not None:
                return [(f, ways, (after, left, 0)) for f, ways, left in rows if degree[left] >= after.least]
        return ((self.spell(factors), ways, child) for factors, ways, child in self.blocks.branches(block))

    def listed(self, block: Block) -> list[tuple[T, Exact]] | None:
        """(factors, weight) for each term of a block; None if they are too many."""
        if block[0] is END:
            return [(self.spell(()), 1)]
        if block not in self._listed and self.blocks.degree[block[1]] <= _DEEP:
            self._listed[block], rows = None, []
            for first, weight, child in self.branches(block):
                if child[0] is END:
                    rows.append((first, weight))
                elif (tails := self.listed(child)) is not None and len(rows) <= LISTED:
                    rows += [(first + factors, weight * ways) for factors, ways in tails]
                else:
                    return None
            self._listed[block] = rows
            self._kept += 3 + len(rows)
        return self._listed.get(block)

    def runs(
        self, start: int = 0, whole: int | None = None
    ) -> Iterator[tuple[T, Exact, list[tuple[T, Exact]]]]:
        """(first factors, their weight, the list of a block): the terms from number `start` on."""
        paths = (
            (self.spell(first), weight, block) for first, weight, block in self.blocks.cover(start, whole)
        )
        stack: list[tuple[T, Exact, Iterator[tuple[T, Exact, Block]]]] = [(self.spell(()), 1, paths)]
        while stack:
            prefix, scale, branches = stack[-1]
            for factors, weight, child in branches:
                if self._kept > KEPT:
                    self._partitions, self._listed, self._kept = {}, {}, 0
                if (rows := self.listed(child)) is None:
                    stack.append((prefix + factors, scale * weight, iter(self.branches(child))))
                    break
                yield prefix + factors, scale * weight, rows
            else:
                stack.pop()


def chunks(blocks: Blocks, style: Style, start: int, count: int, length: int) -> Iterator[Chunk]:
    """The text of at most `count` terms from number `start` on, in chunks of about `length` terms."""
    walk = Walk(blocks, lambda monomial: "".join([style.between + style.factor(*f) for f in monomial]))
    head, skip, tail = lru_cache(1 << 14)(style.head), len(style.between), style.tail
    terms: list[str] = []
    for prefix, scale, rows in walk.runs(start):
        terms += [f"{head(scale * weight)}{(prefix + factors)[skip:]}{tail}" for factors, weight in rows]
        if len(terms) >= count:
            break
        if len(terms) >= length:
            yield len(terms), "".join(terms).encode()
            terms, count = [], count - len(terms)
    if terms := terms[:count]:
        yield len(terms), "".join(terms).encode()
