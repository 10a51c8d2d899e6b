"""Hypotheses, bound names, and the scalars that tables and functions of moments hold."""

import pickle
from functools import partial

import pytest

import umbra
from tests.helpers import assert_proved, assert_refuted
from umbra import E, UmbraError, declare, equivalent, normalize, prove, similar

x, y, n = umbra.scalars("x y n")
(alpha,) = umbra.umbrae("alpha")
BERNOULLI = "umbra B ~ b; assume forall n >= 2: (B + 1)^n ≃ B^n; "


@pytest.mark.parametrize(
    ("hypotheses", "claim"),
    [
        (["x ≃ 1", "y ≃ x"], "y ≃ 1"),
        (["y ≃ x", "x ≃ 1"], "y ≃ 1"),
        (["x ≃ 1", "y ≃ x + 1", "z ≃ x*y"], "z ≃ 2"),
        (["x*y ≃ 1", "x ≃ 2"], "y ≃ 1/2"),
        (["γ ≡ β", "δ ≡ γ", "α ≡ δ"], "α ≡ β"),
        (["α ≡ γ", "α ≡ δ"], "γ ≡ δ"),
        (["α ≡ γ", "γ ≡ β", "α ≃ x"], "x ≃ 1"),
        (["x ≃ 2", "α ≡ x.γ"], "α ≡ γ + γ'"),
        (["γ ≡ u", "α*α ≡ γ + δ"], "χ.(α*α) ≡ χ.(u + δ)"),
        (["x ≃ 2", "forall k >= 1: α^k ≃ x"], "α^3 ≃ 2"),
        (["x ≃ 1", "α ≃ x"], "inv(inv(α)) ≡ α"),
    ],
)
def test_a_proof_lists_all_that_it_rests_on(hypotheses, claim):
    result = assert_proved(claim, assume=[*hypotheses, "w ≃ 7"])
    assert list(result.assumptions) == [str(umbra.parse(hypothesis)) for hypothesis in hypotheses]


@pytest.mark.parametrize(
    "claim",
    [
        "assume α ≡ k; assume forall k >= 1: γ^k ≃ α; forall n >= 1: γ^n ≃ n",
        "assume forall k >= 1: γ^k ≃ α; assume α ≡ k; γ^2 ≃ 2",
        "assume k ≃ 2; assume forall k >= 1: α^k ≃ k; forall n >= 1: α^n ≃ 2",
        "assume α ≡ k; sum(k, 1, 2, α) ≃ 3",
        "assume α ≡ t; egf(1 + E[α]*t) ≃ 0",
    ],
)
def test_a_bound_name_captures_nothing(claim):
    assert not prove(claim)


def test_a_bound_name_is_no_fixed_scalar():
    assert_proved("assume α ≡ k; assume forall k >= 1: γ^k ≃ α; γ^2 ≃ k")
    for moments in ([n, n], lambda k: n**k):
        with pytest.raises(UmbraError, match="fixed scalar"):
            prove(umbra.forall(n, equivalent(declare("delta", moments), n)))
        with pytest.raises(UmbraError, match="fixed scalar"):
            prove("forall n: y ≃ n", assume=equivalent(declare("delta", moments), y))


def test_an_umbra_from_its_recurrence():
    assert_proved(BERNOULLI + "B^2 ≃ 1/6")
    assert_proved(BERNOULLI + "B + 1 ≡ -B")
    assert_refuted(BERNOULLI + "B^2 ≃ 1/5", order=None)


def test_instances_are_solved_in_turn():
    """The first are Catalan's numbers, whose equation is not linear."""
    catalan = "assume forall n: α^(n + 1) ≃ sum(k, 0, n, α^k*α'^(n - k)); "
    assert prove(catalan + "α^5 ≃ 42")
    assert_refuted(catalan + "α^5 ≃ 41", order=None)
    assert_proved("assume α ≡ -α; α^3 ≃ 0")
    assert prove("assume α ≡ -α; α^2 ≃ 0").verdict == "undecided"
    assert prove("assume forall n >= 90: α^n ≃ α^2; assume α^91 ≃ 1; α^2 ≃ 1").verdict != "refuted"


def test_hypotheses_that_contradict_each_other_refute_nothing():
    assert prove("assume x ≃ 1; assume x ≃ 2; x ≃ 3").verdict != "refuted"
    assert prove("assume β ≡ u; χ ≡ u").verdict != "refuted"


