"""The steps that compare two terms by a normal form. The checker trusts these, and runs them again."""

from __future__ import annotations

import operator
from contextlib import suppress
from functools import partial
from itertools import product

import attrs

from ir import limits
from ir.errors import UmbraError
from ir.node import Term
from ir.ring import Value, simplest
from rewrite.normalizer import normalize
from rewrite.prover import exponents
from rewrite.prover.claims import Claim
from rewrite.prover.generating import Cumulants, without_dot_powers
from rewrite.prover.theory import Theory
from rewrite.prover.tower import Tower, Undecided, in_tower


@attrs.frozen
class Comparison:
    equal: bool
    forms: tuple[str, str] | None = None
    used: tuple[Claim, ...] = ()  # the hypotheses that it needed
    obstacle: str = ""  # why there are no forms


def rule_for(claim: Claim) -> str:
    """The name of the step that decides claims of this kind."""
    return (
        "generating-function" if claim.relation == "≡" else "sum-over-n" if claim.variable else "evaluation"
    )


def compare(claim: Claim, theory: Theory, left: Term, right: Term) -> Comparison:
    """Whether two terms are related as the claim's own sides should be."""
    if rule_for(claim) == "evaluation":
        used: list[Claim] = []
        first, second = normalize(left), normalize(right)
        if first != second:
            first, second = theory.value(first, used), theory.value(second, used)
        return Comparison(first == second, (repr(first), repr(second)), tuple(used))
    found: list[Comparison] = []
    strides = (1, 2) if rule_for(claim) == "sum-over-n" else (1,)
    for expand, stride in product((False, True), strides):
        try:
            with limits.limits(memory=min(100, limits.current().memory)):
                found.append(in_tower(partial(_by_series, claim, theory, (left, right), expand, stride)))
        except (Undecided, UmbraError) as error:
            found.append(Comparison(False, obstacle=str(error)))
        if found[-1].equal:
            return found[-1]
    return found[0]


def _by_series(
    claim: Claim, theory: Theory, sides: tuple[Term, Term], expand: bool, stride: int, tower: Tower
) -> Comparison:
    used: list[Claim] = []
    cumulants = Cumulants(tower, expand, partial(theory.value, used=used))
    dim = sides[0].dim
    variables = [tower.variable("t" if dim == 1 else f"t{n + 1}") for n in range(dim)]

    def forms(pair: tuple[Term, Term], like: Claim) -> list[Value]:
        if like.variable and like.relation == "≃":
            return exponents.series(cumulants, pair, like.variable, like.start, stride)
        return [cumulants.of(without_dot_powers(side), variables) for side in pair]

    first, second = forms(sides, claim)
    equal = not (difference := simplest(first - second))
    zeros: dict[Claim, Value] = {}  # the difference may be a rational combination of what hypotheses make 0
    for given, stated in () if equal else theory.rest:
        if (stated.relation == "≡") != bool(stated.variable) and stated.left.dim == dim:
            with suppress(Undecided):
                zeros[given] = operator.sub(*forms(stated.ends, stated))
    if zeros and (weights := tower.combination(difference, list(zeros.values()))):
        equal = True
        used += [given for weight, given in zip(weights, zeros, strict=True) if weight]
    cumulants.require_sound()
    return Comparison(equal, (tower.text(first), tower.text(second)), tuple(used))
