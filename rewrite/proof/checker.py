"""The checker. It searches for nothing: it replays each step where the derivation says it happens.

It knows the named rules. The decision procedures and the hypotheses are handed to it as `Grounds`, and the
audit gives a second opinion on every step.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence

import attrs

from ir.base.errors import UmbraError
from ir.terms.node import Term
from rewrite.engine.driver import Step
from rewrite.engine.rules import Rule, RuleSet
from rewrite.proof.audit import Disagreement, Finding, audit
from rewrite.proof.claims import Claim, hypotheses_guard
from rewrite.proof.contexts import CopyMatcher, steps_at
from rewrite.proof.results import Result
from rewrite.proof.similarities import RULES

_OTHER_EVIDENCE = "; the procedure argues in another way, so only the audit has tested this evidence"


class InvalidDerivation(UmbraError):
    """A derivation that does not prove its claim."""


@attrs.frozen
class Decision:
    """That a procedure found two terms related: by which hypotheses, and with what note and evidence."""

    used: tuple[Claim, ...] = ()
    note: str = ""
    evidence: tuple[object, ...] = ()


@attrs.frozen
class Needs:
    """All that a derivation takes for granted, as text; and the scalars that this says are not 0."""

    assumptions: tuple[str, ...]
    nonzero: tuple[Term, ...]


@attrs.frozen
class Grounds:
    """What the steps for one claim may rest on, beside the built-in rules. Each is found by its name."""

    procedures: Mapping[str, Callable[[Term, Term], Decision | None]]
    definitions: Sequence[tuple[str, Callable[[Term], Term]]]  # hypotheses that are put in for an umbra
    solved: Collection[str]  # those of them that a procedure had to solve first
    hypotheses: Sequence[Rule]  # those that serve as rules
    trusted: Sequence[Rule]  # the user's rules
    needs: Callable[[Sequence[Step], Sequence[Decision]], Needs]  # raises if a term has no meaning
    confirmed: Callable[
        [object, object], bool | None
    ]  # whether stored evidence says what found evidence does


@attrs.frozen
class Replayed:
    """How one step was checked: by its rule or by a decision procedure, and what the audit found."""

    rule: str
    decided: bool
    finding: Finding


def check(result: Result, grounds: Grounds) -> list[Replayed]:
    """Say how each step was checked, or raise `InvalidDerivation` if the steps do not prove the claim."""
    claim, steps = result.claim, result.steps
    if result.verdict != "proved":
        raise InvalidDerivation(f"the verdict is {result.verdict}, so there is no derivation to check")
    grounds.needs(steps, ())  # a rule or a procedure may be given only terms that have a meaning
    current, goal = claim.ends
    decisions: list[Decision] = []
    unconfirmed = []
    for number, step in enumerate(steps, 1):
        if step.before is not current:
            raise InvalidDerivation(f"step {number} does not begin with {current!r}")
        try:
            decisions.append(decision := _replay(claim, grounds, step))
            unconfirmed.append(_unconfirmed(grounds, step, decision))
        except InvalidDerivation as error:
            raise InvalidDerivation(f"step {number} ({step.rule[:80]}): {error}") from None
        current = step.after
    if current is not goal:
        raise InvalidDerivation(f"the steps end with {current!r}, and the claim with {goal!r}")
    needs = grounds.needs(steps, decisions)
    if not set(needs.assumptions) <= set(result.assumptions):
        raise InvalidDerivation(f"the assumptions should be: {'; '.join(needs.assumptions)}")
    try:
        findings = audit(claim, steps, trusted=[rule.name for rule in grounds.trusted], nonzero=needs.nonzero)
    except Disagreement as error:
        raise InvalidDerivation(
            f"the audit finds this derivation wrong: {error}. "
            "If it is as umbra wrote it, the fault is ours; please report it"
        ) from None
    decided = {*grounds.procedures, *grounds.solved}
    replayed = []
    for number, (step, found, own) in enumerate(zip(steps, findings, unconfirmed, strict=True), 1):
        if found.applies and any(item in found.untested for item in own):
            raise InvalidDerivation(f"step {number} ({step.rule}): its evidence cannot be tested; {found}")
        finding = attrs.evolve(found, text=found.text + _OTHER_EVIDENCE * bool(own))
        replayed.append(Replayed(step.rule, step.rule in decided, finding))
    return replayed


def source_and_target(step: Step) -> tuple[Term, Term]:
    """The term that the rule of a step is applied to, and the term that it gives."""
    return (step.after, step.before) if step.backward else (step.before, step.after)


def _replay(claim: Claim, grounds: Grounds, step: Step) -> Decision:
    source, target = source_and_target(step)
    if source.dim != target.dim or (claim.relation == "≃" and (source.umbral or target.umbral)):
        raise InvalidDerivation("its two sides are of different kinds")
    if step.rule in grounds.procedures:
        if (decision := grounds.procedures[step.rule](source, target)) is None:
            raise InvalidDerivation("the normal forms differ")
        guards = [] if step.position else [hypotheses_guard(decision.used)]
    else:
        decision, guards = Decision(), _guards_of_rule(grounds, step, source, target)
    if step.guard not in guards:
        raise InvalidDerivation("the guard is not the one met")
    return decision


def _guards_of_rule(grounds: Grounds, step: Step, source: Term, target: Term) -> list[str]:
    """Those under which the rule of a step takes one term to the other."""
    definitions = [put_in for name, put_in in grounds.definitions if name == step.rule]
    rules = [rule for rule in (*RULES, *grounds.hypotheses, *grounds.trusted) if rule.name == step.rule]
    if not (definitions or rules):
        raise InvalidDerivation("there is no such rule")
    if step.evidence:
        raise InvalidDerivation("a step by a rule has no evidence")
    options = [Step(step.rule, (), "", source, put_in(source)) for put_in in definitions if not step.position]
    options += steps_at(source, step.position, RuleSet(rules, CopyMatcher()))
    if not options:
        raise InvalidDerivation("the rule does not match at this position, or its guard is not met")
    if not (guards := [option.guard for option in options if option.after is target]):
        raise InvalidDerivation("the rule gives another term")
    return guards


def _unconfirmed(grounds: Grounds, step: Step, decision: Decision) -> list[object]:
    """The evidence that is left to the audit. Evidence that is seen to be wrong is an error."""
    same_kinds = list(map(type, step.evidence)) == list(map(type, decision.evidence))
    same_plan = same_kinds and step.note == decision.note
    twins = decision.evidence if same_plan else [None] * len(step.evidence)
    verdicts = [
        item in decision.evidence or grounds.confirmed(item, twin)
        for item, twin in zip(step.evidence, twins, strict=True)
    ]
    if False in verdicts:
        kind = type(step.evidence[verdicts.index(False)]).__name__.lower()
        raise InvalidDerivation(f"the {kind} that it shows is not the one that the procedure finds")
    return [item for item, same in zip(step.evidence, verdicts, strict=True) if not (same and same_kinds)]
