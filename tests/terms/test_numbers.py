"""Numbers from outside: nothing is rounded, unmasked or shifted on its way in."""

import math
import random
import shutil
import subprocess
import warnings
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pandas as pd
import pytest
import sympy

import umbra
from ir.base import data
from ir.base.exact import by_index, rational_value
from ir.base.warning import UmbraWarning
from umbra import I, UmbraError, cumulant_from_moments, from_sympy, hermite, moments, normalize

X, Y = sympy.symbols("x y")


def close(value):
    return pytest.approx(float(value), rel=1e-9, abs=0)


@pytest.mark.parametrize(
    "kind", [list, tuple, iter, np.array, np.ma.array, pd.Series, pd.array, pd.Index, sympy.Matrix]
)
def test_every_container_is_a_table_from_order_1(kind):
    assert cumulant_from_moments(2).evaluate(m=kind([2, 7, 30])) == 3
    assert cumulant_from_moments(2).subs(m=kind([2, 7, 30])) == 3
    assert cumulant_from_moments(2).subs(m=kind([1, 2, 7]), start=0) == 3


def test_labels_are_indices_and_missing_entries_are_absent():
    assert by_index(pd.Series([7, 2], index=[2, 1])) == {(1,): 2, (2,): 7}
    assert by_index(np.ma.array([2, 7, 9], mask=[0, 1, 0])) == {(1,): 2, (3,): 9}
    assert by_index(pd.Series([2, None], dtype="Int64")) == {(1,): 2}
    assert cumulant_from_moments((1, 1)).evaluate(m=np.array([[1, 2], [3, 10]])) == 4


def test_a_frame_is_read_column_by_column():
    frame = pd.DataFrame({"t": [2**60 + 1], "y": [0.5]})
    assert data.entries(frame) == data.array(frame).tolist() == [[2**60 + 1, 0.5]]


@pytest.mark.parametrize("bad", [[[1, 2], [3]], [1, [2]], ["a"], np.array(["2020"], "M8[ns]")])
def test_what_is_no_array_of_numbers_is_refused(bad):
    with pytest.raises(UmbraError):
        hermite(2).evaluate(x=bad)


def test_a_leading_1_draws_a_warning_until_start_settles_it():
    variance, floats = cumulant_from_moments(2), [float(m) for m in moments("2.β", 2)]
    with pytest.warns(UmbraWarning, match="start=0") as caught:
        assert variance.evaluate(m=floats) == 1
    assert caught[0].filename == __file__
    with warnings.catch_warnings(action="error"):
        assert variance.evaluate(m=floats, start=0) == variance.evaluate(m=moments("2.β", 2)) == 2
        assert variance.evaluate(m=floats, start=1) == 1


def test_a_symbol_may_be_called_start():
    value = normalize("scalar start; start + a[1]")
    assert value.subs(start=0, a=[5, 6]) == 5
    assert value.subs({"start": 10}, a=[5, 6], start=0) == 16


def test_wide_numbers_are_not_rounded():
    shifted = normalize("x - 2^60")
    with mpmath.workprec(200):
        for wide in [
            mpmath.mpf(2**60 + 1),
            sympy.Float(2**60 + 1, 50),
            Decimal(2**60 + 1),
            np.int64(2**60 + 1),
        ]:
            assert rational_value(wide) == 2**60 + 1 and rational_value(shifted.evaluate(x=wide)) == 1
            assert [rational_value(v) for v in shifted.evaluate(x=[wide, 2.0**60])] == [1, 0]
        assert abs(normalize("x/3").evaluate(x=mpmath.mpf(1)) * 3 - 1) < 1e-59
    assert shifted.evaluate(x=np.array([2**60 + 1])).tolist() == [1]
    step = np.finfo(np.longdouble).eps
    assert normalize("x - 1").evaluate(x=1 + step) == normalize("x - 1").evaluate(x=[1 + step])[0] == step
    assert normalize("3*x").subs(x=Decimal("0.1")) == Fraction(3, 10)
    assert normalize("1/x").evaluate(x=[Fraction(2, 3), 3]).tolist() == [Fraction(3, 2), Fraction(1, 3)]


def test_masks_are_kept():
    x = np.ma.array([0.0, 1.0, -999.0], mask=[0, 0, 1])
    assert hermite(3).evaluate(x=x).tolist() == [0, -2, None]
    y = np.ma.array([[1], [2]], mask=[[1], [0]])
    assert normalize("x + y").evaluate(x=x, y=y).tolist() == [[None] * 3, [2, 3, None]]
    assert hermite(3).evaluate(x=pd.Series([2, None], dtype="Int64")).tolist() == [2, None]
    assert hermite(3).evaluate(x=np.ma.masked).mask


