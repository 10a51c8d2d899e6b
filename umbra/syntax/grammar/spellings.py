"""Printed results whose text would read back as something else."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ir.base.names import GREEK, shown, split
from ir.terms.algebra import Symbol
from umbra.syntax.grammar.cursor import Cursor
from umbra.syntax.lexer import Token
from umbra.syntax.scope import default

_LOWERED = re.compile(r"\\[A-Za-z]+_\{[0-9]+\}")
_IN_A_RESULT = {"name", "number", "index", "frac", "+", "-", "^", "{", "}"}


def _undeclared(cursor: Cursor, tokens: Sequence[Token]) -> dict[str, Token]:
    """The names that have their default meaning, by how they are written."""
    names = (token for token in tokens if token.kind == "name" and token.text not in cursor.scope.names)
    return {cursor.source.text[token.start : token.end]: token for token in names}


def require_one_spelling(cursor: Cursor, tokens: Sequence[Token]) -> None:
    """Refuse x_1 beside x1. They are one scalar here, but a result that came from SymPy may hold two."""
    names = _undeclared(cursor, tokens)
    for written, token in names.items():
        stem, digits = split(name := token.text)
        twice = written == f"{stem}_{digits}" and name in names and stem not in cursor.scope.symbols
        if twice and isinstance(default(name), Symbol):
            raise cursor.source.error(
                token.start,
                f"{written} and {name} would be read as one scalar. "
                f"If they are two, rename one; if not, first write 'scalar {name}'",
            )


def moment_or_umbra(cursor: Cursor, tokens: Sequence[Token]) -> str:
    r"""What to say if \alpha_{2} may be the LaTeX of the moment alpha[2], and not of the umbra α2.

    It may in a sum of monomials that has no other umbra, and in a claim that also has α.
    """
    names, kinds = _undeclared(cursor, tokens), {token.kind for token in tokens}
    greek = {written: token.text for written, token in names.items() if split(token.text)[0] in GREEK}
    lowered = [name for written, name in greek.items() if _LOWERED.fullmatch(written)]
    is_result = kinds <= _IN_A_RESULT and len(lowered) == len(greek)
    stated = {token.text for token in tokens} if kinds & {"≃", "="} else set()
    for name in lowered:
        stem, digits = split(name)
        if cursor.scope.owner(stem) and (is_result or stem in stated):
            return (
                rf"\{stem}_{{{digits}}} has two readings; "
                f"write {stem}[{digits}] for the moment, or {shown(name)} for an umbra"
            )
    return ""
