"""Statistics of a sample, against the enumeration of every sample."""

import math
from fractions import Fraction as F
from itertools import product

import pytest

from umbra import (
    UmbraError,
    cumulant_from_moments,
    cumulants,
    declare,
    distributions,
    in_terms_of,
    moment_from_cumulants,
    moments,
    normalize,
    scalars,
    sequence,
    umbrae,
)
from umbra.applications.sampling import sample

DIE = {-1: F(1, 2), 0: F(1, 3), 3: F(1, 6)}
PAIR = {(0, 1): F(1, 2), (1, 3): F(1, 4), (2, -1): F(1, 4)}
die = declare("delta", lambda k: sum(p * x**k for x, p in DIE.items()))
pair = declare("pi", lambda i, j: sum(p * x**i * y**j for (x, y), p in PAIR.items()), components=2)
(alpha,), (n,) = umbrae("alpha"), scalars("n")


def expectation(law, size, statistic):
    return sum(math.prod(map(law.get, xs)) * statistic(xs) for xs in product(law, repeat=size))


def mean(xs):
    return F(sum(xs), len(xs))


def central(xs, order):
    return mean([(x - mean(xs)) ** order for x in xs])


def k3(xs):
    return central(xs, 3) * F(len(xs) ** 2, (len(xs) - 1) * (len(xs) - 2))


def test_four_bernoulli_draws():
    drawn = sample(distributions.bernoulli(F(1, 3)), 4)
    assert cumulant_from_moments(2, drawn.variance) == F(7, 486)
    assert cumulant_from_moments((1, 1), (drawn.mean, drawn.variance)) == F(1, 54)


@pytest.mark.parametrize(
    ("term", "statistic"),
    [
        (lambda s: s.mean**3 * s.variance, lambda x: mean(x) ** 3 * central(x, 2) * F(len(x), len(x) - 1)),
        (lambda s: s.central_moment(4) ** 2, lambda x: central(x, 4) ** 2),
        (lambda s: s.kstatistic(3) ** 2 * s.mean, lambda x: k3(x) ** 2 * mean(x)),
        (lambda s: s.hstatistic(3) * s.power_sum(0), lambda x: k3(x) * len(x)),
        (lambda s: s.power_sum(24) * s.power_sum(1), lambda x: sum(v**24 for v in x) * sum(x)),
    ],
)
def test_joint_moments_of_statistics(term, statistic):
    general = normalize(term(sample(die, n)))
    for size in (3, 4):
        expected = expectation(DIE, size, statistic)
        assert normalize(term(sample(die, size))) == general.subs(n=size) == expected
        assert normalize(term(sample(die, n)).subs(n=size)) == expected


def test_a_sample_of_pairs():
    def statistic(rows):
        xs, ys = zip(*rows, strict=True)
        covariance = (mean([x * y for x, y in rows]) - mean(xs) * mean(ys)) * F(3, 2)
        return covariance**2 * mean(ys) * central(xs, 2) * F(3, 2)

    drawn = sample(pair, 3)
    term = drawn.kstatistic((1, 1)) ** 2 * drawn.mean ** (0, 1) * drawn.variance ** (1, 0)
    assert normalize(term) == expectation(PAIR, 3, statistic)


def test_fishers_formulas():
    drawn = sample(alpha, "n")
    variance = cumulant_from_moments(2, drawn.variance)
    assert in_terms_of("cumulants", variance) == normalize("k[4]/n + 2*k[2]^2/(n - 1)")
    assert in_terms_of("central", variance) == normalize("c[4]/n - (n - 3)*c[2]^2/(n*(n - 1))")
    assert in_terms_of("cumulants", cumulants(drawn.kstatistic(3), 2))[1:] == [
        normalize("k[3]"),
        normalize("k[6]/n + 9*(k[2]*k[4] + k[3]^2)/(n - 1) + 6*n*k[2]^3/((n - 1)*(n - 2))"),
    ]


def test_which_samples_are_one():
    drawn = sample(die, 3)
    for other, covariance in [
        (sample(die, 3), F(2, 3)),
        (drawn.prime(), 0),
        (sample(die.prime(), 3), 0),
        (sample(die, 4), 0),
    ]:
        assert cumulant_from_moments((1, 1), (drawn.mean, other.mean)) == covariance
    assert normalize((drawn.mean * sample(die, n).mean).subs(n=3)) == 0


def test_only_the_moments_that_count_are_read():
    assert normalize(sample(sequence(1, 3), n).variance) == 2


def test_refusals():
    for call, message in [
        (lambda: sample(alpha, 0), "whole number"),
        (lambda: sample(alpha, F(1, 2)), "whole number"),
        (lambda: sample(alpha, alpha), "scalar"),
        (lambda: sample(alpha, 1).variance, "at least 2"),
        (lambda: sample(alpha, 3).kstatistic(4), "at least 4"),
        (lambda: sample(pair, 3).power_sum(2), "length 2"),
        (lambda: sample(alpha, 3).power_sum(25), "order=25"),
        (lambda: in_terms_of("cumulants", "E[α*γ]"), "of="),
        (lambda: in_terms_of("cumulants", "k[1]*E[α]", alpha), "symbol="),
        (lambda: in_terms_of("raw", "E[α]"), "basis"),
    ]:
        with pytest.raises(UmbraError, match=message):
            call()
    assert normalize(sample(die, 3, order=25).power_sum(25)) == 3 * normalize(die**25)


def test_cumulants_stand_beside_moments():
    found = cumulants("ū", 5)
    assert found == [0, 1, 1, 2, 6, 24]
    assert moment_from_cumulants(5, found) == moment_from_cumulants(5, found[1:]) == 120
    assert moment_from_cumulants(5).subs(k=found) == 120
    assert moment_from_cumulants((2, 1), cumulants(pair, 3)) == moments(pair, 3)[2, 1]
    assert cumulants(pair, 2)[1, 1] == F(1, 4) - F(3, 4)


@pytest.mark.parametrize(
    ("basis", "given", "expected"),
    [
        ("moments", "k[2]", "m[2] - m[1]^2"),
        ("central", "k[4]", "c[4] - 3*c[2]^2"),
        ("cumulants", "c[4]", "k[4] + 3*k[2]^2"),
        ("cumulants", "c[2] + alpha[1]^2", "k[2] + k[1]^2"),
        ("cumulants", "k[3]", "k[3]"),
        ("cumulants", "umbra γ ~ c; E[γ^2]", "k[2] + k[1]^2"),
        ("cumulants", "c[2] - c[1]^2", "k[2]"),
    ],
)
def test_any_basis_is_rewritten_in_any_other(basis, given, expected):
    assert in_terms_of(basis, given) == normalize(expected)


def test_a_list_of_numbers_is_no_population():
    with pytest.raises(UmbraError, match="sequence"):
        sample([0, 1, 0, 3], 5)
