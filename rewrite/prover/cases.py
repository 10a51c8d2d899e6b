"""The instances of a claim that begins with forall, from the least on."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import count
from operator import mul

import attrs

from ir.base.errors import LimitError, UmbraError
from ir.base.exact import Index
from ir.base.partitions import simplex
from ir.base.walk import fold
from ir.terms.algebra import ONE, ZERO, Number, Product, Sum, Symbol, Tuple, add, monomial, whole_number
from ir.terms.finite import Applied, Binder
from ir.terms.laws import all_parts
from ir.terms.node import Term
from ir.terms.umbrae import Eval
from rewrite.normal.normalizer import instance
from rewrite.proof.claims import Claim, Range

_TRIES = 20_000  # values tried in all, so that ranges that are empty end the list too


@attrs.frozen
class Case:
    """A value for each bound scalar of a claim, and the coefficients of each bound polynomial."""

    values: tuple[tuple[Term, int], ...] = ()
    functions: tuple[tuple[str, tuple[Term, ...]], ...] = ()

    def of(self, term: Term) -> Term:
        """The term in this instance, with its sums written out."""
        return instance(term, dict(self.values), dict(self.functions))

    @property
    def named(self) -> tuple[tuple[str, Term], ...]:
        """Each bound name with its value; a polynomial is written in z."""
        z = Symbol("z", ())
        polynomials = (
            (name, add(*(c * monomial([z], [k]) for k, c in enumerate(coefficients) if c is not ZERO)))
            for name, coefficients in self.functions
        )
        return (*polynomials, *((str(variable), Number(value)) for variable, value in self.values))

    def blamed(self, error: UmbraError, claim: Claim) -> UmbraError:
        """The same error, saying in which instance of the claim it arose."""
        if isinstance(error, LimitError) or not self.named:
            return error
        early = len(self.values) == 1 and self.values[0][1] < claim.start + 5
        advice = f". Should {claim.variable} start higher?" if early else ""
        if "end of a sum must be a whole number" in str(error):
            advice = ". State the claim for 2*n and for 2*n + 1, or let a factor binomial(n, 2*k) end the sum"
        return UmbraError(f"at {self}: {str(error).rstrip('.')}{advice}")

    def __str__(self) -> str:
        return ", ".join(
            f"{name}{'(z)' * (n < len(self.functions))} = {value}"
            for n, (name, value) in enumerate(self.named)
        )


def by_total(claim: Claim) -> Iterator[tuple[int, list[Case]]]:
    """Each total that some instance has, with those instances in order.

    For `forall m, n` these are 0 with (0, 0), then 1 with (0, 1) and (1, 0), and so on. A polynomial counts
    with its degree. Among several variables, a negative value counts without its sign.
    """
    if len(claim.ranges) == 1 and not claim.functions:
        bound = claim.ranges[0]
        values = count(claim.start) if bound.high is None else range(claim.start, _end(bound.high, {}) + 1)
        yield from ((value, [Case(((bound.variable, value),))]) for value in values)
        return
    degrees = [Range(Symbol(f"_{name}", ())) for name in claim.functions]
    polynomials = [_Polynomials(claim, name) for name in claim.functions]
    points = _Points([*degrees, *claim.ranges])
    for total in count(points.least[0]):
        cases = [
            Case(
                tuple(zip(claim.variables, point[len(degrees) :], strict=True)),
                tuple((f.name, f.of_degree(degree)) for f, degree in zip(polynomials, point, strict=False)),
            )
            for point in points.with_total(total, {})
        ]
        if points.tries > _TRIES:
            return
        if cases:
            yield total, cases


def indices_of_degree(dim: int, degree: int) -> list[Index]:
    """The multi-indices of one total degree: (2, 0), (1, 1), (0, 2)."""
    heads = simplex([degree] * (dim - 1), degree)
    return sorted(((*head, degree - sum(head)) for head in heads), reverse=True)


def _end(term: Term, values: dict[Term, int]) -> int:
    """The value of an end of a range, which is affine in the variables."""
    if isinstance(term, Sum):
        return sum(_end(part, values) * times for part, times in term.items())
    if isinstance(term, Product):
        return math.prod(_end(part, values) ** times for part, times in term.items())
    return values[term] if term in values else whole_number(term)


class _Points:
    def __init__(self, ranges: list[Range]) -> None:
        self.ranges, self.tries = ranges, 0
        lows = [max(0, whole_number(bound.low)) if isinstance(bound.low, Number) else 0 for bound in ranges]
        self.least = [sum(lows[n:]) for n in range(len(lows) + 1)]  # that the variables from the n-th add

    def with_total(self, total: int, values: dict[Term, int]) -> Iterator[tuple[int, ...]]:
        self.tries += 1
        bound, room = self.ranges[len(values)], total - self.least[len(values) + 1]
        low = max(-room, _end(bound.low, values))
        high = room if bound.high is None else min(room, _end(bound.high, values))
        if len(values) + 1 == len(self.ranges):
            yield from ((*values.values(), last) for last in sorted({-total, total}) if low <= last <= high)
            return
        for value in range(low, high + 1):
            if self.tries > _TRIES:
                return
            yield from self.with_total(total - abs(value), {**values, bound.variable: value})


class _Polynomials:
    """The polynomials to try for a bound name: powers if the claim is linear in it, else generic ones."""

    def __init__(self, claim: Claim, name: str) -> None:
        self.name = self.stem = name
        self.linear = claim.plain.relation == "≃" and all(
            side is ZERO or fold(side, self._degree) == 1 for side in claim.ends
        )
        sides = (side for stated in (claim, *claim.hypotheses) for side in stated.ends)
        taken = {part.name.rstrip("0123456789") for part in all_parts(*sides) if isinstance(part, Symbol)}
        taken.update(other for other in claim.functions if other != name)
        while self.stem in taken or self.stem[-1].isdigit():
            self.stem += "c"

    def _degree(self, term: Term, below: list[int]) -> int:
        """0 if the term is free of the polynomial, 1 if it is linear and homogeneous in it, and else 2."""
        if isinstance(term, Applied) and term.name == self.name:
            return 2 if any(below) else 1
        if not any(below):
            return 0
        if isinstance(term, Product):
            return min(2, sum(map(mul, below, term.counts)))
        if isinstance(term, Binder):
            return 2 if any(below[1:]) else below[0]
        return 1 if isinstance(term, Sum | Tuple | Eval) and set(below) == {1} else 2

    def of_degree(self, degree: int) -> tuple[Term, ...]:
        if self.linear:
            return (*[ZERO] * degree, ONE)
        return tuple(Symbol(f"{self.stem}{k}", ()) for k in range(degree + 1))
