"""The outline of a layout: which families of symbols a term passes through, in canonical order.

A term of a composition, such as f[1,2]*g1[3]*g2[1]^2, has a monomial of the outer family and a partition for
each inner one. The inner families, in the order of their symbols, are the colours 0, 1, …. A stage is a point
in the making of a term, such as "two more parts of g2, and then the end". Equal stages are one object.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cached_property

from ir.base.exact import Exact, Index
from ir.base.names import name_order, symbol_order, symbol_text
from ir.base.partitions import simplex
from ir.polynomials.sparse import Terms, in_order
from ir.polynomials.styles import Monomial

Exit = tuple[Monomial, Exact, "Stage"]  # factors of the term, a factor of its coefficient, and what follows

WIDE = 50_000  # outer monomials that are too many to list


class Shape:
    """Σ_l outer[l] Π_j B_{l_j}(inner_j), convolved at `index`, where no two families share a symbol.

    `outer` is a symbol, for generic moments, or else the entries that are not zero.
    """

    def __init__(self, index: Index, inners: tuple[str, ...], outer: str | dict[Index, Terms]) -> None:
        self.index, self.inners, self.outer = index, inners, outer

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
    """From here a term takes one more part of this colour and goes on to `more`, or else takes an exit."""

    colour = -1
    more: Stage | None = None
    fewest = most = 0  # parts of this colour that are still to come
    least = 0  # parts of any colour
    closing = True  # no later colour takes parts, so this one must use up the index
    wide = False  # it leads to more exits than can be listed
    # For a fixed stage, how many colours take each number of parts, as the digits of one number. Stages
    # with one profile have equally many terms.
    profile = 0
    _exits: Sequence[Exit] = ()

    def exits(self) -> Iterator[Exit]:
        """The ways to go on without another part, in canonical order."""
        return iter(self._exits)

    @cached_property
    def endings(self) -> dict[int, tuple[Exact, Stage]]:
        """For each number of parts that this colour may still take: a coefficient, and what follows."""
        found, stage = {}, self
        for length in range(self.most + 1):
            for _, coefficient, after in stage._exits:  # one at most
                found[length] = coefficient, after
            stage = stage.more or END
        return found


END = Stage()


class Choice(Stage):
    """A stage with any exits: the choice of an outer monomial, or of the length of a partition."""

    def __init__(self, colour: int, more: Stage | None, exits: Sequence[Exit]) -> None:
        self.colour, self.more, self._exits = colour, more, exits
        afters = [after for _, _, after in exits]
        self.least = min([after.least for after in afters] + ([more.least + 1] if more else []), default=0)
        self.closing = all(after.closing and not after.most for after in afters)
        self.wide = any(after.wide for after in afters)
        if more:
            self.fewest, self.most = 0 if exits else more.fewest + 1, more.most + 1
            self.closing, self.wide = self.closing and more.closing, self.wide or more.wide


class Fixed(Stage):
    """Exactly `length` more parts of one colour, and then `after`, which is fixed too, or the end."""

    def __init__(self, colour: int, length: int, more: Stage, after: Stage, base: int) -> None:
        self.colour, self.more, self.after = colour, more, after
        self.fewest = self.most = length
        self.least, self.closing = length + after.least, after is END
        self.profile = after.profile + base**length

    @cached_property
    def endings(self) -> dict[int, tuple[Exact, Stage]]:
        """Its one length."""
        return {self.most: (1, self.after)}


class Generic(Stage):
    """The choice of f[l1,l2,…], for a generic outer family f, given the lengths of the colours before it."""

    def __init__(self, stages: Stages, symbol: str, lengths: Index) -> None:
        self.stages, self.symbol, self.lengths = stages, symbol, lengths
        self.closing = len(lengths) == stages.count
        self.wide = not self.closing and math.comb(stages.degree + stages.count, stages.count) > WIDE

    def exits(self) -> Iterator[Exit]:
        """Each index of f, with the lengths that it asks of the later colours."""
        stages, colours, done = self.stages, self.stages.shape.colours, len(self.lengths)
        later, room = colours[done:], stages.degree - sum(self.lengths)
        order = colours[:done] + sorted(later)  # the inner families, as `lengths + free` has them
        as_index, as_lengths = ([order.index(n) for n in listed] for listed in (sorted(order), later))
        in_turn = order == colours == sorted(order)
        for free in simplex([room] * len(later), room):
            index, lengths = self.lengths + free, free
            if not in_turn:
                index, lengths = tuple(index[n] for n in as_index), tuple(index[n] for n in as_lengths)
            yield ((symbol_text(self.symbol, index), 1),), 1, stages.chain(lengths)


class Stages:
    """Makes the stages of one shape, each of them once."""

    def __init__(self, shape: Shape) -> None:
        assert shape.place is not None
        self.shape, self.place = shape, shape.place
        self.degree, self.count = sum(shape.index), len(shape.inners)
        self._shared: dict[object, Stage] = {}
        self._chains: dict[tuple[int, Stage], list[Stage]] = {}  # by colour and what follows, then by length
        # by the lengths before the outer stage, then by its monomial, then by the lengths after it
        self._groups: dict[Index, dict[Monomial, dict[Index, Exact]]] = {}
        for index, terms in ({} if isinstance(shape.outer, str) else shape.outer).items():
            lengths = tuple(index[n] for n in shape.colours)
            group = self._groups.setdefault(lengths[: self.place], {})
            for monomial, coefficient in terms.items():
                group.setdefault(monomial, {})[lengths[self.place :]] = coefficient
        self._prefixes = {lengths[:n] for lengths in self._groups for n in range(len(lengths) + 1)}

    def before(self, lengths: Index = ()) -> Stage:
        """The stage that follows partitions of these lengths, up to and including the outer one."""
        outer = self.shape.outer
        if len(lengths) < self.place:
            longer = [(*lengths, n) for n in range(self.degree - sum(lengths) + 1)]
            longer = [prefix for prefix in longer if isinstance(outer, str) or prefix in self._prefixes]
            return _any_length(len(lengths), {prefix[-1]: (1, self.before(prefix)) for prefix in longer})
        if isinstance(outer, str):
            return Generic(self, outer, lengths)
        group = self._groups.get(lengths, {})
        return Choice(-1, None, [(m, *self._after(self.place, group[m])) for m in in_order(group)])

    def chain(self, lengths: Index) -> Stage:
        """The stage from which the last colours take exactly these numbers of parts."""
        if len(self._chains) > 4 * WIDE:
            self._chains = {}
        stage, colour = END, self.count
        for length in reversed(lengths):
            colour -= 1
            if length:
                made = self._chains.get((colour, stage)) or [stage]
                while len(made) <= length:  # a new list, since another thread may be reading the old one
                    longer = Fixed(colour, len(made), made[-1], stage, self.count + 1)
                    self._chains[colour, stage] = made = [*made, longer]
                stage = made[length]
        return stage

    def _after(self, colour: int, weights: dict[Index, Exact]) -> tuple[Exact, Stage]:
        """The stage for this colour and the later ones, given a coefficient for each choice of lengths."""
        if len(weights) == 1:
            ((lengths, weight),) = weights.items()
            return weight, self.chain(lengths)
        if (key := frozenset(weights.items())) not in self._shared:
            groups: dict[int, dict[Index, Exact]] = {}
            for lengths, weight in weights.items():
                groups.setdefault(lengths[0], {})[lengths[1:]] = weight
            options = {n: self._after(colour + 1, rest) for n, rest in groups.items()}
            self._shared[key] = _any_length(colour, options)
        return 1, self._shared[key]


def _any_length(colour: int, options: dict[int, tuple[Exact, Stage]]) -> Stage:
    """A partition of one colour, whose length decides a factor of the coefficient and what follows."""
    stage = Choice(colour, None, [((), *options[max(options)])])
    for length in reversed(range(max(options))):
        stage = Choice(colour, stage, [((), *options[length])] if length in options else [])
    return stage
