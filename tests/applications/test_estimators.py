"""Estimators on data: unbiased by enumeration, equal to SciPy's, and right where SciPy's are not."""

import math
from decimal import Decimal
from fractions import Fraction as F
from itertools import product

import mpmath
import numpy as np
import pandas as pd
import pytest
import scipy.stats as st
import sympy

from umbra import UmbraError, cumulant_from_moments, kstatistic, normalize, polykay
from umbra.applications.cumulants import in_terms_of
from umbra.applications.estimators import estimator, hstatistic
from umbra.applications.kernels import observations, power_sums
from umbra.applications.sampling import sample

X = [1, 2, 4, 7, 11, 16]
NOISE = np.random.default_rng(5).normal(size=(4, 900))


def k4(values):
    """The textbook formula, in fractions."""
    xs, n = list(map(F, values)), len(values)
    mean = sum(xs) / n
    m2, m4 = (sum((x - mean) ** k for x in xs) / n for k in (2, 4))
    return n**2 * ((n + 1) * m4 - 3 * (n - 1) * m2**2) / ((n - 1) * (n - 2) * (n - 3))


def test_hstatistics():
    assert hstatistic(4, X) == F(30316, 15)
    assert [hstatistic(k, X) for k in range(4)] == [1, 0, kstatistic(2, X), kstatistic(3, X)]
    assert hstatistic((1, 1)) == kstatistic((1, 1))


@pytest.mark.parametrize(
    ("target", "value"),
    [
        ("c[4]", F(2, 27)),
        ("m[1]^3 + 5", F(136, 27)),
        ("k[2]*m[3] - c[2]^2/n", F(5, 81)),
        ("a[2]*a[1]", F(1, 9)),
    ],
)
def test_unbiased_on_four_bernoulli_draws(target, value):
    draws = np.array(list(product((0, 1), repeat=4)))
    chances = [F(2 ** int(4 - row.sum()), 81) for row in draws]
    assert sum(estimator(target, draws, axis=1) * chances) == value


def test_kstatvar():
    variance = cumulant_from_moments(2, sample("α", "n").variance)
    for target in (variance, in_terms_of("cumulants", variance), in_terms_of("central", variance)):
        assert float(estimator(target, X)) == pytest.approx(st.kstatvar(X, 2))
    assert float(estimator("k[2]/n", X)) == pytest.approx(st.kstatvar(X, 1))
    assert estimator("x*k[2]*k[1]") == polykay([2, 1]) * normalize("x")


@pytest.mark.parametrize("axis", [0, 1, -1, (0, 2), None])
@pytest.mark.parametrize("data", [NOISE[:, :30].reshape(4, 6, 5), NOISE.reshape(30, 20, 6)])
def test_axes(data, axis):
    assert np.allclose(kstatistic(3, data, axis=axis), st.kstat(data, 3, axis=axis), rtol=1e-9, atol=1e-12)


def test_axes_with_several_variables():
    stack = NOISE.reshape(3, 600, 2)
    expected = [np.cov(pairs.T)[0, 1] for pairs in stack]
    assert np.allclose(kstatistic((1, 1), stack, axis=1), expected)
    assert np.allclose(kstatistic((1, 1), stack.transpose(0, 2, 1), axis=-1), expected)


@pytest.mark.parametrize("data", [NOISE[:, :9], NOISE])
@pytest.mark.parametrize("policy", ["omit", "propagate"])
def test_nan_policy(data, policy):
    data = data + 5
    data[0, 0] = data[1, 3] = data[1, 4] = math.nan
    expected = st.kstat(data, 3, axis=1, nan_policy=policy)
    assert np.allclose(kstatistic(3, data, axis=1, nan_policy=policy), expected, equal_nan=True)
    assert np.allclose(kstatistic(3, data[1], nan_policy=policy), expected[1], equal_nan=True)


