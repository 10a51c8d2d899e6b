"""Interning, traversal, Python's operators, and substitution."""

import copy
import gc
import math
import operator
import pickle
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from fractions import Fraction
from multiprocessing import get_context

import numpy as np
import pytest
from hypothesis import given

import umbra
from ir.terms import node
from tests import model
from tests.helpers import python
from tests.strategies import alpha, delta, gamma, mu, umbral_terms, x, y
from umbra import E, UmbraError, bell, dot, moments, normalize, parse


def test_equal_terms_are_one_object():
    assert E(dot(alpha, bell, gamma) ** 4) is parse("E[(α.β.γ)^4]")
    assert (alpha + gamma) + x is x + (gamma + alpha)
    assert alpha @ (bell @ gamma) is parse("α.β.γ")
    assert umbra.vector(*mu.components) is mu
    assert dot(-1, alpha) is not dot(-2, alpha)  # hash(-1) == hash(-2)
    assert alpha * Fraction(4, 2) is alpha * 2
    assert alpha + alpha is not 2 * alpha


def test_terms_are_immutable():
    with pytest.raises(AttributeError):
        alpha.primes = 1


def test_numbers_mix_on_either_side():
    for two in (2, Fraction(2), np.int64(2), np.uint8(2)):
        assert two * alpha is alpha * two is parse("2α")
        assert (two + alpha, two - alpha, alpha / two, alpha**two) == tuple(
            map(parse, ["2 + α", "2 - α", "α/2", "α^2"])
        )
        assert two @ alpha is parse("2.α")
    assert sum([alpha, gamma]) is parse("α + γ") and math.prod([alpha, gamma]) is parse("α γ")
    assert sum([mu, mu.prime()]) is mu + mu.prime()
    assert operator.add((x, y), mu) is mu + umbra.vector(x, y)
    assert normalize("x + 1") * alpha is alpha * normalize("x + 1") is (x + 1) * alpha


@pytest.mark.parametrize(
    "build", [lambda: alpha * 0.5, lambda: alpha + "γ", lambda: 1 / alpha, lambda: mu + 1, lambda: mu * mu]
)
def test_bad_operands(build):
    with pytest.raises(UmbraError):
        build()


def deep():
    term = alpha
    for n in range(10_000):
        term = dot(term, gamma) if n % 2 else term**2 + 1
    return term


def doubled(join):
    term = alpha
    for _ in range(100):
        term = join(term)
    return term


@pytest.mark.parametrize(
    "build",
    [
        deep,
        *(
            lambda j=j: doubled(j)
            for j in [lambda t: t + t, lambda t: t * t, lambda t: dot(t, t), lambda t: t * (t + 1)]
        ),
    ],
)
def test_deep_and_shared_terms_build_print_pickle_and_are_freed(build):
    gc.collect()
    before = len(node._TABLE)
    term = build()
    assert len(repr(term)) < 400 and len(term._repr_latex_()) < 5000
    assert pickle.loads(pickle.dumps(term)) is copy.deepcopy(term) is term
    assert term.prime() is not term
    del term
    gc.collect()
    assert len(node._TABLE) <= before


def test_deep_and_shared_terms_evaluate():
    assert normalize(doubled(lambda t: t + t)) == 2**100 * normalize(alpha)
    term = alpha
    for _ in range(1500):
        term = dot(1, term)
    assert normalize(term**2) == normalize(alpha**2)
    assert parse(str(deep())) is deep()


def test_no_leak_after_many_throw_away_terms():
    gc.collect()
    before = len(node._TABLE)
    for n in range(100_000):
        dot(n, alpha)
    gc.collect()
    assert len(node._TABLE) <= before


def test_interning_under_threads():
    def build(_):
        return [dot(x + n, bell, gamma) ** 2 for n in range(500)], str(moments("1.β.β", 40)[40])

    with ThreadPoolExecutor(8) as pool:
        first, *others = pool.map(build, range(16))
    assert all(other == first for other in others)


def test_terms_and_results_cross_processes():
    terms = [umbra.faa_di_bruno((2, 1), 2), parse("E[(α + α.γ)^2]/(x + y)"), umbra.declare("w", [2, x]) ** 2]
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        assert list(pool.map(normalize, terms)) == [normalize(term) for term in terms]
        assert pool.submit(umbra.prove, "β.χ ≡ u").result() == umbra.prove("β.χ ≡ u")


def test_the_same_output_under_several_hash_seeds():
    outputs = {
        python(
            "-m",
            "umbra",
            "run",
            "--steps",
            "examples/paper.umb",
            env={"PYTHONHASHSEED": str(seed)},
            check=True,
        ).stdout
        for seed in range(3)
    }
    assert len(outputs) == 1


def test_primes():
    assert parse("(α.γ)'") is parse("α'.γ'")
    assert parse("(x ∔ y)'") is not parse("x ∔ y")
    assert str(parse("((x ∔ y) ∔ α)'")) == "(x ∔ y)' ∔ α'"


@pytest.mark.parametrize(
    ("text", "values", "expected"),
    [
        ("x.α + y.α", {y: x}, "x.α + x.α'"),
        ("x.α + 2.α", {"x": 2}, "2.α + 2.α'"),
        ("(x ∔ α) + (y ∔ α)", {y: x}, "(x ∔ α) + (x ∔ α')"),
        ("(x ∔ 1)' + (α ∔ 1) + (α ∔ 1)'", {x: E(alpha)}, "(E[α] ∔ 1) + (α ∔ 1) + (α ∔ 1)'"),
        ("α + γ", {alpha: gamma}, "γ + γ'"),
        ("α + γ", {alpha: bell, gamma: bell}, "β + β'"),
        ("α + α' + α", {alpha: gamma + gamma.prime()}, "2(γ + γ') + γ'' + γ'''"),
        ("α + 2γ", {alpha: gamma, gamma: alpha}, "γ + 2α"),
        ("α*(α.γ)", {alpha: x @ bell}, "(x.β)*((x.β).γ)"),
        ("α - alpha[1]", {"α": delta}, "δ - E[δ]"),
        ("α.β.γ", {alpha: [1, 1, 1], gamma: lambda n: 1}, "β"),
        ("α + α'", {alpha: moments(bell, 3)}, "2.β"),
        ("x*α + α", {x: 1}, "2α"),
        ("(x + α)*α", {x: 0}, "α^2"),
        ("x*α + x", {x: gamma}, "γ*α + γ"),
    ],
)
def test_substitution_never_merges_umbrae(text, values, expected):
    assert moments(parse(text).subs(values), 3) == moments(expected, 3)


@given(umbral_terms())
def test_substituting_similar_umbrae_keeps_the_moments(term):
    changed = term.subs({alpha: dot(1, alpha), gamma: gamma.prime()})
    assert model.first_difference(term, changed, 2) is None


@given(umbral_terms())
def test_substituting_a_scalar_commutes_with_evaluation(term):
    for values in [{y: x}, {x: 1, y: 0}]:
        assert normalize(term.subs(values) ** 2) == normalize(term**2).subs(values)
