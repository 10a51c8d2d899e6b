"""The loop in plain Python: the reference for the compiled one, and what runs without a compiler.

It follows the branches of each block in turn. A small block is listed once, and its list serves every term
that reaches it.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from typing import Generic, TypeVar

from ir.base.exact import Exact
from ir.polynomials.sparse import Chunk
from ir.polynomials.styles import Monomial, Style
from rewrite.layout.blocks import Block, Blocks
from rewrite.layout.stages import END

T = TypeVar("T", str, Monomial)  # a product of factors, as text or as a tuple
Row = tuple[int, T, int, int, int]  # of a partition: its first part, factors, weight, index left and length

LISTED = 10_000  # rows in one list
KEPT = 500_000  # rows in all the lists
_DEEP = 30  # the highest degree of a block that is listed, which bounds the recursion
_FIRST = 30  # terms that come before anything is listed, since often no more are wanted


class Walk(Generic[T]):
    """The terms of a layout, with their factors spelt by a function of a monomial.

    An `eager` walk lists blocks from the first term on, which pays if all the terms will be read.
    """

    def __init__(self, blocks: Blocks, spell: Callable[[Monomial], T], eager: bool = False) -> None:
        self.blocks = blocks
        self.spell: Callable[[Monomial], T] = lru_cache(4096)(spell)
        self._factor: Callable[[int, int, int], T] = lru_cache(4096)(
            lambda colour, part, m: spell(((blocks.symbol(colour, part), m),))
        )
        self._partitions: dict[tuple[int, int | None, int, bool], list[Row[T]] | None] = {}
        self._listed: dict[Block, list[tuple[T, Exact]] | None] = {}
        self._kept, self._runs = 0, _FIRST if eager else 0

    def partitions(
        self, colour: int, length: int | None, rest: int, floor: int, closing: bool
    ) -> list[Row[T]] | None:
        """The partitions of one length, or of any, in canonical order.

        Its parts follow `floor`, and it fits in `rest`, or with `closing` fills it. None if too many.
        """
        if (key := (colour, length, rest, closing)) not in self._partitions:
            self._partitions[key] = None
            rows: list[Row[T]] = []
            fewest, most = (0, self.blocks.degree[rest]) if length is None else (length, length)
            for part, m, weight in self.blocks.moves(rest, 0, fewest, most, closing):
                tails = self.partitions(colour, length and length - m, rest - m * part, part, closing)
                if tails is None or len(rows) > LISTED or self._kept > KEPT:
                    return None
                first = self._factor(colour, part, m)
                rows += [(part, first + f, weight * ways, left, m + n) for _, f, ways, left, n in tails]
            if not fewest and not (closing and rest):  # the empty partition comes last, above any floor
                rows.append((self.blocks.whole + 1, self.spell(()), 1, rest, 0))
            self._partitions[key] = rows
            self._kept += 3 + len(rows)
        found = self._partitions[key]
        return found[bisect_left(found, (floor + 1,)) :] if found and floor else found

    def branches(self, block: Block) -> Iterable[tuple[T, Exact, Block]]:
        """The branches of a block, each with a whole partition if those are few enough to list."""
        (stage, rest, floor), degree = block, self.blocks.degree
        if stage.most and degree[rest] <= _DEEP and self._runs >= _FIRST:
            length, endings = stage.most if stage.fewest == stage.most else None, stage.endings
            if (rows := self.partitions(stage.colour, length, rest, floor, stage.closing)) is not None:
                return [
                    (factors, ways * weight, (after, left, 0))
                    for _, factors, ways, left, n in rows
                    if n in endings
                    for weight, after in [endings[n]]
                    if degree[left] >= after.least and not (left and after is END)
                ]
        return ((self.spell(factors), ways, child) for factors, ways, child in self.blocks.branches(block))

    def listed(self, block: Block) -> list[tuple[T, Exact]] | None:
        """(factors, weight) for each term of a block; None if they are too many."""
        if block[0] is END:
            return [(self.spell(()), 1)]
        if block not in self._listed and self.blocks.degree[block[1]] <= _DEEP and self._runs >= _FIRST:
            self._listed[block], rows, known = None, [], self._listed.get
            for first, weight, child in self.branches(block):
                if child[0] is END:
                    rows.append((first, weight))
                elif (tails := known(child) or self.listed(child)) is not None and len(rows) <= LISTED:
                    for factors, ways in tails:
                        rows.append((first + factors, weight * ways))
                else:
                    return None
            self._listed[block] = rows
            self._kept += 3 + len(rows)
        return self._listed.get(block)

    def runs(
        self, start: int = 0, whole: int | None = None
    ) -> Iterator[tuple[T, Exact, list[tuple[T, Exact]]]]:
        """(at least one factor, their weight, the list of a block): the terms from number `start` on."""
        paths = (
            (self.spell(first), weight, block) for first, weight, block in self.blocks.cover(start, whole)
        )
        stack: list[tuple[T, Exact, Iterator[tuple[T, Exact, Block]]]] = [(self.spell(()), 1, paths)]
        while stack:
            prefix, scale, branches = stack[-1]
            for factors, weight, child in branches:
                if self._kept > KEPT:
                    self._partitions, self._listed, self._kept = {}, {}, 0
                if not (path := prefix + factors) or (rows := self.listed(child)) is None:
                    stack.append((path, scale * weight, iter(self.branches(child))))
                    break
                yield path, scale * weight, rows
                self._runs += 1
            else:
                stack.pop()


def chunks(blocks: Blocks, style: Style, start: int, count: int, length: int) -> Iterator[Chunk]:
    """The text of at most `count` terms from number `start` on, in chunks of about `length` terms."""
    walk = Walk(blocks, lambda monomial: "".join([style.between + style.factor(*f) for f in monomial]))
    head, skip, tail = lru_cache(1 << 14)(style.head), len(style.between), style.tail
    terms: list[str] = []
    for prefix, scale, rows in walk.runs(start):
        first = prefix[skip:]
        terms += [f"{head(scale * weight)}{first}{factors}{tail}" for factors, weight in rows]
        if len(terms) >= count:
            break
        if len(terms) >= length:
            yield len(terms), "".join(terms).encode()
            terms, count = [], count - len(terms)
    if terms := terms[:count]:
        yield len(terms), "".join(terms).encode()