def test_a_short_slice_is_nan():
    found = kstatistic(
        2, [[1.0, 2.0, 6.0], [1.0, math.nan, math.nan], [math.nan] * 3], axis=1, nan_policy="omit"
    )
    assert found[0] == 7 and np.isnan(found[1:]).all()


def test_weights_are_frequencies():
    assert kstatistic(4, X, weights=[2, 0, 1, 3.0, 1, 1]) == k4([1, 1, 4, 7, 7, 7, 11, 16])
    assert kstatistic(2, [0, 1], weights=[10**15, 10**15]) == F(10**15, 2 * (2 * 10**15 - 1))
    counts = np.random.default_rng(1).integers(0, 4, NOISE.shape)
    expected = [float(k4(np.repeat(row, c))) for row, c in zip(NOISE[:2], counts, strict=False)]
    assert kstatistic(4, NOISE, axis=1, weights=counts)[:2].tolist() == expected
    assert kstatistic(4, NOISE.T, axis=0, weights=counts[0])[0] == expected[0]
    rows = [(1, 2), (2, 5), (4, 5)]
    assert kstatistic((1, 1), rows, weights=[1, 2, 1]) == kstatistic((1, 1), [*rows, (2, 5)])


HARD = {
    "shifted": NOISE[0] + 1e9,
    "shifted to the last bits": NOISE[0] + 2.0**50,
    "tiny": NOISE[0] * 1e-70,
    "underflowing": NOISE[0] * 1e-79,
    "huge": NOISE[0] * 1e75,
    "an outlier": np.append(NOISE[0], 1e12),
    "all scales": np.exp(20 * NOISE[0]),
    "constant": np.full(900, 0.1),
    "single precision": (NOISE[0] + 100).astype(np.float32),
}


@pytest.fixture
def in_bulk(monkeypatch):
    """Take small arrays the way of large ones, in several tiles."""
    monkeypatch.setattr(observations, "_MANY", 0)
    monkeypatch.setattr(power_sums, "_TILE", 256)


@pytest.mark.parametrize("name", HARD)
def test_floats_in_bulk(name, in_bulk):
    assert kstatistic(4, HARD[name]) == pytest.approx(float(k4(HARD[name].tolist())), rel=1e-15, abs=0)


def test_other_estimators_in_bulk(in_bulk):
    pairs = NOISE[:2, :300].T + np.array([1e9, -3])
    exact = [list(map(F, row)) for row in pairs.tolist()]
    for orders in ([(2, 2)], [(1, 0)], [(2, 1), (1, 0)], [(0, 7)]):
        assert polykay(orders, pairs) == pytest.approx(float(polykay(orders, exact)), rel=1e-14, abs=0)
    assert kstatistic(3, np.concatenate([NOISE[0], -NOISE[0]])) == 0


def test_the_bound_on_power_sums_holds():
    data = np.array([HARD[name][:200] for name in ("shifted", "an outlier", "all scales", "constant")])
    (centres,), sums = power_sums.centred([data], None, [(k,) for k in range(6)])
    for (k,), found in list(sums.items())[1:]:
        for n, row in enumerate(data.tolist()):
            true = sum((F(x) - F(centres[n])) ** k for x in row)
            assert abs(F(found.high[n]) + F(found.low[n]) - true) <= found.error[n]


def test_masks_are_kept():
    assert kstatistic(3, np.ma.array([*X, 99], mask=[0] * 6 + [1])) == F(2288, 15)
    assert kstatistic(3, pd.Series([*X, None], dtype="Int64")) == F(2288, 15)
    assert kstatistic(4, np.ma.masked_invalid([math.nan, *X, math.inf])) == float(k4(X))
    rows = np.ma.masked_equal([(1, 2), (2, 5), (7, -1), (4, 5)], -1)
    assert kstatistic((1, 1), rows) == 2
    assert kstatistic(2, rows, axis=0).tolist() == [7, 3]
    large = np.ma.masked_greater(np.append(NOISE + 1e9, 1e300), 1e299)
    assert kstatistic(2, large) == kstatistic(2, NOISE.ravel() + 1e9)


