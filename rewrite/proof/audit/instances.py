"""The instances of a claim, level by level."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import attrs

from ir.terms.node import Term
from rewrite.proof.audit.calculus import DEGREE, Calculus, Index, Values, indices
from rewrite.proof.claims import Claim, Range


@attrs.frozen
class Instance:
    """Values for the bound variables and, for p ≡ q, the index of one moment."""

    values: Values = ()
    index: Index | None = None

    def __str__(self) -> str:
        words = [f"{'deg f' if name is DEGREE else name} = {value}" for name, value in self.values]
        if self.index:
            words.append(f"order {self.index[0]}" if len(self.index) == 1 else f"multi-index {self.index}")
        return " at " + ", ".join(words) if words else ""

    def value(self, calculus: Calculus, term: Term) -> int:
        """E[p], or E[p^i], in this instance."""
        return calculus.run(calculus.moment(term, self.values, self.index or (1,)))


@attrs.frozen
class Domain:
    """All the instances of some ranges, and of the moments of tuples of length `dim` if that is not 0.

    The level of an instance is the total by which the variables without an upper end, and the order of
    the moment, exceed their least values.
    """

    ranges: tuple[Range, ...] = ()
    dim: int = 0

    @classmethod
    def of(cls, claim: Claim, *terms: Term) -> Domain:
        """Where a claim says that its sides, or these terms, agree."""
        terms = terms or (claim.left, claim.right)
        moments = claim.relation == "≡" and any(term.umbral or term.dim > 1 for term in terms)
        degree = (Range(DEGREE),) if claim.functions else ()
        return cls((*claim.ranges, *degree), terms[0].dim if moments else 0)

    @property
    def endless(self) -> int:
        """In how many directions it has no end."""
        return sum(bound.high is None for bound in self.ranges) + bool(self.dim)

    def level(self, calculus: Calculus, level: int, outer: Values = ()) -> Iterator[Instance]:
        """The instances of one level."""
        for offsets in indices(self.endless, level) if self.endless else [()] * (level == 0):
            yield from self.at(calculus, offsets, outer)

    def at(self, calculus: Calculus, offsets: Sequence[int], outer: Values = ()) -> Iterator[Instance]:
        """The instances with one offset for each endless direction."""
        for values in _assignments(calculus, self.ranges, offsets, outer):
            for index in indices(self.dim, offsets[-1] + 1) if self.dim else [None]:
                calculus.ring.spend(20)
                yield Instance(values, index)


def _assignments(
    calculus: Calculus, ranges: Sequence[Range], offsets: Sequence[int], values: Values
) -> Iterator[Values]:
    if not ranges:
        yield values
        return
    low, *high = (calculus.ring.whole(calculus.run(calculus.scalar(end, values))) for end in ranges[0].ends)
    for value in range(low, high[0] + 1) if high else [low + offsets[0]]:
        calculus.ring.spend(20)
        later = offsets if high else offsets[1:]
        yield from _assignments(calculus, ranges[1:], later, (*values, (ranges[0].variable, value)))
