"""Claims from papers, generating functions from tables, and what is said about them."""

import re
import warnings
from contextlib import suppress
from fractions import Fraction

import pytest
import sympy

from ir.base.warning import UmbraWarning
from rewrite.normal.monomials import sum_of_monomials
from tests.helpers import assert_proved
from umbra import UmbraError, egf, faa_di_bruno, moments, normalize, ogf, parse
from umbra.syntax.script import read_result

LETS = "let B(n) = E[ι^n]; let B(n, x) = E[(x + ι)^n]; let N(n, a, x) = NorlundB(n, a, x); umbra α ~ a\n"
RECURRENCE = "forall n >= 1: sum(k, 0, n, binomial(n + 1, k)*B(k)) ≃ 0"


@pytest.mark.parametrize(
    ("written", "plain"),
    [
        (r"\forall n \geq 1: \sum_{k=0}^{n} \binom{n+1}{k} B_k = 0.", RECURRENCE),
        (r"$\forall n\ge1,\ \sum\limits_{k=0}^n{n+1 \choose k}B_{k}=0$.", RECURRENCE),
        ("\\[\n\\sum_{0 \\le k \\le n} \\dbinom{n+1}k B_k\n= 0, \\quad n \\geq 1.\n\\]", RECURRENCE),
        (r"\sum_{k=0}^nB_k\binom{n+1}{k} = 0 \qquad (n = 1, 2, \ldots)", RECURRENCE),
        (r"\sum^{n}_{k=0} \binom{n+1}{k} B_k = 0 \text{ for all } n > 0.", RECURRENCE),
        (r"\forall n \geq 1 \quad \sum_{0 \leq k < n + 1} \binom{n+1}{k} B_k = 0", RECURRENCE),
        (
            "\\begin{equation}\\label{eq:1}\n\\forall n \\geq 1: \\sum_{k=0}^{n} \\binom{n+1}{k} B_k &= 0\n"
            "\\end{equation}",
            RECURRENCE,
        ),
        ("for all n >= 1: Sum_{k=0..n} binomial(n + 1, k)*B_k = 0", RECURRENCE),
        ("∀n≥1, ∑_{k=0}^{n} binomial(n + 1, k) B_k = 0", RECURRENCE),
        (r"For all $n \geq 1$, $\sum_{k=0}^{n} \binom{n+1}{k} B_k = 0$.", RECURRENCE),
        (r"\forall n \geq 1:~\sum_{k=0}^{n} \binom{n+1}{k} B_k \hspace{1cm} ~=~ 0\text{.}", RECURRENCE),
        ("% Bernoulli\n\\forall n \\geq 1: \\sum_{k=0}^{n} \\binom{n+1}{k}%\nB_k = 0", RECURRENCE),
        (r"\forall n: {n(n + 1) \over 2} = \delta_{n0}", "forall n: n*(n + 1)/2 ≃ binomial(0, n)"),
        (
            r"\forall m, n: \delta_{mn} = \delta_{n,m+1}",
            "forall m, n: binomial(0, m - n) ≃ binomial(0, n - (m + 1))",
        ),
        (r"egf(\sqrt[3]{1 + t})", "egf((1 + t)^(1/3))"),
        ("∀n≥0, n = n", "forall n: n ≃ n"),
        (r"\forall m, n \in \mathbb{N}, m = n", "forall m, n: m ≃ n"),
        (r"\forall m \forall n \geq 1: m = n", "forall m >= 0, n >= 1: m ≃ n"),
        (r"\forall n: B_n(x+1) - B_{n}(x) = nx^{n-1}", "forall n: B(n, x + 1) - B(n, x) ≃ n*x^(n - 1)"),
        (r"\forall n: B_{2n}\left(\frac12\right) = nB_{n-1}B_2", "forall n: B(2*n, 1/2) ≃ n*B(n - 1)*B(2)"),
        (
            r"\forall n: \sum_{k=0}^n k\binom nk = n2^{n-1}",
            "forall n: sum(k, 0, n, k*binomial(n, k)) ≃ n*2^(n - 1)",
        ),
        (r"\forall n: (-1)^n 2^n a_n = N_n^{(2)}(x)", "forall n: (-1)^n*2^n*a[n] ≃ N(n, 2, x)"),
        (
            r"\forall n: \sum_{i+j=n} B_iB_j = n\left[x + 1\right]",
            "forall n: sum(i, 0, n, B(i)*B(n - i)) ≃ n*(x + 1)",
        ),
        (
            r"\forall n: \sum_{k=0}^n k - \sum_{k=1}^n \sum_{j=0}^k jk + nB_n = 0",
            "forall n: sum(k, 0, n, k) - sum(k, 1, n, sum(j, 0, k, j*k)) + n*B(n) ≃ 0",
        ),
        (
            r"\forall n: {n \brace 2} x^{\overline{n}} = (x)_n",
            "forall n: stirling2(n, 2)*rising(x, n) ≃ falling(x, n)",
        ),
        (r"\forall n: B_n'(x) = B''_n(0)", "forall n: diff(B(n, x), x) ≃ diff(diff(B(n, z), z), z = 0)"),
        (
            r"\forall n: \frac{d}{dx} xB_n(x) = \frac{d^2}{dx^2}x^n",
            "forall n: diff(x*B(n, x), x) ≃ diff(x^n, x, 2)",
        ),
        (r"\frac{\partial}{\partial x}\left(x + 1\right)^2 = \frac{d}{2}", "diff((x + 1)^2, x) ≃ d/2"),
        (
            r"\forall n \ge k > 0: \left\{ {n \atop k} \right\} = \left(n \atop k\right)",
            "forall n, 1 <= k <= n: stirling2(n, k) ≃ binomial(n, k)",
        ),
        (r"\forall n: \gamma_n = nE[\alpha^n]", "forall n: gamma[n] ≃ n*E[α^n]"),
    ],
)
def test_claims_from_papers(written, plain):
    assert parse(LETS + written) == parse(LETS + plain)


