"""The audit accepts what is true, rejects what is false, and catches faults planted in the prover."""

import subprocess
import sys

import attrs
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import umbra
from ir.terms import algebra, finite, lazy, special, structure, substitution, umbrae
from rewrite.engine.driver import Step
from rewrite.engine.rules import Guard
from rewrite.normal import decomposition, instances
from rewrite.proof import audit as package
from rewrite.proof import contexts, similarities
from rewrite.proof.audit import Disagreement, audit
from rewrite.proof.claims import Claim, Range
from rewrite.proof.evidence import Fact, Recurrence, Series
from rewrite.prover import search
from rewrite.prover.closed.generating import Cumulants
from rewrite.tables import families
from tests import model
from tests.helpers import ROOT, cases
from tests.strategies import alpha, n, terms_in_n, tuples, umbral_terms, x
from umbra import E, parse

k, m, s, t, w = umbra.scalars("k m s t w")


@pytest.fixture
def _quick(monkeypatch):
    monkeypatch.setattr(package, "WORK", 30_000)


def audited(claim, *evidence, **options):
    """The finding for one step from side to side."""
    claim = parse(claim) if isinstance(claim, str) else claim
    (finding,) = audit(claim, [Step("a leap", (), "", *claim.ends, evidence=evidence)], **options)
    return finding


# The evaluator


@pytest.mark.usefixtures("_quick")
@pytest.mark.parametrize("row", cases("identities"), ids=lambda row: row["id"])
def test_identities_of_the_literature(row):
    if row["true"]:
        assert audited(row["claim"]).applies
    else:
        with pytest.raises(Disagreement):
            audited(row["claim"])


@pytest.mark.usefixtures("_quick")
@pytest.mark.parametrize("row", cases("claims"), ids=lambda row: row["claim"])
def test_claims_of_the_calculus(row):
    if row["verdict"] in ("proved", "true"):
        assert audited(row["claim"]).applies
    else:
        with pytest.raises(Disagreement):
            audited(row["claim"])


@pytest.mark.parametrize("row", cases("values"), ids=lambda row: row["input"])
def test_values(row):
    term, value = parse(row["input"]), parse(f"{row['input']}\n{row['value']}")
    assert audited(Claim(E(term), "≡", value)).applies


@pytest.mark.parametrize(
    "claim",
    [
        "egf(sqrt(4 + t)/2) ≡ egf((1 + t/4)^(1/2))",
        "egf((8/27 + t)^(2/3)*9/4) ≡ (2/3).(27/8*χ)",
        "egf((1 - t)^(-x)) ≡ x.ū",
        "egf((1 + t)^t) ≡ egf(exp(t*log(1 + t)))",
        "egf((t/(exp(t) - 1))^3) ≡ 3.ι",
        "egf((exp(t) - 1 - t - t^2/2 - t^3/6)*24/t^4)^2 ≃ 1/15",
        "egf(sin(t)/t) ≡ I*(2*(-1.ι) - 1)",
        "egf(1 + asin(t)) ≡ inv(egf(1 + sin(t)))",
        "egf(1 + atan(t)) ≡ inv(egf(1 + tan(t)))",
        "egf(1 + asinh(t)) ≡ inv(egf(1 + sinh(t)))",
        "egf(1 + atanh(t)) ≡ inv(egf(1 + tanh(t)))",
        "egf(cos(t)^2 + sin(t)^2 + t) ≡ egf(cosh(t)^2 - sinh(t)^2 + t)",
        "egf(t^20/(exp(t^20) - 1) + t) ≡ χ ∔ egf(t^20/(exp(t^20) - 1))",
        "egf(exp(t1*t2 + t1^2/2 + t2^2/2), t1, t2) ≡ (gauss, gauss)",
        "egf((exp(t1) - exp(t2))/(t1 - t2), t1, t2) ≡ (-1.ι, 1 - (-1.ι))",
        "egf((1 + t1)*exp(t2)/(1 - t3), t1, t2, t3) ≡ (χ, 1, ū)",
        "sequence(1, 2, 6) ≡ ū",
        "forall n: n*ι^(n - 1) ≃ diff(E[(x + ι)^n], x) - n*((x + ι)^(n - 1) - ι^(n - 1))",
        "diff(diff(diff(1/(x + I), x), x), x) ≃ -6/(x + I)^4",
        "diff(E[egf((1 - t)^(-x))^2], x) ≃ 2*x + 1",
        "forall n, 0 <= k <= n: k.α + (n - k).α ≡ n.α",
        "forall n >= -3: sum(k, 1, n, 1) ≃ n + sum(k, n, -1, 1)",
        "umbra α ~ a; forall n: sum(k, 0, n, binomial(n, k)*a[k]*a[n - k]) ≃ (2.α)^n",
        "forall f, g: f(α)*g(γ) ≃ E[f(α)]*E[g(γ)]",
    ],
)
@pytest.mark.usefixtures("_quick")
def test_corners(claim):
    claim = parse(claim)
    assert audited(claim).applies
    with pytest.raises(Disagreement):
        audited(attrs.evolve(claim, right=2 * claim.right))


