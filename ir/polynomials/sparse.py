"""The terms of a polynomial, in canonical order: lexicographic and descending, by `symbol_order`."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import islice

from ir.base import limits
from ir.base.exact import Exact, tidy
from ir.base.names import symbol_order
from ir.polynomials.styles import TEXT, Monomial, Style

Terms = dict[Monomial, Exact]
Chunk = tuple[int, bytes]  # a number of terms, and their text in UTF-8


class Body(ABC):
    """A way to hold terms. Some hold only a recipe, and answer these questions from it."""

    @property
    @abstractmethod
    def size(self) -> int:
        """The number of terms."""

    @abstractmethod
    def terms(self) -> Iterator[tuple[Monomial, Exact]]:
        """Each monomial with its coefficient, in canonical order."""

    def exceeds(self, count: int) -> bool:
        """Whether there are more terms than this, which may be known sooner than their number."""
        return self.size > count

    def fingerprint(self) -> str:
        """A digest that tells one stored formula from another."""
        from hashlib import sha256  # which loads OpenSSL

        return sha256(self.identity().encode()).hexdigest()

    def identity(self) -> str:
        """A text that only this formula has. Stored shards hold its digest, so it must never change."""
        return self.text(TEXT)

    def require_room(self) -> None:
        """Refuse if the terms would not fit in memory."""
        limits.require_terms(self.size)

    def mapping(self) -> Terms:
        """All the coefficients, by monomial."""
        self.require_room()
        limits.require_bytes(300 * self.size)
        return dict(self.terms())

    def chunks(self, style: Style, start: int = 0, stop: int | None = None) -> Iterator[Chunk]:
        """The terms from `start` to `stop`, in pieces of modest size."""
        terms = islice(self.terms(), start, stop)
        while batch := [style.term(*term) for term in islice(terms, 2000)]:
            yield len(batch), "".join(batch).encode()

    def lanes(self, style: Style, start: int, stop: int | None, most: int) -> list[Iterator[Chunk]]:
        """The chunks, dealt out in turn to at most so many iterators, which threads can run side by side."""
        return [self.chunks(style, start, stop)]

    def text(self, style: Style) -> str:
        """All the terms, as one formula or as a record for each."""
        self.require_room()
        return self._joined(self._pieces(style)) or "0"

    def _joined(self, pieces: Iterator[bytes]) -> str:
        return "".join(map(bytes.decode, pieces))

    def _pieces(self, style: Style) -> Iterator[bytes]:
        length = 0
        for _, chunk in self.chunks(style):
            yield chunk if length else style.opening(chunk)
            length += len(chunk)
            limits.require(
                "memory", 2 * length // 10**6, "this text needs over {} MB", "Stream it with -o FILE."
            )

    def coefficient(self, monomial: Monomial) -> Exact:
        """The number that multiplies one monomial."""
        return self.mapping().get(monomial, 0)

    def part(self, monomial: Monomial) -> Body:
        """What multiplies these exact powers of these symbols."""
        names = {name for name, _ in monomial}
        wanted = [factor for factor in monomial if factor[1]]
        return Sparse(
            (tuple(factor for factor in term if factor[0] not in names), coefficient)
            for term, coefficient in self.mapping().items()
            if [factor for factor in term if factor[0] in names] == wanted
        )

    def variables(self) -> set[str]:
        """The symbols that occur."""
        return {name for monomial in self.mapping() for name, _ in monomial}


class Sparse(Body):
    """Terms in a dictionary. Like terms are collected."""

    def __init__(self, terms: Iterable[tuple[Monomial, Exact]]) -> None:
        total: Terms = {}
        for monomial, coefficient in terms:
            total[monomial] = total[monomial] + coefficient if monomial in total else coefficient
        self._terms = {monomial: tidy(c) for monomial, c in total.items() if c}

    @property
    def size(self) -> int:
        """The number of terms whose coefficient is not 0."""
        return len(self._terms)

    @cached_property
    def _ordered(self) -> list[Monomial]:
        return in_order(self._terms)

    def terms(self) -> Iterator[tuple[Monomial, Exact]]:
        """The terms, which are sorted when first asked for."""
        return ((monomial, self._terms[monomial]) for monomial in self._ordered)

    def mapping(self) -> Terms:
        """The dictionary itself, in no order; do not change it."""
        return self._terms


def in_order(monomials: Iterable[Monomial]) -> list[Monomial]:
    """Monomials in canonical order: x^2, x*y, x, y, 1, 1/x."""
    listed = list(monomials)
    if len(listed) < 2:
        return listed
    factors = {factor for monomial in listed for factor in monomial}
    # A factor with a positive exponent precedes its absence, and one with a negative exponent follows it.
    ahead = sorted((f for f in factors if f[1] > 0), key=lambda f: (symbol_order(f[0]), -f[1]))
    behind = sorted((f for f in factors if f[1] < 0), key=lambda f: (symbol_order(f[0]), f[1]), reverse=True)
    rank = {factor: n for n, factor in enumerate([*ahead, ("", 0), *behind])}
    end = len(ahead)
    return sorted(listed, key=lambda monomial: (*map(rank.__getitem__, monomial), end))


def ordered(factors: Iterable[tuple[str, int]]) -> Monomial:
    """Factors as a monomial: one exponent for each symbol, which may be 0."""
    exponents: dict[str, int] = {}
    for name, exponent in factors:
        exponents[name] = exponents.get(name, 0) + exponent
    return tuple((name, exponents[name]) for name in sorted(exponents, key=symbol_order))


def product(left: Terms, right: Terms) -> Iterator[tuple[Monomial, Exact]]:
    """Term by term, with I² = -1."""
    for first, a in left.items():
        for second, b in right.items():
            if not first or not second:
                yield first or second, a * b
                continue
            monomial = tuple(factor for factor in ordered(first + second) if factor[1])
            yield (monomial[1:], -a * b) if monomial[:1] == (("I", 2),) else (monomial, a * b)
