"""Tokens. The spellings of Python and LaTeX become those of the notation here."""

import re
import unicodedata
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from ir.base import limits
from ir.base.errors import UmbraError
from ir.base.names import SPELLING, canonical, split
from umbra.syntax.source import Source


class Token(NamedTuple):
    """A word, a number or an operator, with its offsets in the text."""

    kind: str  # "name", "number", "end" for the end of a statement, or the operator itself
    text: str
    start: int
    end: int
    subscript: bool = False  # a name whose digits were written lowered: a_1, a₁


_GREEK = "".join(SPELLING)
_LOWERED = r"(?:_(?:[0-9]+|\{\s*[0-9]+\s*\}))"
_TOKEN = re.compile(
    rf"""
      (?P<skip>[^\S\n]+|\#[^\n]*|[$&]|\\[,;:!\ ()]|\\\\(?![a-zA-Z])|\\(?:left|right)\.
               |\\(?:label|tag|[hv]space\*?|[hv]?phantom)\{{[^{{}}]*\}}|\\(?:text|mbox)\{{\s*[.,]?\s*\}}
               |(?<![^\n])%[^\n]*|%[^\S\n]*\n|(?<=[,:=])~+|~+(?=[,.]|\\q?quad|\\forall)
               |\\(?:left|right|[bB]igg?[lr]?|q?quad|(?:display|text)style)(?![a-zA-Z])
               |\\(?:(?:no)?limits|nonumber|notag)(?![a-zA-Z]))
    | (?P<display>\\[\[\]]
                  |\\(?:begin|end)\{{(?:equation|align|aligned|split|gather|multline|displaymath)\*?\}})
    | (?P<natural>(?:\\in|∈)\s*(?:\\mathbb\s*(?:\{{N\}}|N)|N)(?:_0|_\{{0\}})?)
    | (?P<words>\\(?:text|textrm|mbox)\s*\{{\s*(?:for(?:\s+(?:all|every|each|any))?|where|and)\s*\}})
    | (?P<dots>\.\.\.|…|\\[lc]?dots(?![a-zA-Z]))
    | (?P<number>[0-9]+(?:\.[0-9]+)?)
    | (?P<name>[{_GREEK}](?:{_LOWERED}|[0-9]*)|[^\W\d_{_GREEK}](?:[^\W_{_GREEK}]|_(?!\{{))*{_LOWERED}?)
    | (?P<index>_\{{\s*[0-9]{{1,18}}(?:\s*,\s*[0-9]{{1,18}})+\s*\}})
    | (?P<primes>\^\s*(?:\{{(?:\s*\\prime)+\s*\}}|\\prime))
    | (?P<inverse>\^\s*(?:{{INVERSE}}|\{{\s*{{INVERSE}}\s*\}}))
    | (?P<spelt>\\(?:mathbin\{{\\dot\{{[-+]\}}\}}|dot\s*\{{[-+]\}}
                    |boldsymbol\{{\.\}}|bar\{{u\}}|mathrm\{{i\}}))
    | (?P<font>\\(?:boldsymbol|math(?:rm|bf|bb|it)|operatorname|text)
               \{{\\?(?P<inside>[a-zA-Z](?:[a-zA-Z0-9]|\\_)*)(?P<low>{_LOWERED})?\}}(?P<after>{_LOWERED})?)
    | (?P<command>\\(?P<word>[a-zA-Z]+)(?P<below>{_LOWERED})?)
    | (?P<operator>\*\*|==|~=|>=|<=|\.\.|\\[{{}}]|[-+*/^.'()\[\]{{}},:~=<>≡≃∔∸!?_|])
    | (?P<end>[\n;])
    """.replace("{INVERSE}", r"(?:<|\\langle)\s*-\s*1\s*(?:>|\\rangle)"),
    re.VERBOSE,
)
_OPERATORS = {
    "**": "^", "==": "≡", "~=": "≃", "equiv": "≡", "simeq": "≃", "punt": ".", "cdot": "*", "times": "*",
    "sim": "~", "geq": ">=", "ge": ">=", "prime": "'", "dotplus": "∔", "dotminus": "∸", "frac": "frac",
    "dfrac": "frac", "tfrac": "frac", "binom": "binom", "dbinom": "binom", "tbinom": "binom", "sum": "sum",
    "leq": "<=", "le": "<=", "leqslant": "<=", "geqslant": ">=", "lt": "<", "gt": ">", "colon": ":",
    "choose": "choose", "brace": "brace", "brack": "brack", "atop": "atop", "\\{": "(", "\\}": ")",
    "over": "over", "underline": "factorial_power", "overline": "factorial_power",
}  # fmt: skip
_COMMANDS = {
    "varepsilon": "eps",
    "vartheta": "theta",
    "varphi": "phi",
    "mubs": "mu",
    "nubs": "nu",
    "ln": "log",
}
_SPELT = {
    "{+}": ("∔", "∔"),
    "{-}": ("∸", "∸"),
    "{.}": (".", "."),
    "{u}": ("name", "ubar"),
    "{i}": ("name", "I"),
}
_GOES_ON = ("+", "-", "*", "∔", "∸", "≡", "≃", "=", ":")
_RELATION = re.compile(r"[^\S\n]*&?[^\S\n]*(?:[=≡≃]|~=|\\equiv|\\simeq)")
# A long result as the printer writes it. It is one token, which the parser takes apart much faster.
_RESULT = re.compile(r"-?(?:[A-Za-z0-9\[\],*/]++|\^-?| [-+] (?=[A-Za-z0-9]))++(?=[^\S\n]*(?:[\n;)]|\Z))")
_LONG = 40  # spaces, of which each further summand has two
_HINTS = {
    "@": "in the notation, a dot product is written α.γ",
    "%": "a comment begins with #",
    "≈": "write ≃ or ~= for an equivalence",
}


