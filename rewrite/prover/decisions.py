"""The steps that compare two terms by a normal form. The checker trusts these, and runs them again."""

from __future__ import annotations

import operator
from contextlib import suppress
from functools import partial
from itertools import product

import attrs

from ir.base import limits
from ir.base.errors import UmbraError
from ir.polynomials.ring import Value, simplest
from ir.terms.node import Term
from rewrite.engine.driver import Step
from rewrite.normal.normalizer import normalize
from rewrite.proof.claims import Claim, hypotheses_guard
from rewrite.prover import exponents
from rewrite.prover.closed.generating import Cumulants, without_dot_powers
from rewrite.prover.closed.tower import Tower, Undecided, in_tower
from rewrite.prover.theory import Theory


@attrs.frozen
class Comparison:
    equal: bool
    forms: tuple[str, str] | None = None
    used: tuple[Claim, ...] = ()  # the hypotheses that it needed
    obstacle: str = ""  # what stopped the proof, in a mathematician's words
    steps: tuple[Step, ...] = ()  # from one term to the other, if they are equal
    divisors: tuple[Term, ...] = ()  # scalars that the procedure itself divided by


def rule_for(claim: Claim) -> str:
    """The name of the step that decides claims of this kind."""
    return (
        "generating-function" if claim.relation == "≡" else "sum-over-n" if claim.variable else "evaluation"
    )


_NOTES = {
    "generating-function": "both have log f = {}",
    "sum-over-n": "summed over n with t^n/n!, both give {}",
    "evaluation": "both are {}",
}
NAMES = tuple(_NOTES)  # of the steps that rest on a decision procedure


def replay(name: str, claim: Claim, theory: Theory, left: Term, right: Term) -> Comparison:
    """Run the procedure of one step again."""
    return _compare(claim, theory, left, right) if name == rule_for(claim) else Comparison(False)


def compare(claim: Claim, theory: Theory, left: Term, right: Term) -> Comparison:
    """Whether two terms are related as the claim's own sides should be, and if so by which steps."""
    found = _compare(claim, theory, left, right)
    if not found.equal or not found.forms:
        return found
    name, (first, second) = rule_for(claim), found.forms
    note = _NOTES[name].format(first) if first == second else "their difference is 0 by the hypotheses"
    guard = hypotheses_guard(found.used)
    return attrs.evolve(found, steps=(Step(name, (), guard, left, right, claim.chain, note=note),))


def _compare(claim: Claim, theory: Theory, left: Term, right: Term) -> Comparison:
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
