"""Linear algebra over rational functions. Importing this module loads python-flint."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from flint import fmpq_mpoly

from ir.base import limits
from ir.polynomials.polynomial import Polynomial
from ir.polynomials.ring import Ratio, Ring, inverse, real, sum_of_products, times


def _ring(polynomials: Iterable[Polynomial]) -> Ring:
    bodies = (body for p in polynomials for body in (p.body, p.divisor) if body)
    return Ring(name for body in bodies for name in body.variables())


def inner_product(pairs: Sequence[tuple[Polynomial, Polynomial]]) -> Polynomial:
    """Σ a b, over one denominator, so that the sum is reduced only once."""
    ring = _ring(p for pair in pairs for p in pair)
    values = [(ring.value(a.body, a.divisor), ring.value(b.body, b.divisor)) for a, b in pairs]
    return Polynomial(*ring.bodies(sum_of_products(values)))


def inverted(matrix: Sequence[Sequence[Polynomial]]) -> list[list[Polynomial]] | None:
    """The inverse, or None if the matrix is singular.

    This is Gauss-Jordan elimination without fractions (Bareiss): every entry on the way is a minor, so no
    common factor has to be sought, and the work of a step is known before it is done.
    """
    ring, size = _ring(p for row in matrix for p in row), len(matrix)
    one = ring.context.constant(1)
    rows: list[list[fmpq_mpoly]] = []
    for n, given in enumerate(matrix):
        values = [ring.value(p.body, p.divisor) for p in given] + [one * int(k == n) for k in range(size)]
        while quotient := next((entry for entry in values if isinstance(entry, Ratio)), None):
            values = [entry * quotient.bottom for entry in values]
        rows.append([ring.polynomial(entry) for entry in values])
    previous = one
    for n in range(size):
        found = next((k for k in range(n, size) if real(rows[k][n])), None)
        if found is None:
            return None
        rows[n], rows[found] = rows[found], rows[n]
        top, pivot = rows[n], rows[n][n]
        work = len(pivot) * sum(len(entry) for row in rows for entry in row) * max(len(ring.symbols), 4)
        limits.require("work", work, "the inverse of this matrix needs about {} products")
        rows = [
            top
            if row is top
            else [
                ring.polynomial(times(pivot, a) - times(row[n], b)) / previous
                for a, b in zip(row, top, strict=True)
            ]
            for row in rows
        ]
        previous = pivot
    scale = inverse(previous)
    return [[Polynomial(*ring.bodies(scale * entry)) for entry in row[size:]] for row in rows]
