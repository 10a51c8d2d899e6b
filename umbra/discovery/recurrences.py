"""A shortest linear recurrence for the moments of an umbra."""

from __future__ import annotations

from contextlib import suppress

from ir.base.errors import UmbraError
from ir.terms.algebra import Number, Symbol
from ir.terms.laws import all_parts
from ir.terms.node import Operand, Term
from rewrite.proof.audit.residues import Spent
from rewrite.proof.claims import Claim, Range
from rewrite.proof.results import Result
from rewrite.prover.methods.forms.problems import free_names
from umbra.compute import moments, term_of
from umbra.discovery import ansatz
from umbra.discovery.samples import Point, Sampler, scalars_in
from umbra.discovery.verdicts import judged

_ORDER = 12  # the highest that is tried
_MOMENTS = 30, 72  # how many are read: first a few, then more
_EARLY = 6  # a recurrence need not hold for the first few n
_UNKNOWNS = 450
_WORK = 12_000_000


def recurrence(umbra: Operand | str) -> Result | None:
    """The verdict on a shortest linear recurrence for the moments, or None if there is no short one.

    Its coefficients are polynomials in n and the scalars: for gauss, gauss^(n + 2) ≃ (n + 1)*gauss^n.
    It has the least order that was found, and then the least degree in n.
    """
    p = term_of(umbra)
    if p.dim > 1:
        raise UmbraError("a recurrence is for the moments of one umbra, not of a tuple")
    moments(p, 1)  # an umbra without a meaning is an error
    n, sampler = next(free_names("nmk", *all_parts(p))), Sampler(_WORK)
    powers = [p ** (n + k) for k in range(_ORDER + 1)]
    with suppress(Spent):
        if shape := _shape(sampler, n, powers):
            order, degree = shape
            if (guess := _lifted(sampler, p, n, powers[: order + 1], degree)) is not None:
                result = judged(guess, "fits more moments than it has unknowns")
                return result if result.verdict != "refuted" else None
    return None


def _late(sampler: Sampler, n: Symbol, lead: Term, worlds: int, count: int) -> list[Point]:
    return sampler.points(lead, [Range(n, Number(_EARLY))], worlds, count, sampler.budget.left // 2)


def _shape(sampler: Sampler, n: Symbol, powers: list[Term]) -> tuple[int, int] | None:
    """The least order, and then the least degree, with random numbers for the scalars."""
    best = None
    for count in _MOMENTS:
        for order, lead in enumerate(powers[: best[0] if best else None]):
            points = _late(sampler, n, lead, 1, count - order)
            degrees = range(min(12, (len(points) - ansatz.SPARE) // (order + 1)))
            columns = [(power, (k,)) for power in powers[: order + 1] for k in degrees]
            if columns and (found := ansatz.dependence(sampler, points, [n], columns, lead)):
                best = order, max(k for _, (k,) in found)
                break
        if best and best[0] <= 2:  # thirty moments rule out order 1 up to degree 11
            break
    return best


def _lifted(sampler: Sampler, p: Term, n: Symbol, powers: list[Term], degree: int) -> Claim | None:
    """The recurrence of this shape, with coefficients of the least degree in the scalars."""
    scalars = scalars_in(p) or [s for m in moments(p, 2) for s in scalars_in(m.as_term())][:1]
    symbols, lead = [n, *scalars], powers[-1]
    for scalar_degree in range(9 if scalars else 1):
        monomials = ansatz.exponents(1, degree, len(scalars), scalar_degree)
        columns = [(term, index) for term in powers for index in monomials]
        if len(columns) > _UNKNOWNS:
            return None
        worlds = len(monomials) // (degree + 1) + bool(scalars)
        points = _late(sampler, n, lead, worlds, len(powers) * (degree + 1) + ansatz.SPARE + 1)
        if found := ansatz.relation(sampler, points, symbols, columns, lead):
            factor, right = ansatz.solved(found, symbols, lead)
            left = factor * lead
            early = sampler.points(n, [Range(n)], 1, _EARLY, _WORK)
            fails = [k for k, point in enumerate(early) if sampler.value(left - right, point) != 0]
            return Claim(left, "≃", right, n, max(fails, default=-1) + 1)
    return None
