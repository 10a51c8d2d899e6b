"""What each command does. Each returns its exit status."""

from __future__ import annotations

import os
import re
import sys
from argparse import Namespace

import attrs

import umbra
from ir.base.errors import UmbraError, brief
from ir.base.exact import Index, rough
from ir.base.names import GREEK
from ir.terms.algebra import Symbol
from rewrite.proof.results import aligned, latex_text
from umbra.cli.output import deliver
from umbra.cli.report import Report
from umbra.cli.scripts import execute
from umbra.proving import replayed, rule_table
from umbra.storage import documents
from umbra.storage.files import replacing
from umbra.syntax import source
from umbra.syntax.scope import BUILT_IN, Scope
from umbra.syntax.script import Parser, Statement
from umbra.syntax.source import Source


def _index(words: list[str]) -> Index:
    text = Source(" ".join(words)).text.strip()
    if not re.fullmatch(r"[(\[]?\s*[0-9]{1,18}((\s*,\s*|\s+)[0-9]{1,18})*\s*,?\s*[)\]]?", text):
        raise UmbraError(f"expected a multi-index of whole numbers, such as 6,5, not {brief(text)}")
    return tuple(map(int, re.findall("[0-9]+", text)))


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


def _execute(options: Namespace, text: Source, statements: list[Statement]) -> int:
    report = Report(options.format, sys.stdout)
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
    order, text = _index([options.order]), Source(options.text)
    return _execute(
        options, text, [attrs.evolve(s, kind="moments", order=order) for s in _read(text, "expression")]
    )


def prove(options: Namespace) -> int:
    """`umbra prove`: a verdict on each claim."""
    return _execute(options, text := Source(options.text), _read(text, "claim"))


def simplify(options: Namespace) -> int:
    """`umbra simplify`: a short term that is similar to each expression."""
    text = Source(options.text)
    return _execute(options, text, [attrs.evolve(s, kind="simplify") for s in _read(text, "expression")])


def run(options: Namespace) -> int:
    """`umbra run`: all the statements of a script."""
    text = Source(
        source.read(options.file, options.encoding), "standard input" if options.file == "-" else options.file
    )
    return _execute(options, text, _read(text))


def faa(options: Namespace) -> int:
    """`umbra faa`: Faà di Bruno's formula for one multi-index."""
    term = umbra.faa_di_bruno(_index(options.index), options.inner, same=options.same)
    return deliver(options, repr(term), term, endless=True)


def bell(options: Namespace) -> int:
    """`umbra bell`: a complete or partial Bell polynomial."""
    index = _index(options.index)
    if options.ordinary and len(index) > 1:
        raise UmbraError("an ordinary Bell polynomial has one order; give the number of parts with --parts")
    value = (
        umbra.ordinary_bell_polynomial(index[0], options.parts)
        if options.ordinary
        else umbra.bell_polynomial(index, options.parts)
    )
    return deliver(options, f"bell {list(index)}", value)


def cumulant(options: Namespace) -> int:
    """`umbra cumulant`: a cumulant in terms of moments."""
    return deliver(
        options, f"cumulant {list(index := _index(options.index))}", umbra.cumulant_from_moments(index)
    )


def moment(options: Namespace) -> int:
    """`umbra moment`: a moment in terms of cumulants."""
    return deliver(
        options, f"moment {list(index := _index(options.index))}", umbra.moment_from_cumulants(index)
    )


def _entries(row: str) -> list[str]:
    """Apart by commas outside brackets, or else by spaces, if all are numbers."""
    return (
        row.split()
        if re.fullmatch(r"\s*(-?[0-9./]+\s+)+-?[0-9./]+\s*", row)
        else re.split(r",(?![^\[]*\])", row)
    )


def hermite(options: Namespace) -> int:
    """`umbra hermite`: a Hermite polynomial in one or several variables."""
    covariance = options.covariance
    if covariance is not None and not covariance.isidentifier():  # 2,1;1,2 or [[2,1],[1,2]]
        nested = re.fullmatch(r"\s*\[\s*\[(.*)\]\s*\]\s*", covariance)
        rows = re.split(r"\]\s*,\s*\[", nested[1]) if nested else covariance.split(";")
        greek = {name: Symbol(name, ()) for name in GREEK if name not in BUILT_IN}  # here σ is a scalar
        covariance = [[umbra.parse(e, greek) for e in _entries(row)] for row in rows]
    index = _index(options.index)
    return deliver(options, f"hermite {list(index)}", umbra.hermite(index, covariance, tilde=options.tilde))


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
    report = Report(options.format, sys.stdout)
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
    report = Report(options.format, sys.stdout)
    table = rule_table()
    lines = [f"{row['statement']}" + f", if {row['guard']}" * bool(row["guard"]) for row in table]
    if options.format == "latex":
        report.line(
            aligned(
                [
                    f"&{latex_text(row['name'])} && {latex_text(line)}"
                    for row, line in zip(table, lines, strict=True)
                ]
            )
        )
        return 0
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
    if suffix not in (".dot", ".gv", ".svg", ".png"):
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
        return run(Namespace(file="-", encoding=None, format=None, steps=False, count=False))
    from umbra.cli.prompt import converse

    return converse()
