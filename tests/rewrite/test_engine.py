"""Patterns, rules and strategies, on terms that have nothing umbral in them."""

import pytest

from rewrite.engine.driver import outermost, rounds
from rewrite.engine.patterns import Matcher, variable
from rewrite.engine.rules import Guard, Rule, RuleSet, Similarity
from umbra import LimitError, UmbraError, falling, limits, parse

p, q = variable("p"), variable("q")


def matches(pattern, text):
    return {(str(found[p]), str(found[q])) for found in Matcher().match(pattern, parse(text), {})}


def test_matching_ignores_order_and_grouping():
    assert len(matches(p + q, "x + y + z")) == 6
    assert matches(p**2 + q, "z + y^2 + x") == {("y", "x + z")}
    assert matches(p + p + q, "x + y + x") == {("x", "y")}
    assert matches(falling(p, 2) * p * q, "x*falling(x*y, 2)*z*y") == {("x*y", "z")}
    assert matches(p * q, "x + y") == set()


def test_a_rule_leaves_the_other_operands_alone():
    rules = RuleSet([Rule("square", p * p, p**2)])
    assert outermost(parse("z*x*x + falling(y*y, 2)"), rules) is parse("z*x^2 + falling(y^2, 2)")


def test_rules_print_and_steps_are_data():
    rule = Rule("unfold", falling(p, 2), p * (p - 1), Guard("{} is a symbol", lambda t: not t.children)(p))
    assert repr(rule) == "unfold: falling(p, 2) = p*(p - 1), if p is a symbol"
    (step,) = rounds(parse("1 + falling(x, 2) + falling(2x, 2)"), RuleSet([rule]))
    assert (step.rule, step.guard, step.after) == (
        "unfold",
        "x is a symbol",
        parse("1 + x*(x - 1) + falling(2x, 2)"),
    )
    assert step.before.children[step.position[0]] is parse("falling(x, 2)")


@pytest.mark.parametrize("strategy", [outermost, lambda term, rules: list(rounds(term, rules))])
def test_the_budget_names_the_last_rules(strategy):
    rules = RuleSet([Rule("there", falling(p, 2), falling(p, 3)), Rule("back", falling(p, 3), falling(p, 2))])
    with limits(steps=50), pytest.raises(LimitError, match="there, back"):
        strategy(parse("falling(x, 2)"), rules)


def test_the_driver_applies_no_similarity_to_a_part_of_an_evaluation():
    term, rules = parse("1.α + α"), RuleSet([Similarity("one-copy", 1 @ p, p)])
    assert outermost(term, rules) is term and not list(rounds(term, rules))


def test_a_result_cannot_invent_a_variable():
    with pytest.raises(UmbraError, match="not in the pattern"):
        Rule("bad", p**2, q)
