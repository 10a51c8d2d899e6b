"""Graphs as DOT, and as SVG or PNG through Matplotlib."""

from __future__ import annotations

import io
import textwrap
from typing import Any

import networkx as nx

from ir.base.errors import UmbraError
from umbra.extras import load

_COLOURS = {"Umbra": "#cfe3f7", "Component": "#cfe3f7", "Dot": "#fde3b8", "Eval": "#d5ecd0"}
_COLOURS |= dict.fromkeys(["FiniteSum", "Diff", "Bound"], "#e8daf2")
_PLAIN = "#f1f1f1"
_DRAWN = 300  # nodes in a picture


def _wrapped(text: str) -> str:
    return textwrap.fill(text, 60)


def to_dot(graph: Any) -> str:
    """A graph in the language of Graphviz."""

    def quoted(text: str) -> str:
        return '"' + _wrapped(text).replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n") + '"'

    number = {term: n for n, term in enumerate(graph)}
    kind, arrow = ("digraph", "->") if graph.is_directed() else ("graph", "--")
    lines = [f"{kind} umbra {{", "  ordering=out;", '  node [shape=box, style="rounded,filled"];']
    for term, data in graph.nodes(data=True):
        colour = _COLOURS.get(data["kind"], _PLAIN)
        lines.append(f'  n{number[term]} [label={quoted(data["label"])}, fillcolor="{colour}"];')
    for source, target, data in sorted(
        graph.edges(data=True), key=lambda e: (number[e[0]], e[2].get("position", 0))
    ):
        text = data.get("label") or (f"×{data['count']}" if data.get("count", 1) > 1 else "")
        lines.append(
            f"  n{number[source]} {arrow} n{number[target]}" + f" [label={quoted(text)}]" * bool(text) + ";"
        )
    return "\n".join([*lines, "}", ""])


def _places(graph: Any) -> dict[Any, tuple[float, float]]:
    """In inches: a circle for correlations, a column for a derivation, and layers for a term."""
    widest = max(
        (len(line) for _, text in graph.nodes(data="label") for line in _wrapped(text).split("\n")), default=1
    )
    gap = 0.75 + 0.1 * widest
    if not graph.is_directed():
        order = [term for group in nx.connected_components(graph) for term in graph if term in group]
        circle = nx.circular_layout(order, scale=max(1.0, gap * len(order) / 5))
        return {term: (float(x), 0.6 * float(y)) for term, (x, y) in circle.items()}
    if not graph.is_multigraph():
        lines = max(_wrapped(text).count("\n") for _, text in graph.nodes(data="label"))
        return {term: (0.0, -(0.9 + 0.2 * lines) * n) for n, term in enumerate(graph)}
    places: dict[Any, tuple[float, float]] = {}
    for depth, layer in enumerate(nx.topological_generations(graph)):
        wish = {}  # under its parents, in the order of their operands
        for term in layer:
            spots = [
                places[p][0] + gap * (k - (graph.out_degree(p) - 1) / 2)
                for p, _, k in graph.in_edges(term, keys=True)
            ]
            wish[term] = sum(spots) / len(spots) if spots else 0.0
        row: list[float] = []
        for term in (order := sorted(layer, key=wish.__getitem__)):
            row.append(max(wish[term], row[-1] + gap) if row else wish[term])
        drift = (sum(row) - sum(wish.values())) / len(row)
        places |= {term: (x - drift, -0.75 * depth) for term, x in zip(order, row, strict=True)}
    return places


def to_picture(graph: Any, kind: str) -> bytes:
    """A graph as the bytes of a file of the kind "svg" or "png"."""
    if len(graph) > _DRAWN:
        raise UmbraError(f"{len(graph):,} nodes are too many for a picture; write a .dot file")
    matplotlib, figures = load("matplotlib", "plot"), load("matplotlib.figure", "plot")
    places = _places(graph)
    xs, ys = zip(*places.values(), strict=True) if places else ((0.0,), (0.0,))
    labels = [text for _, text in graph.nodes(data="label")] + [
        2 * t for *_, t in graph.edges(data="label") if t
    ]
    side, top = (
        0.4 + 0.055 * min(60, max(map(len, labels), default=1)),
        0.4 + 0.002 * max(map(len, labels), default=1),
    )
    figure = figures.Figure(
        figsize=(max(xs) - min(xs) + 2 * side, max(ys) - min(ys) + 2 * top), dpi=72 if kind == "svg" else 110
    )
    axes = figure.add_axes(
        (0, 0, 1, 1), xlim=(min(xs) - side, max(xs) + side), ylim=(min(ys) - top, max(ys) + top)
    )
    axes.set_axis_off()
    boxes = {}
    for term, data in graph.nodes(data=True):
        box = {"boxstyle": "round,pad=0.35", "fc": _COLOURS.get(data["kind"], _PLAIN), "ec": "#666666"}
        boxes[term] = axes.text(
            *places[term],
            _wrapped(data["label"]),
            ha="center",
            va="center",
            size=12,
            bbox=box,
            parse_math=False,
        )
    figure.draw_without_rendering()  # the arrows end at the boxes, which need their sizes first
    for source, target, data in graph.edges(data=True):
        (x0, y0), (x1, y1) = places[source], places[target]
        twins = list(graph[source][target]) if graph.is_multigraph() else [None]
        bend = 0.3 * (twins.index(data.get("position")) - (len(twins) - 1) / 2)
        if graph.is_multigraph() and y0 - y1 > 0.8:  # around the layers between
            bend += 0.2 if 2 * data["position"] < graph.out_degree(source) - 1 else -0.2
        arrow = {
            "arrowstyle": "-|>" if graph.is_directed() else "-",
            "color": "#555555",
            "connectionstyle": f"arc3,rad={bend}",
        }
        ends = {"patchA": boxes[source].get_bbox_patch(), "patchB": boxes[target].get_bbox_patch()}
        axes.annotate("", (x1, y1), (x0, y0), arrowprops=arrow | ends, zorder=1)
        if "label" in data:
            axes.text(
                (x0 + x1) / 2 + 0.1,
                (y0 + y1) / 2,
                data["label"],
                va="center",
                style="italic",
                parse_math=False,
            )
    picture = io.BytesIO()
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "umbra"}):
        figure.savefig(
            picture,
            format=kind,
            metadata={"Software" if kind == "png" else "Date": None},
        )
    return picture.getvalue()
