"""The manual and the examples, run against the product.

`python -m tests.test_docs` rewrites docs/rules.md and the outputs of the notebook.
"""

import doctest
import json
import re
import runpy
import shlex
import shutil
import subprocess

import attrs
import nbclient
import nbformat
import pytest

import umbra
from ir.base.limits import Limits
from tests.helpers import ROOT
from umbra.cli import main
from umbra.proving import rule_table

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
NOTEBOOK = ROOT / "examples/tutorial.ipynb"
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page, language):
    """The fenced blocks of a page that are marked with this language."""
    return re.findall(f"```{language}\n(.*?)```", page.read_text("utf-8"), re.S)


def rules_page():
    """The text of docs/rules.md."""

    def table(use):
        rows = [row for row in rule_table() if row["use"] == use]
        lines = [f"| {r['name']} | {r['relation']} | `{r['statement']}` | {r['guard']} |" for r in rows]
        return "\n".join(["| Name | Kind | Statement | Condition |", "| --- | --- | --- | --- |", *lines])

    return f"""# Rules

This page is made from the rules themselves, as `umbra rules` is.
p, q, r and s are any terms; x and y are scalars.

An *equality* holds anywhere. A *similarity* applies where only the moments of a subterm are read, or
where the subterm shares nothing with its context. An *equivalence* applies only directly under E.

## Evaluation

C(i; j,k) is a multinomial coefficient. A partition λ of i has l(λ) parts and the coefficient
d(λ) = i!/(m(λ)! λ!), where λ! multiplies the factorials of its parts, and m(λ)! those of their
multiplicities. q_λ is a product of copies of q, one raised to each part.
(p)_l is the falling factorial, and reversion(…)[i] the i-th derivative at 0 of the inverse series
of f(p, t) − 1. The rules for ∔, ∸, inv and deriv are for i > 0: every moment of order 0 is 1.

{table("evaluation")}

## Proofs

{table("proof")}
"""


@each_page
def test_a_page_shows_what_the_product_prints(page, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    examples = doctest.DocTestParser().get_doctest("\n".join(blocks(page, "pycon")), {}, page.name, None, 0)
    assert not doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(examples).failed
    for block in blocks(page, "console"):
        for command, expected in re.findall(r"^\$ umbra (.*)\n((?:[^$].*\n)*)", block, re.M):
            main(shlex.split(command))
            printed = "".join(capsys.readouterr())
            assert doctest.OutputChecker().check_output(expected, printed, doctest.ELLIPSIS), printed
    for block in blocks(page, "umbra"):
        assert main(["eval", block]) == 0


@each_page
def test_links_and_named_tests_exist(page):
    text = page.read_text("utf-8")
    for target, anchor in re.findall(r"\]\((?!http)([^)#]+)#?([^)]*)\)", text):
        assert (page.parent / target).exists()
        assert (
            not anchor
            or f"# {anchor.replace('-', ' ')}\n" in (page.parent / target).read_text("utf-8").lower()
        )
    tests = "".join(path.read_text("utf-8") for path in ROOT.glob("tests/**/*.py"))
    assert all(f"def {name}(" in tests for name in re.findall(r"`(test_\w+)`", text))


def test_the_reference_is_complete():
    assert (ROOT / "docs/rules.md").read_text("utf-8") == rules_page()
    api = (ROOT / "docs/api.md").read_text("utf-8")
    assert [name for name in umbra.__all__ if not re.search(rf"\b{name}\b", api)] == []
    readme = (ROOT / "README.md").read_text("utf-8")
    assert [page for page in PAGES[1:] if f"({page.relative_to(ROOT).as_posix()})" not in readme] == []
    stated = (ROOT / "docs/limits.md").read_text("utf-8")
    assert all(
        f"| `--max-{f.name}` | {f.default:,} | {f.metadata['meaning']} |" in stated
        for f in attrs.fields(Limits)
    )


SHOWS = {
    "compound_poisson.py": "(1, 1): lambda*m[1,1]",
    "edgeworth.py": "with P = 1/3*x^3 - x",
    "faulhaber.py": "1^3 + ... + m^3 = 1/4*m^4 + 1/2*m^3 + 1/4*m^2",
    "lagrange_inversion.py": "[1, 2, 9, 64, 625, 7776, 117649]",
    "own_rewriter.py": "Closed third moment: -2*alpha[1]^3 + 3*alpha[1]*alpha[2]",
    "own_umbra.py": "by coin-squared",
    "table1.py": "14098",
}


@pytest.mark.parametrize("example", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.name)
def test_examples(example, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(example)
    printed = capsys.readouterr().out
    assert SHOWS[example.name] in printed and "refuted" not in printed


@pytest.mark.parametrize("script", sorted(ROOT.glob("examples/*.umb")), ids=lambda path: path.name)
def test_every_claim_of_a_script_is_proved_and_checked(script, capsys, tmp_path):
    assert main(["run", str(script), "--format", "json"]) == 0
    printed = capsys.readouterr().out
    assert sum(entry.get("verdict") == "proved" for entry in json.loads(printed)["results"]) > 12
    (tmp_path / "proofs.json").write_text(printed, "utf-8")
    assert main(["check", str(tmp_path / "proofs.json")]) == 0


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_classics_are_typeset_within_the_page(capsys, tmp_path):
    assert main(["run", str(ROOT / "examples/classics.umb"), "--format", "latex", "--standalone"]) == 0
    (tmp_path / "classics.tex").write_text(capsys.readouterr().out, "utf-8")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "classics.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=100)
    assert run.returncode == 0 and b"Overfull" not in run.stdout, run.stdout[-1500:]


def executed_notebook():
    """The notebook with fresh outputs, and with nothing that depends on the machine."""
    notebook = nbformat.read(NOTEBOOK, 4)
    metadata = dict(notebook.metadata)
    nbclient.execute(notebook, timeout=300, record_timing=False)
    notebook.metadata = metadata
    return notebook


def test_the_notebook_ships_with_what_the_product_prints():
    def outputs(notebook):
        return [output for cell in notebook.cells for output in cell.get("outputs", ())]

    fresh = outputs(executed_notebook())
    assert len(fresh) > 5 and all("text/latex" in output["data"] for output in fresh)
    assert outputs(nbformat.read(NOTEBOOK, 4)) == fresh, "run python -m tests.test_docs"


if __name__ == "__main__":
    (ROOT / "docs/rules.md").write_text(rules_page(), "utf-8")
    nbformat.write(executed_notebook(), NOTEBOOK)
