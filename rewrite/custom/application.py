"""One sound step by a user's rules, and the watch that ends rules that loop."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator
from typing import NoReturn

import attrs

from ir.base import limits
from ir.base.errors import LimitError, UmbraError, brief
from ir.base.walk import fold, nodes
from ir.terms.finite import Binder, Bound, with_levels_restored
from ir.terms.node import FINITE, OPEN, PATTERN, Term
from ir.terms.structure import is_atom
from ir.terms.substitution import replace
from ir.terms.umbrae import Eval
from rewrite.engine.driver import Position, Step
from rewrite.engine.rules import Kind, Rule, RuleSet
from rewrite.proof.contexts import CopyMatcher, positions, steps_at

_STEP = 1000  # what one step here counts for in the limit on steps: it rebuilds the whole term
_ROOM = 10  # a term may grow by this factor before each further node, and level of depth, counts as well
_NODE = 20  # what such a node counts for


def rule_set(rules: Rule | Iterable[Rule]) -> RuleSet:
    """One rule or several, ready to match: a letter in a pattern stands for any copy of itself."""
    listed = list(rules) if isinstance(rules, Iterable) and not isinstance(rules, str) else [rules]
    checked = []
    for rule in listed:
        if not isinstance(rule, Rule):
            raise UmbraError(f"{brief(rule)} is not a rule; make one with Rule, Similarity or Equivalence")
        checked.append(rule)
    return RuleSet(checked, CopyMatcher())


def first_step(root: Term, rules: RuleSet, *, innermost: bool = False) -> Step | None:
    """The sound step that is nearest to the root, or farthest from it; there, by the first rule."""
    places = [*positions(root), *_scalar_positions(root)]
    places.sort(key=lambda place: (-len(place[0]) if innermost else len(place[0]), place[0]))
    for position, part in places:
        if step := step_at(root, position, part, rules):
            return step
    return None


def step_at(root: Term, position: Position, part: Term, rules: RuleSet) -> Step | None:
    """The first sound step at `part`, which is at this position. No variable may leave its binder."""
    found = steps_at(root, position, rules) if part.umbral else _scalar_steps(root, position, part, rules)
    for step in found:
        if not (step.after.flags & FINITE and fold(step.after, _loose) - fold(root, _loose)):
            return attrs.evolve(step, relation="=" if _keeps_value(step, rules) else "≡")
    return None


def _loose(term: Term, below: list[frozenset[Term]]) -> frozenset[Term]:
    """The bound variables of a term whose binder is not in it."""
    if isinstance(term, Binder):
        below = [below[0] - {term.variable}, *below[1:]]
    return frozenset([term] if isinstance(term, Bound) else []).union(*below)


def _keeps_value(step: Step, rules: RuleSet) -> bool:
    """Whether the step is an equality. To change the operand of an atom makes a similar atom."""
    part = step.before
    for number in step.position:
        if not part.umbral:
            break
        if is_atom(part):
            return False
        part = part.children[number]
    return not part.umbral or all(rule.kind is Kind.EQUALITY for rule in rules if rule.name == step.rule)


def _scalar_positions(root: Term) -> Iterator[tuple[Position, Term]]:
    """Each scalar subterm once, but for those that may hold a variable which is bound above them."""
    seen = {root}
    queue: list[tuple[Position, Term, bool]] = [((), root, False)]
    for position, term, bound in queue:
        if not (term.umbral or term.flags & OPEN or (bound and term.flags & FINITE)):
            yield position, term
        for number, child in enumerate(term.children):
            if child not in seen:
                seen.add(child)
                queue.append(((*position, number), child, bound or (isinstance(term, Binder) and not number)))


def is_about_scalars(rule: Rule) -> bool:
    """Between scalars ≡ and ≃ are equality. But the p of `p^3 ≃ …` means an umbra."""
    return rule.kind is Kind.EQUALITY or isinstance(rule.pattern, Eval) or not rule.pattern.flags & PATTERN


def _scalar_steps(root: Term, position: Position, part: Term, rules: RuleSet) -> Iterator[Step]:
    for match in rules.matches(part):
        if not is_about_scalars(match.rule) or match.result.dim != match.matched.dim:
            continue
        result = match.result
        if result.umbral and match.rule.kind is Kind.EQUIVALENCE:
            result = Eval(result)
        if result.umbral:
            raise UmbraError(
                f"the rule {match.rule.name} turns the scalar {match.matched!r} into the umbra {result!r}; "
                "put its result inside E[...]"
            )
        after = replace(root, {part: match.beside_rest(part, result)})
        after = with_levels_restored(after) if after.flags & FINITE else after
        if after is not root:
            yield Step(match.rule.name, position, match.guard, root, after)


class Watch:
    """Follows a run of steps, and ends it if it returns to a term or outgrows the limit on steps."""

    def __init__(self, start: Term) -> None:
        self._seen = {start}
        self._room = _ROOM * len(nodes(start))
        self._left = limits.current().steps
        self._recent: deque[str] = deque(maxlen=5)

    def note(self, step: Step) -> None:
        """Count one step."""
        self._recent.append(step.rule)
        size, depth = (max(0, n - self._room) for n in (len(nodes(step.after)), len(step.position)))
        self._left -= _STEP * (1 + depth) + _NODE * size
        if self._left < 0:
            limits.refuse("steps", f"rewriting goes on (last rules: {', '.join(self._recent)})")

    def arrive(self, term: Term) -> None:
        """Mark the end of a round. The same rules from the same term would go round for ever."""
        if term in self._seen:
            refuse_loop(term, self._recent)
        self._seen.add(term)


def refuse_loop(term: Term, names: Iterable[str]) -> NoReturn:
    """The error for rules that lead from a term back to it."""
    raise LimitError(f"the rules loop: they lead back to {term!r} (last rules: {', '.join(names)})")
