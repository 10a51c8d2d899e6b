"""Sentences with formulas in the notation, such as "a[1] ≠ 0 for n >= 1", typeset for math mode."""

from __future__ import annotations

import re
import unicodedata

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
_TOKEN = re.compile(r"[^\W\d_][^\W]*(?<!_)|[0-9]+|[<>]=|\.\.\.|.", re.DOTALL)
_WORD = re.compile(r"[(\"']?((?:[^\W\d_]{2,}|[a-z](?=-[a-z]{2}))(?:[-'’][^\W\d_]+)*)[)\"']?[,;:.?!]?")


def printable(latex: str) -> str:
    """LaTeX in which each character that pdflatex has no letter for is named by its code point."""

    def shown(found: re.Match[str]) -> str:
        base, *marks = unicodedata.normalize("NFD", letter := found[0])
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
    pieces: list[str] = []
    run: list[str] = []
    for token, is_word in [*zip(tokens, prose, strict=True), ("", True)]:
        if not is_word:
            run.append(token)
            continue
        if run:
            formula = " ".join(run)
            body = formula.rstrip(",;:.")
            pieces.append(_formula(body) + _text(formula[len(body) :]) * (body != formula))
        pieces += [_text(token)] * bool(token)
        run = []
    before = SPACE * (words[:1].isspace() and bool(prose) and prose[0])
    after = SPACE * (words[-1:].isspace() and bool(prose) and (prose[-1] or tokens[-1][-1] in ",;:"))
    return f"{before or ' '}{SPACE.join(pieces)}{after or ' '}"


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
    for n, token in enumerate(tokens[:-1]):
        if token in "^_" and tokens[n + 1] == "." and n + 2 < len(tokens):  # a dot power
            opening, first = token + r"{\boldsymbol{.}", n + 2
            written[n + 1] = ""
        elif token in "^_":
            opening, first = token + "{", n + 1
        elif token[0].isalpha() and token != "E" and tokens[n + 1] == "[" and n + 1 in pairs:
            written[n], written[n + 1], written[pairs[n + 1]] = f"{{{written[n]}}}", "_{", "}"
            continue
        else:
            continue
        if first in pairs and tokens[first] != "[":
            written[n], written[first], written[pairs[first]] = opening, "", "}"
        elif tokens[first][0].isalnum() and tokens[first + 1 : first + 2] != ["["]:
            written[n], written[first] = opening, written[first] + "}"
        else:
            continue
        if n and tokens[n - 1] not in ("Σ", "Π") and written[n - 1].endswith(("}", "'")):
            written[n] = "{}" + written[n]  # never two scripts on one base
    return "".join(written)


def _token(tokens: list[str], n: int) -> str:
    token = tokens[n]
    if token in _SYMBOLS:
        return _SYMBOLS[token] + " " * _SYMBOLS[token][-1].isalpha()
    if token == "'":
        return (
            "'"
            if n
            and (tokens[n - 1][-1].isalpha() or tokens[n - 1] in "')")
            and "^" not in tokens[max(n - 2, 0) : n]
            else "{}'"
        )
    if token[0].isalpha():
        stem = token.rstrip("0123456789")
        name = "ubar" if token == "ū" else SPELLING.get(stem, stem) + token[len(stem) :]
        if (
            len(stem) > 1
            and stem.isascii()
            and stem.isalpha()
            and stem not in _NAMES
            and tokens[n + 1 : n + 2] == ["("]
        ):
            return rf"\operatorname{{{token}}}"
        return latex_name(name) + " "
    return token if token.isdecimal() and token.isascii() or token in " ()[]+-=<>/,;!|?" else _text(token)