@pytest.mark.parametrize(
    ("text", "x", "y"),
    [
        (f"x^180/{math.factorial(180)}", 50.0, 0.0),
        ("10^400*x^2", 1e-200, 0.0),
        ("x^2*y^2 + x", 1e-170, 1e150),
        ("10^300/x^2", 1e200, 0.0),
        ("x^2/(y^2 + x^3)", 1e-180, 1e-170),
        ("x*y", Fraction(1, 10**400), 1e300),
        ("x^2/(y^2 + 1)", 1e150, 1e160),
        ("x^100000", 1.0001, 0.0),
    ],
)
def test_no_underflow_or_overflow_on_the_way(text, x, y):
    value = normalize(text)
    with umbra.limits(digits=10**7):
        expected = (
            mpmath.mpf(x) ** 100000 if text == "x^100000" else value.evaluate(x=Fraction(x), y=Fraction(y))
        )
    assert value.evaluate(x=x, y=y) == close(expected)
    assert value.evaluate(x=x, y=np.array([y, y]))[1] == close(expected)


def test_a_value_too_small_for_a_float_is_not_0_in_silence():
    with pytest.warns(UmbraWarning, match="too small"):
        normalize("x^2").evaluate(x=1e-200)
    with pytest.warns(UmbraWarning, match="too small"):
        assert not normalize("x^20000").evaluate(x=np.linspace(0, 0.5, 2000)).any()


def test_a_value_too_large_for_a_float():
    assert normalize("x^3 - x^2").evaluate(x=[-1e200, 2]).tolist() == [-math.inf, 4]
    assert normalize("x^3/10^500").evaluate(x=[1e200j])[0] == pytest.approx(-1e100j)
    with pytest.raises(UmbraError, match="too large"):
        normalize("x^2").evaluate(x=1e200)


def test_cancellation_leaves_nine_digits():
    source = random.Random(1)
    points = [source.uniform(-8, 8) for _ in range(40)] + [0.0, 1.0, 1.0 + 2**-20]
    for value in [hermite(30), hermite(81), normalize("(x - 1)^9/(x + 1/3)^4"), normalize("(y/x - 1/7)^8")]:
        usable = [x for x in points if x]
        found = value.evaluate(x=usable, y=0.14)
        assert found.tolist() == [close(value.evaluate(x=Fraction(x), y=Fraction(0.14))) for x in usable]


def test_odd_arrays():
    assert hermite(3).evaluate(x=np.empty((0, 2))).shape == (0, 2)
    assert np.isnan(hermite(3).evaluate(x=[math.nan, 1.0])).tolist() == [True, False]
    assert hermite(3).evaluate(x=np.arange(20_000.0))[-1] == 19_999**3 - 3 * 19_999
    assert normalize("x^2").evaluate(x=np.float32([3, 1e30])).tolist() == [9, float(np.float32(1e30)) ** 2]
    assert normalize("x^2").evaluate(x=sympy.pi) == close(math.pi**2)


@pytest.mark.parametrize(
    "slip",
    [
        lambda p: p.evaluate(2.0),
        lambda p: p.subs([1, 2]),
        lambda p: p.evaluate(x="2", a=[2]),
        lambda p: p.evaluate(x=None, a=[2]),
        lambda p: p.evaluate(x=Y, a=[2]),
        lambda p: p.evaluate(x=1, a=lambda: 2),
        lambda p: p.coefficient({"x": 1.5}),
        lambda p: p.coefficient(["x"]),
        lambda p: p.diff("I"),
        lambda p: p.diff(2),
        lambda p: p % 2,
    ],
)
def test_a_slip_gets_an_error_of_ours(slip):
    with pytest.raises(UmbraError):
        slip(normalize("x*a[1]"))


@pytest.mark.parametrize(
    ("text", "point", "value"),
    [
        ("1/(x - I)", {"x": -I}, "I/2"),
        ("(x - I)/(x + I)", {"x": I}, "0"),
        ("(x - I)/(y - I)", {"x": -I, "y": -I}, "1"),
        ("1/(x + I*y)^2/x", {"x": I, "y": normalize(1)}, "I/4"),
        ("1/((x^2 + 2)*(x - 10^30*I/7))", {"x": -(10**30) * I / 7}, "7*I/(2*10^30)/(2 - 10^60/49)"),
    ],
)
def test_no_false_pole(text, point, value):
    assert normalize(text).subs(point) == normalize(value)
    assert normalize(text).evaluate(point) == pytest.approx(complex(normalize(value)), rel=1e-9, abs=0)


