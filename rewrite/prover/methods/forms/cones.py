"""Regions of whole points, cut into cones in which each coordinate runs from 0 up by itself.

The region 0 ≤ k ≤ n is one cone, with the coordinates k and n - k. An inequality cuts a cone into cones,
by Elliott's reduction: of two coordinates, either p ≥ q or q > p.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import cycle

import attrs

from ir.base.exact import Exact
from ir.base.walk import fold
from ir.terms.algebra import ONE, Number, Product, Sum, Symbol, add, mul
from ir.terms.node import Term
from rewrite.proof.claims import Range
from rewrite.prover.closed.tower import Undecided

_RESIDUES = 12  # classes into which one cut may divide a cone
_CUTS = 3_000  # cones that one inequality may go through


@attrs.frozen
class Affine:
    """A whole number plus whole multiples of variables, such as 2n - k + 1."""

    slopes: tuple[tuple[Term, int], ...] = ()
    constant: int = 0

    @staticmethod
    def of(slopes: Mapping[Term, int], constant: int = 0) -> Affine:
        """The form with these slopes, of which some may be 0."""
        listed = sorted((pair for pair in slopes.items() if pair[1]), key=lambda pair: pair[0].key)
        return Affine(tuple(listed), constant)

    @staticmethod
    def read(term: Term, variables: Collection[Term]) -> Affine | None:
        """The term as a form in the variables, if it is one."""
        Form = dict[Term, Exact] | None

        def combine(part: Term, below: list[Form]) -> Form:
            forms = [form for form in below if form is not None]
            if isinstance(part, Number) or part in variables:
                return {ONE: part.value} if isinstance(part, Number) else {part: 1}
            if len(forms) < len(below) or not isinstance(part, Sum | Product):
                return None
            counted = list(zip(forms, part.counts, strict=True))
            if isinstance(part, Sum):
                return {v: sum(n * form.get(v, 0) for form, n in counted) for each in forms for v in each}
            moving = [form for form, n in counted for _ in range(min(n, 2)) if form.keys() != {ONE}]
            scale: Exact = 1
            for form, n in counted:
                scale *= form[ONE] ** n if form.keys() == {ONE} else 1
            if len(moving) > 1:
                return None
            return {v: scale * c for v, c in moving[0].items()} if moving else {ONE: scale}

        form = fold(term, combine)
        if form is None or any(Fraction(c).denominator > 1 for c in form.values()):
            return None
        return Affine.of({v: int(c) for v, c in form.items() if v is not ONE}, int(form.get(ONE, 0)))

    @property
    def variables(self) -> set[Term]:
        """Those whose slope is not 0."""
        return {variable for variable, _ in self.slopes}

    @property
    def linear(self) -> Affine:
        """The form without its constant."""
        return Affine(self.slopes)

    @property
    def term(self) -> Term:
        """The form as a term."""
        return add(*(mul(slope, variable) for variable, slope in self.slopes), self.constant)

    def slope(self, variable: Term) -> int:
        """The multiple of one variable."""
        return dict(self.slopes).get(variable, 0)

    def at(self, images: Mapping[Term, Affine]) -> Affine:
        """With forms put in for some variables, all at once."""
        slopes: dict[Term, int] = {}
        constant = self.constant
        for variable, slope in self.slopes:
            image = images.get(variable) or Affine(((variable, 1),))
            constant += slope * image.constant
            for other, step in image.slopes:
                slopes[other] = slopes.get(other, 0) + slope * step
        return Affine.of(slopes, constant)

    def __add__(self, other: Affine | int) -> Affine:
        if isinstance(other, int):
            return Affine(self.slopes, self.constant + other)
        slopes = dict(self.slopes)
        for variable, slope in other.slopes:
            slopes[variable] = slopes.get(variable, 0) + slope
        return Affine.of(slopes, self.constant + other.constant)

    def __mul__(self, scale: int) -> Affine:
        return Affine(tuple((v, slope * scale) for v, slope in self.slopes if scale), self.constant * scale)

    def __neg__(self) -> Affine:
        return self * -1

    def __sub__(self, other: Affine | int) -> Affine:
        return self + -other


ONCE = Affine((), 1)


def plain(variable: Term) -> Affine:
    """One variable as a form."""
    return Affine(((variable, 1),))


def affine(term: Term, variables: Collection[Term], role: str) -> Affine:
    """As `Affine.read`, where no method can go on without the form."""
    if (form := Affine.read(term, variables)) is None:
        raise Undecided(f"{role} {term!r} is not linear in the bound variables, with whole coefficients")
    return form


@attrs.frozen(eq=False)
class Cone:
    """The points at which each coordinate is a whole number, 0 or more.

    A coordinate takes the name of the variable that it began as. So a form is either in the variables or
    in the coordinates, and `image` and `back` take it from the one to the other.
    """

    images: Mapping[Term, Affine] = attrs.Factory(dict)  # each variable, in the coordinates
    coordinates: Mapping[Term, Affine] = attrs.Factory(dict)  # each coordinate, in the variables

    def image(self, form: Affine) -> Affine:
        """A form in the variables, as one in the coordinates."""
        return form.at(self.images)

    def back(self, form: Affine) -> Affine:
        """A form in the coordinates, as one in the variables."""
        return form.at(self.coordinates)

    def reduced(self, form: Affine) -> Affine:
        """One form for all those that agree with this one on the cone."""
        return form if len(self.images) == len(self.coordinates) else self.back(self.image(form))

    def _moved(self, coordinate: Term, by: Affine) -> Cone:
        """The part on which a coordinate is at least `by`."""
        images = {v: form.at({coordinate: plain(coordinate) + by}) for v, form in self.images.items()}
        return Cone(images, {**self.coordinates, coordinate: self.back(plain(coordinate) - by)})

    def _pinned(self, coordinate: Term, value: int) -> Cone:
        images = {v: form.at({coordinate: Affine((), value)}) for v, form in self.images.items()}
        return Cone(images, {c: form for c, form in self.coordinates.items() if c is not coordinate})

    def _by_residue(self, coordinate: Term, modulus: int) -> list[Cone]:
        """With c = modulus*c' + r for each r. So k ≤ 2n has two cones, each along k and along 2n - k.

        The quotient c' becomes one more variable, since it is no whole form in the others.
        """
        if modulus == 1:
            return [self]
        quotient = Symbol(f"_{len(self.images)}q", ())
        return [
            Cone(
                {v: form.at({coordinate: plain(coordinate) * modulus + r}) for v, form in self.images.items()}
                | {quotient: plain(coordinate)},
                {**self.coordinates, coordinate: plain(quotient)},
            )
            for r in range(modulus)
        ]

    def split(self, form: Affine) -> tuple[list[Cone], list[Cone]]:
        """The cones on which the form is 0 or more, and those on which it is negative."""
        sides: tuple[list[Cone], list[Cone]] = [], []
        waiting = [self]
        for _ in range(_CUTS):
            if not waiting:
                return sides
            cone = waiting.pop()
            image = cone.image(form)
            negative = image.constant < 0
            if negative:  # -form - 1 is 0 or more exactly where the form is negative
                image = -image - 1
            falling = sorted(((slope, v) for v, slope in image.slopes if slope < 0), key=lambda p: p[0])
            rising = sorted(((-slope, v) for v, slope in image.slopes if slope > 0), key=lambda p: p[0])
            if not falling:
                sides[negative].append(cone)
            elif rising:
                # The part with p ≥ q includes the diagonal; it should be the one that the form favours.
                (_, p), (_, q) = (falling[0], rising[0]) if negative else (rising[0], falling[0])
                a, b = abs(image.slope(p)), abs(image.slope(q))
                a, b = a // math.gcd(a, b), b // math.gcd(a, b)
                if len(image.slopes) == 2 and a > 1 and a * b <= _RESIDUES:
                    waiting += [part for each in cone._by_residue(q, a) for part in each._by_residue(p, b)]
                else:
                    waiting += [cone._moved(q, plain(p) + 1), cone._moved(p, plain(q))]
            else:
                q = falling[0][1]
                waiting += [cone._moved(q, Affine((), 1)), cone._pinned(q, 0)]
        raise Undecided("the region of summation falls into too many parts")

    def within(self, variable: Term, low: Affine, high: Affine | None) -> list[Cone]:
        """With one more variable, which runs from `low` on and perhaps up to `high`."""
        cone = Cone(
            {**self.images, variable: self.image(low) + plain(variable)},
            {**self.coordinates, variable: plain(variable) - low},
        )
        return [cone] if high is None else cone.split(high - plain(variable))[0]


def region(ranges: Iterable[Range], cones: Iterable[Cone] = (Cone(),)) -> list[Cone]:
    """The points in the ranges, as cones that do not overlap."""
    found = list(cones)
    for bound in ranges:
        found = [
            part
            for cone in found
            for part in cone.within(
                bound.variable,
                affine(bound.low, cone.images, "the end"),
                None if bound.high is None else affine(bound.high, cone.images, "the end"),
            )
        ]
    return found


def always(form: Affine, cones: Iterable[Cone]) -> bool:
    """Whether the form is 0 or more at every point."""
    images = (cone.image(form) for cone in cones)
    return all(image.constant >= 0 and all(slope > 0 for _, slope in image.slopes) for image in images)


def zeros(form: Affine, cone: Cone) -> list[Cone]:
    """The part of a cone on which the form is 0."""
    return [part for half in cone.split(form)[0] for part in half.split(-form)[0]]


def points(cones: Iterable[Cone]) -> Iterator[dict[Term, int]]:
    """The points of a bounded region, whose cones have no coordinates."""
    for cone in cones:
        assert not cone.coordinates
        yield {variable: form.constant for variable, form in cone.images.items()}


def some_points(cones: Sequence[Cone]) -> list[dict[Term, int]]:
    """A few low points of a region, on which to try a guess."""
    found = []
    for cone in sorted(cones, key=lambda cone: -len(cone.coordinates))[:2]:
        for steps in ((1, 2, 0), (2, 1, 1), (3, 0, 2), (4, 2, 1)):
            at = {c: Affine((), step) for c, step in zip(cone.coordinates, cycle(steps))}
            found.append({variable: form.at(at).constant for variable, form in cone.images.items()})
    return found
