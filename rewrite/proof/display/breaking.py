"""Long formulas in several lines. TeX breaks no displayed formula by itself, so widths are estimated here."""

from __future__ import annotations

import re
from collections.abc import Iterator

import attrs

_TOKEN = re.compile(
    r"\\(?:left|right)(?![a-zA-Z])(?:\\[a-zA-Z]+|\\.|.)|\\text\{[^{}\\]*\}|\\[a-zA-Z]+|\\.|[0-9]+|.",
    re.DOTALL,
)
_RELATIONS = {"=", "<", ">", r"\equiv", r"\simeq", r"\neq", r"\leq", r"\geq"}
_WRAPPERS = {r"\operatorname", r"\mathrm", r"\boldsymbol", r"\mathbin", r"\dot", r"\bar", r"\text", r"\mbox"}
_STACKS = {r"\frac": 3.0, r"\tfrac": 2.0, r"\binom": 15.0}  # what each adds to the wider of its two arguments
_WIDTHS = dict.fromkeys([*_WRAPPERS, *_STACKS, " ", "^", "_", "{", "}"], 0.0)  # in points, at a size of 10
_WIDTHS |= dict.fromkeys(_RELATIONS, 13.4)
_WIDTHS |= {"+": 12.3, "-": 12.3, ",": 4.5, "'": 2.8, ".": 3.2, "!": 2.8, "(": 3.9, ")": 3.9}
_WIDTHS |= {"[": 2.8, "]": 2.8, "m": 8.8, "w": 7.4, "E": 8.0, "t": 3.7, "i": 3.2, "l": 3.0}
_WIDTHS |= {r"\,": 1.7, "\\ ": 3.4, r"\quad": 10.0, r"\sum": 16.0, r"\prod": 14.5, r"\sqrt": 9.0}
_WIDTHS |= {r"\cdots": 12.0, r"\operatorname": 1.0, r"\mathbin": 4.5}
_LETTER, _DIGIT, _FENCE, _SCRIPT = 5.8, 5.0, 6.0, 0.72
_ROLES = {*_WRAPPERS, *_STACKS, "^", "_", "under", r"\sqrt"}
_FENCES = re.compile(r"\\(left|right)(?![a-zA-Z])")
_OVER = r"\Big/\Bigl("  # between the two parts of a fraction that was opened
_TIMES = r"\times "
_PRICES = {"\\ ": 0, r"\quad": 0, _OVER: 1, "+": 2, "-": 2, r"\mathbin": 2, r"\,": 7, "/": 6}  # of a break
_PRICES |= dict.fromkeys(_RELATIONS, 1) | {r"\leq": 10, r"\geq": 10}  # a range stays whole
_PRICES[_TIMES], _WIDTHS[_TIMES] = _PRICES[r"\,"], _WIDTHS["+"]
_COMMA = 3
_NESTED = 3  # what each bracket around a break adds to its price


@attrs.define
class _Group:
    r"""What stands in braces, or between \left and \right; `role` is the command that takes it."""

    start: int
    role: str
    end: int = 0
    width: float = 0.0
    last: float = 0.0  # the width of the last script or numerator, which the next one stands over or under


@attrs.frozen
class _Piece:
    latex: str
    width: float
    price: int | None = None  # of a break before it


def _width(token: str) -> float:
    if token.startswith(r"\text{"):
        return 4.8 * (len(token) - 7)
    return _DIGIT * len(token) if token.isdigit() else _WIDTHS.get(token, _LETTER)


def _groups(tokens: list[str]) -> dict[int, _Group]:
    """Each group, by the place of its first token. Its width is what it adds to the line."""
    groups: dict[int, _Group] = {}
    stack, closed = [_Group(-1, "")], _Group(-1, "", -2)
    for n, token in enumerate(tokens):
        if token == "{" or (_FENCES.match(token) and token.startswith(r"\left")):
            role = "under" if closed.end == n - 1 and closed.role in _STACKS else tokens[n - 1] if n else ""
            stack.append(groups.setdefault(n, _Group(n, role if token == "{" and role in _ROLES else "")))
        elif (token == "}" or _FENCES.match(token)) and len(stack) > 1:
            closed = stack.pop()
            closed.end, outer = n, stack[-1]
            closed.width *= _SCRIPT if closed.role in ("^", "_") else 1
            closed.width += _STACKS.get(closed.role, 0 if token == "}" else 2 * _FENCE)
            paired = closed.role == "under" or (closed.role == "^" and tokens[closed.start - 2] == "}")
            hidden = outer.last if paired else 0
            outer.last = closed.width if closed.role in (*_STACKS, "_") else 0
            closed.width = max(closed.width - hidden, 0)
            outer.width += closed.width
        else:
            stack[-1].width += _width(token)
    return {start: group for start, group in groups.items() if group.end}


