import random
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.helpers import cases
from tests.strategies import tuples, umbral_terms
from umbra import UmbraError, limits, normalize, parse
from umbra.syntax.scope import declarations
from umbra.syntax.source import decode


@given(umbral_terms(8, most=100) | tuples)
def test_printed_terms_read_back(term):
    assert parse("\n".join([*declarations([term]), str(term)])) is term


@pytest.mark.parametrize(
    "text",
    [
        "(2).3",
        "α^2.(3)",
        "x1.2.α",
        "(α^.2).(3).γ",
        "α.(2).3^.2",
        "(-x).α - (2.α)",
        "1/x/y^2 - 1/(x*y)",
        "x^(-2)",
        "(α')^2'",
        "egf(1 + t*s, s)",
        "egf(exp(t1*t2 + t), t2, t1)'",
        "sequence(1/2, x)''",
        "component(2.(α, γ), 2)",
        "α ∔ (γ ∸ δ)",
        "(α + γ) ∔ -δ",
        "forall n >= 2: (ι + 1)^(n - 1) ≃ falling(ι, n)",
        "(x, y)^(1,2)",
        "-(x + y) - (1/2)*(α.γ)*x",
        "(x^2)^3",
    ],
)
def test_awkward_terms_read_back(text):
    assert parse(str(parse(text))) == parse(text)


@pytest.mark.parametrize(
    ("written", "plain"),
    [
        ("n.α^2", "n.(α^2)"),
        ("α.β.γ", "α.(β.γ)"),
        ("-1.α", "(-1).α"),
        ("x - n.α", "x + (-n).α"),
        ("χ.-1.α", "χ.((-1).α)"),
        ("2*α.γ", "2*(α.γ)"),
        ("0.5", "1/2"),
        ("2^3^2", "512"),
        ("2^-1", "1/2"),
        ("-x^2", "-(x^2)"),
        ("αγx", "α*γ*x"),
        ("alpha'.bell.mu1", "α'.β.μ1"),
        ("dsum(eps, ubar)", "ε ∔ ū"),
        ("bernoulli", "ι"),
        ("α^<-1>", "inv(α)"),
        ("α == γ", "α ≡ γ"),
        ("α ~= γ", "α ≃ γ"),
        ("α # note\n\n;", "α"),
        ("(α +\n γ\n)", "α + γ"),
        ("α +\nγ", "α + γ"),
        # pasted
        ("α − γ – δ", "α - γ - δ"),
        ("α′ + α″ + γ’", "α' + α'' + γ'"),
        ("α² + α¹⁰", "α^2 + α^10"),
        ("x⁻¹", "1/x"),
        ("μ₁²", "μ1^2"),
        ("2×α·γ", "2*α*γ"),
        ("µ + ϵ", "μ + ε"),
        ("𝐸[𝛼.𝜷.𝛄 + 𝑥]", "E[α.β.γ + x]"),
        ("u\u0304", "ū"),
        ("α\u00a0+\u202fal\u200bpha\ufeff", "α + α"),
        ("∀ n ≥ 1: β^n ≃ βⁿ", "forall n >= 1: β^n ≃ β^n"),
        # Python and LaTeX
        ("E(α**2)", "E[α^2]"),
        (r"\alpha + \mu_1 + \mu_{2}", "α + μ1 + μ2"),
        (r"\alpha^{2}\gamma", "α^2 γ"),
        (r"E\left[\left(\alpha, \gamma\right)^{(2,1)}\right]", "E[(α, γ)^(2,1)]"),
        (r"\alpha \equiv \alpha^{\prime}", "α ≡ α'"),
        (r"$\chi \punt \alpha \dot{+} \varepsilon \simeq \gamma^{\punt 2}$", "χ.α ∔ ε ≃ γ^.2"),
        (r"\frac{1}{2}\,g_{1,0}", "g[1,0]/2"),
        (r"umbra α ~ a; a_1 \cdot a₂", "a[1]*a[2]"),
        (r"\alpha^{\langle -1\rangle}", "inv(α)"),
    ],
)
def test_spellings(written, plain):
    assert parse(written) == parse(plain)


