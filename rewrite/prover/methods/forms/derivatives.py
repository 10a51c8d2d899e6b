"""The derivative of a summand by a scalar x.

Where x is added and multiplied, the product rule serves. Where it counts copies, as in x.β, the value is a
polynomial P(x), and P'(x) = E[P(x + χ)] - P(x) because χ has no moment past the first.
"""

from __future__ import annotations

from ir.base.walk import fold, nodes
from ir.terms.algebra import ONE, ZERO, Falling, Number, Power, Product, Sum, add, mul
from ir.terms.finite import Binomial, Rising, derivative
from ir.terms.node import Term
from ir.terms.structure import is_atom
from ir.terms.substitution import most_primes
from ir.terms.umbrae import CHI, EPS, Dot
from rewrite.prover.closed.tower import Undecided
from rewrite.prover.methods.forms.summands import FACTORIALS, Factor, Reader, Summand


def differentiated(reader: Reader, summand: Summand, x: Term) -> list[Summand]:
    """Summands that add up to the derivative of this one."""
    if any(x in nodes(divisor) for divisor in summand.under):
        raise Undecided("no method differentiates a quotient of sums")
    factors = summand.factors
    found = []
    for place, factor in enumerate(factors):
        if (slope := _slope(reader, factor.base, x)) is not ZERO:
            # n x^(n - 1) is 0 at n = 0, even at x = 0: so it is for an umbra, and x + ε is one.
            whole = factor.exponent.slopes and all(
                k >= 0 for k in (factor.exponent.constant, *dict(factor.exponent.slopes).values())
            )
            base = factor.base + EPS if whole and not factor.base.umbral else factor.base
            lowered = [Factor(factor.exponent.term), Factor(base, factor.exponent - 1), Factor(slope)]
            found.append(summand.having([*factors[:place], *lowered, *factors[place + 1 :]]))
    moved = x + CHI.prime(most_primes(*(factor.base for factor in factors)) + 1)
    shifted = [Factor(_shifted(factor.base, x, moved), factor.exponent) for factor in factors]
    if any(new.base is not old.base for new, old in zip(shifted, factors, strict=True)):
        found += [summand.having(shifted), summand.having([Factor(Number(-1)), *factors])]
    return found


def _counts(term: Term) -> bool:
    """Whether an x in this node is differentiated by way of χ."""
    return is_atom(term) or isinstance(term, FACTORIALS)


def _arithmetic(term: Term) -> tuple[Term, ...]:
    return term.children if isinstance(term, Sum | Product | Power) else ()


def _slope(reader: Reader, base: Term, x: Term) -> Term:
    def combine(part: Term, below: list[Term]) -> Term:
        if part is x or _counts(part) or x not in nodes(part):
            return ONE if part is x else ZERO
        if all(slope is ZERO for slope in below) and below:
            return ZERO
        match part:
            case Sum():
                return add(
                    *(mul(n, slope) for slope, n in zip(below, part.counts, strict=True) if slope is not ZERO)
                )
            case Product():
                listed = [
                    pair for *pair, n in zip(part.operands, below, part.counts, strict=True) for _ in range(n)
                ]
                return add(
                    *(
                        mul(slope, *(other for other, _ in listed[:place] + listed[place + 1 :]))
                        for place, (_, slope) in enumerate(listed)
                        if slope is not ZERO
                    )
                )
            case Power(exponent=Number(value=int(n))):
                return mul(n, part.base ** (n - 1), below[0]) if n else ZERO
        if part.umbral or below or reader.depends(part):
            raise Undecided(f"no method differentiates {part!r}")
        return derivative(part, x)

    return fold(base, combine, _arithmetic)


def _shifted(base: Term, x: Term, moved: Term) -> Term:
    def inside(part: Term, below: list[Term]) -> Term:
        if tuple(below) == part.children:
            return part
        whole = isinstance(part, Power) and isinstance(part.exponent, Number) and part.exponent.value >= 0
        first_only = (
            isinstance(part, Dot | Falling | Rising | Binomial) and tuple(below[1:]) == part.children[1:]
        )
        if not (whole or first_only or isinstance(part, Sum | Product)):
            raise Undecided(f"no method differentiates {part!r}")
        return part.rebuild(below)

    def outside(part: Term, below: list[Term]) -> Term:
        if _counts(part):
            return fold(part, inside, memo={x: moved})
        return part.rebuild(below) if below else part

    return fold(base, outside, _arithmetic)
