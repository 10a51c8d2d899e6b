"""The prover: a quick look for a counterexample, then named rules, then normal forms, then a longer look."""

from __future__ import annotations

from collections.abc import Sequence

import attrs

from ir.terms.node import Term
from rewrite.engine.driver import Step
from rewrite.engine.rules import Rule
from rewrite.proof.claims import Claim
from rewrite.proof.results import Result
from rewrite.prover import checker
from rewrite.prover.decisions import Comparison, compare
from rewrite.prover.refutation import LONG, QUICK, Search
from rewrite.prover.simplifier import shorten
from rewrite.prover.theory import Theory, conditions


def prove(claim: Claim, rules: Sequence[Rule] = ()) -> Result:
    theory = Theory(claim.hypotheses)
    needed = conditions(theory, claim.left, claim.right)
    left, right = (checker.definition_steps(claim, theory, end) for end in claim.ends)
    sides = _last(left, claim.ends[0]), _last(right, claim.ends[1])
    refutable = theory.can_refute(*sides)
    used = [definition.hypothesis for definition in theory.definitions] + [
        given for given, _, _ in theory.solved
    ]
    assumed = (*needed, *map(str, used))

    search = Search(claim, theory, sides)
    search.extend(LONG if rules else QUICK)  # a user's rule may be wrong
    comparison = Comparison(False)
    if not (search.failure and refutable):
        chain, comparison = _join(claim, theory, sides, [*theory.rules(), *rules])
        if chain is not None:
            steps = tuple(
                attrs.evolve(step, relation=claim.chain) for step in (*left, *chain, *_reversed(right))
            )
            return Result(
                claim, "proved", steps, checker.assumptions(claim, theory, steps, [comparison], rules)
            )
        search.extend(LONG)
    if search.failure and refutable:
        return Result(claim, "refuted", assumptions=assumed, **attrs.asdict(search.failure, recurse=False))
    reason = (
        comparison.obstacle
        if refutable
        else "the hypotheses could not be solved, so no difference refutes it"
    )
    forms = comparison.forms or (repr(sides[0]), repr(sides[1]))
    return Result(claim, "undecided", (), assumed, search.agreed, normal_forms=forms, reason=reason)


def _last(steps: Sequence[Step], start: Term) -> Term:
    return steps[-1].after if steps else start


def _reversed(steps: Sequence[Step]) -> list[Step]:
    return [
        attrs.evolve(step, before=step.after, after=step.before, backward=True) for step in reversed(steps)
    ]


def _join(
    claim: Claim, theory: Theory, sides: tuple[Term, Term], given: Sequence[Rule]
) -> tuple[list[Step] | None, Comparison]:
    """A chain from one side to the other. It leans on the given rules only if it finds none without."""
    comparison = Comparison(False)
    for rules in [(), given] if given else [()]:
        left, right = (shorten(side, rules) if rules or claim.relation == "≡" else [] for side in sides)
        reached = {term: count for count, term in enumerate([sides[1], *(step.after for step in right)])}
        for count, term in enumerate([sides[0], *(step.after for step in left)]):
            if term in reached:
                return [*left[:count], *_reversed(right[: reached[term]])], Comparison(True)
        for first, second in [(left, right), ([], [])][: 2 if (left or right) and not rules else 1]:
            ends = _last(first, sides[0]), _last(second, sides[1])
            found = compare(claim.plain, theory, *ends)
            if found.equal:
                return [*first, *found.steps, *_reversed(second)], found
            comparison = comparison if comparison.forms else found
    return None, comparison
