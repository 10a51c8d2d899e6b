"""The umbral nodes: letters, dot products, the constructions and the evaluation E."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

import attrs

from ir.base.errors import UmbraError, brief
from ir.base.exact import Index, by_index
from ir.base.names import name_order
from ir.base.walk import nodes
from ir.terms.algebra import Slot, Symbol, add, as_term, common_dim, function, mul, power, scalar, single
from ir.terms.node import LETTERED, OPEN, UMBRAL, Term, node


@attrs.frozen
class Generic:
    """Moments that are the symbols a[1], a[2], …"""

    symbol: str


@attrs.frozen
class Named:
    """The moments of one of the special umbrae."""

    name: str


class HeavyTailed:
    """A function of moments that gives formulas, which hold only at orders below each of its `tails`."""

    @property
    def tails(self) -> tuple[Term, ...]:
        """The bounds that are not yet numbers."""
        return ()


@attrs.frozen(repr=False)
class Computed:
    """Moments from a Python function, which takes one argument for each entry of the index."""

    function: Callable[..., Any]
    # The scalars and umbrae that a substitution or a forall has looked for in the moments, and not found.
    absent: set[Term] = attrs.field(factory=set, init=False, eq=False)

    def __repr__(self) -> str:
        return "Computed"  # an address would make the order of operands vary between runs

    def moment(self, index: Index) -> Term:
        """What the function gives at an index, which must be a scalar."""
        moment = _moment(self.function(*index))
        for part in nodes(moment) if self.absent else ():
            if any(_stands_for(part, name) for name in self.absent):
                raise UmbraError(
                    f"the function of moments gives {part!r} at {list(index)}, too late for a substitution, "
                    f"a hypothesis or a forall that has looked for it. Create {part!r} outside the function"
                )
        return moment

    @property
    def tails(self) -> tuple[Term, ...]:
        """Scalars, such as the ν of Student's t, below which the order of a finite moment must be."""
        return self.function.tails if isinstance(self.function, HeavyTailed) else ()


@attrs.frozen
class Tabulated:
    """Moments from a finite table."""

    rows: tuple[tuple[Index, Term], ...]

    @classmethod
    def of(cls, table: Iterable[Any], dim: int) -> Tabulated:
        """From a mapping by index, or a list of moments."""
        rows = {index: _moment(value) for index, value in by_index(table, dim).items()}
        if any(len(index) != dim for index in rows):
            raise UmbraError(f"this table of moments must be a mapping whose keys have length {dim}")
        if rows.pop((0,) * dim, as_term(1)) is not as_term(1):
            raise UmbraError("the moment of order 0 must be 1")
        return cls(tuple(sorted(rows.items(), key=lambda row: row[0])))


def _stands_for(part: Term, name: Term) -> bool:
    """Whether a part is this scalar, a copy of this umbra, or one of its moments."""
    if not isinstance(name, Umbra):
        return part is name
    is_moment = isinstance(part, Symbol) and (Generic(part.name), len(part.index)) == (name.law, name.dim)
    return is_moment or is_copy(part, name)


def _moment(value: object) -> Term:
    if value is None:
        raise UmbraError(f"a moment cannot be {brief(value)}")
    term = as_term(value)
    scalar(term, "a moment")
    return term


Law = Generic | Named | Computed | Tabulated
TRANSFORMS = ("inv", "adj", "deriv")


@node
class Letter(Term):
    """An umbra that is uncorrelated with every other letter."""

    sets = UMBRAL | LETTERED
    primes: int

    def with_primes(self, primes: int) -> Term:
        """The copy with exactly this many primes."""
        return type(self)(primes, *self.fields[1:])


@node
class Umbra(Letter):
    """A letter with a name, or a declared tuple, whose `parts` name its components."""

    rank = "e"
    name: str
    parts: tuple[str, ...]
    law: Law

    def measure(self) -> int:
        """The number of components."""
        return len(self.parts) or 1

    def label(self) -> str:
        """Sorts by name, then by primes."""
        return f"{name_order(self.name or self.parts[0])}{self.primes:04x}{self.parts}{self.law}"


@node
class Construction(Letter):
    """A letter made from the moments of its operands. It has primes only if they have no letters."""

    rank = "h"


@node
class DotPower(Construction):
    """γ^.n, with the moments g[k]^n."""

    operand: Term
    count: int

    def measure(self) -> int:
        """The length of the operand."""
        return self.operand.dim


@node
class Disjoint(Construction):
    """α ∔ γ (sign 1) or α ∸ γ (sign -1), with the moments a[k] ± g[k]."""

    left: Term
    right: Term
    sign: int

    def measure(self) -> int:
        """The length that both operands have."""
        return common_dim(self.children)


@node
class Transform(Construction):
    """inv(α), adj(α) or deriv(α)."""

    name: str
    operand: Term

    def measure(self) -> int:
        """1, if the name is one of `TRANSFORMS` and the operand is no tuple."""
        if self.name not in TRANSFORMS:
            raise UmbraError(f"there is no transform {brief(self.name)}; there are {', '.join(TRANSFORMS)}")
        single(self.operand, f"the argument of {self.name}")
        return 1


@node
class Egf(Construction):
    """The umbra whose exponential generating function is `body`, in the slots 0 to arity - 1."""

    clears = OPEN
    body: Term
    arity: int

    def measure(self) -> int:
        """The number of variables."""
        scalar(self.body, "a generating function")
        return self.arity


@node
class MomentSequence(Construction):
    """The umbra of which only the moments 1 to n are known."""

    values: tuple[Term, ...]

    def measure(self) -> int:
        """1, if there are moments and all are scalars."""
        if not self.values:
            raise UmbraError("a sequence needs at least one moment")
        for value in self.values:
            scalar(value, "a moment")
        return 1


@node
class Dot(Term):
    """p.q, which is correlated with p and reads only the moments of q."""

    rank = "g"
    sets = UMBRAL
    left: Term
    right: Term

    def measure(self) -> int:
        """The length of the right operand; the left one is no tuple."""
        single(self.left, "left of a dot; add its components, as in (μ1 + μ2).β.ν")
        return self.right.dim


@node
class Eval(Term):
    """E[p], which is a scalar; of a tuple, the tuple of means."""

    rank = "d"
    clears = UMBRAL
    operand: Term

    def measure(self) -> int:
        """The length of the operand."""
        return self.operand.dim


def _generating_functions() -> dict[str, Term]:
    t = Slot(0)
    growth = function("exp", t)
    return {
        "eps": as_term(1),
        "u": growth,
        "chi": add(1, t),
        "beta": function("exp", add(growth, -1)),
        "iota": mul(t, power(add(growth, -1), -1)),
        "euler": function("sech", t),
        "ubar": power(add(1, mul(-1, t)), -1),
        "gauss": function("exp", mul(power(t, 2), power(2, -1))),
    }


GENERATING = _generating_functions()
NAMED = {name: Umbra(0, name, (), Named(name)) for name in GENERATING}
EPS, UNITY, CHI, BELL = (NAMED[name] for name in ("eps", "u", "chi", "beta"))


def stand_in(dim: int, law: Law) -> Umbra:
    """A letter whose name no user can write."""
    return Umbra(0, "_", ("_",) * dim if dim > 1 else (), law)


def is_copy(term: Term, letter: Umbra) -> bool:
    """Whether the term is this letter, with any number of primes."""
    return isinstance(term, Umbra) and term.with_primes(letter.primes) is letter
