import math
import pickle
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from ir.terms import algebra
from umbra import LimitError, UmbraError, faa_di_bruno, hermite, normalize, parse, to_sympy

atoms = st.sampled_from(["x", "y", "a[1]", "a[10]", "g2[0,1]", "g10[1,0]", "I", "2", "-1/3"]).map(parse)
scalars = st.recursive(
    atoms,
    lambda parts: (
        st.builds(algebra.add, parts, parts)
        | st.builds(algebra.mul, parts, parts)
        | st.builds(
            lambda p, q: p / q, parts, st.sampled_from(["x", "x + y", "2*a[1] - 1", "x + I"]).map(parse)
        )
    ),
    max_leaves=5,
)


@given(scalars, scalars)
def test_equal_polynomials_print_alike_on_every_road(first, second):
    p, q = normalize(first), normalize(second)
    for by_arithmetic, term in [
        (p + q, first + second),
        (p * q, first * second),
        (p - q, first - second),
        (p**2, first**2),
    ]:
        assert str(by_arithmetic) == str(normalize(term))
        assert by_arithmetic == normalize(term) and hash(by_arithmetic) == hash(normalize(term))
    assert not q or p * q / q == p


@given(scalars)
def test_text_reads_back(term):
    value = normalize(term)
    assert normalize(str(value)) == normalize(value.pretty()) == normalize(value.as_term()) == value
    assert pickle.loads(pickle.dumps(value)) == value


def test_text_and_latex():
    value = normalize("3/2*a[2]*x^2 - g1[0,1]/a[1]^2 + alpha[1] - 1")
    assert str(value) == "3/2*x^2*a[2] + alpha[1] - 1 - g1[0,1]/a[1]^2"
    assert value.pretty() == "3/2·x²·a[2] + α[1] - 1 - g1[0,1]/a[1]²"
    assert value.latex() == r"\frac{3}{2} x^{2} a_{2} + \alpha_{1} - 1 - a_{1}^{-2} {g_{0,1}^{(1)}}"
    assert str(normalize("(x^2 - 1)/(2*x*y + 2*y)/(2 - x)")) == "(-1/2*x/y + 1/2/y)/(x - 2)"
    assert str(normalize("scalar größe; (größe + 1)^2")) == "größe^2 + 2*größe + 1"
    assert normalize("scalar my_rate; my_rate").latex() == r"\mathrm{my\_rate}"


def test_looking_inside():
    value = normalize("(x + 2*a[1])^3")
    assert len(value) == 4 and value.symbols == ("x", "a[1]")
    assert next(value.terms()) == ((("x", 3),), 1)
    assert (value.coefficient("a[1]^2*x"), value.coefficient({"x": 3}), value.coefficient(1)) == (12, 1, 0)
    assert value.part("x") == normalize("12*a[1]^2") and value.part("x^0") == normalize("8*a[1]^3")
    assert normalize("1/2") == Fraction(1, 2) and {normalize("3"): 1}[3] and not normalize("x - x")


def test_substitution():
    value = normalize("x^2*a[1] + a[2]/y")
    assert value.subs(x=normalize("y + 1"), y=2) == normalize("(y + 1)^2*a[1] + a[2]/2")
    assert (
        value.subs(a=[1, 6], start=1)
        == value.subs(a=lambda n: 5 * n - 4)
        == value.subs({"a[1]": 1, "a[2]": 6})
    )
    assert value.subs(x=parse("y"), y=sympy.Symbol("x") + 1) == normalize("y^2*a[1] + a[2]/(x + 1)")
    for values, message in [
        ({"y": 0}, "division by zero"),
        ({"x": 0.5}, "evaluate"),
        ({"a": [1]}, r"a\[2\]"),
    ]:
        with pytest.raises(UmbraError, match=message):
            value.subs(values)


def test_evaluation():
    value = normalize("E[(x.β)^20]/(1 + y)")
    expected = to_sympy(value).subs({"x": 7, "y": 1})
    assert value.evaluate(x=7, y=1) == expected
    assert value.evaluate(x=7.0, y=1) == pytest.approx(float(expected))
    grid = value.evaluate(x=np.array([[7], [0]]), y=np.array([1, 3]))  # int64 would overflow
    assert grid == pytest.approx(np.array([[float(expected), float(expected) / 2], [0, 0]]))
    assert normalize("1 + I*x").evaluate(x=2j) == -1
    assert normalize("1").evaluate(x=np.zeros(3)).tolist() == [1, 1, 1]
    assert normalize(faa_di_bruno(6)).evaluate(f=lambda n: 1, g1=lambda n: np.ones(2)).tolist() == [203, 203]
    with pytest.raises(UmbraError, match="no value is given for y"):
        value.evaluate(x=1)


def test_evaluation_survives_cancellation():
    assert hermite(80).evaluate(x=7.0) == float(hermite(80).evaluate(x=7))
    assert normalize("(x - 1)^20").evaluate(x=[1.5, 3.0, 1.0]) == pytest.approx(
        [2.0**-20, 2.0**20, 0], rel=1e-9, abs=0
    )
    assert normalize("(x - I)^20").evaluate(x=1.25j) == 0.25**20
    assert np.isinf(normalize("1/(x - 1)").evaluate(x=[1.0, 2.0])).tolist() == [True, False]
    with pytest.raises(UmbraError, match="division by zero"):
        normalize("1/(x - 1)").evaluate(x=1.0)


def test_constants_behave_as_numbers():
    half = normalize("E[ι]")
    assert (half < 0, half <= -0.5, abs(half), f"{half:.2f}", f"{half:>5}") == (
        True,
        True,
        Fraction(1, 2),
        "-0.50",
        " -1/2",
    )


