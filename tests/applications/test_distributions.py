"""The distributions, ours and SymPy's, against SciPy."""

import math
import warnings
from fractions import Fraction as F
from itertools import combinations, product

import numpy as np
import pytest
import scipy.stats as st
import sympy
import sympy.stats as ss

from tests.helpers import assert_proved, assert_refuted
from umbra import (
    UmbraError,
    UmbraWarning,
    chi,
    cumulant_from_moments,
    cumulants,
    dot,
    edgeworth,
    from_sympy,
    hermite,
    moments,
    normalize,
    parse,
    scalars,
    sequence,
)
from umbra import distributions as d

a, b = scalars("a b")
FAMILIES = [
    (d.poisson, [2.5], st.poisson(2.5)),
    (d.bernoulli, [0.3], st.bernoulli(0.3)),
    (d.binomial, [7, 0.3], st.binom(7, 0.3)),
    (d.geometric, [0.25], st.geom(0.25)),
    (d.negative_binomial, [3, 0.4], st.nbinom(3, 0.4)),
    (d.gamma, [2.5, 3], st.gamma(2.5, scale=3)),
    (d.exponential, [3], st.expon(scale=3)),
    (d.uniform, [-1, 4], st.uniform(-1, 5)),
    (d.beta, [0.5, 2.5], st.beta(0.5, 2.5)),
    (d.normal, [1, 4], st.norm(1, 2)),
]


def covariance(first, second):
    return cumulant_from_moments((1, 1), (first, second))


def floats(term, order):
    return [float(moment) for moment in moments(term, order)]


@pytest.mark.parametrize(("family", "parameters", "peer"), FAMILIES)
def test_moments_with_numbers_and_with_symbols(family, parameters, peer):
    expected = pytest.approx([peer.moment(k) for k in range(5)], rel=1e-9)
    values = {s: F(str(value)) for s, value in zip((a, b), parameters, strict=False)}
    assert floats(family(*parameters), 4) == expected
    assert floats(family(*values).subs(values), 4) == expected
    assert [float(moment.subs(values)) for moment in moments(family(*values), 4)] == expected


@pytest.mark.parametrize(("family", "parameters", "peer"), FAMILIES)
def test_which_variables_are_one(family, parameters, peer):
    variable = family(*parameters)
    assert float(covariance(variable, family(*parameters))) == pytest.approx(peer.var())
    assert covariance(variable, variable.prime()) == 0
    for place, value in enumerate(parameters):
        other = family(*parameters[:place], a, *parameters[place + 1 :])
        assert covariance(variable, other) == 0
        merged = (variable + other).subs(a=F(str(value)))
        assert float(cumulant_from_moments(2, merged)) == pytest.approx(2 * peer.var())


def test_different_families_are_uncorrelated():
    variables = [d.normal(0, 1), d.normal(1, 1), d.uniform(), d.beta(1, 1), d.gamma(1), d.poisson(1)]
    variables += [d.geometric(0.5), d.negative_binomial(1, 0.5), d.binomial(1, 0.5), d.compound_poisson(1, 1)]
    assert not any(covariance(*two) for two in combinations(variables, 2))


def test_the_notation():
    assert parse("BinomialDist(n, 0.3) + GammaDist(a, b)'") is d.binomial("n", 0.3) + d.gamma(a, b).prime()
    assert parse("NormalDist((0, 1), (a, b), (b, 2))") is d.normal([0, 1], [[a, b], [b, 2]])
    assert parse(str(d.beta(a, b))) is d.beta(a, b)
    assert normalize("sum(k, 1, 3, BetaDist(k, 1))") == F(1, 2) + F(2, 3) + F(3, 4)
    assert normalize("sum(k, 0, 2, PoissonDist(k)*PoissonDist(2 - k))") == 1
    assert_proved("PoissonDist(a) + PoissonDist(b) ≡ PoissonDist(a + b)")
    assert_refuted("BetaDist(1, 1) ≡ 1/2", order=2)


