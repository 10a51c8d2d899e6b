"""A term with whole numbers put in for its variables, and all its finite sums written out.

Two different umbrae never become one: at n = 2 and k = 1, `k.α*(n - k).α` is `1.α*1.α'`.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Generator, Mapping, Sequence
from fractions import Fraction

import attrs

from ir.base import limits
from ir.base.errors import UmbraError
from ir.base.exact import Exact, bits
from ir.base.walk import each, fold, nodes, solve
from ir.polynomials.polynomial import Polynomial
from ir.terms import finite
from ir.terms.algebra import (
    ZERO,
    Falling,
    MultiPower,
    Number,
    Power,
    Product,
    Sum,
    Symbol,
    add,
    as_term,
    mul,
    vector,
)
from ir.terms.node import FINITE, Term
from ir.terms.structure import is_atom, require_clear_sums
from ir.terms.substitution import another, primable

Values = tuple[tuple[Term, Term], ...]
Goal = tuple[Term, Values]


@attrs.frozen
class _Negative:
    """A negative power of an umbra, or the like. It has no value, but a factor 0 beside it gives 0."""

    problem: str


Outcome = Term | _Negative


def written_out(
    term: Term,
    normalize: Callable[[Term], Polynomial],
    values: Mapping[Term, int] | None = None,
    functions: Mapping[str, Sequence[Term]] | None = None,
) -> Term:
    """The plain term that this one stands for. `functions` has the coefficients of each bound polynomial."""
    require_clear_sums(term, mean_only=True)
    given: Values = tuple((name, Number(value)) for name, value in (values or {}).items())
    outcome = _Writer(term, given, functions or {}, normalize).outcome
    if isinstance(outcome, _Negative):
        raise UmbraError(outcome.problem)
    return outcome


class _Writer:
    def __init__(
        self,
        root: Term,
        given: Values,
        functions: Mapping[str, Sequence[Term]],
        normalize: Callable[[Term], Polynomial],
    ) -> None:
        self.functions, self.normalize, self.given = functions, normalize, dict(given)
        self.free: dict[Term, frozenset[Term]] = {}
        fold(root, self._free_variables, memo=self.free)
        self.sources = {part: part for part in self.free if is_atom(part) and self._stays(part)}
        self.summands = 0
        self.outcome = solve(self._goal(root, given), self._step)

    def _free_variables(self, term: Term, below: list[frozenset[Term]]) -> frozenset[Term]:
        if isinstance(term, finite.Bound) or term in self.given:
            return frozenset([term])
        if isinstance(term, finite.Binder):
            below = [below[0] - {term.variable}, *below[1:]]
        return frozenset().union(*below)

    def _stays(self, term: Term) -> bool:
        return not (self.free[term] or term.flags & FINITE)

    def _goal(self, term: Term, values: Values) -> Goal:
        """With only the values that matter to it, so that it is done once for all the others."""
        return term, tuple(pair for pair in values if pair[0] in self.free[term])

    def _step(self, goal: Goal) -> Generator[Goal, Outcome, Outcome]:
        term, values = goal
        if self._stays(term):
            return term
        if not term.children:
            if not values:
                raise UmbraError(f"{term!r} is bound by a sum, and has no value outside it")
            return values[-1][1]
        outside = term.children[1:] if isinstance(term, finite.Binder) else term.children
        outcomes: list[Outcome] = yield from each(self._goal(child, values) for child in outside)
        children = [child for child in outcomes if isinstance(child, Term)]
        for outcome in outcomes:
            if isinstance(outcome, _Negative):
                vanishes = isinstance(term, Product) and any(map(self._is_zero, children))
                return vector(*[ZERO] * term.dim) if vanishes else outcome
        if isinstance(term, finite.FiniteSum):
            return (yield from self._sum(term, values, *children))
        if isinstance(term, finite.Diff):
            return (yield from self._derivative(term, values, *children))
        built = self._plain(term, children)
        if is_atom(term) and isinstance(built, Term) and primable(built):
            while self.sources.setdefault(built, term) is not term:
                built = another(built)
        return built

    def _is_zero(self, factor: Term) -> bool:
        if isinstance(factor, Number):
            return factor is ZERO
        return not factor.umbral and factor.dim == 1 and not self.normalize(factor)

    def _whole(self, term: Term, role: str) -> int:
        value = None if isinstance(term, Number) else self.normalize(term)
        if value is not None and value.symbols:
            if (name := value.symbols[0]).startswith("_"):  # it was made up for a derivative
                raise UmbraError(f"there is no derivative by a variable that stands in {role}")
            raise UmbraError(
                f"{role} is {term!r}, which is not a number; "
                f"give {name} a value, or begin a claim with 'forall {name}:'"
            )
        number = term.value if isinstance(term, Number) else Polynomial.of(value).as_number()
        if not isinstance(number, int):
            raise UmbraError(f"{role} must be a whole number, not {number}")
        return number

    def _sum(
        self, term: finite.FiniteSum, values: Values, low: Term, high: Term
    ) -> Generator[Goal, Outcome, Outcome]:
        first, last = self._whole(low, "the lower end of a sum"), self._whole(high, "the upper end of a sum")
        self.summands += max(0, last - first + 1)
        limits.require("steps", 10 * self.summands, "writing out this sum takes {} steps")
        summands = []
        for k in range(first, last + 1):
            summand = yield self._goal(term.body, (*values, (term.variable, Number(k))))
            if isinstance(summand, _Negative):
                return _Negative(f"in the summand for {k}, {summand.problem}")
            summands.append(summand)
        return Sum.make(summands, [1] * len(summands)) if summands else vector(*[ZERO] * term.dim)

    def _derivative(
        self, term: finite.Diff, values: Values, point: Term
    ) -> Generator[Goal, Outcome, Outcome]:
        """By the point itself where that is a name of its own, so that a table of moments may hold it too."""
        taken = nodes(term.body, *(value for name, value in values if name in self.free[term.body]))
        own = isinstance(point, Symbol) and point not in taken
        name = point if own else Symbol(f"_{term.level}d", ())
        body = yield self._goal(term.body, (*values, (term.variable, name)))
        if isinstance(body, _Negative):
            return body
        slope = self.normalize(body).diff(name)
        moves = not own and str(name) in slope.symbols
        return (slope.subs({name: self.normalize(point)}) if moves else slope).as_term()

    def _plain(self, term: Term, children: list[Term]) -> Outcome:
        match term:
            case Power() | MultiPower() if children[0].umbral and _any_negative(children[1].components):
                return _Negative(f"the umbra {children[0]!r} has the negative power {children[1]!r}")
            case finite.Moment() if _any_negative(children[1:]):
                return _Negative(f"{term!r} is a moment of negative order")
            case Falling() | finite.Rising():
                if (length := self._whole(children[1], "the length of a factorial")) < 0:
                    return _Negative(f"{term!r} has the negative length {length}")
                return _falling(
                    children[0] if isinstance(term, Falling) else children[0] + (length - 1), length
                )
            case finite.Binomial():
                return _binomial(children[0], self._whole(children[1], "the lower entry of a binomial"))
            case finite.Factorial():
                if (n := self._whole(children[0], "the argument of a factorial")) < 0:
                    raise UmbraError(f"division by zero: the factorial of {n} is a pole")
                return _falling(Number(n), n)
            case finite.Stirling():
                n, k = (self._whole(child, "an argument of a Stirling number") for child in children)
                if n < 0:
                    return _Negative(f"{term!r} has the negative order {n}")
                return Number(_stirling(term.kind, n, k))
            case finite.VariableDotPower():
                children = [children[0], Number(self._whole(children[1], "the count of a dot power"))]
            case finite.Applied():
                return self._applied(term, children[0])
        return term.rebuild(children)

    def _applied(self, term: finite.Applied, argument: Term) -> Term:
        if term.name not in self.functions:
            raise UmbraError(f"{term!r} has a value only in a claim that begins with 'forall {term.name}:'")
        powers = list(enumerate(self.functions[term.name]))[term.order :]
        return add(
            *(
                mul(c, math.perm(k, term.order), argument ** (k - term.order))
                for k, c in powers
                if c is not ZERO
            )
        )


def _any_negative(terms: Sequence[Term]) -> bool:
    return any(isinstance(term, Number) and term.value < 0 for term in terms)


def _falling(base: Term, length: int) -> Term:
    if not isinstance(base, Number):
        return Falling(base, Number(length))
    value: Exact = base.value
    if isinstance(value, int) and 0 <= value < length:
        return ZERO
    limits.require_bits(length * (bits(value) + length.bit_length()) // 2)
    if isinstance(value, int) and value >= 0:
        return Number(math.perm(value, length))
    limits.require_order(length)
    return as_term(math.prod(value - k for k in range(length)))


def _binomial(top: Term, bottom: int) -> Term:
    if bottom < 0:
        return ZERO
    if isinstance(top, Number) and isinstance(top.value, int) and top.value >= 0:
        limits.require_bits(min(top.value, min(bottom, abs(top.value - bottom)) * bits(top.value)))
        return Number(math.comb(top.value, bottom))
    limits.require_order(bottom)
    return _falling(top, bottom) * Fraction(1, math.factorial(bottom))


def _stirling(kind: int, n: int, k: int) -> int:
    from flint import fmpz

    if not 0 <= k <= n:
        return 0
    limits.require_order(n)
    return int(fmpz.stirling_s1(n, k) if kind == 1 else fmpz.stirling_s2(n, k))
