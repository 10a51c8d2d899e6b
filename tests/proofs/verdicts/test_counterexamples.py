"""The search for a counterexample: the least instance, and an end on a budget of work."""

import pytest

import umbra
from rewrite.prover import search
from tests.helpers import assert_proved, assert_refuted
from umbra import UmbraError, from_json, parse, prove, to_json


@pytest.mark.parametrize(
    ("claim", "instance", "order"),
    [
        ("forall n >= 1: (ι + 1)^n ≃ ι^n", {"n": "1"}, 1),
        ("forall n >= -2: n*(n + 2) ≃ 0", {"n": "-1"}, -1),
        ("forall m, n: falling(m, 3) + falling(n, 3) ≃ 0", {"m": "0", "n": "3"}, 3),
        ("forall m, n: falling(m, 2) + falling(n, 3) ≃ 0", {"m": "2", "n": "0"}, 2),
        ("forall m >= 500, n >= 700: m + n ≃ 1200", {"m": "500", "n": "701"}, 1201),
        ("forall n, 0 <= k <= n: binomial(n, k) ≃ 1", {"n": "2", "k": "1"}, 3),
        ("forall n, -n <= k <= n: binomial(n, k) ≃ 1", {"n": "1", "k": "-1"}, 2),
        ("forall n, 9 <= k <= n: k ≃ 9", {"n": "10", "k": "10"}, 20),
        ("forall f: f(β^2) ≃ f(β)*β", {"f": "z^2"}, 2),
        ("forall f, g: f(β)*g(β) ≃ f(β)*g(β')", {"f": "z", "g": "z"}, 2),
        ("forall f, n: f(n) ≃ f(0)", {"f": "z", "n": "1"}, 2),
        ("forall f: f(1)^2 ≃ f(1)", {"f": "f0"}, 0),  # it holds for every power of z
        ("forall f: f(1) ≃ 1", {"f": "f0"}, 0),
        ("forall m, n: m.α + n.α ≡ m.α + n*α", {"m": "0", "n": "2"}, 2),
        ("forall n: E[egf(1 + t^2/(n - 500 + t))] + falling(n, 70) ≃ 0", {"n": "70"}, 70),
        ("forall 0 <= n <= 200: falling(n, 150) ≃ 0", {"n": "150"}, 150),
        ("assume n ≃ 0; forall m: α ∔ egf(1 + t^5) ≡ α + m", {"m": "0"}, 0),
    ],
)
def test_the_least_instance(claim, instance, order):
    result = assert_refuted(claim, order)
    assert {name: str(value) for name, value in result.instance} == instance
    assert from_json(to_json(result)) == result and "earlier" not in result.reason


@pytest.mark.parametrize(
    ("claim", "order"),
    [
        ("forall n: (α ∔ egf(1 + t^90)) + n ≡ α", 1),
        ("forall n: E[egf(1 + t^2/(n - 5000 + t))] + binomial(n, 4000) ≃ 0", 5000),
        ("assume x^2 ≃ 1; forall n: n*(n - 2)*x + n*(n - 1) ≃ 0", 2),
    ],
)
def test_an_instance_that_may_not_be_the_least_says_so(claim, order):
    assert "it may fail earlier too" in str(assert_refuted(claim, order))


def test_similar_scalars_are_equal():
    assert_proved("(x + 1)^2 ≡ x^2 + 2*x + 1")
    assert_proved("forall n: E[β^(n + 1)] ≡ E[(β + 1)^n]")
    assert_refuted("x ≡ -x", order=1)


def test_a_division_by_zero_names_its_instance():
    with pytest.raises(UmbraError, match=r"at n = 0: division by zero\. Should n start higher"):
        prove("forall n: n/n ≃ 1")


@pytest.mark.parametrize(
    "claim",
    [
        "forall n, n + 1 <= k <= n: k ≃ 7",
        "forall n: sum(i, 0, n, sum(j, 0, n, sum(k, 0, n, binomial(i*j*k, 10^6)))) ≃ 0",
    ],
)
def test_every_search_ends(claim):
    assert prove(claim).verdict != "refuted"


def test_a_trivial_claim_ends():
    assert_proved("forall n: n*ι ≃ -n/2")


def test_no_verdict_depends_on_a_clock(monkeypatch):
    ticks = iter(range(0, 10**12, 10**3))
    for clock in ("time", "process_time", "monotonic", "perf_counter"):
        monkeypatch.setattr(f"time.{clock}", lambda: next(ticks))
    assert_refuted("α ∔ egf(1 + t^40) ≡ α", order=40)


def test_an_undecided_claim_says_how_far_it_holds():
    result = prove("forall m, n: binomial(m*n, 5000) ≃ 0")
    assert result.verdict == "undecided" and 20 < result.order < 70
    assert prove("forall n: sequence(1, 2, 5)^n ≃ β^n").order == 3


def test_the_procedures_stand_without_the_first_look():
    result = search.prove(parse("forall n: (ι + 1)^n ≃ ι^n"), audited=False, look_first=False)
    assert (result.verdict, result.order) == ("refuted", 1)


@pytest.mark.parametrize(
    ("claim", "advice"),
    [
        ("sequence(1, 1, 2, 5, 15) ≡ β", "leave one out"),
        ("χ.ū ≡ sequence(1, 1, 1, 2, 6)", "leave one out"),
        ("forall n: sequence(1, 1, 2, 5, 15)^n ≃ β^n", "leave one out"),
        ("sequence(2, 5, 15, 52) ≡ β", "put 1 in front"),
    ],
)
def test_a_sequence_that_agrees_one_place_over(claim, advice):
    result = umbra.prove(claim)
    assert result.verdict == "refuted" and "one place over" in str(result) and advice in result.reason


def test_a_wrong_sequence_gets_no_such_remark():
    assert not assert_refuted("sequence(1, 2, 5, 16) ≡ β", order=4).reason
