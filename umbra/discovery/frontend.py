"""The public `prove` and `simplify`. They load the rest of discovery only when they need it."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress

from ir.base.errors import UmbraError
from ir.base.walk import nodes
from ir.terms.node import Operand, Term
from rewrite.engine.rules import Rule
from rewrite.proof.claims import Claim
from rewrite.proof.results import Result
from rewrite.prover.simplifier import size
from umbra import proving
from umbra.discovery.lengths import length
from umbra.syntax.grammar.claims import is_question

_SHORT = 12  # bits: nothing is searched for beside a term as short as χ.β.α
_LARGE = 60  # nodes: nor for a larger term


def prove(
    claim: Claim | str, *, assume: Iterable[Claim | str] | Claim | str = (), rules: Iterable[Rule] = ()
) -> Result:
    """Prove a claim for every order, refute it, or say that it is undecided.

    Hypotheses share the declarations of the claim: `prove("umbra α ~ a; a[2] ≃ 2", assume="α ≡ β")`.
    A side that is `?` is found first, and the claim of the result has it filled in.
    """
    read = proving.stated(claim, assume)
    if not is_question(read):
        return proving.prove(read, rules=rules)
    from umbra.discovery.sides.answers import answer

    return answer(read, list(rules) if isinstance(rules, Iterable) else [rules])


def simplify(term: Operand | str, *, rules: Iterable[Rule] = ()) -> Term:
    """A short term that is similar to this one. Similar is not equal: its correlations may differ.

    Named rules shorten it. A still shorter term with the same first moments is taken if it is proved similar.
    """
    short = proving.simplify(term, rules=rules)
    if rules != () or not short.umbral or len(nodes(short)) > _LARGE or length(short) <= _SHORT:
        return short
    from umbra.discovery.similar import lookalikes

    for guess in lookalikes(short, 2)[:2]:
        with suppress(UmbraError):
            if length(guess) < length(short) and size(guess) < size(short):
                result = proving.prove(Claim(short, "≡", guess))
                if result and set(result.assumptions) <= set(_needs(short)):
                    return guess
    return short


def _needs(term: Term) -> tuple[str, ...]:
    """The conditions under which the term has a meaning."""
    return proving.prove(Claim(term, "≡", term)).assumptions
