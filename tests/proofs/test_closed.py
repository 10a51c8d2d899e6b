"""Generating functions in closed form. Values are judged by the audit, which shares no code with them."""

import random

import pytest
from flint import fmpq

from ir.terms.algebra import ZERO, Symbol, function
from ir.terms.finite import Factorial
from ir.terms.special import besseli, besselj, lambertw, ordinary
from ir.terms.substitution import bind
from rewrite.engine.driver import Step
from rewrite.proof.audit import audit
from rewrite.proof.claims import Claim
from rewrite.proof.evidence import Series
from rewrite.prover.closed.generating import Cumulants, without_dot_powers
from rewrite.prover.closed.tower import Undecided, in_tower
from umbra import UmbraError, moments, parse

N, T = Symbol("n", ()), Symbol("t", ())


def closed(compute, expand=False):
    """compute(tower, cumulants, t), in a tower of its own."""
    return in_tower(lambda tower: compute(tower, Cumulants(tower, expand, lambda v: v), tower.variable("t")))


def generating_function(term, expand=False):
    return closed(lambda tower, c, t: c.term(tower.exp(c.of(without_dot_powers(term), [t]))), expand)


def similar(claim):
    """Whether the closed forms alone join the two sides: no rule, no search and no audit helps them."""
    claim = parse(claim) if isinstance(claim, str) else claim

    def compare(tower, cumulants, t):
        left, right = (cumulants.of(without_dot_powers(end, claim.ranges), [t]) for end in claim.ends)
        return tower.is_zero(left - right)

    return any(closed(compare, expand) for expand in (False, True))


def egf(body):
    return bind(body, [T])


def assert_generates(series, moment):
    """Σ E[moment] t^n/n! is the series."""
    claim = Claim(moment, "≃", moment, N)
    evidence = Series((moment,), claim.ranges, T**N / Factorial(N), (T,), series)
    (finding,) = audit(claim, [Step("closed form", (), "", ZERO, ZERO, evidence=(evidence,))])
    assert "its series agrees" in finding.text, finding


@pytest.mark.parametrize(
    ("umbra", "expected"),
    [
        ("x + ι", "t*exp(x*t)/(exp(t) - 1)"),
        ("ι + ι'", "t^2/(exp(t) - 1)^2"),
        ("a.ū", "(1 - t)^(-a)"),
        ("x.β", "exp(x*(exp(t) - 1))"),
        ("euler", "1/cosh(t)"),
        ("I*euler", "1/cos(t)"),
        ("egf(exp(t)*cos(2*t))", "exp(t)*cos(2*t)"),
        ("egf(1 + asin(t))", "1 + asin(t)"),
        ("inv(u)", "1 + log(1 + t)"),
        ("gauss^2", "(1 - 2*t)^(-1/2)"),
        ("ū*egf(cos(t))", "1/(1 + t^2)"),
    ],
)
def test_a_series_is_written_as_a_person_writes_it(umbra, expected):
    assert egf(generating_function(parse(umbra))) is parse(f"egf({expected})")


@pytest.mark.parametrize(
    ("umbra", "expected"),
    [
        ("α*γ", "mgf(α*γ, t)"),
        ("α.γ", "mgf(α, log(mgf(γ, t)))"),
        ("inv(α)", "mgf(inv(α), t)"),
        ("t + α", "mgf(α, t1)*exp(t*t1)"),
    ],
)
def test_an_unknown_series_is_written_with_mgf(umbra, expected):
    assert str(generating_function(parse(umbra))) == expected


