"""Where proofs about sums go wrong: ends that cross, poles, low values, umbrae that coincide."""

from itertools import product

import pytest

import umbra
from rewrite.prover.decisions import compare
from rewrite.prover.methods.forms.cones import Affine, region
from rewrite.prover.theory import Theory
from tests.helpers import assert_proved


@pytest.mark.parametrize(
    "claim",
    [
        "forall n: sum(k, 3, n, 1) ≃ n - 2",  # the ends cross at n = 0
        "forall m, n: sum(k, m, n, x^k)*(x - 1) ≃ x^(n + 1) - x^m",
        "forall n: sum(k, 0, n, (-1)^k*binomial(n, k)) ≃ 0",  # 1 at n = 0
        "forall n >= 1: sum(k, 0, n, (-1)^k*k^3*binomial(n, k)) ≃ 0",
        "forall n: sum(k, 0, n, binomial(n, 2*k)) ≃ 2^(n - 1)",
        "forall n: sum(k, 0, 0, (x + k)^n) ≃ sum(k, 1, 1, (x + k)^n)",  # one name, pinned at two values
        "forall n: sum(k, 0, n, 0^k*(x + k)^n) ≃ sum(k, 1, n + 1, 0^(k - 1)*(x + k)^n)",
        "forall n: (n - 40)/(n - 40) ≃ 1",
        "forall n: sum(k, 0, n, (2*k - 81 + n)/(2*k - 81 + n)) ≃ n + 1",
        "forall n: ι*ι^(n - 1) ≃ ι^n",
        "forall n: binomial(n - 50, n) ≃ 0",
        "forall n: sum(k, 0, n, k.α)^2 ≃ sum(k, 0, n, k.α)*sum(j, 0, n, j.α')",
        "forall n: (γ*(n.α))^n ≃ (γ*(1.α))^n",
        "forall n: sum(k, 0, n, E[(γ*(k.α))^2]) ≃ (n + 1)*E[(γ*(n.α))^2]",
        "forall f: f(u) ≃ 1",  # every power has it
        "forall f: f(χ)*f(χ) ≃ f(χ)",
        "forall m, n: binomial(m, n)*falling(m, 9) ≃ 0",
        "forall n: (ι*(ι + 1))^n*ι ≃ 0",
        "assume y ≃ 0; forall n >= 1: α^n ≃ 0",  # a new name must not be one of a hypothesis
        "assume c ≃ 1; forall m, n: m*2^m*x^n ≃ m*x^n",
        "assume E[α] ≃ d; forall f: x*f'(x) ≃ E[α]*f(x)",
        "assume n ≃ 0; forall m: m*α ≡ γ",
        "forall n: binomial(-1, n - 1) ≃ (-1)^(n - 1)",  # k!/k! is 0 for k < 0
        "umbra α ~ a; forall n: diff(E[(α + 1)^n], a[90]) ≃ 0",
        "forall n: diff(sum(k, 0, n, k), n) ≃ 0",
        "assume n ≃ 0; forall 1 <= m <= 2: m*α ≡ γ",
        "forall n: (α ∔ γ)^n ≃ α^n + γ^n",  # 2 at n = 0
        "(α ∔ γ)*(α ∔ γ)' ≡ (α ∔ γ)^2",
        "forall n: diff(2^n, n) ≃ 0",
        "forall n: diff(factorial(n), n) ≃ 0",
        "forall m, n: sum(k, 0, n, (-1)^k*binomial(n, k)*binomial(m + k, m)/(m + k + 1)) ≃ 0",
        "forall m, n: binomial(m, n - m)*factorial(n) ≃ binomial(m, 2*m - n)*factorial(n + 1)",
        "forall n: binomial(-1, 50 - n) ≃ (-1)^n",
        "forall n: sum(k, 0, n, binomial(-1, k - 3)*(-1)^(k - 3)) ≃ n + 1",
        "forall n, m: binomial(0, n)*falling(n/2, m)*rising(n/2, m) ≃ 0",  # n/2 is whole at n = 0
        "forall n, m: binomial(0, n)*falling(n*x, m)*rising(n*x, m) ≃ 0",
    ],
)
def test_no_method_proves(claim):
    claim = umbra.parse(claim)
    assert not compare(claim.plain, Theory(claim.hypotheses), *claim.ends).equal


