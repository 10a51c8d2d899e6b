"""Rules that close a finite sum, with umbrae as indeterminates: the binomial theorem and its kin.

Each takes a summand and its last sum, and gives summands with that sum gone, or None. It checks its
conditions on the whole region, so the result is the same at every point, the low ones too.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

import attrs

from ir.base.walk import nodes
from rewrite.prover.methods.forms.cones import Cone
from rewrite.prover.methods.forms.summands import Summand
from rewrite.prover.methods.sums.differences import finite_difference, sum_of_powers
from rewrite.prover.methods.sums.expansions import (
    binomial_theorem,
    stirling_expansion,
    tilted_binomial_theorem,
)
from rewrite.prover.methods.sums.opened import OpenSum


@attrs.frozen
class Closer:
    """A rule that closes a sum, and what a proof calls it."""

    name: str
    apply: Callable[[OpenSum], list[Summand] | None]


# These keep a claim as easy to sum as it was; the others are tried only when they are needed.
PLAIN = (
    Closer("the binomial theorem", binomial_theorem),
    Closer("Stirling's expansion", stirling_expansion),
)
ALL = (
    *PLAIN,
    Closer("the formula for a sum of powers", sum_of_powers),
    Closer("finite differences", finite_difference),
    Closer("the binomial theorem with gamma umbrae", tilted_binomial_theorem),
)
RARE = ALL[len(PLAIN) :]


def closed(
    summands: Sequence[Summand], outer: Sequence[Cone], closers: Sequence[Closer]
) -> tuple[list[Summand], list[str]]:
    """The summands with every sum closed that the rules can close, and the names of the rules used."""
    done: list[Summand] = []
    names: dict[str, None] = {}
    waiting = list(summands)
    while waiting:
        summand = waiting.pop(0)
        ends = nodes(*(end for bound in summand.ranges for end in bound.ends))
        innermost = [bound for bound in reversed(summand.ranges) if bound.variable not in ends]
        tries = ((c.name, c.apply(OpenSum(summand, bound, outer))) for bound in innermost for c in closers)
        name, found = next((pair for pair in tries if pair[1] is not None), ("", None))
        if found is None:
            done.append(summand)
        else:
            names[name] = None
            waiting[:0] = found
    return done, list(names)
