"""The side conditions of a claim: all that must hold for its terms to have a meaning in every instance.

Each node is asked what it needs, by its structure: a divisor is not 0, an umbra has no negative power, a
generating function is 1 at 0. A need is shown to be met, or listed, or it is an error. None is passed over.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from itertools import chain, count

import attrs

from ir.base.errors import LimitError, UmbraError
from ir.base.names import read_symbol
from ir.base.walk import fold, nodes
from ir.polynomials.polynomial import Polynomial, irreducible_factors
from ir.terms import finite
from ir.terms.algebra import (
    ONE,
    Falling,
    Function,
    MultiPower,
    Number,
    Power,
    Product,
    Symbol,
    as_term,
)
from ir.terms.laws import given_moments
from ir.terms.node import FINITE, Term
from ir.terms.structure import require_clear_sums
from ir.terms.substitution import replace
from ir.terms.umbrae import Computed, DotPower, Egf, Eval, Letter, MomentSequence, Tabulated, Transform, Umbra
from rewrite.normal.normalizer import normalize
from rewrite.proof.claims import Claim, Range
from rewrite.prover.cases import Case
from rewrite.prover.meaning import signs
from rewrite.prover.meaning.regions import Region
from rewrite.prover.theory import Theory, unknowns
from rewrite.tables.validation import egf_divisors

_UNSETTLED = " (unchecked: any instance where it is 0 has no meaning, and is left out)"
_SUSPECTS = 12  # instances that are written out, to see whether a need really fails there


Need = tuple[str, Term | None]  # a condition as text, with the scalar that it says is not 0
Point = dict[Term, int]


@attrs.define
class Conditions:
    """What some terms take for granted."""

    listed: dict[str, Term | None] = attrs.Factory(dict)  # each is a `Need`
    used: list[Claim] = attrs.Factory(list)  # the hypotheses by which the other needs are met
    suspects: list[Case] = attrs.Factory(list)  # instances with a meaning, in which a listed one may fail
    evident: set[str] = attrs.Factory(set)  # those of `listed` that come from a plain divisor or an inverse
    further: set[str] = attrs.Factory(set)  # that a sequence goes on; only a proof needs this

    @property
    def texts(self) -> list[str]:
        """The conditions, as a result lists them."""
        return sorted(self.listed)


def conditions(claim: Claim, theory: Theory, terms: Iterable[Term]) -> Conditions:
    """Those of terms that stand under the forall of a claim. A term without meaning is an error."""
    found, roots = Conditions(), list(dict.fromkeys(terms))
    inspection = _Inspection(theory, Region(claim.ranges), roots, found)
    doubts = inspection.doubts
    if doubts and not claim.quantified:  # there is one instance, and it settles them
        written = _Inspection(theory, Region(), list(map(Case().of, roots)), found).doubts
        doubts = written | (doubts if inspection.derivatives else {})  # writing one out may hide a divisor
    found.listed |= dict(doubts.keys())
    found.further = _further_moments(claim, roots)
    suspects = _cases(claim, chain(*doubts.values()))
    for case in dict.fromkeys([*suspects, *_cases(claim, inspection.derivatives)]):
        try:
            _Inspection(theory, Region(), list(map(case.of, roots)), Conditions())
        except LimitError:
            if case in suspects:
                raise
        except UmbraError as error:
            raise case.blamed(error, claim) from None
        found.suspects += [case] * (case in suspects)
    return found


def _cases(claim: Claim, points: Iterable[Point]) -> list[Case]:
    """The least instances of the claim at these points, with 1 for each bound polynomial."""
    values = {tuple(point[v] for v in claim.variables) for point in points}
    least = sorted(values, key=lambda point: (sum(map(abs, point)), point))[:_SUSPECTS]
    functions = tuple((name, (ONE,)) for name in claim.functions)
    return [Case(tuple(zip(claim.variables, point, strict=True)), functions) for point in least]


def _further_moments(claim: Claim, terms: Iterable[Term]) -> set[str]:
    """The assumption that a sequence or a table goes on, wherever the claim may read it past its end.

    `sequence(1, 2) ≡ sequence(1, 2)'` does so. `E[sequence(1, 2)^2]` does not, and is simply evaluated.
    """
    roots = [term for term in terms if any(map(has_last_moment, nodes(term)))]

    def below(part: Term) -> Sequence[Term]:
        whole = part in roots and not (claim.quantified or part.umbral)
        fixed = isinstance(part, Eval) and not part.flags & FINITE
        if not (whole or (fixed and set(claim.variables).isdisjoint(nodes(part)))):
            return part.children
        for entry in part.components if any(map(has_last_moment, nodes(part))) else ():
            normalize(entry)
        return ()

    letters = (part for part in nodes(*roots, children=below) if isinstance(part, Letter))
    ending = (letter.with_primes(0) for letter in letters if has_last_moment(letter))
    return {f"{letter!r} has further moments, whatever they are" for letter in ending}


def has_last_moment(term: Term) -> bool:
    """Whether it is a `sequence`, or an umbra that was declared with a table."""
    return isinstance(term, MomentSequence) or (isinstance(term, Umbra) and isinstance(term.law, Tabulated))


def require_meaning(term: Term) -> None:
    """Raise if a part of the term has no meaning, whatever values its scalars take: inv(inv(ε)), for one."""
    require_clear_sums(term)
    _Inspection(Theory(()), Region(), [term], Conditions(), strict=False)


@attrs.frozen
class _Place:
    """Where a node stands: in which region, beside which factors, and whether in the formula of an egf."""

    region: Region
    factors: frozenset[Term] = frozenset()
    in_series: bool = False


class _Inspection:
    """One walk over some terms. Unless it is `strict`, a free scalar may stand for a whole number."""

    def __init__(
        self, theory: Theory, region: Region, roots: list[Term], found: Conditions, strict: bool = True
    ) -> None:
        self.theory, self.outside, self.found, self.strict = theory, _Place(region), found, strict
        self.doubts: dict[Need, list[Point]] = {}  # each with points at which it may fail
        self.derivatives: list[Point] = []  # where each is first taken; diff(2^n, n) fails wherever it is
        taken = unknowns(*roots, *region.variables) | theory.names
        names = (name for name in chain("kjilmpqrs", (f"k{n}" for n in count(1))) if name not in taken)
        self._unused, self._names = names, list[Symbol]()
        self._bound = set(region.variables)
        self._varies: dict[Term, bool] = {}
        for part, place in nodes(*((root, self.outside) for root in roots), children=self._below):
            self._inspect(part, place)

    def _holds_variable(self, term: Term) -> bool:
        def combine(part: Term, below: list[bool]) -> bool:
            return any(below) or part in self._bound or isinstance(part, finite.Applied)

        return fold(term, combine, memo=self._varies)

    def _depends(self, term: Term) -> bool:
        """Whether its needs depend on where it stands."""
        return bool(term.flags & FINITE) or self._holds_variable(term)

    def _below(self, goal: tuple[Term, _Place]) -> list[tuple[Term, _Place]]:
        part, place = goal
        in_series = isinstance(part, Egf) or (place.in_series and not isinstance(part, Eval | finite.Mgf))
        inner = attrs.evolve(place, in_series=in_series)
        children = [(child, inner) for child in (*part.children, *given_moments(part))]
        if isinstance(part, finite.FiniteSum):
            bound = Range(self._name(place.region), part.low, part.high)
            within = attrs.evolve(place, region=place.region.within(bound))
            if within.region.is_empty():
                return children[1:]
            return [(part.at(self._name(place.region)), within), *children[1:]]
        if isinstance(part, finite.Diff):
            children[0] = finite.with_levels_restored(replace(part.body, {part.variable: part.point})), inner
        if isinstance(part, Product) and self._depends(part):
            beside = {f for f in part.operands if signs.ways_to_be_nonzero(f, place.region) is not None}
            children = [(c, attrs.evolve(inner, factors=place.factors | beside - {c})) for c in part.operands]
        return [
            (child, at if self._depends(child) else _Place(self.outside.region, in_series=at.in_series))
            for child, at in children
        ]

    def _name(self, region: Region) -> Symbol:
        """For the variable of a sum that stands in this region."""
        depth = len(region.ranges) - len(self.outside.region.ranges)
        if depth == len(self._names):
            self._names.append(Symbol(next(self._unused), ()))
            self._bound.add(self._names[-1])
        return self._names[depth]

    def _inspect(self, part: Term, place: _Place) -> None:
        match part:
            case Transform(name="inv" | "adj"):
                self._nonzero(Eval(part.operand), part, place.region)
            case Egf():
                self._series(part, place.region)
            case Umbra(law=Computed() as law):
                for tail in law.tails:
                    self._finite(part.with_primes(0), tail)
            case DotPower() if part.count < 0:
                where = self._ranges(part, place.region)
                self.found.listed[f"no moment of {part.operand!r} is 0{where}"] = None
                if part.dim == 1 and self._holds_variable(part):
                    self._nonzero(Eval(part.operand), part, place.region, listing=False)
            case Power() | MultiPower() if not place.in_series:
                for base, exponent in zip(part.base.components, part.exponent.components, strict=True):
                    self._power(base, exponent, part, place)
            case Function() if not place.in_series:
                self._doubt(f"{part!r} has a value", part, [place.region])
            case Falling() | finite.Rising():
                self._natural(part.length, part, place.region, place.factors)
            case finite.Moment():
                for entry in part.index:
                    self._natural(entry, part, place.region, place.factors)
            case finite.Stirling():
                self._natural(part.n, part, place.region, place.factors)
                self._whole(part.k, part, place.region)
            case finite.Factorial() | finite.VariableDotPower():
                self._natural(part.children[-1], part, place.region)
            case finite.Binomial():
                self._whole(part.bottom, part, place.region)
            case finite.FiniteSum():
                self._whole(part.low, part, place.region)
                self._whole(part.high, part, place.region)
            case finite.Diff() if (point := place.region.least_point()) is not None:
                self.derivatives.append(point)

    def _finite(self, letter: Term, tail: Term) -> None:
        """The letter has moments only of orders below the tail."""
        if self.theory.value(normalize(self.theory.defined(tail))) != (value := normalize(tail)):
            raise UmbraError(
                f"which moments of {letter!r} are finite depends on {value!r}; put it in with subs"
            )
        if value.symbols:
            self.found.listed[f"the moments of {letter!r} that occur have orders below {value!r}"] = None

    def _doubt(self, need: str, part: Term, pieces: Sequence[Region], zero: Term | None = None) -> None:
        """Record a need that may fail in these pieces of a region."""
        pieces = [piece for piece in pieces if not piece.is_empty()]
        if pieces and self.strict and not self._depends(part):
            for entry in part.components:
                normalize(entry)  # it says best what is wrong
        elif pieces:
            points = self.doubts.setdefault((need + self._ranges(part, pieces[0]), zero), [])
            points += [point for piece in pieces if (point := piece.least_point()) is not None]

    def _ranges(self, term: Term, region: Region) -> str:
        """Those of the sums whose variables a term holds, as in " for 0 <= k <= n"."""
        needed, shown = set(nodes(term)), list[str]()
        for bound in reversed(region.ranges[len(self.outside.region.ranges) :]):
            if bound.variable in needed:
                needed.update(nodes(*bound.ends))
                shown.insert(0, str(bound))
        return f" for {', '.join(shown)}" if shown else ""

    def _whole(self, term: Term, part: Term, region: Region) -> None:
        if not signs.is_whole(term, region):
            self._doubt(f"{term!r} is a whole number", part, [region])

    def _natural(self, term: Term, part: Term, region: Region, factors: Iterable[Term] = ()) -> None:
        """It must be 0 or more, but for the points at which one of the factors is 0."""
        self._whole(term, part, region)
        if not signs.is_nonnegative(term, region):
            self._doubt(f"{term!r} >= 0", part, _beside(factors, region.where(-term - 1)))

    def _power(self, base: Term, exponent: Term, part: Term, place: _Place) -> None:
        if isinstance(exponent, Number) and isinstance(exponent.value, int) and exponent.value >= 0:
            return
        if base.umbral:
            self._natural(exponent, part, place.region, place.factors)
            return
        self._whole(exponent, part, place.region)
        if not signs.is_nonnegative(exponent, place.region):
            # n*x^(n - 1) is a polynomial for every n, so it needs no x ≠ 0.
            harmless = not isinstance(exponent, Number) and not _beside(
                place.factors, place.region.where(-exponent - 1)
            )
            self._nonzero(base, part, place.region.where(-exponent - 1), listing=not harmless)

    def _series(self, letter: Egf, region: Region) -> None:
        try:
            plain = Case().of(letter)
            divisors = egf_divisors(plain, normalize) if isinstance(plain, Egf) else []
        except UmbraError as error:
            if isinstance(error, LimitError) or not self._depends(letter):
                raise
            self._doubt(f"{letter!r} is a power series that begins with 1", letter, [region])
            return
        for divisor in divisors:
            self._nonzero(divisor.as_term(), letter, region)

    def _nonzero(self, divisor: Term, part: Term, region: Region, listing: bool = True) -> None:
        """The part divides by it. Without `listing`, a condition on free scalars is left out."""
        if region.is_empty():
            return
        if self._holds_variable(divisor) and (bases := signs.nonzero_parts(divisor)) is not None:
            for base in bases:
                self._nonzero(base, part, region, listing)
            return
        try:
            value = self.theory.value(
                normalize(self.theory.defined(divisor, self.found.used)), self.found.used
            )
        except UmbraError as error:
            if isinstance(error, LimitError) or not self._depends(divisor):
                raise
            self._doubt(f"{divisor!r} ≠ 0", divisor, signs.zeros(self._with_values(divisor), region), divisor)
            return
        if self.theory.makes_zero(value):
            if self._holds_variable(part):  # there may be no instance in which it is divided by
                self._doubt(f"{part!r} has a meaning", part, [region])
                return
            raise UmbraError(_division(part, divisor, bool(normalize(divisor))))
        bound = set(map(signs.name_of, region.variables))
        for factor in irreducible_factors(value) if bound.intersection(value.symbols) else [value]:
            if bound.isdisjoint(factor.symbols):
                texts = _plain(factor) if listing else {}
                self.found.listed |= texts
                self.found.evident.update(
                    () if isinstance(part, Egf) or self._holds_variable(part) else texts
                )
            elif bound.issuperset(factor.symbols):
                term = factor.as_term()
                need = f"{factor!r} ≠ 0" + _UNSETTLED * (region.affine(term) is None)
                self._doubt(need, term, signs.roots(factor, region), term)
            else:
                term = factor.as_term()
                self._doubt(f"{factor!r} ≠ 0", term, [signs.identically_zero(factor, region)], term)
                if listing:
                    self._mixed(factor, region)

    def _with_values(self, term: Term) -> Term:
        """With the values that the hypotheses give its scalars: binomial(9, n) for binomial(x, n)."""
        free = [p for p in nodes(term) if isinstance(p, Symbol) and p.name in self.theory.names]
        values = {p: self.theory.value(normalize(p), self.found.used) for p in free}
        return replace(term, {p: value.as_term() for p, value in values.items() if not value.symbols})

    def _mixed(self, factor: Polynomial, region: Region) -> None:
        """A divisor such as x + k, which has free scalars, and bound ones too."""
        free = factor.subs(
            {variable: 0 for variable in region.variables if signs.name_of(variable) in factor.symbols}
        )
        rest = (factor - free).as_term()
        if (point := region.least_point()) is not None and (row := region.affine(rest)) is not None:
            value = replace(rest, {variable: as_term(k) for variable, k in point.items()})
            step = ONE / math.lcm(*(c.denominator for c in row))
            if region.where(rest - value - step).is_empty() and region.where(value - rest - step).is_empty():
                self.found.listed |= _plain(free + normalize(value))
                return
        self.found.listed[f"{factor!r} ≠ 0{self._ranges(factor.as_term(), region)}"] = factor.as_term()


def _beside(factors: Iterable[Term], region: Region) -> list[Region]:
    return signs.where_nonzero(sorted(factors, key=lambda factor: factor.key), region)


def _division(part: Term, divisor: Term, by_hypothesis: bool) -> str:
    if not by_hypothesis:
        return f"{part!r} has no meaning, because {divisor!r} is 0"
    if isinstance(part, Egf):
        return f"expanding {part!r} divides by {divisor!r}, which is 0 by the hypotheses; write its value in"
    return f"{part!r} has no meaning, because {divisor!r} is 0 by the hypotheses"


def _plain(value: Polynomial) -> dict[str, Term | None]:
    """That a value without bound variables is not 0, as conditions."""
    if len(value) > 1 and value.symbols:
        return {f"{value.numerator!r} ≠ 0": value.numerator.as_term()}
    names = (name for name, k in next(value.numerator.terms())[0] if k > 0 and name != "I")
    return {f"{name} ≠ 0": Symbol(*read_symbol(name)) for name in names}
