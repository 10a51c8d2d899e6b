"""Applying a rule inside a term, where that is sound. The search and the checker both rest on this.

Similarity is not a congruence: α ≡ α′, yet α + α ≢ α + α′. So a similarity replaces a subterm in one
evaluation, at all its occurrences there, and only if it shares no atom with the rest of that evaluation.
"""

from __future__ import annotations

import re
from collections.abc import Iterator

from ir.base.walk import nodes
from ir.terms.algebra import Symbol
from ir.terms.finite import Binder
from ir.terms.node import Term
from ir.terms.structure import live_children, read_children, support
from ir.terms.substitution import apart_from, replace
from ir.terms.umbrae import Dot, Eval, Generic, Umbra, stand_in
from rewrite.engine.driver import Position, Step
from rewrite.engine.patterns import Bindings, Matcher
from rewrite.engine.rules import Kind, Match, RuleSet

ISOLATED = "shares nothing with its context"
_TAUTOLOGY = re.compile(r"(.+) is a copy of \1")


class CopyMatcher(Matcher):
    """A letter in a pattern stands for any copy of itself; different letters for different copies."""

    def bind(self, pattern: Term, term: Term, found: Bindings) -> list[Bindings] | None:
        """α in a pattern may be α'' in the term, if no other letter of the pattern is. A scalar is itself."""
        if isinstance(pattern, Symbol):
            return [found] if pattern is term else []
        if not isinstance(pattern, Umbra):
            return super().bind(pattern, term, found)
        if pattern in found:
            return [found] if found[pattern] is term else []
        taken = any(isinstance(key, Umbra) and value is term for key, value in found.items())
        fits = isinstance(term, Umbra) and term.with_primes(pattern.primes) is pattern
        return [{**found, pattern: term}] if fits and not taken else []

    def build(self, template: Term, found: Bindings) -> Term | None:
        """A letter that only the result has is a new one; atoms that the result tells apart stay apart."""
        bindings = dict(found)
        for part in nodes(template):
            if isinstance(part, Umbra) and part not in bindings:
                bindings[part] = apart_from(support(*bindings.values()), part)
        return replace(template, bindings)


def positions(root: Term) -> Iterator[tuple[Position, Term]]:
    """Each umbral subterm, once for every evaluation that it is in, outermost first."""
    seen: set[tuple[Term, object]] = set()
    queue: list[tuple[Position, Term, object]] = [((), root, None)]
    for position, term, owner in queue:
        if term.umbral:
            yield position, term
        for number, child in enumerate(() if isinstance(term, Binder) else term.children):
            scope = (term, number) if _is_read(term, number) else owner
            if (child, scope) not in seen:
                seen.add((child, scope))
                queue.append(((*position, number), child, scope))


def without_tautologies(guard: str) -> str:
    """A guard without the clauses that say nothing, such as "δ is a copy of δ"."""
    return "; ".join(clause for clause in guard.split("; ") if not _TAUTOLOGY.fullmatch(clause))


def _is_read(parent: Term, number: int) -> bool:
    return number == 1 if isinstance(parent, Dot) else bool(read_children(parent))


def steps_at(root: Term, position: Position, rules: RuleSet) -> Iterator[Step]:
    """Every sound application of one of the rules at a position."""
    path = [root]
    for number in position:
        if isinstance(path[-1], Binder) or not 0 <= number < len(path[-1].children):
            return
        path.append(path[-1].children[number])
    for match in rules.matches(path[-1]):
        if match.matched.umbral and match.result.dim == match.matched.dim:
            step = _apply(path, position, match)
            if step and step.after is not root:
                yield step


def _apply(path: list[Term], position: Position, match: Match) -> Step | None:
    root, target, kind = path[0], path[-1], match.rule.kind
    depth = max((n + 1 for n, number in enumerate(position) if _is_read(path[n], number)), default=0)
    scope, owner = path[depth], path[depth - 1] if depth else None
    alone = scope is match.matched
    if kind is Kind.EQUIVALENCE and not (alone and isinstance(owner, Eval)):
        return None

    hole = stand_in(match.matched.dim, Generic("_"))
    context = replace(scope, {target: match.beside_rest(target, hole)}, live_children)
    result, guards = match.result, [match.guard]
    if kind is Kind.SIMILARITY and not alone:
        around = support(context)
        if not around.isdisjoint(support(match.matched)):
            return None
        result = apart_from(around, result)
        guards.append(f"{match.matched!r} {ISOLATED}")
    after = replace(context, {hole: result}, live_children)

    if owner is not None:  # the atom that reads the changed operand changes everywhere, and stays its own
        children = list(owner.children)
        children[position[depth - 1]] = after
        after = replace(root, {owner: owner.rebuild(children)}, distinct=not isinstance(owner, Eval))
    guard = without_tautologies("; ".join(filter(None, guards)))
    return Step(match.rule.name, position, guard, root, after, "≡")
