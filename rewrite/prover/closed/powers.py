"""Dot powers as products of copies: γ^.2 is γ γ', and γ^.(m + n + 1) is γ^.m γ'^.n γ''."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from ir.base.walk import nodes
from ir.polynomials.polynomial import Polynomial
from ir.terms.algebra import Number, Product, Symbol, mul, vector
from ir.terms.finite import Binder, VariableDotPower
from ir.terms.node import FINITE, Term
from ir.terms.structure import components, correlated_groups, select
from ir.terms.substitution import most_primes, replace
from ir.terms.umbrae import DotPower
from rewrite.normal.normalizer import normalize
from rewrite.proof.claims import Range

_COPIES = 12  # of one dot power
_ROUNDS = 200


def without_dot_powers(term: Term, ranges: Sequence[Range] = ()) -> Term:
    """The same umbra, with each dot power written as a product of new copies.

    A count is split only if the `ranges` show that no summand is negative.
    """
    lows = {r.variable: r.low for r in ranges if isinstance(r.low, Number)}
    for _ in range(_ROUNDS):
        free = nodes(term, children=lambda part: () if isinstance(part, Binder) else part.children)
        bound = set(nodes(*(part for part in free if isinstance(part, Binder))))
        found = next(
            ((p, parts) for p in free if p not in bound and (parts := _factors(p, lows)) is not None), None
        )
        if not found:
            break
        whole, parts = found
        stride, start = most_primes(whole) + 1, most_primes(term) + 1
        copies = [components(part.prime(start + n * stride)) for n, part in enumerate(parts)]
        term = replace(term, {whole: vector(*(mul(*(copy[n] for copy in copies)) for n in range(whole.dim)))})
    return term


def _factors(term: Term, lows: Mapping[Term, Term]) -> list[Term] | None:
    """For a dot power that splits, the umbrae of whose uncorrelated copies it is the product."""
    if isinstance(term, DotPower):
        return [term.operand] * term.count if 0 <= term.count <= _COPIES else None
    if not isinstance(term, VariableDotPower) or term.count.flags & FINITE:
        return None
    operand, count = term.operand, term.count
    if isinstance(operand, VariableDotPower):
        return [VariableDotPower.make(0, operand.operand, count * operand.count)]
    if isinstance(operand, Product) and operand.dim == 1 and not operand.flags & FINITE:
        groups = correlated_groups(operand.operands)
        if len(groups) > 1:
            return [VariableDotPower.make(0, select(operand, group), count) for group in groups]
    if not {part for part in nodes(count) if isinstance(part, Symbol)} <= set(lows):
        return None
    shifted = normalize(count.subs({variable: variable + low for variable, low in lows.items()}))
    parts: list[Term] = []
    for monomial, c in shifted.terms():
        if not isinstance(c, int) or not 0 < c <= _COPIES or any(k < 0 for _, k in monomial):
            return None
        summand = _unshifted(monomial, lows)
        parts += [VariableDotPower.make(0, operand, summand) if monomial else operand] * c
    return parts if len(parts) != 1 and shifted.denominator == 1 else None


def _unshifted(monomial: Sequence[tuple[str, int]], lows: Mapping[Term, Term]) -> Term:
    by_name = {str(Polynomial.of(variable)): variable - low for variable, low in lows.items()}
    return normalize(mul(*(by_name[name] ** k for name, k in monomial))).as_term()
