"""Valid similarities inside random contexts that may share their umbrae, so that many claims are false."""

import random
from collections import Counter
from functools import cache

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import umbra
from rewrite.proof.audit import audit
from rewrite.prover import decisions, search, simplifier
from rewrite.prover.theory import Theory
from tests import model
from tests.helpers import assert_same_moments
from tests.strategies import alpha, degree, delta, gamma, letters, mu, scalars, umbral_terms, x, y
from umbra import adj, bell, bernoulli, check, chi, dot, dot_power, dsum, eps, gauss, inv, prove, similar, u

LAWS = [
    lambda p, q, r: (dot(dot(p, q), r), dot(p, q, r)),
    lambda p, q, r: (dot(p + q, r), dot(p, r) + dot(q, r.prime())),
    lambda p, q, r: (dot(p, q + r.prime(2)), dot(p, q) + dot(p, r.prime(2))),
    lambda p, q, r: (dot(p, u), p),
    lambda p, q, r: (dot(u, p), p),
    lambda p, q, r: (dot(1, p), p),
    lambda p, q, r: (p, p.prime()),
    lambda p, q, r: (dot(bell, chi, p), p),
    lambda p, q, r: (dot(chi, bell, p), p),
    lambda p, q, r: (dot(p, bell, chi), p),
    lambda p, q, r: (dot(p, x * q), x * dot(p, q)),
    lambda p, q, r: (dot(x, y, p), dot(x * y, p)),
    lambda p, q, r: (p + p.prime(2), dot(2, p)),
    lambda p, q, r: (p * p.prime(2), dot_power(p, 2)),
    lambda p, q, r: (dot(chi, p + q.prime(2)), dsum(dot(chi, p), dot(chi, q))),
    lambda p, q, r: (dot(bell, dsum(p, q)), dot(bell, p) + dot(bell.prime(), q)),
    lambda p, q, r: (p + dot(-1, p), eps),
    lambda p, q, r: (dsum(p, q), dsum(q, p)),
    lambda p, q, r: (r * dsum(p, q), dsum(r * p, r * q)),
    lambda p, q, r: (dot(alpha, bell, inv(alpha)), chi),
    lambda p, q, r: (adj(dot(alpha, bell, gamma)), dot(adj(gamma), adj(alpha))),
    lambda p, q, r: (bernoulli + u, -bernoulli),
    lambda p, q, r: (dot(4, gauss), 2 * gauss),
]
CONTEXTS = [
    lambda hole, p: hole + p,
    lambda hole, p: hole * p,
    lambda hole, p: hole**2 + p,
    lambda hole, p: hole + hole * p,
    lambda hole, p: dot(hole, p),
    lambda hole, p: dot(p, hole),
    lambda hole, p: dot(hole, p) + p,
    lambda hole, p: dot(hole, p) + hole,
    lambda hole, p: dot(p, hole) + dot(p, alpha),
    lambda hole, p: dot(hole, gamma) + dot(alpha, gamma),
    lambda hole, p: dsum(hole, p) + dsum(alpha, p),
    lambda hole, p: umbra.deriv(hole) + p,
    lambda hole, p: hole - umbra.E(hole * p),
]
operands = st.one_of(
    st.sampled_from([alpha, alpha, gamma, delta, mu.components[0]]), letters, umbral_terms(2, 1)
)


@pytest.fixture(autouse=True)
def _short_audits(monkeypatch):
    monkeypatch.setattr("rewrite.proof.audit.WORK", 10_000)


@st.composite
def claims(draw):
    parts = draw(st.tuples(operands, operands, operands))
    left, right = draw(st.sampled_from(LAWS))(*parts)
    if draw(st.booleans()):  # beside one of its own sides, a law is often false
        shared = draw(st.sampled_from([left, right, parts[0]]))
        left, right = left + shared, right + shared
    others = st.one_of(st.sampled_from([*parts, left, right]), operands, scalars)
    for context, other in draw(
        st.lists(st.tuples(st.sampled_from(CONTEXTS), others), min_size=1, max_size=2)
    ):
        left, right = context(left, other), context(right, other)
    if draw(st.integers(0, 7)) == 0:
        other = draw(others)
        left, right = umbra.vector(left, other), umbra.vector(right, other)
    return similar(left, right)


