"""Stored verdicts of each version, and what `check` says of them."""

import json
from functools import cache

import pytest

from ir.terms.finite import derivative
from rewrite.prover import decisions
from tests.helpers import ROOT, assert_proved, python
from umbra import E, Result, Step, UmbraError, check, from_json, parse, prove, symbol, to_json
from umbra.proving import replayed
from umbra.storage.documents import read_results


def version_1(claim, *steps, hypotheses=(), assumptions=()):
    """A derivation as the first release stored it. A step is (rule, guard, before, after, backward)."""
    fields = "rule", "guard", "before", "after", "backward"
    document = {
        "format": "umbra-verdict",
        "version": 1,
        "declarations": [],
        "hypotheses": list(hypotheses),
        "claim": claim,
        "verdict": "proved",
        "assumptions": list(assumptions),
        "steps": [dict(zip(fields, step, strict=True), position=[], note="") for step in steps],
        "reason": "",
    }
    return from_json(json.dumps(document | dict.fromkeys(["order", "index", "values", "normal_forms"])))


@pytest.mark.parametrize(
    ("left", "right", "detour"),
    [
        ("deriv(2.χ)", "deriv(deriv(χ/2))", "deriv(deriv(egf(2 + t)))"),
        ("2.χ", "deriv(χ/2)", "deriv(egf(2 + t)) + 0*α^20000"),
    ],
)
def test_the_checker_rejects_a_detour_through_nonsense(left, right, detour):
    steps = [("generating-function", "", *ends, True) for ends in [(left, detour), (detour, right)]]
    with pytest.raises(UmbraError, match="1 at 0"):
        check(version_1(f"{left} ≡ {right}", *steps))


def test_the_checker_rejects_a_divisor_that_a_definition_makes_0():
    mean = "egf(1 + t^2/(E[α] - 1 + t))"
    with pytest.raises(UmbraError, match="0 by the hypotheses"):
        check(version_1(f"{mean} ≃ 0", ("evaluation", "", f"E[{mean}]", "0", False), hypotheses=["α ≡ u"]))


def test_version_1_gains_the_assumptions_that_it_did_not_record():
    mean = "egf(1 + t^2/(x + t))"
    divisor = version_1(f"{mean} ≃ 0", ("evaluation", "", f"E[{mean}]", "0", False))
    step = "evaluation", "hypothesis y ≃ x", "y", "1", False
    chain = version_1("y ≃ 1", step, hypotheses=["x ≃ 1", "y ≃ x"], assumptions=["y ≃ x"])
    assert (divisor.assumptions, chain.assumptions) == (("x ≠ 0",), ("x ≃ 1", "y ≃ x"))
    assert all(check(result) and check(from_json(to_json(result))) for result in (divisor, chain))


def test_version_1_may_not_lack_what_it_did_record():
    with pytest.raises(UmbraError, match="assumptions should be: alpha"):
        check(version_1("inv(inv(α)) ≡ α", ("double-inverse", "", "inv(inv(α))", "α", False)))


def test_version_1_may_cite_a_recurrence_that_is_solved_today():
    given, left, right = "forall n: α^(n + 1) ≃ (α + 1)^n", "2*α^(k + 1)", "2*(α + 1)^k"
    step = "sum-over-n", f"hypothesis {given}", f"E[{left}]", f"E[{right}]", False
    assert check(version_1(f"forall k: {left} ≃ {right}", step, hypotheses=[given], assumptions=[given]))


def test_version_1_may_use_as_a_rule_what_is_solved_today():
    given = "α*γ ≃ x*y"
    step = Step(f"hypothesis {given}", (0,), "", parse("E[α*γ]"), parse("E[x*y]"))
    value = Step("evaluation", (), "", step.after, parse("x*y"))
    assert check(Result(parse(f"assume {given}; assume x ≃ 1; {given}"), "proved", (step, value), (given,)))


def test_a_guard_says_nothing_trivial():
    assert [step.guard for step in assert_proved("δ.β.inv(δ) ≡ χ").steps] == [""]
    assert [step.guard for step in assert_proved("δ.β.inv(δ') ≡ χ").steps] == ["δ' is a copy of δ"]
    step = "right-inverse", "δ is a copy of δ", "δ.β.inv(δ)", "χ", False
    assert check(version_1("δ.β.inv(δ) ≡ χ", step, assumptions=["delta[1] ≠ 0"]))


@pytest.mark.parametrize("claim", ["egf(1 + t^2/(x + t)) ≃ 0", "assume x ≃ 1; assume y ≃ x; y ≃ 1"])
def test_version_2_must_list_every_assumption(claim):
    document = json.loads(to_json(prove(claim)))
    del document["assumptions"][0]
    with pytest.raises(UmbraError, match="assumptions should be"):
        check(from_json(json.dumps(document)))


def test_evidence_is_stored_as_text_and_checked():
    result = prove("u + ι ≡ -ι")
    document = json.loads(to_json(result))
    assert from_json(json.dumps(document)) == result
    (series,) = document["steps"][0]["evidence"]
    series["value"] += " + t^5"
    with pytest.raises(UmbraError, match="the series that it shows"):
        check(from_json(json.dumps(document)))


BELL = "forall n: β^(n + 1) + n*β^n ≃ (β + 1)^n + n*β'^n"
SQUARES = "forall n: sum(k, 0, n, binomial(n, k)^2) ≃ binomial(2*n, n)"
KANEKO = "forall n: (2*ι + 1)*(ι*(ι + 1))^n ≃ 0"


def tampered(claim, kind, field, change):
    """The proof of a claim, with one field changed in its last piece of evidence of a kind."""
    document = json.loads(stored(claim))
    item = [item for step in document["steps"] for item in step["evidence"] if item["kind"] == kind][-1]
    item[field] = change(item[field])
    return from_json(json.dumps(document))


