"""Rational functions of scalars in FLINT. Importing this module loads python-flint.

A value is an `fmpq`, an `fmpq_mpoly` or a `Ratio`, and Python's operators mix the three. FLINT ends the
process when it runs out of memory, so large products are estimated first.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import cached_property
from itertools import chain, starmap
from typing import Any

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from ir.base import limits
from ir.base.errors import UmbraError
from ir.base.exact import Exact, read_integer
from ir.base.names import symbol_order
from ir.polynomials.sparse import Body, Sparse, Terms, product
from ir.polynomials.styles import TEXT, Monomial, Style

Value = Any
ZERO, ONE = fmpq(0), fmpq(1)


def rational(value: Exact) -> Value:
    return fmpq(value.numerator, value.denominator)


def to_exact(value: Value) -> Exact:
    return int(value.p) if value.q == 1 else Fraction(int(value.p), int(value.q))


def real(value: Value) -> Value:
    """Use I² = -1. I sorts first among the variables."""
    if isinstance(value, Ratio):
        return Ratio.of(real(value.top), value.bottom)
    if isinstance(value, fmpq_mpoly) and value.context().name(0) == "I":
        return value % (value.context().gen(0) ** 2 + 1)
    return value


def simplest(value: Value) -> Value:
    """The value with I² = -1 applied, as an `fmpq` if it is constant."""
    value = real(value)
    if isinstance(value, fmpq_mpoly) and value.is_constant():
        return value.leading_coefficient() if value else ZERO
    return fmpq(value) if isinstance(value, int) else value


def inverse(value: Value) -> Value:
    value = simplest(value)
    if not value:
        raise UmbraError("division by zero")
    if isinstance(value, fmpq):
        return 1 / value
    top, bottom = (value.bottom, value.top) if isinstance(value, Ratio) else (value**0, value)
    if bottom.context().name(0) == "I" and bottom.degrees()[0]:
        conjugate = 2 * bottom.subs({0: 0}) - bottom
        top, bottom = real(top * conjugate), real(bottom * conjugate)
    return Ratio.of(top, bottom)


class Ratio:
    """A quotient in lowest terms, whose denominator is monic, not constant, and free of I."""

    __slots__ = ("bottom", "top")

    def __init__(self, top: Value, bottom: Value) -> None:
        self.top, self.bottom = top, bottom

    @staticmethod
    def of(top: Value, bottom: Value) -> Value:
        common = top.gcd(bottom)
        common *= bottom.leading_coefficient() / common.leading_coefficient()
        if not common.is_one():
            top, bottom = top / common, bottom / common
        return top if bottom.is_one() else Ratio(top, bottom)

    def __add__(self, other: Value) -> Value:
        if not isinstance(other, Ratio):
            return Ratio(self.top + times(other, self.bottom), self.bottom)
        common = self.bottom.gcd(other.bottom)
        mine, theirs = self.bottom / common, other.bottom / common
        return Ratio.of(times(self.top, theirs) + times(other.top, mine), times(mine, other.bottom))

    def __mul__(self, other: Value) -> Value:
        if isinstance(other, Ratio):
            return Ratio.of(times(self.top, other.top), times(self.bottom, other.bottom))
        return Ratio.of(times(self.top, other), self.bottom)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Value:
        return Ratio(-self.top, self.bottom)

    def __sub__(self, other: Value) -> Value:
        return self + -other

    def __rsub__(self, other: Value) -> Value:
        return -self + other

    def __str__(self) -> str:
        return f"({self.top})/({self.bottom})"


def _height(value: Value) -> int:
    """The bits of a number, or of a typical coefficient; 0 for 1 and -1."""
    if type(value) is fmpq:
        return 0 if (bits := value.height_bits()) < 2 else bits
    size = len(value)
    places = [0, size // 2, size - 1] if size > 8 else [size // 2] * bool(size)
    return max([_height(value.coefficient(n)) for n in places], default=0)


def _term_size(sample: Value, height: int) -> int:
    """FLINT spends a field for each variable in every term, and leaves room to grow."""
    return int(3 * sample.context().nvars() // 2 + (24 if height < 60 else 80 + height // 8))


def footprint(value: Value) -> int:
    """About how many bytes a value takes."""
    if type(value) is fmpq_mpoly:
        return len(value) * _term_size(value, _height(value))
    return (
        footprint(value.top) + footprint(value.bottom)
        if type(value) is Ratio
        else 40 + _height(fmpq(value)) // 8
    )


def _require(sample: Value, terms: int, degrees: Iterable[int], height: int) -> None:
    terms = min(terms, math.prod(int(degree) + 1 for degree in degrees))
    limits.require_bits(height)
    limits.require_bytes(terms * _term_size(sample, height))


def times(left: Value, right: Value) -> Value:
    if type(left) is type(right) is fmpq_mpoly and len(left) * len(right) > 20_000:
        degrees = map(sum, zip(left.degrees(), right.degrees(), strict=True))
        _require(left, len(left) * len(right), degrees, _height(left) + _height(right))
    return left * right


def power(base: Value, exponent: int) -> Value:
    if exponent < 0:
        base, exponent = inverse(base), -exponent
    if isinstance(base, Ratio):
        one = base.bottom**0
        return Ratio(one * power(base.top, exponent), power(base.bottom, exponent)) if exponent else ONE
    base = simplest(base)
    if isinstance(base, fmpq):
        limits.require_bits(max(_height(base) - 1, 0) * exponent)
        return base ** (exponent if _height(base) or not exponent else 2 - exponent % 2)
    if len(base) == 1 and exponent < 1000 and not _height(base):
        return base**exponent
    if len(base) > 1 or (base.context().name(0) == "I" and base.degrees()[0]):
        limits.require_order(exponent)
    height = exponent * (_height(base) + (len(base) - 1).bit_length())
    _require(
        base, math.comb(len(base) + exponent - 1, exponent), (d * exponent for d in base.degrees()), height
    )
    return base**exponent


def total(values: Iterable[Value]) -> Value:
    """A balanced sum, which merges each term only log n times."""
    row, terms, checked = [], 0, 20_000
    for value in values:
        row.append(value)
        if type(value) is fmpq_mpoly and (terms := terms + len(value)) > checked:
            checked = terms + 20_000
            limits.require_bytes(2 * terms * footprint(value) // len(value))
    while len(row) > 2:
        row = [a + b for a, b in zip(row[::2], row[1::2], strict=False)] + row[len(row) & ~1 :]
    return row[0] + row[1] if len(row) == 2 else row[0] if row else ZERO


def sum_of_products(pairs: list[tuple[Value, Value]], reduce: bool = True) -> Value:
    """Σ a b. Quotients go over one denominator, so that the sum is reduced only once.

    Without `reduce` it is not reduced at all, and is good only for another such sum, or for `reduced`.
    """
    if Ratio not in map(type, chain.from_iterable(pairs)):
        return total(starmap(times, pairs))
    common = one = next(value.bottom for value in chain.from_iterable(pairs) if type(value) is Ratio) ** 0
    products = []
    for pair in pairs:
        quotients = [(v.top, v.bottom) if type(v) is Ratio else (_lifted(v, one), one) for v in pair]
        (short, first), (long, second) = sorted(quotients, key=lambda quotient: len(quotient[0]))
        bottom = times(first, second)
        common = times(common, bottom / bottom.gcd(common))
        products.append((short, long, bottom))
    result = Ratio(total(times(times(a, common / bottom), b) for a, b, bottom in products), common)
    return reduced(result) if reduce or not result.top else result


def reduced(value: Value) -> Value:
    return Ratio.of(value.top, value.bottom) if type(value) is Ratio else value


def _lifted(value: Value, one: Value) -> Value:
    return value if type(value) is fmpq_mpoly else one * value


class Ring:
    """Polynomials in some symbols, followed by `extra` variables for the caller's own use."""

    def __init__(self, symbols: Iterable[str], extra: int = 0) -> None:
        self.symbols = sorted(set(symbols), key=symbol_order)
        self.place = {name: n for n, name in enumerate(self.symbols)}
        names = [name if name.isascii() else f"@{n}" for name, n in self.place.items()]
        self.aliases = {alias: name for alias, name in zip(names, self.symbols, strict=True) if alias != name}
        self.context = fmpq_mpoly_ctx.get([*names, *(f"#{n}" for n in range(extra))] or ["#0"], "lex")

    def symbol(self, name: str) -> Value:
        return self.context.gen(self.place[name])

    def extra(self, position: int) -> Value:
        return self.context.gen(len(self.symbols) + position)

    def in_powers(self, name: str, coefficients: Iterable[tuple[int, Value]]) -> Value:
        """Σ c name^k, for numbers c."""
        before, after = (0,) * self.place[name], (0,) * (self.context.nvars() - self.place[name] - 1)
        return self.context.from_dict({(*before, k, *after): c for k, c in coefficients})

    def lift(self, value: Value) -> Value:
        return value if isinstance(value, fmpq_mpoly | Ratio) else self.context.constant(value)

    def value(self, top: Body, bottom: Body | None) -> Value:
        value = self._polynomial(top)
        return value * inverse(self._polynomial(bottom)) if bottom else value

    def _polynomial(self, body: Body) -> Value:
        width = self.context.nvars()
        # FLINT changes the ring by a matrix product for each term, which is quick only if both are narrow.
        if isinstance(body, Packed) and width * body.value.context().nvars() < 4000:
            places = {n: self.place[name] for n, name in body.named().items()}
            return body.value.project_to_context(self.context, places)
        terms = body.mapping()
        limits.require_bytes(len(terms) * (9 * width + 200))
        shift = [0] * width
        for name, exponent in {factor for monomial in terms for factor in monomial}:
            shift[self.place[name]] = max(shift[self.place[name]], -exponent)
        rows = {}
        for monomial, coefficient in terms.items():
            exponents = shift.copy()
            for name, exponent in monomial:
                exponents[self.place[name]] += exponent
            rows[tuple(exponents)] = rational(coefficient)
        top = self.context.from_dict(rows)
        return Ratio.of(top, self.context.from_dict({tuple(shift): 1})) if any(shift) else top

    def bodies(self, value: Value) -> tuple[Body, Body | None]:
        """The canonical numerator and denominator. Monomials of the denominator become negative powers."""
        value = simplest(value)
        if isinstance(value, fmpq):
            return Sparse([((), to_exact(value))]), None
        if not isinstance(value, Ratio):
            return Packed(value, self.aliases), None
        monomial = value.bottom.term_content()
        bottom = value.bottom / monomial
        scale = math.lcm(*(int(c.q) for c in bottom.coeffs()))
        if monomial.is_one():
            return Packed(value.top * scale, self.aliases), Packed(bottom * scale, self.aliases)
        ((factors, _),) = Packed(monomial, self.aliases).terms()
        divisor: Terms = {tuple((name, -k) for name, k in factors): scale}
        top = Sparse(product(Packed(value.top, self.aliases).mapping(), divisor))
        return top, None if bottom.is_one() else Packed(bottom * scale, self.aliases)


class Packed(Body):
    """Terms as FLINT holds them. Its order and its text are the canonical ones."""

    def __init__(self, value: Value, aliases: dict[str, str]) -> None:
        self.value, self.aliases = value, aliases

    def __reduce__(self) -> tuple[Any, ...]:
        return Sparse, (list(self.terms()),)

    @property
    def size(self) -> int:
        return len(self.value)

    def text(self, style: Style) -> str:
        self.require_room()
        return str(self.value) if style is TEXT and not self.aliases else super().text(style)

    def named(self) -> dict[int, str]:
        """The symbols that occur, by their places in FLINT's ring."""
        names, degrees = self.value.context().names(), self.value.degrees()
        return {n: self.aliases.get(name, name) for n, name in enumerate(names) if degrees[n] > 0}

    def variables(self) -> set[str]:
        return set(self.named().values())

    def mapping(self) -> Terms:
        return self._mapping

    @cached_property
    def _mapping(self) -> Terms:
        return super().mapping()

    def terms(self) -> Iterator[tuple[Monomial, Exact]]:
        # FLINT's text is sparse, and so much faster to read than its dense exponent vectors.
        seen: dict[str, tuple[str, int]] = {}
        for term in str(self.value).replace(" - ", " + -").split(" + "):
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
