"""Abbreviations with parameters: `let B(n, x) = E[(x + ι)^n]`."""

from __future__ import annotations

from collections.abc import Sequence

import attrs

from ir.base.errors import UmbraError
from ir.base.names import shown
from ir.base.walk import fold, nodes
from ir.terms.algebra import Symbol
from ir.terms.finite import with_levels_restored
from ir.terms.node import Term
from ir.terms.structure import read_children
from ir.terms.substitution import most_primes, prime, replace
from ir.terms.umbrae import Eval, Tabulated, Umbra


def names_in(term: Term, searched: dict[Term, None] | None = None) -> set[str]:
    """The names of the plain scalars and the umbrae in a term, leaving out the subterms already searched."""
    found: set[str] = set()

    def note(part: Term, _: object) -> None:
        if isinstance(part, Umbra):
            found.add(part.name)
            for _, moment in part.law.rows if isinstance(part.law, Tabulated) else ():
                found.update(names_in(moment))
        elif isinstance(part, Symbol) and not part.index:
            found.add(part.name)

    fold(term, note, memo=searched)
    return found


def _unread(term: Term) -> list[Term]:
    return [child for child in term.children if child not in read_children(term)]


@attrs.frozen
class Abbreviation:
    """A body in which `parameters` stand for the arguments. `primed` has the scalars that bore a prime."""

    name: str
    parameters: tuple[Term, ...]
    body: Term
    primed: frozenset[Term] = frozenset()

    @property
    def free_names(self) -> set[str]:
        """The names in the body that are not parameters. They keep their meaning wherever it is used."""
        return names_in(self.body).difference(*map(names_in, self.parameters))

    def __str__(self) -> str:
        return f"{shown(self.name)}({', '.join(map(str, self.parameters))})"

    def __call__(self, *arguments: Term) -> Term:
        """The body, with these arguments for the parameters."""
        given = dict(zip(self.parameters, arguments, strict=True))
        parts = nodes(self.body)
        for parameter, argument in given.items():
            if argument.umbral and not parameter.umbral:
                self._require_one_reading(parameter, argument, parts)
        stride = 1 + most_primes(*arguments)  # so that the copy of α + α' shares nothing with it
        for part in parts:
            if isinstance(part, Umbra) and part.primes and part.with_primes(0) in given:
                given[part] = prime(given[part.with_primes(0)], stride * part.primes)
        return with_levels_restored(replace(self.body, given))

    def _require_one_reading(self, parameter: Term, argument: Term, parts: Sequence[Term]) -> None:
        """In E[(x + ι)^n], an umbra for x might be evaluated with ι, or be put into the polynomial after."""
        evaluated = [part.operand for part in parts if isinstance(part, Eval) and part.operand.umbral]
        if parameter in self.primed or parameter in nodes(*evaluated, children=_unread):
            raise UmbraError(
                f"{parameter} is a scalar in {self}, so the umbra {argument!r} cannot stand for it. "
                "A parameter that is an umbra has a Greek name; to make a Greek letter a number, as in "
                "'scalar α', declare it first"
            )
