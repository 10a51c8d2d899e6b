"""The rules that take E[p] to a normal form of lazy nodes.

Every pattern has an evaluation at its root (E, or a lazy node that stands for one), and no rule looks
inside an atom that stays in place. So equivalences apply only directly under E, similarities only where
moments alone are read, and two umbrae are never merged.
"""

from __future__ import annotations

from ir.base import limits
from ir.terms import algebra, lazy
from ir.terms.algebra import MultiPower, Power, Product, Sum, Tuple, vector, whole_number
from ir.terms.lazy import At, Moments
from ir.terms.node import Term
from ir.terms.structure import components, correlated_groups, select, split_scalar
from ir.terms.umbrae import (
    BELL,
    GENERATING,
    Disjoint,
    Dot,
    DotPower,
    Egf,
    Eval,
    Letter,
    MomentSequence,
    Named,
    Transform,
    Umbra,
)
from rewrite.engine.patterns import variable
from rewrite.engine.rules import Equivalence, Guard, Rule, RuleSet, Similarity
from rewrite.normal import decomposition

p, q = variable("p"), variable("q")
x = variable("x", lambda term: not term.umbral)
total, product, entries = variable("p", Sum), variable("p", Product), variable("p", Tuple)
letter = variable("p", Umbra)
inv, adj, deriv = (Transform(0, name, p) for name in ("inv", "adj", "deriv"))
POWERS = (lazy.Multinomial(p), Moments(p))  # E[p^i], before and after the multinomial theorem


def _splits(term: Term) -> bool:
    return len(correlated_groups(term.children)) > 1


splits = Guard("its operands fall into uncorrelated groups", _splits)
unshared = Guard("each expanded dot product occurs nowhere else in the term", decomposition.free_dots)


def _linearity(p: Sum) -> Term:
    return Sum.make([Eval(operand) for operand in p.operands], p.counts)


def _scalar_factor(p: Product) -> Term | None:
    scale, rest = split_scalar(p)
    return None if rest is p else scale * Eval(rest)


def _factorize(p: Product) -> Term:
    return algebra.mul(*(Eval(select(p, group)) for group in correlated_groups(p.operands)))


def _moment(p: Term) -> Term | None:
    """E[p^i q^j] is one joint moment of (p, q); so is every other product."""
    if p.dim > 1:
        return None
    bases: list[Term] = []
    index: list[int] = []
    for factor, count in p.items() if isinstance(p, Product) else [(p, 1)]:
        base, exponent = factor.children if isinstance(factor, Power | MultiPower) else (factor, algebra.ONE)
        bases.append(base)
        index += [count * whole_number(entry) for entry in exponent.components]
    limits.require_order(sum(index))
    joint = bases[0] if len(bases) == 1 else vector(*(entry for base in bases for entry in base.components))
    return At(Moments(joint), tuple(index))


def _convolution(p: Term) -> Term | None:
    parts = decomposition.uncorrelated_summands(p)
    return lazy.Convolution(tuple(map(Moments, parts))) if len(parts) > 1 else None


def _tensor(p: Tuple) -> Term:
    groups = correlated_groups(p.entries)
    factors = (Moments(vector(*(p.entries[n] for n in group))) for group in groups)
    return lazy.Tensor(tuple(factors), tuple(map(tuple, groups)))


def _separate(p: lazy.Partitions) -> Term:
    outer: Term = Moments(vector(*p.lefts))
    if axes := tuple(n for n, falling in enumerate(p.falling) if falling):
        outer = lazy.FactorialMoments(outer, axes)
    return lazy.Composite(outer, tuple(map(Moments, p.rights)))


def _named(p: Umbra) -> Term | None:
    return lazy.Coefficients(GENERATING[p.law.name], 1) if isinstance(p.law, Named) else None


def _lower(p: Umbra) -> Term | None:
    return None if isinstance(p.law, Named) else lazy.Table(p.law, p.name or p.parts[0], p.dim)


def _tuple_mean(p: Term) -> Term | None:
    return vector(*map(Eval, components(p))) if p.dim > 1 else None


