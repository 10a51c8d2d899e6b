"""The steps that rest on a decision procedure. The checker runs them again, and the audit tests them."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from functools import partial
from itertools import islice

import attrs

from ir.base import limits
from ir.base.errors import LimitError, UmbraError
from ir.base.walk import nodes
from ir.polynomials.ring import Value
from ir.terms.algebra import Component, Product, Sum, Tuple, monomial, mul
from ir.terms.finite import Factorial, VariableDotPower
from ir.terms.node import Term
from ir.terms.umbrae import Disjoint, Dot, DotPower, Eval, Letter
from rewrite.engine.driver import Step
from rewrite.normal.normalizer import instance, normalize
from rewrite.proof.claims import Claim, Range, hypotheses_guard
from rewrite.proof.evidence import Evidence, Fact, Series
from rewrite.prover.closed.generating import Cumulants, without_dot_powers
from rewrite.prover.closed.tower import Tower, Undecided, in_tower
from rewrite.prover.methods import strategy
from rewrite.prover.methods.forms.cones import points, region
from rewrite.prover.methods.forms.problems import Problem, free_names, problem_of, reserved_by
from rewrite.prover.methods.forms.summands import for_a_reader
from rewrite.prover.methods.series.method import Differ
from rewrite.prover.theory import Theory

EVALUATION, GENERATING_FUNCTION, INSTANCES = "evaluation", "generating-function", "every-instance"
NAMES = EVALUATION, GENERATING_FUNCTION, INSTANCES, *strategy.NAMES
_INSTANCES = 300  # the most that a claim may have, to be proved by them
_SPLIT = 150_000  # the work for multiplying out disjoint sums, each of which triples a product


@attrs.frozen
class Comparison:
    """Whether two terms were shown to be related, and how, or why not."""

    equal: bool
    forms: tuple[str, str] | None = None  # what the two sides came to
    used: tuple[Claim, ...] = ()  # the hypotheses that it needed
    obstacle: str = ""  # what stopped the proof, in a mathematician's words
    steps: tuple[Step, ...] = ()  # from one term to the other, if they are equal


def compare(claim: Claim, theory: Theory, left: Term, right: Term) -> Comparison:
    """Whether two terms are related as the claim's own sides should be, and if so by which steps."""
    if claim.relation == "≃" and not claim.quantified:
        return _by_value(claim, theory, left, right)
    failures = []
    for procedure in [_by_generating_function] * (claim.relation == "≡") + [_by_instances, _by_methods]:
        if (found := procedure(claim, theory, left, right)).equal:
            return found
        failures.append(found)
    return next(failure for failure in failures if failure.obstacle or failure.forms)


def replay(name: str, claim: Claim, theory: Theory, left: Term, right: Term) -> Comparison:
    """Decide one step again.

    A step is valid if any procedure joins its two terms. So a stored derivation still replays when a later
    release finds another series or recurrence first.
    """
    if name not in NAMES or (name == EVALUATION) != (claim.relation == "≃" and not claim.quantified):
        return Comparison(False)
    return compare(claim, theory, left, right)


def _joined(
    name: str, claim: Claim, ends: tuple[Term, Term], used: Iterable[Claim], note: str, *evidence: Evidence
) -> Comparison:
    needed = tuple(dict.fromkeys(used))
    step = Step(name, (), hypotheses_guard(needed), *ends, claim.chain, note=note, evidence=evidence)
    return Comparison(True, used=needed, steps=(step,))


def _by_value(claim: Claim, theory: Theory, left: Term, right: Term) -> Comparison:
    used: list[Claim] = []
    first, second = normalize(left), normalize(right)
    if first != second:
        first, second = theory.value(first, used), theory.value(second, used)
    if first != second:
        return Comparison(False, (repr(first), repr(second)), tuple(used))
    return _joined(EVALUATION, claim, (left, right), used, f"both are {first!r}")


def _by_instances(claim: Claim, theory: Theory, left: Term, right: Term) -> Comparison:
    """A claim that has only a few instances is proved by them all."""
    if not claim.ranges or claim.functions or any(bound.high is None for bound in claim.ranges):
        return Comparison(False)
    single = Claim(left, claim.relation, right, hypotheses=claim.hypotheses)
    used: list[Claim] = []
    try:
        listed = list(islice(points(region(claim.ranges)), _INSTANCES + 1))
        if len(listed) > _INSTANCES:
            return Comparison(False)
        for values in listed:
            if not (found := compare(single, theory, instance(left, values), instance(right, values))).equal:
                return Comparison(False)
            used += found.used
    except (Undecided, UmbraError):
        return Comparison(False)
    notes = {0: "there is none, since a range is empty", 1: "there is only one, and it holds"}
    note = notes.get(len(listed), f"there are only {len(listed)}, and each holds")
    return _joined(INSTANCES, claim, (left, right), used, note)


def _by_generating_function(claim: Claim, theory: Theory, left: Term, right: Term) -> Comparison:
    found = []
    for expand, split in _ways(left, right):
        try:
            with limits.limits(memory=min(strategy.MEMORY, limits.current().memory)):
                found.append(in_tower(partial(_in_closed_form, claim, theory, (left, right), expand, split)))
        except (Undecided, LimitError) as error:
            found.append(Comparison(False, obstacle=str(error)))
        except UmbraError:  # a scalar such as x^n has no value while n is open
            found.append(Comparison(False, obstacle="the generating functions have no closed form here"))
        if found[-1].equal:
            return found[-1]
    return found[0]


