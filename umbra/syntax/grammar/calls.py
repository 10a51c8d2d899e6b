"""Names, indices and calls."""

from __future__ import annotations

import re
from collections.abc import Callable

from ir.base import limits
from ir.base.errors import UmbraError
from ir.base.names import shown, split
from ir.base.walk import nodes
from ir.terms import algebra, finite
from ir.terms.algebra import Number, Symbol
from ir.terms.node import Term
from ir.terms.structure import atoms
from ir.terms.substitution import replace
from ir.terms.umbrae import Eval, Generic, Umbra
from umbra.syntax import distributions, dsl, families
from umbra.syntax.grammar.cursor import Parsing
from umbra.syntax.grammar.hints import call_or_product, unknown_name
from umbra.syntax.grammar.operators import OPENERS, OperatorParser
from umbra.syntax.lexer import Token
from umbra.syntax.scope import BUILT_IN, CALLABLE, KEYWORDS, Scope, can_be_function, default
from umbra.syntax.source import Source

Signature = tuple[Callable[..., Term], int, int | None]  # the function; fewest and most arguments


def _mgf(operand: Term, *rest: Term) -> Term:
    arguments, order = rest[: operand.dim], tuple(map(algebra.whole_number, rest[operand.dim :]))
    if any(k < 0 for k in order):
        raise UmbraError("the order of a derivative of mgf cannot be negative")
    return finite.Mgf(operand, arguments, order or (0,) * operand.dim)


_RESERVED: dict[str, Signature] = {
    "E": (dsl.E, 1, 1),
    "dsum": (dsl.dsum, 2, None),
    "ddiff": (dsl.ddiff, 2, 2),
    "inv": (dsl.inv, 1, 1),
    "adj": (dsl.adj, 1, 1),
    "deriv": (dsl.deriv, 1, 1),
    "falling": (dsl.falling, 2, 2),
    "sequence": (dsl.sequence, 1, None),
    "component": (lambda whole, n: algebra.Component.make(whole, algebra.whole_number(n) - 1), 2, 2),
}
_DECLARABLE: dict[str, Signature] = {  # a user's own declaration of one of these wins
    "binomial": (dsl.binomial, 2, 2),
    "factorial": (dsl.factorial, 1, 1),
    "rising": (dsl.rising, 2, 2),
    "stirling1": (dsl.stirling1, 2, 2),
    "stirling2": (dsl.stirling2, 2, 2),
    "mgf": (_mgf, 2, None),
    **families.CALLS,
    **distributions.CALLS,
}
_DECLARABLE |= {name.capitalize(): _DECLARABLE[name] for name in ("factorial", "stirling1", "stirling2")}
_DECLARABLE["Binomial"] = _DECLARABLE["binomial"]
OFFERED = frozenset(("sum", "diff", "ogf", "LambertW", "besseli", "besselj", *_DECLARABLE))


def is_built_in(name: str) -> bool:
    """Whether the name has a meaning of ours, reserved or not."""
    return (
        name in CALLABLE or name in OFFERED or name in BUILT_IN or name in KEYWORDS or name in ("ln", "Sum")
    )


