"""Connection constants between Sheffer sequences, and Riordan arrays."""

from __future__ import annotations

import math

import attrs

from ir.base import limits
from ir.base.errors import UmbraError
from ir.base.exact import natural
from ir.polynomials.polynomial import Polynomial
from ir.terms.algebra import ONE, ZERO, Symbol, as_term
from ir.terms.laws import all_parts
from ir.terms.node import Operand, Term
from ir.terms.structure import support
from ir.terms.substitution import apart_from
from rewrite.proof.claims import Claim
from rewrite.proof.results import Result
from rewrite.prover.methods.forms.problems import free_names
from umbra.compute import moments, term_of
from umbra.discovery.frontend import simplify
from umbra.discovery.verdicts import judged
from umbra.syntax.dsl import adj, chi, dot, eps, symbol, u


@attrs.frozen(repr=False)
class Triangle:
    """The first rows of a lower triangular matrix. `triangle[n][k]` and `triangle[n, k]` are one entry.

    For connection constants, `result` is the verdict on a similarity that gives all the rows.
    """

    rows: tuple[tuple[Polynomial, ...], ...]
    result: Result | None = None

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, place: int | tuple[int, int]) -> tuple[Polynomial, ...] | Polynomial:
        if not isinstance(place, tuple):
            return self.rows[place]
        row = self.rows[place[0]]
        return row[place[1]] if place[1] < len(row) else Polynomial.of(0)

    def __repr__(self) -> str:
        return "\n".join(f"{n}: {', '.join(map(str, row))}" for n, row in enumerate(self.rows))

    def latex(self) -> str:
        """The rows as an array, for math mode."""
        body = " \\\\\n".join(" & ".join(entry.latex() for entry in row) for row in self.rows)
        return f"\\begin{{array}}{{{'r' * len(self.rows)}}}\n{body}\n\\end{{array}}"

    def _repr_latex_(self) -> str:
        return rf"$\displaystyle {self.latex()}$"


def _single(value: Operand | str) -> Term:
    if (term := term_of(value)).dim > 1:
        raise UmbraError(f"expected one umbra, not the tuple {term}")
    return term


def _plus(left: Term, right: Term) -> Term:
    return left + apart_from(support(left), right)


def _last_row(order: int) -> int:
    last = natural(order, "the order")
    limits.require_order(last)
    limits.require_terms(last * last // 2)
    return last


def riordan_array(
    first: Operand | str, second: Operand | str, order: int = 5, *, ordinary: bool = False
) -> Triangle:
    """Rows 0 to `order` of the Riordan array of (γ, α): binomial(n, k) E[(γ + k.α)^(n - k)].

    Column k has the e.g.f. f(γ, t) (t f(α, t))^k/k!, so (u, ε) gives Pascal's triangle. In the `ordinary`
    array it has the o.g.f. f(γ, t) (t f(α, t))^k. γ and α are taken to be uncorrelated.
    """
    gamma, alpha, last = _single(first), _single(second), _last_row(order)
    columns = [moments(_plus(gamma, dot(k, alpha)), last - k) for k in range(last + 1)]

    def entry(n: int, k: int) -> Polynomial:
        moment = columns[k][n - k]
        return moment / math.factorial(n - k) if ordinary else moment * math.comb(n, k)

    return Triangle(tuple(tuple(entry(n, k) for k in range(n + 1)) for n in range(last + 1)))


def connection_constants(
    source: Operand | str, basis: Operand | str, order: int = 5, x: Operand | str = "x"
) -> Triangle:
    """The c with E[source^n] = Σ c[n][k] E[basis^k], for n up to `order`.

    The moments of both umbrae are Sheffer sequences in x, like those of `x`, `x + ι`, `x.χ` and `α + x.γ`.
    The `result` is the verdict on source ≡ p + basis.q; then row n holds the coefficients of E[(p + x.q)^n].
    """
    variable, last = symbol(x) if isinstance(x, str) else as_term(x), _last_row(order)
    if not isinstance(variable, Symbol):
        raise UmbraError(f"the variable of the polynomials must be a scalar such as x, not {variable}")
    source, basis = _single(source), _single(basis)
    (alpha, gamma), (delta, zeta) = _sheffer_pair(source, variable), _sheffer_pair(basis, variable)
    if not moments(zeta, 1)[1]:
        raise UmbraError(
            f"the moments of {basis} are no basis: that of order 1 does not depend on {variable}"
        )
    q = simplify(dot(adj(simplify(dot(chi, zeta))), gamma))
    p = simplify(_plus(alpha, dot(-1, delta, q)))

    def through(inner: Term) -> Term:
        step = inner if q in (u, ONE) else dot(inner, q)
        return step if p in (eps, ZERO) else _plus(p, step)

    result = judged(Claim(source, "≡", through(basis)), "follows if both are Sheffer sequences")
    if result.verdict == "refuted":
        raise UmbraError(
            f"the moments of {source} and of {basis} are not both Sheffer sequences in {variable}"
        )
    y = next(free_names("y", *all_parts(p, q)))
    polynomials = enumerate(moments(through(y), last))
    return Triangle(tuple(tuple(row.part({y: k}) for k in range(n + 1)) for n, row in polynomials), result)


def _sheffer_pair(umbra: Term, x: Term) -> tuple[Term, Term]:
    """α and γ, for an umbra that is similar to α + x.γ."""
    at_zero, at_one = (umbra.subs({x: value}) for value in (0, 1))
    return simplify(at_zero), simplify(_plus(at_one, dot(-1, at_zero)))
