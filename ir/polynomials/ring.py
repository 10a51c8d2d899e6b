"""Rational functions of scalars in FLINT. Importing this module loads python-flint.

A `Value` is an `fmpq`, an `fmpq_mpoly` or a `Ratio`, and Python's operators mix the three. FLINT ends the
process when it runs out of memory, so large products and quotients are estimated first.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from itertools import chain, starmap
from typing import TypeAlias, cast, overload

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpz

from ir.base import limits
from ir.base.errors import UmbraError
from ir.base.exact import Exact
from ir.base.names import symbol_order
from ir.polynomials.packed import Packed as Packed
from ir.polynomials.packed import to_exact as to_exact
from ir.polynomials.sizes import gcd, height, require_room, term_size
from ir.polynomials.sparse import Body, Sparse, Terms, product

Value: TypeAlias = "fmpq | fmpq_mpoly | Ratio"
Operand: TypeAlias = "Value | int | fmpz"
ZERO: Value = fmpq(0)
ONE: Value = fmpq(1)


def rational(value: Exact) -> fmpq:
    """Python's rational as FLINT's."""
    return fmpq(value.numerator, value.denominator)


def _has_unit(value: fmpq_mpoly) -> bool:
    """Whether I occurs. It sorts first among the variables."""
    return value.context().name(0) == "I" and value.degrees()[0] > 0


@overload
def real(value: fmpq_mpoly) -> fmpq_mpoly: ...
@overload
def real(value: Value) -> Value: ...
def real(value: Value) -> Value:
    """The same value with I² = -1 applied."""
    if isinstance(value, Ratio):
        return Ratio.of(real(value.top), value.bottom)
    if isinstance(value, fmpq_mpoly) and value.context().name(0) == "I":
        return value % (value.context().gen(0) ** 2 + 1)
    return value


def simplest(value: Operand) -> Value:
    """The value with I² = -1 applied, as an `fmpq` if it is constant."""
    if isinstance(value, fmpq):
        return value
    if isinstance(value, int | fmpz):
        return fmpq(value)
    value = real(value)
    if isinstance(value, fmpq_mpoly) and value.is_constant():
        return value.leading_coefficient() if value else ZERO
    return value


def inverse(value: Operand) -> Value:
    """1/value."""
    value = simplest(value)
    if not value:
        raise UmbraError("division by zero")
    if isinstance(value, fmpq):
        return 1 / value
    top, bottom = (value.bottom, value.top) if isinstance(value, Ratio) else (value**0, value)
    if _has_unit(bottom):
        conjugate = 2 * bottom.subs({0: 0}) - bottom
        top, bottom = real(_product(top, conjugate)), real(_product(bottom, conjugate))
    return Ratio.of(top, bottom)


class Ratio:
    """A quotient in lowest terms, whose denominator is monic, not constant, and free of I."""

    __slots__ = ("bottom", "top")

    def __init__(self, top: fmpq_mpoly, bottom: fmpq_mpoly) -> None:
        self.top, self.bottom = top, bottom

    @staticmethod
    def of(top: fmpq_mpoly, bottom: fmpq_mpoly) -> fmpq_mpoly | Ratio:
        """top/bottom in lowest terms, which may be a polynomial."""
        common = gcd(top, bottom)
        common *= bottom.leading_coefficient() / common.leading_coefficient()
        if not common.is_one():
            top, bottom = top / common, bottom / common
        return top if bottom.is_one() else Ratio(top, bottom)

    def __add__(self, other: Operand) -> Value:
        if not isinstance(other, Ratio):
            return Ratio(self.top + _product(self.bottom, other), self.bottom)
        common = gcd(self.bottom, other.bottom)
        mine, theirs = self.bottom / common, other.bottom / common
        return Ratio.of(_product(self.top, theirs) + _product(other.top, mine), _product(mine, other.bottom))

    def __mul__(self, other: Operand) -> Value:
        if isinstance(other, Ratio):
            return Ratio.of(_product(self.top, other.top), _product(self.bottom, other.bottom))
        return Ratio.of(_product(self.top, other), self.bottom)

    __radd__, __rmul__ = __add__, __mul__

    def __truediv__(self, other: Operand) -> Value:
        return self * inverse(other)

    def __neg__(self) -> Ratio:
        return Ratio(-self.top, self.bottom)

    def __sub__(self, other: Operand) -> Value:
        return self + -other

    def __rsub__(self, other: Operand) -> Value:
        return -self + other

    def __str__(self) -> str:
        return f"({self.top})/({self.bottom})"


def footprint(value: Operand) -> int:
    """About how many bytes a value takes."""
    if isinstance(value, fmpq_mpoly):
        return len(value) * term_size(value, height(value))
    if isinstance(value, Ratio):
        return footprint(value.top) + footprint(value.bottom)
    return 40 + height(fmpq(value)) // 8


def times(left: Value, right: Operand) -> Value:
    """The product, or a refusal if it could be too large."""
    if type(left) is fmpq_mpoly and type(right) is fmpq_mpoly and len(left) * len(right) > 20_000:
        degrees = map(sum, zip(left.degrees(), right.degrees(), strict=True))
        require_room(left, len(left) * len(right), degrees, height(left) + height(right))
    return left * right


def _product(left: fmpq_mpoly, right: fmpq_mpoly | fmpq | fmpz | int) -> fmpq_mpoly:
    return cast(fmpq_mpoly, times(left, right))


def power(base: Value, exponent: int) -> Value:
    """A power with a whole exponent, or a refusal if it could be too large."""
    if exponent < 0:
        base, exponent = inverse(base), -exponent
    if not isinstance(base, Ratio):
        base = simplest(base)
    if isinstance(base, Ratio):
        return Ratio(_raised(real(base.top), exponent), _raised(base.bottom, exponent)) if exponent else ONE
    if isinstance(base, fmpq):
        limits.require_bits(max(height(base) - 1, 0) * exponent)
        return base ** (exponent if height(base) or not exponent else 2 - exponent % 2)
    return _raised(base, exponent)


def _raised(base: fmpq_mpoly, exponent: int) -> fmpq_mpoly:
    if not base or (len(base) == 1 and exponent < 1000 and not height(base)):
        return base**exponent
    if len(base) > 1 or _has_unit(base):
        limits.require_order(exponent)
    tallest = max(map(height, base.coeffs())) if len(base) <= 8 else height(base)
    bits = exponent * (tallest + (len(base) - 1).bit_length())
    terms = math.comb(len(base) + exponent - 1, exponent)
    require_room(base, terms, (degree * exponent for degree in base.degrees()), bits)
    return base**exponent


def total(values: Iterable[Value]) -> Value:
    """A balanced sum, which merges each term only log n times."""
    row: list[Value] = []
    terms, checked = 0, 20_000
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
        quotients = [(v.top, v.bottom) if isinstance(v, Ratio) else (_lifted(v, one), one) for v in pair]
        (short, first), (long, second) = sorted(quotients, key=lambda quotient: len(quotient[0]))
        bottom = _product(first, second)
        common = _product(common, bottom / gcd(bottom, common))
        products.append((short, long, bottom))
    top = cast(fmpq_mpoly, total(_product(_product(a, common / bottom), b) for a, b, bottom in products))
    return Ratio.of(top, common) if reduce or not top else Ratio(top, common)


def reduced(value: Value) -> Value:
    """A result of `sum_of_products` in lowest terms."""
    return Ratio.of(value.top, value.bottom) if type(value) is Ratio else value


def _lifted(value: fmpq | fmpq_mpoly, one: fmpq_mpoly) -> fmpq_mpoly:
    return value if isinstance(value, fmpq_mpoly) else one * value


class Ring:
    """Polynomials in some symbols, followed by `extra` variables for the caller's own use."""

    def __init__(self, symbols: Iterable[str], extra: int = 0) -> None:
        self.symbols = sorted(set(symbols), key=symbol_order)
        self.place = {name: n for n, name in enumerate(self.symbols)}
        names = [name if name.isascii() else f"@{n}" for name, n in self.place.items()]
        self.aliases = {alias: name for alias, name in zip(names, self.symbols, strict=True) if alias != name}
        self.context = fmpq_mpoly_ctx.get([*names, *(f"#{n}" for n in range(extra))] or ["#0"], "lex")

    def symbol(self, name: str) -> fmpq_mpoly:
        """The variable for a symbol, such as "g[1,0]"."""
        return self.context.gen(self.place[name])

    def extra(self, position: int) -> fmpq_mpoly:
        """One of the caller's own variables."""
        return self.context.gen(len(self.symbols) + position)

    def in_powers(self, name: str, coefficients: Iterable[tuple[int, Value]]) -> fmpq_mpoly:
        """Σ c name^k, for numbers c."""
        before, after = (0,) * self.place[name], (0,) * (self.context.nvars() - self.place[name] - 1)
        return self.context.from_dict({(*before, k, *after): cast(fmpq, c) for k, c in coefficients})

    def lift(self, value: Value) -> fmpq_mpoly | Ratio:
        """The same value, with a number as a constant polynomial."""
        return value if isinstance(value, fmpq_mpoly | Ratio) else self.context.constant(value)

    def polynomial(self, value: Value) -> fmpq_mpoly:
        """`lift`, for a value that is known to have no denominator."""
        lifted = self.lift(value)
        assert isinstance(lifted, fmpq_mpoly), lifted
        return lifted

    def quotient(self, value: Value) -> tuple[fmpq_mpoly, fmpq_mpoly]:
        """The numerator and the denominator, which may be 1."""
        lifted = self.lift(value)
        return (lifted.top, lifted.bottom) if isinstance(lifted, Ratio) else (lifted, lifted**0)

    def value(self, top: Body, bottom: Body | None) -> Value:
        """The value in this ring of a polynomial's body and divisor."""
        value = self._from_body(top)
        return value * inverse(self._from_body(bottom)) if bottom else value

    def _from_body(self, body: Body) -> fmpq_mpoly | Ratio:
        width = self.context.nvars()
        # FLINT changes the ring by a matrix product for each term, which is quick only if both are narrow.
        if isinstance(body, Packed) and width * body.value.context().nvars() < 4000:
            places: dict[str | int, str | int] = {n: self.place[name] for n, name in body.named().items()}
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

    def bodies(self, value: Operand) -> tuple[Body, Body | None]:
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
