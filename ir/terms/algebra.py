"""The nodes of ordinary algebra: numbers, scalars, sums, products, powers and tuples.

Constructors flatten, order, intern and join literal numbers. They do no more, because the identity of a
dot product is the identity of its operands: 2.(α + α) and 2.(2α) are two umbrae.
"""

from __future__ import annotations

import numbers
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from operator import attrgetter
from typing import TYPE_CHECKING, Any, ClassVar

import attrs

from ir.base import limits
from ir.base.errors import UmbraError, brief
from ir.base.exact import Exact, Index, bits, exact, tidy
from ir.base.names import name_order
from ir.terms.multiset import Multiset
from ir.terms.node import OPEN, PATTERN, Term, interned, node

# How to read the expressions of other libraries, which have `free_symbols`. The package umbra adds SymPy's.
FOREIGN_READERS: list[Callable[[Any], Term]] = []
FUNCTIONS = (
    "exp",
    "log",
    "sqrt",
    "sin",
    "cos",
    "tan",
    "asin",
    "atan",
    "sinh",
    "cosh",
    "tanh",
    "asinh",
    "atanh",
)
RECIPROCALS = {"sec": "cos", "csc": "sin", "cot": "tan", "sech": "cosh", "csch": "sinh", "coth": "tanh"}
_LONG = 24
_set = object.__setattr__  # a node is frozen


def single(term: Term, role: str) -> None:
    if term.dim > 1:
        raise UmbraError(f"a tuple cannot be {role}")


def scalar(term: Term, role: str) -> None:
    single(term, role)
    if term.umbral:
        raise UmbraError(f"{role} must be a scalar, not the umbra {term!r}")


def common_dim(terms: Iterable[Term]) -> int:
    dims = sorted(set(map(attrgetter("dim"), terms)) - {0})
    if len(dims) > 1:
        other = "a single umbra or scalar" if dims[0] == 1 else f"a tuple of length {dims[0]}"
        raise UmbraError(f"cannot add {other} to a tuple of length {dims[1]}")
    return dims[0] if dims else 0


@node
class Number(Term):
    rank = "a"
    value: Exact

    def label(self) -> str:
        return f"{self.value.numerator:08x}/{self.value.denominator:x}"


@node
class Symbol(Term):
    """A scalar such as x or, with an index, a moment such as g[1,0]."""

    rank = "b"
    name: str
    index: Index

    def label(self) -> str:
        return f"{len(self.index)}{name_order(self.name)}" + "".join(f"{k:04x}" for k in self.index)


@node
class Slot(Term):
    """A bound variable, such as the t of a generating function."""

    rank = "c"
    sets = OPEN
    position: int


@node
class Bag(Term):
    """A multiset of operands. Counts keep `t + t` small however often it is repeated."""

    unit: ClassVar[int]
    operands: tuple[Term, ...]
    counts: tuple[int, ...]
    # From _LONG operands on, a bag is interned by those that are not numbers, and by its number.
    _long: tuple[Multiset, Exact] | None = attrs.field(init=False, default=None)

    @staticmethod
    def absorb(total: Exact, value: Exact, count: int) -> Exact:
        raise NotImplementedError

    def label(self) -> str:
        return ",".join(map(hex, self.counts))

    @classmethod
    def make(cls, *fields: Any) -> Term:
        terms: list[Term] = list(fields[0])
        counts: Sequence[int] = list(fields[1])
        if counts == [1]:
            return as_term(terms[0])
        if counts == [1, 1] and (longer := cls._grown(*terms) or cls._grown(*reversed(terms))):
            return longer
        bag, constant = cls._gathered(zip(terms, counts, strict=True), cls.unit)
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
        return zip(self.operands, self.counts, strict=True)


def _ordered(terms: Iterable[Term]) -> list[Term]:
    ordered = list(terms)
    if len(ordered) > 1:  # keys tie only for umbrae of one name, from two Python functions
        ordered.sort(key=lambda term: (term.key, id(term)))
    return ordered


@node
class Sum(Bag):
    rank = "s"
    unit = 0

    @staticmethod
    def absorb(total: Exact, value: Exact, count: int) -> Exact:
        return total + value * count

    def measure(self) -> int:
        return common_dim(self.operands)


@node
class Product(Bag):
    rank = "r"
    unit = 1

    @staticmethod
    def absorb(total: Exact, value: Exact, count: int) -> Exact:
        limits.require_bits(bits(total) + bits(value) * count)
        return total * value**count

    def measure(self) -> int:
        dims: list[int] = list(map(attrgetter("dim"), self.operands))
        if max(dims) > 1 and sum(count for term, count in self.items() if term.dim > 1) > 1:
            raise UmbraError("tuples do not multiply; raise each to a multi-index, as in μ^(1,1) * ν^(2,0)")
        return max(dims) if max(dims) > 1 else min(dims)


def _check_exponent(base: Term, exponent: Term) -> None:
    scalar(exponent, "an exponent")
    if base.umbral and isinstance(exponent, Number) and (exponent.value < 0 or exponent.value % 1):
        raise UmbraError(
            f"the umbra {base!r} cannot be a divisor, or have a negative or fractional power. "
            "Its inverse for sums is -1.α, and for composition inv(α); E[α] is a scalar and can divide"
        )


@node
class Power(Term):
    rank = "p"
    base: Term
    exponent: Term

    def measure(self) -> int:
        _check_exponent(self.base, self.exponent)
        return 1

    @classmethod
    def make(cls, *fields: Any) -> Term:
        base, exponent = fields
        if base.dim > 1 or exponent.dim > 1:
            return MultiPower(base, exponent)
        if isinstance(base, Number) and isinstance(exponent, Number) and isinstance(exponent.value, int):
            if base.value == 0 and exponent.value < 0:
                raise UmbraError("division by zero")
            limits.require_bits(bits(base.value) * abs(exponent.value))
            return Number(tidy(Fraction(base.value) ** exponent.value))
        return cls(base, exponent)