SMALL = claims().filter(lambda c: c.left is not c.right and max(degree(c.left), degree(c.right)) <= 2)


@cache
def drawn_claims():
    """Each once: Hypothesis draws one claim in several ways, and a second try would only take time."""
    found = {}

    @settings(max_examples=max(400, settings.default.max_examples), phases=[Phase.generate])
    @given(SMALL)
    def draw(claim):
        found[claim] = None

    draw()
    return list(found)


def test_no_false_claim_is_proved_and_most_true_ones_are():
    tally = Counter()
    for claim in drawn_claims():
        result = prove(claim)
        failing = model.first_difference(
            claim.left, claim.right, result.order if result.verdict == "refuted" else 3
        )
        assert failing == (result.order if result.verdict == "refuted" else None), result
        for step in result.steps:
            assert_same_moments(step.before, step.after, orders=2)
        if result and not tally["proved"] % 3:  # this runs the same procedures and the same audit again
            assert check(umbra.from_json(umbra.to_json(result)))
        tally[result.verdict] += 1
    share = tally["proved"] / (tally["proved"] + tally["undecided"])
    print(f"{dict(tally)}: {share:.1%} of the true claims are proved")
    assert share >= 0.9 and tally["refuted"] > tally.total() / 10


# These have the moments of 1 up to order 3, so neither a correlation nor a mix-up shows before order 4.
LATE = [umbra.parse(f"egf(exp({power}))") for power in ("t + t^4", "t - t^4", "t + t^5")]


def late_claims(seed):
    """Each law beside an umbra that it may share, and now and then with another operand on one side."""
    choose = random.Random(seed).choice
    for law in LAWS:
        p, q, r = (choose(LATE) for _ in range(3))
        left, right = law(p, q, r)[0], law(choose([p, p, choose(LATE)]), q, r)[1]
        context, other = choose(CONTEXTS), choose([p, p, q, left])
        yield similar(left + p, right + p)
        yield similar(context(left, other), context(right, other))


def test_rules_and_procedures_stand_on_their_own():
    """No search comes first and no audit after, and the false claims agree up to order 3 at least."""
    tally = Counter()
    seeds = range(max(1, settings.default.max_examples // 100))
    for claim in (claim for seed in seeds for claim in late_claims(seed)):
        if max(degree(claim.left), degree(claim.right)) > 1:
            continue
        failing = model.first_difference(claim.left, claim.right, 5)
        if failing is None or failing > 3:
            result = search.prove(claim, audited=False, look_first=False)
            if failing:
                assert (result.verdict, result.order) == ("refuted", failing), result
            elif result:
                assert all(finding.applies for finding in audit(claim, result.steps))
            tally[result.verdict] += 1
    print(dict(tally))
    assert min(tally["refuted"], tally["proved"]) >= 10


@given(umbral_terms(6))
def test_the_rules_of_simplify_keep_the_moments(term):
    assert_same_moments(term, simplifier.shortest(term))


@settings(max_examples=settings.default.max_examples // 12)
@given(umbral_terms(6))
def test_so_does_its_search_for_a_lookalike(term):
    assert_same_moments(term, umbra.simplify(term))


def false_claims():
    drawn = [umbra.parse("α*(α - 1.α) ≡ ε"), *drawn_claims()]
    return [claim for claim in drawn if model.first_difference(claim.left, claim.right, 3) is not None]


def test_generating_functions_join_only_similar_terms(monkeypatch):
    """The prover looks for a counterexample first, which would hide a wrong normal form."""
    monkeypatch.setattr("rewrite.prover.closed.values.generators._WORK", 150_000)  # few need more
    for claim in false_claims():
        assert not decisions._by_generating_function(claim, Theory(()), *claim.ends).equal, claim


def test_nor_do_the_methods_join_their_powers():
    for claim in false_claims()[::8]:
        assert not decisions._by_methods(claim, Theory(()), *claim.ends).equal, claim
