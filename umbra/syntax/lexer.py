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
    kind: str  # "name", "number", "end" for the end of a statement, or the operator itself
    text: str
    start: int
    end: int
    subscript: bool = False  # a name whose digits were written lowered: a_1, a₁


_GREEK = "".join(SPELLING)
_LOWERED = r"(?:_(?:[0-9]+|\{\s*[0-9]+\s*\}))"
_TOKEN = re.compile(
    rf"""
      (?P<skip>[^\S\n]+|\#[^\n]*|\$|\\[,;:!\ ]|\\(?:left|right|[bB]igg?[lr]?|q?quad|displaystyle)(?![a-zA-Z]))
    | (?P<number>[0-9]+(?:\.[0-9]+)?)
    | (?P<name>[{_GREEK}](?:{_LOWERED}|[0-9]*)|[^\W\d_{_GREEK}](?:[^\W_{_GREEK}]|_(?!\{{))*{_LOWERED}?)
    | (?P<index>_\{{\s*[0-9]{{1,18}}(?:\s*,\s*[0-9]{{1,18}})+\s*\}})
    | (?P<primes>\^\s*(?:\{{(?:\s*\\prime)+\s*\}}|\\prime))
    | (?P<inverse>\^\s*(?:{{INVERSE}}|\{{\s*{{INVERSE}}\s*\}}))
    | (?P<spelt>\\(?:mathbin\{{\\dot\{{[-+]\}}\}}|dot\s*\{{[-+]\}}
                    |boldsymbol\{{\.\}}|bar\{{u\}}|mathrm\{{i\}}))
    | (?P<font>\\(?:boldsymbol|math(?:rm|bf|bb|it)|operatorname)
               \{{\\?(?P<inside>[a-zA-Z]+)(?P<low>{_LOWERED})?\}}(?P<after>{_LOWERED})?)
    | (?P<command>\\(?P<word>[a-zA-Z]+)(?P<below>{_LOWERED})?)
    | (?P<operator>\*\*|==|~=|>=|<=|[-+*/^.'()\[\]{{}},:~=<>≡≃∔∸!?_])
    | (?P<end>[\n;])
    """.replace("{INVERSE}", r"(?:<|\\langle)\s*-\s*1\s*(?:>|\\rangle)"),
    re.VERBOSE,
)
_OPERATORS = {
    "**": "^", "==": "≡", "~=": "≃", "equiv": "≡", "simeq": "≃", "punt": ".", "cdot": "*", "times": "*",
    "sim": "~", "geq": ">=", "ge": ">=", "prime": "'", "dotplus": "∔", "dotminus": "∸", "frac": "frac",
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
_HINTS = {
    "@": "in the notation, a dot product is written α.γ",
    "≈": "write ≃ or ~= for an equivalence",
}


@lru_cache(maxsize=4096)
def _name(text: str) -> tuple[str, bool]:
    plain = "".join(text.split()).replace("{", "").replace("}", "")
    stem, digits = split(plain)
    return canonical(plain), bool(digits) and stem.endswith("_")


def tokens(source: Source) -> Iterator[Token]:
    """A line break inside brackets, or after an operator, does not end a statement."""
    text, position = source.text, 0
    depth, previous = 0, "end"
    deepest = limits.current().nesting
    while position < len(text):
        found = _TOKEN.match(text, position)
        if not found:
            char = text[position]
            described = f"{char!r} ({unicodedata.name(char, hex(ord(char))).lower()})"
            raise source.error(
                position, f"unexpected character {described}" + f"; {_HINTS.get(char)}" * (char in _HINTS)
            )
        start, position = found.span()
        kind, value = str(found.lastgroup), found[0]
        if kind == "skip" or (value == "\n" and (depth or previous in ("+", "-", "*", "∔", "∸", "≡", "≃"))):
            continue
        if kind == "operator":
            kind = _OPERATORS.get(value, value)
            depth = max(0, depth + (value in "([{") - (value in ")]}"))
            if depth > deepest:
                with source.at(start):
                    limits.require("nesting", depth, "brackets are nested {} deep")
        elif kind == "spelt":
            kind, value = next(pair for mark, pair in _SPELT.items() if mark in value)
        elif kind == "font":
            word = found["inside"]
            kind, value = "name", _COMMANDS.get(word, word) + (found["low"] or found["after"] or "")
        elif kind == "command":
            word = found["word"]
            if len(word) == 1 or (word in _OPERATORS and found["below"]):
                raise source.error(start, f"unknown command \\{word}")
            kind, value = _OPERATORS.get(word, "name"), _COMMANDS.get(word, word) + (found["below"] or "")
        previous = kind
        if kind == "name":
            try:
                name, subscript = _name(value)
            except UmbraError as error:
                raise source.placed(start, error) from None
            yield Token(kind, name, start, position, subscript)
        elif kind == "primes":
            yield from [Token("'", "'", start, position)] * value.count("prime")
        else:
            yield Token(kind, value, start, position)
    yield Token("end", "", len(text.rstrip()), len(text))
