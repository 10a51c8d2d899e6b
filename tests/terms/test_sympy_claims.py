"""Equations from SymPy. Its own values, with numbers put in, are the reference."""

import itertools
import warnings

import pytest
import sympy
from sympy import (
    Derivative,
    Eq,
    Function,
    Sum,
    bell,
    bernoulli,
    binomial,
    euler,
    factorial,
    harmonic,
    hermite,
    laguerre,
)
from sympy.functions.combinatorial.numbers import stirling

from ir.base.warning import UmbraWarning
from rewrite.normal.normalizer import instance
from umbra import UmbraError, normalize, prove
from umbra.interop.sympy_claims import claim_from_sympy

m, n = sympy.symbols("m n", integer=True, nonnegative=True)
p = sympy.Symbol("p", integer=True, positive=True)
j, k, a, x, y = sympy.symbols("j k a x y")


def written_out(expression):
    """SymPy's value of an expression without free integers; its own `doit` would look for closed forms."""
    if isinstance(expression, Sum):
        *inner, (variable, low, high) = expression.limits
        body = Sum(expression.function, *inner) if inner else expression.function
        return sum(written_out(body.subs(variable, v)) for v in range(low, high + 1)) - sum(
            written_out(body.subs(variable, v)) for v in range(high + 1, low)
        )
    return sympy.expand_func(expression.doit())


@pytest.mark.parametrize(
    "expression",
    [
        *(f(n) for f in (bernoulli, euler, bell, factorial, harmonic, sympy.catalan, sympy.subfactorial)),
        *(f(n, x) for f in (bernoulli, euler, bell, hermite, sympy.hermite_prob, laguerre)),
        *(f(x, n) for f in (binomial, sympy.rf, sympy.ff)),
        sympy.assoc_laguerre(n, a, x),
        sympy.assoc_laguerre(n, m, x),
        binomial(m - 2, n - 2),
        harmonic(n, 2) + sympy.gamma(n + 1) + sympy.KroneckerDelta(m, n),
        Derivative(bernoulli(n, x * y), (x, 2), y),
        Sum(k**2 + x, (k, m + 1, n)),
        Sum(x**j * (k + 1), (j, 2, k), (k, 0, n)),
        Sum(n, (n, 0, n)),
    ],
    ids=str,
)
def test_each_instance_has_the_value_that_sympy_gives(expression):
    claim = claim_from_sympy(Eq(expression, y, evaluate=False))
    for values in itertools.product(range(4), repeat=len(claim.variables)):
        numbers = dict(zip(claim.variables, values, strict=True))
        theirs = expression.subs({s: v for s in (m, n) for t, v in numbers.items() if str(t) == str(s)})
        assert normalize(instance(claim.left, numbers)) == normalize(written_out(theirs))


def test_stirling_numbers():
    for name, options in [("stirling2", {}), ("stirling1", {"kind": 1, "signed": True})]:
        claim = claim_from_sympy(Eq(Function(name)(n, 2), x))
        assert normalize(instance(claim.left, {claim.variable: 5})) == stirling(5, 2, **options)


@pytest.mark.parametrize(
    ("left", "right", "verdict"),
    [
        (Sum(binomial(n, k) * bell(k), (k, 0, n)), bell(n + 1), "proved"),
        (Sum(binomial(n + 1, k) * bernoulli(k), (k, 0, n)), n + 1, "proved"),
        (Sum(binomial(p + 1, k) * bernoulli(k), (k, 0, p)), 0, "refuted"),
        (euler(n, x + 1) + euler(n, x), 2 * x**n, "proved"),
        (Derivative(hermite(p, x), x), 2 * p * hermite(p - 1, x), "proved"),
        (Sum(1, (k, 3, n)), n - 2, "proved"),
    ],
    ids=str,
)
def test_verdicts(left, right, verdict):
    assert prove(claim_from_sympy(Eq(left, right))).verdict == verdict


def test_a_range_that_sympy_does_not_state_is_said():
    for symbol in [sympy.Symbol("q", integer=True), sympy.Symbol("q")]:
        with pytest.warns(UmbraWarning, match="q >= 0"):
            claim_from_sympy(Eq(binomial(symbol, symbol, evaluate=False), x))
    with warnings.catch_warnings(action="error"):
        assert list(map(str, claim_from_sympy(Eq(bell(n), x**p)).ranges)) == ["n >= 0", "p >= 1"]


@pytest.mark.parametrize(
    "equation",
    [
        Eq(x, x),
        x < y,
        Eq(harmonic(n - 1), x),
        Eq(bell(sympy.Symbol("q", even=True)), x),
        Eq(x ** sympy.Symbol("q", integer=True, negative=True), y),
        Eq(Sum(x**k, (k, 0, sympy.oo)), y),
        Eq(sympy.zeta(n), x),
        Eq(Function("bell")(n), x),
        Eq(sympy.IndexedBase("c")[n], x),
        Eq(Derivative(x**2, (x, n)), y),
        Eq(bell(n), sympy.Symbol("n")),
    ],
    ids=str,
)
def test_what_cannot_be_read_faithfully_is_refused(equation):
    with pytest.raises(UmbraError):
        claim_from_sympy(equation)


def test_genocchi_numbers():
    claim = sympy.Eq(sympy.genocchi(n + 1), -(n + 1) * sympy.euler(n, 1), evaluate=False)
    assert [claim.lhs.subs(n, j) == claim.rhs.subs(n, j) for j in range(6)] == [True] * 6
    assert prove(claim).verdict == "proved"
