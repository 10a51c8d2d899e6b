"""Ordinary algebra: scalars, powers and tuples, with the numbers, sums and products of `bags`.

Constructors flatten, order, intern and join literal numbers. They do no more, because the identity of a
dot product is the identity of its operands: 2.(α + α) and 2.(2α) are two umbrae.
"""

from __future__ import annotations

import numbers
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import Any, NoReturn

from ir.base import limits
from ir.base.errors import UmbraError, brief
from ir.base.exact import Index, bits, exact, tidy
from ir.base.names import name_order
from ir.terms.bags import Bag as Bag
from ir.terms.bags import Number as Number
from ir.terms.bags import Product as Product
from ir.terms.bags import Sum as Sum
from ir.terms.bags import common_dim as common_dim
from ir.terms.node import OPEN, PATTERN, Term, node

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


def single(term: Term, role: str) -> None:
    """Refuse a tuple in this role, such as "an exponent"."""
    if term.dim > 1:
        raise UmbraError(f"a tuple cannot be {role}")


def scalar(term: Term, role: str) -> None:
    """Refuse a tuple or an umbra in this role."""
    single(term, role)
    if term.umbral:
        raise UmbraError(f"{role} must be a scalar, not the umbra {term!r}")


@node
class Symbol(Term):
    """A scalar such as x or, with an index, a moment such as g[1,0]."""

    rank = "b"
    name: str
    index: Index

    def label(self) -> str:
        """Sorts x before g[1], and g[2] before g[10]."""
        return f"{len(self.index)}{name_order(self.name)}" + "".join(f"{k:04x}" for k in self.index)


@node
class Slot(Term):
    """A bound variable, such as the t of a generating function."""

    rank = "c"
    sets = OPEN
    position: int


@node
class Unknown(Term):
    """The `?` of a claim with a side to be found. It is a whole side, and has the `length` of the other."""

    length: int

    def measure(self) -> int:
        """The length of the tuple that is asked for; 1 for an umbra or a scalar."""
        return self.length


def _check_exponent(base: Term, exponent: Term) -> None:
    scalar(exponent, "an exponent")
    if base.umbral and isinstance(exponent, Number) and (exponent.value < 0 or exponent.value % 1):
        raise UmbraError(
            f"the umbra {base!r} cannot be a divisor, or have a negative or fractional power. "
            "Its inverse for sums is -1.α, and for composition inv(α); E[α] is a scalar and can divide"
        )


@node
class Power(Term):
    """base^exponent. An umbra has no negative or fractional power."""

    rank = "p"
    base: Term
    exponent: Term

    def measure(self) -> int:
        """1, once the exponent is checked."""
        _check_exponent(self.base, self.exponent)
        return 1

    @classmethod
    def make(cls, *fields: Any) -> Term:
        """A `MultiPower` for a tuple, and a `Number` for a whole power of a number."""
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
        """1, if base and exponent are tuples of one length."""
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
        """1, if the base is no tuple and the length can be a whole number."""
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
        """1, if the argument is a scalar."""
        single(self.argument, f"the argument of {self.name}")
        if self.argument.umbral:
            raise UmbraError(
                f"{self.name} of an umbra is not an umbral polynomial; "
                f"to give an umbra by its generating function, write egf(...) with {self.name} of t inside"
            )
        return 1


@node
class Tuple(Term):
    """(p, q, …), whose entries are correlated as they are written."""

    rank = "t"
    entries: tuple[Term, ...]

    def measure(self) -> int:
        """The number of entries."""
        for entry in self.entries:
            single(entry, "an entry of a tuple")
        return len(self.entries)

    @classmethod
    def make(cls, *fields: Any) -> Term:
        """(p) is p, and (μ1, μ2) is μ."""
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
        """1, if the tuple has this axis."""
        if self.whole.dim and not 0 <= self.axis < self.whole.dim:
            raise UmbraError(f"{self.whole!r} has no component {self.axis + 1}")
        return 1

    def label(self) -> str:
        """The axis."""
        return f"[{'~' * (len(str(self.axis)) - 1)}{self.axis}]"  # 10 comes after 9

    @classmethod
    def make(cls, *fields: Any) -> Term:
        """The entry itself, where the tuple is written out."""
        whole, axis = fields
        return whole.components[axis] if 0 <= axis < whole.dim else cls(whole, axis)

    @staticmethod
    def all(whole: Term) -> tuple[Term, ...]:
        """μ1, μ2, … for μ; a term that is no tuple is its own only component."""
        return tuple(Component(whole, axis) for axis in range(whole.dim)) if whole.dim > 1 else (whole,)


ZERO, ONE = Number(0), Number(1)
IMAGINARY = Symbol("I", ())


def refuse_float(value: object) -> NoReturn:
    """The error for a float or a complex number in a term."""
    raise UmbraError(
        f"terms are exact, and {value} is not: use a Fraction, and I for the imaginary unit. "
        f"Or put a scalar x in its place, and call .evaluate(x={value}) on the result"
    )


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
        refuse_float(value)
    raise UmbraError(f"{brief(value)} is not a term" + ("; read text with parse()" * isinstance(value, str)))


def add(*terms: object) -> Term:
    """The sum of any number of terms; 0 for none."""
    operands = [operand for operand in map(as_term, terms) if operand is not ZERO]
    return Sum.make(operands, [1] * len(operands)) if operands else ZERO


def mul(*terms: object) -> Term:
    """The product of any number of terms; 1 for none."""
    operands = [operand for operand in map(as_term, terms) if operand is not ONE]
    return Product.make(operands, [1] * len(operands)) if operands else ONE


def power(base: object, exponent: object) -> Term:
    """base^exponent, where a tuple takes a multi-index."""
    return Power.make(as_term(base), as_term(exponent))


def vector(*entries: object) -> Term:
    """The tuple of these entries."""
    return Tuple.make(tuple(map(as_term, entries)))


def function(name: str, argument: object) -> Term:
    """A function of a scalar by name. sqrt becomes a power, and sec becomes 1/cos."""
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