# The order is that of preference, both at one node and between the steps of a printed derivation.
RULES = RuleSet(
    [
        Rule(
            "multi-index-power",
            variable("p", MultiPower),
            lambda p: components(p)[0],
            says="(x, y)^(i, j) = x^i y^j",
        ),
        Rule("scalar", Eval(x), x),
        Rule("mean-of-tuple", Eval(p), _tuple_mean, says="E[(p, q)] = (E[p], E[q])"),
        Equivalence("linearity", Eval(total), _linearity, says="E[p + q] = E[p] + E[q]"),
        Equivalence("linearity", Eval(product), _scalar_factor, says="E[x p] = x E[p]"),
        Equivalence("uncorrelation", Eval(product), _factorize, splits(product), says="E[p q] = E[p] E[q]"),
        Equivalence("joint-moment", Eval(p), _moment, says="E[p^i q^j] = E[(p, q)^(i,j)]"),
        Rule("scalar", Moments(x), lambda x: lazy.Powers(components(x)), says="E[x^i] = x^i"),
        Rule(
            "multinomial",
            Moments(total),
            lazy.Multinomial(total),
            says="(p + q)^i = Σ_{j+k=i} C(i; j,k) p^j q^k",
        ),
        Equivalence(
            "uncorrelation",
            Moments(entries),
            _tensor,
            splits(entries),
            says="E[(p, q)^(i,j)] = E[p^i] E[q^j]",
        ),
        *(
            Equivalence(
                "uncorrelation",
                evaluation,
                _convolution,
                says="E[(p + q)^i] = Σ_{j+k=i} C(i; j,k) E[p^j] E[q^k] for uncorrelated p and q",
            )
            for evaluation in POWERS
        ),
        *(
            Equivalence(
                "dot-expansion",
                evaluation,
                decomposition.expand_dots,
                unshared(p),
                says="(p.q)^i ≃ Σ_{λ⊢i} d(λ) (p)_l(λ) q_λ, and (p.β.q)^i ≃ Σ_{λ⊢i} d(λ) p^l(λ) q_λ",
            )
            for evaluation in POWERS
        ),
        Equivalence(
            "uncorrelation",
            variable("p", lazy.Partitions),
            _separate,
            says="E[p^l q_λ] = E[p^l] Π_{c∈λ} E[q^c]",
        ),
        Similarity(
            "copy",
            Moments(variable("p", Letter)),
            lambda p: Moments(p.with_primes(0)) if p.primes else None,
            says="α' ≡ α",
        ),
        Equivalence(
            "dot-power",
            Moments(variable("p", DotPower)),
            lambda p: lazy.Termwise((Moments(p.operand),), (1,), p.count),
            says="E[(p^.n)^i] = E[p^i]^n",
        ),
        *(
            Equivalence(
                "disjoint-sum",
                Moments(Disjoint(0, p, q, sign)),
                lazy.Termwise((Moments(p), Moments(q)), (1, sign), 1),
            )
            for sign in (1, -1)
        ),
        Similarity("adjoint", Moments(adj), Moments(Dot(BELL, inv))),
        Equivalence("inverse", Moments(inv), lazy.Reversion(Moments(p))),
        Equivalence("derivative", Moments(deriv), lazy.Derivative(Moments(p))),
        Equivalence(
            "generating-function",
            Moments(variable("p", Egf)),
            lambda p: lazy.Coefficients(p.body, p.arity),
            says="E[egf(f)^i] is the i-th derivative of f at 0",
        ),
        Equivalence(
            "sequence",
            Moments(variable("p", MomentSequence)),
            lambda p: lazy.Listed(p.values),
            says="E[sequence(a1, …, an)^i] = ai",
        ),
        Equivalence(
            "named-umbra",
            Moments(letter),
            _named,
            says="E[β^i] = [t^i/i!] exp(exp(t) - 1), and the others likewise",
        ),
        Equivalence("lowering", Moments(letter), _lower, says="E[μ^i] = g[i]"),
        *(
            Equivalence(
                "linearity",
                evaluation,
                decomposition.expand_powers,
                says="E[P(p, q)^i] = Σ_j ([y^j] P(y1, y2)^i) E[(p, q)^j]",
            )
            for evaluation in POWERS
        ),
    ]
)
