"""What every printer shares: pieces of text, brackets, and names for bound variables."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from itertools import count
from typing import Self

from ir.base import limits
from ir.base.names import latex_name, shown
from ir.base.walk import nodes
from ir.terms.algebra import Symbol
from ir.terms.node import Term

DISJOINT, SUM, PRODUCT, DOT, POWER, ATOM = range(6)  # how tightly a term binds
Piece = str | Callable[[], Iterable["Piece"]]  # text, or what gives more pieces when it is reached


def joined(separator: str, pieces: Iterable[Piece]) -> list[Piece]:
    """The pieces, with the separator between each two."""
    return [item for piece in pieces for item in (separator, piece)][1:]


class Pen(ABC):
    """Writes a term piece by piece. `slots` and `bound` name the variables of the binders around it."""

    def __init__(
        self, tex: bool, slots: tuple[str, ...] = (), bound: Mapping[Term, str] | None = None
    ) -> None:
        self.tex = tex
        self.slots = slots
        self.bound = bound or {}

    @abstractmethod
    def spell(self, term: Term) -> Iterable[Piece]:
        """The pieces of one node."""

    @abstractmethod
    def binding(self, term: Term) -> int:
        """How tightly the node binds, from DISJOINT to ATOM."""

    def write(self, term: Term, width: int | None) -> str:
        """The whole text of a term, or its first `width` characters."""
        most = limits.current().input if width is None else width
        written: list[str] = []
        length = 0
        stack = [iter(self.spell(term))]
        while stack and length <= most:
            piece = next(stack[-1], None)
            if piece is None:
                stack.pop()
            elif isinstance(piece, str):
                written.append(piece)
                length += len(piece)
            else:
                stack.append(iter(piece()))
        if length <= most:
            return "".join(written)
        if width is None:
            limits.refuse("input", "the text of this term is too long", "Its repr() is short.")
        return r"\text{a term too large to show}" if self.tex else "".join(written)[:width] + "…"

    def pick(self, plain: str, tex: str) -> str:
        """One of two spellings, as this pen writes plain text or LaTeX."""
        return tex if self.tex else plain

    def name(self, name: str) -> str:
        """`mu1` as μ1, or in LaTeX."""
        return latex_name(name) if self.tex else shown(name)

    def with_slots(self, names: Iterable[str]) -> Self:
        """A pen for the inside of a generating function with these variables."""
        return type(self)(self.tex, tuple(names), self.bound)

    def with_bound(self, variable: Term, name: str) -> Self:
        """A pen for the inside of a binder whose variable gets this name."""
        return type(self)(self.tex, self.slots, {**self.bound, variable: name})

    def part(self, term: Term, least: int = DISJOINT) -> Piece:
        """A subterm, in parentheses if it binds less tightly than `least`."""
        inner = partial(self.spell, term)
        return inner if self.binding(term) >= least else partial(self.bracket, [inner])

    def base(self, term: Term) -> Piece:
        """A subterm that takes an exponent."""
        inner = self.part(term, ATOM)
        return (lambda: ["{", inner, "}"]) if self.tex else inner

    def bracket(self, pieces: Iterable[Piece]) -> list[Piece]:
        """The pieces in parentheses."""
        return [self.pick("(", r"\left("), *pieces, self.pick(")", r"\right)")]

    def evaluation(self, pieces: Iterable[Piece]) -> list[Piece]:
        """The pieces in E[…]."""
        return [self.pick("E[", r"E\left["), *pieces, self.pick("]", r"\right]")]

    def call(self, name: str, *arguments: Piece) -> list[Piece]:
        """name(a, b, …)."""
        return [self.pick(name, rf"\operatorname{{{name}}}"), *self.bracket(joined(", ", arguments))]

    @staticmethod
    def fresh(body: Term, stem: str, how_many: int) -> list[str]:
        """Names for slots that no scalar in the body has."""
        used = {part.name for part in nodes(body) if isinstance(part, Symbol)}
        if how_many == 1 and stem not in used:
            return [stem]
        free = (name for n in count(1) if (name := f"{stem}{n}") not in used)
        return [next(free) for _ in range(how_many)]
