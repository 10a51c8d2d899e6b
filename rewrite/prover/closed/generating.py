"""K(p, T) = log E[exp(p T)] in closed form, which holds every moment of p at once.

A dot product is a composition, since l.q enters as exp(l K(q, T)); uncorrelated summands add; correlated
left operands become the arguments of one joint function. What has no closed form (a generic umbra, a
product of umbrae, an inverse) is an unknown function that is known by all that determines it.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

from ir.base.exact import Index
from ir.base.walk import nodes
from ir.polynomials.polynomial import Polynomial
from ir.polynomials.ring import ONE, ZERO, Ratio, Value, simplest, total
from ir.terms.algebra import Component, Product, monomial, mul, vector
from ir.terms.node import Term
from ir.terms.structure import (
    components,
    correlated_groups,
    linear_form,
    outermost_dots,
    split_scalar,
    support,
    whole_of,
)
from ir.terms.substitution import most_primes, replace
from ir.terms.umbrae import (
    BELL,
    GENERATING,
    Disjoint,
    Dot,
    DotPower,
    Egf,
    Generic,
    Letter,
    MomentSequence,
    Named,
    Transform,
    Umbra,
    is_copy,
)
from rewrite.normal.normalizer import normalize
from rewrite.prover.closed import products
from rewrite.prover.closed.formulas import formula
from rewrite.prover.closed.products import Weights
from rewrite.prover.closed.tower import Generator, Tower, Undecided, key, over, times


def without_dot_powers(term: Term) -> Term:
    """The same umbra, with each dot power written as a product of new copies."""
    while found := next((p for p in nodes(term) if isinstance(p, DotPower) and p.count <= 12), None):
        stride, start = most_primes(found) + 1, most_primes(term) + 1
        copies = [components(found.operand.prime(start + n * stride)) for n in range(found.count)]
        term = replace(term, {found: vector(*(mul(*(copy[n] for copy in copies)) for n in range(found.dim)))})
    return term


class Cumulants:
    def __init__(self, tower: Tower, expand: bool, known: Callable[[Polynomial], Polynomial]) -> None:
        self.tower = tower
        self.known = known  # puts in what the hypotheses say of scalars
        self.expand = expand  # whether products of sums are multiplied out
        self._known: dict[tuple[Term, tuple[str, ...]], Value] = {}
        self._calls: list[tuple[Term, Value, Value]] = []  # (p, T, K(p, T)) for single umbrae
        self._inverses: dict[str, tuple[str, Value]] = {}  # by Z: the K of which it is an inverse, and K(Z)
        self._scalars: dict[Term, Value] = {}
        self._cancelled = False

    def scalar(self, term: Term) -> Value:
        if term not in self._scalars:
            self._scalars[term] = self.tower.polynomial(self.known(normalize(term)))
        return self._scalars[term]

    def require_sound(self) -> None:
        """A removable singularity was cancelled; that needs an argument that is not 0 in disguise."""
        if self._cancelled and self.tower.has_radicals:
            raise Undecided("the generating function mixes roots with removable singularities")

    def of(self, term: Term, arguments: Sequence[Value]) -> Value:
        """K(term, arguments), which has one argument for each component."""
        arguments = [simplest(argument) for argument in arguments]
        if not any(arguments):
            return ZERO
        identity = term, tuple(map(key, arguments))
        if identity not in self._known:
            inverse = self._inverses.get(identity[1][0]) if term.dim == 1 else None
            if inverse and inverse[0] == key(self._signature(term)):
                value = inverse[1]
            elif isinstance(term, Letter):
                value = self._letter(term, arguments)
            else:
                weights: Weights = {}
                for entry, argument in zip(components(term), arguments, strict=True):
                    self.add(weights, entry, argument)
                value = self.joint(weights)
            self._known[identity] = value
            if term.dim == 1:
                self._calls.append((term, arguments[0], value))
        return self._known[identity]

    def add(self, weights: Weights, term: Term, weight: Value) -> None:
        for piece, coefficient in linear_form(term).items():
            value = simplest(weights.pop(piece, ZERO) + times(self.scalar(coefficient), weight))
            if value:
                weights[piece] = value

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
        pieces = list(weights)
        for group in correlated_groups(pieces):
            wholes = {whole_of(pieces[n]) for n in group}
            if len(wholes) == 1 and isinstance(letter := wholes.pop(), Letter):
                values.append(self.of(letter, [weights.get(entry, ZERO) for entry in Component.all(letter)]))
            else:
                values.append(products.unknown(self, {pieces[n]: weights[pieces[n]] for n in group}))
        return total(values)

    def _letter(self, letter: Letter, arguments: list[Value]) -> Value:
        tower = self.tower
        match letter:
            case Umbra(law=Named(name=name)):
                return tower.log(self._closed(GENERATING[name], arguments))
            case Disjoint():
                left, right = (tower.exp(self.of(side, arguments)) for side in letter.children)
                return tower.log(left + (right - 1) * letter.sign)
            case Transform(name="deriv"):
                return tower.log(1 + times(arguments[0], tower.exp(self.of(letter.operand, arguments))))
            case Transform(name="inv" | "adj"):
                adjoint = self._inverse(letter.operand, tower.log(1 + arguments[0]))
                return adjoint if letter.name == "adj" else tower.log(1 + adjoint)
            case Egf():
                with suppress(Undecided):
                    return tower.log(self._closed(letter.body, arguments))
            case Umbra() | DotPower() | MomentSequence():
                pass
            case _:
                raise NotImplementedError(f"no generating function is defined for {letter!r}")
        return tower.log(self._unknown(letter.with_primes(0), (0,) * letter.dim, *arguments))

    def _closed(self, body: Term, arguments: list[Value]) -> Value:
        value = formula(self.tower, body, arguments, self.scalar)
        variables = set(self.tower.levels)
        self._cancelled |= isinstance(value, Ratio) and not all(
            variables.issuperset(self.tower.places(a)) for a in arguments
        )
        return value

    def _unknown(self, letter: Term, order: Index, *arguments: Value) -> Value:
        """A partial derivative of the generating function of a letter; at 0 it is a moment."""
        if not any(map(simplest, arguments)):
            return self.scalar(monomial(letter.components, order))
        law = letter.law if isinstance(letter, Umbra) else letter
        name = law.symbol if isinstance(law, Generic) else repr(letter)
        label = f"f_{name}" + (str(list(order)).replace(" ", "") if any(order) else "")

        def slope(axis: int) -> Value:
            return self._unknown(letter, tuple(k + (n == axis) for n, k in enumerate(order)), *arguments)

        text = label + "(" + ", ".join(["{}"] * len(arguments)) + ")"
        made = Generator(
            text, arguments, self.tower.variables(*arguments), partial(self._unknown, letter, order), slope
        )
        return self.tower.generator((law, order, *map(key, arguments)), made)

    def _signature(self, term: Term) -> Value:
        """K(term, ·), by its value at a variable that nothing else uses."""
        return self.of(term, [self.tower.variable("s")])

    def _inverse(self, term: Term, value: Value) -> Value:
        """The T with K(term, T) = value."""
        tower = self.tower
        if not simplest(value):
            return ZERO
        match term:
            case Dot():
                return self._inverse(term.right, self._inverse(term.left, value))
            case Transform(name="inv" | "adj"):
                inner = tower.exp(value) - 1 if term.name == "inv" else value
                return tower.exp(self.of(term.operand, [inner])) - 1
            case Product() if term.umbral and (parts := split_scalar(term))[1] is not term:
                return over(self._inverse(parts[1], value), self.scalar(parts[0]))
        if is_copy(term, BELL):
            return tower.log(1 + value)
        s, signature = tower.variable("s"), self._signature(term)
        for change in (simplest, lambda k: tower.exp(k) - 1):  # is K, or f - 1, of the form s / (a + b s)?
            ratio = over(s, change(signature))
            rational = not any(tower.generators[n].arguments for n in tower.places(ratio))
            if rational and not tower.variables(b := tower.derivative(ratio, s)):
                return over(times(change(value), ratio - times(b, s)), 1 - times(b, change(value)))
        for other, argument, result in list(self._calls):
            if key(result) == key(value) and key(self._signature(other)) == key(signature):
                return argument
        made = Generator(
            f"inverse_K[{term!r}]({{}})",
            (value,),
            tower.variables(value),
            partial(self._inverse, term),
            lambda _: over(ONE, tower.put(tower.derivative(signature, s), s, unknown)),
        )
        unknown: Value = tower.generator(("inverse", key(signature), key(value)), made)
        self._inverses[key(unknown)] = key(signature), value
        return unknown
