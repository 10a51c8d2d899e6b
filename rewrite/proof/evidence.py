"""What a step of a decision procedure shows its reader. Every field is a term, so it is stored as text."""

from __future__ import annotations

import attrs

from ir.terms.algebra import add
from ir.terms.node import Term
from ir.terms.substitution import subs
from rewrite.proof.claims import Claim, Range


@attrs.frozen
class Series:
    """For each of the `sides`, the sum of E[side]*weight over the `ranges` is the power series `value`.

    For example, the side ι^n with the weight t^n/n! over n >= 0 has the value t/(exp(t) - 1).
    The weight is a monomial in the `variables`, times a scalar that is not 0. Where `substitution` pairs
    one of them with a series in a new variable, as t with w*exp(-w), the value is in the new variable.
    `parts` pairs the summands of the sides with their own series, from which a reader can add up the value.
    """

    sides: tuple[Term, ...]
    ranges: tuple[Range, ...]
    weight: Term
    variables: tuple[Term, ...]
    value: Term
    substitution: tuple[tuple[Term, Term, Term], ...] = ()  # (t, w, what t is in terms of w)
    parts: tuple[tuple[Term, Term], ...] = ()


@attrs.frozen
class Recurrence:
    """The sequence E[`sequence`] satisfies Σ_j coefficients[j]*s(n + j) = 0 for each n in `range`.

    `initial` pairs values of n with those of the sequence: enough of them to fix it.
    """

    sequence: Term
    range: Range
    coefficients: tuple[Term, ...]
    initial: tuple[tuple[int, Term], ...]


@attrs.frozen
class Certificate:
    """Σ_j coefficients[j]*F(n + j, k) = G(n, k + 1) - G(n, k), where G = top/bottom*F and F is the `summand`.

    `ranges` are those of n and of k. Summed over k, this is a recurrence in n for the sum of F.
    """

    summand: Term
    ranges: tuple[Range, ...]
    coefficients: tuple[Term, ...]
    top: Term
    bottom: Term

    @property
    def claim(self) -> Claim:
        """The identity, multiplied by its denominators."""
        n, k = (bound.variable for bound in self.ranges)
        shifts = (c * subs(self.summand, {n: n + j}) for j, c in enumerate(self.coefficients))
        here = self.top * self.summand
        there, below = (subs(term, {k: k + 1}) for term in (here, self.bottom))
        return Claim(
            add(*shifts) * self.bottom * below, "≃", there * self.bottom - here * below, ranges=self.ranges
        )


@attrs.frozen
class Fact:
    """A claim on which the step rests, and that a reader can verify by hand; `role` says what it is.

    Examples are the step of an induction, and an instance that was checked by itself.
    """

    role: str
    claim: Claim


Evidence = Series | Recurrence | Certificate | Fact
