"""What can be seen of a scalar in a region: that it is whole, that it is not negative, where it is not 0."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import chain, islice, product

from flint import fmpz, fmpz_poly

from ir.base.errors import UmbraError
from ir.base.walk import nodes
from ir.polynomials.polynomial import Polynomial, PolynomialAlgebra
from ir.terms.algebra import ZERO, Bag, Falling, Number, Power, Product, Sum, add, monomial
from ir.terms.finite import Binomial, Factorial, Rising, Stirling
from ir.terms.node import Term
from rewrite.prover.meaning.regions import Region

_GRID = 2_000  # points at which a polynomial is tried for whole values, or for zeros
_PIECES = 64  # into which a region is cut


def name_of(variable: Term) -> str:
    """How a polynomial writes a scalar: lambda for λ."""
    return Polynomial.of(variable).symbols[0]


def _polynomial(term: Term, region: Region) -> Polynomial | None:
    """The term, if it is a polynomial in the bound variables alone."""
    for part in nodes(term):
        plain = isinstance(part, Power) and isinstance(part.exponent, Number) and part.exponent.value >= 0
        if not (plain or isinstance(part, Number | Bag) or part in region.variables):
            return None
    try:
        return PolynomialAlgebra().evaluate(term, Polynomial.of)
    except UmbraError:
        return None


def is_whole(term: Term, region: Region) -> bool:
    """True only if every value is a whole number, as for n*(n + 1)/2."""
    if (row := region.affine(term)) is not None:
        return all(c.denominator == 1 for c in row)
    if (value := _polynomial(term, region)) is not None:
        if all(isinstance(c, int) for _, c in value.terms()):
            return True
        # Its differences, and so all its values, are whole if the values from 0 to its degree are.
        degrees = [max(dict(powers).get(name, 0) for powers, _ in value.terms()) for name in value.symbols]
        points = product(*(range(degree + 1) for degree in degrees))
        return math.prod(degree + 1 for degree in degrees) < _GRID and all(
            isinstance(value.subs(dict(zip(value.symbols, point, strict=True))).as_number(), int)
            for point in points
        )
    if isinstance(term, Power) and not is_nonnegative(term.exponent, region):
        return False
    keeps = isinstance(term, Bag | Power | Falling | Rising | Binomial | Factorial | Stirling)
    return keeps and all(is_whole(child, region) for child in term.children)


def is_nonnegative(term: Term, region: Region) -> bool:
    """True only if no value of a whole scalar is below 0."""
    if region.affine(term) is not None:
        return region.where(-term - 1).is_empty()
    value = _polynomial(term, region)
    if value is not None and all(c > 0 for _, c in from_lower_ends(value, region).terms()):
        return True
    match term:
        case Factorial() | Stirling(kind=2) | Power(exponent=Number(value=2)):
            return True
        case Power() | Binomial() | Falling() | Rising():
            return is_whole(term.children[0], region) and is_nonnegative(term.children[0], region)
        case Bag():
            return all(
                part.value >= 0
                if isinstance(part, Number)
                else is_whole(part, region) and is_nonnegative(part, region)
                for part in term.operands
            )
    return False


def from_lower_ends(value: Polynomial, region: Region) -> Polynomial:
    """A polynomial in variables that run from 0 up, and that takes all the values of this one."""
    for bound in reversed(region.ranges):
        if name_of(bound.variable) in value.symbols:
            if (low := _polynomial(bound.low, region)) is None:
                return Polynomial.of(bound.variable) - 1  # nothing is known, and this has both signs
            value = value.subs({bound.variable: low + Polynomial.of(bound.variable)})
    return value


def ways_to_be_nonzero(term: Term, region: Region) -> list[tuple[Term, ...]] | None:
    """Lists of bounds, one of which holds wherever the term is not 0. None if nothing is known."""

    def whole(*terms: Term) -> bool:
        return all(region.affine(t) is not None and is_whole(t, region) for t in terms)

    match term:
        case _ if term is ZERO:
            return []
        case Number():
            return None
        case _ if whole(term):
            return [(term - 1,), (-term - 1,)]
        case Power(exponent=Number(value=int(exponent))) if exponent > 0:
            return ways_to_be_nonzero(term.base, region)
        case Binomial() if whole(term.top, term.bottom):
            return [(term.bottom, term.top - term.bottom), (term.bottom, -term.top - 1)]
        case Binomial() if whole(term.bottom):
            return [(term.bottom,)]
        case Falling() if whole(term.base, term.length):
            return [(term.base - term.length,), (-term.base - 1,)]
        case Rising() if whole(term.base, term.length):
            return [(term.base - 1,), (-term.base - term.length,)]
        case Stirling() if whole(term.n, term.k):
            return [(term.k - 1, term.n - term.k), (term.k, -term.k, -term.n), (-term.n - 1,)]
    return None


def where_nonzero(factors: Sequence[Term], region: Region) -> list[Region]:
    """Pieces of a region that hold all its points at which none of the factors is 0."""
    pieces = [] if region.is_empty() else [region]
    for factor in factors:
        if 0 < len(pieces) < _PIECES and (ways := ways_to_be_nonzero(factor, region)) is not None:
            pieces = [part for piece in pieces for way in ways if not (part := piece.where(*way)).is_empty()]
    return pieces


def nonzero_parts(divisor: Term) -> Sequence[Term] | None:
    """Scalars such that a product, a power or a factorial is not 0 if none of them is."""
    match divisor:
        case Product():
            return divisor.operands
        case Power():
            return (divisor.base,)
        case Factorial():
            return ()
    return None


def zeros(divisor: Term, region: Region) -> list[Region]:
    """Pieces of a region that hold every zero of a scalar such as binomial(n, k) or 2^n - 1."""
    match divisor:
        case Sum(operands=(Number(value=constant), other), counts=(1, count)):
            scale, rest = (
                other.operands if isinstance(other, Product) and other.counts == (1, 1) else (None, other)
            )
            if isinstance(rest, Power) and isinstance(scale, Number | None):
                factor = count * (scale.value if scale else 1)
                return _where_power_is(rest, Fraction(-constant) / factor, region) if factor else []
    pieces = [region]
    if all(region.affine(child) and is_whole(child, region) for child in divisor.children):
        for way in ways_to_be_nonzero(divisor, region) or ():  # then it is not 0 in any of these ways
            pieces = [piece.where(-bound - 1) for piece in pieces for bound in way]
    return pieces


def _where_power_is(power: Power, value: Fraction, region: Region) -> list[Region]:
    base = power.base.value if isinstance(power.base, Number) else 0
    if not isinstance(base, int) or abs(base) < 2:
        return [region]
    height = math.log(abs(value.numerator)) - math.log(value.denominator)
    exponent = round(height / math.log(abs(base)))
    if Fraction(base) ** exponent != value:
        return []
    return [region.where(power.exponent - exponent, exponent - power.exponent)]


def identically_zero(value: Polynomial, region: Region) -> Region:
    """A piece that holds each point where a polynomial is 0 for all scalars: (1, 2) for x*(m - 1) + n - 2."""
    variables = {name_of(variable): variable for variable in region.variables}
    coefficients: dict[object, list[Term]] = {}
    for powers, c in value.terms():
        bound = {variables[name]: k for name, k in powers if name in variables}
        free = tuple(power for power in powers if power[0] not in variables)
        coefficients.setdefault(free, []).append(c * monomial(list(bound), bound.values()))
    return region.where(*(sign * add(*summands) for summands in coefficients.values() for sign in (1, -1)))


def roots(factor: Polynomial, region: Region) -> list[Region]:
    """Pieces of a region that hold every zero of an irreducible polynomial in its variables."""
    if region.affine(term := factor.as_term()) is not None:
        return [region.where(term, -term)]
    if "I" in factor.body.variables():
        return [identically_zero(factor, region)]
    shifted = from_lower_ends(factor, region)
    one_sign = len({c > 0 for _, c in shifted.terms()}) == 1 and any(not m for m, _ in shifted.terms())
    if one_sign or len(factor.symbols) == 1:
        return []
    points = (region.where(*bounds) for bounds in islice(_whole_zeros(factor, region), _PIECES))
    return [region, *islice((point for point in points if point.least_point() is not None), 1)]


def _whole_zeros(factor: Polynomial, region: Region) -> Iterator[list[Term]]:
    """Some zeros, each as bounds that pin the variables. One variable is solved for, and the rest are tried.

    They take small values, and the divisors of the constant term, as m must in m*n - 10007.
    """
    variables = {name_of(v): v for v in region.variables if name_of(v) in factor.symbols}
    scale = math.lcm(*(c.denominator for _, c in factor.terms()))
    terms = [(dict(powers), int(c * scale)) for powers, c in factor.terms()]
    constant = sum(c for powers, c in terms if not powers)
    divisors = [1]
    for prime, times in fmpz(constant).factor() if 0 < abs(constant) < 2**80 else ():
        divisors = [d * int(prime) ** k for k in range(times + 1) for d in divisors][:_GRID]
    degree = max(sum(powers.values()) for powers, _ in terms)
    tries = min(_GRID, 25 * _GRID // degree**2)  # each finds the roots of a polynomial
    reach, start = round(tries ** (1 / (len(variables) - 1))), region.least_point() or {}
    for unknown in variables:
        others = [name for name in variables if name != unknown]
        lows = [start.get(variables[name], 0) for name in others]
        near = product(*(range(low, low + reach) for low in lows))
        for values in chain(near, islice(product(sorted(divisors), repeat=len(others)), tries)):
            point, line = dict(zip(others, values, strict=True)), fmpz_poly()
            for powers, c in terms:
                size = c * math.prod(k ** powers.get(name, 0) for name, k in point.items())
                line += fmpz_poly([0] * powers.get(unknown, 0) + [size])
            for zero in [point | {unknown: int(root)} for root, _ in line.roots()] if line else [point]:
                yield [sign * (variables[name] - k) for name, k in zero.items() for sign in (1, -1)]
