"""Short terms that have the moments of a given one."""

from __future__ import annotations

from contextlib import suppress

from ir.base import limits
from ir.base.errors import UmbraError
from ir.base.walk import nodes
from ir.terms.node import Term
from ir.terms.umbrae import Computed, Generic, Umbra
from umbra.compute import moments
from umbra.discovery.naming.identify import terms_with
from umbra.discovery.naming.series import ROWS
from umbra.discovery.samples import scalars_in

_GENERIC_ORDER = 7  # moments in generic ones grow fast, and say much more


def letters_in(term: Term) -> list[Term]:
    """The generic umbrae of a term, without primes and without tuples."""
    generic = (p for p in nodes(term) if isinstance(p, Umbra) and isinstance(p.law, Generic) and p.dim == 1)
    return sorted({p.with_primes(0) for p in generic}, key=lambda p: p.key)


def highest_order(term: Term) -> int:
    """How many moments of a term are worth computing for the search."""
    return _GENERIC_ORDER if letters_in(term) or len(scalars_in(term)) > 2 else ROWS - 1


def lookalikes(term: Term, rounds: int) -> list[Term]:
    """Terms whose first moments are those of this one, shortest first. None of them is proved similar."""
    if any(isinstance(part, Umbra) and isinstance(part.law, Computed) for part in nodes(term)):
        return []  # a user's function is not called for orders that nobody asked for
    now = limits.current()
    with suppress(UmbraError), limits.limits(terms=min(now.terms, 20_000), work=min(now.work, 200_000)):
        if term.dim == 1 and len(letters := letters_in(term)) <= 3:
            return terms_with(moments(term, highest_order(term)), letters, rounds)
    return []
