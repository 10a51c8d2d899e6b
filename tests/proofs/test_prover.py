import json
import random
import shutil
import subprocess

import pytest
from hypothesis import settings

import umbra
from rewrite.engine.rules import RuleSet
from rewrite.proof import similarities
from rewrite.proof.contexts import CopyMatcher, steps_at
from tests.helpers import ROOT, assert_proved, assert_refuted, assert_same_moments, cases
from tests.strategies import alpha, gamma, x
from umbra import UmbraError, bell, check, dot, from_json, parse, prove, simplify, to_json
from umbra.storage.documents import read_results


@pytest.mark.parametrize("case", cases("claims"), ids=lambda case: case["claim"][-40:])
def test_cases(case):
    if case["verdict"] == "proved":
        assert_proved(case["claim"])
    elif case["verdict"] == "refuted":
        assert_refuted(case["claim"], case.get("order"))
    else:
        assert prove(case["claim"]).verdict != {"true": "refuted", "false": "proved"}[case["verdict"]]


@pytest.mark.parametrize(
    "claim",
    [
        "I*gauss ≡ -1.gauss",
        "2.(α/2) + 0 ≡ (α + α')/2",
        "egf(cos(t)^2 + sin(t)^2) ≡ ε",
        "(1/2).egf(1 - 2*t) ≡ egf(sqrt(1 - 2*t))",
        "3ι + 3ι' + (-1).ι + (-1).(3ι) + ι'' ≡ 3ι",
        "ι + (-1).(ι/2) ≡ (euler - 1)/4",
        "inv(ubar) ≡ egf(1 + t/(1 + t))",
        "(α + γ).adj(α + γ) ≡ χ",
        "inv(x*χ) ≡ χ/x",
        "(x.α + y.α)^2 + (x.α + y.α) ≡ ((x + y).α)^2 + (x + y).α",
        "α*(γ + δ) ≡ α*γ + α*δ",
        "α*(ι + 1) + α ≡ α - α*ι",
        "(α.γ + α, α) ≡ (α.(γ + 1), α)",
        "forall n: α γ^n ≃ alpha[1] γ^n",
        "forall n: 2^n α^(2n) ≃ (2α^2)^n",
        "forall n >= 1: gauss^(n + 1) ≃ n gauss^(n - 1)",
        "forall n: ubar^(n + 1) ≃ (n + 1) ubar^n",
        "forall n >= 1: (ι + ι')^n ≃ (1 - n) ι^n - n ι^(n - 1)",
        "forall n >= 1: deriv(α)^n ≃ n α^(n - 1)",
        "forall n: E[(x.β)^(n + 1)] ≃ x E[(x.β + 1)^n]",
        "forall n: falling(x.β, n) ≃ x^n",
        "forall n: n.(α + γ) ≡ n.α + n.γ",
        "forall n: n*α + α ≡ (n + 1)*α",
        "forall n: (n + α)*α ≃ n*α + α^2",
        "forall n: ι^(2n + 3) ≃ 0",
        "forall n >= 1: gauss^(2n) ≃ (2n - 1) gauss^(2n - 2)",
        "χ*χ' + χ''^2 ≡ χ",
        "α*α'*(γ, δ) ≡ α^.2*(γ, δ)",
        "0*(α + α')*(α' + α'') ≡ ε",
        "inv(ε ∸ adj(α)) ≡ α.(ε ∸ χ)",
        "inv(ε ∸ inv(α)) ≡ α.β.(ε ∸ χ)",
        "x.(γ*(α ∔ δ)) ≡ x.(γ*α ∔ γ*δ)",
        "(α ∸ δ)*(α ∸ δ) + 1 ≡ (α^2 ∸ δ^2) + 1",
        "((α ∔ δ).γ)*(α ∔ δ) ≡ (α.γ)*α ∔ (δ.γ)*δ",
    ],
)
def test_identities_beyond_the_cases(claim):
    assert_proved(claim)


