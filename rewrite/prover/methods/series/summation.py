"""The sum of a planned piece over its cone, one coordinate after another.

At each stage the summand is a coefficient of G·exp(K), where G is a polynomial in the orders u that remain
and K is linear in them. To sum over one u is to put a series in for its variable z.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import attrs
from flint import fmpq

from ir.base.walk import nodes
from ir.polynomials.ring import ONE, ZERO, Value, simplest, total
from ir.terms.algebra import Component, Symbol, mul, vector
from ir.terms.node import Term
from ir.terms.structure import atoms, correlated_groups
from rewrite.prover.closed.formulas import Field
from rewrite.prover.closed.tower import Undecided, over, times
from rewrite.prover.methods.forms.cones import Affine
from rewrite.prover.methods.forms.workspace import Workspace
from rewrite.prover.methods.series.integrals import integral
from rewrite.prover.methods.series.lagrange import FixedPoints
from rewrite.prover.methods.series.plans import Axis, Plan, Shared

_DEGREE = 40  # of a polynomial in one variable, and of a shift of one exponent
_EARLY = 200  # terms that are taken off the front of a series


@attrs.frozen(eq=False)
class _Order:
    """One coordinate, ready to be summed: Σ x^u [z^u]."""

    axis: Axis
    u: Value
    z: Value
    x: Value


class Summation:
    """The sum of one plan, each term times Π t^degree for the `monomial` of series t and their degrees."""

    def __init__(
        self, space: Workspace, fixed: FixedPoints, plan: Plan, monomial: Sequence[tuple[Value, Affine]]
    ) -> None:
        self.space, self.tower, self.fixed, self.plan = space, space.tower, fixed, plan
        bases = (
            space.at(space.value(base), plan.cone.images) for base in plan.geometric
        )  # a variable may be pinned
        powers = [*monomial, *zip(bases, plan.geometric.values(), strict=True)]
        images = [(base, plan.cone.image(exponent)) for base, exponent in powers]
        self.front = times(ONE, *(space.power(base, image.constant) for base, image in images))
        self.orders = []
        for n, axis in enumerate(plan.axes):
            rates = [(base, image.slope(axis.coordinate)) for base, image in images]
            series = (space.power(t, k // axis.stride) for t, k in rates[: len(monomial)])
            constant = times(ONE, *(space.power(base, k) for base, k in rates[len(monomial) :]))
            x = times(constant if axis.stride == 1 else self.tower.root(constant, axis.stride), *series)
            assert self.tower.variables(x), "each coordinate raises the degree, since the sums are finite"
            self.orders.append(
                _Order(axis, space.value(Symbol(f"_{n}u", ())), self.tower.variable(f"_z{n}"), x)
            )

    @cached_property
    def _variables(self) -> list[tuple[Value, Value]]:
        """Each bound variable, and what it is in the orders."""
        coordinates = {o.axis.coordinate: (o.u - o.axis.start) * fmpq(1, o.axis.stride) for o in self.orders}
        return [
            (self.space.value(v), total([fmpq(form.constant), *(coordinates[c] * k for c, k in form.slopes)]))
            for v, form in self.plan.cone.images.items()
        ]

    def value(self) -> Value:
        """The sum, as a closed form."""
        space, plan = self.space, self.plan
        rates = [order.axis.rate for order in self.orders]
        terms = [*rates, *plan.factors]
        joined: list[Term] = []
        scale = plan.scale
        for group in correlated_groups(terms):  # what is uncorrelated with the rates is only a moment
            factors = [terms[n] for n in group if n >= len(rates)]
            if group[0] < len(rates) and terms[group[0]].umbral:
                joined += factors
            else:
                scale = times(scale, space.value(mul(*factors)))
        entries = [entry for atom in atoms(*joined) for entry in Component.all(atom)]
        dummies = [self.tower.variable(f"_a{n}") for n in range(len(entries))]
        arguments = [*dummies, *(order.z for order in self.orders)]
        k = self._linear(space.cumulants.of(vector(*entries, *rates), arguments)) if rates else ZERO
        names = dict(zip(entries, dummies, strict=True))
        operator = Field(self.tower).evaluate(
            mul(*joined), lambda part: self._leaf(part, names), lambda part: part.umbral
        )
        g = self._moments(space.put(times(operator, scale), self._variables), ONE, k, dummies)
        for dummy in dummies:
            k = self.tower.put(k, dummy, ZERO)
        g = times(g, *map(self._shared, plan.shared))
        for order in self.orders:
            if order.axis.lead > _DEGREE:
                raise Undecided("an exponent is shifted very far")
            for _ in range(order.axis.lead):
                g = self._derivative(g, k, order.z)
        found = times(self.front, self._sum(g, k, self.orders))
        bound = [*(variable for variable, _ in self._variables), *(order.u for order in self.orders)]
        if space.mentions(found, bound) or space.hides(found, bound):
            raise Undecided("a bound variable stands inside an umbra, and does not just count its copies")
        return found

    def _shared(self, shared: Shared) -> Value:
        """Σ E[p^(u + lead)]/(u + c) z^u/u!, at the sum of the variables of the axes that add up to u."""
        z = self.tower.variable("_z")
        g, k = ONE, self.space.cumulants.of(shared.base, [z])
        for _ in range(shared.lead):
            g = self._derivative(g, k, z)
        whole = times(g, self.tower.exp(k), self.space.power(z, shared.divisor - 1))
        series = over(
            integral(self.space, whole, z, [self.tower.exp(k)]), self.space.power(z, shared.divisor)
        )
        return self.tower.put(
            series, z, total(o.z for o in self.orders if o.axis.coordinate in shared.coordinates)
        )

    def _leaf(self, part: Term, names: dict[Term, Value]) -> Value:
        if part.umbral and part not in names:
            raise Undecided(f"{part!r} is not a polynomial in umbrae")
        return names[part] if part.umbral else self.space.value(part)

    def _linear(self, k: Value) -> Value:
        """K in the orders; it must be linear in them, as it is where they count copies."""
        space, orders = self.space, [order.u for order in self.orders]
        functions = [n for n in self.tower.within(k) if self.tower.generators[n].kind == "function"]
        named = nodes(*(space.term(self.tower.symbols[n]) for n in functions))  # as k.α is in mgf(γ*(k.α), z)
        hidden = space.hides(k, [variable for variable, _ in self._variables])
        if not hidden and self.plan.cone.images.keys().isdisjoint(named):
            k = space.put(k, self._variables)
            slopes = [row[1:] for u in orders if (row := space.coefficients(k, u))[1:]]
            if all(len(row) == 1 and not space.mentions(row[0], orders) for row in slopes):
                return k
        raise Undecided("a bound variable stands inside an umbra, and does not just count its copies")

    def _derivative(self, g: Value, k: Value, z: Value) -> Value:
        """That of G·exp(K), over exp(K)."""
        return simplest(self.tower.derivative(g, z) + times(g, self.tower.derivative(k, z)))

    def _moments(self, operator: Value, g: Value, k: Value, dummies: Sequence[Value]) -> Value:
        """A polynomial in umbrae, with a derivative at 0 for each of them."""
        if not dummies:
            return times(operator, g)
        dummy, parts = dummies[0], []
        if len(row := self.space.coefficients(operator, dummy)) > _DEGREE:
            raise Undecided("a factor has a very high degree")
        for degree, coefficient in enumerate(row):
            g = self._derivative(g, k, dummy) if degree else g
            if coefficient:
                g0, k0 = (self.tower.put(part, dummy, ZERO) for part in (g, k))
                parts.append(self._moments(coefficient, g0, k0, dummies[1:]))
        return total(parts)

    def _split(self, k: Value, u: Value) -> tuple[Value, Value]:
        """K as its value at u = 0, and its slope in u."""
        rest, slope, *_ = *self.space.coefficients(k, u), ZERO, ZERO
        return rest, slope

    def _sum(self, g: Value, k: Value, orders: Sequence[_Order]) -> Value:
        tower = self.tower
        if not simplest(g):
            return ZERO
        if not orders:
            return times(g, tower.exp(k))

        def difficulty(order: _Order) -> tuple[bool, bool, bool]:
            inside = tower.variables(self._split(k, order.u)[1])
            leans = [other for other in orders if tower.variables(other.z) <= inside]
            return bool(order.axis.divisors), order in leans, bool(leans)

        order = min(orders, key=difficulty)
        axis, z, others = order.axis, order.z, [other for other in orders if other is not order]
        rest, log_phi = self._split(k, order.u)
        whole = self._all_orders(g, rest, log_phi, order, others, axis.divisors)
        parts = []
        for turn, root in enumerate(roots := self._roots_of_unity(axis.stride)):
            w = self.fixed.solve(times(root, order.x), log_phi, z, [other.z for other in others])
            share = roots[-turn * axis.start % axis.stride] * fmpq(1, axis.stride)
            parts.append(times(share, self._sum(tower.put(whole, z, w), tower.put(rest, z, w), others)))
        if axis.start > _EARLY:
            raise Undecided("a bound variable starts very high")
        for u in range(axis.start % axis.stride, axis.start, axis.stride):
            early, exponent = self.space.put(g, [(order.u, fmpq(u))]), simplest(rest + log_phi * u)
            for step in range(1, u + 1):
                early = self._derivative(early, exponent, z) * fmpq(1, step)
            front = over(self.space.power(order.x, u), times(ONE, *(fmpq(u + c) for c in axis.divisors)))
            parts.append(
                -times(front, self._sum(tower.put(early, z, ZERO), tower.put(exponent, z, ZERO), others))
            )
        return over(total(parts), self.space.power(order.x, axis.start))

    def _all_orders(
        self,
        g: Value,
        rest: Value,
        log_phi: Value,
        order: _Order,
        others: Sequence[_Order],
        divisors: Sequence[int],
    ) -> Value:
        """H, where H(w)·exp(rest(w)) is the sum over every u from 0 on. A factor u is x d/dx."""
        space, tower, z, u = self.space, self.tower, order.z, order.u
        jacobian = simplest(1 - times(z, tower.derivative(log_phi, z)))
        if not divisors:
            if len(row := space.coefficients(g, u)) > _DEGREE:
                raise Undecided("a factor has a very high degree")
            found: Value = ZERO
            for coefficient in reversed(row):
                found = over(times(z, self._derivative(found, rest, z)) + coefficient, jacobian)
            return found
        c, later = divisors[0], divisors[1:]
        remainder = space.put(g, [(u, fmpq(-c))])
        found = self._all_orders(over(g - remainder, u + c), rest, log_phi, order, others, later)
        if not simplest(remainder):
            return found
        alone = space.put(rest, [(other.u, ZERO) for other in others])
        if tower.variables(z) <= tower.variables(rest - alone):
            raise Undecided("two bound variables stand in denominators, and depend on each other")
        # Σ a(u) x^u/(u + c) is x^-c ∫ x^(c - 1) Σ a(u) x^u dx, with x = z/φ(z).
        factor = times(space.power(z, c), tower.exp(alone - log_phi * c))
        inner = self._all_orders(remainder, rest, log_phi, order, others, later)
        return found + over(integral(space, over(times(inner, factor, jacobian), z), z, [factor]), factor)

    def _roots_of_unity(self, order: int) -> list[Value]:
        """The powers 0, 1, … of a primitive one."""
        if order <= 2:
            return [ONE, -ONE][:order]
        if order == 4:
            root = self.tower.scalar("I")
        else:
            root = (self.tower.root(fmpq(-3), 2) + (1 if order == 6 else -1)) * fmpq(1, 2)
        return [self.tower.power(root, k) for k in range(order)]
