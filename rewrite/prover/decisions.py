"""The steps that compare two terms by a normal form. The checker trusts these, and runs them again."""

from __future__ import annotations

from functools import partial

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
    for expand in (False, True):
        try:
            with limits.limits(memory=min(100, limits.current().memory)):
                found.append(in_tower(partial(_by_series, claim, theory, (left, right), expand)))
        except (Undecided, UmbraError) as error:
            found.append(Comparison(False, obstacle=str(error)))
        if found[-1].equal:
            return found[-1]
    return found[0]


def _by_series(
    claim: Claim, theory: Theory, sides: tuple[Term, Term], expand: bool, tower: Tower
) -> Comparison:
    cumulants = Cumulants(tower, expand)
    dim = sides[0].dim
    variables = [tower.variable("t" if dim == 1 else f"t{n + 1}") for n in range(dim)]

    def forms(pair: tuple[Term, Term], like: Claim) -> list[Value]:
        if like.variable and like.relation == "≃":
            return exponents.series(cumulants, pair, like.variable, like.start)
        return [cumulants.of(without_dot_powers(side), variables) for side in pair]

    first, second = forms(sides, claim)
    difference = simplest(first - second)
    used: tuple[Claim, ...] = ()
    if difference and claim.relation == "≡":  # it may be a rational combination of what the hypotheses make 0
        known = [
            (given, stated) for given, stated in theory.rest if stated.relation == "≡" and not stated.variable
        ]
        known = [(given, stated) for given, stated in known if stated.left.dim == dim]
        zeros = [a - b for a, b in (forms(stated.ends, stated) for _, stated in known)]
        if weights := tower.combination(difference, zeros):
            used = tuple(given for weight, (given, _) in zip(weights, known, strict=True) if weight)
    cumulants.require_sound()
    return Comparison(not difference or bool(used), (tower.text(first), tower.text(second)), used)
