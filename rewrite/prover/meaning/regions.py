"""Sets of whole values of bound variables, given by affine inequalities such as 0 <= k <= n."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction

import attrs

from ir.base.walk import fold
from ir.terms.algebra import Bag, Number, Sum
from ir.terms.node import Term
from rewrite.proof.claims import Range

Row = tuple[int, ...]  # c, a1, a2, … for c + a1*v1 + a2*v2 + … >= 0
_ROWS = 400  # inequalities in one step of an elimination
_TRIES = 20  # values of one variable that the search for a point tries


@attrs.frozen
class Region:
    """The points in some `ranges` at which all the affine terms in `bounds` are 0 or more.

    An end or a bound that is not affine is passed over, so a region may be too large, and never too small.
    """

    ranges: tuple[Range, ...] = ()
    bounds: tuple[Term, ...] = ()

    @property
    def variables(self) -> tuple[Term, ...]:
        """The bound variables, outermost first."""
        return tuple(bound.variable for bound in self.ranges)

    def within(self, bound: Range) -> Region:
        """With one more variable."""
        return Region((*self.ranges, bound), self.bounds)

    def where(self, *bounds: Term) -> Region:
        """The part in which these terms are 0 or more."""
        return Region(self.ranges, (*self.bounds, *bounds))

    def affine(self, term: Term) -> list[Fraction] | None:
        """The constant and the coefficient of each variable, if the term is affine in them."""
        variables = self.variables

        def combine(part: Term, below: list[list[Fraction] | None]) -> list[Fraction] | None:
            if isinstance(part, Number):
                return [Fraction(part.value), *[Fraction(0)] * len(variables)]
            if part in variables:
                return [Fraction(0), *(Fraction(part is variable) for variable in variables)]
            rows = [row for row in below if row]
            if not isinstance(part, Bag) or len(rows) < len(below):
                return None
            if isinstance(part, Sum):
                return [
                    sum((c * n for c, n in zip(cs, part.counts, strict=True)), Fraction(0))
                    for cs in zip(*rows, strict=True)
                ]
            counted = list(zip(rows, part.counts, strict=True))
            varying = [(row, count) for row, count in counted if any(row[1:])]
            if sum(count for _, count in varying) > 1:
                return None
            scale = math.prod(
                (row[0] ** count for row, count in counted if not any(row[1:])), start=Fraction(1)
            )
            return [scale * c for c in varying[0][0]] if varying else [scale, *rows[0][1:]]

        return fold(term, combine, lambda part: part.children if isinstance(part, Bag) else ())

    def is_empty(self) -> bool:
        """True only if it has no point."""
        return any(row[0] < 0 for row in self._eliminated()[0])

    def least_point(self) -> dict[Term, int] | None:
        """A point with values as low as can be, in the order of the variables, if one is found."""
        if self.is_empty():
            return None
        point = next(_points(self._eliminated(), ()), None)
        return None if point is None else dict(zip(self.variables, point, strict=True))

    def _eliminated(self) -> list[set[Row]]:
        """For each n, inequalities that the first n variables satisfy (Fourier and Motzkin's elimination)."""
        ends = [bound.variable - bound.low for bound in self.ranges]
        ends += [bound.high - bound.variable for bound in self.ranges if bound.high is not None]
        levels = [{_tight(row) for term in (*ends, *self.bounds) if (row := self.affine(term))}]
        for _ in self.ranges:
            rows = sorted(levels[0])[:_ROWS]
            lower, upper = [row for row in rows if row[-1] > 0], [row for row in rows if row[-1] < 0]
            kept = {row[:-1] for row in rows if not row[-1]}
            joined = {
                _tight([a * -up[-1] + b * low[-1] for a, b in zip(low[:-1], up[:-1], strict=True)])
                for low in lower
                for up in upper
            }
            levels.insert(0, kept | joined)
        return levels


def _tight(row: Sequence[Fraction | int]) -> Row:
    """The same inequality for whole values, with coprime coefficients: 2n - 1 >= 0 as n - 1 >= 0."""
    scale = math.lcm(*(c.denominator for c in row))
    whole = [int(c * scale) for c in row]
    common = math.gcd(*whole[1:]) or 1
    return tuple(c // common for c in whole)


def _points(levels: list[set[Row]], known: tuple[int, ...]) -> Iterator[tuple[int, ...]]:
    if len(known) + 1 == len(levels):
        yield known
        return
    rests = [(row[0] + _dot(row[1:-1], known), row[-1]) for row in levels[len(known) + 1]]
    highs = [rest // -slope for rest, slope in rests if slope < 0]
    low = max((-(rest // slope) for rest, slope in rests if slope > 0), default=min([0, *highs]))
    for value in range(low, min([low + _TRIES, *highs]) + 1):
        yield from _points(levels, (*known, value))


def _dot(row: Iterable[int], values: Iterable[int]) -> int:
    return sum(a * b for a, b in zip(row, values, strict=True))
