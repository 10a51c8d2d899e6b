"""Summands as polynomials in basic sequences, each with the recurrence that it satisfies."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from functools import reduce

import attrs
import networkx as nx

from ir.base.walk import nodes
from ir.polynomials.ring import ONE, Value, simplest
from ir.terms.algebra import ZERO, Number, vector, whole_number
from ir.terms.node import Term
from ir.terms.structure import support
from ir.terms.substitution import first_copy, subs
from rewrite.proof.claims import Range
from rewrite.proof.evidence import Certificate, Evidence, Recurrence
from rewrite.prover.closed.tower import Undecided, over, times
from rewrite.prover.methods.forms.cones import Affine, Cone, affine, plain, region
from rewrite.prover.methods.forms.pieces import Argument
from rewrite.prover.methods.forms.problems import Problem
from rewrite.prover.methods.forms.summands import Factor, Summand
from rewrite.prover.methods.forms.workspace import Workspace
from rewrite.prover.methods.recurrences.equations import coefficient_recurrence, differential_equation
from rewrite.prover.methods.recurrences.hypergeometric import (
    Hypergeometric,
    NotHypergeometric,
    hypergeometric,
)
from rewrite.prover.methods.recurrences.sequences import Element, Sequences
from rewrite.prover.methods.recurrences.telescoping import Telescoper, telescoper
from rewrite.prover.methods.series.method import BySeries

_TERMS = 40  # of a sum that is written out, and the furthest shift of a sequence
_LATER = (0, 1, 2, 4, 8)  # how much later a formula is tried, where it fails for low n


class Reading:
    """Takes summands to elements, and notes the facts about their basic sequences.

    The other variables of the claim are parameters. Their factorials are read as values of Γ at an
    indeterminate; an identity between those holds at whole values too, where no Γ above the line has a pole.
    """

    def __init__(self, space: Workspace, problem: Problem, main: Range) -> None:
        self.space, self.problem, self.n = space, problem, main.variable
        self.parameters = {bound.variable: bound for bound in problem.ranges if bound is not main}
        self.sequences = Sequences(space, self.n, max(0, whole_number(main.low)))
        self.facts: list[Callable[[int], Evidence]] = []  # each from some n on
        self._known: dict[Hashable, Callable[[Affine], Element]] = {}

    def _region(self, *ranges: Range, later: int = 0) -> list[Cone]:
        return region([Range(self.n, Number(self.sequences.start + later)), *ranges])

    def _eventually(self, factors: Sequence[Factor], *ranges: Range) -> Hypergeometric:
        """The product as a hypergeometric term, from as low an n as it is one."""
        for later in _LATER:
            try:
                cones = self._region(*self.parameters.values(), *ranges, later=later)
                term = (
                    hypergeometric(self.space, factors, cones)
                    if cones
                    else Hypergeometric(self.space, ONE * 0)
                )
            except NotHypergeometric:
                if later == _LATER[-1]:
                    raise
            else:
                self.sequences.start += later
                return self._generic(term)
        raise AssertionError

    def _generic(self, term: Hypergeometric) -> Hypergeometric:
        if any(not exponent.variables.isdisjoint(self.parameters) for _, exponent in term.powers):
            raise Undecided("a second bound variable stands in an exponent")
        factorials = []
        for (rest, whole), n in term.factorials.items():
            own = whole.at(dict.fromkeys(self.parameters, Affine()))
            factorials.append((Argument(self.space.polynomial(rest + (whole - own).term).as_term(), own), n))
        return attrs.evolve(term, factorials={}).with_factorials(factorials)

    def summand(self, summand: Summand) -> Element:
        """The product of its parts that share neither an umbra nor a variable of summation."""
        return reduce(self.sequences.product, map(self._part, _parts(summand)), self.sequences.one)

    def _part(self, part: Summand) -> Element:
        term, n = part.term, self.n
        inside = nodes(term)
        if n not in inside and self.parameters.keys().isdisjoint(inside):
            return self.sequences.scaled(self.sequences.one, self.space.value(term))
        if not part.ranges:
            with suppress(NotHypergeometric):
                return self.sequences.hypergeometric(self._eventually(part.factors))
            return self._moments(part)
        bound, body = part.ranges[0], attrs.evolve(part, ranges=part.ranges[1:])
        low, high = (affine(end, [n], "the end") for end in bound.ends)
        if not (high - low).slopes:
            if (high - low).constant > _TERMS:
                raise Undecided("a sum has very many terms")
            steps = range((high - low).constant + 1)
            return self.sequences.sum(
                self.summand(summand_at(body, {bound.variable: low + j})) for j in steps
            )
        if n not in nodes(body.term) and not low.slopes:
            return self._partial_sums(part, body, high)
        if not body.ranges:
            with suppress(NotHypergeometric):
                return self._definite(part, self._eventually(part.factors, bound), low, high)
        return self._sequence(term)(plain(n))

    def _partial_sums(self, part: Summand, body: Summand, high: Affine) -> Element:
        k, sequences = part.ranges[0].variable, self.sequences
        sequences.from_then_on(high - affine(part.ranges[0].low, [], "the end") + 1)
        steps = range(1, high.slope(self.n) + 1)
        element: Element = sequences.basic(
            part.term,
            lambda: sequences.sum([element, *(self.summand(summand_at(body, {k: high + j})) for j in steps)]),
        )
        return element

    def _moments(self, part: Summand) -> Element:
        """E[q p^(a n + e)] is one sequence E[q p^n] at a n + e, whatever a and e are."""
        moving = [factor for factor in part.factors if factor.exponent.slopes]
        order = moving[0].exponent if moving else plain(self.n)
        if any(f.exponent != order for f in moving) or self.n in nodes(*(f.base for f in part.factors)):
            return self._sequence(part.term)(plain(self.n))
        factors = [Factor(f.base, plain(self.n)) if f in moving else f for f in part.factors]
        return self._sequence(_first_copy(part.having(factors)).term, from_zero=True)(order)

    def _sequence(self, term: Term, from_zero: bool = False) -> Callable[[Affine], Element]:
        """The term at any a n + e, by the recurrence of its series. Without one, each value is basic."""
        if self.parameters:
            raise Undecided(
                "with several bound variables, recurrences are sought only for products of factorials"
            )
        if term not in self._known:
            first = 0 if from_zero else self.sequences.start
            recurrence = self._recurrence_by_series(term, first)
            if recurrence is not None:
                self.facts.append(
                    lambda _: Recurrence(term, Range(self.n, Number(first)), self._cleared(recurrence), ())
                )
            self._known[term] = self._values(term, recurrence, first, lambda _: {})
        return self._known[term]

    def _recurrence_by_series(self, term: Term, first: int) -> list[Value] | None:
        space, n = self.space, self.n
        problem = Problem((Range(n, Number(first)),), (term, ZERO), self.problem.reserved)
        with suppress(Undecided):
            method = BySeries(space)
            choice = method.choices(problem)[0]
            sums = method.sums(problem, choice)
            if choice.vanishing is not None or sums.evidence.substitution or sums.degrees != [plain(n)]:
                return None
            if equation := differential_equation(space, sums.values[0], t := sums.variables[0]):
                weight = hypergeometric(space, choice.weight, problem.cones)
                rows = enumerate(coefficient_recurrence(space, equation, t, space.value(n)))
                found = [times(c, weight.at({n: plain(n) + j}).scale, weight.growth(n, j)) for j, c in rows]
                return found if simplest(found[0]) and simplest(found[-1]) else None
        return None

    def _values(
        self,
        identity: Hashable,
        recurrence: list[Value] | None,
        first: int,
        rest: Callable[[Affine], Element],
    ) -> Callable[[Affine], Element]:
        """s at a n + e, where Σ recurrence[j] s(m + j) = rest(m) for m ≥ first."""
        sequences, space, n = self.sequences, self.space, self.n
        known: dict[Affine, Element] = {}

        def value(at: Affine) -> Element:
            sequences.from_then_on(at - first)
            if abs(at.constant) > _TERMS:
                raise Undecided("an exponent is shifted very far")
            if recurrence is None or 0 <= at.constant < len(recurrence) - 1:
                return sequences.basic(
                    (identity, at), lambda: value(at.at({n: plain(n) + 1})), bool(recurrence)
                )
            if at not in known:
                place = 0 if at.constant < 0 else len(recurrence) - 1
                sequences.from_then_on(at - place - first)
                row = [space.at(c, {n: at - place}) for c in recurrence]
                for part in (part for c in row for part in space.parts(c)[1:]):
                    sequences.past_roots(part)
                others = (
                    sequences.scaled(value(at - place + j), -c) for j, c in enumerate(row) if j != place
                )
                known[at] = sequences.scaled(
                    sequences.sum([rest(at - place), *others]), over(ONE, row[place])
                )
            return known[at]

        return value

    def _definite(self, part: Summand, term: Hypergeometric, low: Affine, high: Affine) -> Element:
        """Sum the telescoping identity where it surely holds; the terms outside that range are few."""
        sequences, n, k = self.sequences, self.n, part.ranges[0].variable
        if not simplest(term.scale):
            return {}
        found = telescoper(term, n, k)
        order = len(found.coefficients) - 1
        lows, highs = ([end.at({n: plain(n) + j}) for j in range(order + 1)] for end in (low, high))
        for margin in range(4):
            first = max(lows, key=lambda end: end.constant) + margin
            last = min(highs, key=lambda end: end.constant) - margin
            sequences.from_then_on(last - first)
            cones = self._region(Range(k, first.term, (last + 1).term))
            if (antidifference := found.antidifference.without_poles(k, cones)) is not None:
                break
        else:
            raise Undecided("the certificate of telescoping has a pole inside the range of the sum")
        for pole, _ in self.space.factors(self.space.parts(antidifference.scale)[1]):
            if not self.space.mentions(pole, [self.space.value(k)]):
                sequences.past_roots(pole)
        ends = [antidifference.at({k: last + 1}), antidifference.at({k: first}).scaled(-ONE)]
        parts = list(map(sequences.hypergeometric, ends))
        for j, c in enumerate(found.coefficients):
            outside = [lows[j] + i for i in range((first - lows[j]).constant)]
            outside += [highs[j] - i for i in range((highs[j] - last).constant)]
            terms = (term.at({n: plain(n) + j, k: place}) for place in outside)
            parts.append(sequences.scaled(sequences.sum(map(sequences.hypergeometric, terms)), c))
        self.facts.append(lambda start: self._certificate(part, term, found, start, first, last))
        rest = sequences.sum(parts)  # only s(n + order) is ever reduced, so this is all that is needed
        return self._values(part.term, found.coefficients, sequences.start, lambda _: rest)(plain(n))

    def _certificate(
        self, part: Summand, term: Hypergeometric, found: Telescoper, start: int, first: Affine, last: Affine
    ) -> Certificate:
        space, old, k = self.space, part.ranges[0].variable, next(self.problem.names("kjil"))
        common = space.clearing(found.coefficients)
        ratio = over(times(found.antidifference.scale, common), term.scale)
        body, top, bottom = (
            subs(each, {old: k}) for each in (attrs.evolve(part, ranges=()).term, *space.factored(ratio))
        )
        ranges = Range(self.n, Number(start)), Range(k, first.term, (last - 1).term)
        return Certificate(body, ranges, self._cleared(found.coefficients), top, bottom)

    def _cleared(self, coefficients: Sequence[Value]) -> tuple[Term, ...]:
        common = self.space.clearing(coefficients)
        return tuple(self.space.term(times(c, common)) for c in coefficients)


def _parts(summand: Summand) -> list[Summand]:
    inner = {bound.variable for bound in summand.ranges}
    factors: list[Factor] = []
    for factor in summand.factors:  # x^(n - k) is x^n x^-k, if x is not 0
        base, exponent = factor.base, factor.exponent
        moving = Affine.of({v: slope for v, slope in exponent.slopes if v in inner})
        apart = isinstance(base, Number) and base is not ZERO and moving.slopes
        factors += [Factor(base, moving), Factor(base, exponent - moving)] if apart else [factor]
    graph = nx.Graph()
    for place, factor in enumerate(factors):
        graph.add_node(place)
        links = (inner & {*nodes(factor.base), *factor.exponent.variables}) | support(factor.base)
        graph.add_edges_from((place, link) for link in links)
    for bound in summand.ranges:
        graph.add_edges_from((bound.variable, v) for v in [bound.variable, *nodes(*bound.ends)] if v in inner)
    return [
        Summand(
            tuple(factor for place, factor in enumerate(factors) if place in group),
            tuple(bound for bound in summand.ranges if bound.variable in group),
        )
        for group in nx.connected_components(graph)
    ]


def summand_at(summand: Summand, images: dict[Term, Affine]) -> Summand:
    """With forms for some variables; `subs` on all the bases at once keeps their umbrae apart."""
    values = {variable: form.term for variable, form in images.items()}
    bases = subs(vector(*(factor.base for factor in summand.factors), ZERO, ZERO), values).children
    factors = (Factor(base, f.exponent.at(images)) for base, f in zip(bases, summand.factors, strict=False))
    ranges = (Range(r.variable, *(subs(end, values) for end in r.ends)) for r in summand.ranges)
    return Summand(tuple(factors), tuple(ranges))


def _first_copy(summand: Summand) -> Summand:
    """The copy with the fewest primes."""
    bases = first_copy(vector(*(factor.base for factor in summand.factors), ZERO, ZERO)).children
    return summand.having(Factor(base, f.exponent) for base, f in zip(bases, summand.factors, strict=False))
