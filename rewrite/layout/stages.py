"""The outline of a layout: which families of symbols a term passes through, in canonical order.

A term of a composition has a monomial of the outer family, and a partition for each inner one. A stage
chooses one of these. Stages form a DAG: those with the same future are one object.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property

import attrs

from ir.base.exact import Index
from ir.base.names import name_order, symbol_order, symbol_text
from ir.base.partitions import simplex
from ir.polynomials.sparse import Terms, in_order
from ir.polynomials.styles import Monomial

Next = tuple[int, "Stage | None"]  # a factor of the coefficient, and what follows; None ends the term


@attrs.frozen
class Shape:
    """Σ_l outer[l] Π_j B_{l_j}(inner_j), convolved at `index`, where no two families share a symbol."""

    index: Index
    inners: tuple[str, ...]
    outer: str | dict[Index, Terms]  # a symbol, for generic moments, or the entries that are not zero

    @cached_property
    def colours(self) -> list[int]:
        """The inner families, in the order of their symbols."""
        return sorted(range(len(self.inners)), key=lambda n: name_order(self.inners[n]))

    @cached_property
    def place(self) -> int | None:
        """How many inner families precede the outer symbols; None if the two interleave."""
        if isinstance(self.outer, str):
            symbols = {symbol_text(self.outer, (1,))}
        else:
            symbols = {name for terms in self.outer.values() for monomial in terms for name, _ in monomial}
        inners = [(2, name_order(name)) for name in self.inners]
        keys = {symbol_order(symbol)[:2] for symbol in symbols}
        places = {sum(inner < key for inner in inners) for key in keys}
        return None if len(places) > 1 or keys.intersection(inners) else max(places, default=0)


class Stage:
    least = 0  # parts that any term still needs
    spends = True  # whether this stage or a later one can choose parts


class Inner(Stage):
    """Chooses the partition of one inner family, its colour; the length decides what follows."""

    def __init__(self, colour: int, options: dict[int, Next]) -> None:
        self.colour = colour
        self.options = options
        self.most = max(options)
        self.closing = not any(after and after.spends for _, after in options.values())  # it leaves nothing
        self.least = min(n + (after.least if after else 0) for n, (_, after) in options.items())


class Fixed(Inner):
    """An inner stage whose length is fixed, as are those of the stages after it."""

    def __init__(self, colour: int, length: int, after: Fixed | None) -> None:
        self.colour, self.most, self.after = colour, length, after
        self.closing = after is None
        self.least = length + after.least if after else length

    @cached_property
    def options(self) -> dict[int, Next]:  # type: ignore[override]
        return {self.most: (1, self.after)}

    @cached_property
    def profile(self) -> Index:
        """The lengths from here on, sorted: they fix the size."""
        return tuple(sorted((self.most, *self.after.profile))) if self.after else (self.most,)


class Outer(Stage):
    """Chooses the outer monomial, given the lengths of the partitions before it."""

    def __init__(self, stages: Stages, lengths: Index) -> None:
        self.stages, self.lengths = stages, lengths
        self.spends = len(lengths) < stages.count

    @cached_property
    def _listed(self) -> list[tuple[Monomial, int, Stage | None]]:
        groups = self.stages.groups.get(self.lengths, {})
        return [(m, *self.stages.after(len(self.lengths), groups[m])) for m in in_order(groups)]

    def choices(self) -> Iterator[tuple[Monomial, int, Stage | None]]:
        stages, shape, done = self.stages, self.stages.shape, len(self.lengths)
        if not isinstance(shape.outer, str):
            yield from self._listed
            return
        later, room = shape.colours[done:], stages.degree - sum(self.lengths)
        order = shape.colours[:done] + sorted(later)  # the inner families, as `lengths + free` has them
        as_index, as_lengths = ([order.index(n) for n in listed] for listed in (sorted(order), later))
        in_turn = order == shape.colours == sorted(order)
        for free in simplex([room] * len(later), room):
            index, lengths = self.lengths + free, free
            if not in_turn:
                index, lengths = tuple(index[n] for n in as_index), tuple(index[n] for n in as_lengths)
            yield ((symbol_text(shape.outer, index), 1),), 1, stages.chain(lengths)


class Stages:
    def __init__(self, shape: Shape) -> None:
        assert shape.place is not None
        self.shape, self.place = shape, shape.place
        self.degree, self.count = sum(shape.index), len(shape.inners)
        self._shared: dict[object, Inner] = {}
        self._chains: dict[tuple[int, int, Fixed | None], Fixed] = {}
        outer = {} if isinstance(shape.outer, str) else shape.outer
        self.denominator = math.lcm(*{c.denominator for terms in outer.values() for c in terms.values()})
        # by the lengths before the outer stage, then by its monomial, then by the lengths after it
        self.groups: dict[Index, dict[Monomial, dict[Index, int]]] = {}
        for index, terms in outer.items():
            lengths = tuple(index[n] for n in shape.colours)
            group = self.groups.setdefault(lengths[: self.place], {})
            for monomial, coefficient in terms.items():
                group.setdefault(monomial, {})[lengths[self.place :]] = int(coefficient * self.denominator)
        self._prefixes = {lengths[:n] for lengths in self.groups for n in range(len(lengths) + 1)}

    @property
    def dense(self) -> bool:
        """Whether the outer stage comes first, and leads to every chain of lengths and to nothing else."""
        outer = self.shape.outer
        return not self.place and (
            isinstance(outer, str)
            or (
                len(outer) + 1 >= math.comb(self.degree + self.count, self.count)
                and all(len(weights) == 1 for weights in self.groups[()].values())
            )
        )

    def before(self, lengths: Index = ()) -> Stage:
        """The stage that follows partitions of these lengths, up to and including the outer one."""
        if len(lengths) == self.place or not (self.groups or isinstance(self.shape.outer, str)):
            return Outer(self, lengths)
        longer = [(*lengths, n) for n in range(self.degree - sum(lengths) + 1)]
        if self.groups:
            longer = [prefix for prefix in longer if prefix in self._prefixes]
        return Inner(len(lengths), {prefix[-1]: (1, self.before(prefix)) for prefix in longer})

    def chain(self, lengths: Index) -> Fixed | None:
        """The last stages, for partitions of exactly these lengths. An empty partition needs no stage."""
        stage, colour, chains = None, self.count, self._chains
        for length in reversed(lengths):
            colour -= 1
            if length:
                key = colour, length, stage
                stage = chains.get(key) or chains.setdefault(key, Fixed(*key))
        return stage

    def after(self, colour: int, weights: dict[Index, int]) -> Next:
        """The stages from `colour` on, for a weighted choice of lengths."""
        if len(weights) == 1:
            ((lengths, weight),) = weights.items()
            return weight, self.chain(lengths)
        key = frozenset(weights.items())
        if key not in self._shared:
            groups: dict[int, dict[Index, int]] = {}
            for lengths, weight in weights.items():
                groups.setdefault(lengths[0], {})[lengths[1:]] = weight
            self._shared[key] = Inner(colour, {n: self.after(colour + 1, rest) for n, rest in groups.items()})
        return 1, self._shared[key]
