"""Short help on the notation. The indented lines of a topic are examples that run in order."""

from __future__ import annotations

import inspect

from umbra.syntax import distributions, families

TOPICS = {
    "umbra umbrae scalar names declare": """\
A Greek letter is an umbra, and one Latin letter is a scalar. Declare anything else.
  umbra α ~ a                # its moments are a[1], a[2], …
  umbra μ = (μ1, μ2) ~ g     # a correlated pair, with the joint moments g[i,j]
  scalar λ, rate
  E[(α + λ)^2*μ^(1,1)]""",
    "named special eps u chi beta bell iota bernoulli euler ubar gauss": """\
The named umbrae, by their generating functions:
ε (eps) 1;  u exp(t);  χ (chi) 1 + t;  β (beta, bell) exp(exp(t) - 1);
ι (iota, bernoulli) t/(exp(t) - 1);  euler sech(t);  ū (ubar) 1/(1 - t);  gauss exp(t^2/2)
  moments(ι, 4)""",
    "E evaluation moments simplify": """\
E replaces each power of an umbra by its moment. It is applied to any umbral expression that you type.
  E[(α - E[α])^2]
  moments(x.β, 3)            # the moments 0 to 3
  simplify(χ.β.α.u)          # a short umbra with the same moments""",
    "dot .": """\
n.α is the sum of n uncorrelated copies of α. The left operand may be any scalar or umbra;
α.γ is correlated with α, and not with γ. γ^.n is the product of n copies.
  E[(n.α)^2]
  α.β.γ ≡ α.(β.γ)            # dots nest to the right
  -1.α + α ≡ ε               # -1.α is (-1).α, the inverse for sums""",
    "prime copy '": """\
α' is a copy of α: it has the same moments, and is uncorrelated with α.
  E[α*α'] - E[α*α]""",
    "claim claims prove assume ≡ ≃ == ~= =": """\
p ≡ q (or ==) says that all moments agree, and p ≃ q (or ~=, or =) that E[p] = E[q].
  χ.(α + γ) ≡ χ.α ∔ χ.γ
  assume α ≡ β.γ             # a hypothesis for the claims that follow
  χ.α ≡ γ""",
    "forall": """\
forall binds whole numbers, from 0 unless you give a bound, and polynomials f, g, h.
  forall n >= 2: (ι + 1)^n ≃ ι^n
  forall f: f(ι + 1) - f(ι) ≃ f'(0)
Also: forall m, n >= 1: (both from 1), and forall n, 0 <= k <= n:""",
    "sum binomial factorial falling rising stirling1 stirling2 diff": """\
sum(k, low, high, body) includes both ends. stirling1 has its sign.
  sum(k, 0, 4, binomial(4, k)*stirling2(k, 2)/k!)
  rising(x, 2) - falling(x, 2)
  diff(E[(x + ι)^3], x)""",
    "let": """\
let abbreviates, with or without parameters.
  let N = x.β
  let B(n, x) = E[(x + ι)^n]
  B(2, y) + E[N^2]""",
    "egf ogf sequence": """\
An umbra from its generating function, which must be 1 at 0, or from its first moments.
  moments(egf(exp(sin(t))), 4)
  moments(ogf(1/(1 - x - x^2), x), 4)     # the moments are the coefficients
  E[(2.sequence(1, 2, 6))^3]""",
    "inv adj deriv dsum ddiff ∔ ∸": """\
inv(α) is the compositional inverse, adj(α) is β.inv(α), and deriv(α) has the moments n a[n-1].
The moments of α ∔ γ, or dsum(α, γ), are sums; those of α ∸ γ, or ddiff(α, γ), are differences.
  inv(u) ≡ χ.χ
  E[(α ∔ γ)^2]""",
    "latex paste": r"""LaTeX can be pasted. To get LaTeX out, type latex before a statement.
  let B(n) = E[ι^n]
  \sum_{k=0}^{3} \binom{4}{k} B_k = 0.""",
    "families": f"{', '.join(families.CALLS)}. Try help HermiteH.\n  HermiteH(3, x)",
    "distributions": f"{', '.join(distributions.CALLS)}. Try help GammaDist.\n  E[PoissonDist(x)^2]",
}


def topic(word: str) -> str | None:
    """The help on a word or a sign of the notation, if there is any."""
    for words, text in TOPICS.items():
        if word in words.split():
            return text
    if call := (families.CALLS | distributions.CALLS).get(word):
        return f"{word}({', '.join(inspect.signature(call[0]).parameters)})\n{inspect.getdoc(call[0])}"
    return None
