"""Antiderivatives of closed forms, by undetermined coefficients. What is returned has been differentiated."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress

from ir.polynomials.ring import ONE, ZERO, Value, simplest, total
from rewrite.prover.closed.tower import Undecided, over, times
from rewrite.prover.methods.forms.workspace import Workspace

_CANDIDATES = 80


def integral(space: Workspace, value: Value, z: Value, hints: Sequence[Value] = ()) -> Value:
    """∫ value dz from 0 to z. The `hints` hold functions whose derivatives may occur in the value."""
    tower = space.tower
    if not simplest(value):
        return ZERO
    candidates: list[Value] = []
    for more in _candidates(space, value, z, hints):
        candidates += more
        if len(candidates) > _CANDIDATES:
            break
        slopes = [tower.derivative(candidate, z) for candidate in candidates]
        vectors = space.vectors([*slopes, value], space.moving([*slopes, value], z))
        if weights := space.dependency(vectors):
            found = over(total(map(times, weights, candidates)), -weights[-1])
            return simplest(found - tower.put(found, z, ZERO))
    raise Undecided("a division by a bound variable leads to an integral that has no closed form")


def _candidates(space: Workspace, value: Value, z: Value, hints: Sequence[Value]) -> Iterator[list[Value]]:
    """In rounds: the monomials of the value with other powers of z; logarithms; other generators."""
    tower = space.tower
    top, denominator = space.parts(value)
    poles = [pair for pair in space.factors(denominator) if space.moving(pair[:1], z)]
    bottom = times(ONE, *(space.power(pole, n) for pole, n in poles))
    generators = [g for g in space.moving([top], z) if g != z]
    degree = max(len(space.coefficients(part, z)) for part in (top, bottom))
    shapes = [
        times(ONE, *map(space.power, generators, exponents))
        for exponents in space.vectors([top], generators)[0]
    ]

    def spread(monomials: Sequence[Value]) -> list[Value]:
        return [over(times(m, space.power(z, k)), bottom) for m in monomials for k in range(degree + 1)]

    yield spread(shapes)
    logarithms = []
    for pole, _ in poles:
        with suppress(Undecided):
            logarithms.append(tower.log(over(pole, tower.put(pole, z, ZERO))))
    yield [times(shape, logarithm) for logarithm in logarithms for shape in [ONE, *shapes]] + [z]
    others = space.moving([*hints, bottom], z)
    swapped = [over(shape, g) for shape in shapes for g in generators if space.mentions(shape, [g])]
    yield spread([times(shape, g) for g in others if g != z for shape in [*swapped, *shapes]] + swapped)
