"""The weight of a series, such as 1/n!: any function of the claim's variables that is never 0 will do.

It is chosen so that every piece of the claim has a plan, and as cheap a one as can be found.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from itertools import islice, product

import attrs

from ir.base.walk import nodes
from ir.terms import finite
from ir.terms.algebra import ZERO
from ir.terms.node import Term
from rewrite.prover.closed.tower import Undecided, key
from rewrite.prover.methods.forms.cones import Affine, Cone, always
from rewrite.prover.methods.forms.meaning import never_zero, require_no_pole
from rewrite.prover.methods.forms.pieces import Piece, multiplied
from rewrite.prover.methods.forms.summands import FACTORIALS, Factor, Summand
from rewrite.prover.methods.forms.workspace import Workspace
from rewrite.prover.methods.series.plans import BLOCKED, Plan, plans

Weight = tuple[Factor, ...]
_WEIGHTS = 100
_PEEL = 4  # the cost of a weight that is 0 at some low values, which must then be taken by themselves


@attrs.frozen(eq=False)
class Choice:
    """A weight, and the plans of each summand under it. If it is 0 somewhere, `vanishing` is to blame."""

    weight: Weight
    plans: tuple[list[Plan], ...]
    cost: int
    vanishing: Term | None = None


def weighted_plans(space: Workspace, side: Sequence[Piece], weight: Weight) -> list[Plan]:
    """The plans of some pieces, each times the weight."""
    return [
        plan for piece in side for part in multiplied(space, [piece], weight) for plan in plans(space, part)
    ]


def choices(
    space: Workspace,
    summands: Sequence[Summand],
    sides: Sequence[Sequence[Piece]],
    outer: Sequence[Cone],
    degrees: Sequence[Affine],
) -> list[Choice]:
    """The weights under which every piece has a plan, the cheapest first."""
    found: list[Choice] = []
    obstacle = Undecided("the summand is no coefficient of a generating function that the methods know")
    hard = sorted((piece for side in sides for piece in side), key=lambda p: -len(p.cone.coordinates))
    for weight in islice(_weights(space, summands, hard, outer, degrees), _WEIGHTS):
        try:
            for piece in list(hard):
                hard.insert(0, hard.pop(hard.index(piece)))  # the one that fails is tried first next time
                weighted_plans(space, [piece], weight)
            found.append(_cleared(space, sides, weight, outer))
        except Undecided as error:
            obstacle = error if "denominator" in str(error) else obstacle
        if found and not found[-1].cost:
            break
    if not found:
        raise obstacle
    return sorted(found, key=lambda choice: choice.cost)


def _cleared(
    space: Workspace, sides: Sequence[Sequence[Piece]], weight: Weight, outer: Sequence[Cone]
) -> Choice:
    """With the weight times the denominators that hold only the claim's own variables."""
    vanishing = None
    for attempt in range(3):
        planned = tuple(weighted_plans(space, side, weight) for side in sides)
        listed = [plan for side in planned for plan in side]
        poles: dict[Hashable, tuple[Term, int]] = {}
        for plan in listed:
            inner = [space.value(v) for v in plan.cone.images if v not in outer[0].images]
            for pole, n in plan.poles:
                if not space.mentions(pole, inner):
                    poles[key(pole)] = space.term(pole), max(n, poles.get(key(pole), (ZERO, 0))[1])
        if not poles or attempt == 2:
            break
        for pole_term, n in poles.values():
            weight += (Factor(pole_term, Affine((), n)),)
            if not all(never_zero(space.polynomial(pole_term), cone) for cone in outer):
                vanishing = pole_term
    cost = sum(plan.cost for plan in listed)
    if cost >= BLOCKED:
        raise Undecided("a variable of summation stands in a denominator that no method can clear")
    return Choice(weight, planned, cost + _PEEL * (vanishing is not None), vanishing)


def _weights(
    space: Workspace,
    summands: Sequence[Summand],
    pieces: Sequence[Piece],
    outer: Sequence[Cone],
    degrees: Sequence[Affine],
) -> Iterator[Weight]:
    """Products of powers of the factorials that the claim suggests, the plainest first."""
    variables = outer[0].images.keys()
    arguments: dict[Affine, Affine] = {}  # by its linear part
    exponents: dict[Affine, set[int]] = {}

    def offer(form: Affine, *options: int) -> None:
        lifted = next((form + k for k in range(4) if always(form + k, outer)), None)
        if form.slopes and form.variables <= variables and lifted:
            arguments.setdefault(form.linear, lifted)
            exponents.setdefault(form.linear, {0}).update(options)

    for degree in degrees:
        offer(degree, -1)
    for piece in pieces:
        net: dict[Affine, int] = {}
        for (rest, whole), n in piece.factorials.items():
            net[whole.linear] = net.get(whole.linear, 0) + n * (rest is ZERO)
        for rest, whole in piece.factorials:
            offer(whole, *([-net[whole.linear], -net[whole.linear] - 1, -1] if rest is ZERO else []))
        for base, exponent in piece.powers.items():
            if base.umbral or not variables.isdisjoint(nodes(base)):
                offer(exponent, -1)
    options = [
        [Factor(finite.Factorial(arguments[linear].term), Affine((), n)) for n in sorted(found)]
        for linear, found in exponents.items()
    ]
    options += [
        [Factor(f.base, Affine()), Factor(f.base, -f.exponent)] for f in _symbolic(space, summands, outer)
    ]
    usual = {finite.Factorial(degree.term) for degree in degrees}

    def oddness(weight: Weight) -> int:
        return sum(abs(f.exponent.constant + (f.base in usual)) * (2 + (f.base not in usual)) for f in weight)

    for weight in sorted(islice(product(*options), 5_000), key=oddness):
        yield tuple(factor for factor in weight if factor.exponent.constant)


def _symbolic(space: Workspace, summands: Sequence[Summand], outer: Sequence[Cone]) -> Iterator[Factor]:
    """Such factors as rising(a, n) or 1/binomial(x, n), where they are never 0."""
    for summand in summands:
        inner = {bound.variable for bound in summand.ranges}
        for factor in summand.factors:
            base = factor.base
            if not isinstance(base, FACTORIALS) or base.umbral or not inner.isdisjoint(nodes(base)):
                continue
            if len(base.children) == 2 and space.split(base.children[0], outer[0].images)[0] is not ZERO:
                try:
                    require_no_pole(Summand((Factor(base, Affine((), -1)),)), outer, space.polynomial)
                except Undecided:
                    continue
                yield factor
