"""Putting values into finished polynomials: reading what the user gives, and summing the terms."""

from __future__ import annotations

import numbers
import re
from collections.abc import Collection, Iterable, Mapping
from fractions import Fraction
from typing import Any

from ir.errors import UmbraError, brief
from ir.exact import Exact, Index, exact, multi_index, tidy
from ir.names import canonical, read_variable, variable, variable_order
from ir.sparse import Body, Terms, ordered
from ir.styles import Monomial
from ir.terms import Symbol
from ir.umbrae import Generic, Umbra


def _symbol(key: object) -> str:
    if isinstance(key, Symbol):
        return variable(key.name, key.index)
    if isinstance(key, Umbra) and isinstance(key.law, Generic):
        return key.law.symbol
    name, index = read_variable(str(key).replace(" ", ""))
    return variable(canonical(name) if isinstance(key, str) else name, index)


def read_monomial(value: Any) -> Monomial:
    """From text such as "x^2*a[1]", a term that prints so, a mapping, or (symbol, power) pairs."""
    if isinstance(value, Symbol):
        return ((_symbol(value), 1),)
    if isinstance(value, Mapping | tuple | list):
        pairs = value.items() if isinstance(value, Mapping) else value
        return ordered((_symbol(name), int(exponent)) for name, exponent in pairs)
    text = "*" + str(value).replace(" ", "").replace("**", "^")
    factor = r"([*/])([^*/^]+)(?:\^\(?(-?[0-9]+)\)?)?"
    if not re.fullmatch(f"(?:{factor})+", text):
        raise UmbraError(f"{brief(value)} is not a monomial such as 'x^2*g[1,0]'")
    return ordered(
        (_symbol(name), int(exponent or 1) * (1 if sign == "*" else -1))
        for sign, name, exponent in re.findall(factor, text)
        if name != "1"
    )


class Given:
    """Values by symbol, and by the name of an indexed symbol."""

    def __init__(self, values: Mapping[Any, Any]) -> None:
        self.values = {_symbol(key): value for key, value in values.items()}
        self.tables: dict[str, dict[Index, Any]] = {}
        if "I" in self.values:
            raise UmbraError("I is the imaginary unit, and takes no value")

    def among(self, symbols: Iterable[str]) -> dict[str, Any]:
        listed = set(symbols)
        found = {symbol: self.values[symbol] for symbol in listed & self.values.keys()}
        for symbol in sorted(listed - found.keys(), key=variable_order):
            name, index = read_variable(symbol)
            if name in self.values and name not in listed:
                source = self.values[name]
                if callable(source) and not hasattr(source, "free_symbols"):
                    found[symbol] = source(*index)
                elif index in (table := self._table(name)):
                    found[symbol] = table[index]
                else:
                    raise UmbraError(f"the values given for {name} do not include {symbol}")
        return found

    def _table(self, name: str) -> dict[Index, Any]:
        if name not in self.tables:
            source = self.values[name]
            if not hasattr(source, "items") and not isinstance(source, list | tuple | range):
                raise UmbraError(
                    f"{name} has an index here, so give it a mapping, a function, or a list from {name}[1] on"
                )
            pairs = source.items() if hasattr(source, "items") else enumerate(source, 1)
            self.tables[name] = {multi_index(index): value for index, value in pairs}
        return self.tables[name]


def group(
    terms: Terms, constants: Mapping[str, Exact], replaced: Collection[str]
) -> dict[Monomial, list[tuple[Monomial, Exact]]]:
    """Put the constants in, and group what remains by its powers of the other replaced symbols."""
    groups: dict[Monomial, list[tuple[Monomial, Exact]]] = {}
    for monomial, coefficient in terms.items():
        key, kept = [], []
        for name, exponent in monomial:
            if name in constants:
                coefficient *= _power(constants[name], exponent)
            elif name in replaced:
                key.append((name, exponent))
            else:
                kept.append((name, exponent))
        groups.setdefault(tuple(key), []).append((tuple(kept), coefficient))
    return groups


def _power(base: Any, exponent: int) -> Any:
    return base**exponent if exponent > 0 else _divide(1, base**-exponent)


def _divide(top: Any, bottom: Any) -> Any:
    try:
        return Fraction(top, bottom) if type(top) is type(bottom) is int else top / bottom
    except ZeroDivisionError:
        raise UmbraError("division by zero: these values make a denominator vanish") from None


def _number(name: str, value: Any) -> Any:
    if hasattr(value, "as_number"):
        return value.evaluate()
    if (whole := exact(value)) is not None:
        return whole
    if isinstance(value, numbers.Complex):
        return float(value) if isinstance(value, numbers.Real) else complex(value)
    import numpy as np

    try:
        array = np.asarray(value)
    except ValueError:
        array = np.asarray("ragged")
    if array.dtype.kind not in "biufcO" or (array.dtype.kind == "O" and not array.ndim):
        raise UmbraError(f"the value of {name} must be a number or an array of numbers, not {brief(value)}")
    # Integer arrays would wrap around in silence.
    return array if array.dtype.kind == "O" else array.astype(np.result_type(array.dtype, float), copy=False)


def evaluate(top: Body, bottom: Body | None, given: Given) -> Any:
    symbols = top.variables() | (bottom.variables() if bottom else set())
    values = {name: _number(name, value) for name, value in given.among(symbols).items()}
    if "I" in symbols:
        values["I"] = 1j
    if missing := sorted(symbols - values.keys(), key=variable_order):
        raise UmbraError(f"no value is given for {', '.join(missing[:8])}; to keep some symbols, use .subs()")
    rounded = any(exact(v) is None and getattr(v, "dtype", None) != "O" for v in values.values())
    if rounded:
        values = {name: float(v) if exact(v) is not None else v for name, v in values.items()}
    unused = [
        _number(name, v)
        for name, v in given.values.items()
        if name not in values and getattr(v, "ndim", False)
    ]
    start: Any = 0
    if arrays := [value for value in [*values.values(), *unused] if hasattr(value, "shape")]:
        import numpy as np

        try:
            start = np.zeros(np.broadcast_shapes(*(a.shape for a in arrays)), np.result_type(*arrays))
        except ValueError:
            raise UmbraError("the shapes of these arrays do not broadcast together") from None
        rounded = start.dtype != "O"
    try:
        value = start + _sum(top, values, rounded)
        value = _divide(value, _sum(bottom, values, rounded)) if bottom else value
    except OverflowError:
        raise UmbraError("a number here is too large for floating point; give exact values") from None
    return tidy(value) if isinstance(value, Fraction) else value


def _sum(body: Body, values: dict[str, Any], rounded: bool) -> Any:
    """Neighbouring terms begin alike, so each reuses the partial products of the one before."""
    powers: dict[tuple[str, int], Any] = {}
    previous: Monomial = ()
    partial: list[Any] = [1]
    total: Any = 0
    for monomial, coefficient in body.terms():
        shared = 0
        for old, new in zip(previous, monomial, strict=False):
            if old != new:
                break
            shared += 1
        del partial[shared + 1 :]
        for factor in monomial[shared:]:
            if factor not in powers:
                powers[factor] = _power(values[factor[0]], factor[1])
            partial.append(partial[-1] * powers[factor])
        total = total + (float(coefficient) if rounded else coefficient) * partial[-1]
        previous = monomial
    return total
