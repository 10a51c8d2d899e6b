"""Putting values into finished polynomials: reading what the user gives."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Mapping
from fractions import Fraction
from typing import Any

from ir.base import data
from ir.base.errors import UmbraError, brief
from ir.base.exact import Exact, Index, by_index, exact
from ir.base.names import canonical, read_symbol, symbol_order, symbol_text
from ir.polynomials.sparse import Terms, ordered
from ir.polynomials.styles import Monomial
from ir.terms.algebra import Symbol
from ir.terms.umbrae import Generic, Umbra


def _symbol(key: object) -> str:
    if isinstance(key, Symbol):
        return symbol_text(key.name, key.index)
    if isinstance(key, Umbra) and isinstance(key.law, Generic):
        return key.law.symbol
    name, index = read_symbol(str(key).replace(" ", ""))
    return symbol_text(canonical(name) if isinstance(key, str) else name, index)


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
    """The values that a call gives to some symbols: by symbol, or by the name of an indexed symbol.

    The keyword `start=0` or `start=1` says where lists begin, unless it is the only value given for a
    symbol called start.
    """

    def __init__(self, symbols: Iterable[str], values: object, named: Mapping[str, Any]) -> None:
        self.symbols = set(symbols)
        if values is not None and not hasattr(values, "items"):
            example = min(self.symbols - {"I"}, key=symbol_order, default="x").partition("[")[0]
            raise UmbraError(f"give values by name, as in {example}={brief(values, 20)}, or in a mapping")
        self.values = {} if values is None else {_symbol(key): value for key, value in values.items()}
        self.start: int | None = None
        stems = {read_symbol(symbol)[0] for symbol in self.symbols}
        for name, value in named.items():
            is_option = name == "start" and (name not in stems or name in self.values)
            if is_option and (value is None or exact(value) in (0, 1)):
                self.start = None if value is None else int(value)
            else:
                self.values[_symbol(name)] = value
        self.tables: dict[str, dict[Index, Any]] = {}
        if "I" in self.values:
            raise UmbraError("I is the imaginary unit, and takes no value")

    def found(self) -> dict[str, Any]:
        """The value of each symbol that has one."""
        found = {symbol: self.values[symbol] for symbol in self.symbols & self.values.keys()}
        for symbol in sorted(self.symbols - found.keys(), key=symbol_order):
            name, index = read_symbol(symbol)
            if name in self.values and name not in self.symbols:
                source = self.values[name]
                if callable(source) and not hasattr(source, "free_symbols"):
                    found[symbol] = source(*index)
                elif index in (table := self._table(name, index)):
                    found[symbol] = table[index]
                else:
                    raise UmbraError(f"the values given for {name} do not include {symbol}")
        return found

    def _table(self, name: str, lowest: Index) -> dict[Index, Any]:
        if name not in self.tables:
            source = self.values[name]
            if not hasattr(source, "items") and not data.is_listed(source):
                raise UmbraError(
                    f"{name} has an index here, so give it a mapping, a function, or a list from {name}[1] on"
                )
            start = self.start if len(lowest) == 1 else None
            if start is None and lowest == (0,) and data.is_series(source):
                start = 0  # its label 0 is asked for
            self.tables[name] = by_index(source, len(lowest), start)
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
                coefficient *= power(constants[name], exponent)
            elif name in replaced:
                key.append((name, exponent))
            else:
                kept.append((name, exponent))
        groups.setdefault(tuple(key), []).append((tuple(kept), coefficient))
    return groups


def power(base: Any, exponent: int) -> Any:
    return base**exponent if exponent > 0 else divide(1, base**-exponent)


def divide(top: Any, bottom: Any) -> Any:
    try:
        return Fraction(top, bottom) if type(top) is type(bottom) is int else top / bottom
    except ZeroDivisionError:
        raise UmbraError("division by zero: these values make a denominator vanish") from None
