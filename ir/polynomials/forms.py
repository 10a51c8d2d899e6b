"""A result in another arrangement than the canonical one: factored, or collected by some symbols."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from fractions import Fraction

import attrs

from ir.base import limits
from ir.base.exact import Exact, number_text
from ir.base.names import symbol_order
from ir.polynomials.sparse import Body, Sparse, in_order
from ir.polynomials.styles import LATEX, Monomial, Style


@attrs.frozen
class Product:
    """A number times powers of irreducible polynomials; a negative power divides."""

    number: Exact
    factors: tuple[tuple[Body, int], ...]

    def text(self, style: Style) -> str:
        """The product without its sign, as in 2*(n - 3)*m[2]^2/(n*(n - 1))."""
        size = abs(Fraction(self.number))
        above = [_power_text(body, k, style) for body, k in self.factors if k > 0]
        below = [_power_text(body, -k, style) for body, k in self.factors if k < 0]
        above = [number_text(size.numerator)] * (size.numerator != 1 or not above) + above
        below = [number_text(size.denominator)] * (size.denominator != 1) + below
        times = style.between
        if not below:
            return times.join(above)
        if style is LATEX:
            return rf"\frac{{{_unbracketed(above)}}}{{{_unbracketed(below)}}}"
        return f"{times.join(above)}/" + (f"({times.join(below)})" if len(below) > 1 else below[0])


def _power_text(body: Body, exponent: int, style: Style) -> str:
    if body.size == 1:
        ((((name, _),), _),) = body.terms()
        return style.factor(name, exponent)
    bracketed = rf"\left({body.text(style)}\right)" if style is LATEX else f"({body.text(style)})"
    return bracketed + style.power(exponent)


def _unbracketed(factors: list[str]) -> str:
    """A whole numerator or denominator needs no brackets in LaTeX."""
    if len(factors) == 1 and factors[0].endswith(r"\right)"):
        return factors[0].removeprefix(r"\left(").removesuffix(r"\right)")
    return " ".join(factors)


def text(products: Sequence[Product], style: Style) -> str:
    """A sum of products, which the parser reads back."""
    match products:
        case []:
            return "0"
        case [Product(number=1, factors=[(body, 1)])]:
            return body.text(style)
    signed = "".join((style.minus if p.number < 0 else style.plus) + p.text(style) for p in products)
    return style.opening(signed.encode()).decode()


def collected(top: Body, bottom: Body | None, names: Collection[str]) -> list[Product]:
    """A product for each monomial in `names`: its factored coefficient, and then the monomial."""
    groups: dict[Monomial, list[tuple[Monomial, Exact]]] = {}
    for monomial, coefficient in top.mapping().items():
        rest = tuple(factor for factor in monomial if factor[0] not in names)
        groups.setdefault(tuple(f for f in monomial if f[0] in names), []).append((rest, coefficient))
    products = []
    for monomial in _highest_first(groups):
        product = _factored(Sparse(groups[monomial]), bottom)
        powers = [(Sparse([(((name, 1),), 1)]), k) for name, k in monomial]
        products.append(Product(product.number, (*product.factors, *powers)))
    return products


def _highest_first(monomials: Iterable[Monomial]) -> list[Monomial]:
    """x^2 before x, and m[4] before m[2]^2."""

    def moments(monomial: Monomial) -> list[tuple[int, ...]]:
        indices = [(symbol_order(name)[2], k) for name, k in monomial]
        return sorted(((sum(index), k) for index, k in indices if index and k > 0), reverse=True)

    return sorted(in_order(monomials), key=moments, reverse=True)


def _factored(top: Body, bottom: Body | None) -> Product:
    """Over the rationals, with I as one more symbol."""
    from ir.polynomials.ring import Packed, Ring, to_exact

    ring = Ring(top.variables() | (bottom.variables() if bottom else set()))
    number = Fraction(1)
    factors: list[tuple[Body, int]] = []
    for value, sign in zip(ring.quotient(ring.value(top, bottom)), (1, -1), strict=True):
        degrees = sorted(int(degree) for degree in (value / value.term_content()).degrees())
        limits.require_work(len(value) * degrees[-1] + degrees[-1] ** 3 // 10)
        content, irreducibles = value.factor()
        number *= Fraction(to_exact(content)) ** sign
        factors += [(Packed(factor, ring.aliases), int(k) * sign) for factor, k in irreducibles]
    return Product(
        number.numerator if number.denominator == 1 else number, tuple(sorted(factors, key=_place))
    )


def _place(factor: tuple[Body, int]) -> tuple[object, ...]:
    """Symbols first, then short factors before long ones, and n - 1 before n - 2."""
    terms = list(factor[0].terms())
    shape = [[(symbol_order(name), k) for name, k in monomial] for monomial, _ in terms]
    return len(terms), shape, [(abs(coefficient), coefficient) for _, coefficient in terms]
