"""Laurent series in one variable s, each of which knows how far it is right."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence
from fractions import Fraction
from operator import mul

import attrs

from rewrite.proof.audit.residues import NoValue, Residues

# The derivatives at 0. For log they are those of log(1 + z).
DERIVATIVES: dict[str, Callable[[int], int | Fraction]] = {
    "exp": lambda k: 1,
    "log": lambda k: k and (-1) ** (k - 1) * math.factorial(k - 1),
    "sin": lambda k: (0, 1, 0, -1)[k % 4],
    "cos": lambda k: (1, 0, -1, 0)[k % 4],
    "sinh": lambda k: k % 2,
    "cosh": lambda k: 1 - k % 2,
    "asin": lambda k: k % 2 and math.prod(range(1, k, 2)) ** 2,
    "asinh": lambda k: k % 2 and (-1) ** (k // 2) * math.prod(range(1, k, 2)) ** 2,
    "atan": lambda k: k % 2 and (-1) ** (k // 2) * math.factorial(k - 1),
    "atanh": lambda k: k % 2 and math.factorial(k - 1),
    "LambertW": lambda k: k and (-k) ** (k - 1),
}
QUOTIENTS = {"tan": ("sin", "cos"), "tanh": ("sinh", "cosh")}


def _derivative(name: str, k: int) -> int | Fraction:
    if name in DERIVATIVES:
        return DERIVATIVES[name](k)
    if not (bessel := re.fullmatch(r"bessel([ij])(\d+)", name)):
        raise NoValue(f"it has the function {name}, which the audit does not know")
    half, odd = divmod(k - int(bessel[2]), 2)
    sign = -1 if bessel[1] == "j" and half % 2 else 1
    return 0 if odd or half < 0 else Fraction(sign * math.comb(k, half), 2**k)


class Cancelled(Exception):
    """Too few terms were carried: those that are needed have cancelled."""


class Ramified(Exception):
    """A fractional power of s occurs."""


@attrs.frozen
class Laurent:
    """s^low (terms[0] + terms[1] s + …) + O(s^end). Without terms, low = end; without error, end = ∞."""

    low: float
    terms: Sequence[int]
    end: float

    def __getitem__(self, degree: int) -> int:
        return self.terms[int(degree - self.low)] if 0 <= degree - self.low < len(self.terms) else 0


@attrs.frozen
class Laurents:
    """The arithmetic of series that keep at most `length` terms."""

    ring: Residues
    length: int

    def of(self, terms: Sequence[int], low: float = 0, end: float = math.inf) -> Laurent:
        """The series with these terms, less the zeros at both ends."""
        self.ring.spend(10 + len(terms))
        terms = [term % self.ring.modulus for term in terms]
        kept = [k for k, term in enumerate(terms) if term and low + k < end]
        if not kept:
            return Laurent(end, (), end)
        first, last = kept[0], kept[-1]
        if last - first >= self.length:
            last, end = first + self.length - 1, low + first + self.length
        return Laurent(low + first, terms[first : last + 1], end)

    def plus(self, a: Laurent, b: Laurent) -> Laurent:
        """a + b."""
        end, present = min(a.end, b.end), [x for x in (a, b) if x.terms]
        low = int(min((x.low for x in present), default=0))
        high = int(max((x.low + len(x.terms) for x in present), default=0))
        self.ring.spend(3 * (high - low))
        return self.of([a[k] + b[k] for k in range(low, high)], low, end)

    def times(self, a: Laurent, b: Laurent) -> Laurent:
        """a b."""
        low, end = a.low + b.low, min(a.end + b.low, b.end + a.low)
        count = len(a.terms) + len(b.terms) - 1 if a.terms and b.terms else 0
        if count > self.length:
            count, end = self.length, min(end, low + self.length)
        self.ring.spend(count * (3 + min(len(a.terms), len(b.terms)) // 2))
        short, long = sorted((a.terms, b.terms), key=len)
        backward = [*[0] * count, *reversed(long)]
        terms = [sum(map(mul, short, backward[len(backward) - 1 - k :])) for k in range(count)]
        return self.of(terms, low, end)

    def power(self, a: Laurent, exponent: int, any_root: bool = False) -> Laurent:
        """a^e for a residue e. With b = a^e, the terms follow one by one from a b′ = e a′ b."""
        ring, ratio = self.ring, self.ring.fraction(exponent)
        if not exponent:
            return self.of([1])
        if not a.terms and ratio is not None and ratio > 0:
            return self.of([], end=a.end if a.end == math.inf else math.ceil(a.end * ratio))
        if not a.terms:
            raise NoValue("it divides by zero") if a.end == math.inf else Cancelled
        if a.low and ratio is None:
            raise NoValue("it has a power that is not a series")
        if (low := int(a.low) * (ratio or 0)) % 1:
            raise Ramified
        terms = [ring.root(a.terms[0], exponent, any_root or a.low != 0)]
        known = a.end - a.low if len(a.terms) == 1 else min(a.end - a.low, self.length)
        for k in range(1, int(known) if len(a.terms) > 1 else 0):
            ring.spend(2 * min(k, len(a.terms)))
            total = sum(
                (exponent * j + j - k) * c * terms[k - j] for j, c in enumerate(a.terms[1 : k + 1], 1)
            )
            terms.append(total * ring.power(k * a.terms[0], -1) % ring.modulus)
        return self.of(terms, int(low), int(low) + known)

    def powers(self, a: Laurent) -> list[Laurent]:
        """a^k/k! for a series that is 0 at 0, until the next is O(s^length)."""
        if a.low < 1:
            raise (
                NoValue("it has a function at a point where its value is not rational")
                if a.terms
                else Cancelled
            )
        found = [self.of([1])]
        while len(found) * a.low < self.length:
            step = self.times(a, self.of([self.ring.power(len(found), -1)], end=self.length - found[-1].low))
            found.append(self.times(found[-1], step))
        return found

    def function(self, name: str, a: Laurent) -> Laurent:
        """An elementary or special function of a series, by Taylor's formula."""
        if name in QUOTIENTS:
            above, below = (self.function(part, a) for part in QUOTIENTS[name])
            return self.times(above, self.power(below, self.ring.of(-1)))
        total = self.of([], end=self.length)
        for k, power in enumerate(self.powers(self.plus(a, self.of([-1])) if name == "log" else a)):
            total = self.plus(total, self.times(power, self.of([self.ring.of(_derivative(name, k))])))
        return total