@cache
def stored(claim):
    return to_json(prove(claim))


@pytest.mark.parametrize(
    ("claim", "kind", "field", "change"),
    [
        (BELL, "series", "value", lambda value: value + " + t^200"),
        (BELL, "series", "value", lambda value: value + " + exp(1)"),
        (BELL, "series", "parts", lambda parts: [parts[0] | {"value": parts[0]["value"] + " + t^200"}]),
        (BELL, "series", "sides", lambda sides: [sides[0] + " + falling(n, 200)", sides[1]]),
        (BELL, "series", "sides", lambda sides: []),
        (SQUARES, "recurrence", "coefficients", lambda coefficients: ["7", "n + 1"]),
        (SQUARES, "recurrence", "coefficients", lambda coefficients: ["0", "0"]),
        (SQUARES, "recurrence", "coefficients", lambda coefficients: ["1"]),
        (SQUARES, "recurrence", "coefficients", lambda coefficients: ["1", "mgf(α, t)"]),
        (SQUARES, "recurrence", "initial", lambda initial: []),
        (SQUARES, "recurrence", "sequence", lambda sequence: sequence + " + falling(n, 200)"),
        (SQUARES, "certificate", "top", lambda top: top + " + falling(n, 200)"),
        (SQUARES, "certificate", "bottom", lambda bottom: "0"),
        (KANEKO, "fact", "claim", lambda claim: claim + " + falling(n, 200)"),
    ],
)
def test_evidence_that_the_audit_would_pass_must_be_what_the_procedure_finds(claim, kind, field, change):
    with pytest.raises(UmbraError, match=f"the {kind} that it shows is not the one"):
        check(tampered(claim, kind, field, change))


def test_evidence_may_be_written_in_another_way():
    assert check(tampered(BELL, "series", "value", lambda value: f"({value})*exp(t)/(cosh(t) + sinh(t))"))
    assert check(
        tampered(SQUARES, "recurrence", "coefficients", lambda coefficients: ["8*n + 4", "-2*n - 2"])
    )
    assert check(tampered(KANEKO, "fact", "role", lambda role: "it suffices that"))


def test_check_says_where_only_the_audit_has_tested_the_evidence():
    *_, (_, _, same) = replayed(from_json(stored(BELL)))
    *_, (_, _, other) = replayed(tampered(BELL, "series", "weight", lambda weight: "t^n*(n + 1)/(n + 1)!"))
    assert "only the audit" in other and "only the audit" not in same


@pytest.mark.parametrize("weight", ["exp(1)", "t"])
def test_evidence_that_nothing_can_test_is_rejected(weight):
    with pytest.raises(UmbraError, match="its evidence cannot be tested"):
        check(tampered(BELL, "series", "weight", lambda _: weight))


def test_a_step_by_a_rule_has_no_evidence():
    document = json.loads(to_json(prove("β.χ ≡ u")))
    document["steps"][0]["evidence"] = json.loads(stored(BELL))["steps"][-1]["evidence"]
    with pytest.raises(UmbraError, match="has no evidence"):
        check(from_json(json.dumps(document)))


def test_the_checker_rejects_a_derivative_by_a_moment_that_a_hypothesis_gives():
    """It is 1 before the hypothesis is put in, and 0 after. The audit cannot satisfy x^2 ≃ 2."""
    hypotheses = ["α ≡ β", "x^2 ≃ 2"]
    slope = derivative(E(parse("α")), symbol("alpha", 1))
    constant = slope.subs(alpha=parse("β"))
    steps = (
        Step("evaluation", (), "", parse("1"), slope),
        Step("hypothesis α ≡ β", (), "", slope, constant),
        Step("evaluation", (), "", constant, parse("0")),
    )
    claim = parse("1 ≃ 0").assuming(*map(parse, hypotheses))
    with pytest.raises(UmbraError, match="no derivative"):
        check(Result(claim, "proved", steps, tuple(hypotheses)))


def test_a_proof_that_the_audit_rejects_is_our_fault(monkeypatch):
    honest = decisions.normalize
    for module in ("decisions", "refutation"):
        monkeypatch.setattr(f"rewrite.prover.{module}.normalize", lambda term: honest(term) * 0)
    with pytest.raises(UmbraError, match="The fault is ours"):
        prove("β^4 ≃ 16")


def test_check_says_what_each_step_rests_on(tmp_path):
    (path := tmp_path / "proof.json").write_text(to_json(prove("χ.β.(u + ι) ≡ -ι")), encoding="utf-8")
    _, rule, procedure = python("-m", "umbra", "check", path).stdout.decode().splitlines()
    assert "cumulants-of-compound: replayed by rule; the audit agrees" in rule
    assert "generating-function: rests on a decision procedure and the audit" in procedure


def test_check_says_where_the_audit_does_not_apply():
    ((_, _, audit),) = replayed(prove("assume β ≡ u; β ≡ u"))
    assert "does not apply" in audit


def test_a_later_version_is_refused():
    with pytest.raises(UmbraError, match="upgrade umbra"):
        from_json(to_json(prove("β.χ ≡ u")).replace('"version": 2', '"version": 3'))


def test_stored_verdicts_of_version_2_still_open_and_check():
    results = read_results((ROOT / "tests/stored/derivations-2.json").read_text("utf-8"))
    kinds = {type(item).__name__ for result in results for step in result.steps for item in step.evidence}
    assert kinds == {"Series", "Recurrence", "Certificate", "Fact"} and any(
        result.instance for result in results
    )
    assert all(check(result) for result in results if result)
