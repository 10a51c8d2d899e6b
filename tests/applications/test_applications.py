import math
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
import scipy.stats
import sympy
from sympy.functions.combinatorial.numbers import nT

import umbra
from umbra import UmbraError, compose, declare, hermite, kstatistic, normalize, polykay, to_sympy

x, y, s, t = sympy.symbols("x y s t")
X = [3, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5, 8]
Y = [2, 7, 1, 8, 2, 8, 1, 8, 2, 8, 4, 5]


def at_zero(expression, index, variables=(s, t)):
    return expression.diff(*zip(variables, index, strict=False)).subs(dict.fromkeys(variables, 0))


def known(name, function, variables):
    return declare(name, lambda *k: at_zero(function, k, variables), components=len(variables))


@pytest.mark.parametrize(
    ("outer", "inners", "index"),
    [
        (sympy.exp(sympy.sin(x)), [s * t + s + 2 * t], (2, 2)),  # univariate of multivariate
        (1 / (1 - x - x * y), [sympy.sin(s)], (4,)),  # multivariate of univariate
        (1 / (1 - x - x * y), [s + t + s * t], (2, 1)),  # of one multivariate, in as many variables
        (sympy.cos(x + x * y), [s * y.subs(y, t) + sympy.tan(s)], (3, 1)),
        (1 / (1 - x - x * y), [sympy.sin(s + t), s * t + 3 * s], (2, 2)),  # of different ones
    ],
)
def test_composition_theorems(outer, inners, index):
    arguments, variables = sorted(outer.free_symbols, key=str), (s, t)[: len(index)]
    umbrae = [known(f"nu{n}", inner, variables) for n, inner in enumerate(inners)]
    composite = outer.subs(dict(zip(arguments, inners * 2, strict=False)))
    assert normalize(compose(known("mu", outer, arguments), *umbrae) ** index) == at_zero(composite, index)


def test_a_chain_of_three():
    f, g1, g2, h = 1 / (1 - x - x * y), sympy.sin(x), x + x**2, s + s * t + 2 * t
    inner = [compose(known("gamma", g, [x]), known("eta", h, [s, t])) for g in (g1, g2)]
    expected = at_zero(f.subs({x: g1.subs(x, h), y: g2.subs(x, h)}, simultaneous=True), (2, 2))
    assert normalize(compose(known("mu", f, [x, y]), *inner) ** (2, 2)) == expected


def test_generalized_bell():
    assert umbra.generalized_bell((1, 1), 2) == normalize(
        "x1*g1[1,1] + x2*g2[1,1] + (x1*g1[1,0] + x2*g2[1,0])*(x1*g1[0,1] + x2*g2[0,1])"
    )


def test_bell_polynomials():
    xs = [sympy.IndexedBase("x")[k] for k in range(1, 9)]
    for n, k in product(range(7), range(8)):
        assert to_sympy(umbra.bell_polynomial(n, k)) == (sympy.bell(n, k, xs).expand() if k <= n else 0)
        ordinary = sympy.expand(sum(v * t ** (j + 1) for j, v in enumerate(xs[:n])) ** min(k, n + 1))
        assert to_sympy(umbra.ordinary_bell_polynomial(n, k)) == sympy.sympify(ordinary).coeff(t, n)
    assert umbra.bell_polynomial(10, values=[1] * 10) == 115975
    assert umbra.bell_polynomial(6, 4, [1, 1, 1]) == 65
    assert umbra.bell_polynomial(6, 4, umbra.moments("β", 3)) == sympy.bell(6, 4, [1, 2, 5])
    with pytest.raises(UmbraError, match="past the end"):
        umbra.bell_polynomial(6, 4, umbra.moments("β", 2))
    assert umbra.ordinary_bell_polynomial(6, values=[1] * 6) == 2**5


def test_families():
    for n in range(7):
        assert to_sympy(umbra.touchard(n)) == sympy.bell(n, x)
        assert to_sympy(umbra.partition_polynomial(n)) == sum(nT(n, k) * x**k for k in range(n + 1))
        assert to_sympy(umbra.appell(n, umbra.bernoulli)) == sympy.bernoulli(n, x)
        assert to_sympy(umbra.sheffer(n, umbra.eps, umbra.u)) == sympy.expand_func(sympy.ff(x, n)).expand()
        assert to_sympy(umbra.abel(n, umbra.u)) == sympy.expand(sympy.cancel(x * (x - n) ** (n - 1)))
        assert umbra.lagrange_inversion(n + 1, lambda k: k) == (-n - 1) ** n  # Lambert's W
    charlier = sympy.exp(-t) * (1 + t) ** x
    assert to_sympy(umbra.sheffer(4, umbra.parse("-u"), umbra.u)) == at_zero(charlier, (4,), [t]).expand()


MOMENTS = 1 / ((1 - s) * (1 - s - 2 * t))


