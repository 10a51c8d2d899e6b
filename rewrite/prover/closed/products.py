"""K for products of umbrae, which has no closed form.

Write the exponent as N(y) + L, where L is linear in atoms and N is a polynomial in some factors y. Then
E[exp(N(y) + L)] is fixed by N and by the joint K of y and L, so those two name an unknown function.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain, groupby, islice, permutations, product
from typing import Protocol

from flint import fmpq

from ir.polynomials.ring import ONE, ZERO, Ratio, Value, simplest, total
from ir.terms.algebra import Component
from ir.terms.node import Term
from ir.terms.structure import atoms, factors, is_atom, whole_of
from rewrite.prover.closed.formulas import Field
from rewrite.prover.closed.tower import Generator, Tower, Undecided, key, over, times

Weights = dict[Term, Value]  # the exponent Σ weight · piece


class Cumulants(Protocol):
    """What is needed here of `generating.Cumulants`."""

    tower: Tower
    expand: bool

    def scalar(self, term: Term) -> Value: ...

    def of(self, term: Term, arguments: Sequence[Value]) -> Value: ...

    def add(self, weights: Weights, term: Term, weight: Value) -> None: ...

    def joint(self, weights: Weights) -> Value: ...


_ORDERS = 24  # ways to order factors that look alike


def _scale(cumulants: Cumulants, factor: Term) -> Value:
    """A unit in which to measure a factor, so that multiples of it look the same."""
    if mean := simplest(cumulants.scalar(factor)):
        return mean if not isinstance(mean, Ratio) and (isinstance(mean, fmpq) or len(mean) < 4) else ONE
    variance = simplest(cumulants.scalar(factor**2))
    square = isinstance(variance, fmpq) and variance > 0 and (variance.p * variance.q).is_square()
    return variance.sqrt() if square else ONE


def unknown(cumulants: Cumulants, weights: Weights) -> Value:
    """log E[exp(Σ weight · piece)], where some pieces are products."""
    tower = cumulants.tower
    linear = {piece: weight for piece, weight in weights.items() if is_atom(whole_of(piece))}
    products = {piece: weight for piece, weight in weights.items() if piece not in linear}
    found = (
        [c for atom in atoms(*products) for c in Component.all(atom)]
        if cumulants.expand
        else factors(*products)
    )
    level = 1 + max((tower.levels[n] for n in tower.variables(*weights.values())), default=0)
    ys = [tower.variable(f"y{level}_{n + 1}", level) for n in range(len(found))]
    scales = {factor: _scale(cumulants, factor) for factor in found}
    laws = {factor: cumulants.of(factor, [over(ys[0], scales[factor])]) for factor in found}

    def shifted(base: Weights, order: Sequence[Term], amounts: Sequence[Value]) -> Weights:
        result = dict(base)
        for factor, amount in zip(order, amounts, strict=False):
            cumulants.add(result, factor, over(amount, scales[factor]))
        return result

    # A factor is a constant only if it is one jointly with the rest. Its own law does not show that:
    # α - 1.α has the moments of 0, and is correlated with α.
    constants = {f: cumulants.scalar(f) for f, law in laws.items() if not tower.variables(over(law, ys[0]))}
    joint = cumulants.joint(shifted(linear, found, ys)) if constants else ZERO
    for factor, y in zip(found, ys, strict=True):
        if factor in constants and tower.variables(y) <= tower.variables(
            joint - over(times(constants[factor], y), scales[factor])
        ):
            del constants[factor]

    def split(order: Sequence[Term]) -> tuple[Value, list[Value], Value]:
        """The constant term, the linear coefficients, and the rest of N, with the factors in this order."""
        values = {factor: times(y, scales[factor]) for factor, y in zip(order, ys, strict=False)} | constants

        def leaf(part: Term) -> Value:
            if part.umbral and part not in laws:
                raise Undecided(f"{part!r} is not a product of simpler umbrae")
            return values.get(part, ZERO) if part.umbral else cumulants.scalar(part)  # ZERO: only in L

        whole = total(
            times(weight, Field(tower).evaluate(piece, leaf, lambda part: part.umbral and part not in laws))
            for piece, weight in products.items()
        )
        constant = tower.at_zero(whole, ys)
        slopes = [tower.at_zero(tower.derivative(whole, y), ys) for y in ys[: len(order)]]
        return constant, slopes, simplest(whole - constant - total(map(times, slopes, ys)))

    varying = [factor for factor in found if factor not in constants]
    constant, slopes, rest = split(varying)
    linear = shifted(linear, varying, slopes)
    base = cumulants.joint(dict(linear))
    if not rest:
        return constant + base

    degrees = tower.ring.lift(rest.top if isinstance(rest, Ratio) else rest).degrees()
    ranks = {f: (degrees[tower.places(y)[0]], key(laws[f])) for f, y in zip(varying, ys, strict=False)}
    used = sorted((factor for factor in varying if ranks[factor][0] > 0), key=ranks.__getitem__)
    ties = [list(islice(permutations(group), _ORDERS)) for _, group in groupby(used, ranks.__getitem__)]
    orders = [list(chain.from_iterable(choice)) for choice in islice(product(*ties), _ORDERS)]
    options = [(split(order)[2], cumulants.joint(shifted(linear, order, ys)) - base) for order in orders]
    shape, law = min(options, key=lambda option: (key(option[0]), key(option[1])))
    made = Generator(
        "logE[exp({}) where K = {}]", (shape, law), tower.variables(shape, law) - tower.variables(*ys)
    )
    return constant + base + tower.generator(("product", level, key(shape), key(law)), made)
