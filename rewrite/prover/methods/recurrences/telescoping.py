"""Creative telescoping, after Gosper and Zeilberger.

For a hypergeometric F(n, k) it finds c_j(n) and G with Σ_j c_j F(n + j, k) = G(n, k + 1) - G(n, k).
"""

from __future__ import annotations

import attrs
from flint import fmpq

from ir.polynomials.ring import ONE, ZERO, Value, simplest, total
from ir.terms.node import Term
from rewrite.prover.closed.tower import Undecided, over, times
from rewrite.prover.methods.forms.workspace import Workspace
from rewrite.prover.methods.recurrences.hypergeometric import Hypergeometric, shifted

_ORDER = 4
_DEGREE = 24  # of the polynomial in a certificate


@attrs.frozen(eq=False)
class Telescoper:
    """The c_j, of which the last is 1, and G."""

    coefficients: list[Value]
    antidifference: Hypergeometric


def telescoper(term: Hypergeometric, n: Term, k: Term) -> Telescoper:
    """The one of least order. Its identity is verified before it is returned."""
    space = term.space
    step = term.growth(k, 1)
    shifts: list[Value] = []  # F(n + j, k), over the factorials and powers of F(n, k)
    for order in range(_ORDER + 1):
        shifts.append(times(shifted(space, term.scale, n, order), term.growth(n, order)))
        if (found := _solve(space, shifts, step, k)) is not None:
            coefficients, certificate = found
            difference = times(shifted(space, certificate, k, 1), step) - certificate
            assert not simplest(total(map(times, coefficients, shifts)) - difference)
            return Telescoper(coefficients, attrs.evolve(term, scale=certificate))
    raise Undecided(f"the sum satisfies no recurrence of order {_ORDER} or less that telescoping finds")


def _solve(space: Workspace, shifts: list[Value], step: Value, k: Term) -> tuple[list[Value], Value] | None:
    variable = space.value(k)
    common = space.common_denominator(shifts)
    a, b, c = _gosper_form(space, over(times(step, common), shifted(space, common, k, 1)), k)
    b = shifted(space, b, k, -1)
    sides = [times(c, shift, common) for shift in shifts]
    degree = _degree(
        space, a, b, max(len(space.coefficients(side, variable)) for side in sides) - 1, variable
    )
    if degree > _DEGREE:
        raise Undecided("the certificate of telescoping would have a very high degree")
    images = [
        times(b, space.power(variable, d)) - times(a, space.power(variable + 1, d)) for d in range(degree + 1)
    ]
    columns = [dict(enumerate(space.coefficients(value, variable))) for value in [*images, *sides]]
    if (weights := space.dependency(columns)) is None:
        return None
    x = total(times(weight, space.power(variable, d)) for d, weight in enumerate(weights[: len(images)]))
    return weights[len(images) :], simplest(over(times(b, x), times(c, common)))


def _gosper_form(space: Workspace, ratio: Value, k: Term) -> tuple[Value, Value, Value]:
    """ratio = a(k)/b(k) · c(k + 1)/c(k), where a(k) and b(k + h) have no common factor for any h ≥ 0."""
    variable = space.value(k)
    parts = space.parts(ratio)
    above, below = ([f for f, _ in space.factors(p) if space.mentions(f, [variable])] for p in parts)
    a: Value = parts[0]
    b: Value = parts[1]
    c: Value = ONE
    gaps = {_gap(space, f, g, variable) for f in above for g in below}
    for h in sorted(gap for gap in gaps if gap is not None):
        common = space.parts(a)[0].gcd(space.parts(shifted(space, b, k, h))[0])
        if space.mentions(common, [variable]):
            a, b = over(a, common), over(b, shifted(space, common, k, -h))
            c = times(c, *(shifted(space, common, k, -j) for j in range(1, h + 1)))
    return a, b, c


def _gap(space: Workspace, f: Value, g: Value, variable: Value) -> int | None:
    """The only h ≥ 0 for which f(k) can be a multiple of g(k + h)."""
    first, second = space.coefficients(f, variable), space.coefficients(g, variable)
    if len(first) != len(second):
        return None
    gap = simplest((over(first[-2], first[-1]) - over(second[-2], second[-1])) * fmpq(1, len(first) - 1))
    return int(gap.p) if isinstance(gap, fmpq) and gap.q == 1 and 0 <= gap <= 60 else None


def _degree(space: Workspace, a: Value, b: Value, target: int, variable: Value) -> int:
    """A bound on the degree of an x for which a(k) x(k + 1) - b(k) x(k) has the target degree."""
    first, second = space.coefficients(a, variable), space.coefficients(b, variable)
    if len(first) != len(second) or simplest(first[-1] - second[-1]):
        return target - max(len(first), len(second)) + 1
    special = simplest(over([ZERO, *second][-2] - [ZERO, *first][-2], first[-1]))
    whole = int(special.p) if isinstance(special, fmpq) and special.q == 1 else 0
    return max(target - len(first) + 2, whole)
