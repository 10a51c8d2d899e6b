"""Cancelling factorials against each other, and denominators against factors: (n + 1)!/(n + 1) is n!."""

from __future__ import annotations

import math
from functools import partial
from itertools import product

import attrs
from flint import fmpq

from ir.base.walk import nodes
from ir.polynomials.ring import Value, simplest
from ir.terms.algebra import ZERO
from ir.terms.node import Term
from ir.terms.structure import support
from ir.terms.umbrae import Dot
from rewrite.prover.closed.tower import Undecided, over, times
from rewrite.prover.methods.forms.cones import ONCE, Cone, always
from rewrite.prover.methods.forms.pieces import Argument, Piece, on_cone, settled
from rewrite.prover.methods.forms.workspace import Workspace

_REACH = 4  # how many factors from its end a factorial is searched for a denominator


def argument_value(space: Workspace, argument: Argument) -> Value:
    """The argument of a factorial, as a value."""
    return space.value(argument.rest) + space.form(argument.whole)


def moved(space: Workspace, piece: Piece, argument: Argument, n: int, by: int) -> Piece:
    """The same product, with argument!^n written as a rational function times (argument + by)!^n."""
    quotient = space.power(space.rising(argument_value(space, argument) + 1, by), -n)
    changed = piece.with_factorials((argument, -n), (Argument(argument.rest, argument.whole + by), n))
    return attrs.evolve(changed, scale=times(piece.scale, quotient))


def cancelled(space: Workspace, piece: Piece) -> Piece:
    """Without factorials of numbers, and without two above and below the line that differ by a number."""
    for argument, n in piece.factorials.items():
        if argument.rest is ZERO and not argument.whole.slopes:
            if not 0 <= argument.whole.constant <= 2_000:
                raise Undecided("the claim has the factorial of a very large number")
            number = fmpq(math.factorial(argument.whole.constant)) ** n
            rest = attrs.evolve(piece.with_factorials((argument, -n)), scale=times(piece.scale, number))
            return cancelled(space, rest)
        for other, m in piece.factorials.items():
            if n > 0 > m and other.rest is argument.rest and not (gap := other.whole - argument.whole).slopes:
                return cancelled(space, moved(space, piece, argument, min(n, -m), gap.constant))
    return piece


def poles(space: Workspace, piece: Piece) -> list[tuple[Value, int]]:
    """The irreducible factors of the denominator that hold a bound variable, and their multiplicities."""
    variables = [space.value(variable) for variable in piece.cone.images]
    bottom = space.parts(piece.scale)[1]
    return [pair for pair in space.factors(bottom) if space.mentions(pair[0], variables)]


def _is_multiple(space: Workspace, cone: Cone, pole: Value, value: Value) -> bool:
    ratio = simplest(over(on_cone(space, value, cone), pole))
    return isinstance(ratio, fmpq) and ratio != 0


def over_copies(space: Workspace, piece: Piece) -> list[Piece] | None:
    """The same sum without a denominator c that counts copies: E[(c.γ)^m]/c = E[γ (γ + (c - 1).γ′)^(m - 1)].

    That needs m ≥ 1, so a piece on which m can be 0 is only cut there.
    """
    cone = piece.cone

    def counts_itself(base: Term) -> bool:
        """Whether the count grows with the exponent, as in Abel's polynomials. Such a base goes first."""
        grows = cone.image(piece.powers[base]).variables
        return any(grows & cone.images[part].variables for part in nodes(base) if part in cone.images)

    for (pole, _), base in product(
        poles(space, piece), sorted(piece.powers, key=counts_itself, reverse=True)
    ):
        exponent = piece.powers[base]
        others = {other: k for other, k in piece.powers.items() if other is not base}
        if not isinstance(base, Dot) or base.left.umbral or not support(base).isdisjoint(support(*others)):
            continue
        if _is_multiple(space, cone, pole, count := space.value(base.left)):
            inside, outside = cone.split(exponent - 1)
            if outside:
                return piece.on([*inside, *outside])
            one = base.right.prime(piece.primes + 1)
            scale, primes = times(piece.scale, count), 2 * piece.primes + 1
            rest = attrs.evolve(piece, scale=scale, powers=others, primes=primes)
            return [rest.with_power(one, ONCE).with_power(one + Dot(base.left - 1, one), exponent - 1)]
    return None


def _absorbed(space: Workspace, piece: Piece, pole: Value) -> Piece | None:
    """The same product, with this denominator taken into a factorial or a power."""
    is_pole = partial(_is_multiple, space, piece.cone, pole)
    for base in piece.powers:
        if not base.umbral and is_pole(space.value(base)):
            exponents = {**piece.powers, base: piece.powers[base] - 1}
            return attrs.evolve(piece, powers=exponents, scale=times(piece.scale, space.value(base)))
    for distance in range(_REACH):
        for argument, n in piece.factorials.items():
            value = argument_value(space, argument)
            if n < 0 and is_pole(value + distance + 1):
                return moved(space, piece, argument, -1, distance + 1)
            fits = argument.rest is not ZERO or always(argument.whole - distance - 1, [piece.cone])
            if n > 0 and fits and is_pole(value - distance):
                return moved(space, piece, argument, 1, -distance - 1)
    return None


def simplified(space: Workspace, piece: Piece, rounds: int = 12) -> list[Piece]:
    """The piece, perhaps in parts, with as few factorials and denominators as it can have."""
    found = []
    for part in settled(space, cancelled(space, piece)):
        options = (_absorbed(space, part, pole) for pole, _ in poles(space, part))
        better = next(filter(None, options), None) if rounds else None
        if better is None and part.cone is piece.cone:
            found.append(part)
        else:
            found += simplified(space, better or part, max(0, rounds - 1))
    return found
