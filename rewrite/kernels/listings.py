"""The partitions in a block, listed in canonical order and spelt as text or as tuples."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Iterable
from operator import itemgetter
from typing import Any, Generic, TypeVar

from ir.exact import Exact
from ir.names import variable
from rewrite.kernels.blocks import Block, Blocks
from rewrite.kernels.stages import Inner, Outer

T = TypeVar("T", str, tuple[Any, ...])
Row = tuple[str, T, int, int]  # a sort key, the factors, the coefficient, and the length or what is left

KEPT = 400_000  # rows that are kept for reuse
_TOP = 0x10FFFF  # a key has two characters for each part, its rank and _TOP - multiplicity, and then _END
_END = chr(_TOP)
_KEY = itemgetter(0)
DONE: Block = None, 0, 0, 0


class Listings(Generic[T]):
    def __init__(self, blocks: Blocks, token: Callable[[str, int], T], empty: T) -> None:
        self.blocks = blocks
        self.token: Callable[[str, int], T] = token
        self.empty: T = empty
        self.names = [blocks.shape.inners[n] for n in blocks.shape.colours]
        self._rank = {part: chr(n) for n, part in enumerate(blocks.indices)}
        self._tokens: dict[tuple[int, int, int], T] = {}
        self.forget()

    def forget(self) -> None:
        self._kept: dict[tuple[Any, ...], Any] = {}
        self._rows = 0

    def _keep(self, key: tuple[Any, ...], value: Any, rows: int) -> None:
        self._rows += rows + 1
        if self._rows > KEPT:
            self.forget()
        self._kept[key] = value

    def _factor(self, colour: int, part: int, count: int) -> T:
        key = colour, part, count
        if key not in self._tokens:
            self._tokens[key] = self.token(variable(self.names[colour], self.blocks.indices[part]), count)
        return self._tokens[key]

    def _after(self, rows: list[Row[T]], part: int) -> list[Row[T]]:
        """The rows whose parts all come after this one."""
        return rows[bisect_left(rows, self._rank[part] + _END, key=_KEY) :]

    def _partitions(self, colour: int, whole: int, most: int) -> list[Row[T]]:
        """The partitions of an index into at most `most` parts, each with its length."""
        key = "all", colour, whole, min(most, self.blocks.degree[whole])
        rows: list[Row[T]] | None = self._kept.get(key)
        if rows is None:
            rows = [] if whole else [(_END, self.empty, 1, 0)]
            for part, count, left, weight in self.blocks.first_parts(whole, 0, most, False, True):
                head, token = self._rank[part] + chr(_TOP - count), self._factor(colour, part, count)
                later = self._after(self._partitions(colour, left, most - count), part)
                rows += [(head + k, token + factors, weight * w, count + n) for k, factors, w, n in later]
            self._keep(key, rows, len(rows))
        return rows

    def _by_length(self, colour: int, whole: int, most: int) -> dict[int, list[Row[T]]]:
        key = "by length", colour, whole, min(most, self.blocks.degree[whole])
        found: dict[int, list[Row[T]]] | None = self._kept.get(key)
        if found is None:
            found = {}
            for row in self._partitions(colour, whole, most):
                found.setdefault(row[3], []).append(row)
            self._keep(key, found, 0)
        return found

    def rows(self, stage: Inner, rest: int, length: int) -> list[Row[T]]:
        """A stage's partitions of one length.

        Unless the stage is closing, they are those of any index within `rest`, each with what it leaves.
        """
        key = stage.colour, rest, length, stage.closing
        rows: list[Row[T]] | None = self._kept.get(key)
        if rows is None:
            most = self.blocks.listable(stage, rest, length) or length
            if stage.closing:
                rows = self._by_length(stage.colour, rest, most).get(length, [])
            else:
                rows = []
                degree, factorial = self.blocks.degree, self.blocks.factorial
                for whole in [k for k in self.blocks.parts(rest) if degree[k] >= length] if length else [0]:
                    ways = factorial[rest] // (factorial[whole] * factorial[left := rest - whole])
                    found = self._by_length(stage.colour, whole, most).get(length, ())
                    rows += [(k, factors, ways * w, left) for k, factors, w, _ in found]
                rows.sort(key=_KEY)
            self._keep(key, rows, len(rows))
        return rows

    def branches(self, block: Block) -> Iterable[tuple[T, Exact, Block]]:
        """The block is the sum of factors × coefficient × child over these, in order."""
        stage, rest, floor, used = block
        degree = self.blocks.degree
        if isinstance(stage, Outer):
            return (
                (self._spell(monomial), weight, (after, rest, 0, 0))
                for monomial, weight, after in stage.choices()
                if (after.least <= degree[rest] if after else not rest)
            )
        assert isinstance(stage, Inner)
        if self.blocks.listable(stage, rest, stage.most - used) is None:
            return (
                (self._factor(stage.colour, part, count) if part else self.empty, weight, child)
                for part, count, weight, child in self.blocks.part_by_part(block)
                if child[0] or not child[1]
            )
        found: list[tuple[str, T, Exact, Block]] = []
        for length, (factor, after) in stage.options.items():
            rows = self._after(self.rows(stage, rest, length - used), floor) if length >= used else []
            if stage.closing:
                found += [(k, factors, factor * w, DONE) for k, factors, w, _ in rows]
            else:
                found += [
                    (k, factors, factor * w, (after, left, 0, 0))
                    for k, factors, w, left in rows
                    if (degree[left] >= after.least if after else not left)
                ]
        if not stage.exact:
            found.sort(key=_KEY)
        return map(itemgetter(1, 2, 3), found)

    def _spell(self, monomial: tuple[tuple[str, int], ...]) -> T:
        if (factors := self._kept.get(monomial)) is None:
            factors = self.empty
            for name, exponent in monomial:
                factors += self.token(name, exponent)
            self._keep(monomial, factors, 0)
        spelt: T = factors
        return spelt
