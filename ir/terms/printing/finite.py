"""Sums, derivatives and combinatorial numbers, as text and as LaTeX."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import chain, count

import ir.terms.finite as finite
from ir.base.names import latex_name
from ir.base.walk import nodes
from ir.terms.algebra import Symbol
from ir.terms.node import Term
from ir.terms.printing.pieces import ATOM, POWER, PRODUCT, SUM, Pen, Piece, joined
from ir.terms.umbrae import Generic, Umbra

KINDS = (
    finite.Bound
    | finite.Binder
    | finite.Binomial
    | finite.Factorial
    | finite.Rising
    | finite.Stirling
    | finite.Moment
    | finite.Applied
    | finite.Mgf
)


def binding(pen: Pen, term: Term) -> int:
    """In LaTeX a Σ or a d/dx reaches to the right, so as a factor it needs brackets."""
    if pen.tex and isinstance(term, finite.Binder):
        return SUM
    return POWER if pen.tex and isinstance(term, finite.Factorial) else ATOM


def _names_in(term: Term) -> set[str]:
    found = set()
    for part in nodes(term):
        if isinstance(part, Symbol | finite.Applied):
            found.add(part.name)
        elif isinstance(part, Umbra):
            found.update([part.name, *part.parts], [part.law.symbol] if isinstance(part.law, Generic) else [])
    return found


def _free_name(pen: Pen, binder: finite.Binder, choices: str) -> str:
    taken = _names_in(binder) | {*pen.bound.values(), *pen.slots}
    return next(name for name in chain(choices, (f"{choices[0]}{n}" for n in count(1))) if name not in taken)


def _sum(pen: Pen, term: finite.FiniteSum) -> list[Piece]:
    name = _free_name(pen, term, "kjilr")
    inside, low, high = pen.with_bound(term.variable, name), pen.part(term.low), pen.part(term.high)
    if not pen.tex:
        return pen.call("sum", name, low, high, inside.part(term.body))
    least = SUM if isinstance(term.body, finite.FiniteSum) else PRODUCT
    return [rf"\sum_{{{pen.name(name)}=", low, "}^{", high, "} ", inside.part(term.body, least)]


def _diff(pen: Pen, term: finite.Diff) -> list[Piece]:
    """diff(p, x) if the point is a name that is not in p, and otherwise diff(p, z = point)."""
    point, within = term.point, nodes(term.body)
    name = point.name if isinstance(point, Symbol) and not point.index else pen.bound.get(point)
    plain = name is not None and point not in within
    name = name if name and plain else _free_name(pen, term, "zyx")
    body, variable = pen.with_bound(term.variable, name).part(term.body), pen.name(name)
    if not pen.tex:
        return pen.call("diff", body, variable if plain else lambda: [variable, " = ", pen.part(point)])
    slope = [rf"\frac{{\partial}}{{\partial {variable}}}", *pen.bracket([body])]
    return slope if plain else [*slope, rf"\Big|_{{{variable}=", pen.part(point), "}"]


def spell(pen: Pen, term: Term) -> Iterable[Piece]:
    """The pieces of a node of one of the `KINDS`."""
    parts = [pen.part(child) for child in term.children]
    match term:
        case finite.Bound():
            return [pen.name(pen.bound.get(term, f"k{term.level}"))]
        case finite.FiniteSum():
            return _sum(pen, term)
        case finite.Diff():
            return _diff(pen, term)
        case finite.Binomial() if pen.tex:
            return [r"\binom{", parts[0], "}{", parts[1], "}"]
        case finite.Binomial():
            return pen.call("binomial", *parts)
        case finite.Factorial():
            return [pen.part(term.argument, ATOM), "!"] if pen.tex else pen.call("factorial", *parts)
        case finite.Rising():
            return pen.call("rising", *parts)
        case finite.Stirling():
            return pen.call(f"stirling{term.kind}", *parts)
        case finite.Moment(umbra=Umbra(law=Generic(symbol=symbol))):
            opening = pen.pick(f"{symbol}[", f"{{{latex_name(symbol)}}}_{{")
            return [opening, *joined(", ", parts[1:]), pen.pick("]", "}")]
        case finite.Applied():
            return [pen.name(term.name) + "'" * term.order, *pen.bracket(parts)]
        case finite.Mgf():
            orders = [str(k) for k in term.order] if any(term.order) else []
            return pen.call("mgf", *parts, *orders)
    raise NotImplementedError(f"no spelling is defined for a {type(term).__name__}")
