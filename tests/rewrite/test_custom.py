"""A user's rules: under strategies, and in `normalize` and `moments`."""

from fractions import Fraction

import pytest

from ir.terms.finite import finite_sum
from umbra import (
    E,
    Equivalence,
    LimitError,
    Rule,
    Similarity,
    UmbraError,
    bell,
    declare,
    derivation_graph,
    falling,
    gauss,
    limits,
    moments,
    nodes,
    normalize,
    parse,
    scalars,
    sequence,
    symbol,
    umbrae,
    variables,
)
from umbra.strategies import chain, first, innermost, once, outermost, repeat, rewrite

alpha, gamma = umbrae("alpha gamma")
x, y, k = scalars("x y k")
(p,) = variables("p")
ONE_COPY = Similarity("one-copy", 1 @ p, p)
UNFOLD = Rule("unfold", falling(p, 2), p * (p - 1))


def closure(of):
    return Equivalence("closure", of**3, 3 * E(of) * of**2 - 2 * E(of) ** 3)


@pytest.mark.parametrize("strategy", [outermost, innermost, once])
@pytest.mark.parametrize(
    ("rule", "before", "after"),
    [
        (ONE_COPY, "1.α + α", "α' + α"),
        (ONE_COPY, "1.α*(1.α + α.γ)", "α'*(α' + α.γ)"),
        (Similarity("square", p**2, p), "α^2 + α", "α^2 + α"),
        (ONE_COPY, "1.α + γ", "α + γ"),
        (ONE_COPY, "2.(1.α) + 2.α", "2.α + 2.α'"),
        (closure(alpha), "α^3", "α^3"),
        (closure(alpha), "E[α^3*α]", "E[α^3*α]"),
        (closure(alpha), "2.(α^3)", "2.(α^3)"),
        (closure(alpha), "x + E[α'^3]", "x + E[3*E[α']*α'^2 - 2*E[α']^3]"),
        (closure(p), "x^3", "x^3"),
        (UNFOLD, "α*falling(x, 2)", "α*x*(x - 1)"),
        (UNFOLD, "α*falling(α, 2)", "α*α*(α - 1)"),
        (Rule("same", y, x), "x.α + y.α", "x.α + x.α'"),
    ],
)
def test_a_rule_applies_only_where_its_kind_allows(strategy, rule, before, after):
    assert rewrite(before, strategy(rule)).term is parse(after)


def test_no_rule_sees_a_bound_variable():
    total = finite_sum(k, parse("0"), y, falling(k, 2) + falling(x, 2) * (1 @ (k * alpha)))
    assert rewrite(total, [UNFOLD, ONE_COPY, Rule("k", k, 7)]).term is finite_sum(
        k, parse("0"), y, falling(k, 2) + x * (x - 1) * (1 @ (k * alpha))
    )


def test_no_variable_leaves_its_binder():
    constant = Rule("constant", finite_sum(k, parse("1"), y, p), y * p)
    assert rewrite(finite_sum(k, parse("1"), y, x), constant).term is x * y
    assert not rewrite(finite_sum(k, parse("1"), y, k), constant).steps


def test_a_long_sum_is_closed_summand_by_summand():
    total = sum(symbol("c", n) * alpha**3 for n in range(200))
    assert normalize(total, rules=[Equivalence("two", alpha**3, 2)]) == normalize(total).subs({"alpha[3]": 2})


def test_strategies_compose():
    term, inner = falling(falling(x, 2), 2), x * (x - 1)
    assert rewrite(term, once(UNFOLD)).term is falling(x, 2) * (falling(x, 2) - 1)
    assert rewrite(term, once(UNFOLD, innermost=True)).term is falling(inner, 2)
    assert rewrite(term, repeat(once(UNFOLD), times=2)).term is inner * (inner - 1)
    mixed = falling(x, 2) + (1 @ alpha)
    both = rewrite(mixed, chain(ONE_COPY, UNFOLD))
    assert [(step.rule, step.relation) for step in both] == [("one-copy", "≡"), ("unfold", "=")]
    assert both.term is inner + alpha and len(derivation_graph(both)) == 3
    assert rewrite(mixed, first(closure(alpha), UNFOLD, ONE_COPY)).term is inner + (1 @ alpha)
    assert rewrite(mixed, repeat(first(once(UNFOLD), once(ONE_COPY)))).term is both.term


