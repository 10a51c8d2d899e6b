"""Results as text, LaTeX or JSON on a stream."""

from __future__ import annotations

import json
from collections.abc import Iterable, Sequence
from typing import TextIO

from ir.base import limits
from ir.base.exact import Index, number_text
from ir.polynomials.polynomial import Polynomial
from ir.polynomials.styles import LATEX, PRETTY, TEXT, folded
from ir.terms.node import Term
from rewrite.engine.driver import Step
from rewrite.proof.display import latex, lines
from rewrite.proof.results import Result
from umbra.cli.terminal import coloured, is_pretty
from umbra.compute import index_text
from umbra.storage.documents import VERSION, result_document, step_document


class Report:
    """Text and LaTeX appear as they come. JSON is one document, written by `close`.

    LaTeX can be `\\input` into a page, but that with `bare` a value is only its formula, for math mode.
    With `standalone` it is a whole document.
    """

    def __init__(
        self, format: str | None, stream: TextIO, *, bare: bool = True, standalone: bool = False
    ) -> None:
        self.format, self.stream = "latex" if standalone else format or "text", stream
        self.bare, self.standalone = bare and not standalone, standalone
        self.style = LATEX if self.format == "latex" else PRETTY if is_pretty(stream) else TEXT
        self.items: list[dict[str, object]] = []
        self._begun = False

    def line(self, text: str) -> None:
        """Write some text, and end its line."""
        if self.standalone and not self._begun:
            self._begun = True
            self.line(latex.PREAMBLE)
        self.stream.write(folded(text) if self.format == "latex" else text)
        self.stream.write("\n")
        self.stream.flush()

    def item(self, kind: str, text: str, latex: str, **fields: object) -> None:
        """One result, in whichever of its three forms is wanted."""
        if self.format == "json":
            self.items.append({"kind": kind, **fields})
        else:
            self.line(latex if self.format == "latex" else text)

    def _formula(self, formula: str, subject: Term | None = None) -> str:
        if self.bare or self.format != "latex":
            return formula
        return latex.displayed(latex.formula_rows(f"{subject.latex()} = {formula}" if subject else formula))

    def count(self, source: str, count: int) -> None:
        """A number of terms."""
        self.item("count", text := number_text(count), self._formula(text), input=source, count=count)

    def value(
        self,
        source: str,
        values: Sequence[Polynomial],
        steps: Sequence[Step] | None = None,
        of: Term | None = None,
    ) -> None:
        """One value, or the means of a tuple. LaTeX also shows what it is the value `of`."""
        texts = [value.written(TEXT if self.format == "json" else self.style) for value in values]
        text = texts[0] if len(texts) == 1 else f"({', '.join(texts)})"
        # A step that only changes the kind of a node prints the same on both sides.
        shown = [step for step in steps or () if str(step.before) != str(step.after)]
        if self.format == "json":
            count = sum(value.count() for value in values)
            derivation = {"steps": [step_document(step) for step in shown]} if steps else {}
            self.items.append({"kind": "value", "input": source, "value": text, "count": count, **derivation})
        elif not steps:
            subject = lines.evaluated(of) if of is not None and not self.bare and of.latex() != text else None
            self.line(self._formula(text, subject))
        elif self.format == "latex":
            self.line(latex.displayed([*latex.rows(lines.chain(shown)), *latex.formula_rows(text, "= ")]))
        else:
            self.line(lines.text([*lines.chain(shown), lines.Line(lines.FORMULA, (text,), "=")]))

    def table(self, source: str, rows: Iterable[tuple[int | Index, Polynomial]]) -> None:
        """Moments, each after its order."""
        listed = list(rows)
        listed[-1][1].body.require_room()  # the largest first, before any is written
        limits.require_terms(sum(value.count() for _, value in listed))
        if self.format == "json":
            moments = [{"index": [k] if isinstance(k, int) else list(k), "value": str(v)} for k, v in listed]
            self.items.append({"kind": "moments", "input": source, "moments": moments})
        elif self.format == "latex":
            self.line(latex.table([(index_text(index), value.latex()) for index, value in listed], self.bare))
        else:
            self.line(
                "\n".join(f"{index_text(index)}: {value.written(self.style)}" for index, value in listed)
            )

    def term(self, source: str, term: Term) -> None:
        """A term, such as a simplified one."""
        self.item("term", str(term), self._formula(term.latex()), input=source, term=str(term))

    def verdict(self, result: Result) -> None:
        """A verdict, with its proof or its counterexample."""
        if self.format == "json":
            self.items.append(result_document(result))
        else:
            self.line(result.latex() if self.format == "latex" else coloured(str(result), self.stream))

    def remark(self, kind: str, text: str, **fields: object) -> None:
        """Sentences, one to a line. LaTeX typesets the formulas in them."""
        rows = latex.rows(lines.line(lines.HEAD, sentence) for sentence in text.split("\n"))
        self.item(kind, text, latex.displayed(list(rows)) if self.format == "latex" else "", **fields)

    def close(self) -> None:
        """Write what comes last: the JSON, or the end of a document."""
        if self.format == "json":
            self.line(
                json.dumps({"format": "umbra-results", "version": VERSION, "results": self.items}, indent=2)
            )
        elif self.standalone:
            self.line(latex.ENDING if self._begun else rf"\null{latex.ENDING}")
