"""A user's program. `.ci/installed` type-checks and runs it against each kind of installation."""

from fractions import Fraction

from umbra import (
    E,
    Polynomial,
    Result,
    Term,
    bell,
    dot,
    faa_di_bruno,
    kstatistic,
    moments,
    normalize,
    parse,
    prove,
    similar,
    umbrae,
)

alpha, gamma = umbrae("alpha gamma")
term: Term = E(dot(alpha, bell, gamma) ** 4)
assert term is parse("E[(α.β.γ)^4]")
value: Polynomial = normalize(2 * term - Fraction(1, 2) * sum([alpha, gamma], start=bell)) + 1
assert len(value) == 8 and moments(alpha @ bell, 2)[0] == 1
row: list[Polynomial] = moments(alpha, 2)[1:]
joint: Polynomial = moments((alpha, gamma), 2)[1, 1]
assert joint == row[0] * moments(gamma, 1)[1]
assert len(normalize(faa_di_bruno((6, 5), inner=2))) == 14098
result: Result = prove(similar(dot(1, alpha), alpha))
assert result.verdict == "proved" and kstatistic(2, [1, 2, 3]) == 1
