"""A claim as one equation between two scalars, for all whole values in some ranges."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import chain, count

import attrs

from ir.base.walk import fold, nodes
from ir.polynomials.polynomial import Polynomial
from ir.terms import finite
from ir.terms.algebra import ONE, ZERO, Power, Product, Sum, Symbol, add, monomial, mul
from ir.terms.laws import all_parts
from ir.terms.node import Term
from ir.terms.special import ordinary_source
from ir.terms.umbrae import EPS, Computed, Eval, Generic, Tabulated, Umbra
from rewrite.normal.normalizer import instance, normalize
from rewrite.proof.claims import Claim, Range
from rewrite.prover.closed.generating import without_dot_powers
from rewrite.prover.closed.tower import Undecided
from rewrite.prover.methods.forms.cones import Cone, region, some_points
from rewrite.prover.methods.forms.derivatives import differentiated
from rewrite.prover.methods.forms.summands import Reader, Summand


@attrs.frozen(eq=False)
class Problem:
    """left = right at each point of the ranges. `remarks` say how it came from the claim."""

    ranges: tuple[Range, ...]
    sides: tuple[Term, Term]
    reserved: tuple[Term, ...]  # the hypotheses, whose names no new scalar may take
    remarks: tuple[str, ...] = ()

    @property
    def variables(self) -> tuple[Term, ...]:
        """The bound variables, in order."""
        return tuple(bound.variable for bound in self.ranges)

    @cached_property
    def cones(self) -> list[Cone]:
        """The region of the claim."""
        return region(self.ranges)

    @cached_property
    def reader(self) -> Reader:
        """What read the summands, and so knows the variables of their sums."""
        return Reader(self.variables, differentiated)

    @cached_property
    def summands(self) -> tuple[list[Summand], ...]:
        """Those of each side."""
        return tuple(self.reader.read(_plain(side)) for side in self.sides)

    @property
    def claim(self) -> Claim:
        """The problem as a claim."""
        return Claim(self.sides[0], "≃", self.sides[1], ranges=self.ranges)

    def names(self, preferred: str) -> Iterator[Symbol]:
        """Scalars that it does not hold yet: the preferred letters, then the first of them with digits."""
        return free_names(preferred, *self.sides, *self.variables, *self.reserved)

    def holds_at_first(self, known: Callable[[Polynomial], Polynomial]) -> bool:
        """Whether a few instances hold. It spares the methods a stronger claim that is false."""
        difference = self.sides[0] - self.sides[1]
        return not any(known(normalize(instance(difference, point))) for point in some_points(self.cones))

    def noting(self, remark: str, **changes: object) -> Problem:
        """A problem that implies this one, for the reason that the remark gives."""
        return attrs.evolve(self, remarks=(*self.remarks, remark), **changes)  # type: ignore[arg-type]


def _plain(side: Term) -> Term:
    whole = any(isinstance(part, finite.VariableDotPower) or ordinary_source(part) for part in nodes(side))
    return side if whole else without_dot_powers(side)


def free_names(preferred: str, *terms: Term) -> Iterator[Symbol]:
    """Scalars whose names are in none of the terms."""
    taken = set()
    for part in all_parts(*terms):
        if isinstance(part, Symbol | finite.Applied):
            taken.add(part.name)
        elif isinstance(part, Umbra):
            taken.update([part.name, *part.parts], [part.law.symbol] if isinstance(part.law, Generic) else [])
    names = chain(preferred, (f"{preferred[0]}{n}" for n in count(1)))
    return (Symbol(name, ()) for name in names if name not in taken)


def reserved_by(claim: Claim) -> tuple[Term, ...]:
    """The terms of a claim and of its hypotheses."""
    return tuple(end for stated in (claim, *claim.hypotheses) for end in stated.ends)


def problem_of(claim: Claim, left: Term, right: Term) -> Problem:
    """What it takes for two terms to be related as the sides of the claim should be."""
    require_open_laws(claim, left, right)
    problem = Problem(claim.ranges, (left, right), reserved_by(claim))
    for name in sorted({part.name for part in nodes(left, right) if isinstance(part, finite.Applied)}):
        problem = _for_powers(
            problem, name, linear=claim.relation == "≃" or not (left.umbral or right.umbral)
        )
    if claim.relation == "≡" and (left.umbral or right.umbral or left.dim > 1):
        names = problem.names("nmpqr")
        orders = [next(names) for _ in range(left.dim)]
        first, second = (Eval(monomial(side.components, orders)) for side in problem.sides)
        remark = f"compare the moments of order {', '.join(map(str, orders))}"
        problem = problem.noting(remark, ranges=(*problem.ranges, *map(Range, orders)), sides=(first, second))
    return _cleared(problem)


def _cleared(problem: Problem) -> Problem:
    """Times the divisors that no method reads, such as 2^n - 1. That they are not 0 is a side condition."""
    summands = [summand for side in problem.summands for summand in side]
    most: Counter[Term] = Counter()
    for summand in summands:
        most |= Counter(summand.under)
    if not most:
        return problem
    first, second = (
        add(*(mul(attrs.evolve(s, under=()).term, *(most - Counter(s.under)).elements()) for s in side))
        for side in problem.summands
    )
    return problem.noting(f"multiply by {mul(*most.elements())}", sides=(first, second))


def require_open_laws(claim: Claim, *sides: Term) -> None:
    """A scalar in a table or in a Python function is out of sight of a method that binds or moves it."""
    parts = nodes(*sides)
    moves = any(isinstance(part, finite.Diff) for part in parts)
    if any(isinstance(p, finite.Diff) and isinstance(p.point, Symbol) and p.point.index for p in parts):
        raise Undecided("no method differentiates by a moment")
    for part in parts:
        if isinstance(part, Umbra) and isinstance(part.law, Tabulated):
            inside = [p for p in nodes(*(moment for _, moment in part.law.rows)) if isinstance(p, Symbol)]
            if (moves and inside) or any(symbol in claim.variables for symbol in inside):
                raise Undecided(f"the table of moments of {part!r} holds a bound variable")
        elif isinstance(part, Umbra) and isinstance(part.law, Computed) and moves:
            raise Undecided(f"the moments of {part!r} come from Python, so they have no known derivative")


def _for_powers(problem: Problem, name: str, linear: bool) -> Problem:
    """A claim that is linear in f holds for every polynomial if it holds for every power."""
    if not linear or any(_degrees(side, name) - {1} for side in problem.sides):
        raise Undecided(f"the claim is not linear in {name}")
    d = next(problem.names("dmpq"))

    def combine(part: Term, children: list[Term]) -> Term:
        if not isinstance(part, finite.Applied) or part.name != name:
            return part.rebuild(children)
        argument, order = children[0], part.order
        if (
            order and not argument.umbral
        ):  # 0^(d - order) may divide by zero, whereas d*ε^(d - 1) is 0 at d = 0
            argument = argument + EPS
        power = argument ** (d - order)
        value = mul(*(d - step for step in range(order)), power)
        return value if part.umbral or not value.umbral else Eval(value)

    first, second = (fold(side, combine) for side in problem.sides)
    remark = f"the claim is linear in {name}, so take {name}(z) = z^{d}"
    return problem.noting(remark, ranges=(*problem.ranges, Range(d)), sides=(first, second))


def _degrees(term: Term, name: str) -> set[int]:
    """The degrees in f of the monomials of a term; 2 stands for any that is neither 0 nor 1."""

    def combine(part: Term, below: list[set[int]]) -> set[int]:
        if isinstance(part, finite.Applied) and part.name == name:
            return {1} if below[0] <= {0} else {2}
        if all(degrees <= {0} for degrees in below):
            return set() if part is ZERO else {0}
        if isinstance(part, Sum | Eval):
            return set().union(*below)
        if isinstance(part, finite.Binder) and all(degrees <= {0} for degrees in below[1:]):
            return below[0]
        if isinstance(part, Power) and part.exponent is ONE:
            return below[0]
        if isinstance(part, Product):
            moving = [d for d, n in zip(below, part.counts, strict=True) if d - {0} for _ in range(min(n, 2))]
            return moving[0] if len(moving) == 1 else {2}
        return {2}

    return fold(term, combine)
