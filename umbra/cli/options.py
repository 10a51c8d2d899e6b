"""The commands and their options."""

from __future__ import annotations

import argparse
import os
import re
from collections.abc import Callable, Sequence
from importlib import import_module

import attrs

import umbra
from ir.base.errors import UmbraError
from ir.base.limits import Limits, limits
from umbra.cli import discovery

_FORMATS = ("text", "latex", "json")
_TEXT = "\0"  # marks an argument that begins with a minus sign as text


def _plain(argument: str) -> str:
    return argument.removeprefix(_TEXT)


def _whole(argument: str) -> int:
    if not re.fullmatch(r"[0-9][0-9_]{0,30}", argument):
        raise argparse.ArgumentTypeError(f"expected a whole number, not {_plain(argument)!r}")
    return int(argument.replace("_", ""))


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *given: object, **named: object) -> None:
        from rewrite.layout.layout import COMPILED

        print(f"umbra {umbra.__version__} ({'compiled loop' if COMPILED else 'plain Python loop'})")
        parser.exit()


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="umbra",
        description="The classical umbral calculus. With no command, opens a prompt.",
        epilog="example: umbra eval 'E[(α.β.γ)^4]'\n"
        "exit status: 0 done or proved, 1 refuted, 2 bad input or a limit, 3 undecided",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument(
        "--version", action=_Version, nargs=0, help="show the version, and which loop writes layouts"
    )
    parser.set_defaults(run="commands.prompt", standalone=False)
    subparsers = parser.add_subparsers(dest="command", metavar="COMMAND")

    def command(
        run: str,
        name: str,
        summary: str,
        example: str,
        takes: str = "text",
        streams: bool = False,
    ) -> argparse.ArgumentParser:
        sub = subparsers.add_parser(
            name,
            help=summary,
            description=summary,
            usage=f"%(prog)s {takes.upper()} [options]",
            epilog=f"example: umbra {name} {example}".rstrip(),
            formatter_class=parser.formatter_class,
            allow_abbrev=False,
        )
        sub.set_defaults(
            run=run, steps=False, count=False, output=None, jobs=None, scheduler=None, shards=None
        )
        if takes == "index":
            sub.add_argument("index", nargs="+", type=_plain, help='a multi-index: 6,5 or "(6, 5)" or 6 5')
        elif takes == "file":
            sub.add_argument("file", type=_plain, help="a path, or - for standard input")
            sub.add_argument("--encoding", help="for a file that is not in UTF-8 or UTF-16")
        elif takes:
            sub.add_argument("text", type=_plain, help="statements in the notation")
        sub.add_argument("--format", choices=_FORMATS + ("jsonl", "parquet") * streams)
        sub.add_argument("--standalone", action="store_true", help="LaTeX as a whole document")
        if streams:
            sub.add_argument("--count", action="store_true", help="print the number of terms instead")
            sub.add_argument(
                "-o",
                "--output",
                metavar="FILE",
                type=_plain,
                help="stream into a file, or a folder of shards",
            )
            sub.add_argument("--jobs", metavar="N", type=_whole, help="use N threads")
            sub.add_argument("--scheduler", metavar="ADDRESS", help="use a Dask cluster")
            sub.add_argument(
                "--wait", metavar="SECONDS", type=_whole, default=15, help="for its workers, at most (15)"
            )
            sub.add_argument("--shards", metavar="N", type=_whole, help="write a folder of N shards")
        if name in ("eval", "run", "faa"):
            sub.add_argument("--steps", action="store_true", help="show the derivation")
        group = sub.add_argument_group("limits")
        for field in attrs.fields(Limits):
            group.add_argument(
                f"--max-{field.name}",
                metavar="N",
                type=_whole,
                help=f"{field.metadata['meaning']} ({field.default:,})",
            )
        return sub

    command("commands.evaluate", "eval", "apply E to each expression", "'E[(α.β.γ)^4]'", streams=True)
    sub = command("commands.moments", "moments", "a table of moments", "'x.β' --order 5")
    sub.add_argument("--order", default="5", type=_plain, help="the highest order, or a multi-index (5)")
    command("commands.prove", "prove", "prove or refute each claim", "'χ.(α + γ) ≡ χ.α ∔ χ.γ'")
    command("commands.run", "run", "run a script", "examples/paper.umb", "file")
    sub = command(
        "formulas.faa", "faa", "the Faà di Bruno formula", "6,5 --inner 2 --count", "index", streams=True
    )
    sub.add_argument("--inner", metavar="N", type=_whole, default=1, help="the number of inner functions (1)")
    sub.add_argument("--same", action="store_true", help="all inner functions are the same")
    sub = command(
        "formulas.bell", "bell", "a complete or partial Bell polynomial", "6 --parts 3", "index", streams=True
    )
    sub.add_argument("--parts", metavar="K", type=_whole, help="the partial polynomial B(INDEX, K)")
    sub.add_argument("--ordinary", action="store_true", help="ordinary, not exponential")
    command(
        "formulas.cumulant", "cumulant", "a cumulant in terms of moments m[...]", "2,1", "index", streams=True
    )
    command(
        "formulas.moment", "moment", "a moment in terms of cumulants k[...]", "2,1", "index", streams=True
    )
    sub = command(
        "formulas.hermite",
        "hermite",
        "a Hermite polynomial",
        "1,1 --covariance '2,1;1,2'",
        "index",
        streams=True,
    )
    sub.add_argument(
        "--covariance", metavar="MATRIX", type=_plain, help="rows, or a name for symbols (the identity)"
    )
    sub.add_argument("--tilde", action="store_true", help="E[(x + I Z)^i], which needs no inverse")
    command("commands.simplify", "simplify", "a short similar umbra", "'χ.β.α.u'")
    command("commands.check", "check", "replay a derivation from 'prove --format json'", "proof.json", "file")
    command("commands.rules", "rules", "list the rules", "--format latex", "")
    sub = command(
        "commands.graph", "graph", "draw a term, or the proof of a claim", "'(α.β.γ + α)^2' -o term.dot"
    )
    sub.add_argument(
        "-o", "--output", metavar="FILE", type=_plain, help=".dot, .svg or .png (DOT on standard output)"
    )
    sub.add_argument(
        "--kind", choices=("term", "correlation", "derivation"), help="(term; derivation for a claim)"
    )
    discovery.declare(command, _plain, _whole)
    return parser