@pytest.mark.usefixtures("_quick")
def test_special_functions():
    root = algebra.function("sqrt", t)
    for body, moment in [
        (special.lambertw(t) / t, "(-n - 1)^n/(n + 1)"),
        (special.besseli(0, 2 * algebra.function("sqrt", x * t)), "x^n/factorial(n)"),
        (special.besselj(1, 2 * root) / root, "(-1)^n/factorial(n + 1)"),
    ]:
        assert audited(Claim(substitution.bind(body, [t]) ** n, "≃", bound(moment), n)).compared > 5
    assert audited(umbra.equivalent(special.ordinary(parse("egf(1/(1 - t - t^2))")) ** 10, 89)).applies


def test_tables_and_functions_of_moments():
    table, function = umbra.declare("delta", [x, x**2]), umbra.declare("rho", lambda n: [x, x**2][n - 1])
    assert audited(umbra.similar(table, x)).compared == 2
    assert audited(umbra.similar(function, x)).compared == 2


def test_ordinary_claims_reach_order_ten_and_far_instances():
    assert audited("adj(α.β.γ) ≡ adj(γ).adj(α)").compared >= 10
    with pytest.raises(Disagreement, match="n = 72"):
        audited("forall n: β^(n + 1) ≃ (β + 1)^n + falling(n, 70)")


def test_a_disagreement_names_the_step_and_the_instance():
    claim = parse("forall m, n: (α + α)^(m*n) ≃ (2.α)^(m*n)")
    middle = bound("E[(2*α)^(m*n)]")
    steps = [Step("one", (), "", claim.ends[0], middle), Step("two", (), "", middle, claim.ends[1])]
    with pytest.raises(Disagreement, match=r"step 2 \(two\): .* different values at m = 2, n = 1") as caught:
        audit(claim, steps)
    assert caught.value.step == 2


def test_a_detour_through_nonsense_hides_nothing():
    claim, detour = parse("2.χ ≡ deriv(χ/2) + 1"), umbrae.Egf(0, 2 + algebra.Slot(0), 1)
    with pytest.raises(Disagreement, match="the claim"):
        audit(claim, [Step("in", (), "", claim.left, detour), Step("out", (), "", detour, claim.right)])


def test_deep_terms():
    term = alpha
    for _ in range(1200):
        term = umbra.dsum(term, 0)
    assert audited(umbra.similar(term, alpha)).applies


@pytest.mark.parametrize(
    ("claim", "reason"),
    [
        ("α^30000 ≃ α'^30000", "budget"),
        ("sum(k, 0, 100000000, k) ≃ 0", "budget"),
        ("assume x^2 ≃ 2; x^4 ≃ 4", "cannot satisfy the hypothesis x^2 ≃ 2"),
        ("assume forall n: falling(n, 30)*x ≃ 0; x ≃ 0", "cannot satisfy every instance"),
        ("assume α ≡ -α; α^41 ≃ 0", "more instances of a hypothesis"),
        ("assume forall f: E[f(α)]^2 ≃ f(γ)^2; γ^2 ≃ α*α'", "cannot satisfy"),
        ("sequence(1, 2)^3 ≃ 5", "past the end"),
    ],
)
@pytest.mark.usefixtures("_quick")
def test_where_it_does_not_apply_it_says_why(claim, reason):
    finding = audited(claim)
    assert not finding.applies and "does not apply" in str(finding) and reason in str(finding)


def test_a_rule_on_trust_is_not_audited():
    assert "on trust" in str(audited("α ≡ γ", trusted=["a leap"]))


def test_instances_that_the_proof_excludes_are_left_out():
    claim = "forall n: E[egf(1 + t^2/(n - 5 + t))] ≃ 0"
    assert audited(claim, nonzero=[n - 5]).applies
    with pytest.raises(Disagreement, match="n = 5"):
        audited(claim)
    assert not audited("assume x*ι ≃ 0; E[egf(1 + t^2/(x + t))] ≃ 0", nonzero=[x]).applies


