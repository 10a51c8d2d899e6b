"""Terms as networkx graphs. Importing this module loads networkx."""

from itertools import combinations
from typing import Any

import networkx as nx

from ir.base.walk import fold, nodes
from ir.terms import finite
from ir.terms.algebra import Bag, Component, Function, Slot
from ir.terms.node import Term
from ir.terms.structure import is_atom, live_children, support
from ir.terms.umbrae import Construction, Disjoint, DotPower, Transform, Umbra

# A kind that is not here, and has no case in `label`, is labelled with the name of its class.
_SIGNS = {
    "Sum": "+",
    "Product": "×",
    "Power": "^",
    "MultiPower": "^",
    "Eval": "E",
    "Tuple": "( , )",
    "MomentSequence": "sequence",
    "VariableDotPower": "^.",
    "Factorial": "!",
}
_EDGES = 100  # an operand repeated more often has one edge, which carries the count


def label(term: Term) -> str:
    """What a node shows in a graph: its sign or name, without its operands."""
    match term:
        case Component(whole=Umbra()) | Slot() | Umbra():
            return repr(term)
        case Component():
            return f"component {term.axis + 1}"
        case Disjoint():
            sign = "∔" if term.sign > 0 else "∸"
        case DotPower():
            sign = f"^.{term.count}"
        case Transform() | Function():
            sign = term.name
        case finite.FiniteSum():
            return f"Σ over {term.variable!r}"
        case finite.Diff():
            return f"d/d{term.variable!r}"
        case finite.Stirling():
            return f"stirling{term.kind}"
        case finite.Applied():
            return term.name + "'" * term.order
        case finite.Mgf() if any(term.order):
            return f"mgf, derivative {','.join(map(str, term.order))}"
        case _:
            kind = type(term).__name__
            sign = _SIGNS.get(kind, kind.lower()) if term.children else repr(term)
    return sign + "'" * term.primes if isinstance(term, Construction) else sign


def _counts(term: Term) -> tuple[int, ...]:
    return term.counts if isinstance(term, Bag) else (1,) * len(term.children)


def tree_size(term: Term) -> int:
    """The number of nodes that the term would have without sharing."""
    return fold(
        term, lambda part, sizes: 1 + sum(n * count for n, count in zip(sizes, _counts(part), strict=True))
    )


def dag(term: Term) -> Any:
    """The `MultiDiGraph` of `to_networkx`."""
    graph = nx.MultiDiGraph(root=term, tree_size=tree_size(term))
    for part in nodes(term):
        graph.add_node(part, label=label(part), kind=type(part).__name__)
        position = 0
        for child, count in zip(part.children, _counts(part), strict=True):
            for each in [1] * count if count <= _EDGES else [count]:
                graph.add_edge(part, child, key=position, position=position, count=each)
                position += 1
    return graph


def correlations(term: Term) -> Any:
    """The `Graph` of `correlation_graph`."""
    found = filter(is_atom, nodes(term, children=live_children))
    members = [entry for atom in found for entry in (atom.components if isinstance(atom, Umbra) else [atom])]
    graph = nx.Graph()
    sharing: dict[Term, list[Term]] = {}
    for member in members:
        graph.add_node(member, label=repr(member), kind=type(member).__name__)
        for atom in support(member):
            sharing.setdefault(atom, []).append(member)
    for group in sharing.values():
        graph.add_edges_from(combinations(group, 2))
    return graph
