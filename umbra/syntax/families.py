"""The named families of numbers and polynomials, as terms. The degree n may be a bound variable.

Each is the evaluation of an umbral power. At an umbra x, which E would evaluate too, it is the same
polynomial written as a sum of powers of x: so `E[HermiteHe(2, gauss)^2]` is 2.
"""

from __future__ import annotations

from collections.abc import Callable

from ir.terms.algebra import ZERO, Symbol, add, as_term, mul, scalar
from ir.terms.node import Operand, Term
from umbra.syntax.dsl import (
    E,
    I,
    adj,
    bell,
    bernoulli,
    binomial,
    chi,
    deriv,
    dot,
    euler,
    factorial,
    falling,
    gauss,
    stirling2,
    summation,
    ubar,
)

_K = Symbol("_k", ())  # no text can write this name, so the sums below capture nothing


def _parameter(value: Operand) -> Term:
    scalar(term := as_term(value), "the parameter of a family")
    return term


def _appell(n: Operand, x: Operand, shift: Term) -> Term:
    """E[(x + shift)^n], as a polynomial in x."""
    if (x := as_term(x)).umbral:
        return summation(_K, 0, n, binomial(n, _K) * E(shift ** (as_term(n) - _K)) * x**_K)
    return E((x + shift) ** n)


def BernoulliB(n: Operand, x: Operand = 0) -> Term:
    """B_n(x) = E[(x + ι)^n], from t e^(xt)/(e^t - 1). The numbers are B_n(0), so B_1 = -1/2."""
    return _appell(n, x, bernoulli)


def EulerE(n: Operand, x: Operand | None = None) -> Term:
    """The numbers E_n = 1, 0, -1, 0, 5, … from sech t, or the polynomials E_n(x) from 2 e^(xt)/(e^t + 1)."""
    return E(euler**n) if x is None else _appell(n, x, (euler - 1) / 2)


def NorlundB(n: Operand, a: Operand, x: Operand = 0) -> Term:
    """B_n^(a)(x) = E[(x + a.ι)^n], from (t/(e^t - 1))^a e^(xt)."""
    return _appell(n, x, dot(_parameter(a), bernoulli))


def BellB(n: Operand) -> Term:
    """The Bell numbers E[β^n] = 1, 1, 2, 5, 15, …"""
    return E(bell**n)


def TouchardT(n: Operand, x: Operand) -> Term:
    """T_n(x) = E[(x.β)^n] = Σ stirling2(n, k) x^k, from exp(x (e^t - 1))."""
    if (x := as_term(x)).umbral:
        return summation(_K, 0, n, stirling2(n, _K) * x**_K)
    return E(dot(x, bell) ** n)


def HermiteHe(n: Operand, x: Operand) -> Term:
    """The probabilists' He_n(x), from exp(xt - t²/2): He_2 = x² - 1."""
    return _appell(n, x, I * gauss)


def HermiteH(n: Operand, x: Operand) -> Term:
    """The physicists' H_n(x), from exp(2xt - t²): H_2 = 4x² - 2."""
    return _appell(n, mul(2, x), I * gauss + I * gauss.prime())


def LaguerreL(n: Operand, first: Operand, second: Operand | None = None, /) -> Term:
    """L_n(x) is `LaguerreL(n, x)`, and L_n^(a)(x) is `LaguerreL(n, a, x)`: L_1^(a)(x) = 1 + a - x."""
    a, x = (ZERO, as_term(first)) if second is None else (_parameter(first), as_term(second))
    if x.umbral:
        return summation(_K, 0, n, binomial(a + n, as_term(n) - _K) * (-x) ** _K / factorial(_K))
    return E((dot(a + 1, ubar) + dot(-x, bell, ubar)) ** n) / factorial(n)


def CharlierC(n: Operand, x: Operand, a: Operand) -> Term:
    """C_n(x; a), from e^t (1 - t/a)^x: C_1 = 1 - x/a. They are orthogonal for the Poisson law of mean a."""
    ratio = -1 / _parameter(a)
    if (x := as_term(x)).umbral:
        return summation(_K, 0, n, binomial(n, _K) * falling(x, _K) * ratio**_K)
    return E((1 + ratio * dot(x, chi)) ** n)


def AbelA(n: Operand, x: Operand, a: Operand) -> Term:
    """A_n(x; a) = x (x - a n)^(n - 1), and A_0 = 1."""
    a = _parameter(a)
    if (x := as_term(x)).umbral:
        rest = as_term(n) - _K
        return summation(_K, 0, n, binomial(add(n, -1), rest) * (-a * n) ** rest * x**_K)
    return E(dot(x, adj(deriv(a))) ** n)


CALLS: dict[str, tuple[Callable[..., Term], int, int | None]] = {  # the function; fewest and most arguments
    "BernoulliB": (BernoulliB, 1, 2),
    "EulerE": (EulerE, 1, 2),
    "NorlundB": (NorlundB, 2, 3),
    "BellB": (BellB, 1, 1),
    "TouchardT": (TouchardT, 2, 2),
    "HermiteHe": (HermiteHe, 2, 2),
    "HermiteH": (HermiteH, 2, 2),
    "LaguerreL": (LaguerreL, 2, 3),
    "CharlierC": (CharlierC, 3, 3),
    "AbelA": (AbelA, 3, 3),
}
