"""Bessel's functions, and the umbra with the moments 1/n!, which turns ogf(F) into an exponential series.

All rest on B(n, x) = Σ x^k/(k! (n + k)!). Its derivative is B(n + 1, x), and I_n(z) = (z/2)^n B(n, z²/4).
"""

from __future__ import annotations

import math
from fractions import Fraction
from functools import partial

from flint import fmpq

from ir.polynomials.ring import ONE, ZERO, Value, total
from ir.terms.algebra import function, mul, power
from ir.terms.node import Term
from ir.terms.special import besseli, besselj
from rewrite.prover.closed.tower import Generator, Tower, Undecided

_ORDERS = 200


def bessel(tower: Tower, order: int, x: Value) -> Value:
    """B(order, x), for a series x that is 0 at the origin."""
    if order > _ORDERS:
        raise Undecided("a Bessel function has a very high order")
    if not (x := tower.canonical(x)):
        return fmpq(1, math.factorial(order))
    negative = tower.parts(x)[0].leading_coefficient() < 0

    def spell(inside: Term) -> Term:
        size = -inside if negative else inside
        whole = (besselj if negative else besseli)(order, mul(2, function("sqrt", size)))
        return mul(whole, power(size, Fraction(-order, 2))) if order else whole

    def lowered(polynomial: Value) -> Value:
        """By x B(n + 2) = B(n) - (n + 1) B(n + 1). In derivatives this would be 0/0 at the origin."""
        image = tower.over(bessel(tower, order - 2, x) - bessel(tower, order - 1, x) * (order - 1), x)
        return tower.replaced(polynomial, {tower.place(value): image})

    made = Generator(
        "function",
        "bessel",
        (x,),
        partial(bessel, tower, order),
        lambda _: bessel(tower, order + 1, x),
        spell,
    )
    value: Value = tower.generator(("bessel", order, tower.key(x)), made)
    if order > 1:
        tower.reductions[tower.place(value)] = order, lowered
    return value


def over_factorials(tower: Tower, function: Value, s: Value, z: Value) -> Value:
    """Σ c_n z^n/n!, for a rational Σ c_n s^n: the sum of the residues of function(1/y) exp(z y)/y."""
    if any(tower.generators[n].variables for n in tower.places(function) if n != tower.place(s)):
        raise Undecided("this ordinary generating function is not rational")
    inverted = tower.over(tower.put(function, s, tower.over(ONE, s)), s)
    if not tower.is_small(tower.parts(inverted)[1]):
        raise Undecided("the generating function is too large")
    summands = []
    for factor, count in tower.parts(inverted)[1].factor()[1]:
        for pole in _roots(tower, factor, s):
            regular = tower.times(inverted, tower.power(s - pole, int(count)))
            for k in range(int(count)):
                c = tower.coefficient(regular, s, int(count) - 1 - k, pole)
                growth = tower.exp(tower.times(pole, z))
                summands.append(tower.times(c, tower.power(z, k), growth, fmpq(1, math.factorial(k))))
    return total(summands)


def _roots(tower: Tower, polynomial: Value, s: Value) -> list[Value]:
    """Those of an irreducible polynomial in s, of degree 2 at most."""
    rows = tower.collected(polynomial, [tower.place(s)])
    c, b, a = (rows.get((k,), ZERO) for k in range(3))
    if max(rows) > (2,):
        raise Undecided("this needs the roots of a polynomial of degree 3 or more")
    if not a:
        return [tower.over(-c, b)] if b else []
    root = tower.root(tower.times(b, b) - tower.times(a, c) * 4, 2)
    return [tower.over(root * sign - b, a * 2) for sign in (1, -1)]