def test_a_large_result_shows_its_first_terms_and_its_count():
    shown = normalize(faa_di_bruno((4, 3, 3), 3))._repr_latex_()
    assert "313,866 terms" in shown and len(shown) < 4000


def test_large_integers_print_in_full():
    for text in ["10^5000", "10^5000*x", "E[(10^5000).β.α]"]:
        written = str(normalize(text))
        assert written.startswith("1" + "0" * 5000) and normalize(written) == normalize(text)


def test_whole_constants_are_integers():
    bell = normalize("β^10")
    assert (bell % 11, bell // 1000, divmod(bell, -7), 10**6 % bell) == (2, 115, divmod(115975, -7), 72200)
    assert (math.gcd(bell, 25), "abc"[normalize(2)], f"{bell:,d}", pow(bell, 5, 11)) == (
        25,
        "c",
        "115,975",
        10,
    )
    value = normalize("-7/3")
    assert (round(value), round(value, 1), math.floor(value), math.ceil(value)) == (
        -2,
        Fraction(-23, 10),
        -3,
        -2,
    )
    assert 2 ** normalize(3) == normalize(2) ** normalize(3) == 8
    assert np.array([bell, value]).dtype == object
    for slip in [lambda: range(value), lambda: bell % 0, lambda: bell // 0.5]:
        with pytest.raises(UmbraError):
            slip()


def test_degrees_and_derivatives():
    value = normalize("x^3*m[1]^2*m[2] + y^4/x")
    assert [value.degree(*names) for names in [(), ["x"], ["m"], ["m[2]"], ["x y"], ["z"]]] == [
        6,
        3,
        3,
        1,
        3,
        0,
    ]
    assert value.diff("x", 2) == value.diff("x^2") == normalize("6*x*m[1]^2*m[2] + 2*y^4/x^3")
    assert normalize("y/(1 - x)").diff("x", 3, "y") == normalize("6/(1 - x)^4")


def test_factors():
    assert str(normalize("(x^2 - 1)/(2*y)").factor()) == "(x - 1)*(x + 1)/(2*y)"
    assert str(normalize("-3*x*(1/2 - x)^2/(y + 1)^3").factor()) == "-3*x*(2*x - 1)^2/(4*(y + 1)^3)"
    assert normalize("2*x^2 + 4*x + 2").factor_list() == (2, [(normalize("x + 1"), 2)])
    shown = normalize("x^2 - 1").factor()
    assert (str(shown.expand()), str(2 * shown), shown.subs(x=2)) == ("x^2 - 1", "2*x^2 - 2", 3)
    assert sympy.sympify(shown) == sympy.factor("x**2 - 1")
    assert str(pickle.loads(pickle.dumps(shown))) == "(x - 1)*(x + 1)"
    assert [str(normalize(text).factor()) for text in ["0", "-2/3", "x + 1"]] == ["0", "-2/3", "x + 1"]


def test_the_variance_of_the_sample_variance():
    text = "m[4]/n - (n - 3)*m[2]^2/(n*(n - 1))"
    value = normalize(text)
    assert str(value.collect()) == str(value.collect("m")) == text
    assert value.collect().latex() == (
        r"\frac{m_{4}}{n} - \frac{\left(n - 3\right) m_{2}^{2}}{n \left(n - 1\right)}"
    )


@settings(max_examples=25)
@given(scalars)
def test_arrangements_read_back(term):
    value = normalize(term)
    for form in [value.factor(), value.collect(), value.collect("x", "I")]:
        assert normalize(str(form)) == normalize(form.pretty()) == normalize(form) == value == form


@pytest.mark.parametrize(
    "text",
    [
        "(x^1000000000 - 1)/(x - 1)",
        "1/(x^1000000000 - 1) + 1/(x - 1)",
        "(x^100000 - 2^100000)/(x - 2)",
        "(x^100000 - y^100000)/(x - y)",
        "(x + 10^100000)^3000",
    ],
)
def test_a_refusal_comes_before_flint_aborts(text):
    with pytest.raises(LimitError):
        normalize(text)


def test_high_degrees_alone_are_not_refused():
    assert normalize("(x^1000000000 - 1)/(x^500000000 - 1)") == normalize("x^500000000 + 1")
    assert len(normalize("(x^100 + y^100 + z^100 + w^100 + v^100)/(x + y + z + w + v)")) == 5
    with pytest.raises(LimitError):
        normalize("x^1000000000 - 1").factor()


def test_a_look_at_a_result_does_not_make_its_text():
    value = normalize("(x + y + z + w + v + 1)^8")
    assert value and hash(value) and "1,287 terms" in repr(value)
    assert "_text" not in vars(value.body)
    assert value.evaluate(x=1, y=1, z=1, w=1, v=1) == 6**8


def test_a_whole_result_is_formatted_and_shifted_as_a_number():
    bell = normalize("β^10")
    assert (f"{bell:,}", bell & 1, 8 | bell, bell >> 3, bell << 1) == ("115,975", 1, 115983, 14496, 231950)


def test_mpmath_reads_a_result_at_its_working_precision():
    with mpmath.workdps(50):
        assert mpmath.mpf(1) * normalize("ι^2") == mpmath.mpf(1) / 6


def test_symbols_may_come_as_a_list_or_in_one_text():
    p = normalize("x*y^2 + y")
    assert p.compile(["y", "x"])(2, 3) == p.compile("y x")(2, 3) == 14
    assert p.degree(["x", "y"]) == 3 and p.diff(("y", 2)) == normalize("2*x")
