"""Many power series at once, modulo a prime.

Row k of an array holds the coefficients of t^k, and each column is one series. Unless it is said otherwise,
a series is the generating function f of an umbra, and begins with 1.
"""

from __future__ import annotations

import math
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from ir.base.exact import Exact

Array = NDArray[np.int64]

PRIME = 536_870_641  # below 2^29, so that 31 products can be added in 63 bits
ROOT_OF_MINUS_ONE = 10_242_553
ROWS = 13  # the search reads the orders 0 to 12
_MIXERS = np.random.default_rng(0).integers(1, 2**62, 2 * ROWS) | 1


def residue(number: Exact) -> int:
    """A rational number modulo the prime."""
    return number.numerator * pow(number.denominator, -1, PRIME) % PRIME


def reduced(a: Array) -> Array:
    """a modulo the prime. NumPy divides by a constant faster than it takes the remainder."""
    return a - a // PRIME * PRIME


def reciprocals(a: Array) -> Array:
    """1/a for each entry of a row, and 1 for 0. Neighbours are multiplied, and share one division."""
    a = np.where(a == 0, 1, a)
    if len(a) <= 16:
        return np.array([pow(int(entry), -1, PRIME) for entry in a], dtype=np.int64)
    pairs = np.append(a, [1] * (len(a) % 2)).astype(np.int64).reshape(-1, 2)
    shared = reciprocals(reduced(pairs[:, 0] * pairs[:, 1]))
    return reduced(pairs[:, ::-1] * shared[:, None]).ravel()[: len(a)]


def weighted(f: Array, weights: list[int]) -> Array:
    """Each coefficient times the weight of its order."""
    return reduced(f * np.array(weights[: len(f)])[:, None])


FACTORIALS = [math.factorial(k) % PRIME for k in range(ROWS)]
OVER_FACTORIALS = [pow(k, -1, PRIME) for k in FACTORIALS]
_OVER = [1, *(pow(k, -1, PRIME) for k in range(1, ROWS))]


def starting(f: Array, constant: int) -> Array:
    """f with another constant term."""
    changed = f.copy()
    changed[0] = constant
    return changed


def scaled(f: Array, c: int) -> Array:
    """f(c t)."""
    return weighted(f, [pow(c, k, PRIME) for k in range(len(f))])


def amplified(f: Array, a: int) -> Array:
    """1 + a (f - 1)."""
    return starting(reduced(f * a), 1)


def _convolved(a: Array, b: Array) -> Array:
    total: Array = np.einsum("i...,i...->...", a, b[::-1])
    return reduced(total)


def times(f: Array, g: Array) -> Array:
    """f g, for any constant terms. The other axes broadcast."""
    return np.stack([_convolved(f[: k + 1], g[: k + 1]) for k in range(len(f))])


def reciprocal(f: Array) -> Array:
    """1/f."""
    out = np.ones_like(f)
    for k in range(1, len(f)):
        out[k] = reduced(-_convolved(f[1 : k + 1], out[:k]))
    return out


def exp(f: Array) -> Array:
    """exp(f - 1), from h′ = f′ h."""
    slope, out = weighted(f, list(range(ROWS))), np.ones_like(f)
    for k in range(1, len(f)):
        out[k] = reduced(_convolved(slope[1 : k + 1], out[:k]) * _OVER[k])
    return out


def log(f: Array) -> Array:
    """1 + log f, from f′ = h′ f."""
    slope = np.zeros_like(f)
    for k in range(1, len(f)):
        slope[k] = reduced(k * f[k] - _convolved(f[1 : k + 1], slope[:k]))
    return starting(weighted(slope, _OVER), 1)


def power(f: Array, exponent: int) -> Array:
    """f^exponent, for a residue."""
    return reciprocal(f) if exponent == PRIME - 1 else exp(amplified(log(f), exponent))


def _powers(f: Array) -> Array:
    """(f - 1)^j, in [j, order, column]."""
    table = np.zeros((len(f), *f.shape), dtype=np.int64)
    table[0, 0] = 1
    for k in range(1, len(f)):
        table[1 : k + 1, k] = reduced(np.einsum("ia,jia->ja", f[k:0:-1], table[:k, :k]))
    return table


def composed(outer: Array, inner: Array) -> Array:
    """f(g - 1) for every outer f and every inner g, in [order, outer, inner]."""
    return reduced(np.einsum("ja,jkb->kab", outer, _powers(inner)))


def composed_in_pairs(outer: Array, inner: Array) -> Array:
    """f(g - 1), column by column."""
    return reduced(np.einsum("ja,jka->ka", outer, _powers(inner)))


def inverse(f: Array) -> Array:
    """1 + the compositional inverse of f - 1; just 1 where there is none."""
    table, out = _powers(f), np.zeros_like(f)
    step = reciprocals(f[1])
    out[1] = divisor = step
    for k in range(2, len(f)):
        divisor = reduced(divisor * step)
        out[k] = reduced(reduced(-np.einsum("ja,ja->a", out[:k], table[:k, k])) * divisor)
    return starting(out * (f[1] != 0), 1)


def raised(f: Array) -> Array:
    """1 + t f."""
    return np.concatenate([np.ones_like(f[:1]), f[:-1]])


def normalized(f: Array) -> Array:
    """A series with any constant term c, as f/c; or as 1 + f if c is 0."""
    return starting(reduced(f * reciprocals(f[0])), 1)


def hashes(f: Array) -> Array:
    """One number for each column."""
    mixed: Array = _MIXERS[: len(f)] @ f + len(f)
    return mixed


def shapes(tail: Array) -> Array:
    """A hash of each column that is the same for h(t) and a h(c t); 0 for a column of zeros.

    If h begins with h0 t^i + h1 t^(i + d), then (h[i + k]/h0)^d/(h1/h0)^k depends on neither a nor c.
    """
    rows, first = len(tail), (tail != 0).argmax(axis=0)
    h = tail.copy()
    late = np.flatnonzero(first)
    padded = np.concatenate([tail[:, late], np.zeros_like(tail[:, late])])
    h[:, late] = np.take_along_axis(padded, first[late] + np.arange(rows)[:, None], axis=0)
    empty = h[0] == 0
    h = reduced(h * reciprocals(h[0]))
    gap = (h[1:] != 0).argmax(axis=0) + 1
    step = reciprocals(h[gap, np.arange(h.shape[1])])
    plain = h.copy()
    for d in range(2, int(gap.max(initial=1)) + 1):
        wide = np.flatnonzero(gap >= d)
        h[:, wide] = reduced(h[:, wide] * plain[:, wide])
    divisor = step
    for k in range(1, rows):
        h[k], divisor = reduced(h[k] * divisor), reduced(divisor * step)
    return np.where(empty, 0, hashes(h) + first * _MIXERS[-1])


def is_recurrent(tail: Array) -> NDArray[np.bool_]:
    """Whether 2d + 1 coefficients obey a linear recurrence of order d: their Hankel determinant is 0."""
    size = (len(tail) + 1) // 2
    minors: dict[tuple[int, ...], Array] = {(): np.ones_like(tail[0])}
    for row in range(size):
        larger = {}
        for columns in combinations(range(size), row + 1):
            total = np.zeros_like(tail[0])
            for place, column in enumerate(columns):
                total = tail[row + column] * minors[columns[:place] + columns[place + 1 :]] - total
            larger[columns] = reduced(total)
        minors = larger
    return np.equal(minors[tuple(range(size))], 0)
