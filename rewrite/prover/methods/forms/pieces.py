"""A summand, cut into pieces on each of which it is one product of factorials and powers.

binomial(n, k) is n!/(k! (n - k)!) where 0 ≤ k ≤ n, is 0 where 0 ≤ n < k, and has yet another form where
n < 0. Each piece lies on a cone that keeps to one of such cases.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import attrs

from ir.base.walk import nodes
from ir.polynomials.polynomial import Polynomial
from ir.polynomials.ring import ONE, Value, simplest
from ir.terms import finite
from ir.terms.algebra import ZERO, Falling, Number, Slot, function
from ir.terms.node import Term
from ir.terms.structure import atoms
from ir.terms.substitution import most_primes
from ir.terms.umbrae import CHI, EPS, NAMED, Dot, Egf, Eval, is_copy
from rewrite.prover.closed.tower import Undecided, times
from rewrite.prover.methods.forms.cones import Affine, Cone, affine, plain, region, zeros
from rewrite.prover.methods.forms.meaning import never_a_number
from rewrite.prover.methods.forms.summands import FACTORIALS, Factor, Summand
from rewrite.prover.methods.forms.workspace import Workspace

_PIECES = 150
_COST = 500  # of handling one piece, in the units of `Tower.spend`
UNIFORM = Dot(Number(-1), NAMED["iota"])  # with the moments 1/(k + 1)
# A Stirling number is binomial(n, k) E[(k.γ)^(n - k)], where γ is the umbra of its kind.
_STIRLING = {1: Egf(0, function("log", 1 + Slot(0)) / Slot(0), 1), 2: UNIFORM}


class Argument(NamedTuple):
    """That of a factorial: `whole` is an integer, and `rest` is 0 or else no integer for all we know."""

    rest: Term
    whole: Affine


@attrs.frozen(eq=False)
class Piece:
    """The sum over a cone of scale · Π argument!^n · E[Π base^exponent]. All forms are in the variables."""

    cone: Cone
    scale: Value = ONE
    factorials: Mapping[Argument, int] = attrs.Factory(dict)
    powers: Mapping[Term, Affine] = attrs.Factory(dict)
    primes: int = 0  # the most that any of its umbrae has
    undefined: bool = False  # a factor has no value here, so the scale had better be 0

    def on(self, cones: Iterable[Cone]) -> list[Piece]:
        """The same product on each of the cones."""
        return [attrs.evolve(self, cone=cone) for cone in cones]

    def with_factorials(self, *pairs: tuple[Argument | Affine, int]) -> Piece:
        """Times some powers of factorials."""
        found = dict(self.factorials)
        for given, n in pairs:
            argument = given if isinstance(given, Argument) else Argument(ZERO, given)
            found[argument] = found.get(argument, 0) + n
        return attrs.evolve(self, factorials={argument: n for argument, n in found.items() if n})

    def with_power(self, base: Term, exponent: Affine) -> Piece:
        """Times one power."""
        return attrs.evolve(self, powers={**self.powers, base: self.powers.get(base, Affine()) + exponent})

    def with_dot(self, left: Term, right: Term, exponent: Affine) -> Piece:
        """Times a power of a new umbra left.right."""
        longer = self.with_power(Dot(left, right.prime(self.primes + 1)), exponent)
        return attrs.evolve(longer, primes=self.primes + 1)


def pieces(space: Workspace, summand: Summand, outer: Iterable[Cone]) -> list[Piece]:
    """The pieces of a summand over the region of the claim, but for those on which it is 0."""
    primes = most_primes(*(factor.base for factor in summand.factors))
    whole = [Piece(cone, primes=primes) for cone in region(summand.ranges, outer)]
    return multiplied(space, whole, summand.factors)


def multiplied(space: Workspace, found: list[Piece], factors: Iterable[Factor]) -> list[Piece]:
    """Each piece times the factors."""
    for factor in sorted(factors, key=lambda factor: not isinstance(factor.base, FACTORIALS)):
        found = [part for piece in found for part in _times(space, piece, factor)]
        if len(found) > _PIECES:
            raise Undecided("the region of summation falls into too many parts")
    return [part for piece in found for part in settled(space, piece)]


def _defined(piece: Piece, order: Affine) -> tuple[list[Piece], list[Piece]]:
    """The parts where an order is 0 or more, and those where it leaves a factor without a value."""
    inside, outside = piece.cone.split(order)
    return piece.on(inside), attrs.evolve(piece, undefined=True).on(outside)


def _times(space: Workspace, piece: Piece, factor: Factor) -> list[Piece]:
    base, variables = factor.base, piece.cone.images
    if not isinstance(base, FACTORIALS) or (isinstance(base, Falling) and isinstance(base.length, Number)):
        return _times_power(space, piece, base, factor.exponent)
    if factor.exponent.slopes:
        raise Undecided(f"no method takes a power of {base!r} whose exponent varies")
    n, last = factor.exponent.constant, affine(base.children[-1], variables, "the argument")
    if isinstance(base, finite.Factorial):
        return [piece.with_factorials((last, n))]
    first, rises = base.children[0], isinstance(base, finite.Rising)
    rest, top = (ZERO, Affine()) if base.umbral else space.split(first, variables)
    # A quotient of factorials would hide a pole wherever a rest such as n/2 is whole. A dot product has none.
    moving = not variables.keys().isdisjoint(nodes(rest))
    as_dot = base.umbral or (moving and not never_a_number(space.polynomial(rest), piece.cone))
    if n != 1 and (as_dot or isinstance(base, finite.Stirling)):
        if n < 0:
            raise Undecided(f"no method divides by {base!r}")
        return multiplied(space, [piece], [Factor(base)] * n)
    if isinstance(base, finite.Stirling):
        order = affine(base.n, variables, "the argument")
        found, undefined = _defined(piece, order)
        return undefined + [
            part.with_factorials((order, 1), (last, -1), (order - last, -1)).with_dot(
                last.term, _STIRLING[base.kind], order - last
            )
            for each in found
            for cone in each.cone.split(last)[0]
            for part in each.on(cone.split(order - last)[0])
        ]
    found, undefined = _defined(piece, last)
    if isinstance(base, finite.Binomial):
        found, undefined = [part.with_factorials((last, -n)) for part in found], []
    if as_dot:
        return undefined + [part.with_dot(first, NAMED["ubar"] if rises else CHI, last) for part in found]
    top = top + last - 1 if rises else top
    return undefined + [part for each in found for part in _times_falling(each, Argument(rest, top), last, n)]


def _times_falling(piece: Piece, top: Argument, length: Affine, n: int) -> Iterator[Piece]:
    rest, whole = top
    if rest is not ZERO:
        yield piece.with_factorials((top, n), (Argument(rest, whole - length), -n))
        return
    enough, short = piece.cone.split(whole - length)
    yield from piece.with_factorials((whole, n), (whole - length, -n)).on(enough)
    negative = piece.with_factorials((length - whole - 1, n), (-whole - 1, -n)).with_power(
        Number(-1), length * n
    )
    for cone in short:
        yield from negative.on(cone.split(whole)[1])


def is_constant(base: Term) -> bool:
    """Whether ε is its only umbra: x + ε is the scalar x, wherever it has a power."""
    return all(is_copy(atom, EPS) for atom in atoms(base))


def _times_power(space: Workspace, piece: Piece, base: Term, exponent: Affine) -> list[Piece]:
    if base.umbral:
        found, undefined = _defined(piece, exponent)
        if is_constant(base):
            return undefined + [
                part for each in found for part in _times_power(space, each, Eval(base), exponent)
            ]
        return undefined + [part.with_power(base, exponent) for part in found]
    if not exponent.slopes:
        return [
            attrs.evolve(piece, scale=times(piece.scale, space.power(space.value(base), exponent.constant)))
        ]
    value = space.polynomial(base)
    if not value.symbols:
        return [piece.with_power(value.as_term(), exponent)]
    lead = Polynomial.of(next(value.terms())[1])  # so that (2*k)^n and k^n have one base
    return [piece.with_power(lead.as_term(), exponent).with_power((value / lead).as_term(), exponent)]


def on_cone(space: Workspace, value: Value, cone: Cone) -> Value:
    """One rational function for all those that agree with this one on the cone."""
    images = {v: form for v in cone.images if (form := cone.reduced(plain(v))) != plain(v)}
    return space.at(value, images)


def settled(space: Workspace, piece: Piece) -> list[Piece]:
    """The piece without what is constant on its cone: nothing if it is 0, and parts if a base is."""
    cone = piece.cone
    space.tower.spend(_COST)
    variables = [space.value(variable) for variable in cone.images]
    scale = simplest(on_cone(space, piece.scale, cone))
    if not scale:
        return []
    if piece.undefined:
        raise Undecided("an umbra in the claim has a negative power for some values of the bound variables")
    powers: dict[Term, Affine] = {}
    for base, given in piece.powers.items():
        exponent = cone.reduced(given)
        value = None if base.umbral else simplest(on_cone(space, space.value(base), cone))
        if value is not None and not exponent.slopes:
            scale = times(scale, space.power(value, exponent.constant))
        elif value is not None and (not value or space.mentions(value, variables)):
            inside, outside = cone.split(exponent)
            if any(part.image(exponent).slopes for part in outside):
                raise Undecided(f"{base!r} has a negative power without end")
            if outside or not value:
                cones = [*inside, *outside] if value else [*zeros(exponent, cone), *outside]
                return [part for each in piece.on(cones) for part in settled(space, each)]
            powers[base] = exponent
        elif exponent != Affine() and value != 1:
            powers[base] = exponent
    result = Piece(cone, scale, {}, powers, piece.primes).with_factorials(
        *((Argument(rest, cone.reduced(whole)), n) for (rest, whole), n in piece.factorials.items())
    )
    return [result] if simplest(scale) else []
