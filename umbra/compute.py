"""Results from terms: values, tables of moments and cumulants, generating functions."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import islice
from typing import TYPE_CHECKING, Any, SupportsIndex, overload

from ir.base import limits
from ir.base.errors import UmbraError
from ir.base.exact import Index, multi_index
from ir.base.partitions import below, factorial, simplex
from ir.base.walk import nodes
from ir.polynomials.polynomial import Polynomial
from ir.polynomials.styles import LATEX
from ir.terms.algebra import Symbol, as_term, monomial
from ir.terms.node import Operand, Term
from ir.terms.substitution import with_unit_moments
from rewrite.engine.driver import Step
from rewrite.engine.rules import Rule
from rewrite.normal import normalizer
from rewrite.proof.claims import Claim
from umbra.syntax.dsl import chi, dot, symbol
from umbra.syntax.scope import Scope, require_own_symbols

if TYPE_CHECKING:
    from rewrite.custom.closure import Closure


def term_of(value: Operand | str) -> Term:
    """A term, from text or from anything that `as_term` takes."""
    found: object = value
    if isinstance(value, str):
        from umbra.syntax.script import parse  # a program that builds its terms needs no parser

        found = parse(value)
    if isinstance(found, Claim):
        raise UmbraError("this is a claim, which has no value; pass it to prove()")
    if (term := as_term(found)).flags:  # or else it holds no umbra
        if any(isinstance(part, Symbol) and part.index and not any(part.index) for part in nodes(term)):
            term = with_unit_moments(term)
        require_own_symbols(term)
    return term


def _closure(rules: Rule | Iterable[Rule]) -> Closure | None:
    if rules == ():
        return None
    from rewrite.custom.application import rule_set
    from rewrite.custom.closure import Closure

    ready = rule_set(rules)
    return Closure(ready) if ready.rules else None


def normalize(term: Operand | str, *, rules: Rule | Iterable[Rule] = ()) -> Polynomial:
    """The canonical value of a scalar, or of E[term] if the term is umbral.

    The `rules` are taken as true. They apply to the term as written, and then to each moment that its
    expansion needs: with α^3 ≃ 0, E[(α + 1)^3] is 3*alpha[2] + 3*alpha[1] + 1.
    """
    closure = _closure(rules)
    if isinstance(term, Polynomial):
        return closure.closed(term) if closure else term
    if isinstance(term, str):
        from umbra.syntax import script  # a program that builds its terms needs no parser

        if not closure and (result := script.read_result(term)) is not None:
            return result
        statement = script.last_statement(term, Scope())
        statement.require_one_reading()
        term = statement.value
    return closure.value(term_of(term)) if closure else normalizer.normalize(term_of(term))


def steps(term: Operand | str) -> list[Step]:
    """How the rules take E[term] to the lazy normal form from which `normalize` writes the terms."""
    return normalizer.derivation(term_of(term))


def index_text(index: int | Index) -> str:
    """An order as `3`, and a multi-index as `(2,1)`."""
    return str(index) if isinstance(index, int) else f"({','.join(map(str, index))})"


def latex_table(rows: Iterable[tuple[Any, Polynomial]], most: int | None = None) -> str:
    """An array of indices and values; with `most`, longer values are cut short."""
    lines = [rf"{index_text(index)} & {value.written(LATEX, most)}" for index, value in rows]
    return "\\begin{array}{r|l}\n" + " \\\\\n".join(lines) + "\n\\end{array}"


class _Shown:
    def _repr_latex_(self: Any) -> str:
        rows = list(self.items())
        more = rf"\quad \cdots (\text{{{len(rows):,} moments}})" if len(rows) > 40 else ""
        return rf"$\displaystyle {latex_table(rows[:40], most=60)}{more}$"


class _MomentZero(Polynomial):
    """The entry of order 0 in a list of moments or cumulants. It tells them from lists that begin at 1."""

    __slots__ = ()
    is_moment_zero = True

    def subs(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> Polynomial:
        """Itself, so that a list still begins at order 0 with values put into each entry."""
        super().subs(values, **named)
        return self


class MomentList(list[Polynomial], _Shown):
    """The moments 0, 1, …, n of an umbra."""

    @overload
    def __getitem__(self, index: SupportsIndex | Index) -> Polynomial: ...
    @overload
    def __getitem__(self, index: slice) -> list[Polynomial]: ...
    def __getitem__(self, index: SupportsIndex | Index | slice) -> Polynomial | list[Polynomial]:
        if isinstance(index, tuple):
            if len(index) != 1:
                raise UmbraError(f"the moments of one umbra have one index, not {index}")
            index = index[0]
        return super().__getitem__(index)

    def values(self) -> Iterator[Polynomial]:
        """The moments."""
        return iter(self)

    def items(self) -> Iterator[tuple[int, Polynomial]]:
        """Each order with its moment."""
        return enumerate(self)


def _from_order_0(first: Polynomial, *rest: Polynomial) -> MomentList:
    return MomentList([_MomentZero(first.body), *rest])


class MomentTable(dict[Index, Polynomial], _Shown):
    """The joint moments of a tuple, by multi-index."""


def indices_up_to(order: int | Sequence[int], dim: int) -> list[Index]:
    """By total degree: those up to one total, or up to one multi-index."""
    top = multi_index(order, "the order")
    limits.require_order(sum(top))
    if len(top) not in (1, dim):
        raise UmbraError(f"the order must be one number or a multi-index of length {dim}")
    indices = simplex(top * dim, top[0]) if len(top) == 1 else below(top)
    listed = list(islice(indices, limits.current().terms // 10 + 1))
    limits.require("terms", 10 * len(listed), "this table needs room for over {} terms")
    return sorted(listed, key=lambda index: (sum(index), [-k for k in index]))


@overload
def moments(  # type: ignore[overload-overlap]  # a Python tuple is an Operand too
    term: tuple[Operand, ...], order: int | Sequence[int], *, rules: Rule | Iterable[Rule] = ()
) -> MomentTable: ...
@overload
def moments(term: Operand | str, order: int, *, rules: Rule | Iterable[Rule] = ()) -> MomentList: ...
@overload
def moments(
    term: Operand | str, order: Sequence[int], *, rules: Rule | Iterable[Rule] = ()
) -> MomentTable: ...
def moments(
    term: Operand | str, order: int | Sequence[int], *, rules: Rule | Iterable[Rule] = ()
) -> MomentList | MomentTable:
    """The moments 0 to `order`: a list for an umbra, and a dict by multi-index for a tuple.

    For a tuple, `order` is a total degree, or a multi-index that bounds each entry. With `rules`, each
    moment is `normalize(term**k, rules=rules)`.

    A type checker cannot see that a `Term` is a tuple, and expects a list if `order` is one number. So the
    list too has `values` and `items`, and takes a multi-index.
    """
    umbra = term_of(term)
    indices = indices_up_to(order, umbra.dim)
    if closure := _closure(rules):
        table = {index: closure.value(monomial(umbra.components, index)) for index in indices}
    else:
        table = normalizer.moments(umbra, indices)
    return MomentTable(table) if umbra.dim > 1 else _from_order_0(*table.values())


@overload
def cumulants(term: tuple[Operand, ...], order: int | Sequence[int]) -> MomentTable: ...  # type: ignore[overload-overlap]
@overload
def cumulants(term: Operand | str, order: int) -> MomentList: ...
@overload
def cumulants(term: Operand | str, order: Sequence[int]) -> MomentTable: ...
def cumulants(term: Operand | str, order: int | Sequence[int]) -> MomentList | MomentTable:
    """The cumulants 0 to `order`, as `moments` gives the moments: those of χ.term, with log 1 = 0 first.

    >>> cumulants("x.β", 3)
    [0, x, x, x]
    """
    umbra = term_of(term)
    table = normalizer.moments(dot(chi, umbra), indices_up_to(order, umbra.dim))
    table[(0,) * umbra.dim] = Polynomial.of(0)
    return MomentTable(table) if umbra.dim > 1 else _from_order_0(*table.values())


def generating_function(
    term: Operand | str, order: int | Sequence[int], *variables: Operand | str
) -> Polynomial:
    """Σ E[term^k] t^k / k! up to `order`, in t, or t1, t2, … for a tuple, or in the listed variables."""
    umbra = term_of(term)
    names = variables or (["t"] if umbra.dim == 1 else [f"t{n + 1}" for n in range(umbra.dim)])
    bound = [symbol(name) if isinstance(name, str) else as_term(name) for name in names]
    if (
        len(set(bound)) != umbra.dim
        or len(bound) != umbra.dim
        or not all(isinstance(t, Symbol) for t in bound)
    ):
        raise UmbraError(f"this generating function needs {umbra.dim} distinct scalars as its variables")
    table = normalizer.moments(umbra, indices_up_to(order, umbra.dim))
    powers = [Polynomial.of(t) for t in bound]
    if clash := {name for t in powers for name in t.symbols} & {
        name for m in table.values() for name in m.symbols
    }:
        raise UmbraError(f"{min(clash)} is a parameter of this umbra; name another variable")
    return Polynomial.sum(
        math.prod(
            (t**k for t, k in zip(powers, index, strict=True)), start=moment * Fraction(1, factorial(index))
        )
        for index, moment in table.items()
    )