@pytest.mark.parametrize(
    "claim",
    [
        "forall n >= 2: sum(k, 3, n, 1) ≃ n - 2",
        "forall n, 0 <= m <= n: sum(k, m, n, x^k)*(x - 1) ≃ x^(n + 1) - x^m",
        "forall n: sum(k, 0, n, (-1)^k*binomial(n, k)) ≃ 0^n",
        "forall n >= 1: sum(k, 0, n, binomial(n, 2*k)) ≃ 2^(n - 1)",
        "forall n: sum(k, -2, n + 5, binomial(n, k)) ≃ 2^n",
        "forall n: binomial(-1, n) ≃ (-1)^n",
        "forall n: n*ι ≃ -n/2",
        "forall n: (2*ι + 1)*(ι*(ι + 1))^n ≃ 0",
        "forall n: n*(x + ι)^(n - 1) ≃ (x + ι)^n*0 + diff(E[(x + ι)^n], x)",
        "forall n >= 100: (ι + 1)^n ≃ ι^n",
        "forall n >= 11: (10.χ)^n ≃ 0",
        "forall 0 <= k <= 4: falling(k, 5)*2^(k^2) ≃ 0",
        "forall n: sum(k, 0, n, (k.α)*((n - k).α)) ≃ E[α]^2*binomial(n + 1, 3)",
        "forall n: sum(k, 0, n, binomial(n - k, k)) ≃ ogf(1/(1 - t - t^2))^n",
        "let F(n) = E[ogf(1/(1 - t - t^2))^n]; forall n: F(n + 2)*F(n) - F(n + 1)^2 ≃ (-1)^n",
        "forall n: ogf((1 - sqrt(1 - 4*t))/(2*t))^n ≃ binomial(2*n, n)/(n + 1)",
        "forall n: BetaDist(a, b)^n ≃ rising(a, n)/rising(a + b, n)",
        "BetaDist(1, 1) ≡ (-1).ι",
        "γ*(α ∔ u) ≡ α*γ ∔ γ",
        "ε ∸ α*γ ≡ γ*(ε ∸ α)",
        "forall n: sum(k, 0, n, binomial(n - k, k)) ≃ ((ū.β.deriv(χ))*ū^.-1)^n",
        "forall n, m: diff(E[(m + ι)^(n + 1)], m) ≃ (n + 1)*(m + ι)^n",
        "forall f, g: f(α)*g(γ) ≃ E[f(α)]*E[g(γ)]",
        "umbra B ~ b; assume forall n >= 2: (B + 1)^n ≃ B^n; B^2 ≃ 1/6",
        "umbra B ~ b; assume forall n >= 2: (B + 1)^n ≃ B^n; B + 1 ≡ -B",
        "umbra B ~ b; assume forall n: B^(n + 1) ≃ (B + 1)^n; forall n: falling(B, n) ≃ 1",
        "assume forall n: α^(n + 1) ≃ (α + 1)^n + γ^n; forall k: 2*α^(k + 1) ≃ 2*(α + 1)^k + 2*γ^k",
    ],
)
def test_proved_with_its_edges(claim):
    assert_proved(claim)


@pytest.mark.parametrize(
    "claim",
    [
        "assume forall n: rising(x, n)*α^n ≃ rising(x, n); assume x ≃ -1; E[α^2] ≃ 1",
        "assume forall n: falling(x, n)*α^n ≃ falling(x, n); α ≡ u",
        "assume forall n: (α + x)^n - α^n ≃ (1 + x)^n - 1; α ≡ u",
        "assume forall n: (α + x)^n ≃ (α + y)^n + x^n - y^n; α ≡ ε",
        "assume forall n: (α + x*ι)^n ≃ α^n + (x*ι)^n - 0^n; α ≡ ε",
        "assume forall n: α*(α + x)^n - α^(n + 1) ≃ (α + x)^n - α^n; α ≡ u",
    ],
)
def test_a_hypothesis_is_not_divided_by_what_may_be_0(claim):
    result = umbra.prove(claim)
    assert not result or any("≠ 0" in assumption for assumption in result.assumptions)


def test_a_recurrence_with_a_scalar_step_is_solved_where_that_is_not_0():
    assert "x ≠ 0" in umbra.prove("assume forall n >= 2: (α + x)^n ≃ α^n; α ≡ x*ι").assumptions


@pytest.mark.parametrize(("a", "b", "c"), [(1, -1, 0), (2, -3, 1), (-1, 2, -4), (-2, -1, 5), (3, 1, -7)])
def test_an_inequality_cuts_a_cone_into_parts_that_hold_each_point_once(a, b, c):
    m, n = umbra.scalars("m n")
    (cone,) = region(umbra.parse("forall m, n: m ≃ n").ranges)
    found = []
    for negative, cones in enumerate(cone.split(Affine.of({m: a, n: b}, c))):
        for part in cones:
            for values in product(range(13), repeat=len(part.coordinates)):
                at = {v: Affine((), value) for v, value in zip(part.coordinates, values, strict=True)}
                found.append((*(part.images[v].at(at).constant for v in (m, n)), bool(negative)))
    expected = [(i, j, a * i + b * j + c < 0) for i, j in product(range(13), repeat=2)]
    assert sorted(point for point in found if max(point) < 13) == expected
