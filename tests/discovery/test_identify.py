"""Naming an umbra from its moments. The values come from formulas and recurrences, not from umbra."""

import math
import random
from fractions import Fraction

import numpy as np
import pytest

from umbra import UmbraError, UmbraWarning, moments, normalize, parse
from umbra.discovery.frontend import simplify
from umbra.discovery.naming import series
from umbra.discovery.naming.identify import identify
from umbra.discovery.naming.values import read_values


def stirling2(n, k):
    return sum((-1) ** (k - j) * math.comb(k, j) * j**n for j in range(k + 1)) // math.factorial(k)


def ordered_partitions(n):
    return sum(math.factorial(k) * stirling2(n, k) for k in range(n + 1))


@pytest.mark.parametrize(
    ("formula", "name"),
    [
        (ordered_partitions, "ū.β"),
        (lambda n: sum((-1) ** k * math.perm(n, n - k) for k in range(n + 1)), "ū - 1"),
        (lambda n: " + ".join(f"{stirling2(n, k)}*x^{k}" for k in range(n + 1)), "x.β"),
        (lambda n: Fraction(1, n + 1), "(-1).ι"),
        (lambda n: 0**n, "ε"),
    ],
)
def test_the_simplest_term_comes_first(formula, name):
    assert identify([formula(n) for n in range(9)])[0] is parse(name)


@pytest.mark.parametrize(
    "formula",
    [
        lambda n: math.comb(2 * n, n) // (n + 1),
        lambda n: Fraction(2 * n + 1) ** (n - 1),
        lambda n: sum(math.comb(n, k) * (3 * k) ** (n - k) for k in range(n + 1)),
    ],
)
def test_thirteen_values_predict_the_next(formula):
    values = [formula(n) for n in range(18)]
    assert moments(identify(values[:13])[0], 17) == values


def test_values_that_are_out_of_place_are_said_to_be():
    with pytest.warns(UmbraWarning, match="from order 1"):
        found = identify([0, *map(ordered_partitions, range(1, 8))])
    assert (found[0], found.matches[0].start) == (parse("ū.β"), 1)
    later = identify(list(map(ordered_partitions, range(1, 9))))
    assert [match.shift for match in later.matches if match.term is parse("ū.β")] == [1]


def test_random_numbers_get_no_answer():
    draw = random.Random(1)
    assert identify([1, *(draw.randrange(100) for _ in range(6))]) == []


def test_a_late_value_that_differs_is_noticed():
    assert parse("ū") not in identify([*map(math.factorial, range(4)), 24, 120, 720, 5041])


@pytest.mark.parametrize(
    "text",
    ["1, -1/2, 3", "[1 −1/2 3]", "{1,-0.5,3, ...}", "1;-1/2;3.", "# b\n0 1\n1 -1/2\n2 3", "1,\n-1/2,\n3"],
)
def test_pasted_values(text):
    assert read_values(text) == [1, Fraction(-1, 2), 3]


@pytest.mark.parametrize("values", ["", "1,,2", "1, α", [1, 0.1], 7, {1, 2}])
def test_bad_values(values):
    with pytest.raises(UmbraError):
        identify(values)


def test_simplify_finds_a_name_and_takes_only_what_is_proved():
    assert simplify("egf(1/(2 - exp(t)))") is parse("ū.β")
    late = simplify("egf(1/(1 - t) + t^14)")
    assert normalize(late**14) == 2 * math.factorial(14)


def test_a_shape_ignores_scale_and_amplitude():
    f = np.array([[1, 1], [0, 3], [5, 1], [0, 4], [7, 1], [2, 5]])
    changed = series.amplified(series.scaled(f, 3), 11)
    assert list(series.shapes(f[1:])) == list(series.shapes(changed[1:]))
    assert len(set(series.shapes(f[1:]))) == 2
