"""The Python side of the compiled loop: it describes stages and styles as plain data, and asks for text."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cache
from itertools import chain

from ir.base.exact import Exact, number_text
from ir.base.partitions import factorial
from ir.polynomials.sparse import Chunk
from ir.polynomials.styles import Monomial, Style
from rewrite.layout import _loop
from rewrite.layout.blocks import Blocks
from rewrite.layout.stages import END, Stage

LISTED = 256  # terms in a block that the loop lists for reuse
KEPT = 64 << 20  # bytes of such lists, and of all else that it can make again
LOADED = 200_000  # stages and paths, after which a new loop takes over
_LIMB = 10**8  # as in natural.h
_JOINS = _loop.join_ascii([b"one ", b"string"], 0) == "one string"  # see `storage` in module.c


def _digits(value: Exact, index: tuple[int, ...]) -> tuple[bool, str, list[str]]:
    """The sign, the numerator, and factors of the denominator, of which only small ones can cancel."""
    small = []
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


class Writer:
    """Goes through the terms of a layout from number `start` on, and writes or skips them."""

    def __init__(self, blocks: Blocks, style: Style, start: int) -> None:
        self._blocks, self._style, self._paths = blocks, style, blocks.cover(start)
        index, colours = blocks.shape.index, range(len(blocks.shape.inners))
        self._digits = cache(lambda value: _digits(value, index))
        self._symbols = [style.symbol(blocks.symbol(c, n)) for c in colours for n in range(blocks.whole + 1)]
        self._powers = [style.power(m) + style.between for m in range(max(index) + 1)]
        self._begin()

    def _begin(self) -> None:
        style, index = self._style, list(self._blocks.shape.index)
        marks = [style.plus, style.minus, style.times, style.between, style.tail, *style.fraction]
        self._loop = _loop.Loop(index, self._symbols, self._powers, marks, style.sum, LISTED, KEPT)
        self._numbers: dict[Stage, int] = {END: 0}
        self._entered = 0

    def _spelt(self, monomial: Monomial) -> str:
        symbol, power, between = self._style.symbol, self._style.power, self._style.between
        return "".join([symbol(name) + power(k) + between for name, k in monomial])

    def _load(self, first: Stage) -> int:
        """The number of a stage in the loop, which is given all the stages that it leads to."""
        numbers, spelt, digits, waiting, rows = self._numbers, self._spelt, self._digits, [], []

        def number(stage: Stage) -> int:
            if stage not in numbers:
                numbers[stage] = len(numbers)
                waiting.append(stage)
            return numbers[stage]

        number(first)
        for stage in waiting:
            exits = [] if stage.fewest else [(spelt(m), digits(c), number(to)) for m, c, to in stage.exits()]
            more = number(stage.more or END)
            rows.append((stage.colour, more, stage.fewest, stage.most, stage.least, stage.closing, exits))
        self._loop.load(rows)
        return numbers[first]

    def _enter(self) -> bool:
        """Hand the loop its next block, if there is one."""
        if (path := next(self._paths, None)) is None:
            return False
        monomial, scale, (stage, rest, floor) = path
        if len(self._numbers) + self._entered > LOADED:
            self._begin()
        self._entered += 1
        edge = self._spelt(monomial), _digits(scale, self._blocks.shape.index), self._load(stage)
        self._loop.enter(edge, rest, floor)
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


def chunks(
    blocks: Blocks, style: Style, start: int, count: int, length: int, lane: int = 0, lanes: int = 1
) -> Iterator[Chunk]:
    """The text of at most `count` terms from number `start` on, in chunks of `length` terms.

    Of every `lanes` chunks in a row, only the one with the number `lane` is written.
    """
    writer, passed = Writer(blocks, style, start), 0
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
