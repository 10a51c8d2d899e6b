"""The notation as Python functions. Each builds a term and computes nothing."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from typing import Any

from ir.base.errors import UmbraError, brief
from ir.base.exact import multi_index, natural
from ir.base.names import canonical, words
from ir.terms import algebra
from ir.terms.algebra import Falling, Number, Symbol, as_term
from ir.terms.node import Operand, Term
from ir.terms.substitution import bind
from ir.terms.umbrae import (
    NAMED,
    Computed,
    Disjoint,
    Dot,
    DotPower,
    Eval,
    Generic,
    Law,
    MomentSequence,
    Tabulated,
    Transform,
)
from rewrite.proof.claims import Claim
from umbra.syntax.scope import new_umbra, require_free

eps, u, chi, bell = NAMED["eps"], NAMED["u"], NAMED["chi"], NAMED["beta"]
bernoulli, euler, ubar, gauss = NAMED["iota"], NAMED["euler"], NAMED["ubar"], NAMED["gauss"]
I: Term = algebra.IMAGINARY  # noqa: E741


def _names(names: str | Iterable[str]) -> list[str]:
    if not isinstance(names, Iterable):
        raise UmbraError(f"expected names such as 'alpha gamma', not {brief(names)}")
    return [canonical(name) for name in (words(names) if isinstance(names, str) else names)]


def umbrae(names: str | Iterable[str]) -> tuple[Term, ...]:
    """Generic umbrae, always as a tuple. `umbrae("alpha gamma")` have the moments alpha[n] and gamma[n]."""
    return tuple(new_umbra(name, (), None) for name in _names(names))


def scalars(names: str | Iterable[str]) -> tuple[Term, ...]:
    """Scalars, always as a tuple: `x, y = scalars("x y")`."""
    return tuple(Symbol(require_free(name), ()) for name in _names(names))


def symbol(name: str, *index: int) -> Term:
    """One scalar, which may have an index: `symbol("g", 1, 0)` is g[1,0]."""
    return Symbol(canonical(name), multi_index(index)) if index else scalars([name])[0]


def declare(
    name: str,
    moments: str | Callable[..., Any] | Iterable[Any] | None = None,
    *,
    components: int | str | Sequence[str] = 1,
) -> Term:
    """An umbra or, with several `components` (their names or their number), a correlated tuple.

    `moments` is their symbol, a function of the index, a mapping by index, or the moments 1, 2, … in order.
    """
    name = canonical(name)
    if isinstance(components, str | Sequence):
        parts = _names(components)
    else:
        count = natural(components, "the number of components", least=1)
        parts = [f"{name}{n + 1}" for n in range(count)] if count > 1 else []
    law: Law | None = None
    if isinstance(moments, str):
        law = Generic(canonical(moments))
    elif isinstance(moments, Iterable):
        law = Tabulated.of(moments, len(parts) or 1)
    elif callable(moments):
        law = Computed(moments)
    elif moments is not None:
        raise UmbraError(f"moments must be a symbol, a function or a table, not {brief(moments)}")
    return new_umbra(name, parts, law)


def E(term: Operand) -> Term:
    """The evaluation E[term], as a node."""
    return Eval(as_term(term))


def dot(first: Operand, second: Operand, *more: Operand) -> Term:
    """The dot product; `dot(alpha, bell, gamma)` is α.(β.γ)."""
    return reduce(lambda right, left: Dot(left, right), map(as_term, reversed([first, second, *more])))


def dot_power(term: Operand, count: Operand) -> Term:
    """term^.count: the product of that many uncorrelated copies."""
    value = as_term(count)
    return DotPower(
        0, as_term(term), natural(value.value if isinstance(value, Number) else value, "a dot power")
    )


def vector(*entries: Operand) -> Term:
    """The tuple (p, q, …). Where a term is expected, a Python tuple does as well."""
    return algebra.vector(*entries)


def dsum(first: Operand, second: Operand, *more: Operand) -> Term:
    """The disjoint sum, whose moments add."""
    return reduce(lambda left, right: Disjoint(0, left, right, 1), map(as_term, [first, second, *more]))


def ddiff(left: Operand, right: Operand) -> Term:
    """The disjoint difference, whose moments subtract."""
    return Disjoint(0, as_term(left), as_term(right), -1)


def inv(term: Operand) -> Term:
    """The compositional inverse: α.β.inv(α) ≡ χ."""
    return Transform(0, "inv", as_term(term))


def adj(term: Operand) -> Term:
    """The adjoint, β.inv(α)."""
    return Transform(0, "adj", as_term(term))


def deriv(term: Operand) -> Term:
    """The derivative umbra, with the moments n a[n-1]."""
    return Transform(0, "deriv", as_term(term))


def falling(term: Operand, length: Operand) -> Term:
    """The lower factorial p (p - 1) … (p - length + 1)."""
    return Falling(as_term(term), as_term(length))


def egf(function: Operand, *variables: Operand) -> Term:
    """The umbra with this generating function of t, or of the variables. `script.egf` takes text too."""
    return bind(as_term(function), [as_term(v) for v in variables] or [symbol("t")])


def sequence(*moments: Operand) -> Term:
    """The umbra of which only the moments 1, 2, …, n are known."""
    return MomentSequence(0, tuple(map(as_term, moments)))


def similar(left: Operand, right: Operand) -> Claim:
    """The claim left ≡ right: all their moments agree."""
    return Claim(as_term(left), "≡", as_term(right))


def equivalent(left: Operand, right: Operand) -> Claim:
    """The claim left ≃ right: their evaluations agree."""
    return Claim(as_term(left), "≃", as_term(right))


def forall(variable: Operand, claim: Claim, *, start: int = 0) -> Claim:
    """The claim for every whole value of a scalar, from `start` on."""
    if not isinstance(claim, Claim) or claim.variable:
        raise UmbraError("forall takes one claim, made by similar() or equivalent()")
    return Claim(
        claim.left, claim.relation, claim.right, as_term(variable), natural(start, "start"), claim.hypotheses
    )
