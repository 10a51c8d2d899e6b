"""The parser of statements."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from itertools import count
from typing import TYPE_CHECKING, Any, Literal

import attrs

from ir.base.errors import UmbraError, brief
from ir.base.exact import Index
from ir.base.names import GREEK, canonical
from ir.base.walk import solve
from ir.base.warning import warn
from ir.polynomials.polynomial import Polynomial
from ir.terms import special
from ir.terms.algebra import Symbol, as_term
from ir.terms.node import Operand, Term
from ir.terms.umbrae import Egf, Generic, Umbra
from rewrite.normal.monomials import collected
from rewrite.proof.claims import Claim
from umbra.syntax import dsl
from umbra.syntax.abbreviations import Abbreviation
from umbra.syntax.grammar import spellings
from umbra.syntax.grammar.claims import ClaimParser, is_question
from umbra.syntax.grammar.cursor import Parsing
from umbra.syntax.grammar.generating import require_usable
from umbra.syntax.lexer import Token
from umbra.syntax.scope import BUILT_IN, Scope, new_umbra
from umbra.syntax.source import Source

_LATEX = re.compile(r"[\\$]|_\{")
_COMMENT = re.compile("#.*")

if TYPE_CHECKING:

    class Parsed(Term, Claim):
        """To a type checker, what `parse` returns can be used as a term and as a claim."""


@attrs.frozen
class Statement:
    """One statement of a script, with its place and its text. A question is a claim with ? for a side."""

    kind: Literal["declaration", "expression", "claim", "question", "moments", "simplify"]
    value: Any  # a claim for a claim or a hypothesis, and otherwise a term
    start: int
    text: str
    order: int | Index = 0
    doubt: str = ""  # why the text may be a printed result that reads back as something else

    def require_one_reading(self) -> None:
        """Refuse to give a value to such a text."""
        if self.doubt:
            raise UmbraError(self.doubt)


def _is_latex(text: str) -> bool:
    return bool(_LATEX.search(_COMMENT.sub("", text)))


class Parser(ClaimParser):
    """Reads the statements of a script, and enters its declarations in the scope."""

    def statements(self) -> Iterator[Statement]:
        """The statements, in order."""
        while True:
            while self.token.kind == "end":
                if not self.advance().text:
                    return
            start, first = self.token.start, self.position
            if self.token.kind == "+" and self.last.text == "\n":
                raise self.source.error(
                    start, "a line cannot begin with +; to go on with a sum, end the line before with it"
                )
            end = self.tokens[next(n for n in count(self.position) if self.tokens[n].kind == "end") - 1].end
            self.tex = _is_latex(self.source.text[self.last.end if self.position else 0 : end])
            try:
                with self.source.at(start):
                    kind, value, order = self._statement()
            except UmbraError:
                self.give_warnings()  # one may explain the error, as for C(n, k)
                raise
            if isinstance(value, Claim) and self.token.kind in ("≡", "≃", "="):
                raise self.source.error(
                    self.token.start, "a claim has two sides; state each link of a chain apart"
                )
            if self.token.kind != "end":
                raise self.unexpected("an operator or the end of the statement")
            self.give_warnings()
            spellings.require_one_spelling(self, tokens := self.tokens[first : self.position])
            doubt = spellings.moment_or_umbra(self, tokens) if self.tex else ""
            if doubt and isinstance(value, Claim):
                raise self.source.error(start, doubt)
            yield Statement(kind, value, start, self.source.between(start, end), order, doubt)

    def give_warnings(self) -> None:
        """Warn about what has been read since the last call."""
        messages, self.warnings = dict.fromkeys(self.warnings), []
        for message in messages:
            warn(message)

    def function(self, word: str, variables: list[Term]) -> Egf:
        """Read a text that is one generating function, perhaps after declarations of its parameters."""

        def arguments() -> Parsing[list[Term]]:
            return [(yield self._sum()), *variables]

        while self.token.text in ("scalar", "let", "umbra"):
            self._statement()
            self.expect("end", "the end of the statement")
        self.tex = _is_latex(self.source.text)
        parsing: Any = self.series(self.token.start, word, arguments)
        series: Egf = solve(parsing, lambda waiting: waiting)
        if self.token.text:
            raise self.unexpected("an operator or the end of the expression")
        self.give_warnings()
        return series

    def _statement(self) -> tuple[Any, Any, int]:
        self.any_exponent = self.any_function = 0
        if self.keyword("umbra"):
            return "declaration", self._umbrae(), 0
        if self.keyword("scalar"):
            return "declaration", self._scalars(), 0
        if self.keyword("let"):
            return "declaration", self._abbreviation(), 0
        if self.keyword("assume"):
            claim = self.claim_or_expression()
            if not isinstance(claim, Claim):
                raise self.unexpected("≡ or ≃, as in: assume α ≡ β.γ")
            if is_question(claim):
                raise UmbraError("a hypothesis cannot have ? for a side")
            self.scope.pin([claim.left, claim.right])
            self.scope.hypotheses += (claim,)
            return "declaration", claim, 0
        for word in ("moments", "simplify"):
            if self.keyword(word):
                self.expect("(", "(")
                term, order = self.expression(), 0
                if word == "moments":
                    self.expect(",", "a comma and an order, as in moments(β, 5)")
                    order = self.whole_number("an order")
                self.expect(")", ")")
                return word, term, order
        found = self.claim_or_expression()
        if isinstance(found, Claim):
            return "question" if is_question(found) else "claim", found.assuming(*self.scope.hypotheses), 0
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
        if self.accept("("):
            return self._parametrized(name)
        self.expect("=", "=")
        self.any_exponent = self.any_function = 1  # it may be meant for an egf or a forall
        term = self.expression()
        self.scope.pin([term])
        self.build(name.start, self.scope.define, name.text, term)
        return term

    def _parametrized(self, name: Token) -> Term:
        parameters: dict[str, Term] = {}
        while not parameters or self.accept(","):
            token = self.expect("name", "a parameter, as in: let B(n, x) = E[(x + ι)^n]")
            if token.text in parameters:
                raise self.source.error(token.start, f"there are two parameters called {token.text}")
            parameters[token.text] = self._parameter(token)
        self.expect(")", "a comma or )")
        self.expect("=", "=")
        self.any_function, self.primed = 1, set()
        with self.binding(parameters):
            body = self.expression()
        new = Abbreviation(name.text, tuple(parameters.values()), body, frozenset(self.primed))
        self.build(name.start, self.scope.abbreviate, name.text, new)
        return body

    def _parameter(self, name: Token) -> Term:
        """It is an umbra if its name would mean one, and otherwise a scalar."""
        usual, own = self.scope.known(name.text), self.bindable(name)
        if not isinstance(usual, Umbra) or name.text == "u":
            return Symbol(own, ())
        return Umbra(0, own, usual.parts, Generic(f"_{own}"))


def parse(text: str, names: Mapping[str, Any] | None = None) -> Parsed:
    """The last statement of a script: a `Term`, or a `Claim`. `names` gives meanings from Python."""
    scope = Scope()
    for name, value in (names or {}).items():
        scope.define(canonical(name), as_term(value))
    scope.adopt_symbols(*scope.names.values())
    statement = last_statement(text, scope)
    if statement.doubt:
        warn(f"{statement.doubt}. It is read as the umbra")
    found: Parsed = statement.value
    return found


def read_scalars(text: str) -> Term:
    """An expression in which Greek letters are scalars, as in "σ^2"; the named umbrae stay."""
    return as_term(parse(text, {name: Symbol(name, ()) for name in GREEK if name not in BUILT_IN}))


def last_statement(text: str, scope: Scope) -> Statement:
    """Read a whole script, and give its last statement."""
    statements = list(Parser(Source(text), scope).statements())
    if not statements:
        raise UmbraError("there is no statement in this text")
    return statements[-1]


def read_result(text: str) -> Polynomial | None:
    """The value of a text that is one long sum of monomials, without making its term; None for any other."""
    if len(text) < 1000:
        return None
    try:
        parser = Parser(Source(text), Scope())
        if not parser.sees("result") or any(token.kind != "end" for token in parser.tokens[1:]):
            return None
        products = parser.monomials()
    except UmbraError:  # parse() will say where
        return None
    return collected(products, [1] * len(products))


def read_claim(text: str, scope: Scope) -> Claim:
    """The one claim of a text. Its declarations enter the scope, which other texts may then share.

    The claim has the hypotheses that the scope holds when it is read. The text may declare again what
    an earlier one did, but cannot give another meaning to a name that an earlier claim holds.
    """
    scope.inherited = {*scope.names, *scope.abbreviations}
    statements = list(Parser(Source(text), scope).statements())
    if sum(statement.kind in ("claim", "question") for statement in statements) > 1:
        raise UmbraError("this text has several claims; prove them one by one, or use the command umbra run")
    if not statements or not isinstance(claim := statements[-1].value, Claim):
        raise UmbraError(f"{brief(text)} is not a claim such as p ≡ q or p ≃ q")
    scope.pin([claim.left, claim.right])
    return claim


def read_term(text: str, scope: Scope) -> Term:
    """One expression, in which any exponent and any function may stand.

    The printer writes every *, so here f(x) is a polynomial f at x, and never a product.
    """
    parser = Parser(Source(text), scope)
    parser.printed = True
    parser.any_exponent = parser.any_function = 1
    term = parser.expression()
    if parser.token.text:
        raise parser.unexpected("an operator or the end of the expression")
    return term


def _series(word: str, function: Operand | str, variables: tuple[Operand | str, ...]) -> Egf:
    bound = [dsl.symbol(v) if isinstance(v, str) else as_term(v) for v in variables]
    if not isinstance(function, str):
        series = dsl.egf(function, *bound)
        assert isinstance(series, Egf)
        if word == "ogf" or hasattr(function, "free_symbols"):  # SymPy's users write in x
            require_usable(word, as_term(function), bound, e_is_exp=False)
        return series
    parser = Parser(
        Source(function), Scope({v.name: v for v in bound if isinstance(v, Symbol) and not v.index})
    )
    return parser.function(word, bound)


def egf(function: Operand | str, *variables: Operand | str) -> Term:
    """The umbra, or tuple, with this exponential generating function of t, or of the listed variables.

    The function is a term, a SymPy expression, or text such as "exp(sin(t))" or "scalar λ; exp(λ*t)".
    """
    return _series("egf", function, variables)


def ogf(function: Operand | str, *variables: Operand | str) -> Term:
    """The umbra whose moments are the coefficients of a series: `ogf("1/(1 - 2*t)")` has 1, 2, 4, 8, …"""
    return special.ordinary(_series("ogf", function, variables))