@pytest.mark.parametrize(
    "claim",
    [
        "gauss*gauss ≡ egf(1/sqrt(1 - 2*t))",
        "gauss^2 + gauss'^2 ≡ 2ū",
        "(x + I*gauss)^2 ≡ egf(exp(x^2*t/(1 + 2*t))/sqrt(1 + 2*t))",
        "(x + I*gauss)*(y + I*gauss') ≡ egf(exp((2*x*y*t - (x^2 + y^2)*t^2)/(2*(1 - t^2)))/sqrt(1 - t^2))",
        "(gauss + I*gauss')*(gauss + I*gauss'') ≡ ū",
        "gauss*α ≡ gauss'*(-α)",
        "(χ.p.β)*α ≡ (χ.p.β).α",
        "χ*(α.ι) ≡ -E[α]*χ/2",
        "egf(1 + t/sqrt(1 - t)) ≡ egf(1 + t*(1 - t)^(-1/2))",
        "egf(sqrt(4 + 4*t)/2) ≡ (1/2).χ",
        "egf((1 + t)^(1/2)*(1 + t)^(1/3)) ≡ (5/6).χ",
        "egf(2/(1 + sqrt(1 - 4*t))) ≡ egf((1 - sqrt(1 - 4*t))/(2*t))",
        "egf(sqrt(1 - t) + sqrt(1 + t) - 1) ≡ egf(sqrt(2 + 2*sqrt(1 - t^2)) - 1)",
        "egf((t/(exp(t) - 1))^150) ≡ 150.ι",
        "(1/2).ū.χ ≡ egf(1/sqrt(1 - log(1 + t)))",
        "egf(1 + atan(t)) ≡ egf(1 + asin(t/sqrt(1 + t^2)))",
        "egf(1 + 2*atan(t)) ≡ egf(1 + atan(2*t/(1 - t^2)))",
        *(f"inv(egf(1 + {f}(t))) ≡ egf(1 + a{f}(t))" for f in ("sin", "tan", "sinh", "tanh")),
        *(f"inv(egf(1 + a{f}(t))) ≡ egf(1 + {f}(t))" for f in ("sin", "tan", "sinh", "tanh")),
        "inv(egf(1 + t - t^2)) ≡ egf(1 + (1 - sqrt(1 - 4*t))/2)",
        "inv(deriv(α)) ≡ deriv((-1).α.β.inv(deriv(α)))",
        "forall m, n: α^.(m + n) ≡ α^.m*α'^.n",
        "forall n >= 1: α^.n ≡ α^.(n - 1)*α'",
        "forall m, n: (α^.m)^.n ≡ α^.(m*n)",
        "forall n: (α*γ)^.n ≡ α^.n*γ^.n",
        "sum(k, 0, 2, k.α) ≡ 3.α",
    ],
)
def test_true_similarities(claim):
    assert similar(claim)
    spoilt = parse(claim)
    assert not similar(Claim(spoilt.left, "≡", spoilt.right + parse("egf(1 + t^70)"), ranges=spoilt.ranges))


@pytest.mark.parametrize(
    "claim",
    [
        "gauss*(gauss.γ) ≡ gauss'*(gauss.γ)",
        "χ*(χ.α) ≡ χ'*(χ.α)",
        "forall n: α^.n*α^.n ≡ α^.(2*n)",
        "forall n >= -1: χ^.(n + 1) ≡ χ*χ'^.n",
    ],
)
def test_correlation_and_negative_counts_are_respected(claim):
    assert not similar(claim)


def test_special_functions():
    tree = egf(1 + T * function("exp", -T))
    assert similar(Claim(parse("inv(α)").subs(α=tree), "≡", egf(1 - lambertw(-T))))
    assert similar(Claim(egf(function("exp", lambertw(T) / 2)), "≡", egf(function("sqrt", T / lambertw(T)))))
    assert similar(Claim(egf(besseli(0, T) - besseli(2, T)), "≡", egf(2 * besseli(1, T) / T)))
    assert not similar(Claim(egf(besseli(0, T)), "≡", egf(besselj(0, T))))


@pytest.mark.parametrize(
    ("body", "expected"), [("1/(1 - 2*t)^2", [1, 4, 12, 32, 80]), ("1/(1 + t^2) + t^3", [1, 0, -1, 1, 1])]
)
def test_a_rational_ordinary_generating_function(body, expected):
    assert moments(egf(generating_function(ordinary(egf(parse(body))))), 4) == expected


def test_fibonacci_numbers_have_binets_form():
    def compute(tower, cumulants, t):
        f = tower.exp(cumulants.of(without_dot_powers(ordinary(egf(parse("1/(1 - t - t^2)")))), [t]))
        return [tower.coefficient(f, t, k) * factorial for k, factorial in enumerate([1, 1, 2, 6, 24, 120])]

    assert closed(compute) == [1, 1, 2, 3, 5, 8]


