"""The order in which the methods are tried on a claim: first those that give the most readable proofs."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial

import attrs

from ir.base import limits
from ir.base.errors import UmbraError
from ir.terms.node import Term
from rewrite.proof.claims import Claim
from rewrite.proof.evidence import Evidence, Fact, Series
from rewrite.prover.closed.tower import Tower, Undecided, in_tower
from rewrite.prover.methods import closing
from rewrite.prover.methods.forms.meaning import require_no_pole
from rewrite.prover.methods.forms.pieces import pieces
from rewrite.prover.methods.forms.problems import Problem
from rewrite.prover.methods.forms.summands import total
from rewrite.prover.methods.forms.workspace import Known, Workspace
from rewrite.prover.methods.generalizing import generalized, on_a_quadrant
from rewrite.prover.methods.induction import inductions
from rewrite.prover.methods.recurrences.method import by_recurrence
from rewrite.prover.methods.relations import with_scalars
from rewrite.prover.methods.series.method import BySeries, Differ

CLOSING, SERIES, LAGRANGE, RECURRENCE = (
    "closing-a-sum",
    "sum-over-n",
    "lagrange-buermann",
    "linear-recurrence",
)
INDUCTION, RELATIONS = "induction-on-an-end", "umbrae-as-indeterminates"
NAMES = CLOSING, SERIES, LAGRANGE, RECURRENCE, INDUCTION, RELATIONS
_ATTEMPT, _WORK = 1_000_000, 2_000_000  # the work of one attempt and of all, as `Tower.spend` counts it
MEMORY = 100  # megabytes for one attempt


@attrs.frozen
class Proof:
    """The `sides` are those of the problem after the `rules` closed their sums; the rest joins those."""

    sides: tuple[Term, Term]
    rules: tuple[list[str], list[str]]
    method: str = CLOSING
    remarks: tuple[str, ...] = ()
    evidence: tuple[Evidence, ...] = ()
    used: tuple[Claim, ...] = ()

    def closings(self, problem: Problem) -> list[Fact]:
        """What the rules did to the sides of the problem."""
        return [
            Fact(f"by {' and '.join(rules)}", Claim(side, "≃", closed, ranges=problem.ranges))
            for side, closed, rules in zip(problem.sides, self.sides, self.rules, strict=True)
            if rules
        ]


class Strategy:
    """Tries the methods on one problem. `known(value, used)` puts in what the hypotheses say of scalars."""

    def __init__(self, known: Known, hypotheses: Sequence[tuple[Claim, Claim]] = ()) -> None:
        self.known, self.hypotheses = known, hypotheses
        self.obstacles: list[Exception] = []
        self.towers: list[Tower] = []  # of all attempts so far, whose work is counted

    def prove(self, problem: Problem, depth: int = 2) -> Proof:
        """A proof, or the `Undecided` that best says why not. `depth` bounds reductions to other claims."""
        _, used = self._run(partial(_require_meaning, problem))
        for start, method, attempt in self._attempts(problem, depth):
            try:
                (remarks, evidence), more = self._run(attempt)
            except (Undecided, UmbraError) as obstacle:
                self.obstacles.append(obstacle)
                continue
            changes = any(isinstance(item, Series) and item.substitution for item in evidence)
            name, needed = LAGRANGE if changes and method == SERIES else method, dict.fromkeys([*used, *more])
            return attrs.evolve(
                start, method=name, remarks=remarks, evidence=tuple(evidence), used=tuple(needed)
            )
        self.obstacles.append(Undecided("the generating functions are too large"))
        raise next((o for o in self.obstacles[:2] if isinstance(o, Differ)), self.obstacles[0])

    @property
    def _work(self) -> int:
        return sum(tower.work for tower in self.towers)

    def _run(self, attempt: Attempt) -> tuple[Outcome, list[Claim]]:
        end = min(self._work + _ATTEMPT, _WORK)

        def compute(tower: Tower) -> tuple[Outcome, list[Claim]]:
            tower.allowance = end - self._work  # an attempt may start again, in a finer tower
            self.towers.append(tower)
            used: list[Claim] = []
            return attempt(Workspace(tower, partial(self.known, used=used)), used), used

        with limits.limits(memory=min(MEMORY, limits.current().memory)):
            found: tuple[Outcome, list[Claim]] = in_tower(compute)
        return found

    def _attempts(self, problem: Problem, depth: int) -> Iterator[tuple[Proof, str, Attempt]]:
        forms: dict[tuple[Term, Term], Proof] = {}
        for closers in (closing.PLAIN, (), closing.RARE, closing.ALL):
            with suppress(Undecided, UmbraError):
                start = _closed(problem, closers)
                forms.setdefault(start.sides, start)
        for (left, right), start in forms.items():
            if left is right:
                yield start, CLOSING, lambda space, used: (problem.remarks, [])
        variants = [(start, variant) for start in forms.values() for variant in _variants(problem, start)]
        for start, variant in variants:
            yield start, SERIES, partial(self._by_series, variant)
        for start, variant in variants:
            yield start, RECURRENCE, partial(_by_recurrence, variant)
        unclosed = forms[problem.sides]
        if depth and (wider := on_a_quadrant(problem)):
            yield unclosed, SERIES, partial(self._by_stronger, wider, depth - 1)
        for parts in inductions(problem) if depth else ():
            yield unclosed, INDUCTION, partial(self._by_induction, problem, parts, depth - 1)
        for start, variant in variants[:2] if depth else ():
            yield start, RELATIONS, partial(self._by_relations, variant)
        for start, variant in variants if any(isinstance(o, Differ) for o in self.obstacles) else ():
            yield start, SERIES, partial(self._by_series, variant, expand=True)

    def _part(self, problem: Problem, depth: int, used: list[Claim]) -> list[Evidence]:
        """The evidence for a claim to which another was reduced."""
        inner = Strategy(self.known, self.hypotheses)
        inner.towers = self.towers
        proof = inner.prove(problem, depth)
        used += proof.used
        return [*proof.closings(problem), *proof.evidence]

    def _by_induction(
        self,
        problem: Problem,
        parts: tuple[Term, Problem, Problem],
        depth: int,
        space: Workspace,
        used: list[Claim],
    ) -> Outcome:
        m, base, step = parts
        evidence = [Fact(f"the step from {m} to {m} + 1", step.claim), *self._part(step, depth, used)]
        return problem.remarks, [*evidence, Fact("the base", base.claim), *self._part(base, depth, used)]

    def _by_stronger(self, problem: Problem, depth: int, space: Workspace, used: list[Claim]) -> Outcome:
        if not problem.holds_at_first(space.known):
            raise Undecided("the claim does not hold on a wider region")
        return problem.remarks, [Fact("it is enough that", problem.claim), *self._part(problem, depth, used)]

    def _by_relations(self, problem: Problem, space: Workspace, used: list[Claim]) -> Outcome:
        scalar, facts = with_scalars(space, problem)
        return problem.remarks, [
            *facts,
            Fact(f"{scalar.remarks[-1]}; then it is enough that", scalar.claim),
            *self._part(scalar, 0, used),
        ]

    def _by_series(
        self, problem: Problem, space: Workspace, used: list[Claim], expand: bool = False
    ) -> Outcome:
        space.cumulants.expand = expand  # whether products of sums of umbrae are multiplied out
        return problem.remarks, BySeries(space, self.hypotheses, used).prove(problem)


# The remarks on the problem that was proved, and the evidence.
Outcome = tuple[tuple[str, ...], list[Evidence]]
Attempt = Callable[[Workspace, list[Claim]], Outcome]


def _require_meaning(problem: Problem, space: Workspace, used: list[Claim]) -> Outcome:
    """Each later step may take it that every summand has a value at every point."""
    for summand in (summand for side in problem.summands for summand in side):
        require_no_pole(summand, problem.cones, space.polynomial)
        pieces(space, summand, problem.cones)
    return (), []


def _closed(problem: Problem, closers: Sequence[closing.Closer]) -> Proof:
    sides, rules = [], []
    for side, summands in zip(problem.sides, problem.summands, strict=True):
        found, names = closing.closed(summands, problem.cones, closers) if problem.cones else ([], [])
        sides.append(total(found) if names else side)
        rules.append(names)
    return Proof((sides[0], sides[1]), (rules[0], rules[1]))


def _variants(problem: Problem, start: Proof) -> list[Problem]:
    closed = problem if start.sides == problem.sides else attrs.evolve(problem, sides=start.sides)
    try:
        return [*generalized(closed), closed]
    except (Undecided, UmbraError):
        return [closed]


def _by_recurrence(problem: Problem, space: Workspace, used: list[Claim]) -> Outcome:
    return problem.remarks, by_recurrence(space, problem)
