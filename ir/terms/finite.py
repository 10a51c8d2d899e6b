"""Finite sums, combinatorial numbers, and the other nodes that depend on a whole number.

Each stands for a plain term once its numbers are known: `sum(k, 0, 2, α^k)` for 1 + α + α².

A binder does not keep the name of its variable, so sums that differ only in that name are one node. The
variable is `Bound(level)`, where the level is one more than that of every binder inside it.
"""

from __future__ import annotations

from collections.abc import Generator
from typing import Any

from ir.base.errors import UmbraError
from ir.base.walk import each, fold, nodes, solve
from ir.terms.algebra import IMAGINARY, ONE, Number, Symbol, monomial, scalar, single
from ir.terms.node import FINITE, LETTERED, UMBRAL, Term, node
from ir.terms.umbrae import Construction, DotPower, Eval, Generic, Tabulated, Umbra


def _whole(term: Term, role: str) -> None:
    scalar(term, role)
    if isinstance(term, Number) and not isinstance(term.value, int):
        raise UmbraError(f"{role} must be a whole number, not {term!r}")


@node
class Bound(Term):
    """The variable of the enclosing binder that has this level."""

    rank = "c"
    sets = FINITE
    level: int


@node
class Binder(Term):
    """A node in whose `body`, and in no other child, `variable` is bound."""

    sets = FINITE
    level: int
    body: Term

    @property
    def variable(self) -> Term:
        """What stands for the bound variable in the body."""
        return Bound(self.level)

    def at(self, name: Symbol) -> Term:
        """The body, with a scalar that is not in it for the bound variable."""
        return _renamed(self.body, self.variable, name)


@node
class FiniteSum(Binder):
    """The sum of the body over the whole numbers from `low` to `high`; 0 if high < low."""

    rank = "q"
    low: Term
    high: Term

    def measure(self) -> int:
        """The length of the body, if both ends can be whole numbers."""
        _whole(self.low, "the lower end of a sum")
        _whole(self.high, "the upper end of a sum")
        return self.body.dim


@node
class Diff(Binder):
    """The derivative of a scalar body by its variable, at `point`."""

    rank = "q"
    point: Term

    def measure(self) -> int:
        """1, if the body and the point are scalars."""
        single(self.body, "differentiated")
        if self.body.umbral:
            raise UmbraError("diff takes a scalar; evaluate the umbra first, as in diff(E[(x + ι)^n], x)")
        scalar(self.point, "the point of a derivative")
        return 1


@node
class Binomial(Term):
    """falling(top, bottom)/bottom!, and 0 if bottom < 0."""

    rank = "k"
    sets = FINITE
    top: Term
    bottom: Term

    def measure(self) -> int:
        """1, if the top is no tuple and the bottom can be a whole number."""
        single(self.top, "in a binomial coefficient")
        _whole(self.bottom, "the lower entry of a binomial coefficient")
        return 1


@node
class Factorial(Term):
    """n!, for a whole number n that is 0 or more."""

    rank = "k"
    sets = FINITE
    argument: Term

    def measure(self) -> int:
        """1, if the argument can be a whole number."""
        _whole(self.argument, "the argument of a factorial")
        return 1


@node
class Rising(Term):
    """The rising factorial p (p + 1) … (p + length - 1): a polynomial in p, and no new umbra."""

    rank = "q"
    sets = FINITE
    base: Term
    length: Term

    def measure(self) -> int:
        """1, if the base is no tuple and the length can be a whole number."""
        single(self.base, "in a rising factorial")
        _whole(self.length, "the length of a rising factorial")
        return 1


@node
class Stirling(Term):
    """s(n, k) with its sign, of kind 1, or S(n, k), of kind 2. Both are 0 unless 0 ≤ k ≤ n."""

    rank = "l"
    sets = FINITE
    kind: int
    n: Term
    k: Term

    def measure(self) -> int:
        """1, if both arguments can be whole numbers."""
        _whole(self.n, "an argument of a Stirling number")
        _whole(self.k, "an argument of a Stirling number")
        return 1


@node
class Moment(Term):
    """a[n - k]: the moment of a generic umbra at an index that is not yet known. Build it with `make`."""

    rank = "d"
    sets = FINITE
    clears = UMBRAL | LETTERED
    umbra: Term
    index: tuple[Term, ...]

    def measure(self) -> int:
        """1, if each entry of the index can be a whole number."""
        for entry in self.index:
            _whole(entry, "the index of a moment")
        return 1

    @classmethod
    def make(cls, *fields: Any) -> Term:
        """The symbol a[2] if the index is known, and E[p^index] if the umbra p is not generic."""
        umbra, index = fields
        if umbra.dim and len(index) != umbra.dim:
            raise UmbraError(f"the moments of {umbra!r} need an index of length {umbra.dim}")
        if not (isinstance(umbra, Umbra) and isinstance(umbra.law, Generic)):
            return Eval(monomial(umbra.components, index))
        orders = tuple(k.value for k in index if isinstance(k, Number) and isinstance(k.value, int))
        if len(orders) < len(index):
            return cls(umbra.with_primes(0), index)
        if min(orders) < 0:
            raise UmbraError(f"{umbra!r} has no moment of negative order")
        return Symbol(umbra.law.symbol, orders) if any(orders) else ONE


