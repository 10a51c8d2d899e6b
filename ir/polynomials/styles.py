"""How the terms of a polynomial are written. Kernels put a term together from these pieces in bulk."""

from collections.abc import Callable

import attrs

from ir.base.exact import Exact, number_text
from ir.base.names import latex_name, read_symbol, shown, symbol_text
from ir.terms.printing.printer import latex_number

Monomial = tuple[tuple[str, int], ...]  # (symbol, exponent) pairs, in canonical order
TERMS_VERSION = 1

_RAISED = str.maketrans("0123456789-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")


@attrs.frozen
class Style:
    """A term is its head, then a token for each factor, then the tail.

    A token begins with one character that separates it from the one before; the first token drops it.
    """

    head: Callable[[Exact, bool], str]  # from the coefficient, and whether any factors follow
    token: Callable[[str, int], str]
    tail: str = ""
    sum: bool = True  # heads begin with " + " or " - ", which the first term must trim
    slash: bool = False  # negative powers are written as divisors

    def term(self, monomial: Monomial, coefficient: Exact) -> str:
        above = [self.token(name, k) for name, k in monomial if k > 0 or not self.slash]
        below = ["/" + self.token(name, -k)[1:] for name, k in monomial if k < 0 and self.slash]
        return self.head(coefficient, bool(above)) + "".join(above)[1:] + "".join(below) + self.tail

    def opening(self, text: str) -> str:
        """Text that begins with the first term of a polynomial."""
        return text if not self.sum else text[3:] if text[1] == "+" else "-" + text[3:]


def _signed(times: str, number: Callable[[Exact], str], gap: str = " ") -> Callable[[Exact, bool], str]:
    def head(coefficient: Exact, factors: bool) -> str:
        sign, size = (" -" + gap, -coefficient) if coefficient < 0 else (" +" + gap, coefficient)
        return sign + number(size) if not factors else sign if size == 1 else sign + number(size) + times

    return head


def _plain(name: str, exponent: int) -> str:
    return f"*{name}" if exponent == 1 else f"*{name}^{exponent}"


def _pretty(name: str, exponent: int) -> str:
    stem, index = read_symbol(name)
    return "·" + symbol_text(shown(stem), index) + str(exponent).translate(_RAISED) * (exponent != 1)


def _latex(name: str, exponent: int) -> str:
    return " " + latex_name(*read_symbol(name)) + f"^{{{exponent}}}" * (exponent != 1)


TEXT = Style(_signed("*", number_text), _plain, slash=True)
LINES = Style(_signed("*", number_text, "\n"), _plain, slash=True)  # TEXT, with a line for each term
PRETTY = Style(_signed("·", number_text), _pretty, slash=True)
LATEX = Style(_signed(" ", latex_number), _latex)
COLUMNS = Style(lambda c, _: number_text(c) + "\t", _plain, "\n", sum=False)
JSON_LINES = Style(
    lambda c, _: f'{{"version":{TERMS_VERSION},"coefficient":"{number_text(c)}","monomial":{{',
    lambda name, exponent: f',"{name}":{exponent}',
    "}}\n",
    sum=False,
)