def test_multinomial():
    counts = d.multinomial(4, [0.5, 0.3, 0.2])
    outcomes = [k for k in product(range(5), repeat=3) if sum(k) == 4]
    for index in [(1, 1, 0), (2, 1, 1), (0, 0, 3)]:
        expected = sum(
            st.multinomial.pmf(k, 4, [0.5, 0.3, 0.2]) * math.prod(map(pow, k, index)) for k in outcomes
        )
        assert float(normalize(counts**index)) == pytest.approx(expected)
    assert cumulants(d.multinomial("n", ["p", "q"]), 2)[1, 1] == normalize("-n*p*q")
    assert normalize(counts ** (1, 0, 0) * counts.prime() ** (1, 0, 0)) == 4


def test_normal_tuples():
    assert normalize(d.normal([0] * 4, "s") ** (1, 1, 1, 1)) == normalize(
        "s[1,2]*s[3,4] + s[1,3]*s[2,4] + s[1,4]*s[2,3]"
    )
    point = d.normal(np.array([1, 2]), np.array([[2.0, 0.5], [0.5, 1.0]]))
    found = {index: value for index, value in cumulants(point, 4).items() if value}
    assert found == {(1, 0): 1, (0, 1): 2, (2, 0): 2, (1, 1): F(1, 2), (0, 2): 1}
    assert covariance(point.components[0], d.normal([1, 3], [[2, 0.5], [0.5, 1]]).components[0]) == 0


def test_compounds_and_mixtures():
    assert cumulants(d.compound_poisson("r", d.exponential(2)), 3)[3] == normalize("48*r")
    rate = d.gamma(3, F(3, 2))
    assert moments(d.poisson(rate), 4) == moments(d.negative_binomial(3, F(2, 5)), 4)
    assert covariance(rate, d.poisson(rate)) == F(27, 4)
    assert moments(d.binomial(d.poisson(a), b), 3) == moments(d.poisson(a * b), 3)


@pytest.mark.parametrize(
    "call",
    [
        lambda: d.poisson(-1),
        lambda: d.poisson(math.nan),
        lambda: d.binomial(2.5, 0.5),
        lambda: d.binomial(2, 1.5),
        lambda: d.binomial(2, d.beta(1, 2)),
        lambda: d.geometric(0),
        lambda: d.uniform(2, 1),
        lambda: d.beta(0, 1),
        lambda: d.normal(0, -1),
        lambda: d.normal([0, 0], 1),
        lambda: d.normal([0, 0], [[1, 2], [3, 4]]),
        lambda: d.multinomial(3, [0.7, 0.7]),
        lambda: d.multinomial(3, []),
    ],
)
def test_parameters_out_of_range(call):
    with pytest.raises(UmbraError):
        call()


@pytest.mark.parametrize(
    ("variable", "peer", "finite"),
    [
        (ss.StudentT("X", 5), st.t(5), 4),
        (ss.StudentT("X", 2.5), st.t(2.5), 2),
        (ss.YuleSimon("X", sympy.Rational(3, 2)), st.yulesimon(1.5), 1),
        (ss.YuleSimon("X", 4), st.yulesimon(4), 3),
        (ss.Pareto("X", 2, 3), st.pareto(3, scale=2), 2),
        (ss.Lomax("X", 3.5, 2), st.lomax(3.5, scale=2), 3),
        (ss.FDistribution("X", 3, 7), st.f(3, 7), 3),
        (ss.BetaPrime("X", 2, 2.5), st.betaprime(2, 2.5), 2),
        (ss.GammaInverse("X", 3.5, 2), st.invgamma(3.5, scale=2), 3),
        (ss.Cauchy("X", 0, 1), None, 0),
        (ss.Levy("X", 0, 1), None, 0),
        (ss.Zeta("X", 2), None, 0),
        (ss.LogLogistic("X", 1, 0.5), None, 0),
        (ss.Frechet("X", 0.5), None, 0),
        (ss.ContinuousRV(x := sympy.Symbol("x"), 1 / sympy.pi / (1 + x**2)), None, 0),
    ],
)
@pytest.mark.filterwarnings("ignore::RuntimeWarning")  # SciPy also tries the moments that are not there
def test_an_infinite_moment_is_refused(variable, peer, finite):
    umbra = from_sympy(variable)
    assert floats(umbra, finite)[1:] == pytest.approx([peer.moment(k + 1) for k in range(finite)])
    for order in (finite + 1, finite + 2):
        with pytest.raises(UmbraError, match="no finite moment"):
            normalize(umbra**order)


