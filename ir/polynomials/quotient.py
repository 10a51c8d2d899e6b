"""What can be read off a polynomial without arithmetic: its terms, its text, and its other spellings."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from itertools import islice
from typing import TYPE_CHECKING, Any

from ir.base.errors import UmbraError
from ir.base.exact import Exact
from ir.base.names import read_symbol, symbol_order
from ir.base.warning import warn
from ir.polynomials import forms, plugging
from ir.polynomials.constants import Constant
from ir.polynomials.sparse import Body, Sparse
from ir.polynomials.styles import LATEX, PRETTY, TEXT, Monomial, Style
from ir.terms import algebra
from ir.terms.node import Term

if TYPE_CHECKING:
    from ir.polynomials.numeric.code import Language

_SHOWN = 20  # terms in a repr or a notebook cell, when there are too many for all


class Quotient(Constant):
    """The terms of `body` over those of `divisor`, if there is one. `Polynomial` adds the arithmetic."""

    __slots__ = ("arranged", "body", "divisor")

    def __init__(
        self, body: Body, divisor: Body | None = None, arranged: Sequence[forms.Product] = ()
    ) -> None:
        self.body = body
        self.divisor = divisor
        self.arranged = arranged  # how `factor` or `collect` has it shown; the value is the same

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.body, self.divisor, self.arranged)

    def count(self) -> int:
        """The number of terms; unlike `len`, at any size."""
        return self.body.size

    def __len__(self) -> int:
        if self.count() >= 2**63:
            raise UmbraError("there are too many terms for len(); use .count()")
        return self.count()

    def __bool__(self) -> bool:
        return next(self.terms(), None) is not None

    def terms(self) -> Iterator[tuple[Monomial, Exact]]:
        """The terms of the numerator, one by one, as in `((("a[2]", 1), ("x", 3)), 5)`."""
        return self.body.terms()

    @property
    def symbols(self) -> tuple[str, ...]:
        """The symbols that occur, in canonical order: ("x", "a[1]"). I is not one."""
        names = self.body.variables() | (self.divisor.variables() if self.divisor else set())
        return tuple(sorted(names - {"I"}, key=symbol_order))

    def coefficient(self, monomial: Any) -> Exact:
        """The number that multiplies one monomial, such as "f[1,1]*g1[0,1]*g2[1,0]"."""
        if self.divisor:
            raise UmbraError("this result has a denominator; ask its .numerator for the coefficient")
        return self.body.coefficient(tuple(f for f in self._monomial(monomial) if f[1]))

    def degree(self, *symbols: object) -> int:
        """The highest total degree of a term in these symbols, or in all; -1 for the polynomial 0.

        "m" stands for all of m[1], m[2], …: the degree of x*m[1]^2*m[2] in "m" is 3.
        """
        names = plugging.named_by(symbols, self.symbols) if symbols else set(self.symbols)
        if self.divisor and names & self.divisor.variables():
            raise UmbraError("that symbol is in the denominator; ask the .numerator for the degree")
        return max((sum(k for name, k in m if name in names) for m in self.body.mapping()), default=-1)

    def _monomial(self, value: object) -> Monomial:
        return plugging.read_monomial(value, lambda: self.symbols)

    def _constant(self) -> Exact | None:
        if self.divisor:
            return None
        match list(islice(self.terms(), 2)):
            case []:
                return 0
            case [((), value)]:
                return value
        return None

    def _lowest_terms(self) -> tuple[Body, ...]:
        """The numerator, and a denominator if there is one, which vanishes only at true poles."""
        if not self.divisor:
            return (self.body,)
        if "I" not in self.body.variables():
            return self.body, self.divisor
        from ir.polynomials.poles import lowest_terms

        return lowest_terms(self.body, self.divisor)

    def as_term(self) -> Term:
        """The same scalar as a term, to use inside another."""

        def build(body: Body) -> Term:
            return algebra.add(*(algebra.mul(c, _monomial_term(m)) for m, c in body.mapping().items()))

        return build(self.body) / build(self.divisor) if self.divisor else build(self.body)

    def _sympy_(self) -> Any:
        """How SymPy reads this, exactly; without it SymPy would go through `float`."""
        return sympy_expression(self, {})

    def compile(self, *arguments: object, start: int = 1) -> Callable[..., Any]:
        """A fast function of floats or arrays, which takes these symbols in order, or all of `symbols`.

        The name of an indexed symbol takes a list from index `start`, or lists nested from 0:
        `p.compile("x", "m")(0.5, [m1, m2])`. Unlike `evaluate`, it has no guard against cancellation.
        """
        from ir.polynomials.numeric import code

        text = code.source(self._lowest_terms(), self.symbols, arguments, "numpy", "f", start, guarded=True)
        return code.compiled(text, "f")

    def source(
        self, *arguments: object, language: Language = "numpy", name: str = "f", start: int = 1
    ) -> str:
        """The text of the function that `compile` makes, in Python for NumPy's arrays or in C."""
        from ir.polynomials.numeric import code

        return code.source(self._lowest_terms(), self.symbols, arguments, language, name, start)

    def written(self, style: Style, most: int | None = None) -> str:
        """The text in a style; with `most`, only the first terms of a longer polynomial, and its count."""
        if self.arranged:
            shown = sum(body.size for product in self.arranged for body, _ in product.factors)
            if most is None or shown <= 5 * most:
                return forms.text(self.arranged, style)
        top = _written(self.body, style, most)
        if not self.divisor:
            return top
        bottom = _written(self.divisor, style, most)
        if style is LATEX:
            return rf"\frac{{{top}}}{{{bottom}}}"
        return f"({top})/({bottom})" if self.count() > 1 else f"{top}/({bottom})"

    def __str__(self) -> str:
        return self.written(TEXT)

    def __repr__(self) -> str:
        return self.written(TEXT, most=3 * _SHOWN)

    def pretty(self) -> str:
        """With Greek letters and raised exponents; the parser reads this too."""
        return self.written(PRETTY)

    def latex(self) -> str:
        """As LaTeX, without dollar signs. It warns if two symbols look alike there, as a1 and a[1] do."""
        looks: dict[str, str] = {}
        for name in self.symbols:
            if (other := looks.setdefault(LATEX.symbol(name), name)) != name:
                warn(f"{other} and {name} are both {LATEX.symbol(name)} in LaTeX; rename one with subs")
        return self.written(LATEX)

    def _repr_latex_(self) -> str:
        return f"$\\displaystyle {self.written(LATEX, most=3 * _SHOWN)}$"


