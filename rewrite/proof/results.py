"""What the prover answers, as data, as text and as LaTeX."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Literal

import attrs

from ir.base.exact import Index
from ir.base.names import SPELLING, latex_name
from ir.polynomials.polynomial import Polynomial
from ir.polynomials.styles import LATEX
from ir.terms.node import Term
from ir.terms.printing import printer
from rewrite.engine.driver import Step
from rewrite.proof.claims import LATEX_RELATIONS, Claim

_ESCAPES = {c: "\\" + c for c in "#$%&_{}"} | {"\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\~{}"}
_SYMBOLS = {
    "≠": r"\neq",
    "∔": r"\dot{+}",
    "∸": r"\dot{-}",
    "…": r"\ldots",
    "ū": r"\bar{u}",
    "<": "<",
    ">": ">",
}


def latex_text(text: str) -> str:
    """Any text, as text, for use in math mode."""
    maths = _SYMBOLS | LATEX_RELATIONS | {letter: latex_name(name) for letter, name in SPELLING.items()}
    pieces = []
    for is_math, run in groupby(text, lambda c: c in maths and c != "="):
        if is_math:
            pieces.append(" ".join(maths[c] for c in run))
        else:
            pieces.append(
                r"\text{" + "".join(_ESCAPES.get(c, c if c.isprintable() else " ") for c in run) + "}"
            )
    return "".join(pieces)


def step_lines(steps: Sequence[Step]) -> Iterator[str]:
    """A chain of steps, each with its reason."""
    if steps:
        yield f"  {steps[0].before}"
    for step in steps:
        yield f"{step.relation} {step.after}"
        reason = step.rule + ", read backwards" * step.backward + f": {step.guard}" * bool(step.guard)
        yield f"      by {reason}"
        if step.note:
            yield f"      {step.note}"


def step_rows(steps: Sequence[Step]) -> list[str]:
    """The same chain, as the rows of an alignment."""
    rows = [f"&{printer.latex(steps[0].before)}"] if steps else []
    return rows + [
        f"&{LATEX_RELATIONS[step.relation]} {printer.latex(step.after)} && {latex_text(f'({step.rule})')}"
        for step in steps
    ]


def aligned(rows: Sequence[str], environment: str = "align*") -> str:
    return f"\\begin{{{environment}}}\n" + " \\\\\n".join(rows) + f"\n\\end{{{environment}}}"


@attrs.frozen(repr=False)
class Result:
    """A verdict on a claim. It is true only if the claim is proved.

    `order` is the least order that fails, if refuted, and the last one seen to agree, if undecided.
    """

    claim: Claim
    verdict: Literal["proved", "refuted", "undecided"]
    steps: tuple[Step, ...] = ()
    assumptions: tuple[str, ...] = ()
    order: int | None = None
    index: Index | None = None  # of the moments that differ
    values: tuple[Polynomial, Polynomial] | None = None
    normal_forms: tuple[str, str] | None = None  # those that could not be joined
    reason: str = ""
    instance: tuple[tuple[str, Term], ...] = ()  # the value of each bound name, where the claim fails

    def __bool__(self) -> bool:
        return self.verdict == "proved"

    def _place(self) -> str:
        if self.order is None:
            return ""
        if self.claim.variable:
            return f"{self.claim.variable} = {self.order}" + f", moment {self.index}" * bool(self.index)
        return f"order {self.order}" + f", multi-index {self.index}" * (
            self.claim.left.dim > 1 and bool(self.index)
        )

    def _lines(self) -> Iterator[str]:
        yield f"{self.verdict}: {self.claim}"
        yield from (f"assuming {assumption}" for assumption in self.assumptions)
        if self.verdict == "proved":
            yield from step_lines(self.steps) if self.steps else ["  both sides are the same term"]
        elif self.values:
            yield (
                f"  the sides differ at {self._place()}"
                if self.order is not None
                else "  the evaluations differ"
            )
            yield from (
                f"  {side:6} {value!r}" for side, value in zip(("left:", "right:"), self.values, strict=True)
            )
        else:
            if self.order is not None:
                yield f"  both sides agree up to {self._place()}, which is not a proof"
            if self.reason:
                yield f"  {self.reason}"
            yield from (
                f"  {side:6} {form}"
                for side, form in zip(("left:", "right:"), self.normal_forms or (), strict=False)
            )

    def __str__(self) -> str:
        return "\n".join(self._lines())

    __repr__ = __str__

    def _rows(self) -> list[str]:
        rows = [rf"&{latex_text(self.verdict + ':')}\quad {self.claim.latex()}"]
        rows += [f"&{latex_text('assuming ' + assumption)}" for assumption in self.assumptions]
        if self.values:
            left, right = (value.written(LATEX, most=60) for value in self.values)
            rows.append(
                rf"&{left} \neq {right}" + f" && {latex_text(f'({self._place()})')}" * bool(self._place())
            )
        elif not self and self.order is not None:
            rows.append(f"&{latex_text(f'both sides agree up to {self._place()}')}")
        return rows + step_rows(self.steps)

    def latex(self) -> str:
        """An `align*` environment, which needs amsmath and nothing else."""
        return aligned(self._rows())

    def _repr_latex_(self) -> str:
        return f"$${aligned(self._rows(), 'aligned')}$$"
