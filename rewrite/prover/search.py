"""The prover: a quick look for a counterexample, then rules and decision procedures, then a longer look.

A proof is audited before it is given.
"""

from __future__ import annotations

from collections.abc import Sequence

import attrs

from ir.base.errors import LimitError, UmbraError
from ir.terms.node import Term
from rewrite.engine.driver import Step
from rewrite.engine.rules import Rule
from rewrite.normal.normalizer import normalize
from rewrite.proof.audit import Disagreement, audit
from rewrite.proof.checker import Decision
from rewrite.proof.claims import Claim
from rewrite.proof.results import Result
from rewrite.prover.decisions import Comparison, compare
from rewrite.prover.grounds import needs, theory_of
from rewrite.prover.meaning.conditions import conditions
from rewrite.prover.refutation import FAR, LONG, QUICK, Failure, Search, shifted_sequence
from rewrite.prover.simplifier import shorten
from rewrite.prover.theory import Theory

_NOT_LEAST = "it may fail earlier too, where the search could not decide it"


def prove(
    claim: Claim, rules: Sequence[Rule] = (), *, audited: bool = True, look_first: bool = True
) -> Result:
    """Prove a claim, refute it, or leave it undecided.

    Tests turn off `audited` and `look_first`, the search before the proof, so the procedures stand alone.
    """
    theory = theory_of(claim)
    left, right = (_definition_steps(claim, theory, end) for end in claim.ends)
    sides = _last(left, claim.ends[0]), _last(right, claim.ends[1])
    needed = conditions(claim, theory, sides)
    search = Search(claim, theory, sides)
    if look_first:  # a user's rule may be wrong, and a procedure may divide by 0 in a suspect instance
        search.extend(LONG if rules or needed.suspects else QUICK)
        search.try_also(needed.suspects)
    comparison = Comparison(False)
    if not search.failure:
        chain, comparison = _join(claim, theory, sides, [*theory.rules(), *rules])
        if chain is not None:
            steps = [attrs.evolve(step, relation=claim.chain) for step in (*left, *chain, *_reversed(right))]
            try:
                taken = needs(claim, theory, rules, steps, [Decision(comparison.used)])
            except LimitError:
                raise
            except UmbraError as error:
                comparison = Comparison(False, obstacle=f"a step of the proof has no meaning: {error}")
            else:
                if audited and steps:
                    _audit(claim, steps, rules, taken.nonzero)
                return Result(claim, "proved", tuple(steps), taken.assumptions)
        bounded = claim.ranges and not claim.functions and all(r.high is not None for r in claim.ranges)
        search.extend(FAR if bounded else LONG)
    if search.failure and (refuted := _refuted(search, search.failure)) is not None:
        return refuted
    assumed = (*needed.texts, *map(str, theory.with_sources([*theory.settled(), *search.used])))
    unsolved = "the hypotheses could not be solved, so no difference refutes it"
    reason = unsolved if search.differs else comparison.obstacle
    forms = comparison.forms or (repr(sides[0]), repr(sides[1]))
    return Result(claim, "undecided", (), assumed, search.agreed, normal_forms=forms, reason=reason)


def _refuted(search: Search, failure: Failure) -> Result | None:
    """It rests on the side conditions of the instance that fails, and not on those of the others.

    None if the hypotheses may rule these out: at x = 0, egf(1 + t^2/(x + t)) has other moments.
    """
    claim, theory, case = search.claim, search.theory, failure.case
    sides = [case.of(side) if claim.quantified else side for side in search.sides]
    try:
        needed = conditions(Claim(sides[0], claim.relation, sides[1]), theory, sides)
    except UmbraError as error:
        raise case.blamed(error, claim) from None
    hidden = (term for text, term in needed.listed.items() if term is not None and text not in needed.evident)
    if any(theory.bears_on(normalize(term)) for term in hidden):
        return None
    used = theory.with_sources([*theory.settled(), *search.used, *needed.used])
    remarks = [shifted_sequence(search, failure), "" if search.settled else _NOT_LEAST]
    return Result(
        claim,
        "refuted",
        assumptions=(*needed.texts, *map(str, used)),
        order=failure.order,
        index=failure.index,
        values=failure.values,
        reason="\n".join(filter(None, remarks)),
        instance=case.named,
    )


def _audit(claim: Claim, steps: Sequence[Step], rules: Sequence[Rule], nonzero: Sequence[Term]) -> None:
    try:
        audit(claim, steps, trusted=[rule.name for rule in rules], nonzero=nonzero)
    except Disagreement as error:
        raise UmbraError(
            f"umbra found a proof of {claim}, and its own audit rejects it: {error}. "
            "The fault is ours, so there is no verdict; please report this claim"
        ) from None


def _definition_steps(claim: Claim, theory: Theory, term: Term) -> list[Step]:
    """Put in the hypotheses that define an umbra, in turn."""
    steps = []
    for definition in theory.definitions:
        if (after := definition.apply(term)) is not term:
            steps.append(Step(f"hypothesis {definition.hypothesis}", (), "", term, after, claim.chain))
            term = after
    return steps


def _last(steps: Sequence[Step], start: Term) -> Term:
    return steps[-1].after if steps else start


def _reversed(steps: Sequence[Step]) -> list[Step]:
    return [
        attrs.evolve(step, before=step.after, after=step.before, backward=True) for step in reversed(steps)
    ]


def _join(
    claim: Claim, theory: Theory, sides: tuple[Term, Term], given: Sequence[Rule]
) -> tuple[list[Step] | None, Comparison]:
    """A chain from one side to the other. It leans on the given rules only if it finds none without.

    If there is no chain, the comparison is the first of those that tell a reader most.
    """
    failures = []
    for rules in [(), given] if given else [()]:
        left, right = (shorten(side, rules) if rules or claim.relation == "≡" else [] for side in sides)
        reached = {term: count for count, term in enumerate([sides[1], *(step.after for step in right)])}
        for count, term in enumerate([sides[0], *(step.after for step in left)]):
            if term in reached:
                return [*left[:count], *_reversed(right[: reached[term]])], Comparison(True)
        attempts = [(left, right)]
        if (left or right) and not rules:
            attempts.append(([], []))  # the sides as they were given may be the easier ones
        for first, second in attempts:
            ends = _last(first, sides[0]), _last(second, sides[1])
            found = compare(claim.plain, theory, *ends)
            if found.equal:
                return [*first, *found.steps, *_reversed(second)], found
            failures.append(found)
    return None, max(failures, key=lambda failure: (bool(failure.forms), bool(failure.obstacle)))
