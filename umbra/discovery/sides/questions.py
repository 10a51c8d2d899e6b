"""The known side of a question: its values, and the pieces from which the other side may be built."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cached_property
from itertools import combinations

from ir.base.errors import UmbraError
from ir.base.walk import fold, nodes
from ir.terms import finite
from ir.terms.algebra import ZERO, Falling, Number, Power, Sum, add, mul
from ir.terms.node import Term
from ir.terms.umbrae import Eval
from rewrite.proof.claims import Claim
from rewrite.prover.methods.forms.problems import free_names
from umbra.compute import normalize
from umbra.discovery.samples import Point, Sampler, scalars_in

_WORK = 9_000_000
_SAMPLING = 1_200_000  # of that work, for the known side


def collected(term: Term) -> Term:
    """A polynomial in scalars with its like terms collected; any other term as it is."""
    with suppress(UmbraError):
        if not term.umbral and not any(isinstance(part, Eval) for part in nodes(term)):
            return normalize(term).as_term()
    return term


def put(term: Term, old: Term, new: Term) -> Term:
    """The term with a value for a variable. Nothing keeps umbrae apart: this is only for guessing."""

    def combine(part: Term, children: list[Term]) -> Term:
        built = part.rebuild(children)
        return collected(built) if isinstance(built, Sum) and built is not part else built

    memo = {old: new}
    return fold(term, combine, memo=memo)


def unique(terms: Iterable[Term]) -> list[Term]:
    """The terms in order, without repeats."""
    return list(dict.fromkeys(terms))


def split(term: Term) -> tuple[Term, Term]:
    """The umbral summands of a term, and the scalar ones."""
    parts = [mul(n, part) for part, n in term.items()] if isinstance(term, Sum) else [term]
    return add(*(p for p in parts if p.umbral)), add(*(p for p in parts if not p.umbral))


class Question:
    """`known` ≃ ?, for all values in the ranges of the claim."""

    def __init__(self, claim: Claim, known: Term) -> None:
        self.claim, self.known, self.variables = claim, known, list(claim.variables)
        self.scalars = scalars_in(known, self.variables)
        self.sampler = Sampler(_WORK)

    @cached_property
    def points(self) -> list[Point]:
        """Where the known side is evaluated."""
        directions = len(self.variables)
        if self.scalars or self.claim.functions:
            worlds, count = (10, 16) if directions == 1 else (5, 36) if directions else (40, 1)
        else:
            worlds, count = 1, 44 if directions == 1 else 150
        applied = bool(self.claim.functions)
        return self.sampler.points(self.known, self.claim.ranges, worlds, count, _SAMPLING, applied)

    def fits(self, side: Term) -> bool:
        """Whether a side agrees with the known one at all the points."""
        value = self.sampler.value
        return all(value(side, point) == value(self.known, point) for point in reversed(self.points))

    @cached_property
    def sums(self) -> list[finite.FiniteSum]:
        """The outermost sums."""
        parts = nodes(self.known, children=lambda p: () if isinstance(p, finite.Binder) else p.children)
        return [part for part in parts if isinstance(part, finite.FiniteSum)]

    def summands(self, past: int = 0) -> Iterator[Term]:
        """The last and the first summand of each sum; with `past`, the one that far after the last."""
        pending = [(total, 0) for total in self.sums]
        k = next(free_names("k", self.known, *self.variables))
        while pending:
            total, depth = pending.pop(0)
            for end in (collected(total.high + past), total.low):
                with suppress(UmbraError):
                    body = put(total.at(k), k, end)
                    inner = [p for p in nodes(body) if isinstance(p, finite.FiniteSum)]
                    yield from [body] * (not inner)
                    pending += [(p, depth + 1) for p in inner[-1:] if depth < 2]

    @cached_property
    def parts(self) -> list[Term]:
        """The subterms that hold no sum and no variable of one, with those of the first and last summands."""
        inside = (finite.Bound, finite.FiniteSum)
        listed = nodes(*self.summands(), self.known)
        return [part for part in listed if not any(isinstance(p, inside) for p in nodes(part))]

    def moves(self, term: Term) -> bool:
        """Whether a term depends on the variables."""
        return not set(nodes(term)).isdisjoint(self.variables)

    @cached_property
    def orders(self) -> list[Term]:
        """The variables, the exponents and lengths that depend on them, and their sums."""
        kinds = (Power, Falling, finite.Rising)
        found = [part.children[1] for part in self.parts if isinstance(part, kinds)]
        plain = (collected(e - put_zero(e, self.variables)) for e in found if self.moves(e))
        pairs = (a + b for a, b in combinations(self.variables, 2))
        return unique([*(e for e in plain if not scalars_in(e, self.variables)), *self.variables, *pairs])

    @cached_property
    def bases(self) -> list[Term]:
        """What is raised to a power that varies."""
        powers = [p for p in nodes(*self.summands(), self.known) if isinstance(p, Power)]
        closed = set(self.parts)
        return unique(p.base for p in powers if p.base in closed and not isinstance(p.exponent, Number))


def put_zero(term: Term, variables: Iterable[Term]) -> Term:
    """The constant part of an affine form."""
    for variable in variables:
        term = put(term, variable, ZERO)
    return term
