"""Tables in any container, where lists begin, and floats in calls that build exact formulas."""

import doctest
import importlib
import warnings
from decimal import Decimal
from fractions import Fraction as F

import mpmath
import numpy as np
import pandas as pd
import pytest
import sympy

import umbra
from ir.base.warning import UmbraWarning
from umbra import UmbraError, composite_derivative, cumulant_from_moments, hermite, normalize

CONTAINERS = [
    list,
    tuple,
    iter,
    np.array,
    np.ma.array,
    pd.Series,
    sympy.Matrix,
    mpmath.matrix,
    lambda values: [Decimal(value) for value in values],
    lambda values: np.array(values, np.longdouble),
]
ON_LISTS = [
    umbra.cumulant_from_moments,
    umbra.moment_from_cumulants,
    umbra.central_moment_from_moments,
    umbra.moment_from_central_moments,
    umbra.factorial_moment_from_moments,
    umbra.moment_from_factorial_moments,
    umbra.boolean_cumulant_from_moments,
    umbra.moment_from_boolean_cumulants,
    umbra.free_cumulant_from_moments,
    umbra.moment_from_free_cumulants,
    umbra.laplace_derivative,
    umbra.lagrange_inversion,
    umbra.appell,
    umbra.sheffer,
    umbra.abel,
    lambda n, values, **start: umbra.bell_polynomial(n, 2, values, **start),
    lambda n, values, **start: umbra.ordinary_bell_polynomial(n, 2, values, **start),
    lambda n, values, **start: umbra.compound_poisson_moment(n, 2, values, **start),
    lambda n, values, **start: umbra.edgeworth(n - 2, values, **start),
]


@pytest.mark.parametrize("kind", CONTAINERS)
def test_ordinary_containers(kind):
    assert cumulant_from_moments(3, kind([2, 7, 30])) == 4
    assert umbra.bell_polynomial(4, 3, kind([2, 7])) == 168
    assert umbra.edgeworth(1, kind([0, 1, 3]), 2) == [1, 1]
    assert composite_derivative(kind([1] * 6), [kind([0, 1, 0, -1, 0, 1])], 5) == -8
    assert hermite((1, 1), None, kind([2, 3])) == 6


@pytest.mark.parametrize("kind", [pd.DataFrame, np.array, sympy.Matrix, lambda rows: map(iter, rows)])
def test_matrices(kind):
    assert str(hermite((1, 1), kind([[2, 1], [1, 2]]), tilde=True)) == "x*y - 1"
    assert cumulant_from_moments((1, 1), kind([[1, 2], [3, 10]])) == 4
    assert composite_derivative([1, 1, 1], [kind([[0, 2], [3, 10]])], (1, 1)) == 16


def test_a_masked_entry_is_missing():
    table = np.ma.masked_equal([2, 7, -999], -999)
    assert cumulant_from_moments(2, table) == 3
    for call in [
        lambda: cumulant_from_moments(3, table),
        lambda: composite_derivative(table, [[0, 1, 1]], 2),
        lambda: hermite((1, 1), np.ma.masked_equal([[2, 9], [9, 2]], 9)),
    ]:
        with pytest.raises(UmbraError):
            call()


def test_wide_floats_in_tables():
    mean = sympy.Float(2**60 + 1, 50)
    assert cumulant_from_moments(2, [mean, mean**2 + 3]) == 3
    assert composite_derivative([0, 1], [[0, np.float32(0.5)]], 1) == 0.5


@pytest.mark.parametrize("function", ON_LISTS)
def test_start(function):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        expected = function(3, {1: 1, 2: 3, 3: 11})
        assert function(3, [1, 3, 11], start=1) == function(3, [1, 1, 3, 11], start=0) == expected


def test_a_leading_1_draws_a_warning_only_among_moments():
    with pytest.warns(UmbraWarning, match="start=0"):
        assert cumulant_from_moments(2, [1, 2, 7]) == 1
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert (
            umbra.moment_from_cumulants(2, [1, 2]) == umbra.moment_from_cumulants(2, [0, 1, 2], start=0) == 3
        )
        assert cumulant_from_moments(2, umbra.moments("β", 2)) == 1


