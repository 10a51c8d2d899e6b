"""Umbrae as the search writes them down: in umbral notation or as egf(...), whichever is shorter."""

from __future__ import annotations

from collections.abc import Callable

import attrs

from ir.base.walk import fold, nodes
from ir.terms.algebra import (
    ONE,
    ZERO,
    Function,
    Number,
    Power,
    Product,
    Slot,
    Sum,
    add,
    function,
    mul,
)
from ir.terms.node import Term
from ir.terms.special import ordinary
from ir.terms.structure import split_scalar, support
from ir.terms.substitution import apart_from
from ir.terms.umbrae import BELL, CHI, GENERATING, NAMED, UNITY, Disjoint, Dot, DotPower, Egf, Transform
from umbra.discovery.lengths import merged, shortest

T = Slot(0)
MINUS = Number(-1)
UBAR = NAMED["ubar"]


@attrs.frozen
class Form:
    """A term, with its generating function as a formula in `T` if that is known."""

    term: Term
    formula: Term | None = None
    other: Term | None = None  # a similar term that may be shorter, but is harder to read


def named(name: str) -> Form:
    """One of the named umbrae."""
    return Form(NAMED[name], GENERATING[name])


def of_formula(formula: Term) -> Form:
    """egf(formula)."""
    return Form(Egf(0, formula, 1), formula)


def _form(term: Term, combine: Callable[..., Term], *parts: Form) -> Form:
    """The shorter of a term, and the egf whose formula is made from those of the parts."""
    if any(part.formula is None for part in parts):
        return Form(term)
    written = of_formula(combine(*(part.formula for part in parts)))
    return Form(shortest([term, written.term]), written.formula)


def _summands(term: Term) -> list[Term]:
    return [mul(count, part) for part, count in term.items()] if isinstance(term, Sum) else [term]


def _times(a: Term, formula: Term) -> Term:
    return shortest([add(*(mul(a, part) for part in _summands(formula))), mul(a, formula)])


def _power(base: Term, exponent: Term) -> Term:
    match base:
        case Power():
            return _power(base.base, mul(base.exponent, exponent))
        case Function(name="exp"):
            return _exp(_times(exponent, base.argument))
    return base if exponent is ONE else base**exponent


def _exp(argument: Term) -> Term:
    """exp(a log f + g) is f^a exp(g)."""
    factors, rest = [], []
    for part in _summands(argument):
        parts = [p for p, n in part.items() for _ in range(n)] if isinstance(part, Product) else [part]
        moving = [p for p in parts if T in nodes(p)]
        if len(moving) == 1 and isinstance(log := moving[0], Function) and log.name == "log":
            factors.append(_power(log.argument, mul(*(p for p in parts if p is not log))))
        else:
            rest.append(part)
    return mul(*factors, function("exp", add(*rest)) if rest else 1)


def _log(argument: Term) -> Term:
    match argument:
        case Function(name="exp"):
            return argument.argument
        case Power():
            return _times(argument.exponent, _log(argument.base))
    return function("log", argument)


def _at(formula: Term, point: Term) -> Term:
    def combine(part: Term, children: list[Term]) -> Term:
        match part := part.rebuild(children):
            case Function(name="exp"):
                return _exp(part.argument)
            case Function(name="log"):
                return _log(part.argument)
            case Product() if (
                len(children) == 2 and isinstance(children[0], Number) and max(part.counts) == 1
            ):
                return _times(*children)
        return part

    memo: dict[Term, Term] = {T: point}
    return fold(formula, combine, memo=memo)


def _bare(term: Term) -> Term:
    """c for c*u, as it is written in a sum or left of a dot."""
    c, rest = split_scalar(term) if isinstance(term, Product) else (ONE, term)
    return c if rest is UNITY else term


def _dot(left: Term, right: Term) -> Term:
    """A term that is similar to left.right, with β.χ, χ.β and units left out."""
    if isinstance(left, Dot):
        return _dot(left.left, _dot(left.right, right))
    if (left := _bare(left)) is ONE:
        return right
    if right is UNITY:
        return left if left.umbral else left * UNITY
    if not right.umbral:
        return mul(right, left)
    first, rest = (right.left, right.right) if isinstance(right, Dot) else (right, UNITY)
    if {left, first} == {BELL, CHI}:
        return rest
    if not (left.umbral or first.umbral):
        return _dot(mul(left, first), rest)
    if left is BELL and isinstance(first, Transform) and first.name == "inv":
        return _dot(Transform(0, "adj", first.operand), rest)
    if isinstance(right, Product) and (parts := split_scalar(right))[0] is not ONE:
        return mul(parts[0], _dot(left, parts[1]))
    return Dot(left, right)


def _plus(left: Term, right: Term) -> Term:
    total = _bare(left) + apart_from(support(_bare(left)), _bare(right))
    return total if total.umbral else total * UNITY


