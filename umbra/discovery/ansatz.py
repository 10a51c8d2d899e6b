"""Linear relations with polynomial coefficients, by linear algebra modulo a prime."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import product

from flint import fmpq, fmpq_mpoly_ctx, fmpz_mat, fmpz_mod_ctx, fmpz_mod_mat

from ir.terms.algebra import IMAGINARY, ONE, add, as_term, monomial, mul
from ir.terms.node import Term
from rewrite.proof.audit.calculus import Index, indices
from rewrite.proof.audit.residues import PRIME, draw
from umbra.discovery.lengths import shortest
from umbra.discovery.samples import Point, Sampler

Coefficient = dict[Index, Fraction]  # by the exponents of the symbols, and then that of I
Column = tuple[Term, Index]  # a term, times a monomial
SPARE = 5  # equations beyond those that determine a relation


def exponents(variables: int, degree: int, scalars: int = 0, scalar_degree: int = 0) -> list[Index]:
    """The monomials up to one total degree in the variables and another in the scalars, lowest first."""

    def up_to(dim: int, top: int) -> list[Index]:
        return [index for total in range(top + 1) for index in indices(dim, total)] if dim else [()]

    pairs = product(up_to(variables, degree), up_to(scalars, scalar_degree))
    return sorted((first + second for first, second in pairs), key=sum)


def dependence(
    sampler: Sampler, points: Sequence[Point], symbols: Sequence[Term], columns: Sequence[Column], lead: Term
) -> dict[Column, int] | None:
    """Residues c with Σ c*column = 0, for the first column of `lead` that depends on those before it.

    Where a term has no value it counts as a random number, so its coefficient has to vanish there.
    """
    terms, powers = (list(dict.fromkeys(part)) for part in zip(*columns, strict=True))
    rows = []
    for number, point in enumerate(points):
        at = [sampler.value(symbol, point) or 0 for symbol in symbols]
        weights = {index: math.prod(map(pow, at, index)) % PRIME for index in powers}
        values = {term: sampler.value(term, point) for term in terms}
        known = {term: draw(number, k) if v is None else v for k, (term, v) in enumerate(values.items())}
        rows.append([known[term] * weights[index] % PRIME for term, index in columns])
    sampler.budget.spend(len(rows) * len(columns) * (1 + len(columns) // 40))
    reduced, rank = fmpz_mod_mat(rows, fmpz_mod_ctx(PRIME)).rref()
    pivots: list[int] = []
    for place, column in enumerate(columns):
        if len(pivots) < rank and reduced[len(pivots), place] != 0:
            pivots.append(place)
        elif len(pivots) + SPARE > len(rows):
            return None
        elif column[0] is lead:
            others = {columns[pivot]: -int(reduced[row, place]) % PRIME for row, pivot in enumerate(pivots)}
            return {column: 1} | {other: c for other, c in others.items() if c}
    return None


def relation(
    sampler: Sampler, points: Sequence[Point], symbols: Sequence[Term], columns: Sequence[Column], lead: Term
) -> dict[Term, Coefficient] | None:
    """The polynomial beside each term in a `dependence`, if its coefficients are modest fractions."""
    found: dict[Term, Coefficient] = {}
    for (term, index), c in (dependence(sampler, points, symbols, columns, lead) or {}).items():
        if (fraction := sampler.fraction(c)) is not None:
            parts = [fraction]
        elif not (parts := _complex(c, sampler.value(IMAGINARY, points[0]) or 0)):
            return None
        found.setdefault(term, {}).update({(*index, k): part for k, part in enumerate(parts) if part})
    return found or None


def _complex(residue: int, i: int) -> list[Fraction]:
    """[a/d, b/d] with (a + b I)/d for this residue, from a short vector of a lattice; or [] if none is."""
    a, b, d = map(int, fmpz_mat([[PRIME, 0, 0], [-i, 1, 0], [residue, 0, 1]]).lll().tolist()[0])
    return [Fraction(a, d), Fraction(b, d)] if d and max(abs(a), abs(b), abs(d)) < 2**30 else []


def written(coefficient: Coefficient, symbols: Sequence[Term], factor: Fraction = Fraction(1)) -> Term:
    """A polynomial times a number, factored if that is no longer."""

    symbols = [*symbols, IMAGINARY]

    def expanded(terms: Coefficient) -> Term:
        return add(*(c * monomial(symbols, index) for index, c in terms.items()))

    scaled = {index: c * factor for index, c in coefficient.items()}
    ring = fmpq_mpoly_ctx.get(("x", len(symbols)))
    unit, factors = ring.from_dict({k: fmpq(*c.as_integer_ratio()) for k, c in scaled.items()}).factor()
    parts = [
        expanded({tuple(map(int, k)): Fraction(int(c.p), int(c.q)) for k, c in part.to_dict().items()})
        for part, _ in factors
    ]
    lead = as_term(Fraction(int(unit.p), int(unit.q)))
    return shortest([mul(lead, monomial(parts, [count for _, count in factors])), expanded(scaled)])


def solved(found: dict[Term, Coefficient], symbols: Sequence[Term], lead: Term) -> tuple[Term, Term]:
    """(c, r) with c*lead = r, where c has whole coefficients."""
    factor = Fraction(math.lcm(*(c.denominator for c in found[lead].values())))
    rest = add(*(written(c, symbols, -factor) * term for term, c in found.items() if term is not lead))
    return written(found[lead], symbols, factor), rest


def quotient(top: Term, bottom: Term) -> Term:
    """top/bottom, or just the top if the bottom is 1."""
    return top if bottom is ONE else top / bottom