def _written(body: Body, style: Style, most: int | None) -> str:
    if most is None or body.size <= most:
        return body.text(style)
    more = r" + \cdots \quad (\text{{{:,} terms}})" if style is LATEX else " + ... ({:,} terms)"
    return Sparse(islice(body.terms(), _SHOWN)).text(style) + more.format(body.size)


def _monomial_term(monomial: Monomial) -> Term:
    return algebra.monomial(
        [algebra.Symbol(*read_symbol(name)) for name, _ in monomial], (k for _, k in monomial)
    )


def sympy_expression(value: Quotient, own: Mapping[str, Any]) -> Any:
    """The value for SymPy, arranged as it is shown. `own` has the SymPy symbols to use for some of ours."""
    import sympy

    known = {**own, "I": sympy.I}

    @cache
    def factor(text: str, exponent: int) -> Any:
        if text in known:
            return known[text] ** exponent
        name, index = read_symbol(text)
        return (sympy.IndexedBase(name)[index] if index else sympy.Symbol(name)) ** exponent

    def total(body: Body) -> Any:
        terms = body.mapping().items()
        return sympy.Add(*(sympy.Mul(sympy.Rational(c), *(factor(*f) for f in m)) for m, c in terms))

    def product(shown: forms.Product) -> Any:
        return sympy.Mul(sympy.Rational(shown.number), *(total(body) ** k for body, k in shown.factors))

    if value.arranged:
        return sympy.Add(*map(product, value.arranged))
    return total(value.body) / total(value.divisor) if value.divisor else total(value.body)