def _ways(*sides: Term) -> list[tuple[bool, bool]]:
    """Whether to multiply out the products of sums, and those of disjoint sums. As written comes first."""
    if not (products := [part for part in nodes(*sides) if _multiplies_umbrae(part)]):
        return [(False, False)]
    disjoint = any(isinstance(part, Disjoint) for part in nodes(*products))
    return [(False, False), (True, False), *[(False, True), (True, True)] * disjoint]


def _multiplies_umbrae(term: Term) -> bool:
    match term:
        case Product():
            return sum(count for factor, count in term.items() if factor.umbral) > 1
        case DotPower() | VariableDotPower():
            return True
    return term.umbral and not isinstance(term, Sum | Tuple | Component | Dot | Letter)


def _in_closed_form(
    claim: Claim, theory: Theory, sides: tuple[Term, Term], expand: bool, split: bool, tower: Tower
) -> Comparison:
    """Compare K = log f. The difference may also be a rational combination of what hypotheses make 0."""
    used: list[Claim] = []
    tower.allowance = _SPLIT if split else tower.allowance
    cumulants = Cumulants(tower, expand, partial(theory.value, used=used), split)
    dim = sides[0].dim
    variables = [tower.variable("t" if dim == 1 else f"t{n + 1}") for n in range(dim)]

    def logarithms(ends: tuple[Term, Term]) -> list[Value]:
        return [cumulants.of(without_dot_powers(end, claim.ranges), variables) for end in ends]

    first, second = logarithms(sides)
    if tower.is_zero(first - second):
        evidence = []
        with suppress(Undecided):
            forms = {tower.key(k): k for k in (first, second)}.values()
            value = min((cumulants.term(tower.exp(k)) for k in forms), key=lambda term: len(str(term)))
            evidence.append(_series(claim, sides, [cumulants.symbol(t) for t in variables], value))
        return _joined(GENERATING_FUNCTION, claim, sides, used, "", *evidence)
    zeros: dict[Claim, Value] = {}
    for given, stated in theory.rest:
        if stated.relation == "≡" and not stated.quantified and stated.left.dim == dim:
            with suppress(Undecided):
                one, other = logarithms(stated.ends)
                zeros[given] = one - other
    if zeros and (weights := tower.combination(first - second, list(zeros.values()))):
        used += [given for weight, given in zip(weights, zeros, strict=True) if weight]
        note = "the equation between their logarithms is a linear combination of those of the hypotheses"
        return _joined(GENERATING_FUNCTION, claim, sides, used, note)
    if expand or split:  # a reader is shown the sides as they were written
        return Comparison(False)
    left, right = (repr(cumulants.term(tower.exp(k))) for k in (first, second))
    return Comparison(False, (left, right), tuple(used), "the generating functions could not be shown equal")


def _series(claim: Claim, sides: tuple[Term, Term], variables: list[Term], value: Term) -> Series:
    """That both sides have this exponential generating function."""
    free = free_names("nmk", *sides, *claim.variables, *reserved_by(claim), *variables, value)
    orders = [next(free) for _ in variables]
    weight = mul(monomial(variables, orders), *(1 / Factorial(n) for n in orders))
    moments = tuple(Eval(monomial(side.components, orders)) for side in sides)
    return Series(moments, tuple(map(Range, orders)), weight, tuple(variables), value)


def _by_methods(claim: Claim, theory: Theory, left: Term, right: Term) -> Comparison:
    try:
        problem = problem_of(claim, left, right)
        proof = strategy.Strategy(theory.value, theory.rest).prove(problem)
    except Differ as differ:
        return Comparison(False, differ.forms, obstacle=str(differ))
    except (Undecided, UmbraError) as error:
        return Comparison(False, obstacle=for_a_reader(str(error)))
    if problem.sides != (left, right) or claim.hypotheses:
        return _in_one_step(claim, (left, right), problem, proof)
    (first, second), chain = proof.sides, claim.chain
    middle = Step(
        proof.method, (), "", first, second, chain, note=_note(proof.remarks), evidence=proof.evidence
    )
    steps = (
        Step(strategy.CLOSING, (), "", left, first, chain, note=_rules(proof.rules[0])),
        middle,
        Step(strategy.CLOSING, (), "", second, right, chain, backward=True, note=_rules(proof.rules[1])),
    )
    return Comparison(True, steps=tuple(step for step in steps if step.before is not step.after))


def _in_one_step(
    claim: Claim, ends: tuple[Term, Term], problem: Problem, proof: strategy.Proof
) -> Comparison:
    """Where the closed sums are no lines of the derivation, as with z^d for f, they are facts of its step."""
    remarks, evidence = proof.remarks or problem.remarks, [*proof.closings(problem), *proof.evidence]
    if proof.method == strategy.CLOSING and not evidence:
        evidence = [Fact("this leaves", problem.claim)]
    if proof.method == strategy.SERIES and proof.used and not proof.evidence:
        remarks += ("summed, the claim is a linear combination of the hypotheses and their shifts by 1",)
    return _joined(proof.method, claim, ends, proof.used, _note(remarks), *evidence)


def _rules(names: list[str]) -> str:
    return " and ".join(names)


def _note(remarks: Iterable[str]) -> str:
    return "; ".join(filter(None, remarks))