def run(chosen: argparse.Namespace) -> int:
    """Run a command under its limits. It is named as "formulas.faa", and its module is loaded only now."""
    module, _, function = chosen.run.rpartition(".")
    action: Callable[[argparse.Namespace], int] = getattr(import_module(f"umbra.cli.{module}"), function)
    given = {field.name: getattr(chosen, f"max_{field.name}", None) for field in attrs.fields(Limits)}
    with limits(**{name: value for name, value in given.items() if value is not None}):
        return action(chosen)


def read(arguments: Sequence[str]) -> argparse.Namespace:
    """The command and its options. Text may begin with a minus sign, as in `umbra eval -1.α`."""

    def marked(argument: str) -> str:
        if any("\udc80" <= c <= "\udcff" for c in argument):  # UTF-8, under a locale that says otherwise
            argument = os.fsencode(argument).decode("utf-8", "surrogateescape")
        is_option = argument in ("-", "--", "-h", "-o") or re.match("--[a-z]{2}", argument)
        return _TEXT + argument if argument.startswith("-") and not is_option else argument

    chosen = _parser().parse_args([marked(argument) for argument in arguments])
    if chosen.standalone:
        if chosen.format not in (None, "latex"):
            raise UmbraError(f"--standalone writes LaTeX, so it cannot go with --format {chosen.format}")
        chosen.format = "latex"
    return chosen
