"""The audit: a second opinion on every step of a proof. It can reject a step, and never proves one.

A literal evaluator computes both sides modulo a large prime, with pseudo-random values for scalars and
generic moments, in as many instances as a fixed amount of work allows. It reads the nodes, and shares no
code with the kernels, the normalizer or the prover.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence

import attrs

from ir.base.errors import UmbraError
from ir.terms.node import Term
from rewrite.engine.driver import Step
from rewrite.proof.audit.comparisons import Differ, sides
from rewrite.proof.audit.evaluator import Evaluator, World
from rewrite.proof.audit.evidence import Referee
from rewrite.proof.audit.hypotheses import satisfying
from rewrite.proof.audit.instances import Domain
from rewrite.proof.audit.residues import Budget, NoRoot, NoValue, Residues
from rewrite.proof.claims import Claim
from rewrite.proof.evidence import Certificate, Fact, Recurrence, Series

WORK = 150_000  # for the steps of one proof, in multiplications; its evidence gets as much
_SEEDS = 16  # to try, until the roots in a series exist


class Disagreement(UmbraError):
    """The audit found two values that a proof says are equal, and are not.

    `step` counts from 1, and is 0 for the two sides of the claim itself.
    """

    def __init__(self, message: str, step: int = 0) -> None:
        super().__init__(message)
        self.step = step


@attrs.frozen
class Finding:
    """What the audit did with one step: how many values it `compared`, and the same in words."""

    compared: int
    text: str
    untested: tuple[object, ...] = ()  # the evidence to which it does not apply

    @property
    def applies(self) -> bool:
        """Whether any value was compared."""
        return self.compared > 0

    def __str__(self) -> str:
        return self.text


def audit(
    claim: Claim, steps: Sequence[Step], *, trusted: Collection[str] = (), nonzero: Sequence[Term] = ()
) -> tuple[Finding, ...]:
    """One finding for each step, or a `Disagreement`. Without steps, the sides of the claim are compared.

    `trusted` names the user's rules. The proof assumes that the `nonzero` scalars are not 0, so the
    instances in which one of them is 0 are left out.
    """
    auditor = _Auditor(claim, nonzero)
    findings = []
    try:
        for number, step in enumerate(steps, 1):
            place = f"step {number} ({step.rule[:80]})"
            if step.rule in trusted:
                findings.append(_does_not_apply("the step uses a rule that is taken on trust"))
                continue
            found = auditor.sides(step.before, step.after, WORK // min(len(steps), 6))
            work = WORK // min(sum(len(other.evidence) for other in steps) or 1, 4)
            parts = [found, *(auditor.evidence(evidence, work) for evidence in step.evidence)]
            text = "; ".join(dict.fromkeys(map(str, parts)))
            findings.append(Finding(found.compared, text, tuple(e for part in parts for e in part.untested)))
        number, place = 0, "the claim"
        if len(steps) != 1 and not any(step.rule in trusted for step in steps):
            auditor.sides(*claim.ends, WORK // 3 if steps else WORK)
    except Differ as error:
        raise Disagreement(f"{place}: {error}", number) from None
    return tuple(findings)


def _does_not_apply(reason: object) -> Finding:
    return Finding(0, f"the audit does not apply: {reason}")


class _Auditor:
    """Where the hypotheses cannot be satisfied it does without: agreement still counts, a difference not."""

    def __init__(self, claim: Claim, nonzero: Sequence[Term], seed: int = 0) -> None:
        self.claim, self.unsatisfied = claim, ""
        world = World(seed, frozenset(claim.variables))
        try:
            world = satisfying(claim.hypotheses, world, WORK)
        except NoValue as error:
            self.unsatisfied = str(error)
        self.evaluator = Evaluator(Residues(Budget()), world)
        # A divisor is not 0 at random values, but may be at solved ones, or in one instance.
        self.nonzero = [
            term for term in nonzero if claim.hypotheses or world.bound & self.evaluator.free(term)
        ]

    def sides(self, left: Term, right: Term, work: int) -> Finding:
        comparison = sides(self.evaluator, self.nonzero, "the two sides have different values", left, right)
        try:
            reach = comparison.cover(Domain.of(self.claim, left, right), work)
        except NoValue as error:
            return _does_not_apply(error)
        except Differ:
            if self.unsatisfied:
                return _does_not_apply(self.unsatisfied)
            raise
        return Finding(len(comparison.agreed), f"agrees {reach}")

    def evidence(self, given: object, work: int) -> Finding:
        name = "the fact that it cites" if isinstance(given, Fact) else f"its {type(given).__name__.lower()}"
        for seed in range(_SEEDS):
            auditor = _Auditor(self.claim, self.nonzero, seed) if seed else self
            referee = Referee(auditor.evaluator, self.claim, self.nonzero, work)
            try:
                match given:
                    case Series():
                        for part, value in given.parts:
                            referee.series(attrs.evolve(given, sides=(part,), value=value))
                        return Finding(1, f"{name} agrees {referee.series(given)}")
                    case Certificate():
                        return Finding(
                            1, f"{name} holds {referee.fact(Fact('its certificate', given.claim))}"
                        )
                    case Recurrence():
                        return Finding(1, f"{name} holds {referee.recurrence(given)}")
                    case Fact():
                        return Finding(1, f"{name} agrees {referee.fact(given)}")
                raise NoValue("the audit does not know this kind of evidence")
            except NoValue as error:
                reason = str(error)
                if not isinstance(error, NoRoot):
                    break
            except Differ:
                if not (reason := auditor.unsatisfied):
                    raise
                break
        return Finding(0, f"{name} is not audited: {reason}", (given,))
