"""Proofs from Python: `prove`, `check`, `simplify`, and rules of one's own."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from typing import TypeAlias

import attrs

from ir.base.errors import UmbraError, brief
from ir.base.names import canonical, shown, words
from ir.base.walk import nodes
from ir.terms.algebra import Falling, Number, Power, Symbol
from ir.terms.laws import all_parts
from ir.terms.node import Operand, Symbolic, Term
from ir.terms.substitution import with_unit_moments
from ir.terms.umbrae import Umbra
from rewrite.engine.patterns import variable
from rewrite.engine.rules import Guard, Rule
from rewrite.normal import normalizer
from rewrite.proof import similarities
from rewrite.proof.claims import Claim
from rewrite.proof.results import Result
from rewrite.prover import simplifier
from umbra.compute import term_of
from umbra.syntax.grammar.claims import is_question
from umbra.syntax.scope import Scope, require_own_symbols
from umbra.syntax.script import read_claim

Stated: TypeAlias = Claim | str | Symbolic  # SymPy's Eq(left, right) is a claim too


def _as_claim(value: object) -> Claim:
    if hasattr(value, "free_symbols"):
        from umbra.interop.sympy_claims import claim_from_sympy  # loads SymPy

        return claim_from_sympy(value)
    if not isinstance(value, Claim):
        hint = "; == on terms is identity, so use similar(p, q)" if isinstance(value, bool) else ""
        raise UmbraError(f"{brief(value)} is not a claim such as p ≡ q or p ≃ q{hint}")
    return value


def _sides(*claims: Claim) -> list[Term]:
    return [side for claim in claims for side in (claim.left, claim.right)]


def _scope_of(claim: Claim) -> Scope:
    """The declarations under which text means the umbrae and scalars of a claim that was built in Python."""
    scope = Scope()
    for part in all_parts(*_sides(claim, *claim.hypotheses)):
        with suppress(UmbraError):  # the name is built in, or declared already
            if isinstance(part, Umbra) and isinstance(letter := part.with_primes(0), Umbra):
                scope.declare(letter)
            elif isinstance(part, Symbol) and not part.index:
                scope.define(part.name, part)
    return scope


def _hypothesis(value: object, scope: Scope) -> Claim:
    if not isinstance(value, str):
        return _as_claim(value)
    try:
        return read_claim(value, scope.copy())
    except UmbraError as error:
        with suppress(UmbraError):  # it may repeat the declarations of the claim
            return read_claim(value, Scope())
        raise error from None


def _require_same_meanings(claim: Claim) -> None:
    """A name in a hypothesis may not stand for another generic umbra, or a scalar, in the claim."""

    def meanings(*claims: Claim) -> dict[str, set[Term]]:
        found: dict[str, set[Term]] = {}
        for part in all_parts(*_sides(*claims)):
            if isinstance(part, Umbra) and part.name:
                found.setdefault(part.name, set()).add(part.with_primes(0))
            elif isinstance(part, Symbol) and not part.index:
                found.setdefault(part.name, set()).add(part)
        return found

    own = meanings(claim)
    for given in claim.hypotheses:
        for name, parts in meanings(given).items():
            if name in own and parts.isdisjoint(own[name]) and parts.isdisjoint(given.variables):
                raise UmbraError(
                    f"{shown(name)} means one thing in the claim and another in the hypothesis {given}; "
                    "declare it in the claim, or give one of them another name"
                )


def _claim(value: Stated, assume: Iterable[Stated] | Stated) -> Claim:
    """The claim with its hypotheses, which share its declarations."""
    scope = Scope()
    claim = read_claim(value, scope) if isinstance(value, str) else _as_claim(value)
    listed = list(assume) if isinstance(assume, Iterable) and not isinstance(assume, str) else [assume]
    if listed and not isinstance(value, str):
        scope = _scope_of(claim)
    claim = claim.assuming(*(_hypothesis(given, scope) for given in listed))
    if any(map(is_question, (claim, *claim.hypotheses))):
        raise UmbraError("a claim with ? for a side is a question, which prove cannot take")
    sides = _sides(claim, *claim.hypotheses)
    _require_same_meanings(claim)

    def tidied(stated: Claim) -> Claim:
        return stated.mapped(lambda side: with_unit_moments(side, *sides))

    claim = attrs.evolve(tidied(claim), hypotheses=tuple(map(tidied, claim.hypotheses)))
    require_own_symbols(*all_parts(*_sides(claim, *claim.hypotheses)))
    return claim


def _rules(rules: Iterable[Rule]) -> list[Rule]:
    from rewrite.prover.grounds import require_new_names  # loads FLINT

    listed = list(rules) if isinstance(rules, Iterable) else [rules]
    require_new_names(listed)
    return listed


def prove(claim: Stated, *, assume: Iterable[Stated] | Stated = (), rules: Iterable[Rule] = ()) -> Result:
    """Prove a claim for every order, refute it, or say that it is undecided.

    Hypotheses share the declarations of the claim: `prove("umbra α ~ a; a[2] ≃ 2", assume="α ≡ β")`.
    """
    from rewrite.prover import search

    result = search.prove(_claim(claim, assume), _rules(rules))
    if result.verdict == "refuted" and not result.reason:
        return attrs.evolve(result, reason=_other_convention(result.claim))
    return result


def _other_convention(claim: Claim) -> str:
    """A hint, if a refuted claim may have been copied from a book that reads its symbols otherwise."""
    if name := _classical_umbra(claim):
        return f"{name} is a scalar; for an umbra, first write 'umbra {name}' or, say, 'let {name} = ι'"
    powers = (part for part in nodes(claim.left, claim.right) if isinstance(part, Power))
    divisors = (p.base for p in powers if isinstance(p.exponent, Number) and p.exponent.value < 0)
    if any(isinstance(part, Falling) for part in nodes(*divisors)):
        return "(x)_k is the falling factorial here; for Pochhammer's symbol write rising(x, k)"
    return ""


def _classical_umbra(claim: Claim) -> str:
    """B for `forall n: (B + 1)^n ≃ B^n`: a capital under a bound exponent, in a claim that has no umbra."""
    parts = nodes(claim.left, claim.right)
    if any(part.umbral for part in parts):
        return ""
    bases = (p.base for p in parts if isinstance(p, Power) and set(nodes(p.exponent)) & set(claim.variables))
    free = (p for p in nodes(*bases) if isinstance(p, Symbol) and not p.index and p not in claim.variables)
    return next((p.name for p in free if len(p.name) == 1 and p.name.isupper() and p.name != "I"), "")


def replayed(result: Result, rules: Iterable[Rule] = ()) -> list[tuple[str, str, str]]:
    """Check a derivation. For each step, gives its rule, how it was replayed, and what the audit found."""
    from rewrite.proof import checker
    from rewrite.prover.grounds import grounds_for

    if not isinstance(result, Result):
        raise UmbraError(f"check takes a result of prove() or from_json(), not {brief(result)}")
    found = checker.check(result, grounds_for(result.claim, _rules(rules)))
    return [(step.rule, "procedure" if step.decided else "rule", str(step.finding)) for step in found]


def check(result: Result, *, rules: Iterable[Rule] = ()) -> bool:
    """Replay and audit a derivation. Returns True, or raises an `UmbraError` that names the faulty step."""
    replayed(result, rules)
    return True


def simplify(term: Operand | str, *, rules: Iterable[Rule] = ()) -> Term:
    """A short term that is similar to this one. Similar is not equal: its correlations may differ."""
    from rewrite.prover.meaning.conditions import require_meaning

    start = term_of(term)
    require_meaning(start)  # inv(inv(ε)) is an error, and not ε
    return simplifier.shortest(start, _rules(rules))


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
