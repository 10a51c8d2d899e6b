"""K(p, T) = log E[exp(p T)] in closed form, which holds every moment of p at once.

A dot product is a composition, since l.q enters as exp(l K(q, T)); uncorrelated summands add; correlated
left operands become the arguments of one joint function. What has no closed form (a generic umbra, a
product of umbrae, an inverse) is an unknown function that is known by all that determines it.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress

from ir.base.errors import UmbraError
from ir.base.exact import Index
from ir.base.walk import nodes
from ir.polynomials.polynomial import Polynomial
from ir.polynomials.ring import ZERO, Value, total
from ir.terms.algebra import Bag, Component, Falling, MultiPower, Power, Symbol, Tuple, monomial
from ir.terms.finite import Mgf, VariableDotPower
from ir.terms.node import FINITE, Term
from ir.terms.structure import (
    components,
    correlated_groups,
    linear_form,
    live_children,
    outermost_dots,
    support,
    whole_of,
)
from ir.terms.substitution import replace
from ir.terms.umbrae import (
    GENERATING,
    Disjoint,
    Dot,
    Egf,
    Eval,
    Generic,
    Letter,
    Named,
    Transform,
    Umbra,
)
from rewrite.normal.normalizer import instance, normalize
from rewrite.prover.closed.elimination import Weights
from rewrite.prover.closed.formulas import formula
from rewrite.prover.closed.inverses import Inverses
from rewrite.prover.closed.powers import without_dot_powers
from rewrite.prover.closed.products import Products
from rewrite.prover.closed.tower import Generator, Tower, Undecided
from rewrite.prover.closed.values.writing import Writer

__all__ = ["Cumulants", "Weights", "without_dot_powers"]

_SHARED = 3  # similar products share their derivatives, up to so many arguments
_POLYNOMIAL = Bag | Power | Falling | MultiPower | Tuple | Component | Letter | Dot


def _not_polynomial(term: Term) -> Term | None:
    """An umbral part that is no polynomial in atoms as it stands, such as sum(k, 0, n, α^k)."""
    live = nodes(term, children=live_children)
    return next((part for part in live if part.umbral and not isinstance(part, _POLYNOMIAL)), None)


class Cumulants:
    """K for any term, in one tower.

    Scalars are indeterminates here, so an equation between values holds wherever the moments of both sides
    are defined. Where that is, is for `meaning` to say.
    """

    def __init__(
        self, tower: Tower, expand: bool, known: Callable[[Polynomial], Polynomial], split: bool = False
    ) -> None:
        self.tower = tower
        self.known = known  # puts in what the hypotheses say of scalars
        self.expand = expand  # whether products of sums are multiplied out
        self.split = split  # and those of disjoint sums, as γ*(α ∔ δ) to γ*α ∔ γ*δ
        self._known: dict[Hashable, Value] = {}
        self._scalars: dict[Term, Value] = {}
        self._representatives: dict[Hashable, Term] = {}  # by a K, the first term that had it
        self._stand_ins: dict[Term, Generic] = {}  # the moments of γ^.n, as those of a generic umbra
        self._products = Products(self)
        self._inverses = Inverses(self)

    def term(self, value: Value) -> Term:
        """A value as a person would write it, with `mgf(p, z)` for a generating function that is unknown."""
        term = Writer(self.tower, self.tower.aliases).term(value)
        letters = {law.symbol: letter for letter, law in self._stand_ins.items()}
        moments: dict[Term, Term] = {
            part: Eval(monomial(letters[part.name].components, part.index))
            for part in nodes(term)
            if isinstance(part, Symbol) and part.name in letters
        }
        return replace(term, moments) if moments else term

    def symbol(self, variable: Value) -> Term:
        """The symbol of a variable in `term`: its name, unless a scalar has that name."""
        return Writer(self.tower).symbol(self.tower.place(variable))

    def scalar(self, term: Term) -> Value:
        """E[term]."""
        if term not in self._scalars:
            self._scalars[term] = self.tower.polynomial(self.known(normalize(self._generic(term))))
        return self._scalars[term]

    def _generic(self, term: Term) -> Term:
        """The term with a generic umbra for each dot power of unknown count."""
        if not term.flags & FINITE:
            return term
        inside = nodes(
            term, children=lambda part: part.children if isinstance(part, _POLYNOMIAL | Eval) else ()
        )
        images: dict[Term, Term] = {}
        for number, part in enumerate(part for part in inside if isinstance(part, VariableDotPower)):
            letter = self._letter_like(part)
            name = f"power_{len(self._stand_ins)}"  # no user's, since that would be read as power1
            law = self._stand_ins.setdefault(letter, Generic(name))
            images[part] = Umbra(number, "_", ("_",) * part.dim if part.dim > 1 else (), law)
        return replace(term, images) if images else term

    def _letter_like(self, letter: Letter) -> Term:
        """One letter for all those that plainly have the same moments."""
        if isinstance(letter, VariableDotPower):
            law = self.signature(letter.operand), self.tower.key(self.scalar(letter.count))
            return self._representatives.setdefault(law, letter)
        return letter.with_primes(0)

    def of(self, term: Term, arguments: Sequence[Value]) -> Value:
        """K(term, arguments), which has one argument for each component. Each is 0 at the origin."""
        tower = self.tower
        arguments = [tower.canonical(argument) for argument in arguments]
        if not any(arguments):
            return ZERO
        keys = tuple(map(tower.key, arguments))
        if (term, keys) not in self._known:
            inverse = self._inverses.unknown.get(keys[0]) if term.dim == 1 else None
            if inverse and inverse[0] == self.signature(term):
                value = inverse[1]
            elif isinstance(term, Letter):
                value = self._letter(term, arguments)
            else:
                weights: Weights = {}
                for entry, argument in zip(components(self._written_out(term)), arguments, strict=True):
                    self.add(weights, entry, argument)
                value = self.joint(weights)
            self._known[term, keys] = value = tower.canonical(value)
            if term.dim == 1:
                self._inverses.arguments.setdefault(tower.key(value), []).append(arguments[0])
        return self._known[term, keys]

    @staticmethod
    def _written_out(term: Term) -> Term:
        if _not_polynomial(term):
            with suppress(UmbraError):  # an end is not a number; `add` then says so
                return without_dot_powers(instance(term, {}))
        return term

    def add(self, weights: Weights, term: Term, weight: Value) -> None:
        """Add weight · term to an exponent."""
        if part := _not_polynomial(term):
            raise Undecided(f"{part!r} has no generating function in closed form")
        for piece, coefficient in linear_form(term).items():
            value = weights.pop(piece, ZERO) + self.tower.times(self.scalar(coefficient), weight)
            if value := self.tower.canonical(value):
                weights[piece] = value

    def groups(self, weights: Weights) -> list[Weights]:
        """An exponent in its uncorrelated parts."""
        pieces = list(weights)
        return [{pieces[n]: weights[pieces[n]] for n in group} for group in correlated_groups(pieces)]

    def joint(self, weights: Weights) -> Value:
        """log E[exp(Σ weight · piece)]. This empties `weights`."""
        values = []
        while dots := outermost_dots(weights):
            dot = dots[0]
            inner = self.of(dot.right, [weights.pop(entry, ZERO) for entry in Component.all(dot)])
            if support(dot.left).isdisjoint(support(*weights)):
                values.append(self.of(dot.left, [inner]))
            else:
                self.add(weights, components(dot.left)[0], inner)
        values += [weights.pop(piece) for piece in list(weights) if not piece.umbral]
        for group in self.groups(weights):
            wholes = set(map(whole_of, group))
            if len(wholes) == 1 and isinstance(letter := wholes.pop(), Letter):
                values.append(self.of(letter, [group.get(entry, ZERO) for entry in Component.all(letter)]))
            else:
                values.append(self._products.of(group))
        return total(values)

    def _letter(self, letter: Letter, arguments: list[Value]) -> Value:
        tower = self.tower
        match letter:
            case Umbra(law=Named(name=name)):
                return tower.log(formula(tower, GENERATING[name], arguments, self.scalar))
            case Disjoint():
                left, right = (tower.exp(self.of(side, arguments)) for side in letter.children)
                return tower.log(left + (right - 1) * letter.sign)
            case Transform(name="deriv"):
                return tower.log(1 + tower.times(arguments[0], tower.exp(self.of(letter.operand, arguments))))
            case Transform(name="inv" | "adj"):
                adjoint = self._inverses.of(letter.operand, tower.log(1 + arguments[0]))
                return adjoint if letter.name == "adj" else tower.log(1 + adjoint)
            case Egf():
                with suppress(Undecided):
                    return tower.log(formula(tower, letter.body, arguments, self.scalar))
        # Any letter is uncorrelated with all others, so an unknown function of its own is right for it.
        return tower.log(self.function(self._letter_like(letter), arguments))

    def function(self, term: Term, arguments: Sequence[Value], order: Index = ()) -> Value:
        """The generating function of a term, or a derivative of it, as an unknown function."""
        return self._unknown(term, order or (0,) * term.dim, *arguments)

    def _unknown(self, term: Term, order: Index, *arguments: Value) -> Value:
        """A partial derivative of the generating function of a term; at 0 it is a moment."""
        tower = self.tower
        arguments = tuple(map(tower.canonical, arguments))
        if not any(arguments):
            return self.scalar(monomial(term.components, order))
        product = not isinstance(term, Letter) and not any(order)

        def again(*others: Value) -> Value:
            return tower.exp(self.of(term, others)) if product else self._unknown(term, order, *others)

        def slope(axis: int) -> Value:
            shared = product and term.dim <= _SHARED
            like = self._representatives.setdefault(self.signature(term), term) if shared else term
            return self._unknown(like, tuple(k + (n == axis) for n, k in enumerate(order)), *arguments)

        made = Generator("function", "mgf", arguments, again, slope, lambda *zs: Mgf(term, zs, order))
        law = term.law if isinstance(term, Umbra) else term
        return tower.generator(("mgf", law, order, *map(tower.key, arguments)), made)

    def signature(self, term: Term) -> Hashable:
        """What only similar terms share: K(term, ·), at fixed variables."""
        return term.dim, self.tower.key(self.of(term, self.tower.fresh(term.dim)))