class CallParser(OperatorParser):
    """The operands of the plain notation."""

    def __init__(self, source: Source, scope: Scope) -> None:
        super().__init__(source, scope)
        self.printed = False  # whether the printer wrote this text, so that f(x) is never a product
        self.functions: set[str] = set()  # the polynomials that forall binds
        self.renamed: dict[Term, Term] = {}  # the scalars that forall binds under another name
        self.primed: set[Term] = set()  # the bound scalars that stood under a prime

    def _primed(self, term: Term, count: int) -> Term:
        if self.bound:
            self.primed.update(set(self.bound.values()).intersection(nodes(term)))
        return super()._primed(term, count)

    def _juxtaposed(self, position: int) -> None:
        if doubt := call_or_product(self, position):
            self.warnings.append(doubt)

    def takes_arguments(self, name: str) -> bool:
        """Whether the name is an abbreviation with parameters, the user's or a named family."""
        return name in self.scope.abbreviations or (name in families.CALLS and not self.is_users(name))

    def argument_counts(self, name: str) -> list[int]:
        """How many arguments such an abbreviation can take."""
        if name in self.scope.abbreviations:
            return [len(known.parameters) for known in self.scope.abbreviations[name]]
        _, fewest, most = families.CALLS[name]
        return list(range(fewest, (most or fewest) + 1))

    def _primary(self) -> Parsing[Term]:
        if self.token.kind not in OPENERS:
            raise self.unexpected("a number, a name or (")
        token = self.advance()
        if token.kind == "number":
            return self._number(token)
        if token.kind != "name":
            return (yield from self._bracketed(token))
        return (yield from self._named(token))

    def _named(self, token: Token) -> Parsing[Term]:
        name = token.text
        if name == "E" and name in self.scope.abbreviations and self.sees("("):  # the user's Euler numbers
            arguments = yield from self._listed(self.advance())
            if len(arguments) == 1 and arguments[0].umbral:
                return dsl.E(arguments[0])
            return self._expanded(token, arguments)
        if name in _RESERVED and (opener := self.accept("(", "[", "{")):
            return (yield from self._call(token, opener, _RESERVED[name]))
        if self.token.kind in ("(", "'") and (called := (yield from self._called(token))):
            return called
        if self.token.kind == "index":
            return self.build(token.start, self._moment, name, self._index())
        if self.token.kind == "[" and (not self.tex or self.sees_index() or self.scope.owner(name)):
            with self.binding({}):
                index = yield from self._listed(self.advance())
            return self.build(token.start, self._moment, name, index)
        return self.build(token.start, self.meaning, name, token.subscript)

    def _index(self) -> list[Term]:
        return [Number(int(digits)) for digits in re.findall("[0-9]+", self.advance().text)]

    def meaning(self, name: str, subscript: bool = False) -> Term:
        """What a name means here. forall reaches into an abbreviation without parameters; a sum does not."""
        if name in self.escaped and self.last.start < self.escaped[name][0]:
            raise self.escaped[name][1]
        if name in self.bound:
            return self.bound[name]
        if name in self.scope.abbreviations:
            raise UmbraError(f"{shown(name)} takes arguments, as in {self.scope.abbreviations[name][0]}")
        if self.scope.known(name) is None and not (subscript and split(name)[0] in self.scope.symbols):
            is_command = self.source.text.startswith(f"\\{split(name)[0]}", self.last.start)
            raise UmbraError(unknown_name(name, self.scope, OFFERED, self.token.kind, is_command))
        term = self.scope.lookup(name, subscript)
        return replace(term, self.renamed) if self.renamed else term

    def _moment(self, symbol: str, index: list[Term]) -> Term:
        if (parameter := self.bound.get(symbol)) and parameter.umbral and parameter.dim == len(index):
            return Eval(algebra.monomial(parameter.components, index))
        if all(isinstance(k, Number) for k in index):
            orders = [k.value for k in index if isinstance(k, Number)]
            if not all(isinstance(k, int) and 0 <= k < 10**18 for k in orders):
                raise UmbraError("expected an index such as g[1,0]")
            if not any(orders) and (symbol, len(orders)) in self.later:
                return algebra.ONE
            return self.scope.indexed(symbol, tuple(map(int, orders)))
        if (umbra := self.scope.owner(symbol)) is None:
            raise UmbraError(
                f"only a moment can have an index that is not a number; first write 'umbra α ~ {symbol}'"
            )
        if symbol == "delta" and len(index) == 2 != umbra.dim:  # Kronecker's
            return dsl.binomial(0, index[0] if index[1] is algebra.ZERO else index[0] - index[1])
        return finite.Moment.make(umbra, tuple(index))

    def _called(self, token: Token) -> Parsing[Term | None]:
        """A call of anything but a reserved word; None if the name and the bracket are a product."""
        name, primes = token.text, 0
        while self.peek(primes).kind == "'":
            primes += 1
        if self.peek(primes).kind != "(":
            return None
        if name not in self.functions and not primes:
            if name in self.scope.abbreviations and name not in self.bound:
                return self._expanded(token, (yield from self._listed(self.advance())))
            if name in OFFERED and (self.printed or not self.is_users(name)):
                if name == "sum":
                    return (yield from self._finite_sum(token))
                if name == "diff":
                    return (yield from self._derivative(token))
                if name in _DECLARABLE:
                    return (yield from self._call(token, self.advance(), _DECLARABLE[name]))
        if name in self.functions or (self.printed and can_be_function(name)):
            while self.accept("'"):
                pass
            argument = yield from self._bracketed(self.advance())
            return self.build(token.start, finite.Applied, name, primes, argument)
        return None

    def _expanded(self, token: Token, arguments: list[Term]) -> Term:
        if not (known := self.scope.abbreviations.get(token.text)):
            return self._checked(token, families.CALLS[token.text], arguments)
        for abbreviation in known:
            if len(abbreviation.parameters) == len(arguments):
                return self.build(token.start, abbreviation, *arguments)
        given = f"{len(arguments)} argument{'s' * (len(arguments) != 1)}"
        raise self.source.error(token.start, f"{' or '.join(map(str, known))} cannot take {given}")

    def _finite_sum(self, word: Token) -> Parsing[Term]:
        opener, usage = self.advance(), "as in sum(k, 0, n, binomial(n, k))"
        if not self.sees("name", ","):
            raise self.source.error(self.token.start, f"a sum begins with its variable and its ends, {usage}")
        name, ends = self.advance(), []
        self.advance()
        for _ in range(2):
            ends.append((yield self._sum()))
            self.expect(",", f"a comma, {usage}")
        variable = self.new_scalar(name)
        with self.binding({name.text: variable}):
            body = yield from self._listed(opener)
        if len(body) > 1:
            raise self.source.error(word.start, f"sum takes 4 arguments, {usage}")
        return self.build(word.start, dsl.summation, variable, *ends, *body)

    def _derivative(self, word: Token) -> Parsing[Term]:
        """diff(p, x), diff(p, x, 2) or diff(p, z = point)."""
        self.advance()
        usage = "as in diff(E[(x + ι)^n], x)"
        comma = next((at for at in self.outer(self.position) if self.tokens[at].kind == ","), self.position)
        name, after = self.peek(comma + 1 - self.position), self.peek(comma + 2 - self.position)
        own: dict[str, Term] = {}
        usual = self.bound.get(name.text) or self.scope.known(name.text)
        if name.kind == "name" and after.kind == "=" and not isinstance(usual, Symbol):
            own[name.text] = self.new_scalar(name)
        with self.binding(own):
            body: Term = yield self._sum()
            self.expect(",", f"a comma and a scalar, {usage}")
            if self.token.kind != "name":
                raise self.unexpected(f"a scalar, {usage}")
            variable = yield from self._named(self.advance())
        if variable.umbral and name.text not in self.scope.names:
            raise self.source.error(name.start, f"diff is by a scalar; first write 'scalar {variable}'")
        point = (yield self._sum()) if self.accept("=") else None
        times = self.whole_number("the order of the derivative") if not point and self.accept(",") else 1
        self.expect(")", f"), {usage}")
        self.build(word.start, limits.require, "nesting", times, "derivatives are nested {} deep")
        for _ in range(times):
            body = self.build(word.start, finite.derivative, body, variable, point)
        return body

    def _call(self, name: Token, opener: Token, signature: Signature) -> Parsing[Term]:
        inside = name.text == "mgf"
        self.any_exponent += inside
        self.any_function += inside
        arguments = yield from self._listed(opener)
        self.any_exponent -= inside
        self.any_function -= inside
        return self._checked(name, signature, arguments)

    def _checked(self, name: Token, signature: Signature, arguments: list[Term]) -> Term:
        make, fewest, most = signature
        if not fewest <= len(arguments) <= (most or len(arguments)):
            wanted = f"{fewest} or more" if not most else f"{fewest} to {most}" if most > fewest else fewest
            message = f"{name.text} takes {wanted} argument{'s' * (most != 1)}, not {len(arguments)}"
            raise self.source.error(name.start, message)
        if name.text in distributions.CALLS:
            return self._distribution(name, make, arguments)
        return self.build(name.start, make, *arguments)

    def _distribution(self, name: Token, make: Callable[..., Term], arguments: list[Term]) -> Term:
        """A Greek letter among its parameters is more likely meant as a number than as an umbra."""
        parameters = arguments[:1] if make is distributions.compound_poisson else arguments
        letters = ", ".join(str(letter) for letter in atoms(*parameters) if self._is_undeclared(letter))
        try:
            term = self.build(name.start, make, *arguments)
        except UmbraError:
            if not letters:
                raise
            problem = "a Greek letter is an umbra unless it is declared"
            raise self.source.error(name.start, f"{problem}; first write 'scalar {letters}'") from None
        if letters:
            self.warnings.append(
                f"{letters} is an umbra, so {name.text} is a mixture. "
                f"First write 'scalar {letters}' for a number, or 'umbra {letters}' if that is meant"
            )
        return term

    def _is_undeclared(self, term: Term) -> bool:
        """Whether it is a Greek letter that is a generic umbra only by default."""
        if not (isinstance(term, Umbra) and isinstance(term.law, Generic)):
            return False
        return term is default(term.name) and not self.is_users(term.name)
