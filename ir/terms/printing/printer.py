"""Terms as text that the parser reads back, and as LaTeX.

Text is the size of the tree, not of the DAG, so it is written piece by piece and can stop at any width.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from fractions import Fraction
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
    Unknown,
)
from ir.terms.finite import FiniteSum, VariableDotPower
from ir.terms.lazy import At, Family
from ir.terms.node import PATTERN, Term
from ir.terms.printing.families import entry, whole_family
from ir.terms.printing.pieces import ATOM, DISJOINT, DOT, POWER, PRODUCT, SUM, Pen, Piece, joined
from ir.terms.special import bessel_parts, ordinary_source
from ir.terms.umbrae import Construction, Disjoint, Dot, DotPower, Egf, Eval, MomentSequence, Transform, Umbra


def text(term: Term, width: int | None = None) -> str:
    """The term in the notation, cut short after `width` characters if that is given."""
    return Printer(tex=False).write(term, width)


def latex(term: Term, width: int | None = None) -> str:
    """The term for math mode, or a remark if it takes more than `width` characters."""
    return Printer(tex=True).write(term, width)


def latex_number(value: Exact) -> str:
    r"""-1/2 as -\frac{1}{2}."""
    top = number_text(abs(value.numerator))
    size = top if value.denominator == 1 else rf"\frac{{{top}}}{{{number_text(value.denominator)}}}"
    return "-" + size if value < 0 else size


def _is_divisor(term: Term) -> bool:
    return isinstance(term, Power) and term.exponent is Number(-1)


def _is_root(term: Term) -> bool:
    return isinstance(term, Power) and term.exponent is Number(Fraction(1, 2))


def _is_short_exp(term: Term) -> bool:
    """Whether it is exp(z) with a z that fits in an exponent."""
    if not (isinstance(term, Function) and term.name == "exp") or isinstance(z := term.argument, Number):
        return False
    summands = z.children if isinstance(z, Sum) else (z,)
    factors = [f for s in summands[:4] for f in (s.children if isinstance(s, Product) else (s,))]
    return len(summands) < 4 and not any(factor.children for factor in factors)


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
        """How tightly the node binds, from DISJOINT to ATOM."""
        if ordinary_source(term) or (self.tex and _is_root(term)):
            return ATOM
        if self.tex and _is_short_exp(term):
            return POWER
        return finite.binding(self, term) if isinstance(term, finite.KINDS) else _binding(term)

    def spell(self, term: Term) -> Iterable[Piece]:
        """The pieces of one node."""
        match term:
            case Number(value=value):
                return [latex_number(value) if self.tex else number_text(value)]
            case Symbol(name=name, index=index) if self.tex:
                return [latex_name(name, index)]
            case Symbol(name=name, index=index):
                return [symbol_text(name, index) if index else shown(name)]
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
            case Power() if self.tex and _is_root(term):
                return [r"\sqrt{", self.part(term.base), "}"]
            case Power() | MultiPower() if self.tex:
                return [self.base(term.base), "^{", self.part(term.exponent), "}"]
            case MultiPower(exponent=Tuple(entries=entries)):
                return [self.base(term.base), "^(", *joined(",", map(self.part, entries)), ")"]
            case Power() | MultiPower():
                return [self.base(term.base), "^", self.part(term.exponent, ATOM)]
            case Falling() if self.tex:
                return [*self.bracket([self.part(term.base)]), "_{", self.part(term.length), "}"]
            case Falling():
                return self.call("falling", self.part(term.base), self.part(term.length))
            case Function() if self.tex and _is_short_exp(term):
                return [r"\mathrm{e}^{", self.part(term.argument), "}"]
            case Function() if bessel := bessel_parts(term.name):
                return self.call(f"bessel{bessel[0]}", str(bessel[1]), self.part(term.argument))
            case Function():
                return self.call(term.name, self.part(term.argument))
            case Dot():
                return self.dot(term)
            case Eval():
                return self.evaluation([self.part(term.operand)])
            case DotPower(primes=0) if series := ordinary_source(term):
                return [*self.series("ogf", series), "'" * series.primes]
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
        """Negative summands come last. In LaTeX a Σ that others follow is in brackets, to show its reach."""
        items = sorted(term.items(), key=lambda item: (_is_negative(item[0]), isinstance(item[0], Number)))
        last = sum(term.counts) - 1
        for position, operand in enumerate(_repeated(items)):
            least = PRODUCT if isinstance(operand, FiniteSum) and position < last else SUM
            if not position:
                yield self.part(operand, least)
            elif _is_negative(operand):
                yield " - "
                factors = operand.items() if isinstance(operand, Product) else [(operand, 1)]
                yield partial(self.product, factors, signed=False)
            else:
                yield from (" + ", self.part(operand, least))

    def product(self, items: Iterable[tuple[Term, int]], signed: bool = True) -> Iterator[Piece]:
        """A dot product among the factors is in parentheses, so that no sign or factor can join it."""
        factors = list(items)
        scale: Exact = 1
        if isinstance(first := factors[0][0], Number):
            scale, factors = first.value, factors[1:]
        above = [item for item in factors if not _is_divisor(item[0])]
        below = [divisor.children[0] for divisor in _repeated(i for i in factors if _is_divisor(i[0]))]
        if scale < 0 and signed:
            yield "-"
        if self.tex and below:
            yield from self._fractions(max(scale, -scale), above, below)
            return
        yield from self._factors(max(scale, -scale), above)
        for divisor in below:
            yield from ("/", self.part(divisor, POWER))

    def _factors(self, scale: Exact, items: list[tuple[Term, int]]) -> Iterator[Piece]:
        number: list[tuple[Term, int]] = [(Number(scale), 1)] if scale != 1 or not items else []
        for position, factor in enumerate(_repeated([*number, *items])):
            if position:
                yield self.pick("*", r"\,")
            yield self.part(factor, PRODUCT if isinstance(factor, Number) else POWER)

    def _fractions(self, scale: Exact, above: list[tuple[Term, int]], below: list[Term]) -> Iterator[Piece]:
        """One fraction for each divisor, so that it reads back as the same node. A Σ stays above no bar."""
        beside = [item for item in above if isinstance(item[0], FiniteSum)]
        above = [item for item in above if item not in beside]
        if scale.denominator > 1:
            yield latex_number(scale) + r"\,"
            scale = 1
        lone = scale == 1 and [times for _, times in above] == [1]
        top = self.part(above[0][0]) if lone else partial(self._factors, scale, above)
        yield from (r"\frac{", top, "}{", self.part(below[0]), "}")
        for divisor in below[1:]:
            yield from (r"\,\frac{1}{", self.part(divisor), "}")
        for factor in _repeated(beside):
            yield from (r"\,", self.part(factor, POWER))

    def dot(self, term: Dot) -> list[Piece]:
        """p.q, with brackets where two digits on either side of the dot would read as a decimal."""
        follower = term.right.left if isinstance(term.right, Dot) else term.right
        while isinstance(follower, Power | DotPower | VariableDotPower):
            follower = follower.children[0]
        risky = isinstance(follower, Number) and not self.tex
        plain = isinstance(term.left, Symbol | Umbra)
        right = self.part(term.right, ATOM + 1 if risky and not plain else DOT)
        return [self.part(term.left, POWER), self.pick(".", r"\boldsymbol{.}"), right]

    def construction(self, term: Construction) -> list[Piece]:
        """A letter that is made from the moments of its operands, without its primes."""
        match term:
            case DotPower():
                raised = self.pick(f"^.{term.count}", rf"^{{\boldsymbol{{.}}{term.count}}}")
                return [self.base(term.operand), raised]
            case VariableDotPower() if self.tex:
                return [self.base(term.operand), r"^{\boldsymbol{.}", self.part(term.count, ATOM), "}"]
            case VariableDotPower():
                return [self.base(term.operand), "^.", self.part(term.count, ATOM)]
            case Disjoint():
                plain, mark = (" ∔ ", "+") if term.sign > 0 else (" ∸ ", "-")
                sign = self.pick(plain, rf" \mathbin{{\dot{{{mark}}}}} ")
                left = self.part(term.left, DISJOINT if isinstance(term.left, Disjoint) else PRODUCT)
                return [left, sign, self.part(term.right, PRODUCT)]
            case Transform(name="inv") if self.tex:
                return [self.base(term.operand), r"^{\langle -1\rangle}"]
            case Transform():
                return self.call(term.name, self.part(term.operand))
            case MomentSequence():
                return self.call("sequence", *map(self.part, term.values))
            case Egf():
                return self.series("egf", term)
        raise NotImplementedError(f"no spelling is defined for a {type(term).__name__}")

    def series(self, word: str, term: Egf) -> list[Piece]:
        """egf(F) or ogf(F), with the variables listed unless there is only t."""
        names = self.fresh(term.body, "t", term.arity)
        listed = [] if names == ["t"] else map(self.name, names)
        return self.call(word, self.with_slots(names).part(term.body), *listed)
