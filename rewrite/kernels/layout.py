"""The kernel for compositions whose families share no symbols: no two terms ever need collecting.

Text is shared as blocks are. The text of a block is made once for each coefficient that reaches it, with
a hole in every term where the factors chosen so far belong, and `str.replace` fills the holes in bulk.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import attrs

from ir import limits
from ir.exact import Exact, Index, tidy
from ir.names import read_variable, variable
from ir.sparse import Body, Sparse
from ir.styles import Monomial, Style
from rewrite.kernels.blocks import Block, Blocks, Speller
from rewrite.kernels.stages import Shape
from rewrite.partitions import count_partitions, shrunk, weight

HOLE = "\0"
CHUNK = 20_000  # terms that are written at once
SMALL = 500_000  # a layout up to this size is written without counting its blocks
KEPT = 40_000_000  # characters of block text that are kept for reuse


class Layout(Body):
    def __init__(self, shape: Shape) -> None:
        self.shape = shape

    def __reduce__(self) -> tuple[Any, ...]:
        return Layout, (self.shape,)

    @cached_property
    def blocks(self) -> Blocks:
        limits.require_bytes(400 * math.prod(k + 1 for k in self.shape.index))
        return Blocks(self.shape)

    @cached_property
    def _size(self) -> int:
        if isinstance(self.shape.outer, str):
            return count_partitions(self.shape.index, len(self.shape.inners))
        return self.blocks.size(self.blocks.root)

    @property
    def size(self) -> int:
        return self._size

    def require_room(self) -> None:
        index = self.shape.index
        if isinstance(self.shape.outer, str) and shrunk(index, 200_000) != index:  # too slow to count in full
            limits.require_terms(count_partitions(shrunk(index), len(self.shape.inners)), at_least=True)
        super().require_room()

    def terms(self) -> Iterator[tuple[Monomial, Exact]]:
        speller: Speller[tuple[Any, ...]] = Speller(self.blocks, lambda name, k: ((name, k),), ())
        stack: list[tuple[Monomial, Exact, Iterator[tuple[Monomial, Exact, Block]]]]
        stack = [((), 1, iter(speller.branches(self.blocks.root)))]
        while stack:
            prefix, scale, branches = stack[-1]
            for factors, coefficient, child in branches:
                if child[0] is not None:
                    stack.append((prefix + factors, scale * coefficient, iter(speller.branches(child))))
                    break
                yield prefix + factors, tidy(scale * coefficient)
            else:
                stack.pop()

    def chunks(self, style: Style, start: int = 0, stop: int | None = None) -> Iterator[tuple[int, str]]:
        return _Writer(self.blocks, style).between(start, self.size if stop is None else min(stop, self.size))

    def text(self, style: Style) -> str:
        self.require_room()
        if not 0 < self.size <= SMALL:
            return super().text(style)
        pieces = [piece for piece in _Writer(self.blocks, style).whole(self.blocks.root, 1, "") if piece]
        pieces[0] = style.opening(pieces[0])
        return "".join(pieces)

    def coefficient(self, monomial: Monomial) -> Exact:
        shape = self.shape
        lengths = [0] * len(shape.inners)
        parts: list[tuple[Index, int]] = []
        outer: list[tuple[str, int]] = []
        for symbol, count in monomial:
            name, index = read_variable(symbol)
            if name in shape.inners and len(index) == len(shape.index) and any(index) and count > 0:
                lengths[shape.inners.index(name)] += count
                parts.append((index, count))
            else:
                outer.append((symbol, count))
        if any(sum(part[axis] * m for part, m in parts) != k for axis, k in enumerate(shape.index)):
            return 0
        if isinstance(shape.outer, str):
            return weight(shape.index, parts) * (outer == [(variable(shape.outer, tuple(lengths)), 1)])
        return tidy(weight(shape.index, parts) * shape.outer.get(tuple(lengths), {}).get(tuple(outer), 0))

    def part(self, monomial: Monomial) -> Body:
        shape = self.shape
        symbols = [read_variable(symbol) for symbol, _ in monomial]
        if isinstance(shape.outer, str):
            if [k for _, k in monomial] != [1] or symbols[0][0] != shape.outer:
                return super().part(monomial)
            lengths = symbols[0][1]
            fits = len(lengths) == len(shape.inners) and sum(lengths) <= sum(shape.index)
            return Layout(attrs.evolve(shape, outer={lengths: {(): 1}} if fits else {}))
        if any(name in shape.inners for name, _ in symbols):
            return super().part(monomial)
        parts = {lengths: Sparse(terms.items()).part(monomial).mapping() for lengths, terms in shape.outer.items()}
        return Layout(attrs.evolve(shape, outer={lengths: terms for lengths, terms in parts.items() if terms}))


class _Heads(dict[Exact, str]):
    def __init__(self, style: Style) -> None:
        self.style = style

    def __missing__(self, coefficient: Exact) -> str:
        head = self[coefficient] = self.style.head(tidy(coefficient), True)
        return head


class _Writer:
    def __init__(self, blocks: Blocks, style: Style) -> None:
        self.blocks, self.tail = blocks, style.tail
        self.speller = Speller(blocks, style.token, "")
        self.heads = _Heads(style)
        self.texts: dict[tuple[Block, Exact], str] = {}
        self.listed: dict[Block, list[tuple[str, Exact, Block]]] = {}
        self.kept = 0

    def fill(self, branches: Any, scale: Exact, prefix: str) -> str:
        """The terms of these branches, each with `prefix` before its factors."""
        heads, texts, tail = self.heads, self.texts, self.tail
        return "".join(
            [
                (texts.get((child, scale * c)) or self.template(child, scale * c)).replace(HOLE, prefix + factors)
                if child[0]
                else f"{heads[scale * c]}{prefix}{factors}{tail}"
                for factors, c, child in branches
            ]
        )

    def template(self, block: Block, scale: Exact) -> str:
        if self.kept > KEPT:
            self.kept = 0
            for cache in (self.texts, self.listed, self.heads):
                cache.clear()
        if (branches := self.listed.get(block)) is None:
            branches = self.listed[block] = list(self.speller.branches(block))
            self.kept += 250 * len(branches)
        text = self.texts[block, scale] = self.fill(branches, scale, HOLE)
        self.kept += len(text) + 300
        return text

    def whole(self, block: Block, scale: Exact, prefix: str) -> Iterator[str]:
        """All the terms of a block. The first factor of a term drops its separator."""
        if prefix and block[0]:
            yield self.fill(self.speller.branches(block), scale, prefix[1:])
        elif prefix:
            yield self.heads[scale] + prefix[1:] + self.tail
        else:
            for factors, c, child in self.speller.branches(block):
                yield from self.whole(child, scale * c, factors)

    def between(self, start: int, stop: int) -> Iterator[tuple[int, str]]:
        """Descend only into blocks that are large or that straddle an end; skip the others by their size."""
        stack: list[tuple[str, Exact, Iterator[tuple[str, Exact, Block]]]]
        stack = [("", 1, iter(self.speller.branches(self.blocks.root)))]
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
                pieces += self.whole(child, scale * c, prefix + factors)
                position += size
                count += size
                if count >= CHUNK // 4:
                    yield count, "".join(pieces)
                    pieces, count = [], 0
            else:
                stack.append((prefix + factors, scale * c, iter(self.speller.branches(child))))
        if count:
            yield count, "".join(pieces)
