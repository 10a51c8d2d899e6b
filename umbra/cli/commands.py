"""The commands that read the notation or a stored proof. Each returns its exit status."""

from __future__ import annotations

import os
import sys
from argparse import Namespace

import attrs

import umbra
from ir.base.errors import UmbraError
from ir.base.exact import rough
from umbra.cli.formulas import read_index
from umbra.cli.output import deliver
from umbra.cli.report import Report
from umbra.cli.scripts import execute
from umbra.proving import replayed, rule_table
from umbra.storage import documents
from umbra.storage.files import is_stream, replacing
from umbra.syntax import source
from umbra.syntax.scope import Scope
from umbra.syntax.script import Parser, Statement, read_result
from umbra.syntax.source import Source


def _read(text: Source, *kinds: str) -> list[Statement]:
    """The statements that give a result. The whole text is parsed before any of it runs."""
    statements = [s for s in Parser(text, Scope()).statements() if s.kind != "declaration"]
    for statement in statements:
        if kinds and statement.kind not in kinds:
            wanted = "a claim, such as p ≡ q or p == q" if "claim" in kinds else "an expression"
            raise text.error(statement.start, f"expected {wanted}; umbra run takes any statement")
    if not statements and not text.name:
        raise text.error(len(text.text), "there is nothing to compute here")
    return statements


def _report(options: Namespace, bare: bool = False) -> Report:
    return Report(options.format, sys.stdout, bare=bare, standalone=options.standalone)


def _execute(options: Namespace, text: Source, statements: list[Statement]) -> int:
    report = _report(options, bare=not text.name and len(statements) == 1)  # a script has a name
    status = execute(text, statements, report, options.steps, options.count)
    report.close()
    return status


def evaluate(options: Namespace) -> int:
    """`umbra eval`: the value of each expression, or one value sent to a file or to workers."""
    statements = _read(text := Source(options.text))
    workers = (options.jobs, options.scheduler, options.shards) != (None, None, None)
    if not (options.output or workers or options.format in ("jsonl", "parquet")):
        return _execute(options, text, statements)
    if len(statements) > 1 or statements[0].kind != "expression":
        raise text.error(statements[-1].start, "a file or a stream takes one expression")
    with text.at(statements[0].start):
        return deliver(options, statements[0].text, statements[0].value)


def moments(options: Namespace) -> int:
    """`umbra moments`: the moments of each expression, up to an order."""
    order, text = read_index([options.order]), Source(options.text)
    return _execute(
        options, text, [attrs.evolve(s, kind="moments", order=order) for s in _read(text, "expression")]
    )


def prove(options: Namespace) -> int:
    """`umbra prove`: a verdict on each claim."""
    return _execute(options, text := Source(options.text), _read(text, "claim", "question"))


def simplify(options: Namespace) -> int:
    """`umbra simplify`: a short term that is similar to each expression."""
    text = Source(options.text)
    return _execute(options, text, [attrs.evolve(s, kind="simplify") for s in _read(text, "expression")])


def run(options: Namespace) -> int:
    """`umbra run`: all the statements of a script."""
    text = Source(
        source.read(options.file, options.encoding), "standard input" if options.file == "-" else options.file
    )
    report = _report(options)
    if report.format == "text" and not (options.steps or options.count) and (value := read_result(text.text)):
        report.value(text.text, [value])
        return 0
    return _execute(options, text, _read(text))


_REPLAYS = {"rule": "replayed by rule", "procedure": "rests on a decision procedure and the audit"}


def _step_line(number: int, rule: str, way: str, audit: str) -> str:
    if audit.startswith("the audit"):  # it does not apply, and says why
        return f"  step {number}, {rule}: {_REPLAYS[way].removesuffix(' and the audit')}; {audit}"
    return f"  step {number}, {rule}: {_REPLAYS[way]}{'; the audit' if way == 'rule' else ', which'} {audit}"


def check(options: Namespace) -> int:
    """`umbra check`: replay the proofs in a file, and say what each step rests on."""
    results = documents.read_results(source.read(options.file, options.encoding))
    proofs = [result for result in results if result] or results  # a script's other verdicts claim no proof
    checked = [(result, replayed(result)) for result in proofs]
    report = _report(options)
    for result, steps in checked:
        lines = [f"valid: {result.claim}", *(f"assuming {assumption}" for assumption in result.assumptions)]
        lines += [_step_line(number, *step) for number, step in enumerate(steps, 1)]
        report.remark(
            "checked",
            "\n".join(lines),
            claim=str(result.claim),
            assumptions=result.assumptions,
            steps=[{"rule": rule, "replayed_by": way, "audit": audit} for rule, way, audit in steps],
        )
    report.close()
    return 0


def rules(options: Namespace) -> int:
    """`umbra rules`: every built-in rule, with its guard."""
    report = _report(options)
    table = rule_table()
    lines = [f"{row['statement']}" + f", if {row['guard']}" * bool(row["guard"]) for row in table]
    if report.format == "latex":
        sentences = (f"{row['name']}: {line}" for row, line in zip(table, lines, strict=True))
        report.remark("rule", "\n".join(sentences))
    else:
        for row, line in zip(table, lines, strict=True):
            report.item("rule", f"{row['name']} ({row['use']}, {row['relation']}): {line}", "", **row)
    report.close()
    return 0


def graph(options: Namespace) -> int:
    """`umbra graph`: a picture of a term, of its correlations, or of a derivation."""
    from umbra.interop import drawing

    statement = _read(text := Source(options.text), "expression", "claim")[-1]
    kind = options.kind or ("derivation" if statement.kind == "claim" else "term")
    suffix = os.path.splitext(options.output or "out.dot")[1].lower()
    if suffix not in (".dot", ".gv", ".svg", ".png") and not is_stream(options.output):
        raise UmbraError("the name of the picture must end in .dot, .svg or .png")
    with text.at(statement.start):
        if kind == "derivation" and statement.kind == "claim":
            if not (result := umbra.prove(statement.value)):
                print(result)
                return 1 if result.verdict == "refuted" else 3
            drawn = umbra.derivation_graph(result)
        elif kind == "derivation":
            drawn = umbra.derivation_graph(umbra.steps(statement.value))
        else:
            drawn = (umbra.to_networkx if kind == "term" else umbra.correlation_graph)(statement.value)
    if options.output:
        data = (
            drawing.to_picture(drawn, suffix[1:])
            if suffix in (".svg", ".png")
            else drawing.to_dot(drawn).encode()
        )
        with replacing(options.output) as file:
            file.write(data)
    else:
        sys.stdout.write(drawing.to_dot(drawn))
    saved = drawn.graph.get("tree_size", len(drawn)) - len(drawn)
    summary = f"{len(drawn):,} nodes" + (f"; sharing saved {rough(saved)}" if kind == "term" else "")
    report = Report(options.format, sys.stdout if options.output else sys.stderr)
    report.remark("graph", summary, nodes=len(drawn), saved=saved)
    report.close()
    return 0


def prompt(options: Namespace) -> int:
    """`umbra` alone: the prompt, or the script on standard input."""
    if not sys.stdin.isatty():
        return run(
            Namespace(file="-", encoding=None, format=None, standalone=False, steps=False, count=False)
        )
    from umbra.cli.prompt import converse

    return converse()
