"""Where one formula goes: to standard output, into a file, or into shards; here, or on workers."""

from __future__ import annotations

import io
import os
import signal
import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ir.base.errors import UmbraError
from ir.base.exact import natural
from ir.polynomials.polynomial import Polynomial
from ir.terms.node import Operand
from umbra import compute
from umbra.cli import terminal
from umbra.cli.report import Report
from umbra.extras import load
from umbra.storage import shards, streaming
from umbra.storage.files import replacing


def _start_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the main process decides what Ctrl-C does
    signal.signal(signal.SIGTERM, signal.SIG_DFL)


@contextmanager
def _executor(options: Namespace) -> Iterator[Any]:
    if options.scheduler and options.jobs is not None:
        raise UmbraError("give --jobs or --scheduler, not both")
    if options.scheduler:
        distributed = load("distributed", "dask")
        try:
            client = distributed.Client(options.scheduler, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            raise UmbraError(f"cannot reach a Dask scheduler at {options.scheduler}: {error}") from None
        try:
            yield client.get_executor(pure=False)
        except distributed.KilledWorker:
            raise UmbraError("workers keep ending; run the command again for the missing shards") from None
        finally:
            client.close()
    elif options.jobs is not None:
        import multiprocessing
        from concurrent.futures import BrokenExecutor, ProcessPoolExecutor

        jobs = min(natural(options.jobs, "--jobs", least=1), 4 * (os.cpu_count() or 1))
        with ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), _start_worker) as pool:
            try:
                yield pool
            except BaseException as error:
                # One that is ended while it sends back text would leave the pool waiting for the rest.
                for worker in multiprocessing.active_children() if _wants_shards(options) else ():
                    worker.terminate()
                pool.shutdown(cancel_futures=True)
                if isinstance(error, BrokenExecutor):
                    raise UmbraError("a worker was ended; run the command again") from None
                raise
    else:
        yield None


def _wants_shards(options: Namespace) -> bool:
    """With workers, a name without the suffix of a file is a folder."""
    suffix = os.path.splitext(options.output or "")[1]
    folder = options.output and options.jobs is not None and (not suffix or os.path.isdir(options.output))
    return bool(options.scheduler or options.shards is not None or (folder and options.output != os.devnull))


def deliver(options: Namespace, source: str, value: Operand, endless: bool = False) -> int:
    """With `endless`, a pipe gets any number of terms, since its reader can stop."""
    polynomial = compute.normalize(value)
    path, format = (None if options.output == "-" else options.output), options.format
    if path and format in (None, "json") and not _wants_shards(options):  # only a .json file is one document
        suffix = os.path.splitext(path)[1].lower()
        format = "json" if suffix == ".json" else format and "jsonl"
    if options.count or options.steps or (format == "json" and not _wants_shards(options)):
        _report(options, source, value, polynomial, path, format)
    elif path:
        with terminal.signals(immediate=False), _executor(options) as executor:
            _to_disk(options, polynomial, path, "jsonl" if format == "json" else format, executor)
    elif _wants_shards(options) or format == "parquet":
        raise UmbraError("shards and Parquet need a place: add -o PATH")
    elif format != "jsonl" and (sys.stdout.isatty() or not endless or not polynomial.body.exceeds(100_000)):
        _report(options, source, value, polynomial, None, format)
    else:
        with terminal.signals(immediate=options.jobs is None), _executor(options) as executor:
            for _, text in streaming.chunks(polynomial, format or "text", executor=executor):
                sys.stdout.write(text)
    return 0


def _to_disk(
    options: Namespace, polynomial: Polynomial, path: str, format: str | None, executor: Any
) -> None:
    with terminal.progress_bar(polynomial.count()) as progress:
        if _wants_shards(options):
            shards.write_shards(
                polynomial,
                path,
                format=format or "text",
                shards=options.shards,
                executor=executor,
                progress=progress,
            )
        else:
            streaming.write(polynomial, path, format=format, executor=executor, progress=progress)


def _report(
    options: Namespace,
    source: str,
    value: Operand,
    polynomial: Polynomial,
    path: str | None,
    format: str | None,
) -> None:
    held = io.StringIO()
    report = Report(format if format in ("latex", "json") else "text", held if path else sys.stdout)
    if options.count:
        report.count(source, polynomial.count())
    else:
        report.value(source, [polynomial], compute.steps(value) if options.steps else None)
    report.close()
    if path:
        with terminal.signals(immediate=False), replacing(path) as file:
            file.write(held.getvalue().encode())
