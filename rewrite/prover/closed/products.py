"""K for products of umbrae, which seldom has a closed form.

Write the exponent as N(y) + L, where L is linear in atoms and N is a polynomial in some factors y. Then
E[exp(N(y) + L)] is fixed by N and by the joint K of y and L, so those two name an unknown function.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from contextlib import suppress
from itertools import chain, groupby, islice, permutations, product

from flint import fmpq

from ir.polynomials.ring import ONE, ZERO, Ratio, Value, total
from ir.terms.algebra import Component, Number, Product, vector
from ir.terms.node import Term
from ir.terms.structure import (
    atoms,
    correlated_groups,
    factors,
    is_atom,
    live_children,
    select,
    support,
    whole_of,
)
from ir.terms.substitution import apart_from, replace
from ir.terms.umbrae import Disjoint, Egf
from rewrite.prover.closed.elimination import Cumulants, Weights, eliminated
from rewrite.prover.closed.formulas import Field
from rewrite.prover.closed.special import bessel, over_factorials
from rewrite.prover.closed.tower import Undecided

_ORDERS = 24  # ways to order factors that look alike


class Products:
    """The joint K of exponents with products in them, and the unknown functions that these have needed."""

    def __init__(self, cumulants: Cumulants) -> None:
        self.cumulants, self.tower = cumulants, cumulants.tower
        self._known: dict[Hashable, Value] = {}

    def of(self, weights: Weights) -> Value:
        """log E[exp(Σ weight · piece)], where some pieces are products."""
        for letter in sorted(support(*weights), key=lambda atom: atom.key) if self.cumulants.split else ():
            if isinstance(letter, Disjoint) and letter.dim == 1:
                return self._by_summands(weights, letter)
        if len(weights) == 1:
            with suppress(Undecided):
                if (ordinary := self._ordinary(*next(iter(weights.items())))) is not None:
                    return ordinary
        value = eliminated(self.cumulants, weights, self._remaining)
        return self._unknown(weights) if value is None else value

    def _by_summands(self, weights: Weights, letter: Disjoint) -> Value:
        """E[F(p ∔ q)] is E[F(p)] + E[F(q)] - E[F(0)], for copies of p and q that share nothing with F."""
        tower, pieces = self.tower, vector(*weights)

        def mean(summand: Term) -> Value:
            changed = replace(pieces, {letter: apart_from(support(pieces), summand)}, live_children)
            return tower.exp(self.cumulants.of(changed, list(weights.values())))

        return tower.log(mean(letter.left) + (mean(letter.right) - mean(Number(0))) * letter.sign)

    def _ordinary(self, piece: Term, weight: Value) -> Value | None:
        """K of a product like ogf(F), with a factor of its own whose moments are 1/n!."""
        if not isinstance(piece, Product):
            return None
        cumulants, tower = self.cumulants, self.tower
        alone = [g[0] for g in correlated_groups(piece.operands) if len(g) == 1 and piece.counts[g[0]] == 1]
        (s,) = tower.fresh(1, weight)

        def law(number: int) -> Value:
            return cumulants.of(piece.operands[number], [s])

        def without(*numbers: int) -> Term:
            return select(piece, [n for n in range(len(piece.operands)) if n not in numbers])

        for first in (n for n in alone if isinstance(piece.operands[n], Egf)):
            inside = {tower.generators[n].name for n in tower.within(law(first))}
            if "bessel" in inside and tower.is_zero(law(first) - tower.log(bessel(tower, 0, s))):
                for second in alone:  # it cancels the moments n!
                    if tower.is_zero(law(second) + tower.log(1 - s)):
                        return cumulants.of(without(first, second), [weight])
                return tower.log(
                    over_factorials(tower, tower.exp(cumulants.of(without(first), [s])), s, weight)
                )
        return None

    def _remaining(self, weights: Weights) -> Value:
        if not self.cumulants.expand:  # the factors as written are likelier to be those of the other side
            raise Undecided("a product has no closed form")
        constant = total(weights.pop(piece) for piece in list(weights) if not piece.umbral)
        groups = self.cumulants.groups(weights)
        return constant + total(
            self.cumulants.joint(group) if all(is_atom(whole_of(p)) for p in group) else self._unknown(group)
            for group in groups
        )

    def _scale(self, factor: Term) -> Value:
        """A unit in which to measure a factor, so that multiples of it look the same."""
        if mean := self.tower.canonical(self.cumulants.scalar(factor)):
            return mean if not isinstance(mean, Ratio) and (isinstance(mean, fmpq) or len(mean) < 4) else ONE
        variance = self.tower.canonical(self.cumulants.scalar(factor**2))
        if isinstance(variance, fmpq) and variance > 0 and (variance.p * variance.q).is_square():
            return variance.sqrt()
        return ONE

    def _unknown(self, weights: Weights) -> Value:
        cumulants, tower = self.cumulants, self.tower
        linear = {piece: weight for piece, weight in weights.items() if is_atom(whole_of(piece))}
        products = {piece: weight for piece, weight in weights.items() if piece not in linear}
        entries = [entry for atom in atoms(*products) for entry in Component.all(atom)]
        found = entries if cumulants.expand else factors(*products)
        ys = tower.fresh(len(found), *weights.values())
        scales = {factor: self._scale(factor) for factor in found}
        laws = {factor: cumulants.of(factor, [tower.over(ys[0], scales[factor])]) for factor in found}

        def shifted(base: Weights, order: Sequence[Term], amounts: Sequence[Value]) -> Weights:
            result = dict(base)
            for factor, amount in zip(order, amounts, strict=False):
                cumulants.add(result, factor, tower.over(amount, scales[factor]))
            return result

        # A factor is a constant only if it is one jointly with the rest. Its own law does not show that:
        # α - 1.α has the moments of 0, and is correlated with α.
        constants = {f: cumulants.scalar(f) for f in found if not tower.variables(tower.over(laws[f], ys[0]))}
        joint = cumulants.joint(shifted(linear, found, ys)) if constants else ZERO
        for factor, y in zip(found, ys, strict=True):
            if factor in constants:
                others = joint - tower.over(tower.times(constants[factor], y), scales[factor])
                if tower.variables(y) <= tower.variables(others):
                    del constants[factor]

        def split(order: Sequence[Term]) -> tuple[Value, list[Value], Value]:
            """The constant term, the slopes and the rest of N, for the factors in this order."""
            values = {f: tower.times(y, scales[f]) for f, y in zip(order, ys, strict=False)} | constants

            def leaf(part: Term) -> Value:
                if part.umbral and part not in laws:
                    raise Undecided(f"{part!r} is not a product of simpler umbrae")
                return values.get(part, ZERO) if part.umbral else cumulants.scalar(part)  # ZERO: only in L

            whole = total(
                tower.times(
                    w, Field(tower).evaluate(piece, leaf, lambda part: part.umbral and part not in laws)
                )
                for piece, w in products.items()
            )
            constant = tower.at_zero(whole, ys)
            slopes = [tower.at_zero(tower.derivative(whole, y), ys) for y in ys[: len(order)]]
            return constant, slopes, tower.canonical(whole - constant - total(map(tower.times, slopes, ys)))

        varying = [factor for factor in found if factor not in constants]
        constant, slopes, rest = split(varying)
        linear = shifted(linear, varying, slopes)
        base = cumulants.joint(dict(linear))
        if not rest:
            return constant + base

        degrees = tower.parts(rest)[0].degrees()
        ranks = {
            f: (degrees[tower.place(y)], tower.number(laws[f])) for f, y in zip(varying, ys, strict=False)
        }
        used = sorted((factor for factor in varying if ranks[factor][0] > 0), key=ranks.__getitem__)
        ties = [list(islice(permutations(group), _ORDERS)) for _, group in groupby(used, ranks.__getitem__)]
        orders = [list(chain.from_iterable(choice)) for choice in islice(product(*ties), _ORDERS)]
        shape, law = min(
            (tower.number(split(order)[2]), tower.number(cumulants.joint(shifted(linear, order, ys)) - base))
            for order in orders
        )
        if (identity := (tower.place(ys[0]), shape, law)) not in self._known:
            pieces = sorted(weights, key=lambda piece: piece.key)
            whole = tower.log(cumulants.function(vector(*pieces), [weights[piece] for piece in pieces]))
            self._known[identity] = whole - constant - base
        return constant + base + self._known[identity]
