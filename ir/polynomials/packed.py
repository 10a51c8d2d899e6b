"""The terms of a polynomial as FLINT holds them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import cached_property
from itertools import islice

from flint import fmpq, fmpq_mpoly

from ir.base.exact import Exact, read_integer
from ir.polynomials.sparse import Body, Sparse, Terms
from ir.polynomials.styles import TEXT, Monomial, Style

_FIRST = 64  # terms that are read one by one, which is all that `bool`, `hash` and `repr` need


def to_exact(value: fmpq) -> Exact:
    """FLINT's rational as Python's."""
    return int(value.p) if value.q == 1 else Fraction(int(value.p), int(value.q))


class Packed(Body):
    """Terms in an `fmpq_mpoly`, whose order and text are the canonical ones.

    `aliases` gives the symbols whose names FLINT cannot hold, by the names that stand for them.
    """

    def __init__(self, value: fmpq_mpoly, aliases: dict[str, str]) -> None:
        self.value, self.aliases = value, aliases

    def __reduce__(self) -> tuple[type[Sparse], tuple[Iterable[tuple[Monomial, Exact]]]]:
        return Sparse, (list(self.terms()),)

    @property
    def size(self) -> int:
        """The number of terms."""
        return len(self.value)

    def text(self, style: Style) -> str:
        """All the terms, written in a style."""
        self.require_room()
        if style is TEXT and not self.aliases and self.size > _FIRST:
            return self._text
        return super().text(style)

    @cached_property
    def _text(self) -> str:
        """python-flint never frees the text that it makes, so it is asked at most once."""
        return str(self.value)

    def named(self) -> dict[int, str]:
        """The symbols that occur, by their places in FLINT's ring."""
        names, degrees = self.value.context().names(), self.value.degrees()
        return {n: self.aliases.get(name, name) for n, name in enumerate(names) if degrees[n] > 0}

    def variables(self) -> set[str]:
        """The symbols that occur, I among them."""
        return set(self.named().values())

    def mapping(self) -> Terms:
        """The coefficients by monomial."""
        return self._mapping

    @cached_property
    def _mapping(self) -> Terms:
        return super().mapping()

    def terms(self) -> Iterator[tuple[Monomial, Exact]]:
        """The terms in canonical order. In a wide ring, text is faster to read than exponent vectors."""
        if "_mapping" in vars(self):
            yield from self._mapping.items()
            return
        names = [self.aliases.get(name, name) for name in self.value.context().names()]
        first = self.size if len(names) <= 4 else min(self.size, _FIRST)
        for n in range(first):
            monomial = tuple(
                (name, int(k)) for name, k in zip(names, self.value.monomial(n), strict=True) if k
            )
            yield monomial, to_exact(self.value.coefficient(n))
        if first < self.size:
            yield from self._read(islice(self._text.replace(" - ", " + -").split(" + "), first, None))

    def _read(self, terms: Iterable[str]) -> Iterator[tuple[Monomial, Exact]]:
        seen: dict[str, tuple[str, int]] = {}
        for term in terms:
            factors = term.lstrip("-").split("*")
            coefficient: Exact = 1
            if factors[0][0].isdigit():
                top, _, bottom = factors.pop(0).partition("/")
                coefficient = (
                    Fraction(read_integer(top), read_integer(bottom)) if bottom else read_integer(top)
                )
            for factor in factors:
                if factor not in seen:
                    name, _, exponent = factor.partition("^")
                    seen[factor] = self.aliases.get(name, name), int(exponent or 1)
            yield tuple(map(seen.__getitem__, factors)), -coefficient if term[0] == "-" else coefficient
