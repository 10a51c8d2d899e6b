"""The terms that a table or a function of moments holds. They are no children of its umbra."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import lru_cache, partial
from itertools import islice

from ir.base.errors import UmbraError
from ir.base.names import canonical, split, words
from ir.base.partitions import simplex
from ir.base.walk import nodes
from ir.terms.algebra import Symbol
from ir.terms.node import PATTERN, Term
from ir.terms.umbrae import Computed, Generic, Tabulated, Umbra

_ORDER, _MOMENTS = 8, 200  # how far the moments of a function are looked at


def given_moments(term: Term) -> Sequence[Term]:
    """x and x^2 for `declare("δ", [x, x**2])`, the first moments of a function, and else nothing."""
    match term:
        case Umbra(law=Tabulated(rows=rows)):
            return [moment for _, moment in rows]
        case Umbra(law=Computed() as law):
            return (*_first_moments(law, term.dim), *law.tails)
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
            if isinstance(part, Umbra) and isinstance(part.law, Computed):
                waiting += [*referred_to(part.law.function), *_late_scalars(part, part.law.function)]
    return list(seen)


def moments_that_may_hold(letter: Umbra, scalars: Iterable[Term]) -> list[Term]:
    """The moment 12 for c[12] or c12, if the first moments of the letter's function hold c[1] or c1."""
    if not isinstance(letter.law, Computed):
        return []
    stems, found = _stems(letter), []
    for scalar in scalars:
        if isinstance(scalar, Symbol) and (parts := split(scalar.name))[0] in stems:
            with suppress(Exception):  # the user's function need not have this moment
                index = scalar.index or (int(parts[1]),)
                found += [letter.law.moment(index)] if _ORDER < sum(index) <= _MOMENTS else []
    return found


def rely_on_absence(names: Collection[Term], *terms: Term) -> None:
    """From now on it is an error if a function of moments in the terms gives one of these after all."""
    for part in nodes(*terms):
        if isinstance(part, Umbra) and isinstance(part.law, Computed):
            part.law.absent.update(names)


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


def _stems(letter: Umbra) -> set[str]:
    """c, if the first moments hold c, c1 or c[1]."""
    return {split(part.name)[0] for part in nodes(*given_moments(letter)) if isinstance(part, Symbol)}


def _late_scalars(letter: Umbra, function: Callable[..., object]) -> Iterator[Term]:
    """y for `lambda n: symbol("y") if n > 8 else 1`, but no c for `lambda n: symbol("c", n)`."""
    code = getattr(function, "__code__", None)
    if code is None or {"symbol", "symbols", "Symbol"}.isdisjoint(code.co_names + code.co_freevars):
        return
    stems = _stems(letter)
    for constant in code.co_consts:
        with suppress(UmbraError):  # it is no list of names
            names = [canonical(word) for word in words(constant)] if isinstance(constant, str) else []
            yield from (Symbol(name, ()) for name in names if name not in stems)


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