def test_true_poles_remain():
    assert normalize("1/(x - I)").evaluate(x=[-1j, 0]).tolist() == [0.5j, 1j]
    assert normalize("1/(x - I*y)").subs(x=-I * umbra.parse("y")) == normalize("I/2/y")
    for call in [
        lambda: normalize("1/(x - I)").subs(x=I),
        lambda: normalize("1/(x - I)").evaluate(x=1j),
        lambda: normalize("x/(x + I*y)").subs(x=0, y=0),
    ]:
        with pytest.raises(UmbraError, match="division by zero"):
            call()


def test_results_stay_exact_in_sympy():
    sixth, bell = moments(umbra.bernoulli, 2)[2], moments(umbra.bell, 22)
    r = sympy.Rational(1, 6)
    found = [X * sixth, sixth * X, X + sixth, sixth - X, X / sixth, sixth / X, X**sixth, sixth**X]
    assert found == [X * r, X * r, X + r, r - X, 6 * X, r / X, X**r, r**X]
    assert sympy.Matrix(12, 12, lambda i, j: bell[i + j]).det() == math.prod(map(math.factorial, range(12)))
    assert sympy.sympify(normalize("(x + I)/(y + 1)")) == (X + sympy.I) / (Y + 1)
    assert (X**2).subs(X, sixth) == r**2 and sympy.sqrt(sixth) == sympy.sqrt(r)


@pytest.mark.parametrize(
    "expression",
    [
        sympy.Symbol("A", commutative=False) * X,
        sympy.IndexedBase("A", commutative=False)[1],
        sympy.oo * X,
        sympy.nan,
        sympy.Symbol("x", positive=True) - X,
        sympy.Symbol("α") - sympy.Symbol("alpha"),
    ],
)
def test_what_is_no_scalar_of_its_own_is_refused(expression):
    with pytest.raises(UmbraError):
        from_sympy(expression)


def test_sympy_symbols_stay_apart():
    first, second = sympy.Dummy("d"), sympy.Dummy("d")
    assert normalize(first - second).subs({first: 5, second: 3}) == 2
    value = normalize(sympy.Symbol("x_1") - 2 * sympy.Symbol("x1"))
    assert value.subs(x_1=5, x1=1) == 3 and value.coefficient("x_1") == 1 and value.diff("x1") == -2


@pytest.mark.parametrize("text", ["0", "x", "3/2*x^5*a[2] - x^2*y/a[1]^3 + 1/x + 7", "(x + I)^3/(y - I)"])
def test_compiled_code_agrees_with_exact_values(text):
    value = normalize(text)
    expected = complex(value.subs(x=Fraction(3, 2), y=-2, a=[3, 5]))
    assert value.compile("x", "y", "a")(1.5, -2, [3, 5]) == pytest.approx(expected)
    assert value.compile("a", "y", "x", start=0)([1, 3, 5], np.array([-2]), 1.5) == pytest.approx(expected)


@pytest.mark.parametrize("table", [{0: 1.0, 1: 2.0, 2: 7.0}, pd.Series([2.0, 7.0], [1, 2]), moments("β", 2)])
def test_compiled_code_takes_no_key_for_a_position(table):
    with pytest.raises(UmbraError, match="by position"):
        normalize("m[2]").compile("m")(table)


def test_compiled_code_is_shared_and_holds_no_name_of_the_user():
    value = normalize(from_sympy(sympy.Symbol("lambda") * sympy.Symbol("exec") ** 64))
    code = [line for line in value.source().splitlines() if "#" not in line]
    assert "lambda" not in str(code) and "exec" not in str(code) and str(code).count("*") < 10
    assert value.compile()(np.array([2]), 1).tolist() == [2.0**64]
    assert hermite(200).compile()(0.0) == close(math.prod(range(1, 200, 2)))
    for options in [{"name": "f(); g"}, {"name": "double"}, {"language": "cobol"}]:
        with pytest.raises(UmbraError):
            value.source(**options)
    with pytest.raises(UmbraError, match="lambda is not among"):
        value.compile("exec")


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
def test_c_source_runs(tmp_path):
    text = normalize("x^3/2 - g[1,0]*g[0,1]/(1 + m[2])").source("x", "g", "m", language="c", name="value")
    main = "double g[2][2] = {{1, 2}, {3, 4}}, m[] = {0, 2}; return (int) value(4, g, m);"
    (tmp_path / "f.c").write_text(f"{text}int main(void) {{ {main} }}")
    subprocess.run(["cc", "-Wall", "-Werror", "f.c", "-o", "f"], cwd=tmp_path, check=True)
    assert subprocess.run([tmp_path / "f"]).returncode == 30
