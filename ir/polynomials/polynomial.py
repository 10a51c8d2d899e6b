"""`Polynomial`, the canonical form of a scalar."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from itertools import chain, islice
from typing import TYPE_CHECKING, Any, ClassVar, Self, TypeAlias, cast, overload

from ir.base import limits
from ir.base.errors import UmbraError, brief
from ir.base.exact import Exact, bits, exact, natural
from ir.base.names import read_symbol
from ir.polynomials import forms, plugging
from ir.polynomials.quotient import Quotient
from ir.polynomials.sparse import Body, Sparse, product
from ir.terms import algebra
from ir.terms.arithmetic import Algebra
from ir.terms.node import Term

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from ir.polynomials.ring import Value

Scalar: TypeAlias = "Polynomial | int | Fraction"
_Real: TypeAlias = float | Fraction
_Complex: TypeAlias = complex | Fraction
_Points: TypeAlias = "_Complex | NDArray[Any]"


class Polynomial(Quotient):
    """A polynomial in scalars and moments, over the rationals and I, with a scalar denominator.

    Equal polynomials have the same terms in the same order. A denominator that is a monomial is part of
    the terms, as negative exponents. The terms of a large result are made only on demand.
    """

    __slots__ = ()
    __array_ufunc__: ClassVar[None] = None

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
        """The sum of many polynomials, in one pass over their terms."""
        listed = list(summands)
        result = Polynomial(
            Sparse(chain.from_iterable(p.body.mapping().items() for p in listed if not p.divisor))
        )
        for summand in listed:
            if summand.divisor:
                result = _in_ring(operator.add, result, summand)
        return result

    def head(self, count: int = 10) -> Polynomial:
        """The sum of the first terms."""
        return (
            Polynomial(Sparse(islice(self.terms(), natural(count, "the number of terms")))) / self.denominator
        )

    @property
    def numerator(self) -> Polynomial:
        """The terms, without what divides them all."""
        return Polynomial(self.body)

    @property
    def denominator(self) -> Polynomial:
        """What divides the terms, apart from a monomial."""
        return Polynomial(self.divisor) if self.divisor else Polynomial.of(1)

    def part(self, monomial: Any) -> Polynomial:
        """The polynomial that multiplies these powers of these symbols, such as "f[2,1]" or "x^0"."""
        factors = self._monomial(monomial)
        if self.divisor and any(name in self.divisor.variables() for name, _ in factors):
            raise UmbraError("that symbol is in the denominator; ask the .numerator for the part")
        return Polynomial(self.body.part(factors)) / self.denominator

    def factor(self) -> Polynomial:
        """The same value, shown as a product of irreducible factors: `(x - 1)*(x + 1)/(2*y)`.

        Whatever is computed from it is in the canonical form again.
        """
        return Polynomial(self.body, self.divisor, forms.collected(self.body, self.divisor, ()))

    def factor_list(self) -> tuple[Exact, list[tuple[Polynomial, int]]]:
        """A number, and each factor that is irreducible over the rationals, with its signed exponent."""
        for found in forms.collected(self.body, self.divisor, ()):
            return found.number, [(Polynomial(body), k) for body, k in found.factors]
        return 0, []

    def expand(self) -> Polynomial:
        """The same value in the canonical form, after `factor` or `collect`."""
        return Polynomial(self.body, self.divisor)

    def collect(self, *symbols: object) -> Polynomial:
        """The same value, shown by the powers of these symbols, or of all the indexed ones.

        Coefficients are factored: `m[4]/n - (n - 3)*m[2]^2/(n*(n - 1))`. "m" stands for all of m[1], m[2], ….
        """
        own = self.symbols
        names = plugging.named_by(symbols, own) if symbols else {s for s in own if read_symbol(s)[1]}
        return Polynomial(self.body, self.divisor, forms.collected(self.body, self.divisor, names))

    def diff(self, symbol: object, *more: object) -> Polynomial:
        """A derivative: `diff("x")`, `diff("x", 3)`, `diff("x", "y")`, or `diff("x^2*a[1]")`."""
        orders: list[tuple[str, int]] = []
        for entry in chain.from_iterable(map(_with_order, (symbol, *more))):
            if orders and exact(entry) is not None:
                name, order = orders.pop()
                orders.append((name, order * natural(entry, "the order of a derivative")))
            elif (factors := self._monomial(entry)) and all(n != "I" and k >= 0 for n, k in factors):
                orders += factors
            else:
                raise UmbraError(f"cannot differentiate by {brief(entry)}; name a symbol such as x or a[1]")
        limits.require_order(sum(order for _, order in orders))
        result = self
        for name, order in orders:
            for _ in range(order):
                top = Polynomial(_slope(result.body, name))
                if result.divisor:
                    top = (top - result * Polynomial(_slope(result.divisor, name))) / result.denominator
                result = top
        return result

    def _of_number(self, value: Exact) -> Self:
        return cast(Self, Polynomial.of(value))

    def _parts(self) -> tuple[Self, Self]:
        return cast(Self, self.part("I^0")), cast(Self, self.part("I"))

    def subs(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> Polynomial:
        """Put in exact numbers or polynomials, all at once.

        A key is a symbol, or the name of an indexed one, whose value is then a mapping by index, a
        function of the index, or a list from index 1 (from 0 with `start=0`). For floats, see `evaluate`.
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

        if not self.divisor:
            return put(self.body)
        if bottom := put(self.divisor):
            return put(self.body) / bottom
        above, below = self._lowest_terms()
        return put(above) / put(below)

    @overload
    def evaluate(self, values: Mapping[Any, Exact] | None = None, /, **named: Exact) -> Exact: ...  # type: ignore[overload-overlap]
    @overload
    def evaluate(self, values: Mapping[Any, _Real] | None = None, /, **named: _Real) -> float: ...  # type: ignore[overload-overlap]
    @overload
    def evaluate(self, values: Mapping[Any, _Complex] | None = None, /, **named: _Complex) -> complex: ...  # type: ignore[overload-overlap]
    @overload
    def evaluate(self, values: Mapping[Any, _Points] | None = None, /, **named: _Points) -> NDArray[Any]: ...
    @overload
    def evaluate(self, values: Mapping[Any, Any] | None = None, /, **named: object) -> _Points: ...
    def evaluate(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> Any:
        """The value at numbers or arrays, given as for `subs`. Exact numbers give an exact result.

        Floats give about nine digits or more, however the terms cancel; those of mpmath and SymPy keep
        their precision, and masks are kept. A polynomial that holds I gives complex numbers.
        """
        from ir.polynomials.numeric import evaluation

        given = plugging.Given(self.symbols, values, named)
        return evaluation.evaluate(self._lowest_terms(), given, _exact_value)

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

    def __rpow__(self, base: Scalar) -> Polynomial:
        return _binary(lambda a, b: b**a, self, base)

    def __pow__(self, exponent: int | Polynomial, modulus: int | None = None) -> Polynomial:
        k = exponent._constant() if isinstance(exponent, Polynomial) else exact(exponent)
        if not isinstance(k, int) and hasattr(exponent, "free_symbols"):
            return cast(Polynomial, NotImplemented)  # SymPy takes any exponent
        if not isinstance(k, int):
            raise UmbraError(f"the exponent of a polynomial must be a whole number, not {brief(exponent)}")
        if modulus is not None:
            return _modular_power(self, k, modulus)
        if k == 1:
            return self.expand()
        if self.count() == 1 and not self.divisor and "I" not in self.body.variables():
            ((monomial, c),) = self.terms()
            limits.require_bits(bits(c) * abs(k))
            return Polynomial(Sparse([(tuple((name, e * k) for name, e in monomial if k), Fraction(c) ** k)]))
        from ir.polynomials.ring import power

        return _in_ring(lambda value: power(value, k), self)


class PolynomialAlgebra(Algebra[Polynomial]):
    """The arithmetic of a term, done on polynomials."""

    def number(self, value: Exact) -> Polynomial:
        """A constant."""
        return Polynomial.of(value)

    def sum(self, values: list[Polynomial]) -> Polynomial:
        """The sum."""
        return Polynomial.sum(values)

    def times(self, left: Polynomial, right: Polynomial) -> Polynomial:
        """The product."""
        return left * right

    def power(self, base: Polynomial, exponent: int) -> Polynomial:
        """A power with a whole exponent."""
        return base**exponent


def _with_order(entry: object) -> tuple[object, ...]:
    """SymPy's (x, 2) is x, 2."""
    is_pair = isinstance(entry, tuple) and len(entry) == 2 and exact(entry[1]) is not None
    return entry if isinstance(entry, tuple) and is_pair else (entry,)


def _slope(body: Body, name: str) -> Body:
    return Sparse(
        (tuple((n, e - (n == name)) for n, e in monomial if (n, e) != (name, 1)), c * exponent)
        for monomial, c in body.mapping().items()
        if (exponent := dict(monomial).get(name, 0))
    )


def _modular_power(base: Polynomial, exponent: int, modulus: int) -> Polynomial:
    try:
        return Polynomial.of(pow(operator.index(base), exponent, operator.index(modulus)))
    except ValueError as error:
        raise UmbraError(str(error)) from None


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
        raise UmbraError(
            f"a result is exact, and {right} is not an exact number: use a Fraction; "
            "or first take float() of a constant, or .evaluate() of a formula"
        )
    that = None if isinstance(right, Term) else _coerce(right)
    return cast(Polynomial, NotImplemented) if that is None else combine(left, that)


def _multiply(left: Polynomial, right: Polynomial) -> Polynomial:
    if right == 1:
        return left.expand()
    sizes = left.count(), right.count()
    if left.divisor or right.divisor or (min(sizes) > 4 and sizes[0] * sizes[1] > 400):
        from ir.polynomials.ring import times

        return _in_ring(times, left, right)
    return Polynomial(Sparse(product(left.body.mapping(), right.body.mapping())))


def _in_ring(compute: Callable[..., Value], *operands: Polynomial) -> Polynomial:
    from ir.polynomials.ring import Ring

    ring = Ring(name for p in operands for body in (p.body, p.divisor) if body for name in body.variables())
    return Polynomial(*ring.bodies(compute(*(ring.value(p.body, p.divisor) for p in operands))))


def irreducible_factors(value: Polynomial) -> list[Polynomial]:
    """The factors of the numerator that are not constant, each once."""
    return [factor for factor, count in value.numerator.factor_list()[1] if count > 0]
