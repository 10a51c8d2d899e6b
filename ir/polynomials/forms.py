"""A result in another arrangement than the canonical one: factored, or collected by some symbols."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from fractions import Fraction
from typing import Any, Generic, Protocol, TypeVar

import attrs

from ir.base import limits
from ir.base.exact import Exact, number_text
from ir.base.names import symbol_order
from ir.polynomials.sparse import Body, Sparse, in_order
from ir.polynomials.styles import LATEX, PRETTY, TEXT, Monomial, Style
from ir.terms.node import Term


class _Result(Protocol):
    def __init__(self, body: Body) -> None: ...
    def as_term(self) -> Term: ...
    def _sympy_(self) -> Any: ...


P = TypeVar("P", bound=_Result)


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


class Form(Generic[P]):
    """What `factor` and `collect` give: a sum of products, whose text the parser reads back.

    It is equal to the polynomial that it arranges, and stands for it in terms and in SymPy.
    """

    def __init__(self, value: P, products: Sequence[Product]) -> None:
        self._value, self._products = value, products

    def expand(self) -> P:
        """The polynomial in its canonical form."""
        return self._value

    @property
    def summands(self) -> list[tuple[Exact, list[tuple[P, int]]]]:
        """Each summand as a number and its (factor, exponent) pairs. A factored result has one summand."""
        kind = type(self._value)
        return [(p.number, [(kind(body), k) for body, k in p.factors]) for p in self._products]

    def as_term(self) -> Term:
        """The same scalar as a term, to use inside another."""
        return self._value.as_term()

    def _sympy_(self) -> Any:
        import sympy

        def product(number: Exact, factors: list[tuple[P, int]]) -> Any:
            powers = [factor._sympy_() ** k for factor, k in factors]
            return sympy.Mul(sympy.Rational(number), *powers)

        return sympy.Add(*(product(*summand) for summand in self.summands))

    def __eq__(self, other: object) -> bool:
        return self._value == (other.expand() if isinstance(other, Form) else other)

    def __hash__(self) -> int:
        return hash(self._value)

    def _written(self, style: Style) -> str:
        text = "".join((" - " if p.number < 0 else " + ") + p.text(style) for p in self._products)
        if len(self._products) == 1 and self._products[0].number == 1:
            factors = self._products[0].factors
            if len(factors) == 1 and factors[0][1] == 1:
                return factors[0][0].text(style)
        return style.opening(text.encode()).decode() if text else "0"

    def __repr__(self) -> str:
        return self._written(TEXT)

    def pretty(self) -> str:
        """With Greek letters and raised exponents; the parser reads this too."""
        return self._written(PRETTY)

    def latex(self) -> str:
        """As LaTeX, without dollar signs."""
        return self._written(LATEX)

    def _repr_latex_(self) -> str:
        return f"$\\displaystyle {self.latex()}$"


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