@node
class Applied(Term):
    """f(p), f'(p), …: a derivative of the polynomial that `forall f` binds, at an umbra or a scalar."""

    rank = "q"
    sets = FINITE
    name: str
    order: int
    argument: Term

    def measure(self) -> int:
        """1, if the argument is no tuple."""
        single(self.argument, f"the argument of {self.name}")
        return 1


@node
class VariableDotPower(Construction):
    """γ^.n, for a count that is not yet known. `make` gives a `DotPower` once it is."""

    sets = UMBRAL | LETTERED | FINITE
    operand: Term
    count: Term

    def measure(self) -> int:
        """The length of the operand, if the count can be a whole number."""
        _whole(self.count, "a dot power")
        return self.operand.dim

    @classmethod
    def make(cls, *fields: Any) -> Term:
        """A `DotPower` if the count is a number, which must be whole and 0 or more."""
        primes, operand, count = fields
        if not isinstance(count, Number):
            return cls(*fields)
        if not isinstance(count.value, int) or count.value < 0:
            raise UmbraError(f"a dot power must be a whole number, 0 or more, not {count!r}")
        return DotPower(primes, operand, count.value)


@node
class Mgf(Term):
    """E[p^order exp(p z)]: the generating function of p, or a derivative of it, at the `arguments` z.

    It is how a proof writes a series that has no elementary form. Each argument is 0 at the origin.
    """

    rank = "q"
    clears = UMBRAL
    operand: Term
    arguments: tuple[Term, ...]
    order: tuple[int, ...]

    def measure(self) -> int:
        """1, if each component of the operand has a scalar argument and an order."""
        for argument in self.arguments:
            scalar(argument, "the argument of a generating function")
        if not len(self.arguments) == len(self.order) == (self.operand.dim or len(self.order)):
            raise UmbraError(f"the generating function of {self.operand!r} needs one argument for each entry")
        return 1


def _renamed(term: Term, old: Term, new: Term) -> Term:
    return fold(term, lambda part, children: part.rebuild(children), memo={old: new})


def _highest_level(term: Term, below: list[int]) -> int:
    return max(below[0] + 1, *below[1:]) if isinstance(term, Binder) else max(below, default=0)


def _closed(variable: Term, body: Term) -> tuple[int, Term]:
    if not isinstance(variable, Symbol) or variable is IMAGINARY:
        raise UmbraError(f"only a scalar such as k can be bound, not {variable!r}")
    return (level := 1 + fold(body, _highest_level)), _renamed(body, variable, Bound(level))


def finite_sum(variable: Term, low: Term, high: Term, body: Term) -> Term:
    """Σ body, for the scalar `variable` from `low` to `high`. The ends lie outside its reach."""
    for part in nodes(body):
        rows = part.law.rows if isinstance(part, Umbra) and isinstance(part.law, Tabulated) else ()
        if variable in nodes(*(moment for _, moment in rows)):
            raise UmbraError(
                f"a sum cannot bind the {variable!r} in the table of {part!r}; use sequence(...)"
            )
    return FiniteSum(*_closed(variable, body), low, high)


def derivative(body: Term, variable: Term, point: Term | None = None) -> Term:
    """d body / d variable, as a function of that variable, or at a point."""
    return Diff(*_closed(variable, body), variable if point is None else point)


def with_levels_restored(term: Term) -> Term:
    """The same term with each binder's level right again, after binders were put inside others."""
    Goal = tuple[Term, tuple[tuple[Term, Term], ...]]
    levels: dict[Term, int] = {}
    fold(term, _highest_level, memo=levels)

    def step(goal: Goal) -> Generator[Goal, Term, Term]:
        part, renaming = goal
        if not part.flags & FINITE or isinstance(part, Bound):
            return dict(renaming).get(part, part)
        if not isinstance(part, Binder):
            return part.rebuild((yield from each((child, renaming) for child in part.children)))
        level = levels[part.body] + 1
        body = yield part.body, (*renaming, (part.variable, Bound(level)))
        others: list[Term] = yield from each((child, renaming) for child in part.children[1:])
        return type(part)(level, body, *others)

    start: Goal = term, ()
    return solve(start, step)
