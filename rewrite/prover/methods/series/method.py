"""Proof by series: multiply by a weight and a monomial, sum over the region, and compare closed forms."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import suppress

import attrs

from ir.base.walk import nodes
from ir.polynomials.ring import Value, simplest, total
from ir.terms import finite
from ir.terms.algebra import Number, monomial, mul
from ir.terms.node import Term
from ir.terms.substitution import subs
from rewrite.proof.claims import Claim, Range
from rewrite.proof.evidence import Evidence, Fact, Series
from rewrite.prover.closed.tower import Refine, Undecided
from rewrite.prover.methods.forms.cones import Affine, affine, plain
from rewrite.prover.methods.forms.meaning import require_no_pole
from rewrite.prover.methods.forms.pieces import Piece, pieces
from rewrite.prover.methods.forms.problems import Problem, require_open_laws
from rewrite.prover.methods.forms.summands import Summand
from rewrite.prover.methods.forms.workspace import Workspace
from rewrite.prover.methods.series.lagrange import ChangeOfVariable, FixedPoints
from rewrite.prover.methods.series.plans import BLOCKED, Plan
from rewrite.prover.methods.series.summation import Summation
from rewrite.prover.methods.series.weights import Choice, choices, weighted_plans

_TRIES = 3  # weights under which the sums are worked out
_PEELED = 6  # low values that may be taken by themselves
_SHOWN = 8  # summands whose own series a proof shows
_HIGH = 6  # a claim that starts later is first tried from here


class Differ(Undecided):
    """Both sides were summed, and their closed forms are not the same."""

    def __init__(self, forms: Callable[[], tuple[str, str]]) -> None:
        super().__init__("the generating functions of the two sides could not be shown equal")
        self._forms = forms

    @property
    def forms(self) -> tuple[str, str] | None:
        """The two closed forms. Writing them takes time, so it is done only for a reader."""
        try:
            return self._forms()
        except (Undecided, Refine):
            return None


@attrs.frozen(eq=False)
class Sums:
    """The series of each side, in the `variables`."""

    values: list[Value]
    variables: list[Value]
    degrees: list[Affine]  # their exponents
    parts: list[Value]  # the series of each summand
    evidence: Series  # without its value


class BySeries:
    """The method, in one workspace. `hypotheses` pairs each with how it is stated; `used` grows by some."""

    def __init__(
        self,
        space: Workspace,
        hypotheses: Sequence[tuple[Claim, Claim]] = (),
        used: list[Claim] | None = None,
    ) -> None:
        self.space, self.hypotheses, self.used = space, hypotheses, [] if used is None else used

    def prove(self, problem: Problem, peeled: int = _PEELED) -> list[Evidence]:
        """The series that the two sides share, or `Undecided`."""
        if not problem.cones:
            return []
        with suppress(Undecided):
            if (wider := _widened(problem)) is not None:
                for summand in (s for side in wider.summands for s in side):
                    require_no_pole(summand, wider.cones, self.space.polynomial)
                return self.prove(wider, peeled)
        obstacles = []
        for choice in self.choices(problem)[:_TRIES]:
            try:
                if choice.vanishing is None:
                    return self._compare(problem, choice)
                if peeled:
                    parts = _peeled(problem, choice.vanishing)
                    return [evidence for part in parts for evidence in self.prove(part, peeled - 1)]
            except Undecided as obstacle:
                obstacles.append(obstacle)
                if isinstance(obstacle, Differ):
                    break
        raise obstacles[0] if obstacles else Undecided("a divisor is 0 for too many values")

    def choices(self, problem: Problem) -> list[Choice]:
        """The weights under which both sides can be summed."""
        summands = [summand for side in problem.summands for summand in side]
        groups = [self._pieces(problem, [summand]) for summand in summands]
        return choices(self.space, summands, groups, problem.cones, _degrees(problem))

    def _pieces(self, problem: Problem, side: Sequence[Summand]) -> list[Piece]:
        return [piece for summand in side for piece in pieces(self.space, summand, problem.cones)]

    def sums(self, problem: Problem, choice: Choice, more: Sequence[list[Plan]] = ()) -> Sums:
        """The series of both sides, and of some more plans, all in the same variables."""
        space, tower, sides = self.space, self.space.tower, [*choice.plans, *more]
        degrees = [
            _stretched(d, [plan for side in sides for plan in side], choice) for d in _degrees(problem)
        ]
        free = problem.names("t" if len(degrees) != 2 else "tvqr")
        names = [next(free) for _ in range(len(degrees) + (len(degrees) > 2))][len(degrees) > 2 :]
        new = next(name for name in problem.names("wvz") if name not in names)
        variables = [tower.variable(name.name) for name in names]
        series, spare = list(variables), tower.variable(new.name)
        changes: list[tuple[Term, Term, Term]] = []
        while True:
            fixed = FixedPoints(space, variables, None if changes else spare)
            powers = list(zip(series, degrees, strict=True))
            try:
                values = [total(Summation(space, fixed, p, powers).value() for p in side) for side in sides]
                break
            except ChangeOfVariable as change:
                place = variables.index(change.t)
                variables[place], series[place] = change.w, change.image
                changes.append((names[place], new, space.term(change.image)))
        weight = mul(*(factor.term for factor in choice.weight), monomial(names, (d.term for d in degrees)))
        evidence = Series(problem.sides, problem.ranges, weight, tuple(names), Number(0), tuple(changes))
        cut, end = len(problem.summands[0]), len(choice.plans)
        both = [total(values[:cut]), total(values[cut:end]), *values[end:]]
        return Sums(both, variables, degrees, values[:end], evidence)

    def _compare(self, problem: Problem, choice: Choice) -> list[Evidence]:
        space = self.space
        sums = self.sums(problem, choice)
        left, right = sums.values
        if space.tower.is_zero(left - right):
            if not any(cone.coordinates for cone in problem.cones):
                return [Fact("checked by itself", problem.claim)]
            value = space.term(min(sums.values, key=self._size))
            return [attrs.evolve(sums.evidence, value=value, parts=self._shown(problem, sums))]
        if assumed := self._assumed(problem, choice):
            sums = self.sums(problem, choice, [side for _, sides in assumed for side in sides])
            difference, *zeros = (a - b for a, b in zip(sums.values[::2], sums.values[1::2], strict=True))
            if weights := space.tower.combination(simplest(difference), zeros):
                self.used += [given for weight, (given, _) in zip(weights, assumed, strict=True) if weight]
                return []
        raise Differ(lambda: (repr(space.term(left)), repr(space.term(right))))

    def _shown(self, problem: Problem, sums: Sums) -> tuple[tuple[Term, Term], ...]:
        """Each summand with its series, where a side has several and they are few and short."""
        terms = [summand.term for side in problem.summands for summand in side]
        several = any(len(side) > 1 for side in problem.summands)
        if not several or len(terms) > _SHOWN or any(self._size(part)[1] > 5 * _SHOWN for part in sums.parts):
            return ()
        pairs = zip(terms, sums.parts, strict=True)
        return tuple((term, self.space.term(part)) for term, part in pairs if term is not Number(0))

    def _size(self, value: Value) -> tuple[int, int]:
        return len(self.space.tower.within(value)), sum(map(len, self.space.parts(value)))

    def _assumed(self, problem: Problem, choice: Choice) -> list[tuple[Claim, list[list[Plan]]]]:
        """The hypotheses for every n, at n - 1, n and n + 1, planned under the same weight."""
        found = []
        for given, stated in self.hypotheses if [bound.high for bound in problem.ranges] == [None] else ():
            (n,), start = problem.variables, problem.claim.start
            if len(stated.ranges) != 1 or stated.relation != "≃" or stated.functions:
                continue
            if stated.ranges[0].high or (n is not stated.variable and n in nodes(*stated.ends)):
                continue
            for shift in (0, 1, -1):
                first, second = (subs(end, {stated.variables[0]: n + shift}) for end in stated.ends)
                other = Problem(
                    (Range(n, Number(max(start, stated.start - shift))),), (first, second), problem.reserved
                )
                with suppress(Undecided):
                    require_open_laws(other.claim, *other.sides)
                    sides = [self._pieces(other, side) for side in other.summands]
                    for summand in (s for side in other.summands for s in side):
                        require_no_pole(summand, other.cones, self.space.polynomial)
                    planned = [weighted_plans(self.space, side, choice.weight) for side in sides]
                    if all(plan.cost < BLOCKED for side in planned for plan in side):
                        self.sums(problem, choice, planned)  # one that cannot be summed spoils no other
                        found.append((given, planned))
        return found


def _degrees(problem: Problem) -> list[Affine]:
    """The exponent of each series variable. They are never negative, and no two points share them all."""
    if len(problem.cones) == 1:
        forms = list(problem.cones[0].coordinates.values())
    else:
        forms = [plain(r.variable) - affine(r.low, problem.variables, "the end") for r in problem.ranges]
    return [form if form.constant > 0 else form.linear for form in forms]


def _stretched(degree: Affine, planned: Sequence[Plan], choice: Choice) -> Affine:
    """A multiple of the degree, as t^(2n) beside 1/(2n)!, so that every axis has its root of t."""
    needs = (
        axis.stride // math.gcd(axis.stride, plan.cone.image(degree).slope(axis.coordinate))
        for plan in planned
        for axis in plan.axes
    )
    stretched = degree * math.lcm(*needs)
    for factor in choice.weight:
        if isinstance(factor.base, finite.Factorial):
            argument = Affine.read(factor.base.argument, degree.variables)
            if argument and argument.linear == stretched.linear:
                return argument
    return stretched


def _widened(problem: Problem) -> Problem | None:
    """The same equation from an earlier start, if it starts late."""
    ranges = tuple(
        Range(r.variable, Number(_HIGH))
        if isinstance(r.low, Number) and r.low.value > _HIGH and not r.high
        else r
        for r in problem.ranges
    )
    return None if ranges == problem.ranges else attrs.evolve(problem, ranges=ranges)


def _peeled(problem: Problem, vanishing: Term) -> list[Problem]:
    """The problem at the lowest value of a variable of the weight's zero, and at the others."""
    inside = nodes(vanishing)
    place, bound = next(pair for pair in enumerate(problem.ranges) if pair[1].variable in inside)
    if bound.high is not None:
        raise Undecided("a divisor is 0 at an end of a range")
    before, after = problem.ranges[:place], problem.ranges[place + 1 :]
    parts = Range(bound.variable, bound.low, bound.low), Range(bound.variable, bound.low + 1)
    return [attrs.evolve(problem, ranges=(*before, part, *after)) for part in parts]
