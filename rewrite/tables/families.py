"""For each lazy node: what it needs of its children, and how it then fills its own entries.

A kernel is called on the way down, states its needs, and returns the function to call on the way up.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial, reduce
from typing import Any

from flint import fmpq, fmpq_mpoly, fmpz

from ir.base import limits
from ir.base.errors import UmbraError
from ir.base.exact import Index
from ir.base.names import shown, symbol_text
from ir.base.partitions import pairs_below
from ir.base.walk import nodes
from ir.base.warning import warn
from ir.polynomials import ring
from ir.polynomials.polynomial import Polynomial
from ir.polynomials.ring import ONE, ZERO, Ratio, Ring, Value, simplest, times, total
from ir.terms import lazy
from ir.terms.algebra import Number, Slot, Symbol
from ir.terms.arithmetic import operands
from ir.terms.node import OPEN, Term
from ir.terms.umbrae import GENERATING, Computed, Generic
from rewrite.tables import egf, gaussian, recurrences, validation
from rewrite.tables.composition import composition, require_few_partitions
from rewrite.tables.recurrences import Entries, Fill, closure
from rewrite.tables.run import RingAlgebra, Run
from rewrite.tables.series import Numeric, Symbolic, factorial

# Single moments of the named umbrae, which cost far less than the series up to them.
_FORMULAS: dict[Term, Callable[[int], int | fmpz | fmpq]] = {
    GENERATING["eps"]: lambda n: int(n == 0),
    GENERATING["u"]: lambda n: 1,
    GENERATING["chi"]: lambda n: int(n < 2),
    GENERATING["beta"]: fmpz.bell_number,
    GENERATING["iota"]: fmpq.bernoulli,
    GENERATING["euler"]: fmpz.euler_number,
    GENERATING["ubar"]: factorial,
    GENERATING["gauss"]: lambda n: 0 if n % 2 else factorial(n) // factorial(n // 2) >> n // 2,
}


def is_numeric(part: Term) -> bool:
    """Whether this node itself brings in no symbol. A user's own moments may turn out to hold some."""
    return not isinstance(part, Symbol | lazy.Table)


def _require_finite(name: str, order: int, tail: Polynomial) -> None:
    """A result cannot carry a condition on its scalars, so one that is still open is a warning."""
    if tail.symbols:
        warn(f"{name} has finite moments only of orders below {tail}; for other values the result is void")
    elif order >= tail.as_number():
        raise UmbraError(f"{name} has no finite moment of order {order}: it has those below order {tail}")


def _table(run: Run, family: lazy.Table, wanted: set[Index]) -> Fill:
    law = family.law
    asked = sorted(index for index in wanted if any(index))
    start: Entries = {(0,) * family.dim: ONE}
    if isinstance(law, Generic):
        names = {index: symbol_text(law.symbol, index) for index in asked}
        run.symbols.update(names.values())
        return lambda: start | {index: run.ring.symbol(name) for index, name in names.items()}
    for tail in law.tails if isinstance(law, Computed) and asked else ():
        _require_finite(shown(family.name), max(map(sum, asked)), run.normalize(tail))
    known = {index: law.moment(index) for index in asked} if isinstance(law, Computed) else dict(law.rows)
    for index in asked:
        if index not in known:
            raise UmbraError(
                f"the moment {symbol_text(shown(family.name), index)} is past the end of its table"
            )
    numbers = {index: ring.rational(m.value) for index in asked if isinstance(m := known[index], Number)}
    others = {index: run.normalize(known[index]) for index in asked if index not in numbers}
    for moment in others.values():
        run.symbols.update(moment.symbols, moment.body.variables())
    return lambda: start | numbers | {index: run.ring.value(p.body, p.divisor) for index, p in others.items()}


def _listed(run: Run, family: lazy.Listed, wanted: set[Index]) -> Fill:
    (order,) = max(wanted, default=(0,))
    if order > len(family.values):
        raise UmbraError(f"moment {order} is past the end of this sequence, which has {len(family.values)}")
    run.need_scalars(*(family.values[n - 1] for (n,) in wanted if n))
    return lambda: {(n,): run.scalar(family.values[n - 1]) if n else ONE for (n,) in wanted}


