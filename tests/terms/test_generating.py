"""Generating functions: special functions, ordinary series, and what is refused."""

import math
from fractions import Fraction

import pytest
import sympy

from ir.terms import special
from rewrite.tables.validation import egf_divisors
from umbra import LimitError, UmbraError, egf, from_sympy, moments, normalize, parse

t, x = sympy.symbols("t x")


def umbra_of(expression):
    return egf(from_sympy(expression))


@pytest.mark.parametrize(
    ("function", "moment"),
    [
        (1 - sympy.LambertW(-t), lambda n: n ** (n - 1)),
        (sympy.LambertW(-t) / -t, lambda n: (n + 1) ** (n - 1)),
        (1 + sympy.LambertW(x * t * sympy.exp(x * t)), lambda n: x if n == 1 else 0),
        (sympy.besseli(0, 2 * t), lambda n: 0 if n % 2 else math.comb(n, n // 2)),
        (sympy.besseli(1, 2 * t) / t, lambda n: 0 if n % 2 else sympy.catalan(n // 2)),
        (sympy.besseli(0, 2 * sympy.sqrt(t)), lambda n: Fraction(1, math.factorial(n))),
        (sympy.exp(t) * sympy.besselj(0, 2 * sympy.sqrt(x * t)), lambda n: sympy.laguerre(n, x)),
        (sympy.besseli(1, 2 * sympy.sqrt(t)) / sympy.sqrt(t), lambda n: Fraction(1, math.factorial(n + 1))),
        (sympy.exp(t) * sympy.cosh(sympy.sqrt(2) * t), [1, 1, 3, 7, 17, 41, 99, 239].__getitem__),
        (1 + sympy.sinh(sympy.sqrt(x) * t) / sympy.sqrt(x), lambda n: n % 2 * x ** (n // 2)),
        (sympy.exp(x * t) * sympy.besselj(0, t * sympy.sqrt(1 - x**2)), lambda n: sympy.legendre(n, x)),
        (sympy.cos(sympy.sqrt(t)), lambda n: Fraction((-1) ** n, math.perm(2 * n, n))),
    ],
    ids=lambda value: "" if callable(value) else str(value),
)
def test_special_functions(function, moment):
    assert moments(umbra_of(function), 7)[1:] == [normalize(moment(n)) for n in range(1, 8)]


@pytest.mark.parametrize("order", [-3, -2, 3])
@pytest.mark.parametrize(("function", "sign"), [(special.besseli, 1), (special.besselj, -1)])
def test_bessel_functions_of_any_whole_order(function, sign, order):
    """They are the coefficients of x^order in exp(t (x ± 1/x)/2)."""
    expected = [sympy.expand(((x + sign / x) / 2) ** n).coeff(x, order) for n in range(1, 8)]
    assert moments(egf(1 + function(order, parse("t"))), 7)[1:] == expected


@pytest.mark.parametrize("text", ["mgf(α, 1)", "x + mgf(β, x)", "egf(mgf(α, t))^2"])
def test_a_series_from_a_proof_has_no_value(text):
    with pytest.raises(UmbraError):
        normalize(text)


def test_the_moments_of_an_ordinary_series_are_its_coefficients():
    source = parse("egf((1 - sqrt(1 - 4*t))/(2*t))")
    catalan, fibonacci = special.ordinary(source), special.ordinary(parse("egf(1/(1 - t - t^2))"))
    assert moments(catalan, 6) == [1, 1, 2, 5, 14, 42, 132]
    assert normalize(catalan**3 * fibonacci**4 * catalan.prime() ** 2 * source**2) == 5 * 5 * 2 * 4
    assert normalize(catalan**2 * catalan) == 5
    assert normalize(special.ordinary(parse("egf(1/(1 - t1 - t2), t1, t2)")) ** (2, 3)) == 10
    assert special.ordinary_source(catalan.prime()) is source.prime()
    assert special.ordinary_source(parse("(α*γ)^.1")) is None


@pytest.mark.parametrize(
    "text",
    [
        "deriv(egf(2 + t))",
        "deriv(deriv(egf(1 + 1/t)))^2",
        "α.deriv(egf(2 + t))",
        "deriv(inv(ε))",
        "egf(1 + t1^9/(t1 + t2), t1, t2)^(1,0)",
        "egf(1 + t^9*sqrt(t))",
        "egf(exp(sqrt(t)))",
        "egf(1 + t*sqrt(t^2))",
        "egf(1 + sqrt(t)*sqrt(2*t))",
        "egf(1/(t - t))",
    ],
)
def test_a_function_without_a_series_is_refused_at_any_order(text):
    with pytest.raises(UmbraError):
        normalize(text)


@pytest.mark.parametrize(
    ("text", "divisors"),
    [
        ("egf(exp(x*t))", []),
        ("egf(1 + t^2/(x + t))", ["x"]),
        ("egf(1 + t/E[α])", ["alpha[1]"]),
        ("egf((n - 5)*t/(exp((n - 5)*t) - 1))", ["n - 5"]),
        ("egf((exp(x*t1) - exp(x*t2))/(x*t1 - x*t2), t1, t2)", ["x"]),
    ],
)
def test_what_an_expansion_divides_by(text, divisors):
    assert list(map(str, egf_divisors(parse(text), normalize))) == divisors


def test_a_series_may_start_late():
    assert normalize("egf(t^600/(exp(t^600) - 1))^600") == -math.factorial(600) // 2
    assert normalize("(ι.β.egf(1 + t^600))^600") == -math.factorial(600) // 2


@pytest.mark.parametrize("function", ["exp(sin(t/10^300))", "1/(1 - 10^300*t - t^2)", "sqrt(1 + t/10^300)"])
def test_tall_coefficients_are_refused_first(function):
    with pytest.raises(LimitError):
        normalize(f"egf({function})^4000")
