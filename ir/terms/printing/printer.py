"""Terms as text that the parser reads back, and as LaTeX.

Text is the size of the tree, not of the DAG, so it is written piece by piece and can stop at any width.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import partial

import ir.terms.printing.finite as finite
from ir.base.exact import Exact, number_text
from ir.base.names import latex_name, shown, symbol_text
from ir.terms.algebra import (
    Bag,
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
)
from ir.terms.finite import VariableDotPower
from ir.terms.lazy import At, Family
from ir.terms.node import PATTERN, Term
from ir.terms.printing.families import entry, whole_family
from ir.terms.printing.pieces import ATOM, DISJOINT, DOT, POWER, PRODUCT, SUM, Pen, Piece, joined
from ir.terms.umbrae import Construction, Disjoint, Dot, DotPower, Egf, Eval, MomentSequence, Transform, Umbra
from ir.terms.unknown import Unknown


def text(term: Term, width: int | None = None) -> str:
    return Printer(tex=False).write(term, width)


def latex(term: Term, width: int | None = None) -> str:
    return Printer(tex=True).write(term, width)


def latex_number(value: Exact) -> str:
    top = number_text(abs(value.numerator))
    size = top if value.denominator == 1 else rf"\frac{{{top}}}{{{number_text(value.denominator)}}}"
    return "-" + size if value < 0 else size


def _is_divisor(term: Term) -> bool:
    return isinstance(term, Power) and term.exponent is Number(-1)


def _is_negative(term: Term) -> bool:
    first = term.operands[0] if isinstance(term, Product) else term
    return isinstance(first, Number) and first.value < 0


def _repeated(items: Iterable[tuple[Term, int]]) -> Iterator[Term]:
    return (operand for operand, times in items for _ in range(times))


def _binding(term: Term) -> int:
    match term:
        case Disjoint(primes=0):
            return DISJOINT
        case Sum() | At() | Family():
            return SUM
        case Number(value=value):
            return SUM if value < 0 else PRODUCT if value.denominator > 1 else ATOM
        case Product():
            return SUM if _is_negative(term) else PRODUCT
        case Dot():
            return DOT
        case Power() | MultiPower() | DotPower() | VariableDotPower():
            return PRODUCT if _is_divisor(term) else POWER
    return ATOM


class Printer(Pen):
    """The spelling of each kind of node."""

    def binding(self, term: Term) -> int:
        return finite.binding(self, term) if isinstance(term, finite.KINDS) else _binding(term)

    def spell(self, term: Term) -> Iterable[Piece]:
        match term:
            case Number(value=value):
                return [latex_number(value) if self.tex else number_text(value)]
            case Symbol(name=name, index=index):
                return [
                    latex_name(name, index)
                    if self.tex
                    else symbol_text(name, index)
                    if index
                    else shown(name)
                ]
            case Slot(position=position):
                return [self.name(self.slots[position] if self.slots else f"t{position + 1}")]
            case Umbra(name="", parts=parts):
                return self.bracket(joined(", ", (self.name(part) + "'" * term.primes for part in parts)))
            case Umbra(name=name, parts=parts):
                bold = self.tex and parts
                return [
                    (rf"\boldsymbol{{{self.name(name)}}}" if bold else self.name(name)) + "'" * term.primes
                ]
            case Component(whole=Umbra(parts=parts, primes=primes)):
                return [self.name(parts[term.axis]) + "'" * primes]
            case Component():
                return self.call("component", self.part(term.whole), str(term.axis + 1))
            case Tuple():
                return self.bracket(joined(", ", map(self.part, term.entries)))
            case Sum():
                return self.sum(term)
            case Product():
                return self.product(term.items())
            case Power() if _is_divisor(term):
                return self.product([(term, 1)])
            case Power() | MultiPower():
                if self.tex:
                    return [self.base(term.base), "^{", self.part(term.exponent), "}"]
                if isinstance(term.exponent, Tuple):
                    return [
                        self.base(term.base),
                        "^(",
                        *joined(",", map(self.part, term.exponent.entries)),
                        ")",
                    ]
                return [self.base(term.base), "^", self.part(term.exponent, ATOM)]
            case Falling() if self.tex:
                return [*self.bracket([self.part(term.base)]), "_{", self.part(term.length), "}"]
            case Falling():
                return self.call("falling", self.part(term.base), self.part(term.length))
            case Function():
                return self.call(term.name, self.part(term.argument))
            case Dot():
                return self.dot(term)
            case Eval():
                return self.evaluation([self.part(term.operand)])
            case Construction(primes=0):
                return self.construction(term)
            case Construction():
                return [self.base(term.with_primes(0)), "'" * term.primes]
            case Unknown():
                return ["?"]
            case At():
                return entry(self, term.family, term.index)
            case Family():
                return whole_family(self, term)
            case _ if isinstance(term, finite.KINDS):
                return finite.spell(self, term)
            case _ if term.flags & PATTERN and not term.children:
                return [self.name(term.label())]
        raise NotImplementedError(f"no spelling is defined for a {type(term).__name__}")

    def sum(self, term: Bag) -> Iterator[Piece]:
        items = sorted(term.items(), key=lambda item: (_is_negative(item[0]), isinstance(item[0], Number)))
        for position, operand in enumerate(_repeated(items)):
            if not position:
                yield self.part(operand, SUM)
            elif _is_negative(operand):
                yield " - "
                factors = operand.items() if isinstance(operand, Product) else [(operand, 1)]
                yield partial(self.product, factors, signed=False)
            else:
                yield from (" + ", self.part(operand, SUM))

    def product(self, items: Iterable[tuple[Term, int]], signed: bool = True) -> Iterator[Piece]:
        """A dot product among the factors is in parentheses, so that no sign or factor can join it."""
        factors = list(items)
        scale: Exact = 1
        if isinstance(first := factors[0][0], Number):
            scale, factors = first.value, factors[1:]
        above = [item for item in factors if not _is_divisor(item[0])]
        if scale < 0 and signed:
            yield "-"
        if abs(scale) != 1 or not above:
            above.insert(0, (Number(max(scale, -scale)), 1))
        for position, factor in enumerate(_repeated(above)):
            if position:
                yield self.pick("*", r"\,")
            yield self.part(factor, PRODUCT if isinstance(factor, Number) else POWER)
        for divisor in _repeated(item for item in factors if _is_divisor(item[0])):
            yield from ("/", self.part(divisor.children[0], POWER))

    def dot(self, term: Dot) -> list[Piece]:
        # Two digits on either side of a dot would read as a decimal.
        follower = term.right.left if isinstance(term.right, Dot) else term.right
        while isinstance(follower, Power | DotPower | VariableDotPower):
            follower = follower.children[0]
        risky = isinstance(follower, Number) and not self.tex
        plain = isinstance(term.left, Symbol | Umbra)
        right = self.part(term.right, ATOM + 1 if risky and not plain else DOT)
        return [self.part(term.left, POWER), self.pick(".", r"\boldsymbol{.}"), right]

    def construction(self, term: Construction) -> list[Piece]:
        match term:
            case DotPower():
                raised = self.pick(f"^.{term.count}", rf"^{{\boldsymbol{{.}}{term.count}}}")
                return [self.base(term.operand), raised]
            case VariableDotPower() if self.tex:
                return [self.base(term.operand), r"^{\boldsymbol{.}", self.part(term.count, ATOM), "}"]
            case VariableDotPower():
                return [self.base(term.operand), "^.", self.part(term.count, ATOM)]
            case Disjoint():
                sign = self.pick(" ∔ ", r" \mathbin{\dot{+}} ") if term.sign > 0 else None
                left = self.part(term.left, DISJOINT if isinstance(term.left, Disjoint) else PRODUCT)
                return [
                    left,
                    sign or self.pick(" ∸ ", r" \mathbin{\dot{-}} "),
                    self.part(term.right, PRODUCT),
                ]
            case Transform(name="inv") if self.tex:
                return [self.base(term.operand), r"^{\langle -1\rangle}"]
            case Transform():
                return self.call(term.name, self.part(term.operand))
            case MomentSequence():
                return self.call("sequence", *map(self.part, term.values))
        assert isinstance(term, Egf)
        names = self.fresh(term.body, "t", term.arity)
        listed = [] if names == ["t"] else map(self.name, names)
        return self.call("egf", self.with_slots(names).part(term.body), *listed)
