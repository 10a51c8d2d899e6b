import pickle
from fractions import Fraction

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from ir.terms import algebra
from umbra import UmbraError, faa_di_bruno, hermite, normalize, parse, to_sympy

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
    assert value.subs(a=[1, 6]) == value.subs(a=lambda n: 5 * n - 4) == value.subs({"a[1]": 1, "a[2]": 6})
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
