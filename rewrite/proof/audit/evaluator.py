"""What each kind of node means, with a residue for every scalar and every generic moment."""

from __future__ import annotations

import math
from collections.abc import Mapping
from fractions import Fraction
from functools import reduce

import attrs

from ir.base.walk import nodes
from ir.terms import algebra, finite, umbrae
from ir.terms.node import Term
from rewrite.proof.audit.calculus import DEGREE, Calculus, Index, Poly, Task, Values
from rewrite.proof.audit.expansions import along, egf_moment
from rewrite.proof.audit.residues import NoValue, Residues, draw

Unknown = tuple[str, Index]  # a scalar, or a generic moment
_COMPUTED = 16  # a user's function may be slow, and is not asked for higher orders


@attrs.frozen
class World:
    """The values of the unknowns: pseudo-random, except where hypotheses say otherwise."""

    seed: int = 0
    bound: frozenset[Term] = frozenset()  # the variables of the claim
    solved: Mapping[Unknown, int] = attrs.Factory(dict)
    defined: Mapping[tuple[str, int], Term] = attrs.Factory(dict)  # ("a", 1): β, if a[n] is E[β^n]
    settled: Mapping[str, frozenset[Index]] = attrs.Factory(dict)  # the a[…] that hypotheses have fixed
    polynomials: int = 0  # the seed of those that `forall f` binds


