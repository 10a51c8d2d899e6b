"""What the hypotheses of a claim allow."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import count

import attrs

from ir.base import limits
from ir.base.errors import LimitError, UmbraError
from ir.base.names import read_symbol
from ir.base.walk import nodes
from ir.polynomials.polynomial import Polynomial, irreducible_factors
from ir.terms.algebra import Symbol
from ir.terms.laws import all_parts
from ir.terms.node import Term
from ir.terms.substitution import replace, subs
from ir.terms.umbrae import Computed, Generic, Umbra, stand_in
from rewrite.engine.rules import Kind, Rule
from rewrite.normal.normalizer import moments, normalize
from rewrite.proof.claims import Claim, Range
from rewrite.prover.cases import by_total, indices_of_degree
from rewrite.prover.methods.solving import solved_umbra
from rewrite.prover.simplifier import size

_LEVELS = 66  # orders, or totals of bound variables, up to which the instances of a hypothesis are solved
_START = 20  # a recurrence that begins later leaves too many moments open to be worth solving
_SPARE = 3  # levels beyond the order of the highest moment that is asked for
_WORK = 6_000  # nodes and terms in all those instances


def unknowns(*terms: Term) -> set[str]:
    """The names of the scalars, and of the generic moments, in some terms and in their tables."""
    found = set()
    for part in all_parts(*terms):
        if isinstance(part, Symbol):
            found.add(part.name)
        elif isinstance(part, Umbra) and isinstance(part.law, Generic):
            found.add(part.law.symbol)
    return found


def _free_names(claim: Claim) -> set[str]:
    """Its unknowns, but for those that its forall binds."""
    return unknowns(
        *(replace(side, dict.fromkeys(claim.variables, Symbol("_", ()))) for side in claim.ends)
    ) - {"_", "I"}


def _names_in(value: Polynomial) -> set[str]:
    return {read_symbol(symbol)[0] for symbol in value.symbols}


def _note(used: list[Claim] | None, hypotheses: Iterable[Claim]) -> None:
    if used is not None:
        used += [hypothesis for hypothesis in dict.fromkeys(hypotheses) if hypothesis not in used]


@attrs.frozen
class Definition:
    """A hypothesis that says what all the moments of one umbra are, as α ≡ p does if α is not in p.

    A recurrence such as `forall n >= 2: (B + 1)^n ≃ B^n` is one too, once it is solved.
    """

    hypothesis: Claim
    law: Generic
    value: Term

    def apply(self, term: Term) -> Term:
        """The term with a copy of the value for each copy of the umbra."""
        letters = {p.with_primes(0) for p in all_parts(term) if isinstance(p, Umbra) and p.law == self.law}
        letters.add(stand_in(self.value.dim, self.law))  # for the symbols a[k], if no letter is there
        return subs(term, {p: self.value for p in letters if p.dim == self.value.dim})


@attrs.frozen
class _Solution:
    """A symbol's value. `level` is that of the instance it comes from, and 0 for a hypothesis that is one."""

    name: str  # as a polynomial writes the symbol
    value: Polynomial
    rests_on: tuple[Claim, ...]
    level: int = 0


