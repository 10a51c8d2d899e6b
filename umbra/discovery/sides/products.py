"""A side that is a product of a few factorials, binomial coefficients, powers and moments.

Each factor gets a mark: a product of powers of its values at four points, in which a constant cancels.
The mark of a product is the product of the marks, so a table of pairs finds up to four factors.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import combinations, combinations_with_replacement, product

from ir.base.walk import nodes
from ir.terms import finite
from ir.terms.algebra import ONE, ZERO, Falling, Number, Power, add
from ir.terms.node import Term
from ir.terms.umbrae import Eval
from rewrite.proof.audit.residues import PRIME
from umbra.discovery.lengths import length, merged
from umbra.discovery.samples import Point
from umbra.discovery.sides.questions import Question, collected, unique

_WEIGHTS = 2, 4, -14, 8  # their sum is 0; they are even, so a mark is blind to signs
_PAIRED = 330  # the shortest factors, of which all pairs are formed
_FACTORS = 1500
_GUESSES = 400


def _factors(question: Question) -> list[Term]:
    variables, scalars = question.variables, question.scalars[:4]
    kinds = {type(part) for part in nodes(question.known)}
    orders = unique([*question.orders, *(2 * n for n in variables), *(3 * n for n in variables[:1])])
    orders += [a - b for a, b in product(variables, repeat=2) if a is not b]
    orders += [add(*variables)] * (len(variables) > 2)
    counts = unique(collected(n + k) for k in (0, 1, -1, 2) for n in orders)
    tops = [p.children[0] for p in question.parts if isinstance(p, finite.Binomial | finite.Rising | Falling)]
    own = [p for p in (*tops, *question.bases) if not p.umbral and not isinstance(p, Number)]
    sums = [a + b for a, b in combinations(unique([*scalars, *own])[:7], 2)]
    sums += [a - b for a, b in product(scalars, repeat=2) if a is not b]
    sums += [a + b + c for a, b, c in product([*own, *scalars], scalars, [ZERO, *variables])]
    free = [p for p in unique(map(collected, [*own, *scalars, *sums])) if not isinstance(p, Number)][:24]
    free += [collected(p + k) for p in free[:8] for k in (ONE, -ONE, *variables, *(n + 1 for n in variables))]
    short = counts[: 3 * len(orders)]
    steps = unique(collected(n + k) for n in variables for k in (0, 1, -1))
    found: list[Term] = [*counts, *free, *map(finite.Factorial, counts)]
    found += [Number(c) ** n for c in (2, 3, 4, 5) for n in variables]
    found += [finite.Binomial(a, b) for a in (*short, *free) for b in steps if a is not b]
    found += [a**n for a in (*free, *steps) for n in steps]
    found += [kind(a, n) for kind in (finite.Rising, Falling) for a in free for n in variables]
    found += [Eval(p**n) for p in question.bases if p.umbral for n in short]
    found += [p for p in question.parts if isinstance(p, Eval | finite.Moment)]
    if finite.Stirling in kinds or (Power in kinds and len(variables) > 1):
        found += [finite.Stirling(kind, a, b) for kind in (1, 2) for a in short for b in steps if a is not b]
    return sorted(unique(found), key=length)[:_FACTORS]


def products(question: Question) -> Iterator[Term]:
    """The shortest products that fit."""
    sampler = question.sampler
    usable = [point for point in question.points if sampler.value(question.known, point)]
    if len(usable) < 8:
        return

    def generic(point: Point) -> int:  # small, distinct and past the first cases
        values = [value for _, value in point.instance.values]
        return -min(3, min(values, default=0)) * 100 - len(set(values)) * 20 + sum(values)

    by_instance = {point.instance: point for point in usable if point.world == usable[0].world}
    chosen = sorted(by_instance.values(), key=generic)[:4]
    if len(chosen) < 4:
        return
    if others := [p for p in usable if p.instance == chosen[0].instance and p.world != chosen[0].world]:
        chosen[0] = others[0]

    def mark(term: Term) -> int:
        total = 1
        for point, weight in zip(chosen, _WEIGHTS, strict=True):
            if not (value := sampler.value(term, point)):
                return 0
            total = total * pow(value, weight, PRIME) % PRIME
        return total

    singles: dict[int, tuple[Term, ...]] = {1: ()}
    for factor in _factors(question):
        if value := mark(factor):
            singles.setdefault(value, (factor,))
            singles.setdefault(pow(value, -1, PRIME), (factor**-1,))
    pairs = dict(singles)
    for (a, first), (b, second) in combinations_with_replacement(list(singles.items())[:_PAIRED], 2):
        pairs.setdefault(a * b % PRIME, first + second)
    target = mark(question.known)
    guesses = []
    for value, divisors in pairs.items():
        if (factors := pairs.get(target * value % PRIME)) is not None:
            guesses.append(merged(*factors, *map(_inverse, divisors)))
            if len(guesses) == _GUESSES:
                break
    signs = [ONE, *((-1) ** n for n in question.orders)]
    for size, sign in product(sorted(unique(guesses), key=length)[:30], signs):
        guess = sign * size
        values = [sampler.value(term, chosen[0]) or 1 for term in (question.known, guess)]
        constant = sampler.fraction(math.prod([values[0], pow(values[1], -1, PRIME)]) % PRIME)
        if constant is not None and question.fits(side := constant * guess):
            yield side
            return


def _inverse(factor: Term) -> Term:
    return factor.base if isinstance(factor, Power) and factor.exponent is -ONE else factor**-1