def _powers(run: Run, family: lazy.Powers, wanted: set[Index]) -> Fill:
    run.need_scalars(*family.bases)

    def fill() -> Entries:
        bases = [run.scalar(base) for base in family.bases]
        table: Entries = {}
        for index in sorted(wanted):
            axis = max((n for n, k in enumerate(index) if k), default=0)
            before = table.get((*index[:axis], index[axis] - 1, *index[axis + 1 :]))
            value = (
                reduce(times, map(ring.power, bases, index)) if before is None else times(before, bases[axis])
            )
            table[index] = run.meter.keep(value)
        return table

    return fill


def _coefficients(run: Run, family: lazy.Coefficients, wanted: set[Index]) -> Fill:
    body, arity = family.body, family.arity
    if arity == 1 and body in _FORMULAS and (len(wanted) < 40 or body is not GENERATING["beta"]):
        return lambda: {(n,): run.meter.keep(fmpq(_FORMULAS[body](n))) for (n,) in wanted}
    run.need_scalars(body)
    run.extra = max(run.extra, arity if arity > 1 else 0)
    length = int(min(max(map(sum, wanted), default=0), egf.degree(body))) + 1
    zeros = {index: ZERO for index in wanted if sum(index) >= length}
    wanted = wanted - zeros.keys()

    def fill() -> Entries:
        if arity == 1:
            kind: Any = Numeric if run.numeric[body] else Symbolic
            row = egf.expand(body, [partial(kind.of, [ZERO, ONE])], run.scalar, length)
            return zeros | {(n,): row[n] * factorial(n) for (n,) in wanted}
        series, first = (
            validation.graded(body, arity, run.ring, run.scalar, length, []),
            len(run.ring.symbols),
        )
        return zeros | {index: _derivative(series[sum(index)], index, first) for index in wanted}

    return fill


def _derivative(form: Value, index: Index, first: int) -> Value:
    if isinstance(form, fmpq):
        return form
    if isinstance(form, Ratio):
        return Ratio.of(_derivative_of(form.top, index, first), form.bottom)
    return simplest(_derivative_of(form, index, first))


def _derivative_of(form: fmpq_mpoly, index: Index, first: int) -> fmpq_mpoly:
    for axis, order in enumerate(index, first):
        for _ in range(order):
            form = form.derivative(axis)
    return form


def _convolution(run: Run, family: lazy.Convolution, wanted: set[Index]) -> Fill:
    if gaussian.suits(run, family.factors):
        return gaussian.convolution(run, family.factors, wanted)
    indices = closure(wanted)
    for factor in family.factors:
        run.need(factor, indices)

    def fill() -> Entries:
        tables = [{index: run.tables[factor][index] for index in indices} for factor in family.factors]
        many = len(wanted) > 2 or len(tables) > 2
        if many and all(rows := [recurrences.numbers(table) for table in tables]):
            series = reduce(Numeric.__mul__, (Numeric.from_moments(row) for row in rows if row))
            return {(n,): series.moment(n) for (n,) in wanted}
        if many:
            limits.require_work(pairs_below(max(wanted, key=sum)) * (len(tables) - 1))
        result = tables[0]
        for table in tables[1:-1]:
            result = recurrences.convolve(table, result, indices, run.meter)
        return recurrences.convolve(tables[-1], result, wanted, run.meter)

    return fill


def _tensor(run: Run, family: lazy.Tensor, wanted: set[Index]) -> Fill:
    parts = {index: [tuple(index[n] for n in axes) for axes in family.axes] for index in wanted}
    for number, factor in enumerate(family.factors):
        run.need(factor, (row[number] for row in parts.values()))

    def fill() -> Entries:
        tables = [run.tables[factor] for factor in family.factors]
        return {
            index: run.meter.keep(reduce(times, map(dict.__getitem__, tables, row)))
            for index, row in parts.items()
        }

    return fill


