"""The kernel for compositions whose families share no symbols: no two terms ever need collecting."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator
from functools import cached_property, lru_cache

from ir.base import limits
from ir.base.counting import count_partitions, shrunk
from ir.base.exact import Exact, Index, bits, tidy
from ir.base.names import read_symbol, symbol_text
from ir.base.partitions import below, count_below, simplex, weight
from ir.polynomials.sparse import Body, Chunk, Sparse, Terms
from ir.polynomials.styles import TEXT, Monomial, Style
from rewrite.layout import plain
from rewrite.layout.blocks import Blocks
from rewrite.layout.stages import Shape

try:
    from rewrite.layout import compiled
except ImportError:  # installed without a compiler
    COMPILED = False
else:
    COMPILED = not os.environ.get("UMBRA_PLAIN")

CHUNK = 1 << 18  # about the most bytes in a chunk; its copies then stay in the cache
_FEW = 50_000  # terms for which a bound does as well as their number
_ALL = 1 << 190  # more terms than will ever be written


class Layout(Body):
    """The terms of a shape, which are made only when they are asked for."""

    def __init__(self, shape: Shape) -> None:
        self.shape = shape

    def __reduce__(self) -> tuple[object, ...]:
        shape = self.shape
        return (
            (_received, (shape.index, shape.inners, shape.outer))
            if isinstance(shape.outer, str)
            else (Layout, (shape,))
        )

    @cached_property
    def blocks(self) -> Blocks:
        """The DAG whose paths are the terms."""
        limits.require_bytes(1000 * count_below(self.shape.index))
        return Blocks(self.shape)

    @cached_property
    def _size(self) -> int:
        if isinstance(self.shape.outer, str):
            return count_partitions(self.shape.index, len(self.shape.inners))
        blocks, whole = self.blocks, self.blocks.whole
        return sum(
            len(terms) * blocks.size((blocks.stages.chain(tuple(k[n] for n in self.shape.colours)), whole, 0))
            for k, terms in self.shape.outer.items()
        )

    @property
    def size(self) -> int:
        """The number of terms, counted without listing them."""
        return self._size

    @cached_property
    def _lower_bound(self) -> int:
        """For a layout that is too slow to count in full, a quick count of a smaller one; otherwise 0."""
        index = self.shape.index
        slow = isinstance(self.shape.outer, str) and shrunk(index, 200_000) != index
        return count_partitions(shrunk(index), len(self.shape.inners)) if slow else 0

    @cached_property
    def _bound(self) -> int:
        """At least the size, and exact unless small: that spares a small layout the count of its blocks."""
        shape = self.shape
        if isinstance(shape.outer, str) or shrunk(shape.index) != shape.index:
            return self.size
        longest = max(map(len, shape.outer.values()), default=0)
        bound = longest * count_partitions(shape.index, len(shape.inners))
        return bound if bound <= _FEW else self.size

    def exceeds(self, count: int) -> bool:
        """Whether there are more terms than this; a smaller index may already show it."""
        return self._lower_bound > count or self.size > count

    def require_room(self) -> None:
        """Refuse if the terms would not fit in memory, with as little counting as will do."""
        limits.require_terms(self._lower_bound, at_least=True)
        if self._bound > limits.current().terms:
            super().require_room()

    def identity(self) -> str:
        """The shape as text, which is short however many the terms are."""
        shape = self.shape
        outer = shape.outer
        if not isinstance(outer, str):
            outer = "".join(f"{k}:{Sparse(outer[k].items()).text(TEXT)};" for k in sorted(outer))
        return f"{shape.index}{shape.inners}{outer}"

    def variables(self) -> set[str]:
        """The symbols that occur; for a generic outer family, without a look at the terms."""
        shape, degree = self.shape, sum(self.shape.index)
        if not isinstance(shape.outer, str):
            return super().variables()
        limits.require_terms(math.comb(degree + len(shape.inners), degree), at_least=True)
        outer = {symbol_text(shape.outer, k) for k in simplex([degree] * len(shape.inners), degree) if any(k)}
        return outer | {symbol_text(name, k) for name in shape.inners for k in below(shape.index) if any(k)}

    def terms(self) -> Iterator[tuple[Monomial, Exact]]:
        """The terms one by one, in bounded memory."""
        return _terms(plain.Walk(self.blocks, _as_tuple), self.blocks.whole)

    def table(self) -> dict[Index, Terms]:
        """The terms of the same family at every index up to this one, where it has any."""
        self.require_room()
        limits.require_bytes(300 * self._bound * math.isqrt(sum(self.shape.index)))  # about as many in all
        walk = plain.Walk(self.blocks, _as_tuple, eager=True)
        table: dict[Index, Terms] = {self.blocks.indices[0]: {(): 1}}
        for whole, index in enumerate(self.blocks.indices[1:], 1):
            if terms := dict(_terms(walk, whole)):
                table[index] = terms
        return table

    @cached_property
    def _chunk_length(self) -> int:
        """The terms in a chunk, from a generous guess at the bytes in one."""
        shape, degree = self.shape, sum(self.shape.index)
        inner = min(degree, 12) * (max(map(len, shape.inners)) + 2 * len(shape.index) + 6)
        if isinstance(shape.outer, str):
            outer = len(shape.outer) + 2 * len(shape.inners)
        else:
            entries = (entry for terms in shape.outer.values() for entry in terms.items())
            outer = max((bits(c) + sum(len(name) + 4 for name, _ in m) for m, c in entries), default=0)
        return max(1, CHUNK // (inner + outer + degree * len(str(degree))))

    def chunks(self, style: Style, start: int = 0, stop: int | None = None) -> Iterator[Chunk]:
        """The terms from `start` to `stop`. Those before are skipped by the sizes of their blocks."""
        return self.lanes(style, start, stop, 1)[0]

    def lanes(self, style: Style, start: int, stop: int | None, most: int) -> list[Iterator[Chunk]]:
        """The plain loop holds the GIL, so it has one lane. With long chunks, threads wait less often."""
        count, length = _ALL if stop is None else max(0, stop - start), self._chunk_length
        if not COMPILED:
            return [plain.chunks(self.blocks, style, start, count, length)]
        table, length = compiled.Table(self.blocks, style), length * (8 if most > 1 else 1)
        return [compiled.chunks(table, start, count, length, lane, most) for lane in range(most)]

    def _joined(self, pieces: Iterator[bytes]) -> str:
        guess = min(self._bound * CHUNK // self._chunk_length, 256 * CHUNK)
        return compiled.joined(pieces, guess) if COMPILED else super()._joined(pieces)

    def coefficient(self, monomial: Monomial) -> Exact:
        """i! / (m(λ)! λ!) for the monomial's partitions λ, times the outer coefficient for their lengths."""
        shape = self.shape
        lengths = [0] * len(shape.inners)
        parts: list[tuple[Index, int]] = []
        outer: list[tuple[str, int]] = []
        for symbol, count in monomial:
            name, index = read_symbol(symbol)
            if name in shape.inners and len(index) == len(shape.index) and any(index) and count > 0:
                lengths[shape.inners.index(name)] += count
                parts.append((index, count))
            else:
                outer.append((symbol, count))
        if any(sum(part[axis] * m for part, m in parts) != k for axis, k in enumerate(shape.index)):
            return 0
        if isinstance(shape.outer, str):
            return weight(shape.index, parts) * (outer == [(symbol_text(shape.outer, tuple(lengths)), 1)])
        return tidy(weight(shape.index, parts) * shape.outer.get(tuple(lengths), {}).get(tuple(outer), 0))

    def part(self, monomial: Monomial) -> Body:
        """What multiplies these powers; for outer symbols, it is a layout again."""
        shape = self.shape
        symbols = [read_symbol(symbol) for symbol, _ in monomial]
        if isinstance(shape.outer, str):
            if [k for _, k in monomial] != [1] or symbols[0][0] != shape.outer:
                return super().part(monomial)
            lengths = symbols[0][1]
            fits = len(lengths) == len(shape.inners) and sum(lengths) <= sum(shape.index)
            return Layout(Shape(shape.index, shape.inners, {lengths: {(): 1}} if fits else {}))
        if any(name in shape.inners for name, _ in symbols):
            return super().part(monomial)
        parts = {
            lengths: Sparse(terms.items()).part(monomial).mapping() for lengths, terms in shape.outer.items()
        }
        return Layout(Shape(shape.index, shape.inners, {k: terms for k, terms in parts.items() if terms}))


@lru_cache(1)
def _received(index: Index, inners: tuple[str, ...], outer: str) -> Layout:
    """A worker gets the same layout with every shard, and need not count its blocks again."""
    return Layout(Shape(index, inners, outer))


def _as_tuple(monomial: Monomial) -> Monomial:
    return monomial


def _terms(walk: plain.Walk[Monomial], whole: int) -> Iterator[tuple[Monomial, Exact]]:
    for prefix, scale, rows in walk.runs(0, whole):
        for factors, ways in rows:
            yield prefix + factors, tidy(scale * ways)