def test_a_divisor_inside_a_sum_does_not_stop_the_audit():
    claim = "forall n: sum(k, 0, n, rising(x, k + 1)/rising(x, k)) ≃ (n + 1)*(x + n/2)"
    assert audited(claim, nonzero=[finite.Rising(x, k)]).applies


@pytest.mark.parametrize(
    ("hypotheses", "true", "false"),
    [
        ("α ≡ x.γ; γ ≡ β", "α ≡ x.β", "α ≡ β"),
        ("umbra α ~ a; α ≡ ū", "a[3] ≃ 6", "a[3] ≃ 5"),
        ("x ≃ y; y ≃ 1", "x ≃ 1", "x ≃ 2"),
        ("x + y ≃ 3; x - y ≃ 1", "x*y ≃ 2", "x ≃ y"),
        ("α^2 ≃ α*α' + 1; α ≃ 2", "α^2 ≃ 5", "α^3 ≃ 8"),
        ("α ≡ -α", "α.u + γ ≡ γ - α", "α ≡ ε"),
        ("α + α' ≡ γ", "2.γ ≡ 4.α", "γ ≡ 2α"),
        ("umbra B ~ b; forall n >= 2: (B + 1)^n ≃ B^n", "B + 1 ≡ -B", "B^4 ≃ 1/30"),
        ("forall f: γ*f(γ) ≃ f'(γ)", "γ ≡ gauss", "γ^6 ≃ 16"),
        ("α ≡ k; forall k >= 1: γ^k ≃ α", "forall n >= 1: γ^n ≃ k", "forall n >= 1: γ^n ≃ n"),
    ],
)
def test_hypotheses_are_satisfied(hypotheses, true, false):
    lines = [line if line.startswith("umbra") else f"assume {line}" for line in hypotheses.split("; ")]
    assert audited("\n".join([*lines, true])).applies
    with pytest.raises(Disagreement):
        audited("\n".join([*lines, false]))


