"""A multiset to which members are added in constant time, for the operands of long sums and products."""

from __future__ import annotations

from collections.abc import Mapping

from ir.terms.node import Term


class Multiset:
    """The members of `base` and those `added`, by their counts. They are merged only when asked for.

    The hash is a sum over the members, so it depends neither on their order nor on the steps of growth.
    """

    __slots__ = ("_hash", "_parts")

    def __init__(self, added: Mapping[Term, int], base: Multiset | None = None) -> None:
        self._parts = base, added
        self._hash: int = sum(count * hash((term,)) ** 2 for term, count in added.items())
        if base is not None:
            self._hash += base._hash

    def counts(self) -> Mapping[Term, int]:
        """How often each member occurs."""
        base, added = self._parts
        if base is None:
            return added
        merged = dict(added)
        while base is not None:
            base, added = base._parts
            for term, count in added.items():
                merged[term] = merged.get(term, 0) + count
        self._parts = None, merged
        return merged

    def __hash__(self) -> int:
        return hash(self._hash)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Multiset):
            return NotImplemented
        (base, added), (other_base, other_added) = self._parts, other._parts
        return (base is other_base and added == other_added) or self.counts() == other.counts()
