"""The kinds of argument that the applications share, and what becomes of floats among them."""

from __future__ import annotations

import inspect
import numbers
from collections.abc import Callable, Iterable, Iterator, Sequence, Sized
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import Any, ParamSpec, SupportsIndex, TypeAlias, TypeVar, cast

import attrs

from ir.base import data
from ir.base.errors import UmbraError, brief
from ir.base.exact import Exact, Index, by_index, decimal_value, exact, is_float, multi_index, rational_value
from ir.base.names import canonical
from ir.base.warning import warn
from ir.polynomials.polynomial import Polynomial
from ir.terms.algebra import IMAGINARY, ZERO, as_term, scalar
from ir.terms.node import Operand, Term
from umbra.compute import term_of
from umbra.syntax.dsl import declare

Order: TypeAlias = SupportsIndex | Sequence[SupportsIndex]
Source: TypeAlias = "Term | str | Iterable[Any] | Callable[..., Any]"
Point: TypeAlias = "Operand | str | float | complex"
P = ParamSpec("P")
T = TypeVar("T")


@attrs.define
class Floats:
    """The record of the floats among the arguments of one call."""

    as_decimals: bool = False  # whether 0.1 stands for 1/10, or for the binary fraction that it holds
    kinds: set[type] = attrs.Factory(set)

    def rational(self, value: object) -> Exact:
        """The value of a real number."""
        if (found := rational_value(value)) is None:
            raise UmbraError(f"one of the values is {value}, which is not finite")
        return decimal_value(value) if self.as_decimals else found

    def rounded(self, value: Polynomial) -> float | complex:
        """A constant, in the kind of number that came in."""
        is_real = complex not in self.kinds and "I" not in value.body.variables()
        return float(value) if is_real else complex(value)


_FLOATS: ContextVar[Floats | None] = ContextVar("umbra.floats", default=None)


@contextmanager
def floats_noted(as_decimals: bool = False) -> Iterator[Floats]:
    """Inside this block `exactly` takes floats, and notes them in the record."""
    token = _FLOATS.set(record := Floats(as_decimals))
    try:
        yield record
    finally:
        _FLOATS.reset(token)


def exactly(value: Any) -> Any:
    """A float or a complex number as an exact term, inside `floats_noted`; anything else as it is."""
    record = _FLOATS.get()
    if record is None or exact(value) is not None:
        return value
    if is_float(value):
        record.kinds.add(float)
        return as_term(record.rational(value))
    if isinstance(value, numbers.Complex):
        record.kinds.add(complex)
        real, imaginary = record.rational(value.real), record.rational(value.imag)
        return real + imaginary * IMAGINARY if imaginary else as_term(real)
    return value


def takes_floats(example: str) -> Callable[[Callable[P, T]], Callable[P, T]]:
    """Let a function that builds exact formulas take floats at their exact values, and round once.

    If symbols remain in the result there is no number to round, and the error shows the `example`.
    """

    def decorate(build: Callable[P, T]) -> Callable[P, T]:
        def rounded(value: Any, floats: Floats) -> Any:
            if isinstance(value, tuple):
                return tuple(rounded(entry, floats) for entry in value)
            if value.symbols:
                raise UmbraError(
                    f"this is a formula in {', '.join(value.symbols[:4])}, and formulas are exact. Give "
                    f"Fractions; or put the floats in afterwards, as in {build.__name__}{example}"
                )
            return floats.rounded(value)

        @wraps(build)
        def call(*arguments: P.args, **options: P.kwargs) -> T:
            with floats_noted() as floats:
                value = build(*arguments, **options)
            return cast(T, rounded(value, floats)) if floats.kinds else value

        return call

    return decorate


def is_table(source: object) -> bool:
    """Whether this is a list, an array or a mapping of values, and no symbol, umbra or function."""
    if isinstance(source, tuple) and any(getattr(entry, "umbral", False) for entry in source):
        return False
    return not isinstance(source, Term) and (data.is_listed(source) or hasattr(source, "items"))


def table_of(source: Any, dim: int, start: int | None, *, moments: bool) -> dict[Index, Any]:
    """A table by multi-index, whose flat list begins at order `start`.

    A table that is not of `moments` may hold a 0 at the order 0, which is left out.
    """
    source = data.flat(source) if dim == 1 else source
    if data.is_listed(source) and not hasattr(source, "shape"):
        source = data.entries(source, "this table", 1_000_000)
        if start is None and source and getattr(source[0], "is_moment_zero", False):
            start = 0
    rows = by_index(source, dim, start, ask=moments or data.is_series(source))
    table = {index: exactly(value) for index, value in rows.items()}
    if not moments and as_term(table.get((0,) * dim, 1)) is ZERO:
        del table[(0,) * dim]
    return table


def mind_leading_zero(listed: object, needed: int, start: int | None) -> None:
    """Warn about floats that may have been made from the result of `cumulants`, which begins at order 0."""
    if start is not None or not isinstance(listed, Sized) or not data.is_listed(listed):
        return
    values = data.entries(listed)
    if len(values) > needed > 0 and is_float(values[0]) and not values[0]:
        warn(
            "this list begins with 0.0, which is read as the mean. Pass start=0 if it is the cumulant of "
            "order 0, or start=1 if it is the mean"
        )


def umbra_of(source: Source, dim: int, start: int | None = None, *, moments: bool = True) -> Term:
    """A term as it is; or the umbra whose moments have this symbol, or are this table or function."""
    if is_table(source):
        term = declare("mu", table_of(source, dim, start, moments=moments), components=dim)
    elif isinstance(source, Term | tuple):
        term = as_term(source)
    elif callable(function := source):
        if length_of(function) not in (None, dim):
            raise UmbraError(f"the index has length {dim}, so the function must take as many arguments")
        term = declare("mu", lambda *index: exactly(function(*index)), components=dim)
    else:
        term = declare("mu", canonical(source) if isinstance(source, str) else source, components=dim)
    if term.dim != dim:
        raise UmbraError(f"the index has length {dim}, but {term!r} has length {term.dim}")
    return term


def length_of(source: object) -> int | None:
    """The length of a multi-index of this umbra, table or function, where that shows."""
    if isinstance(source, Term) or (isinstance(source, tuple) and not is_table(source)):
        return as_term(source).dim
    if inspect.isfunction(source):
        parameters = inspect.signature(source).parameters.values()
        is_plain = all(p.kind is not p.VAR_POSITIONAL and p.default is p.empty for p in parameters)
        return sum(p.kind is not p.VAR_KEYWORD for p in parameters) if is_plain else None
    if hasattr(source, "items") and not data.is_frame(source):
        return next((len(multi_index(index)) for index, _ in source.items()), None)
    if isinstance(source := data.flat(source), list | tuple) and source:
        return 1 + (length_of(source[0]) or 0)
    if data.is_matrix(source):  # mpmath's has no shape
        return len(getattr(source, "shape", ())) or 2
    return getattr(source, "ndim", None) or None


def scalar_of(value: Point) -> Term:
    """A scalar, from text or from anything that `as_term` or `exactly` takes."""
    if data.is_missing(value):
        raise UmbraError(f"a value is missing where a scalar is needed: {brief(value)}")
    given: Any = value
    if hasattr(given, "dtype") and given.ndim:
        raise UmbraError("a formula takes arrays afterwards: build it with a symbol, then .evaluate(x=array)")
    term = term_of(exactly(given[()] if hasattr(given, "dtype") else given))
    scalar(term, "this argument")
    return term
