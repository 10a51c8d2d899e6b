"""The text of a layout, shared as its blocks are.

The text of a block is made once for each coefficient that reaches it, with a hole in every term where the
factors chosen before it belong. `str.replace` then fills all the holes at once, so Python runs once for
each branch of the DAG, and not for each term.
"""

from __future__ import annotations

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import TypeVar

from ir.exact import Exact, tidy
from ir.styles import Style
from rewrite.kernels.blocks import Block, Blocks
from rewrite.kernels.listings import Listings
from rewrite.kernels.stages import Inner, Stage

K = TypeVar("K")
V = TypeVar("V")
Filler = Callable[[Exact, str], str]

HOLE = "\0"
CHUNK = 100_000  # terms that are written at once
KEPT = 60_000_000  # characters of block text that are kept for reuse


@contextmanager
def collector_paused() -> Iterator[None]:
    """Listings are many small tuples and no garbage; scanning them takes a fifth of the time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


class _Made(dict[K, V]):
    """A dictionary that makes what it lacks."""

    __slots__ = ("make",)

    def __init__(self, make: Callable[[K], V]) -> None:
        self.make = make

    def __missing__(self, key: K) -> V:
        value = self[key] = self.make(key)
        return value


class Writer:
    def __init__(self, blocks: Blocks, style: Style) -> None:
        self.blocks, self.style, self.tail = blocks, style, style.tail
        self.listings = Listings(blocks, style.token, "")
        self.kept = 0
        self.heads: _Made[Exact, str] = _Made(lambda c: self.style.head(tidy(c), True))
        # by stage, then by what is left of the index, then by coefficient
        self.texts: _Made[Stage, _Made[int, _Made[Exact, str]]] = _Made(
            lambda stage: _Made(lambda rest: _Made(partial(self.template, self.filler((stage, rest, 0, 0)))))
        )

    def close(self) -> None:
        """Free what is kept now: it refers back to the writer, so it would wait for the collector."""
        self.texts.clear()
        self.listings.forget()

    def trim(self) -> None:
        if self.kept > KEPT:
            self.texts.clear()
            self.heads.clear()
            self.kept = 0

    def template(self, fill: Filler, scale: Exact) -> str:
        text = fill(scale, HOLE)
        self.kept += len(text) + 200
        return text

    def filler(self, block: Block) -> Filler:
        """The function from a coefficient and a prefix to the terms of a block."""
        stage, rest, floor, _ = block
        if (
            not (isinstance(stage, Inner) and stage.exact)
            or floor
            or self.blocks.listable(stage, rest, stage.most) is None
        ):
            return partial(self.by_branches, block)
        # The common case goes straight from the listing, which many blocks share.
        rows, (factor, after) = self.listings.rows(stage, rest, stage.most), stage.options[stage.most]
        heads, tail = self.heads, self.tail
        self.kept += 500
        if after is None:
            return lambda c, prefix: "".join(
                [f"{heads[c * factor * w]}{prefix}{f}{tail}" for _, f, w, _ in rows]
            )
        texts, degree, least = self.texts[after], self.blocks.degree, after.least

        def fill(scale: Exact, prefix: str) -> str:
            scale *= factor
            return "".join(
                [
                    texts[left][scale * w].replace(HOLE, prefix + f)
                    for _, f, w, left in rows
                    if degree[left] >= least
                ]
            )

        return fill

    def by_branches(self, block: Block, scale: Exact, prefix: str) -> str:
        pieces = []
        for factors, c, child in self.listings.branches(block):
            stage, rest, floor, _ = child
            if stage is None:
                pieces.append(f"{self.heads[scale * c]}{prefix}{factors}{self.tail}")
            elif floor:
                pieces.append(self.by_branches(child, scale * c, prefix + factors))
            else:
                pieces.append(self.texts[stage][rest][scale * c].replace(HOLE, prefix + factors))
        return "".join(pieces)

    def whole(self, block: Block, scale: Exact, prefix: str) -> Iterator[str]:
        """All the terms of a block. The first factor of a term drops its separator."""
        if prefix and block[0]:
            yield self.filler(block)(scale, prefix[1:])
        elif prefix:
            yield self.heads[scale] + prefix[1:] + self.tail
        else:
            for factors, c, child in self.listings.branches(block):
                yield from self.whole(child, scale * c, factors)

    def between(self, start: int, stop: int) -> Iterator[tuple[int, str]]:
        """Descend only into blocks that are large or that straddle an end; skip the others by their size."""
        stack: list[tuple[str, Exact, Iterator[tuple[str, Exact, Block]]]]
        stack = [("", 1, iter(self.listings.branches(self.blocks.root)))]
        position, count = 0, 0
        pieces: list[str] = []
        while stack and position < stop:
            prefix, scale, branches = stack[-1]
            branch = next(branches, None)
            if branch is None:
                stack.pop()
                continue
            factors, c, child = branch
            size = self.blocks.size(child)
            if not size or position + size <= start:
                position += size
            elif start <= position <= stop - size and size <= CHUNK:
                if prefix and child[0] and not child[2]:  # below the first choice, blocks recur
                    pieces.append(
                        self.texts[child[0]][child[1]][scale * c].replace(HOLE, prefix[1:] + factors)
                    )
                else:
                    pieces += self.whole(child, scale * c, prefix + factors)
                position += size
                count += size
                if count >= CHUNK // 10:
                    yield count, "".join(pieces)
                    pieces, count = [], 0
                    self.trim()
            else:
                stack.append((prefix + factors, scale * c, iter(self.listings.branches(child))))
        if count:
            yield count, "".join(pieces)
