"""Where the two halves of the search meet, and the series that are recognized without a search."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial, reduce

import numpy as np
from flint import nmod_mat, nmod_poly

from ir.base.errors import UmbraError
from ir.terms.algebra import add, monomial, mul
from ir.terms.node import Term
from ir.terms.umbrae import DotPower
from umbra.discovery.naming import forms, series
from umbra.discovery.naming.constants import Unrecognized, recognized
from umbra.discovery.naming.forms import Form, T
from umbra.discovery.naming.pools import Bank, Batch, Wrapper, remainders
from umbra.discovery.naming.series import PRIME, Array

Meeting = tuple[int, Batch[Wrapper], int, Callable[[list[int]], Iterator[Form]]]
_CHUNK = 16_000
_TWINS = 4  # entries of the bank that are tried for one shape
_MEETINGS = 150  # of one kind, from one chunk
_TRIES, _FORMS = 1500, 60  # meetings that are fitted, and forms that are written, in one search
_HEAD, _RATIONAL = 2, 6  # what it costs to fit the first two orders freely, and to fit a rational function


def search(targets: Sequence[tuple[int, Array, Wrapper]], bank: Bank, budget: int) -> list[Form]:
    """Forms whose series agree with the target modulo the prime, roughly the cheapest first."""
    meetings = [
        meeting
        for batch in remainders(targets, bank, budget)
        for start in range(0, len(batch), _CHUNK)
        for meeting in _meetings(batch, start, bank)
    ]
    found: list[Form] = []
    for _, batch, column, fit in sorted(meetings, key=lambda meeting: meeting[0])[:_TRIES]:
        with suppress(Unrecognized, UmbraError):
            found += [batch.meaning(column)(form) for form in fit(batch.stored[:, column].tolist())]
        if len(found) >= _FORMS:
            break
    return found


def _meetings(batch: Batch[Wrapper], start: int, bank: Bank) -> Iterator[Meeting]:
    chunk = batch.part(start, _CHUNK)
    rows = len(chunk)
    for low in (1, 1 + _HEAD):
        if rows - low < 3:  # two orders are spent on a and c
            continue
        known, columns = bank.index(low, rows)
        shapes = series.shapes(chunk[low:])
        order = np.argsort(shapes)  # a sorted search stays in the cache
        places = np.empty_like(order)
        places[order] = np.searchsorted(known, shapes[order]).clip(max=len(known) - 1)
        hits = np.flatnonzero((known[places] == shapes) & (shapes != 0))
        for hit in hits[np.argsort(columns[places[hits]], kind="stable")[:_MEETINGS]].tolist():
            twins = slice(places[hit], places[hit] + _TWINS)
            for entry in columns[twins][known[twins] == shapes[hit]].tolist():
                cost = batch.cost + int(bank.costs[entry]) + low
                yield cost, batch, start + hit, partial(_fitted, bank, entry, low)
    degree = min(4, (rows - 3) // 2)
    for hit in np.flatnonzero(series.is_recurrent(chunk[rows - 2 * degree - 1 :]))[:_MEETINGS].tolist():
        yield batch.cost + _RATIONAL, batch, start + hit, partial(_rational, bank.scalars)


def _over(a: int, b: int) -> int:
    return a * pow(b, -1, PRIME) % PRIME


def _fitted(bank: Bank, entry: int, low: int, f: list[int]) -> Iterator[Form]:
    """f as a h(c t), apart from the orders below `low`, for an entry h of the bank."""
    h = bank.all.stored[: len(f), entry].tolist()
    i, *later = [k for k in range(low, len(f)) if h[k]]
    scales = [1]
    if later:
        ratio = _over(f[later[0]] * h[i], f[i] * h[later[0]])
        equation = nmod_poly([-ratio, *[0] * (later[0] - i - 1), 1], PRIME)
        scales = sorted(int(root) for root, _ in equation.roots())
    for c in scales:
        a = _over(f[i], h[i] * c**i)
        rest = [(f[k] - a * c**k * h[k]) % PRIME for k in range(1, len(f))]
        if not any(rest[low - 1 :]):
            with suppress(Unrecognized):
                scale, amplitude, first, second = (recognized(r, bank.scalars) for r in (c, a, *rest[:2]))
                known = forms.amplified(amplitude, forms.scaled(scale, bank.all.meaning(entry)))
                yield forms.with_head(first, second, known)


def _rational(scalars: tuple[Term, ...], f: list[int]) -> Iterator[Form]:
    """f as the quotient of two polynomials of the least total degree, by Padé's method."""
    above, top = nmod_poly([0] * len(f) + [1], PRIME), nmod_poly(f, PRIME)
    other, bottom = nmod_poly([], PRIME), nmod_poly([1], PRIME)
    quotients = []
    while top:  # Euclid's algorithm keeps top = bottom*f
        quotients.append((top, bottom))
        above, top, other, bottom = top, above % top, bottom, other - above // top * bottom
    top, bottom = min(quotients, key=lambda pair: pair[0].degree() + pair[1].degree())
    if int(bottom[0]) and top.degree() + bottom.degree() < len(f) - 2:
        top, bottom = top * (1 / bottom[0]), bottom * (1 / bottom[0])
        divisor = _factored(bottom, scalars, -1)
        yield forms.of_formula(_factored(top, scalars) * divisor)
        yield forms.of_formula(1 + _factored(top - bottom, scalars) * divisor)