@pytest.mark.parametrize(
    "wide",
    [
        lambda k: sympy.Float(2**60 + k, 50),
        lambda k: mpmath.mpf(2**60 + k, prec=100),
        lambda k: Decimal(2**60 + k),
        lambda k: np.longdouble(2) ** np.finfo(np.longdouble).nmant + k,
        lambda k: np.uint64(2**63 + k),
        lambda k: 2**80 + k,
    ],
)
def test_wide_floats_are_not_rounded(wide):
    values = [wide(k) for k in (1, 2, 4)]
    for data in (values, np.array(values), iter(values), pd.Series(np.array(values))):
        assert float(kstatistic(2, data)) == 7 / 3


def test_columns_keep_their_types():
    frame = pd.DataFrame({"t": [17 * 10**17 + k for k in (1, 2, 4, 7)], "y": [1.0, 2.0, 4.0, 7.0]})
    assert kstatistic((1, 1), frame) == kstatistic(2, frame["t"]) == kstatistic(2, frame[["y"]]) == 7
    assert kstatistic(2, frame, axis=0).tolist() == [7, 7]
    assert kstatistic((1, 1), zip(frame["t"], frame["y"], strict=True)) == 7
    assert kstatistic(2, np.array([True, False, False])) == F(1, 3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: kstatistic(2, X, weights=[1, 2]), "one weight"),
        (lambda: kstatistic(2, X, weights=[0.5] * 6), "frequencies"),
        (lambda: kstatistic(2, X, weights=[-1] * 6), "frequencies"),
        (lambda: kstatistic(2, X, weights=[math.nan] * 6), "frequencies"),
        (lambda: kstatistic(2, X, weights=[1, 0, 0, 0, 0, 0]), "at least 2"),
        (lambda: kstatistic(2, X, axis=1), "no axis"),
        (lambda: kstatistic(2, X, axis=0.5), "no axis"),
        (lambda: kstatistic((1, 1), X, axis=0), "2 variables"),
        (lambda: kstatistic(2, X, nan_policy="skip"), "nan_policy"),
        (lambda: kstatistic(2, [1, 2, math.inf]), "infinite"),
        (lambda: kstatistic(2, [1, 2j]), "not a real number"),
        (lambda: kstatistic(2, axis=0), "no data"),
        (lambda: kstatistic(4, [1e300, -1e300, 0, 1]), "too large"),
        (lambda: kstatistic(60, np.arange(5)), "at least 60"),
        (lambda: hstatistic(4, [1, 2, 3]), "at least 4"),
        (lambda: estimator("k[3]/k[2]", X), "divides"),
        (lambda: estimator("1/m[1]", X), "divides"),
        (lambda: estimator("x*m[1]", X), "x is no moment"),
        (lambda: estimator("m[1]*m[1,1]"), "one length"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(UmbraError, match=message):
        call()


@pytest.mark.parametrize(("shift", "scale"), [(0, 1), (1e9, 1), (0, 1e-75), (1e60, 1e50)])
def test_many_short_samples_have_ten_digits(shift, scale):
    data = shift + scale * np.random.default_rng(6).normal(size=(400, 6))
    data[0], data[1] = shift, shift + scale * np.array([-1, -1, 0, 0, 1, 1 + 2.0**-30])  # these cancel
    for order in (1, 3, 4):
        exact = [float(kstatistic(order, list(map(F, row)))) for row in data[:40]]
        assert kstatistic(order, data, axis=1)[:40] == pytest.approx(exact, rel=1e-10, abs=0)


def test_many_short_samples_of_pairs():
    data = np.random.default_rng(7).normal(size=(400, 6, 2))
    expected = [np.cov(sample.T)[0, 1] for sample in data]
    assert kstatistic((1, 1), data, axis=1) == pytest.approx(expected, rel=1e-9)
