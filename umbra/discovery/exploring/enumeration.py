"""The terms in order of size, and the equations between them that smaller ones do not give."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import islice, product

import attrs

from ir.base.errors import UmbraError
from ir.base.walk import nodes
from ir.terms.algebra import Symbol
from ir.terms.node import Term
from ir.terms.umbrae import Generic, Umbra
from rewrite.proof.audit.evaluator import Evaluator, World
from rewrite.proof.audit.residues import Budget, NoValue, Residues, Spent
from umbra.discovery.exploring.trees import OPERATIONS, Laws, Tree, joined, leaves, replacements, term_from
from umbra.syntax import dsl

ORDER = 8  # the highest order in a fingerprint; gauss.gauss.gauss first differs from ε there
NEAR = 3  # two terms that agree up to this order, and then differ, are a near miss
Fingerprint = tuple[int, int]  # of the moments up to NEAR, and of all
_STEPS = 60  # trees that are visited to see whether an equation follows
_WORK = 3_000_000  # for one fingerprint
_REUSE = 300  # fingerprints from one evaluator, which remembers all that it computes


@attrs.frozen
class Meeting:
    """A term, and the first one that agrees with it: wholly, or, in a `near` miss, only at low orders."""

    term: Term
    first: Term
    new: bool = False
    near: bool = False


class Enumeration:
    """Only the first term of each fingerprint is an operand of larger ones.

    `known` holds the fingerprint of each term so far, in order, and None where a term has no meaning.
    """

    def __init__(
        self, umbrae: Sequence[Term], operations: Sequence[str], known: list[Fingerprint | None]
    ) -> None:
        self.operations, self.known, self.count = operations, known, len(umbrae)
        taken = {part.name for part in nodes(*umbrae) if isinstance(part, Umbra | Symbol)}
        spare = [name for name in ("delta", "eta", "zeta", "kappa") if name not in taken][:1]
        self.umbrae = umbrae = [*umbrae, *dsl.umbrae(spare)]  # one more letter, for `_generalized`
        self.firsts: dict[int, Tree] = {}
        self.nearby: dict[int, Tree] = {}
        self.by_size: dict[int, list[Tree]] = {}
        self.seen: dict[Tree, Tree] = {}  # each tree, with the first of its fingerprint
        generic = [n for n, p in enumerate(umbrae) if isinstance(p, Umbra) and isinstance(p.law, Generic)]
        scalars = [n for n, p in enumerate(umbrae) if isinstance(p, Symbol)]
        self.laws = Laws(dict.fromkeys(generic, lambda _: True) | dict.fromkeys(scalars, self._is_scalar))
        self._evaluator = _evaluator()

    def _is_scalar(self, tree: Tree) -> bool:
        return isinstance(tree, int) and not self.umbrae[tree].umbral

    def trees(self, size: int) -> list[Tree]:
        """The trees of one size; the most general first, so that a law comes before its instances."""
        found: dict[Tree, None] = dict.fromkeys(range(self.count * (size == 1)))
        for name in self.operations:
            splits = (
                [(size - 1,)] if OPERATIONS[name].arity == 1 else [(k, size - 1 - k) for k in range(size)]
            )
            for sizes in splits:
                operands = product(*(self.by_size.get(k, ()) for k in sizes))
                found.update(dict.fromkeys(joined(name, children) for children in operands))

        def generality(tree: Tree) -> tuple[int, int, int, list[int]]:
            variables = [leaf for leaf in leaves(tree) if leaf in self.laws.variables]
            generic = [leaf for leaf in variables if not self._is_scalar(leaf)]
            return -len(set(generic)), -len(generic), -len(variables), variables

        return sorted(found, key=generality)

    def visit(self, number: int, tree: Tree, size: int) -> Meeting | None:
        """Enter the term that is next in order."""
        if number % _REUSE == 0:
            self._evaluator = _evaluator()
        if number == len(self.known):
            self.known.append(self._fingerprint(tree))
        if (fingerprint := self.known[number]) is None:
            return None
        first, near = (
            self.firsts.setdefault(fingerprint[1], tree),
            self.nearby.setdefault(fingerprint[0], tree),
        )
        new = first != tree and not self._follows(tree, first)
        self.seen[tree] = first
        if first == tree:
            self.by_size.setdefault(size, []).append(tree)
        if new:
            tree, first = self._generalized(tree, first)
            self.laws.add(tree, first)
        other = near if first == tree else first
        if other == tree:
            return None
        return Meeting(term_from(tree, self.umbrae), term_from(other, self.umbrae), new, first == tree)

    def _generalized(self, left: Tree, right: Tree) -> tuple[Tree, Tree]:
        """The equation with the spare letter for one leaf on each side, if it still seems to hold.

        So two generic umbrae find (α.γ).δ ≡ α.γ.δ, and not its nine instances.
        """
        listed = leaves(left)
        for leaf in dict.fromkeys(listed[::-1] if len(self.umbrae) > self.count else ()):
            if leaf not in self.laws.variables or listed.count(leaf) > 1:
                for pair in product(*(replacements(side, leaf, self.count) for side in (left, right))):
                    if (fingerprint := self._fingerprint(pair[0])) and fingerprint == self._fingerprint(
                        pair[1]
                    ):
                        return pair[0], pair[1]
        return left, right

    def _fingerprint(self, tree: Tree) -> Fingerprint | None:
        evaluator = self._evaluator
        evaluator.ring.budget.left = _WORK
        try:
            term = term_from(tree, self.umbrae)
            values = [evaluator.run(evaluator.moment(term, (), (k,))) for k in range(1, ORDER + 1)]
        except (NoValue, Spent, UmbraError):
            return None
        return hash(tuple(values[:NEAR])), hash(tuple(values))

    def _reduced(self, tree: Tree) -> Tree:
        """The tree with each part that was seen replaced by the first of its fingerprint."""
        if not isinstance(tree, int) and tree not in self.seen:
            tree = joined(tree[0], [self._reduced(child) for child in tree[1:]])
        return self.seen.get(tree, tree)

    def _follows(self, tree: Tree, first: Tree) -> bool:
        """Whether a few uses of the laws so far lead from the tree to the first of its fingerprint."""
        reached, waiting = {tree}, [tree]
        for current in islice(waiting, _STEPS):
            for other in self.laws.rewrites(current):
                reduced = self._reduced(other)
                if reduced == first:
                    return True
                waiting += [step for step in dict.fromkeys([reduced, other]) if step not in reached]
                reached.update([reduced, other])
        return False

    def all(self, largest: int) -> Iterator[tuple[Tree, int]]:
        """Each tree with its size. Those of one size must be visited before the next size begins."""
        for size in range(1, largest + 1):
            for tree in self.trees(size):
                yield tree, size


def _evaluator() -> Evaluator:
    return Evaluator(Residues(Budget()), World())
