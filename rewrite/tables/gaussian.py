"""The general kernel for a family whose cumulants stop at degree 2, such as that of Hermite's polynomials.

The cumulants of a convolution add, so no table is made for any one of its factors.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from operator import le
from typing import Any

from ir.base import limits
from ir.base.exact import Index
from ir.base.partitions import count_below, simplex
from ir.polynomials.ring import ONE, Ratio, Value, sum_of_products, total
from ir.terms import lazy
from ir.terms.node import Term
from rewrite.tables import egf
from rewrite.tables.recurrences import Entries, Fill, exponential, weighted
from rewrite.tables.run import Run


def suits(run: Run, factors: Sequence[Term]) -> bool:
    """With symbols and one variable, the factors' own tables are smaller than that of their convolution."""
    small = factors[0].dim > 1 or all(run.numeric[factor] for factor in factors)
    return small and all(map(_is_gaussian, factors))


def _is_gaussian(family: Term) -> bool:
    """Whether its generating function is plainly the exponential of a polynomial of degree at most 2."""
    return isinstance(family, lazy.Powers) or (
        isinstance(family, lazy.Composite)
        and isinstance(family.outer, lazy.Powers)
        and all(isinstance(f, lazy.Coefficients) and egf.degree(f.body) <= 2 for f in family.inners)
    )


def convolution(run: Run, factors: Sequence[Any], wanted: set[Index]) -> Fill:
    """The kernel for a convolution of families that `suits` accepts."""
    caps = tuple(map(max, zip(*wanted, strict=True)))
    limits.require_bytes(200 * max(map(count_below, wanted)))
    points = [f for f in factors if isinstance(f, lazy.Powers)]
    summands = [
        pair for f in factors if f not in points for pair in zip(f.outer.bases, f.inners, strict=True)
    ]
    run.need_scalars(*(base for point in points for base in point.bases), *(rate for rate, _ in summands))
    for _, inner in summands:
        run.need(inner, simplex(caps, 2))
    singly = len(caps) > 1 and len(wanted) <= 4  # many entries share the work of one recurrence
    run.extra = max(run.extra, len(caps) * singly)

    def fill() -> Entries:
        units = [tuple(int(n == axis) for n in range(len(caps))) for axis in range(len(caps))]
        means = [(ONE, dict(zip(units, map(run.scalar, point.bases), strict=True))) for point in points]
        cumulants = weighted(means + [(run.scalar(rate), run.tables[inner]) for rate, inner in summands])
        if singly and Ratio not in map(type, cumulants.values()):
            return {index: _axis_by_axis(run, cumulants, index) for index in wanted}
        return exponential(cumulants, wanted, run.meter)

    return fill


def _axis_by_axis(run: Run, cumulants: Entries, index: Index) -> Value:
    """A derivative of exp K at 0. The terms of K in one t at a time go in by Leibniz's rule.

    The t that are still to come are variables of the ring, so FLINT does the loops over them.
    """
    ring, first = run.ring, len(run.ring.symbols)
    waiting = {part: value for part, value in cumulants.items() if all(map(le, part, index))}
    axes = sorted((axis for axis, order in enumerate(index) if order), key=index.__getitem__)
    result = ring.polynomial(ONE)
    for done, axis in enumerate(axes, 1):
        order, later = index[axis], axes[done:]
        along: dict[Index, list[Value]] = {}
        for part in [part for part in waiting if part[axis]]:
            ts = [ring.extra(n) for n in later if part[n]]  # each at most once, as the degree is at most 2
            along.setdefault((part[axis],), []).append(math.prod(ts, start=waiting.pop(part)))
        row = exponential({k: total(along[k]) for k in along}, [(k,) for k in range(order + 1)], run.meter)
        pairs: list[tuple[Value, Value]] = []
        while result and (k := len(pairs)) <= order:
            pairs.append((result.subs({first + axis: 0}), row[order - k,] * math.comb(order, k)))
            result = result.derivative(first + axis)
        result = ring.polynomial(sum_of_products(pairs))
        for n in later:
            result %= ring.extra(n) ** (index[n] + 1)
        run.meter.keep(result)
    return result