class Theory:
    """Hypotheses as definitions and solved equations, which settle claims both ways, and the rest.

    The rest serve as rules, and those with many instances are solved one instance after another. They may
    constrain moments in ways that are not solved, so a difference that they bear on refutes nothing.
    """

    def __init__(self, hypotheses: Iterable[Claim]) -> None:
        self.hypotheses = tuple(hypotheses)
        self.names = {name for given in self.hypotheses for name in _free_names(given)}
        self.definitions: list[Definition] = []
        self._recurrences: list[tuple[Claim, Claim]] = []
        self._solutions: list[_Solution] = []  # each may hold the symbols of later ones only
        self._stated_with: dict[Claim, list[Claim]] = {given: [] for given in self.hypotheses}
        self._contradictory = False
        pending = [given for given in self.hypotheses if not self._define(given)]
        self._equations = [(given, self.stated(given, self._stated_with[given])) for given in pending]
        self._unsolved = self._equations
        while (left := [pair for pair in self._unsolved if not self._solve_whole(*pair)]) != self._unsolved:
            self._unsolved = left  # one solution may make another equation linear
        # As given, and with the definitions put in. A derivation may cite a recurrence without solving it.
        self.rest = self._unsolved + self._recurrences
        self._streams = [
            (given, _instances(stated)) for given, stated in self._unsolved if not _is_single(stated)
        ]
        self._held = self._constrained()
        self._level = self._work = 0
        self._limits = attrs.asdict(attrs.evolve(limits.current(), memory=min(50, limits.current().memory)))

    def _renamed(self, given: Claim) -> Claim:
        """A hypothesis, with other names for bound variables that are fixed scalars in another one."""
        taken = self.names | unknowns(*given.ends, *given.variables)
        fresh = (Symbol(name, ()) for n in count(1) if (name := f"n{n}") not in taken)
        renaming: dict[Term, Term] = {v: next(fresh) for v in given.variables if self.names & unknowns(v)}
        left, right = (replace(side, renaming) for side in (given.left, given.right))
        ranges = tuple(Range(*(replace(t, renaming) for t in (r.variable, *r.ends))) for r in given.ranges)
        return Claim(left, given.relation, right, ranges=ranges)

    def stated(self, given: Claim, used: list[Claim] | None = None) -> Claim:
        """A hypothesis with the definitions put in, and with bound names that capture nothing."""
        return self._renamed(given).mapped(lambda side: self.defined(side, used))

    def _define(self, given: Claim) -> bool:
        stated = self.stated(given, self._stated_with[given])
        options: list[tuple[Term, Term]] = []
        if given.relation == "≡" and not given.quantified:
            options = [(stated.left, stated.right), (stated.right, stated.left)]
        elif given.relation == "≃" and given.quantified and given.start <= _START:
            options = [solved] if (solved := solved_umbra(stated)) else []
        for letter, value in options:
            law = letter.law if isinstance(letter, Umbra) else None
            if isinstance(law, Generic) and law.symbol not in unknowns(value):
                self.definitions.append(Definition(given, law, value))
                self._recurrences += [(given, stated)] * given.quantified
                return True
        return False

    def _solve_whole(self, given: Claim, stated: Claim) -> bool:
        return _is_single(stated) and self._solve(given, normalize(stated.left) - normalize(stated.right), 0)

    def _solve(self, given: Claim, zero: Polynomial, level: int) -> bool:
        """Solve for a symbol whose coefficient is a number; in an instance, for the highest moment."""
        used = [given]
        difference = self._put_in(zero, level, used).numerator
        names = list(reversed(difference.symbols))
        for name in sorted(names, key=lambda name: -sum(read_symbol(name)[1])) if level else names:
            symbol = Symbol(*read_symbol(name))
            slope, rest = difference.part(name), difference.part({name: 0})
            if slope and not slope.symbols and difference == rest + slope * Polynomial.of(symbol):
                self._solutions.append(_Solution(name, -rest / slope, tuple(used), level))
                return True
        self._contradictory |= bool(difference) and not names
        return not difference

    def _solve_instances(self, level: int) -> None:
        """In one fixed order, so that what is known at a level does not depend on what was asked before."""
        with limits.limits(**self._limits):
            while self._streams and self._level < min(level, _LEVELS) and self._work < _WORK:
                self._level += 1
                for given, stream in self._streams:
                    for zero, work in next(stream, []):
                        self._work += work
                        self._solve(given, zero, self._level)

    def _put_in(self, polynomial: Polynomial, level: int, used: list[Claim] | None) -> Polynomial:
        symbols = set(polynomial.symbols)
        for solution in self._solutions:
            if solution.level <= level and solution.name in symbols:
                polynomial = polynomial.subs({Symbol(*read_symbol(solution.name)): solution.value})
                symbols = set(polynomial.symbols)
                _note(used, solution.rests_on)
        return polynomial

    def defined(self, term: Term, used: list[Claim] | None = None) -> Term:
        """The term with the definitions put in. Those that change it are added to `used`."""
        for definition in self.definitions:
            before, term = term, definition.apply(term)
            _note(used, [definition.hypothesis] * (term is not before))
        return term

    def value(self, polynomial: Polynomial, used: list[Claim] | None = None) -> Polynomial:
        """The polynomial with the solved equations put in. The hypotheses behind them are added to `used`."""
        if not (self._solutions or self._streams):
            return polynomial
        polynomial = self._put_in(polynomial, 0, used)
        orders = [sum(index) for name, index in map(read_symbol, polynomial.symbols) if name in self._held]
        if not orders:
            return polynomial
        self._solve_instances(level := max(orders) + _SPARE)
        return self._put_in(polynomial, level, used)

    def tied_to(self, name: str, besides: Claim | None = None) -> set[str]:
        """The other unknowns that a chain of hypotheses links to this one, `besides` one of them."""
        groups = [_free_names(given) for given in self.hypotheses if given != besides]

        def neighbours(one: str) -> set[str]:
            return {other for group in groups if one in group for other in group}

        found = {name}
        while not found >= (reached := set().union(*map(neighbours, found))):
            found |= reached
        return found - {name}

    def makes_zero(self, value: Polynomial) -> bool:
        """Whether a value is 0, or has all the factors of what an unsolved hypothesis says is 0."""
        for _, stated in self._unsolved if self.bears_on(value) else ():
            if _is_single(stated):
                zero = self.value(normalize(stated.left) - normalize(stated.right))
                with suppress(LimitError):  # the value is then listed as not 0
                    if set() < set(irreducible_factors(zero)) <= set(irreducible_factors(value)):
                        return True
        return not value

    def bears_on(self, value: Polynomial) -> bool:
        """Whether it holds a symbol that an unsolved hypothesis constrains."""
        return not self._held.isdisjoint(_names_in(value))

    def with_sources(self, used: Iterable[Claim]) -> list[Claim]:
        """These hypotheses and those that they were stated with, through any chain, in the order given."""
        found = set(nodes(*used, children=self._stated_with.__getitem__))
        return [given for given in self.hypotheses if given in found]

    def settled(self) -> list[Claim]:
        """The hypotheses that are definitions or solved equations."""
        unsolved = {given for given, _ in self._unsolved}
        return [given for given in self.hypotheses if given not in unsolved]

    def rules(self, solved_too: bool = False) -> list[Rule]:
        """Each remaining hypothesis without a forall rewrites its longer side.

        A stored derivation may use as a rule what is solved today.
        """
        made = []
        for given, stated in self._equations if solved_too else self._unsolved:
            short, long = sorted((stated.right, stated.left), key=size)
            kind = Kind.SIMILARITY if given.relation == "≡" else Kind.EQUIVALENCE
            if not given.quantified:
                made.append(Rule(f"hypothesis {given}", long, short, kind=kind))
        return made

    def _constrained(self) -> set[str]:
        """The unknowns that the remaining hypotheses bear on, once the solved equations are put in."""
        names = {name for _, stated in self._unsolved for name in _free_names(stated)}
        for solution in self._solutions:
            if read_symbol(solution.name)[0] in names:
                names |= _names_in(solution.value)
        return names

    def refutes(self, left: Polynomial, right: Polynomial) -> bool:
        """Whether two different values stay different, whatever the remaining hypotheses mean."""
        if not self.hypotheses:
            return True
        if self._contradictory or not all(_free_names(stated) for _, stated in self._unsolved):
            return False  # a hypothesis without unknowns, such as β ≡ u, may be false
        sides = [side for _, stated in self._unsolved for side in stated.ends]
        if any(isinstance(part, Umbra) and isinstance(part.law, Computed) for part in all_parts(*sides)):
            return False  # the later moments of a Python function may hold any scalar
        held = self._held | {definition.law.symbol for definition in self.definitions}
        return held.isdisjoint(_names_in(left - right))


def _is_single(claim: Claim) -> bool:
    """Whether it is one equation between scalars."""
    return not claim.quantified and claim.plain.relation == "≃"


def _instances(claim: Claim) -> Iterator[list[tuple[Polynomial, int]]]:
    """What a hypothesis makes 0, with the work it took, for one order or one total after another."""
    try:
        if claim.plain.relation == "≃":
            for _, cases in by_total(claim):
                pairs = [(case.of(claim.left), case.of(claim.right)) for case in cases]
                zeros = [
                    (normalize(left) - normalize(right), len(nodes(left, right))) for left, right in pairs
                ]
                yield [(zero, work + len(zero)) for zero, work in zeros]
        elif not claim.quantified:
            for order in count(1):
                indices = indices_of_degree(claim.left.dim, order)
                left, right = moments(claim.left, indices), moments(claim.right, indices)
                yield [(left[k] - right[k], 10 * (order + len(left[k]) + len(right[k]))) for k in indices]
    except UmbraError:  # a limit, or the end of a sequence
        return
