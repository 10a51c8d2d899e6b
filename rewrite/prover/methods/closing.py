"""Rules that close a finite sum, with umbrae as indeterminates: the binomial theorem and its kin.

Each takes a summand and its last sum, and gives summands with that sum gone, or None. It checks its
conditions on the whole region, so the result is the same at every point, the low ones too.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import pairwise

import attrs

from ir.base.walk import fold, nodes
from ir.polynomials.polynomial import Polynomial
from ir.terms import finite
from ir.terms.algebra import ONE, ZERO, Falling, Number, Power, Product, Slot, Sum, Symbol, function, mul
from ir.terms.node import Term
from ir.terms.structure import atoms, support
from ir.terms.umbrae import BELL, CHI, NAMED, Dot, Egf, is_copy
from rewrite.normal.normalizer import normalize
from rewrite.proof.claims import Range
from rewrite.prover.methods.forms.cones import ONCE, Affine, Cone, affine, always, plain, region
from rewrite.prover.methods.forms.summands import FACTORIALS, Factor, Summand

IOTA, UBAR = NAMED["iota"], NAMED["ubar"]
_MISSING = 2  # terms that a sum may lack, and that are then taken off its closed form
_DEGREE = 4  # of a polynomial beside a binomial coefficient


class _Sum:
    """One sum of a summand, taken apart: the factors that hold its variable k, and the others."""

    def __init__(self, summand: Summand, bound: Range, outer: Sequence[Cone]) -> None:
        self.bound, self.k, self.outer = bound, bound.variable, outer
        self.inside = region(summand.ranges, outer)
        self.others = tuple(other for other in summand.ranges if other is not bound)
        self.cones = region(self.others, outer)
        self.variables = {*outer[0].images, *(each.variable for each in summand.ranges)}
        self.low, self.high = (affine(end, self.variables, "the end") for end in bound.ends)
        self.moving = [f for f in summand.factors if self.holds(f.base) or f.exponent.slope(self.k)]
        self.fixed = [f for f in summand.factors if f not in self.moving]
        self.taken = support(*(factor.base for factor in summand.factors))

    def holds(self, term: Term) -> bool:
        return self.k in nodes(term)

    def read(self, term: Term) -> Affine | None:
        return Affine.read(term, self.variables)

    def always(self, *forms: Affine) -> bool:
        return all(always(form, self.cones) for form in forms)

    def new(self, make: Callable[[int], Term]) -> Term:
        """The first of the atoms make(0), make(1), … that the summand does not hold."""
        atom = next(atom for primes in range(len(self.taken) + 1) if (atom := make(primes)) not in self.taken)
        self.taken.add(atom)
        return atom

    def dot(self, left: Term, right: Term) -> Term:
        return self.new(lambda primes: Dot(left, right.prime(primes)))

    def uniform(self) -> Term:
        """A new umbra with the moments 1/(k + 1)."""
        return self.dot(Number(-1), IOTA)

    def as_power(self, factor: Factor) -> Factor | None:
        """The factor as a power of something that is free of k; a factorial is a moment."""
        base, first = factor.base, factor.base.children[:1]
        if not self.holds(base):
            return factor
        if factor.exponent == Affine((), -1) and (form := self.read(base)) and abs(form.slope(self.k)) == 1:
            return Factor(self.uniform(), form - 1)
        length = self.read(base.children[-1]) if isinstance(base, FACTORIALS) else None
        if factor.exponent != ONCE or length is None:
            return None
        if isinstance(base, finite.Factorial):
            return Factor(self.new(UBAR.prime), length)
        if isinstance(base, Falling | finite.Rising) and not self.holds(first[0]):
            return Factor(self.dot(first[0], CHI if isinstance(base, Falling) else UBAR), length)
        return None

    def may_stand(self, factor: Factor) -> bool:
        """Whether a power has a value on the whole region."""
        base = factor.base
        return (isinstance(base, Number) and base is not ZERO) or self.always(factor.exponent)

    def result(self, factors: Iterable[Factor]) -> Summand:
        joined: dict[tuple[Term, int], Affine] = {}
        for place, factor in enumerate([*self.fixed, *factors], 1):  # ι*ι^n is ι^(n + 1)
            joins = factor.base.umbral and self.always(factor.exponent)
            key = factor.base, 0 if joins else place
            joined[key] = joined.get(key, Affine()) + factor.exponent
        kept = (Factor(base, k) for (base, _), k in joined.items() if k != Affine() and base is not ONE)
        return Summand(tuple(kept), self.others)

    def chosen(self, kind: type[Term]) -> Iterator[tuple[Term, Affine, Affine, list[Factor], list[Affine]]]:
        """For each factor f(n, j) with j = ±k + c: f, n, j, the others, and the missing values of j."""
        for place, factor in enumerate(self.moving):
            if isinstance(factor.base, kind) and factor.exponent == ONCE:
                n, j = map(self.read, factor.base.children)
                if n and j and not n.slope(self.k) and abs(j.slope(self.k)) == 1 and self.always(n):
                    first, last = (j.at({self.k: end}) for end in (self.low, self.high)[:: j.slope(self.k)])
                    if (missing := self._missing(first, last, n)) is not None:
                        yield factor.base, n, j, self.moving[:place] + self.moving[place + 1 :], missing

    def _missing(self, first: Affine, last: Affine, n: Affine) -> list[Affine] | None:
        early, late = (
            0 if self.always(-gap) else None if gap.slopes else gap.constant for gap in (first, n - last)
        )
        if early is None or late is None or early + late > _MISSING or not self.always(n + 1 - early - late):
            return None
        return [*(Affine((), j) for j in range(early)), *(n - j for j in range(late))]

    def where(self, j: Affine, value: Affine) -> dict[Term, Affine]:
        """The k at which j has this value."""
        return {self.k: plain(self.k) + (value - j) * j.slope(self.k)}


def _binomial_theorem(s: _Sum) -> list[Summand] | None:
    """Σ binomial(n, j) falling(j, r) p^j q^(n - j) = falling(n, r) p^r (p + q)^(n - r)."""
    for _, n, j, others, missing in s.chosen(finite.Binomial):
        weight = [f for f in others if _is_weight(s, f)]
        powers = [s.as_power(factor) for factor in others if factor not in weight]
        p: list[Term] = []
        q: list[Term] = []
        ends = []
        for power in filter(None, powers):
            slope = power.exponent.slope(s.k) * j.slope(s.k)
            (p if slope > 0 else q).append(power.base if abs(slope) == 1 else power.base ** abs(slope))
            ends.append(Factor(power.base, power.exponent.at(s.where(j, Affine() if slope > 0 else n))))
        values = _newton(mul(*(f.term for f in weight)), s, j)
        if None in powers or values is None or not all(map(s.may_stand, ends)):
            continue
        base = mul(*p) + mul(*q)
        if not base.umbral and any(values[1:]):  # p + q may be 0, and then has no power n - r < 0
            continue
        return [
            s.result(
                [
                    Factor(c.as_term()),
                    *_lowered(n, r),
                    Factor(mul(*p), Affine((), r)),
                    *ends,
                    Factor(base, n - r),
                ]
            )
            for r, c in enumerate(values)
            if c
        ] + [_taken_off(s, n, at, s.where(j, at), weight, powers) for at in missing]
    return None


def _taken_off(
    s: _Sum,
    n: Affine,
    j: Affine,
    place: dict[Term, Affine],
    weight: list[Factor],
    powers: list[Factor | None],
) -> Summand:
    """Minus the summand for one j."""
    scale = normalize(mul(-1, *(factor.term for factor in weight))).subs({s.k: place[s.k].term}).as_term()
    number = Factor(ONE if j in (Affine(), n) else n.term)  # j is at an end, or next to one
    return s.result([Factor(scale), number, *(Factor(f.base, f.exponent.at(place)) for f in powers if f)])


def _is_weight(s: _Sum, factor: Factor) -> bool:
    plain_power = not factor.exponent.slopes and factor.exponent.constant > 0
    return plain_power and not factor.base.umbral and _only_arithmetic(factor.base, s.k)


def _lowered(n: Affine, r: int) -> list[Factor]:
    return [Factor((n - step).term) for step in range(r)]


def _newton(weight: Term, s: _Sum, j: Affine) -> list[Polynomial] | None:
    """The c with weight = Σ c[r] falling(j, r), from its differences at j = 0."""
    value, name = normalize(weight), str(Polynomial.of(s.k))
    degree = max((dict(monomial).get(name, 0) for monomial, _ in value.terms()), default=0)
    if degree > _DEGREE:
        return None
    row = [value.subs({s.k: s.where(j, Affine((), at))[s.k].term}) for at in range(degree + 1)]
    found: list[Polynomial] = []
    while row:
        found.append(row[0] * Fraction(1, math.factorial(len(found))))
        row = [b - a for a, b in pairwise(row)]
    return found


def _stirling_expansion(s: _Sum) -> list[Summand] | None:
    """Σ stirling2(n, j) p^j ≃ (p.β)^n, and Σ stirling1(n, j) p^j ≃ (p.χ)^n."""
    for number, n, j, others, missing in s.chosen(finite.Stirling):
        if missing and not (missing == [Affine()] and s.always(n - 1)):  # then the number is 0 at j = 0
            continue
        powers = [s.as_power(factor) for factor in others]
        slopes = [(power, power.exponent.slope(s.k) * j.slope(s.k)) for power in powers if power]
        ends = [Factor(power.base, power.exponent.at(s.where(j, Affine()))) for power, _ in slopes]
        if None in powers or not all(map(s.may_stand, ends)):
            continue
        if all(s.may_stand(Factor(power.base, Affine((), slope))) for power, slope in slopes):
            p = mul(*(power.base if slope == 1 else power.base**slope for power, slope in slopes))
            assert isinstance(number, finite.Stirling)
            return [s.result([*ends, Factor(s.dot(p, BELL if number.kind == 2 else CHI), n)])]
    return None


def _only_arithmetic(term: Term, k: Term) -> bool:
    """Whether the term is a polynomial in k, which stands in no umbra."""

    def combine(part: Term, below: list[bool]) -> bool:
        if isinstance(part, Power | Falling) and isinstance(n := part.children[1], Number) and n.value >= 0:
            return below[0]
        return all(below) if isinstance(part, Sum | Product | Symbol) else k not in nodes(part)

    return fold(term, combine)


def _ratio(s: _Sum, factors: Sequence[Factor]) -> tuple[Fraction, list[Factor], list[Factor]] | None:
    """The factors as powers of numbers, with their ratio from k to k + 1, and polynomials in k."""
    geometric = [f for f in factors if isinstance(f.base, Number) and f.base is not ZERO]
    rest = [factor for factor in factors if factor not in geometric]
    if any(
        f.exponent.slope(s.k) or not s.always(f.exponent) or not _only_arithmetic(f.base, s.k) for f in rest
    ):
        return None
    ratios = (
        Fraction(f.base.value) ** f.exponent.slope(s.k) for f in geometric if isinstance(f.base, Number)
    )
    return math.prod(ratios, start=Fraction(1)), geometric, rest


def _at(s: _Sum, geometric: Sequence[Factor], rest: Sequence[Factor], k: Affine, shift: Term) -> list[Factor]:
    """The powers at k, and the polynomials at k + shift."""

    def moved(base: Term) -> Term:
        return fold(base, lambda part, children: part.rebuild(children), memo={s.k: k.term + shift})

    powers = [Factor(factor.base, factor.exponent.at({s.k: k})) for factor in geometric]
    return powers + [Factor(moved(factor.base), factor.exponent) for factor in rest]


def _sum_of_powers(s: _Sum) -> list[Summand] | None:
    """g(0) + … + g(m - 1) ≃ m g(ι + m U) for a polynomial g, where U is uniform.

    With c^k beside it, the sum is (c^m g(m + θ) - g(θ))/(c - 1), where θ has the series (c - 1)/(c e^t - 1).
    """
    count = s.high - s.low + 1
    if (found := _ratio(s, s.moving)) is None or not s.always(count):
        return None
    c, geometric, rest = found
    if c == 1:
        shift = s.new(IOTA.prime) + count.term * s.uniform()
        return [s.result([Factor(count.term), *_at(s, geometric, rest, s.low, shift)])]
    theta = s.new(Egf(0, (c - 1) / (c * function("exp", Slot(0)) - 1), 1).prime)
    return [
        s.result([Factor(mul(sign / (c - 1))), *_at(s, geometric, rest, end, theta)])
        for sign, end in ((1, s.high + 1), (-1, s.low))
    ]


def _finite_difference(s: _Sum) -> list[Summand] | None:
    """Σ (-1)^j binomial(n, j) (q + b j)^m ≃ (-b)^n falling(m, n) (q + b (n.U))^(m - n), for a uniform U."""
    for _, n, j, others, missing in s.chosen(finite.Binomial):
        found = _ratio(s, others)
        if missing or found is None or found[0] != -1 or len(found[2]) != 1:
            continue
        _, geometric, (power,) = found
        origin = s.where(j, Affine())[s.k]
        slope = _scalar_slope(power.base, s.k)
        if slope is None:
            continue
        b = mul(slope, j.slope(s.k))
        moved = _at(s, [], [power], origin, ZERO)[0].base + b * s.dot(n.term, Dot(Number(-1), IOTA))
        falling = Factor(Falling(power.exponent.term, n.term))
        return [
            s.result(
                [
                    *_at(s, geometric, [], origin, ZERO),
                    Factor(-b, n),
                    falling,
                    Factor(moved, power.exponent - n),
                ]
            )
        ]
    return None


def _scalar_slope(base: Term, k: Term) -> Term | None:
    """b, if the base is q + b k for a scalar b."""
    moving = [(p, n) for p, n in (base.items() if isinstance(base, Sum) else [(base, 1)]) if k in nodes(p)]
    if any(part.umbral for part, _ in moving):
        return None
    slope = normalize(Sum.make(*zip(*moving, strict=True))).diff(k)
    return None if str(Polynomial.of(k)) in slope.symbols else slope.as_term()


def _tilted_binomial_theorem(s: _Sum) -> list[Summand] | None:
    """The binomial theorem, once rising(a, k) g((a + k).ū) ≃ (a.ū)^k g(a.ū) has freed the umbrae of k."""
    factors = [*s.fixed, *s.moving]
    for atom in atoms(*(factor.base for factor in s.moving)):
        if not (isinstance(atom, Dot) and is_copy(atom.right, UBAR) and s.holds(atom)) or atom.left.umbral:
            continue
        for place, factor in enumerate(factors):
            base = factor.base
            if (
                isinstance(base, finite.Rising)
                and factor.exponent == ONCE
                and base.base + base.length is atom.left
            ):
                if (length := s.read(base.length)) is None or not always(length, s.inside):
                    return None
                memo: dict[Term, Term] = {atom: (plainer := s.dot(base.base, UBAR))}
                factors[place] = Factor(plainer, length)
                factors = [Factor(fold(f.base, _rebuilt, _arithmetic, memo), f.exponent) for f in factors]
                if atom in support(*(f.base for f in factors)):  # it also counts the copies of another umbra
                    return None
                break
    summand = Summand(tuple(factors), (*s.others, s.bound))
    return _binomial_theorem(_Sum(summand, s.bound, s.outer)) if factors != [*s.fixed, *s.moving] else None


def _rebuilt(term: Term, children: list[Term]) -> Term:
    return term.rebuild(children) if children else term


def _arithmetic(term: Term) -> Sequence[Term]:
    return term.children if isinstance(term, Sum | Product | Power) else ()


@attrs.frozen
class Closer:
    """A rule that closes a sum, and what a proof calls it."""

    name: str
    apply: Callable[[_Sum], list[Summand] | None]


# These keep a claim as easy to sum as it was; the others are tried only when they are needed.
PLAIN = (
    Closer("the binomial theorem", _binomial_theorem),
    Closer("Stirling's expansion", _stirling_expansion),
)
ALL = (
    *PLAIN,
    Closer("the sum of powers by ι", _sum_of_powers),
    Closer("finite differences", _finite_difference),
    Closer("the binomial theorem with gamma umbrae", _tilted_binomial_theorem),
)
RARE = ALL[len(PLAIN) :]


def closed(
    summands: Sequence[Summand], outer: Sequence[Cone], closers: Sequence[Closer]
) -> tuple[list[Summand], list[str]]:
    """The summands with every sum closed that the rules can close, and the names of the rules used."""
    done: list[Summand] = []
    names: dict[str, None] = {}
    waiting = list(summands)
    while waiting:
        summand = waiting.pop(0)
        ends = nodes(*(end for bound in summand.ranges for end in bound.ends))
        innermost = [bound for bound in reversed(summand.ranges) if bound.variable not in ends]
        tries = ((c.name, c.apply(_Sum(summand, bound, outer))) for bound in innermost for c in closers)
        name, found = next((pair for pair in tries if pair[1] is not None), ("", None))
        if found is None:
            done.append(summand)
        else:
            names[name] = None
            waiting[:0] = found
    return done, list(names)
