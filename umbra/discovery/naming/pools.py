"""The two halves of the search, each in order of cost and without repeats."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache, partial
from itertools import accumulate, count
from typing import Generic, TypeVar

import attrs
import numpy as np
from numpy.typing import NDArray

from ir.terms.node import Term
from umbra.compute import moments
from umbra.discovery.naming import moves, series
from umbra.discovery.naming.constants import recognized, residue_of
from umbra.discovery.naming.forms import Form
from umbra.discovery.naming.moves import Move
from umbra.discovery.naming.series import PRIME, ROWS, Array

X = TypeVar("X")
Wrapper = Callable[[Form], Form]  # from a name for what is left of the target, to a name for the target
_CHUNK = 16_000  # columns that are computed at once
_DEAREST = 40


@attrs.frozen
class Batch(Generic[X]):
    """Series of one cost, with what each column stands for."""

    cost: int
    stored: NDArray[np.int32]
    meaning: Callable[[int], X]

    def __len__(self) -> int:
        return int(self.stored.shape[1])

    def part(self, start: int, width: int, rows: int = ROWS) -> Array:
        """Some columns, ready for arithmetic."""
        return self.stored[:rows, start : start + width].astype(np.int64)


def _merged(batches: Sequence[Batch[X]]) -> Batch[X]:
    starts, meanings = [0, *accumulate(map(len, batches))], [batch.meaning for batch in batches]

    def meaning(column: int) -> X:
        number = bisect_right(starts, column) - 1
        return meanings[number](column - starts[number])

    return Batch(batches[0].cost, np.concatenate([batch.stored for batch in batches], axis=1), meaning)


class _Sieve:
    """Drops the series that were seen before, and the series 1. It counts the work."""

    def __init__(self, budget: int) -> None:
        self.left = budget
        self.seen = np.zeros(1 << (16 * budget).bit_length(), dtype=np.int32)  # a table of hashes

    def fresh(self, cost: int, found: Array, meaning: Callable[[int], X]) -> Batch[X]:
        self.left -= found.shape[1]
        hashes = series.hashes(found)
        slots, marks = (hashes >> 32) % len(self.seen), hashes.astype(np.int32)
        firsts = np.sort(np.unique(hashes, return_index=True)[1])
        kept = firsts[(self.seen[slots[firsts]] != marks[firsts]) & found[1:, firsts].any(axis=0)]
        self.seen[slots] = marks
        return Batch(cost, found[:, kept].astype(np.int32), lambda column: meaning(int(kept[column])))


def _applied(
    move: Move, known: Batch[Form] | None, batch: Batch[X]
) -> Iterator[tuple[Array, Callable[[int], tuple[int, int]]]]:
    """The results in chunks, each with the columns of the two operands from which a column came."""
    if known is None:
        for start in range(0, len(batch), _CHUNK):
            yield move.apply(batch.part(start, _CHUNK)), partial(_origin, 0, start, _CHUNK)
        return
    width = min(len(batch), max(_CHUNK // len(known), 128))
    for first in range(0, len(known), _CHUNK // width):
        for second in range(0, len(batch), width):
            operand = batch.part(second, width)
            found = move.apply(known.part(first, _CHUNK // width, len(operand)), operand)
            yield found.reshape(len(found), -1), partial(_origin, first, second, operand.shape[1])


def _origin(first: int, second: int, width: int, column: int) -> tuple[int, int]:
    return first + column // width, second + column % width


def _grown(
    seeds: Sequence[tuple[int, Array, X]],
    listed: Sequence[Move],
    partners: dict[int, list[Batch[Form]]],
    levels: dict[int, list[Batch[X]]],
    explain: Callable[[Move, Batch[Form] | None, Batch[X], int, int], X],
    budget: int,
) -> Iterator[Batch[X]]:
    """All that the moves make of the seeds, cheapest first, until the budget of columns is spent."""
    sieve, fewest = _Sieve(budget), max(4, len(seeds[0][1]) - 2)

    def meaning(
        move: Move, known: Batch[Form] | None, batch: Batch[X], origin: Callable[[int], tuple[int, int]]
    ) -> Callable[[int], X]:
        return lambda column: explain(move, known, batch, *origin(column))

    def level(cost: int) -> Iterator[Batch[X]]:
        own = [seed for seed in seeds if seed[0] == cost]
        if own:
            yield sieve.fresh(cost, np.hstack([seed[1] for seed in own]), lambda column: own[column][2])
        jobs: list[tuple[Move, Batch[Form] | None, Batch[X]]] = []
        for move in listed:
            others = [None] if move.operands == 1 else [b for c in range(cost) for b in partners.get(c, ())]
            for known in others:
                batches = levels.get(cost - move.cost - (known.cost if known else 0), ())
                jobs += [(move, known, b) for b in batches if len(b.stored) - move.loses >= fewest]
        for move, known, batch in sorted(jobs, key=lambda job: len(job[2]) * len(job[1] or "1")):
            for found, origin in _applied(move, known, batch):
                if sieve.left <= 0:
                    return
                yield sieve.fresh(cost, found, meaning(move, known, batch, origin))

    for cost in count():
        by_rows: dict[int, list[Batch[X]]] = {}
        for batch in filter(len, level(cost)):
            by_rows.setdefault(len(batch.stored), []).append(batch)
        levels[cost] = [_merged(by_rows.pop(rows)) for rows in list(by_rows)]
        yield from levels[cost]
        if sieve.left <= 0 or cost == _DEAREST:
            return


@lru_cache(maxsize=64)
def _series_of(term: Term) -> Array:
    column = np.array([[residue_of(moment)] for moment in moments(term, ROWS - 1)])
    return series.weighted(column, series.OVER_FACTORIALS)


class Bank:
    """Short umbrae, made of the named ones, the `letters` and the `scalars`, and found by their shape."""

    def __init__(self, letters: tuple[Term, ...], scalars: tuple[Term, ...], budget: int) -> None:
        self.scalars = scalars
        self.levels: dict[int, list[Batch[Form]]] = {}
        atoms = [*((1, Form(letter)) for letter in letters), *moves.atoms()]
        seeds = [(cost, _series_of(form.term), form) for cost, form in atoms]
        batches = list(_grown(seeds, moves.forward(scalars), self.levels, self.levels, _built, budget))
        self.all = _merged(batches)
        self.costs = np.repeat([batch.cost for batch in batches], list(map(len, batches)))
        self._indexes: dict[tuple[int, int], tuple[Array, Array]] = {}

    def index(self, low: int, rows: int) -> tuple[Array, Array]:
        """The sorted shapes of the orders from `low` to `rows` - 1, and the column of each."""
        if (low, rows) not in self._indexes:
            chunks = (self.all.part(start, _CHUNK, rows)[low:] for start in range(0, len(self.all), _CHUNK))
            shapes = np.concatenate([series.shapes(chunk) for chunk in chunks])
            order = np.argsort(shapes, kind="stable")
            self._indexes[low, rows] = shapes[order], order
        return self._indexes[low, rows]


def _built(move: Move, known: Batch[Form] | None, batch: Batch[Form], first: int, second: int) -> Form:
    return move.write(*([known.meaning(first)] if known else []), batch.meaning(second))


def remainders(
    targets: Sequence[tuple[int, Array, Wrapper]], bank: Bank, budget: int
) -> Iterator[Batch[Wrapper]]:
    """What is left of the targets when outer operations are undone. At most two orders are used up."""

    def explain(
        move: Move, known: Batch[Form] | None, batch: Batch[Wrapper], first: int, second: int
    ) -> Wrapper:
        operands: list[Term | Form] = [known.meaning(first)] if known else []
        if move.fits:
            divisor = int(known.stored[1, first]) if known else 1
            lead = int(batch.stored[1, second]) * pow(divisor, -1, PRIME) % PRIME
            operands.insert(0, recognized(lead, bank.scalars))
        outer = batch.meaning(second)
        return lambda rest: outer(move.write(*operands, rest))

    return _grown(targets, moves.backward(bank.scalars), bank.levels, {}, explain, budget)
