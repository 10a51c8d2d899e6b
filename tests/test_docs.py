"""The manual and the examples, run against the product.

`python -m tests.test_docs` rewrites docs/rules.md.
"""

import doctest
import re
import runpy
import shlex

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
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page, language):
    return re.findall(f"```{language}\n(.*?)```", page.read_text("utf-8"), re.S)


def rules_page():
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

C(i; j,k) is a multinomial coefficient. A partition λ has l(λ) parts and the coefficient
d(λ) = i!/(m(λ)! λ!), and q_λ is a product of copies of q, one raised to each part.

{table("evaluation")}

## Proofs

{table("proof")}
"""


@each_page
def test_a_page_shows_what_the_product_prints(page, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    examples = doctest.DocTestParser().get_doctest("\n".join(blocks(page, "pycon")), {}, page.name, None, 0)
    assert not doctest.DocTestRunner().run(examples).failed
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


def test_every_claim_of_the_paper_is_proved_and_checked(capsys, tmp_path):
    assert main(["run", str(ROOT / "examples/paper.umb"), "--format", "json"]) == 0
    (tmp_path / "paper.json").write_text(capsys.readouterr().out)
    assert main(["check", str(tmp_path / "paper.json")]) == 0


def test_the_notebook_runs_and_renders():
    notebook = nbclient.execute(nbformat.read(ROOT / "examples/tutorial.ipynb", 4), timeout=300)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert len(outputs) > 5 and all("text/latex" in output["data"] for output in outputs)


if __name__ == "__main__":
    (ROOT / "docs/rules.md").write_text(rules_page(), "utf-8")
