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
from umbra.proving import Stated
from umbra.syntax.grammar.claims import is_question
from umbra.syntax.scope import Scope
from umbra.syntax.script import read_claim

_SHORT = 12  # bits: nothing is searched for beside a term as short as -ū
_LARGE = 60  # nodes: nor for a larger term


def prove(claim: Stated, *, assume: Iterable[Stated] | Stated = (), rules: Iterable[Rule] = ()) -> Result:
    """Prove a claim for every order, refute it, or say that it is undecided.

    Hypotheses share the declarations of the claim: `prove("umbra α ~ a; a[2] ≃ 2", assume="α ≡ β")`.
    A side that is `?` is found first, and the claim of the result has it filled in.
    """
    read = read_claim(claim, Scope()) if isinstance(claim, str) and "?" in claim else claim
    if not (isinstance(read, Claim) and is_question(read)):
        return proving.prove(claim, assume=assume, rules=rules)
    from umbra.discovery.sides.answers import answer

    return answer(read, assume, list(rules) if isinstance(rules, Iterable) else [rules])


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