def _factorial(run: Run, family: lazy.FactorialMoments, wanted: set[Index]) -> Fill:
    needs = [wanted]
    for axis in family.axes:
        tops: dict[tuple[Index, Index], int] = {}
        for index in sorted(needs[-1]):
            tops[index[:axis], index[axis + 1 :]] = index[axis]
        needs.append({(*before, j, *after) for (before, after), top in tops.items() for j in range(top + 1)})
    run.need(family.source, needs.pop())
    limits.require_work(sum(n * (1 + n // 50) for n in map(sum, wanted)))  # Stirling's numbers grow long

    def fill() -> Entries:
        table = run.tables[family.source]
        for axis, indices in zip(reversed(family.axes), reversed(needs), strict=True):
            table = recurrences.lower_factorials(table, axis, indices, run.meter)
        return table

    return fill


def _termwise(run: Run, family: lazy.Termwise, wanted: set[Index]) -> Fill:
    for source in family.sources:
        run.need(source, wanted)

    def entry(index: Index) -> Value:
        pairs = zip(family.sources, family.signs, strict=True)
        return total(ring.power(run.tables[source][index], family.exponent) * sign for source, sign in pairs)

    return lambda: {index: run.meter.keep(entry(index)) if any(index) else ONE for index in wanted}


def _derivative_umbra(run: Run, family: lazy.Derivative, wanted: set[Index]) -> Fill:
    run.need(family.source, ((n - 1,) for (n,) in wanted if n))
    return lambda: {(n,): run.tables[family.source][n - 1,] * n if n else ONE for (n,) in wanted}


def _reversion(run: Run, family: lazy.Reversion, wanted: set[Index]) -> Fill:
    indices = sorted(closure([(1,), *wanted]))
    run.need(family.source, indices)

    def fill() -> Entries:
        table = {index: run.tables[family.source][index] for index in indices}
        if not simplest(table[1,]):
            raise UmbraError("inv and adj need an umbra whose mean is not 0, and this one has mean 0")
        if row := recurrences.numbers(table):
            series = Numeric.from_moments(row).affine(ONE, -ONE).apply("reversion")
            return {(n,): series.moment(n) if n else ONE for (n,) in wanted}
        require_few_partitions(run, [table], indices[-1], len(indices))
        return recurrences.reversion(list(table.values()), (n for (n,) in wanted), run.meter)

    return fill


def _expansion(run: Run, family: lazy.Expansion, wanted: set[Index]) -> Fill:
    """Expand in a ring of its own, in which each scalar coefficient is one more variable."""
    arity = family.source.dim
    parts = nodes(*family.polynomials, children=lambda part: operands(part) if part.flags & OPEN else ())
    scalars = [part for part in parts if not part.flags & OPEN and not isinstance(part, Number)]
    own = Ring((), arity + len(scalars))
    place = {scalar: arity + n for n, scalar in enumerate(scalars)}
    bases = [
        RingAlgebra().evaluate(
            polynomial,
            lambda part: own.extra(part.position if isinstance(part, Slot) else place[part]),
            lambda part: part.flags & OPEN,
        )
        for polynomial in family.polynomials
    ]
    expanded: dict[Index, dict[Index, list[tuple[Index, Value]]]] = {}  # by powers of the scalars
    for index in wanted:
        power = own.polynomial(reduce(times, map(ring.power, bases, index)))
        run.meter.hold(len(power) * (150 + 8 * own.context.nvars()) + ring.footprint(power))
        groups = expanded[index] = {}
        for exponents, coefficient in power.terms():
            powers = tuple(map(int, exponents))
            groups.setdefault(powers[arity:], []).append((powers[:arity], coefficient))
    needed = {j for groups in expanded.values() for group in groups.values() for j, _ in group}
    limits.require_order(max(map(sum, needed), default=0))
    run.need(family.source, needed)
    run.need_scalars(*scalars)

    def fill() -> Entries:
        source, values = run.tables[family.source], [run.scalar(scalar) for scalar in scalars]

        def lowered(powers: Index, group: Iterable[tuple[Index, Value]]) -> Value:
            return reduce(times, map(ring.power, values, powers), total(source[j] * c for j, c in group))

        return {
            k: run.meter.keep(total(lowered(*item) for item in groups.items()))
            for k, groups in expanded.items()
        }

    return fill


KERNELS: dict[type[Term], Callable[[Run, Any, set[Index]], Fill]] = {
    lazy.Table: _table,
    lazy.Listed: _listed,
    lazy.Powers: _powers,
    lazy.Coefficients: _coefficients,
    lazy.Convolution: _convolution,
    lazy.Tensor: _tensor,
    lazy.FactorialMoments: _factorial,
    lazy.Termwise: _termwise,
    lazy.Derivative: _derivative_umbra,
    lazy.Reversion: _reversion,
    lazy.Expansion: _expansion,
    lazy.Composite: composition,
}