def test_hypotheses_share_the_declarations_of_the_claim():
    assert_proved("umbra α ~ a; α ≡ β", assume="α ≡ β")
    assert_proved("umbra α ~ a; α ≡ β", assume="umbra α ~ a; α ≡ β")
    assert_proved("scalar λ; let N = λ.β; N ≃ 2", assume=["N ≃ 2"])
    assert_proved(similar(declare("X", "m"), umbra.bell), assume="X ≡ β")
    assert_proved("umbra μ = (μ1, μ2) ~ g; g[1,1] ≃ 0", assume="μ1*μ2 ≃ 0")


def test_no_two_umbrae_share_a_name_or_a_symbol():
    with pytest.raises(UmbraError, match="one thing in the claim"):
        prove("α ≡ β", assume=similar(declare("alpha", "a"), umbra.bell))
    with pytest.raises(UmbraError, match="share the moments"):
        prove(similar(declare("gamma", "a"), umbra.bell), assume=similar(declare("delta", "a"), umbra.bell))


def test_a_moment_of_order_0_is_1_wherever_it_stands():
    named, zero = declare("alpha", "a"), umbra.symbol("a", 0)
    assert_proved("alpha[0] ≃ α^0")
    assert_proved(equivalent(umbra.symbol("alpha", 0), alpha**0))
    assert_proved(equivalent(zero * named, named))
    assert_proved(equivalent(y * named, named), assume=equivalent(y, zero))
    assert prove(equivalent(declare("delta", [zero]), named**0))
    assert_refuted(equivalent(zero, 1), order=None)  # no umbra has these moments


def power_of(base, k):
    return base**k


HOLDERS = [[x, x**2], {1: x, 2: x**2}, lambda k: x**k, partial(power_of, x), lambda k: umbra.symbol("x") ** k]


@pytest.mark.parametrize("moments", HOLDERS)
def test_substitution_sees_into_tables(moments):
    delta = declare("delta", moments)
    assert normalize((delta**2).subs(x=2)) == 4
    assert normalize((delta * delta.prime() + umbra.dot(2, delta)).subs({x: 3})) == 15
    assert normalize((delta**2).subs(x=y).subs(y=5)) == 25
    assert normalize((x * delta).subs(x=y, y=x)) == normalize(y**2)
    assert delta.subs(y=2) is delta


@pytest.mark.parametrize("moments", HOLDERS)
def test_hypotheses_see_into_tables(moments):
    delta = declare("delta", moments)
    assert prove(equivalent(delta**2, 1), assume="x^2 ≃ 1").verdict != "refuted"
    assert prove("x^2 ≃ 1", assume=equivalent(delta**2, 1)).verdict != "refuted"
    assert prove(equivalent(delta**2, 4), assume="x ≃ 2")


def test_substitution_finds_a_scalar_in_a_late_moment():
    delta = declare("delta", lambda k: x if k == 30 else y)
    assert normalize((delta**30).subs(y=1).subs(x=2)) == 2


def test_substitution_in_a_table_merges_no_umbrae():
    general, special = declare("delta", [x, 7]), declare("delta", [2, 7])
    assert normalize((general * special).subs(x=2)) == 4


def test_tables_follow_an_umbra():
    for moments in ([E(alpha**3)], [umbra.symbol("alpha", 3)], lambda k: E(alpha ** (k + 2))):
        delta = declare("delta", moments)
        assert normalize(delta.subs({alpha: umbra.bell})) == 5
        assert prove(equivalent(delta, 5), assume="α ≡ β")


def test_a_substituted_function_can_be_pickled():
    term = declare("delta", partial(power_of, x)).subs(x=2)
    assert normalize(pickle.loads(pickle.dumps(term)) ** 3) == 8


def test_subs_takes_the_start_of_a_list():
    assert normalize((alpha**2).subs(alpha=[1, 3, 5], start=0)) == 5
    assert normalize((alpha**2).subs(alpha=[1, 3, 5], start=1)) == 3
    assert normalize(umbra.symbol("start").subs(start=4)) == 4


def test_a_prime_on_a_pattern_variable_is_refused():
    (p,) = umbra.variables("p")
    for pattern in (p, umbra.dot(2, p), p + alpha):
        with pytest.raises(UmbraError, match="pattern variable"):
            pattern.prime()
    two = umbra.Similarity("two", 2 @ p, lambda p: p + p.prime())
    assert normalize(umbra.simplify(umbra.dot(2, alpha), rules=[two]) ** 2) == normalize("(α + α')^2")
