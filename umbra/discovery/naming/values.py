"""Values as they are pasted: `1, 1, 3, 13`, `[1 -1/2 1/6]`, a b-file, or a list from Python."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping

from ir.base.errors import UmbraError, brief
from ir.base.exact import is_float
from ir.polynomials.polynomial import Polynomial
from umbra.compute import normalize, term_of

_PAIRS = {"[": "]", "(": ")", "{": "}"}


def read_values(values: object) -> list[Polynomial]:
    """The scalars in a text or in a list."""
    if isinstance(values, str):
        entries: list[object] = [*_entries(values)]
    elif isinstance(values, Iterable) and not isinstance(values, Mapping | set | frozenset | bytes):
        entries = list(values)
    else:
        raise UmbraError(f"expected values in order, such as [1, 1, 3, 13, 75], not {brief(values)}")
    if not entries:
        raise UmbraError("there are no values here; give moments from order 0, such as 1, 1, 3, 13, 75")
    return [_value(entry, place) for place, entry in enumerate(entries, 1)]


def _value(entry: object, place: int) -> Polynomial:
    if isinstance(entry, Polynomial):
        return entry
    if isinstance(entry, float) and entry.is_integer() and abs(entry) < 2**53:
        entry = int(entry)
    if is_float(entry):
        raise UmbraError(f"value {place} is {brief(entry)}, which is not exact; use a Fraction")
    try:
        term = term_of(entry)  # type: ignore[arg-type]
        if term.umbral or term.dim > 1:
            raise UmbraError("it is not a scalar")
        return normalize(term)
    except UmbraError as error:
        raise UmbraError(f"value {place}, {brief(entry)}: {error}") from None


def _entries(text: str) -> list[str]:
    lines = [line for line in (line.partition("#")[0].strip() for line in text.splitlines()) if line]
    numbered = [re.fullmatch(r"(\d+)(?::\s*(.+)|\s+([-−]?[\d/]+))", line) for line in lines]
    rows = [(int(row[1]), row[2] or row[3]) for row in numbered if row]
    if len(rows) == len(lines) > 1 and all(n == rows[0][0] + k for k, (n, _) in enumerate(rows)):
        return [value for _, value in rows]
    text = re.sub(r"[,;\s]*(\.\.\.|…|\\[lc]?dots|\.)?\s*$", "", _unbracketed("\n".join(lines)))
    entries = [entry.strip() for entry in _split(re.sub(r"([,;])\s*\n", r"\1", text))]
    if "" in entries[1:] or (len(entries) > 1 and not entries[0]):
        raise UmbraError(f"value {entries.index('') + 1} is missing")
    plain = r"[-+−]?[\d./]+"
    return [
        word
        for entry in filter(None, entries)
        for word in (entry.split() if re.fullmatch(rf"{plain}(\s+{plain})*", entry) else [entry])
    ]


def _unbracketed(text: str) -> str:
    inner = text[1:-1]
    encloses = text[:1] in _PAIRS and text.endswith(_PAIRS[text[0]]) and min(_depths(inner), default=0) >= 0
    return inner if encloses else text


def _depths(text: str) -> Iterable[int]:
    depth = 0
    for character in text:
        depth += (character in _PAIRS) - (character in _PAIRS.values())
        yield depth


def _split(text: str) -> list[str]:
    """At each comma, semicolon or line end that is outside all brackets."""
    marked = ("\0" if c in ",;\n" and not depth else c for c, depth in zip(text, _depths(text), strict=True))
    return "".join(marked).split("\0")
