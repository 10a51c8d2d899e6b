"""Partitions and compositions of a multi-index: the paper's makeTab and mkT, and their numbers."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice, product
from operator import sub

import attrs

from ir import limits
from ir.exact import Index, multi_index, natural


def below(index: Index) -> Iterator[Index]:
    """Every multi-index up to this one, in lexicographic order."""
    return product(*(range(k + 1) for k in index))


def minus(index: Index, other: Index) -> Index:
    return tuple(map(sub, index, other))


def factorial(index: Iterable[int]) -> int:
    return math.prod(map(math.factorial, index))


def choose(index: Index, part: Index) -> int:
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
    index = [0] * len(caps)
    while True:
        yield tuple(index)
        for axis in reversed(range(len(caps))):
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
        return sum(self.multiplicities)

    @property
    def columns(self) -> tuple[Index, ...]:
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


def count_partitions(index: Index, colours: int = 1) -> int:
    """The number of partitions whose parts each take one of some colours, by Euler's product."""
    limits.require_work(pairs_below(index))
    strides = _strides(index)
    counts = [1] + [0] * (count_below(index) - 1)
    # By differentiating it along an axis: k_axis P(k) = Σ_s σ(s) P(k - s), with σ(s) = s_axis Σ_{d | s} 1/d.
    common = [math.gcd(*part) for part in below(index)]
    divisors = {g: sum(d for d in range(1, g + 1) if g % d == 0) for g in set(common)}
    sigma = [
        [part[axis] * divisors[g] // g if g else 0 for part, g in zip(below(index), common, strict=True)]
        for axis in range(len(index))
    ]
    for place, whole in enumerate(below(index)):
        if place:
            axis = whole.index(max(whole))
            row = sigma[axis]
            total = sum([row[s] * counts[place - s] for s in _places(whole, strides)])
            counts[place] = colours * total // whole[axis]
    return counts[-1]


def count_by_length(index: Index) -> dict[Index, list[int]]:
    """For each k ≤ index, the number of its partitions with 0, 1, 2, … parts."""
    limits.require_work(pairs_below(index) * (1 + sum(index) // 20))
    width = count_partitions(index).bit_length() + 1  # one integer holds the counts for all lengths
    strides = _strides(index)
    wholes = list(below(index))
    packed = [1] + [0] * (len(wholes) - 1)
    for offset, part in enumerate(wholes):
        for place in _places(minus(index, part), strides) if offset else ():
            packed[place + offset] += packed[place] << width
    mask = (1 << width) - 1
    return {
        k: [n >> width * j & mask for j in range(sum(k) + 1)] for k, n in zip(wholes, packed, strict=True)
    }


def shrunk(index: Index, pairs: int = 10_000) -> Index:
    """An index below this one that is quick to count at: its counts are lower bounds."""
    entries = list(index)
    while pairs_below(tuple(entries)) > pairs:
        axis = entries.index(max(entries))
        entries[axis] = entries[axis] * 7 // 8
    return tuple(entries)


def _strides(index: Index) -> list[int]:
    return [count_below(index[axis + 1 :]) for axis in range(len(index))]


def _places(index: Index, strides: list[int]) -> list[int]:
    places = [0]
    for k, stride in zip(index, strides, strict=True):
        places = [place + step for place in places for step in range(0, (k + 1) * stride, stride)]
    return places
