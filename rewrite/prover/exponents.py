"""Claims for every exponent, as one question about Σ_n E[…] t^n / n!.

The sum of E[p q^n] t^n / n! is E[p exp(q t)]. A shift of n is d/dt, a factor n is t d/dt, and an umbra in
p is a derivative of the joint generating function of that umbra and q.
"""

from __future__ import annotations

import math

import attrs

from ir.base.exact import Exact
from ir.base.walk import fold, nodes
from ir.polynomials import ring
from ir.polynomials.polynomial import Polynomial
from ir.polynomials.ring import ONE, ZERO, Value, total
from ir.terms.algebra import Component, Falling, Number, Power, Product, Sum, as_term, monomial, vector
from ir.terms.arithmetic import Algebra
from ir.terms.node import Term
from ir.terms.structure import atoms, components
from ir.terms.substitution import most_primes, subs
from ir.terms.umbrae import CHI, Dot, Eval
from rewrite.normal.normalizer import normalize
from rewrite.prover.closed.formulas import Field
from rewrite.prover.closed.generating import Cumulants, without_dot_powers
from rewrite.prover.closed.tower import Undecided, times

_SUMMANDS = 400
_START = 200  # the largest lower bound on n


@attrs.frozen
class _Summand:
    """factor · Π base^(slope·n + offset), where n is in the factor only as a scalar."""

    factor: Term
    powers: tuple[tuple[Term, int, int], ...] = ()
    factorials: tuple[tuple[Term, int, int], ...] = ()  # the same, with lower factorials

    def with_powers_only(self, primes: int) -> _Summand:
        """(p)_n ≃ (p.χ)^n, with a dot product of its own for each."""
        dots = tuple((Dot(p, CHI.prime(primes + n)), a, k) for n, (p, a, k) in enumerate(self.factorials))
        return _Summand(self.factor, self.powers + dots)


class _Summands(Algebra[list[_Summand]]):
    def __init__(self, variable: Term) -> None:
        self.variable = variable

    def number(self, value: Exact) -> list[_Summand]:
        return [_Summand(Number(value))]

    def sum(self, values: list[list[_Summand]]) -> list[_Summand]:
        return [summand for summands in values for summand in summands]

    def times(self, left: list[_Summand], right: list[_Summand]) -> list[_Summand]:
        if len(left) * len(right) > _SUMMANDS:
            raise Undecided("this claim has too many summands")
        return [
            _Summand(a.factor * b.factor, a.powers + b.powers, a.factorials + b.factorials)
            for a in left
            for b in right
        ]

    def power(self, base: list[_Summand], exponent: int) -> list[_Summand]:
        if (
            len(base) == 1
            and not base[0].factorials
            and (exponent >= 0 or self.variable not in nodes(base[0].factor))
        ):
            powers = tuple((b, slope * exponent, offset * exponent) for b, slope, offset in base[0].powers)
            return [_Summand(base[0].factor ** exponent, powers)]
        if not 0 <= exponent <= 20:
            raise Undecided(f"{self.variable} is in a denominator, or in a very high power")
        result = self.number(1)
        for _ in range(exponent):
            result = self.times(result, base)
        return result

    def root(self, term: Power, base: list[_Summand], exponent: list[_Summand]) -> list[_Summand]:
        return [_Summand(as_term(1), (self._affine(term),))]

    def _affine(self, term: Term) -> tuple[Term, int, int]:
        base, exponent = term.children
        whole = normalize(exponent)
        slope, offset = (whole.coefficient({self.variable: k}) for k in (1, 0))
        affine = whole == Polynomial.of(self.variable) * slope + offset
        if self.variable in nodes(base) or not (
            affine and isinstance(slope, int) and isinstance(offset, int)
        ):
            n = self.variable
            raise Undecided(f"{term!r} is not of the form q^(a*{n} + k), with q free of {n}")
        return base, slope, offset

    def of(self, term: Term) -> list[_Summand]:
        depends: dict[Term, bool] = {}
        fold(term, lambda part, below: part is self.variable or any(below), memo=depends)

        def lowered(part: Term) -> bool:
            return isinstance(part, Falling) and depends[part.length]

        def leaf(part: Term) -> list[_Summand]:
            if lowered(part):
                return [_Summand(as_term(1), (), (self._affine(part),))]
            if depends[part] and part is not self.variable:
                raise Undecided(f"{self.variable} stands inside {part!r}")
            return [_Summand(part)]

        summands = self.evaluate(term, leaf, lambda part: depends[part] and not lowered(part))
        return [summand.with_powers_only(most_primes(term) + 1) for summand in summands]


