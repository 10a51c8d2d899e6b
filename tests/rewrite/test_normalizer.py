import itertools
import math
from fractions import Fraction

import flint
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import umbra
from rewrite.engine.driver import outermost
from rewrite.engine.rules import Rule, RuleSet
from rewrite.normal import normalizer
from rewrite.normal.evaluation import RULES
from rewrite.tables import passes
from tests import model
from tests.helpers import assert_value, cases
from tests.strategies import tuples, umbral_terms
from umbra import E, UmbraError, moments, normalize, parse


@pytest.mark.parametrize("case", cases("values"), ids=lambda case: case["input"][-40:])
def test_cases(case):
    assert_value(case["input"], case["value"])


@given(umbral_terms(), st.integers(1, 3))
def test_random_terms_agree_with_the_model(term, order):
    assert model.at_model_values(normalize(E(term**order))) == model.moment(term, (order,))


@given(tuples, st.sampled_from([(1, 1), (2, 1), (0, 2)]))
def test_random_tuples_agree_with_the_model(term, index):
    assert model.at_model_values(normalize(term**index)) == model.moment(term, index)


@given(umbral_terms())
def test_a_table_agrees_with_single_moments(term):
    assert moments(term, 3) == [normalize(term**order) for order in range(4)]


@given(umbral_terms())
def test_normalizing_twice_changes_nothing(term):
    form, value = normalizer.normal_form(term**2), normalize(term**2)
    assert outermost(form, RULES) is form
    assert str(normalize(value.as_term())) == str(value)
    assert str(passes.scalar(form, normalizer.normalize)) == str(value)  # whichever kernel wrote it


@given(umbral_terms(4))
def test_every_step_keeps_the_value(term):
    steps = umbra.steps(E(term**2))
    assert steps[-1].after is normalizer.normal_form(E(term**2))
    for step in steps:
        assert model.at_model_values(normalize(step.after)) == model.moment(term, (2,))
        assert str(step.after) and step.after.latex()


def test_every_rule_fires():
    fired = set()

    class Watched(RuleSet):
        def matches(self, term):
            for match in super().matches(term):
                fired.add(id(match.rule))
                yield match

    for text, expected in [
        ("E[2α + γ δ'] + (x, y)^(1,2) + E[x]", None),
        ("E[(α + α.γ)^2] + E[(α + γ)^2] + E[(2(α + γ))^2] + E[(α + α^2)^2]", None),
        ("E[(α, 2)^(1,1)] + E[(E[(α, γ)] + (α, α))^(1,1)] + E[(α, γ)]^(1,1)", None),
        ("E[(α^.2 + (α ∔ β) + adj(α) + deriv(γ) + (x.α)^2)^2]", None),
        ("E[egf(1 + t + t^2)^2 sequence(3)]", 6),
    ]:
        term = parse(text)
        value = passes.scalar(outermost(term, Watched(RULES)), normalizer.normalize)
        assert model.at_model_values(value) == (expected or model.value(term))
    for text in ("E[(α, γ)]", "E[(α ∸ γ)^2]"):
        outermost(parse(text), Watched(RULES))
    assert [rule for rule in RULES if id(rule) not in fired] == []
    assert all(isinstance(rule, Rule) and rule.statement for rule in RULES)


def test_the_derivation_of_faa_di_bruno_is_the_papers():
    steps = umbra.steps(umbra.faa_di_bruno((6, 5), inner=2))
    assert [step.rule for step in steps[1:]] == ["multinomial", "dot-expansion", "uncorrelation", "lowering"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("E[(x + I*gauss)^4]", "x^4 - 6*x^2 + 3"),
        ("1/(1 + I)", "1/2 - I/2"),
        ("I^1001", "I"),
        ("E[(α.((2, γ)^(1,0)))^2]", "4*alpha[2]"),
        ("E[(α/x)^2]", "alpha[2]/x^2"),
        ("E[((α - E[α])/(x + y))^2]", "(alpha[2] - alpha[1]^2)/(x + y)^2"),
        ("E[((x ∔ y) + (x ∔ y)')^2]", "2*x^2 + 2*y^2 + 2*(x + y)^2"),
        ("E[deriv(sequence(1, 5))^3]", "15"),
        ("E[(ι.ε)^5] + E[(β.ε)^0]", "1"),
        ("E[inv(χ + x)^2]", "-(x^2 + 2*x)/(1 + x)^3"),
        (
            "E[(2.α)^100]",
            " + ".join(f"{math.comb(100, k)}*alpha[{k}]*alpha[{100 - k}]" for k in range(1, 100))
            + " + 2*alpha[100]",
        ),
    ],
)
def test_values(text, expected):
    assert_value(text, expected)


def test_many_uncorrelated_summands_are_not_multiplied_out():
    mean = sum(umbra.gauss.prime(n) for n in range(40)) / 40
    assert normalize((mean**2) ** 10) == Fraction(math.prod(range(1, 20, 2)), 40**10)


