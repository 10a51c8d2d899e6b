"""Side conditions: a need is shown to be met, or listed, or it is an error. None is passed over."""

import random
from itertools import product

import pytest

import umbra
from ir.terms.algebra import as_term
from rewrite.proof.claims import Range
from rewrite.prover.meaning.regions import Region
from tests.helpers import assert_proved, assert_refuted
from umbra import LimitError, UmbraError, prove

FURTHER = "sequence(1, 2) has further moments, whatever they are"


def itself(head, term, relation="≃"):
    """A claim that takes no step, so that nothing but its meaning is in question."""
    return f"{head} {term} {relation} {term}"


@pytest.mark.parametrize(
    ("claim", "listed"),
    [
        ("egf(1 + t^2/(x + t)) ≃ 0", ["x ≠ 0"]),
        ("egf(1 + t^3/(x*y*t + t^2)) ≃ 0", ["x ≠ 0", "y ≠ 0"]),
        ("egf(1 + t^3/(exp(x*t) - exp(t))) ≃ 0", ["x - 1 ≠ 0"]),
        ("egf(1 + t^2/(E[α] + t)) ≃ 0", ["alpha[1] ≠ 0"]),
        ("egf(1 + sum(k, 1, 2, t^2/(k*x + t))) ≃ 0", ["x ≠ 0"]),
        ("deriv(deriv(egf(1 + t^2/(x + t)))) ≃ 1", ["x ≠ 0"]),
        ("egf(1 + t^2/(1 + x*t)) ≃ 0", []),
        ("diff(x/x, x) ≃ 0", ["x ≠ 0"]),
        ("assume y ≃ 1/x; x*y ≃ 1", ["x ≠ 0", "y ≃ 1/x"]),
        ("assume α ≃ 1; inv(inv(α)) ≡ α", ["α ≃ 1"]),
        (itself("", "egf(1 + t1*t2/(x + t1), t1, t2)", "≡"), ["x ≠ 0"]),
        (itself("forall n:", "x^(n - 1)"), ["x ≠ 0"]),
        (itself("forall n:", "n*x^(n - 1)"), []),
        (itself("forall n:", "n*(n - 1)*α^(n - 2)"), []),
        (itself("forall n, k:", "binomial(n, k)*α^(n - k)"), []),
        (itself("forall n:", "α^(n*(n + 1)/2)"), []),
        (itself("forall n:", "1/(n^2 + 1) + 1/(2*n - 1) + 1/n!"), []),
        (itself("forall n >= 1:", "1/(2^n - 1) + 1/(1 - 2^(1 + 2*n))"), []),
        (itself("forall m, n:", "1/(2*m - 2*n - 101) + 1/(m*n + 1)"), []),
        (itself("forall n:", "sum(k, 1, n, 1/(n*k)) + sum(k, 0, n, 1/binomial(n, k))"), []),
        (itself("forall n:", "sum(k, 0, n, (w + n - k)^(n - k - 1))"), ["w ≠ 0"]),
        (itself("forall n:", "sum(k, 0, n, 1/(k + x))"), ["k + x ≠ 0 for 0 <= k <= n"]),
        (itself("forall n:", "inv((n + 1).α)", "≡"), ["alpha[1] ≠ 0"]),
        (itself("forall n:", "1/(n + I)"), []),
        ("assume x*y ≃ 0; egf(1 + t^2/(x + t)) ≃ 0", ["x ≠ 0"]),
        ("egf(1 + t^2/(c[0] - 1 + t)) ≃ 0", ["c[0] - 1 ≠ 0"]),
        ("forall n: sequence(1, 2)^n ≃ sequence(1, 2)'^n", [FURTHER]),
        ("χ.β.sequence(1, 2) ≡ sequence(1, 2)", [FURTHER]),
        ("assume α ≡ sequence(1, 2); α + α' ≡ 2.α", [FURTHER, "α ≡ sequence(1, 2)"]),
        ("sum(k, 0, 2, sequence(1, 2)^k) ≃ 4", []),
        ("E[sequence(1, 2)^2]*α ≡ 2*α", []),
    ],
)
def test_what_is_listed(claim, listed):
    assert list(assert_proved(claim).assumptions) == listed


@pytest.mark.parametrize(
    ("head", "term", "instance"),
    [
        ("forall n:", "1/(n - 100)", "n = 100"),
        ("forall n:", "α/((n - 100)*(n - 70))", "n = 70"),
        ("forall n:", "1/(n^2 - 10000)", "n = 100"),
        ("forall n:", "1/(2^n - 2^90)", "n = 90"),
        ("forall n:", "1/binomial(90, n)", "n = 91"),
        ("forall n:", "0^(90 - n)", "n = 91"),
        ("forall n:", "(100 - n)!", "n = 101"),
        ("forall n:", "α^(100 - n)", "n = 101"),
        ("forall n:", "(n - 101)*α^(100 - n)", "n = 102"),
        ("forall n:", "α^.(90 - n)", "n = 91"),
        ("forall n:", "falling(x, 90 - n)", "n = 91"),
        ("forall n:", "α^(n/2)", "n = 1"),
        ("forall n:", "inv((n - 80).α)", "n = 80"),
        ("forall n:", "((n - 80)*α)^.(-1)", "n = 80"),
        ("forall n:", "egf(1 + t/(n - 80))", "n = 80"),
        ("forall n:", "sum(k, 0, n, 1/(k - 90))", "n = 90"),
        ("forall n:", "1/E[ι^n]", "n = 3"),
        ("umbra α ~ a; forall n:", "a[90 - n]", "n = 91"),
        ("forall m, n:", "1/(m - 2*n - 101)", "m = 101, n = 0"),
        ("scalar λ; forall λ:", "1/(λ - 90)", "λ = 90"),
        ("forall f, n:", "f(1/(n - 90))", "n = 90"),
        ("assume x ≃ 90; forall n:", "1/(n - x)", "n = 90"),
        ("assume x ≃ 90; forall n:", "1/binomial(x, n)", "n = 91"),
        ("forall m, n:", "1/(x*(m - 90) + y*(n - 80))", "m = 90, n = 80"),
        ("forall m, n:", "1/(I*(m - 90) + n - 80)", "m = 90, n = 80"),
        ("forall n:", "sum(k, 90, n, diff(2^k, k))", "n = 90"),
    ],
)
def test_an_instance_without_meaning_is_named(head, term, instance):
    with pytest.raises(UmbraError, match=f"at .*{instance}:"):
        prove(itself(head, term))


