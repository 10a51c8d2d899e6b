"""The commands that guess. Each returns its exit status, which is 3 if nothing was found or proved."""

from __future__ import annotations

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from umbra.cli.report import Report
    from umbra.discovery.triangles import Triangle


def declare(
    command: Callable[..., ArgumentParser], plain: Callable[[str], str], whole: Callable[[str], int]
) -> None:
    """Add the commands. Every run of `umbra` does this, so each loads what it needs only when it runs."""

    def taking(name: str, summary: str, example: str, **arguments: str) -> ArgumentParser:
        sub = command(f"discovery.{name}", name, summary, example, "")
        sub.usage = " ".join(["%(prog)s", *map(str.upper, arguments), "[options]"])
        for argument, meaning in arguments.items():
            sub.add_argument(argument, type=plain, nargs="+" if argument == "values" else None, help=meaning)
        return sub

    summary = "name an umbra from its moments"
    taking("identify", summary, "1,1,3,13,75,541,4683", values="from order 0; or - for standard input")
    taking("recurrence", "a recurrence for the moments of an umbra", "'x + gauss'", text="an umbra")
    summary = "expand one Sheffer sequence in another"
    sub = taking(
        "connect", summary, "'x.ū' 'x.χ'", source="its moments are expanded", basis="in these moments"
    )
    sub.add_argument("--order", metavar="N", type=whole, default=5, help="the last row (5)")
    sub.add_argument("--variable", metavar="NAME", default="x", help="that of the polynomials (x)")
    sub = taking("riordan", "the Riordan array of two umbrae", "u ε", first="γ", second="α")
    sub.add_argument("--order", metavar="N", type=whole, default=5, help="the last row (5)")
    sub.add_argument("--ordinary", action="store_true", help="ordinary, not exponential")
    sub = taking("explore", "search small terms for identities", "'α, u, χ, β' --operations dot,inv --size 5")
    sub.usage = "%(prog)s [UMBRAE] [options]"
    sub.add_argument("umbrae", nargs="?", type=plain, help="with commas (α, γ and the named umbrae)")
    sub.add_argument("--operations", metavar="NAMES", help="with commas (dot,sum,dsum,inv,adj,deriv)")
    sub.add_argument("--size", metavar="N", type=whole, default=4, help="umbrae and operations in a term (4)")
    sub.add_argument("--limit", metavar="N", type=whole, default=20_000, help="stop after N terms (20,000)")
    sub.add_argument("--state", metavar="FILE", type=plain, help="save the run here, and go on from it")
    sub.add_argument("--thorough", action="store_true", help="try the prover on all pairs and near misses")


def _report(options: Namespace) -> Report:
    from umbra.cli.report import Report

    return Report(options.format, sys.stdout, bare=False, standalone=options.standalone)


def identify(options: Namespace) -> int:
    """`umbra identify`: the terms that have these moments, best first."""
    from rewrite.proof.display import latex
    from umbra.discovery.naming.identify import matches
    from umbra.discovery.naming.values import read_values
    from umbra.syntax import source

    text = source.read("-", None) if options.values == ["-"] else " ".join(options.values)
    found, report = matches(read_values(text)), _report(options)
    for match in found.matches:
        rows = [*latex.formula_rows(match.term.latex()), rf"&\quad \text{{{match.note}}}"]
        fields = {name: getattr(match, name) for name in ("shift", "start", "matched", "spare", "note")}
        report.item("match", str(match), latex.displayed(rows), term=str(match.term), **fields)
    if not found and report.format != "json":
        report.remark("match", str(found))
    report.close()
    return 0 if found else 3


def recurrence(options: Namespace) -> int:
    """`umbra recurrence`: a shortest linear recurrence for the moments of an umbra, with its proof."""
    from umbra.discovery import recurrences

    result, report = recurrences.recurrence(options.text), _report(options)
    if result is not None:
        report.verdict(result)
    elif report.format != "json":
        report.remark("recurrence", "no short recurrence with polynomial coefficients was found")
    report.close()
    return 0 if result else 3


def _show(options: Namespace, triangle: Triangle) -> int:
    report = _report(options)
    rows = [list(map(str, row)) for row in triangle.rows]
    report.item("triangle", str(triangle), f"\\[{triangle.latex()}\\]", rows=rows)
    if triangle.result is not None:
        report.verdict(triangle.result)
    report.close()
    return 0 if triangle.result is None or triangle.result else 3


def connect(options: Namespace) -> int:
    """`umbra connect`: the constants that expand one Sheffer sequence in another."""
    from umbra.discovery.triangles import connection_constants

    return _show(
        options, connection_constants(options.source, options.basis, options.order, options.variable)
    )


def riordan(options: Namespace) -> int:
    """`umbra riordan`: the Riordan array of a pair of umbrae."""
    from umbra.discovery.triangles import riordan_array

    return _show(
        options, riordan_array(options.first, options.second, options.order, ordinary=options.ordinary)
    )


def explore(options: Namespace) -> int:
    """`umbra explore`: the identities among small terms, each as it is found."""
    from tqdm import tqdm

    from umbra.discovery.exploring import explore as exploring

    report, shown = _report(options), 0

    def show(run: exploring.Exploration) -> None:
        nonlocal shown
        for result in run.identities[shown:]:
            bar.clear()
            if report.format == "json":
                report.verdict(result)
            else:
                report.remark("identity", exploring.headline(result))
        shown = len(run)
        bar.update(run.terms - bar.n)

    with tqdm(unit=" terms", disable=not sys.stderr.isatty(), leave=False) as bar:
        run = exploring.explore(
            options.umbrae or exploring.UMBRAE,
            options.operations or exploring.USUAL,
            options.size,
            limit=options.limit,
            state=options.state,
            thorough=options.thorough,
            progress=show,
        )
        show(run)
    fields = {name: getattr(run, name) for name in ("terms", "finished", "counts", "doubts")}
    report.remark("exploration", run.summary, **fields)
    report.close()
    return 0
