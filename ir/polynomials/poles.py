"""The true denominator of a quotient that holds I. Importing this module loads python-flint.

The canonical form has a real denominator, so it writes 1/(x - I) as (x + I)/(x² + 1), which is 0/0 at -I.
FLINT has no gcd over the Gaussian rationals. But modulo a prime 4k + 1, I is either of two square roots of
-1, and the two images of the true denominator give it back. The result is checked exactly.
"""

from __future__ import annotations

import math

from flint import fmpq, fmpq_mpoly, fmpz, fmpz_mod_mpoly, fmpz_mod_mpoly_ctx

from ir.base import limits
from ir.polynomials.ring import Packed, Ratio, Ring, real, times
from ir.polynomials.sparse import Body


def lowest_terms(top: Body, bottom: Body) -> tuple[Body, Body]:
    """The same quotient without a common factor, even one that holds I."""
    ring = Ring(top.variables() | bottom.variables())
    numerator, denominator = ring.quotient(ring.value(top, bottom))
    norm = real(ring.polynomial(times(numerator, _conjugate(numerator))))
    if ring.quotient(Ratio.of(norm, denominator))[1] == denominator:
        return top, bottom
    bits = 60
    while True:
        if (candidate := _true_denominator(numerator, denominator, _prime(bits))) is not None:
            above, below = ring.quotient(real(times(Ratio(numerator, denominator), candidate)))
            if below.is_one():
                return Packed(above, ring.aliases), Packed(candidate, ring.aliases)
        bits *= 2
        limits.require_work(bits**3 // 1000)


def _conjugate(value: fmpq_mpoly) -> fmpq_mpoly:
    return 2 * value.subs({0: 0}) - value


def _prime(bits: int) -> int:
    candidate = (1 << bits) + 1
    while not fmpz(candidate).is_probable_prime():
        candidate += 4
    return candidate


def _true_denominator(top: fmpq_mpoly, bottom: fmpq_mpoly, prime: int) -> fmpq_mpoly | None:
    """bottom/gcd(top, bottom), if its coefficients are small enough to be read from this prime."""
    if any(number.q % prime == 0 for number in (*top.coeffs(), *bottom.coeffs())):
        return None
    context = fmpz_mod_mpoly_ctx.get(top.context().names(), modulus=prime, ordering="lex")

    def image(value: fmpq_mpoly) -> fmpz_mod_mpoly:
        return context.from_dict({k: int(c.p) * pow(int(c.q), -1, prime) % prime for k, c in value.terms()})

    root, above, below = int(fmpz(prime - 1).sqrtmod(prime)), image(top), image(bottom)
    plus, minus = (below / below.gcd(above.subs({0: unit})) for unit in (root, prime - root))
    twice = plus + minus + context.gen(0) * (plus - minus) * pow(root, -1, prime)
    return top.context().from_dict({k: _fraction(int(c), prime) / 2 for k, c in twice.terms()})


def _fraction(residue: int, prime: int) -> fmpq:
    """The fraction with small terms that has this residue, by Euclid's algorithm."""
    large, small, before, last = prime, residue, 0, 1
    bound = math.isqrt(prime // 2)
    while small > bound:
        quotient = large // small
        large, small, before, last = small, large - quotient * small, last, before - quotient * last
    return fmpq(small, last)
