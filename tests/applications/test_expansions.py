"""Edgeworth and Cornish-Fisher, inverse and implicit functions, and repeated derivatives."""

import math
from fractions import Fraction as F

import numpy as np
import pytest
import scipy.stats as st
import sympy

import umbra
from umbra import LimitError, UmbraError, composite_derivative, diff, edgeworth, hermite, normalize, parse
from umbra.applications.gaussian import cornish_fisher
from umbra.applications.inversion import implicit_derivative, inverse_derivative

x, y, u, v = sympy.symbols("x y u v")
GAMMA = [2 * math.factorial(k) for k in range(8)]  # the cumulants of a gamma variable of shape 2


def test_cornish_fisher_as_printed():
    assert sum(cornish_fisher(2, [0, 1, F(1, 2), F(1, 4)], 2)) == F(107, 48)
    assert [p.subs({"k[2]": 1}) for p in cornish_fisher(3)][2:] == [
        normalize("k[4]*(x^3 - 3*x)/24 - k[3]^2*(2*x^3 - 5*x)/36"),
        normalize(
            "k[5]*(x^4 - 6*x^2 + 3)/120 - k[3]*k[4]*(x^4 - 5*x^2 + 2)/24 + k[3]^3*(12*x^4 - 53*x^2 + 17)/324"
        ),
    ]


def test_quantiles_and_the_distribution_function_of_a_gamma_sum():
    n, chances = 100, np.array([0.05, 0.5, 0.9])
    normal = st.norm(scale=math.sqrt(2))
    points = (st.gamma(2 * n).ppf(chances) - 2 * n) / 10
    quantiles = cornish_fisher(6, GAMMA, normal.ppf(chances))
    assert sum(p / 10**r for r, p in enumerate(quantiles)) == pytest.approx(points, abs=1e-9)
    corrections = sum(q / 10**r for r, q in enumerate(edgeworth(6, GAMMA, points, cumulative=True)))
    assert normal.cdf(points) + normal.pdf(points) * corrections == pytest.approx(chances, abs=1e-9)


def test_expansions_on_floats():
    assert cornish_fisher(2, [0.0, 1.0, 0.5, 0.25], 2.0) == [2, 0.25, -1 / 48]
    assert edgeworth(1, np.array([0, 1, 0.5]), 2.0) == [1, 1 / 6]
    assert edgeworth(1, (k for k in [0, 1, 0.1])) == [1, normalize("(x^3 - 3*x)/60")]
    assert cornish_fisher(1, lambda k: 1, np.array([2.0]))[1].tolist() == [0.5]
    assert cornish_fisher(1, [0, 1, 3], [1.0, 3.0])[1].tolist() == [0, 4]


def test_edgeworth_in_three_symbolic_dimensions():
    def cumulant(*index):  # of three independent variables
        return GAMMA[sum(index) - 1] if max(index) == sum(index) else 0

    point = {"x": 1, "y": 2, "z": -1}
    first, second, third = (edgeworth(1, GAMMA, value)[1] for value in point.values())
    assert edgeworth(1, "k", "x y z")[1].subs(point, k=cumulant) == first + second + third


def test_a_hopeless_hermite_polynomial_is_refused():
    for dim in (6, 9):
        with pytest.raises(LimitError):
            hermite((1,) * dim, "S")
    diagonal = [[f"s{i}" if i == j else 0 for j in range(9)] for i in range(9)]
    assert hermite((1,) + (0,) * 8, diagonal) == normalize("x1/s0")
    assert hermite((1, 0), [[0, "1/a"], ["1/a", "I"]]) == normalize("a*y - I*a^2*x")


def test_inverses_in_several_variables():
    tables = [lambda *k: {(1, 0): 1, (0, 2): 2}.get(k, 0), lambda *k: {(0, 1): 1, (1, 1): 1}.get(k, 0)]
    assert inverse_derivative(["u + v^2", "v + u*v"], "u v", (1, 2)) == (4, 0)
    assert inverse_derivative([u + v**2, v + u * v], [u, v], (1, 2)) == (4, 0)
    assert umbra.lagrange_inversion((1, 2), tables) == (4, 0)
    assert umbra.lagrange_inversion((1, 0))[0] == normalize("a2[0,1]/(a1[1,0]*a2[0,1] - a1[0,1]*a2[1,0])")
    polar = inverse_derivative([u * sympy.cos(v), u * sympy.sin(v)], [u, v], (2, 1), at=(2, sympy.pi / 3))
    for found, known in zip(polar, [sympy.sqrt(x**2 + y**2), sympy.atan(y / x)], strict=True):
        assert sympy.simplify(found - known.diff(x, 2, y).subs({x: 1, y: sympy.sqrt(3)})) == 0


