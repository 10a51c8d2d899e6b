r"""What LaTeX adds to the operands: \sum, \frac, \binom, subscripts, and letters side by side."""

from __future__ import annotations

import re
from collections.abc import Callable
from itertools import count, pairwise

from ir.base.names import shown, split
from ir.terms.algebra import Number, Symbol
from ir.terms.finite import derivative
from ir.terms.node import Term
from umbra.syntax import dsl
from umbra.syntax.grammar.calls import is_built_in
from umbra.syntax.grammar.cursor import Parsing
from umbra.syntax.grammar.generating import GeneratingParser
from umbra.syntax.lexer import Token, tokens

_LETTERS = re.compile("[A-Za-z][A-Za-z0-9]*")
_D = r"(?:d|\\mathrm\{d\}|\\partial)"
_LEIBNIZ = re.compile(  # what follows \frac in d/dx and d^2/dx^2
    rf"\s*\{{\s*{_D}(?P<power>\^\{{?(?P<times>[1-9])\}}?)?\s*\}}\s*\{{(?!\s*d\s*\}}|\s*d\s*\\,)\s*{_D}\s*"
    rf"(?P<name>\\?[^\W\d_]+(?:_\{{[0-9]+\}})?)(?(power)(?P=power))\s*\}}"
)
_TWO_INDICES = re.compile(r"_\{([a-z][a-z0-9]|[01][a-z])\}")
_STACKED = {"\\{": "brace", "[": "brack", "(": "choose"}
_STOPS = ("≡", "≃", "=", ",", ":", "∔", "∸", "<=", ">=", "<", ">")
_INFIX: dict[str, Callable[[Term, Term], Term]] = {
    "over": Term.__truediv__,
    "choose": dsl.binomial,
    "brace": dsl.stirling2,
    "brack": lambda n, k: (-1) ** (n - k) * dsl.stirling1(n, k),
}


