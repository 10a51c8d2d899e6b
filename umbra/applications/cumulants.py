"""Between moments and cumulants, central moments and factorial moments. Each name reads `result_from_input`.

The input is a symbol, a table, a function of the index, or an umbra whose moments are the input.
"""

from __future__ import annotations

import math

from ir.base.exact import multi_index, natural
from ir.polynomials.polynomial import Polynomial
from ir.terms.algebra import monomial, mul, vector
from umbra.applications.arguments import Order, Source, umbra_of
from umbra.applications.composite import compose
from umbra.applications.families import with_factorials
from umbra.compute import normalize
from umbra.syntax.dsl import E, bell, chi, declare, dot, falling, ubar


def cumulant_from_moments(index: Order, moments: Source = "m") -> Polynomial:
    """E[(χ.μ)^index]; at the index 0, log 1 = 0."""
    order = multi_index(index)
    return normalize(dot(chi, umbra_of(moments, len(order))) ** order if any(order) else 0)


def moment_from_cumulants(index: Order, cumulants: Source = "k") -> Polynomial:
    """E[(β.κ)^index]."""
    order = multi_index(index)
    return normalize(dot(bell, umbra_of(cumulants, len(order))) ** order)


def central_moment_from_moments(index: Order, moments: Source = "m") -> Polynomial:
    """E[(μ - E[μ])^index]."""
    order = multi_index(index)
    mu = umbra_of(moments, len(order))
    return normalize((mu - E(mu)) ** order)


def moment_from_central_moments(index: Order, central: Source = "c", mean: Source = "m") -> Polynomial:
    """E[(E[μ] + δ)^index], where δ has the central moments; those of order 1 are 0, whatever is given."""
    order = multi_index(index)
    given = umbra_of(central, len(order)).components
    delta = declare("delta", lambda *k: E(monomial(given, k)) if sum(k) > 1 else 0, components=len(order))
    return normalize((E(umbra_of(mean, len(order))) + delta) ** order)


def factorial_moment_from_moments(index: Order, moments: Source = "m") -> Polynomial:
    """E[(μ1)_i1 ⋯ (μn)_in]."""
    order = multi_index(index)
    return normalize(mul(*map(falling, umbra_of(moments, len(order)).components, order)))


def moment_from_factorial_moments(index: Order, factorial_moments: Source = "f") -> Polynomial:
    """The derivative of F(exp(t1) - 1, …, exp(tn) - 1)."""
    order = multi_index(index)
    axes = [vector(*(int(n == axis) for n in range(len(order)))) for axis in range(len(order))]
    return normalize(compose(umbra_of(factorial_moments, len(order)), *axes) ** order)


def boolean_cumulant_from_moments(order: int, moments: Source = "m") -> Polynomial:
    """The coefficient of B in M = 1 / (1 - B), for ordinary generating functions."""
    n = natural(order, "the order", least=1)
    return -normalize(dot(-1, with_factorials(umbra_of(moments, 1))) ** n) / math.factorial(n)


def moment_from_boolean_cumulants(order: int, cumulants: Source = "b") -> Polynomial:
    """The coefficient of M in M = 1 / (1 - B)."""
    n = natural(order, "the order")
    return normalize(dot(ubar, bell, with_factorials(umbra_of(cumulants, 1))) ** n) / math.factorial(n)


def free_cumulant_from_moments(order: int, moments: Source = "m") -> Polynomial:
    """The coefficient of R in M(t) = R(t M(t)), by Lagrange inversion."""
    n = natural(order, "the order", least=1)
    umbra = with_factorials(umbra_of(moments, 1))
    return normalize(umbra if n == 1 else dot(1 - n, umbra) ** n / (1 - n)) / math.factorial(n)


def moment_from_free_cumulants(order: int, cumulants: Source = "r") -> Polynomial:
    """The coefficient of M in M(t) = R(t M(t))."""
    n = natural(order, "the order")
    return normalize(dot(n + 1, with_factorials(umbra_of(cumulants, 1))) ** n) / math.factorial(n + 1)
