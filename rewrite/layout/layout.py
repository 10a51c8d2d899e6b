"""The kernel for compositions whose families share no symbols: no two terms ever need collecting."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import closing
from functools import cached_property
from hashlib import sha256
from typing import Any

import attrs

from ir.base import limits
from ir.base.counting import count_partitions, shrunk
from ir.base.exact import Exact, Index, tidy
from ir.base.names import read_symbol, symbol_text
from ir.base.partitions import below, count_below, simplex, weight
from ir.polynomials.sparse import Body, Sparse, Terms
from ir.polynomials.styles import TEXT, Monomial, Style
from rewrite.layout.blocks import Block, Blocks
from rewrite.layout.branches import Branches
from rewrite.layout.dense import DenseWriter
from rewrite.layout.stages import Shape
from rewrite.layout.writer import Writer, collector_paused

SMALL = 500_000  # a layout up to this size is written at once


def _factor(name: str, exponent: int) -> tuple[Any, ...]:
    return ((name, exponent),)


class Layout(Body):
    def __init__(self, shape: Shape) -> None:
        self.shape = shape

    def __reduce__(self) -> tuple[Any, ...]:
        return Layout, (self.shape,)

    @cached_property
    def blocks(self) -> Blocks:
        limits.require_bytes(1000 * count_below(self.shape.index))
        return Blocks(self.shape)

    @cached_property
    def _size(self) -> int:
        if isinstance(self.shape.outer, str):
            return count_partitions(self.shape.index, len(self.shape.inners))
        blocks, whole = self.blocks, self.blocks.whole
        return sum(
            len(terms)
            * blocks.size((blocks.stages.chain(tuple(k[n] for n in self.shape.colours)), whole, 0, 0))
            for k, terms in self.shape.outer.items()
        )

    @property
    def size(self) -> int:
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
        return bound if bound <= SMALL // 10 else self.size

    def exceeds(self, count: int) -> bool:
        return self._lower_bound > count or self.size > count

    def require_room(self) -> None:
        limits.require_terms(self._lower_bound, at_least=True)
        if self._bound > limits.current().terms:
            super().require_room()

    def fingerprint(self) -> str:
        shape = self.shape
        outer = shape.outer
        if not isinstance(outer, str):
            outer = "".join(f"{k}:{Sparse(outer[k].items()).text(TEXT)};" for k in sorted(outer))
        return sha256(f"{shape.index}{shape.inners}{outer}".encode()).hexdigest()

    def variables(self) -> set[str]:
        shape, degree = self.shape, sum(self.shape.index)
        if not isinstance(shape.outer, str):
            return super().variables()
        limits.require_terms(math.comb(degree + len(shape.inners), degree), at_least=True)
        outer = {symbol_text(shape.outer, k) for k in simplex([degree] * len(shape.inners), degree) if any(k)}
        return outer | {symbol_text(name, k) for name in shape.inners for k in below(shape.index) if any(k)}

    def terms(self) -> Iterator[tuple[Monomial, Exact]]:
        return self._terms(Branches(self.blocks, _factor, ()), self.blocks.whole)

    def table(self) -> dict[Index, Terms]:
        """The terms of the same family at every index up to this one, where it has any."""
        self.require_room()
        limits.require_bytes(300 * self._bound * math.isqrt(sum(self.shape.index)))  # about as many in all
        branches: Branches[tuple[Any, ...]] = Branches(self.blocks, _factor, (), every_index=True)
        table: dict[Index, Terms] = {self.blocks.indices[0]: {(): 1}}
        for whole, index in enumerate(self.blocks.indices[1:], 1):
            if terms := dict(self._terms(branches, whole)):
                table[index] = terms
        return table

    def _terms(self, branches: Branches[tuple[Any, ...]], whole: int) -> Iterator[tuple[Monomial, Exact]]:
        blocks = self.blocks
        stack: list[tuple[Monomial, Iterator[tuple[Monomial, int, Block]]]]
        stack = [((), iter(branches.of((blocks.root[0], whole, 0, 0), blocks.factorial[whole])))]
        while stack:
            prefix, waiting = stack[-1]
            for factors, scale, child in waiting:
                if child[0] is not None:
                    stack.append((prefix + factors, iter(branches.of(child, scale))))
                    break
                yield prefix + factors, blocks.coefficient(scale)
            else:
                stack.pop()

    def chunks(self, style: Style, start: int = 0, stop: int | None = None) -> Iterator[tuple[int, str]]:
        with closing(Writer(Branches(self.blocks, style.token, ""), style)) as writer:
            yield from writer.between(start, self.size if stop is None else min(stop, self.size))

    def text(self, style: Style) -> str:
        self.require_room()
        if self._bound > SMALL:
            return super().text(style)
        with collector_paused(), closing(self._writer(style)) as writer:
            return writer.text()

    def _writer(self, style: Style) -> Writer:
        branches = Branches(self.blocks, style.token, "")
        return (DenseWriter if DenseWriter.suits(branches) else Writer)(branches, style)

    def coefficient(self, monomial: Monomial) -> Exact:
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
        shape = self.shape
        symbols = [read_symbol(symbol) for symbol, _ in monomial]
        if isinstance(shape.outer, str):
            if [k for _, k in monomial] != [1] or symbols[0][0] != shape.outer:
                return super().part(monomial)
            lengths = symbols[0][1]
            fits = len(lengths) == len(shape.inners) and sum(lengths) <= sum(shape.index)
            return Layout(attrs.evolve(shape, outer={lengths: {(): 1}} if fits else {}))
        if any(name in shape.inners for name, _ in symbols):
            return super().part(monomial)
        parts = {
            lengths: Sparse(terms.items()).part(monomial).mapping() for lengths, terms in shape.outer.items()
        }
        return Layout(
            attrs.evolve(shape, outer={lengths: terms for lengths, terms in parts.items() if terms})
        )
