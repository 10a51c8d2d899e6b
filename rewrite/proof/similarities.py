"""The similarities of the umbral calculus, each oriented so that it does not lengthen a term.

p, q, r and s are any terms; x and y are scalars. Stored derivations name these rules and quote their
guards, so a rule keeps its name and its wording.
"""

from __future__ import annotations

from ir.base.walk import nodes
from ir.polynomials.polynomial import Polynomial, PolynomialAlgebra
from ir.terms.algebra import ONE, ZERO, Bag, Number, Product, Symbol, Tuple, add, vector
from ir.terms.node import Term
from ir.terms.structure import components, split_scalar, support
from ir.terms.substitution import first_copy
from ir.terms.umbrae import BELL, CHI, EPS, UNITY, Disjoint, Dot, DotPower, Eval, Letter, Transform, is_copy
from rewrite.engine.patterns import variable
from rewrite.engine.rules import Guard, Rule, Similarity

beta, chi, eps, u = BELL, CHI, EPS, UNITY
p, q, r, s = map(variable, "pqrs")
x, y = (variable(name, lambda term: not term.umbral and term.dim == 1) for name in "xy")
powered = variable("p", DotPower)


uncorrelated = Guard("{} and {} are uncorrelated", lambda a, b: support(a).isdisjoint(support(b)))
copies = Guard("{} is a copy of {}", lambda a, b: first_copy(a) is first_copy(b))
separate = Guard(
    "{} and {} are two umbrae, neither inside the other",
    lambda a, b: a not in support(b) and b not in support(a),
)
single = Guard("{} is no tuple", lambda a: a.dim == 1)


def inv(term: Term) -> Term:
    """The compositional inverse, for use in a pattern."""
    return Transform(0, "inv", term)


def adj(term: Term) -> Term:
    """The adjoint, for use in a pattern."""
    return Transform(0, "adj", term)


def dsum(left: Term, right: Term, sign: int = 1) -> Term:
    """left ∔ right, or with the sign -1 left ∸ right, for use in a pattern."""
    return Disjoint(0, left, right, sign)


def _collected(scalar: Term) -> Term:
    """x + x as 2x, where that is shorter."""
    parts = nodes(scalar)
    plain = len(parts) < 20 and all(isinstance(part, Number | Symbol | Bag) for part in parts)
    tidy = PolynomialAlgebra().evaluate(scalar, Polynomial.of).as_term() if plain else scalar
    return tidy if len(nodes(tidy)) <= len(parts) + 1 else scalar


def _nothing(like: Term) -> Term:
    return vector(*[eps] * like.dim)


def _is_nothing(term: Term) -> bool:
    return all(entry is ZERO or is_copy(entry, eps) for entry in components(term))


def _is_two_or_more(term: Term) -> bool:
    return isinstance(term, Number) and term.value >= 2


def _homogeneity(p: Term, q: Product) -> Term | None:
    scale, rest = split_scalar(q)
    return scale * Dot(p, rest) if scale is not ONE and scale.dim == 1 and rest.umbral else None


def _add_tuples(p: Tuple, q: Tuple) -> Term:
    return vector(*map(add, p.entries, q.entries))


def _one_more_copy(p: DotPower, q: Term) -> Term | None:
    fits = p.count >= 0 and q.dim == 1 and copies.test(p.operand, q)
    return DotPower(0, p.operand, p.count + 1) if fits else None


nothing = variable("q", _is_nothing)
umbral = variable("p", lambda term: term.umbral and term.dim == 1)
tuples = variable("p", Tuple), variable("q", Tuple)