def test_numbers_take_polynomial_time():
    bells = [int(sympy.bell(n)) for n in range(61)]
    row = moments("β.β", 300)
    assert row[60] == sum(sympy.functions.combinatorial.numbers.stirling(60, k) * bells[k] for k in range(61))
    assert normalize("E[(β.β)^300]") == row[300]
    assert moments("χ.β.ι", 200)[200] == sympy.bernoulli(200)
    assert normalize("E[(β.(β, β + 1))^(20,20)]").as_number() > 0
    assert normalize("E[inv(u)^300]") == -math.factorial(299)


@pytest.mark.parametrize(
    "formula",
    [
        "t/(exp(t) - 1)", "sqrt(1 + t)", "(1 - 2*t)^(-x)", "1 + tan(t) + atan(x*t)", "cos(x*t)/cosh(t)",
        "1 + asin(t) + asinh(t) + atanh(t) + tanh(x*t)", "2*(1/t - 1/(exp(t) - 1))", "sqrt(4 + t)/2",
        "(1 - sqrt(1 - 4*t))/(2*t)", "x/(1 - (1 - x)*exp(t))", "(1 + t)^t", "log(1 + x*t)/(x*t)",
        "6*(t - sin(t))/t^3", "exp(I*t)", "sec(t) + tan(t)",
        "(1 + x*t)^2*(1 - t)", "1 + t*t^2/(x + 1)", "(1 + t)^9", "(1 - t^2)/(1 - t)",
    ],
)  # fmt: skip
def test_generating_functions_agree_with_sympy(formula):
    t = sympy.Symbol("t")
    series = sympy.series(sympy.sympify(formula), t, 0, 6).removeO()
    assert sympy.simplify(umbra.to_sympy(umbra.generating_function(f"egf({formula})", 5)) - series) == 0


@pytest.mark.parametrize(("formula", "second"), [("1", 0), ("1 + t1", 0), ("exp(t1)", 1), ("1/(1 - t1)", 2)])
def test_a_tuple_whose_generating_function_is_that_of_a_named_umbra(formula, second):
    table = umbra.moments(f"egf({formula}, t1, t2)", 2)
    assert (table[2, 0], table[1, 1], table[0, 1]) == (second, 0, 0)


def test_generating_functions_of_several_variables():
    assert_value("E[egf(sin(t1 + x*t2)/(t1 + x*t2), t1, t2)^(1,1)]", "-x/3")
    assert umbra.generating_function("(α, 2)", 1) == normalize("1 + alpha[1]*t1 + 2*t2")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("E[inv(gauss)^2]", "mean 0"),
        ("E[egf(2 + t)]", "must be 1 at 0"),
        ("E[egf(1/t)]", "pole"),
        ("E[egf(exp(1 + t))]", "must be 0 at 0"),
        ("E[egf(1/(t - t))]", "division by zero"),
        ("E[egf(1 + t1*t2/(t1 + t2), t1, t2)^(1,1)]", "no power series"),
        ("E[sequence(1, 2, 6)^4]", "past the end"),
        ("E[(β.sequence(1, 2))^3]", "past the end"),
        ("1/E[gauss]", "division by zero"),
        ("(α, γ)", "multi-index"),
    ],
)
def test_errors(text, message):
    with pytest.raises(UmbraError, match=message):
        normalize(text)


def test_results_do_not_depend_on_earlier_questions():
    term = parse("inv(egf(exp(sin(t))))")
    first = normalize(term**3)
    assert moments(term, 30)[3] == first == normalize(term**3)


def test_flints_settings_are_left_as_found():
    before, flint.ctx.cap = flint.ctx.cap, 3
    try:
        assert moments("1.β", 10)[10] == 115975
        assert flint.ctx.cap == 3
    finally:
        flint.ctx.cap = before


def test_umbrae_from_python():
    uniform = umbra.declare("U", lambda n: Fraction(1, n + 1))
    assert normalize((uniform + umbra.bernoulli) ** 5) == 0
    pair = umbra.declare("P", {(1, 0): 2, (0, 1): 3, (1, 1): 10}, components="X Y")
    assert normalize(umbra.dot(umbra.chi, pair) ** (1, 1)) == 4
    with pytest.raises(UmbraError, match="past the end"):
        normalize(pair ** (2, 0))
    with pytest.raises(UmbraError, match="exact"):
        normalize(umbra.declare("V", lambda n: 0.5))


@pytest.mark.filterwarnings("ignore:this list begins with 1")
def test_tables_of_moments():
    row = moments("β", 4)
    assert [
        umbra.cumulant_from_moments(2, table) for table in (row, row[:3], list(row), row[1:], [1, 2])
    ] == [1] * 5
    assert umbra.cumulant_from_moments((1, 1), [[1, 2], [3, 7]]) == 1
    for table in ({1, 2}, itertools.count(1), {0: 2}):
        with pytest.raises(UmbraError):
            umbra.declare("z", table)
    with pytest.raises(UmbraError, match="share the moments"):
        normalize(umbra.declare("α", "a") * umbra.declare("γ", "a"))
    assert_value("umbra α ~ a; a[0]", "1")


def test_two_umbrae_of_one_name_do_not_disturb_each_other():
    first, second = umbra.declare("alpha", lambda n: 2), umbra.declare("alpha", lambda n: 3)
    assert first + second is second + first
    assert normalize((first + second) ** 2) == 17