def refusal(text):
    with pytest.raises(UmbraError) as caught:
        moments(text, 3)
    return str(caught.value).split("\n")[0]


@pytest.mark.parametrize(
    ("text", "values"),
    [
        (r"\sum_{k=0}^{3} k + 1", ["7", "10"]),
        (r"\sum_{k=1}^{2} k^2 - 2k", ["-2*k + 5", "-1"]),
        (r"\sum_{j=1}^{2} \sum_{k=1}^{2} j + x^2 + \frac{k}{2}", None),
    ],
)
def test_both_readings_of_a_sum_are_shown(text, values):
    readings = re.search("two readings; write (.*) or (.*)", refusal(text)).groups()
    assert values is None or [str(normalize(reading)) for reading in readings] == values


def test_a_bracket_apart_from_a_number_that_is_also_a_polynomial_has_two_readings():
    assert refusal(LETS + r"\sum_{k=0}^{2} B_k (k + 1)").endswith("B_k(k + 1) or B_k*(k + 1)")


@pytest.mark.parametrize(
    ("function", "expected"),
    [
        ("e^(e^x - 1)", [1, 1, 2, 5, 15]),
        ("E^x*Cosh[0*x]", [1, 1, 1, 1, 1]),
        ("1 + arcsin(x) + ArcTan(x)", [1, 2, 0, -1, 0]),
        ("1 + ln(1 + x)", [1, 1, -1, 2, -6]),
        ("1 + Tan(x)^2", [1, 0, 2, 0, 16]),
        ("1 + sin^2(x)", [1, 0, 2, 0, -8]),
        ("1 - LambertW(-x)", [1, 1, 2, 9, 64]),
        ("tan(x/2 + Pi/4)", [1, 1, 1, 2, 5]),
        ("sin(x + Pi/2)", [1, 0, -1, 0, 1]),
        ("BesselI(0, 2*x)", [1, 0, 2, 0, 6]),
        ("I_0(2*x)", [1, 0, 2, 0, 6]),
        ("I_1(2x)/x", [1, 0, 1, 0, 2]),
        ("J_0(2*x)", [1, 0, -2, 0, 6]),
    ],
)
def test_generating_functions_from_tables(function, expected):
    assert moments(f"egf({function}, x)", 4) == moments(egf(function, "x"), 4) == expected


def test_an_ordinary_generating_function():
    assert moments("ogf(1/(1 - x - x^2), x)", 5) == [1, 1, 2, 3, 5, 8]


def test_kroneckers_delta_is_proved_with():
    assert_proved(LETS + r"\forall n: \sum_{k=0}^{n} \binom{n+1}{k} B_k = \delta_{n0}")
    assert str(normalize(r"umbra δ; \sum_{n=2}^{2} \delta_{nn}")) == "delta[4]"


def test_generating_functions_from_sympy():
    x = sympy.Symbol("x")
    assert moments(egf(sympy.tan(x / 2 + sympy.pi / 4), x), 5) == [1, 1, 1, 2, 5, 16]
    with pytest.raises(UmbraError, match=re.escape("write egf(exp(x), x)")):
        egf(sympy.exp(x))
    with pytest.raises(UmbraError, match=re.escape("write ogf(x/(1 - x) + 1, x)")):
        ogf(x / (1 - x), x)


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        (r"x = \mathcal{B}", "LaTeX command is not read"),
        (r"x = \begin{pmatrix} 2 \\ 1 \end{pmatrix}", r"write \binom"),
        ("x = x = x", "each link"),
        ("x % 2", "a comment begins with #"),
        ("GammaDist(2, β)", "choose another letter"),
    ],
)
def test_what_is_not_read_is_named(text, advice):
    assert advice in refusal(text)


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("PoissonDist(2λ)", "scalar λ"),
        ("CompoundPoissonDist(λ, α)", "scalar λ"),
        ("N(0, 1)^2", "NormalDist(0, 1)"),
        ("egf(1 - W(-t))", "LambertW(-t)"),
    ],
)
def test_a_warning_names_what_may_be_meant(text, advice):
    with pytest.warns(UmbraWarning, match=re.escape(advice)), suppress(UmbraError):
        parse(text)


