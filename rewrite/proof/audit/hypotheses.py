"""Values of the unknowns under which the hypotheses hold."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress

import attrs

from ir.base.walk import nodes
from ir.terms.algebra import Symbol
from ir.terms.node import Term
from ir.terms.umbrae import Generic, Umbra
from rewrite.proof.audit.calculus import Index, indices
from rewrite.proof.audit.evaluator import Evaluator, Unknown, World
from rewrite.proof.audit.instances import Domain, Instance
from rewrite.proof.audit.residues import PRIME, Budget, NoValue, Residues, Spent, draw
from rewrite.proof.claims import Claim

Equation = tuple[Claim, Instance]
Plan = Sequence[tuple[Equation, Unknown]]  # equations, each with the unknown that it is solved for
Solution = Mapping[Unknown, int]
_LEVELS = 18  # of a hypothesis with infinitely many instances


def satisfying(hypotheses: Sequence[Claim], world: World, work: int) -> World:
    """The world with values that were seen to satisfy the hypotheses; `NoValue` if none are found.

    α ≡ p defines the moments of α. Each instance of any other hypothesis is solved for an unknown in
    which it is linear.
    """
    defined: dict[tuple[str, int], Term] = {}
    equations = [given for given in hypotheses if not _define(given, defined)]
    world = attrs.evolve(world, defined=defined)
    try:
        return _Solver(world, work).solve(equations) if equations else world
    except Spent:
        raise NoValue("solving the hypotheses takes more work than its budget") from None


def _define(given: Claim, defined: dict[tuple[str, int], Term]) -> bool:
    pairs = (given.left, given.right), (given.right, given.left)
    for letter, value in pairs if given.relation == "≡" and not given.quantified else ():
        if isinstance(letter, Umbra) and isinstance(letter.law, Generic):
            key = letter.law.symbol, letter.dim
            reached = nodes(value, children=lambda part: (*part.children, *_definition(part, defined)))
            if key not in defined and key not in map(_moments_named, reached):
                defined[key] = value
                return True
    return False


def _moments_named(term: Term) -> tuple[str, int] | None:
    if isinstance(term, Umbra) and isinstance(term.law, Generic):
        return term.law.symbol, term.dim
    return (term.name, len(term.index)) if isinstance(term, Symbol) else None


def _definition(term: Term, defined: Mapping[tuple[str, int], Term]) -> list[Term]:
    return [value for key, value in defined.items() if key == _moments_named(term)]


class _Solver:
    def __init__(self, world: World, work: int) -> None:
        self.world, self.work, self.ring = world, work, Residues(Budget(work))
        self.solved: Solution = {}
        self.met: dict[Unknown, int] = {}  # the level at which each unknown first occurs
        self.evaluator = Evaluator(self.ring, world)

    def solve(self, hypotheses: Sequence[Claim]) -> World:
        endless = [given for given in hypotheses if Domain.of(given).endless]
        single = [e for given in hypotheses if given not in endless for e in self._equations(given, 0)]
        plan: list[tuple[Equation, Unknown]] = []
        for equation in sorted(single, key=lambda equation: len(self._gap(equation, {})[1])):
            if unknown := self._settle(equation, plan, [unknown for _, unknown in plan], 0):
                plan.append((equation, unknown))
        levels, last = self._in_turn(endless, [unknown for _, unknown in plan])
        self.ring.budget.left = 2 * self.work
        self.solved = self._repaired(self.solved, plan)

        # An instance that was not solved can be met by a later moment, if the last solved ones were.
        trusted = 2 * len(levels) // 3
        for given in endless:
            if last.get(given, -1) < max(trusted, 2):
                raise NoValue(f"it cannot satisfy every instance of the hypothesis {given}")
        world = attrs.evolve(self.world, solved=self.solved)
        verifier = Evaluator(self.ring, attrs.evolve(world, polynomials=1))
        for given, instance in (*single, *(equation for level in levels for equation in level)):
            if instance.value(verifier, given.left) != instance.value(verifier, given.right):
                raise NoValue(f"it cannot satisfy the hypothesis {given}")
        return attrs.evolve(world, settled=self._settled(trusted))

    def _equations(self, given: Claim, level: int) -> list[Equation]:
        return [(given, instance) for instance in Domain.of(given).level(self.evaluator, level)]

    def _in_turn(
        self, endless: Sequence[Claim], taken: list[Unknown]
    ) -> tuple[list[list[Equation]], dict[Claim, int]]:
        """The levels that were solved, and for each hypothesis the last at which it fixed a moment."""
        levels: list[list[Equation]] = []
        last: dict[Claim, int] = {}
        with suppress(Spent):
            for level in range(_LEVELS):
                equations = [equation for given in endless for equation in self._equations(given, level)]
                for equation in equations:
                    if unknown := self._settle(equation, (), taken, level + 1):
                        taken.append(unknown)
                        last[equation[0]] = level
                levels.append(equations)
        return levels, last

    def _settled(self, trusted: int) -> dict[str, frozenset[Index]]:
        """The moments that the instances beyond those solved leave alone."""
        found: dict[str, set[Index]] = {}
        for (name, index), level in self.met.items():
            if index and level and name not in found:
                low = range(trusted + 1 if len(index) < 4 else 2)
                found[name] = {k for degree in low for k in indices(len(index), degree)}
        for (name, index), level in self.met.items():
            if name in found and 0 < level <= trusted:
                found[name].add(index)
        return {name: frozenset(known) for name, known in found.items()}

    def _gap(self, equation: Equation, solved: Solution) -> tuple[int, list[Unknown]]:
        """Left less right, and the unknowns in them."""
        given, instance = equation
        evaluator = Evaluator(self.ring, attrs.evolve(self.world, solved=solved))
        left, right = (instance.value(evaluator, side) for side in (given.left, given.right))
        return (left - right) % PRIME, list(evaluator.read)

    def _settle(self, equation: Equation, plan: Plan, taken: Sequence[Unknown], level: int) -> Unknown | None:
        """Make one more equation hold, and give the unknown that had to change."""
        gap, read = self._gap(equation, self.solved)
        for unknown in read:
            self.met[unknown] = self.met.get(unknown) or level
        if not gap:
            return None
        free = [u for u in dict.fromkeys((*read, *(self.met if plan else ()))) if u not in taken]
        newest = sorted(free, key=lambda u: (self.met[u], sum(u[1]) if level else not u[1]), reverse=True)
        for unknown in newest:
            with suppress(NoValue):
                self.solved = self._solved_for(equation, unknown, self.solved, plan)
                return unknown
        raise NoValue(f"it cannot satisfy the hypothesis {equation[0]}")

    def _solved_for(self, equation: Equation, unknown: Unknown, solved: Solution, plan: Plan) -> Solution:
        """Draw a line through two trials, while the equations of the plan are kept."""

        def trial(value: int) -> tuple[Solution, int]:
            values = self._repaired({**solved, unknown: value % PRIME}, plan)
            return values, self._gap(equation, values)[0]

        start = draw("trial", unknown)
        here, there = trial(start)[1], trial(start + 1)[1]
        values, gap = trial(start - here * self.ring.power(there - here, -1))
        if gap:
            raise NoValue(f"it cannot satisfy the hypothesis {equation[0]}")
        return values

    def _repaired(self, solved: Solution, plan: Plan) -> Solution:
        for number, (equation, unknown) in enumerate(plan):
            if self._gap(equation, solved)[0]:
                solved = self._solved_for(equation, unknown, solved, plan[:number])
        return solved