@pytest.mark.parametrize(
    ("forward", "backward", "generating"),
    [
        (umbra.cumulant_from_moments, umbra.moment_from_cumulants, 1 + sympy.log(MOMENTS)),
        (
            umbra.factorial_moment_from_moments,
            umbra.moment_from_factorial_moments,
            MOMENTS.subs({s: sympy.log(1 + s), t: sympy.log(1 + t)}),
        ),
        (
            umbra.central_moment_from_moments,
            lambda index, central: umbra.moment_from_central_moments(index, central, {(1, 0): 2, (0, 1): 2}),
            MOMENTS * sympy.exp(-2 * s - 2 * t),
        ),
    ],
)
def test_conversions(forward, backward, generating):
    for index in [(1, 0), (2, 1), (2, 3)]:
        assert forward(index, known("m", MOMENTS, [s, t])) == at_zero(generating, index)
        assert backward(index, known("k", generating, [s, t])) == at_zero(MOMENTS, index)


def test_boolean_and_free_cumulants():
    for n in range(1, 8):
        assert umbra.moment_from_free_cumulants(n, [1] * 8) == sympy.catalan(n)
        assert umbra.free_cumulant_from_moments(n, sympy.catalan) == 1
        assert umbra.moment_from_boolean_cumulants(n, [1] * 8) == 2 ** (n - 1)
        assert umbra.boolean_cumulant_from_moments(n, sympy.catalan) == sympy.catalan(n - 1)
    assert umbra.free_cumulant_from_moments(4) == normalize(
        "m[4] - 4*m[1]*m[3] - 2*m[2]^2 + 10*m[1]^2*m[2] - 5*m[1]^4"
    )


def test_compound_poisson_and_laplace():
    mu = known("m", MOMENTS, [s, t])
    assert umbra.compound_poisson_moment((2, 1), 3, mu) == at_zero(sympy.exp(3 * (MOMENTS - 1)), (2, 1))
    assert umbra.compound_poisson_moment((2, 1), umbra.ubar, mu) == at_zero(1 / (2 - MOMENTS), (2, 1))
    transform = MOMENTS.subs({s: -s, t: -t})
    assert umbra.laplace_derivative((2, 1), mu) == at_zero(transform, (2, 1))
    assert umbra.laplace_derivative((1, 1), mu, reciprocal=True) == at_zero(1 / transform, (1, 1))


@pytest.mark.parametrize("route", ["appell", "bell", "gaussian"])
@pytest.mark.parametrize("sigma", [[[2, 1], [1, 2]], [[sympy.Symbol("a"), 1], [1, sympy.Symbol("b")]]])
def test_hermite_is_the_derivative_of_the_density(route, sigma):
    point, matrix = sympy.Matrix([x, y]), sympy.Matrix(sigma)
    density = sympy.exp(-(point.T * matrix.inv() * point)[0] / 2)
    assert (
        sympy.cancel(
            to_sympy(hermite((2, 1), sigma, route=route)) + sympy.expand(density.diff(x, 2, y) / density)
        )
        == 0
    )
    generating = sympy.exp(x * s + y * t - (sympy.Matrix([[s, t]]) * matrix * sympy.Matrix([s, t]))[0] / 2)
    assert to_sympy(hermite((2, 2), sigma, tilde=True, route=route)) == at_zero(generating, (2, 2)).expand()


@pytest.mark.parametrize("index", [(3, 1, 2), (0, 4, 1), (2, 2, 2), (0, 0, 0), (5, 0, 0)])
@pytest.mark.parametrize(
    "exponent",
    [
        "x*t1 + y*t3 - a*t1^2 + b*t1*t2 + 3*t2*t3 - c*t3^2/2 + t1*t3",
        "(x + y)*t2 + I*t1*t2 + (a + 1)*t1*t3",
        "x/(a + 1)*t1 + t2^2/(a + 1)^2 + t1*t3/(a*b + b) + t2*t3/c",
        "t1*t2/(a + 1) - t1*t3/(a + 1)",
    ],
)
def test_quadratic_cumulants(exponent, index):
    ts = sympy.symbols("t1:4")
    generating = sympy.exp(ts[0] - x * ts[1] + 2 * sympy.sympify(exponent.replace("^", "**")))
    expected = generating.diff(*zip(ts, index, strict=True)).subs(dict.fromkeys(ts, 0))
    family = f"(1, -x, 0) + 2.β.egf(1 + {exponent}, t1, t2, t3)"
    single = normalize(f"({family})^{index}")
    assert sympy.cancel(sympy.expand(to_sympy(single) - expected)) == 0
    assert umbra.moments(family, index)[index] == single


def test_hermite_with_a_symbolic_inverse():
    sigma = [[5, 1, 2], [1, 4, -1], [2, -1, 6]]
    values = {f"s[{i + 1},{j + 1}]": sigma[i][j] for i in range(3) for j in range(i, 3)}
    point = sympy.Matrix(sympy.symbols("x y z"))
    density = sympy.exp(-(point.T * sympy.Matrix(sigma).inv() * point)[0] / 2)
    expected = density.diff(point[0], 2, point[1], point[2]) / density
    assert to_sympy(hermite((2, 1, 1), "s").subs(values)) == sympy.expand(expected)


