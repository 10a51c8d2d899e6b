r"""The ways in which a paper says for which n a claim holds, brought to the form `forall …: claim`.

for all n: p = q        ∀n≥0, p = q        p = q, \quad n \geq 1.        p = q \qquad (n = 1, 2, \ldots)
"""

from __future__ import annotations

import re

from umbra.syntax.grammar.cursor import Cursor
from umbra.syntax.lexer import Token

_INEQUALITIES = (">=", ">", "<=", "<")
_MIRRORED = {">=": "<=", ">": "<"}
_WIDE = re.compile(r"\\q?quad")
_SPACE = re.compile(r"\\q?quad|\\[;: ]|\$")


def _like(token: Token, kind: str, text: str = "") -> Token:
    return Token(kind, text or kind, token.start, token.end)


def arrange(cursor: Cursor) -> None:
    """Rewrite the tokens of the claim ahead, if it is one."""
    outer = list(cursor.outer(cursor.position))
    tokens = cursor.tokens
    relation = next((n for n in outer if tokens[n].kind in ("≡", "≃", "=")), None)
    if relation is None:
        return
    start, stop = cursor.position, outer[-1] + 1
    if tokens[stop].kind != "end":  # a bracket is not matched
        return
    last = stop - (tokens[stop - 1].kind in (".", ","))
    tail = next((n for n in outer if relation < n < last and _begins_tail(cursor, n, last)), last)
    body, head = start, []
    if _is_forall(cursor, tokens[start]):
        before = [n for n in outer if start < n < relation]
        breaks = [n for n in before if tokens[n].kind == ":"] or [n for n in before if tokens[n].kind == ","]
        spaces = [n for n in before if _SPACE.search(cursor.gap(n)) and _could_part(tokens[n - 1], tokens[n])]
        if breaks and (
            tokens[breaks[-1]].kind == ":" or not _WIDE.search(_gaps(cursor, breaks[-1] + 2, spaces))
        ):
            body, head = breaks[-1] + 1, tokens[start : breaks[-1]]
        elif spaces := [n for n in spaces if not breaks or n > breaks[-1] + 1]:
            body, head = spaces[0], tokens[start : spaces[0]]
    heads = [new for part in (head, _unwrapped(tokens[tail:last])) if part for new in _head(cursor, part)]
    cursor.splice(stop - start, [*heads, *tokens[body:tail]])


def _gaps(cursor: Cursor, least: int, positions: list[int]) -> str:
    return "".join(cursor.gap(n) for n in positions if n >= least)


def _could_part(before: Token, after: Token) -> bool:
    return before.kind in ("name", "number") and before.text != "forall" and after.kind not in _INEQUALITIES


def _is_forall(cursor: Cursor, token: Token) -> bool:
    return token.kind == "name" and token.text in ("forall", "for", "For") and not cursor.is_users(token.text)


def _begins_tail(cursor: Cursor, position: int, stop: int) -> bool:
    token, rest = cursor.tokens[position], cursor.tokens[position:stop]
    if _is_forall(cursor, token) or (token.kind == "," and _is_forall(cursor, cursor.tokens[position + 1])):
        return True
    if token.kind == "(" and list(cursor.outer(position))[1:2] != [stop - 1]:
        return False
    opens = token.kind in (",", "(") or bool(_WIDE.search(cursor.gap(position)))
    return opens and any(later.kind in (*_INEQUALITIES, "dots") for later in rest)


def _unwrapped(tail: list[Token]) -> list[Token]:
    """Without the comma or the brackets around it, and with `n = 1, 2, …` as `n >= 1`."""
    if tail and tail[0].kind == ",":
        tail = tail[1:]
    if tail and (tail[0].kind, tail[-1].kind) == ("(", ")"):
        tail = tail[1:-1]
    equals = next((n for n, token in enumerate(tail) if token.kind == "="), None)
    if equals is not None and tail[-1].kind == "dots":
        values = [token.text for token in tail[equals + 1 : -1] if token.kind != ","]
        if values and all(v.isdigit() and len(v) < 10 for v in values):
            first = int(values[0])
            if list(map(int, values)) == list(range(first, first + len(values))):
                return [*tail[:equals], _like(tail[equals], ">="), tail[equals + 1]]
    return tail


def _ascending(head: list[Token]) -> list[Token]:
    """With `n >= k >= 0` as `0 <= k <= n`."""
    head = list(head)
    for n in range(1, len(head) - 3):
        if head[n].kind in _MIRRORED and head[n + 2].kind in _MIRRORED:
            alone = n < 2 or head[n - 2].kind in ("name", ",", ":")
            if alone and (n + 4 == len(head) or head[n + 4].kind == ","):
                chain = reversed(head[n - 1 : n + 4])
                head[n - 1 : n + 4] = [t._replace(kind=_MIRRORED.get(t.kind, t.kind)) for t in chain]
    return head


def _head(cursor: Cursor, written: list[Token]) -> list[Token]:
    """`forall …:`, with a colon before each further forall."""
    head = [_like(written[0], "name", "forall")]
    for token in _ascending(written):
        if head[-1].text == "forall" and token.text in ("all", "every", "each", "any"):
            continue
        if not _is_forall(cursor, token):
            head.append(_like(token, ",") if token.text == "and" and not cursor.is_users("and") else token)
        elif head[-1].text != "forall":
            head[len(head) - (head[-1].kind in (",", ":")) :] = [
                _like(token, ":"),
                _like(token, "name", "forall"),
            ]
    return [*head, _like(written[-1], ":")]