@lru_cache(maxsize=4096)
def _name(text: str) -> tuple[str, bool]:
    plain = "".join(text.split()).replace("{", "").replace("}", "")
    stem, digits = split(plain)
    return canonical(plain), bool(digits) and stem.endswith("_")


def tokens(source: Source, position: int = 0, stop: int | None = None) -> Iterator[Token]:
    """The tokens of the text, or of a part of it.

    A line break ends a statement, except in brackets or a display, after an operator, or before a relation.
    """
    text, whole = source.text, stop is None
    stop = len(text) if stop is None else stop
    depth, previous, displays = 0, "end", 0
    bare = whole  # whether the statement has had nothing but results, brackets and / so far
    deepest = limits.current().nesting
    while position < stop:
        if (
            bare
            and previous in ("end", "(")
            and (found := _RESULT.match(text, position))
            and found[0].count(" ") > _LONG
        ):
            yield Token(previous := "result", found[0], *found.span())
            position = found.end()
            continue
        found = _TOKEN.match(text, position, stop)
        if not found:
            char = text[position]
            described = f"{char!r} ({unicodedata.name(char, hex(ord(char))).lower()})"
            raise source.error(
                position, f"unexpected character {described}" + f"; {_HINTS.get(char)}" * (char in _HINTS)
            )
        start, position = found.span()
        kind, value = str(found.lastgroup), found[0]
        if kind == "display":
            displays = max(0, displays + (1 if value == "\\[" or "begin" in value else -1))
        broken = value == "\n" and (
            depth or displays or previous in _GOES_ON or _RELATION.match(text, position)
        )
        if broken or kind in ("skip", "display"):
            continue
        if kind == "words":
            kind, value = (",", ",") if "and" in value else ("name", "forall")
        elif kind == "operator":
            kind = _OPERATORS.get(value, value)
            depth = max(0, depth + (kind in ("(", "[", "{")) - (kind in (")", "]", "}")))
            if depth > deepest:
                with source.at(start):
                    limits.require("nesting", depth, "brackets are nested {} deep")
        elif kind == "spelt":
            kind, value = next(pair for mark, pair in _SPELT.items() if mark in value)
        elif kind == "font":
            word = found["inside"].replace("\\", "")
            kind, value = "name", _COMMANDS.get(word, word) + (found["low"] or found["after"] or "")
        elif kind == "command":
            word = found["word"]
            if len(word) == 1 or (word in _OPERATORS and found["below"]):
                raise source.error(start, f"unknown command \\{word}")
            kind, value = _OPERATORS.get(word, "name"), _COMMANDS.get(word, word) + (found["below"] or "")
        previous = kind
        bare = whole and (kind == "end" or (bare and kind in ("(", ")", "/")))
        if kind == "name":
            try:
                name, subscript = _name(value)
            except UmbraError as error:
                raise source.placed(start, error) from None
            yield Token(kind, name, start, position, subscript)
        elif kind == "natural":
            yield from (Token(">=", ">=", start, position), Token("number", "0", start, position))
        elif kind == "primes":
            yield from [Token("'", "'", start, position)] * value.count("prime")
        else:
            yield Token(kind, value, start, position)
    yield Token("end", "", len(text.rstrip()) if whole else stop, stop)
