"""The value of a sum of monomials, such as a printed result that is read back. No rule applies to one."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from ir.base.collector import collector_paused
from ir.base.exact import Exact
from ir.base.names import symbol_order, symbol_text
from ir.polynomials.polynomial import Polynomial
from ir.polynomials.sparse import Sparse
from ir.polynomials.styles import Monomial
from ir.terms.algebra import IMAGINARY, Number, Power, Product, Sum, Symbol
from ir.terms.node import Term

_LONG = 64  # summands from which it pays to look


def _power_of_symbol(factor: Term) -> tuple[str, int] | None:
    base, exponent = (factor.base, factor.exponent) if isinstance(factor, Power) else (factor, Number(1))
    if not (isinstance(base, Symbol) and isinstance(exponent, Number) and isinstance(exponent.value, int)):
        return None
    return None if base is IMAGINARY else (symbol_text(base.name, base.index), exponent.value)


def sum_of_monomials(term: Term) -> Polynomial | None:
    """3*x^2*a[1] - y/x + … as a polynomial; None if the term is not a long sum of that form."""
    if not isinstance(term, Sum) or term.flags or len(summands := term.unordered()) < _LONG:
        return None
    return collected([(summand,) for summand, _ in summands], [count for _, count in summands])


def _factors(term: Term) -> Iterable[tuple[Term, int]]:
    return term.items() if isinstance(term, Product) else [(term, 1)]


@collector_paused()
def collected(products: Sequence[Sequence[Term]], counts: Iterable[int]) -> Polynomial | None:
    """The sum of some products, each so many times; None unless all are of numbers and powers of scalars."""
    rows = [[pair for term in product for pair in _factors(term)] for product in products]
    powers: dict[Term, tuple[str, int]] = {}
    for factor in {factor for row in rows for factor, _ in row}:
        if found := _power_of_symbol(factor):
            powers[factor] = found
        elif not isinstance(factor, Number):
            return None
    ordered = sorted({name for name, _ in powers.values()}, key=symbol_order)
    place = {name: n for n, name in enumerate(ordered)}
    terms: list[tuple[Monomial, Exact]] = []
    for row, times in zip(rows, counts, strict=True):
        coefficient: Exact = times
        exponents: dict[str, int] = {}
        for factor, count in row:
            if isinstance(factor, Number):
                coefficient *= factor.value**count
            else:
                name, exponent = powers[factor]
                exponents[name] = exponents.get(name, 0) + exponent * count
        names = sorted(filter(exponents.__getitem__, exponents), key=place.__getitem__)
        terms.append((tuple([(name, exponents[name]) for name in names]), coefficient))
    return Polynomial(Sparse(terms))
