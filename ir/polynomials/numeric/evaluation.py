"""The value of a finished polynomial at numbers or arrays.

Exact numbers give an exact result. Floats give about nine digits or more: a point that floating point
cannot be trusted with is done exactly, from the numbers as they were given, and rounded once.
"""

from __future__ import annotations

import numbers
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cache
from typing import TYPE_CHECKING, Any

from ir.base import data
from ir.base.errors import LimitError, UmbraError, brief
from ir.base.exact import exact, is_float, rational_value, tidy
from ir.base.names import symbol_order
from ir.polynomials.constants import Constant, real_and_imaginary
from ir.polynomials.numeric.summation import summands
from ir.polynomials.plugging import Given, divide, power
from ir.polynomials.sparse import Body
from ir.terms.algebra import IMAGINARY
from ir.terms.node import Term

if TYPE_CHECKING:
    from numpy.typing import NDArray

Exactly = Callable[[Any], Any]  # makes a Polynomial of a number or a term, for exact arithmetic with I


def evaluate(bodies: Sequence[Body], given: Given, polynomial: Exactly) -> Any:
    """bodies[0], over bodies[1] if there is one, at the given values."""
    symbols = set().union(*(body.variables() for body in bodies))
    values = {name: _read(name, value, polynomial) for name, value in given.found().items()}
    if missing := sorted(symbols - values.keys() - {"I"}, key=symbol_order):
        raise UmbraError(f"no value is given for {', '.join(missing[:8])}; to keep some symbols, use .subs()")
    if "I" in symbols:
        values["I"] = 1j
    unused = [  # these only lend the result their shape
        data.array(value, f"the value of {name}")
        for name, value in given.values.items()
        if name not in values and name not in given.tables and getattr(value, "ndim", False)
    ]
    if not unused and all(isinstance(value, int | Fraction) for value in values.values()):
        return tidy(_exactly(bodies, values))
    return _on_arrays(bodies, values, unused, polynomial)


def _read(name: str, value: Any, polynomial: Exactly) -> Any:
    """A number, or an array of them, as it was given."""
    if (number := exact(value)) is not None:
        return number
    if _is_inexact(value):
        return value
    if data.is_listed(value) or hasattr(value, "__array__") or (data.is_missing(value) and value is not None):
        listed = value if data.is_listed(value) or data.is_missing(value) else value.__array__()
        array = data.array(listed, f"the value of {name}")
        return array if array.ndim or array.dtype != object else _read(name, array.item(), polynomial)
    if isinstance(value, Constant | Term) or getattr(value, "is_number", False):
        if hasattr(value, "evalf") and not all(part.is_Rational for part in value.as_real_imag()):
            return value.evalf(30) if value.is_real else complex(value)
        if not (constant := polynomial(value)).symbols:
            return constant if "I" in constant.body.variables() else constant.as_number()
    raise UmbraError(f"the value of {name} must be a number or an array of numbers, not {brief(value)}")


def _is_inexact(value: object) -> bool:
    if isinstance(value, Decimal):
        return not value.is_finite()
    return is_float(value) or (isinstance(value, numbers.Complex) and not isinstance(value, numbers.Rational))


def _exactly(bodies: Sequence[Body], point: Mapping[str, Any]) -> Any:
    raised = cache(lambda name, exponent: power(point[name], exponent))
    sums = [sum(summands(body, lambda c: c, raised)) for body in bodies]
    return divide(*sums) if len(sums) > 1 else sums[0]


def _on_arrays(
    bodies: Sequence[Body], values: dict[str, Any], unused: list[NDArray[Any]], polynomial: Exactly
) -> Any:
    import numpy as np

    many = [value for value in [*values.values(), *unused] if isinstance(value, np.ndarray)]
    arrays = {name: _as_array(value) for name, value in values.items()}
    try:
        shape = np.broadcast_shapes(*(array.shape for array in many))
    except ValueError:
        raise UmbraError("the shapes of these arrays do not broadcast together") from None
    masks = [np.broadcast_to(np.ma.getmaskarray(a), shape) for a in many if np.ma.isMaskedArray(a)]
    shown = ~np.logical_or.reduce(masks) if masks else np.ones(shape, bool)
    flat = {
        name: array.reshape(1) if array.size == 1 else np.broadcast_to(array, shape)[shown]
        for name, array in arrays.items()
    }
    objects = [e for a in many if a.dtype == object for e in np.ma.compressed(a)]
    keep_objects = bool(objects) and not any(map(_is_inexact, objects))
    wide = [value for value in [*objects, *values.values()] if hasattr(value, "_mpf_")]
    points = _Points(bodies, flat, int(shown.sum()), polynomial, bool(many))
    found = points.as_objects() if keep_objects else points.widely(wide) if wide else points.in_floats()
    if not many:
        return found.tolist()[0]
    result = np.zeros(shape, found.dtype)
    result[shown] = found
    return np.ma.array(result, mask=~shown) if masks else result