def test_floats_give_floats():
    found = [
        cumulant_from_moments(2, [1e8, 1e16 + 2]),
        cumulant_from_moments(2, lambda k: 0.5),
        umbra.moment_from_central_moments(2, [0, 2.0], 0.5),
        umbra.touchard(2, 0.5),
        umbra.compound_poisson_moment(1, 0.5, [3]),
        hermite((1, 1), np.array([[2, 0.5], [0.5, 1]]), [1, 3], tilde=True),
    ]
    assert found == [2, 0.25, 2.25, 0.75, 1.5, 2.5] and {type(value) for value in found} == {float}
    assert umbra.moment_from_central_moments(2, [0, 2], sympy.catalan) == 3
    assert umbra.touchard(2, 1j) == -1 + 1j
    assert umbra.moment_from_central_moments((1, 1), {(1, 1): 1}, [2, F(1, 2)]) == 2


@pytest.mark.parametrize(
    "call",
    [
        lambda: hermite((1, 1), [[2, 0.5], [0.5, 1]]),
        lambda: umbra.appell(2, [0.5, 1.5]),
        lambda: umbra.sheffer(1, [0.5]),
        lambda: umbra.abel(2, [0.5]),
        lambda: umbra.compound_poisson_moment(2, 0.5),
        lambda: umbra.moment_from_central_moments(2, [0, 0.5]),
    ],
)
def test_a_formula_with_floats_shows_a_call_that_works(call):
    with pytest.raises(UmbraError, match=r"\.evaluate\(") as refusal:
        call()
    shown = str(refusal.value).partition("as in ")[2]
    assert isinstance(
        eval(shown, {name: getattr(umbra, name) for name in umbra.__all__ if name in shown}), float
    )


def test_terms_stay_exact():
    with pytest.raises(UmbraError, match="not finite"):
        cumulant_from_moments(2, [0.5, float("nan")])
    with pytest.raises(UmbraError):
        normalize(0.5)


@pytest.mark.parametrize(
    "name",
    ["distributions", *(f"applications.{m}" for m in ("cumulants", "estimators", "inversion", "sampling"))],
)
def test_the_examples_in_docstrings(name):
    outcome = doctest.testmod(importlib.import_module(f"umbra.{name}"))
    assert outcome.attempted and not outcome.failed


def test_a_list_from_order_0_stays_one_under_subs():
    listed = [k.subs(x=2) for k in umbra.cumulants("x.β", 3)]
    assert umbra.moment_from_cumulants(2, listed) == 6
    with pytest.warns(UmbraWarning, match="start=0"):
        umbra.sequence(*umbra.moments("β", 3))


def test_cumulants_that_became_floats_are_not_shifted_in_silence():
    floats = [float(k) for k in umbra.cumulants("2.β", 3)]
    for call in (umbra.moment_from_cumulants, umbra.edgeworth, umbra.cornish_fisher):
        with pytest.warns(UmbraWarning, match="start=0"):
            call(1, floats)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert umbra.moment_from_cumulants(2, floats, start=0) == 6
        assert umbra.cornish_fisher(1, [0.0, 1.0, 0.5], 2.0) == [2, 0.25]


def test_an_expansion_at_a_list_of_points():
    expected = pytest.approx([(x**3 - 3 * x) / 6 for x in (1.5, 2)])
    assert list(umbra.edgeworth(1, [0, 1, 1], [1.5, 2])[1]) == expected
    assert list(umbra.edgeworth(1, lambda n: 1.0, np.array([1.5, 2]))[1]) == expected


def test_results_are_data():
    assert umbra.kstatistic(2, umbra.moments("β", 3)) == F(43, 12)  # of 1, 1, 2, 5


def test_labels_in_another_order_are_not_paired_by_guess():
    values, counts = pd.Series({"a": 1, "b": 2, "c": 6}), pd.Series({"c": 3, "b": 1, "a": 1})
    with pytest.raises(UmbraError, match="reindex"):
        umbra.kstatistic(1, values, weights=counts)
    assert umbra.kstatistic(1, values, weights=counts.reindex(values.index)) == F(21, 5)


@pytest.mark.parametrize(
    ("call", "advice"),
    [
        (lambda: umbra.kstatistic([1.0, 2.0, 3.0], 2), "the order comes first"),
        (lambda: umbra.estimator("κ[2]^2", [1, 2, 4, 7]), "two readings"),
        (lambda: cumulant_from_moments((1, 1), lambda n: n), "as many arguments"),
        (lambda: umbra.inverse_derivative("x*exp(x)", "x", 2), "SymPy"),
        (lambda: umbra.sequence(0.5), r"evaluate\(x=0.5\)"),
        (lambda: normalize("1/6") * 0.5, r"float\(\)"),
        (lambda: umbra.add([1, 2]), r"add\(\*terms\)"),
    ],
)
def test_a_slip_gets_its_cure(call, advice):
    with pytest.raises(UmbraError, match=advice):
        call()
