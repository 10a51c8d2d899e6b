"""The parser of statements."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any, Literal

import attrs

from ir.base.errors import UmbraError
from ir.base.exact import Index
from ir.base.names import canonical
from ir.terms.algebra import Symbol, as_term
from ir.terms.node import Operand, Term
from ir.terms.umbrae import Generic
from rewrite.proof.claims import Claim
from umbra.syntax import dsl
from umbra.syntax.expressions import ExpressionParser
from umbra.syntax.scope import Scope, new_umbra
from umbra.syntax.source import Source


@attrs.frozen
class Statement:
    kind: Literal["declaration", "expression", "claim", "moments", "simplify"]
    value: Any  # a claim for a claim or a hypothesis, and otherwise a term
    start: int
    text: str
    order: int | Index = 0


class Parser(ExpressionParser):
    def statements(self) -> Iterator[Statement]:
        while True:
            while self.token.kind == "end":
                if not self.advance().text:
                    return
            start = self.token.start
            if self.token.kind == "+" and self.last.text == "\n":
                raise self.source.error(
                    start, "a line cannot begin with +; to go on with a sum, end the line before with it"
                )
            with self.source.at(start):
                kind, value, order = self._statement()
            if self.token.kind != "end":
                raise self.unexpected("an operator or the end of the statement")
            yield Statement(kind, value, start, self.source.between(start, self.last.end), order)

    def _keyword(self, word: str) -> bool:
        return self.token.kind == "name" and self.token.text == word and bool(self.advance())

    def _statement(self) -> tuple[Any, Any, int]:
        self.any_exponent = self.any_function = 0
        if self._keyword("umbra"):
            return "declaration", self._umbrae(), 0
        if self._keyword("scalar"):
            return "declaration", self._scalars(), 0
        if self._keyword("let"):
            return "declaration", self._abbreviation(), 0
        if self._keyword("assume"):
            claim = self._claim_or_expression()
            if not isinstance(claim, Claim):
                raise self.unexpected("≡ or ≃, as in: assume α ≡ β.γ")
            self.scope.pin([claim.left, claim.right])
            self.scope.hypotheses += (claim,)
            return "declaration", claim, 0
        for word in ("moments", "simplify"):
            if self._keyword(word):
                self.expect("(", "(")
                term, order = self.expression(), 0
                if word == "moments":
                    self.expect(",", "a comma and an order, as in moments(β, 5)")
                    order = self.whole_number("an order")
                self.expect(")", ")")
                return word, term, order
        found = self._claim_or_expression()
        if isinstance(found, Claim):
            return "claim", found.assuming(*self.scope.hypotheses), 0
        return "expression", found, 0

    def _umbrae(self) -> Term:
        while True:
            start = self.token.start
            name = "" if self.token.kind == "(" else self.expect("name", "a name, as in: umbra α ~ a").text
            parts = []
            if not name or self.accept("="):
                self.expect("(", "components, as in: umbra μ = (μ1, μ2) ~ g")
                parts.append(self.expect("name", "the name of a component").text)
                while self.accept(",") and self.token.kind != ")":
                    parts.append(self.expect("name", "the name of a component").text)
                self.expect(")", "a comma or )")
            law = Generic(self.expect("name", "a symbol for the moments").text) if self.accept("~") else None
            umbra = self.build(start, new_umbra, name, parts, law)
            self.build(start, self.scope.declare, umbra, name)
            if not self.accept(","):
                return umbra

    def _scalars(self) -> Term:
        while True:
            name = self.expect("name", "a name, as in: scalar λ, rate")
            self.build(name.start, self.scope.define, name.text, Symbol(name.text, ()))
            if not self.accept(","):
                return Symbol(name.text, ())

    def _abbreviation(self) -> Term:
        name = self.expect("name", "a name, as in: let N = x.β")
        self.expect("=", "=")
        self.any_exponent = self.any_function = 1  # it may be meant for an egf or a forall
        term = self.expression()
        self.scope.pin([term])
        self.build(name.start, self.scope.define, name.text, term)
        return term

    def _claim_or_expression(self) -> Claim | Term:
        variable, start = None, 0
        if self._keyword("forall"):
            name = self.expect("name", "a scalar, as in: forall n >= 2:")
            variable = self.build(name.start, self.scope.lookup, name.text)
            if bound := self.accept(">=", ">"):
                start = self.whole_number("a whole number") + (bound.kind == ">")
            self.expect(":", "a colon, as in: forall n >= 2:")
            self.any_exponent = 1
        left = self.expression()
        relation = self.accept("≡", "≃")
        if not relation:
            if variable:
                raise self.unexpected("≃ or ≡")
            return left
        return self.build(relation.start, Claim, left, relation.kind, self.expression(), variable, start)


def parse(text: str, names: Mapping[str, Any] | None = None) -> Any:
    """The last statement of a script: a `Term`, or a `Claim`. `names` gives meanings from Python."""
    scope = Scope()
    for name, value in (names or {}).items():
        scope.define(canonical(name), as_term(value))
    statements = list(Parser(Source(text), scope).statements())
    if not statements:
        raise UmbraError("there is no statement in this text")
    return statements[-1].value


def read_term(text: str, scope: Scope) -> Term:
    """One expression, in which any exponent and any function may stand."""
    parser = Parser(Source(text), scope)
    parser.any_exponent = parser.any_function = 1
    term = parser.expression()
    if parser.token.text:
        raise parser.unexpected("an operator or the end of the expression")
    return term


def egf(function: Operand | str, *variables: Operand | str) -> Term:
    """The umbra, or tuple, with this exponential generating function of t, or of the listed variables.

    The function is a term, a SymPy expression, or text such as "exp(sin(t))".
    """
    bound = [dsl.symbol(v) if isinstance(v, str) else as_term(v) for v in variables or ["t"]]
    if isinstance(function, str):
        function = read_term(
            function, Scope({v.name: v for v in bound if isinstance(v, Symbol) and not v.index})
        )
    return dsl.egf(function, *bound)