@pytest.mark.parametrize("of", [alpha, p])
@pytest.mark.parametrize(
    "text",
    ["α^3", "(α + 1)^3", "α*α*α", "(α + α')^4", "(x.α)^3", "(χ.α)^4", "(α.α)^3", "α^4", "(α^2 + α)^2"],
)
def test_a_closure_reaches_every_third_moment(of, text):
    if of is p and text in ("(α.α)^3", "(x.α)^3"):
        text = f"{text[:-2]}^4"  # as written, p^3 would close the whole cube
    third = normalize("3*alpha[1]*alpha[2] - 2*alpha[1]^3")
    expected = normalize(text).subs({"alpha[3]": third})
    assert normalize(text, rules=[closure(of)]) == expected


def test_a_closure_leaves_other_umbrae_alone_and_reaches_every_road():
    rules = [Equivalence("odd", alpha**3, 0)]
    assert normalize((alpha + gamma) ** 3, rules=rules) == normalize(
        "3*alpha[2]*gamma[1] + 3*alpha[1]*gamma[2] + gamma[3]"
    )
    assert moments(alpha, 4, rules=rules)[3:] == [0, normalize("alpha[4]")]
    assert moments((alpha, alpha**2), 2, rules=rules)[1, 1] == 0
    assert normalize(normalize(alpha**3 + 1), rules=rules) == 1
    assert normalize(finite_sum(k, parse("3"), parse("4"), alpha**k), rules=rules) == normalize("alpha[4]")
    assert moments("χ.α", 3, rules=[closure(alpha)])[3] == 0


def test_a_closure_supplies_a_moment_that_a_table_lacks():
    for known in (sequence(1, 2), declare("w", {1: 1, 2: 2})):
        assert normalize((known + 1) ** 3, rules=[closure(known)]) == 4 + 3 * 2 + 3 * 1 + 1


def test_joint_moments_close_in_any_spelling():
    mu = declare("mu", "g", components=2)
    one, two = mu.components
    for pattern in (mu ** (2, 1), one**2 * two, one * one * two):
        assert normalize((one + two) ** 3, rules=[Equivalence("c", pattern, 0)]) == normalize(
            "g[3,0] + 3*g[1,2] + g[0,3]"
        )


def test_a_recurrence_for_every_order():
    n = nodes.variable("n", lambda term: isinstance(term, nodes.Number) and term.value > 1)
    rules = [Equivalence("stein", alpha**n, (n - 1) * alpha ** (n - 2)), Rule("mean", E(alpha), 0)]
    assert moments(alpha + x, 8, rules=rules) == moments(gauss + x, 8)


@pytest.mark.parametrize(
    ("rule", "text", "expected"),
    [
        (Rule("sign", x**2, 1), "(x + y)^3", "x + 3*y + 3*x*y^2 + y^3"),
        (Rule("coin", alpha**2, alpha), "(α + 1)^5", "31*alpha[1] + 1"),
        (Similarity("coin", alpha**2, alpha), "α^4 + α^3", "alpha[1] + alpha[3]"),
        (Similarity("poisson", alpha, bell), "α*(α + α')", "3"),
        (Equivalence("orthogonal", alpha * gamma, 0), "(α + γ)^2", "alpha[2] + gamma[2]"),
        (Rule("unit", E(alpha) ** 2, 1), "(α + α')^2", "2*alpha[2] + 2"),
        (Equivalence("true", alpha * alpha.prime(), E(alpha) ** 2), "(2.α)^2", "2*alpha[2] + 2*alpha[1]^2"),
        (Rule("centred", symbol("alpha", 1), 0), "(α + x)^2", "alpha[2] + x^2"),
        (Equivalence("whole", (2 @ alpha) ** 3, 1), "x*γ*(2.α)^3 + 1", "x*gamma[1] + 1"),
    ],
)
def test_each_kind_of_rule_in_a_value(rule, text, expected):
    assert normalize(text, rules=[rule]) == normalize(expected)


@pytest.mark.parametrize(
    "rules",
    [
        [Equivalence("up", alpha**3, alpha**4), Equivalence("down", alpha**4, alpha**3)],
        [Equivalence("up", alpha**3, (alpha + 1) ** 3)],
        [Equivalence("up", alpha**3, Fraction(1, 2) * alpha**3 + 1)],
        [Equivalence("up", alpha**p, alpha ** (p + 1))],
        [Similarity("up", alpha, alpha + 1)],
    ],
)
def test_rules_that_loop_are_named(rules):
    with limits(steps=20_000), pytest.raises(LimitError, match="up"):
        normalize(alpha**3, rules=rules)


def test_bad_rules_are_refused():
    with pytest.raises(LimitError, match="loop.*there, back"):
        rewrite(x, [Rule("there", x, y), Rule("back", y, x)])
    with pytest.raises(UmbraError, match="not a rule"):
        normalize(alpha, rules=["α ≃ 0"])
    with pytest.raises(UmbraError, match="into the umbra"):
        rewrite(x, Rule("bad", x, alpha))
