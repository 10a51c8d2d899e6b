"""The operations of the search, and what each costs.

A move forward builds an umbra from one or two others. A move backward undoes the outermost operation of the
target: where the target is β.p, it leaves p, and knows how to write the target once p has a name.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import lru_cache, partial

import attrs
import numpy as np

from ir.terms.algebra import IMAGINARY, as_term, function
from ir.terms.node import Term
from ir.terms.special import besseli, lambertw
from umbra.compute import normalize
from umbra.discovery.naming import forms, series
from umbra.discovery.naming.constants import residue_of
from umbra.discovery.naming.forms import Form, T
from umbra.discovery.naming.series import PRIME, Array

Costs = dict[int, list[Term | int | str]]  # the scalars of each cost; a fraction is written as text


@attrs.frozen
class Move:
    """`apply` acts on series, and `write` on forms.

    With two operands, `apply` takes every pair of columns, and gives [order, first, second]. Backward, the
    first operand is a known umbra. If the move `fits`, it divides out a leading coefficient, which `write`
    takes first; `loses` is the number of orders that it uses up.
    """

    cost: int
    apply: Callable[..., Array]
    write: Callable[..., Form]
    operands: int = 1
    fits: bool = False
    loses: int = 0


def atoms() -> list[tuple[int, Form]]:
    """The umbrae that everything is built from, each after its cost."""
    names = {"u": 2, "chi": 2, "ubar": 2, "beta": 3, "iota": 4, "euler": 4, "gauss": 4}
    odd = {"sin": 3, "sinh": 3, "tan": 3, "tanh": 4, "asin": 4, "atan": 4, "asinh": 4, "atanh": 4}
    formulas = [
        *((cost, 1 + function(name, T)) for name, cost in odd.items()),
        (3, function("cos", T)),
        (3, function("cosh", T)),
        (3, 1 + T**2),
        (4, 1 + T**2 / 2),
        (4, 1 + T**3),
        (5, 1 + T**3 / 6),
        (5, 1 + T**3 / 3),
        (5, 1 + T**4),
        (4, 1 - lambertw(-T)),
        (5, (1 - function("sqrt", 1 - 4 * T)) / (2 * T)),
        (5, besseli(0, 2 * T)),
        (6, besseli(1, 2 * T) / T),
        (6, 1 + besseli(1, 2 * T)),
    ]
    return [
        *((cost, forms.named(name)) for name, cost in names.items()),
        *((cost, forms.of_formula(formula)) for cost, formula in formulas),
    ]


def _by_scalar(
    apply: Callable[[Array, int], Array],
    write: Callable[[Term, Form], Form],
    costs: Costs,
    undo: bool,
) -> list[Move]:
    def move(cost: int, scalar: Term) -> Move:
        value = pow(residue_of(normalize(scalar)), -1 if undo else 1, PRIME)
        return Move(cost, lambda f: apply(f, value), partial(write, scalar))

    return [
        move(cost, as_term(Fraction(c) if isinstance(c, str) else c))
        for cost, listed in costs.items()
        for c in listed
    ]


def _scalar_moves(scalars: Sequence[Term], undo: bool) -> list[Move]:
    near = [form for x in scalars for form in (-x, x - 1, 1 - x, x + 1)]
    factors: Costs = {
        2: [-1, *scalars],
        3: [2],
        4: [3, -2, "1/2", *near],
        5: [4, -3, "-1/2", "1/3"],
        6: [5, 6, -4, "1/4", "-1/3", "3/2", "2/3", "1/6", IMAGINARY],
    }
    exponents: Costs = {
        2: [-1, *scalars],
        3: [2, "1/2", "-1/2", -2],
        4: [3, "-1/3", *near],
        5: [-3, "1/3", "3/2", "-3/2", 4, "-1/4"],
        6: ["2/3", "-2/3", "1/4", -4, "-1/5", 5],
    }
    return [
        *_by_scalar(series.scaled, forms.scaled, factors, undo),
        *_by_scalar(series.amplified, forms.amplified, factors, undo),
        *_by_scalar(series.power, forms.power, exponents, undo),
    ]


def _pairs(combine: Callable[[Array, Array], Array]) -> Callable[[Array, Array], Array]:
    return lambda f, g: combine(f[:, :, None], g[:, None, :])


def _sum(f: Array, g: Array) -> Array:
    return series.starting(series.reduced(f + g), 1)


def _increment_times(f: Array, g: Array) -> Array:
    return series.starting(series.times(series.starting(f, 0), g), 1)


def _product(f: Array, g: Array) -> Array:
    return _pairs(lambda a, b: series.reduced(a * b))(series.weighted(f, series.FACTORIALS), g)


@lru_cache(maxsize=8)
def forward(scalars: tuple[Term, ...]) -> list[Move]:
    """The moves that build umbrae."""
    return [
        Move(2, series.exp, forms.exp),
        Move(2, series.log, forms.log),
        Move(2, series.raised, forms.deriv),
        Move(4, series.inverse, forms.inverse),
        *_scalar_moves(scalars, undo=False),
        Move(1, series.composed, forms.composed, 2),
        Move(2, lambda f, g: series.composed(f, series.log(g)), forms.dot, 2),
        Move(1, _pairs(series.times), forms.plus, 2),
        Move(2, _pairs(_sum), forms.disjoint, 2),
        Move(2, _pairs(lambda f, g: _sum(f, -g)), forms.difference, 2),
        Move(2, _pairs(_increment_times), forms.increment_times, 2),
        Move(2, _pairs(lambda f, g: _increment_times(f, series.starting(g, 0))), forms.increments, 2),
        Move(4, _product, forms.product, 2),
    ]


def _derivative(f: Array) -> Array:
    return series.normalized(series.weighted(f, list(range(len(f))))[1:])


def _quotient(known: Array, f: Array) -> Array:
    """(f - 1)/(known - 1), normalized; just 1 where the known umbra has the mean 0."""
    divisor = series.reciprocal(series.normalized(known[1:])) * (known[1] != 0)
    quotient = _pairs(series.times)(divisor, f[1:])
    lead = series.reduced(quotient * series.reciprocals(known[1])[:, None])
    return series.normalized(lead.reshape(len(lead), -1)).reshape(lead.shape)


def _without_lagrange(k: int, f: Array) -> Array:
    """The series g with f = g(t f^k)."""
    return series.composed_in_pairs(f, series.inverse(series.raised(series.power(f, k % PRIME))))


def _without_inner(known: Array, f: Array) -> Array:
    return series.composed(f, series.inverse(known)).transpose(0, 2, 1)


def _without_factor(known: Array, f: Array) -> Array:
    moments = series.weighted(known, series.FACTORIALS)
    divisors = series.reciprocals(moments.ravel()).reshape(known.shape) * np.all(known, axis=0)
    return series.starting(series.reduced(divisors[:, :, None] * f[:, None, :]), 1)


@lru_cache(maxsize=8)
def backward(scalars: tuple[Term, ...]) -> list[Move]:
    """The moves that undo an outer operation."""
    chi, ubar = forms.named("chi"), forms.named("ubar")
    return [
        Move(1, series.log, forms.exp),
        Move(2, series.exp, forms.log),
        Move(3, series.inverse, forms.inverse),
        Move(2, lambda f: series.normalized(f[1:]), lambda c, p: forms.multiple(c, chi, p), 1, True, 1),
        Move(4, _derivative, forms.integral, 1, True, 1),
        Move(3, lambda f: series.weighted(f, series.FACTORIALS), forms.coefficients),
        Move(4, lambda f: series.weighted(f, series.OVER_FACTORIALS), partial(forms.product, ubar)),
        *(
            Move(cost, partial(_without_lagrange, k), partial(forms.lagrange, as_term(k)))
            for k, cost in {1: 3, -1: 4, 2: 4, 3: 5, -2: 5, 4: 6}.items()
        ),
        *_scalar_moves(scalars, undo=True),
        Move(1, _without_inner, lambda q, p: forms.composed(p, q), 2),
        Move(1, lambda q, f: series.composed(series.inverse(q), f), forms.composed, 2),
        Move(1, lambda q, f: _pairs(series.times)(series.reciprocal(q), f), forms.plus, 2),
        Move(2, _pairs(lambda q, f: _sum(f, -q)), forms.disjoint, 2),
        Move(2, _pairs(_sum), lambda q, p: forms.difference(p, q), 2),
        Move(2, _quotient, forms.multiple, 2, True, 1),
        Move(4, _without_factor, forms.product, 2),
    ]
