"""A scalar as a sum of summands: each is one evaluation of one product, under some finite sums.

Sums are multiplied out, and E[p]*E[q] becomes p*q' with a copy q' that is uncorrelated with p. The
variables inside an umbra are never replaced, so two umbrae cannot become one.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from itertools import count

import attrs

from ir.base.walk import fold, nodes
from ir.terms import finite
from ir.terms.algebra import (
    ONE,
    ZERO,
    Component,
    Falling,
    Number,
    Power,
    Product,
    Sum,
    Symbol,
    Tuple,
    add,
    monomial,
    mul,
)
from ir.terms.node import FINITE, Term
from ir.terms.special import ordinary_source
from ir.terms.structure import components, live_children, support
from ir.terms.substitution import subs
from ir.terms.umbrae import EPS, NAMED, Disjoint, Dot, DotPower, Eval, is_copy
from rewrite.proof.claims import Range
from rewrite.prover.closed.tower import Undecided
from rewrite.prover.methods.forms.cones import ONCE, Affine, affine

_SUMMANDS = 400
_POWER = 20  # the highest fixed power of a sum that is multiplied out
FACTORIALS = Falling | finite.Rising | finite.Binomial | finite.Factorial | finite.Stirling


@attrs.frozen
class Factor:
    """base^exponent. The base is a polynomial in the bound variables and in umbrae, or a factorial."""

    base: Term
    exponent: Affine = ONCE
    scope: int = 0  # which E it stands under, while a summand is being read

    @property
    def term(self) -> Term:
        """The factor as a term."""
        if self.exponent.slopes or self.exponent.constant >= 0:
            return monomial([self.base], [self.exponent.term])
        return monomial([self.base], [-self.exponent.constant]) ** -1


@attrs.frozen
class Summand:
    """The sum over the `ranges` of E[Π factors]. It has a meaning only where no divisor is 0.

    It is also divided by the terms `under` it, which a claim is multiplied by before any method sees it.
    """

    factors: tuple[Factor, ...] = ()
    ranges: tuple[Range, ...] = ()
    divisors: tuple[Factor, ...] = ()
    under: tuple[Term, ...] = ()

    def __mul__(self, other: Summand) -> Summand:
        return Summand(
            self.factors + other.factors,
            self.ranges + other.ranges,
            self.divisors + other.divisors,
            self.under + other.under,
        )

    def having(self, factors: Iterable[Factor]) -> Summand:
        """The same sums, of other factors."""
        return attrs.evolve(self, factors=tuple(factors))

    @property
    def term(self) -> Term:
        """The summand as a scalar term."""
        umbral = mul(*(factor.term for factor in self.factors if factor.base.umbral))
        term = mul(*(f.term for f in self.factors if not f.base.umbral), Eval(umbral) if umbral.umbral else 1)
        for bound in reversed(self.ranges):
            term = finite.finite_sum(bound.variable, bound.low, bound.ends[1], term)
        return mul(term, *(divisor**-1 for divisor in self.under))


def total(summands: Iterable[Summand]) -> Term:
    """The sum of the summands, as a term."""
    return add(*(summand.term for summand in summands))


def for_a_reader(text: str) -> str:
    """The text with k for each private name that a `Reader` gave to a variable of summation."""
    return re.sub(r"\b_[0-9]+k\b", "k", text)


class Reader:
    """Reads terms as summands. `variables` holds those of the claim, and grows by those of its sums."""

    def __init__(
        self, variables: Iterable[Term], derivative: Callable[[Reader, Summand, Term], list[Summand]]
    ) -> None:
        self.variables = set(variables)
        self._inner: set[Term] = set()
        self._derivative = derivative
        self._numbers = count(1)
        self._depends: dict[Term, bool] = {}

    def fresh(self) -> Symbol:
        """A scalar that is in no term yet. No name in the notation begins with _."""
        return Symbol(f"_{next(self._numbers)}k", ())

    def depends(self, term: Term) -> bool:
        """Whether a bound variable occurs in the term."""
        return fold(term, lambda part, below: part in self.variables or any(below), memo=self._depends)

    def is_polynomial(self, term: Term) -> bool:
        """Whether the variables are only added, multiplied and divided in it, or count copies."""

        def combine(part: Term, below: list[bool]) -> bool:
            if not self.depends(part):
                return not (part.umbral and part.flags & FINITE)
            if isinstance(part, Power | Falling):
                return below[0] and isinstance(last := part.children[1], Number) and last.value % 1 == 0
            return isinstance(part, Symbol | Sum | Product | Dot | Tuple | Component) and all(below)

        return fold(term, combine, lambda part: part.children if self.depends(part) else ())

    def read(self, term: Term) -> list[Summand]:
        """The summands of E[term]."""
        _require_separate_sums(term)
        return [part for summand in self._read(components(term)[0], 0) for part in self._plainer(summand)]

    def _plainer(self, summand: Summand) -> list[Summand]:
        """With the definition of its moments for each umbra that stands alone, if that is by moments."""
        summand = _separated(summand)
        for place, factor in enumerate(summand.factors):
            others = summand.factors[:place] + summand.factors[place + 1 :]
            alone = support(factor.base).isdisjoint(support(*(other.base for other in others)))
            if alone and factor.exponent.slopes and (found := self._moment(factor.base, factor.exponent)):
                parts = [part for each in found for part in self._plainer(summand.having(others) * each)]
                if len(parts) > _SUMMANDS:
                    raise Undecided("multiplied out, the claim has too many summands")
                return parts
        return [summand]

    def _moment(self, umbra: Term, order: Affine) -> list[Summand]:
        def power(base: Term) -> Summand:  # ε keeps a negative order without a value, as it was
            return self._power(components(base)[0] if base.umbral else base + EPS, order, next(self._numbers))

        def over(divisor: Term) -> Summand:
            return Summand((Factor(divisor, -ONCE),))

        match umbra:
            case Dot(left=Number(value=1)):
                return [power(umbra.right)]
            case Disjoint():  # the moments add, but for that of order 0
                signs = (Summand((Factor(Number(sign)),)) for sign in (1, umbra.sign, -umbra.sign))
                return [sign * power(base) for sign, base in zip(signs, (*umbra.children, EPS), strict=True)]
            case DotPower() if series := ordinary_source(umbra):
                return [power(series) * over(finite.Factorial(order.term))]
            case DotPower(count=-1) if is_copy(umbra.operand, NAMED["ubar"]):
                return [over(finite.Factorial(order.term))]
            case DotPower(count=-1, operand=Dot(left=a, right=b)) if (
                is_copy(b, NAMED["ubar"]) and not a.umbral
            ):
                return [over(finite.Rising(a, order.term))]
        return []

    def _read(self, term: Term, scope: int) -> list[Summand]:
        match term:
            case Product():
                return self._product([part for part, n in term.items() for _ in self._times(n)], scope)
            case Power(exponent=Number(value=int(n))) if self.depends(term) or term.flags & FINITE:
                if self.is_polynomial(term.base) and not isinstance(term.base, Product | Power):
                    return [self._power(term.base, Affine((), n), scope)]
                if n >= 0:
                    return self._product([term.base for _ in self._times(n)], scope)
                return [reduce(Summand.__mul__, (self._inverse(term.base) for _ in self._times(-n)))]
            case _ if self.is_polynomial(term):
                return [Summand((Factor(term, scope=scope),), (), self._divisors(term))]
            case Sum():
                return [
                    Summand((Factor(Number(n)),) * (n > 1)) * summand
                    for part, n in term.items()
                    for summand in self._read(part, scope)
                ]
            case Power(exponent=Power(exponent=Number(value=2))) if term.base is ZERO:  # Kronecker's delta
                return self._read(finite.Binomial(ZERO, term.exponent.children[0]), scope)
            case Power():
                return [self._power(term.base, affine(term.exponent, self.variables, "the exponent"), scope)]
            case Eval():
                return self._read(components(term.operand)[0], next(self._numbers))
            case finite.Moment():
                return self._read(Eval(monomial(term.umbra.components, term.index)), scope)
            case finite.FiniteSum():
                self.variables.add(k := self.fresh())
                self._inner.add(k)
                head = Summand(ranges=(Range(k, term.low, term.high),))
                return [head * summand for summand in self._read(term.at(k), scope)]
            case finite.Diff():
                x = self.fresh()
                self.variables.update([x] if self.depends(term.point) else [])
                summands = self.read(term.at(x))
                counts = [end for s in summands for bound in s.ranges for end in bound.ends]
                if x in nodes(*counts, *(f.exponent.term for s in summands for f in s.factors)):
                    raise Undecided("no method differentiates by an exponent, or by an end of a sum")
                slope = total(part for summand in summands for part in self._derivative(self, summand, x))
                return self._read(subs(slope + 0 * total(summands), {x: term.point}), scope)  # with its poles
            case _ if isinstance(term, FACTORIALS) and all(map(self.is_polynomial, term.children)):
                return [Summand((Factor(term, scope=scope),), (), self._divisors(term))]
        raise Undecided(f"no method knows how {term!r} depends on the bound variables")

    @staticmethod
    def _times(n: int) -> range:
        if n > _POWER:
            raise Undecided("a factor has a very high power")
        return range(n)

    def _product(self, parts: Sequence[Term], scope: int) -> list[Summand]:
        found = [Summand()]
        for part in parts:
            summands = self._read(part, scope)
            if len(found) * len(summands) > _SUMMANDS:
                raise Undecided("multiplied out, the claim has too many summands")
            found = [left * right for left in found for right in summands]
        return found

    def _divisors(self, term: Term) -> tuple[Factor, ...]:
        powers = (part for part in nodes(term) if isinstance(part, Power) and self.depends(part))
        return tuple(
            Factor(p.base) for p in powers if isinstance(p.exponent, Number) and p.exponent.value < 0
        )

    def _power(self, base: Term, exponent: Affine, scope: int) -> Summand:
        if not self.is_polynomial(base):
            raise Undecided(f"no method takes a power of {base!r} whose exponent varies")
        factors = []
        for part, n in base.items() if isinstance(base, Product) and base.dim == 1 else [(base, 1)]:
            if isinstance(part, Power) and isinstance(part.exponent, Number) and part.exponent.value % 1 == 0:
                part, n = (part.base, n * int(part.exponent.value)) if part.exponent.value else (ONE, n)
            factors.append(Factor(part, exponent * n, scope))
        return Summand(tuple(factors), (), self._divisors(base))

    def _inverse(self, term: Term) -> Summand:
        if isinstance(term, Product):
            return reduce(
                Summand.__mul__, (self._inverse(p) for p, n in term.items() for _ in self._times(n))
            )
        first, *others = self._read(term, 0)
        if others or first.ranges or first.under or any(factor.base.umbral for factor in first.factors):
            if not self._inner.isdisjoint(nodes(term)):
                raise Undecided("no method divides by a sum that holds a variable of summation")
            return Summand(under=(term,))
        inverses = tuple(Factor(factor.base, -factor.exponent) for factor in first.factors)
        return Summand(inverses, (), first.divisors + first.factors)


def _separated(summand: Summand) -> Summand:
    """With a copy for the umbrae of each E, so that all can stand under one."""
    scopes: dict[int, list[Factor]] = {}
    for factor in summand.factors:
        scopes.setdefault(factor.scope, []).append(factor)
    taken: set[Term] = set()
    exponents: dict[Term, Affine] = {}
    apart: list[Factor] = []
    for group in scopes.values():
        bases = [factor.base for factor in group]
        while not taken.isdisjoint(support(*bases)):
            bases = [base.prime() if base.umbral else base for base in bases]
        taken |= support(*bases)
        for base, factor in zip(bases, group, strict=True):
            # Powers of an umbra are not joined here: ι*ι^(n - 1) has no value at n = 0, and ι^n has one.
            if factor.exponent.slopes or base.umbral or factor.exponent.constant < 0:
                apart.append(Factor(base, factor.exponent))
            elif base is not ONE:
                exponents[base] = exponents.get(base, Affine()) + factor.exponent
    return summand.having([*(Factor(base, exponent) for base, exponent in exponents.items()), *apart])


def _require_separate_sums(term: Term) -> None:
    """In sum(k, 0, n, k.α)^2 the two factors share the umbra k.α, which two variables would hide."""

    def combine(part: Term, below: list[int]) -> int:
        """How many such sums a summand may be a product of."""
        if not part.umbral:
            return 0
        if isinstance(part, finite.FiniteSum):
            live = nodes(part.body, children=live_children)
            moving = any(not atom.umbral or part.variable in nodes(atom) for atom in support(*live))
            return max(below[0], moving)
        counts = (
            part.counts if isinstance(part, Product) else [1 if isinstance(part, Sum) else 2] * len(below)
        )
        sums = [n * times for n, times in zip(below, counts, strict=True)]
        if (found := max(sums, default=0) if isinstance(part, Sum) else sum(sums)) > 1:
            raise Undecided("the same umbra stands in two sums that are multiplied; take E of each")
        return found

    if term.flags & FINITE:
        fold(term, combine)
