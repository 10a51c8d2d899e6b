"""Text as people write it: decoding, the clean-up of pasted characters, and errors that point into it."""

from __future__ import annotations

import codecs
import re
import sys
import unicodedata
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import contextmanager

from ir.base import limits
from ir.base.errors import LimitError, UmbraError

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_SAME = {
    "-": "−–—‐‑‒﹣⁃",
    "'": "′’‘ʹʹʼ´`",
    "''": "″”“ʺ",
    "'''": "‴",
    "*": "×·⋅∗·",
    "/": "÷∕⁄",
    "~": "∼˜",
    "^": "ˆ",
    "<": "⟨〈〈",
    ">": "⟩〉〉",
    ">=": "≥⩾≧",
    "<=": "≤⩽≦",
    " forall ": "∀",
    " Sum": "∑",
}
_PLAIN = {variant: plain for plain, variants in _SAME.items() for variant in variants}
_LINE_ENDS = re.compile("\r\n?|[\v\f\x85\u2028\u2029]")
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ⁿⁱᵏᵐʲ˒"
_UNUSUAL = re.compile(f"([{_RAISED}]+)|([₀-₉]+)|[^\n][\u0300-\u036f]+|[^\\x00-\\x7f]")


def decode(data: bytes, name: str, encoding: str | None = None) -> str:
    """UTF-8, or UTF-16 or UTF-32 where the bytes show it. A code page cannot be told, so it must be named."""
    chosen = encoding or next((codec for mark, codec in _MARKS if data.startswith(mark)), None)
    if chosen is None and 20 * data.count(0) > len(data):  # ASCII characters leave a zero byte on one side
        chosen = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    try:
        return data.decode(chosen or "utf-8").removeprefix("\ufeff")
    except LookupError:
        raise UmbraError(f"there is no text encoding called {encoding!r}") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise UmbraError(
            f"{name}, line {line}: this is not {(chosen or 'utf-8').upper()}, "
            "so it may be in a legacy code page. Save it as UTF-8, or name it, as in --encoding cp1253"
        ) from None


def read(path: str, encoding: str | None = None) -> str:
    """The text of a file; `-` is standard input."""
    most = 4 * limits.current().input + 4
    try:
        if path == "-":
            data = sys.stdin.buffer.read(most)
        else:
            with open(path, "rb") as file:
                data = file.read(most)
    except OSError as error:
        raise UmbraError(f"cannot read {path}: {error.strerror}") from None
    limits.require(
        "input", len(data) // 4, f"{path.replace('{', '{{').replace('}', '}}')} has over {{}} characters"
    )
    return decode(data, "standard input" if path == "-" else path, encoding)


def _clean(found: re.Match[str]) -> str:
    text = found[0]
    if found[1]:  # NFKC alone would turn α² into α2
        return "^(" + unicodedata.normalize("NFKC", text).replace("−", "-").replace("˒", ",") + ")"
    if found[2]:
        return "_" + unicodedata.normalize("NFKC", text)
    if text in _PLAIN:
        return _PLAIN[text]
    if len(text) == 1 and unicodedata.category(text) == "Cf":  # zero-width spaces, soft hyphens
        return ""
    plain = unicodedata.normalize("NFKC", text)
    tag = unicodedata.decomposition(text[0]).partition(" ")[0]
    kept = tag in ("<super>", "<sub>", "<circle>", "<fraction>") or (len(plain) > 1 and len(text) == 1)
    return text if kept else plain


class ParseError(UmbraError):
    """An error at a place in a text."""

    line = column = 0


class Source:
    """`text` is what the lexer reads; offsets into it map back to what the user wrote."""

    def __init__(self, original: str, name: str = "") -> None:
        if not isinstance(original, str):
            raise UmbraError(f"expected text, not {type(original).__name__}")
        limits.require("input", len(original), "this text has {} characters")
        self.name = name
        self.original = _LINE_ENDS.sub("\n", original).rstrip("\x1a")
        self._marks = [(0, 0)]  # (offset in text, offset in original), after each change of length

        def replace(found: re.Match[str]) -> str:
            new = _clean(found)
            if len(new) != len(found[0]):
                here, there = self._marks[-1]
                start = here + found.start() - there
                self._marks += [(start + n, found.start()) for n in range(len(new))]
                self._marks.append((start + len(new), found.end()))
            return new

        self.text = self.original if self.original.isascii() else _UNUSUAL.sub(replace, self.original)

    def _back(self, offset: int) -> int:
        here, there = self._marks[bisect_right(self._marks, offset, key=lambda mark: mark[0]) - 1]
        return min(there + offset - here, len(self.original))

    def between(self, start: int, end: int) -> str:
        """What the user wrote between two offsets of `text`."""
        return self.original[self._back(start) : self._back(end)].strip()

    def point(self, offset: int, message: str) -> tuple[str, int, int]:
        """The message with its place, the line and a caret; then the line's and the column's numbers."""
        place = self._back(offset)
        start = self.original.rfind("\n", 0, place) + 1
        line, column = self.original.count("\n", 0, place) + 1, place - start + 1
        before = self.original[max(start, place - 60) : place].replace("\t", " ")
        after = self.original[place : place + 40].partition("\n")[0].replace("\t", " ")
        width = sum(unicodedata.category(c) not in ("Mn", "Cf") for c in before)
        excerpt = "".join("?" if unicodedata.category(c) in ("Cc", "Cs") else c for c in before + after)
        where = f"{self.name}, " * bool(self.name) + f"line {line}, column {column}"
        return f"{where}: {message}\n  {excerpt}\n  {' ' * width}^", line, column

    def error(self, offset: int, message: str) -> ParseError:
        """An error that shows this place."""
        text, line, column = self.point(offset, message)
        error = ParseError(text)
        error.line, error.column = line, column
        return error

    @contextmanager
    def at(self, offset: int) -> Iterator[None]:
        """Give this place to an error that has none."""
        try:
            yield
        except UmbraError as error:
            raise self.placed(offset, error) from None

    def placed(self, offset: int, error: UmbraError) -> UmbraError:
        """The error with this place, unless it has one."""
        if "\n  " in str(error):
            return error
        if isinstance(error, LimitError):
            return LimitError(self.point(offset, str(error))[0])
        return self.error(offset, str(error))
