"""Generating functions as series. Several variables are read along a line t1 = c1 s, t2 = c2 s, …"""

from __future__ import annotations

import math
from collections.abc import Mapping
from itertools import product

from ir.terms.algebra import Function, Power, Product, Slot, Sum
from ir.terms.finite import FiniteSum, Mgf
from ir.terms.node import Term
from ir.terms.umbrae import Egf, Eval
from rewrite.proof.audit.calculus import Calculus, Index, Task, Values, indices
from rewrite.proof.audit.residues import NoValue, draw
from rewrite.proof.audit.series import Cancelled, Laurent, Laurents, Ramified

Line = tuple[tuple[Term, int], ...]  # each variable, with its c
_SPARE = (2, 8, 32, 128)  # terms to carry, beyond those that are asked for


class Expansion:
    """The series of terms, where each variable stands for a series."""

    def __init__(self, calculus: Calculus, length: int, variables: Mapping[Term, Laurent], any_root: bool):
        self.calculus, self.variables, self.any_root = calculus, dict(variables), any_root
        self.laurents = Laurents(calculus.ring, length)

    def of(self, term: Term, values: Values) -> Task[Laurent]:
        """The series of a scalar."""
        found: Laurent | Exception = yield self._attempt, term, self.calculus.scope(term, values)
        if isinstance(found, Exception):
            raise found
        return found

    def _attempt(self, term: Term, values: Values) -> Task[Laurent | Exception]:
        """An exception would end the whole run, so one that calls for another try is handed up as a value."""
        try:
            return (yield from self._of(term, values))
        except (Cancelled, Ramified) as error:
            return error

    def _of(self, term: Term, values: Values) -> Task[Laurent]:
        calculus, laurents = self.calculus, self.laurents
        match term:
            case _ if term in self.variables:
                return self.variables[term]
            case Sum() | Product():
                total = laurents.of([term.unit])
                for operand, count in term.items():
                    part = yield from self.of(operand, values)
                    if isinstance(term, Product):
                        total = laurents.times(total, part if count == 1 else laurents.power(part, count))
                    else:
                        total = laurents.plus(total, laurents.times(part, laurents.of([count])))
                return total
            case Power():
                base, exponent = (
                    (yield from self.of(term.base, values)),
                    (yield from self.of(term.exponent, values)),
                )
                if self.variables.keys().isdisjoint(calculus.free(term.exponent)):
                    return laurents.power(base, exponent[0], self.any_root)
                return laurents.function("exp", laurents.times(exponent, laurents.function("log", base)))
            case Function():
                return laurents.function(term.name, (yield from self.of(term.argument, values)))
            case Mgf() if self.variables.keys().isdisjoint(calculus.free(term.operand)):
                return (yield from self._mgf(term, values))
            case _ if self.variables.keys().isdisjoint(calculus.free(term)):
                return laurents.of([(yield from calculus.scalar(term, values))])
            case Eval() if not term.operand.umbral:
                return (yield from self.of(term.operand, values))
            case FiniteSum():
                low, high = (
                    (yield from calculus.scalar(term.low, values)),
                    (yield from calculus.scalar(term.high, values)),
                )
                total = laurents.of([])
                for k in range(calculus.ring.whole(low), calculus.ring.whole(high) + 1):
                    total = laurents.plus(
                        total, (yield from self.of(term.body, (*values, (term.variable, k))))
                    )
                return total
        raise NoValue(f"the audit cannot expand {term!r} as a series")

    def _mgf(self, term: Mgf, values: Values) -> Task[Laurent]:
        """Σ_i E[p^(order + i)] z^i/i!."""
        laurents, rows = self.laurents, []
        for argument in term.arguments:
            rows.append(laurents.powers((yield from self.of(argument, values))))
        total = laurents.of([], end=laurents.length)
        for index in (index for degree in range(laurents.length) for index in indices(len(rows), degree)):
            self.calculus.ring.spend(5 * len(rows))
            if all(k < len(row) for k, row in zip(index, rows, strict=True)):
                order = tuple(map(sum, zip(index, term.order, strict=True)))
                part = laurents.of([(yield self.calculus.moment, term.operand, values, order)])
                for k, row in zip(index, rows, strict=True):
                    part = laurents.times(part, row[k])
                total = laurents.plus(total, part)
        return total


def along(
    calculus: Calculus, term: Term, values: Values, line: Line, end: int, any_root: bool
) -> Task[Laurent]:
    """The series of a term below s^end. If it has roots such as sqrt(t), the work is done in sqrt(s)."""
    for stride in (1, 2, 6):
        for spare in _SPARE:
            variables = {name: Laurent(stride, [c], math.inf) for name, c in line}
            expansion = Expansion(calculus, stride * end + spare, variables, any_root)
            try:
                found = yield from expansion.of(term, values)
            except Cancelled:
                continue
            except Ramified:
                break
            if found.end >= stride * end:
                if any(c and (found.low + k) % stride for k, c in enumerate(found.terms)):
                    break
                low = int(min(found.low, stride * end)) // stride
                calculus.ring.spend(end - low)
                return Laurent(low, [found[stride * k] for k in range(low, end)], end)
        else:
            raise NoValue("it divides by a series that is 0 as far as the audit looks")
    raise NoValue("it has a root that is not a power series")


def egf_moment(calculus: Calculus, term: Egf, values: Values, index: Index) -> Task[int]:
    """i! times the coefficient of t^i.

    On a line, the coefficient of s^|i| is a polynomial in the c. We take c1 = 1, and pick out one of its
    terms by averaging over roots of unity.
    """
    ring, degree = calculus.ring, sum(index)
    count = 1 << degree.bit_length()
    if count > 4096:
        raise NoValue("it has a moment whose order is too high")
    root, total = ring.unity(count) if term.arity > 1 else 1, 0
    for turns in product(range(count), repeat=term.arity - 1):
        slopes = [
            1,
            *(draw("line", n) * ring.power(root, turn) % ring.modulus for n, turn in enumerate(turns)),
        ]
        line = tuple((Slot(n), c) for n, c in enumerate(slopes))
        end = min(count, degree + 8 - degree % 8)
        series: Laurent = yield along, calculus, term.body, values, line, end, False
        if series.low or series[0] != 1:
            raise NoValue("it has a generating function that is not 1 at 0")
        total += series[degree] * math.prod(ring.power(c, -k) for c, k in zip(slopes, index, strict=True))
    return total * ring.power(count, 1 - term.arity) * math.prod(map(ring.factorial, index)) % ring.modulus