class Evaluator(Calculus):
    """The literal evaluator. `read` lists the unknowns that it has met."""

    def __init__(self, ring: Residues, world: World, outer: Evaluator | None = None) -> None:
        super().__init__(ring)
        self.world, self.outer = world, outer
        self.read: dict[Unknown, None] = {}
        self._finer: Evaluator | None = None

    def unknown(self, name: str, index: Index) -> Task[int]:
        """The value of x, or of a[i]. Under a derivative it is a constant."""
        if self.outer:
            return int((yield self.outer.unknown, name, index))
        if (name, len(index)) in self.world.defined:
            return int((yield self.moment, self.world.defined[name, len(index)], (), index))
        if index and index not in self.world.settled.get(name, [index]):
            raise NoValue("it needs more instances of a hypothesis than were solved")
        self.read[name, index] = None
        return self.world.solved.get((name, index), draw(self.world.seed, name, index))

    def expand(self, term: Term, values: Values) -> Task[list[Poly] | None]:
        """One polynomial for each component; None for a negative power of an umbra, or the like."""
        match term:
            case algebra.Number():
                return [self.constant(self.ring.of(term.value))]
            case algebra.Symbol() | finite.Bound() if values:
                return [self.constant(values[-1][1])]
            case algebra.Symbol() if term is algebra.IMAGINARY:
                return [self.constant(self.ring.unity(4))]
            case algebra.Symbol():
                return [self.constant((yield self.unknown, term.name, term.index))]
            case umbrae.Egf():
                return self.atom(term, values, values)
            case algebra.Function() | finite.Mgf():
                return [self.constant((yield along, self, term, values, (), 1, False)[0])]
        parts: list[list[Poly] | None] = []
        for child in term.children[isinstance(term, finite.Binder) :]:
            parts.append((yield self.expand, child, self.scope(child, values)))
        self.ring.spend(8 * len(parts))
        if None in parts:  # a factor 0 makes up for it
            return [{}] * term.dim if isinstance(term, algebra.Product) and [{}] in parts else None
        return (yield from self._combine(term, values, [part for part in parts if part]))

    def _combine(self, term: Term, values: Values, parts: list[list[Poly]]) -> Task[list[Poly] | None]:
        match term:
            case algebra.Sum():
                return [
                    self.combination(zip(row, term.counts, strict=True)) for row in zip(*parts, strict=True)
                ]
            case algebra.Product():
                for n, (factor, count) in enumerate(term.items()):
                    if count > 1:
                        parts[n] = [(yield self.power, factor, self.scope(factor, values), (count,))]
                return [reduce(self.times, [p[axis % len(p)] for p in parts]) for axis in range(term.dim)]
            case algebra.Tuple():
                return [entry for (entry,) in parts]
            case algebra.Component():
                return [parts[0][term.axis]]
            case umbrae.Letter() | umbrae.Dot():  # one node is one umbra wherever its operands are the same
                self.ring.spend(sum(len(entry) for part in parts for entry in part))
                return self.atom(term, values, tuple(frozenset(e.items()) for part in parts for e in part))
            case umbrae.Eval():
                means = []
                for entry in parts[0]:
                    means.append(self.constant((yield from self.mean(entry))))
                return means
            case finite.FiniteSum():
                return (
                    yield from self._sum(term, values, self._whole(parts[0][0]), self._whole(parts[1][0]))
                )
        single = yield from self._single(term, values, [entry for part in parts for entry in part])
        return None if single is None else [single]

    def _single(self, term: Term, values: Values, entries: list[Poly]) -> Task[Poly | None]:
        ring, first = self.ring, term.children[0] if term.children else term
        inner = self.scope(first, values)
        poly: Poly
        match term:
            case algebra.Power() if not first.umbral:
                return self.constant(ring.root(entries[0].get(0, 0), entries[1].get(0, 0), any_root=False))
            case algebra.Power() | algebra.MultiPower() | finite.Moment():
                index = tuple(map(self._whole, entries[first.dim :]))
                if first.umbral and min(index) < 0:
                    return None
                poly = yield self.power, first, inner, index
                return (
                    self.constant((yield from self.mean(poly))) if isinstance(term, finite.Moment) else poly
                )
            case algebra.Falling() | finite.Rising():
                if (length := self._whole(entries[1])) < 0:
                    return None
                step = 1 if isinstance(term, finite.Rising) else -1
                return dict((yield self.falling, first, inner, length, step))
            case finite.Binomial():
                if (length := self._whole(entries[1])) < 0:
                    return {}
                poly = yield self.falling, first, inner, length, -1
                return self.combination([(poly, ring.of(Fraction(1, ring.factorial(length))))])
            case finite.Factorial():
                return self.constant(ring.factorial(self._whole(entries[0])))
            case finite.Stirling():
                if (n := self._whole(entries[0])) < 0:
                    return None
                k = self._whole(entries[1])
                return self.constant((yield self._stirling, term.kind, n)[k] if 0 <= k <= n else 0)
            case finite.Applied() if DEGREE in dict(values):
                summands = []
                for k in range(term.order, dict(values)[DEGREE] + 1):
                    weight = draw(self.world.polynomials, term.name, k) * math.perm(k, term.order)
                    summands.append(((yield self.power, first, inner, (k - term.order,)), weight))
                return self.combination(summands)
            case finite.Diff():
                return self.constant((yield from self._derivative(term, values, entries[0].get(0, 0))))
        raise NoValue(f"the audit does not know the meaning of {term!r}")

    def _whole(self, poly: Poly) -> int:
        return self.ring.whole(poly.get(0, 0))

    def _sum(self, term: finite.FiniteSum, values: Values, low: int, high: int) -> Task[list[Poly] | None]:
        self.ring.spend(10 * max(0, high - low))
        summands = []
        for k in range(low, high + 1):
            summands.append(
                (yield self.expand, term.body, self.scope(term.body, (*values, (term.variable, k))))
            )
        if None in summands:
            return None
        return [self.combination((summand[axis], 1) for summand in summands) for axis in range(term.dim)]

    def _derivative(self, term: finite.Diff, values: Values, point: int) -> Task[int]:
        """Modulo h², f(x + h) = f(x) + h f′(x). So with our modulus for h, f′ is a difference quotient."""
        if isinstance(term.point, algebra.Symbol) and term.point.index:
            raise NoValue("it has a derivative by a moment")
        step = self.ring.modulus
        self.ring.spend(10)
        self._finer = self._finer or Evaluator(Residues(self.ring.budget, step**2), self.world, self)
        here = yield from self._finer.scalar(term.body, (*values, (term.variable, point)))
        there = yield from self._finer.scalar(term.body, (*values, (term.variable, point + step)))
        if (there - here) % step:
            raise NoValue("it has a derivative at a singular point")
        return (there - here) // step

    def _stirling(self, kind: int, n: int) -> Task[list[int]]:
        """Row n of Stirling's triangle."""
        if not n:
            return [1]
        self.ring.spend(3 * n)
        above = [*(yield self._stirling, kind, n - 1), 0]
        return [
            (above[k - 1] + (1 - n if kind == 1 else k) * above[k]) % self.ring.modulus for k in range(n + 1)
        ]

    def letter(self, term: Term, values: Values, index: Index) -> Task[int]:
        """A moment of a letter, at an index that is not 0."""
        n = index[0]
        match term:
            case umbrae.Umbra(law=umbrae.Generic(symbol=name)):
                return int((yield self.unknown, name, index))
            case umbrae.Umbra(law=umbrae.Named(name=name)):
                return int((yield self._named, name, n))
            case umbrae.Umbra(law=umbrae.Tabulated() | umbrae.Computed() as law):
                given = _given(law, index)
                held = {part for part in nodes(given) if isinstance(part, algebra.Symbol)}
                if held and (self.outer or held & self.world.bound):
                    raise NoValue("a table of moments holds a scalar that may be bound")
                return (yield from self.scalar(given, ()))
            case umbrae.MomentSequence():
                if n > len(term.values):
                    raise NoValue("it needs a moment past the end of a sequence")
                return (yield from self.scalar(term.values[n - 1], values))
            case umbrae.DotPower():
                return self.ring.power((yield self.moment, term.operand, values, index), term.count)
            case finite.VariableDotPower():
                if (count := self.ring.whole((yield from self.scalar(term.count, values)))) < 0:
                    raise NoValue("it has a negative dot power")
                return self.ring.power((yield self.moment, term.operand, values, index), count)
            case umbrae.Disjoint():
                left = yield self.moment, term.left, values, index
                return int(left + term.sign * (yield self.moment, term.right, values, index))
            case umbrae.Transform(name="deriv"):
                return int(n * (yield self.moment, term.operand, values, (n - 1,)))
            case umbrae.Transform(name="inv" | "adj"):  # its series at f(p, t) - 1 is 1 + t, or exp(t)
                weights = yield self.bell, term.operand, values, index
                total = int(term.name == "adj" or n == 1)
                self.ring.spend(4 * n)
                for k in range(1, n):
                    total -= weights[k] * (yield self.letter, term, values, (k,))
                return total * self.ring.power(weights[n], -1) % self.ring.modulus
            case umbrae.Egf():
                return (yield from egf_moment(self, term, values, index))
        raise NoValue(f"the audit does not know the moments of {term!r}")

    def _named(self, name: str, n: int) -> Task[int]:
        """The moments of the special umbrae, from the recurrences that define them."""
        if not n:
            return 1
        self.ring.spend(6 * n)
        earlier = []
        for k in range(n):
            earlier.append((k, (yield self._named, name, k)))
        moment: int | Fraction
        match name:
            case "eps" | "u" | "chi":
                moment = int(name == "u" or (name == "chi" and n == 1))
            case "ubar":
                moment = n * earlier[-1][1]
            case "gauss":
                moment = (n - 1) * earlier[-2][1] if n > 1 else 0
            case "beta":  # β^n ≃ (β + 1)^(n - 1)
                moment = sum(math.comb(n - 1, k) * m for k, m in earlier)
            case "iota":  # (ι + 1)^(n + 1) ≃ ι^(n + 1)
                moment = Fraction(-sum(math.comb(n + 1, k) * m for k, m in earlier), n + 1)
            case "euler":  # (euler + 1)^n + (euler - 1)^n ≃ 0
                moment = -sum(math.comb(n, k) * m for k, m in earlier[n % 2 :: 2])
            case _:
                raise NoValue(f"the audit does not know the umbra {name}")
        return self.ring.of(moment)


def _given(law: umbrae.Tabulated | umbrae.Computed, index: Index) -> Term:
    if isinstance(law, umbrae.Computed) and sum(index) > _COMPUTED:
        raise NoValue("it needs a high moment from a Python function")
    try:
        return law.moment(index) if isinstance(law, umbrae.Computed) else dict(law.rows)[index]
    except Exception as error:  # the user's function may fail in any way at an order that nobody asked for
        raise NoValue(f"it needs the moment {list(index)}, which is not given") from error
