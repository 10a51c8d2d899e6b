"""The graphs of terms and derivations."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ir.terms.node import Operand
from ir.terms.umbrae import Eval
from rewrite.engine.driver import Step
from rewrite.proof.results import Result
from umbra.compute import term_of


def to_networkx(term: Operand | str) -> Any:
    """The shared DAG, as a `MultiDiGraph` whose nodes are the subterms, with a `label` and a `kind`.

    An edge goes to each operand, and has its `position`. `graph.graph` holds the `root` and the `tree_size`.
    """
    from umbra.interop import networks

    return networks.dag(term_of(term))


def correlation_graph(term: Operand | str) -> Any:
    """The umbrae that one evaluation of the term meets, as a `Graph` with an edge between correlated ones."""
    from umbra.interop import networks

    found = term_of(term)
    return networks.correlations(found.operand if isinstance(found, Eval) else found)


def derivation_graph(derivation: Result | Iterable[Step]) -> Any:
    """The terms of a derivation, as a `DiGraph`. Each edge has its `rule`, and points as that goes."""
    import networkx as nx

    graph = nx.DiGraph()
    if isinstance(derivation, Result):
        graph.add_nodes_from(derivation.claim.ends[:1])
    for step in derivation.steps if isinstance(derivation, Result) else derivation:
        graph.add_nodes_from([step.before, step.after])
        ends = (step.after, step.before) if step.backward else (step.before, step.after)
        graph.add_edge(*ends, rule=step.rule, label=step.rule, guard=step.guard, at=step.position)
    for term, attributes in graph.nodes(data=True):
        attributes.update(label=repr(term), kind=type(term).__name__)
    return graph
