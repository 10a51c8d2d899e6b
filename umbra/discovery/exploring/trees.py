"""Terms as the enumeration builds them, and the laws between them as rewrite rules.

A tree is the number of an umbra, or a tuple of an operation and its operands.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TypeAlias

import attrs

from ir.terms.node import Term
from ir.terms.structure import support
from ir.terms.substitution import apart_from
from umbra.syntax import dsl

Tree: TypeAlias = "int | tuple[str, Tree] | tuple[str, Tree, Tree]"


@attrs.frozen
class Operation:
    """How to build a term from `arity` others."""

    arity: int
    build: Callable[..., Term]
    commutes: bool = False


OPERATIONS = {
    "dot": Operation(2, dsl.dot),
    "sum": Operation(2, lambda p, q: p + apart_from(support(p), q), True),
    "product": Operation(2, lambda p, q: p * apart_from(support(p), q), True),
    "dsum": Operation(2, dsl.dsum, True),
    "ddiff": Operation(2, dsl.ddiff),
    "inv": Operation(1, dsl.inv),
    "adj": Operation(1, dsl.adj),
    "deriv": Operation(1, dsl.deriv),
    "correlated-sum": Operation(2, dsl.add, True),
    "correlated-product": Operation(2, dsl.mul, True),
}


def term_from(tree: Tree, umbrae: Sequence[Term]) -> Term:
    """The term that a tree stands for."""
    if isinstance(tree, int):
        return umbrae[tree]
    return OPERATIONS[tree[0]].build(*(term_from(child, umbrae) for child in tree[1:]))


def leaves(tree: Tree) -> list[int]:
    """The numbers of the umbrae in a tree, with repeats."""
    return [tree] if isinstance(tree, int) else [leaf for child in tree[1:] for leaf in leaves(child)]


def joined(name: str, children: Sequence[Tree]) -> Tree:
    """An operation on one or two trees, with the operands in order if it commutes."""
    ordered = sorted(children, key=str) if OPERATIONS[name].commutes else children
    return (name, ordered[0]) if len(ordered) == 1 else (name, ordered[0], ordered[1])


def replacements(tree: Tree, old: int, new: int) -> Iterator[Tree]:
    """The tree with one occurrence of a leaf replaced, in each way."""
    if isinstance(tree, int):
        yield from [new] * (tree == old)
        return
    children: list[Tree] = list(tree[1:])
    for place, child in enumerate(children):
        for other in replacements(child, old, new):
            yield joined(tree[0], [*children[:place], other, *children[place + 1 :]])


class Laws:
    """Equations between trees, in which each leaf of a kind in `variables` stands for any tree."""

    def __init__(self, variables: Mapping[int, Callable[[Tree], bool]]) -> None:
        self.variables = variables
        self.by_root: dict[str, list[tuple[Tree, Tree]]] = {}

    def add(self, left: Tree, right: Tree) -> None:
        """Use an equation in each direction that needs no new variable."""
        for pattern, result in ((left, right), (right, left)):
            bound = set(leaves(result)) & self.variables.keys() <= set(leaves(pattern))
            if bound and not isinstance(pattern, int):
                self.by_root.setdefault(pattern[0], []).append((pattern, result))

    def rewrites(self, tree: Tree) -> Iterator[Tree]:
        """What one equation makes of the tree, or of one of its parts."""
        if isinstance(tree, int):
            return
        for pattern, result in self.by_root.get(tree[0], ()):
            for found in self._matches(pattern, tree, {}):
                yield self._filled(result, found)
        children: list[Tree] = list(tree[1:])
        for place, child in enumerate(children):
            for other in self.rewrites(child):
                yield joined(tree[0], [*children[:place], other, *children[place + 1 :]])

    def _matches(self, pattern: Tree, tree: Tree, found: dict[int, Tree]) -> Iterator[dict[int, Tree]]:
        if isinstance(pattern, int):
            fits = self.variables.get(pattern)
            if found.get(pattern, tree) == tree and (fits(tree) if fits else pattern == tree):
                yield {**found, pattern: tree}
        elif not isinstance(tree, int) and tree[0] == pattern[0]:
            for children in [tree[1:], tree[:0:-1]][: 1 + OPERATIONS[tree[0]].commutes]:
                for first in self._matches(pattern[1], children[0], found):
                    yield from self._matches(pattern[-1], children[-1], first) if children[1:] else [first]

    def _filled(self, result: Tree, found: dict[int, Tree]) -> Tree:
        if isinstance(result, int):
            return found.get(result, result)
        return joined(result[0], [self._filled(child, found) for child in result[1:]])
