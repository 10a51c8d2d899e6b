"""What the prover answers, as data, as text and as LaTeX."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal

import attrs

from ir.base.exact import Index
from ir.polynomials.polynomial import Polynomial
from ir.terms.algebra import Symbol
from ir.terms.finite import Applied
from ir.terms.node import Term
from rewrite.engine.driver import Step
from rewrite.proof.claims import Claim
from rewrite.proof.display import latex, lines
from rewrite.proof.display.lines import FORMULA, HEAD, Line, Part, line, listed

_NOTEBOOK = 520.0  # the width of a cell, in points


@attrs.frozen(repr=False)
class Result:
    """A verdict on a claim. It is true only if the claim is proved.

    `order` is the least order that fails, if refuted, and the last one seen to agree, if undecided.
    With several bound variables it is their total.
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

    def _place(self) -> list[Part]:
        """Where the claim fails, as in: f(z) = z^2, n = 1."""
        claim, index = self.claim, self.index or ()
        if not (claim.quantified or self.instance):
            return [f"order {self.order}" + f", multi-index {index}" * (claim.left.dim > 1 and bool(index))]
        z = Symbol("z", ())
        bound: list[tuple[Part, ...]] = [
            (Applied(name, 0, z) if name in claim.functions else name, " = ", value)
            for name, value in self.instance
        ]
        moment = f", moment {index[0] if len(index) == 1 else index}" if index else ""
        return [*(listed(bound) or [f"{claim.variable} = {self.order}"]), moment]

    def _reach(self) -> str:
        """How far the sides were seen to agree."""
        claim = self.claim
        if not claim.quantified:
            return f"up to order {self.order}"
        if len(claim.ranges) == 1 and not claim.functions:
            return f"up to {claim.variable} = {self.order}"
        sizes = [f"deg({name})" for name in claim.functions]
        sizes += [f"|{r.variable}|" if "-" in str(r.low) else str(r.variable) for r in claim.ranges]
        return f"for {' + '.join(sizes)} <= {self.order}"

    def _lines(self) -> Iterator[Line]:
        yield line(HEAD, f"{self.verdict}: ", self.claim)
        sides = self.claim.left, self.claim.right
        hypotheses: dict[str, Part] = {str(hypothesis): hypothesis for hypothesis in self.claim.hypotheses}
        yield from (line(HEAD, "assuming ", hypotheses.get(text, text)) for text in self.assumptions)
        if self.verdict == "proved":
            yield from (
                lines.chain(self.steps, self.claim.hypotheses)
                if self.steps
                else [line(FORMULA, "both sides are the same term")]
            )
        elif self.values:
            if self.order is None and not self.instance:
                yield line(FORMULA, "the evaluations differ")
            else:
                yield line(FORMULA, "the sides differ at ", *self._place())
            yield from _sides(self.values)
            yield from (line(FORMULA, sentence) for sentence in self.reason.splitlines())
        else:
            if self.order is not None:
                yield line(FORMULA, f"both sides agree {self._reach()}, which is not a proof")
            yield from (line(FORMULA, sentence) for sentence in self.reason.splitlines())
            restated = self.normal_forms in [(repr(a), repr(b)) for a, b in (self.claim.ends, sides)]
            yield from _sides(forms := () if restated else self.normal_forms or ())
            if meaning := lines.meaning_of_mgf(forms):
                yield line(FORMULA, meaning)

    def __str__(self) -> str:
        return lines.text(self._lines())

    __repr__ = __str__

    def latex(self) -> str:
        """The same argument as the text, in an `align*` environment, which needs amsmath and nothing else."""
        return latex.displayed(list(latex.rows(self._lines())))

    def _repr_latex_(self) -> str:
        return f"$${latex.aligned(list(latex.rows(self._lines(), _NOTEBOOK)), 'aligned')}$$"


def _sides(values: tuple[Part, ...]) -> Iterator[Line]:
    return (line(FORMULA, side, value) for side, value in zip(("left:  ", "right: "), values, strict=False))