@pytest.mark.parametrize(
    ("text", "column", "message"),
    [
        ("-γ.α", 2, "(-γ).α or -(γ.α)"),
        ("x - γ.α", 5, "(-γ).α or -(γ.α)"),
        ("2α.γ", 3, "(2α).γ or 2*(α.γ)"),
        ("n.χα", 4, "(n.χ)*α or n.(χα)"),
        ("2.3.α", 1, "(2.3).α or 2.(3.α)"),
        ("1/2.α", 4, "(1/2).α or 1/(2.α)"),
        ("α + γ ∔ δ", 7, "(α + γ) ∔ δ or α + (γ ∔ δ)"),
        ("1e5", 2, "1*10^(5)"),
        ("α² + gama", 6, "did you mean gamma?"),
        ("xy", 1, "x*y"),
        ("α^-1", 2, "negative or fractional"),
        ("α^(1/2)", 2, "negative or fractional"),
        ("x/α", 3, "cannot be a divisor"),
        ("α^n", 2, "forall"),
        ("log(ι + 1)", 1, "log of an umbra"),
        ("exp(x)", 1, "only inside egf"),
        ("(α, γ)^(1,2,3)", 7, "length 2"),
        ("(α, γ) + δ", 8, "tuple of length 2"),
        ("(α, γ).δ", 7, "left of a dot"),
        ("1/(2 - 2)", 3, "division by zero"),
        ("umbra α ~ a; scalar α", 21, "declared twice"),
        ("umbra α ~ a; umbra γ ~ a", 20, "share the moments"),
        ("umbra γ ~ alpha; α", 18, "share the moments"),
        ("umbra β ~ b", 7, "taken"),
        ("let N = α; umbra α ~ a", 18, "before its first use"),
        ("E[(α + γ", 3, "never closed"),
        ("α = γ = δ", 7, "two sides"),
        ("+ γ^2", 1, "cannot begin with +"),
        ("1 000", 3, "operator"),
        ("1½", 2, "not a name"),
        ("__import__('os')", 1, "expected a number"),
    ],
)
def test_errors_point_at_the_place(text, column, message):
    with pytest.raises(UmbraError, match=re.escape(message)) as caught:
        parse("x\r\n" + text)
    assert str(caught.value).startswith(f"line 2, column {column}: ")
    assert str(caught.value).split("\n")[1:] == ["  " + text, " " * (column + 1) + "^"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_encodings(encoding, end):
    data = f"# Faà{end}umbra α ~ a{end}E[α^2]{end}".encode(encoding)
    assert str(normalize(decode(data, "file"))) == "a[2]"


def test_a_code_page_must_be_named():
    data = "x\nE[α^2]".encode("cp1253")
    with pytest.raises(UmbraError, match=r"line 2.*legacy code page"):
        decode(data, "file")
    assert parse(decode(data, "file", "cp1253")) is parse("E[α^2]")


@pytest.mark.filterwarnings("ignore::ir.base.warning.UmbraWarning")
def test_fuzzing_gives_a_result_or_an_umbra_error():
    texts = [case["input"] for case in cases("values")] + [case["claim"] for case in cases("claims")]
    pieces = [
        *"αγβχμ.,;()[]{}^'*/+-∔≡≃~=:0129xnEI_\\² \n\0\ud800",
        "egf(",
        "inv(",
        "\\frac",
        "^.",
        "let ",
        "forall n:",
    ]
    rng, outcomes = random.Random(7), set()
    for _ in range(settings.default.max_examples * 20):
        text = rng.choice(texts)
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(text) + 1)
            text = (
                text[:at] + rng.choice(["", *pieces, rng.choice(texts)[-6:]]) + text[at + rng.randint(0, 2) :]
            )
        try:
            with limits(order=12, memory=20):
                outcomes.add(type(str(normalize(text))))
        except UmbraError:
            outcomes.add(UmbraError)
    assert outcomes == {str, UmbraError}


@given(st.text(max_size=12))
def test_any_text_gives_a_result_or_an_umbra_error(text):
    try:
        assert str(parse(text))
    except UmbraError as error:
        assert str(error)
