"""What the hypotheses of a claim allow."""

from __future__ import annotations

from collections.abc import Iterable

import attrs

from ir.base.errors import UmbraError
from ir.base.names import read_symbol
from ir.base.walk import nodes
from ir.polynomials.polynomial import Polynomial
from ir.terms.algebra import Number, Power, Symbol
from ir.terms.node import OPEN, Term
from ir.terms.substitution import subs
from ir.terms.umbrae import Eval, Generic, Transform, Umbra, stand_in
from rewrite.engine.rules import Kind, Rule
from rewrite.normal.normalizer import normalize
from rewrite.proof.claims import Claim
from rewrite.prover.simplifier import size


def unknowns(*terms: Term) -> set[str]:
    """The names of the scalars, and of the generic moments, in some terms."""
    found = set()
    for part in nodes(*terms):
        if isinstance(part, Symbol):
            found.add(part.name)
        elif isinstance(part, Umbra) and isinstance(part.law, Generic):
            found.add(part.law.symbol)
    return found


@attrs.frozen
class Definition:
    """A hypothesis α ≡ p with α not in p: it says what the moments of α are."""

    hypothesis: Claim
    law: Generic
    value: Term

    def apply(self, term: Term) -> Term:
        parts = nodes(term)
        letters = {p.with_primes(0) for p in parts if isinstance(p, Umbra) and p.law == self.law}
        letters.add(stand_in(self.value.dim, self.law))  # for the symbols a[k], if no letter is there
        return subs(term, {p: self.value for p in letters if p.dim == self.value.dim})


class Theory:
    """Hypotheses as definitions and solved equations, which settle claims both ways, and the rest.

    The rest serve as rules. They may constrain moments in ways that are not solved, so a claim that they
    bear on is never refuted.
    """

    def __init__(self, hypotheses: Iterable[Claim]) -> None:
        self.definitions: list[Definition] = []
        self.solved: list[tuple[Claim, str, Polynomial]] = []
        self.rest: list[tuple[Claim, Claim]] = []  # as given, and with the definitions put in
        pending = [h for h in hypotheses if not self._define(h)]
        for given in pending:
            stated = attrs.evolve(given, left=self.defined(given.left), right=self.defined(given.right))
            if not self._solve(given, stated):
                self.rest.append((given, stated))

    def _define(self, given: Claim) -> bool:
        sides = [self.defined(given.left), self.defined(given.right)]
        for letter, value in (sides, sides[::-1]) if given.relation == "≡" and not given.quantified else ():
            law = letter.law if isinstance(letter, Umbra) else None
            if isinstance(law, Generic) and law.symbol not in unknowns(value):
                self.definitions.append(Definition(given, law, value))
                return True
        return False

    def _solve(self, given: Claim, stated: Claim) -> bool:
        if given.quantified or (
            given.relation == "≡" and (stated.left.umbral or stated.right.umbral or stated.left.dim > 1)
        ):
            return False
        difference = self.value(normalize(stated.left) - normalize(stated.right)).numerator
        for name in reversed(difference.symbols):
            slope = difference.part(name)
            rest = difference.part({name: 0})
            if (
                slope
                and not slope.symbols
                and difference == rest + slope * normalize(Symbol(*read_symbol(name)))
            ):
                self.solved.append((given, name, -rest / slope))
                return True
        return not difference

    def defined(self, term: Term) -> Term:
        for definition in self.definitions:
            term = definition.apply(term)
        return term

    def value(self, polynomial: Polynomial, used: list[Claim] | None = None) -> Polynomial:
        for given, name, solution in self.solved:
            if name in polynomial.symbols:
                polynomial = polynomial.subs({Symbol(*read_symbol(name)): solution})
                if used is not None and given not in used:
                    used.append(given)
        return polynomial

    def rules(self) -> list[Rule]:
        """Each remaining hypothesis rewrites its longer side."""
        made = []
        for given, stated in self.rest:
            short, long = sorted((stated.right, stated.left), key=size)
            kind = Kind.SIMILARITY if given.relation == "≡" else Kind.EQUIVALENCE
            if not given.quantified:
                made.append(Rule(f"hypothesis {given}", long, short, kind=kind))
        return made

    def _reach(self, *terms: Term) -> set[str]:
        """The unknowns that the value of some terms depends on, once the solved equations are put in."""
        names = unknowns(*terms)
        for _, name, solution in self.solved:
            if read_symbol(name)[0] in names:
                names |= {read_symbol(symbol)[0] for symbol in solution.symbols}
        return names

    def can_refute(self, *terms: Term) -> bool:
        names = self._reach(*terms)
        held = [self._reach(stated.left, stated.right) for _, stated in self.rest]
        return all(found and found.isdisjoint(names) for found in held)


def conditions(theory: Theory, *terms: Term) -> list[str]:
    """What must not be 0 for the terms to have a meaning."""
    found: dict[str, None] = {}
    for part in nodes(*terms, *map(theory.defined, terms)):
        divisor: Term | None = None
        if isinstance(part, Transform) and part.name != "deriv":
            divisor = Eval(part.operand)
        elif isinstance(part, Power) and isinstance(part.exponent, Number) and part.exponent.value < 0:
            divisor = None if part.flags & OPEN else part.base
        if divisor is not None:
            try:
                value = theory.value(normalize(theory.defined(divisor)))
            except UmbraError:  # it depends on the n of a forall
                found[f"{divisor!r} ≠ 0"] = None
                continue
            if not value:
                raise UmbraError(f"{part!r} has no meaning, because {divisor!r} is 0")
            if len(value) > 1 and value.symbols:
                found[f"{value.numerator!r} ≠ 0"] = None
            else:
                found |= {f"{name} ≠ 0": None for name, k in next(value.terms())[0] if k > 0 and name != "I"}
    return sorted(found)
