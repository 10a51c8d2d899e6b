import json
import pathlib
import subprocess
import sys

from tests import model
from umbra import check, from_json, normalize, prove, to_json

ROOT = pathlib.Path(__file__).parent.parent


def cases(name):
    lines = (ROOT / "tests/cases" / f"{name}.jsonl").read_text(encoding="utf-8").splitlines()
    return [json.loads(line) for line in lines]


def assert_value(text, expected):
    """The expected value is read under the declarations of the text."""
    assert normalize(text) == normalize(f"{text}\n{expected}")


def assert_proved(claim, **options):
    result = prove(claim, **options)
    assert result.verdict == "proved", result
    rules = options.get("rules", ())
    assert check(result, rules=rules)
    if not rules:
        assert check(from_json(to_json(result)))
    return result


def assert_refuted(claim, order, **options):
    result = prove(claim, **options)
    assert (result.verdict, result.order) == ("refuted", order), result
    assert result.values[0] != result.values[1]
    return result


def assert_same_moments(left, right, orders=3):
    assert model.first_difference(left, right, orders) is None, (left, right)


def python(*arguments, **options):
    """Run Python in a process of its own."""
    return subprocess.run(
        [sys.executable, *map(str, arguments)], capture_output=True, cwd=ROOT, timeout=300, **options
    )
