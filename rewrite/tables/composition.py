"""The general kernel for a composition, which picks the cheapest of several equal computations."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import partial

from flint import fmpq

from ir.base import limits
from ir.base.counting import Census, shrunk
from ir.base.exact import Index
from ir.base.names import symbol_text
from ir.base.partitions import count_below, pairs_below, simplex, simplex_bound
from ir.polynomials.ring import ONE, sum_of_products
from ir.terms import lazy
from ir.terms.algebra import ZERO as NOUGHT
from ir.terms.algebra import Symbol
from ir.terms.node import Term
from rewrite.tables import egf, gaussian, recurrences
from rewrite.tables.recurrences import Entries, Fill, closure
from rewrite.tables.run import Run
from rewrite.tables.series import Numeric


def composition(run: Run, family: lazy.Composite, wanted: set[Index]) -> Fill:
    """The kernel for Σ_l outer[l] B[k][l], where B is the table of Bell polynomials of the inner families."""
    if gaussian.suits(run, [family]):
        return gaussian.convolution(run, [family], wanted)
    indices = closure([(0,) * family.dim, *wanted])
    for inner in family.inners:
        run.need(inner, indices)

    def inners() -> list[Entries]:
        return [{index: run.tables[inner][index] for index in indices} for inner in family.inners]

    outer = family.outer
    falling = isinstance(outer, lazy.FactorialMoments)
    closed = outer.children[0] if falling else outer
    univariate = family.dim == 1 == outer.dim
    if univariate and run.numeric[family] and isinstance(closed, lazy.Powers | lazy.Coefficients):
        run.need_scalars(*closed.children)
        return lambda: _by_closed_form(run, closed, falling, inners()[0], wanted)
    if isinstance(outer, lazy.Powers) and not (univariate and run.numeric[family.inners[0]]):
        run.need_scalars(*outer.bases)
        return lambda: _by_cumulants(run, outer, inners(), indices, wanted)
    if isinstance(outer, lazy.Powers) and isinstance(rate := outer.bases[0], Symbol):
        run.need_scalars(rate)
        return lambda: _in_powers(run, symbol_text(rate.name, rate.index), inners()[0], wanted)
    lengths = _lengths(family.inners, wanted)
    run.need(outer, lengths)
    return lambda: _by_bell(run, {n: run.tables[outer][n] for n in lengths}, inners(), indices, wanted)


def _lengths(inners: Sequence[Term], wanted: set[Index]) -> set[Index]:
    """The entries of the outer family that can matter."""
    axes = [_active_axes(inner) for inner in inners]
    found = {(0,) * len(inners)}
    done: set[Index] = set()
    for index in sorted(wanted, reverse=True):
        if index not in done:
            done.update(closure([index]))
            caps = [sum(index[n] for n in active) for active in axes]
            limits.require_bytes(300 * simplex_bound(caps, sum(index)))
            found.update(simplex(caps, sum(index)))
    return found


def _active_axes(family: Term) -> Iterable[int]:
    """The axes of a tuple, but for entries that are plainly 0."""
    idle: set[int] = set()
    if isinstance(family, lazy.Tensor):
        for factor, axes in zip(family.factors, family.axes, strict=True):
            if isinstance(factor, lazy.Powers):
                idle.update(axis for axis, base in zip(axes, factor.bases, strict=True) if base is NOUGHT)
    return [axis for axis in range(family.dim) if axis not in idle]


def _by_closed_form(run: Run, outer: Term, falling: bool, inner: Entries, wanted: set[Index]) -> Entries:
    """Numbers: put the inner series into the formula of the outer one."""
    row = recurrences.numbers(inner)
    assert row
    series = Numeric.from_moments(row)
    argument = series.apply("log") if falling else series.affine(ONE, -ONE)
    if isinstance(outer, lazy.Powers):
        series = argument.affine(run.scalar(outer.bases[0])).apply("exp")
    elif argument.polynomial:  # the terms of the argument past its length cannot reach the result
        slot = partial(Numeric, argument.polynomial)
        series = egf.expand(outer.children[0], [slot], run.scalar, len(row))
    return {(n,): series.moment(n) for (n,) in wanted}


def _by_cumulants(
    run: Run, outer: lazy.Powers, inners: list[Entries], indices: set[Index], wanted: set[Index]
) -> Entries:
    """Scalars outside: the cumulants are Σ_j x_j inner_j."""
    rates = [run.scalar(base) for base in outer.bases]
    cumulants = recurrences.weighted(zip(rates, inners, strict=True))
    largest = max(indices, key=sum)
    require_few_partitions(run, inners, largest, sum(largest))
    limits.require_work(min(pairs_below(largest), len(indices) * sum(map(bool, cumulants.values()))))
    return recurrences.exponential(cumulants, wanted, run.meter)


def _in_powers(run: Run, rate: str, inner: Entries, wanted: set[Index]) -> Entries:
    """One scalar outside and numbers inside: the rows of Bell's table are the coefficients."""
    row = recurrences.numbers(inner)
    assert row
    table = recurrences.numeric_bell(row, [n for (n,) in wanted], len(row) - 1)
    return {
        k: run.meter.keep(run.ring.in_powers(rate, ((n, b) for (n,), b in table[k].items()))) for k in wanted
    }


def _by_bell(
    run: Run, outer: Entries, inners: list[Entries], indices: set[Index], wanted: set[Index]
) -> Entries:
    """Σ_l outer[l] B[k][l], or the composition of two series if all are numbers."""
    lengths = closure(n for n, value in outer.items() if value)
    largest, most = max(indices, key=sum), max(map(sum, lengths))
    row = recurrences.numbers(inners[0]) if len(inners) == 1 else None
    if row and (outside := recurrences.numbers(outer)):
        series = Numeric.from_moments(outside).compose(Numeric.from_moments(row).affine(ONE, -ONE))
        return {(n,): series.moment(n) for (n,) in wanted}
    if row:
        table = recurrences.numeric_bell(row, [n for (n,) in wanted], most)
    else:
        require_few_partitions(run, inners, largest, most)
        blocks = sum(bool(value) for inner in inners for value in inner.values())
        limits.require_work(
            min(pairs_below(largest), len(indices) * blocks) * len(lengths) // 2 ** len(inners)
        )
        table = recurrences.bell(inners, indices, lengths, run.meter)
    return {
        k: run.meter.keep(sum_of_products([(outer[n], b) for n, b in table[k].items() if outer[n]]))
        for k in wanted
    }


def require_few_partitions(run: Run, inners: list[Entries], index: Index, most: int) -> None:
    """Refuse at once if the inner moments are symbols of their own: then every partition is a term."""
    size = count_below(index)
    if sum(index) < 12 or len(run.ring.symbols) < size - 1:
        return
    if any(
        all(not isinstance(value, fmpq) and value for k, value in inner.items() if any(k)) for inner in inners
    ):
        census = Census(small := shrunk(index))
        lengths = range(min(most, sum(small)) + 1)
        terms = sum(census.count(whole, length) for whole in range(count_below(small)) for length in lengths)
        advice = "Only compositions of generic umbrae can be counted or streamed; try a lower order."
        needed = terms * (len(run.ring.symbols) + 24) // 10**6
        limits.require("memory", needed, "this needs at least {} MB", advice)
