"""Operators and brackets. A bracket suspends a generator instead of recursing, so nesting costs no stack."""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from fractions import Fraction
from itertools import chain
from operator import attrgetter
from typing import Any, NamedTuple

from ir.base import limits
from ir.base.collector import collector_paused
from ir.base.errors import UmbraError
from ir.base.exact import read_integer, tidy
from ir.base.walk import solve
from ir.terms import algebra
from ir.terms.algebra import ONE, Number, Product
from ir.terms.node import FINITE, Term
from ir.terms.umbrae import Dot
from umbra.syntax import dsl
from umbra.syntax.grammar.cursor import CLOSERS, Cursor, Parsing
from umbra.syntax.lexer import Token, tokens
from umbra.syntax.source import ParseError, Source

OPENERS = ("name", "number", "(", "[", "{", "frac", "binom", "sum")
_EXPONENT = re.compile("[eE]([-+]?[0-9]+)")


class _Factor(NamedTuple):
    term: Term
    start: int
    end: int
    dots: tuple[int, ...]  # where the dots of a chain stand that is not in parentheses


def _monomial(factors: list[Term]) -> Term:
    """Their product. Distinct scalars and powers, with at most one number, need only be put in order."""
    kinds = [type(factor) for factor in factors]
    plain = Product not in kinds and kinds.count(Number) < 2 and ONE not in factors
    if plain and 1 < len(set(factors)) == len(factors) < 12:
        return Product(tuple(sorted(factors, key=attrgetter("key"))), (1,) * len(factors))
    return algebra.mul(*factors)