class LatexParser(GeneratingParser):
    """The operands of the notation, and those of LaTeX."""

    def _primary(self) -> Parsing[Term]:
        while self.token.kind == "name" and self._separated():
            pass
        token = self.token
        if token.kind == "sum" or (self._is_sigma() and self.peek().kind == "_"):
            return (yield from self._sigma())
        if token.kind == "frac" and (found := _LEIBNIZ.match(self.source.text, token.end)):
            return (yield from self._leibniz(found))
        if token.kind in ("(", "[") and self.tex:
            self._unstack()
        if self.sees("name", "'") and self.takes_arguments(token.text):  # B'_n(x)
            primes = self._primes(1)
            if self.peek(1 + primes).kind == "_":
                self.splice(1 + primes, [token])
                return (yield from self._subscripted(self.advance(), primes))
        if self.accept("frac", "binom"):
            top, bottom = (yield from self._argument()), (yield from self._argument())
            make = Term.__truediv__ if token.kind == "frac" else dsl.binomial
            return self.build(token.start, make, top, bottom)
        if self.sees("{", "name", "}", "_"):
            self.splice(3, [self.peek()])
        elif (
            token.kind in ("{", "(", "[")
            and self.tex
            and any(self.tokens[n].kind in _INFIX for n in self.outer(self.position + 1))
        ):
            return (yield from self._infix())
        if self.token.kind == "name" and self.peek().kind in ("_", "index") and self._takes_subscript():
            return (yield from self._subscripted(self.advance()))
        term = yield from super()._primary()
        if token.kind == "(" and self.accept("_"):
            return self.build(token.start, dsl.falling, term, (yield from self._argument()))
        if self.sees("^", "{", "factorial_power", "{"):
            kind = self.peek(2).text
            self.splice(3, [])
            make = dsl.falling if "under" in kind else dsl.rising
            term = self.build(token.start, make, term, (yield from self._argument()))
            self.expect("}", "}")
        return term

    def _is_sigma(self) -> bool:
        return self.token.text in ("Sigma", "Sum", "sum") and not self.is_users(self.token.text)

    def _takes_subscript(self, name: str = "") -> bool:
        name = name or self.token.text
        if name in self.bound:
            return self.bound[name].umbral
        return self.takes_arguments(name) or self.scope.owner(name) is not None

    def _cut(self, *places: int) -> None:
        """Read the next token again, as several that begin at these offsets in it."""
        start, end = self.token.start, self.token.end
        edges = [start, *(start + place for place in places), end]
        pairs = pairwise(edges)
        self.splice(1, [token for a, b in pairs for token in tokens(self.source, a, b) if token.text])

    def _separated(self) -> bool:
        """Take apart a name that has no meaning as a whole: B_k, and in LaTeX nx, nB_k or n2^k."""
        token = self.token
        stem, digits = split(token.text)
        if self.is_users(token.text) or is_built_in(token.text):
            return False
        if token.subscript and stem not in self.bound and self.takes_arguments(stem):
            pieces = [("name", stem), ("_", "_"), ("number", digits)]
            self.splice(1, [Token(kind, text, token.start, token.end) for kind, text in pieces])
            return True
        written = self.source.text[token.start : token.end]
        head, low, rest = written.partition("_")
        if not _LETTERS.fullmatch(head) or (self.sees("name", "[") and self.sees_index(1)):
            return False
        if low and not token.subscript and (self._takes_subscript(head) or head in ("Sum", "sum")):
            self._cut(len(head), len(head) + 1, len(head) + 1 + rest[:1].isalpha())
        elif len(head) == 1 or self.is_users(head) or self._takes_subscript(head):
            return False
        elif self.tex and stem in self.bound and digits and not low:
            self._cut(len(stem))
        elif self.scope.known(head) is None and len(split(head)[0]) <= 3 and not is_built_in(head):
            if not (self.tex or (low and self._takes_subscript(head[-1]))):
                return False
            self._cut(1)
        else:
            return False
        return True

    def _argument(self, whole_number: bool = False) -> Parsing[Term]:
        r"""A group in braces, or one character, as in \frac12 and \binom nk."""
        if opener := self.accept("{"):
            return (yield from self._bracketed(opener))
        token = self.token
        written = self.source.text[token.start : token.end]
        if token.kind not in ("name", "number"):
            raise self.unexpected("{")
        one = len(written) == 1 or not written[0].isalnum() or not written.isascii()
        if not (one or self.is_users(token.text) or (whole_number and token.kind == "number")):
            self._cut(1)
        if (token := self.advance()).kind == "number":
            return self._number(token)
        return self.build(token.start, self.meaning, token.text, token.subscript)

    def _infix(self) -> Parsing[Term]:
        opener = self.advance()
        top = yield self._sum()
        if not (word := self.accept(*_INFIX)):
            raise self.unexpected(r"\choose")
        return self.build(word.start, _INFIX[word.kind], top, (yield from self._bracketed(opener)))

    def _unstack(self) -> None:
        r"""\left\{ n \atop k \right\} is {n \brace k}, and likewise in the other brackets."""
        inner = self.position + 1 + (self.peek().kind == "{")
        for position in self.outer(inner) if "\\atop" in self.source.text else ():
            if self.tokens[position].kind == "atop":
                self.tokens[position] = self.tokens[position]._replace(kind=_STACKED[self.token.text])

    def _primes(self, ahead: int) -> int:
        return next(n for n in count() if self.peek(ahead + n).kind != "'")

    def _subscripted(self, name: Token, primes: int = 0) -> Parsing[Term]:
        """a_k is a[k]. B_n^{(a)}(x) is B(n, a, x), as far as B has parameters; B_n'(x) is a derivative."""
        if kronecker := self._kronecker(name):
            return kronecker
        if self.token.kind == "index":
            arguments = self._index()
        elif self.advance() and (opener := self.accept("{")):
            arguments = yield from self._listed(opener)
        else:
            arguments = [(yield from self._argument(whole_number=True))]
        if name.text in self.bound or not self.takes_arguments(name.text):
            return self.build(name.start, self._moment, name.text, arguments)
        counts = self.argument_counts(name.text)
        if max(counts) > len(arguments) and (self.sees("^", "{", "(") or self.sees("^", "(")):
            self.advance()
            brace = self.accept("{")
            arguments += yield from self._listed(self.advance())
            if brace:
                self.expect("}", "}")
        apart = len(arguments) in counts and "\\," in self.gap(self.position)
        if (later := self._primes(0)) and self.peek(later).kind == "(":
            self.splice(later, [])
            primes += later
        if primes:
            point = yield from self._bracketed(self.expect("(", "the point of the derivative, in brackets"))
            variable = Symbol(self.fresh("z"), ())
            term = self._expanded(name, [*arguments, variable])
            for level in range(primes, 0, -1):
                term = self.build(name.start, derivative, term, variable, point if level == 1 else None)
            return term
        if max(counts) > len(arguments) and self.token.kind == "(" and not apart:
            left, opening = self.source.between(name.start, self.last.end), self.token.start
            spaced = len(arguments) in counts and self.gap(self.position)[:1].isspace()
            spaced = spaced and self.peek().text in self.bound
            arguments += yield from self._listed(self.advance())
            if spaced:  # B_k (n + 1)
                right = self.source.between(opening, self.last.end)
                raise self.ambiguous(opening, left + right, f"{left}*{right}")
        elif self.sees("(", "name", ")") and not apart:
            self._doubt(name.start, f"{shown(name.text)} has no parameter for {self.peek().text}")
        return self._expanded(name, arguments)

    def _kronecker(self, name: Token) -> Term | None:
        r"""\delta_{n0} and \delta_{mn} have two indices, without the comma."""
        found = _TWO_INDICES.match(self.source.text, self.token.start)
        if not found or name.text != "delta" or "delta" in self.scope.symbols:
            return None
        while self.advance().end < found.end():
            pass
        index = [Number(int(k)) if k.isdigit() else self.meaning(k) for k in found[1]]
        return self.build(name.start, self._moment, "delta", index)

    def _doubt(self, start: int, reason: str) -> None:
        end = self.peek(2).end
        left, right = self.source.between(start, self.last.end), self.source.between(self.token.start, end)
        self.warnings.append(f"{left}{right} is read as the product {left}*{right}: {reason}")

    def _leibniz(self, found: re.Match[str]) -> Parsing[Term]:
        r"""\frac{d}{dx} reaches over a product. The printer's ∂ has a bracket, and perhaps |_{x = point}."""
        word, name = self.token, next(tokens(self.source, *found.span("name")))
        self.splice(next(n for n in count() if self.peek(n).end >= found.end()) + 1, [])
        usual = self.bound.get(name.text) or self.scope.known(name.text)
        variable = usual if usual and not usual.umbral else self.new_scalar(name)
        with self.binding({name.text: variable}):
            closed = self.token.kind == "(" and "\\left" in self.gap(self.position) and "partial" in found[0]
            if closed:  # unless it has an exponent
                closed = (
                    self.peek(max(self.outer(self.position + 1), default=0) + 2 - self.position).kind != "^"
                )
            body = yield self._bracketed(self.advance()) if closed else self._product(negated=False)
        for _ in range(int(found["times"] or 1) - 1):
            body = self.build(word.start, derivative, body, variable)
        point = None
        if self.sees("|", "_", "{", "name", "=") and self.peek(3).text == name.text:
            opener = self.peek(2)
            self.splice(5, [])
            point = yield from self._bracketed(opener)
        return self.build(word.start, derivative, body, variable, point)

    def _sigma(self) -> Parsing[Term]:
        """A Σ reaches over the product that follows it."""
        word = self.advance()
        high = (yield from self._upper_end()) if self.accept("^") else None
        if not (self.accept("_") and self.accept("{")):
            raise self.source.error(word.start, r"a sum needs its variable and its ends: \sum_{k=0}^{n}")
        other = None
        if self.sees("name", "+", "name", "="):  # i + j = n
            name, other = self.token, self.peek(2)
            self.splice(4, [])
            low, high = dsl.add(), (yield self._sum())
        elif self.sees("name", "=") or self.sees("name", ">="):
            name = self.advance()
            self.advance()
            low = yield self._sum()
            high = (yield self._sum()) if self.accept("..") else high
        else:
            low = (yield self._sum()) + self.strictness(r"a range such as k=0 or 0 \leq k \leq n")
            name = self.expect("name", "the variable of the sum")
            strict = self.strictness(r"\leq and an upper end")
            high = (yield self._sum()) - strict
        self.expect("}", "}")
        if high is None and self.accept("^"):
            high = yield from self._upper_end()
        if high is None:
            raise self.source.error(
                word.start, r"a sum must be finite; give its upper end, as in \sum_{k=0}^{n}"
            )
        variable, opening = self.new_scalar(name), self.last.end
        meanings: dict[str, Term] = {name.text: variable} | ({other.text: high - variable} if other else {})
        with self.binding(meanings):
            body = yield self._product(negated=False)
        if self.token.kind in ("+", "-"):
            self._watch_reach(word.start, opening, list(meanings))
        return self.build(word.start, dsl.summation, variable, low, high, body)

    def _upper_end(self) -> Parsing[Term]:
        if "infty" in (self.token.text, self.peek().text):
            raise self.source.error(self.token.start, "a sum must be finite; give a series by egf(...)")
        return (yield from self._argument(whole_number=True))

    def _watch_reach(self, start: int, opening: int, names: list[str]) -> None:
        """The summands after a Σ might be in it too, if one holds its variable or the first is one symbol."""
        stop = self.position
        for stop in self.outer(self.position):
            if self.tokens[stop].kind in _STOPS:
                stop -= 1
                break
        text, here, end = self.source.between, self.last.end, self.tokens[stop].end
        error = self.ambiguous(
            self.token.start,
            f"({text(start, here)}) {text(self.token.start, end)}",
            f"{text(start, opening)} ({text(opening, end)})",
        )
        lone = self.peek().kind in ("name", "number") and "_" not in text(self.peek().start, self.peek().end)
        if lone and (stop == self.position + 1 or self.peek(2).kind in ("+", "-")):
            raise error
        self.escaped.update(dict.fromkeys(names, (end, error)))