def test_a_counterexample_has_its_index_and_both_values():
    result = assert_refuted("umbra μ = (μ1, μ2) ~ g; μ ≡ (μ1, μ2')", order=2)
    assert (result.index, *map(str, result.values)) == ((1, 1), "g[1,1]", "g[0,1]*g[1,0]")
    assert_refuted("α ∔ egf(1 + t^40) ≡ α", order=40)
    assert_refuted("forall n: egf(1 + t^30)^(n + 1) ≃ 0", order=29)


@pytest.mark.parametrize(
    ("claim", "order"),
    [
        ("let A = egf(1 + t^4); (1.(1))*A + A ≡ 2.A", 4),
        ("adj(χ).egf(1 + t^2) ≡ β.egf(1 + t^2)", 4),
        ("((α, γ)^(1,1)).egf(1 + t^4) + α ≡ α", 4),
        ("α*(α - 1.α)*egf(1 + t^4) ≡ ε", 4),
        ("forall n: (α ∔ egf(1 + t^5)) + n ≡ α", 0),
        ("forall n: egf(1 + t^12)^(2n + 2) ≃ 0", 5),
        ("assume α ≡ 0; (α + γ)*γ ≃ γ*γ'", None),
    ],
)
def test_claims_that_fail_late(claim, order):
    assert_refuted(claim, order)


def test_agreement_of_many_moments_is_no_proof():
    result = prove("α ∔ egf(1 + t^90) ≡ α")
    assert (result.verdict, result.order, bool(result)) == ("undecided", 64, False)
    assert result.normal_forms == ("t^90 + mgf(α, t)", "mgf(α, t)")
    assert prove("sequence(1, 2) ≡ β").verdict == "undecided"


def test_assumptions_are_listed():
    assert assert_proved("umbra α ~ a; inv(inv(α)) ≡ α").assumptions == ("a[1] ≠ 0",)
    assert assert_proved("x*(α/x) ≡ α").assumptions == ("x ≠ 0",)
    for claim in ["inv(inv(gauss)) ≡ gauss", "egf(2 + t) ≡ egf(2 + t)"]:
        with pytest.raises(UmbraError):
            prove(claim)


def test_claims_from_terms():
    (n,) = umbra.scalars("n")
    assert_proved(umbra.similar(dot(bell, umbra.chi), umbra.u))
    assert_proved(umbra.forall(n, umbra.equivalent((umbra.bernoulli + 1) ** n, umbra.bernoulli**n), start=2))
    with pytest.raises(UmbraError, match="identity"):
        prove(alpha == gamma)
    with pytest.raises(UmbraError, match="several claims"):
        prove("α ≡ γ; α ≡ α")


def test_hypotheses():
    assert assert_proved("assume α ≡ β.γ; χ.α ≡ γ").assumptions == ("α ≡ β.γ",)
    assert assert_proved("assume α ≡ β.γ; δ.u ≡ δ").assumptions == ()
    assert_proved("assume α ≡ β.γ; assume γ ≡ u; alpha[3] ≃ 5")
    assert_proved("assume α ≃ 0; (2.α)^2 ≃ 2 α^2")
    assert_proved("assume α + α' ≡ 4.γ; α ≡ 2.γ")
    assert_proved("δ.(α*α) ≡ δ.(γ + γ')", assume="α*α ≡ γ + γ'")
    assert_refuted("assume α ≡ β.γ; α ≡ γ", order=2)
    assert_refuted("assume α ≡ γ; α + γ ≡ 2γ", order=2)
    assert_proved("assume x ≃ 2; x.α ≡ α + α'")
    assert_proved("assume forall n: α^(n + 1) ≃ (α + 1)^n; forall k: 2 α^(k + 1) ≃ 2 (α + 1)^k")
    assert "gamma[1] ≠ 0" in assert_proved("assume α ≡ inv(γ); γ.β.α ≡ χ").assumptions
    for true in [
        "assume α ≡ -α; α^3 ≃ 0",
        "assume α ≃ m; assume α ≡ -α; m ≃ 0",
        "assume x ≃ y; assume y^2 ≃ 1; x^2 ≃ 1",
    ]:
        assert prove(true).verdict != "refuted"
    assert not prove("assume α.δ.δ.δ.δ ≡ 2.(α + α'); α'.δ.δ.δ.δ ≡ 2.(α + α)")
    with pytest.raises(UmbraError, match="fixed scalar"):
        prove("assume n.α ≡ ε; forall n: n.α ≡ ε")