class OperatorParser(Cursor, ABC):
    """Sums, products, dots and powers of the operands that `_primary` reads."""

    @abstractmethod
    def _primary(self) -> Parsing[Term]:
        """A number, a name, a call, or something in brackets."""

    @abstractmethod
    def _juxtaposed(self, position: int) -> None:
        """Look at a factor that begins here and has no * before it."""

    def expression(self) -> Term:
        """Read one expression, and stop at the first token that cannot go on with it."""
        parsing: Any = self._sum()
        term: Term = solve(parsing, lambda waiting: waiting)
        return term

    def _sum(self) -> Parsing[Term]:
        if self.token.kind == "result" and (result := self._result()):
            return result
        text, start = self.source.between, self.token.start
        summands = [(yield from self._product(negated=False))]
        signs: list[Token] = []
        while sign := self.accept("+", "-", "∔", "∸"):
            summands.append((yield from self._product(negated=sign.kind == "-")))
            if signs and (sign.kind in "+-") != (signs[-1].kind in "+-"):
                before, end = signs[-1], self.last.end
                first = f"({text(start, sign.start)}) {text(sign.start, end)}"
                raise self.ambiguous(
                    sign.start, first, f"{text(start, before.end)} ({text(before.end, end)})"
                )
            signs.append(sign)
        if not signs:
            return summands[0]
        if signs[0].kind in "+-":
            odd = [
                sign for sign, term in zip(signs, summands[1:], strict=True) if term.dim != summands[0].dim
            ]
            return self.build((odd or signs)[0].start, algebra.add, *summands)
        total = summands[0]
        for sign, term in zip(signs, summands[1:], strict=True):
            total = self.build(sign.start, dsl.dsum if sign.kind == "∔" else dsl.ddiff, total, term)
        return total

    def monomials(self) -> list[list[Term]]:
        """The factors of each summand of the long result ahead. Each distinct factor is parsed once."""
        rows = [summand.split("*") for summand in self.token.text.replace(" - ", " + -").split(" + ")]
        factors = {text: self._factor(text) for text in dict.fromkeys(chain.from_iterable(rows))}
        return [[factors[text] for text in row] for row in rows]

    @collector_paused()
    def _result(self) -> Term | None:
        """A long sum of monomials. Anything else is put back as tokens, so that an error finds its place."""
        try:
            total = algebra.add(*map(_monomial, self.monomials()))
        except UmbraError:
            self.splice(1, list(tokens(self.source, self.token.start, self.token.end))[:-1])
            return None
        self.advance()
        return total

    def _factor(self, text: str) -> Term:
        parser = type(self)(Source(text), self.scope)
        parser.later = self.later
        term = parser.expression()
        if parser.token.text:
            raise parser.unexpected("*")
        return term

    def _product(self, negated: bool) -> Parsing[Term]:
        text = self.source.between
        first = previous = yield from self._chain(negated)
        factors = [first.term]
        while (sign := self.accept("*", "/")) or self.token.kind in OPENERS:
            if not sign and self.token.kind == "number" and not self._is_a_factor():
                raise self.unexpected("an operator such as * before this number")
            if not sign:
                self._juxtaposed(self.position)
            factor = yield from self._chain(negated=False)
            if not sign and previous.dots:
                cut, end = previous.dots[-1], factor.end
                grouped = f"({text(previous.start, previous.end)})*{text(factor.start, end)}"
                inside = f"{text(previous.start, cut)}.({text(cut, end).lstrip('.')})"
                raise self.ambiguous(factor.start, grouped, inside)
            if factor.dots and (not sign or sign.kind == "/"):
                cut, end = factor.dots[0], factor.end
                outside = f"{text(first.start, factor.start)}{'' if sign else '*'}({text(factor.start, end)})"
                raise self.ambiguous(cut, f"({text(first.start, cut)}){text(cut, end)}", outside)
            divides = sign and sign.kind == "/"
            factors.append(
                self.build(factor.start, algebra.power, factor.term, -1) if divides else factor.term
            )
            previous = factor
        return self.build(previous.start, algebra.mul, *factors) if len(factors) > 1 else first.term

    def _is_a_factor(self) -> bool:
        """In LaTeX a number may follow a factor directly, as in (-1)^k 2^k; but 1 000 is no product."""
        return self.tex and (self.last.kind != "number" or self.peek().kind == "^")

    def _chain(self, negated: bool) -> Parsing[_Factor]:
        """p.q.r with its signs. A minus sign belongs to the scalar left operand that follows it."""
        text = self.source.between
        links: list[tuple[Term, bool, int]] = []
        dots: list[Token] = []
        start = self.token.start
        while True:
            while sign := self.accept("+", "-"):
                negated ^= sign.kind == "-"
            opening = self.token
            links.append(((yield from self._power()), negated, opening.start))
            bare = self.last if self.last.kind == "number" else opening
            if (
                bare.kind == "number"
                and "." in bare.text
                and (self.token.kind == "." or (dots and bare is opening))
            ):
                raise self._decimal_or_dot(bare)
            if not (dot := self.accept(".")):
                break
            dots.append(dot)
            negated = False
            self.build(dot.start, limits.require, "nesting", len(dots), "this chain has {} dots")
        term, negated, _ = links.pop()
        term = -term if negated else term
        for (left, negated, place), dot in zip(reversed(links), reversed(dots), strict=True):
            if negated and left.umbral:
                one = f"(-{text(place, dot.start)}){text(dot.start, self.last.end)}"
                raise self.ambiguous(place, one, f"-({text(place, self.last.end)})")
            term = self.build(dot.start, Dot, -left if negated else left, term)
        return _Factor(term, start, self.last.end, tuple(dot.start for dot in dots))

    def _decimal_or_dot(self, number: Token) -> ParseError:
        whole, _, fraction = number.text.partition(".")
        following = re.match(r"(\.[\w']+)*", self.source.text[number.end : number.end + 40])
        rest = following[0] if following else ""
        return self.ambiguous(number.start, f"({number.text}){rest}", f"{whole}.({fraction}{rest})")

    def _power(self) -> Parsing[Term]:
        text, start = self.source.between, self.token.start
        term = yield from self._primary()
        while mark := self.accept("'", "^", "inverse", "!"):
            if mark.kind == "inverse":
                term = self.build(mark.start, dsl.inv, term)
            elif mark.kind == "'":
                count = 1
                while self.accept("'"):
                    count += 1
                term = self._primed(term, count)
            elif mark.kind == "!":
                term = self._factorial(term, mark)
            else:
                term = yield from self._raised(term, mark)
                if self.token.kind == "!":
                    base, exponent = text(start, mark.start), text(mark.end, self.last.end)
                    raise self.ambiguous(self.token.start, f"({base}^{exponent})!", f"{base}^({exponent}!)")
        return term

    def _primed(self, term: Term, count: int) -> Term:
        return term.prime(count)

    def _factorial(self, term: Term, mark: Token) -> Term:
        if self.token.kind == "!":
            raise self.source.error(mark.start, "there is no double factorial; (2*n - 1)!! is E[gauss^(2*n)]")
        if self.source.text[mark.start - 1 : mark.end + 1] == " !=":
            raise self.source.error(mark.start, "a claim cannot say that two sides differ; state p ≃ q")
        return self.build(mark.start, dsl.factorial, term)

    def _raised(self, base: Term, mark: Token) -> Parsing[Term]:
        brace = self.accept("{")
        dotted = self.accept(".")
        if brace:
            exponent = yield from self._bracketed(brace)
        else:
            tower: list[tuple[Term, bool]] = []  # a^b^c is a^(b^c)
            while True:
                negated = bool(self.accept("-"))
                tower.append(((yield from self._primary()), negated))
                if dotted or tower[-1][0].dim > 1 or not self.accept("^"):
                    break
            exponent = algebra.ONE
            for level, negated in reversed(tower):
                exponent = (
                    level
                    if exponent is algebra.ONE
                    else self.build(mark.start, algebra.power, level, exponent)
                )
                exponent = -exponent if negated else exponent
        term = self.build(mark.start, dsl.dot_power if dotted else algebra.power, base, exponent)
        for entry in () if self.any_exponent or exponent.flags & FINITE else exponent.components:
            self.build(mark.start, algebra.whole_number, entry)
        return term

    def _listed(self, opener: Token) -> Parsing[list[Term]]:
        entries = [(yield self._sum())]
        while self.accept(",") and self.token.kind != CLOSERS[opener.kind]:
            entries.append((yield self._sum()))
        if self.token.kind == "end":
            raise self.source.error(
                opener.start, f"this {opener.kind} is never closed; add {CLOSERS[opener.kind]}"
            )
        self.expect(CLOSERS[opener.kind], f"an operator or {CLOSERS[opener.kind]}")
        return entries

    def _bracketed(self, opener: Token) -> Parsing[Term]:
        return self.build(opener.start, algebra.vector, *(yield from self._listed(opener)))

    def _number(self, token: Token) -> Term:
        if found := _EXPONENT.match(self.source.text, token.end, token.end + 12):
            power = f"{token.text}*10^({found[1]})"
            raise self.ambiguous(token.end, power, f"{token.text}*{found[0]}")
        self.build(token.start, limits.require, "digits", len(token.text), "this number has {} digits")
        whole, _, fraction = token.text.partition(".")
        value = read_integer(whole + fraction)
        return Number(tidy(Fraction(value, 10 ** len(fraction))) if fraction else value)
