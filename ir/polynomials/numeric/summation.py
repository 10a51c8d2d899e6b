"""The terms of a polynomial at a point, in any arithmetic."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import Protocol, Self, TypeVar

from ir.base.exact import Exact
from ir.polynomials.sparse import Body
from ir.polynomials.styles import Monomial


class _Multiplies(Protocol):
    def __mul__(self, other: Self, /) -> Self: ...


N = TypeVar("N", bound=_Multiplies)


def raised(powers: dict[int, N], exponent: int) -> N:
    """A power of `powers[1]`, or for a negative exponent of `powers[-1]`. Those on the way are kept."""
    waiting = [exponent]
    while waiting:
        if (k := waiting[-1]) in powers:
            waiting.pop()
            continue
        sign = 1 if k > 0 else -1
        first = sign << (abs(k) - 1).bit_length() - 1  # the largest power of 2 below
        if missing := [part for part in (first, k - first) if part not in powers]:
            waiting += missing
        else:
            powers[k] = powers[first] * powers[k - first]
    return powers[exponent]


def powers_of(values: Mapping[str, N], reciprocal: Callable[[N], N]) -> Callable[[str, int], N]:
    """A function that gives each power of each value by few products, and remembers them."""
    known = {name: {1: value} for name, value in values.items()}

    def power(name: str, exponent: int) -> N:
        if exponent < 0 and -1 not in known[name]:
            known[name][-1] = reciprocal(values[name])
        return raised(known[name], exponent)

    return power


def summands(body: Body, number: Callable[[Exact], N], power: Callable[[str, int], N]) -> Iterator[N]:
    """The value of each term, which reuses the partial products of the one before."""
    previous: Monomial = ()
    partial: list[N] = []
    for monomial, coefficient in body.terms():
        shared = 0
        for old, new in zip(previous, monomial, strict=False):
            if old != new:
                break
            shared += 1
        del partial[shared:]
        for factor in monomial[shared:]:
            partial.append(partial[-1] * power(*factor) if partial else power(*factor))
        yield number(coefficient) * partial[-1] if partial else number(coefficient)
        previous = monomial
