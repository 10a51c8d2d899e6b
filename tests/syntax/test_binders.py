"""Sums, bound variables, abbreviations with parameters, and the named families."""

import re

import pytest
import sympy

from umbra import UmbraError, declare, equivalent, normalize, parse, scalars, umbrae
from umbra.syntax import dsl
from umbra.syntax.grammar.claims import is_question
from umbra.syntax.scope import Scope, declarations
from umbra.syntax.script import read_claim, read_term

CLAIMS = [
    "forall m, n: β^(n + m) ≃ sum(k, 0, n, sum(j, 0, m, j^(n - k)*stirling2(m, j)*binomial(n, k)*E[β^k]))",
    "forall f, n: sum(k, 0, n - 1, f'(x + k)) ≃ f(x + n + ι) - f(x + ι)",
    "forall m, n: α^.(m + n) ≡ α^.m*α'^.n",
    "forall n >= 1, 0 <= k <= n: n!/k!/(n - k)! ≃ rising(x, k)*stirling1(n, k) + falling(x, k)^2",
    "umbra α ~ a; forall n: sum(k, 0, n, a[n - k]*gamma[k]) + 1 + sum(k, 1, n, k) ≃ sum(k, 0, n, k)/(2*n)",
    "umbra μ = (μ1, μ2) ~ g1; forall n: g1[n, 1] ≃ 3/2*μ^(n,1)/n",
    "forall n: diff(E[(x + ι)^n], x) ≃ diff(z^n*x, z = x + 1)",
    "umbra z; forall n: diff(y^n, y = 2) ≃ z",
    "forall λ, φ: φ''(λ) ≃ 2*2^λ",
    "ogf(1/sqrt(1 - 4*t))' ≡ egf(besseli(0, 2*t) + LambertW(t)*exp(x*t)^2) + α^.-1",
    "forall n: β^n ≃ ?",
]


@pytest.mark.parametrize("text", CLAIMS)
def test_claims_read_back_from_text_and_from_latex(text):
    claim = parse(text)
    lines = declarations([claim.left, claim.right])
    assert parse("\n".join([*lines, str(claim)])) == claim
    assert parse("\n".join([*lines, claim.latex()])) == claim


def test_the_series_of_a_proof_reads_back():
    series = read_term("mgf(α, t)*mgf((α, γ), t, exp(t) - 1, 1, 0)", Scope())
    assert read_term(str(series), Scope()) is read_term(series.latex(), Scope()) is series


def test_stored_terms_need_no_forall_for_their_functions():
    (f,) = dsl.functions("f")
    assert read_term("f''(ι)*f", Scope()) is f.prime(2)(dsl.bernoulli) * dsl.symbol("f")


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("sum(k, 1, 4, k^2)", "30"),
        ("sum(k, 0, 2, sum(k, 0, k, k))", "4"),
        ("4! + 2^binomial(3, 2)", "32"),
        ("diff(x^3, x, 2)", "6*x"),
        ("let p = x^2; diff(p, x)", "2*x"),
        # a bound name shadows, and captures nothing
        ("let c = k; sum(k, 1, 2, c*k)", "3*k"),
        ("let k = 7; sum(k, 1, 2, k) + k", "10"),
        ("umbra k; sum(k, 1, 2, k)", "3"),
        ("sum(u, 1, 2, u) + sum(α, 1, 2, α)", "6"),
        ("let T(j) = j*k; sum(k, 1, 2, T(k))", "3*k"),
        ("let S(n) = sum(k, 1, n, k*n); sum(k, 1, 2, S(k))", "7"),
        ("let S(x) = sum(k, 1, 2, k*x); S(S(k))", "9*k"),
        ("let p = n; let Q(n) = p + n; Q(1)", "n + 1"),
        ("let D(x, y) = x - y; D(y, x)", "-x + y"),
        ("let D(x) = diff(x^3, x); D(2)", "12"),
        ("let t = 5; sum(t, 1, 2, t*E[egf(exp(3*t))])", "9"),
        # parameters
        ("let B(n) = E[ι^n]; let B(n, x) = E[(x + ι)^n]; B(2) - B(1, y)", "-y + 2/3"),
        ("let cov(α, γ) = E[α*γ] - E[α]*E[γ]; cov(β, β)", "1"),
        ("let V(α) = E[α*α']; V(β + β')", "4"),
        ("let m(p, n) = E[p^n]; m(β, 3)", "5"),
        ("let P(x, y) = (x.β)*(y.β); P(1, 1)", "1"),
        ("let E(n) = E[euler^n]; E(4) + E_2 + E(β^2)", "6"),
        # the user's declaration wins
        ("scalar sum, diff; sum(diff + 1)", "diff*sum + sum"),
        ("let binomial(n, k) = n + k; binomial(5, 2)", "7"),
        ("binomial[1,2]", "binomial[1,2]"),
        # order 0
        ("alpha[0] + gamma[0]*γ^0", "2"),
        ("let c = a[0] + g[0,0] + g[0]; umbra α ~ a, (μ1, μ2) ~ g; c", "g[0] + 2"),
        ("umbra α ~ a; sum(k, 0, 1, a[k])", "a[1] + 1"),
    ],
)
def test_values(text, value):
    assert str(normalize(text)) == value


