"""Running the statements of a script."""

from __future__ import annotations

from collections.abc import Iterable

from umbra import compute
from umbra.cli.report import Report
from umbra.discovery import frontend
from umbra.syntax.script import Statement
from umbra.syntax.source import Source


def execute(
    source: Source, statements: Iterable[Statement], report: Report, steps: bool = False, count: bool = False
) -> int:
    """Returns the exit status: a refuted claim counts before an undecided one."""
    verdicts = set()
    for statement in statements:
        term, text = statement.value, statement.text
        with source.at(statement.start):
            if statement.kind in ("claim", "question"):
                report.verdict(result := frontend.prove(statement.value))
                verdicts.add(result.verdict)
            elif statement.kind == "moments":
                report.table(text, compute.moments(term, statement.order).items())
            elif statement.kind == "simplify":
                report.term(text, frontend.simplify(term))
            elif statement.kind == "expression" and count:
                report.count(text, compute.normalize(term).count())
            elif statement.kind == "expression":
                statement.require_one_reading()
                values = [compute.normalize(entry) for entry in term.components]
                subject = term if report.format == "latex" else None
                report.value(text, values, compute.steps(term) if steps else None, of=subject)
    return 1 if "refuted" in verdicts else 3 if "undecided" in verdicts else 0