@settings(max_examples=settings.default.max_examples // 2)
@given(st.one_of(umbral_terms(), tuples), st.integers(1, 2))
def test_no_false_alarm_on_random_moments(term, order):
    power = term ** ((order, 1) if term.dim > 1 else order)
    assert audited(umbra.equivalent(power, umbra.normalize(power).as_term())).applies


@settings(max_examples=settings.default.max_examples // 2)
@given(terms_in_n, st.integers(0, 2))
def test_finite_sums_mean_the_same_to_the_model_the_normalizer_and_the_audit(term, value):
    try:
        expected = model.value(model.instance(term, {n: value}))
    except model.Undefined:
        with pytest.raises(umbra.UmbraError):
            umbra.normalize(instances.written_out(term, umbra.normalize, {n: value}))
        return
    found = umbra.normalize(instances.written_out(term, umbra.normalize, {n: value}))
    assert model.at_model_values(found) == expected
    only = Range(n, algebra.Number(value), algebra.Number(value))
    assert audited(Claim(term, "≃", found.as_term(), ranges=(only,))).applies


def test_it_imports_nothing_that_it_checks():
    code = "import sys, rewrite.proof.audit; print(*sys.modules)"
    run = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True, check=True)
    checked = ("ir.polynomials", "rewrite.normal", "rewrite.tables", "rewrite.layout", "rewrite.prover")
    assert [name for name in run.stdout.split() if name.startswith(checked)] == []


# Evidence


def formula(text):
    """Elementary functions are read only inside egf."""
    slots = {algebra.Slot(n): name for n, name in enumerate((s, t, w))}
    return substitution.replace(parse(f"egf({text}, s, t, w)").body, slots)


def bound(text):
    return parse(f"forall k, m, n: {text} ≃ 0").left


def series(side, weight, value, ranges=None, variables=(t,), substitution=()):
    value = formula(value) if isinstance(value, str) else value
    return Series((bound(side),), ranges or (Range(n),), bound(weight), variables, value, substitution)


def mgf(term, *arguments, order=0):
    return finite.Mgf(term, arguments, (order,) * len(arguments))


FROM_ONE, TWO = (Range(n, algebra.ONE),), (Range(m), Range(n))
SERIES = [
    series("ι^n", "t^n/factorial(n)", "t/(exp(t) - 1)"),
    series("(ι + ι')^n", "t^n/factorial(n)", "t^2/(exp(t) - 1)^2 - 1", FROM_ONE),
    series("ι^(2*n)", "t^(2*n + 1)/factorial(2*n)", "t^2/2*coth(t/2)"),
    series("binomial(2*n, n)", "t^n", "1/sqrt(1 - 4*t)"),
    series("x^n", "t^(2*n)/factorial(2*n)", "cosh(x^(1/2)*t)"),
    series("(x + 1)^n", "t^n/factorial(2*n)", "cosh(sqrt((x + 1)*t))"),
    series("(x - 2)^n", "t^(2*n + 1)/factorial(2*n + 1)", "sinh(sqrt(x - 2)*t)/sqrt(x - 2)"),
    series("3", "t^(3*n)/factorial(3*n)", "exp(t) + 2*exp(-t/2)*cosh((-3)^(1/2)*t/2)"),
    series("α*(x.α' + α)^n", "t^n/factorial(n)", mgf(alpha, t, order=1) * mgf(alpha, t) ** x),
    series(
        "α^m*(α + 1)^n",
        "s^m*t^n/(factorial(m)*factorial(n))",
        formula("exp(t)") * mgf(alpha, s + t),
        TWO,
        (s, t),
    ),
    series(
        "α^(m + n)", "s^m*t^n/(factorial(m)*factorial(n))", mgf(umbra.vector(alpha, alpha), s, t), TWO, (s, t)
    ),
    series("binomial(n, k)", "s^k*t^n", "1/(1 - t - s*t)", (Range(n), Range(k, high=n)), (s, t)),
    series("n^n", "t^n/factorial(n)", "1/(1 - w)", substitution=((t, w, formula("w*exp(-w)")),)),
    series("sum(k, 0, m - 1, k^n)", "t^n/factorial(n)", "(exp(m*t) - 1)/(exp(t) - 1)"),
]
CONTEXT = "forall 0 <= m <= 5, 0 <= n <= 5: x ≃ x"


@pytest.mark.usefixtures("_quick")
@pytest.mark.parametrize("shown", SERIES, ids=lambda shown: repr(shown.sides[0]))
def test_a_series_is_expanded(shown):
    assert "its series agrees below degree" in str(audited(CONTEXT, shown))
    small = w if shown.substitution else t
    later = attrs.evolve(shown.ranges[0], low=shown.ranges[0].low + 1)
    for tampered in (
        attrs.evolve(shown, value=shown.value + small**4),
        attrs.evolve(shown, value=shown.value + 1 / small),
        attrs.evolve(shown, weight=shown.weight * (n + 1)),
        attrs.evolve(shown, sides=(*shown.sides, shown.sides[0] + n)),
        attrs.evolve(shown, ranges=(later, *shown.ranges[1:])),
    ):
        with pytest.raises(Disagreement, match="its series"):
            audited(CONTEXT, tampered)


@pytest.mark.usefixtures("_quick")
@pytest.mark.parametrize("factor", [3, 5, 7, 11])
def test_the_choice_of_roots_raises_no_alarm(factor):
    value = f"exp(sqrt(2)*sqrt({factor})*sqrt({2 * factor})*t)"
    assert audited(CONTEXT, series(f"{2 * factor}^n", "t^n/factorial(n)", value)).applies


@pytest.mark.usefixtures("_quick")
def test_a_recurrence_is_run():
    coefficients, initial = (-(n + m), algebra.ONE), ((0, algebra.ONE), (2, m * (m + 1)))
    shown = Recurrence(bound("(m.ū)^n"), Range(n), coefficients, initial)
    assert "its recurrence holds" in str(audited(CONTEXT, shown))
    for tampered in (
        attrs.evolve(shown, coefficients=(-(n + m + 1), algebra.ONE)),
        attrs.evolve(shown, initial=((2, m * m),)),
    ):
        with pytest.raises(Disagreement):
            audited(CONTEXT, tampered)


@pytest.mark.usefixtures("_quick")
def test_a_fact_is_tested():
    pascal = "forall n, k: binomial(n + 1, k + 1) ≃ binomial(n, k) + binomial(n, k + {})"
    true, false = (attrs.evolve(parse(pascal.format(shift)), ranges=(Range(k),)) for shift in (1, 2))
    assert "the fact that it cites agrees" in str(audited(CONTEXT, Fact("Pascal's rule", true)))
    with pytest.raises(Disagreement, match="Pascal's rule"):
        audited(CONTEXT, Fact("Pascal's rule", false))


# Planted faults


def swap(monkeypatch, function, other):
    """Put another function in, in every module of the library that has this one."""
    modules = [m for name, m in sys.modules.items() if name.partition(".")[0] in ("ir", "rewrite", "umbra")]
    for module in modules:
        for name in [name for name, value in vars(module).items() if value is function]:
            monkeypatch.setattr(module, name, other)


def wrong_formula(name, order, value):
    def plant(monkeypatch):
        body = umbrae.GENERATING[name]
        right = families._FORMULAS[body]
        monkeypatch.setitem(families._FORMULAS, body, lambda n: value if n == order else right(n))

    return plant


def wrong_kernel(kind, index):
    """One entry of each table of a kind is too large by 1."""

    def plant(monkeypatch):
        right = families.KERNELS[kind]

        def kernel(*arguments):
            fill = right(*arguments)
            return lambda: {at: value + (at == index) for at, value in fill().items()}

        monkeypatch.setitem(families.KERNELS, kind, kernel)

    return plant


def wrong_function(function, other):
    return lambda monkeypatch: swap(monkeypatch, function, other)


def lax_guard(guard):
    def plant(monkeypatch):
        holds = Guard.holds
        monkeypatch.setattr(Guard, "holds", lambda self, found: self.name == guard.name or holds(self, found))

    return plant


def wrong_closed_form(name, body):
    def plant(monkeypatch):
        letter, right = umbrae.NAMED[name], Cumulants._letter
        monkeypatch.setattr(
            Cumulants, "_letter", lambda self, p, z: right(self, parse(body) if p is letter else p, z)
        )

    return plant


def blind_context(monkeypatch):
    monkeypatch.setattr(contexts, "support", lambda *terms: set())


FAULTS = {
    "a Bell number": (wrong_formula("beta", 4, 16), "β^4 ≃ 16"),
    "a Bernoulli number": (wrong_formula("iota", 12, 0), "ι^12 ≃ 0"),
    "a convolution": (wrong_kernel(lazy.Convolution, (5,)), "(ū + χ)^5 ≃ 241"),
    "a reversion": (wrong_kernel(lazy.Reversion, (6,)), "inv(u)^6 ≃ -119"),
    "a composition": (wrong_kernel(lazy.Composite, (7,)), "(χ.β)^7 ≃ 2"),
    "a disjoint sum": (wrong_kernel(lazy.Termwise, (4,)), "(ū ∔ gauss)^4 ≃ 28"),
    "the series of an egf": (wrong_kernel(lazy.Coefficients, (9,)), "egf(cos(t))^9 ≃ 1"),
    "unsigned Stirling numbers": (
        wrong_function(instances._stirling, lambda *entries, right=instances._stirling: abs(right(*entries))),
        "sum(k, 0, 4, stirling1(4, k)) ≃ 24",
    ),
    "all operands taken for uncorrelated": (
        wrong_function(structure.correlated_groups, lambda terms: [[n] for n in range(len(terms))]),
        "α*(α.γ) ≃ α*α'*γ",
    ),
    "a dot product taken for a compound Poisson one": (
        wrong_function(decomposition._summed, lambda dot: (dot.right, False)),
        "(x.u)^2 ≃ x^2 + x",
    ),
    "the guard of uncorrelation": (lax_guard(similarities.uncorrelated), "χ.α ∔ χ.α ≡ χ.(α + α)"),
    "the guard of copies": (lax_guard(similarities.copies), "α.β.inv(γ) ≡ χ"),
    "the guard of isolation": (blind_context, "α*(1.α) ≡ α*α"),
    "a generating function": (
        wrong_closed_form("gauss", "egf(exp(t^2/2) + t^9)"),
        "gauss ≡ egf(exp(t^2/2) + t^9)",
    ),
    "a sum over n": (
        wrong_closed_form("beta", "egf(exp(exp(t) - 1) + t^8)"),
        "forall n: β^n ≃ egf(exp(exp(t) - 1) + t^8)^n",
    ),
}


@pytest.mark.parametrize("name", FAULTS)
def test_a_planted_fault_is_caught(name, monkeypatch):
    plant, claim = FAULTS[name]
    assert umbra.prove(claim).verdict == "refuted"
    plant(monkeypatch)
    believed = search.prove(parse(claim), audited=False, look_first=False)
    assert believed.verdict == "proved"
    with pytest.raises(umbra.UmbraError, match="its own audit rejects it"):
        search.prove(parse(claim), look_first=False)
    with pytest.raises(umbra.UmbraError, match="the audit finds this derivation wrong"):
        umbra.check(believed)
