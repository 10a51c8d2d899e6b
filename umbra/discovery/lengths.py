"""How long a term is, in bits: the measure by which one answer is simpler than another."""

from __future__ import annotations

import math
from collections.abc import Iterable

from ir.base.exact import Exact
from ir.base.walk import fold
from ir.terms.algebra import (
    IMAGINARY,
    ONE,
    ZERO,
    Bag,
    Function,
    Number,
    Power,
    Product,
    Slot,
    Symbol,
    monomial,
    mul,
)
from ir.terms.node import Term
from ir.terms.special import ordinary_source
from ir.terms.umbrae import Egf, Eval


def number_bits(value: Exact) -> float:
    """The information in a number: 1 for 0, 2 for 1, and about 11 for 1000 or for 25/39."""
    return 1 + math.log2(abs(value.numerator) * value.denominator + 1)


def length(term: Term) -> float:
    """About the bits that it takes to write a term: 3 for a letter, 2 for an operation, so 8 for ū.β."""

    def combine(part: Term, below: list[float]) -> float:
        if source := ordinary_source(part):
            return length(source) + 2
        match part:
            case Number():
                return 1.2 * number_bits(part.value) + (part.value < 0)
            case Symbol() if part is IMAGINARY:
                return 9
            case Power(exponent=Number(value=-1)):
                return 1 + below[0]
            case Bag():
                return sum((bits + 2) * count for bits, count in zip(below, part.counts, strict=True)) - 2
            case Slot():
                return 1.5
            case Eval():
                return below[0]
            case Egf():
                return 6 + below[0]
            case Function():
                return 4 + below[0]
        return 3 + sum(below) - (len(below) > 1)

    return fold(term, combine)


def shortest(terms: Iterable[Term]) -> Term:
    """The first of the shortest terms."""
    return min(terms, key=length)


def merged(*factors: Term) -> Term:
    """The product of scalars, with t^3 for t*t^2."""
    product = mul(*factors)
    exponents: dict[Term, Term] = {}
    for factor, count in product.items() if isinstance(product, Product) else [(product, 1)]:
        base, exponent = factor.children if isinstance(factor, Power) else (factor, ONE)
        exponents[base] = exponents.get(base, ZERO) + count * exponent
    return monomial(list(exponents), exponents.values())