RULES = (
    Similarity("copy", variable("p", Letter), lambda p: p.with_primes(0), says="p' ≡ p"),
    # units and zeros
    Rule("right-unit", p @ u, p),
    Rule("scalar-right", p @ x, lambda p, x: p * x, says="p.x = x*p"),
    Similarity("left-unit", u @ p, p),
    Similarity("one-copy", 1 @ p, p),
    Rule("right-zero", p @ nothing, lambda p, q: _nothing(q), says="p.ε = ε"),
    Rule("left-zero", nothing @ p, lambda p, q: _nothing(p), says="ε.p = ε, and 0.p = ε"),
    Rule("add-zero", p + eps, p),
    Rule("multiply-unit", p * u, p),
    # the Bell and singleton umbrae undo each other
    Similarity("bell-singleton", beta @ chi, u),
    Similarity("singleton-bell", chi @ beta, u),
    Similarity("moments-of-cumulants", beta @ (chi @ p), p),
    Similarity("cumulants-of-compound", chi @ (beta @ p), p),
    # inverses and adjoints
    Similarity("right-inverse", p @ (beta @ inv(q)), chi, copies(q, p)),
    Similarity("left-inverse", inv(q) @ (beta @ p), chi, copies(q, p)),
    Similarity("right-inverse-in-chain", p @ (beta @ (inv(q) @ r)), chi @ r, copies(q, p)),
    Similarity("left-inverse-in-chain", inv(q) @ (beta @ (p @ r)), chi @ r, copies(q, p)),
    Similarity("double-inverse", inv(inv(p)), p),
    Similarity("inverse-of-singleton", inv(chi), chi),
    Similarity("inverse-of-unity", chi @ chi, inv(u)),
    Similarity("inverse-of-composition", inv(q) @ (beta @ inv(p)), inv(p @ (beta @ q))),
    Similarity("adjoint", beta @ inv(p), adj(p)),
    Similarity("adjoint-cancels", p @ adj(q), chi, copies(q, p)),
    Similarity("adjoint-cancels-in-chain", p @ (adj(q) @ r), chi @ r, copies(q, p)),
    Similarity("adjoint-of-unity", adj(u), chi),
    Similarity("adjoint-of-singleton", adj(chi), u),
    Similarity("adjoint-of-composition", adj(q) @ adj(p), adj(p @ (beta @ q))),
    # the dot product
    Similarity("associativity", (p @ q) @ r, p @ (q @ r)),
    Similarity(
        "scalars-multiply", x @ (y @ p), lambda x, y, p: _collected(x * y) @ p, says="x.y.p ≡ (x*y).p"
    ),
    Similarity("homogeneity", p @ variable("q", Product), _homogeneity, says="p.(x*q) ≡ x*(p.q)"),
    Similarity(
        "left-distributivity",
        p @ r + q @ s,
        lambda p, q, r, s: _collected(p + q) @ r,
        copies(s, r) & separate(p @ r, q @ s),
        says="p.r + q.s ≡ (p + q).r",
    ),
    Similarity(
        "compound-sum",
        p @ (beta @ q) + p @ (beta @ r),
        p @ (beta @ dsum(q, r)),
        separate(p @ (beta @ q), p @ (beta @ r)),
    ),
    Similarity(
        "right-distributivity", p @ q + p @ r, p @ (q + r), uncorrelated(q, r) & separate(p @ q, p @ r)
    ),
    # the singleton has no moment past the first
    Similarity("singleton-power", chi ** variable("n", _is_two_or_more), eps, says="χ^n ≡ ε for n > 1"),
    Similarity("singleton-factor", chi * umbral, Eval(umbral) * chi, uncorrelated(chi, umbral)),
    # copies
    Similarity(
        "one-more-copy",
        x @ p + q,
        lambda x, p, q: _collected(x + 1) @ p,
        copies(q, p) & uncorrelated(x @ p, q),
        says="x.p + q ≡ (x + 1).p",
    ),
    Similarity("sum-of-copies", p + q, 2 @ p, copies(q, p) & uncorrelated(p, q)),
    Similarity(
        "one-more-factor",
        powered * q,
        _one_more_copy,
        uncorrelated(powered, q),
        says="p^.n * p' ≡ p^.(n + 1)",
    ),
    Similarity("product-of-copies", p * q, DotPower(0, p, 2), copies(q, p) & uncorrelated(p, q)),
    Similarity("first-dot-power", DotPower(0, p, 1), p),
    Similarity("empty-dot-power", DotPower(0, p, 0), u, single(p)),
    # disjoint sums
    Similarity("cumulants-add", dsum(chi @ p, chi @ q), chi @ (p + q), uncorrelated(p, q)),
    Similarity("disjoint-zero", dsum(p, nothing), p, says="p ∔ ε ≡ p"),
    Similarity("zero-disjoint", dsum(nothing, p), p, says="ε ∔ p ≡ p"),
    Similarity("disjoint-cancels", dsum(p, q, -1), lambda p, q: _nothing(p), copies(q, p), says="p ∸ q ≡ ε"),
    Similarity("disjoint-undone", dsum(dsum(p, q), r, -1), p, copies(r, q)),
    # tuples
    Rule("tuples-add", add(*tuples), _add_tuples, says="(p, q) + (r, s) = (p + r, q + s)"),
)