def test_e_and_i_stay_parameters_where_they_were():
    assert str(normalize("egf(1 + e^2*t)")) == "e^2"
    with pytest.warns(UmbraWarning, match=re.escape("besseli(1, 2*t)")):
        assert str(normalize("egf(1 + I_1(2*t))")) == "2*I1"


def followed(text):
    """The text after doing what its error says."""
    message = refusal(text)
    if found := re.search("first write '([^']*)'", message):
        return f"{found[1]}; {text}"
    if found := re.search(r"unknown name (\w+); did you mean (\S+)\?", message):
        return text.replace(found[1], found[2])
    return re.search(r"write ([eo]gf\(.*\))$", message)[1]


@pytest.mark.parametrize(
    ("text", "second_moment"),
    [
        ("egf(exp(λ*(exp(t)-1)))", "lambda^2 + lambda"),
        ("egf((1 - θ*t)^(-κ))", "theta^2*kappa^2 + theta^2*kappa"),
        ("let P(λ) = egf(exp(λ*t)); P(2)", "4"),
        ("egf(exp(x))", "1"),
        ("egf(e^(a*z))", "a^2"),
        ("egf(tan(x))", "0"),
        ("egf(tan(x), x)", "0"),
        ("egf(2*exp(x), x)", "2"),
        ("ogf(x/(1 - 2*x), x)", "2"),
        ("ogf(1/(1 - 2*x))", "4"),
        ("NormalDist(μ, σ^2)", "mu^2 + sigma^2"),
        ("gama", "gamma[2]"),
        ("xy", "x^2*y^2"),
        ("binomal(3, 1)", "9"),
        ("poisson(1)", "2"),
    ],
)
def test_hints_are_right_when_followed(text, second_moment):
    assert str(moments(followed(text), 2)[2]) == second_moment


@pytest.mark.parametrize(
    "text",
    [
        "f(α)",
        "C(5,2)",
        "I_0(2*x)",
        "f(x + 1)",
        "f'(0)",
        "bernoulli(n)",
        "B(n - 1)",
        "a(n)^2",
        r"g\left(x\right)",
    ],
)
def test_a_product_that_looks_like_a_call_draws_a_warning(text):
    with pytest.warns(UmbraWarning, match="is read as the product"):
        term = parse(text)
    assert term is parse(re.sub(r"(\\left)?\(", "*(", text, count=1).replace(r"\right", ""))


@pytest.mark.parametrize(
    "text",
    ["x(x + 1)", "n(n - 1)", "N(N - 1)", "a(b + c)", "2(x)", "f*(x)", "x(-1)^2", "α(α + 1)", "x(2y)^2"],
)
def test_an_ordinary_product_draws_none(text):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        parse(text)


@pytest.mark.parametrize("shape", ["{}", "-{}", "({})/(x + 1)", "umbra (μ1, μ2) ~ h\n{} - h[0,0]/x^-2"])
def test_a_long_result_reads_as_a_short_one_does(shape):
    text = str(normalize(faa_di_bruno((3, 2), 2)) / 3)
    assert parse(shape.format(text)) is parse(shape.format(text.replace(" ", "  ")))
    with pytest.raises(UmbraError, match=f"column {len(text) + 4}: unknown name gama"):
        parse(text + " + gama")


def test_one_long_factor_is_no_long_result():
    assert parse("1" + "0" * 5000 + "*x") is parse("10^5000*x")


def test_the_value_of_a_long_sum_of_monomials():
    text = " + ".join(f"{k}/3*x^{k}*a[{k % 5 + 1}]/x/y - y*x^{k % 7}*y + 1" for k in range(70))
    value = sum_of_monomials(term := parse(text))
    assert read_result(text) == value
    assert (
        read_result(text + " + alpha") is read_result(text + " + gama") is read_result(text + "; x") is None
    )
    at = {"x": 2, "y": 3, **{f"a[{k}]": k for k in range(1, 6)}}
    assert value.subs(at) == sum(
        Fraction(k * 2**k * (k % 5 + 1), 18) - 9 * 2 ** (k % 7) + 1 for k in range(70)
    )
    assert sum_of_monomials(term + parse("I*x")) is sum_of_monomials(term + parse("1/(x + 1)")) is None
