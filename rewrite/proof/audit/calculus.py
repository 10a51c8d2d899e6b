"""Polynomials in umbrae, and their evaluation E straight from its definition.

An atom is a letter or a dot product. A monomial is a whole number with 32 bits for the exponent of each
component of each atom, so that monomials multiply by adding. A polynomial maps monomials to residues.

Nothing recurses. A method that needs a value yields a goal, `(method, *arguments)`, and is sent the answer;
`run` keeps the stack, and remembers each answer.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Generator, Iterable, Iterator
from itertools import product
from typing import Any, TypeVar

from ir.base.walk import fold, solve
from ir.terms.algebra import Slot, Symbol
from ir.terms.finite import Applied, Binder, Bound
from ir.terms.node import Term
from ir.terms.umbrae import Dot, Egf
from rewrite.proof.audit.residues import NoValue, Residues

T = TypeVar("T")
Goal = tuple[Any, ...]
Task = Generator[Goal, Any, T]
Index = tuple[int, ...]
Values = tuple[tuple[Term, int], ...]  # of bound variables
Poly = dict[int, int]

DEGREE = Symbol("deg f", ())  # of the polynomials that `forall f` binds
_BITS = 32
_GOAL = 25  # what one goal costs


def indices(dim: int, total: int) -> Iterator[Index]:
    """The multi-indices of one total degree, from (total, 0, …, 0) on."""
    index = [total, *[0] * (dim - 1)]
    yield tuple(index)
    while index[-1] < total:
        axis = max(n for n in range(dim - 1) if index[n])
        index[axis:] = [index[axis] - 1, index[-1] + 1, *[0] * (dim - axis - 2)]
        yield tuple(index)


def lowered(index: Index) -> tuple[int, Index]:
    """The first axis that is not 0, and the index with one less there."""
    axis = next(n for n, k in enumerate(index) if k)
    return axis, (*index[:axis], index[axis] - 1, *index[axis + 1 :])


def _free(term: Term, below: list[frozenset[Term]]) -> frozenset[Term]:
    match term:
        case Symbol() | Bound() | Slot():
            return frozenset([term])
        case Applied():
            return below[0] | {DEGREE}
        case Binder():
            return (below[0] - {term.variable}).union(*below[1:])
        case Egf():
            return frozenset(name for name in below[0] if not isinstance(name, Slot))
    return frozenset().union(*below)


class Calculus(ABC):
    """The evaluation E, for whoever can read terms as polynomials and knows the moments of letters."""

    def __init__(self, ring: Residues) -> None:
        self.ring = ring
        self._answers: dict[Goal, Any] = {}
        self._free: dict[Term, frozenset[Term]] = {}
        self._places: dict[object, int] = {}
        self._atoms: list[tuple[Term, Values, int]] = []  # by place: its atom, and that atom's first place
        self._too_high = 0  # the upper bits of every exponent

    @abstractmethod
    def expand(self, term: Term, values: Values) -> Task[list[Poly] | None]:
        """One polynomial for each component; None for a negative power of an umbra, or the like."""

    @abstractmethod
    def letter(self, term: Term, values: Values, index: Index) -> Task[int]:
        """A moment of a letter, at an index that is not 0."""

    def run(self, task: Task[T]) -> T:
        """Carry out a task, and all the goals that it yields."""

        def start(goal: Goal) -> Task[Any]:
            self.ring.budget.spend(_GOAL + len(self._atoms) // 64)
            return goal[0](*goal[1:])  # type: ignore[no-any-return]

        return solve((lambda: task,), start, self._answers)  # type: ignore[no-any-return]

    def free(self, term: Term) -> frozenset[Term]:
        """The scalars and bound variables that a term depends on."""
        return self._free[term] if term in self._free else fold(term, _free, memo=self._free)

    def scope(self, term: Term, values: Values) -> Values:
        """The values that matter to a term, so that it is done once for all the others."""
        free = self.free(term) if values else ()
        return tuple([pair for pair in values if pair[0] in free])

    def entries(self, term: Term, values: Values) -> Task[list[Poly]]:
        """The same as `expand`, for a term that must have a value."""
        found: list[Poly] | None = yield self.expand, term, self.scope(term, values)
        if found is None:
            raise NoValue("it has a negative power of an umbra, or a negative order")
        return found

    def scalar(self, term: Term, values: Values) -> Task[int]:
        """The value of a scalar."""
        return (yield from self.entries(term, values))[0].get(0, 0)

    def atom(self, term: Term, values: Values, identity: object) -> list[Poly]:
        """The components of an atom. It gets higher places than the atoms in its operands."""
        first = self._places.setdefault((term, identity), len(self._atoms))
        for place in range(len(self._atoms), first + term.dim):
            self._atoms.append((term, values, first))
            self._too_high |= 0xFFFF0000 << _BITS * place
        return [{1 << _BITS * (first + axis): 1} for axis in range(term.dim)]

    def constant(self, value: int) -> Poly:
        """A number, as a polynomial."""
        return {0: residue} if (residue := value % self.ring.modulus) else {}

    def combination(self, parts: Iterable[tuple[Poly, int]]) -> Poly:
        """Σ weight*polynomial."""
        total: Poly = {}
        for poly, weight in parts:
            self.ring.spend(2 + len(poly) * (2 + len(self._atoms) // 128))
            for monomial, c in poly.items():
                total[monomial] = total.get(monomial, 0) + c * weight
        return self._reduced(total)

    def times(self, left: Poly, right: Poly) -> Poly:
        """The product of two polynomials."""
        self.ring.spend(6 + len(left) * len(right) * (2 + len(self._atoms) // 128))
        total: Poly = {}
        for (first, a), (second, b) in product(left.items(), right.items()):
            total[first + second] = total.get(first + second, 0) + a * b
        if any(map(self._too_high.__and__, total)):
            raise NoValue("it has a power that is too high")
        return self._reduced(total)

    def _reduced(self, poly: Poly) -> Poly:
        modulus = self.ring.modulus
        return {monomial: residue for monomial, c in poly.items() if (residue := c % modulus)}

    def power(self, term: Term, values: Values, index: Index) -> Task[Poly]:
        """p^i."""
        entries = yield from self.entries(term, values)
        if len(entries) != len(index):
            raise NoValue("it has a tuple where a single value belongs")
        if not term.umbral:
            powers = (self.ring.power(entry.get(0, 0), k) for entry, k in zip(entries, index, strict=True))
            return self.constant(math.prod(powers))
        if not any(index):
            return {0: 1}
        axis, lower = lowered(index)
        return self.times((yield self.power, term, values, lower), entries[axis])

    def moment(self, term: Term, values: Values, index: Index) -> Task[int]:
        """E[p^i]."""
        return (yield from self.mean((yield self.power, term, self.scope(term, values), index)))

    def mean(self, poly: Poly, factor: int = 0) -> Task[int]:
        """E of a polynomial times a monomial."""
        self.ring.spend(4 * len(poly))
        total = 0
        for monomial, c in poly.items():
            total += c * (yield self._mean, monomial + factor)
        return total % self.ring.modulus

    def _mean(self, monomial: int) -> Task[int]:
        """Replace the power of the highest atom by what it stands for."""
        if not monomial:
            return 1
        term, values, first = self._atoms[(monomial.bit_length() - 1) // _BITS]
        index = tuple([(monomial >> _BITS * (first + axis)) % 2**_BITS for axis in range(term.dim)])
        rest = monomial % (1 << _BITS * first)
        if isinstance(term, Dot):
            return (yield from self.mean((yield self._dot, term, values, index), rest))
        return int((yield self.letter, term, values, index) * (yield self._mean, rest) % self.ring.modulus)

    def _dot(self, term: Dot, values: Values, index: Index) -> Task[Poly]:
        """(p.q)^i stands for Σ_l falling(p, l) B[i, l], with the Bell polynomials B in the moments of q."""
        weights = yield self.bell, term.right, self.scope(term.right, values), index
        values, parts = self.scope(term.left, values), []
        for length, weight in enumerate(weights):
            parts.append(((yield self.falling, term.left, values, length, -1), weight))
        return self.combination(parts)

    def falling(self, term: Term, values: Values, length: int, step: int) -> Task[Poly]:
        """p (p + step) (p + 2 step) …, with `length` factors."""
        if not length:
            return {0: 1}
        (base,) = yield from self.entries(term, values)
        factor = self.combination([(base, 1), ({0: 1}, step * (length - 1))])
        return self.times((yield self.falling, term, values, length - 1, step), factor)

    def bell(self, term: Term, values: Values, index: Index) -> Task[list[int]]:
        """For each l, the sum over the partitions of i factors into l blocks, of Π E[q^block]."""
        if not any(index):
            return [1]
        others, sums = lowered(index)[1], [0] * (sum(index) + 1)
        for rest in product(*(range(k + 1) for k in others)):  # those that are not in the first one's block
            self.ring.spend(15 + sum(rest))
            block = tuple([k - j for k, j in zip(index, rest, strict=True)])
            weight = math.prod(map(math.comb, others, rest)) * (yield self.moment, term, values, block)
            for count, value in enumerate((yield self.bell, term, values, rest) if weight else ()):
                sums[count + 1] += weight * value
        return [value % self.ring.modulus for value in sums]
