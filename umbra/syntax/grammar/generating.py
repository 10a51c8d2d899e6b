"""Generating functions as people write them: e^x, arcsin, Tan, tan(x + Pi/4), I_0(2*x)."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from itertools import pairwise

from ir.base.errors import LimitError, UmbraError
from ir.base.exact import Exact
from ir.base.names import shown
from ir.base.walk import fold, nodes
from ir.terms import algebra, special
from ir.terms.algebra import FUNCTIONS, IMAGINARY, RECIPROCALS, Function, Number, Power, Symbol
from ir.terms.node import FINITE, Term
from ir.terms.structure import linear_form
from ir.terms.substitution import replace
from ir.terms.umbrae import NAMED, Egf, Eval, Generic, Umbra, stand_in
from rewrite.normal.normalizer import normalize
from umbra.syntax import dsl
from umbra.syntax.grammar.calls import CallParser, Signature
from umbra.syntax.grammar.cursor import Parsing
from umbra.syntax.lexer import Token

_T, _E, _PI = Symbol("t", ()), Symbol("e", ()), Symbol("Pi", ())
_BESSEL = re.compile("([IJ])([0-9]{1,9})")
_FUNCTIONS: dict[str, Signature] = {  # by their names in lower case
    **{name: (partial(algebra.function, name), 1, 1) for name in (*FUNCTIONS, *RECIPROCALS)},
    "lambertw": (special.lambertw, 1, 1),
    "besseli": (special.besseli, 2, 2),
    "besselj": (special.besselj, 2, 2),
}
_FUNCTIONS |= {
    prefix + name[1:]: _FUNCTIONS[name] for name in FUNCTIONS if name[0] == "a" for prefix in ("arc", "ar")
}
_FUNCTIONS |= {"ln": _FUNCTIONS["log"], "productlog": _FUNCTIONS["lambertw"]}


def _has_moments(series: Term) -> bool:
    try:
        normalize(Eval(series.components[0]))
    except LimitError:
        raise
    except UmbraError:
        return False
    return True


def _shift(body: Term, variables: Sequence[Term]) -> Exact:
    """The number to add to a function to make it 1 at 0; 0 if there is none. F(0) is the mean of 1 + t F."""
    try:
        return 1 - normalize(Eval(dsl.egf(1 + variables[0] * body, *variables).components[0])).as_number()
    except UmbraError:
        return 0


def _with_exp(body: Term, variables: Sequence[Term]) -> Term:
    """e^z is exp(z) if z holds a variable, for then a parameter e would give no rational moments."""

    def combine(part: Term, children: list[Term]) -> Term:
        if (
            isinstance(part, Power)
            and part.base is _E
            and not set(variables).isdisjoint(nodes(part.exponent))
        ):
            return algebra.function("exp", children[1])
        return part.rebuild(children)

    rewritten = fold(body, combine)
    if rewritten is not body and _E in nodes(rewritten):
        raise UmbraError("e is both the base of exp and a parameter here; give the parameter another name")
    return rewritten


def _turned(part: Term, children: list[Term]) -> Term:
    """sin, cos or tan of z + k Pi/4, by the addition formulas, if they keep the coefficients rational."""
    if not (isinstance(part, Function) and part.name in ("sin", "cos", "tan")):
        return part.rebuild(children)
    marker = stand_in(1, Generic("_"))
    try:
        form = linear_form(replace(children[0], {_PI: marker}))
    except UmbraError:
        return part.rebuild(children)
    multiple, z = form.pop(marker, None), form.pop(algebra.ONE, algebra.ZERO)
    if form or not isinstance(multiple, Number):
        return part.rebuild(children)
    sine, cosine, tangent = (algebra.function(name, z) for name in ("sin", "cos", "tan"))
    if part.name == "tan":
        turns = [tangent, (1 + tangent) / (1 - tangent), -1 / tangent, (tangent - 1) / (1 + tangent)]
        steps = Fraction(4 * multiple.value)
    else:
        turns, steps = [sine, cosine, -sine, -cosine], Fraction(2 * multiple.value + (part.name == "cos"))
    return turns[int(steps) % 4] if steps.denominator == 1 else part.rebuild(children)


def require_usable(word: str, body: Term, listed: Sequence[Term], e_is_exp: bool) -> None:
    """Refuse an egf or ogf that lacks its variable, or an ogf that is not 1 at 0, with the text to write."""
    if body.flags & FINITE:
        return
    parts = nodes(body)
    names = [p for p in parts if isinstance(p, Symbol) and not p.index and p is not IMAGINARY]
    if not listed and _T not in parts and names and not _has_moments(dsl.egf(body)):
        usual = [p for letter in "xzsy" for p in names if p.name == letter]
        variable = next(iter([*usual, *(p for p in names if p is not _E), _E]))
        function = _with_exp(body, [variable]) if e_is_exp else body
        shift = _shift(function, [variable])
        problem = "this function has no t, so name its variable" + ", and make it 1 at 0" * bool(shift)
        raise UmbraError(f"{problem}: write {word}({function + shift}, {variable})")
    if word == "ogf" and (shift := _shift(body, listed or [_T])):  # a later message would speak of egf
        mended = ", ".join(map(str, [body + shift, *listed]))
        raise UmbraError(
            f"a generating function must be 1 at 0. For the same moments from order 1 on, write ogf({mended})"
        )


class GeneratingParser(CallParser):
    """Reads egf(...) and ogf(...), and the functions that stand in them."""

    bessel = False  # whether I_0(z) is Bessel's function here, and not a product

    def _named(self, token: Token) -> Parsing[Term]:
        name, free = token.text, self.printed or not self.is_users(token.text)
        if (name == "egf" and self.token.kind in "([{") or (name == "ogf" and free and self.sees("(")):
            opener = self.advance()
            series = yield from self.series(token.start, name, lambda: self._listed(opener))
            return special.ordinary(series) if name == "ogf" else series
        if free and self.bessel and self.sees("(") and (found := _BESSEL.fullmatch(name)):
            make = special.besseli if found[1] == "I" else special.besselj
            return (yield from self._function(token, (partial(make, int(found[2])), 1, 1)))
        if name == "sqrt" and self.any_function and self.sees("[", "number", "]", "{"):  # \sqrt[3]{z}
            degree = yield from self._bracketed(self.advance())
            radicand = yield from self._bracketed(self.advance())
            return self.build(token.start, lambda: radicand ** (1 / degree))
        if free and (signature := _FUNCTIONS.get(name.lower())):
            if self.sees("^", "number", "(") and self.any_function:  # sin^2(x)
                exponent = self.advance() and self._number(self.advance())
                return self.build(
                    token.start, algebra.power, (yield from self._function(token, signature)), exponent
                )
            square = self.sees("[") and (name in FUNCTIONS or name in RECIPROCALS or not self.sees_index())
            if square or self.token.kind in ("(", "{"):
                return (yield from self._function(token, signature))
        upright = self.source.text.startswith(r"\mathrm{e}", token.start)
        if upright and self.any_function and self.sees("^", "{") and not self.sees("^", "{", "number", "}"):
            self.advance()
            return (yield from self._function(token, _FUNCTIONS["exp"]))
        if name == "E" and self.any_function and self.sees("^"):
            return _E
        return (yield from super()._named(token))

    def _function(self, name: Token, signature: Signature) -> Parsing[Term]:
        term = yield from self._call(name, self.advance(), signature)
        if not self.any_function:
            raise self.source.error(
                name.start, f"{name.text} can stand only inside egf(...): results are exact"
            )
        return term

    def series(self, start: int, word: str, arguments: Callable[[], Parsing[list[Term]]]) -> Parsing[Egf]:
        """The umbra of the function and the variables that `arguments` reads.

        I_0(z) is a product, as everywhere, unless that leaves the function without moments.
        """
        position, warned, outside = self.position, len(self.warnings), self.bessel
        series = yield from self._series(start, word, arguments)
        read = self.tokens[position : self.position]
        pairs = pairwise(read)
        if any(b.kind == "(" and _BESSEL.fullmatch(a.text) for a, b in pairs) and not _has_moments(series):
            self.rewind(position)
            del self.warnings[warned:]
            self.bessel = True
            series = yield from self._series(start, word, arguments)
            self.bessel = outside
        return series

    def _series(self, start: int, word: str, arguments: Callable[[], Parsing[list[Term]]]) -> Parsing[Egf]:
        constants = self._constants()
        self.any_function += 1
        with self.binding(dict.fromkeys(constants, _PI)):
            body, *listed = yield from arguments()
        self.any_function -= 1
        variables = listed or [_T]
        if not listed and isinstance(t := self.bound.get("t"), Symbol):
            body = replace(body, {t: _T})  # this t is the function's own
        if not self.printed and not self.is_users("e") and _E not in variables:
            body = self.build(start, _with_exp, body, variables)
        if constants and _PI in nodes(body := self.build(start, fold, body, _turned)):
            raise self.source.error(
                start,
                f"moments must be rational, so the number {constants[0]} can only shift tan by quarters of "
                f"itself, and sin or cos by halves. For a parameter, first write 'scalar {constants[0]}'",
            )
        series = self.build(start, dsl.egf, body, *variables)
        assert isinstance(series, Egf)
        if not (self.printed or self.bound):
            self.build(start, require_usable, word, body, listed, not self.is_users("e"))
        return series

    def _constants(self) -> list[str]:
        """The spellings of π in the function ahead. Any other Greek letter there must be declared."""
        found: dict[str, Token] = {}
        depth = evaluated = 0  # `evaluated` is the depth of a call that takes umbrae
        for position in range(self.position, len(self.tokens)):
            token, before = self.tokens[position], self.tokens[position - 1]
            if token.kind in ("(", "[", "{"):
                depth += 1
                if not evaluated and (
                    before.text.endswith(("E", "mgf")) or self.takes_arguments(before.text)
                ):
                    evaluated = depth
            elif token.kind in (")", "]", "}"):
                evaluated, depth = evaluated * (depth > evaluated), depth - 1
            if depth < 0 or token.kind == "end" or token.text in ("sum", "diff", "\\sum"):
                break
            if token.kind == "name" and not evaluated and token.text not in self.scope.names:
                indexed = self.tokens[position + 1].kind in ("[", "index", "_")
                if (
                    isinstance(self.bound.get(token.text) or self.scope.known(token.text), Umbra)
                    and not indexed
                ):
                    found.setdefault(token.text, token)
        letters = [name for name in found if name not in ("Pi", "pi")]
        for name in filter(NAMED.__contains__, letters):
            raise self.source.error(
                found[name].start,
                f"a generating function holds scalars, and {shown(name)} is an umbra; "
                f"for a parameter choose another name, and for its mean write E[{shown(name)}]",
            )
        if letters:
            raise self.source.error(
                found[letters[0]].start,
                "a generating function holds scalars, and a Greek letter is an umbra unless it is declared; "
                f"first write 'scalar {', '.join(map(shown, letters))}'",
            )
        return list(found)
