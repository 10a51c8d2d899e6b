"""How to sum a piece: each coordinate must give one coefficient of a generating function.

E[p^u]/u! is the coefficient of z^u in the generating function of p. So each coordinate needs one factorial
below the line, and the other factorials must be moments: (a + u)!/a! is E[((a + 1).ū)^u], and u! is E[ū^u].
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import islice

import attrs

from ir.base.walk import nodes
from ir.polynomials.ring import Value
from ir.terms.algebra import ONE, ZERO, monomial
from ir.terms.node import Term
from ir.terms.structure import support
from ir.terms.umbrae import CHI, NAMED, Dot
from rewrite.prover.closed.tower import Undecided, over, times
from rewrite.prover.methods.forms.cones import Affine, Cone
from rewrite.prover.methods.forms.factorials import cancelled, over_copies, poles, simplified
from rewrite.prover.methods.forms.pieces import UNIFORM, Argument, Piece, settled
from rewrite.prover.methods.forms.workspace import Workspace

UBAR = NAMED["ubar"]
_PAIRINGS = 300
_STEP = 100  # the work of one step in pairing, as `Tower.spend` counts it
_STRIDES = (1, 2, 3, 4, 6)  # those whose roots of unity are quadratic
# What a plan costs, so that the simplest is tried first.
_SECTION, _INTEGRAL, _LAGRANGE, _PRODUCT, BLOCKED = 1, 3, 2, 10, 1_000


@attrs.frozen
class Axis:
    """A coordinate v as the order u = stride*v + start of a coefficient: E[rate^(u + lead)]/u!.

    The summand is also divided by u + c for each c in `divisors`.
    """

    coordinate: Term
    stride: int
    start: int
    rate: Term
    lead: int = 0
    divisors: tuple[int, ...] = ()


@attrs.frozen
class Shared:
    """E[base^(u + lead)]/(u + divisor), where u is the sum of the orders of several axes."""

    base: Term
    coordinates: frozenset[Term]
    lead: int
    divisor: int


@attrs.frozen(eq=False)
class Plan:
    """Σ scale · Π base^exponent · E[Π factors · Π axes], where the bases are free of the variables."""

    cone: Cone
    scale: Value  # a polynomial in the variables, unless the plan is blocked
    geometric: dict[Term, Affine]
    factors: tuple[Term, ...]
    axes: tuple[Axis, ...]
    poles: tuple[tuple[Value, int], ...]  # what the summand is divided by
    cost: int
    shared: tuple[Shared, ...] = ()


@attrs.frozen
class _Power:
    base: Term
    exponent: Affine  # in the coordinates
    leans: frozenset[Term]  # the coordinates that the base depends on


class _Cut(Exception):
    """The cone must first be cut where this form changes its sign."""

    def __init__(self, form: Affine) -> None:
        self.form = form


def plans(space: Workspace, piece: Piece, cuts: int = 8) -> list[Plan]:
    """The cheapest way to sum each part of a piece."""
    found = []
    for part in simplified(space, piece):
        try:
            best = _Planner(space, part).best()
            if best.cost < BLOCKED or (instead := over_copies(space, part)) is None:
                found.append(best)
                continue
        except _Cut as cut:
            inside, outside = part.cone.split(cut.form)
            instead = part.on([*inside, *outside])
        if not cuts:
            raise Undecided("the region of summation falls into too many parts")
        for smaller in instead:
            found += [plan for each in settled(space, smaller) for plan in plans(space, each, cuts - 1)]
    return found


class _Planner:
    def __init__(self, space: Workspace, piece: Piece) -> None:
        self.space, self.piece, self.cone = space, piece, piece.cone
        self.primes = piece.primes
        self.geometric: dict[Term, Affine] = {}
        self.powers: list[_Power] = []
        self.quotients: dict[tuple[int, Argument | None], _Power] = {}
        for base, exponent in piece.powers.items():
            if base.umbral or self._leans(base):
                self.powers.append(_Power(base, self.cone.image(exponent), self._leans(base)))
            else:
                self.geometric[base] = exponent

    def _leans(self, term: Term, form: Affine | None = None) -> frozenset[Term]:
        images = [self.cone.images[part] for part in nodes(term) if part in self.cone.images]
        return frozenset(v for image in [*images, self.cone.image(form or Affine())] for v in image.variables)

    def _fresh(self, letter: Term) -> Term:
        self.primes += 1
        return letter.prime(self.primes)

    def best(self) -> Plan:
        above = [argument for argument, n in self.piece.factorials.items() for _ in range(n)]
        below = [argument for argument, n in self.piece.factorials.items() for _ in range(-n)]
        options: list[tuple[int, int, list[_Power], dict[Term, Affine]]] = []
        for powers, left in islice(self._pairings(above, below), _PAIRINGS):
            shape = self._shape([*self.powers, *powers], left)
            if shape is not None:
                options.append((shape[0], len(options), [*self.powers, *powers], shape[1]))
        if not options and (beta := self._by_beta_integral(below)):
            return _Planner(self.space, beta).best()
        if not options:
            raise Undecided("the summand is no coefficient of a generating function that the methods know")
        found: list[Plan] = []
        for cost, _, powers, orders in sorted(options)[:4]:
            if not found or cost < found[0].cost:
                found.append(self._plan(cost, powers, orders))
                found.sort(key=lambda plan: plan.cost)
        return found[0]

    def _by_beta_integral(self, below: Sequence[Argument]) -> Piece | None:
        """1/(a + b + 1)! is E[U^a (1 - U)^b]/(a! b!) for a uniform U."""
        for argument in below:
            image = self.cone.image(argument.whole)
            if argument.rest is ZERO and len(image.slopes) == 2:
                a, b = (self.cone.back(Affine((pair,))) for pair in image.slopes)
                piece = self.piece.with_factorials(
                    (argument, 1), (a + max(0, image.constant - 1), -1), (b, -1)
                )
                uniform = self._fresh(UNIFORM)
                piece = piece.with_power(uniform, a + max(0, image.constant - 1)).with_power(1 - uniform, b)
                scale = piece.scale if image.constant else times(piece.scale, self.space.form(a + b + 1))
                return cancelled(self.space, attrs.evolve(piece, scale=scale, primes=self.primes))
        return None

    def _pairings(
        self, above: Sequence[Argument], below: Sequence[Argument]
    ) -> Iterator[tuple[list[_Power], list[Argument]]]:
        """Each way to write the factorials above the line as moments, with those that are left below."""
        self.space.tower.spend(_STEP)
        images = [self.cone.image(argument.whole).slopes for argument in below if argument.rest is ZERO]
        if len(below) - len({slopes[0][0] for slopes in images if len(slopes) == 1}) > len(above):
            return  # each coordinate can keep only one, so too many are left
        if not above:
            yield [], list(below)
            return
        top = above[0]
        for bottom in [*dict.fromkeys(below), None]:
            length = self.cone.image(top.whole - bottom.whole if bottom else top.whole)
            if top.rest is (bottom.rest if bottom else ZERO) and all(slope > 0 for _, slope in length.slopes):
                left = list(below)
                if bottom:
                    left.remove(bottom)
                if (pair := (len(above), bottom)) not in self.quotients:
                    self.quotients[pair] = self._quotient(top, bottom, length)
                power = self.quotients[pair]
                yield from (([power, *powers], rest) for powers, rest in self._pairings(above[1:], left))

    def _quotient(self, top: Argument, bottom: Argument | None, length: Affine) -> _Power:
        """As a rising or a falling factorial, whichever starts further from the coordinates of its length."""
        if bottom is None:
            return _Power(self._fresh(UBAR), length, frozenset())
        rising, falling = self._leans(bottom.rest, bottom.whole), self._leans(top.rest, top.whole)
        if len(rising & length.variables) <= len(falling & length.variables):
            return _Power(Dot(bottom.rest + (bottom.whole + 1).term, self._fresh(UBAR)), length, rising)
        return _Power(Dot(top.rest + top.whole.term, self._fresh(CHI)), length, falling)

    def _shape(self, powers: list[_Power], below: list[Argument]) -> tuple[int, dict[Term, Affine]] | None:
        """The cost, and the factorial that each coordinate has below the line; None if there is no plan."""
        orders: dict[Term, Affine] = {}
        for argument in below:
            image = self.cone.image(argument.whole)
            if argument.rest is not ZERO or len(image.slopes) != 1 or image.slopes[0][0] in orders:
                return None
            orders[image.slopes[0][0]] = image
        cost = 0
        leans: dict[Term, set[Term]] = {}
        for v in self.cone.coordinates:
            moving = [power for power in powers if power.exponent.slope(v)]
            stride = orders[v].slope(v) if v in orders else 0
            if moving and (not stride or any(power.exponent.slope(v) % stride for power in moving)):
                return None
            if stride and stride not in _STRIDES:
                return None
            if sum(power.exponent.slope(v) for power in moving) > stride:
                if not all(power.base.umbral for power in moving):
                    return None
                cost += _PRODUCT
            cost += _SECTION * (stride > 1)
            leans[v] = {u for power in moving for u in power.leans}
        while ready := [v for v in leans if leans[v].isdisjoint(leans)]:
            leans = {v: others for v, others in leans.items() if v not in ready}
        cost += _LAGRANGE * len(leans)  # these count their own copies, in a circle
        return cost + sum(power.exponent.constant < 0 for power in powers), orders

    def _linear(self, pole: Value) -> Affine | None:
        """A denominator as a form in one coordinate, with a positive slope."""
        form = self.space.affine(pole, self.cone.images)
        image = form and self.cone.image(form)
        return None if not image or len(image.slopes) != 1 else image if image.slopes[0][1] > 0 else -image

    def _plan(self, cost: int, powers: list[_Power], orders: dict[Term, Affine]) -> Plan:
        space, cone, scale = self.space, self.cone, self.piece.scale
        given = [form for pole, _ in poles(space, self.piece) if (form := self._linear(pole))]
        for form in [*(power.exponent for power in powers), *(form - 1 for form in given)]:
            if form.constant < 0:
                raise _Cut(cone.back(form))
        spare = {power: power.exponent.constant for power in powers}
        axes: dict[Term, Axis] = {}
        for v in cone.coordinates:
            lines = [form for form in given if form.slope(v)]
            if v not in orders:  # a geometric series is the generating function of ū
                stride = math.lcm(*(f.slope(v) // math.gcd(f.slope(v), f.constant) for f in lines))
                axes[v] = Axis(v, stride if stride in _STRIDES else 1, 0, self._fresh(UBAR))
                continue
            stride, offset = orders[v].slope(v), orders[v].constant
            shares = {power: k // stride for power in powers if (k := power.exponent.slope(v))}
            caps = [max(0, form.constant * stride // form.slope(v) - 1) for form in lines]
            start = min([offset, *caps, *(spare[power] // share for power, share in shares.items())])
            for power, share in shares.items():
                spare[power] -= share * start
            order = space.form(cone.back(orders[v] - offset + start))
            scale = over(scale, space.rising(order + 1, offset - start))
            axes[v] = Axis(v, stride, start, monomial([power.base for power in shares], shares.values()))
        for v in orders:
            shares = {power: k // axes[v].stride for power in powers if (k := power.exponent.slope(v))}
            lead = min((spare[power] // share for power, share in shares.items()), default=0)
            for power, share in shares.items():
                spare[power] -= share * lead
            axes[v] = attrs.evolve(axes[v], lead=lead)
        found = poles(space, attrs.evolve(self.piece, scale=scale))
        shared = []
        for pole, n in found:
            if n == 1 and (joint := self._shared(axes, spare, pole)):
                shared.append(joint[0])
                scale, cost = times(scale, joint[1]), cost + _INTEGRAL
            elif (cleared := self._divided(axes, pole, n)) is None:
                cost += BLOCKED
            else:
                scale, cost = scale * cleared, cost + _INTEGRAL * n
        factors = tuple(monomial([power.base], [k]) for power, k in spare.items() if k)
        return Plan(
            cone,
            scale,
            self.geometric,
            factors or (ONE,),
            tuple(axes.values()),
            tuple(found),
            cost,
            tuple(shared),
        )

    def _shared(
        self, axes: dict[Term, Axis], spare: dict[_Power, int], pole: Value
    ) -> tuple[Shared, Value] | None:
        """Take a power and its denominator off their axes, as in E[p^(m + k + 1)]/(m + k + 1)."""
        form = self.space.affine(pole, self.cone.images)
        if form is None or len((image := self.cone.image(form)).slopes) < 2:
            return None
        image = image if image.slopes[0][1] > 0 else -image
        own = [axes[v] for v in image.variables]
        divisor = image.constant - sum(axis.start for axis in own)
        for power in spare:
            others = support(*(other.base for other in spare if other is not power))
            alone = power.base.umbral and others.isdisjoint(support(power.base))
            fits = all(a.rate is power.base and a.stride == image.slope(a.coordinate) for a in own)
            fixed = self.cone.images.keys().isdisjoint(nodes(power.base))
            if alone and fits and fixed and divisor > 0 and power.exponent.linear == image.linear:
                lead = spare.pop(power) + sum(axis.lead for axis in own)
                axes.update({axis.coordinate: attrs.evolve(axis, rate=ZERO, lead=0) for axis in own})
                return Shared(power.base, frozenset(image.variables), lead, divisor), self.space.form(
                    self.cone.back(image)
                )
        return None

    def _divided(self, axes: dict[Term, Axis], pole: Value, n: int) -> Value | None:
        """Hand a denominator to its axis as (u + c)^n, and give that; None if it has not this form."""
        if (form := self._linear(pole)) is None:
            return None
        ((v, slope),) = form.slopes
        axis = axes[v]
        shifted, rest = divmod(form.constant * axis.stride, slope)
        if rest or shifted <= axis.start:
            return None
        axes[v] = attrs.evolve(axis, divisors=axis.divisors + (shifted - axis.start,) * n)
        return self.space.power(self.space.form(self.cone.back(Affine(((v, axis.stride),), shifted))), n)
