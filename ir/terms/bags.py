"""Numbers, sums and products. A long sum takes one more term in constant time, so `sum` is linear."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from operator import attrgetter
from typing import TYPE_CHECKING, Any, ClassVar

from ir.base import limits
from ir.base.errors import UmbraError
from ir.base.exact import Exact, bits, tidy
from ir.terms.node import Term, derived, interned, node

_LONG = 24
_HUGE = 1000  # scalars from which a sum is put in order only when its operands are read
_set = object.__setattr__  # a node is frozen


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


def common_dim(terms: Iterable[Term]) -> int:
    """The length that summands share; an error if they differ."""
    dims = sorted(set(map(attrgetter("dim"), terms)) - {0})
    if len(dims) > 1:
        other = "a single umbra or scalar" if dims[0] == 1 else f"a tuple of length {dims[0]}"
        raise UmbraError(f"cannot add {other} to a tuple of length {dims[1]}")
    return dims[0] if dims else 0


@node
class Number(Term):
    """An exact rational number."""

    rank = "a"
    value: Exact

    def label(self) -> str:
        """In hexadecimal, which Python writes at any size."""
        return f"{self.value.numerator:08x}/{self.value.denominator:x}"


@node
class Bag(Term):
    """A multiset of operands. Counts keep `t + t` small however often it is repeated."""

    unit: ClassVar[int]
    operands: tuple[Term, ...]
    counts: tuple[int, ...]
    # From _LONG operands on, a bag is interned by those that are not numbers, and by its number.
    _long: tuple[Multiset, Exact] | None = derived(default=None)

    @staticmethod
    def absorb(total: Exact, value: Exact, count: int) -> Exact:
        """`total`, joined with `count` operands that are the number `value`."""
        raise NotImplementedError

    def label(self) -> str:
        """The counts."""
        return ",".join(map(hex, self.counts))

    @classmethod
    def make(cls, *fields: Any) -> Term:
        """The sum or product of some terms with their counts: flat, in order, and with its numbers joined."""
        terms: list[Term] = list(fields[0])
        counts: Sequence[int] = list(fields[1])
        if counts == [1]:
            return terms[0]
        if counts == [1, 1] and (longer := cls._grown(*terms) or cls._grown(*reversed(terms))):
            return longer
        bag, constant = cls._gathered(zip(terms, counts, strict=True), cls.unit)
        if cls is Sum and len(bag) >= _HUGE and all(term.dim == 1 and not term.flags for term in bag):
            built = cls._blank(Multiset(bag), constant)  # its flags and dim are the defaults
            return interned((cls, built._long), built)
        operands, counts = cls._fields(bag, constant)
        if counts == (1,):
            return operands[0]
        if len(bag) < _LONG:
            return cls(operands, counts)
        built = cls._blank(Multiset(bag), constant)
        built._fill(operands, counts)
        return interned((cls, built._long), built)

    @classmethod
    def _gathered(cls, terms: Iterable[tuple[Term, int]], constant: Exact) -> tuple[dict[Term, int], Exact]:
        """The operands that are not numbers, with their counts, and the numbers joined to `constant`."""
        bag: dict[Term, int] = {}
        for term, times in terms:
            for operand, count in term.items() if type(term) is cls else [(term, 1)]:
                if isinstance(operand, Number):
                    constant = cls.absorb(constant, operand.value, count * times)
                else:
                    bag[operand] = bag.get(operand, 0) + count * times
        return bag, constant

    @classmethod
    def _fields(cls, bag: Mapping[Term, int], constant: Exact) -> tuple[tuple[Term, ...], tuple[int, ...]]:
        if constant != cls.unit or not bag:
            bag = {**bag, Number(tidy(constant)): 1}
        ordered = _ordered(bag)
        return tuple(ordered), tuple(map(bag.__getitem__, ordered))

    @classmethod
    def _blank(cls, members: Multiset, constant: Exact) -> Bag:
        built = object.__new__(cls)
        _set(built, "_long", (members, constant))
        _set(built, "_key", "")
        return built

    def _fill(self, operands: tuple[Term, ...], counts: tuple[int, ...]) -> None:
        _set(self, "operands", operands)
        _set(self, "counts", counts)
        self._finish((operands, counts))

    @classmethod
    def _grown(cls, long: Term, term: Term) -> Term | None:
        """A long bag with one more term, in constant time. Its operands are listed when first read."""
        if type(long) is not cls or long._long is None or not cls._keeps_dim(long, term):
            return None
        members, constant = long._long
        added, constant = cls._gathered([(term, 1)], constant)
        built = cls._blank(Multiset(added, members), constant)
        _set(built, "flags", long.flags | term.flags)
        _set(built, "dim", long.dim)
        return interned((cls, built._long), built)

    @classmethod
    def _keeps_dim(cls, bag: Term, term: Term) -> bool:
        return term.dim == (bag.dim if cls is Sum else 1)

    if not TYPE_CHECKING:  # a type checker should still report a misspelt name

        def __getattr__(self, name):
            if name not in ("operands", "counts", "fields", "children"):
                raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
            members, constant = self._long
            self._fill(*self._fields(members.counts(), constant))
            return object.__getattribute__(self, name)

    def items(self) -> Iterable[tuple[Term, int]]:
        """Each operand with its count."""
        return zip(self.operands, self.counts, strict=True)

    def unordered(self) -> list[tuple[Term, int]]:
        """The same pairs as `items`, in any order. A long bag need not be sorted for it."""
        if self._long is None:
            return list(self.items())
        members, constant = self._long
        return [*members.counts().items(), *[(Number(tidy(constant)), 1)] * (constant != self.unit)]


def _ordered(terms: Iterable[Term]) -> list[Term]:
    ordered = list(terms)
    if len(ordered) > 1:  # keys tie only for umbrae of one name, from two Python functions
        ordered.sort(key=lambda term: (term.key, id(term)))
    return ordered


@node
class Sum(Bag):
    """p + q + …; α + α + γ has the operands α and γ, with the counts 2 and 1."""

    rank = "s"
    unit = 0

    @staticmethod
    def absorb(total: Exact, value: Exact, count: int) -> Exact:
        """total + count × value."""
        return total + value * count

    def measure(self) -> int:
        """The length that the summands share."""
        return common_dim(self.operands)


@node
class Product(Bag):
    """p q …, where at most one factor is a tuple."""

    rank = "r"
    unit = 1

    @staticmethod
    def absorb(total: Exact, value: Exact, count: int) -> Exact:
        """total × value^count."""
        limits.require_bits(bits(total) + bits(value) * count)
        return total * value**count

    def measure(self) -> int:
        """The length of the factor that is a tuple, or 1."""
        dims: list[int] = list(map(attrgetter("dim"), self.operands))
        if max(dims) > 1 and sum(count for term, count in self.items() if term.dim > 1) > 1:
            raise UmbraError("tuples do not multiply; raise each to a multi-index, as in μ^(1,1) * ν^(2,0)")
        return max(dims) if max(dims) > 1 else min(dims)