def test_a_users_rule():
    (p,) = umbra.variables("p")
    coin = umbra.declare("coin", lambda n: umbra.vector(1) / 2)
    rule = umbra.Similarity("coin-power", coin**p, coin)
    claim = umbra.similar(dot(x, coin.prime() ** 3), dot(x, coin))
    assert prove(claim).verdict == "undecided"
    result = assert_proved(claim, rules=[rule])
    assert "coin-power" in result.assumptions[0]
    with pytest.raises(UmbraError, match="no such rule"):
        check(result)
    assert_refuted("χ ≡ u", order=2, rules=[umbra.Similarity("wrong", umbra.chi, umbra.u)])


@pytest.mark.parametrize(
    ("text", "short"),
    [
        ("χ.β.α.u", "α"),
        ("α + α' + α''", "3.α"),
        ("x.α + x.α'", "(2*x).α"),
        ("1.α + α", "2.α"),
        ("α + α", "α + α"),
        ("β + β'.χ", "β + u"),
        ("2.(1.α) + 2.α", "4.α"),
        ("(2.(1.α))*(2.α + 1)", "(2.α')*(2.α + 1)"),
        ("α*(1.α + 1)", "α*(α' + 1)"),
    ],
)
def test_simplify(text, short):
    assert simplify(text) is parse(short)


INSTANCES = """
α''; α.u; α.x; u.α; 1.α; α.ε; ε.α; α + ε; α*u; β.χ; χ.β; β.χ.α; χ.β.α; α.β.inv(α); inv(α).β.α; α.β.inv(α).γ
inv(α).β.α.γ; inv(inv(α)); inv(χ); χ.χ; inv(α).β.inv(γ); β.inv(α); α.adj(α); α.adj(α).γ; adj(u); adj(χ)
adj(α).adj(γ); (α.α).γ; x.y.α; α.(x*α); α.γ + (α^2).γ'; α.β.γ + α.β.α; α.γ + α.δ; x.α + α; α.γ + α'.γ'
χ^3; χ*α; α^.2*α; α*α'; α^.1; α^.0; χ.α ∔ χ.γ; α ∔ ε; ε ∔ α; α ∸ α'; (α ∔ γ) ∸ γ; (α, γ) + (α, 1)
"""


@pytest.mark.parametrize("rule", similarities.RULES, ids=lambda rule: rule.name)
def test_every_rule_fires_and_keeps_the_moments(rule):
    terms = [parse(text) for text in INSTANCES.strip().replace("\n", ";").split(";")]
    steps = [step for term in terms for step in steps_at(term, (), RuleSet([rule], CopyMatcher()))]
    assert steps
    for step in steps:
        assert_same_moments(step.before, step.after)


def forged(claim, **step):
    document = json.loads(to_json(prove("β.χ ≡ u")))
    before, after = claim.split(" ≡ ")
    document["claim"] = claim
    document["steps"][0] |= {"before": before, "after": after, **step}
    return from_json(json.dumps(document))


