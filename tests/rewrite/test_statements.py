"""What a rule says is what it does. A rule whose result is a function needs a case here, under its words."""

import math

import pytest
import sympy
from sympy.utilities.iterables import multiset_partitions

from ir.terms import lazy
from ir.terms.algebra import add, mul
from ir.terms.finite import Binomial, finite_sum
from rewrite.engine.driver import outermost
from rewrite.engine.rules import RuleSet
from rewrite.normal import normalizer
from rewrite.proof import similarities
from rewrite.proof.contexts import CopyMatcher
from umbra import E, bell, falling, normalize, parse, scalars, symbol, umbrae

alpha, gamma = umbrae("alpha gamma")
k, x = scalars("k x")

# The left and right sides of each statement, with umbrae for its letters.
LITERAL = {
    "sum(k, 0, 2, p^k) = p^0 + p^1 + p^2, and binomial(4, 2) = 6 and the like": [
        (finite_sum(k, parse("0"), parse("2"), alpha**k), "α^0 + α^1 + α^2"),
        (Binomial(parse("4"), parse("2")), "6"),
    ],
    "(x, y)^(i, j) = x^i y^j": [("(x, y)^(2,3)", "x^2*y^3")],
    "E[(p, q)] = (E[p], E[q])": [("E[(α, γ)]", "(E[α], E[γ])")],
    "E[p + q] = E[p] + E[q]": [("E[α + γ]", "E[α] + E[γ]")],
    "E[x p] = x E[p]": [("E[x*α]", "x*E[α]")],
    "E[p q] = E[p] E[q]": [("E[α*γ]", "E[α]*E[γ]")],
    "E[p^i q^j] = E[(p, q)^(i,j)]": [("E[α^2*γ^3]", lazy.At(lazy.Moments(parse("(α, γ)")), (2, 3)))],
    "α' ≡ α": [(lazy.Moments(alpha.prime()), lazy.Moments(alpha))],
    "p' ≡ p": [("α'", "α")],
    "p.x = x*p": [("α.x", "x*α")],
    "p.ε = ε": [("α.ε", "ε")],
    "ε.p = ε, and 0.p = ε": [("ε.α", "ε"), ("0.α", "ε")],
    "x.y.p ≡ (x*y).p": [("x.y.α", "(x*y).α")],
    "p.(x*q) ≡ x*(p.q)": [("α.(x*γ)", "x*(α.γ)")],
    "p.r + q.s ≡ (p + q).r": [("α.δ + γ.δ", "(α + γ).δ")],
    "χ^n ≡ ε for n > 1": [("χ^2", "ε"), ("χ^5", "ε")],
    "x.p + q ≡ (x + 1).p": [("x.α + α'", "(x + 1).α")],
    "p^.n * p' ≡ p^.(n + 1)": [("α^.2*α'", "α^.3")],
    "p ∔ ε ≡ p": [("α ∔ ε", "α")],
    "ε ∔ p ≡ p": [("ε ∔ α", "α")],
    "p ∸ q ≡ ε": [("α ∸ α'", "ε")],
    "(p, q) + (r, s) = (p + r, q + s)": [("(α, γ) + (δ, x)", "(α + δ, γ + x)")],
}


def a(i):
    return symbol("alpha", i) if i else 1


def g(i):
    return symbol("gamma", i) if i else 1


def convolved(i):
    return add(*(math.comb(i, j) * a(j) * g(i - j) for j in range(i + 1)))


def over_partitions(i, outer):
    """d(λ) counts the partitions of a set whose blocks have the sizes λ."""
    return add(*(mul(outer(len(blocks)), *map(g, map(len, blocks))) for blocks in multiset_partitions(i)))


def derivative(function, i):
    t = sympy.Symbol("t")
    return function(t).diff(t, i).subs(t, 0)


def family(text):
    return lazy.Moments(parse(text))


# A family on the left of each statement, and the right side at the order i.
FORMULAS = {
    "E[x^i] = x^i": [(family("x"), lambda i: x**i)],
    "(p + q)^i = Σ_{j+k=i} C(i; j,k) p^j q^k": [(family("α + γ"), convolved)],
    "E[(p, q)^(i,j)] = E[p^i] E[q^j]": [(family("(α, γ)"), lambda i: a(i) * g(i + 1))],
    "E[(p + q)^i] = Σ_{j+k=i} C(i; j,k) E[p^j] E[q^k] for uncorrelated p and q": [
        (family("α + γ"), convolved),
        (lazy.Multinomial(alpha + gamma), convolved),
    ],
    "(p.q)^i ≃ Σ_{λ⊢i} d(λ) (p)_l(λ) q_λ, and (p.β.q)^i ≃ Σ_{λ⊢i} d(λ) p^l(λ) q_λ": [
        (family("x.γ"), lambda i: over_partitions(i, lambda length: falling(x, length))),
        (family("α.β.γ"), lambda i: over_partitions(i, a)),
        (
            lazy.Multinomial(parse("x.β.γ + α.β.γ")),
            lambda i: over_partitions(i, lambda m: E((x + alpha) ** m)),
        ),
    ],
    "E[p^l q_λ] = E[p^l] Π_{c∈λ} E[q^c]": [
        (lazy.Partitions((alpha,), (gamma,), (False,)), lambda i: over_partitions(i, a))
    ],
    "E[(p^.n)^i] = E[p^i]^n": [(family("α^.3"), lambda i: a(i) ** 3)],
    "E[egf(f)^i] is the i-th derivative of f at 0": [
        (family("egf(exp(sin(t)))"), lambda i: derivative(lambda t: sympy.exp(sympy.sin(t)), i))
    ],
    "E[sequence(a1, …, an)^i] = ai": [(family("sequence(3, 6, 9, 12)"), lambda i: 3 * i)],
    "E[β^i] = [t^i/i!] exp(exp(t) - 1), and the others likewise": [
        (lazy.Moments(bell), lambda i: derivative(lambda t: sympy.exp(sympy.exp(t) - 1), i))
    ],
    "E[μ^i] = g[i]": [(family("γ"), g)],
    "E[P(p, q)^i] = Σ_j ([y^j] P(y1, y2)^i) E[(p, q)^j]": [
        (left(alpha + alpha**2), lambda i: add(*(math.comb(i, j) * a(i + j) for j in range(i + 1))))
        for left in (lazy.Moments, lazy.Multinomial)
    ],
}


def term(side):
    return parse(side) if isinstance(side, str) else side


def results(rule, left):
    return [match.result for match in RuleSet([rule], CopyMatcher()).matches(term(left))]


@pytest.mark.parametrize(
    "rule",
    [rule for rule in (*normalizer.RULES, *similarities.RULES) if rule.says],
    ids=lambda rule: rule.name,
)
def test_a_rule_does_what_it_says(rule):
    if rule.says in LITERAL:
        assert all(term(right) in results(rule, left) for left, right in LITERAL[rule.says])
        return
    found = [(result, formula) for left, formula in FORMULAS[rule.says] for result in results(rule, left)]
    assert found
    for result, formula in found:
        for i in range(1, 5):
            entry = outermost(lazy.At(result, (i, i + 1)[: result.dim]), normalizer.RULES)
            assert normalizer.normalize(entry) == normalize(formula(i))


def test_a_rule_whose_result_is_a_function_says_what_it_does():
    assert all(rule.says for rule in (*normalizer.RULES, *similarities.RULES) if callable(rule.result))
