"""K(p, T) = log E[exp(p T)] in closed form, which holds every moment of p at once.

A dot product is a composition, since l.q enters as exp(l K(q, T)); uncorrelated summands add; correlated
left operands become the arguments of one joint function. What has no closed form (a generic umbra, a
product of umbrae, an inverse) is an unknown function that is known by all that determines it.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from itertools import chain, groupby, islice, permutations, product

from ir.exact import Index
from ir.node import Term
from ir.ring import ONE, ZERO, Ratio, Value, simplest, total
from ir.structure import (
    atoms,
    components,
    correlated_groups,
    factors,
    linear_form,
    outermost_dots,
    split_scalar,
    support,
    whole_of,
)
from ir.substitution import most_primes, replace
from ir.terms import Component, Product, monomial, mul, vector
from ir.umbrae import (
    BELL,
    GENERATING,
    Disjoint,
    Dot,
    DotPower,
    Egf,
    Generic,
    Letter,
    Named,
    Transform,
    Umbra,
    is_copy,
)
from ir.walk import nodes
from rewrite.normalizer import normalize
from rewrite.prover.formulas import Field, formula
from rewrite.prover.tower import Generator, Tower, Undecided, key, over, times

Weights = dict[Term, Value]  # the exponent Σ weight · piece


def without_dot_powers(term: Term) -> Term:
    """The same umbra, with each dot power written as a product of new copies."""
    while found := next((p for p in nodes(term) if isinstance(p, DotPower) and p.count <= 12), None):
        stride, start = most_primes(found) + 1, most_primes(term) + 1
        copies = [components(found.operand.prime(start + n * stride)) for n in range(found.count)]
        term = replace(term, {found: vector(*(mul(*(copy[n] for copy in copies)) for n in range(found.dim)))})
    return term


class Cumulants:
    def __init__(self, tower: Tower, expand: bool) -> None:
        self.tower = tower
        self.expand = expand  # whether products of sums are multiplied out
        self._known: dict[tuple[Term, tuple[str, ...]], Value] = {}
        self._calls: list[tuple[Term, Value, Value]] = []  # (p, T, K(p, T)) for single umbrae
        self._inverses: dict[str, tuple[str, Value]] = {}  # by Z: the K of which it is an inverse, and K(Z)
        self._scalars: dict[Term, Value] = {}
        self._cancelled = False

    def scalar(self, term: Term) -> Value:
        if term not in self._scalars:
            self._scalars[term] = self.tower.polynomial(normalize(term))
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
                    self._add(weights, entry, argument)
                value = self.joint(weights)
            self._known[identity] = value
            if term.dim == 1:
                self._calls.append((term, arguments[0], value))
        return self._known[identity]

    def _add(self, weights: Weights, term: Term, weight: Value) -> None:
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
                self._add(weights, dot.left, inner)
        values += [weights.pop(piece) for piece in list(weights) if not piece.umbral]
        pieces = list(weights)
        for group in correlated_groups(pieces):
            wholes = {whole_of(pieces[n]) for n in group}
            if len(wholes) == 1 and isinstance(letter := wholes.pop(), Letter):
                values.append(self.of(letter, [weights.get(entry, ZERO) for entry in Component.all(letter)]))
            else:
                values.append(self._nonlinear({pieces[n]: weights[pieces[n]] for n in group}))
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
            case Transform():
                adjoint = self._inverse(letter.operand, tower.log(1 + arguments[0]))
                return adjoint if letter.name == "adj" else tower.log(1 + adjoint)
            case Egf():
                with suppress(Undecided):
                    return tower.log(self._closed(letter.body, arguments))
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

    def _nonlinear(self, weights: Weights) -> Value:
        """Products of umbrae: E[exp(N(y) + L)] for factors y is fixed by N and by the joint K of y and L."""
        tower = self.tower
        linear = {piece: w for piece, w in weights.items() if isinstance(whole_of(piece), Letter | Dot)}
        products = {piece: w for piece, w in weights.items() if piece not in linear}
        level = 1 + max((tower.levels[n] for n in tower.variables(*weights.values())), default=0)
        found = (
            [c for atom in atoms(*products) for c in Component.all(atom)]
            if self.expand
            else factors(*products)
        )
        dummies = [tower.variable(f"y{level}_{n + 1}", level) for n in range(len(found))]
        signatures = {factor: self.of(factor, dummies[:1]) for factor in found}
        means = {factor: over(signature, dummies[0]) for factor, signature in signatures.items()}
        constants = {factor: mean for factor, mean in means.items() if not tower.variables(mean)}

        def polynomial(order: Sequence[Term]) -> Value:
            values = dict(zip(order, dummies, strict=False)) | constants
            evaluate = partial(
                Field(tower).evaluate,
                leaf=lambda part: values.get(part, ZERO) if part.umbral else self.scalar(part),
                inside=lambda part: part.umbral and part not in signatures,
            )
            return total(times(w, evaluate(piece)) for piece, w in products.items())

        def split(order: Sequence[Term]) -> tuple[Value, list[Value], Value]:
            """The constant term, the linear coefficients, and the rest of N."""
            whole = polynomial(order)
            at_zero = partial(tower.at_zero, variables=dummies)
            slopes = [at_zero(tower.derivative(whole, y)) for y in dummies[: len(order)]]
            rest = whole - at_zero(whole) - total(times(c, y) for c, y in zip(slopes, dummies, strict=False))
            return at_zero(whole), slopes, simplest(rest)

        varying = [factor for factor in found if factor not in constants]
        constant, slopes, rest = split(varying)
        for factor, slope in zip(varying, slopes, strict=True):
            self._add(linear, factor, slope)
        base = self.joint(dict(linear))
        if not rest:
            return constant + base
        top = tower.ring.lift(rest.top if isinstance(rest, Ratio) else rest).degrees()
        ranks = {
            f: (top[tower.places(y)[0]], key(signatures[f])) for f, y in zip(varying, dummies, strict=False)
        }
        used = sorted((factor for factor in varying if ranks[factor][0] > 0), key=ranks.__getitem__)
        ties = [list(islice(permutations(group), 24)) for _, group in groupby(used, ranks.__getitem__)]
        options = []
        for choice in islice(product(*ties), 24):
            order = list(chain.from_iterable(choice))
            probed = dict(linear)
            for factor, dummy in zip(order, dummies, strict=False):
                self._add(probed, factor, dummy)
            options.append((split(order)[2], self.joint(probed) - base))
        shape, law = min(options, key=lambda option: (key(option[0]), key(option[1])))
        free = tower.variables(shape, law) - tower.variables(*dummies)
        made = Generator("logE[exp({}) where K = {}]", (shape, law), free)
        return constant + base + tower.generator(("product", level, key(shape), key(law)), made)
