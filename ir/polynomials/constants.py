"""A result without symbols acts as the number that it is."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from fractions import Fraction
from functools import total_ordering
from operator import index
from typing import Any, Self, SupportsIndex, overload

from ir.base import limits
from ir.base.errors import UmbraError, brief
from ir.base.exact import Exact, exact, natural
from ir.base.warning import warn


class _NotWhole(UmbraError, TypeError):
    """Python and NumPy take a `TypeError` to mean that a value is not an index."""


@total_ordering
class Constant(ABC):
    """Comparison, conversion and the integer operations of `Polynomial`, which all need a number."""

    __slots__ = ()

    @abstractmethod
    def _constant(self) -> Exact | None:
        """The value, if this is a rational number."""

    @abstractmethod
    def _of_number(self, value: Exact) -> Self:
        """A number as a result."""

    @abstractmethod
    def _parts(self) -> tuple[Self, Self]:
        """What is free of I, and what multiplies it."""

    @property
    def is_rational(self) -> bool:
        """Whether this is a rational number, with no symbol and no I."""
        return self._constant() is not None

    def as_number(self) -> Exact:
        """The value of a constant, as an `int` or a `Fraction`."""
        if (value := self._constant()) is None:
            raise UmbraError(f"{self!r} is not a rational number")
        return value

    def __int__(self) -> int:
        return int(self.as_number())

    def __index__(self) -> int:
        if not isinstance(value := self._constant(), int):
            raise _NotWhole(f"{self!r} is not a whole number")
        return value

    def __float__(self) -> float:
        try:
            rounded = float(value := self.as_number())
        except OverflowError:
            raise UmbraError("this number is too large for floating point") from None
        if value and not rounded:
            warn("this number is not 0, but is too small for floating point")
        return rounded

    def __complex__(self) -> complex:
        return complex(*map(float, self._parts()))

    def __format__(self, specification: str) -> str:
        """A specification such as ".3f" or ",d" formats a constant as a number; any other, the text."""
        if specification.endswith(tuple("dboxX,_")):
            return format(self.__index__(), specification)
        return format(float(self) if specification[-1:] in tuple("eEfFgG%") else str(self), specification)

    def __lt__(self, other: Constant | Exact | float) -> bool:
        return self.as_number() < (other.as_number() if isinstance(other, Constant) else other)

    def __abs__(self) -> Self:
        value = self.as_number()
        return self._of_number(-value if value < 0 else value)

    def __trunc__(self) -> int:
        return int(self)

    def __floor__(self) -> int:
        return math.floor(self.as_number())

    def __ceil__(self) -> int:
        return math.ceil(self.as_number())

    @overload
    def __round__(self, digits: None = None) -> int: ...
    @overload
    def __round__(self, digits: int) -> Self: ...
    def __round__(self, digits: int | None = None) -> int | Self:
        value = Fraction(self.as_number())
        return round(value) if digits is None else self._of_number(round(value, digits))

    def __divmod__(self, other: Constant | Exact) -> tuple[Self, Self]:
        return self._divided(self, other)

    def __rdivmod__(self, other: Exact) -> tuple[Self, Self]:
        return self._divided(other, self)

    def __floordiv__(self, other: Constant | Exact) -> Self:
        return self._divided(self, other)[0]

    def __rfloordiv__(self, other: Exact) -> Self:
        return self._divided(other, self)[0]

    def __mod__(self, other: Constant | Exact) -> Self:
        return self._divided(self, other)[1]

    def __rmod__(self, other: Exact) -> Self:
        return self._divided(other, self)[1]

    def __and__(self, other: SupportsIndex) -> Self:
        return self._of_number(index(self) & index(other))

    def __or__(self, other: SupportsIndex) -> Self:
        return self._of_number(index(self) | index(other))

    __rand__, __ror__ = __and__, __or__

    def __rshift__(self, places: SupportsIndex) -> Self:
        return self._of_number(index(self) >> natural(places, "a shift"))

    def __lshift__(self, places: SupportsIndex) -> Self:
        limits.require_bits(shift := natural(places, "a shift"))
        return self._of_number(index(self) << shift)

    def _mpmath_(self, precision: int, rounding: str) -> Any:
        """How mpmath reads this, at its working precision."""
        import mpmath

        value = self.as_number()
        return mpmath.fdiv(value.numerator, value.denominator, prec=precision, rounding=rounding)

    def _divided(self, top: object, bottom: object) -> tuple[Self, Self]:
        dividend, divisor = number_of(top), number_of(bottom)
        if not divisor:
            raise UmbraError("division by zero")
        quotient, remainder = divmod(dividend, divisor)
        return self._of_number(quotient), self._of_number(remainder)


def number_of(value: object) -> Exact:
    """The value of an exact number, or of a result that is one."""
    number = value.as_number() if isinstance(value, Constant) else exact(value)
    if number is None:
        raise UmbraError(f"{brief(value)} is not an exact number")
    return number


def real_and_imaginary(value: Constant) -> tuple[Exact, Exact]:
    """(a, b) for the constant a + b I."""
    real, imaginary = value._parts()
    return real.as_number(), imaginary.as_number()
