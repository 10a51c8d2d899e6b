"""The audit's numbers: residues modulo a large prime, and the work that they cost."""

from __future__ import annotations

import math
from fractions import Fraction
from hashlib import blake2b

import attrs

# PRIME - 1 is a multiple of 4096 and of every prime below 37, so these and -1 have square roots.
PRIME = 66814286504060419136701805697980559361
_NON_SQUARE = 37
_SMALL = 10**9  # a residue this near to 0 is that whole number; a random one never is


class NoValue(Exception):
    """A term has no value in one instance, or none that the audit can find. The text says why."""


class NoRoot(NoValue):
    """A root does not exist modulo the prime. With other random values it may."""


class Spent(Exception):
    """The budget is used up."""


@attrs.define
class Budget:
    """The work that is left, in units of about one multiplication."""

    left: int = 0

    def spend(self, work: int) -> None:
        """Call this before the work is done."""
        self.left -= work
        if self.left < 0:
            raise Spent


def draw(*label: object) -> int:
    """The pseudo-random residue that belongs to a label. It has square, cube and fourth roots."""
    return pow(int.from_bytes(blake2b(repr(label).encode(), digest_size=20).digest()), 12, PRIME)


@attrs.define(eq=False)
class Residues:
    """The whole numbers modulo PRIME or, inside a derivative, modulo a power of it."""

    budget: Budget
    modulus: int = PRIME
    chosen: set[tuple[int, int]] = attrs.Factory(set)  # the base and degree of each root that was a choice

    def spend(self, work: int) -> None:
        """Longer residues cost more."""
        self.budget.spend(work * (self.modulus.bit_length() // 256 + 1) ** 2)

    def of(self, number: int | Fraction) -> int:
        """The residue of a rational number."""
        return number.numerator * self.power(number.denominator, -1) % self.modulus

    def power(self, base: int, exponent: int) -> int:
        """base^exponent, with 0^0 = 1."""
        if base == 1:
            return 1
        if exponent < 0 and base % PRIME == 0:
            raise NoValue("it divides by zero")
        self.spend(exponent.bit_length() + 30 * (exponent < 0))
        return pow(base, exponent, self.modulus)

    def factorial(self, n: int) -> int:
        """n!, which has a pole at each negative n."""
        if n < 0:
            raise NoValue("it divides by zero")
        self.spend(1 + n * n // 500)
        return math.factorial(n) % self.modulus

    def unity(self, order: int) -> int:
        """A primitive root of unity, whose order divides 4096; that of order 4 is I."""
        self.spend(self.modulus.bit_length())
        return pow(_NON_SQUARE, (PRIME - 1) // order * (self.modulus // PRIME), self.modulus)

    def whole(self, residue: int) -> int:
        """The small whole number that has this residue."""
        number = (residue + _SMALL) % self.modulus - _SMALL
        if number > _SMALL:
            raise NoValue("an exponent, an index or the end of a sum is not a known whole number")
        return number

    def fraction(self, residue: int) -> Fraction | None:
        """The fraction with this residue whose terms are both below 2^48, if there is one."""
        (above, x), (top, bottom) = (self.modulus, 0), (residue, 1)
        while top >> 48:  # Euclid's algorithm keeps top = bottom*residue
            (above, x), (top, bottom) = (top, bottom), (above % top, x - above // top * bottom)
        return None if abs(bottom) >> 48 else Fraction(top, bottom)

    def root(self, base: int, exponent: int, any_root: bool) -> int:
        """base^exponent for a residue as exponent: the positive root if it is rational, or else any one."""
        if base == 1:
            return 1
        self.spend(1 if exponent < _SMALL else 20)
        if (ratio := self.fraction(exponent)) is None or ratio.denominator > 64:
            raise NoValue("it has a power whose exponent is not a small fraction")
        if (degree := ratio.denominator) == 1:
            return self.power(base, ratio.numerator)
        from flint import fmpz, fmpz_mod_poly_ctx

        if (number := self.fraction(base)) is not None and number >= 0:
            exact = Fraction(*(int(fmpz(part).root(degree)) for part in number.as_integer_ratio()))
            if exact**degree == number:
                return self.power(self.of(exact), ratio.numerator)
        if not any_root or self.modulus != PRIME:
            raise NoValue("it has a root that is not rational")
        self.spend(1000 * degree)
        roots = fmpz_mod_poly_ctx(PRIME)([-base, *[0] * (degree - 1), 1]).roots()
        if not roots:
            raise NoRoot("it has a root that does not exist modulo the prime")
        self.chosen.add((base, degree))
        return self.power(min(int(root) for root, _ in roots), ratio.numerator)
