"""Results as text, LaTeX or JSON on a stream."""

from __future__ import annotations

import json
from collections.abc import Iterable, Sequence
from typing import Any, TextIO

from ir.base import limits
from ir.base.exact import Index, number_text
from ir.polynomials.polynomial import Polynomial
from ir.polynomials.styles import LATEX, PRETTY, TEXT
from ir.terms.node import Term
from rewrite.engine.driver import Step
from rewrite.proof.results import Result, aligned, latex_text, step_lines, step_rows
from umbra.cli.terminal import coloured, is_pretty
from umbra.compute import index_text, latex_table
from umbra.storage.documents import VERSION, result_document, step_document


class Report:
    """Text and LaTeX appear as they come. JSON is one document, written by `close`."""

    def __init__(self, format: str | None, stream: TextIO) -> None:
        self.format, self.stream = format or "text", stream
        self.style = LATEX if format == "latex" else PRETTY if is_pretty(stream) else TEXT
        self.items: list[dict[str, Any]] = []

    def line(self, text: str) -> None:
        self.stream.write(text)
        self.stream.write("\n")
        self.stream.flush()

    def item(self, kind: str, text: str, latex: str, **fields: Any) -> None:
        if self.format == "json":
            self.items.append({"kind": kind, **fields})
        else:
            self.line(latex if self.format == "latex" else text)

    def count(self, source: str, count: int) -> None:
        self.item("count", number_text(count), number_text(count), input=source, count=count)

    def value(self, source: str, values: Sequence[Polynomial], steps: Sequence[Step] | None = None) -> None:
        """One value, or the means of the components of a tuple."""
        texts = [value.written(TEXT if self.format == "json" else self.style) for value in values]
        text = texts[0] if len(texts) == 1 else f"({', '.join(texts)})"
        fields: dict[str, Any] = {
            "input": source,
            "value": text,
            "count": sum(value.count() for value in values),
        }
        plain = latex = text
        if steps:
            # A step that only changes the kind of a node prints the same on both sides.
            shown = [step for step in steps if str(step.before) != str(step.after)]
            fields["steps"] = [step_document(step) for step in shown]
            plain = "\n".join([*step_lines(shown), f"= {text}"])
            latex = aligned([*step_rows(shown), f"&= {text}"])
        self.item("value", plain, latex, **fields)

    def table(self, source: str, rows: Iterable[tuple[int | Index, Polynomial]]) -> None:
        listed = list(rows)
        listed[-1][1].body.require_room()  # the largest first, before any is written
        limits.require_terms(sum(value.count() for _, value in listed))
        if self.format == "json":
            moments = [{"index": [k] if isinstance(k, int) else list(k), "value": str(v)} for k, v in listed]
            self.items.append({"kind": "moments", "input": source, "moments": moments})
        elif self.format == "latex":
            self.line(latex_table(listed))
        else:
            self.line(
                "\n".join(f"{index_text(index)}: {value.written(self.style)}" for index, value in listed)
            )

    def term(self, source: str, term: Term) -> None:
        self.item("term", str(term), term.latex(), input=source, term=str(term))

    def verdict(self, result: Result) -> None:
        if self.format == "json":
            self.items.append(result_document(result))
        else:
            self.line(result.latex() if self.format == "latex" else coloured(str(result), self.stream))

    def remark(self, kind: str, text: str, **fields: Any) -> None:
        self.item(kind, text, latex_text(text), **fields)

    def close(self) -> None:
        if self.format == "json":
            self.line(
                json.dumps({"format": "umbra-results", "version": VERSION, "results": self.items}, indent=2)
            )