def _opened(latex: str, widest: float) -> Iterator[tuple[str, float]]:
    """Tokens and whole groups, with their widths. A bracket or a fraction that is too wide is opened."""
    tokens = _TOKEN.findall(latex)
    groups = _groups(tokens)
    n = 0
    while n < len(tokens):
        top = groups.get(n + 1) if tokens[n] == r"\frac" else None
        bottom = groups.get(top.end + 1) if top else None
        if top and bottom and top.width + bottom.width > widest:
            tokens[n], tokens[top.start], tokens[top.end] = "", r"\Bigl(", r"\Bigr)"
            tokens[bottom.start], tokens[bottom.end] = _OVER, r"\Bigr)"
            del groups[top.start], groups[bottom.start]
            after = bottom.end + 1 + (tokens[bottom.end + 1 : bottom.end + 2] == [" "])
            if tokens[after : after + 1] == [r"\,"]:  # or the next factor would seem to divide too
                tokens[after] = _TIMES
        if (group := groups.get(n)) and group.width > widest and not group.role:
            if tokens[n] != "{":
                tokens[n] = tokens[n].replace(r"\left", r"\Bigl")
                tokens[group.end] = tokens[group.end].replace(r"\right", r"\Bigr")
                group = None
            elif _FENCES.match(tokens[group.end - 1]):  # the base of a power
                tokens[n], tokens[group.end], group = "", "", None
        end = group.end if group else n
        if tokens[n]:
            yield "".join(tokens[n : end + 1]), group.width if group else _width(tokens[n])
        n = end + 1


def _pieces(latex: str, widest: float) -> Iterator[_Piece]:
    """The formula in pieces, each with the price of a break before it, if one is allowed."""
    depth, last = 0, "("
    for token, width in _opened(latex, widest):
        price = _COMMA if last == "," and token != " " else _PRICES.get(token)
        prefix = token in ("+", "-") and (_opens(last) or last in _RELATIONS or last in (",", "\\ "))
        yield _Piece(token, width, None if price is None or prefix else price + _NESTED * depth)
        depth = max(depth + _opens(token) - (token in (")", "]") or token.startswith(r"\Bigr")), 0)
        last = last if token == " " else token


def _opens(token: str) -> bool:
    return token in ("(", "[", _OVER) or token.startswith(r"\Bigl")


def broken(latex: str, width: float, indent: float) -> list[str]:
    """A formula as lines of about `width` points at most; all but the first are narrower by `indent`."""
    pieces = list(_pieces(latex, 0.8 * (width - indent)))
    if sum(piece.width for piece in pieces) <= width:
        return [latex]
    lines: list[str] = []
    start = 0
    while start < len(pieces):
        end = _end_of_line(pieces, start, width - indent * bool(lines))
        first = pieces[start].latex
        first = {r"\,": _TIMES, "\\ ": "", r"\quad": ""}.get(first, first) if lines else first
        lines.append(first + "".join(piece.latex for piece in pieces[start + 1 : end]))
        start = end
    return lines


def _end_of_line(pieces: list[_Piece], start: int, width: float) -> int:
    """The best break: a cheap one that leaves little of the line empty."""
    best: tuple[float, int] | None = None
    used = 0.0
    for n in range(start, len(pieces)):
        price = pieces[n].price
        if price is not None and used > 0:
            cost = price + 12 * (1 - used / width) ** 2
            best = min(best, (cost, n)) if best else (cost, n)
        used += pieces[n].width
        if used > width and best:
            return best[1]
    return len(pieces)
