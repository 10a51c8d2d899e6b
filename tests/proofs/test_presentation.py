"""What a reader sees of a verdict: as text, as LaTeX, and in a notebook."""

import io
import random
import re
import shutil
import subprocess

import pytest

from rewrite.proof.display.breaking import broken
from rewrite.proof.display.words import sentence
from tests.helpers import ROOT
from umbra import normalize, parse, prove
from umbra.cli import main
from umbra.cli.report import Report

needs_tex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")

EULER = "forall n >= 1: sum(k, 0, n, binomial(n, k)*E[ι^k]*E[ι^(n - k)]) ≃ (1 - n)*ι^n - n*ι^(n - 1)"
LONG = " + ".join(f"x^{k}*α" for k in range(2, 30))
SCRIPT = f"""
{EULER}
forall f: f(ι + 1) - f(ι) ≃ f'(0)
forall n >= 1: inv(deriv(α))^n ≃ ((-n).α)^(n - 1)
forall n: sum(k, 0, n, binomial(n, k)^2) ≃ binomial(2*n, n)
forall m, n: β^(m + n) ≃ β^m*β'^n
({LONG}).β.χ ≡ {LONG}
E[(α.β.γ)^7/(x + y)]
moments(x.β, 12)
simplify(χ.β.α)
scalar my_rate, größe, Жук
assume δ ≡ ū
δ/my_rate + größe ≡ größe + ū/my_rate
Жук
"""


def typeset(source, folder):
    """The log of pdflatex, which must succeed."""
    (folder / "page.tex").write_text(source, encoding="utf-8")
    command = ["pdflatex", "-halt-on-error", "page.tex"]
    run = subprocess.run(command, cwd=folder, capture_output=True, stdin=subprocess.DEVNULL, timeout=100)
    log = run.stdout.decode(errors="replace")
    assert run.returncode == 0, log[-1500:]
    return log


def page(body):
    return f"\\documentclass{{article}}\\usepackage{{amsmath}}\\begin{{document}}\n{body}\n\\end{{document}}"


def reasons(result):
    return [line.strip() for line in str(result).splitlines() if line.startswith(" " * 6)]


def test_a_proof_shows_its_series_with_its_range():
    assert reasons(prove(EULER)) == [
        "by the binomial theorem",
        "by summing over n >= 1 with t^n/n!",
        "E[(ι + ι')^n] gives t^2/(exp(t) - 1)^2 - 1",
        "-n*E[ι^(n - 1)] gives -t^2/(exp(t) - 1)",
        "E[ι^n]*(1 - n) gives t^2*exp(t)/(exp(t) - 1)^2 - 1",
        "so both sides give t^2/(exp(t) - 1)^2 - 1",
    ]


def test_a_proof_shows_its_recurrence_and_initial_value():
    shown = reasons(prove("forall n: sum(k, 0, n, binomial(n, k)^2) ≃ binomial(2*n, n)"))
    assert shown[-2:] == ["(n + 1)*s(n + 1) - (4*n + 2)*s(n) = 0 for n >= 0,", "and s(0) = 0"]


def test_a_proof_shows_its_substitution_and_explains_mgf():
    shown = "\n".join(reasons(prove("forall n >= 1: inv(deriv(α))^n ≃ ((-n).α)^(n - 1)")))
    assert "at t = w*mgf(α, w)" in shown and "E[exp(p*z)]" in shown


@pytest.mark.parametrize(
    ("claim", "shown"),
    [
        (
            "forall f: f(ι + 1) ≃ f(-ι)",
            [
                "by summing series",
                "the claim is linear in f, so take f(z) = z^d",
                "summed over d >= 0 with t^d/d!,",
            ],
        ),
        (
            "forall n >= 1: sum(k, 0, n - 1, 2^k)/(2^n - 1) ≃ 1",
            ["by closing the sums", "multiply by 2^n - 1"],
        ),
        ("assume x ≃ 1; assume y ≃ x; y ≃ 1", ["by evaluation, using y ≃ x and x ≃ 1"]),
        (
            "forall 5 <= n <= 3: 1 ≃ 0",
            ["by checking every instance", "there is none, since a range is empty"],
        ),
    ],
)
def test_a_reason_names_its_method_and_then_prepares_the_ground(claim, shown):
    assert reasons(prove(claim))[: len(shown)] == shown


