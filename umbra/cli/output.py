"""Where one formula goes: to standard output, into a file, or into shards; here, or on a cluster."""

from __future__ import annotations

import io
import os
import sys
from argparse import Namespace
from contextlib import ExitStack
from typing import BinaryIO, cast

from ir.base.errors import UmbraError
from ir.base.exact import natural, number_text
from ir.polynomials.polynomial import Polynomial
from ir.polynomials.styles import folded
from ir.terms.node import Operand
from umbra import compute
from umbra.cli import terminal
from umbra.storage import streaming
from umbra.storage.files import is_stream, replacing


class _Printed(io.RawIOBase):
    """Standard output, for text that comes in UTF-8."""

    def write(self, data: bytes) -> int:  # type: ignore[override]
        return sys.stdout.write(data.decode())


def _standard_output() -> BinaryIO:
    """Bytes go straight out, unless the stream has another encoding or other line ends."""
    sys.stdout.flush()
    direct = terminal.is_utf8(sys.stdout) and os.linesep == "\n"
    buffer = getattr(sys.stdout, "buffer", None)  # under python -u it is raw, and may write only a part
    return cast(BinaryIO, buffer if direct and isinstance(buffer, io.BufferedIOBase) else _Printed())


def _wants_shards(options: Namespace) -> bool:
    """With --jobs, a folder gets shards, and so does a new name without a suffix."""
    if options.scheduler or options.shards is not None:
        return True
    path = options.output
    if options.jobs is None or path in (None, "-") or is_stream(path):
        return False
    return os.path.isdir(path) or not (os.path.splitext(path)[1] or os.path.exists(path))


def deliver(options: Namespace, source: str, value: Operand, endless: bool = False) -> int:
    """Write one value where the options say. With `endless`, a pipe gets any number of terms."""
    if options.scheduler and options.jobs is not None:
        raise UmbraError("give --jobs or --scheduler, not both")
    if options.jobs is not None:
        natural(options.jobs, "--jobs", least=1)
    polynomial = compute.normalize(value)
    path, format = (None if options.output == "-" else options.output), options.format
    sharded, summary = _wants_shards(options), options.count or options.steps or options.standalone
    if path and (summary or not sharded):
        named = streaming.named_format(path)
        format = format or named
        if format == "json" and named != "json" and not summary:  # only a .json file is one document
            format = "jsonl"
    if summary or (format == "json" and not sharded):
        _report(options, source, value, polynomial, path, format)
    elif path:
        with terminal.signals(immediate=False):
            _to_disk(options, polynomial, path, "jsonl" if format == "json" else format)
    elif sharded or format == "parquet":
        raise UmbraError("shards and Parquet need a place: add -o PATH")
    elif format != "jsonl" and sys.stdout.isatty():
        _report(options, source, value, polynomial, None, format)
    elif format in (None, "text") and not (endless and polynomial.body.exceeds(100_000)):
        print(polynomial)
    else:
        if format != "jsonl" and not endless:
            polynomial.body.require_room()
        streaming.save(_standard_output(), polynomial, format or "text", jobs=streaming.threads(options.jobs))
    return 0


def _to_disk(options: Namespace, polynomial: Polynomial, path: str, format: str | None) -> None:
    with ExitStack() as stack:
        executor = None
        if options.scheduler:
            from umbra.cli.cluster import connected

            executor = stack.enter_context(connected(options.scheduler, options.wait))
        progress = stack.enter_context(terminal.progress_bar(polynomial.count()))
        if not _wants_shards(options):
            streaming.write(polynomial, path, format=format, jobs=options.jobs, progress=progress)
            return
        from umbra.storage.shards import write_shards

        write_shards(
            polynomial,
            path,
            format=format,
            shards=options.shards,
            jobs=options.jobs,
            executor=executor,
            progress=progress,
        )


def _report(
    options: Namespace,
    source: str,
    value: Operand,
    polynomial: Polynomial,
    path: str | None,
    format: str | None,
) -> None:
    format = format if format in ("latex", "json") else "text"
    if options.count and format == "text" and not path:
        print(number_text(polynomial.count()))
        return
    from umbra.cli.report import Report

    held = io.StringIO()
    report = Report(
        format, held if path else sys.stdout, bare=not options.steps, standalone=options.standalone
    )
    if options.count:
        report.count(source, polynomial.count())
    else:
        report.value(source, [polynomial], compute.steps(value) if options.steps else None)
    report.close()
    if path:
        streaming.mind_suffix(path, format)
        with terminal.signals(immediate=False), replacing(path) as file:
            file.write((folded(held.getvalue()) if format == "latex" else held.getvalue()).encode())
