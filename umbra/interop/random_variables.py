"""The moments of the variables of `sympy.stats`. Importing this module loads SymPy."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any

import attrs
import sympy
import sympy.stats
from sympy import ff, rf
from sympy.functions.combinatorial.numbers import stirling

from ir.base.errors import UmbraError
from ir.base.exact import decimal_value
from ir.terms.algebra import as_term
from ir.terms.node import Term
from ir.terms.substitution import bind
from ir.terms.umbrae import Eval, HeavyTailed
from umbra.compute import normalize

Formula = Callable[..., Any]

# For the distributions with heavy tails: from the parameters, the order from which no moment is finite.
# SymPy's own formulas go on past it, with values that are wrong.
_TAILS: dict[str, Formula] = {
    "BetaPrime": lambda alpha, beta: beta,
    "Cauchy": lambda x0, gamma: 1,
    "Dagum": lambda p, a, b: a,
    "Davis": lambda b, n, mu: n - 1,
    "FDistribution": lambda d1, d2: d2 / 2,
    "Frechet": lambda a, s, m: a,
    "GammaInverse": lambda a, b: a,
    "Levy": lambda mu, c: sympy.S.Half,
    "LogCauchy": lambda mu, sigma: 0,
    "LogLogistic": lambda alpha, beta: beta,
    "Lomax": lambda alpha, scale: alpha,
    "Pareto": lambda xm, alpha: alpha,
    "StudentT": lambda nu: nu,
    "YuleSimon": lambda rho: rho,
    "Zeta": lambda s: s - 1,
}


def _from_factorial_moments(k: int, factorial_moment: Formula) -> Any:
    return sum(stirling(k, j) * factorial_moment(j) for j in range(k + 1))


def _shifted(k: int, shift: Any, scale: Any, moment: Formula) -> Any:
    """E[(shift + scale X)^k]."""
    return sum(sympy.binomial(k, j) * shift ** (k - j) * scale**j * moment(j) for j in range(k + 1))


def _binomial(k: int, n: Any, p: Any, success: Any, failure: Any) -> Any:
    def successes(order: int) -> Any:
        return _from_factorial_moments(order, lambda j: ff(n, j) * p**j)

    return _shifted(k, n * failure, success - failure, successes)


def _hypergeometric(k: int, size: Any, marked: Any, n: Any) -> Any:
    return _from_factorial_moments(k, lambda j: (top := ff(n, j) * ff(marked, j)) and top / ff(size, j))


def _yule_simon(k: int, rho: Any) -> Any:
    def less_one(order: int) -> Any:
        return _from_factorial_moments(order, lambda j: sympy.factorial(j) ** 2 / ff(rho - 1, j))

    return _shifted(k, 1, 1, less_one)


# The moment k from the parameters, where SymPy finds none for symbols, or takes long.
_MOMENTS: dict[str, Formula] = {
    "Beta": lambda k, a, b: rf(a, k) / rf(a + b, k),
    "BetaBinomial": lambda k, n, a, b: _from_factorial_moments(
        k, lambda j: ff(n, j) * rf(a, j) / rf(a + b, j)
    ),
    "BetaPrime": lambda k, a, b: rf(a, k) / ff(b - 1, k),
    "Binomial": _binomial,
    "Die": lambda k, sides: _from_factorial_moments(
        k, lambda j: ff(sides + 1, j + 1) / (j + 1) / sides if j else 1
    ),
    "FDistribution": lambda k, d1, d2: (d2 / d1) ** k * rf(d1 / 2, k) / ff(d2 / 2 - 1, k),
    "GammaInverse": lambda k, a, b: b**k / ff(a - 1, k),
    "Hypergeometric": _hypergeometric,
    "Lomax": lambda k, a, scale: scale**k * sympy.factorial(k) / ff(a - 1, k),
    "Pareto": lambda k, xm, a: a * xm**k / (a - k),
    "StudentT": lambda k, nu: (
        0 if k % 2 else nu ** (k // 2) * rf(sympy.S.Half, k // 2) / ff(nu / 2 - 1, k // 2)
    ),
    "YuleSimon": _yule_simon,
}


def _decay(distribution: Any, side: Any) -> Any:
    """The a for which the density falls as |x|^-a on one side, 1 or -1; infinite if it falls faster."""
    x = sympy.Dummy("x", positive=True)

    def far_out(*branches: Any) -> Any:
        return next(value for value, condition in branches if condition.subs(x, 10**100))

    density = distribution.pdf(side * x).replace(sympy.Piecewise, far_out)
    rate = sympy.limit(-sympy.log(density) / sympy.log(x), x, sympy.oo) if density != 0 else sympy.oo
    return rate if rate.is_finite and not rate.has(sympy.Limit, sympy.AccumBounds) else sympy.oo


def _expectation(variable: Any, order: int) -> Any:
    distribution = variable.pspace.distribution
    if type(distribution).__name__ == "DiscreteDistributionHandmade" and (
        (support := distribution.set) in (sympy.S.Naturals, sympy.S.Naturals0)
    ):  # SymPy cannot sum the condition, which it adds itself, that k is in the support
        k = sympy.Dummy("k", integer=True, positive=True)
        return sympy.summation(k**order * distribution.pdf(k), (k, 1, support.sup))
    return sympy.stats.E(variable**order)


@attrs.frozen
class RandomMoments(HeavyTailed):
    """The moments of a `sympy.stats` variable. Equal variables give equal laws, and so the same umbra."""

    given: Any

    @cached_property
    def _variable(self) -> Any:
        """The variable with exact parameters."""
        space = self.given.pspace
        exact = {f: sympy.Rational(decimal_value(f)) for f in space.distribution.atoms(sympy.Float)}
        return type(space)(space.symbol, space.distribution.xreplace(exact)).value if exact else self.given

    @cached_property
    def _family(self) -> str:
        kind = type(self._variable.pspace.distribution)
        return kind.__name__.removesuffix("Distribution") if kind.__module__.startswith("sympy.") else ""

    @cached_property
    def _tail(self) -> Any:
        """The order from which the moments are infinite, as far as that can be found."""
        space = self._variable.pspace
        if self._family in _TAILS:
            return sympy.sympify(_TAILS[self._family](*space.distribution.args))
        if space.is_Finite or (self._family and not self._family.endswith("Handmade")):
            return sympy.oo
        try:
            ends = space.distribution.set.inf, space.distribution.set.sup
            return sympy.Min(*(_decay(space.distribution, sympy.sign(e)) for e in ends if e.is_infinite)) - 1
        except (NotImplementedError, StopIteration, TypeError, ValueError):
            return sympy.oo

    @cached_property
    def tails(self) -> tuple[Term, ...]:
        """The bounds on the order that depend on parameters, and so are checked once those have values."""
        bounds = self._tail.args if isinstance(self._tail, sympy.Min) else [self._tail]
        return tuple(as_term(bound) for bound in bounds if bound.free_symbols)

    @cached_property
    def _generating(self) -> Term | None:
        t = sympy.Dummy("t")
        try:
            function = sympy.stats.moment_generating_function(self._variable)(t)
            umbra = bind(as_term(function), [as_term(t)])
            normalize(umbra)
        except (UmbraError, NotImplementedError, ValueError, TypeError):
            return None
        return umbra

    def __call__(self, order: int) -> Term:
        """The moment of this order."""
        if (self._tail - order).is_extended_nonpositive:
            raise UmbraError(
                f"{self.given} has no finite moment of order {order}: it has those below order {self._tail}"
            )
        if self._family in _MOMENTS:
            return as_term(_MOMENTS[self._family](order, *self._variable.pspace.distribution.args))
        if self._tail is sympy.oo and self._generating is not None:
            return Eval(self._generating**order)
        try:
            value = sympy.gammasimp(sympy.simplify(_expectation(self._variable, order)))
            normalize(moment := as_term(value))
        except (UmbraError, NotImplementedError):
            raise UmbraError(f"SymPy finds no rational moment of order {order} for {self.given}") from None
        return moment
