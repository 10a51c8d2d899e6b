"""What the prover is asked."""

from __future__ import annotations

from typing import NoReturn

import attrs

from ir.errors import UmbraError
from ir.node import PATTERN, Term
from ir.terms import IMAGINARY, Symbol
from ir.umbrae import Eval
from ir.walk import nodes

LATEX_RELATIONS = {"≡": r"\equiv", "≃": r"\simeq", "=": "="}


@attrs.frozen(repr=False)
class Claim:
    """left ≡ right or left ≃ right; with a `variable`, for each of its whole values from `start` on."""

    left: Term
    relation: str
    right: Term
    variable: Term | None = None
    start: int = 0
    hypotheses: tuple[Claim, ...] = ()

    def __attrs_post_init__(self) -> None:
        if (self.left.flags | self.right.flags) & PATTERN:
            raise UmbraError("a claim cannot hold pattern variables; use generic umbrae")
        if self.left.dim != self.right.dim:
            raise UmbraError(f"the left side has length {self.left.dim}, and the right side {self.right.dim}")
        if self.relation == "≃" and self.left.dim > 1:
            raise UmbraError("tuples are compared with ≡; for ≃, raise each to a multi-index")
        if self.variable and (not isinstance(self.variable, Symbol) or self.variable is IMAGINARY):
            raise UmbraError(f"forall needs a scalar such as n, not {self.variable!r}")

        for hypothesis in self.hypotheses if self.variable else ():
            if hypothesis.variable is not self.variable and self.variable in nodes(*hypothesis.ends):
                raise UmbraError(
                    f"{self.variable} is a fixed scalar in the hypothesis {hypothesis}; quantify another name"
                )

    def assuming(self, *hypotheses: Claim) -> Claim:
        """The same claim, under more hypotheses."""
        added = (h for given in hypotheses for h in (*given.hypotheses, attrs.evolve(given, hypotheses=())))
        return attrs.evolve(self, hypotheses=tuple(dict.fromkeys((*self.hypotheses, *added))))

    @property
    def ends(self) -> tuple[Term, Term]:
        """The terms that a derivation has to join."""
        if self.relation == "≡":
            return self.left, self.right
        left, right = (Eval(side) if side.umbral else side for side in (self.left, self.right))
        return left, right

    @property
    def chain(self) -> str:
        """The relation between the lines of its derivation."""
        return "≡" if self.relation == "≡" else "="

    def __bool__(self) -> NoReturn:
        raise UmbraError("a claim is neither true nor false until you prove() it")

    def __str__(self) -> str:
        bound = f" >= {self.start}" if self.start else ""
        return (
            f"forall {self.variable}{bound}: " if self.variable else ""
        ) + f"{self.left} {self.relation} {self.right}"

    __repr__ = __str__

    def latex(self) -> str:
        head = rf"\forall {self.variable.latex()} \geq {self.start}:\ " if self.variable else ""
        return f"{head}{self.left.latex()} {LATEX_RELATIONS[self.relation]} {self.right.latex()}"

    def _repr_latex_(self) -> str:
        return f"$\\displaystyle {self.latex()}$"