def test_hermite_values_and_errors():
    assert hermite((1, 1), np.array([[2, 1], [1, 2]])) == normalize("(-2*x^2 + 5*x*y - 2*y^2 + 3)/9")
    assert hermite((1, 1), [[1, 1], [1, 1]], tilde=True) == normalize("x*y - 1")
    assert to_sympy(hermite(7)) == sympy.hermite_prob(7, x)
    for sigma, message in [
        ([[1, 1], [1, 1]], "singular"),
        ([[1, 2], [3, 4]], "symmetric"),
        ([[1]], "2 by 2"),
    ]:
        with pytest.raises(UmbraError, match=message):
            hermite((1, 1), sigma)


def test_edgeworth():
    k3, k4 = sympy.symbols("c d")
    he = [sympy.hermite_prob(n, x) for n in range(7)]
    expected = [1, k3 * he[3] / 6, k4 * he[4] / 24 + k3**2 * he[6] / 72]
    assert [to_sympy(p) for p in umbra.edgeworth(2, [5, 1, k3, k4])] == [sympy.expand(p) for p in expected]
    cumulants = {(2, 0): 2, (1, 1): 1, (0, 2): 2, (3, 0): 6, (2, 1): 4, (1, 2): 0, (0, 3): 0}
    sigma = [[2, 1], [1, 2]]
    assert umbra.edgeworth(1, cumulants)[1] == hermite((3, 0), sigma) + 2 * hermite((2, 1), sigma)


def test_derivatives_from_tables():
    outer = np.array([[1, 2, 2, 0]] * 4)  # of exp(u) (1 + v)^2
    inners = [lambda *k, g=g: at_zero(g, k) for g in (s + 2 * t + s * t, 3 * s + t + s**2)]
    assert [umbra.composite_derivative(outer, inners, index) for index in [(0, 0), (1, 1), (2, 1)]] == [
        1,
        23,
        102,
    ]
    assert umbra.composite_derivative(outer / 4, inners, (2, 1)) == 25.5
    assert umbra.composite_derivative([1.0] * 4, [[0, 1j, 0, 0]], 3) == -1j
    assert umbra.composite_derivative(lambda n: 1, [lambda n: 1], 200) == sympy.bell(200)
    for table, message in [([1, 1], "lacks the derivative 2"), ([1, 1, math.nan], "not finite")]:
        with pytest.raises(UmbraError, match=message):
            umbra.composite_derivative(table, [[0, 1, 1]], 2)


def test_estimators_on_data():
    assert [kstatistic(k, [1, 2, 4, 7, 11, 16]) for k in (4, 5)] == [
        Fraction(-17017, 30),
        Fraction(-77792, 3),
    ]
    pairs = list(zip(X, Y, strict=True))
    found = [polykay([2, 1], X), kstatistic((2, 1), pairs), polykay([(2, 1), (1, 0)], np.array(pairs))]
    assert found == pytest.approx([27.24848485, 13.90303030, 59.20202020], rel=1e-9)
    data = np.random.default_rng(1).integers(0, 1000, 200) / 64
    for order in (2, 3, 4):
        assert kstatistic(order, data + 1e6) == pytest.approx(scipy.stats.kstat(data, order), rel=1e-9)
    assert kstatistic(2, np.array([2**40, 0, 0])) == Fraction(2**80, 3)


@pytest.mark.parametrize(
    ("order", "data", "message"),
    [
        (3, [1, 2], "at least 3"),
        (1, [], "at least 1"),
        (2, [1, math.nan], "NaN"),
        ((1, 1), [[1, 2], [3]], "observation 2"),
        (2, [[1, 2], [3, 4]], "length 1"),
        (2, ["1", "2"], "not a real number"),
        (0, [1], "none may be 0"),
    ],
)
def test_bad_data(order, data, message):
    with pytest.raises(UmbraError, match=message):
        kstatistic(order, data)


@pytest.mark.parametrize(
    "orders", [[(3,)], [(5,)], [(2,), (2,)], [(2,), (1,), (1,)], [(2, 1)], [(1, 1), (1, 0)]]
)
def test_estimators_are_unbiased_for_every_sample_size(orders):
    """The power sums of a sample of size n are the components of n.(μ^j, …)."""
    formula, mu = polykay(orders), declare("mu", "m", components=len(orders[0]))
    sums = [umbra.parse(name) for name in formula.symbols if name != "n"]
    sample = umbra.dot(umbra.symbol("n"), tuple(mu**power.index for power in sums))
    mean = normalize(formula.as_term().subs(dict(zip(sums, sample.components, strict=True))))
    assert mean == math.prod(umbra.cumulant_from_moments(order) for order in orders)