@pytest.mark.parametrize(
    "claim",
    [
        "assume x ≃ 0; egf(1 + t^2/(x + t)) ≃ 0",
        "assume x ≃ y; assume y ≃ 1; egf(1 + t^3/(exp(x*t) - exp(t))) ≃ 0",
        "assume x ≃ -2; sum(k, 0, 3, (k + x)/(k + x)) ≃ 4",
        "assume x^2 ≃ 1; (x^2 - 1)/(x^2 - 1) ≃ 1",
        "assume x^2 ≃ 0; x/x ≃ 1",
        "assume x^5 ≃ 0; egf(1 + t^2/(x + t)) ≃ 1",
        "assume α ≃ 0; inv(inv(α)) ≡ α",
        "assume α ≡ -α; inv(inv(α)) ≡ α",
        "assume y ≃ x/x; assume x ≃ 0; y ≃ 1",
    ],
)
def test_a_divisor_may_vanish_by_a_hypothesis(claim):
    with pytest.raises(UmbraError, match="0 by the hypotheses"):
        prove(claim)


def test_a_definition_is_put_in_before_a_function_is_expanded():
    assert_proved("assume α ≡ u; egf(1 + t^2/(E[α] - 1 + t)) ≃ 1")
    assert_proved("assume α ≡ u; egf(E[α] + t) ≡ χ")


@pytest.mark.parametrize("root", [5, 500])
def test_a_divisor_may_vanish_for_one_n(root):
    """There the function is 1 + t."""
    result = assert_refuted(f"forall n: E[egf(1 + t^2/(n - {root} + t))] ≡ 0", order=root)
    assert (result.values, result.assumptions) == ((1, 0), ())


@pytest.mark.parametrize(
    "claim",
    [
        "deriv(deriv(egf(2 + t))) ≡ deriv(2.χ)",
        "0.egf(2 + t) ≡ ε",
        "0*egf(1/t) ≃ 0",
        "egf(1 + t^9*E[egf(2 + t)]) ≃ 0",
        "sequence(1, E[inv(gauss)]) ≃ 1",
        "forall n: 0*n*deriv(deriv(egf(log(t)))) ≃ 0",
        "assume α ≡ egf(2 + t); β ≡ β",
        "assume x ≃ mgf(α, 1); β ≡ β",
        "egf(mgf(α, t)) ≡ α",
        itself("forall n:", "sum(k, 90, n, mgf(ū, 1))"),
        itself("forall n:", "sum(k, 90, n, E[sequence(1, 2)^3])"),
    ],
)
def test_a_claim_without_meaning_is_an_error(claim):
    with pytest.raises(UmbraError):
        prove(claim)


@pytest.mark.parametrize(
    "claim",
    [
        "inv(inv(gauss^20001)) ≡ gauss^20001",
        itself("forall n:", "n!/(n - 10^7)"),
        itself("forall n:", "1/(n^9999 + n + 1)"),
    ],
)
def test_a_limit_that_stops_a_validation_is_a_refusal(claim):
    with pytest.raises(LimitError):
        prove(claim)


def test_the_search_for_zeros_of_a_high_degree_ends():
    (assumption,) = prove(itself("forall m, n:", "1/(m^30*n^200 - m^80*n^7 - 1)")).assumptions
    assert "unchecked" in assumption


def test_no_refutation_needs_a_condition_that_the_hypotheses_may_rule_out():
    """They give x = 0, where the function is 1 + t."""
    assert prove("assume x^2 ≃ y^2; assume x^2 ≃ -y^2; egf(1 + t^2/(x + t)) ≃ 1").verdict == "undecided"


def test_divisors_in_a_table_are_listed():
    (x,) = umbra.scalars("x")
    delta = umbra.declare("delta", [x, 1 / x])
    assert prove(umbra.equivalent(x * delta**2, 1)).assumptions == ("x ≠ 0",)


def test_regions_agree_with_a_count_of_their_points():
    rng, variables = random.Random(1), umbra.scalars("m n")
    box = Region(tuple(Range(v, as_term(-4), as_term(4)) for v in variables))
    for _ in range(150):
        rows = [[rng.randint(-3, 3) for _ in range(3)] for _ in range(3)]
        region = box.where(*(c + a * variables[0] + b * variables[1] for c, a, b in rows))
        points = [
            p
            for p in product(range(-4, 5), repeat=2)
            if all(c + a * p[0] + b * p[1] >= 0 for c, a, b in rows)
        ]
        assert not (points and region.is_empty())
        assert region.least_point() == (dict(zip(variables, points[0], strict=True)) if points else None)
