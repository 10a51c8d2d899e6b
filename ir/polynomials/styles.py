"""How the terms of a polynomial are written. A style is plain data, so that compiled code can follow it."""

from collections.abc import Callable
from typing import NamedTuple

from ir.base.exact import Exact, number_text
from ir.base.names import latex_name, read_symbol, shown, symbol_text

Monomial = tuple[tuple[str, int], ...]  # (symbol, exponent) pairs, in canonical order
TERMS_VERSION = 1

_RAISED = str.maketrans("0123456789-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")


class Style(NamedTuple):
    """The pieces of a term. In ` - 3/2*x^2*y`, `minus` is " - ", and both `times` and `between` are "*"."""

    plus: str
    minus: str
    times: str  # after the coefficient
    between: str  # between two factors
    symbol: Callable[[str], str]
    power: Callable[[int], str]
    tail: str = ""
    fraction: tuple[str, str, str] = ("", "/", "")  # before, between and after its two numbers
    sum: bool = True  # the terms make one formula, which omits a coefficient 1; otherwise each is a record
    slash: bool = False  # negative powers are written as divisors

    def head(self, coefficient: Exact, factors: bool = True) -> str:
        """What precedes the factors of a term, if it has any: ` - 3/2*`."""
        sign, size = (self.minus, -coefficient) if coefficient < 0 else (self.plus, coefficient)
        if size == 1 and factors and self.sum:
            return sign
        number = number_text(size.numerator)
        if size.denominator != 1:
            before, bar, after = self.fraction
            number = before + number + bar + number_text(size.denominator) + after
        return sign + number + (self.times if factors or not self.sum else "")

    def factor(self, name: str, exponent: int) -> str:
        """One factor: `x^2`."""
        return self.symbol(name) + self.power(exponent)

    def term(self, monomial: Monomial, coefficient: Exact) -> str:
        """One term, with its sign: ` + 3*x^2/y`."""
        symbol, power, slash = self.symbol, self.power, self.slash
        above = [symbol(name) + power(k) for name, k in monomial if k > 0 or not slash]
        below = ["/" + symbol(name) + power(-k) for name, k in monomial if k < 0 and slash]
        return self.head(coefficient, bool(above)) + self.between.join(above) + "".join(below) + self.tail

    def opening(self, text: bytes) -> bytes:
        """The first terms of a formula, which begins `x` or `-x`, and not ` + x` or ` - x`."""
        if not self.sum:
            return text
        plus, minus = self.plus.encode(), self.minus.encode()
        return text[len(plus) :] if text.startswith(plus) else b"-" + text[len(minus) :]


def _caret(exponent: int) -> str:
    return "" if exponent == 1 else f"^{exponent}"


def _braced(exponent: int) -> str:
    return "" if exponent == 1 else f"^{{{exponent}}}"


def _raised(exponent: int) -> str:
    return "" if exponent == 1 else str(exponent).translate(_RAISED)


def _greek(name: str) -> str:
    stem, index = read_symbol(name)
    return symbol_text(shown(stem), index)


def _latex(name: str) -> str:
    return latex_name(*read_symbol(name))


_RECORD = f'{{"version":{TERMS_VERSION},"coefficient":"'

TEXT = Style(" + ", " - ", "*", "*", str, _caret, slash=True)
PRETTY = Style(" + ", " - ", "·", "·", _greek, _raised, slash=True)
LATEX = Style(" + ", " - ", " ", " ", _latex, _braced, fraction=(r"\frac{", "}{", "}"))
COLUMNS = Style("", "-", "\t", "*", str, _caret, "\n", sum=False)
JSON_LINES = Style(_RECORD, _RECORD + "-", '","monomial":{', ",", '"{}":'.format, str, "}}\n", sum=False)
# The same, with a line for each term.
LINES = TEXT._replace(plus=" +\n", minus=" -\n")
LATEX_LINES = LATEX._replace(plus=" +\n", minus=" -\n")

LATEX_LINE = 30_000  # characters at most in a line of a LaTeX file: TeX stops at 200,000


def folded(latex: str) -> str:
    """LaTeX in which each line that is too long for a file is broken after every + and -."""
    return "\n".join(
        line.replace(" + ", " +\n").replace(" - ", " -\n") if len(line) > LATEX_LINE else line
        for line in latex.split("\n")
    )
