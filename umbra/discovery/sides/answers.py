"""The answer to a question: guesses for its unknown side, from the cheapest source on, and their verdicts."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial

import attrs

from ir.base import limits
from ir.base.errors import LimitError, UmbraError
from ir.base.walk import nodes
from ir.terms import finite
from ir.terms.algebra import ZERO, Number, Power, Unknown
from ir.terms.node import FINITE, Term
from ir.terms.structure import atoms
from ir.terms.umbrae import Eval
from rewrite.engine.rules import Rule
from rewrite.normal.instances import written_out
from rewrite.proof.audit.residues import Spent
from rewrite.proof.claims import Claim
from rewrite.proof.results import Result
from rewrite.prover.closed.tower import Undecided
from rewrite.prover.grounds import theory_of
from rewrite.prover.methods import closing
from rewrite.prover.methods.forms.problems import problem_of
from rewrite.prover.methods.forms.summands import total
from umbra import proving
from umbra.compute import normalize
from umbra.discovery.lengths import length
from umbra.discovery.naming.identify import terms_with
from umbra.discovery.sides.combinations import combinations_of
from umbra.discovery.sides.products import products
from umbra.discovery.sides.questions import Question, collected
from umbra.discovery.similar import highest_order, letters_in, lookalikes
from umbra.discovery.verdicts import as_conjecture
from umbra.proving import Stated

_TRIES = 4  # guesses that go to the prover
_SHORT = 22  # bits: a side as short as this ends the search
_NEW_UMBRA = 28  # bits, for a side that raises a new umbra to a power
Source = Callable[[Question], Iterator[Term]]


def answer(claim: Claim, assume: Iterable[Stated] | Stated, rules: Sequence[Rule]) -> Result:
    """The verdict on the claim with its `?` filled in; undecided, with the `?`, if no side is found."""
    unknown = "left" if isinstance(claim.left, Unknown) else "right"
    known = claim.right if unknown == "left" else claim.left

    def filled(side: Term) -> Claim:
        return attrs.evolve(claim, left=side) if unknown == "left" else attrs.evolve(claim, right=side)

    trivial = proving.prove(filled(known), assume=assume, rules=rules)  # a side without a meaning is an error
    claim = attrs.evolve(claim, hypotheses=trivial.claim.hypotheses)
    for definition in theory_of(filled(known)).definitions:
        known = definition.apply(known)
    conjecture = None
    for _, (side, tested) in zip(range(_TRIES), _guesses(claim, known, rules), strict=False):
        try:
            result = proving.prove(filled(side), rules=rules)
        except LimitError as error:
            result = Result(filled(side), "undecided", reason=str(error))
        except UmbraError:  # the guess has no value in some instance
            continue
        if result:
            return result
        if result.verdict == "undecided" and conjecture is None:
            conjecture = as_conjecture(result, tested)
    if conjecture is not None:
        return conjecture
    return Result(claim, "undecided", reason="no short side without a sum was found")


def _has_sum(term: Term) -> bool:
    return any(isinstance(part, finite.FiniteSum) for part in nodes(term))


def _guesses(claim: Claim, known: Term, rules: Sequence[Rule]) -> Iterator[tuple[Term, str]]:
    """Sides, each with how it was tested."""
    if claim.relation == "≡" and (known.umbral or known.dim > 1):
        short = proving.simplify(known, rules=rules)
        alike = [] if claim.quantified or length(short) <= 3 else lookalikes(short, 2)[:2]
        for side in sorted(dict.fromkeys([short, *alike]), key=length):
            if not _has_sum(side):
                yield side, f"has the same moments up to order {highest_order(known)}"
    elif not claim.quantified:
        yield normalize(known, rules=rules).as_term(), "is its value"
    else:
        question = Question(claim, known)
        for side in _sides(question):
            yield side, f"agrees at {len(question.points)} points, modulo a large prime"


def _sides(question: Question) -> Iterator[Term]:
    seen, cost = {question.known}, partial(_cost, question)
    for sources in ([_zero, _closed, products, combinations_of], [_moments]):
        found: list[Term] = []
        for source in sources:
            with suppress(Spent, Undecided, UmbraError):
                found += [side for side in source(question) if side not in seen]
            if source is not _closed and any(cost(side) <= _SHORT for side in found):
                break
        seen.update(found)
        yield from sorted(dict.fromkeys(found), key=cost)[: _TRIES - 1]


def _cost(question: Question, side: Term) -> float:
    """A side that only renames the sum, as (ι + ι′)^n does, says less than one in the moments of ι."""
    bases = {p.base for p in nodes(side) if isinstance(p, Power) and p.base.umbral} - {*question.bases}
    umbrae = atoms(side, *(part.operand for part in nodes(side) if isinstance(part, Eval)))
    return length(side) + _NEW_UMBRA * (bool(bases) + 2 * len(umbrae[1:]))


def _zero(question: Question) -> Iterator[Term]:
    if question.points and question.fits(ZERO):
        yield ZERO


def _closed(question: Question) -> Iterator[Term]:
    """By the rules that close sums."""
    if question.sums and not question.claim.functions:
        known = Eval(question.known) if question.known.umbral else question.known
        problem = problem_of(attrs.evolve(question.claim, relation="≃"), known, ZERO)
        summands, _ = closing.closed(problem.summands[0], problem.cones, closing.ALL)
        if not _has_sum(side := total(summands)):
            yield side.operand if isinstance(side, Eval) else side


def _moments(question: Question) -> Iterator[Term]:
    """c*p^n, for an umbra p that is named from the values."""
    if len(question.variables) != 1 or question.claim.functions or not question.known.flags & FINITE:
        return
    (n,), start, known = question.variables, question.claim.start, question.known
    with limits.limits(terms=min(limits.current().terms, 20_000)):
        instances = (written_out(known, normalize, {n: start + k}) for k in range(highest_order(known) + 1))
        values = list(map(normalize, instances))
    first, order = values[0], collected(n - Number(start))
    readings = [([v / first for v in values], first.as_term(), order)] if first else []
    readings += [([normalize(1), *values], Number(1), collected(order + 1))]
    for listed, factor, exponent in readings:
        for umbra in terms_with(listed, letters_in(known), 2)[:1]:
            yield factor * umbra**exponent
            return
