"""The writer for the whole of a layout that has every chain of lengths, as Faà di Bruno's formula has.

Every block of a sheet is then needed, so they are all made together, in loops that run in C. A sheet lists
its chains by their total length: one with less left to cover is a prefix of one with more.
"""

from __future__ import annotations

from itertools import repeat, zip_longest
from operator import add
from typing import Any

from ir.base.partitions import simplex
from ir.polynomials.styles import Style
from rewrite.layout.branches import Branches
from rewrite.layout.memo import memo
from rewrite.layout.stages import Fixed
from rewrite.layout.writer import HOLE, Sheet, Writer

_COLOURS = 10  # with more, most blocks are those of a later colour, which each sheet would copy
Cut = tuple[Fixed | None, slice, list[str]]  # a length's stage, its pieces but for the last, and that one


class DenseWriter(Writer):
    def __init__(self, branches: Branches[str], style: Style) -> None:
        super().__init__(branches, style)
        self._partitions = memo(self._list_partitions)
        self._fillers = memo(self._list_fillers)
        self._chains = memo(self._list_chains)

    @staticmethod
    def suits(branches: Branches[str]) -> bool:
        blocks = branches.blocks
        return (
            1 < blocks.stages.count <= _COLOURS
            and blocks.stages.dense
            and branches.catalogue.select(blocks.whole, blocks.degree[-1], True) is not None
        )

    def sheet(self, colour: int, rest: int, scale: int) -> Sheet:
        return (
            self._last_sheet(rest, scale) if colour == self.last else self._early_sheet(colour, rest, scale)
        )

    def _last_sheet(self, rest: int, scale: int) -> Sheet:
        heads, (befores, divisors, distinct, cuts) = self.heads, self._partitions(rest)
        head = {divisor: heads(scale // divisor) for divisor in distinct}
        pieces = list(map(add, befores, map(head.__getitem__, divisors)))
        sheet: Sheet = {None: [] if rest else [heads(scale), ""]}
        for stage, cut, end in cuts:
            sheet[stage] = pieces[cut] + end
        return sheet

    def _list_partitions(self, rest: int) -> tuple[list[str], list[int], set[int], list[Cut]]:
        """In the last colour, for all lengths in turn: the term before each, its divisor, and the cuts."""
        spelt, catalogue = self.branches.colours[self.last].rows(), self.catalogue
        befores: list[str] = []
        divisors: list[int] = []
        cuts: list[Cut] = []
        for length in range(1, self.blocks.degree[rest] + 1):
            numbers, start = catalogue.levels[length].by_sum[rest], len(befores)
            befores += ["", *map(spelt.__getitem__, numbers)]
            divisors += map(catalogue.divisors.__getitem__, numbers)
            cuts.append((self.blocks.stages.chain((length,)), slice(start, len(divisors)), [befores.pop()]))
        return befores, divisors, set(divisors), cuts

    def _early_sheet(self, colour: int, rest: int, scale: int) -> Sheet:
        """For each length, a table with a row for each partition; its columns are the chains that follow."""
        sheets, fillers, holes = self.sheets(colour + 1), self._fillers(colour), repeat(HOLE)
        divisors, sums, degree = self.catalogue.divisors, self.catalogue.sums, self.blocks.degree[rest]
        texts: list[str] = []
        for length in range(degree + 1):
            numbers = self.catalogue.select(rest, length, False) or ()
            if colour + 1 == self.last:
                rows = [
                    map(fillers[n], sheets[rest - sums[n]](scale // divisors[n]).values()) for n in numbers
                ]
            else:
                rows = [
                    map(str.replace, sheets[rest - sums[n]](scale // divisors[n]).values(), holes, fillers[n])
                    for n in numbers
                ]
            texts += map("".join, zip_longest(*rows, fillvalue=""))
        stages, places = self._chains((colour, degree))
        return dict(zip(stages, map(texts.__getitem__, places), strict=True))

    def _list_fillers(self, colour: int) -> list[Any]:
        """For each row, what `map` needs to put a new hole and its factors into the blocks that follow."""
        prefixes = [HOLE + factors for factors in self.branches.colours[colour].rows()]
        return (
            [prefix.join for prefix in prefixes] if colour + 1 == self.last else list(map(repeat, prefixes))
        )

    def _list_chains(self, key: tuple[int, int]) -> tuple[list[Fixed | None], list[int]]:
        """The chains of a sheet in its order, and the place of each in a list by first length."""
        colour, degree = key
        later = sorted(
            (sum(lengths), lengths) for lengths in simplex([degree] * (self.last - colour), degree)
        )
        listed = [
            (n + total, (n, *ns)) for n in range(degree + 1) for total, ns in later if n + total <= degree
        ]
        places = sorted(range(len(listed)), key=listed.__getitem__)
        return [self.blocks.stages.chain(listed[place][1]) for place in places], places
