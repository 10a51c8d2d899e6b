"""Questions, recurrences and triangles, against what the textbooks give."""

import math

import pytest

from umbra import UmbraError, check, parse
from umbra.discovery.frontend import prove
from umbra.discovery.recurrences import recurrence
from umbra.discovery.triangles import connection_constants, riordan_array


@pytest.mark.parametrize(
    ("question", "side"),
    [
        ("forall n >= 1: sum(k, 0, n, k*binomial(n, k)*E[β^k]) ≃ ?", "n*β^(n + 1) - n*β^n"),
        ("forall n: sum(k, 0, n, binomial(n, k)^2) ≃ ?", "binomial(2*n, n)"),
        ("forall n >= 1: sum(k, 0, n, binomial(2*n, 2*k)*E[euler^(2*k)]) ≃ ?", "0"),
        ("forall f, n: sum(k, 0, n - 1, f'(k)) ≃ ?", "f(n + ι) - f(ι)"),
        ("forall n: sum(k, 1, n, k) ≃ ?", "n*(n + 1)/2"),
        ("χ.β.α.u ≡ ?", "α"),
        ("E[β^5] ≃ ?", "52"),
    ],
)
def test_the_other_side(question, side):
    result = prove(question)
    assert check(result)
    assert result.claim == parse(question.replace("?", side))


def test_either_side_may_be_asked_for_under_a_hypothesis():
    assert prove("? ≡ χ.α", assume="α ≡ β.γ").claim.left is parse("γ")


def test_a_sum_without_a_closed_form_keeps_its_question_mark():
    result = prove("forall n: sum(k, 0, n, 1/(k^2 + 1)) ≃ ?")
    assert result.verdict == "undecided"
    assert str(result.claim).endswith("?")


@pytest.mark.parametrize(
    ("umbra", "claim"),
    [
        ("gauss", "forall n: gauss^(n + 2) ≃ (n + 1)*gauss^n"),
        ("a.ū", "forall n: (a.ū)^(n + 1) ≃ (a + n)*(a.ū)^n"),
        ("n.ū", "forall m: (n.ū)^(m + 1) ≃ (m + n)*(n.ū)^m"),
        ("I*ū", "forall n: (I*ū)^(n + 1) ≃ I*(n + 1)*(I*ū)^n"),
        ("χ", "forall n >= 2: χ^n ≃ 0"),
    ],
)
def test_recurrences(umbra, claim):
    result = recurrence(umbra)
    assert result.verdict == "proved"
    assert result.claim == parse(claim)


@pytest.mark.parametrize("umbra", ["β", "α"])
def test_no_recurrence(umbra):
    assert recurrence(umbra) is None


def test_rising_in_falling_factorials_are_lah_numbers():
    lah = connection_constants("x.ū", "x.χ")
    assert lah.result.verdict == "proved"
    assert list(lah[5]) == [0, *(math.comb(4, k - 1) * 120 // math.factorial(k) for k in range(1, 6))]


@pytest.mark.parametrize(("source", "basis"), [("x*ū", "x"), ("x", "β")])
def test_only_sheffer_sequences_are_connected(source, basis):
    with pytest.raises(UmbraError):
        connection_constants(source, basis)


def test_pascals_triangle_is_a_riordan_array_in_both_ways():
    row = [math.comb(5, k) for k in range(6)]
    assert list(riordan_array("u", "ε")[5]) == list(riordan_array("ū", "ū", ordinary=True)[5]) == row
