"""Proofs from Python: `prove`, `check`, `simplify`, and rules of one's own."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ir.base.errors import UmbraError, brief
from ir.base.names import canonical, words
from ir.terms.node import Operand, Term
from rewrite.engine.patterns import variable
from rewrite.engine.rules import Guard, Rule
from rewrite.normal import normalizer
from rewrite.proof import similarities
from rewrite.proof.claims import Claim
from rewrite.proof.results import Result
from rewrite.prover import simplifier
from umbra.compute import term_of
from umbra.syntax.scope import Scope, require_own_symbols
from umbra.syntax.script import Parser
from umbra.syntax.source import Source


def _claim(value: Claim | str) -> Claim:
    found: Any = value
    if isinstance(value, str):
        statements = list(Parser(Source(value), Scope()).statements())
        if sum(statement.kind == "claim" for statement in statements) > 1:
            raise UmbraError(
                "this text has several claims; prove them one by one, or use the command umbra run"
            )
        found = statements[-1].value if statements else value
    if not isinstance(found, Claim):
        hint = "; == on terms is identity, so use similar(p, q)" if isinstance(found, bool) else ""
        raise UmbraError(f"{brief(found)} is not a claim such as p ≡ q or p ≃ q{hint}")
    require_own_symbols(found.left, found.right)
    return found


def _rules(rules: Iterable[Rule]) -> list[Rule]:
    from rewrite.prover.checker import require_new_names  # loads FLINT

    listed = list(rules) if isinstance(rules, Iterable) else [rules]
    require_new_names(listed)
    return listed


def prove(
    claim: Claim | str, *, assume: Iterable[Claim | str] | Claim | str = (), rules: Iterable[Rule] = ()
) -> Result:
    """Prove a claim for every order, refute it, or say that it is undecided."""
    from rewrite.prover import search

    hypotheses = [assume] if isinstance(assume, Claim | str) else assume
    return search.prove(_claim(claim).assuming(*map(_claim, hypotheses)), _rules(rules))


def check(result: Result, *, rules: Iterable[Rule] = ()) -> bool:
    """Replay a derivation. Returns True, or raises an `UmbraError` that names the faulty step."""
    from rewrite.prover import checker

    if not isinstance(result, Result):
        raise UmbraError(f"check takes a result of prove() or from_json(), not {brief(result)}")
    checker.check(result, _rules(rules))
    return True


def simplify(term: Operand | str, *, rules: Iterable[Rule] = ()) -> Term:
    """A short term that is similar to this one. Similar is not equal: its correlations may differ."""
    from rewrite.prover.theory import Theory, conditions

    start = term_of(term)
    conditions(Theory(()), start)  # inv(inv(ε)) is an error, and not ε
    steps = simplifier.shorten(start, _rules(rules))
    return steps[-1].after if steps else start


def variables(names: str) -> tuple[Term, ...]:
    """Pattern variables for a rule, always as a tuple: each stands for any term."""
    return tuple(variable(canonical(name)) for name in words(names))


def uncorrelated(first: Term, second: Term) -> Guard:
    """The guard that two parts of a pattern share no umbra."""
    return similarities.uncorrelated(first, second)


def rule_table() -> list[dict[str, str]]:
    """Every built-in rule, as plain data."""
    rows = [
        {
            "use": use,
            "name": rule.name,
            "relation": rule.kind.name.lower(),
            "statement": rule.statement,
            "guard": str(rule.when or ""),
        }
        for use, rules in (("evaluation", normalizer.RULES), ("proof", similarities.RULES))
        for rule in rules
    ]
    return [row for number, row in enumerate(rows) if row not in rows[:number]]