def test_inverses_in_one_variable():
    assert inverse_derivative(x * sympy.exp(x), x, 9) == 9**8
    assert inverse_derivative(sympy.exp(x), x, 3, at=y) == 2 * sympy.exp(-3 * y)
    assert inverse_derivative(sympy.exp(x), x, 3, at=0.5) == pytest.approx(2 * math.exp(-1.5))
    assert inverse_derivative("x^2", "x", 2, at=3) == F(-1, 108)
    assert inverse_derivative("x^2", "x", 0, at=3) == 3


def test_implicit_functions():
    assert implicit_derivative("y + y^3 = x + x*y + x^2*y^2", "y", "x", 4) == -48
    circle = x**2 + y**2 - 25
    assert implicit_derivative(circle, y, x, 3, at=(3, 4)) == sympy.sqrt(25 - x**2).diff(x, 3).subs(x, 3)
    assert sympy.simplify(implicit_derivative(circle, y, x, 3, at=(x, y)) - sympy.idiff(circle, y, x, 3)) == 0
    for equation in ("x^2 + y^2 = 1", sympy.Eq(x**2 + y**2, 1)):
        assert implicit_derivative(equation, "y", "x", 2, at={"x": 0.6, "y": 0.8}) == pytest.approx(
            -1 / 0.8**3
        )
    system = [u + v - x, u * v - y]  # the roots of t² - x t + y
    larger = ((x + sympy.sqrt(x**2 - 4 * y)) / 2).diff(x, y, 2).subs({x: 3, y: 2})
    assert implicit_derivative(system, [u, v], [x, y], (1, 2), at=(3, 2, 2, 1)) == (larger, -larger)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: inverse_derivative("x^2", "x", 1), "singular"),
        (lambda: inverse_derivative(x * (sympy.sin(1) ** 2 + sympy.cos(1) ** 2 - 1), x, 1), "singular"),
        (lambda: inverse_derivative(sympy.sqrt(x), x, 1), "not finite"),
        (lambda: inverse_derivative(abs(x) + 2 * x, x, 1), "smooth"),
        (lambda: inverse_derivative([x, y], [x], 1), "2 functions"),
        (lambda: inverse_derivative([x, y], [x, y], 1), "2 entries"),
        (lambda: implicit_derivative("x + y = 1", "y", "x", 1), "does not solve"),
        (lambda: implicit_derivative(x + y - 1, y, x, 1, at=(0.5, 0.6)), "does not solve"),
        (lambda: implicit_derivative(x + y, y, x, 1, at={x: 0}), "a value to each"),
        (lambda: cornish_fisher(1, {(1, 0): 1}), "one dimension"),
        (lambda: edgeworth(1, "k", "x y", cumulative=True), "one dimension"),
        (lambda: umbra.touchard(2, np.ones(3)), "evaluate"),
        (lambda: diff(parse("x*α"), "x"), "scalar"),
        (lambda: diff(parse("x"), parse("α")), "by a scalar"),
        (lambda: diff(parse("x")), "name the scalar"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(UmbraError, match=message):
        call()


def test_derivatives_of_terms_and_polynomials():
    p, q = umbra.scalars("x y")
    assert normalize(diff(parse("E[(x + ι)^3]"), p)) == normalize("3*E[(x + ι)^2]")
    assert (
        normalize(diff(p**3 * q**2, p, 2, q))
        == diff(normalize(p**3 * q**2), ("x", 2), y)
        == normalize("12*x*y")
    )
    assert diff(p**2, p, 0) is p**2


def test_a_fiftieth_derivative():
    assert sympy.expand(diff(sympy.exp(-(x**2)), x, 50) * sympy.exp(x**2)) == sympy.hermite(50, x)


@pytest.mark.parametrize(
    "expression",
    [
        sympy.tan(x * y) / (1 + x**2),
        sympy.exp(sympy.sqrt(x)) * (1 + y) ** 100,
        sympy.sqrt(y / x) + (x * y) ** sympy.Rational(-2, 3),
        x**y * 2**x,
        sympy.besselj(0, x * y) + sympy.erf(0.5 * x * y),
    ],
)
def test_concrete_functions(expression):
    point = {x: sympy.Rational(-7, 10), y: sympy.Rational(3, 10)}
    expected = expression.diff(x).diff(x).diff(y).evalf(subs=point)
    assert complex(diff(expression, x, 2, y).evalf(subs=point)) == pytest.approx(complex(expected), rel=1e-12)


def test_all_derivatives_at_once():
    rng = np.random.default_rng(2)
    outer, inners = rng.normal(size=(5, 5, 5)), rng.normal(size=(3, 5, 5))
    table = composite_derivative(outer, inners, up_to=4)
    assert len(table) == 15
    assert table == pytest.approx({at: composite_derivative(outer, inners, at) for at in table}, rel=1e-12)
    bell = composite_derivative(lambda k: 1, [lambda k: 1], up_to=5)
    assert list(bell.values()) == [1, 1, 2, 5, 15, 52]
    cancelling = composite_derivative([0.0, 1, -1, 2, -6], [[0.0, 1, 1, 1, 1]], up_to=4)  # log of exp
    assert list(cancelling.values()) == [0, 1, 0, 0, 0]
