"""Sentences with formulas in the notation, such as "a[1] ≠ 0 for n >= 1", typeset for math mode."""

from __future__ import annotations

import re
import unicodedata
from itertools import groupby
from operator import itemgetter

from ir.base.names import GREEK, SPELLING, latex_name

SPACE = "\\ "  # between words, where a line may break

_ESCAPES = {c: "\\" + c for c in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\^{}",
    "~": r"\~{}",
    "<": "$<$",
    ">": "$>$",
    "|": "$|$",
}
_SYMBOLS = {
    "≡": r"\equiv",
    "≃": r"\simeq",
    "≠": r"\neq",
    "<=": r"\leq",
    ">=": r"\geq",
    "≤": r"\leq",
    "≥": r"\geq",
    "∔": r"\mathbin{\dot{+}}",
    "∸": r"\mathbin{\dot{-}}",
    "…": r"\ldots",
    "...": r"\ldots",
    "⊢": r"\vdash",
    "∈": r"\in",
    "Σ": r"\sum",
    "Π": r"\prod",
    "*": r"\,",
    "·": r"\,",
    "−": "-",
    "′": "'",
    ".": r"\boldsymbol{.}",
    ":": r"\colon",
}
_NAMES = {*GREEK, "ubar", "gauss", "euler"}  # of scalars and umbrae, and no English words
_AFTER_A_NAME = {"is", "and", "are", "or", "for", "has", "shares", "gives"}  # so that a is no article
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_ACCENTS = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327"
_TOKEN = re.compile(r"[^\W\d_](?:[^\W_]\w*(?<!_))?|[0-9]+|[<>]=|\.\.\.|.", re.DOTALL)
_FRACTION = re.compile(r"[ (-][0-9]+/[0-9]+[ *]")
_CLAUSES = re.compile(r"(?<=;) (?![^(]*\))")
_WORD = re.compile(r"[(\"']?((?:[^\W\d_]{2,}|[a-z](?=-[a-z]{2}))(?:[-'’][^\W\d_]+)*)[)\"']?[,;:.?!]?")


def printable(latex: str) -> str:
    """LaTeX in which each character that pdflatex has no letter for is named by its code point."""

    def shown(found: re.Match[str]) -> str:
        base, *marks = list(unicodedata.normalize("NFD", letter := found[0]))
        latin = letter in "ßæÆœŒøØłŁ–—’" or (base.isascii() and len(marks) == 1 and marks[0] in _ACCENTS)
        return letter if latin else rf"\mbox{{[U+{ord(letter):04X}]}}"

    return re.sub(r"[^\n -~]", shown, latex)


def _text(word: str) -> str:
    return r"\text{" + "".join(_ESCAPES.get(c, c) for c in word) + "}"


def _is_word(token: str) -> bool:
    found = _WORD.fullmatch(token)
    return bool(found and found[1] not in _NAMES and not any(c in SPELLING or c == "ū" for c in token))


def sentence(words: str) -> str:
    """Any text, for math mode: its words upright, and its formulas as mathematics."""
    tokens = words.split()
    prose = list(map(_is_word, tokens))
    for n, token in enumerate(tokens[:-1]):
        prose[n] |= token == "a" and prose[n + 1] and tokens[n + 1] not in _AFTER_A_NAME
        prose[n] |= token in GREEK and tokens[n + 1].startswith("umbra")  # as in "gamma umbrae"
    pieces: list[str] = []
    for is_word, run in groupby(zip(tokens, prose, strict=True), itemgetter(1)):
        joined = [token for token, _ in run]
        pieces += map(_text, joined) if is_word else map(_clause, _CLAUSES.split(" ".join(joined)))
    before = SPACE * (words[:1].isspace() and bool(prose) and prose[0])
    after = SPACE * (words[-1:].isspace() and bool(prose) and (prose[-1] or tokens[-1][-1] in ",;:"))
    return f"{before or ' '}{SPACE.join(pieces)}{after or ' '}"


def _clause(formula: str) -> str:
    body = formula.rstrip(",;:.")
    return _formula(body) + _text(formula[len(body) :]) * (body != formula)


def _closing(tokens: list[str]) -> dict[int, int]:
    """For each bracket that is closed, where."""
    pairs: dict[int, int] = {}
    opened: list[int] = []
    for n, token in enumerate(tokens):
        if token in _CLOSERS:
            opened.append(n)
        elif opened and token == _CLOSERS[tokens[opened[-1]]]:
            pairs[opened.pop()] = n
    return pairs


def _formula(formula: str) -> str:
    tokens = _TOKEN.findall(formula)
    pairs, written = _closing(tokens), [_token(tokens, n) for n in range(len(tokens))]
    for n, (before, token, after) in enumerate(zip([" ", *tokens], tokens, tokens[1:], strict=False)):
        if token in "^_":
            _script(tokens, written, pairs, n)
        elif token[0].isalpha() and token != "E" and after == "[" and n + 1 in pairs:  # as in a[1]
            written[n], written[n + 1], written[pairs[n + 1]] = f"{{{written[n]}}}", "_{", "}"
        elif token == "/" and _FRACTION.fullmatch("".join([" ", *tokens, " "][max(n - 1, 0) : n + 4])):
            written[n - 1 : n + 2] = "", rf"\tfrac{{{before}}}{{{after}}}", ""
    return "".join(written)


def _script(tokens: list[str], written: list[str], pairs: dict[int, int], n: int) -> None:
    """Put braces around what follows the ^ or _ at this place."""
    dotted = tokens[n + 1] == "." and n + 2 < len(tokens)
    first = n + 1 + dotted
    if first in pairs and tokens[first] != "[":
        is_tuple = tokens[first] == "(" and "," in tokens[first : pairs[first]]
        written[first], written[pairs[first]] = ("(", ")}") if is_tuple else ("", "}")
    elif tokens[first][0].isalnum() and tokens[first + 1 : first + 2] != ["["]:
        written[first] += "}"
    else:
        return
    base = written[n - 1].rstrip() if n else "}"
    crowded = base.endswith("'") or (base.endswith("}") and (tokens[n], tokens[n - 1]) != ("^", "]"))
    written[n] = "{}" * crowded + tokens[n] + "{"  # TeX refuses two scripts on one base


def _token(tokens: list[str], n: int) -> str:
    token = tokens[n]
    if token in _SYMBOLS:
        return _SYMBOLS[token] + " " * _SYMBOLS[token][-1].isalpha()
    if token == "'":
        return "'" if n and tokens[n - 1] == "'" else "{}'"
    if token[0].isalpha():
        stem = token.rstrip("0123456789")
        is_function = stem.isascii() and stem.isalpha() and len(stem) > 1 and stem not in _NAMES
        if is_function and tokens[n + 1 : n + 2] == ["("]:
            return rf"\operatorname{{{token}}}"
        return latex_name("ubar" if token == "ū" else SPELLING.get(stem, stem) + token[len(stem) :]) + " "
    return token if token in " ()[]+-=<>/,;!|?" or (token.isascii() and token.isdecimal()) else _text(token)
