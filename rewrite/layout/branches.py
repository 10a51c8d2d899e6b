"""The branches of any block of a layout, in canonical order, with their factors as text or as tuples."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import lru_cache, partial
from typing import Generic

from ir.base.names import symbol_text
from ir.polynomials.styles import Monomial
from rewrite.layout.blocks import Block, Blocks
from rewrite.layout.catalogue import Catalogue, Spelling, T
from rewrite.layout.stages import Inner, Outer


class Branches(Generic[T]):
    def __init__(
        self, blocks: Blocks, token: Callable[[str, int], T], empty: T, every_index: bool = False
    ) -> None:
        self.blocks, self.catalogue = blocks, Catalogue(blocks, every_index or blocks.stages.count > 1)
        self._tokens: Callable[[tuple[str, int]], T] = lru_cache(4096)(lambda factor: token(*factor))
        self.empty: T = empty

        def factor(name: str, m: int, part: int) -> T:
            return token(symbol_text(name, blocks.indices[part]), m)

        self.colours: list[Spelling[T]] = [
            Spelling(self.catalogue, partial(factor, blocks.shape.inners[n]), empty)
            for n in blocks.shape.colours
        ]
        # In descending order, these keys put rows of any lengths in canonical order.
        self._keys = Spelling(self.catalogue, lambda m, part: chr(0x10FFFF - part) + chr(m), "")

    def of(self, block: Block, scale: int) -> Iterable[tuple[T, int, Block]]:
        """(factors, the scale after them, the block that follows)."""
        stage, rest, floor, used = block
        catalogue, degree = self.catalogue, self.blocks.degree
        if isinstance(stage, Outer):
            return (
                (self._spell(monomial), scale * factor, (after, rest, 0, 0))
                for monomial, factor, after in stage.choices()
                if (after.least <= degree[rest] if after else not rest)
            )
        assert isinstance(stage, Inner)
        divisors, sums = catalogue.divisors, catalogue.sums
        found: dict[int, tuple[T, int, Block]] = {}
        # The longest are the first that the catalogue may lack.
        for length in range(min(stage.most, used + degree[rest], used + rest // (floor + 1)), used - 1, -1):
            if length not in stage.options:
                continue
            factor, after = stage.options[length]
            numbers = catalogue.select(rest, length - used, not (after and after.spends), floor)
            if numbers is None:
                return self.part_by_part(block, scale)
            spelt = self.colours[stage.colour].rows()
            least, share = after.least if after else 0, scale * factor
            for n in numbers:
                if degree[left := rest - sums[n]] >= least:
                    found[n] = spelt[n], share // divisors[n], (after, left, 0, 0)
        if len(stage.options) == 1:
            return found.values()
        return map(found.__getitem__, sorted(found, key=self._keys.rows().__getitem__, reverse=True))

    def part_by_part(self, block: Block, scale: int) -> Iterable[tuple[T, int, Block]]:
        """The same terms in fewer and larger branches, with no need of the catalogue."""
        if not isinstance(block[0], Inner):
            return self.of(block, scale)
        factors = self.colours[block[0].colour].factors
        return (
            (factors[m](part) if part else self.empty, share, child)
            for part, m, share, child in self.blocks.part_by_part(block, scale)
            if child[0] or not child[1]
        )

    def _spell(self, monomial: Monomial) -> T:
        factors = self.empty
        for factor in monomial:
            factors += self._tokens(factor)
        return factors
