"""What the prompt answers."""

import pytest

from umbra import UmbraError
from umbra.cli.prompt import HELP, Conversation
from umbra.syntax.topics import TOPICS


@pytest.fixture
def ask(capsys):
    conversation = Conversation()

    def last_answer(*lines):
        for line in lines:
            capsys.readouterr()
            conversation.answer(line)
        return capsys.readouterr().out.strip()

    return last_answer


def test_commands_see_the_declarations(ask):
    assert ask("umbra α ~ a", "moments 2α --order 1") == "0: 1\n1: 2*a[1]"
    assert ask("eval 'α^2' --format latex") == "a_{2}"
    assert ask("reset", "α^2") == "alpha[2]"


def test_formulas(ask):
    assert ask("cumulant 2") == "-m[1]^2 + m[2]"
    assert ask("hermite 2") == ask("hermite(2)") == "x^2 - 1"
    assert ask("count bell 5") == "7"
    assert ask("bell + 1") == "2"


def test_a_statement_can_be_shown_again_in_another_way(ask):
    assert ask("x/2", "latex") == ask("latex x/2")
    assert r"\frac{1}{2}" in ask("latex")
    assert len(ask("E[(2.β)^2]", "steps").splitlines()) > 2
    assert ask("scalar steps", "steps") == "steps"


def test_a_script_leaves_its_declarations(ask, tmp_path):
    (tmp_path / "a.umb").write_text("let B(n) = E[iota^n]")
    assert ask(f"run {tmp_path / 'a.umb'}", "B(2)") == "1/6"


def test_a_faulty_line_declares_nothing(ask):
    with pytest.raises(UmbraError, match="line 1"):
        ask("umbra α ~ a; (")
    assert ask("cumulant --nonsense", "α") == "alpha[1]"


def test_help(ask):
    assert ask("?") == ask("help") == HELP.strip()
    assert ask("help dot") == ask("?dot") == ask("dot?") == ask("help(dot)") == TOPICS["dot ."]
    assert "--covariance" in ask("help hermite")
    assert "physicists" in ask("help HermiteH")


@pytest.mark.parametrize("words", TOPICS)
def test_the_examples_of_each_topic_run(ask, words):
    answers = [ask(line.strip()) for line in TOPICS[words].splitlines() if line.startswith("  ")]
    assert answers[-1]
    assert not any(answer.startswith(("refuted", "undecided")) for answer in answers)


def test_the_commands_that_guess(ask):
    assert ask("identify 1,1,3,13,75,541,4683").startswith("ū.β")
    assert "gauss^(n + 2)" in ask("let Z = gauss", "recurrence Z")
    assert "2: 1, 2, 1" in ask("let P = u", "riordan P ε --order 2")


def test_steps_before_a_command(ask):
    assert ask("steps prove β.χ ≡ u") == ask("β.χ ≡ u")
    with pytest.raises(UmbraError, match="no steps to show"):
        ask("steps cumulant 3")
