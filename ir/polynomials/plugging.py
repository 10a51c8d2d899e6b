"""Putting values into finished polynomials: reading what the user gives."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterable, Mapping
from fractions import Fraction
from typing import Any

from ir.base import data, limits
from ir.base.errors import UmbraError, brief
from ir.base.exact import Exact, Index, bits, by_index, exact
from ir.base.names import canonical, read_symbol, symbol_order, symbol_text
from ir.polynomials.sparse import Terms, ordered
from ir.polynomials.styles import Monomial
from ir.terms.algebra import Symbol, as_term
from ir.terms.umbrae import Generic, Umbra

_WORD = re.compile(r"[^\s,\[]+(?:\[[^\]]*\])?")


def symbol_among(key: object, symbols: Collection[str] = ()) -> str:
    """The symbol that a user's key names: "μ_1" is mu1. SymPy's x_1 is itself, if it is among `symbols`."""
    if isinstance(key, Symbol):
        return symbol_text(key.name, key.index)
    if isinstance(key, Umbra) and isinstance(key.law, Generic):
        return key.law.symbol
    if hasattr(key, "free_symbols") and isinstance(term := as_term(key), Symbol):
        return symbol_text(term.name, term.index)
    name, index = read_symbol(str(key).replace(" ", ""))
    if (spelt := canonical(name)) == name or not isinstance(key, str):
        return symbol_text(name, index)
    is_literal = any(read_symbol(symbol)[0] == name for symbol in symbols)
    return symbol_text(name if is_literal else spelt, index)


def symbols_among(keys: Iterable[object], symbols: Collection[str]) -> list[str]:
    """The same for several keys, in order. "x y" is two of them, and so is [x, y]."""
    found: list[object] = []
    for key in keys:
        several = _WORD.findall(key) if isinstance(key, str) else key
        found += several if isinstance(several, list | tuple) else [several]
    return [symbol_among(key, symbols) for key in found]


def named_by(keys: Iterable[object], symbols: Collection[str]) -> set[str]:
    """The symbols that some keys name, where "m" stands for every m[...] if m is absent."""
    names = set(symbols_among(keys, symbols))
    stems = names.difference(symbols)
    return {symbol for symbol in (*symbols, "I") if symbol in names or read_symbol(symbol)[0] in stems}


def read_monomial(value: Any, symbols: Callable[[], Collection[str]] = tuple) -> Monomial:
    """From text such as "x^2*a[1]", a term that prints so, a mapping, or (symbol, power) pairs.

    `symbols` gives those of the polynomial, and is called only for a name that has two spellings.
    """

    def symbol(key: object) -> str:
        spelt = symbol_among(key)
        return spelt if spelt == key or not isinstance(key, str) else symbol_among(key, symbols())

    if isinstance(value, Symbol) or getattr(value, "is_Symbol", False):
        return ((symbol(value), 1),)
    if isinstance(value, Mapping | tuple | list):
        try:
            pairs = list(value.items() if isinstance(value, Mapping) else value)
            if all(exponent == int(exponent) for _, exponent in pairs):
                return ordered((symbol(name), int(exponent)) for name, exponent in pairs)
        except (TypeError, ValueError):
            pass
        raise UmbraError(f"{brief(value)} is not a monomial: give each symbol a whole exponent")
    text = "*" + str(value).replace(" ", "").replace("**", "^")
    factor = r"([*/])([^*/^]+)(?:\^\(?(-?[0-9]+)\)?)?"
    if not re.fullmatch(f"(?:{factor})+", text):
        raise UmbraError(f"{brief(value)} is not a monomial such as 'x^2*g[1,0]'")
    return ordered(
        (symbol(name), int(exponent or 1) * (1 if sign == "*" else -1))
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
        pairs = () if values is None else values.items()
        self.values = {symbol_among(key, self.symbols): value for key, value in pairs}
        self.start: int | None = None
        stems = {read_symbol(symbol)[0] for symbol in self.symbols}
        for name, value in named.items():
            is_option = name == "start" and (name not in stems or name in self.values)
            if is_option and (value is None or exact(value) in (0, 1)):
                self.start = None if value is None else int(value)
            else:
                self.values[symbol_among(name, self.symbols)] = value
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
                    found[symbol] = _called(source, symbol, index)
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


def _called(function: Callable[..., Any], symbol: str, index: Index) -> Any:
    try:
        return function(*index)
    except TypeError as error:
        if error.__traceback__ and error.__traceback__.tb_next:  # it arose inside the user's function
            raise
        raise UmbraError(f"the function given for {symbol} must take {len(index)} indices: {error}") from None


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
    """A whole power of any kind of number, which is exact if the base is."""
    if exponent > 64 or exponent < -64:
        limits.require_bits(bits(base) * abs(exponent) if isinstance(base, int | Fraction) else 0)
    return base**exponent if exponent > 0 else divide(1, base**-exponent)


def divide(top: Any, bottom: Any) -> Any:
    """The quotient, which is exact for two integers."""
    try:
        return Fraction(top, bottom) if type(top) is type(bottom) is int else top / bottom
    except ZeroDivisionError:
        raise UmbraError("division by zero: these values make a denominator vanish") from None