@node
class MultiPower(Term):
    """μ^(i, j) = μ1^i μ2^j."""

    rank = "p"
    base: Term
    exponent: Term

    def measure(self) -> int:
        if self.flags & PATTERN:
            return 1
        if self.base.dim == 1:
            raise UmbraError(f"only a tuple can be raised to a multi-index, and {self.base!r} is not one")
        if self.base.dim != self.exponent.dim:
            example = ",".join("1" * self.base.dim)
            raise UmbraError(
                f"a tuple of length {self.base.dim} needs a multi-index of that length, such as ^({example})"
            )
        for entry in self.exponent.components:
            _check_exponent(self.base, entry)
        return 1


@node
class Falling(Term):
    """The lower factorial p (p - 1) … (p - k + 1): a polynomial in p, and no new umbra."""

    rank = "q"
    base: Term
    length: Term

    def measure(self) -> int:
        single(self.base, "in a lower factorial")
        scalar(self.length, "the length of a lower factorial")
        if isinstance(self.length, Number) and (self.length.value < 0 or self.length.value % 1):
            raise UmbraError("the length of a lower factorial must be a whole number, 0 or more")
        return 1


@node
class Function(Term):
    """An elementary function of a scalar, for use in a generating function."""

    rank = "q"
    name: str
    argument: Term

    def measure(self) -> int:
        single(self.argument, f"the argument of {self.name}")
        if self.argument.umbral:
            raise UmbraError(
                f"{self.name} of an umbra is not an umbral polynomial; "
                f"to give an umbra by its generating function, write egf(...) with {self.name} of t inside"
            )
        return 1


@node
class Tuple(Term):
    rank = "t"
    entries: tuple[Term, ...]

    def measure(self) -> int:
        for entry in self.entries:
            single(entry, "an entry of a tuple")
        return len(self.entries)

    @classmethod
    def make(cls, *fields: Any) -> Term:
        entries: tuple[Term, ...] = fields[0]
        if not entries:
            raise UmbraError("a tuple needs at least one entry")
        if len(entries) == 1:
            return entries[0]
        first = entries[0]
        if isinstance(first, Component) and entries == Component.all(first.whole):
            return first.whole
        return cls(entries)


@node
class Component(Term):
    """One entry of a tuple that is a single umbra, such as a declared tuple or 2.μ."""

    rank = "f"
    whole: Term
    axis: int

    def measure(self) -> int:
        if self.whole.dim and not 0 <= self.axis < self.whole.dim:
            raise UmbraError(f"{self.whole!r} has no component {self.axis + 1}")
        return 1

    def label(self) -> str:
        return f"[{'~' * (len(str(self.axis)) - 1)}{self.axis}]"  # 10 comes after 9

    @classmethod
    def make(cls, *fields: Any) -> Term:
        whole, axis = fields
        return whole.components[axis] if 0 <= axis < whole.dim else cls(whole, axis)

    @staticmethod
    def all(whole: Term) -> tuple[Term, ...]:
        return tuple(Component(whole, axis) for axis in range(whole.dim)) if whole.dim > 1 else (whole,)


ZERO, ONE = Number(0), Number(1)
IMAGINARY = Symbol("I", ())


def as_term(value: object) -> Term:
    """A term from a term, an exact number, a tuple, a polynomial or a SymPy expression."""
    if isinstance(value, Term):
        return value
    if (number := exact(value)) is not None:
        return Number(number)
    if isinstance(value, tuple | list):
        return vector(*value)
    if hasattr(value, "as_term"):
        return as_term(value.as_term())
    if hasattr(value, "free_symbols") and FOREIGN_READERS:
        return FOREIGN_READERS[-1](value)
    if isinstance(value, numbers.Complex):
        raise UmbraError(
            f"terms are exact, and {value!r} is not: use a Fraction, and I for the imaginary unit"
        )
    raise UmbraError(f"{brief(value)} is not a term" + ("; read text with parse()" * isinstance(value, str)))


def add(*terms: object) -> Term:
    operands = [operand for operand in map(as_term, terms) if operand is not ZERO]
    return Sum.make(operands, [1] * len(operands)) if operands else ZERO


def mul(*terms: object) -> Term:
    operands = [operand for operand in map(as_term, terms) if operand is not ONE]
    return Product.make(operands, [1] * len(operands)) if operands else ONE


def power(base: object, exponent: object) -> Term:
    return Power.make(as_term(base), as_term(exponent))


def vector(*entries: object) -> Term:
    return Tuple.make(tuple(map(as_term, entries)))


def function(name: str, argument: object) -> Term:
    applied = Function(RECIPROCALS.get(name, name), as_term(argument))
    if name == "sqrt":
        return power(argument, Fraction(1, 2))
    return power(applied, -1) if name in RECIPROCALS else applied


def whole_number(term: Term) -> int:
    """The value of an exponent that has to be known."""
    if isinstance(term, Number) and isinstance(term.value, int):
        return term.value
    raise UmbraError(
        f"the exponent {term!r} is not a whole number; "
        "others can stand only inside egf(...), or be the n of a claim that begins with 'forall n:'"
    )


def monomial(bases: Sequence[Term], exponents: Iterable[object]) -> Term:
    """The product of powers, written without the exponents 0 and 1."""
    pairs = zip(bases, map(as_term, exponents), strict=True)
    return mul(*(base if k is ONE else power(base, k) for base, k in pairs if k is not ZERO))
