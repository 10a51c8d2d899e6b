"""A side that is a combination of shifted moments, with coefficients that are rational functions."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from itertools import combinations, product

from ir.base.errors import UmbraError
from ir.base.walk import nodes
from ir.terms import finite
from ir.terms.algebra import ONE, ZERO, Number, Power, Product, add, mul
from ir.terms.node import Term
from ir.terms.umbrae import BELL, NAMED, Eval
from umbra.discovery import ansatz
from umbra.discovery.sides.questions import Question, collected, split, unique

_UNKNOWNS = 130
_SHIFTS = 0, 1, -1, 2, -2
# The degrees in the variables and in the scalars, and the degree of the denominator.
_DEGREES = (1, 0, 0), (1, 1, 0), (2, 0, 0), (1, 1, 1), (2, 1, 0), (3, 0, 2), (2, 2, 2), (6, 0, 3), (12, 0, 0)


def _umbrae(question: Question) -> list[Term]:
    """The umbrae whose moments are summed, and the same with the sum of their shifts, or with none."""
    own = [base for base in question.bases if base.umbral]
    letters = unique(split(base)[0] for base in own)
    shifts = [split(base)[1] for base in question.bases if not isinstance(base, Number)]
    sums = [collected(add(*shifts)), *(collected(a + b) for a, b in combinations(shifts, 2)), ZERO]
    found = [letter + shift for shift in sums for letter in letters]
    found += [2 * letter + sums[0] for letter in letters] + [letter + 1 for letter in letters]
    stirling = any(isinstance(part, finite.Stirling) for part in nodes(question.known))
    return unique([*own, *found, *[BELL, NAMED["iota"]] * stirling])[:8]


def _neighbours(question: Question, summand: Term) -> list[Term]:
    """A summand, and the same with some of its moments one order lower."""
    items = summand.items() if isinstance(summand, Product) else [(summand, 1)]
    choices: list[list[Term]] = []
    for factor in (factor for factor, count in items for _ in range(count)):
        if isinstance(factor, Eval) and isinstance(power := factor.operand, Power):
            choices.append([factor, Eval(power.base ** collected(power.exponent + 1))])
        elif question.moves(factor) and collected(factor) is factor and factor not in question.variables:
            choices.append([factor])
    return [mul(*choice) for choice in product(*choices)][:8]


def _families(question: Question) -> Iterator[list[Term]]:
    """Lists of terms, of each of which the side may be a combination."""
    variables, ranges = question.variables, question.claim.ranges
    if question.claim.functions:
        yield from _values_of_functions(question)
        return
    offsets = [collected(bound.variable - bound.low) for bound in ranges[:1]]
    edge = [term for k in offsets for term in (ZERO**k, finite.Binomial(ZERO, collected(k - 1)))]
    yield [ONE]
    yield [ONE, *edge]
    for bound in ranges:  # Kronecker's δ at the end of a range
        if bound.high is not None:
            yield [ZERO ** collected(bound.high - bound.variable)]
    for umbra, order in product(_umbrae(question), question.orders[:2]):
        with suppress(UmbraError):
            moments = [umbra ** collected(order + k) for k in _SHIFTS]
            yield [moments[0], moments[4]]
            yield [moments[0], moments[2]]
            yield [*moments, ONE, *edge[:1]]
            yield [*moments[:3], *(2**order * moment for moment in moments[:3]), *edge[:1]]
    past = [p for p in nodes(*question.summands(1)) if isinstance(p, Power) and question.moves(p.exponent)]
    ends = [p for p in past if not p.base.umbral and p.base is not Number(-1)][:3]
    with suppress(UmbraError):  # sums of powers
        yield [(p.base + NAMED["iota"]) ** collected(p.exponent + 1) for p in ends] or [ONE]
    scalars = [base for base in question.bases if not base.umbral and base not in (ZERO, ONE)]
    powers = unique([*scalars, Number(2), Number(-1), *(collected(b + k) for b in scalars for k in (1, -1))])
    for base, order in product(powers[:7], question.orders[:2]):
        yield [base**order, ONE, *edge]
    for step in (0, 1):
        for summand in unique(question.summands(step)):
            with suppress(UmbraError):
                if question.moves(summand):
                    yield [ONE, *_neighbours(question, summand)]
    for n in variables[:1]:
        yield [ONE, 2**n, (-1) ** n, 3**n, 4**n, finite.Binomial(2 * n, n), finite.Factorial(n), *edge]


def _values_of_functions(question: Question) -> Iterator[list[Term]]:
    applied = [p for p in nodes(*question.summands(1), question.known) if isinstance(p, finite.Applied)]
    closed = [p for p in applied if not any(isinstance(q, finite.Bound) for q in nodes(p))]
    places = unique([*(p.argument for p in closed), *(split(p.argument)[1] for p in closed)])
    names = unique(finite.Applied(p.name, max(0, p.order + k), ZERO) for p in closed for k in (0, -1, 1))
    for shift in (ZERO, NAMED["iota"], (NAMED["euler"] - 1) / 2):
        values = [f.rebuild([place + shift]) for f in names for place in places]
        yield values
        yield [*values, *((-1) ** n * value for n in question.variables[:1] for value in values)]


def combinations_of(question: Question) -> Iterator[Term]:
    """Sides that fit, those with coefficients of low degree first."""
    variables, scalars = question.variables, question.scalars[:4]
    symbols, known, points = [*variables, *scalars], question.known, question.points
    families = [[term for term in unique(family) if term is not known] for family in _families(question)]
    for degree, scalar_degree, below in _DEGREES:
        if scalar_degree and not scalars and (degree, below) != (1, 1):
            continue
        monomials = ansatz.exponents(len(variables), degree, len(scalars), scalar_degree)
        found = []
        for family in families:
            columns = [(term, index) for index in monomials for term in family]
            columns += [(known, index) for index in monomials if sum(index) <= below]
            if len(columns) <= min(_UNKNOWNS, len(points) - ansatz.SPARE):
                rows = points[: 2 * len(columns) + 60]
                if relation := ansatz.relation(question.sampler, rows, symbols, columns, known):
                    bottom, top = ansatz.solved(relation, symbols, known)
                    if question.fits(side := ansatz.quotient(top, bottom)):
                        found.append(side)
        if found:
            yield from found
            return
