"""The checker. It searches for nothing: it replays each step where the derivation says it happens."""

from __future__ import annotations

from collections.abc import Sequence

from ir.base.errors import UmbraError
from ir.terms.node import Term
from rewrite.engine.driver import Step
from rewrite.engine.rules import Rule, RuleSet
from rewrite.proof.claims import Claim, hypotheses_guard
from rewrite.proof.contexts import CopyMatcher, steps_at
from rewrite.proof.results import Result
from rewrite.proof.similarities import RULES
from rewrite.prover.decisions import NAMES, Comparison, replay
from rewrite.prover.refutation import require_meaning
from rewrite.prover.theory import Theory, conditions


class InvalidDerivation(UmbraError):
    """A derivation that does not prove its claim."""


def definition_steps(claim: Claim, theory: Theory, term: Term) -> list[Step]:
    """Put in the hypotheses that define an umbra, in turn."""
    steps = []
    for definition in theory.definitions:
        if (after := definition.apply(term)) is not term:
            steps.append(Step(f"hypothesis {definition.hypothesis}", (), "", term, after, claim.chain))
            term = after
    return steps


def assumptions(
    claim: Claim, theory: Theory, steps: Sequence[Step], found: Sequence[Comparison], rules: Sequence[Rule]
) -> tuple[str, ...]:
    """All that a derivation takes for granted."""
    names = {step.rule for step in steps}
    direct = {
        *(h for comparison in found for h in comparison.used),
        *(h for h in claim.hypotheses if f"hypothesis {h}" in names),
    }
    if direct:  # the others were stated with these put in
        direct.update(
            d.hypothesis
            for d in theory.definitions
            if any(d.apply(e) is not e for h in direct for e in h.ends)
        )
    return (
        *conditions(
            theory,
            claim.left,
            claim.right,
            *(step.after for step in steps),
            *(d**-1 for c in found for d in c.divisors),
        ),
        *(str(hypothesis) for hypothesis in claim.hypotheses if hypothesis in direct),
        *(f"the user's rule {rule!r}" for rule in rules if rule.name in names),
    )


def require_new_names(rules: Sequence[Rule]) -> None:
    taken = {rule.name for rule in RULES} | set(NAMES)
    for rule in rules:
        if not isinstance(rule, Rule):
            raise UmbraError("rules must be made with umbra.Rule, Similarity or Equivalence")
        if rule.name in taken or rule.name.startswith("hypothesis "):
            raise UmbraError(f"there is already a rule called {rule.name}")
        taken.add(rule.name)


def check(result: Result, rules: Sequence[Rule] = ()) -> None:
    """Return if the steps prove the claim, and raise `InvalidDerivation` if not."""
    claim = result.claim
    if result.verdict != "proved":
        raise InvalidDerivation(f"the verdict is {result.verdict}, so there is no derivation to check")
    theory = Theory(claim.hypotheses)
    current, goal = claim.ends
    for term in {current, goal, *(step.after for step in result.steps)}:
        require_meaning(claim, theory.defined(term))
    known = [*RULES, *theory.rules(), *rules]
    used: list[Comparison] = []
    for number, step in enumerate(result.steps, 1):
        if step.before is not current:
            raise InvalidDerivation(f"step {number} does not begin with {current!r}")
        if problem := _fault(claim, theory, known, step, used):
            raise InvalidDerivation(f"step {number} ({step.rule[:80]}): {problem}")
        current = step.after
    if current is not goal:
        raise InvalidDerivation(f"the steps end with {current!r}, and the claim with {goal!r}")
    if result.assumptions != (expected := assumptions(claim, theory, result.steps, used, rules)):
        raise InvalidDerivation(f"the assumptions should be: {'; '.join(expected) or 'none'}")


def _fault(
    claim: Claim, theory: Theory, known: Sequence[Rule], step: Step, used: list[Comparison]
) -> str | None:
    source, target = (step.after, step.before) if step.backward else (step.before, step.after)
    if source.dim != target.dim or (claim.relation == "≃" and (source.umbral or target.umbral)):
        return "its two sides are of different kinds"
    if step.rule in NAMES:
        scalars = source.dim == 1 and not (source.umbral or target.umbral)
        comparison = replay(step.rule, claim.plain if scalars else claim, theory, source, target)
        if not comparison.equal and claim.plain is not claim:
            comparison = replay(step.rule, claim, theory, source, target)
        used.append(comparison)
        if not comparison.equal:
            return "the normal forms differ"
        return (
            None
            if (step.position, step.guard) == ((), hypotheses_guard(comparison.used))
            else "the guard is not the one met"
        )
    definitions = [d for d in theory.definitions if step.rule == f"hypothesis {d.hypothesis}"]
    rules = RuleSet((rule for rule in known if rule.name == step.rule), CopyMatcher())
    if definitions:
        options = [Step(step.rule, (), "", source, d.apply(source)) for d in definitions if not step.position]
    elif rules.rules:
        options = list(steps_at(source, step.position, rules))
    else:
        return "there is no such rule"
    if not options:
        return "the rule does not match at this position, or its guard is not met"
    guards = [option.guard for option in options if option.after is target]
    if not guards:
        return "the rule gives another term"
    return None if step.guard in guards else "the guard is not the one met"
