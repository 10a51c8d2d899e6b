"""SymPy's equations as claims. Importing this module loads SymPy.

Each special function becomes the moment or the sum that it is, with SymPy's conventions: `bernoulli(1)` is
+1/2, and a `Sum` whose ends are crossed is minus the sum of the terms between them.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import attrs
import sympy

from ir.base import limits
from ir.base.errors import UmbraError, brief
from ir.base.warning import warn
from ir.terms import finite
from ir.terms.algebra import ONE, ZERO, Falling, Number, Slot, Symbol, function
from ir.terms.node import Term
from ir.terms.umbrae import NAMED, Dot, Egf, Eval
from rewrite.proof.claims import Claim, Range
from umbra.interop.sympy_terms import from_sympy

_BELL, _IOTA, _EULER, _GAUSS, _UBAR = (NAMED[name] for name in ("beta", "iota", "euler", "gauss", "ubar"))
_SOME_INTEGERS = ("even", "odd", "prime", "composite", "nonpositive", "noninteger")


def _laguerre(n: Term, a: Term, x: Term) -> Term:
    """The coefficient of t^n in (1 - t)^(-a - 1) exp(-x t/(1 - t))."""
    t = Slot(0)
    series = (1 - t) ** (-1 - a) * function("exp", -x * t / (1 - t))
    return Eval(Egf(0, series, 1) ** n) / finite.Factorial(n)


# By SymPy's name and the kinds of the arguments: n for a whole number, x for any scalar.
_FUNCTIONS: dict[tuple[str, str], Callable[..., Term]] = {
    ("binomial", "xn"): finite.Binomial,
    ("factorial", "n"): finite.Factorial,
    ("gamma", "n"): lambda n: finite.Factorial(n - 1),
    ("RisingFactorial", "xn"): finite.Rising,
    ("FallingFactorial", "xn"): Falling,
    ("KroneckerDelta", "nn"): lambda m, n: finite.Binomial(ZERO, m - n),
    ("catalan", "n"): lambda n: finite.Binomial(2 * n, n) / (n + 1),
    ("subfactorial", "n"): lambda n: Eval((_UBAR - 1) ** n),
    ("bernoulli", "n"): lambda n: Eval((_IOTA + 1) ** n),
    ("bernoulli", "nx"): lambda n, x: Eval((x + _IOTA) ** n),
    ("genocchi", "n"): lambda n: 2 * (1 - 2**n) * Eval((_IOTA + 1) ** n),
    ("euler", "n"): lambda n: Eval(_EULER**n),
    ("euler", "nx"): lambda n, x: Eval((x + (_EULER - 1) / 2) ** n),
    ("bell", "n"): lambda n: Eval(_BELL**n),
    ("bell", "nx"): lambda n, x: Eval(Dot(x, _BELL) ** n),
    ("hermite", "nx"): lambda n, x: Eval((2 * x + Dot(Number(-2), _GAUSS)) ** n),
    ("hermite_prob", "nx"): lambda n, x: Eval((x + Dot(Number(-1), _GAUSS)) ** n),
    ("laguerre", "nx"): lambda n, x: _laguerre(n, ZERO, x),
    ("assoc_laguerre", "nxx"): _laguerre,
}
# SymPy's own `stirling` takes only numbers, so these are written as Function("stirling2")(n, k).
_STIRLING_KINDS = {"stirling": 2, "stirling2": 2, "stirling1": 1}


def claim_from_sympy(equation: Any) -> Claim:
    """The claim that `Eq(left, right)` makes, for all values of its integer symbols.

    They run from 1 if they are positive, and otherwise from 0; so does any symbol that stands where only a
    whole number can. A warning says so if SymPy would allow other values.
    """
    if isinstance(equation, sympy.logic.boolalg.BooleanAtom):
        raise UmbraError(f"SymPy has made this equation {equation}; write Eq(left, right, evaluate=False)")
    if not isinstance(equation, sympy.Eq):
        raise UmbraError(f"{brief(equation)} is not an equation such as Eq(left, right)")
    free = sorted((s for s in equation.free_symbols if isinstance(s, sympy.Symbol)), key=str)
    from_sympy(sympy.Tuple(0, *free))  # no two may share a name
    reader = _Reader({symbol for symbol in free if symbol.is_integer})
    left, right = reader.term(equation.lhs), reader.term(equation.rhs)
    bound = [symbol for symbol in free if symbol in reader.whole]
    ranges = tuple(Range(from_sympy(symbol), Number(_least(symbol))) for symbol in bound)
    if wider := [r for s, r in zip(bound, ranges, strict=True) if not (s.is_integer and s.is_nonnegative)]:
        warn(
            f"this claim is read only for the whole numbers {', '.join(map(str, wider))}. "
            "To say so, make those symbols with integer=True and nonnegative=True"
        )
    return Claim(left, "≃", right, ranges=ranges)


def _least(symbol: Any) -> int:
    """Where a bound variable begins."""
    for fact in _SOME_INTEGERS:
        if getattr(symbol, f"is_{fact}"):
            raise UmbraError(
                f"{symbol} is {fact}, but a bound variable takes every whole value from 0 or 1 on; "
                "write it by such a variable, as 2*m + 1 or -m"
            )
    return int(symbol.is_zero is False)


@attrs.frozen
class _Reader:
    """Translates the part of an equation that lies inside some sums."""

    whole: set[Any]  # the symbols that have to be whole numbers; all readers of one equation add to it
    sums: tuple[tuple[Any, Any, Any], ...] = ()  # (variable, low, high), from the outermost

    def term(self, expression: Any) -> Term:
        for power in expression.atoms(sympy.Pow):
            self.whole.update(power.exp.free_symbols & expression.free_symbols)
        return from_sympy(expression, self._special)

    def _count(self, expression: Any) -> Term:
        self.whole.update(expression.free_symbols)
        return self.term(expression)

    def _special(self, part: Any) -> Term:
        name = type(part).__name__
        if isinstance(part, sympy.Sum):
            return self._sum(part.function, part.limits)
        if isinstance(part, sympy.Derivative):
            return self._derivative(part)
        if isinstance(part, sympy.harmonic):
            return self._harmonic(*part.args)
        if isinstance(part, sympy.core.function.AppliedUndef):
            if name in _STIRLING_KINDS and len(part.args) == 2:
                return finite.Stirling(_STIRLING_KINDS[name], *map(self._count, part.args))
        elif isinstance(part, sympy.Function):
            for (known, kinds), build in _FUNCTIONS.items():
                if known == name and len(kinds) == len(part.args):
                    pairs = zip(kinds, part.args, strict=True)
                    return build(*(self._count(a) if kind == "n" else self.term(a) for kind, a in pairs))
        names = ", ".join(dict.fromkeys(known for known, _ in _FUNCTIONS))
        raise UmbraError(
            f"{brief(part)} cannot be read in a claim. Use rationals, symbols, Sum, Derivative, "
            f"harmonic, {names}, or Function('stirling1') and Function('stirling2')"
        )

    def _sum(self, body: Any, ends: tuple[Any, ...]) -> Term:
        """SymPy lists the innermost variable first."""
        if not ends:
            return self.term(body)
        variable, low, high = ends[-1]
        inside = sympy.Sum(body, *ends[:-1]) if ends[:-1] else body
        own = sympy.Dummy("k")  # the same symbol may also be free, or bound by another sum
        inside = inside.xreplace({variable: own})

        def between(first: Any, last: Any) -> Term:
            summand = _Reader(self.whole, (*self.sums, (own, first, last))).term(inside)
            return finite.finite_sum(from_sympy(own), self._count(first), self._count(last), summand)

        if self._is_natural(high - low + 1):
            return between(low, high)
        return between(low, high) - between(high + 1, low - 1)  # at most one of them has terms

    def _harmonic(self, n: Any, order: Any = sympy.S.One) -> Term:
        if not self._is_natural(n):
            raise UmbraError(
                f"harmonic({n}) has no value where its argument is negative; shift the variable, "
                "or make it positive=True"
            )
        k = from_sympy(sympy.Dummy("k"))
        return finite.finite_sum(k, ONE, self._count(n), k ** -self._count(order))

    def _derivative(self, part: Any) -> Term:
        result = self.term(part.expr)
        for variable, count in part.variable_count:
            x = from_sympy(variable)
            if not (count.is_Integer and isinstance(x, Symbol)) or variable in self.whole:
                raise UmbraError(f"{brief(part)} must have a fixed order, and a variable that is not whole")
            limits.require_order(int(count))
            for _ in range(count):
                result = finite.derivative(result, x)
        return result

    def _is_natural(self, value: Any) -> bool:
        """Whether an affine expression is plainly 0 or more: it is so with each variable at its worst end."""
        value = sympy.expand(value)
        for variable, low, high in reversed(self.sums):
            if not (slope := value.diff(variable)).is_number:
                return False
            value = sympy.expand(value.xreplace({variable: low if slope > 0 else high}))
        free = value.free_symbols
        if not all(value.diff(symbol).is_number and value.diff(symbol) > 0 for symbol in free):
            return False
        return bool(value.xreplace({symbol: sympy.Integer(_least(symbol)) for symbol in free}).is_nonnegative)
