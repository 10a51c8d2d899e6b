"""Products of factorials, powers and a rational function, whose quotient at neighbouring points is rational.

Here 1/m! is 0 for a negative whole m, as 1/Γ is. So one formula serves wherever no factorial above the
line has a negative argument, and identities between such terms hold as they do between analytic functions.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

import attrs
from flint import fmpq

from ir.base.walk import nodes
from ir.polynomials.ring import ONE, Value, simplest
from ir.terms import finite
from ir.terms.algebra import ZERO, Falling, Number
from ir.terms.node import Term
from ir.terms.umbrae import Eval
from rewrite.prover.closed.tower import Undecided, over, times
from rewrite.prover.methods.forms.cones import Affine, Cone, affine, always, plain
from rewrite.prover.methods.forms.factorials import argument_value
from rewrite.prover.methods.forms.meaning import never_zero
from rewrite.prover.methods.forms.pieces import Argument, is_constant
from rewrite.prover.methods.forms.summands import FACTORIALS, Factor
from rewrite.prover.methods.forms.workspace import Workspace

_REACH = 12  # how many factors from its end a factorial is searched for a pole


class NotHypergeometric(Undecided):
    """A factor is of another kind."""


@attrs.frozen(eq=False)
class Hypergeometric:
    """scale · Π argument!^n · Π base^exponent."""

    space: Workspace
    scale: Value = ONE
    factorials: Mapping[Argument, int] = attrs.Factory(dict)
    powers: tuple[tuple[Value, Affine], ...] = ()

    def scaled(self, by: Value) -> Hypergeometric:
        """Times a rational function."""
        return attrs.evolve(self, scale=times(self.scale, by))

    def with_factorials(self, pairs: Iterable[tuple[Argument, int]]) -> Hypergeometric:
        """Times some powers of factorials."""
        found = dict(self.factorials)
        for argument, n in pairs:
            found[argument] = found.get(argument, 0) + n
        return attrs.evolve(self, factorials={argument: n for argument, n in found.items() if n})

    def moved(self, argument: Argument, n: int, by: int) -> Hypergeometric:
        """The same term, with argument!^n written by way of (argument + by)!^n."""
        quotient = self.space.rising(argument_value(self.space, argument) + 1, by)
        changed = self.with_factorials([(argument, -n), (Argument(argument.rest, argument.whole + by), n)])
        return changed.scaled(self.space.power(quotient, -n))

    def at(self, images: Mapping[Term, Affine]) -> Hypergeometric:
        """With forms put in for some variables."""
        powers = tuple((base, exponent.at(images)) for base, exponent in self.powers)
        bare = Hypergeometric(self.space, self.space.at(self.scale, images), {}, powers)
        return bare.with_factorials((Argument(r, w.at(images)), n) for (r, w), n in self.factorials.items())

    def growth(self, variable: Term, step: int) -> Value:
        """By what the factorials and powers are multiplied when a variable grows by the step."""
        space = self.space
        factorials = (
            space.power(
                space.rising(argument_value(space, argument) + 1, step * argument.whole.slope(variable)), n
            )
            for argument, n in self.factorials.items()
        )
        powers = (space.power(base, step * exponent.slope(variable)) for base, exponent in self.powers)
        return times(ONE, *factorials, *powers)

    def is_finite(self, cones: Sequence[Cone]) -> bool:
        """Whether no factorial above the line has a pole in the region."""
        return all(always(w, cones) for (rest, w), n in self.factorials.items() if n > 0 and rest is ZERO)

    def without_poles(self, k: Term, cones: Sequence[Cone]) -> Hypergeometric | None:
        """The same term, with no denominator in k that is 0 in the region; None if it has a pole there."""
        space, term = self.space, self
        for pole, count in space.factors(space.parts(self.scale)[1]):
            value = space.polynomial(space.term(pole))
            if space.mentions(pole, [space.value(k)]) and not all(never_zero(value, cone) for cone in cones):
                for _ in range(count):
                    if (better := term._absorbing(pole, cones)) is None:
                        return None
                    term = better
        return term if term.is_finite(cones) else None

    def _absorbing(self, pole: Value, cones: Sequence[Cone]) -> Hypergeometric | None:
        if pole not in [factor for factor, _ in self.space.factors(self.space.parts(self.scale)[1])]:
            return self  # it went with another one
        for distance in range(_REACH):
            for argument, n in self.factorials.items():
                value = argument_value(self.space, argument) + (distance + 1 if n < 0 else -distance)
                if isinstance(ratio := simplest(over(value, pole)), fmpq) and ratio:
                    better = (
                        self.moved(argument, -1, distance + 1)
                        if n < 0
                        else self.moved(argument, 1, -distance - 1)
                    )
                    if better.is_finite(cones):
                        return better
        return None


def hypergeometric(space: Workspace, factors: Iterable[Factor], cones: Sequence[Cone]) -> Hypergeometric:
    """The product of scalar factors, in a form that is right at every point of the region."""
    variables = cones[0].images.keys()
    term = Hypergeometric(space)
    for factor in factors:
        base, exponent = factor.base, factor.exponent
        base = Eval(base) if base.umbral and is_constant(base) and not isinstance(base, FACTORIALS) else base
        fixed = variables.isdisjoint(nodes(base))
        special = isinstance(base, FACTORIALS) and not fixed
        special &= not (isinstance(base, Falling) and isinstance(base.length, Number))
        if base.umbral or isinstance(base, finite.Stirling) or (exponent.slopes and not fixed):
            raise NotHypergeometric(f"{factor.term!r} is not a product of factorials and powers")
        if special:
            term = _with_special(term, base, exponent.constant, cones)
        elif not exponent.slopes:
            term = term.scaled(space.power(space.value(base), exponent.constant))
        elif simplest(space.value(base)):
            term = attrs.evolve(term, powers=(*term.powers, (space.value(base), exponent)))
        elif always(exponent - 1, cones):
            term = term.scaled(fmpq(0))
        else:
            raise NotHypergeometric("a power of 0 is not a product of factorials and powers")
    if not term.is_finite(cones):
        raise NotHypergeometric("a factorial has a negative argument")
    return term


def _with_special(term: Hypergeometric, base: Term, n: int, cones: Sequence[Cone]) -> Hypergeometric:
    variables = cones[0].images.keys()
    length = affine(base.children[-1], variables, "the argument")
    if isinstance(base, finite.Factorial | finite.Binomial):
        term = term.with_factorials(
            [(Argument(ZERO, length), n if isinstance(base, finite.Factorial) else -n)]
        )
    if isinstance(base, finite.Factorial):
        return term
    rest, top = term.space.split(base.children[0], variables)
    top = top + length - 1 if isinstance(base, finite.Rising) else top
    if not variables.isdisjoint(nodes(rest)):
        raise NotHypergeometric(f"{base!r} is not a product of factorials with whole steps")
    if rest is ZERO and not always(top, cones):  # falling(-m, k) is (-1)^k (m + k - 1)!/(m - 1)!
        if not (always(-top - 1, cones) and always(length - top - 1, cones)):
            raise NotHypergeometric(f"an argument of {base!r} changes its sign")
        term = attrs.evolve(term, powers=(*term.powers, (-ONE, length * n)))
        return term.with_factorials([(Argument(ZERO, length - top - 1), n), (Argument(ZERO, -top - 1), -n)])
    return term.with_factorials([(Argument(rest, top), n), (Argument(rest, top - length), -n)])


def shifted(space: Workspace, value: Value, variable: Term, step: int) -> Value:
    """A rational function at variable + step."""
    return space.at(value, {variable: plain(variable) + step})
