"""The kinds of argument that the applications share."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any, SupportsIndex, TypeAlias

from ir.base.errors import UmbraError
from ir.base.exact import multi_index
from ir.base.names import canonical
from ir.terms.algebra import as_term, scalar
from ir.terms.node import Operand, Term
from umbra.compute import term_of
from umbra.syntax.dsl import declare

Order: TypeAlias = SupportsIndex | Sequence[SupportsIndex]
Source: TypeAlias = "Term | str | Iterable[Any] | Callable[..., Any]"


def umbra_of(source: Source, dim: int) -> Term:
    """A term as it is; or the umbra whose moments have this symbol, or are this table or function."""
    if isinstance(source, Term) or (
        isinstance(source, tuple) and any(getattr(s, "umbral", 0) for s in source)
    ):
        term = as_term(source)
    else:
        term = declare("mu", canonical(source) if isinstance(source, str) else source, components=dim)
    if term.dim != dim:
        raise UmbraError(f"the index has length {dim}, but {term!r} has length {term.dim}")
    return term


def length_of(source: Source) -> int | None:
    """The length of the tuple, where the source shows it."""
    if isinstance(source, Term):
        return source.dim
    return (
        next((len(multi_index(index)) for index, _ in source.items()), None)
        if hasattr(source, "items")
        else None
    )


def scalar_of(value: Operand | str) -> Term:
    term = term_of(value)
    scalar(term, "this argument")
    return term
