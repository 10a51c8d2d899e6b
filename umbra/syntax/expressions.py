"""The parser of expressions. Brackets suspend a generator instead of recursing, so nesting costs no stack."""

from __future__ import annotations

import re
from collections.abc import Callable, Generator
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple, TypeVar

from ir.base import limits
from ir.base.errors import UmbraError
from ir.base.exact import read_integer, tidy
from ir.base.walk import solve
from ir.terms import algebra
from ir.terms.algebra import Number
from ir.terms.node import Term
from ir.terms.umbrae import Dot
from umbra.syntax import dsl
from umbra.syntax.lexer import Token, tokens
from umbra.syntax.scope import CALLABLE, Scope
from umbra.syntax.source import ParseError, Source

T = TypeVar("T")
Parsing = Generator[Any, Any, T]

_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_EXPONENT = re.compile("[eE]([-+]?[0-9]+)")
_OPENERS = ("name", "number", "(", "{", "frac")
_CALLS: dict[str, tuple[Callable[..., Term], int, int | None]] = {  # the function; fewest and most arguments
    "E": (dsl.E, 1, 1),
    "dsum": (dsl.dsum, 2, None),
    "ddiff": (dsl.ddiff, 2, 2),
    "inv": (dsl.inv, 1, 1),
    "adj": (dsl.adj, 1, 1),
    "deriv": (dsl.deriv, 1, 1),
    "falling": (dsl.falling, 2, 2),
    "egf": (dsl.egf, 1, None),
    "sequence": (dsl.sequence, 1, None),
    "component": (lambda whole, n: algebra.Component.make(whole, algebra.whole_number(n) - 1), 2, 2),
}


class _Factor(NamedTuple):
    term: Term
    start: int
    end: int
    dots: tuple[int, ...]  # where the dots of a chain stand that is not in parentheses


