"""What a derivation may rest on: the decision procedures, the hypotheses, and the user's rules."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import attrs

from ir.base.errors import UmbraError
from ir.base.names import shown
from ir.base.walk import nodes
from ir.terms.algebra import Symbol
from ir.terms.finite import Diff
from ir.terms.node import Term
from rewrite.engine.driver import Step
from rewrite.engine.rules import Rule
from rewrite.proof.checker import Decision, Grounds, Needs, source_and_target
from rewrite.proof.claims import Claim, hypotheses_guard
from rewrite.proof.contexts import without_tautologies
from rewrite.proof.results import Result
from rewrite.proof.similarities import RULES
from rewrite.prover.confirmation import confirmed
from rewrite.prover.decisions import NAMES, replay
from rewrite.prover.meaning.conditions import conditions
from rewrite.prover.theory import Theory, unknowns


def require_new_names(rules: Sequence[Rule]) -> None:
    """Refuse a user's rule that a derivation could take for another."""
    taken = {rule.name for rule in RULES} | set(NAMES)
    for rule in rules:
        if not isinstance(rule, Rule):
            raise UmbraError("rules must be made with umbra.Rule, Similarity or Equivalence")
        if rule.name in taken or rule.name.startswith("hypothesis "):
            raise UmbraError(f"there is already a rule called {rule.name}")
        taken.add(rule.name)


def theory_of(claim: Claim) -> Theory:
    """The theory of its hypotheses. One that has no meaning, given the others, is an error."""
    theory = Theory(claim.hypotheses)
    for given in claim.hypotheses:
        conditions(stated := theory.stated(given), theory, stated.ends)
        _require_free_derivatives(theory, given.ends, given)
    _require_free_derivatives(theory, claim.ends)
    return theory


def _require_free_derivatives(theory: Theory, terms: Sequence[Term], own: Claim | None = None) -> None:
    """Refuse diff(E[α], x) after `assume α ≡ x.β`. `own` is the hypothesis that holds the terms."""
    for part in nodes(*terms) if theory.hypotheses else ():
        if isinstance(part, Diff) and isinstance(x := part.point, Symbol):
            if x.index and any(x.name in unknowns(*h.ends) for h in theory.hypotheses if h != own):
                raise UmbraError(f"the hypotheses bear on {x!r}, so there is no derivative by it")
            for name in sorted(theory.tied_to(x.name, own) & unknowns(part.body)):
                raise UmbraError(
                    f"the hypotheses tie {shown(name)} to {x!r}, but a derivative by {x!r} would hold it "
                    "fixed; say what it is with let, and not with assume"
                )


def grounds_for(claim: Claim, rules: Sequence[Rule] = ()) -> Grounds:
    """What the checker is handed for this claim."""
    theory = theory_of(claim)
    return Grounds(
        {name: partial(_decide, name, claim, theory) for name in NAMES},
        [(f"hypothesis {definition.hypothesis}", definition.apply) for definition in theory.definitions],
        [f"hypothesis {given}" for given in claim.hypotheses if given.quantified],
        theory.rules(solved_too=True),
        rules,
        partial(needs, claim, theory, rules),
        partial(confirmed, claim, theory),
    )


def _decide(name: str, claim: Claim, theory: Theory, source: Term, target: Term) -> Decision | None:
    scalars = claim.plain is not claim and not (source.umbral or target.umbral)
    for stated in (claim.plain, claim) if scalars else (claim,):
        if (found := replay(name, stated, theory, source, target)).equal:
            shown = max(found.steps, key=lambda step: len(step.evidence), default=None)
            return Decision(found.used, shown.note, shown.evidence) if shown else Decision(found.used)
    used: list[Claim] = []  # the step may cite a recurrence that has been solved
    ends = theory.defined(source, used), theory.defined(target, used)
    if (
        any(given.quantified for given in used)
        and ends != (source, target)
        and (decision := _decide(name, claim, theory, *ends))
    ):
        return attrs.evolve(decision, used=tuple(dict.fromkeys((*used, *decision.used))))
    return None


def _terms(claim: Claim, theory: Theory, steps: Sequence[Step], used: list[Claim]) -> list[Term]:
    """Each term of a derivation with the definitions put in, and as it stands where a rule is given it so."""
    definitions = {f"hypothesis {definition.hypothesis}" for definition in theory.definitions}
    given = [term for step in steps if step.rule not in definitions for term in (step.before, step.after)]
    return [*(theory.defined(term, used) for term in (*claim.ends, *(step.after for step in steps))), *given]


def needs(
    claim: Claim, theory: Theory, rules: Sequence[Rule], steps: Sequence[Step], decisions: Sequence[Decision]
) -> Needs:
    """The side conditions of all the terms in a derivation, its hypotheses, and the user's rules in it."""
    for step in steps:  # what a claim may not hold, no step may
        attrs.evolve(claim, left=step.after, right=step.after)
    _require_free_derivatives(theory, [step.after for step in steps])
    defining: list[Claim] = []
    found = conditions(claim, theory, _terms(claim, theory, steps, defining))
    names = {step.rule for step in steps}
    used = {*defining, *(given for given in claim.hypotheses if f"hypothesis {given}" in names)}
    used.update(found.used, *(decision.used for decision in decisions))
    texts, done = {*found.listed, *found.further}, set[Claim]()
    while waiting := set(theory.with_sources(used)) - done:  # a hypothesis has side conditions of its own
        for given in waiting:
            own = conditions(stated := theory.stated(given, defining), theory, stated.ends)
            texts.update(own.listed, own.further)
            used.update(own.used, defining)
        done |= waiting
    return Needs(
        (
            *sorted(texts),
            *map(str, theory.with_sources(used)),
            *(f"the user's rule {rule!r}" for rule in rules if rule.name in names),
        ),
        tuple(term for term in found.listed.values() if term is not None),
    )


def from_version_1(result: Result) -> Result:
    """A stored proof of version 1, with its guards as they read today, and with all its assumptions.

    That version left out some, such as the divisors in an egf and the hypotheses behind a hypothesis.
    They are added. A list that lacks what it did record stays as it is, for the checker to reject.
    """
    claim = result.claim
    steps = [attrs.evolve(step, guard=without_tautologies(step.guard)) for step in result.steps]
    reworded = attrs.evolve(result, steps=tuple(steps))
    cited = {f"hypothesis {given}": given for given in claim.hypotheses}
    decisions = []
    try:
        theory = theory_of(claim)
        terms = _terms(claim, theory, steps, [])
        named = {text for step in steps for text in (step.rule, *step.guard.split("; ")) if text in cited}
        recorded = conditions(claim, theory, terms).evident | {str(cited[text]) for text in named}
        if not recorded <= set(result.assumptions):
            return reworded
        for number, step in enumerate(steps):
            if step.rule in NAMES and (
                decision := _decide(step.rule, claim, theory, *source_and_target(step))
            ):
                decisions.append(decision)
                if all(text in cited for text in step.guard.split("; ") if text):
                    steps[number] = attrs.evolve(step, guard=hypotheses_guard(decision.used))
        complete = needs(claim, theory, (), steps, decisions).assumptions
    except UmbraError:  # the checker will say what is wrong
        return reworded
    assumptions = tuple(dict.fromkeys((*complete, *result.assumptions)))
    return attrs.evolve(result, steps=tuple(steps), assumptions=assumptions)
