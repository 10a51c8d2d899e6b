"""`identify`: the short terms that have given moments."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import lru_cache, partial, reduce
from itertools import accumulate

import attrs
import numpy as np

from ir.base.errors import UmbraError
from ir.base.walk import nodes
from ir.base.warning import warn
from ir.polynomials.polynomial import Polynomial
from ir.terms.algebra import IMAGINARY, ONE, Symbol
from ir.terms.node import Operand, Term
from ir.terms.umbrae import DotPower, Generic, Umbra
from umbra.compute import moments
from umbra.discovery.lengths import length, number_bits
from umbra.discovery.naming import forms, matching, series
from umbra.discovery.naming.constants import residue_of
from umbra.discovery.naming.forms import Form
from umbra.discovery.naming.pools import Bank, Wrapper
from umbra.discovery.naming.series import PRIME, ROWS, Array
from umbra.discovery.naming.values import read_values
from umbra.syntax.scope import Scope

# Each round: how many series are built and undone, and the length of an answer that ends the search.
ROUNDS = (2_000, 1_000, 16), (40_000, 20_000, 55), (400_000, 500_000, 0)
_ANSWERS = 5
_CHECKS = 12  # exact comparisons in one round
_MARGIN = 3  # bits by which the values must outweigh a term
_SCALARS = 3  # that the search may use
_bank = lru_cache(maxsize=6)(Bank)


@attrs.frozen
class Match:
    """A term whose moment of order n + `shift` is value n, counted from 0, for each order from `start` on.

    The first of the `matched` values hold as much information as the term does; the rest are to `spare`.
    """

    term: Term
    shift: int
    start: int
    matched: int
    spare: int

    @property
    def alignment(self) -> str:
        """How the values and the moments line up; empty if the values are just the moments from order 0."""
        if self.shift > 0:
            return "the values are its moments from order 1"
        skipped = self.start - self.shift
        if self.shift < 0:
            return f"without the first {'two ' * (skipped > 1)}value{'s' * (skipped > 1)}, " + (
                f"they are its moments from order {self.start}"
            )
        return "matched from order 1, since the first value is not 1" * skipped

    @property
    def note(self) -> str:
        """What was matched, in words."""
        counts = f"agrees with {self.matched} values, {self.spare} to spare"
        return f"{counts}; {self.alignment}" if self.alignment else counts

    def __str__(self) -> str:
        return f"{self.term}  # {self.note}"


class Matches(list[Term]):
    """Terms, best first. `matches` has a `Match` for each, and `print` shows them."""

    def __init__(self, matches: Iterable[Match] = ()) -> None:
        self.matches = tuple(matches)
        super().__init__(match.term for match in self.matches)

    def __str__(self) -> str:
        return "\n".join(map(str, self.matches)) or "no short term has these moments"


def identify(values: str | Iterable[Operand | str]) -> Matches:
    """The short terms whose moments, from order 0, are these values; best first, and perhaps none.

    `identify([1, 1, 3, 13, 75, 541])[0]` is ū.β. Each is a conjecture about the values that were not given.
    If the best one does not match from order 0, an `UmbraWarning` says how it does.
    """
    found = matches(read_values(values))
    if found and found.matches[0].alignment:
        warn(f"{found[0]}: {found.matches[0].alignment}")
    return found


def matches(values: Sequence[Polynomial]) -> Matches:
    """The terms that match the values in place, and after them those that match one place over."""
    found = _aligned(values, 0, len(ROUNDS))
    best = length(found[0].term) if found else math.inf
    for shift in (1, -1) if best > ROUNDS[0][2] / 1.5 else ():
        found += [m for m in _aligned(values, shift, 1 if found else 2)[:1] if length(m.term) < best]
    return Matches(sorted(found, key=lambda match: (match.shift != 0, _rank(match.term))))


def _aligned(values: Sequence[Polynomial], shift: int, rounds: int) -> list[Match]:
    listed = [Polynomial.of(1), *values] if shift > 0 else values[-shift:]
    start = int(shift > 0 or listed[:1] != [Polynomial.of(1)])
    return [
        Match(term, shift, start, len(listed) - start, _spare(term, listed))
        for term in terms_with(listed, rounds=rounds)
    ]


def _spare(term: Term, values: Sequence[Polynomial]) -> int:
    """The values after those that carry as many bits as the term does; 0 if all of them hardly do."""

    def bits(value: Polynomial) -> float:
        return sum(number_bits(c) + 2 * len(monomial) for monomial, c in value.terms()) or 1

    totals, needed = list(accumulate(map(bits, values[1:]))), length(term)
    return sum(total >= needed for total in totals) - 1 if totals[-1] >= needed + _MARGIN else 0


def terms_with(values: Sequence[Polynomial], letters: Sequence[Term] = (), rounds: int = 2) -> list[Term]:
    """Terms with exactly these moments from order 1 on first. They may hold the `letters`."""
    if len(values) < 4:
        return []
    try:
        residues = [1, *map(residue_of, values[1:])]
        targets = _targets(values[0], residues)
    except ValueError:  # the prime divides a denominator
        return []
    generic, scalars = _ingredients(values, letters)
    pending = list(matching.hypergeometric(residues, scalars))
    pending += [forms.named("eps")] * (not any(residues[1:]))
    pending += _by_cumulants(values, min(rounds, 2)) if scalars and not generic else []
    found: list[Term] = []
    tried: set[Term] = set()
    for built, undone, enough in ROUNDS[:rounds]:
        pending += matching.search(targets, _bank(generic, scalars, built), undone)
        written = (term for form in pending for term in (form.term, form.other) if term is not None)
        guesses = sorted((term for term in dict.fromkeys(written) if _spare(term, values) > 0), key=_rank)
        for term in guesses[:_CHECKS]:
            if term not in tried and _has_moments(term, values):
                found.append(term)
            tried.add(term)
        found, pending = sorted(found, key=_rank), []
        if found and length(found[0]) <= enough:
            break
    return [term for term in found if _rank(term) <= 1.3 * _rank(found[0])][:_ANSWERS]


def _rank(term: Term) -> float:
    """The length, and more for reciprocal moments: ogf(1/(1 - t - t^2)) reads better than p*ū^.-1."""
    return length(term) + 30 * any(isinstance(p, DotPower) and p.count < 0 for p in nodes(term))


def _targets(first: Polynomial, residues: Sequence[int]) -> list[tuple[int, Array, Wrapper]]:
    """The series of the values; and that series over its first value, where this is neither 0 nor 1."""
    column = series.weighted(np.array(residues[:ROWS])[:, None], series.OVER_FACTORIALS)
    targets: list[tuple[int, Array, Wrapper]] = [(0, column, lambda form: form)]
    if (lead := residue_of(first)) > 1:
        divided = series.amplified(column, pow(lead, -1, PRIME))
        targets.append((0, divided, partial(forms.amplified, first.as_term())))
    return targets


def _ingredients(
    values: Sequence[Polynomial], letters: Sequence[Term]
) -> tuple[tuple[Term, ...], tuple[Term, ...]]:
    """The generic umbrae whose moments occur in the values, and the first few other scalars."""
    early = nodes(*(value.as_term() for value in values[:5]))
    symbols = sorted((p for p in early if isinstance(p, Symbol) and p is not IMAGINARY), key=lambda p: p.key)
    owners = [*letters, *(Scope().owner(symbol.name) for symbol in symbols if len(symbol.index) == 1)]
    generic = {p.law.symbol: p for p in owners if isinstance(p, Umbra) and isinstance(p.law, Generic)}
    scalars = [symbol for symbol in symbols if not (symbol.index and symbol.name in generic)]
    return tuple(generic.values()), tuple(scalars[:_SCALARS])


def _by_cumulants(values: Sequence[Polynomial], rounds: int) -> Iterator[Form]:
    """p + x.q + y.r, where the cumulants are those of p, plus x times those of q, and so on."""
    cumulants: list[Polynomial] = []
    parts: dict[Term, list[Polynomial]] = {}
    values = values[:ROWS]
    for n in range(1, len(values)):
        earlier = (math.comb(n - 1, k) * c * values[n - 1 - k] for k, c in enumerate(cumulants))
        cumulants.append(values[n] - Polynomial.sum(earlier))
        if cumulants[-1].denominator != 1:
            return
        for summand, c in zip(_monomials(cumulants[-1]), cumulants[-1].terms(), strict=True):
            parts.setdefault(summand, [Polynomial.of(0)] * len(values))[n] = Polynomial.of(c[1])
        if len(parts) > 5:
            return
    named = []
    for factor, row in parts.items():
        own = [Polynomial.of(1)]
        for n in range(1, len(row)):
            own.append(Polynomial.sum(math.comb(n - 1, k) * row[k + 1] * own[n - 1 - k] for k in range(n)))
        if not (terms := terms_with(own, rounds=rounds)):
            return
        named.append(forms.power(factor, Form(terms[0])))
    if named and parts.keys() != {ONE}:
        yield reduce(forms.plus, named)


def _monomials(value: Polynomial) -> Iterator[Term]:
    symbols = {str(Polynomial.of(p)): p for p in nodes(value.as_term()) if isinstance(p, Symbol)}
    for powers, _ in value.terms():
        yield math.prod((symbols[name] if k == 1 else symbols[name] ** k for name, k in powers), start=ONE)


def _has_moments(term: Term, values: Sequence[Polynomial]) -> bool:
    with suppress(UmbraError):
        return all(moments(term, last)[1:] == values[1 : last + 1] for last in {3, len(values) - 1})
    return False
