"""Partitions and compositions of a multi-index: the paper's makeTab and mkT."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice, product
from operator import sub

import attrs

from ir.base import limits
from ir.base.exact import Index, multi_index, natural


def below(index: Index) -> Iterator[Index]:
    """Every multi-index up to this one, in lexicographic order."""
    return product(*(range(k + 1) for k in index))


def minus(index: Index, other: Index) -> Index:
    """The difference, entry by entry."""
    return tuple(map(sub, index, other))


def along(axis: int, dim: int, order: int = 1) -> Index:
    """The multi-index with this order at one axis, and 0 elsewhere: (0, 1, 0)."""
    return tuple(order * (n == axis) for n in range(dim))


def less(index: Index, axis: int) -> Index:
    """The index with one less at an axis."""
    return minus(index, along(axis, len(index)))


def factorial(index: Iterable[int]) -> int:
    """i! = i1! i2! ⋯."""
    return math.prod(map(math.factorial, index))


def choose(index: Index, part: Index) -> int:
    """The product of the binomial coefficients of the entries."""
    return math.prod(map(math.comb, index, part))


def count_below(index: Iterable[int]) -> int:
    """The number of multi-indices up to this one."""
    return math.prod([k + 1 for k in index])


def simplex_bound(caps: Sequence[int], total: int) -> int:
    """At least the number of multi-indices that `simplex` gives."""
    return min(count_below(caps), math.comb(total + len(caps), len(caps)))


def pairs_below(index: Index) -> int:
    """The number of j ≤ k ≤ index: the products in a table of convolutions."""
    return math.prod((k + 1) * (k + 2) // 2 for k in index)


def simplex(caps: Sequence[int], total: int) -> Iterator[Index]:
    """The multi-indices up to `caps` whose entries sum to at most `total`, in lexicographic order."""
    if not caps:
        yield ()
        return
    index = [0] * (len(caps) - 1)
    while True:
        for last in range(min(caps[-1], total) + 1):
            yield *index, last
        for axis in reversed(range(len(index))):
            if total and index[axis] < caps[axis]:
                index[axis] += 1
                total -= 1
                break
            total += index[axis]
            index[axis] = 0
        else:
            return


@attrs.frozen
class Partition:
    """λ ⊢ i: its distinct columns in lexicographic order, how often each occurs, and i! / (m(λ)! λ!)."""

    parts: tuple[Index, ...]
    multiplicities: tuple[int, ...]
    coefficient: int

    @property
    def length(self) -> int:
        """l(λ), the number of columns."""
        return sum(self.multiplicities)

    @property
    def columns(self) -> tuple[Index, ...]:
        """Each part, as often as it occurs."""
        return tuple(part for part, m in zip(self.parts, self.multiplicities, strict=True) for _ in range(m))


@attrs.frozen
class Composition:
    """Multi-indices, in order, that add up to i, and their multinomial coefficient."""

    parts: tuple[Index, ...]
    coefficient: int


def weight(index: Index, parts: Iterable[tuple[Index, int]]) -> int:
    """i! / (m(λ)! λ!), for (part, multiplicity) pairs."""
    return factorial(index) // math.prod(factorial(part) ** m * math.factorial(m) for part, m in parts)


def partitions(index: int | Sequence[int]) -> Iterator[Partition]:
    """Each partition of a multi-index once. The zero index has one, which is empty."""
    whole = multi_index(index)
    limits.require_order(sum(whole))

    def extend(rest: Index, floor: Index, chosen: tuple[tuple[Index, int], ...]) -> Iterator[Partition]:
        if not any(rest):
            yield Partition(tuple(p for p, _ in chosen), tuple(m for _, m in chosen), weight(whole, chosen))
        for part in below(rest):
            if part > floor:
                for m in range(min(r // k for r, k in zip(rest, part, strict=True) if k), 0, -1):
                    left = tuple(r - m * k for r, k in zip(rest, part, strict=True))
                    if left > part or not any(left):
                        yield from extend(left, part, (*chosen, (part, m)))

    return extend(whole, (0,) * len(whole), ())


def compositions(index: int | Sequence[int], length: int | None = None) -> Iterator[Composition]:
    """Each way to write a multi-index as an ordered sum.

    With `length`, of that many multi-indices, which may be zero (mkT); without, of any number of
    multi-indices that are not zero (the paper's λ ⊨ i).
    """
    whole = multi_index(index)
    limits.require_order(sum(whole))
    count = None if length is None else natural(length, "the length of a composition")

    limits.require_order(count or 0)

    def options(rest: Index, chosen: int) -> Iterator[Index]:
        return iter([rest]) if chosen + 1 == count else islice(below(rest), count is None, None)

    def generate() -> Iterator[Composition]:
        if count == 0 or (count is None and not any(whole)):
            yield from [Composition((), 1)] * (not any(whole))
            return
        parts: list[Index] = []
        stack = [(whole, 1, options(whole, 0))]
        while stack:
            rest, coefficient, choices = stack[-1]
            del parts[len(stack) - 1 :]
            if (part := next(choices, None)) is None:
                stack.pop()
                continue
            parts.append(part)
            left, ways = minus(rest, part), coefficient * choose(rest, part)
            if len(parts) == count or (count is None and not any(left)):
                yield Composition(tuple(parts), ways)
            else:
                stack.append((left, ways, options(left, len(parts))))

    return generate()