def test_a_heavy_tail_of_ones_own():
    k = sympy.Symbol("k")
    umbra = from_sympy(ss.DiscreteRV(k, 4 / (k * (k + 1) * (k + 2)), sympy.S.Naturals))
    assert normalize(umbra) == 2
    with pytest.raises(UmbraError, match="no finite moment"):
        normalize(umbra**2)


@pytest.mark.parametrize(
    ("variable", "peer"),
    [
        (ss.Normal("X", 0.5, 0.1), st.norm(0.5, 0.1)),
        (ss.Bernoulli("X", 0.3), st.bernoulli(0.3)),
        (ss.Binomial("X", 5, 0.3, 3, 2), st.binom(5, 0.3, loc=10)),
        (ss.Poisson("X", 2.5), st.poisson(2.5)),
        (ss.Beta("X", 0.5, 1.5), st.beta(0.5, 1.5)),
        (ss.BetaBinomial("X", 4, 0.5, 1.5), st.betabinom(4, 0.5, 1.5)),
        (ss.Hypergeometric("X", 3, 2, 2), st.rv_discrete(values=([1, 2], [2 / 3, 1 / 3]))),
        (ss.Die("X", 6), st.randint(1, 7)),
    ],
)
def test_decimal_parameters(variable, peer):
    assert floats(from_sympy(variable), 4) == pytest.approx([peer.moment(k) for k in range(5)])


def test_symbolic_parameters():
    n, p = sympy.Symbol("n", positive=True, integer=True), sympy.Symbol("p", positive=True)
    assert moments(from_sympy(ss.Binomial("X", n, p)), 4) == moments(parse("n.χ.p.β"), 4)
    with pytest.warns(UserWarning, match="orders below n"):
        assert moments(from_sympy(ss.StudentT("X", n)), 2) == moments(sequence(0, parse("n/(n - 2)")), 2)
    assert normalize(from_sympy(ss.Normal("X", 0.1, 1))) == F(1, 10)


def test_a_covariance_of_floats_need_be_symmetric_only_up_to_rounding():
    rounded = [[1.0, 0.3], [0.1 + 0.2, 1.0]]
    assert normalize(d.normal([0, 0], rounded) ** (1, 1)) == F(3, 10)
    assert hermite((1, 1), rounded, [0.0, 0.0], tilde=True) == -0.3
    with pytest.raises(UmbraError, match="symmetric"):
        d.normal([0, 0], [[1.0, 0.3], [0.3001, 1.0]])


def test_parameters_as_text():
    assert cumulants(d.normal("μ", "σ^2"), 2) == [0, *map(normalize, ["scalar μ; μ", "scalar σ; σ^2"])]
    assert cumulants(d.binomial(9, p="1/3"), 2) == [0, 3, 2]
    assert normalize(d.multinomial(2, ["p", "1 - p"]) ** (1, 1)) == normalize("2*p*(1 - p)")
    assert cumulants(d.compound_poisson("1/2", "ū"), 2) == [0, F(1, 2), 1]
    assert cumulants(from_sympy(0.1 * ss.Normal("Z", 0, 0.5)), 2)[2] == F(1, 400)


def test_a_distribution_is_not_taken_for_its_cumulants_in_silence():
    with pytest.warns(UmbraWarning, match=r"dot\(chi, X\)"):
        edgeworth(1, d.gamma(2))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert edgeworth(1, dot(chi, d.gamma(2))) == edgeworth(1, [2, 2, 4])
