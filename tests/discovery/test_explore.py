"""The search for identities, and the commands of discovery."""

import json

import pytest

from umbra import UmbraError, parse
from umbra.cli import main
from umbra.discovery.exploring.explore import explore


def claims(run):
    return [result.claim for result in run]


def test_laws_are_found_and_their_instances_are_dropped():
    run = explore("α, γ, u, χ, β", "dot", 5)
    assert all(run) and run.finished
    laws = ["α.u ≡ α", "u.α ≡ α", "χ.β ≡ u", "β.χ ≡ u", "(δ.α).γ ≡ δ.α.γ"]
    assert claims(run) == list(map(parse, laws))


def test_a_run_resumes_where_it_stopped(tmp_path):
    arguments, state = ("α, u, χ, β", "dot, inv", 4), tmp_path / "run.json"
    first = explore(*arguments, limit=15, state=state)
    assert (first.terms, first.finished) == (15, False)
    assert claims(explore(*arguments, state=state)) == claims(explore(*arguments))
    with pytest.raises(UmbraError, match="other settings"):
        explore("α", state=state)


def test_another_file_is_not_overwritten(tmp_path):
    (state := tmp_path / "notes").write_text("mine")
    with pytest.raises(UmbraError, match="not the state"):
        explore(state=state)
    assert state.read_text() == "mine"


def test_the_prover_agrees_with_the_fingerprints():
    run = explore("α, χ, β, gauss", "dot, sum, correlated-product, deriv", 3, thorough=True)
    assert run.counts["pairs that differ, refuted"] > 0
    assert run.doubts == []


@pytest.mark.parametrize(
    ("arguments", "field", "value"),
    [
        (["identify", "1", "-1", "2", "-6", "24", "-120"], "term", "-ū"),
        (["recurrence", "ū"], "verdict", "proved"),
        (["riordan", "u", "ε", "--order", "2"], "rows", [["1"], ["1", "1"], ["1", "2", "1"]]),
        (["connect", "x", "x.χ", "--order", "2"], "rows", [["1"], ["0", "1"], ["0", "1", "1"]]),
        (["explore", "χ", "--operations", "inv", "--size", "2"], "verdict", "proved"),
    ],
)
def test_commands(arguments, field, value, capsys):
    assert main([*arguments, "--format", "json"]) == 0
    assert json.loads(capsys.readouterr().out)["results"][0][field] == value
    assert main([*arguments, "--format", "latex"]) == 0
    assert "\\begin" in capsys.readouterr().out