@pytest.mark.parametrize(
    ("text", "printed"),
    [
        ("forall m, n >= 1: m ≃ n", "forall m >= 1, n >= 1: m ≃ n"),
        ("forall m >= 0, n > 1: m ≃ n", "forall m >= 0, n >= 2: m ≃ n"),
        ("forall m, n <= 5: m ≃ n", "forall 0 <= m <= 5, 0 <= n <= 5: m ≃ n"),
        ("forall n, 0 < k < n: k ≃ n", "forall n, 1 <= k <= n - 1: k ≃ n"),
        ("forall n: forall k >= n: k = n", "forall n >= 0, k >= n: k ≃ n"),
        ("let p = x^n; forall n: p ≃ n", "forall n: x^n ≃ n"),
        ("let p = x^n; let T(k) = k*n; forall n: T(2) ≃ p", "forall n1: 2*n ≃ x^n1"),
        ("let n = 3; forall n: n ≃ 0", "forall n: n ≃ 0"),
        ("let p = n; let T(k) = k*n; forall n: p ≃ n", "forall n: n ≃ n"),
        ("forall f: f(f + 1) ≃ 0", "forall f: f*(f + 1) ≃ 0"),
        ("forall n: n(x + 1) ≃ 0", "forall n: n*(x + 1) ≃ 0"),
        ("forall g, n >= 1: g(n + 1) ≃ g'(0)", "forall g, n >= 1: g(n + 1) ≃ g'(0)"),
    ],
)
def test_heads(text, printed):
    assert str(parse(text)) == printed


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sum(k, 0, 2)", "a comma"),
        ("forall n, n: n ≃ n", "bound twice"),
        ("forall n: x^n! ≃ 0", "(x^n)! or x^(n!)"),
        ("3!!", "double factorial"),
        ("forall n: a[n] ≃ 0", "umbra α ~ a"),
        ("let B(n) = n; B(1, 2)", "B(n) cannot take 2"),
        ("let B(n) = n; let B(k) = k", "declared twice"),
        ("let F(n) = F*n", "by itself"),
        ("let B(n, x) = E[(x + ι)^n]; B(2, ι)", "Greek name"),
        ("let V(p) = p*p'; V(β)", "Greek name"),
        ("let D(x) = f*x; forall f: D(1) ≃ f(0)", "does not bind the f"),
        ("? ≃ ?", "only one side"),
        ("assume α ≡ ?", "hypothesis"),
        ("α + ? ≡ α", "whole side"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(UmbraError, match=re.escape(message)):
        parse(text)


def test_a_question_has_the_length_of_its_other_side():
    assert is_question(claim := parse("? ≡ (α, γ)"))
    assert claim.left.dim == 2
    assert not is_question(parse("α ≡ γ"))


def test_python_builds_the_same_claims():
    (k, m, n), (f,), (alpha,) = scalars("k m n"), dsl.functions("f"), umbrae("alpha")
    body = dsl.binomial(n, k) * dsl.symbol(alpha, k) * dsl.factorial(k) * dsl.stirling2(m, k)
    claim = equivalent(dsl.summation(k, 0, n, body), f.prime()(dsl.dot_power(alpha, m)))
    text = "sum(k, 0, n, binomial(n, k)*alpha[k]*k!*stirling2(m, k)) ≃ f'(α^.m)"
    assert dsl.forall([f, m, n], claim, start=1) == parse("forall f, m, n >= 1: " + text)
    assert dsl.forall([n, (m, 0, n)], dsl.forall(f, claim)) == parse("forall f, n, 0 <= m <= n: " + text)


def test_the_start_of_a_list_of_moments():
    assert normalize(declare("delta", [1, 2, 6], start=0) ** 2) == 6
    assert normalize(declare("delta", [1, 2, 6], start=1) ** 2) == 2
    assert dsl.sequence(1, 2, 6, start=0) is parse("sequence(2, 6)")
    with pytest.raises(UmbraError, match="must be 1"):
        dsl.sequence(2, 6, start=0)


def test_texts_share_a_scope():
    scope = Scope()
    claim = read_claim("umbra α ~ a; let N = α; N ≡ γ", scope)
    assert read_claim("α ≡ γ", scope) == read_claim("umbra α ~ a; let N = γ; α ≡ N", scope) == claim
    with pytest.raises(UmbraError, match="before its first use"):
        read_claim("umbra γ ~ c; γ ≡ β", scope)


def test_two_things_of_one_name_are_not_stored_as_one():
    with pytest.raises(UmbraError, match="two different things are called α"):
        declarations([scalars("alpha")[0] * umbrae("alpha")[0]])


x, a = sympy.symbols("x a")


@pytest.mark.parametrize(
    ("call", "expected"),
    [
        ("BernoulliB(n, x)", lambda n: sympy.bernoulli(n, x)),
        ("BernoulliB(n)", lambda n: sympy.bernoulli(n, 0)),
        ("EulerE(n)", sympy.euler),
        ("EulerE(n, x)", lambda n: sympy.euler(n, x)),
        ("NorlundB(n, n + 1, x)", lambda n: sympy.ff(x - 1, n)),
        ("BellB(n)", sympy.bell),
        ("TouchardT(n, x)", lambda n: sympy.bell(n, x)),
        ("HermiteH(n, x)", lambda n: sympy.hermite(n, x)),
        ("HermiteHe(n, x)", lambda n: sympy.hermite_prob(n, x)),
        ("LaguerreL(n, x)", lambda n: sympy.laguerre(n, x)),
        ("LaguerreL(n, a, x)", lambda n: sympy.assoc_laguerre(n, a, x)),
        ("CharlierC(n, x, a)", lambda n: sympy.hyperexpand(sympy.hyper([-n, -x], [], -1 / a))),
        ("AbelA(n, x, a)", lambda n: x * (x - a * n) ** (n - 1)),
    ],
)
def test_families_at_a_scalar_and_at_an_umbra(call, expected):
    for n in (0, 1, 4):
        for point in ("x", "x*u"):
            value = normalize(f"let n = {n}; {call.replace(', x', ', ' + point)}")
            assert sympy.expand(sympy.sympify(str(value)) - sympy.expand_func(expected(n))) == 0


def test_a_family_at_an_umbra_is_not_yet_evaluated():
    assert normalize("HermiteHe(3, gauss)^2") == 6