def _unwrapped(term: Term) -> Term:
    """x E[p] + y E[q] has the evaluation of x p + y q."""
    if isinstance(term, Eval):
        return _unwrapped(term.operand)
    if isinstance(term, Sum):
        return term.rebuild([_unwrapped(operand) for operand in term.operands])
    if isinstance(term, Product) and not term.umbral:
        means = [(part, count) for part, count in term.items() if isinstance(part, Eval)]
        if len(means) == 1 and means[0][1] == 1:
            return term.rebuild(
                [_unwrapped(part) if isinstance(part, Eval) else part for part in term.operands]
            )
    return term


def series(
    cumulants: Cumulants, sides: tuple[Term, Term], variable: Term, start: int, stride: int
) -> list[Value]:
    """For each side, Σ_{n ≥ start} E[side] t^m / m! with m = stride (n - s), for one shift s.

    The stride is 1 or 2. With 2, q^(2n) is q^m, and the sum over even m is the even part of that over all m.
    """
    tower = cumulants.tower
    flat = [components(without_dot_powers(_unwrapped(side)))[0] for side in sides]
    summands = [_Summands(variable).of(side) for side in flat]
    powers = [power for side in summands for summand in side for power in summand.powers]
    if start > _START or any(base.umbral and min(a, a * start + k) < 0 for base, a, k in powers):
        raise Undecided(f"an exponent of an umbra becomes negative, or {variable} starts very high")
    if any(slope % stride for _, slope, _ in powers):
        raise Undecided("not every exponent has an even step")
    shift = min(start, max([0, *(-(offset // slope) for _, slope, offset in powers if slope > 0)]))
    t = tower.variable("t")

    def early(side: Term, n: int) -> Value:
        m = stride * (n - shift)
        return times(cumulants.scalar(subs(side, {variable: n})), ring.power(t, m), ONE / math.factorial(m))

    results = []
    for side, parts in zip(sides, summands, strict=True):
        whole = total(_series(cumulants, part, variable, shift, stride) for part in parts)
        if stride == 2:
            whole = (whole + tower.put(whole, t, -t)) * (ONE / 2)
        results.append(whole - total(early(side, n) for n in range(shift, start)))
    return results


def _series(cumulants: Cumulants, summand: _Summand, variable: Term, shift: int, stride: int) -> Value:
    tower, t = cumulants.tower, cumulants.tower.variable("t")
    bases = [base for base, _, _ in summand.powers]
    slopes = [slope // stride for _, slope, _ in summand.powers]
    offsets = [offset + slope * shift for _, slope, offset in summand.powers]
    lead = max(0, min((k // a for a, k in zip(slopes, offsets, strict=True) if a > 0), default=0))
    if lead > 30:
        raise Undecided("an exponent is shifted very far")
    rate = monomial(bases, slopes)
    factor = summand.factor * monomial(bases, (k - lead * a for a, k in zip(slopes, offsets, strict=True)))

    entries = [entry for atom in atoms(factor) for entry in Component.all(atom)]
    dummies = [tower.variable(f"w{n + 1}") for n in range(len(entries) + 1)]  # the last one stands for m
    values = dict(zip([*entries, variable], [*dummies[:-1], dummies[-1] / stride + shift], strict=True))
    polynomial = Field(tower).evaluate(
        factor, lambda part: values[part] if part in values else cumulants.scalar(part)
    )
    joint = tower.exp(cumulants.of(vector(*entries, rate), [*dummies[:-1], t]))

    def apply(operator: Value, axis: int, value: Value) -> Value:
        """The polynomial `operator`, with a derivative at 0 for each umbra's dummy, and t d/dt for m."""
        if axis == len(dummies):
            return times(operator, value)
        dummy, last = dummies[axis], axis == len(entries)
        for _ in range(lead if last else 0):
            value = tower.derivative(value, t)
        parts = []
        for order in range(40):
            if coefficient := ring.simplest(tower.put(operator, dummy, ZERO)):
                parts.append(apply(coefficient, axis + 1, value if last else tower.put(value, dummy, ZERO)))
            if not (operator := ring.simplest(tower.derivative(operator, dummy) * (ONE / (order + 1)))):
                return total(parts)
            value = times(t, tower.derivative(value, t)) if last else tower.derivative(value, dummy)
        raise Undecided("a factor has a very high degree")

    return apply(polynomial, 0, joint)
