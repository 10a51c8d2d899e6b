"""The notation as Python functions. Each builds a term and computes nothing."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import reduce
from typing import Any, TypeAlias

import attrs

from ir.base.errors import UmbraError, brief
from ir.base.exact import by_index, multi_index, natural, require_start
from ir.base.names import canonical, words
from ir.base.warning import warn
from ir.terms import algebra, finite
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
from rewrite.proof.claims import Claim, Range
from umbra.syntax.abbreviations import names_in
from umbra.syntax.scope import Scope, can_be_function, new_umbra, require_free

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


def symbol(name: str | Term, *index: Operand) -> Term:
    """One scalar, which may have an index: `symbol("g", 1, 0)` is g[1,0].

    For a moment of symbolic order, give its umbra: `symbol(alpha, n - k)` is a[n - k].
    """
    if isinstance(name, Term):
        return finite.Moment.make(name, tuple(map(as_term, index)))
    if not index:
        return scalars([name])[0]
    name = canonical(name)
    orders = [k.value if isinstance(k, Number) else k for k in index]
    if not any(isinstance(k, Term) for k in orders):
        return Scope().indexed(name, multi_index(orders))
    if (umbra := Scope().owner(name)) is None:
        raise UmbraError(f"a moment of symbolic order needs its umbra, not the name {name}: symbol(alpha, n)")
    return symbol(umbra, *index)


def declare(
    name: str,
    moments: str | Callable[..., Any] | Iterable[Any] | None = None,
    *,
    components: int | str | Sequence[str] = 1,
    start: int | None = None,
) -> Term:
    """An umbra or, with several `components` (their names or their number), a correlated tuple.

    `moments` is their symbol, a function of the index, a mapping by index, or the moments 1, 2, … in order.
    With `start=0` a list begins with the moment of order 0, which is 1; with `start=1`, with the mean.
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
        law = Tabulated.of(by_index(moments, len(parts) or 1, start), len(parts) or 1)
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
    """term^.count: the product of that many uncorrelated copies. term^.-1 has the reciprocal moments."""
    value = as_term(count)
    if value is Number(-1):
        return DotPower(0, as_term(term), -1)
    return finite.VariableDotPower.make(0, as_term(term), value)


def _spread(terms: tuple[Operand, ...], name: str) -> tuple[Operand, ...]:
    """One list would be read as a tuple, which is its own sum and product."""
    if len(terms) == 1 and isinstance(terms[0], list | Iterator):
        raise UmbraError(f"{name} takes each term as an argument of its own: write {name}(*terms)")
    return terms


def add(*terms: Operand) -> Term:
    """The sum of any number of terms, in linear time: `add(*terms)` where Python's `sum` would be slow."""
    return algebra.add(*_spread(terms, "add"))


def mul(*terms: Operand) -> Term:
    """The product of any number of terms, in linear time."""
    return algebra.mul(*_spread(terms, "mul"))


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


def rising(term: Operand, length: Operand) -> Term:
    """The rising factorial p (p + 1) … (p + length - 1)."""
    return finite.Rising(as_term(term), as_term(length))


def summation(variable: Operand, low: Operand, high: Operand, body: Operand) -> Term:
    """The sum of the body for the scalar `variable` from `low` to `high`, both included; 0 if high < low."""
    return finite.finite_sum(as_term(variable), as_term(low), as_term(high), as_term(body))


def binomial(top: Operand, bottom: Operand) -> Term:
    """falling(top, bottom)/bottom!, and 0 if bottom < 0."""
    return finite.Binomial(as_term(top), as_term(bottom))


def factorial(n: Operand) -> Term:
    """n!, as a term."""
    return finite.Factorial(as_term(n))


def stirling1(n: Operand, k: Operand) -> Term:
    """The signed Stirling number of the first kind: the coefficient of x^k in falling(x, n)."""
    return finite.Stirling(1, as_term(n), as_term(k))


