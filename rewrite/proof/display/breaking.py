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
_STACKS = {r"\frac": 3.0, r"\binom": 15.0}  # what each adds to the wider of its two arguments
_WIDTHS = {  # in points, at a size of 10
    **dict.fromkeys(_RELATIONS, 13.4),
    **dict.fromkeys([*_WRAPPERS, *_STACKS, " ", "^", "_", r"\mathopen", r"\mathclose", "{", "}"], 0.0),
    **{"+": 12.3, "-": 12.3, ",": 4.5, "'": 2.8, ".": 3.2, "!": 2.8, "(": 3.9, ")": 3.9, "[": 2.8, "]": 2.8},
    **{r"\,": 1.7, "\\ ": 3.4, r"\quad": 10.0, r"\sum": 16.0, r"\prod": 14.5, r"\sqrt": 9.0, r"\cdots": 12.0},
    **{r"\operatorname": 1.0, r"\mathbin": 4.5, "m": 8.8, "w": 7.4, "E": 8.0, "t": 3.7, "i": 3.2, "l": 3.0},
}
_LETTER, _DIGIT, _FENCE, _SCRIPT = 5.8, 5.0, 6.0, 0.72
_PRICES = {"\\ ": 0, r"\quad": 0, "+": 2, "-": 2, r"\mathbin": 2, r"\,": 5, "/": 6} | dict.fromkeys(
    _RELATIONS, 1
)
_NESTED = 3  # what each bracket around a break adds to its price


@attrs.define
class _Group:
    """What stands in braces, or between \\left and \\right. `role` is the command that it is an argument of."""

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
        if token == "{" or token.startswith(r"\left") and token not in _RELATIONS:
            role = tokens[n - 1] if n and token == "{" else ""
            role = "under" if token == "{" and closed.end == n - 1 and closed.role in _STACKS else role
            is_argument = role in (*_WRAPPERS, *_STACKS, "^", "_", "under", r"\sqrt")
            stack.append(groups.setdefault(n, _Group(n, role if is_argument else "")))
        elif (token == "}" or token.startswith(r"\right")) and len(stack) > 1:
            before, closed = closed, stack.pop()
            closed.end, outer = n, stack[-1]
            closed.width *= _SCRIPT if closed.role in ("^", "_") else 1
            closed.width += _STACKS.get(closed.role, 0 if token == "}" else 2 * _FENCE)
            paired = closed.role == "under" or (closed.role == "^" and tokens[closed.start - 2] == "}")
            hidden = outer.last if paired and before else 0
            outer.last = closed.width if closed.role in (*_STACKS, "_") else 0
            closed.width = max(closed.width - hidden, 0)
            outer.width += closed.width
        else:
            stack[-1].width += _width(token)
    return groups


def _pieces(latex: str, widest: float) -> Iterator[_Piece]:
    """The formula in pieces. Brackets and fractions that are too wide are opened, to be broken inside."""
    tokens = _TOKEN.findall(latex)
    groups = _groups(tokens)
    closers: dict[int, str] = {}
    n, operand = 0, False  # whether an operand precedes, so that a sign is no prefix
    while n < len(tokens):
        token, group, start = tokens[n], groups.get(n), n
        top = groups.get(n + 1) if token == r"\frac" else None
        bottom = groups.get(top.end + 1) if top else None
        if n in closers:
            yield _Piece(closer := closers.pop(n), _FENCE * closer.count(r"\Big"))
        elif top and bottom and top.width + bottom.width > widest:
            closers |= {top.end: r"\Bigr)", bottom.end: r"\Bigr)"}
            tokens[bottom.start] = r"\Big/\Bigl("
            del groups[bottom.start]
            yield _Piece(r"\Bigl(", _FENCE)
            n += 1
        elif token == r"\Big/\Bigl(":
            yield _Piece(token, 2 * _FENCE, _NESTED * (len(closers) - 1) + 1)
        elif group and group.end and group.width > widest and token != "{":
            closers[group.end] = r"\Bigr" + tokens[group.end].removeprefix(r"\right")
            yield _Piece(r"\Bigl" + token.removeprefix(r"\left"), _FENCE)
        elif (
            group and group.width > widest and not group.role and tokens[group.end - 1].startswith(r"\right")
        ):
            closers[group.end] = ""
        elif group and group.end:
            yield _Piece("".join(tokens[n : group.end + 1]), group.width)
            n = group.end
        else:
            price = (
                3
                if n > 1 and tokens[n - 2 : n] == [",", " "] and token not in _PRICES
                else _PRICES.get(token)
            )
            allowed = price is not None and (operand or token not in "+-")
            yield _Piece(
                token,
                _width(token),
                price + _NESTED * len(closers) if price is not None and allowed else None,
            )
        if token != " ":
            opens = group is not None and n == start
            operand = not (opens or token in _RELATIONS or token in ("(", "[", ",", "\\ ", r"\Big/\Bigl("))
        n += 1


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
        first = {r"\,": r"\times ", "\\ ": "", r"\quad": ""}.get(first, first) if lines else first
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