def scaled(c: Term, p: Form) -> Form:
    """c*p, with the series f(c t)."""
    return p if c is ONE else _form(mul(c, p.term), lambda f: _at(f, c * T), p)


def amplified(a: Term, p: Form) -> Form:
    """χ.a.β.p, with the series 1 + a (f - 1)."""
    term = _dot(CHI, _dot(a, _dot(BELL, p.term)))
    return p if a is ONE else _form(term, lambda f: 1 + _times(a, f - 1), p)


def power(r: Term, p: Form) -> Form:
    """r.p, with the series f^r."""
    return _form(_dot(r, p.term), lambda f: _power(f, r), p)


def _compound(term: Term) -> Term:
    """β.(p ∔ q) is also β.p + β.q."""
    if not isinstance(term, Disjoint):
        return _dot(BELL, term)
    right = _dot(Number(term.sign), _compound(term.right))
    return shortest([_plus(_compound(term.left), right), Dot(BELL, term)])


def exp(p: Form) -> Form:
    """β.p, with the series exp(f - 1)."""
    return _form(_compound(p.term), lambda f: _exp(f - 1), p)


def log(p: Form) -> Form:
    """χ.p, with the series 1 + log f."""
    return _form(_dot(CHI, p.term), lambda f: 1 + _log(f), p)


def deriv(p: Form) -> Form:
    """deriv(p), with the series 1 + t f."""
    return _form(Transform(0, "deriv", p.term), lambda f: 1 + merged(T, f), p)


def inverse(p: Form) -> Form:
    """inv(p)."""
    return Form(Transform(0, "inv", p.term))


def plus(p: Form, q: Form) -> Form:
    """p + q′, with the series f g."""
    return _form(_plus(p.term, q.term), merged, p, q)


def disjoint(p: Form, q: Form) -> Form:
    """p ∔ q, with the series f + g - 1."""
    return _form(Disjoint(0, p.term, q.term, 1), lambda f, g: f + g - 1, p, q)


def difference(p: Form, q: Form) -> Form:
    """p ∸ q, with the series f - g + 1."""
    return _form(Disjoint(0, p.term, q.term, -1), lambda f, g: f + _times(MINUS, g - 1), p, q)


def composed(p: Form, q: Form) -> Form:
    """p.β.q, with the series f(g - 1)."""
    return _form(_dot(p.term, _dot(BELL, q.term)), lambda f, g: _at(f, g - 1), p, q)


def dot(p: Form, q: Form) -> Form:
    """p.q, with the series f(log g)."""
    return composed(p, log(q))


def product(p: Form, q: Form) -> Form:
    """p*q′, whose moments are the products of theirs."""
    return Form(p.term * apart_from(support(p.term), q.term))


def increment_times(p: Form, q: Form) -> Form:
    """(p + q′) ∸ q, with the series 1 + (f - 1) g."""
    if p.term is CHI:
        return deriv(q)
    return _form(Disjoint(0, _plus(p.term, q.term), q.term, -1), lambda f, g: 1 + merged(f - 1, g), p, q)


def increments(p: Form, q: Form) -> Form:
    """The umbra with the series 1 + (f - 1)(g - 1)."""
    term = Disjoint(0, increment_times(p, q).term, p.term, -1)
    return _form(term, lambda f, g: 1 + merged(f - 1, g - 1), p, q)


def multiple(lead: Term, p: Form, q: Form) -> Form:
    """The umbra with the series 1 + (f - 1) h, where h is lead*g, or g - 1 if the lead is 0."""
    return increments(p, q) if lead is ZERO else amplified(lead, increment_times(p, q))


def integral(lead: Term, p: Form) -> Form:
    """The umbra whose series has the derivative lead*f, or f - 1 if the lead is 0."""
    shifted = Form(deriv(product(p, power(MINUS, named("iota")))).term)
    return difference(shifted, named("chi")) if lead is ZERO else amplified(lead, shifted)


def coefficients(p: Form) -> Form:
    """The umbra whose moments are the coefficients of f."""
    plain = product(p, Form(DotPower(0, UBAR, -1)))
    return plain if p.formula is None else Form(ordinary(Egf(0, p.formula, 1)), other=plain.term)


def lagrange(k: Term, p: Form) -> Form:
    """p.adj(deriv(-k.p)), whose series h solves h = f(t h^k)."""
    return composed(p, inverse(deriv(power(-k, p))))


def with_head(first: Term, second: Term, p: Form) -> Form:
    """The umbra with the series f + first*t + second*t²."""
    if second is not ZERO:
        p = disjoint(p, Form(_dot(CHI, _dot(2 * second, NAMED["gauss"])), 1 + second * T**2))
    return p if first is ZERO else disjoint(p, scaled(first, named("chi")))
