"""Lazy nodes as the sums that they stand for. This text is for readers; the parser does not take it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import partial

import ir.terms.lazy as lazy
from ir.base.exact import Index
from ir.base.names import latex_name
from ir.terms.algebra import Bag, mul, vector
from ir.terms.node import Term
from ir.terms.printing.pieces import Pen, Piece, joined
from ir.terms.umbrae import Generic


def entry(printer: Pen, family: Term, index: Index) -> Iterable[Piece]:
    """The pieces of a family at one index."""
    return _Entry(printer, 0, family, [str(k) for k in index]).spell()


def whole_family(printer: Pen, family: Term) -> Iterable[Piece]:
    """The pieces of a family at the index i."""
    return _Entry(printer, 0, family, ["i"]).spell()


class _Entry:
    """One family at an index, which is given entry by entry or by one name."""

    def __init__(self, printer: Pen, depth: int, family: Term, index: Sequence[str]) -> None:
        self.printer, self.depth, self.family, self.index = printer, depth, family, index
        self.pick = printer.pick
        self.k = index[0] if len(index) == 1 else f"({','.join(index)})"
        self.gap = self.pick(" ", r"\,")

    def bound(self, stem: str, how_many: int) -> list[str]:
        names = [stem] if how_many == 1 else [f"{stem}{n + 1}" for n in range(how_many)]
        return [self.printer.name(name) + "'" * self.depth for name in names]

    def at(self, family: Term, *index: str) -> Piece:
        return _Entry(self.printer, self.depth + 1, family, index).spell

    def total(self, over: str) -> str:
        return self.pick(f"Σ_{{{over}}} ", rf"\sum_{{{over}}} ")

    def raised(self, base: Term, exponent: str) -> list[Piece]:
        simple = exponent.isalnum() or exponent.startswith("(")
        return [
            self.printer.base(base),
            f"^{exponent}" if simple and not self.printer.tex else f"^{{{exponent}}}",
        ]

    def split(self, how_many: int) -> tuple[list[Piece], list[str]]:
        """Σ over k1 + … + kn = k with its multinomial coefficient, and the names of the kj."""
        if how_many == 1:
            return [], [self.k]
        names = self.bound("k", how_many)
        listed = ",".join(names)
        choose = self.pick(f"C({self.k}; {listed})", rf"\binom{{{self.k}}}{{{listed}}}")
        return [self.total(f"{'+'.join(names)}={self.k}"), choose, self.gap], names

    def over_partitions(self, name: str, whole: str) -> str:
        weight = self.pick(f"d({name}) ", rf"d_{{{name}}}\,")
        return self.total(name + self.pick("⊢", r"\vdash ") + whole) + weight

    def spell(self) -> Iterable[Piece]:
        printer, family, k = self.printer, self.family, self.k
        match family:
            case lazy.Moments():
                return printer.evaluation(self.raised(family.operand, k))
            case lazy.Multinomial(operand=Bag() as total):
                head, names = self.split(len(total.operands))
                parts = zip(total.items(), names, strict=True)
                powers = (partial(self.raised, mul(times, p), name) for (p, times), name in parts)
                return [*head, *printer.evaluation(joined(self.gap, powers))]
            case lazy.Partitions():
                return self.partitions(family)
            case lazy.Composite():
                return self.composition(family)
            case lazy.Convolution():
                head, names = self.split(len(family.factors))
                return [*head, *self.product(map(self.at, family.factors, names))]
            case lazy.Tensor():
                entries = (
                    self.index
                    if len(self.index) == family.dim
                    else [f"{k}[{n + 1}]" for n in range(family.dim)]
                )
                pairs = zip(family.factors, family.axes, strict=True)
                return self.product(self.at(factor, *(entries[n] for n in axes)) for factor, axes in pairs)
            case lazy.FactorialMoments():
                (j,) = self.bound("j", 1)
                axes = (
                    "" if len(family.axes) == family.dim else "; " + ",".join(str(n + 1) for n in family.axes)
                )
                return [self.total(j), f"s({k},{j}{axes})", self.gap, self.at(family.source, j)]
            case lazy.Expansion():
                (j,) = self.bound("j", 1)
                body = vector(*family.polynomials)
                inside = printer.with_slots(printer.fresh(body, "y", family.source.dim))
                power = _Entry(inside, self.depth, family, self.index).raised(body, k)
                taken = printer.bracket([f"[y^{{{j}}}]", self.gap, *power])
                return [self.total(j), *taken, self.gap, self.at(family.source, j)]
            case lazy.Termwise():
                pieces: list[Piece] = []
                for sign, source in zip(family.signs, family.sources, strict=True):
                    pieces += [" + " if sign > 0 else " - ", self.at(source, *self.index)]
                return [*printer.bracket(pieces[1:]), f"^{{{family.exponent}}}" * (family.exponent != 1)]
            case lazy.Reversion():
                (j,) = self.bound("j", 1)
                return [*printer.call("reversion", self.at(family.source, j)), f"[{k}]"]
            case lazy.Derivative():
                return [k, self.gap, self.at(family.source, f"({k}-1)")]
            case lazy.Powers():
                return self.raised(vector(*family.bases), k)
            case lazy.Coefficients():
                inside = printer.with_slots(printer.fresh(family.body, "t", family.arity))
                return [f"[t^{{{k}}}/{k}!]", self.gap, inside.base(family.body)]
            case lazy.Listed():
                return [*printer.call("sequence", *map(printer.part, family.values)), f"[{k}]"]
            case lazy.Table():
                name = family.law.symbol if isinstance(family.law, Generic) else family.name
                listed = ",".join(self.index)
                return [self.pick(f"{name}[{listed}]", f"{{{latex_name(name)}}}_{{{listed}}}")]
        raise NotImplementedError(f"no spelling is defined for a {type(family).__name__}")

    def product(self, factors: Iterable[Piece]) -> list[Piece]:
        return joined(self.gap, (partial(self.printer.bracket, [factor]) for factor in factors))

    def partitions(self, family: lazy.Partitions) -> list[Piece]:
        printer = self.printer
        head, names = self.split(len(family.lefts))
        factors: list[Piece] = []
        rows = zip(names, self.bound("lambda", len(names)), *family.fields, strict=True)
        for whole, name, left, right, falling in rows:
            lowered = [*printer.bracket([printer.part(left)]), f"_{{l({name})}}"]
            count = lowered if falling else self.raised(left, f"l({name})")
            copies = [printer.base(right), f"_{{{name}}}"]
            factors.append(partial(list, [self.over_partitions(name, whole), *count, self.gap, *copies]))
        return [*head, *printer.evaluation(self.product(factors) if head else factors)]

    def composition(self, family: lazy.Composite) -> list[Piece]:
        pieces, wholes = self.split(len(family.inners))
        names = self.bound("lambda", len(wholes))
        pieces += map(self.over_partitions, names, wholes)
        outer = self.at(family.outer, *(f"l({name})" for name in names))
        pieces += [outer] if isinstance(family.outer, lazy.Table | lazy.Moments) else self.product([outer])
        (part,) = self.bound("c", 1)
        for name, inner in zip(names, family.inners, strict=True):
            pieces += [
                self.pick(f" Π_{{{part}∈{name}}} ", rf"\prod_{{{part}\in {name}}} "),
                self.at(inner, part),
            ]
        return pieces
