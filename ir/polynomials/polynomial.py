"""`Polynomial`, the canonical form of a scalar."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Iterator, Mapping
from fractions import Fraction
from functools import total_ordering
from itertools import chain, islice
from typing import Any, ClassVar, TypeAlias, cast

from ir.base import limits
from ir.base.errors import UmbraError, brief
from ir.base.exact import Exact, bits, exact, natural
from ir.base.names import read_symbol, symbol_order
from ir.polynomials import numerics, plugging
from ir.polynomials.sparse import Body, Sparse, product
from ir.polynomials.styles import LATEX, PRETTY, TEXT, Monomial, Style
from ir.terms import algebra
from ir.terms.arithmetic import Algebra
from ir.terms.node import Term

Scalar: TypeAlias = "Polynomial | int | Fraction"
_SHOWN = 20  # terms in a repr or a notebook cell, when there are too many for all


@total_ordering
class Polynomial:
    """A polynomial in scalars and moments, over the rationals and I, with a scalar denominator.

    Equal polynomials have the same terms in the same order. A denominator that is a monomial is part of
    the terms, as negative exponents. The terms of a large result are made only on demand.
    """

    __slots__ = ("body", "divisor")
    __array_ufunc__: ClassVar[None] = None

    def __init__(self, body: Body, divisor: Body | None = None) -> None:
        self.body = body
        self.divisor = divisor

    @staticmethod
    def of(value: object) -> Polynomial:
        """A polynomial from an exact number or a symbol."""
        found = _coerce(value)
        if found is None:
            raise UmbraError(
                f"{brief(value)} is not an exact number or a polynomial; normalize() a term first"
            )
        return found

    @staticmethod
    def sum(summands: Iterable[Polynomial]) -> Polynomial:
        listed = list(summands)
        result = Polynomial(
            Sparse(chain.from_iterable(p.body.mapping().items() for p in listed if not p.divisor))
        )
        for summand in listed:
            if summand.divisor:
                result = _in_ring(operator.add, result, summand)
        return result

    def count(self) -> int:
        """The number of terms; unlike `len`, at any size."""
        return self.body.size

    def __len__(self) -> int:
        if self.count() >= 2**63:
            raise UmbraError("there are too many terms for len(); use .count()")
        return self.count()

    def __bool__(self) -> bool:
        return next(self.terms(), None) is not None

    def terms(self) -> Iterator[tuple[Monomial, Exact]]:
        """The terms of the numerator, one by one, as in `((("a[2]", 1), ("x", 3)), 5)`."""
        return self.body.terms()

    def head(self, count: int = 10) -> Polynomial:
        """The sum of the first terms."""
        return (
            Polynomial(Sparse(islice(self.terms(), natural(count, "the number of terms")))) / self.denominator
        )

    @property
    def numerator(self) -> Polynomial:
        return Polynomial(self.body)

    @property
    def denominator(self) -> Polynomial:
        """What divides the terms, apart from a monomial."""
        return Polynomial(self.divisor) if self.divisor else Polynomial.of(1)

    @property
    def symbols(self) -> tuple[str, ...]:
        names = self.body.variables() | (self.divisor.variables() if self.divisor else set())
        return tuple(sorted(names - {"I"}, key=symbol_order))

    def coefficient(self, monomial: Any) -> Exact:
        """The number that multiplies one monomial, such as "f[1,1]*g1[0,1]*g2[1,0]"."""
        if self.divisor:
            raise UmbraError("this result has a denominator; ask its .numerator for the coefficient")
        return self.body.coefficient(tuple(f for f in plugging.read_monomial(monomial) if f[1]))

    def part(self, monomial: Any) -> Polynomial:
        """The polynomial that multiplies these powers of these symbols, such as "f[2,1]" or "x^0"."""
        factors = plugging.read_monomial(monomial)
        if self.divisor and any(name in self.divisor.variables() for name, _ in factors):
            raise UmbraError("that symbol is in the denominator; ask the .numerator for the part")
        return Polynomial(self.body.part(factors)) / self.denominator

    def diff(self, symbol: Any) -> Polynomial:
        """The derivative by a symbol."""
        ((name, _),) = plugging.read_monomial(symbol)

        def slope(body: Body) -> Polynomial:
            return Polynomial(
                Sparse(
                    (tuple((n, e - (n == name)) for n, e in monomial if (n, e) != (name, 1)), c * exponent)
                    for monomial, c in body.mapping().items()
                    if (exponent := dict(monomial).get(name, 0))
                )
            )

        if not self.divisor:
            return slope(self.body)
        return (slope(self.body) - self * slope(self.divisor)) / self.denominator

    def as_number(self) -> Exact:
        """The value of a constant."""
        if (value := self._constant()) is None:
            raise UmbraError(f"{self!r} is not a rational number")
        return value

    def _constant(self) -> Exact | None:
        first = list(islice(self.terms(), 2)) if not self.divisor else [((), 0)] * 2
        return 0 if not first else first[0][1] if len(first) == 1 and not first[0][0] else None

    def __int__(self) -> int:
        return int(self.as_number())

    def __float__(self) -> float:
        try:
            return float(self.as_number())
        except OverflowError:
            raise UmbraError("this number is too large for floating point") from None

    def __abs__(self) -> Polynomial:
        return Polynomial.of(-self.as_number()) if self < 0 else self

    def __lt__(self, other: Scalar | float) -> bool:
        return self.as_number() < (other.as_number() if isinstance(other, Polynomial) else other)

    def __format__(self, specification: str) -> str:
        """A specification such as ".3f" formats a constant as a float; any other, the text."""
        return format(float(self) if specification[-1:] in tuple("eEfFgG%") else str(self), specification)

    def __complex__(self) -> complex:
        return complex(float(self.part({algebra.IMAGINARY: 0})), float(self.part(algebra.IMAGINARY)))

    def as_term(self) -> Term:
        """The same scalar as a term, to use inside another."""

        def build(body: Body) -> Term:
            return algebra.add(*(algebra.mul(c, _monomial_term(m)) for m, c in body.mapping().items()))

        return build(self.body) / build(self.divisor) if self.divisor else build(self.body)

    def subs(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> Polynomial:
        """Put in exact numbers or polynomials, all at once.

        A key is a symbol, or the name of an indexed one, whose value is then a mapping by index, a
        function of the index, or a list that starts at index 1. For floats and arrays, see `evaluate`.
        """
        given = plugging.Given(self.symbols, values, named)
        found = {name: _exact_value(value) for name, value in given.found().items()}
        numbers = {name: c for name, p in found.items() if (c := p._constant()) is not None}

        def put(body: Body) -> Polynomial:
            summands = []
            for replaced, kept in plugging.group(body.mapping(), numbers, found.keys()).items():
                summand = Polynomial(Sparse(kept))
                for name, exponent in replaced:
                    summand *= found[name] ** exponent
                summands.append(summand)
            return Polynomial.sum(summands)

        return put(self.body) / put(self.divisor) if self.divisor else put(self.body)

    def evaluate(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> Any:
        """The value at numbers or NumPy arrays, given as for `subs`. Exact numbers give an exact result."""
        given = plugging.Given(self.symbols, values, named)
        return numerics.evaluate(self.body, self.divisor, given, Polynomial.of(algebra.IMAGINARY))

    def __eq__(self, other: object) -> bool:
        that = _coerce(other)
        if that is None:
            return self._constant() == other if isinstance(other, float) else NotImplemented
        if self.body is that.body and self.divisor is that.divisor:
            return True
        return (
            (self.divisor and self.divisor.mapping()) == (that.divisor and that.divisor.mapping())
            and self.count() == that.count()
            and all(map(operator.eq, self.terms(), that.terms()))
        )

    def __hash__(self) -> int:
        constant = self._constant()
        return hash(tuple(islice(self.terms(), 8)) if constant is None else constant)

    def __add__(self, other: Scalar) -> Polynomial:
        return _binary(lambda a, b: Polynomial.sum([a, b]), self, other)

    def __sub__(self, other: Scalar) -> Polynomial:
        return _binary(lambda a, b: a + -b, self, other)

    def __rsub__(self, other: Scalar) -> Polynomial:
        return _binary(lambda a, b: b + -a, self, other)

    def __mul__(self, other: Scalar) -> Polynomial:
        return _binary(_multiply, self, other)

    __radd__, __rmul__ = __add__, __mul__

    def __truediv__(self, other: Scalar) -> Polynomial:
        return _binary(lambda a, b: a * b**-1, self, other)

    def __rtruediv__(self, other: Scalar) -> Polynomial:
        return _binary(lambda a, b: b * a**-1, self, other)

    def __neg__(self) -> Polynomial:
        return Polynomial(Sparse((m, -c) for m, c in self.body.mapping().items()), self.divisor)

    def __pos__(self) -> Polynomial:
        return self

    def __pow__(self, exponent: int) -> Polynomial:
        k = exact(exponent)
        if not isinstance(k, int):
            raise UmbraError(f"the exponent of a polynomial must be a whole number, not {brief(exponent)}")
        if k == 1:
            return self
        if self.count() == 1 and not self.divisor and "I" not in self.body.variables():
            ((monomial, c),) = self.terms()
            limits.require_bits(bits(c) * abs(k))
            return Polynomial(Sparse([(tuple((name, e * k) for name, e in monomial if k), Fraction(c) ** k)]))
        from ir.polynomials.ring import power

        return _in_ring(lambda value: power(value, k), self)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.body, self.divisor)

    def written(self, style: Style, most: int | None = None) -> str:
        """The text in a style; with `most`, only the first terms of a longer polynomial, and its count."""
        if most is not None and self.count() > most:
            more = r" + \cdots \quad (\text{{{:,} terms}})" if style is LATEX else " + ... ({:,} terms)"
            top = Sparse(islice(self.terms(), _SHOWN)).text(style) + more.format(self.count())
        else:
            top = self.body.text(style)
        if not self.divisor:
            return top
        bottom = self.denominator.written(style, most)
        if style is LATEX:
            return rf"\frac{{{top}}}{{{bottom}}}"
        return f"({top})/({bottom})" if self.count() > 1 else f"{top}/({bottom})"

    def __str__(self) -> str:
        return self.written(TEXT)

    def __repr__(self) -> str:
        return self.written(TEXT, most=3 * _SHOWN)

    def pretty(self) -> str:
        """With Greek letters and raised exponents; the parser reads this too."""
        return self.written(PRETTY)

    def latex(self) -> str:
        return self.written(LATEX)

    def _repr_latex_(self) -> str:
        return f"$\\displaystyle {self.written(LATEX, most=3 * _SHOWN)}$"


class PolynomialAlgebra(Algebra[Polynomial]):
    """The arithmetic of a term, done on polynomials."""

    def number(self, value: Exact) -> Polynomial:
        return Polynomial.of(value)

    def sum(self, values: list[Polynomial]) -> Polynomial:
        return Polynomial.sum(values)

    def times(self, left: Polynomial, right: Polynomial) -> Polynomial:
        return left * right

    def power(self, base: Polynomial, exponent: int) -> Polynomial:
        return base**exponent


def _monomial_term(monomial: Monomial) -> Term:
    return algebra.monomial(
        [algebra.Symbol(*read_symbol(name)) for name, _ in monomial], (k for _, k in monomial)
    )


def _coerce(value: object) -> Polynomial | None:
    if isinstance(value, Polynomial):
        return value
    if isinstance(value, algebra.Symbol):
        return Polynomial(Sparse([(plugging.read_monomial(value), 1)]))
    number = exact(value.value if isinstance(value, algebra.Number) else value)
    return None if number is None else Polynomial(Sparse([((), number)]))


def _exact_value(value: Any) -> Polynomial:
    """A number, a polynomial, or a term that is plain arithmetic."""
    if (found := _coerce(value)) is not None:
        return found
    if not isinstance(value, Term) and not hasattr(value, "free_symbols"):
        raise UmbraError(f"subs is exact, and {brief(value)} is not; use .evaluate() for floats and arrays")
    return PolynomialAlgebra().evaluate(algebra.as_term(value), Polynomial.of)


def _binary(
    combine: Callable[[Polynomial, Polynomial], Polynomial], left: Polynomial, right: object
) -> Polynomial:
    if isinstance(right, float | complex):
        Polynomial.of(right)
    that = None if isinstance(right, Term) else _coerce(right)
    return cast(Polynomial, NotImplemented) if that is None else combine(left, that)


def _multiply(left: Polynomial, right: Polynomial) -> Polynomial:
    if right == 1:
        return left
    sizes = left.count(), right.count()
    if left.divisor or right.divisor or (min(sizes) > 4 and sizes[0] * sizes[1] > 400):
        from ir.polynomials.ring import times

        return _in_ring(times, left, right)
    return Polynomial(Sparse(product(left.body.mapping(), right.body.mapping())))


def _in_ring(compute: Callable[..., Any], *operands: Polynomial) -> Polynomial:
    from ir.polynomials.ring import Ring

    ring = Ring(name for p in operands for body in (p.body, p.divisor) if body for name in body.variables())
    return Polynomial(*ring.bodies(compute(*(ring.value(p.body, p.divisor) for p in operands))))