@pytest.mark.parametrize(
    ("result", "message"),
    [
        (lambda: forged("β.χ ≡ χ"), "another term"),
        (lambda: forged("β.χ ≡ u", rule="obvious"), "no such rule"),
        (lambda: forged("β.χ ≡ u", position=[7]), "does not match"),
        (lambda: forged("β.χ ≡ u", guard="x > 0"), "guard"),
        (lambda: forged("β.χ ≡ u", before="χ.β"), "does not begin"),
        (lambda: forged("χ.α ≡ u", before="χ.α", after="χ.α", rule="generating-function"), "steps end"),
        (lambda: forged("α + α ≡ 2.α", rule="sum-of-copies"), "guard is not met"),
        (lambda: forged("α + u.α + u ≡ α + α' + u", rule="left-unit", position=[2]), "guard is not met"),
        (lambda: forged("α ≡ γ", rule="generating-function"), "normal forms differ"),
        (lambda: forged("α ≡ α + 0*γ", rule="evaluation"), "normal forms differ"),
        (lambda: forged("inv(inv(α)) ≡ α", rule="double-inverse"), "assumptions should be"),
        (lambda: prove("α ≡ γ"), "no derivation"),
    ],
)
def test_the_checker_rejects(result, message):
    with pytest.raises(UmbraError, match=message):
        check(result())


@pytest.mark.parametrize(
    ("middle", "rule", "guard", "reason"),
    [
        ("ε.β.inv(ε)", "right-inverse", "ε is a copy of ε", r"no meaning, because E\[ε\] is 0"),
        ("ε.egf(2)", "generating-function", "", "1 at 0"),
    ],
)
def test_the_checker_rejects_a_detour_through_a_term_without_meaning(middle, rule, guard, reason):
    steps = (
        umbra.Step("left-zero", (), "", umbra.eps, parse(middle), backward=True),
        umbra.Step(rule, (), guard, parse(middle), umbra.chi),
    )
    with pytest.raises(UmbraError, match=reason):
        check(umbra.Result(parse("ε ≡ χ"), "proved", steps))


def test_fuzzing_the_derivation_reader():
    texts = [
        to_json(prove(c))
        for c in [
            "assume δ ≡ α; χ.β.δ.u + ι + u ≡ inv(inv(α)) - ι",
            "2.α ≡ 2α",
            "forall n: β^(n + 1) ≃ (β + 1)^n",
        ]
    ]
    junk = [
        None,
        True,
        -1,
        10**30,
        1.5,
        "",
        "α",
        "(α, γ)",
        "χ ≡ u",
        "let N = 1",
        [],
        [0],
        [[1]],
        ["x", "y"],
        {},
        [{}],
    ]
    rng, rejected = random.Random(3), 0
    for _ in range(rounds := settings.default.max_examples * 4):
        document = place = json.loads(text := rng.choice(texts))
        while (
            isinstance(
                place[key := rng.choice(list(place) if isinstance(place, dict) else range(len(place)))],
                dict | list,
            )
            and place[key]
            and rng.random() < 0.8
        ):
            place = place[key]
        place[key] = rng.choice(junk)
        try:
            result = from_json(
                json.dumps(document) if rng.random() < 0.9 else text[: rng.randrange(len(text))]
            )
            assert check(result) and prove(result.claim)
        except UmbraError:
            rejected += 1
    assert rejected > rounds / 2
    with pytest.raises(UmbraError):
        from_json("[" * 100_000)


def test_stored_derivations_of_version_1_still_check():
    results = read_results((ROOT / "tests/stored/derivations-1.json").read_text("utf-8"))
    assert len(results) > 50 and all(check(result) for result in results if result)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_compiles(tmp_path):
    claims = [case["claim"] for case in cases("claims")] + [
        "scalar my_rate, größe; assume α ≡ ū; α/my_rate + größe ≡ größe + α/my_rate"
    ]
    body = [prove(claim).latex() for claim in claims]
    for text in [case["input"] for case in cases("values")]:
        body += [f"${step.after.latex()}$" for step in umbra.steps(text)] + [
            f"${umbra.normalize(text).latex()}$"
        ]
    source = (
        "\\documentclass{article}\\usepackage{amsmath}\\begin{document}\n"
        + "\n\n".join(body)
        + "\n\\end{document}"
    )
    (tmp_path / "all.tex").write_text(source, encoding="utf-8")
    run = subprocess.run(
        ["pdflatex", "-halt-on-error", "all.tex"], cwd=tmp_path, capture_output=True, stdin=subprocess.DEVNULL
    )
    assert run.returncode == 0, run.stdout[-1500:]
