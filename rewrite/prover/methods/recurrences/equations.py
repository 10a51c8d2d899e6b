"""The recurrence of a sequence, from the linear differential equation of its generating function."""

from __future__ import annotations

from flint import fmpq

from ir.polynomials.ring import ZERO, Value, simplest
from rewrite.prover.closed.tower import times
from rewrite.prover.methods.forms.workspace import Workspace

_ORDER = 4


def differential_equation(space: Workspace, series: Value, t: Value) -> list[Value] | None:
    """Polynomials q in t with Σ q[i] series^(i) = 0, if there are any of low order."""
    tower = space.tower
    if any(tower.generators[place].name == "mgf" for place in tower.within(series)):
        return None  # each derivative of an unknown function is a new one
    derivatives = [series]
    for _ in range(_ORDER):
        derivatives.append(tower.canonical(tower.derivative(derivatives[-1], t)))
        generators = [g for g in space.moving(derivatives, t) if g != t]
        if weights := space.dependency(space.vectors(derivatives, generators)):
            common = space.common_denominator(weights)
            return [times(weight, common) for weight in weights]
    return None


def coefficient_recurrence(space: Workspace, equation: list[Value], t: Value, m: Value) -> list[Value]:
    """Polynomials r in m with Σ r[j] c(m + j) = 0 for m ≥ 0, where c(m) is the coefficient of t^m."""
    rows = [
        (i, i - j, c) for i, q in enumerate(equation) for j, c in enumerate(space.coefficients(q, t)) if c
    ]
    lowest = min(shift for _, shift, _ in rows)
    found: list[Value] = [ZERO] * (max(shift for _, shift, _ in rows) - lowest + 1)
    for i, shift, c in rows:  # t^j D^i takes t^p to falling(p, i) t^(p - i + j)
        power = m + fmpq(shift - lowest)
        found[shift - lowest] += times(c, space.rising(power - i + 1, i))
    return [simplest(value) for value in found]