@pytest.mark.parametrize("degree", [2, 3, 4, 6])
def test_a_root_has_its_power(degree):
    def compute(tower, _, t):
        x = tower.scalar("x")
        values = [fmpq(-3), fmpq(12, 5), x, -4 * x**2, tower.over(x + 1, x - 2), 1 + t]
        return [tower.canonical(tower.power(tower.root(v, degree), degree) - v) for v in values]

    assert closed(compute) == [0] * 6


def test_roots_of_unity_pick_every_third_term():
    def compute(tower, _, t):
        omega = (tower.root(fmpq(-3), 2) - 1) * fmpq(1, 2)
        whole = sum(tower.exp(tower.times(tower.power(omega, k), t)) for k in range(3))
        return [tower.coefficient(whole, t, k) for k in range(7)]

    assert closed(compute) == [3, 0, 0, fmpq(1, 2), 0, 0, fmpq(1, 240)]


def test_a_zero_in_disguise_is_no_divisor():
    def compute(tower, cumulants, t):
        # Products have no normal form: this one has the moments n!/(n + 1), which is not noticed.
        product = tower.exp(cumulants.of(parse("ū*((-1).ι)"), [t]))
        return tower.over(t, tower.times(product, t) + tower.log(1 - t))

    with pytest.raises(Undecided):
        closed(compute)


def test_a_pole_has_no_value():
    with pytest.raises(Undecided):
        closed(lambda tower, _, t: tower.put(tower.over(tower.exp(t), t), t, fmpq(0)))


def test_a_logarithm_needs_the_constant_term_1():
    with pytest.raises(Undecided):
        closed(lambda tower, _, t: tower.log(tower.over(2 * t, tower.exp(t) - 1)))


def test_a_result_mentions_no_other_variable():
    def compute(tower, _, t):
        v = tower.variable("v")
        tower.exp(t + v), tower.exp(t), tower.exp(tower.over(t, 1 - t) + tower.over(v, 1 - v))
        return tower.variables(tower.exp(v), tower.exp(tower.over(v, 1 - v))) == tower.variables(v)

    assert closed(compute)


def test_an_inverse_is_found_after_lagranges_substitution():
    def compute(tower, cumulants, w):
        t = tower.times(w, tower.exp(cumulants.of(parse("α"), [w])))
        return tower.is_zero(cumulants.of(parse("adj(deriv(α))"), [t]) - w)

    assert closed(compute)


def test_a_sum_with_open_ends_is_undecided():
    with pytest.raises(Undecided):
        generating_function(parse("forall n: sum(k, 0, n, α^k) ≡ α").left)


def _random_umbra(source, depth):
    if not depth:
        letters = "α γ α' χ u β ι ū gauss gauss' x (χ.y.β) (2.χ) egf(sqrt(1+t)) egf(1+atan(t)) egf(cos(t))"
        return source.choice(letters.split())
    shape = source.choice(["{} + {}", "{}*{}", "{}*{}", "{}.{}", "{}^2", "inv({})", "deriv({})", "{} ∔ {}"])
    return "(" + shape.format(*(_random_umbra(source, source.randrange(depth)) for _ in range(2))) + ")"


@pytest.mark.parametrize("seed", range(10))
def test_closed_forms_and_their_derivatives_have_the_right_coefficients(seed):
    source = random.Random(seed)
    while True:
        try:
            moments(umbra := parse(_random_umbra(source, 3)), 2)
            break
        except UmbraError:  # an inverse of an umbra whose mean is 0
            continue

    def compute(tower, cumulants, t):
        f = tower.exp(cumulants.of(umbra, [t]))
        return cumulants.term(f), cumulants.term(tower.put(tower.derivative(f, t), t, -2 * t))

    series, slope = closed(compute, expand=bool(seed % 2))
    assert_generates(series, umbra**N)
    assert_generates(slope, (-2) ** N * umbra ** (N + 1))