def stirling2(n: Operand, k: Operand) -> Term:
    """The Stirling number of the second kind: the number of partitions of n things into k blocks."""
    return finite.Stirling(2, as_term(n), as_term(k))


@attrs.frozen(repr=False)
class Function:
    """An arbitrary polynomial, for `forall`. `f(p)` is a term, and `f.prime()(0)` is f'(0)."""

    name: str
    order: int = 0

    def __call__(self, argument: Operand) -> Term:
        """The polynomial at an umbra or a scalar, as in f(ι + 1)."""
        return finite.Applied(self.name, self.order, as_term(argument))

    def prime(self, times: int = 1) -> Function:
        """The derivative of this order."""
        return Function(self.name, self.order + natural(times, "the number of primes"))

    def __repr__(self) -> str:
        return self.name + "'" * self.order


def functions(names: str | Iterable[str]) -> tuple[Function, ...]:
    """Arbitrary polynomials, always as a tuple: `f, g = functions("f g")`."""
    listed = _names(names)
    for name in listed:
        if not can_be_function(name):
            raise UmbraError(f"{name}(x) would not read back as a function; call it f, g, h or phi")
    return tuple(map(Function, listed))


def egf(function: Operand, *variables: Operand) -> Term:
    """The umbra with this generating function of t, or of the variables. `script.egf` takes text too."""
    return bind(as_term(function), [as_term(v) for v in variables] or [symbol("t")])


def sequence(*moments: Operand, start: int | None = None) -> Term:
    """The umbra of which only the moments 1, 2, …, n are known. With `start=0` they begin with order 0."""
    values = tuple(map(as_term, moments))
    if start is None and moments and getattr(moments[0], "is_moment_zero", False):
        warn("this list begins at order 0, but is read from order 1. Pass start=0, or start=1 to shift it")
    require_start(start := 1 if start is None else start)
    if not start and values[:1] != (algebra.ONE,):
        raise UmbraError("with start=0 the first value is the moment of order 0, which must be 1")
    return MomentSequence(0, values[1 - start :])


def similar(left: Operand, right: Operand) -> Claim:
    """The claim left ≡ right: all their moments agree."""
    return Claim(as_term(left), "≡", as_term(right))


def equivalent(left: Operand, right: Operand) -> Claim:
    """The claim left ≃ right: their evaluations agree."""
    return Claim(as_term(left), "≃", as_term(right))


Bounds: TypeAlias = "Operand | tuple[Operand, Operand] | tuple[Operand, Operand, Operand]"


def forall(
    variable: Bounds | Function | Sequence[Bounds | Function], claim: Claim, *, start: int = 0
) -> Claim:
    """The claim for every whole value of a scalar from `start` on, or for every polynomial f.

    Several variables come as a list. A range is `(n, low)` or `(k, low, high)`:
    `forall([f, (n, 1), (k, 0, n)], claim)` is `forall f, n >= 1, 0 <= k <= n:`. Calls may be nested.
    """
    if not isinstance(claim, Claim):
        raise UmbraError("forall takes a claim, made by similar() or equivalent()")
    first = Number(natural(start, "start"))
    listed: list[object] = list(variable) if isinstance(variable, list | tuple) else [variable]
    if isinstance(variable, tuple) and any(isinstance(entry, int | Number) for entry in listed):
        listed = [variable]  # one range, and not several variables
    ranges = []
    for entry in listed:
        if isinstance(entry, Function):
            if entry.name in names_in(claim.left) | names_in(claim.right):
                raise UmbraError(f"{entry.name} is both a function and a scalar or an umbra in this claim")
        elif not isinstance(entry, tuple | list):
            ranges.append(Range(as_term(entry), first))
        elif 2 <= len(entry) <= 3:
            ranges.append(Range(*map(as_term, entry)))
        else:
            raise UmbraError(f"a range is (n, low) or (k, low, high), not {brief(entry)}")
    return attrs.evolve(claim, ranges=(*ranges, *claim.ranges))