def test_a_certificate_shows_the_range_that_avoids_its_poles():
    shown = reasons(prove("forall n: sum(k, 0, n, binomial(n, k)^2) ≃ binomial(2*n, n)"))
    assert "for n >= 0, 0 <= k <= n - 1, so the sum over k telescopes" in shown


def test_a_factor_after_a_broken_fraction_is_no_divisor():
    lines = broken(rf"\frac{{{parse(LONG).latex()}}}{{y}}\,z", 300, 20)
    assert lines[-1].endswith(r"\times z")


def test_latex_and_notebooks_show_the_same_argument():
    result = prove(EULER)
    for latex in result.latex(), result._repr_latex_():
        assert "by the binomial theorem" in latex and r"n \geq 1" in latex and "both sides give" in latex
        assert result.steps[-1].evidence[0].value.latex() in latex


def test_no_guard_says_that_an_umbra_is_a_copy_of_itself():
    assert "is a copy of" not in str(prove("(x + y).β.α ≡ x.β.α + y.β.α"))


@pytest.mark.parametrize(
    ("claim", "place", "left", "right"),
    [
        ("forall m, n: β^(m + n) ≃ β^m*β'^n", "m = 1, n = 1", "2", "1"),
        ("forall f: f(ι + 1) ≃ f(ι)", "f(z) = z", "1/2", "-1/2"),
        ("β ≡ u", "order 2", "2", "1"),
    ],
)
def test_a_refutation_names_the_instance_and_both_values(claim, place, left, right):
    expected = [f"  the sides differ at {place}", f"  left:  {left}", f"  right: {right}"]
    assert str(prove(claim)).splitlines()[1:4] == expected


def test_an_undecided_claim_says_how_far_it_holds_and_why_it_stopped():
    result = prove("α ∔ egf(1 + t^90) ≡ α")
    for shown in str(result), result.latex():
        assert "both sides agree up to order" in shown and result.reason[:20] in shown


def test_assumptions_are_typeset():
    latex = prove("umbra α ~ a; inv(α).β.α ≡ χ").latex()
    assert r"{a}_{1}\neq0" in latex.replace(" ", "")


def test_broken_lines_lose_nothing():
    formula = normalize("E[(α.β.γ)^9]").latex()
    lines = broken(formula, 300, 20)
    assert len(lines) > 4 and "".join(lines) == formula


def test_a_line_may_break_inside_brackets():
    lines = broken(parse(f"({LONG})^2").latex(), 300, 20)
    assert len(lines) > 1 and all(line.count(r"\left") == line.count(r"\right") for line in lines)


@needs_tex
def test_a_script_compiles_when_it_is_input_and_fits_the_page(tmp_path, capsys):
    (tmp_path / "script.umb").write_text(SCRIPT, encoding="utf-8")
    for script in ROOT / "examples/paper.umb", tmp_path / "script.umb":
        main(["run", str(script), "--format", "latex"])
    main(["moments", "x.β", "--format", "latex"])
    (tmp_path / "body.tex").write_text(capsys.readouterr().out, encoding="utf-8")
    log = typeset(page(r"\input{body}"), tmp_path)
    assert max(map(float, re.findall(r"Overfull \\hbox \(([0-9.]+)pt", log)), default=0) < 20


@needs_tex
def test_a_whole_document(tmp_path):
    report = Report(None, stream := io.StringIO(), standalone=True)
    report.verdict(prove("β.χ ≡ u"))
    report.value("x", [normalize("x/2")])
    report.close()
    assert "1 page" in typeset(stream.getvalue(), tmp_path)


@needs_tex
def test_any_sentence_compiles(tmp_path):
    """A user's rule may have any name, and a stored note any text."""
    source = random.Random(0)
    pieces = [*"^^__''()[]{}.,;:/*-+\\$%#&~ ≠Σαū²ж", " ", " ", "x", "x1", "12", "and", "exp", "a_b", "E"]
    texts = ["".join(source.choices(pieces, k=source.randint(1, 9))) for _ in range(1500)]
    report = Report("latex", stream := io.StringIO())
    for start in range(0, len(texts), 50):
        report.remark("note", "\n".join(texts[start : start + 50]))
    typeset(page(stream.getvalue()), tmp_path)
    assert sentence("if p and q").strip() == r"\text{if}\ p \ \text{and}\ q"
