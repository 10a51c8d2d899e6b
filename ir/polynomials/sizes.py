"""Estimates that come before FLINT's work, since FLINT ends the process when it runs out of memory."""

from __future__ import annotations

import math
from collections.abc import Iterable
from random import Random

from flint import fmpq, fmpq_mpoly, nmod_poly

from ir.base import limits

_HARMLESS_DEGREE = 24  # no quotient of polynomials of this total degree is much longer than they are
_SHORT = 2_000  # terms of a polynomial that are worth looking at one by one
_GLANCE = 100  # and those that a first look takes
_PRIME = 2**61 - 1


def height(value: fmpq | fmpq_mpoly) -> int:
    """The bits of a number, or of a typical coefficient; 0 for 1 and -1."""
    if isinstance(value, fmpq):
        return 0 if (bits := value.height_bits()) < 2 else bits
    size = len(value)
    places = [0, size // 2, size - 1] if size > 8 else [size // 2] * bool(size)
    return max([height(value.coefficient(n)) for n in places], default=0)


def term_size(sample: fmpq_mpoly, bits: int) -> int:
    """The bytes of one term. FLINT spends a field for each variable in it, and leaves room to grow."""
    return int(3 * sample.context().nvars() // 2 + (24 if bits < 60 else 80 + bits // 8))


def require_room(sample: fmpq_mpoly, terms: int, degrees: Iterable[int], bits: int) -> None:
    """Refuse a polynomial in the ring of `sample` with up to so many terms, of these degrees and bits."""
    terms = min(terms, math.prod(int(degree) + 1 for degree in degrees))
    limits.require_bits(bits)
    limits.require_bytes(terms * term_size(sample, bits))


def gcd(left: fmpq_mpoly, right: fmpq_mpoly) -> fmpq_mpoly:
    """The greatest common divisor, unless it or a quotient by it could be too large.

    Few terms may have a long quotient: (x^n - 1)/(x - 1) has n of them.
    """
    if len(left) > 1 and len(right) > 1 and max(left.total_degree(), right.total_degree()) > _HARMLESS_DEGREE:
        _require_short_quotients(left, right)
    return left.gcd(right)


def _require_short_quotients(left: fmpq_mpoly, right: fmpq_mpoly) -> None:
    shared = [n for n, pair in enumerate(zip(left.degrees(), right.degrees(), strict=True)) if min(pair) > 0]
    room = limits.current().memory * 10**5
    if max(_dense_size(p, shared) for p in (left, right)) < room:
        return
    if left == right or max(_filled_size(p, shared, _GLANCE) for p in (left, right)) < room:
        return
    # FLINT divides the exponents by their common step, and x^6 - x^2 is then like x - 1.
    steps = [
        math.gcd(a, b) or 1 for a, b in zip(*(p.deflation_index()[0] for p in (left, right)), strict=True)
    ]
    left, right = ((p / p.term_content()).deflate(steps) for p in (left, right))
    pairs = [sorted((int(left.degrees()[n]), int(right.degrees()[n]))) for n in shared]
    limits.require_bytes(100 * max((high for _, high in pairs), default=0))
    limits.require_work(sum(200 * low + 10 * high for low, high in pairs))
    if max(len(left), len(right)) <= _SHORT:
        shared = [n for n in shared if _image(left, n).gcd(_image(right, n)).degree() > 0]
    limits.require_bytes(max(_filled_size(p, shared, _SHORT) for p in (left, right)))


def _dense_size(value: fmpq_mpoly, places: list[int]) -> int:
    """The bytes of a polynomial if each term were multiplied by all lower powers of these variables."""
    degrees = value.degrees()
    return len(value) * math.prod(int(degrees[n]) + 1 for n in places) * _widest_term(value)


def _filled_size(value: fmpq_mpoly, places: list[int], sample: int) -> int:
    """The bytes of a polynomial if the gaps between its powers of these variables were filled."""
    degrees = value.degrees()
    seen = [value.monomial(n) for n in Random(0).sample(range(len(value)), min(len(value), sample))]
    gaps = [(int(degrees[n]) + 1) // len({monomial[n] for monomial in seen}) for n in places]
    if len(value) > _SHORT:  # a sample misses the rarer exponents
        gaps = [gap for gap in gaps if gap >= 8]
    return len(value) * math.prod(gaps) * _widest_term(value)


def _widest_term(value: fmpq_mpoly) -> int:
    return term_size(value, max(map(height, value.coeffs())) if len(value) <= 8 else height(value))


def _image(value: fmpq_mpoly, place: int) -> nmod_poly:
    """A polynomial in one variable modulo a prime, with fixed random numbers for the other variables."""
    source = Random(0)
    point = [1 if n == place else source.randrange(_PRIME) for n in range(value.context().nvars())]
    coefficients = [0] * (int(value.degrees()[place]) + 1)
    for exponents, number in value.terms():
        powers = (pow(x, int(k), _PRIME) for x, k in zip(point, exponents, strict=True) if k)
        residue = int(number.p % _PRIME) * pow(int(number.q % _PRIME), _PRIME - 2, _PRIME)
        coefficients[exponents[place]] += math.prod(powers, start=residue)
    return nmod_poly(coefficients, _PRIME)
