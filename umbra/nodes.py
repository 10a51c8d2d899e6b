"""Take a term apart: the classes of its nodes, traversal, matching and replacement.

>>> from umbra import parse
>>> match parse("E[(2.α)^3]"):
...     case Eval(Power(Dot(left, right), exponent=Number(n))):
...         print(left, right, n)
2 α 3

The classes are for `match` and `isinstance`. Build terms with operators and the functions of `umbra`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import TypeVar

from ir.base import walk as traversal
from ir.base.errors import UmbraError
from ir.terms import substitution
from ir.terms.algebra import (
    IMAGINARY,
    Component,
    Falling,
    Function,
    MultiPower,
    Number,
    Power,
    Product,
    Slot,
    Sum,
    Symbol,
    Tuple,
    as_term,
)
from ir.terms.finite import (
    Applied,
    Binder,
    Binomial,
    Bound,
    Diff,
    Factorial,
    FiniteSum,
    Mgf,
    Moment,
    Rising,
    Stirling,
    VariableDotPower,
    with_levels_restored,
)
from ir.terms.node import FINITE, Operand, Term
from ir.terms.umbrae import (
    Construction,
    Disjoint,
    Dot,
    DotPower,
    Egf,
    Eval,
    Letter,
    MomentSequence,
    Transform,
    Umbra,
)
from rewrite.engine.patterns import Matcher, Variable, variable
from umbra.compute import term_of

__all__ = [
    "Applied", "Binder", "Binomial", "Bound", "Component", "Construction", "Diff", "Disjoint", "Dot",
    "DotPower", "Egf", "Eval", "Factorial", "Falling", "FiniteSum", "Function", "Letter", "Mgf", "Moment",
    "MomentSequence", "MultiPower", "Number", "Power", "Product", "Rising", "Slot", "Stirling", "Sum",
    "Symbol", "Term", "Transform", "Tuple", "Umbra", "Variable", "VariableDotPower",
    "children", "fold", "match", "matches", "replace", "scalars", "umbrae", "variable", "walk",
]  # fmt: skip

V = TypeVar("V")


def _term(value: Operand | str) -> Term:
    return value if isinstance(value, Term) else term_of(value)


def children(term: Operand | str) -> tuple[Term, ...]:
    """The terms directly below a node. `term.rebuild(children)` is the same node over others.

    α + α + γ has the children α and γ, and the `counts` 2 and 1.
    """
    return _term(term).children


def walk(term: Operand | str) -> list[Term]:
    """Each distinct subterm once, after its children. The term itself is the last."""
    return traversal.nodes(_term(term))


def fold(term: Operand | str, combine: Callable[[Term, list[V]], V]) -> V:
    """Call `combine(node, results for its children)` once for each distinct node, at any depth."""
    return traversal.fold(_term(term), combine)


def scalars(term: Operand | str) -> tuple[Symbol, ...]:
    """The free scalars written in a term, such as x and g[1,0], in the order of operands. I is not one."""
    found = (part for part in walk(term) if isinstance(part, Symbol) and part is not IMAGINARY)
    return tuple(sorted(found, key=lambda part: part.key))


def umbrae(term: Operand | str) -> tuple[Umbra, ...]:
    """The umbrae with a name in a term, under E too. α and α' are two; a declared tuple is one."""
    return tuple(sorted((part for part in walk(term) if isinstance(part, Umbra)), key=lambda part: part.key))


def matches(pattern: Operand, term: Operand | str) -> Iterator[dict[str, Term]]:
    """The ways in which the whole term has the form of a pattern: what each variable stands for, by name."""
    for bindings in Matcher().match(as_term(pattern), _term(term), {}):
        yield {key.name: value for key, value in bindings.items() if isinstance(key, Variable)}


def match(pattern: Operand, term: Operand | str) -> dict[str, Term] | None:
    """The first of the `matches`, or None: `p @ q` matches 2.α with {"p": 2, "q": α}."""
    return next(matches(pattern, term), None)


def replace(
    term: Operand | str, old: Operand | str | Mapping[Term, Operand], new: Operand | None = None
) -> Term:
    """Put `new` wherever the node `old` occurs, or do so for each pair of a mapping, all at once.

    Dot products and constructions that were two stay two: x.α + y.α with x for y is x.α + x.α'.
    Nothing checks that the result is similar to the term; `umbra.strategies` does that.
    """
    if isinstance(old, Mapping) and new is None:
        pairs = {_term(key): _term(value) for key, value in old.items()}
    elif isinstance(old, Mapping) or new is None:
        raise UmbraError("write replace(term, old, new) or replace(term, {old: new})")
    else:
        pairs = {_term(old): _term(new)}
    replaced = substitution.replace(_term(term), pairs)
    return with_levels_restored(replaced) if replaced.flags & FINITE else replaced
