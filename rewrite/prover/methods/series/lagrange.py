"""The equation w = x φ(w) of Lagrange and Bürmann, by which Σ x^u [z^u] F φ^u = F(w)/(1 - x φ'(w)).

It has one solution that vanishes at the origin, so any such series that satisfies it will do. Where none
can be written down, w becomes the variable in place of t, and no inverse is needed.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress

from ir.polynomials.ring import ONE, ZERO, Value, simplest
from rewrite.prover.closed.tower import Undecided, over, times
from rewrite.prover.methods.forms.workspace import Workspace


class ChangeOfVariable(Exception):
    """Start again, with the series `image` in the new variable `w` for the variable `t`."""

    def __init__(self, t: Value, w: Value, image: Value) -> None:
        self.t, self.w, self.image = t, w, image


class FixedPoints:
    """Solves the equations of one claim. `variables` are those that its series are in."""

    def __init__(self, space: Workspace, variables: Sequence[Value], spare: Value | None) -> None:
        self.space, self.tower, self.variables = space, space.tower, list(variables)
        self.spare = spare  # the variable for a change, if one is still allowed
        self.solutions: list[Value] = []

    def solve(self, x: Value, log_phi: Value, z: Value, pending: Sequence[Value]) -> Value:
        """The w with w = x exp(log_phi(w)), where `log_phi` is a series in z."""
        tower = self.tower
        if not tower.variables(z) <= tower.variables(log_phi):
            return times(x, tower.exp(log_phi))
        origin = [*self.variables, *pending]
        for candidate in self._candidates(x, log_phi, z):
            with suppress(Undecided):
                image = times(x, tower.exp(tower.put(log_phi, z, candidate)))
                if tower.is_zero(candidate - image) and not simplest(tower.at_zero(candidate, origin)):
                    self.solutions.append(candidate)
                    return candidate
        if self.spare is not None and tower.variables(log_phi) == tower.variables(z):
            for t in self.variables:
                if not tower.variables(slope := over(x, t)):
                    image = over(self.spare, times(slope, tower.exp(tower.put(log_phi, z, self.spare))))
                    raise ChangeOfVariable(t, self.spare, image)
        raise Undecided("Lagrange's inversion leads to two inverse functions that have no closed form")

    def _candidates(self, x: Value, log_phi: Value, z: Value) -> Iterator[Value]:
        """The roots that are rational, where φ is; then the series that are at hand."""
        space, tower = self.space, self.tower
        equation = space.parts(z - times(x, tower.exp(log_phi)))[0]
        if not space.hides(equation, [z]):
            for factor, _ in space.factors(equation):
                if len(row := space.coefficients(factor, z)) == 2:
                    yield over(-row[0], row[1])
        for known in [*self.variables, *self.solutions]:
            with suppress(Undecided):
                scale = simplest(tower.at_zero(over(x, known), self.variables))
                if scale and not tower.variables(scale):
                    yield times(scale, known)
        for t in self.variables:
            for sign in (ONE, -ONE):
                for shape in (tower.log(1 + t * sign), tower.exp(t * sign) - 1, over(t, 1 + t * sign)):
                    with suppress(Undecided):
                        if (scale := simplest(tower.at_zero(over(x, shape), self.variables))) != ZERO:
                            yield times(scale, shape)
