"""The terms that a table or a function of moments holds. They are no children of its umbra."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import lru_cache, partial
from itertools import islice

from ir.base.partitions import simplex
from ir.base.walk import nodes
from ir.terms.node import PATTERN, Term
from ir.terms.umbrae import Computed, Generic, Tabulated, Umbra

_ORDER, _MOMENTS = 8, 200  # how far the moments of a function are looked at


def given_moments(term: Term) -> Sequence[Term]:
    """x and x^2 for `declare("δ", [x, x**2])`, the first moments of a function, and else nothing."""
    match term:
        case Umbra(law=Tabulated(rows=rows)):
            return [moment for _, moment in rows]
        case Umbra(law=Computed() as law):
            return _first_moments(law, term.dim)
    return ()


def all_parts(*terms: Term) -> list[Term]:
    """The distinct nodes of the terms, with those in their tables and functions of moments.

    A function has no last moment, so its first ones and the terms that its code refers to stand for all.
    """
    seen: dict[Term, None] = {}
    waiting = list(terms)
    while new := [part for part in nodes(*waiting) if part not in seen]:
        seen.update(dict.fromkeys(new))
        waiting = []
        for part in new:
            if isinstance(part, Umbra):
                waiting += given_moments(part)
                waiting += referred_to(part.law.function) if isinstance(part.law, Computed) else ()
    return list(seen)


def moment_symbols(*terms: Term) -> set[tuple[str, int]]:
    """The symbol of the moments of each generic umbra in the terms, with the length of its index."""
    letters = (part for part in all_parts(*terms) if isinstance(part, Umbra))
    return {(letter.law.symbol, letter.dim) for letter in letters if isinstance(letter.law, Generic)}


@lru_cache(maxsize=256)
def _first_moments(law: Computed, dim: int) -> tuple[Term, ...]:
    found = []
    for index in islice(filter(any, simplex([_ORDER] * dim, _ORDER if dim < 4 else 2)), _MOMENTS):
        with suppress(Exception):  # the user's function need not have this moment
            found.append(law.moment(index))
    return tuple(found)


def referred_to(function: Callable[..., object]) -> list[Term]:
    """The terms in the variables that a Python function uses, or in the fields of a callable object."""
    values: list[object] = list(getattr(getattr(function, "__self__", function), "__dict__", {}).values())
    if isinstance(function, partial):
        values += [*function.args, *function.keywords.values(), *referred_to(function.func)]
    elif inspect.isfunction(function):
        with suppress(ValueError):  # a variable that has no value yet
            names = inspect.getclosurevars(function)
            values += [*names.nonlocals.values(), *names.globals.values(), *(function.__defaults__ or ())]
    for value in list(values):
        if isinstance(value, dict | list | tuple):
            values += value.values() if isinstance(value, dict) else value
    return [value for value in values if isinstance(value, Term) and not value.flags & PATTERN]
