"""A place in the tokens of a text, and the names that are bound there."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from functools import cached_property
from itertools import count
from typing import Any, TypeVar

from ir.base.errors import UmbraError
from ir.base.names import split
from ir.terms.algebra import Symbol
from ir.terms.node import Term
from umbra.syntax.lexer import Token, tokens
from umbra.syntax.scope import BUILT_IN, CALLABLE, KEYWORDS, Scope, require_free
from umbra.syntax.source import ParseError, Source

T = TypeVar("T")
Parsing = Generator[Any, Any, T]  # it yields the parsing of what stands in brackets, and is sent the result

CLOSERS = {"(": ")", "[": "]", "{": "}"}
_HINTS = {
    "?": ". A ? can be a whole side of a claim. If it stands for a Greek letter that a legacy code page "
    "lost, save as UTF-8, or write alpha for α",
    "dots": ". Write a sum with its ends, as in sum(k, 0, n, k^2)",
    "_": ". A subscript follows a name directly, as in μ_1, or B_k after 'let B(n) = ...'",
}


class Cursor:
    """`token` is the next token and `last` the one before. `bound` gives the meaning of each bound name."""

    def __init__(self, source: Source, scope: Scope) -> None:
        self.source, self.scope = source, scope
        self.tokens = list(tokens(source))
        self.position = 0
        self.token = self.last = self.tokens[0]
        self.bound: dict[str, Term] = {}
        # In \sum_k k + k^2 the last k may be the sum's. Up to an offset, such a name is this error.
        self.escaped: dict[str, tuple[int, ParseError]] = {}
        self.warnings: list[str] = []  # about the statement being read
        self.tex = False  # whether that statement is in LaTeX
        self.any_exponent = 0  # above 0 where an exponent need not be a whole number
        self.any_function = 0  # above 0 where exp, log and the like may stand

    def advance(self) -> Token:
        """Take the next token. The one that ends the text is never used up."""
        self.last = self.token
        if self.position + 1 < len(self.tokens):
            self.position += 1
            self.token = self.tokens[self.position]
        return self.last

    def peek(self, ahead: int = 1) -> Token:
        """The token that is so many after the next."""
        return self.tokens[min(self.position + ahead, len(self.tokens) - 1)]

    def sees(self, *kinds: str) -> bool:
        """Whether the next tokens are of these kinds, in order."""
        return all(self.peek(ahead).kind == kind for ahead, kind in enumerate(kinds))

    def sees_index(self, ahead: int = 0) -> bool:
        """Whether an index of numbers, such as [1,0], begins so many tokens after the next."""
        while self.peek(ahead + 1).kind == "number" and self.peek(ahead + 2).kind == ",":
            ahead += 2
        return self.peek(ahead + 1).kind == "number" and self.peek(ahead + 2).kind == "]"

    def gap(self, position: int) -> str:
        """The spaces and spacing commands before a token."""
        return self.source.text[self.tokens[position - 1].end : self.tokens[position].start]

    def rewind(self, position: int) -> None:
        """Go back to read something again."""
        self.position, self.token = position, self.tokens[position]

    def strictness(self, wanted: str) -> int:
        """Take < or <=, and give 1 for the first and 0 for the second."""
        if not (sign := self.accept("<=", "<")):
            raise self.unexpected(wanted)
        return int(sign.kind == "<")

    def splice(self, how_many: int, new: list[Token]) -> None:
        """Put other tokens in the place of the next few."""
        self.tokens[self.position : self.position + how_many] = new
        self.token = self.tokens[self.position]

    def outer(self, start: int) -> Iterator[int]:
        """The positions from `start` that are in no further bracket, up to where its own bracket closes."""
        depth = 0
        for position in range(start, len(self.tokens)):
            kind = self.tokens[position].kind
            depth -= kind in (")", "]", "}")
            if depth < 0 or kind == "end":
                return
            if not depth:
                yield position
            depth += kind in CLOSERS

    def accept(self, *kinds: str) -> Token | None:
        """Take the next token if it is of one of these kinds."""
        return self.advance() if self.token.kind in kinds else None

    def keyword(self, word: str) -> bool:
        """Take the next token if it is this word."""
        return self.token.kind == "name" and self.token.text == word and bool(self.advance())

    def expect(self, kind: str, wanted: str) -> Token:
        """Take the next token, which must be of this kind."""
        if self.token.kind != kind:
            raise self.unexpected(wanted)
        return self.advance()

    def whole_number(self, what: str) -> int:
        """Take a whole number that is written in digits."""
        token = self.expect("number", what)
        if "." in token.text or len(token.text) > 18:
            raise self.source.error(token.start, f"expected {what}")
        return int(token.text)

    def unexpected(self, wanted: str) -> ParseError:
        """The error that the next token is not what is wanted."""
        token = self.token
        found = repr(self.source.between(token.start, token.end) or token.text)
        if token.kind == "end":
            found = "the end of the statement"
        hint = _HINTS.get(token.kind, "")
        return self.source.error(token.start, f"expected {wanted}, but found {found[:60]}{hint}")

    def ambiguous(self, offset: int, first: str, second: str) -> ParseError:
        """The error that a text has two readings."""
        return self.source.error(offset, f"this has two readings; write {first[:400]} or {second[:400]}")

    def build(self, offset: int, make: Callable[..., T], *arguments: Any) -> T:
        """`make(*arguments)`, with its errors placed in the text."""
        try:
            return make(*arguments)
        except UmbraError as error:
            raise self.source.placed(offset, error) from None

    def is_users(self, name: str) -> bool:
        """Whether the user has bound or declared this name, so that no newer built-in meaning applies."""
        return name in self.bound or name in self.scope.names or name in self.scope.abbreviations

    @cached_property
    def later(self) -> set[tuple[str, int]]:
        """The symbols of moments that the whole text declares, each with the length of its index."""
        found = set()
        for start, word in enumerate(self.tokens):
            if word.text != "umbra" or self.tokens[start - 1].kind != "end":
                continue
            symbol, length = "", 1
            for position in self.outer(start + 1):
                token = self.tokens[position]
                if token.kind == "(":
                    length = sum(self.tokens[n].kind == "name" for n in self.outer(position + 1))
                elif token.kind == "name":
                    symbol = token.text
                elif token.kind == ",":
                    found.add((symbol, length))
                    symbol, length = "", 1
            found.add((symbol, length))
        return found

    @cached_property
    def _written(self) -> set[str]:
        return {token.text for token in self.tokens if token.kind == "name"}

    def fresh(self, name: str) -> str:
        """A name such as k1 for k, which the text does not use and no abbreviation holds."""
        stem = split(name)[0]
        while True:
            new = next(new for n in count(1) if (new := f"{stem}{n}") not in self._written)
            self._written.add(new)
            if new not in self.scope.held and new not in self.scope.names:
                return new

    def bindable(self, name: Token) -> str:
        """What to call a variable that is bound under this name, so that it captures nothing."""
        if name.text in CALLABLE or name.text in KEYWORDS:
            self.build(name.start, require_free, name.text)
        return self.fresh(name.text) if name.text in self.scope.held or name.text in BUILT_IN else name.text

    @contextmanager
    def binding(self, meanings: dict[str, Term]) -> Iterator[None]:
        """Give names a meaning for a while. Exponents may hold them."""
        outside = self.bound
        self.bound = outside | meanings
        hidden = {name: self.escaped.pop(name) for name in meanings if name in self.escaped}
        self.any_exponent += 1
        try:
            yield
        finally:
            self.bound = outside
            self.escaped.update(hidden)
            self.any_exponent -= 1

    def new_scalar(self, name: Token) -> Symbol:
        """The variable of a sum."""
        return Symbol(self.bindable(name), ())
