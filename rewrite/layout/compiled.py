"""The Python side of the compiled loop: it describes stages and styles as plain data, and asks for text."""

from __future__ import annotations

import math
import threading
from collections.abc import Iterator
from functools import lru_cache
from itertools import chain, starmap

from ir.base.collector import collector_paused
from ir.base.exact import Exact, number_text
from ir.base.partitions import factorial
from ir.polynomials.sparse import Chunk
from ir.polynomials.styles import Monomial, Style
from rewrite.layout import _loop
from rewrite.layout.blocks import Blocks
from rewrite.layout.stages import END, Stage

LISTED = 256  # terms in a block that the loop lists for reuse
KEPT = 64 << 20  # bytes of such lists, and of all else that it can make again
ENTERED = 50_000  # blocks after which a new loop takes over, since it keeps their stages
_LIMB = 10**8  # as in natural.h
_JOINS = _loop.join_ascii([b"one ", b"string"], 0) == "one string"  # see `storage` in module.c


def _digits(value: Exact, index: tuple[int, ...]) -> tuple[bool, str, list[str]]:
    """The sign, the numerator, and factors of the denominator, of which only small ones can cancel."""
    small: list[int] = []
    # Every weight divides index!, so no more than this can cancel.
    common = left = math.gcd(value.denominator, factorial(index)) if value.denominator > 1 else 1
    prime = 2
    while left > 1:
        if left % prime:
            prime += 1
            continue
        left //= prime
        small.append(small.pop() * prime if small and small[-1] * prime < _LIMB else prime)
    factors = [number_text(n) for n in (*small, value.denominator // common) if n > 1]
    return value < 0, number_text(abs(value.numerator)), factors


class Table:
    """The stages of a layout in one style, numbered and as plain data. The writers of all lanes share it."""

    def __init__(self, blocks: Blocks, style: Style) -> None:
        self.blocks, self.style = blocks, style
        index, colours = blocks.shape.index, range(len(blocks.shape.inners))
        self.symbols = [style.symbol(blocks.symbol(c, n)) for c in colours for n in range(blocks.whole + 1)]
        self.powers = [style.power(m) + style.between for m in range(max(index) + 1)]
        self.rows: list[_loop.Row] = []  # for the stages from number 1 on
        self._numbers: dict[Stage, int] = {END: 0}
        self._alike: dict[int, int] = {}  # the first stage with each profile
        self._digits = lru_cache(1024)(lambda value: _digits(value, index))
        self._lock = threading.Lock()

    def edge(self, monomial: Monomial, coefficient: Exact, stage: Stage) -> _loop.Edge:
        """A way to a stage. That gets a row, and so do all the stages that it leads to."""
        numbers, digits, waiting = self._numbers, self._digits, []
        symbol, power, between = self.style.symbol, self.style.power, self.style.between

        def number(stage: Stage) -> int:
            if stage not in numbers:
                numbers[stage] = len(numbers)
                waiting.append(stage)
            return numbers[stage]

        def described(monomial: Monomial, coefficient: Exact, after: Stage) -> _loop.Edge:
            text = ""
            for name, k in monomial:
                text += symbol(name) + power(k) + between
            return text, digits(coefficient), number(after)

        with self._lock, collector_paused():
            first = described(monomial, coefficient, stage)
            for s in waiting:
                exits = [] if s.fewest else list(starmap(described, s.exits()))
                like = self._alike.setdefault(s.profile, numbers[s]) if s.profile else numbers[s]
                more = number(s.more or END)
                self.rows.append((s.colour, more, like, s.fewest, s.most, s.least, s.closing, exits))
        return first

    def rows_from(self, first: int) -> list[_loop.Row]:
        """The rows from this place on, which lead to no stage without a row."""
        with self._lock:
            return self.rows[first:]


class Writer:
    """Goes through the terms of a layout from number `start` on, and writes or skips them."""

    def __init__(self, table: Table, start: int) -> None:
        self._paths = table.blocks.cover(start)
        self._begin(table)

    def _begin(self, table: Table) -> None:
        style, index = table.style, list(table.blocks.shape.index)
        marks = [style.plus, style.minus, style.times, style.between, style.tail, *style.fraction]
        self._loop = _loop.Loop(index, table.symbols, table.powers, marks, style.sum, LISTED, KEPT)
        self._table, self._loaded, self._entered = table, 0, 0

    def _enter(self) -> bool:
        """Hand the loop its next block, if there is one."""
        if (path := next(self._paths, None)) is None:
            return False
        if self._entered > ENTERED:
            self._begin(Table(self._table.blocks, self._table.style))
        monomial, scale, (stage, rest, floor) = path
        edge = self._table.edge(monomial, scale, stage)
        self._loop.load(rows := self._table.rows_from(self._loaded))
        self._loop.enter(edge, rest, floor)
        self._loaded += len(rows)
        self._entered += 1
        return True

    def advance(self, count: int, writing: bool) -> Chunk:
        """Pass the next `count` terms, or all that are left."""
        done, texts = 0, []
        while done < count:
            passed, text = self._loop.advance(count - done, writing)
            done += passed
            texts += [text] if text else []
            if done < count and not self._enter():
                break
        return done, b"".join(texts)


def chunks(table: Table, start: int, count: int, length: int, lane: int, lanes: int) -> Iterator[Chunk]:
    """The text of at most `count` terms from number `start` on, in chunks of `length` terms.

    Of every `lanes` chunks in a row, only the one with the number `lane` is written.
    """
    writer, passed = Writer(table, start), 0
    for first in range(lane * length, count, lanes * length):
        writer.advance(first - passed, writing=False)
        chunk = writer.advance(min(length, count - first), writing=True)
        if not chunk[0]:
            return
        yield chunk
        passed = first + chunk[0]


def joined(pieces: Iterator[bytes], guess: int) -> str:
    """Pieces of UTF-8 as one string. While they are ASCII, as they mostly are, each is copied only once."""
    rest: list[bytes] = []

    def while_ascii() -> Iterator[bytes]:
        for piece in pieces:
            if not (piece.isascii() and _JOINS):
                rest.append(piece)
                return
            yield piece

    first = _loop.join_ascii(while_ascii(), guess)
    return "".join([first, *map(bytes.decode, chain(rest, pieces))]) if rest else first
