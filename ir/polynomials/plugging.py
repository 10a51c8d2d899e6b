"""Putting values into finished polynomials: reading what the user gives."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Mapping
from fractions import Fraction
from typing import Any

from ir.base.errors import UmbraError, brief
from ir.base.exact import Exact, Index, by_index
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
    """Values by symbol, and by the name of an indexed symbol."""

    def __init__(self, values: Mapping[Any, Any]) -> None:
        self.values = {_symbol(key): value for key, value in values.items()}
        self.tables: dict[str, dict[Index, Any]] = {}
        if "I" in self.values:
            raise UmbraError("I is the imaginary unit, and takes no value")

    def among(self, symbols: Iterable[str]) -> dict[str, Any]:
        listed = set(symbols)
        found = {symbol: self.values[symbol] for symbol in listed & self.values.keys()}
        for symbol in sorted(listed - found.keys(), key=symbol_order):
            name, index = read_symbol(symbol)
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
            self.tables[name] = by_index(source)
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