class ExpressionParser:
    def __init__(self, source: Source, scope: Scope) -> None:
        self.source, self.scope = source, scope
        self._tokens = tokens(source)
        self.token = self.last = next(self._tokens)
        self.any_exponent = 0  # above 0 where an exponent need not be a whole number
        self.any_function = 0  # above 0 where exp, log and the like may stand

    def advance(self) -> Token:
        self.last, self.token = self.token, next(self._tokens, self.token)
        return self.last

    def accept(self, *kinds: str) -> Token | None:
        return self.advance() if self.token.kind in kinds else None

    def expect(self, kind: str, wanted: str) -> Token:
        if self.token.kind != kind:
            raise self.unexpected(wanted)
        return self.advance()

    def unexpected(self, wanted: str) -> ParseError:
        token = self.token
        found = (
            "the end of the statement"
            if token.kind == "end"
            else repr(self.source.between(token.start, token.end) or token.text)
        )
        hint = {"=": ". A claim is p == q or p ~= q, and an abbreviation is 'let N = ...'"}.get(
            token.kind, ""
        )
        return self.source.error(token.start, f"expected {wanted}, but found {found[:60]}{hint}")

    def build(self, offset: int, make: Callable[..., T], *arguments: Any) -> T:
        try:
            return make(*arguments)
        except UmbraError as error:
            raise self.source.placed(offset, error) from None

    def ambiguous(self, offset: int, first: str, second: str) -> ParseError:
        return self.source.error(offset, f"this has two readings; write {first[:80]} or {second[:80]}")

    def expression(self) -> Term:
        parsing: Any = self._sum()
        term: Term = solve(parsing, lambda waiting: waiting)
        return term

    def whole_number(self, what: str) -> int:
        token = self.expect("number", what)
        if "." in token.text or len(token.text) > 18:
            raise self.source.error(token.start, f"expected {what}")
        return int(token.text)

    def _sum(self) -> Parsing[Term]:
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

    def _product(self, negated: bool) -> Parsing[Term]:
        text = self.source.between
        first = previous = yield from self._chain(negated)
        factors = [first.term]
        while (sign := self.accept("*", "/")) or self.token.kind in _OPENERS:
            if not sign and self.token.kind == "number":
                raise self.unexpected("an operator such as * before this number")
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
        term = yield from self._primary()
        while mark := self.accept("'", "^", "inverse"):
            if mark.kind == "inverse":
                term = self.build(mark.start, dsl.inv, term)
            elif mark.kind == "'":
                count = 1
                while self.accept("'"):
                    count += 1
                term = term.prime(count)
            else:
                term = yield from self._raised(term, mark)
        return term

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
        if dotted:
            return self.build(mark.start, dsl.dot_power, base, exponent)
        term = self.build(mark.start, algebra.power, base, exponent)
        for entry in () if self.any_exponent else exponent.components:
            self.build(mark.start, algebra.whole_number, entry)
        return term

    def _listed(self, opener: Token) -> Parsing[list[Term]]:
        entries = [(yield self._sum())]
        while self.accept(",") and self.token.kind != _CLOSERS[opener.kind]:
            entries.append((yield self._sum()))
        if self.token.kind == "end":
            raise self.source.error(
                opener.start, f"this {opener.kind} is never closed; add {_CLOSERS[opener.kind]}"
            )
        self.expect(_CLOSERS[opener.kind], f"an operator or {_CLOSERS[opener.kind]}")
        return entries

    def _bracketed(self, opener: Token) -> Parsing[Term]:
        return self.build(opener.start, algebra.vector, *(yield from self._listed(opener)))

    def _primary(self) -> Parsing[Term]:
        if self.token.kind not in _OPENERS:
            raise self.unexpected("a number, a name or (")
        token = self.advance()
        if token.kind == "number":
            return self._number(token)
        if token.kind == "frac":
            top = yield from self._bracketed(self.expect("{", "{"))
            bottom = yield from self._bracketed(self.expect("{", "{"))
            return self.build(token.start, Term.__truediv__, top, bottom)
        if token.kind != "name":
            return (yield from self._bracketed(token))
        if token.text in CALLABLE and (opener := self.accept("(", "[", "{")):
            return (yield from self._call(token, opener))
        if index := self.accept("index"):
            return self.scope.indexed(token.text, tuple(map(int, re.findall("[0-9]+", index.text))))
        if self.accept("["):
            entries = [self.whole_number("an index such as g[1,0]")]
            while self.accept(","):
                entries.append(self.whole_number("an index such as g[1,0]"))
            self.expect("]", "a comma or ]")
            return self.scope.indexed(token.text, tuple(entries))
        return self.build(token.start, self.scope.lookup, token.text, token.subscript)

    def _number(self, token: Token) -> Term:
        if found := _EXPONENT.match(self.source.text, token.end, token.end + 12):
            power = f"{token.text}*10^({found[1]})"
            raise self.ambiguous(token.end, power, f"{token.text}*{found[0]}")
        self.build(token.start, limits.require, "digits", len(token.text), "this number has {} digits")
        whole, _, fraction = token.text.partition(".")
        value = read_integer(whole + fraction)
        return Number(tidy(Fraction(value, 10 ** len(fraction))) if fraction else value)

    def _call(self, name: Token, opener: Token) -> Parsing[Term]:
        inside = name.text == "egf"
        self.any_exponent += inside
        self.any_function += inside
        arguments = yield from self._listed(opener)
        self.any_exponent -= inside
        self.any_function -= inside
        make, fewest, most = _CALLS.get(name.text) or (partial(algebra.function, name.text), 1, 1)
        if not fewest <= len(arguments) <= (most or len(arguments)):
            wanted = f"{fewest}{'' if most else ' or more'} argument{'s' * (fewest > 1 or not most)}"
            raise self.source.error(name.start, f"{name.text} takes {wanted}, not {len(arguments)}")
        term: Term = self.build(name.start, make, *arguments)
        if name.text not in _CALLS and not self.any_function:
            raise self.source.error(
                name.start, f"{name.text} can stand only inside egf(...): results are exact"
            )
        return term