def _factored(polynomial: nmod_poly, scalars: tuple[Term, ...], sign: int = 1) -> Term:
    """The polynomial to the power ±1, as c t^k times powers of polynomials that begin with 1."""
    low, lead = next((k, c) for k, c in enumerate(polynomial.coeffs()) if int(c))
    parts: list[Term] = [T]
    exponents = [low]
    for factor, count in polynomial.right_shift(low).factor_squarefree()[1]:
        coefficients = [recognized(int(c / factor[0]), scalars) for c in factor.coeffs()]
        parts.append(add(*(c * monomial([T], [k]) for k, c in enumerate(coefficients) if int(factor[k]))))
        exponents.append(count)
    return mul(recognized(int(lead), scalars), monomial(parts, [sign * k for k in exponents]))


def hypergeometric(moments: Sequence[int], scalars: tuple[Term, ...]) -> Iterator[Form]:
    """c*(a.ū)*(b.ū)^.-1 and the like, from a recurrence (n + b) m[n + 1] = c (n + a) m[n]."""
    for degree in range(1, min(6, (len(moments) - 2) // 2)):
        rows = [
            [m * n**k % PRIME for m in moments[n : n + 2] for k in range(degree + 1)]
            for n in range(len(moments) - 1)
        ]
        kernel, nullity = nmod_mat(rows, PRIME).nullspace()
        if nullity:
            entries = [int(kernel[k, 0]) for k in range(2 * degree + 2)]
            top, bottom = nmod_poly(entries[: degree + 1], PRIME), -nmod_poly(entries[degree + 1 :], PRIME)
            with suppress(Unrecognized):
                if top and bottom:
                    parts = [
                        *_rising(top, scalars),
                        *(Form(DotPower(0, part.term, -1)) for part in _rising(bottom, scalars)),
                    ]
                    scale = recognized(int(top.leading_coefficient() / bottom.leading_coefficient()), scalars)
                    yield forms.scaled(scale, reduce(forms.product, parts or [forms.named("u")]))
            return


def _rising(polynomial: nmod_poly, scalars: tuple[Term, ...]) -> list[Form]:
    """a.ū for each factor n + a."""
    roots = sorted(int(-root) for root, count in polynomial.roots() for _ in range(count))
    if len(roots) < polynomial.degree():
        raise Unrecognized
    return [forms.power(recognized(a, scalars), forms.named("ubar")) for a in roots]
