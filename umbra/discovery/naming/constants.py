"""Scalars modulo the prime, and back again."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import lru_cache
from itertools import combinations, permutations

from ir.polynomials.polynomial import Polynomial
from ir.terms.algebra import IMAGINARY, ONE, as_term
from ir.terms.node import Term
from rewrite.proof.audit.residues import draw
from umbra.compute import normalize
from umbra.discovery.naming.series import PRIME, ROOT_OF_MINUS_ONE, residue

_HEIGHT = 200_000  # of a fraction that is recognized: its numerator times its denominator
_FACTORS = sorted(
    {Fraction(sign * p, q) for sign in (1, -1) for p in (1, 2, 3, 4, 6, 8) for q in (1, 2, 3, 4, 6, 8)},
    key=lambda r: (abs(r.numerator) * r.denominator, -r),
)


class Unrecognized(Exception):
    """A residue is that of no short scalar."""


def residue_of(value: Polynomial) -> int:
    """The value modulo the prime, with a fixed pseudo-random residue for each symbol."""

    def at(body: Polynomial) -> int:
        return sum(
            residue(c) * math.prod(pow(_symbol(name), k, PRIME) for name, k in monomial)
            for monomial, c in body.terms()
        )

    return at(value.numerator) * pow(at(value.denominator), -1, PRIME) % PRIME


def _symbol(name: str) -> int:
    return ROOT_OF_MINUS_ONE if name == "I" else draw(name) % PRIME


def recognized(value: int, scalars: tuple[Term, ...]) -> Term:
    """The fraction, or the short expression in I and the scalars, that has this residue."""
    if found := _table(scalars).get(value):
        factor, shape = found
        return as_term(factor) if shape is ONE else factor * shape
    above, top, x, bottom = PRIME, value, 0, 1
    while top * abs(bottom) > _HEIGHT:  # Euclid's algorithm keeps top = bottom*value
        above, top, x, bottom = top, above % top, bottom, x - above // top * bottom
    if value and not top:
        raise Unrecognized
    return as_term(Fraction(top, bottom))


@lru_cache(maxsize=8)
def _table(scalars: tuple[Term, ...]) -> dict[int, tuple[Fraction, Term]]:
    linear = [*scalars, *(x + k for x in scalars for k in (1, -1)), *(1 - x for x in scalars)]
    linear += [form for x, y in combinations(scalars, 2) for form in (x + y, x - y)]
    shapes = [ONE, *linear, IMAGINARY, 1 + IMAGINARY, 1 - IMAGINARY, *(IMAGINARY * x for x in scalars)]
    shapes += [form for x in scalars for k in (1, -1) for form in (x + 2 * k, 2 * x + k, x**2 + k)]
    shapes += [x**k for k in (2, -1, 3, -2) for x in linear]
    shapes += [form for x, y in permutations(linear, 2) for form in (x * y, x / y)]
    factors = [(factor, residue(factor)) for factor in _FACTORS]
    table: dict[int, tuple[Fraction, Term]] = {}
    values = [(shape, residue_of(normalize(shape))) for shape in shapes]
    for factor, multiplier in factors:
        for shape, value in values:
            table.setdefault(value * multiplier % PRIME, (factor, shape))
    return table