def _as_array(value: Any) -> NDArray[Any]:
    import numpy as np

    if isinstance(value, np.ndarray | np.generic | float | complex):
        return np.asarray(value)
    return np.fromiter([value], object, 1)


class _Points:
    """Flat arrays of values, of one entry or of `count`, and three ways to evaluate on them."""

    def __init__(
        self,
        bodies: Sequence[Body],
        values: dict[str, NDArray[Any]],
        count: int,
        polynomial: Exactly,
        many: bool,
    ) -> None:
        self.bodies, self.values, self.count = bodies, values, count
        self.polynomial = polynomial
        self.many = many  # a pole in an array is inf or nan, as NumPy has it; at one point it is an error

    def as_objects(self) -> NDArray[Any]:
        """In the entries' own arithmetic, which is exact for Fractions."""
        import numpy as np

        def entry(value: Any) -> Any:
            return value if (number := exact(value)) is None else number

        points = ({name: entry(v) for name, v in self._point(n).items()} for n in range(self.count))
        return np.fromiter((_exactly(self.bodies, point) for point in points), object, self.count)

    def widely(self, samples: list[Any]) -> NDArray[Any]:
        """Exactly, and rounded to the precision of the floats of mpmath or SymPy that were given."""
        import numpy as np

        sample = max(samples, key=lambda value: getattr(value, "_prec", 0))
        found = []
        for place in range(self.count):
            if (point := self._exact_point(place)) is None:
                return self.in_floats()
            parts = real_and_imaginary(self.polynomial(_exactly(self.bodies, point)))
            if hasattr(sample, "free_symbols"):
                import sympy

                real, imaginary = (sympy.Float(sympy.Rational(p), precision=sample._prec) for p in parts)
                found.append(real + sympy.I * imaginary if parts[1] else real)
            else:
                real, imaginary = (sample.context.mpf(p.numerator) / p.denominator for p in parts)
                found.append(sample.context.mpc(real, imaginary) if parts[1] else real)
        return np.fromiter(found, object, self.count)

    def in_floats(self) -> NDArray[Any]:
        """In floating point where that can be trusted, and exactly elsewhere."""
        import numpy as np

        from ir.polynomials.numeric import floating

        plain = {name: _without_polynomials(value) for name, value in self.values.items()}
        result, trusted = floating.estimate(self.bodies, plain, self.count)
        for value in plain.values():
            trusted |= ~np.isfinite(value) if value.dtype != object else False
        done: dict[tuple[Any, ...], complex | None] = {}
        for place in np.flatnonzero(~trusted).tolist():
            if (point := self._exact_point(place)) is not None:
                if (key := tuple(point.values())) not in done:
                    done[key] = self._rounded(point)
                if (rounded := done[key]) is not None:
                    result[place] = rounded if result.dtype.kind == "c" else rounded.real
        if not self.many and np.isinf(result[0]) and self._exact_point(0) is not None:
            raise UmbraError("a number here is too large for floating point; give exact values")
        return result

    def _point(self, place: int) -> dict[str, Any]:
        return {name: value.item(place if len(value) > 1 else 0) for name, value in self.values.items()}

    def _exact_point(self, place: int) -> dict[str, Any] | None:
        """The very numbers that were given; None if one is NaN or infinite."""
        point = self._point(place)
        for name, value in point.items():
            if isinstance(value, Constant):
                continue
            real, imaginary = (value.real, value.imag) if hasattr(value, "imag") else (value, 0)
            real, imaginary = rational_value(real), rational_value(imaginary)
            if real is None or imaginary is None:
                return None
            point[name] = real + self.polynomial(IMAGINARY) * imaginary if imaginary else real
        return point

    def _rounded(self, point: Mapping[str, Any]) -> complex | None:
        from ir.polynomials.numeric.doubles import nearest
        from ir.polynomials.numeric.floating import warn_of_underflow

        try:
            parts = real_and_imaginary(self.polynomial(_exactly(self.bodies, point)))
        except UmbraError as error:
            if self.many and not isinstance(error, LimitError):
                return None
            raise
        rounded = complex(*map(nearest, parts))
        if not rounded and any(parts):
            warn_of_underflow()
        return rounded


def _without_polynomials(values: NDArray[Any]) -> NDArray[Any]:
    """Numbers that NumPy can convert."""
    import numpy as np

    if values.dtype != object:
        return values
    converted = []
    for entry in values:
        if isinstance(entry, Constant) or hasattr(entry, "_mpc_"):
            entry = entry.as_number() if isinstance(entry, Constant) and entry.is_rational else complex(entry)
        elif exact(entry) is None and not _is_inexact(entry):
            raise UmbraError(f"{brief(entry)} is not a number, and stands in an array beside floats")
        converted.append(entry)
    return np.fromiter(converted, object, len(converted))
