"""What to say about a name that has no meaning, and about a product that looks like a call."""

from __future__ import annotations

import re
from collections.abc import Collection

from ir.base.names import ALIASES, GREEK, shown, split
from umbra.syntax.grammar.cursor import Cursor
from umbra.syntax.scope import BUILT_IN, CALLABLE, KEYWORDS, Scope, default

_SIZE = re.compile(r"(\\(left|[bB]igg?l?))?")
_ELSEWHERE = {
    "Series_Reversion": "the compositional inverse of F(t) is the umbra inv(egf(1 + F(t)))",
    "Product": "there are no products over a range but falling(p, k), rising(p, k) and n!",
    "lfloor": "the ends of a sum are affine; binomial(n, 2*k) is 0 beyond n/2, so such a sum can run to n",
    "int": "there are no integrals, but that of a polynomial f from 0 to 1 is E[f((-1).ι)]",
    "genfrac": r"it is not read; write \binom{n}{k}, {n \brace k} or {n \brack k}",
    "begin": r"matrices and cases are not read; write \binom{n}{k} or {n \brace k}, and each case apart",
    "infty": "sums are finite; a series is given by egf(...)",
}
_ELSEWHERE["ln"] = "it takes arguments, as in ln(...), and stands inside egf(...)"
_ELSEWHERE["prod"] = _ELSEWHERE["Product"]
_USUAL = {"B": "(n) = BernoulliB(n)", "H": "(n, x) = HermiteH(n, x)", "L": "(n, x) = LaguerreL(n, x)"}
_MEANT = {  # what a product that looks like a call may have been meant for
    "C": "For the binomial coefficient write binomial({})",
    "S": "For Stirling's numbers write stirling2({})",
    "N": "For the normal distribution write NormalDist({})",
    "Gamma": "For the gamma distribution write GammaDist({}); Γ(n + 1) is n!",
    "Beta": "For the beta distribution write BetaDist({})",
    "iota": "For Bernoulli's numbers and polynomials write BernoulliB({})",
    "euler": "For Euler's numbers and polynomials write EulerE({})",
    "beta": "For Bell's numbers write BellB({})",
}


def unknown_name(name: str, scope: Scope, offered: Collection[str], following: str, is_command: bool) -> str:
    """The message for an undeclared name, which a token of the kind `following` comes after."""
    if is_command and not (name in CALLABLE or name in offered or split(name)[0] in _ELSEWHERE):
        return f"unknown name {name}; this LaTeX command is not read, so write the formula without it"
    advice = _advice(name, scope, offered, following)
    return f"unknown name {name}{'.' if advice[0].isupper() else ';'} {advice}"


def _advice(name: str, scope: Scope, offered: Collection[str], following: str) -> str:
    import difflib

    if name in CALLABLE or name in offered:
        return f"it takes arguments, as in {name}(...)"
    if name in KEYWORDS:
        return "this word can only begin a statement"
    if split(name)[0] in _ELSEWHERE:
        return _ELSEWHERE[split(name)[0]]
    head, _, low = name.partition("_")
    if len(low) == 1 and default(head):
        body = _USUAL.get(head, "(n) = ...")
        return f"for a sequence, first write 'let {head}{body}'; for moments, 'umbra α ~ {head}'"
    if following == "(":
        known = [*scope.abbreviations, *sorted(CALLABLE), *sorted(offered)]
        declaration = f"To define it, write 'let {name}(x) = ...', with α for x if it is an umbra"
    else:
        known = [*scope.names, *BUILT_IN, *ALIASES, *GREEK]
        declaration = f"To declare it, write 'scalar {name}' or 'umbra {name}'"
    plain = name.lower().replace("_", "")
    near = [word for word in known if word.lower() in (plain, plain + "dist")]
    near += difflib.get_close_matches(name[:40], known, 1, 0.7)
    if following != "(" and len(name) <= 3 and all(map(default, name)):
        near.append("*".join(name))
    return f"did you mean {near[0]}? {declaration}" if near else declaration


def call_or_product(cursor: Cursor, opening: int) -> str | None:
    """A warning, if the factor at this position looks like the argument of the name before it.

    It does if a product needs no such brackets, as in f(α), or if the name looks like that of a function and
    is not among its own arguments, as in f(x + 1). So x(x + 1), N(N - 1) and a(b + c) draw none.
    """
    tokens, at = cursor.tokens, opening - 1
    if tokens[opening].kind != "(" or not _SIZE.fullmatch(cursor.gap(opening)):
        return None
    while tokens[at].kind == "'":
        at -= 1
    name = tokens[at]
    if name.kind != "name" or (at and tokens[at - 1].kind in ("^", "_")):
        return None
    inside = list(cursor.outer(opening + 1))
    if not inside or tokens[inside[-1] + 1].kind != ")":
        return None
    closing, kinds = inside[-1] + 1, {tokens[n].kind for n in inside}
    written = cursor.source.between(name.start, name.end)
    if len(inside) > 1 and "," not in kinds:
        long = written.isascii() and len(written) > 1 and name.text in BUILT_IN
        suggestive = split(name.text)[0] in ("f", "g", "h") or name.text[0].isupper() or long
        if any(token.text == name.text for token in tokens[opening:closing]) or name.text == "I":
            return None
        needed = kinds & {"+", "-", ".", "/", "∔", "∸"} or tokens[closing + 1].kind in ("^", "'", "!")
        if needed and not suggestive:
            return None
    left = cursor.source.between(name.start, tokens[opening - 1].end)
    arguments = cursor.source.between(tokens[opening].end, tokens[closing - 1].end)
    arguments = " ".join(arguments.split()) if len(arguments) < 60 else "..."
    return (
        f"{left}({arguments}) is read as the product {left}*({arguments}); "
        f"write the * if that is meant. {_alternative(name.text, ',' in kinds).format(arguments)}"
    )


def _alternative(name: str, several: bool) -> str:
    if re.fullmatch("[IJ][0-9]+", name):
        return f"For Bessel's function write bessel{name[0].lower()}({name[1:]}, {{}})"
    if name == "W" and not several:
        return "For Lambert's function write LambertW({}); for your own, first write 'let W(x) = ...'"
    if name in _MEANT and (several or len(name) > 1):
        return _MEANT[name]
    if name in BUILT_IN:
        return "It is an umbra, and takes no arguments"
    definition = f"For a function, first write 'let {shown(name)}({'x, y' if several else 'x'}) = ...'"
    return definition + (f", or begin a claim with 'forall {name}:'" if name in ("f", "g", "h") else "")
